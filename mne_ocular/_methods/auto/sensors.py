"""Bringing the eye sources from the overview's rate to the sensors at the recording's rate."""

from bisect import bisect_right

import numpy as np

from ..._contract.grid import Grid
from ..._core.typing import FloatArray
from .changes import Change

# Samples of the sources that are interpolated at once: enough to hide the overhead of a call.
_AHEAD = 2**15


class AtSensors:
    """Returns the artifact between any two samples of one segment, in scaled units."""

    def __init__(
        self,
        grid: Grid,
        segments: list[slice],
        patterns: FloatArray,
        eyes: FloatArray,
        changes: list[Change],
    ) -> None:
        self._grid, self._segments, self._patterns, self._eyes = grid, segments, patterns, eyes
        self._starts = [segment.start for segment in segments]
        edges = np.r_[grid.samples, segments[-1].stop]
        self._changes = [(edges[each.start], edges[each.stop], each.pattern) for each in changes]
        self._first, self._sources = 0, eyes[:, :0]

    def __call__(self, start: int, stop: int) -> FloatArray:
        """Return the artifact, shape (n_channels, stop - start)."""
        if start < self._first or stop > self._first + self._sources.shape[1]:
            index = bisect_right(self._starts, start) - 1
            span = slice(start, min(max(start + _AHEAD, stop), self._segments[index].stop))
            self._first, self._sources = start, self._grid.interpolate(self._eyes, index, span)
        sources = np.ascontiguousarray(self._sources[:, start - self._first : stop - self._first])
        piece = self._patterns @ sources
        for first, last, pattern in self._changes:
            if first < stop and start < last:
                span = slice(max(first - start, 0), last - start)
                piece[:, span] += np.outer(pattern, sources[0, span])
        return piece
