"""Reading channels with their holes bridged: NaNs, infinities and glitches."""

from collections import defaultdict

import numpy as np

from .._core.progress import tracked
from .._core.signal import blocks
from .._core.threads import in_order
from .._core.typing import BoolArray, FloatArray, IntArray
from .source import Source

# A glitch jumps out and back by this many mean steps of its channel.
_GLITCH = 20
# It lasts at most this many seconds, as a stimulator's pulse does. An epileptic spike lasts longer.
_LONGEST = 0.015


class Reader:
    """Scans channels once, block by block, and then reads them with straight lines over holes.

    Attributes
    ----------
    picks : ndarray of int
        The channels read.
    holes : ndarray of bool, shape (n_times,)
        Where any of them has a hole.
    flat : ndarray of bool, shape (n_picks,)
        Channels that never change.
    missing : ndarray, shape (n_picks,)
        The share of each channel's samples that is not finite.
    """

    def __init__(self, source: Source, picks: IntArray) -> None:
        self._source, self.picks = source, picks
        self._longest = max(round(_LONGEST * source.sfreq), 2)
        self.flat = np.ones(len(picks), bool)
        self.missing = np.zeros(len(picks))
        # By channel: the times and values of the samples beside holes, and the times of glitches.
        self._anchors: dict[int, list[FloatArray]] = defaultdict(list)
        self._glitches: dict[int, list[IntArray]] = defaultdict(list)
        self._hole_masks: list[tuple[int, int, IntArray, FloatArray]] = []
        spans = [(part, *span) for part in source.segments for span in blocks(part, len(picks))]
        spans = spans if len(picks) else []
        for found in in_order(self._screen, tracked(spans, "Checking the channels")):
            self._scan(*found)
        self._lines = {
            pick: np.hstack(parts)[:, np.unique(np.hstack(parts)[0], return_index=True)[1]]
            for pick, parts in self._anchors.items()
        }
        self._spikes = {pick: np.concatenate(parts) for pick, parts in self._glitches.items()}
        self.holes = self._any_hole()

    def keep(self, index: BoolArray | IntArray) -> None:
        """Go on with these channels alone."""
        self.picks, self.flat, self.missing = (
            self.picks[index],
            self.flat[index],
            self.missing[index],
        )
        self.holes = self._any_hole()

    def read(self, start: int, stop: int) -> FloatArray:
        """Return finite samples in the user's units, shape (n_picks, stop - start)."""
        if stop <= start or not len(self.picks):
            return np.empty((len(self.picks), max(stop - start, 0)))
        data = self._source.get(self.picks, start, stop)
        if not self.holes[start:stop].any():
            return data
        for row, pick in zip(data, self.picks, strict=True):
            if pick in self._lines:
                spikes = self._spikes.get(pick, np.empty(0, np.intp))
                row[spikes[(spikes >= start) & (spikes < stop)] - start] = np.nan
                at = np.flatnonzero(~np.isfinite(row))
                times, values = self._lines[pick]
                row[at] = np.interp(at + start, times, values) if len(times) else 0
        return data

    def with_holes(self, start: int, stop: int) -> BoolArray:
        """Return which channels have a hole between these samples."""
        found = np.zeros(len(self.picks), bool)
        for first, last, picks, packed in self._hole_masks:
            if first < stop and start < last:
                holes = np.unpackbits(packed, axis=1)[:, max(start - first, 0) : stop - first]
                found |= np.isin(self.picks, picks[holes.any(axis=1)])
        return found

    def _screen(
        self, span: tuple[slice, int, int]
    ) -> tuple[int, int, int, BoolArray, IntArray, FloatArray]:
        """Return a block's limits, the rows that vary, and the suspect rows with their samples."""
        segment, start, stop = span
        first = max(start - 2 * self._longest, segment.start)
        last = min(stop + 2 * self._longest, segment.stop)
        data = self._source.get(self.picks, first, last)
        with np.errstate(invalid="ignore"):
            steps = np.diff(data) if last - first > 1 else data * 0
        up, down = steps.max(axis=1), -steps.min(axis=1)
        usual = np.abs(steps[:, :: steps.shape[1] // 48 + 1]).mean(axis=1)
        largest = np.maximum(up, down)
        # A glitch among the sampled steps inflates `usual`, so this first test is the looser one.
        rows = np.flatnonzero(~(largest <= _GLITCH / 2 * usual) | ~np.isfinite(largest))
        return first, start, stop, np.isfinite(largest) & (largest > 0), rows, data[rows]

    def _scan(
        self, first: int, start: int, stop: int, varies: BoolArray, rows: IntArray, data: FloatArray
    ) -> None:
        self.flat &= ~varies
        if not len(rows):
            return
        core = slice(start - first, stop - first)
        lost = ~np.isfinite(data)
        data[lost] = np.nan
        self.flat[rows] &= ~(np.fmax.reduce(data, axis=1) > np.fmin.reduce(data, axis=1))
        self.missing[rows] += lost[:, core].sum(axis=1) / self._source.n_times
        spikes = _glitches(data, self._longest)
        holes = lost | spikes
        spikes[:, : core.start] = spikes[:, core.stop :] = False
        hit = np.flatnonzero(holes.any(axis=1))
        for k in hit:
            beside = np.convolve(holes[k], [1, 0, 1])[1:-1].astype(bool) & ~holes[k]
            pick = int(self.picks[rows[k]])
            self._anchors[pick].append(np.array([np.flatnonzero(beside) + first, data[k, beside]]))
            self._glitches[pick].append(np.flatnonzero(spikes[k]) + first)
        if len(hit):
            packed = np.packbits(holes[hit, core], axis=1)
            self._hole_masks.append((start, stop, self.picks[rows[hit]], packed))

    def _any_hole(self) -> BoolArray:
        holes = np.zeros(self._source.n_times, bool)
        for start, stop, picks, packed in self._hole_masks:
            merged = np.bitwise_or.reduce(packed[np.isin(picks, self.picks)], axis=0)
            holes[start:stop] = np.unpackbits(merged, count=stop - start)
        return holes


def _glitches(data: FloatArray, longest: int) -> BoolArray:
    """Return the runs of up to ``longest`` samples that jump far away, and come back."""
    if data.shape[1] < 8:
        return np.zeros(data.shape, bool)
    steps = np.nan_to_num(np.abs(np.diff(data)))
    # The mean step without the largest, which may be the glitches themselves.
    n_kept = steps.shape[1] - max(steps.shape[1] // 20, 2)
    usual = np.partition(steps, n_kept, axis=1)[:, :n_kept].mean(axis=1, keepdims=True)
    found, jumps = np.zeros(data.shape, bool), steps > _GLITCH * usual
    for row in np.flatnonzero(jumps.any(axis=1)):
        at, x = np.flatnonzero(jumps[row]), data[row]
        apart = np.flatnonzero(np.diff(at) > longest)
        for before, after in zip(at[np.r_[0, apart + 1]], at[np.r_[apart, -1]] + 1, strict=True):
            if after - before == 1:  # one jump is a glitch only in the first or last sample
                found[row, [0, -1]] |= [before == 0, after == len(x) - 1]
            elif after - before <= longest + 1:
                height = np.abs(x[before + 1 : after] - (x[before] + x[after]) / 2).max()
                found[row, before + 1 : after] = abs(x[after] - x[before]) < height / 2
    return found
