"""What the network is shown. It never sees a sensor, so one network serves every montage."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._contract.grid import Grid
from .._core.typing import FloatArray, IntArray
from . import bands
from .bands import FAST, MAIN, N_BANDS, SLOW
from .eye_model import N_SOURCES, EyeModel, passed_power

# The source that each row of `filter_bank` belongs to.
OWNERS = np.array([0, 1, 2, 0, 1])
# Frames per second. The inputs end at 16 Hz.
FRAME_RATE = 40.0
# The measures of `EyeModel` that the network gets. A missing one is 0.
MEASURES = (
    *(f"blink.{name}" for name in ("eye_map", "unlike_brain", "upright", "inverted", "outliers")),
    *(f"blink.{name}" for name in ("distance", "template", "common", "meg", "unplaced", "sure")),
    *(f"horizontal.{name}" for name in ("eye_map", "unlike_brain", "one_sided", "distance")),
    *("horizontal.template", "horizontal.sure"),
)
N_COURSES, N_SUMMARY = 20, 4 * N_BANDS + 11 + len(MEASURES)
# The network is trained for any boldness: between events it removes nothing at 0, its best guess
# at 0.5, and all that the filters pass at 1. These are numbers of rows, and the boldness for them.
_BOLDNESS = (5, 16), (0.6, 0.85)
# Maps from few or faint events hold brain activity. The boldness is 0 up to the first `count` or
# `size` of `event_measures`, and full from the second. A saccade's size is that of its step.
_COUNTS, _SIZES = (0.7, 1.8), {"blink": (2.5, 4.5), "horizontal": (1.0, 2.2)}
# Seconds over which a power is averaged: the standard deviation of a Gaussian window.
_SMOOTHING = 0.04


@dataclass(frozen=True)
class Signals:
    """The decimated data. Rows are the sensors, and then the EOG.

    Attributes
    ----------
    grid : Grid
        The time axis.
    broadband, band_passed : ndarray, shape (n_rows, n_bins)
        The data, and their part from 0.6 to 13 Hz.
    marks : ndarray of bool, shape (2, n_bins)
        The blinks and the saccades that a user or an eye tracker marked.
    """

    grid: Grid
    broadband: FloatArray
    band_passed: FloatArray
    marks: FloatArray


@dataclass(frozen=True)
class Features:
    """The sources in some stretches of equal length, and what the network makes its gains from.

    Attributes
    ----------
    sources : ndarray, shape (n_stretches, n_bands, 5, n_bins)
        The outputs of `filter_bank`, in units of their source's `EyeModel.sizes`.
    outside : ndarray, shape (n_stretches, n_bins)
        The power outside the span of the maps, over its usual value.
    courses : ndarray, shape (n_stretches, N_COURSES, n_frames)
        The network's inputs that change in time.
    """

    sources: FloatArray
    outside: FloatArray
    courses: FloatArray


def filter_bank(model: EyeModel) -> tuple[FloatArray, FloatArray]:
    """Return spatial filters of shape (n_bands, 5, n_rows), and the brain's amplitude in each.

    Three give the sources. Two give what a plain projection passes of the first two sources and the
    minimum-variance filter does not. That is brain activity near the eyes, and the part of a large
    event that the filter cancels because the map is not exact. A missing source's filters are 0.
    """
    n_maps, nearby = len(model.sizes), (model.projection - model.filters)[:, :2]
    power = passed_power(nearby, model.covariances)[MAIN].sum(axis=0) + model.sizes[:2] ** 2
    filters, sizes = np.zeros((N_BANDS, len(OWNERS), len(model.maps))), np.ones(len(OWNERS))
    filters[:, :n_maps], sizes[:n_maps] = model.filters, model.sizes
    filters[:, N_SOURCES:][:, :n_maps], sizes[N_SOURCES:][:n_maps] = nearby, np.sqrt(power)
    return filters, sizes


def powers(model: EyeModel, band_passed: FloatArray, fastest: FloatArray) -> FloatArray:
    """Return five powers at each time, given the band-passed rows and the first source's top band.

    They are that inside the span of the maps and that outside it, both over the usual outside;
    that of muscle; and the mean and the largest of what the other rows do not predict of a row.
    """
    dtype, (n_rows, n_maps) = band_passed.dtype, model.maps.shape
    rows, found = band_passed.reshape(n_rows, -1), np.ones((5, fastest.size), dtype)
    found[2] = fastest.ravel() ** 2
    if n_rows > n_maps:
        total = np.einsum("i,ij,ij->j", (model.balance**2).astype(dtype), rows, rows)
        found[0] = np.square((model.basis.T * model.balance).astype(dtype) @ rows).sum(axis=0)
        found[1] = np.maximum(total - found[0], 0)
        found[:2] /= model.outside[MAIN].sum()
        errors = np.square(model.prediction_errors.astype(dtype, copy=False) @ rows)
        found[3], found[4] = errors.mean(axis=0), errors.max(axis=0) / np.log(n_rows)
    return found.reshape(5, *fastest.shape)


def courses(x: FloatArray, powers: FloatArray) -> FloatArray:
    """Return the inputs that change in time, but for the marks. ``x`` is from `filter_bank`."""
    waves = np.concatenate([x[MAIN].sum(axis=0), x[SLOW].sum(axis=0), 2 * x[FAST, :2].sum(axis=0)])
    inside, outside, muscle = powers[:3]
    levels = np.log([outside + 0.3, (inside + 0.3) / (outside + 0.3), 1 + 9 * muscle])
    shape = np.tanh(waves[:1] / 30)  # of large blinks, which the other rows flatten
    return np.concatenate([np.arcsinh(waves / 2), levels / 2, shape, np.log(powers[3:] + 0.3) / 2])


def features(model: EyeModel, signals: Signals, index: IntArray) -> Features:
    """Return the features of one of `bands.batches`."""
    (filters, sizes), sfreq = filter_bank(model), signals.grid.sfreq
    filters = (filters / sizes[:, None]).astype(np.float32)
    x = bands.split(np.tensordot(filters, bands.take(signals.broadband, index), 1), sfreq)
    levels = powers(model, bands.take(signals.band_passed, index), x[-1, 0])
    levels = gaussian_filter1d(levels, _SMOOTHING * sfreq)
    rows = np.concatenate([courses(x, levels), bands.take(signals.marks, index)], dtype=np.float32)
    n_frames = int(np.ceil((index.shape[1] - 1) * FRAME_RATE / sfreq)) + 1
    frames = resampled(rows, sfreq / FRAME_RATE, n_frames).transpose(1, 0, 2)
    x *= (sizes / sizes[OWNERS]).astype(np.float32)[:, None, None]
    return Features(x.transpose(2, 0, 1, 3), levels[1], frames)


def summary(model: EyeModel) -> FloatArray:
    """Return the network's inputs that describe the whole recording, shape (N_SUMMARY,)."""
    n_rows, n_maps = model.maps.shape
    noise, eyes = np.zeros((2, N_BANDS, N_SOURCES))
    noise[:, :n_maps] = np.log(model.noise / model.sizes**2 + 1e-3) / 3 + 0.7
    eyes[:, :n_maps] = np.log1p(model.eye_covariances.diagonal(axis1=1, axis2=2) / model.noise) / 3
    leak = np.zeros(N_SOURCES)  # the brain in each source, against that in all other directions
    lengths = np.linalg.norm(model.balance[:, None] * model.maps, axis=0)
    leak[:n_maps] = np.log((model.sizes * lengths) ** 2 / model.outside[MAIN].sum() + 1e-3) / 4
    drift = np.log(model.outside[SLOW].sum() / model.outside[MAIN].sum() + 0.01) / 3
    layout = [
        np.log(min(n_rows, 64)) / 2 - 1,
        n_maps > 1,
        n_maps > 2,
        n_rows == n_maps,
        bool(model.measures),
    ]
    measures = [model.measures.get(name, 0) / 3 for name in MEASURES]
    values = noise[:, :2].ravel(), eyes[:, :2].ravel(), [eyes[MAIN, 2].mean(), drift], leak
    return (
        np.concatenate([*values, layout, measures, [_boldness(model)]])
        .clip(-4, 4)
        .astype(np.float32)
    )


def _boldness(model: EyeModel) -> float:
    evidence = [
        np.interp(model.measures.get(f"{kind}.count", 0), _COUNTS, (0, 1))
        * np.interp(model.measures.get(f"{kind}.size", 0), sizes, (0, 1))
        for kind, sizes in _SIZES.items()
    ]
    return float(np.interp(len(model.maps), *_BOLDNESS) * max(evidence)) if model.measures else 0.5


def resampled(x: FloatArray, step: float, count: int) -> FloatArray:
    """Return ``count`` values of the last axis, ``step`` samples apart, on lines between those."""
    at = np.minimum(np.arange(count) * step, x.shape[-1] - 1)
    before = at.astype(np.intp)
    first, second = np.take(x, before, -1), np.take(x, before + 1, -1, mode="clip")
    second -= first
    second *= (at - before).astype(x.dtype)
    return np.add(first, second, out=first)
