"""Keep NaNs, dead channels and huge bursts out of an engine's state."""

from collections import deque

import numpy as np

from .._core.typing import BoolArray, FloatArray
from .engine import Chunk

# A burst is a change within _LAG seconds of over _BURST times the usual one: far above any blink.
_LAG = 0.02
_BURST = 100.0
_EOG_BURST = 300.0
# An engine is shown a burst up to so many times that limit: more would swamp its other digits.
_LARGEST_BURST = 1e4
# It ends once the change has stayed under a tenth of that for so many seconds.
_SETTLE = 0.2
# Meanwhile the channel holds its value of so many seconds earlier, before the burst began to rise.
_BEFORE = 0.6
# Seconds of one unchanging value that make a channel flat or railed.
_FLAT = 0.1
# The usual change is the median over so many seconds, which outlasts a burst but not a new gain.
_MEMORY = 31
# Larger values count as missing: their squares would overflow.
_LARGEST = 1e60


class Guard:
    """Turn samples as they came into a `Chunk`. The EOG rows come last."""

    def __init__(self, sfreq: float, ch_types: np.ndarray, n_eog: int) -> None:
        self._n_channels = len(ch_types)
        types = np.array([*ch_types, *["eog"] * n_eog])
        # Each type is judged by its own median channel. The EOG of still eyes is judged by the EEG.
        pairs = [(kind, kind) for kind in np.unique(types)] + [("eog", "eeg")] * ("eeg" in types)
        self._peers = [(types == kind, types == peer) for kind, peer in pairs]
        self._factor = np.repeat([_BURST, _EOG_BURST], [len(ch_types), n_eog])
        self._lag = max(1, round(_LAG * sfreq))
        self._settle = max(1, round(_SETTLE * sfreq))
        self._before = max(1, round(_BEFORE * sfreq))
        self._flat = max(8, round(_FLAT * sfreq))
        self._second = max(32, round(sfreq))
        self._usual: deque[FloatArray] = deque(maxlen=_MEMORY)
        self._limit = np.full(len(types), _LARGEST)
        self._held = np.zeros(len(types))
        self._quiet: tuple[np.ndarray, ...] = (np.empty(0),)
        self.restart()

    def restart(self) -> None:
        """Begin a stretch that does not continue the last."""
        n_rows = len(self._held)
        self._time = 0
        # The samples as they came, and guarded: the end of the last second, then this one. Time is
        # the first axis, which makes short chunks contiguous.
        self._kept = max(self._before, self._flat)
        self._raw = np.full((self._kept + self._second, n_rows), np.nan)
        self._guarded = np.tile(self._held, (len(self._raw), 1))
        self._offset = np.full(n_rows, np.nan)
        self._last_burst = np.full(n_rows, -self._settle - 2)
        self._was_good = np.zeros(n_rows, bool)
        self._all_good = False

    def expect(self, scale: FloatArray) -> None:
        """Guard the first second too, roughly, from each channel's size in a calibration."""
        self._limit[: self._n_channels] = 10 * _BURST * scale

    def usual_change(self) -> FloatArray:
        """Return each channel's usual change within a fiftieth of a second, or 0 if unknown."""
        if not self._usual:
            return np.zeros(self._n_channels)
        return _positive_median(np.transpose(self._usual))[: self._n_channels]

    def __call__(self, samples: FloatArray) -> tuple[Chunk, BoolArray]:
        """Return the guarded samples, and where each channel is NaN, flat or railed."""
        parts, start, n = [], 0, self._n_channels
        while start < samples.shape[1]:
            stop = start + self._second - self._time % self._second
            parts.append(self._within_second(samples[:, start:stop].T))
            start = stop
        if len(parts) > 1:
            parts = [tuple(np.concatenate(part) for part in zip(*parts, strict=True))]
        data, good, usable, bursts, silent = parts[0]
        return Chunk(data.T[:n], data.T[n:], good.T, usable, bursts.T), silent.T

    def _within_second(self, samples: FloatArray) -> tuple[np.ndarray, ...]:
        n_times, start = len(samples), self._kept + self._time % self._second
        now = slice(start, start + n_times)
        x = self._raw[now]
        x[:] = samples
        with np.errstate(invalid="ignore", over="ignore"):
            change = np.abs(x - self._raw[start - self._lag : now.stop - self._lag])
            np.subtract(x, self._offset, out=self._guarded[now])
        if self._all_good and (change <= self._limit).all() and not self._may_be_flat(now, change):
            if len(self._quiet[0]) != n_times:
                no = np.zeros((n_times, self._n_channels), bool)
                self._quiet = ~no, np.ones(n_times, bool), no.astype(float), no
            flags = self._quiet
        else:
            flags = self._mend(now)
        data = self._guarded[now].copy()
        self._held = data[-1]
        self._time += n_times
        if now.stop == len(self._raw):
            at = np.arange(self._kept, now.stop, self._second // 32)
            self._learn(np.abs(self._raw[at] - self._raw[at - self._lag]).T)
            for buffer in (self._raw, self._guarded):
                buffer[: self._kept] = buffer[self._second :]
        return data, *flags

    def _may_be_flat(self, now: slice, change: FloatArray) -> bool:
        """Return False if no channel is flat. Coarse samples repeat by chance, but not for long."""
        if change.all():
            return False
        same = change == 0
        for lag in (1, self._flat // 3, self._flat // 2, self._flat):
            same &= self._raw[now] == self._raw[now.start - lag : now.stop - lag]
        return bool(same.any())

    def _mend(self, now: slice) -> tuple[np.ndarray, ...]:
        """Bridge the faults, and return the good samples, the usable, the bursts and the silent."""
        x, n = self._raw[now], self._n_channels
        x[~(np.abs(x) < _LARGEST)] = np.nan
        times = self._time + np.arange(-self._flat + 1, len(x))[:, None]
        recent = self._raw[now.start - self._flat : now.stop]
        moved = np.maximum.accumulate(np.where(recent[1:] != recent[:-1], times, times[0] - 1))
        moved, times = moved[-len(x) :], times[-len(x) :]
        dead = np.isnan(x) | (times - moved >= self._flat)
        wild = self._in_burst(now, times) & ~dead
        good, bursts = ~(dead | wild), np.zeros(x.shape)
        for row in np.flatnonzero(~(good.all(axis=0) & self._was_good)).tolist():
            excess = self._bridge(row, now, good[:, row], wild[:, row])
            if wild[:, row].any():
                most = _LARGEST_BURST * self._limit[row]
                bursts[:, row] = np.where(wild[:, row], excess.clip(-most, most), 0.0)
        self._was_good = good[-1]
        self._all_good = bool(good[-1].all()) and times[-1, 0] >= self._flat
        usable = (wild[:, :n].mean(axis=1) <= 0.25) & ~wild[:, n:].any(axis=1)
        # A channel that has not moved yet may turn out to be flat: it is left as it is.
        silent = dead | ((moved == 0) & (times > 0))
        return good[:, :n], usable & good[:, :n].any(axis=1), bursts[:, :n], silent[:, :n]

    def _in_burst(self, now: slice, times: np.ndarray) -> BoolArray:
        """Return the samples from a huge change up to the end of the large ones that follow."""
        change = np.abs(self._raw[now] - self._raw[now.start - self._lag : now.stop - self._lag])
        long_ago = -self._settle - 2
        large = np.maximum.accumulate(np.where(change > self._limit / 10, times, self._last_burst))
        calm = np.maximum.accumulate(np.where(times - large > self._settle, times, long_ago - 1))
        huge = np.maximum.accumulate(np.where(change > self._limit, times, self._last_burst))
        burst = (huge > calm) & (huge > long_ago)
        self._last_burst = np.where(burst[-1], large[-1], long_ago)
        return burst

    def _bridge(self, row: int, now: slice, good: BoolArray, wild: BoolArray) -> FloatArray:
        """Hold a good value where a channel is not good, and return what that leaves out."""
        x, data, excess = self._raw[now, row], self._guarded[now, row], np.zeros(len(good))
        held, offset, was_good = self._held[row], self._offset[row], self._was_good[row]
        edges = [0, *(np.flatnonzero(good[1:] != good[:-1]) + 1), len(x)]
        for start, stop in zip(edges[:-1], edges[1:], strict=True):
            if good[start]:
                if not was_good and not abs(x[start] - offset - held) <= self._limit[row] / 4:
                    offset = x[start] - held  # It settled at another level.
                data[start:stop] = x[start:stop] - offset
                held = data[stop - 1]
            else:
                if was_good and wild[start]:
                    held = self._guarded[now.start + start - self._before, row]
                data[start:stop] = held
                if not np.isnan(offset):
                    excess[start:stop] = x[start:stop] - offset - held
            was_good = good[start]
        self._offset[row] = offset
        return excess

    def _learn(self, changes: FloatArray) -> None:
        """Set each channel's limit from its own usual change, or its type's if that is larger."""
        self._usual.append(_positive_median(changes))
        usual = _positive_median(np.transpose(self._usual))
        for rows, peers in self._peers:
            usual[rows] = np.maximum(usual[rows], _positive_median(usual[None, peers]))
        # 1.48 turns the median of absolute values into a standard deviation.
        self._limit = np.where(usual > 0, 1.48 * self._factor * usual, _LARGEST)


def _positive_median(values: FloatArray) -> FloatArray:
    """Return each row's median over its values above zero, or 0 if it has none."""
    positive = values > 0
    ordered = np.sort(np.where(positive, values, 0.0), axis=1)
    middle = values.shape[1] - 1 - positive.sum(axis=1) // 2
    return ordered[np.arange(len(values)), middle]
