"""One fitted ``auto`` model, run causally."""

import numpy as np

from ...._core.steps import pause
from ...._core.typing import BoolArray, FloatArray, IntArray
from ...base import State, removed
from ...engine import Layout
from .blinks import blink_weights
from .design import SpatialFilters, design
from .gate import Gate
from .pops import Pops
from .taps import LONGEST, Band, Leaky, Staircase

# The slow part of a source is taken for drift as far as its power, smoothed over these seconds,
# exceeds the rest's.
_SIZE_SECONDS = 1.0
_KEYS = ("maps", "edges", "covariances", "eye_covariances")


class CausalFilter:
    """Estimates the artifact from the steps between samples, so that offsets never enter.

    Parameters
    ----------
    state : dict
        What offline ``auto`` learned.
    scale : ndarray, shape (n_rows,)
        What the channels were divided by for that.
    rows : ndarray of int, shape (n_rows,)
        Which of the stream's channels it is for, in ascending order.
    layout : Layout
        The stream's channels and rate.
    latency : int
        The delay of the estimate, in samples.
    """

    def __init__(
        self, state: State, scale: FloatArray, rows: IntArray, layout: Layout, latency: int
    ) -> None:
        self._share, self.removed = state["share"], removed(state, state["labels"])
        self.blink_weights = blink_weights(state)
        state, sfreq = {key: np.asarray(state[key], float) for key in _KEYS}, layout.sfreq
        self._rows = slice(None) if len(rows) == layout.n_channels else rows
        self._scale, self._scaled_maps = scale[:, None], state["maps"]
        self.maps: FloatArray = np.zeros((layout.n_channels, state["maps"].shape[1]))
        self.maps[rows] = self._scale * state["maps"]

        self._spatial = SpatialFilters(state)
        self._present = np.ones(len(rows), bool)
        self._weights, self._full_leak = self._spatial.weights(self._present)
        self._handicap = np.ones((len(self._full_leak), 1))
        kernels = design(state, self._weights.reshape(-1, len(rows)), sfreq, latency)
        self._kernels = Staircase(kernels.edges, np.vstack([*kernels.weights]))
        self._sizes = Leaky(2 * len(kernels.leak), _SIZE_SECONDS * sfreq)

        pause()
        passed = Band.passed(np.r_[state["edges"], 2 * state["edges"][-1]] / np.sqrt(2))
        brain, eyes = (np.tensordot(passed, state[key], 1) for key in _KEYS[2:])
        maps, self._band = state["maps"], Band(len(rows), sfreq)
        rest = np.eye(len(rows)) - maps @ self._weights[1]
        strength = np.diag(state["eye_covariances"].sum(axis=0)) * (maps**2).sum(axis=0)
        self._gate = Gate(kernels.leak, float(np.sum(rest @ brain * rest)), strength, sfreq)
        pause()
        self._pops = Pops(brain, maps @ eyes @ maps.T, maps.shape[1], sfreq)

    def restart(self) -> None:
        """Forget the recent samples, but not how strong quiet time is."""
        for part in (self._kernels, self._sizes, self._band, self._gate, self._pops):
            part.clear()

    def artifact(self, sources: FloatArray) -> FloatArray:
        """Return what is subtracted for these sources."""
        return (self.maps * self.removed) @ (self._share * sources)

    def sources(self, steps: FloatArray, present: BoolArray) -> FloatArray:
        """Take samples, and return the delayed, gated sources. Absent steps must be 0."""
        steps, present = steps[self._rows] / self._scale, present[self._rows]
        ends = [steps.shape[1]]
        if not present.all():
            ends[:0] = np.flatnonzero((present[:, 1:] != present[:, :-1]).any(axis=0)) + 1
        parts, start = [], 0
        for end in ends:
            while start < end:
                stop = min(end, start + self._gate.room, start + LONGEST)
                for part, used in self._pops(steps[:, start:stop], present[:, start]):
                    self._use(used)
                    parts.append(self._advance(part))
                start = stop
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _use(self, present: BoolArray) -> None:
        if (present != self._present).any():
            self._present = present.copy()
            if present.any():
                self._weights, leak = self._spatial.weights(present)
                self._handicap = (leak / self._full_leak)[:, None]
            else:
                self._handicap = np.full(self._handicap.shape, np.inf)

    def _advance(self, steps: FloatArray) -> FloatArray:
        estimates = self._estimate(steps)
        compared = self._band(steps)
        explained = self._scaled_maps @ (self._weights[1] @ compared)
        powers = np.empty((len(estimates) + 2, steps.shape[1]))
        powers[:-2] = estimates**2
        powers[-2] = self._present @ (compared - explained) ** 2
        powers[-1] = self._present @ explained**2
        gain = self._gate(powers, self._handicap)
        return gain * estimates[: len(gain)]

    def _estimate(self, steps: FloatArray) -> FloatArray:
        """Return the sources by the kernels for heavy drift, and what is plausible of the rest."""
        both = self._kernels(self._weights.reshape(-1, len(steps)) @ steps)
        n = len(both) // 2
        both[:n] -= both[n:]
        sizes = self._sizes(both**2)
        return both[n:] + both[:n] * np.minimum(sizes[n:] / (sizes[:n] + 1e-30), 1)
