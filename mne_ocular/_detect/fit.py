"""Learning the eye maps: spatial filters and the network, in turn."""

from collections.abc import Iterator

import numpy as np

from .._core.signal import unit
from .._core.typing import BoolArray, FloatArray
from . import bands
from .bands import MAIN, N_BANDS
from .covariance import regularised
from .estimate import Estimate, Network, estimate
from .eye_model import EyeModel, passed_power
from .features import Signals
from .head_model import HeadModel
from .map_measures import SUREST, event_measures
from .sums import Decimated, Sums, band_sums, gather, quiet_weights

N_ROUNDS = 3
# The head model's maps count as much as this many seconds of a source at the brain's level. They
# are rougher for MEG. Set on mixtures with a known truth.
_PRIOR_EEG, _PRIOR_MEG = 2.0, 0.5
# The `EyeModel.loading` for the head model's maps. In EEG a projection does best. In MEG the brain
# would swamp it: on mixtures with a known truth, any value from 1 to 5 gains 1.7 dB.
_LOADING_EEG, _LOADING_MEG = 1e3, 3.0


def rounds(
    signals: Signals,
    usable: BoolArray,
    head: HeadModel,
    network: Network,
    gaze: FloatArray | None = None,
    searchable: BoolArray | None = None,
) -> Iterator[tuple[EyeModel, Estimate]]:
    """Yield ever better models, without end, each with the eye activity that it gives.

    Parameters
    ----------
    signals : Signals
        The data.
    usable : ndarray of bool, shape (n_bins,)
        The bins to learn from.
    head : HeadModel
        The sensors.
    network : callable
        The network.
    gaze : ndarray, shape (n_bins,) | None
        An eye tracker's horizontal gaze, band-passed, and 0 where it is unknown.
    searchable : ndarray of bool, shape (n_bins,) | None
        The only bins in which there can be events.
    """
    decimated, every = bands.decimated(signals.broadband, signals.grid), np.ones_like(usable)
    model = first = first_model(signals, decimated, usable, head)
    while True:
        found = estimate(model, signals, network)
        if searchable is not None:
            found.log_odds[:, ~searchable] = -SUREST
        yield model, found
        sums = gather(model, found, signals, decimated, usable, every, gaze)
        model = solve(
            sums, first.maps * model.sizes, head, measure(sums.events, sums.event_maps, head)
        )


def first_model(
    signals: Signals, decimated: Decimated, usable: BoolArray, head: HeadModel
) -> EyeModel:
    """Return the head model's maps, with covariances from the time at which they show little."""
    maps, sfreq = head.first_maps(signals.band_passed, usable), signals.grid.sfreq
    sources = maps.T.astype(np.float32) @ signals.band_passed
    sources /= 1.5 * np.median(np.abs(sources[:, usable]), axis=1, keepdims=True) + 1e-10
    quiet = quiet_weights(sources, sfreq)
    weights = np.array([quiet, np.square(np.square(1 - quiet))]) * usable
    sums = band_sums(np.array([maps.T] * N_BANDS), decimated, weights, np.ones_like(usable), sfreq)
    return _model(maps, *sums, head, {})


def measure(events: FloatArray, event_maps: FloatArray, head: HeadModel) -> dict[str, float]:
    """Return the named measures of the events and of their topographies, from their sums."""
    return event_measures(events) | head.measures(event_maps)


def solve(sums: Sums, prior: FloatArray, head: HeadModel, measures: dict[str, float]) -> EyeModel:
    """Return the model that the sums give. ``prior`` are the first maps, at the brain's level."""
    maps = unit(sums.maps + (_PRIOR_MEG if len(head.topography.meg) else _PRIOR_EEG) * prior)
    return _model(maps, sums.brain, sums.eyes, sums.weights, head, measures)


def _model(
    maps: FloatArray,
    brain: FloatArray,
    eyes: FloatArray,
    weights: FloatArray,
    head: HeadModel,
    measures: dict[str, float],
) -> EyeModel:
    brain, eyes = (
        each / (w[:, None, None] + 1e-9) for each, w in zip((brain, eyes), weights, strict=True)
    )
    covariances = regularised(brain, weights[0, -1], maps, head.any_source)
    if measures:
        maps = _orthogonal(maps, covariances[MAIN][1:-1].sum(axis=0))
    loading = 0.0 if measures else _LOADING_MEG if len(head.topography.meg) else _LOADING_EEG
    model = EyeModel(maps, covariances, eyes, np.empty(eyes.shape[:2]), measures, loading)
    real, whole = (passed_power(model.filters, each) for each in (brain, covariances))
    model.real_shares[:] = np.maximum(real / whole, 0.01)
    return model


def _orthogonal(maps: FloatArray, noise: FloatArray) -> FloatArray:
    """Return each map less its part along the earlier ones, where the noise is white.

    The sources then have independent noise, so that a gain for each loses nothing.
    """
    products = maps.T @ np.linalg.solve(noise, maps)
    root = np.linalg.cholesky(products + 1e-6 * np.diag(products.diagonal()))
    return unit(maps @ np.linalg.inv(root.T))
