"""The statistics of clean data that artifact subspace reconstruction compares each window with."""

from typing import NamedTuple

import numpy as np
from scipy.signal import bilinear, sosfilt
from scipy.special import ndtri

from ..._core.typing import BoolArray, FloatArray
from ..base import State
from ..blocks import against_drift_and_mains, principal_axes

_OVERLAP = 0.66
# A second is clean if at most _MOST_ODD of its channels have an RMS outside these z-scores.
_CLEAN_Z = (-3.5, 5.5)
_MOST_ODD = 0.075
# Covariances are taken at about this rate, so that ten samples last as long at any rate.
_RATE = 160.0
_MOST_SECONDS = 180.0


class Calibration(NamedTuple):
    """Clean data's principal axes ``V``, and their statistics along each."""

    axes: FloatArray  # (n_channels, rank)
    spread: FloatArray  # the eigenvalues of the mixing matrix ``M``
    rms_mean: FloatArray
    rms_std: FloatArray


def high_pass(sfreq: float) -> FloatArray:
    """Return the sections that take offsets, drift and mains out of the statistics."""
    return against_drift_and_mains(sfreq, 0.8)


def weighting(sfreq: float) -> FloatArray:
    """Return the sections that stress the bands of eyes and muscles over that of alpha waves.

    The gain is about 1 up to 3 Hz, 0.45 at 10 Hz, 1 at 30 Hz and 3 from 80 Hz, at any rate.
    """
    sections = []
    # the middle of each shelf in hertz, and its gain above over its gain below
    for middle, ratio in ((6.0, 1 / 3), (15.0, 3.0), (60.0, 3.0)):
        if middle < 0.45 * sfreq:
            warped = 2 * np.tan(np.pi * middle / sfreq)
            zero, pole = warped / ratio**0.25, warped * ratio**0.25
            b, a = bilinear([1, 2**0.5 * zero, zero**2], [1, 2**0.5 * pole, pole**2])
            sections.append(np.r_[ratio * b, a])
    return np.array(sections)


def calibrate(passed: FloatArray, usable: BoolArray, sfreq: float, window: int) -> Calibration:
    """Return the statistics of the clean stretches of high-passed data, (n_channels, n_times)."""
    clean = np.flatnonzero(clean_samples(passed, usable, sfreq))
    x = passed[:, _spread_out(clean, round(_MOST_SECONDS * sfreq), round(2 * sfreq))]
    x = sosfilt(weighting(sfreq), x)
    stride = max(1, min(round(sfreq / _RATE), x.shape[1] // (20 * len(x))))
    variances, axes = principal_axes(geometric_median(x[:, ::stride]))
    rms, _ = sliding_rms(axes.T @ x, min(window, x.shape[1] // 2))
    return Calibration(axes, np.sqrt(variances), *clean_distribution(rms))


def clean_samples(x: FloatArray, usable: BoolArray, sfreq: float) -> BoolArray:
    """Return the usable samples that lie in no second with odd channels.

    If less than a quarter are left, as when someone blinks without pause, the least odd count.
    """
    kept = np.flatnonzero(usable)
    length = min(round(sfreq), len(kept) // 2)
    rms, starts = sliding_rms(x if usable.all() else x[:, kept], length)
    mean, std = clean_distribution(rms)
    z = (rms - mean[:, None]) / np.where(std > 0, std, np.inf)[:, None]
    beyond = np.sort(np.maximum(z / _CLEAN_Z[0], z / _CLEAN_Z[1]), axis=0)
    oddness = beyond[-1 - int(_MOST_ODD * len(x))]
    worst = np.zeros(len(kept))
    for start, odd in zip(starts, oddness, strict=True):
        np.maximum(worst[start : start + length], odd, out=worst[start : start + length])
    worst[starts[-1] + length :] = oddness[-1]
    share = np.clip(max(4 * length, 10 * len(x)) / len(kept), 0.25, 1.0)
    clean = np.zeros(len(usable), bool)
    clean[kept] = worst <= max(1.0, np.quantile(worst, share))
    return clean


def sliding_rms(x: FloatArray, length: int) -> tuple[FloatArray, np.ndarray]:
    """Return the RMS in overlapping windows, and their first samples."""
    hop = max(1, round(length * (1 - _OVERLAP)))
    windows = np.lib.stride_tricks.sliding_window_view(x, length, axis=1)[:, ::hop]
    rms = np.sqrt(np.einsum("cwt,cwt->cw", windows, windows) / length)
    return rms, hop * np.arange(rms.shape[1])


def clean_distribution(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean and SD of the normal bulk of each row, whatever lies above it.

    Artifacts only raise an RMS. So for each share of the values that might be clean, a line is put
    through the lower part of their normal quantile plot. The straighter, the more it counts.
    """
    levels = np.linspace(0.03, 0.6, 20)
    z = ndtri(levels)
    quantiles = np.quantile(values, np.linspace(0.25, 1.0, 11)[:, None] * levels, axis=1)
    std = np.einsum("l,slc->sc", z - z.mean(), quantiles) / (len(z) * z.var())
    mean = quantiles.mean(axis=1) - std * z.mean()
    bend = np.mean((quantiles - mean[:, None] - std[:, None] * z[:, None]) ** 2, axis=1)
    weights = (bend / np.where(std > 0, std, 1.0) ** 2 + 1e-9) ** -2.0
    return np.average(mean, axis=0, weights=weights), np.average(std, axis=0, weights=weights)


def geometric_median(x: FloatArray, length: int = 10) -> FloatArray:
    """Return the geometric median of the covariances of consecutive blocks.

    This is Weiszfeld's iteration. Distances come from inner products, so no block's covariance is
    ever formed.
    """
    samples = np.ascontiguousarray(x.T[: x.shape[1] // length * length])
    blocks = samples.reshape(-1, length, len(x))
    own = np.sum((blocks @ blocks.transpose(0, 2, 1)) ** 2, axis=(1, 2)) / length**2
    median = samples.T @ samples / len(samples)
    for _ in range(50):
        shared = np.einsum("tc,tc->t", samples @ median, samples).reshape(-1, length).mean(axis=1)
        size = np.sum(median**2)
        weights = np.maximum(own - 2 * shared + size, 1e-12 * size + 1e-300) ** -0.5
        rooted = samples * np.repeat(np.sqrt(weights / weights.sum() / length), length)[:, None]
        median, previous = rooted.T @ rooted, median
        if np.sum((median - previous) ** 2) <= 1e-6 * size:
            break
    return median


def _spread_out(samples: np.ndarray, most: int, run: int) -> np.ndarray:
    """Return at most so many of the samples, in runs spread evenly over them."""
    if len(samples) <= most:
        return samples
    starts = np.linspace(0, len(samples) - run, most // run).astype(int)
    return samples[(starts[:, None] + np.arange(run)).ravel()]


def transformed(state: State, transform: FloatArray) -> State:
    """Return a saved calibration as it would be for ``transform @`` its data."""
    old = Calibration(*(np.asarray(state[name]) for name in Calibration._fields))
    moved = transform @ old.axes
    variances, axes = principal_axes((moved * old.spread**2) @ moved.T)
    shares = (axes.T @ moved) ** 2
    mean, std = np.sqrt(shares @ old.rms_mean**2), np.sqrt(shares @ old.rms_std**2)
    return Calibration(axes, np.sqrt(variances), mean, std)._asdict()
