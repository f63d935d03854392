"""Fixed-lag Wiener filters for the eye sources, from what offline ``auto`` learned."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._core.steps import pause
from ...._core.typing import BoolArray, FloatArray, IntArray
from ...base import State

# The bands that hold these frequencies each give a spatial filter. The middle one is the blinks'.
_FREQUENCIES = (1.5, 3.0, 12.0)
# A kernel is a staircase, whose edges lie so many seconds before the estimated sample.
_EDGES = np.r_[-1, -0.5, -0.3, -0.2, -0.14, np.arange(-8, 4) / 80, 0.06, 0.1, 0.15, 0.22, 0.33]
_EDGES = np.r_[_EDGES, 0.5, 0.75, 1.1, 1.6, 2.4, 3.5, 5, 8]
# Seconds by which the gate looks ahead, if the delay allows.
_LOOK_AHEAD = 0.1
# The filters only count while the eyes move, when their power is so many times its mean. Set
# with the numbers in gate.py.
_ACTIVE = 40.0
_MAINS = (50.0, 60.0)
# Where a band is sampled, from its low edge to its high one.
_POINTS = (np.arange(64) + 0.5) / 64
# Heavy drift: its power in the octave below 0.4 Hz over the brain's near 1.5 Hz, and how many times
# more each lower octave holds.
_DRIFT = 0.3
_DRIFT_GROWTH = 16.0


class SpatialFilters:
    """For a few bands, the estimate of the eye sources that lets through the least brain."""

    def __init__(self, state: State) -> None:
        bands = np.searchsorted(state["edges"], _FREQUENCIES)
        self._maps = state["maps"]
        self._precisions = np.empty((len(bands), *state["covariances"].shape[1:]))
        for precision, band in zip(self._precisions, bands, strict=True):
            pause()
            precision[:] = np.linalg.inv(state["covariances"][band])
        self._whitened = self._precisions @ self._maps

    def weights(self, present: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Return the filters that use only the present channels, and the brain power they pass.

        The shapes are (n_bands, n_sources, n_channels) and, for the blinks' band, (n_sources,).
        """
        whitened, lost = self._whitened, np.flatnonzero(~present)
        if len(lost):  # the inverse of a part of the covariance, by Schur's complement
            columns = self._precisions[:, :, lost]
            whitened = whitened - columns @ np.linalg.solve(columns[:, lost], whitened[:, lost])
            whitened[:, lost] = 0
        # A source that the present channels cannot see gets no weight, and a huge brain power.
        least = 1e-6 * np.einsum("ck,bck->bk", self._maps, self._whitened)
        leak = np.linalg.inv(self._maps.T @ whitened + least[:, None] * np.eye(least.shape[1]))
        return leak @ whitened.transpose(0, 2, 1), np.diag(leak[1])


@dataclass(frozen=True)
class Kernels:
    """Filters on the outputs of the spatial filters. They pass no constant."""

    # The lags, in samples, at which the stairs begin and end.
    edges: IntArray
    # (2, 2 n_sources, n_inputs * n_stairs): the stairs' heights, for a stream with little drift and
    # for one with much. Each gives the sources at the latency, and then a little ahead of it.
    weights: FloatArray
    # (2 n_sources,): the power of the brain in the first outputs
    leak: FloatArray


def design(state: State, spatial: FloatArray, sfreq: float, latency: int) -> Kernels:
    """Return the kernels with the least squared error, for inputs ``spatial @ samples``."""
    edges = np.unique(np.maximum(np.rint(_EDGES * sfreq) + latency, 0)).astype(np.intp)
    means = np.diag(1 / np.diff(edges))
    basis = means[:-1] - means[1:]
    lags = np.array([latency, max(0, latency - round(_LOOK_AHEAD * sfreq))])

    def moments(freqs: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the basis' covariances with itself and the lagged input, for a band of noise."""
        turn = -2j * np.pi * freqs / sfreq
        phase = np.exp(np.outer(edges, turn))
        response = basis @ ((phase[:-1] - phase[1:]) / (1 - np.exp(turn)))
        both = response @ np.c_[response.conj().T, np.exp(-np.outer(turn, lags))]
        return both.real[:, :-2] / len(freqs), both.real[:, -2:] / len(freqs)

    seen = spatial @ state["maps"]
    of_brain, of_eyes = np.zeros((2, *[len(spatial) * len(basis)] * 2))
    with_sources = np.zeros((len(of_brain), 2 * seen.shape[1]))
    for freqs, brain, eyes in _spectrum(state, spatial, sfreq):
        pause()
        overlap, at_lags = moments(freqs)
        of_brain += np.kron(brain, overlap)
        of_eyes += np.kron(seen @ eyes @ seen.T, overlap)
        with_sources += np.hstack([np.kron(seen @ eyes, lag[:, None]) for lag in at_lags.T])
    slow = state["covariances"][np.searchsorted(state["edges"], _FREQUENCIES[0])]
    octaves = [_DRIFT_GROWTH**k * moments(0.2 / 2**k * (1 + _POINTS))[0] for k in range(6)]
    of_drift = _DRIFT * np.kron(spatial @ slow @ spatial.T, np.sum(octaves, axis=0))

    total = of_brain + _ACTIVE * of_eyes
    best = np.array([_solve(each, _ACTIVE * with_sources) for each in (total, total + of_drift)])
    weights = best.reshape(2, best.shape[1], len(spatial), -1) @ basis
    leak = np.einsum("ki,ki->k", best[0] @ of_brain, best[0])
    return Kernels(edges, weights.reshape(*best.shape[:2], -1), leak)


def _solve(covariance: FloatArray, cross: FloatArray) -> FloatArray:
    pause()
    size = np.sqrt(np.diag(covariance))[:, None]
    # Inputs may be copies of each other, as with a single channel.
    loaded = covariance / size / size.T + 1e-7 * np.eye(len(size))
    return (np.linalg.solve(loaded, cross / size) / size).T


def _spectrum(
    state: State, spatial: FloatArray, sfreq: float
) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
    """Yield bands: frequencies, the covariance of the inputs' brain, and that of the sources."""
    brain, eyes = spatial @ state["covariances"] @ spatial.T, state["eye_covariances"]
    edges = np.r_[0, state["edges"], 2 * state["edges"][-1]]
    slow, blinks = np.searchsorted(state["edges"], _FREQUENCIES[:2])
    nyquist, no_eyes = sfreq / 2, 0 * eyes[0]
    for band, (low, high) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        if low < nyquist:
            yield low + _POINTS * (min(high, nyquist) - low), brain[band], eyes[band]
    # The stream may hold what was filtered out of the calibration: slow waves, fast noise and
    # mains. No kernel may count on their absence.
    for top in (0.2, 1.0):
        yield top * _POINTS, brain[slow], eyes[slow]
    for top in (nyquist, min(nyquist, 100.0)):
        yield top * _POINTS, 0.05 * brain[blinks], no_eyes
    hum = 100 * np.diag(state["covariances"][blinks]).mean() * spatial @ spatial.T
    for mains in _MAINS:
        if mains < nyquist:
            yield np.array([mains]), hum, no_eyes
