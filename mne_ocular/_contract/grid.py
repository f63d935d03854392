"""The time axis of a decimated copy, and the way there and back."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.signal import firwin, upfirdn

from .._core import scratch
from .._core.progress import tracked
from .._core.signal import BLOCK
from .._core.steps import pause
from .._core.threads import in_order
from .._core.typing import BoolArray, FloatArray, IntArray

# The lowest rate that an overview is decimated to. It is flat to 20 Hz and halved near 35 Hz.
_RATE = 75
# The length of the filter against aliasing, in samples of the overview.
_TAPS = 8


@cache
def _low_pass(length: int, cutoff: float, beta: float) -> FloatArray:
    return firwin(length, cutoff, window=("kaiser", beta))


class Grid:
    """The samples of a recording that an overview keeps, called bins.

    Attributes
    ----------
    factor : int
        Samples per bin.
    sfreq : float
        Bins per second.
    segments : list of slice
        The recording's segments, in bins.
    samples : ndarray of int, shape (n_bins,)
        The sample at each bin.
    """

    def __init__(self, sfreq: float, segments: list[slice], rate: float = _RATE) -> None:
        self.factor = max(int(sfreq / rate), 1)
        self.sfreq = sfreq / self.factor
        self._full = segments
        kept = [np.arange(part.start, part.stop, self.factor) for part in segments]
        edges = np.cumsum([0, *map(len, kept)]).tolist()
        self.segments = [slice(a, b) for a, b in zip(edges[:-1], edges[1:], strict=True)]
        self.samples: IntArray = np.concatenate(kept)
        self.n_bins = len(self.samples)
        self._first = np.repeat(edges[:-1], np.diff(edges))
        self._last = np.repeat(edges[1:], np.diff(edges)) - 1

    def bins(self, seconds: float) -> int:
        """Return how many bins last that long; at least one."""
        return max(round(seconds * self.sfreq), 1)

    def shift(self, at: IntArray, lag: IntArray | int) -> IntArray:
        """Return the bins that far on, stopping at the ends of their segments."""
        if len(self.segments) == 1:
            return np.minimum(np.maximum(at + lag, 0), self.n_bins - 1)
        return np.minimum(np.maximum(at + lag, self._first[at]), self._last[at])

    def spans(self, mask: BoolArray) -> list[tuple[int, int]]:
        """Return the starts and stops of the runs of True, cut at the ends of segments."""
        at = np.arange(self.n_bins)
        starts = mask & ((at == self._first) | ~np.roll(mask, 1))
        ends = mask & ((at == self._last) | ~np.roll(mask, -1))
        return list(zip(at[starts].tolist(), (at[ends] + 1).tolist(), strict=True))

    def any_per_bin(self, mask: BoolArray) -> BoolArray:
        """Return the bins in which any sample is True."""
        return np.logical_or.reduceat(mask, self.samples)

    def per_sample(self, mask: BoolArray) -> BoolArray:
        """Return each bin's value at each of its samples."""
        return np.repeat(mask, np.diff(self.samples, append=self._full[-1].stop))

    def widen(self, mask: BoolArray, seconds: float) -> BoolArray:
        """Return the bins within that time of a True one of the same segment."""
        if seconds <= 0 or not mask.any():
            return mask.copy()
        count, at, lag = np.r_[0, np.cumsum(mask)], np.arange(self.n_bins), self.bins(seconds)
        return count[self.shift(at, lag) + 1] > count[self.shift(at, -lag)]

    def decimate(
        self, read: Callable[[int, int], FloatArray], n_channels: int
    ) -> tuple[FloatArray, FloatArray]:
        """Return the signals at the bins in single precision, less an offset for each segment.

        The second value holds those offsets, shape (n_channels, n_segments).
        """
        out = scratch.zeros((n_channels, self.n_bins), np.float32)
        offsets = np.zeros((n_channels, len(self.segments)))
        if not n_channels:
            return out, offsets
        factor, width = self.factor, _TAPS * self.factor
        taps = _low_pass(width + 1, 0.9 / factor, 5.0)
        # A row of `width` samples adds to _TAPS bins of its own and to as many of the row before.
        bank = np.zeros((2 * width, _TAPS))
        for k in range(_TAPS):
            bank[k * factor : k * factor + width + 1, k] = taps
        bank = np.hstack([bank[:width], bank[width:]])
        step = _TAPS * max(BLOCK // (n_channels * width), 12)

        def low_passed(block: tuple[int, int]) -> FloatArray:
            index, first = block
            full, count = self._full[index], min(step, self.segments[index].stop - first)
            if factor == 1:
                return read(first, first + count)
            start = int(self.samples[first]) - width // 2
            stop = start + (-(-count // _TAPS) + 1) * width
            data = read(max(start, full.start), min(stop, full.stop))
            pad = (max(full.start - start, 0), max(stop - full.stop, 0))
            if any(pad):
                data = np.pad(data, [(0, 0), pad], mode="reflect")
            both = data.reshape(-1, width) @ bank.astype(data.dtype, copy=False)
            both = both.reshape(n_channels, -1, 2, _TAPS)
            return (both[:, :-1, 0] + both[:, 1:, 1]).reshape(n_channels, -1)[:, :count]

        starts = [
            (index, first)
            for index, part in enumerate(self.segments)
            for first in range(part.start, part.stop, step)
        ]
        lows = in_order(low_passed, tracked(starts, "Downsampling"))
        for (index, first), low in zip(starts, lows, strict=True):
            pause()
            if first == self.segments[index].start:
                offsets[:, index] = low[:, 0]
            np.subtract(low, offsets[:, [index]], out=out[:, first : first + low.shape[1]])
        return out, offsets

    def segment_means(self, signals: FloatArray) -> FloatArray:
        """Return the mean of each segment, shape (n_signals, n_segments)."""
        starts = [part.start for part in self.segments]
        return np.add.reduceat(signals, starts, axis=1) / np.diff(starts, append=self.n_bins)

    def interpolate(self, signals: FloatArray, index: int, span: slice | None = None) -> FloatArray:
        """Return signals given at the bins at the samples of a segment, or of a span within it."""
        full, part = self._full[index], signals[:, self.segments[index]]
        start, stop = ((span or full).start - full.start, (span or full).stop - full.start)
        if self.factor == 1:
            return part[:, start:stop]
        first = max(start // self.factor - _TAPS - 1, 0)
        part = part[:, first : stop // self.factor + _TAPS + 2]
        taps = _low_pass(2 * _TAPS * self.factor + 1, 1 / self.factor, 9.0)
        padded = np.pad(part, [(0, 0), (_TAPS, _TAPS + 1)], mode="reflect", reflect_type="odd")
        delay = (2 * _TAPS - first) * self.factor
        return upfirdn(taps * self.factor, padded, self.factor)[:, delay + start : delay + stop]
