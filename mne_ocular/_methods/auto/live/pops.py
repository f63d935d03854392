"""Finding an electrode that pops, so that the eye sources are estimated without it."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...._core.typing import BoolArray, FloatArray
from .taps import Band, Leaky

# A channel's departure is its value less what the other channels predict, whatever the eyes do. A
# pop begins when that exceeds so many of its standard deviations, as in the offline search. At 5,
# real EEG had several times as many, and blinks on headbands were cleaned less well.
_BEGINS = 8.0
# The departure must explain this share of all that is unusual, and the prediction must be under
# that share of the channel's value. Halves: the channel is more at fault than all others together.
_ALONE, _PREDICTED = 0.5, 0.5
# In seconds: the shortest and longest time for which a channel is left out, and that between checks
# of whether it is back within the share that follows of the pop's height. Set with added pops.
_SHORTEST, _LONGEST, _CHECKED, _DECAYED = 1.0, 4.0, 0.25, 0.1
# Seconds over which the start of a pop is summed, to take it back. Longer would take drift too.
_ONSET = 0.4
# More channels than this do not pop at once. That is a movement, for which the gate shuts.
_MOST = 3
# Times their mean power: eye sources so strong that no blink counts as a departure.
_ANY_SIZE = 1000.0
# A stream may be noisier than the data that were fitted, as when only those were filtered. So the
# departures' power is also measured in stretches of these seconds, as the median of that many.
_STRETCH, _STRETCHES = 0.25, 32


@dataclass
class _Pop:
    """When a pop is checked next and ends at the latest, and its present and greatest height."""

    due: int
    end: int
    height: float
    peak: float


class Pops:
    """Takes a popping channel out of the present ones, from the first sample that shows the pop.

    Parameters
    ----------
    brain, eyes : ndarray, shape (n_channels, n_channels)
        The covariances in the band of `Band`.
    n_maps : int
        The number of eye sources. At least as many channels stay.
    sfreq : float
        The sampling rate.
    """

    def __init__(self, brain: FloatArray, eyes: FloatArray, n_maps: int, sfreq: float) -> None:
        self._band, self._n_maps = Band(len(brain), sfreq), n_maps
        self._whole = self._precision = np.linalg.inv(brain + _ANY_SIZE * eyes)
        self._used = np.ones(len(brain), bool)
        self._onset_length = _ONSET * sfreq
        self._onset = Leaky(len(brain), self._onset_length)
        self._shortest, self._longest, self._checked, self._stretch = (
            round(seconds * sfreq) for seconds in (_SHORTEST, _LONGEST, _CHECKED, _STRETCH)
        )
        self._powers: deque[FloatArray] = deque(maxlen=_STRETCHES)
        # Each departure's power in the stream over that in the model, but at least 1.
        self._usual = np.full((len(brain), 1), np.inf)
        self.clear()

    def clear(self) -> None:
        """Forget the recent samples."""
        self._band.clear()
        self._onset.clear()
        self._out: dict[int, _Pop] = {}
        self._time, self._sum = 0, np.zeros(len(self._used))

    def __call__(self, steps: FloatArray, present: BoolArray) -> list[tuple[FloatArray, BoolArray]]:
        """Return the steps in stretches, each with the channels to use in it.

        ``present`` holds for all samples, shape (n_channels,). The steps are written to.
        """
        x, onset = self._band(steps), self._onset(self._onset_length * steps)
        stretches, start, n = [], 0, steps.shape[1]
        by_all = self._whole @ x
        while start < n:
            self._check(self._time + start)
            used = present.copy()
            used[list(self._out)] = False
            self._use(used)
            tick = start + self._stretch - (self._time + start) % self._stretch
            stop = min([n, tick, *(pop.due - self._time for pop in self._out.values())])
            whitened = by_all[:, start:stop] if used.all() else self._precision @ x[:, start:stop]
            first = self._first(x[:, start:stop], whitened)
            stop = stop if first is None else start + first[1] + 1
            self._sum += (by_all[:, start:stop] ** 2).sum(axis=1)
            if stop == tick:
                self._measure()
            for row, pop in self._out.items():
                heights = pop.height + steps[row, start:stop].cumsum()
                pop.height, pop.peak = heights[-1], max(pop.peak, np.abs(heights).max())
            if first is not None:
                row, now = first[0], self._time + stop
                height = self._precision[row] @ onset[:, stop - 1] / self._precision[row, row]
                steps[row, stop - 1] -= height  # this much has come in already
                self._out[row] = _Pop(
                    now + self._shortest, now + self._longest, height, abs(height)
                )
            steps[~used, start:stop] = 0
            stretches.append((steps[:, start:stop], used))
            start = stop
        self._time += n
        return stretches

    def _use(self, used: BoolArray) -> None:
        """Invert the covariance of these channels, by Schur's complement."""
        if (used != self._used).any():
            lost = self._whole[~used]
            self._precision = self._whole - lost.T @ np.linalg.solve(lost[:, ~used], lost)
            self._used = used

    def _measure(self) -> None:
        self._powers.append(self._sum / self._stretch / self._whole.diagonal())
        self._usual = np.maximum(np.sort(self._powers, axis=0)[len(self._powers) // 2, :, None], 1)
        self._sum = np.zeros(len(self._sum))

    def _first(self, x: FloatArray, whitened: FloatArray) -> tuple[int, int] | None:
        """Return the channel and the sample at which the first pop begins, if one does."""
        n_used = np.count_nonzero(self._used)
        if n_used <= self._n_maps or len(self._out) >= _MOST:
            return None
        weights = np.where(self._used, self._precision.diagonal(), np.inf)[:, None]
        departure = whitened / weights
        squares = whitened * departure
        if squares.max() < _BEGINS**2:
            return None
        unusual = (x * whitened).sum(axis=0) - n_used
        popping = squares > np.maximum(_BEGINS**2 * self._usual, _ALONE * unusual)
        popping &= np.abs(x - departure) < _PREDICTED * np.abs(x)
        at = int(popping.any(axis=0).argmax())
        return (int((squares * popping)[:, at].argmax()), at) if popping[:, at].any() else None

    def _check(self, time: int) -> None:
        """Use the channels again whose pops are due and have decayed."""
        for row, pop in list(self._out.items()):
            if pop.due == time:
                pop.due += self._checked
                if abs(pop.height) < _DECAYED * pop.peak or time >= pop.end:
                    del self._out[row]
