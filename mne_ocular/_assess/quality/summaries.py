"""Averages, spectra and levels of each channel, which the metrics and the figures draw on."""

import numpy as np
from scipy import fft, signal

from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray, IntArray
from .pair import Arrays, Block, Pair
from .spans import split

_BLINK_WINDOW = (-0.4, 0.6)
_BLINK_CORE = (-0.15, 0.2)
_BLINK_LOW_PASS = 20.0
# A blink's window counts less when its RMS is more than this many times the median one's.
_SWAMPED = 2.0
# Seconds on each side of a saccade, and the most saccades that are averaged.
_SACCADE_HALF, _MOST_SACCADES = 0.3, 100
_SPECTRUM_WINDOW = 2.0
_TIMELINE_STEP = 0.1
_TIMELINE_POINTS = 1500


def blink_lags(pair: Pair) -> IntArray:
    """Return the samples of the blink-locked average, counted from the blink's peak."""
    first, last = (round(time * pair.sfreq) for time in _BLINK_WINDOW)
    return np.arange(first, last + 1)


def blink_core(pair: Pair) -> BoolArray:
    """Return which of those samples hold the blink itself."""
    times = blink_lags(pair) / pair.sfreq
    return (times >= _BLINK_CORE[0]) & (times <= _BLINK_CORE[1])


def blink_average(pair: Pair, block: Block) -> Arrays:
    """Return the average around the blinks' peaks, less its flanks: NaN where none is usable."""
    lags, peaks = blink_lags(pair), pair.blink_peaks
    edges = np.array([segment.start for segment in pair.segments] + [pair.n_times])
    home = np.searchsorted(edges, peaks, "right")[:, np.newaxis]
    wanted = peaks[:, np.newaxis] + lags
    index = np.clip(wanted, edges[home - 1], edges[home] - 1)
    valid = (index == wanted) & pair.usable[index]
    count = valid.sum(axis=0)
    weights = valid * _calmness(block.signal.before[:, index] * valid)[..., np.newaxis]
    weights /= np.where(count > 0, weights.sum(axis=1, keepdims=True), 1)
    flanks = count * ~blink_core(pair)

    def average(x: FloatArray) -> FloatArray:
        mean = np.einsum("cbt,cbt->ct", x[:, index], weights)
        mean -= np.outer(mean @ flanks / max(flanks.sum(), 1), count > 0)
        return np.where(count > 0, band_pass(mean, pair.sfreq, None, _BLINK_LOW_PASS), np.nan)

    return {"before": average(block.signal.before), "after": average(block.signal.after)}


def _calmness(windows: FloatArray) -> FloatArray:
    """Return a weight for each channel and blink: 1, or less where a movement swamps the blink."""
    if not windows.size:
        return np.ones(windows.shape[:2])
    energy = np.vecdot(windows, windows)
    limit = _SWAMPED**2 * np.median(energy, axis=1, keepdims=True)
    return np.divide(limit, energy, out=np.ones_like(energy), where=(energy > limit) & (limit > 0))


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


def epoch_average(pair: Pair, block: Block) -> Arrays:
    """Return the mean of the usable samples of all epochs, or nothing for a Raw."""
    if not pair.recording.is_epochs:
        return {}
    epochs = pair.recording.source.inst
    shape = (-1, len(epochs), len(epochs.times))
    count = pair.usable.reshape(shape[1:]).sum(axis=0)
    versions = {"before": block.stored.before, "after": block.stored.after}
    means = {k: x.reshape(shape).sum(axis=1) / np.maximum(count, 1) for k, x in versions.items()}
    if epochs.baseline is None:  # electrode offsets would hide the response
        means = {k: x - x.mean(axis=1, keepdims=True) for k, x in means.items()}
    return {name: np.where(count > 0, x, np.nan) for name, x in means.items()}


def frequencies(pair: Pair) -> FloatArray:
    """Return the frequencies of the spectra."""
    return fft.rfftfreq(_window_length(pair), 1 / pair.sfreq)


def spectra(pair: Pair, block: Block) -> Arrays:
    """Return Welch's power densities and the real part of their cross density, per hertz."""
    length = _window_length(pair)
    starts = np.concatenate(
        [np.arange(s.start, s.stop - length + 1, max(length // 2, 1)) for s in pair.segments]
    )
    taper = signal.get_window("hann", length)
    # Samples that are not usable are zero, and add no power: they do not count as time either.
    energy = np.sum(_windows(pair.usable, starts, length) @ taper**2)
    scale = 2 / (pair.sfreq * energy) if energy else np.nan
    x, y = (
        fft.rfft(_windows(version, starts, length) * taper)
        for version in (block.level.before, block.level.after)
    )

    def density(a: FloatArray, b: FloatArray) -> FloatArray:
        products = np.einsum("cwf,cwf->cf", a.view(float), b.view(float))
        return scale * (products[:, ::2] + products[:, 1::2])

    return {"before": density(x, x), "after": density(y, y), "cross": density(x, y)}


def removed_levels(pair: Pair, block: Block) -> Arrays:
    """Return the RMS of what was removed in blinks, in saccades and in quiet spans."""
    power = (block.signal.before - block.signal.after) ** 2
    masks = {
        kind: pair.events.of_kind(kind).mask(pair.n_times) & pair.usable
        for kind in ("blink", "saccade")
    }
    masks["quiet"] = pair.quiet
    return {name: np.sqrt(power @ mask / mask.sum()) for name, mask in masks.items() if mask.any()}


def timeline_bins(pair: Pair) -> IntArray:
    """Return the first sample of each step of the time line."""
    length = max(_TIMELINE_STEP * pair.sfreq, pair.n_times / _TIMELINE_POINTS, 1)
    return split([slice(0, pair.n_times)], length)


def timeline(pair: Pair, block: Block) -> Arrays:
    """Return the mean power in each step of the time line: NaN where nothing is usable."""
    bins = timeline_bins(pair)
    counts = np.add.reduceat(pair.usable.astype(float), bins)
    counts[counts == 0] = np.nan
    versions = {"before": block.signal.before, "after": block.signal.after}
    return {name: np.add.reduceat(x**2, bins, axis=1) / counts for name, x in versions.items()}


def _window_length(pair: Pair) -> int:
    longest = max(segment.stop - segment.start for segment in pair.segments)
    return min(max(round(_SPECTRUM_WINDOW * pair.sfreq), 2), longest)


def _windows(x: FloatArray | BoolArray, starts: IntArray, length: int) -> FloatArray:
    windows = np.lib.stride_tricks.sliding_window_view(x, length, axis=-1)
    return np.ascontiguousarray(windows[..., starts, :])
