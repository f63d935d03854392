"""Averages, spectra and levels of each channel, which the metrics and the figures draw on."""

import numpy as np
from scipy import fft, signal

from ..._core.signal import band_pass
from ..._core.typing import BoolArray, FloatArray, IntArray
from .pair import Arrays, Block, Pair
from .spans import split

_BLINK_WINDOW = (-0.4, 0.6)
_BLINK_CORE = (-0.15, 0.2)
_BLINK_LOW_PASS = 20.0
# A blink's window counts less when its RMS is more than this many times the median one's.
_SWAMPED = 2.0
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
