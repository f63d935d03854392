"""The times of the blinks in a stream, read from the source that is removed."""

from collections import deque

import numpy as np

from ...._contract.grid import Grid
from ...._core.signal import unmixing
from ...._core.typing import FloatArray
from ...._detect import shapes
from ...base import State
from ..bands import BLINKS

# In seconds: what is searched, how often, how long after its peak a blink is complete enough to be
# judged, and the least time between two blinks, which is that of the offline search.
_WINDOW, _EVERY, _AFTER, _APART = 1.0, 0.05, 0.2, 0.15
# The rate in hertz at which it is searched, and the seconds over which each value is a mean.
_RATE, _SMOOTHED = 100.0, 0.03
# A blink reaches so many standard deviations of the brain's activity in the source, and that share
# of the upper quartile of the last blinks. Set by the agreement with the offline search, and
# so that the smallest simulated blinks count.
_HEIGHT, _OF_USUAL, _REMEMBERED = 4.0, 0.3, 20
# The most blinks that wait to be fetched.
_WAITING = 64


def blink_weights(state: State) -> FloatArray:
    """Return what turns a model's sources into the signal that `BlinkTimes` takes."""
    brain = np.asarray(state["covariances"][BLINKS].sum(axis=0), float)
    filters = unmixing(state["maps"], brain)
    return (np.array(state["labels"]) == "blink") / np.sqrt((filters @ brain * filters).sum(axis=1))


class BlinkTimes:
    """Finds pulses of a blink's width and size in a source, soon after each peak.

    Attributes
    ----------
    peaks : deque of int
        The peaks that were not fetched yet, in samples from the start.
    time : int
        The samples taken so far.
    """

    def __init__(self, sfreq: float) -> None:
        self._every, self._after, self._apart, self._smoothed = (
            max(round(seconds * sfreq), 1) for seconds in (_EVERY, _AFTER, _APART, _SMOOTHED)
        )
        self._recent = np.zeros(round(_WINDOW * sfreq))
        self._grid = Grid(sfreq, [slice(0, len(self._recent))], _RATE)
        self._heights: deque[float] = deque(maxlen=_REMEMBERED)
        self.peaks: deque[int] = deque(maxlen=_WAITING)
        self.time, self._last = 0, -len(self._recent)

    def restart(self) -> None:
        """Forget the recent samples."""
        self._recent = np.zeros(len(self._recent))

    def add(self, source: FloatArray) -> None:
        """Take the next samples of the blink source, in standard deviations of its brain part."""
        n, both = len(self._recent), np.concatenate([self._recent, source])
        if both.max() > _HEIGHT:
            for end in range(self._every - self.time % self._every, len(source) + 1, self._every):
                self._search(both[end : end + n], self.time + end)
        self._recent, self.time = both[-n:], self.time + len(source)

    def _search(self, x: FloatArray, now: int) -> None:
        # A peak gets a few chances, since a slow blink has not fallen far at the first.
        first, stop = len(x) - 2 * self._after, len(x) - self._after
        first = max(first, self._last + self._apart - now + len(x))
        if first >= stop or x[first:stop].max() < _HEIGHT:
            return
        smooth = np.convolve(x, np.full(self._smoothed | 1, 1 / (self._smoothed | 1)), "same")
        usual = np.quantile(self._heights, 0.75) if self._heights else 0
        found = shapes.pulses(smooth[self._grid.samples], self._grid, _HEIGHT)
        for at, size in zip(self._grid.samples[found.at], found.size, strict=True):
            if first <= at < stop:
                self._last = now - len(x) + int(at)
                self._heights.append(size)
                if size > _OF_USUAL * usual:
                    self.peaks.append(self._last)
