"""The brain's covariance in each band, from the time between eye events."""

import numpy as np

from .._core.signal import blocks
from .._core.typing import BoolArray, FloatArray
from .bands import EDGES, MAIN
from .eye_model import balance

# Times the median power: a burst counts as if it had no more than this.
_BURST = 6.0
# What is added to each band's covariance, as shares of its power outside the eye maps:
# - the shape of the main bands, times the number of rows over that of independent samples;
# - each row's own variance, which stands for drift, times the same ratio and at least a little;
# - any source in the brain, so that a response that is rare in the data is still kept.
_COMMON, _OWN, _LEAST_OWN, _ANY_SOURCE = 1.5, 0.5, 0.005, 0.15
# The least that the ratio counts as, in each band. A held gaze stays in the slow bands however long
# the recording is, and a filter made from those alone would cancel it. Set on real looks at a cue.
_LEAST_SCARCITY = (4, 4, 3, 1.5, 0, 0, 0, 0)


def products(x: FloatArray, weights: FloatArray, chosen: BoolArray) -> FloatArray:
    """Return the weighted sum of the chosen samples' outer products, with bursts scaled down."""
    power = np.einsum("ij,ij->j", x, x)
    usual = np.median(power[weights > 0]) if weights.any() else 0
    factors = np.sqrt(weights / np.maximum(power / (_BURST * usual + 1e-30), 1), dtype=np.float32)
    total = np.zeros((len(x), len(x)))
    for start, stop in blocks(slice(0, len(weights)), len(x) // 8):
        part, kept = x[:, start:stop] * factors[start:stop], chosen[start:stop]
        part = part if kept.all() else part[:, kept]
        total += part @ part.T
    return total


def regularised(
    covariances: FloatArray, seconds: float, maps: FloatArray, any_source: FloatArray
) -> FloatArray:
    """Return covariances that are safe to invert.

    Parameters
    ----------
    covariances : ndarray, shape (n_bands, n_rows, n_rows)
        Those of the data.
    seconds : float
        How much data they come from.
    maps : ndarray, shape (n_rows, n_maps)
        The eye maps. Power along them may be the eyes' own, so it sets no scale.
    any_source : ndarray, shape (n_rows, n_rows)
        The covariance of sources all over the brain, with a trace of at most 1.
    """
    n_rows, variances = len(maps), covariances.diagonal(axis1=1, axis2=2)
    weights = balance(variances[MAIN].sum(axis=0))
    filters = np.linalg.pinv(weights[:, None] * maps, 1e-6) * weights
    along = filters @ covariances
    left = variances + np.einsum("ik,bki->bi", maps, (along @ filters.T) @ maps.T - 2 * along)
    left = np.maximum(left, 0) + 1e-3 * variances.mean(axis=1, keepdims=True) + 1e-12
    left += 1e-6 * left.max()  # bands that a filter has emptied
    power = left @ weights**2
    common = (covariances / power[:, None, None])[MAIN][1:].mean(axis=0)
    scarcity = np.clip(n_rows / (seconds * 2 * np.diff(EDGES) + 1), _LEAST_SCARCITY, 4)
    shapes = _COMMON * scarcity[:, None, None] * common + _ANY_SOURCE * any_source
    own = _OWN * scarcity[:, None] * left + _LEAST_OWN * (left + power[:, None] / n_rows)
    return covariances + power[:, None, None] * shapes + own[:, :, None] * np.eye(n_rows)
