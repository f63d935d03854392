"""The eye sources in each band, with the EOG used only in the bands in which it helps."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ..._contract.overview import Overview
from ..._core import scratch
from ..._core.signal import thin, unmixing
from ..._core.typing import BoolArray, FloatArray
from . import bands

# The power that the sensors keep along the eye maps, over what they have between events. Up to the
# first value the EOG counts fully, and from the second not at all. A good EOG gives about 1.
_AGREES, _DISAGREES = 1.5, 3.0
# Without the EOG, a source that the sensors cannot see is estimated as if it had this many times
# its mean power, which is about what it has during an event.
_ACTIVE = 15.0


def by_band(maps: FloatArray, covariances: FloatArray) -> FloatArray:
    """Return the filters with the least brain, shape (n_bands, n_maps, n_rows)."""
    return np.array([unmixing(maps, each) for each in covariances])


def sensors_only(
    maps: FloatArray, covariances: FloatArray, powers: FloatArray, n: int
) -> FloatArray:
    """Return the same without the EOG. ``powers`` are the sources' covariances in each band."""
    filters = np.zeros((len(covariances), *maps.T.shape))
    for each, noise, power in zip(filters, covariances, powers, strict=True):
        weights = np.linalg.solve(noise[:n, :n], maps[:n])
        prior = np.diag(1 / (_ACTIVE * power.diagonal() + 1e-30))
        each[:, :n] = np.linalg.solve(maps[:n].T @ weights + prior, weights.T)
    return filters


def applied(filters: FloatArray, view: Overview) -> FloatArray:
    """Return what the filters give in the fine bands, shape (n_fine_bands, n_outputs, n_bins)."""
    outputs = filters.reshape(-1, filters.shape[-1]).astype(np.float32) @ view.signals
    outputs = outputs.reshape(len(filters), -1, view.grid.n_bins)
    scratch.release()
    outputs = scratch.stacked(*(outputs[band][None] for band in bands.OWNER))
    return bands.split(outputs, view.grid, bands.FINE_EDGES, slice(None))


def agreement(
    view: Overview,
    maps: FloatArray,
    covariances: FloatArray,
    u: FloatArray,
    quiet: BoolArray,
    events: BoolArray,
) -> FloatArray:
    """Return, from 0 to 1 for each fine band, how far sources estimated with the EOG can be used.

    If the EOG was filtered otherwise than the sensors, or drifts, subtracting those sources leaves
    more in the sensors than they have while the eyes are still. If it clips or lags, that shows
    only during the events.
    """
    n = len(view.data)
    probes = np.zeros((len(covariances), min(maps.shape[1], n), len(maps)))
    for probe, noise in zip(probes, covariances, strict=True):
        root = cholesky(noise[:n, :n], lower=True)
        along = np.linalg.qr(solve_triangular(root, maps[:n], lower=True))[0]
        probe[:, :n] = solve_triangular(root.T, along).T
    before = applied(probes, view)

    def power(mask: BoolArray, removed: bool = True) -> FloatArray:
        at = thin(mask if mask.any() else quiet, 4000)
        rest = before[..., at] - removed * (probes @ maps)[bands.OWNER] @ u[..., at]
        return (rest**2).mean(axis=-1) + 1e-30

    calm = power(quiet, removed=False)
    in_events = power(view.usable & events) / np.minimum(calm, power(quiet))
    ratio = np.maximum(power(view.usable) / calm, in_events).max(axis=1)
    agrees = np.clip((_DISAGREES - ratio) / (_DISAGREES - _AGREES), 0, 1)
    # In the slow bands the eyes are never still, so a fault there can pass for agreement.
    return np.where(bands.TOPS <= 1, np.minimum(agrees, agrees[bands.CORE].max()), agrees)
