"""The fixed matrix on a stream, with no delay."""

import numpy as np
from scipy.signal import lfilter

from ...._contract.overview import OFFSET
from ...._core.typing import BoolArray, FloatArray, IntArray
from ...._detect.evidence import THRESHOLD
from ...base import State, removed
from ...engine import Layout
from ..spatial import filters, on_sensors
from .blinks import blink_weights
from .engine import AutoEngine

# Seconds in which the sources forget their level, if there are offsets and drift to be spread.
_MEMORY = 3.0


class MatrixFilter:
    """Sums the steps of the sources. It has the arguments and methods of `CausalFilter`."""

    def __init__(
        self, state: State, scale: FloatArray, rows: IntArray, layout: Layout, latency: int
    ) -> None:
        self._state = state = on_sensors(state, len(rows))
        self._rows, self._scale = rows, scale[:, None]
        self.maps: FloatArray = np.zeros((layout.n_channels, state["maps"].shape[1]))
        self.maps[rows] = self._scale * state["maps"]
        self.removed = removed(state, state["labels"])
        self._present, self._weights = np.ones(len(rows), bool), filters(state)
        self.blink_weights = blink_weights(state) / max(state["share"], 1e-3)
        self._decay = np.exp(-1 / (_MEMORY * layout.sfreq))
        self.restart()

    def restart(self) -> None:
        """Forget the sources' level."""
        self._level, self._exact, self._first = np.zeros((len(self._weights), 1)), False, False

    def begin(self, sample: FloatArray) -> None:
        """Take the stream's first sample. Without offsets in it, the output is the matrix's own."""
        x = sample[self._rows, None] / self._scale
        if np.abs(x).mean() < OFFSET:
            self._level, self._exact, self._first = filters(self._state) @ x, True, True

    def artifact(self, sources: FloatArray) -> FloatArray:
        """Return what is subtracted for these sources."""
        return (self.maps * self.removed) @ sources

    def sources(self, steps: FloatArray, present: BoolArray) -> FloatArray:
        """Take samples, and return the sources."""
        steps, present = steps[self._rows] / self._scale, present[self._rows]
        present[:, 0] |= self._first  # no step leads to the first sample
        self._first = False
        cuts = np.flatnonzero((present[:, 1:] != present[:, :-1]).any(axis=0)) + 1
        parts = []
        for start, part in zip([0, *cuts], np.split(steps, cuts, axis=1), strict=True):
            self._use(present[:, start])
            decay = 1.0 if self._exact else self._decay
            parts.append(lfilter([1], [1, -decay], self._weights @ part, zi=decay * self._level)[0])
            self._level = parts[-1][:, -1:]
        return np.hstack(parts)

    def _use(self, present: BoolArray) -> None:
        if (present != self._present).any():
            # Steps that are lost would leave the sum wrong for good.
            self._present, self._exact = present.copy(), False
            self._weights = np.zeros(self._weights.shape)
            if present.sum() > len(self._weights):
                self._weights[:, present] = filters(self._state, present)


class SpatialEngine(AutoEngine):
    """The matrix of ``spatial``, fixed by a calibration or learned as the stream runs."""

    filter_class = MatrixFilter

    def __init__(self, layout: Layout, *, threshold: float = THRESHOLD) -> None:
        if layout.n_channels < 2:
            raise ValueError("method='spatial' needs two or more channels. Use method='auto'.")
        super().__init__(layout, delay=0, threshold=threshold)

    def begin(self, sample: FloatArray) -> None:
        """Tell the filter, if there is one."""
        if isinstance(self._filter, MatrixFilter):
            self._filter.begin(sample)
