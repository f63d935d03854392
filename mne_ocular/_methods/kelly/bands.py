"""Keeping offsets, drift and line noise out of what regression and PCA learn and subtract.

The filters act on cosine coefficients. That makes each one a symmetric matrix, so that filtering
the few EOG channels twice gives the same covariances as filtering every channel once.
"""

from collections.abc import Iterator
from itertools import starmap

import numpy as np
from scipy.fft import dct, idct

from ..._core.events import mask_to_spans
from ..._core.signal import blocks
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched

# Hertz. Nothing is learned below the first, and everything above the second counts fully.
_DRIFT = (0.2, 0.4)
# Hertz. A stand-in for the EOG fades out between these, above which it is all brain and muscle.
_EYES = (10.0, 20.0)
_MAINS = (50.0, 60.0)
# Hertz. The upper edges of the slow bands that are subtracted or left one by one.
_SLOW_EDGES = 2.0 ** np.arange(-5, 1.5, 0.5)
# A slow band with this many times the power above 0.5 Hz is drift, even if the data share it.
_CERTAIN_DRIFT = 10.0
# Seconds. In shorter stretches, a trend is as likely eyes as drift.
_SHORTEST_TREND = 4.0


def has_stand_in(recording: Searched) -> bool:
    """Return whether the EOG is made of channels that are being cleaned."""
    used = {name for derivation in recording.eog.derivations for name in derivation}
    return not used.isdisjoint(recording.ch_names)


def chunks(recording: Searched) -> Iterator[slice]:
    """Yield the stretches in which the whole recording is best read."""
    return starmap(slice, blocks(slice(0, recording.n_times), recording.n_channels))


def usable_stretches(recording: Searched) -> Iterator[slice]:
    """Yield the runs of usable samples within each segment."""
    for segment in recording.segments:
        for start, stop in zip(*mask_to_spans(recording.usable[segment]), strict=True):
            yield slice(segment.start + start, segment.start + stop)


def learning_band(x: FloatArray, recording: Searched) -> FloatArray:
    """Return the signals without drift and line noise, and zero where they are not usable."""
    kept = np.zeros_like(x)
    for stretch in usable_stretches(recording):
        freqs, trend = _axes(stretch, recording.sfreq)
        gain = np.interp(freqs, _DRIFT, (0, 1)) * _without_mains(freqs, recording.sfreq)
        part = x[:, stretch] - x[:, stretch].mean(axis=1, keepdims=True)
        part = _scale_bands(part - np.outer(part @ trend, trend), gain)
        kept[:, stretch] = part - np.outer(part @ trend, trend)
    return kept


def reference(recording: Searched) -> FloatArray:
    """Return the EOG, or the slow part of its stand-in, whose channels then keep the rest."""
    if not has_stand_in(recording):
        return recording.eog.data
    eog = recording.eog.data.copy()
    for segment in recording.segments:
        part, usable = eog[:, segment], recording.usable[segment]
        freqs, _ = _axes(segment, recording.sfreq)
        slow = _scale_bands(_bridged(part, usable), np.interp(freqs, _EYES, (1, 0)))
        part[:, usable] = slow[:, usable]
    return eog


def subtracted_part(
    sources: FloatArray, patterns: FloatArray, recording: Searched, *, independent: bool
) -> FloatArray:
    """Return the sources without their mean, line noise, and the slow bands that are not eyes.

    ``patterns`` are their orthonormal columns in the data. A slow band is left out if
    subtracting it would add to the data: the EOG drifts, or missed the data's high-pass filter.
    One that outweighs all faster activity is drift, unless it does so by little, the sources are
    ``independent`` of the data, and the data follow them there.
    """
    n_bands = len(_SLOW_EDGES) + 2  # the trend, the slow bands, and the rest
    power = np.zeros((3, n_bands))
    parts = []
    overview = recording.overview
    coarse = patterns.T.astype(overview.data.dtype) @ overview.data
    for segment, bins in zip(recording.segments, overview.grid.segments, strict=True):
        times = np.arange(segment.start, segment.stop)
        seen = np.array(
            [np.interp(times, overview.grid.samples[bins], row) for row in coarse[:, bins]]
        )
        freqs, trend = _axes(segment, recording.sfreq)
        both = np.stack(
            [_bridged(x, recording.usable[segment]) for x in (sources[:, segment], seen)]
        )
        mean = both.mean(axis=-1, keepdims=True)
        both -= mean
        slopes = both @ trend
        own, data = np.concatenate(
            [slopes[..., None], dct(both - slopes[..., None] * trend, norm="ortho")], axis=-1
        )
        band = np.r_[0, 1 + np.searchsorted(_SLOW_EDGES, freqs)]
        gain = np.r_[1, _without_mains(freqs, recording.sfreq)]
        for total, x in zip(power, (own, data, data - own), strict=True):
            total += np.bincount(band, gain * np.sum(x * x, axis=0), n_bands)
        parts.append((segment, mean[0], trend, own, band, gain))

    keep = _eye_bands(power, independent)
    kept = np.empty_like(sources)
    for segment, mean, trend, own, band, gain in parts:
        left = own * (1 - gain * keep[band])
        kept[:, segment] = sources[:, segment] - mean - left[:, :1] * trend
        kept[:, segment] -= idct(left[:, 1:], norm="ortho")
    return kept


def _eye_bands(power: FloatArray, independent: bool) -> BoolArray:
    """Return the bands to subtract, given the power of the sources, the data and the rest."""
    own, before, after = power
    weight = own / (own[1 + np.searchsorted(_SLOW_EDGES, 0.5) :].sum() or 1)
    keep = after <= before * np.where(weight > 1, 0.25 if independent else 0, 1.5)
    # The eyes cannot turn far enough for this. Such drift also leaks into the next octave.
    if weight[1:].max() > _CERTAIN_DRIFT:
        keep[: np.flatnonzero(weight > 1)[-1] + 3] = False
    keep[0] &= weight[0] <= _CERTAIN_DRIFT
    keep[-1] = True
    return keep


def _axes(stretch: slice, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Return the frequencies of a stretch's cosines, and its unit trend (zero if it is short)."""
    n_times = stretch.stop - stretch.start
    trend = np.linspace(-1, 1, n_times)
    long = n_times > max(_SHORTEST_TREND * sfreq, 1)
    return np.arange(n_times) * sfreq / (2 * n_times), long * trend / np.linalg.norm(trend)


def _without_mains(freqs: FloatArray, sfreq: float) -> FloatArray:
    """Return a gain of zero within 1 Hz of the mains and its next harmonics, and one from 2 Hz."""
    gain = np.ones(len(freqs))
    for line in np.outer(_MAINS, (1, 2, 3)).ravel():
        if line <= sfreq / 2:
            near = slice(*np.searchsorted(freqs, (line - 2, line + 2)))
            gain[near] = np.maximum(np.abs(freqs[near] - line) - 1, 0)
    return gain


def _scale_bands(x: FloatArray, gain: FloatArray) -> FloatArray:
    return idct(dct(x, norm="ortho") * gain, norm="ortho")


def _bridged(x: FloatArray, usable: BoolArray) -> FloatArray:
    """Return the signals with straight lines across the samples that are not usable."""
    if usable.all():
        return x
    if not usable.any():
        return np.broadcast_to(np.median(x, axis=1, keepdims=True), x.shape)
    times = np.arange(len(usable))
    return np.array([np.interp(times, times[usable], row[usable]) for row in x])
