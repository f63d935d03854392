"""How much a cleaning changed of what is not the eyes. Each result is a share, and its bins."""

import numpy as np
from scipy.linalg import orth

from .._core.signal import thin, unit
from .._core.typing import BoolArray, FloatArray, IntArray
from .data import AuditData, Removal
from .eye_events import HALF_BLINK, EyeEvents

Share = tuple[float, IntArray]
UNKNOWN: Share = np.nan, np.empty(0, np.intp)

# Seconds, not tuned: a step of the time axis, and the stretch of which the worst is reported.
_STEP, _STRETCH = 0.5, 10.0
# An episode is a stretch with so many seconds in which the power outside the eyes' patterns is so
# many times its median. With lower values, the ordinary swings of a recording pass for episodes.
_EPISODE, _RAISED = 4.0, 1.5
# That power must also be this share of all. Large eye movements leak a smaller one.
_OTHER = 0.15
# The eyes have up to three patterns. From this many sensors on, enough lies outside them.
EYE_PATTERNS, _FEWEST_SENSORS = 3, 6
# Seconds. A sample less the mean of those this far away has most of 6 to 13 Hz, and little below.
_FAST_LAG = 0.04
# With a smaller share of the time between blinks, that time is only their edges.
_LEAST_BETWEEN = 0.2


class Harm:
    """The measures of one removal, in the band of the eyes unless they say otherwise.

    ``eyes`` are the topographies of the eye events that were found.
    """

    def __init__(self, data: AuditData, removal: Removal, eyes: list[FloatArray]) -> None:
        self._data, self._removal, courses = data, removal, removal.courses
        self._step, weights = min(data.grid.bins(_STEP), data.grid.n_bins), data.weights
        expected = data.topography.vertical, data.topography.horizontal
        patterns = np.c_[removal.patterns, orth(unit(data.weighted(np.c_[*eyes, *expected])), 1e-3)]
        along = data.weighted(patterns).T.astype(np.float32) @ data.x
        (present, ocular), noisy = np.split(along, [len(courses)]), weights < 1
        # Summed over the sensors, in each bin: the input's power, the part of it that is gone, the
        # removed power, and the input's power outside the eyes' patterns and the main removed ones.
        self._power = np.einsum("ct,ct->t", data.x, data.x)
        self._power -= (1 - weights[noisy] ** 2) @ data.x[noisy] ** 2
        self._lost = np.einsum("kt,kt->t", courses, present)
        self._removed = np.einsum("kt,kt->t", courses, courses)
        self._other = self._power - np.einsum("kt,kt->t", ocular, ocular)
        main = present[: min(EYE_PATTERNS, max(len(weights) // 2, 2))]
        self._rest = self._power - np.einsum("kt,kt->t", main, main)
        self._lost_of_rest = self._lost - np.einsum("kt,kt->t", courses[: len(main)], main)

    def of_all(self) -> Share:
        """Return the largest change of any sensor in any stretch, for data without clear eyes."""
        data, removal = self._data, self._removal
        worst = int(self._by_stretch(self._removed, data.usable).argmax())
        at = np.arange(worst * self._step, data.grid.n_bins)[: data.grid.bins(_STRETCH)]
        at = at[data.usable[at]]
        change = np.linalg.norm(removal.patterns @ removal.courses[:, at], axis=1)
        sizes = np.linalg.norm(data.weighted(data.x[:, at]), axis=1)
        peak = np.argmax(self._removed * data.usable)
        return float((change / (sizes + 1e-30)).max()), np.array([peak])

    def of_fast_activity(self, between: BoolArray) -> Share:
        """Return the share lost of the activity above 6 Hz, where the eyes have little."""
        data, removal = self._data, self._removal
        if between.sum() < _LEAST_BETWEEN * data.usable.sum():
            return UNKNOWN
        at = thin(between, 1500)
        early, late = (data.grid.shift(at, k * data.grid.bins(_FAST_LAG)) for k in (-1, 1))
        x, gone = (y[:, at] - (y[:, early] + y[:, late]) / 2 for y in (data.x, removal.courses))
        x = data.weighted(x)
        lost, power = np.sum(removal.patterns.T @ x * gone, axis=0), np.sum(x * x, axis=0)
        # A burst counts little more than other samples.
        weights = 1 / np.maximum(power, 9 * np.median(power) + 1e-30)
        return float(weights @ lost / (weights @ power + 1e-30)), UNKNOWN[1]

    def of_episodes(self, between: BoolArray, rhythms: BoolArray) -> Share:
        """Return the largest share that an episode lost, of a rhythm or of other activity."""
        counts = self._by_step(np.ones(len(between)), between)
        raised = np.zeros(len(counts), bool)
        if len(self._data.x) >= _FEWEST_SENSORS and (enough := counts > self._step / 2).any():
            other = self._by_step(self._other, between)
            rest = other / np.maximum(counts, 1)
            raised = enough & (rest > _RAISED * np.median(rest[enough]))
            raised &= other > _OTHER * self._by_step(self._power, between)
        chosen = rhythms.copy()
        chosen[: raised.size * self._step] |= np.repeat(raised, self._step)
        chosen &= between
        lasting = self._by_stretch(np.ones(len(chosen)), chosen) > self._data.grid.bins(_EPISODE)
        if not lasting.any():
            return UNKNOWN
        lost, power = (self._by_stretch(each, chosen) for each in (self._lost, self._power))
        return self._worst(np.where(lasting, lost / (power + 1e-30), 0), self._lost * chosen)

    def during(self, blinks: EyeEvents) -> Share:
        """Return the share lost during blinks of the activity outside the removed patterns."""
        reach = self._data.grid.bins(HALF_BLINK / 2)
        index = self._data.grid.shift(blinks.at[:, None], np.arange(-reach, reach + 1))
        lost, rest = self._lost_of_rest[index].sum(axis=1), self._rest[index].sum(axis=1)
        # A reference or a projector may leave nothing outside those patterns.
        if rest.sum() < 1e-5 * self._power[index].sum():
            return UNKNOWN
        return float(lost.sum() / rest.sum()), blinks.at[np.argsort(-lost)]

    def added(self) -> Share:
        """Return by how much the amplitude grew, in the worst stretch."""
        growth = self._removed - 2 * self._lost
        before, more = (self._by_stretch(each, self._data.usable) for each in (self._power, growth))
        return self._worst(_grown(before, more, np.median(before)), growth)

    def added_drift(self) -> Share:
        """Return the same for the worst sensor, over all frequencies."""
        data, removed = self._data, self._removal.broadband
        assert removed is not None
        lengths = [part.stop - part.start for part in data.grid.segments]

        def power(row: FloatArray) -> FloatArray:
            level = np.repeat(data.grid.segment_means(row[None].astype(float))[0], lengths)
            return self._by_stretch((row - level) ** 2, data.usable)

        rows = np.flatnonzero(data.weights)
        before = np.array([power(data.view.data[k]) for k in rows])
        after = np.array([power(data.view.data[k] - removed[k]) for k in rows])
        usual = np.maximum(before.mean(axis=1, keepdims=True), before.mean())
        return self._worst(_grown(before, after - before, usual).max(axis=0), self._removed)

    def follows_eog(self) -> float:
        """Return how well the main removed course correlates with the best EOG."""
        at = thin(self._data.usable, 3000)
        course = unit(self._removal.courses[0, at])
        return float(np.abs(unit(self._data.eog[:, at], 1) @ course).max(initial=0))

    def _by_step(self, values: FloatArray, mask: BoolArray) -> FloatArray:
        whole = len(values) // self._step * self._step
        return (values * mask)[:whole].reshape(-1, self._step).sum(axis=1, dtype=float)

    def _by_stretch(self, values: FloatArray, mask: BoolArray) -> FloatArray:
        """Return the sum over the masked bins of the stretch that begins at each step."""
        steps = self._by_step(values, mask)
        return np.convolve(steps, np.ones(min(round(_STRETCH / _STEP), len(steps))), "valid")

    def _worst(self, by_stretch: FloatArray, by_bin: FloatArray) -> Share:
        """Return the largest value, and the bin in its stretch at which the other is largest."""
        first = int(by_stretch.argmax()) * self._step
        within = by_bin[first : first + self._data.grid.bins(_STRETCH)]
        return float(by_stretch.max()), np.array([first + within.argmax()])


def _grown(before: FloatArray, more: FloatArray, usual: FloatArray) -> FloatArray:
    """Return the growth in amplitude. A stretch that was calm by chance counts as a usual one."""
    return np.sqrt(1 + np.maximum(more, 0) / (np.maximum(before, usual) + 1e-30)) - 1
