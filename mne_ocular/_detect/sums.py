"""The sums over time that a model is solved from. They can run on, as on a stream."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from .._core.signal import band_pass
from .._core.typing import BoolArray, FloatArray, IntArray
from . import covariance
from .estimate import Estimate
from .eye_model import EyeModel
from .features import Signals
from .map_measures import event_sums

# Hertz. The maps are learned where the eyes stand out most from the brain and from drift.
_MAP_BAND = (1.0, 10.0)
# Seconds by which an event's weight is spread: the standard deviation of a Gaussian window.
_SPREAD = 0.1
# What brings a sure blink and a sure saccade, which are briefer than that window, back to 1.
_PEAKS = np.array([[1.5], [3.0]], np.float32)
# The brain activity in a source would enter its map. So what goes with the source between events
# is subtracted: this many times, since the network's gain is lower there, but at most this share,
# since the eyes may never rest. Set on mixtures with a known truth.
_CONTRAST, _MOST_TAKEN = 1.5, 0.4
# Eye activity of this power, in units of the brain's, leaves a sample a quarter of its weight in
# the brain's covariance. This much power outside the maps leaves it half its weight in the maps.
_ACTIVE, _DISTURBED = 4.0, 4.0

# For each band, the bins that sample it and the signals there, as from `bands.decimated`.
Decimated = list[tuple[IntArray, FloatArray]]


@dataclass(frozen=True)
class Sums:
    """Weighted sums over time, in seconds.

    Attributes
    ----------
    brain, eyes : ndarray, shape (n_bands, n_rows, n_rows) and (n_bands, n_maps, n_maps)
        The products of the rows between eye events, and of the sources during them.
    weights : ndarray, shape (2, n_bands)
        The sums of the weights in those two.
    maps : ndarray, shape (n_rows, n_maps)
        The products of the rows with the eye sources.
    events, event_maps : ndarray
        What `event_sums` gives.
    """

    brain: FloatArray
    eyes: FloatArray
    weights: FloatArray
    maps: FloatArray
    events: FloatArray
    event_maps: FloatArray

    def plus(self, other: "Sums", kept: float = 1.0) -> "Sums":
        """Return the other sums plus that share of these."""
        return Sums(*(kept * getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def quiet_weights(sources: FloatArray, sfreq: float) -> FloatArray:
    """Return 1 where the first two sources, in units of the brain's amplitude, are small."""
    power = gaussian_filter1d(np.square(sources[:2]).sum(axis=0), _SPREAD * sfreq)
    return (1 / np.square(1 + power / _ACTIVE)).astype(np.float32)


def band_sums(
    filters: FloatArray,
    decimated: Decimated,
    weights: FloatArray,
    chosen: BoolArray,
    sfreq: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return ``brain``, ``eyes`` and ``weights`` of `Sums`, under the two rows of ``weights``."""
    brain, eyes, totals = [], [], []
    for (bins, x), rows in zip(decimated, filters.astype(np.float32), strict=True):
        seconds, sources = len(chosen) / len(bins) / sfreq, rows @ x
        own, counted = weights[:, bins] * np.float32(seconds), chosen[bins]
        brain.append(covariance.products(x, own[0], counted))
        eyes.append((sources * (own[1] * counted)) @ sources.T)
        totals.append(own @ counted)
    return np.array(brain), np.array(eyes, float), np.array(totals, float).T


def gather(
    model: EyeModel,
    found: Estimate,
    signals: Signals,
    decimated: Decimated,
    usable: BoolArray,
    chosen: BoolArray,
    gaze: FloatArray | None = None,
) -> Sums:
    """Return the sums over the bins that are both usable and chosen.

    ``gaze`` is an eye tracker's horizontal gaze, band-passed, and 0 where it is unknown.
    """
    sfreq, counted = signals.grid.sfreq, usable & chosen
    sources = band_pass(found.sources, sfreq, *_MAP_BAND, signals.grid.segments, order=2)
    sources /= model.sizes[:, None].astype(np.float32)
    regressors = _regressors(sources, found, signals.marks, usable, sfreq)
    if gaze is not None and len(regressors) > 1:
        along = (gaze * usable) @ sources[1]
        regressors[1] = gaze * usable * along / (gaze @ gaze + 1e-30)
    maps = (signals.band_passed @ (regressors * chosen).T).astype(float) / sfreq
    quiet = quiet_weights(sources, sfreq)
    # Someone who never stops blinking has no time at which the source is small beside the rest.
    lids_open = 1 - 0.99 * gaussian_filter1d(expit(found.log_odds[0]), _SPREAD * sfreq / 2)
    weights = np.array([quiet * lids_open**2, np.square(np.square(1 - quiet))]) * usable
    by_band = band_sums(model.filters, decimated, weights, chosen, sfreq)
    return Sums(*by_band, maps, *event_sums(model, found, signals, counted))


def _regressors(
    sources: FloatArray, found: Estimate, marks: BoolArray, usable: BoolArray, sfreq: float
) -> FloatArray:
    """Return the sources, weighted toward undisturbed events. No single one can rule a map."""
    chances = np.maximum(expit(found.log_odds), marks)
    blink, saccade = np.minimum(gaussian_filter1d(chances, _SPREAD * sfreq) * _PEAKS, 1)
    after = np.minimum(gaussian_filter1d(chances[0], 2 * _SPREAD * sfreq) * 2 * _PEAKS[0], 1)
    steady = usable / (1 + found.outside / _DISTURBED)
    blinking, open_lids = blink * steady, (1 - after) ** 2 * steady
    moving, resting = saccade * open_lids, (1 - saccade) ** 2 * open_lids
    regressors = _contrasted(sources, moving, resting)
    if len(sources) > 1:  # what goes with a look to the side belongs to the horizontal map
        looks = _limited(sources, moving)
        shares = looks @ sources[1] / (looks[1] @ sources[1] + 1e-9)
        regressors[::2] -= shares[::2, None] * regressors[1]
    regressors[::2] += _contrasted(sources[::2], blinking, resting)
    return regressors.astype(np.float32)


def _contrasted(sources: FloatArray, during: FloatArray, between: FloatArray) -> FloatArray:
    """Return the sources during events, less those between, where the brain's activity shows."""
    on, off = _limited(sources, during), _limited(sources, between)
    power_on, power_off = ((each * sources).sum(axis=1, keepdims=True) for each in (on, off))
    # If there is little time between events, it counts less: its chance correlations are large.
    by_time = max(between.sum() / (_CONTRAST * during.sum() + 1e-9), 2)
    return on - off / np.hypot(by_time, power_off / (_MOST_TAKEN * power_on + 1e-9))


def _limited(sources: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the weighted sources, in which nothing is far larger than is typical."""
    typical = np.abs(sources) @ weights / (weights.sum() + 1e-9) + 1
    return weights * sources / np.hypot(1, sources / (3 * typical[:, None]))
