"""The course of the lids and of the gaze, and the part of the slow bands that follows it."""

from dataclasses import dataclass

import numpy as np

from ..._contract.grid import Grid
from ..._core import scratch
from ..._core.events import mask_to_spans
from ..._core.signal import thin
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..._detect.shapes import Shapes
from . import bands

# How far the response to a course may differ from one band to the next, as a share of it.
_BEND = 0.5
# In standard deviations of the noise. The course of a smaller blink is too much brain activity, so
# it is left to the gains. Set on simulated blinks near the noise.
_CLEAR = 5.0
# A missed saccade leaves the gaze's course wrong for good, so below this it must prove itself.
_GAZE_MEMORY = 0.125


@dataclass(frozen=True)
class Course:
    """The course of the lids or the gaze, and the sources that a unit of it makes."""

    values: FloatArray
    response: FloatArray
    # Lids come back to where they were. The gaze has no such zero.
    returns: bool


def of_events(
    recording: Searched,
    signals: FloatArray,
    patterns: FloatArray,
    filters: FloatArray,
    own: BoolArray,
) -> list[Course]:
    """Return the course of each kind of event, read from the source along that kind's map.

    An event counts only in the eyes' ``own`` time.
    """
    found, grid = recording.detection, recording.overview.grid
    courses = []
    for kind, source in found.sources.items():
        response = filters @ source.pattern
        response /= np.linalg.norm(patterns @ response) + 1e-30
        weights = (patterns @ response) @ patterns @ filters
        signal = bands.smooth(weights.astype(np.float32) @ signals, grid, 0.025)
        events = found.found[kind]
        if kind == "blink":
            clear = own[events.at] & (events.size >= _CLEAR)
            course = _lid_course(signal, grid, events[clear] + found.closures)
        else:
            course = _gaze_course(
                signal, grid, events[(own & ~found.closures.mask(grid))[events.at]]
            )
        courses.append(Course(course, response, kind == "blink"))
    return courses


def _lid_course(source: FloatArray, grid: Grid, blinks: Shapes) -> FloatArray:
    """Return each blink above the line between its feet, and zero in between."""
    course = np.zeros(grid.n_bins, np.float32)
    starts = np.array([segment.start for segment in grid.segments])
    mask = blinks.mask(grid)
    mask[starts[1:]] = False
    for start, stop in zip(*mask_to_spans(mask), strict=True):
        feet = np.linspace(source[start], source[stop - 1], stop - start)
        course[start:stop] = source[start:stop] - feet
    return course


def _gaze_course(source: FloatArray, grid: Grid, saccades: Shapes) -> FloatArray:
    """Return a course that follows the source during saccades and stands still in between."""
    moves = np.diff(source, prepend=source[0]) * saccades.mask(grid)
    moves[[segment.start for segment in grid.segments]] = 0
    return np.cumsum(moves, dtype=float).astype(np.float32)


def follow(
    u: FloatArray, levels: FloatArray, grid: Grid, courses: list[Course], usable: BoolArray
) -> tuple[FloatArray, tuple[FloatArray, FloatArray]]:
    """Return the part of the slow bands that follows the courses, and the same for the levels.

    How much of a course reaches a band depends on the high-pass, which the data seldom state
    truly. So it is fitted, band by band downward, each fit starting from the one above. A band
    that drift drowns then keeps the answer of the last band that could tell.
    """
    fitted = scratch.zeros(u.shape, u.dtype)
    levels = levels - np.median(levels, axis=1, keepdims=True)
    if not courses:
        return fitted, (np.zeros_like(levels), levels)
    values = np.array([course.values for course in courses])
    response = np.array([course.response for course in courses]).T
    slow = slice(0, int((bands.TOPS <= bands.SLOW).sum()))
    in_bands = bands.split(values[None], grid, bands.FINE_EDGES, slow)
    at, returns = (
        thin(usable, grid.n_bins // grid.bins(0.06) + 1),
        np.array([course.returns for course in courses]),
    )
    for b in reversed(range(slow.stop)):
        # The slope takes up the shift in time that a causal high-pass makes.
        # The gain finds a saccade's faster bands by itself, and takes less brain with them.
        in_bands[b] *= (returns | (bands.TOPS[b] < 1))[:, None]
        x = np.vstack([in_bands[b], bands.slope(in_bands[b], grid, bands.TOPS[b])])
        if bands.TOPS[b] <= _GAZE_MEMORY:
            response = response * returns
        count = usable.sum() / grid.sfreq * bands.TOPS[b]
        both = _regress(u[b][:, at], x[:, at], np.hstack([response, 0 * response]), count)
        fitted[b], response = both.astype(np.float32) @ x, both[:, : len(courses)]
        scratch.release()
    means = grid.segment_means(values) * returns[:, None]
    centred = means - np.median(means, axis=1, keepdims=True)
    level_fit = _regress(levels, centred, response, len(grid.segments) * _levels_tell(grid))
    return fitted, (level_fit @ means, levels - level_fit @ centred)


def _regress(y: FloatArray, x: FloatArray, prior: FloatArray, count: float) -> FloatArray:
    """Return the weights of ``x`` for each row of ``y``, given ``count`` independent samples."""
    x, rest = x.astype(float), y - prior @ x
    gram, cross = x @ x.T / x.shape[1], rest @ x.T / x.shape[1]
    weights = prior.copy()
    for k, variance in enumerate((rest**2).mean(axis=1) + 1e-20 if count > 0 else []):
        ridge = variance / (count * _BEND**2)
        weights[k] += np.linalg.solve(gram + ridge * np.eye(len(x)), cross[k])
    return weights


def level_sources(
    levels: tuple[FloatArray, FloatArray], whiten: FloatArray, grid: Grid
) -> FloatArray:
    """Return the eyes' share in each segment's mean, which matters in short epochs."""
    fitted, rest = levels
    if _levels_tell(grid):
        z = whiten @ rest
        noise = (np.median(np.abs(z), axis=1, keepdims=True) / 0.675) ** 2
        fitted = fitted + np.linalg.solve(whiten, z * np.maximum(1 - 2 * noise / (z**2 + 1e-30), 0))
    return fitted


def _levels_tell(grid: Grid) -> bool:
    """Return whether the segments are so many and so short that their means say something."""
    return len(grid.segments) >= 20 and grid.n_bins / len(grid.segments) < grid.bins(5)
