"""Engines that work in steps of a fixed length, whatever the length of a chunk."""

from abc import abstractmethod

import numpy as np
from scipy.signal import butter, iirnotch, sosfilt

from .._core.typing import BoolArray, FloatArray
from .engine import Chunk, Engine, Layout, Queue

MAINS = (50.0, 60.0)


class BlockEngine(Engine):
    """An engine that is given whole steps, counted from the start of the stream."""

    def __init__(self, layout: Layout, step: int, lookahead: int = 0) -> None:
        super().__init__(layout)
        self.step, self.lookahead = step, lookahead
        self.latency = lookahead + step - 1
        self._waiting: list[Chunk] = []
        self._n_waiting = 0
        self._finished = Queue(layout.n_channels, step - 1)

    @abstractmethod
    def steps(self, chunk: Chunk) -> FloatArray:
        """Return the artifact ``lookahead`` samples before a chunk of one or more whole steps."""

    def process(self, chunk: Chunk) -> FloatArray:
        """Run the steps that the chunk completes."""
        n_times = len(chunk.usable)
        self._waiting.append(chunk)
        self._n_waiting += n_times
        if self._n_waiting >= self.step:
            joined = Chunk(*(np.concatenate(p, axis=-1) for p in zip(*self._waiting, strict=True)))
            # One memory order, so that products round alike however the stream was cut
            joined = Chunk(*map(np.ascontiguousarray, joined))
            whole = self._n_waiting - self._n_waiting % self.step
            self._waiting = [cut(joined, whole, None)]
            self._n_waiting -= whole
            self._finished.put(self.steps(cut(joined, 0, whole)))
        return self._finished.take(n_times)


def cut(chunk: Chunk, start: int, stop: int | None) -> Chunk:
    """Return a stretch of the chunk."""
    return Chunk(*(part[..., start:stop] for part in chunk))


class CausalFilter:
    """Second-order sections that keep their state from call to call. They start at rest."""

    def __init__(self, sos: FloatArray, n_rows: int) -> None:
        self._sos = sos
        self._state = np.zeros((len(sos), n_rows, 2))

    def __call__(self, samples: FloatArray) -> FloatArray:
        """Return the next filtered samples."""
        filtered, self._state = sosfilt(self._sos, samples, zi=self._state)
        return filtered


def against_drift_and_mains(sfreq: float, l_freq: float = 0.1) -> FloatArray:
    """Return a high-pass and notches. At the default edge they hardly change a blink's shape."""
    notches = [np.r_[iirnotch(line, 10, sfreq)] for line in MAINS if line < 0.49 * sfreq]
    return np.vstack([butter(2, l_freq, "highpass", fs=sfreq, output="sos"), *notches])


def rise(n_times: int) -> FloatArray:
    """Return a raised cosine that ends on 1."""
    return (1 - np.cos(np.pi * np.arange(1, n_times + 1) / n_times)) / 2


def type_scale(filtered: FloatArray, ch_types: np.ndarray) -> FloatArray:
    """Return, for each channel, the median spread of the live channels of its type."""
    spread = np.median(np.abs(filtered[:, :: max(1, filtered.shape[1] // 2000)]), axis=1)
    scale = np.ones(len(spread))
    for kind in np.unique(ch_types):
        live = spread[(ch_types == kind) & (spread > 0)]
        if len(live):
            scale[ch_types == kind] = 1.48 * np.median(live)
    return scale


def principal_axes(covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the variances and axes within the rank, which a reference or projector lowers."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-10 * variances[-1]
    return variances[kept], axes[:, kept]


def imputation(covariance: FloatArray, dead: BoolArray) -> FloatArray:
    """Return the matrix that replaces dead channels with what the others predict for them."""
    matrix = np.diag((~dead).astype(float))
    among_live = covariance[np.ix_(~dead, ~dead)]
    ridge = 1e-6 * np.trace(covariance) / len(dead) * np.eye(len(among_live))
    weights = np.linalg.solve(among_live + ridge, covariance[np.ix_(~dead, dead)])
    matrix[np.ix_(dead, ~dead)] = weights.T
    return matrix
