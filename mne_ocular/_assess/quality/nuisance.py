"""Offsets, drift and mains hum, which say nothing of a cleaning and would swamp every measure."""

import numpy as np
from scipy import signal
from scipy.ndimage import maximum_filter1d

from ..._core.signal import by_segment
from ..._core.typing import BoolArray, FloatArray, IntArray
from .spans import split

_CELL = 2.0
_LEAST_IN_CELL = 0.2
_MAINS = (50.0, 60.0)
_NOTCH_WIDTH = 4.0
# Hum is taken out where it has this many times the power density of the frequencies around it.
_HUM_PROMINENCE = 10.0
# Seconds that are enough to tell hum, and over which the mains keeps its phase.
_SHORTEST_FOR_HUM = 0.25
STEADY_HUM = 10.0


def drift_cells(segments: list[slice], sfreq: float) -> IntArray:
    """Return the first sample of each span whose mean the drift goes through."""
    return split(segments, _CELL * sfreq)


def has_mean(counts: FloatArray, sfreq: float) -> BoolArray:
    """Return whether cells with so many quiet samples have enough for a mean."""
    return counts >= _LEAST_IN_CELL * sfreq


class Drift:
    """A line through the means of the quiet samples of every two seconds.

    A high-pass filter would smear each blink into the quiet spans beside it, and a cleaner that
    touches blinks alone would seem to change those spans. This line never sees a blink.
    """

    def __init__(
        self,
        quiet: BoolArray,
        ocular: BoolArray,
        usable: BoolArray,
        segments: list[slice],
        sfreq: float,
        cells: IntArray | None = None,
    ) -> None:
        samples = np.arange(len(quiet), dtype=float)
        self._cells = drift_cells(segments, sfreq) if cells is None else cells
        self._weights = quiet.astype(float)
        enough = self._enough(sfreq)
        # One straight line cannot follow drift through a long restless stretch: in the depth of
        # one, make do with the samples between events.
        remote = np.repeat(~maximum_filter1d(enough, 3), np.diff(self._cells, append=len(quiet)))
        self._weights[remote] = (usable & ~ocular)[remote]
        enough = self._enough(sfreq)
        self._left = np.zeros(len(quiet), np.intp)
        self._share = np.zeros(len(quiet))
        for segment in segments:
            own = slice(*np.searchsorted(self._cells, [segment.start, segment.stop]))
            if not enough[own].any():
                self._weights[segment] = usable[segment] if usable[segment].any() else 1.0
                starts = self._cells[own] - segment.start
                enough[own] = np.add.reduceat(self._weights[segment], starts) > 0
        self._knots = np.flatnonzero(enough)
        self._counts = np.add.reduceat(self._weights, self._cells)[self._knots]
        places = self._means(samples)
        for segment in segments:
            first, stop = np.searchsorted(self._cells[self._knots], [segment.start, segment.stop])
            self._left[segment] = first
            if stop - first > 1:
                left = np.clip(np.searchsorted(places, samples[segment]) - 1, first, stop - 2)
                share = (samples[segment] - places[left]) / (places[left + 1] - places[left])
                # Past the outer means, the line goes on for at most one more step.
                self._left[segment], self._share[segment] = left, np.clip(share, -1, 2)
        self._lengths = np.bincount(self._left, minlength=len(self._knots))

    def remove(self, x: FloatArray) -> FloatArray:
        """Return the rows without their offset and drift."""
        means = self._means(x)
        slope = np.repeat(np.diff(means, append=means[:, -1:]), self._lengths, axis=1)
        slope *= self._share
        level = np.repeat(means, self._lengths, axis=1)
        np.subtract(x, level, out=level)
        return np.subtract(level, slope, out=level)

    def _enough(self, sfreq: float) -> BoolArray:
        return has_mean(np.add.reduceat(self._weights, self._cells), sfreq)

    def _means(self, x: FloatArray) -> FloatArray:
        sums = np.add.reduceat(x * self._weights, self._cells, axis=-1)
        return sums[..., self._knots] / self._counts


def find_hum(x: FloatArray, sfreq: float) -> list[float]:
    """Return the mains frequencies and harmonics that stand out in a stretch of data."""
    n_window = min(round(sfreq), x.shape[1])
    if n_window < _SHORTEST_FOR_HUM * sfreq:
        return []
    freqs, power = signal.welch(x, sfreq, nperseg=n_window)
    power = power.mean(axis=0)
    found = []
    for freq in sorted({mains * k for mains in _MAINS for k in (1, 2, 3)}):
        if freq + _NOTCH_WIDTH / 2 < sfreq / 2:
            distance = np.abs(freqs - freq) / freqs[1]
            around = np.median(power[(distance > 2) & (distance < 8)])
            if power[distance.argmin()] > _HUM_PROMINENCE * around:
                found.append(freq)
    return found


def remove_hum(x: FloatArray, hum: list[float], sfreq: float, segments: list[slice]) -> FloatArray:
    """Return the rows with a zero-phase notch at each of the frequencies."""
    if not hum:
        return x
    sos = np.array([np.r_[signal.iirnotch(freq, freq / _NOTCH_WIDTH, sfreq)] for freq in hum])

    def notch(part: FloatArray) -> FloatArray:
        if _SHORTEST_FOR_HUM <= part.shape[-1] / sfreq <= STEADY_HUM:
            # A notch rings at both ends, which is much of an epoch: fit the bulk of the hum first.
            phase = 2 * np.pi * np.outer(np.arange(part.shape[-1]), hum) / sfreq
            waves = np.hstack([np.cos(phase), np.sin(phase)])
            ramp = np.linspace(-1, 1, len(waves))[:, np.newaxis]  # the mains is never exact
            waves = np.linalg.qr(np.hstack([waves, ramp * waves]))[0]
            part = part - part @ waves @ waves.T
        return signal.sosfiltfilt(sos, part, padlen=min(part.shape[-1] - 1, round(0.3 * sfreq)))

    return by_segment(notch, x, segments)
