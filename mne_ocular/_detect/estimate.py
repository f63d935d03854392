"""The eye sources under the network's gain, and the probability of an event at each time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._core import scratch
from .._core.typing import FloatArray
from . import bands
from .bands import N_BANDS
from .eye_model import N_SOURCES, EyeModel
from .features import FRAME_RATE, OWNERS, Signals, features, resampled, summary

# From `Features.courses` and a `summary` for each stretch to an array of shape (n_stretches,
# N_OUTPUTS, n_frames). Its rows are each band's gain for each of `Features.sources`, then a
# baseline that is added to each source, then the log odds of a blink and of a saccade.
Network: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]
N_GAINS = N_BANDS * len(OWNERS)
N_OUTPUTS = N_GAINS + N_SOURCES + 2
# The matrix that adds up the rows of each source.
SUMMING = np.eye(N_SOURCES, dtype=np.float32)[:, OWNERS]


@dataclass(frozen=True)
class Estimate:
    """The eye activity in the decimated data.

    Attributes
    ----------
    sources : ndarray, shape (n_maps, n_bins)
        The eyes' part of each source. The artifact is ``maps @ sources``.
    log_odds : ndarray, shape (2, n_bins)
        Those of a blink and of a saccade.
    outside : ndarray, shape (n_bins,)
        The power outside the span of the maps, over its usual value.
    """

    sources: FloatArray
    log_odds: FloatArray
    outside: FloatArray


def estimate(model: EyeModel, signals: Signals, network: Network) -> Estimate:
    """Return the eye activity. No segment affects another."""
    grid, described = signals.grid, summary(model)
    rows = np.zeros((N_SOURCES + 3, grid.n_bins), np.float32)
    for index, kept in bands.batches(grid):
        given = features(model, signals, index)
        frames = network(given.courses, np.tile(described, (len(index), 1)))
        outputs = resampled(frames, FRAME_RATE / grid.sfreq, index.shape[1])
        gains = outputs[:, :N_GAINS].reshape(given.sources.shape)
        outputs[:, N_GAINS:-2] += SUMMING @ np.einsum("ibkt,ibkt->ikt", gains, given.sources)
        rows[:-1, index[:, kept]] = outputs[:, N_GAINS:, kept].transpose(1, 0, 2)
        rows[-1, index[:, kept]] = given.outside[:, kept]
        scratch.release()
    sizes = model.sizes.astype(np.float32)[:, None]
    return Estimate(rows[: len(sizes)] * sizes, rows[-3:-1], rows[-1])
