"""The two measures by which Kelly et al. (2011) tell ocular sources from neural ones."""

import numpy as np

from ..._core.typing import FloatArray

# A source is ocular if its distribution offset is above this,
OFFSET_LIMIT = 0.03
# or if its Hurst exponent is further than the tolerance from that of neural activity.
HURST_NEURAL = 0.73
HURST_TOLERANCE = 0.03

# Samples. In shorter windows the rescaled range is far from its power law.
_SHORTEST_WINDOW = 16


def distribution_offset(sources: FloatArray) -> FloatArray:
    """Return how far each source's mean lies from its median, as a share of its samples.

    Equation 4 of Kelly et al. (2011), divided by the number of samples. Time is the last axis.
    """
    n_above = np.count_nonzero(sources > sources.mean(axis=-1, keepdims=True), axis=-1)
    return np.abs(0.5 - n_above / sources.shape[-1])


def hurst_exponent(sources: FloatArray) -> FloatArray:
    """Return each source's Hurst exponent: the log-log slope of rescaled range on window length.

    The estimate is unbiased near 0.7, and up to 0.1 too close to it at 0.3 and 0.9. It is NaN for
    a constant source, and with fewer than 32 samples. Time is the last axis.
    """
    *shape, n_times = sources.shape
    if n_times < 2 * _SHORTEST_WINDOW:
        return np.full(shape, np.nan)
    lengths = n_times >> np.arange(int(np.log2(n_times / _SHORTEST_WINDOW)) + 1)
    log_range = np.log(np.stack([_rescaled_range(sources, n) for n in lengths], axis=-1))
    log_length = np.log(lengths) - np.log(lengths).mean()
    return log_range @ log_length / (log_length @ log_length)


def _rescaled_range(sources: FloatArray, length: int) -> FloatArray:
    """Return the range of the summed deviations over their SD, averaged over windows that vary."""
    *shape, n_times = sources.shape
    windows = sources[..., : n_times - n_times % length].reshape(*shape, n_times // length, length)
    deviations = windows - windows[..., :1]  # so that a constant window is exactly zero
    deviations = deviations - deviations.mean(axis=-1, keepdims=True)
    std = np.sqrt(np.einsum("...t,...t->...", deviations, deviations) / length)
    ranges = np.ptp(np.cumsum(deviations, axis=-1, out=deviations), axis=-1)
    total = np.sum(ranges / np.where(std > 0, std, np.inf), axis=-1)
    return np.where(total > 0, total, np.nan) / np.maximum(np.count_nonzero(std, axis=-1), 1)
