"""The eye sources: estimated in each band with least brain, and shrunk where they are weak."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import cholesky
from scipy.ndimage import maximum_filter1d

from ..._contract.grid import Grid
from ..._contract.overview import Overview
from ..._core.signal import by_segment, thin, unmixing
from ..._core.typing import BoolArray, FloatArray
from . import bands

# The filters' lowest band is split further: there gaze and slow lids differ from drift.
_FINER = (0.03, 0.125, 0.5)
_EDGES = (*_FINER, *bands.EDGES)
_TOPS = np.array([*_EDGES, bands.TOP])
_OWNER = np.maximum(np.arange(len(_TOPS)) - len(_FINER), 0)
# The bands that hold most of a blink's power.
_CORE = (_TOPS > 1) & (_TOPS <= 8)
# How far the response to a course may differ from one band to the next, as a share of it.
_BEND = 0.5
# A missed saccade leaves the gaze's course wrong for good, so below this it must prove itself.
_GAZE_MEMORY = 0.125
# Away from events, what is under this share of the eyes' mean power is not worth a change.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Course:
    """The course of the lids or the gaze, and the sources that a unit of it makes."""

    values: FloatArray
    response: FloatArray
    # Lids come back to where they were. The gaze has no such zero.
    returns: bool


@dataclass(frozen=True)
class Times:
    """The bins that lie between events, those that lie near them, and the two vetoes."""

    quiet: BoolArray
    near: BoolArray
    foreign: FloatArray
    drifting: FloatArray


def estimate(
    view: Overview,
    maps: FloatArray,
    covariances: FloatArray,
    courses: list[Course],
    times: Times,
    powers: FloatArray | None,
) -> FloatArray:
    """Return the eye sources, shape (n_maps, n_bins).

    Parameters
    ----------
    view : Overview
        The data.
    maps : ndarray, shape (n_rows, n_maps)
        The eye maps, the strongest first.
    covariances : ndarray, shape (n_bands, n_rows, n_rows)
        The brain's.
    courses : list of Course
        What the events that were found did.
    times : Times
        Which bins are what.
    powers : ndarray, shape (n_bands, n_maps, n_maps) | None
        The eye sources' covariances in the recording that was fitted. Given when this one is too
        short to tell the power of its own noise and eyes.
    """
    signals, levels, grid = view.signals, view.levels, view.grid
    filters = np.array([unmixing(maps, each) for each in covariances])
    u = (filters.reshape(-1, len(maps)).astype(np.float32) @ signals).reshape(
        len(filters), -1, grid.n_bins
    )
    u = bands.split(u[_OWNER], grid, _EDGES, slice(None))
    fitted, level_fitted = _follow(u, filters[0] @ levels, grid, courses, view.usable)
    u -= fitted

    # In these coordinates the noise is white, and each source adds only to those before it.
    noise = filters @ covariances @ filters.transpose(0, 2, 1)
    whiten = np.array([cholesky(np.linalg.inv(each)) for each in noise])[_OWNER]
    z = whiten.astype(np.float32) @ u
    if powers is None:
        spread = np.median(np.abs(z[..., thin(times.quiet, 1500)]), axis=-1) / 0.675
        spread = np.maximum(spread, 1e-3 * np.abs(z).max(axis=-1) + 1e-12)
        whiten /= spread[..., None]
        z /= spread[..., None]
        at = thin(view.usable, 4000)
        ratio = ((z[..., at] + whiten @ fitted[..., at]) ** 2).mean(axis=-1)
    else:
        ratio = np.einsum("bij,bjk,bik->bi", whiten, powers[_OWNER], whiten)
    colour = np.linalg.inv(whiten)
    near, far = _thresholds(maps @ colour, covariances[_OWNER], ratio)
    # The rarer the events, the stiller the eyes are between them.
    far *= np.clip(0.5 / max(times.near.mean(), 1e-3), 1, 10)

    closeness = bands.smooth(times.near.astype(np.float32), grid, 0.3)
    near, far, colour = (each.astype(np.float32) for each in (near, far, colour))
    fast, slow = np.zeros((2, *u.shape[1:]), np.float32)
    for b, top in enumerate(_TOPS):
        if top <= _FINER[0]:
            continue
        power = np.maximum(bands.smooth(z[b] ** 2, grid, max(0.9 / top, 0.1)), 1e-12)
        gain = np.maximum(1 - far[b][:, None] / power, 0)
        if top < 1:
            slow += colour[b] @ (gain * z[b])
        else:
            gain += closeness * (np.maximum(1 - near[b][:, None] / power, 0) - gain)
            fast += colour[b] @ (gain * z[b])
    fast *= 1 - times.foreign
    slow *= _explained(slow, fast, grid) * (1 - times.drifting)
    levelled = _level_sources(level_fitted, whiten[len(_FINER)], grid)
    return fitted.sum(axis=0) + fast + slow + levelled


def _explained(slow: FloatArray, fast: FloatArray, grid: Grid) -> FloatArray:
    """Return, from 0 to 1, how well the fast activity nearby accounts for slow activity.

    Eyes and lids move quickly even when they then stay, so their slow waves have edges of about
    their own size. Drift has none.
    """
    size = 2 * grid.bins(2) + 1
    waves, edges = by_segment(
        partial(maximum_filter1d, size=size), np.abs([slow, fast]), grid.segments
    )
    return bands.smooth(np.clip(2 - waves / (1.5 * edges + 1e-12), 0, 1), grid, 1.0)


def _thresholds(
    patterns: FloatArray, covariances: FloatArray, ratio: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the local power, over the quiet power, that is taken for brain: near events, and far.

    Quiet time still holds small eye movements. Their share is the larger, the more active the
    eyes are, the more the source's quiet power exceeds that of an ordinary brain pattern, and the
    more sensors there are to cancel the brain with.
    """
    n_rows = patterns.shape[1]
    quiet = (patterns**2).sum(axis=1)
    ordinary = np.trace(covariances, axis1=1, axis2=2)[:, None] / n_rows
    brain = np.exp(np.log(ordinary / quiet)[_CORE].mean(axis=0))
    dense = min(64 / n_rows, 1) ** 1.5
    excess = np.maximum(ratio - 1, 1e-3)
    # One band alone is a noisy guide, but eyes that are active in none of the alpha band spare it.
    activity = excess[_CORE].mean(axis=0)
    activity = np.where(
        _TOPS[:, None] > 4, np.sqrt(activity * np.minimum(excess, activity)), activity
    )
    near = np.minimum(2.2 / activity, 12) * np.minimum(2 * brain, 1)
    near = np.maximum(near, 0.3 * np.minimum(brain, 1) ** 2) * dense
    eyes = (quiet * excess)[(_TOPS >= 1) & (_TOPS <= 8)].sum()
    far = np.maximum(near, _NEGLIGIBLE * dense * eyes / quiet)
    # Where no high-pass has emptied the slowest bands, they hold drift, which is far from normal.
    slow = _TOPS < 1
    far[slow] = near[slow] + 2 * np.minimum(quiet[slow] / quiet[_TOPS == 1], 1)
    return near, far


def _follow(
    u: FloatArray, levels: FloatArray, grid: Grid, courses: list[Course], usable: BoolArray
) -> tuple[FloatArray, tuple[FloatArray, FloatArray]]:
    """Return the part of the slow bands that follows the courses, and the same for the levels.

    How much of a course reaches a band depends on the high-pass, which the data seldom state
    truly. So it is fitted, band by band downward, each fit starting from the one above. A band
    that drift drowns then keeps the answer of the last band that could tell.
    """
    fitted = np.zeros_like(u)
    levels = levels - np.median(levels, axis=1, keepdims=True)
    if not courses:
        return fitted, (np.zeros_like(levels), levels)
    values = np.array([course.values for course in courses])
    response = np.array([course.response for course in courses]).T
    slow = slice(0, int((_TOPS <= bands.SLOW).sum()))
    in_bands = bands.split(values[None], grid, _EDGES, slow)
    at, returns = (
        thin(usable, grid.n_bins // grid.bins(0.06) + 1),
        np.array([course.returns for course in courses]),
    )
    for b in reversed(range(slow.stop)):
        # The slope takes up the shift in time that a causal high-pass makes.
        # The gain finds a saccade's faster bands by itself, and takes less brain with them.
        in_bands[b] *= (returns | (_TOPS[b] < 1))[:, None]
        x = np.vstack([in_bands[b], bands.slope(in_bands[b], grid, _TOPS[b])])
        if _TOPS[b] <= _GAZE_MEMORY:
            response = response * returns
        count = usable.sum() / grid.sfreq * _TOPS[b]
        both = _regress(u[b][:, at], x[:, at], np.hstack([response, 0 * response]), count)
        fitted[b], response = both.astype(np.float32) @ x, both[:, : len(courses)]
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


def _level_sources(
    levels: tuple[FloatArray, FloatArray], whiten: FloatArray, grid: Grid
) -> FloatArray:
    """Return the eyes' share in each segment's mean, which matters in short epochs."""
    fitted, rest = levels
    lengths = np.array([segment.stop - segment.start for segment in grid.segments])
    if _levels_tell(grid):
        z = whiten @ rest
        noise = (np.median(np.abs(z), axis=1, keepdims=True) / 0.675) ** 2
        fitted = fitted + np.linalg.solve(whiten, z * np.maximum(1 - 2 * noise / (z**2 + 1e-30), 0))
    return np.repeat(fitted, lengths, axis=1)


def _levels_tell(grid: Grid) -> bool:
    """Return whether the segments are so many and so short that their means say something."""
    return len(grid.segments) >= 20 and grid.n_bins / len(grid.segments) < grid.bins(5)
