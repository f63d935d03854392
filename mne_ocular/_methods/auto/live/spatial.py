"""The fixed matrix on a stream, with no delay."""

import numpy as np
from scipy.signal import lfilter

from ...._contract.overview import OFFSET
from ...._core.typing import BoolArray, FloatArray
from ...._detect.evidence import THRESHOLD
from ...._detect.eye_model import EyeModel
from ...base import State
from ...engine import Layout
from ..spatial import spared
from ..state import filters
from .engine import AutoEngine

# Seconds in which the sources forget their level, if there are offsets and drift to be spread.
_MEMORY = 3.0


class SpatialEngine(AutoEngine):
    """The matrix of ``spatial``, fixed by a calibration or learned as the stream runs."""

    def __init__(self, layout: Layout, *, threshold: float = THRESHOLD) -> None:
        if layout.n_channels < 2:
            raise ValueError("method='spatial' needs two or more channels. Use method='auto'.")
        self._weights = np.zeros((3, layout.n_channels))
        super().__init__(layout, delay=0, threshold=threshold)

    def _adopt(self, model: EyeModel, scale: FloatArray, state: State) -> None:
        self._kept = spared(state["strengths"][: len(model.sizes)], len(scale))
        strengths = state["strengths"] * np.isin(np.arange(len(state["labels"])), self._kept)
        super()._adopt(model, scale, {**state, "strengths": strengths})

    def _solve(self) -> None:
        super()._solve()
        self._weights = np.zeros(self._weights.shape)
        if self._model is not None and 0 < len(self._kept) < self._rows.sum():
            model = self._model.on_rows(self._rows)
            own = filters(model.maps[:, self._kept], model.covariances)
            self._weights[np.ix_(self._kept, self._rows)] = own / self._scale[self._rows].T

    def restart(self) -> None:
        """Forget the sources' level."""
        super().restart()
        self._level, self._exact = np.zeros((3, 1)), False

    def begin(self, sample: FloatArray) -> None:
        """Take the stream's first sample. Without offsets in it, the output is the matrix's own."""
        x = sample[: len(self._scale)].reshape(-1, 1)
        if self._learner is None and np.abs(x / self._scale).mean() < OFFSET:
            self._level, self._exact = self._weights @ x, True

    def _artifact(self, sources: FloatArray, steps: FloatArray, present: BoolArray) -> FloatArray:
        # Steps that are lost would leave the sum wrong for good.
        whole = np.logical_and.accumulate(present.all(axis=0)).sum() * self._exact
        changes, decay = self._weights @ steps, np.exp(-1 / (_MEMORY * self.layout.sfreq))
        levels = np.c_[self._level, self._level + np.cumsum(changes[:, :whole], axis=1)]
        if whole < steps.shape[1]:
            rest = lfilter([1], [1, -decay], changes[:, whole:], zi=decay * levels[:, -1:])[0]
            levels, self._exact = np.c_[levels, rest], False
        self._level = levels[:, -1:]
        return self._fading @ levels[:, 1:]
