"""Averages, spectra and levels of each channel, which the metrics and the figures draw on."""

import numpy as np
from scipy import fft, signal
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray, IntArray
from .pair import Arrays, Pair, Part
from .stretch import Stretch

_BLINK_WINDOW = (-0.4, 0.6)
_BLINK_CORE = (-0.15, 0.2)
_BLINK_LOW_PASS = 20.0
# A blink's window counts less when its RMS is more than this many times the median one's.
_SWAMPED = 2.0
# Seconds on each side of a saccade, and the most saccades that are averaged.
_SACCADE_HALF, _MOST_SACCADES = 0.3, 100
# Seconds over which quiet spans fade in and out for their spectra, so that the cuts add no power.
_FADE = 0.1


def blink_lags(pair: Pair) -> IntArray:
    """Return the samples of the blink-locked average, counted from the blink's peak."""
    first, last = (round(time * pair.sfreq) for time in _BLINK_WINDOW)
    return np.arange(first, last + 1)


def blink_core(pair: Pair) -> BoolArray:
    """Return which of those samples hold the blink itself."""
    times = blink_lags(pair) / pair.sfreq
    return (times >= _BLINK_CORE[0]) & (times <= _BLINK_CORE[1])


def _blink_sums(pair: Pair, stretch: Stretch) -> Arrays:
    """Return the sums around the blinks, in which one that a movement swamps counts less."""
    at = stretch.owned(np.sort(pair.blink_peaks)) - stretch.span.start
    edges = np.array([0, *(segment.stop for segment in stretch.segments)])
    home = np.searchsorted(edges, at, "right")[:, np.newaxis]
    wanted = at[:, np.newaxis] + blink_lags(pair)
    index = np.clip(wanted, edges[home - 1], edges[home] - 1)
    valid = (index == wanted) & pair.usable[stretch.span][index]
    before, after = (x[:, index] * valid for x in (stretch.signal.before, stretch.signal.after))
    energy = np.vecdot(before, before)
    limit = _SWAMPED**2 * np.median(energy, axis=1, keepdims=True) if len(at) else energy
    weights = np.divide(limit, energy, np.ones_like(energy), where=(energy > limit) & (limit > 0))
    return {
        "before": np.einsum("cbt,cb->ct", before, weights),
        "after": np.einsum("cbt,cb->ct", after, weights),
        "weight": weights @ valid,
        "count": np.tile(valid.sum(axis=0), (len(weights), 1)),
    }


def _finish_blink_average(pair: Pair, totals: Arrays) -> Arrays:
    """Return the average around the blinks' peaks, less its flanks: NaN where none is usable."""
    count = totals["count"][0]
    flanks = count * ~blink_core(pair)

    def average(total: FloatArray) -> FloatArray:
        mean = total / np.where(count > 0, totals["weight"], 1)
        mean -= np.outer(mean @ flanks / max(flanks.sum(), 1), count > 0)
        return np.where(count > 0, band_pass(mean, pair.sfreq, None, _BLINK_LOW_PASS), np.nan)

    return {name: average(totals[name]) for name in ("before", "after")}


def saccade_average(
    pair: Pair, sideways: FloatArray | None = None
) -> tuple[Arrays, FloatArray, int]:
    """Return the mean saccade before and after, its times, and how many it is the mean of.

    Each counts with the sign of its step, or opposite ones would cancel. That step is read along
    ``sideways``, the expected topography, if the sensors have one. Along the direction of the
    largest steps, brain activity is lined up too, and looks like a saccade that stayed.
    """
    half, saccades = max(round(_SACCADE_HALF * pair.sfreq), 2), pair.events.of_kind("saccade")
    edges = [segment.start for segment in pair.segments] + [pair.n_times]
    starts = (saccades.start + saccades.stop) // 2 - half
    whole = np.searchsorted(edges, starts, "right") == np.searchsorted(edges, starts + 2 * half)
    starts = starts[whole]
    starts = starts[
        thin(np.array([pair.usable[k : k + 2 * half].all() for k in starts], bool), _MOST_SACCADES)
    ]
    times = np.arange(-half, half) / pair.sfreq
    if not len(starts):
        return {}, times, 0
    spans = (pair.recording.read(k, k + 2 * half) for k in starts)
    steps = np.array(
        [x[:, half : half + half // 2].mean(1) - x[:, half // 2 : half].mean(1) for x in spans]
    )
    lengths = np.linalg.norm(steps, axis=1)
    # A movement of the head counts no more than a large saccade.
    weights = 1 / np.maximum(lengths / (_SWAMPED * np.median(lengths) + 1e-30), 1) ** 2
    if sideways is not None and sideways.any():
        along = steps @ sideways
    else:
        along = np.linalg.svd(steps * weights[:, None], full_matrices=False)[0][:, 0]
    weights *= np.where(along < 0, -1, 1)
    average = {}
    for name, which in (("before", "raw"), ("after", "clean")):
        total = np.zeros((len(pair.ch_names), 2 * half))
        for start, weight in zip(starts, weights / np.abs(weights).sum(), strict=True):
            total += weight * np.nan_to_num(
                pair.read(which, pair.ch_names, slice(start, start + 2 * half))
            )
        total = band_pass(total, pair.sfreq, None, _BLINK_LOW_PASS)
        average[name] = total - total[:, : half // 2].mean(axis=1, keepdims=True)
    return average, times, len(starts)


def epoch_average(pair: Pair) -> Arrays:
    """Return the mean of the usable samples of all epochs."""
    epochs, means = pair.recording.source.inst, {}
    usable = pair.usable.reshape(len(epochs), -1)
    for name, which in (("before", "raw"), ("after", "clean")):
        x = pair.read(which, pair.ch_names).reshape(-1, *usable.shape)
        mean = np.sum(x, axis=1, where=usable & np.isfinite(x)) / np.maximum(usable.sum(axis=0), 1)
        if epochs.baseline is None:  # electrode offsets would hide the response
            mean -= mean.mean(axis=1, keepdims=True)
        means[name] = np.where(usable.any(axis=0), mean, np.nan)
    return means


def frequencies(pair: Pair) -> FloatArray:
    """Return the frequencies of the spectra."""
    return fft.rfftfreq(pair.window_length, 1 / pair.sfreq)


def _spectral_sums(pair: Pair, stretch: Stretch) -> Arrays:
    """Return the sums for Welch's power and cross densities, and for the power of quiet spans."""
    taper = signal.get_window("hann", pair.window_length)
    starts = stretch.owned(pair.window_starts) - stretch.span.start
    index = starts[:, np.newaxis] + np.arange(len(taper))
    n_fade = round(_FADE * pair.sfreq) | 1
    quiet = uniform_filter1d(minimum_filter1d(1.0 * pair.quiet[stretch.span], n_fade), n_fade)
    windows = [x.take(index, axis=1) * taper for x in (stretch.level.before, stretch.level.after)]
    x, y, quiet_x, quiet_y = map(fft.rfft, [*windows, *(each * quiet[index] for each in windows)])
    factors = {"before": (x, x), "after": (y, y), "cross": (x, y)}
    factors |= {"quiet_before": (quiet_x, quiet_x), "quiet_after": (quiet_y, quiet_y)}
    sums = {
        name: (a.real * b.real + a.imag * b.imag).sum(axis=1) for name, (a, b) in factors.items()
    }
    # Samples that are not usable are zero, and add no power: they do not count as time either.
    return sums | {"energy": np.full(len(x), np.sum(pair.usable[stretch.span][index] @ taper**2))}


def _finish_spectra(pair: Pair, totals: Arrays) -> Arrays:
    scale = 2 / (pair.sfreq * (totals.pop("energy")[0] or np.nan))
    return {name: scale * each for name, each in totals.items()}


def _removed_sums(pair: Pair, stretch: Stretch) -> Arrays:
    return {k: stretch.removed_power @ mask[stretch.own] for k, mask in pair.in_events.items()}


def _finish_removed(pair: Pair, totals: Arrays) -> Arrays:
    """Return the root mean square of what was removed in blinks, saccades and quiet spans."""
    return {name: np.sqrt(total / pair.in_events[name].sum()) for name, total in totals.items()}


def _timeline_sums(pair: Pair, stretch: Stretch) -> Arrays:
    bins, versions = (
        pair.timeline_bins,
        {"before": stretch.power.before, "after": stretch.power.after},
    )
    starts = np.union1d(stretch.own.start, stretch.owned(bins))
    first, sums = np.searchsorted(bins, starts[0], "right") - 1, {}
    for name, power in versions.items():
        steps = np.add.reduceat(power, starts - starts[0], axis=1)
        sums[name] = np.pad(steps, [(0, 0), (first, len(bins) - first - len(starts))])
    return sums


def _finish_timeline(pair: Pair, totals: Arrays) -> Arrays:
    """Return the mean power in each step of the time line: NaN if nothing is usable."""
    counts = [np.count_nonzero(x) or np.nan for x in np.split(pair.usable, pair.timeline_bins[1:])]
    return {name: total / counts for name, total in totals.items()}


blink_average = Part(_blink_sums, _finish_blink_average)
spectra = Part(_spectral_sums, _finish_spectra)
removed_levels = Part(_removed_sums, _finish_removed)
timeline = Part(_timeline_sums, _finish_timeline)
