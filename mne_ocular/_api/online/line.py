"""The path of a chunk through the guard, the engine and the delay."""

import mne
import numpy as np

from ..._contract import eog as eogs
from ..._core.typing import FloatArray, IntArray
from ..._methods.engine import Engine, Queue
from ..._methods.guard import Guard
from .channels import eog_reader


class Line:
    """All the state of a stream that is being cleaned.

    Parameters
    ----------
    info : mne.Info
        The stream's channels.
    engine : Engine
        The engine, whose layout names the channels to clean.
    derivations : list of dict
        The EOG that it reads.
    latency : int
        The delay of the output: the engine's, or more.
    gain : ndarray, shape (n_stream_channels,) | None
        What turns the stream's units into those that the engine was calibrated in.
    """

    def __init__(
        self,
        info: mne.Info,
        engine: Engine,
        derivations: list[eogs.Derivation],
        latency: int,
        gain: FloatArray | None = None,
    ) -> None:
        layout = engine.layout
        self.engine, self.latency, self._n_rows = engine, latency, info["nchan"]
        self.rows: IntArray = np.array([info["ch_names"].index(n) for n in layout.info["ch_names"]])
        self.gain = None if gain is None or (gain == 1).all() else gain[:, None]
        eog_rows, self._eog_weights = eog_reader(info, derivations)
        self._read = np.r_[self.rows, eog_rows]
        in_order = (np.diff(self.rows) == 1).all()
        self._written = slice(self.rows[0], self.rows[-1] + 1) if in_order else self.rows
        self.guard = Guard(layout.sfreq, layout.ch_types, len(derivations))
        self._empty()

    def restart(self) -> None:
        """Begin a stretch that does not continue the last, and keep what was learned."""
        self.guard.restart()
        self.engine.restart()
        self._empty()

    def _empty(self) -> None:
        n, self._fresh = len(self.rows), True
        self._samples = Queue(self._n_rows, self.latency)
        self._results = Queue(n, self.latency - self.engine.latency)
        self._untouched = Queue(n, 0, bool)
        self._untouched.put(np.ones((n, self.latency), bool))

    def __call__(self, x: FloatArray) -> FloatArray:
        """Return the cleaned samples that are due after these one or more."""
        n = len(self.rows)
        read = (x if self.gain is None else x * self.gain)[self._read]
        if self._eog_weights is not None:
            read = np.vstack([read[:n], *(_combine(w, read[n:]) for w in self._eog_weights)])
        if self._fresh:
            self._fresh = False
            self.engine.begin(read[:n, 0])
        chunk, dead = self.guard(read)
        result = self.engine.process(chunk)
        if self.gain is not None:
            result /= self.gain[self.rows]
        if self.latency:
            x, dead = self._samples.shift(x), self._untouched.shift(dead)
            result = self._results.shift(result)
        out = x.copy()
        if self.engine.replaces:
            out[self._written] = np.where(dead, x[self._written], result)
        else:
            out[self._written] -= np.where(dead, 0.0, result) if dead.any() else result
        return out


def _combine(weights: FloatArray, rows: FloatArray) -> FloatArray:
    """Return a weighted sum that a NaN in a row of no weight does not reach."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.sum([w * row for w, row in zip(weights, rows, strict=True) if w], axis=0)
