"""One fitted ``auto`` model, run causally."""

import numpy as np

from ...._core.typing import BoolArray, FloatArray, IntArray
from ...base import State, removed
from ...engine import Layout
from .design import SpatialFilters, design
from .gate import Gate
from .taps import LONGEST, Leaky, Staircase

# The band, in hertz, in which the channels are compared with the eye maps.
_COMPARED = (1.0, 8.0)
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

        slow, fast = sfreq / (2 * np.pi * np.array(_COMPARED))
        # The first low-pass undoes the steps' difference, down to the low edge of the band. The
        # last is subtracted, so that no ramp is left.
        self._band = Leaky(len(rows), slow), Leaky(len(rows), fast), Leaky(len(rows), slow)
        strength = np.diag(state["eye_covariances"].sum(axis=0)) * (state["maps"] ** 2).sum(axis=0)
        self._gate = Gate(kernels.leak, self._usually_unexplained(state) / slow**2, strength, sfreq)

    def _usually_unexplained(self, state: State) -> float:
        centres = np.r_[state["edges"], 2 * state["edges"][-1]] / np.sqrt(2)
        passed = 1 / (1 + (_COMPARED[0] / centres) ** 2) ** 2 / (1 + (centres / _COMPARED[1]) ** 2)
        brain = np.tensordot(passed, state["covariances"], 1)
        rest = np.eye(len(brain)) - state["maps"] @ self._weights[1]
        return float(np.sum(rest @ brain * rest))

    def restart(self) -> None:
        """Forget the recent samples, but not how strong quiet time is."""
        for part in (self._kernels, self._sizes, *self._band, self._gate):
            part.clear()

    def __call__(self, steps: FloatArray, present: BoolArray) -> FloatArray:
        """Return the delayed artifact, for steps that are 0 where not ``present``."""
        return (self.maps * self.removed) @ (self._share * self.sources(steps, present))

    def sources(self, steps: FloatArray, present: BoolArray) -> FloatArray:
        """Take samples, and return the delayed, gated sources."""
        steps, present = steps[self._rows] / self._scale, present[self._rows]
        ends = [steps.shape[1]]
        if not present.all():
            ends[:0] = np.flatnonzero((present[:, 1:] != present[:, :-1]).any(axis=0)) + 1
        parts, start = [], 0
        for end in ends:
            self._use(present[:, start])
            while start < end:
                stop = min(end, start + self._gate.room, start + LONGEST)
                parts.append(self._advance(steps[:, start:stop]))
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
        compared = self._band[1](self._band[0](steps))
        compared = compared - self._band[2](compared)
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
