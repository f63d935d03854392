"""Averages, spectra and levels of each channel, which the metrics and the figures draw on."""

from collections.abc import Callable

import numpy as np
from scipy import fft, signal

from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray, IntArray
from .pair import Arrays, Pair, Part
from .stretch import Block

_BLINK_WINDOW = (-0.4, 0.6)
_BLINK_CORE = (-0.15, 0.2)
_BLINK_LOW_PASS = 20.0
# A blink's window counts less when its RMS is more than this many times the median one's.
_SWAMPED = 2.0
# Where a recording is read in several stretches, that median is taken over this many blinks.
_FOR_MEDIAN = 21
# Seconds on each side of a saccade, and the most saccades that are averaged.
_SACCADE_HALF, _MOST_SACCADES = 0.3, 100
_SPECTRUM_WINDOW = 2.0
# The spectra are the mean of at most this many windows, spread evenly. That is all windows of a
# quarter of an hour, and leaves a standard error of about 3% in each density.
_MOST_WINDOWS = 900


def blink_lags(pair: Pair) -> IntArray:
    """Return the samples of the blink-locked average, counted from the blink's peak."""
    first, last = (round(time * pair.sfreq) for time in _BLINK_WINDOW)
    return np.arange(first, last + 1)


def blink_core(pair: Pair) -> BoolArray:
    """Return which of those samples hold the blink itself."""
    times = blink_lags(pair) / pair.sfreq
    return (times >= _BLINK_CORE[0]) & (times <= _BLINK_CORE[1])


def _start_blink_average(pair: Pair) -> Callable[[Block], Arrays]:
    lags, peaks = blink_lags(pair), np.sort(pair.blink_peaks)

    def windows(block: Block, x: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Return the samples around the block's blinks, and which of them count."""
        stretch = block.stretch
        at = stretch.owned(peaks) - stretch.span.start
        edges = np.array([segment.start for segment in stretch.segments] + [x.shape[1]])
        home = np.searchsorted(edges, at, "right")[:, np.newaxis]
        wanted = at[:, np.newaxis] + lags
        index = np.clip(wanted, edges[home - 1], edges[home] - 1)
        valid = (index == wanted) & pair.usable[stretch.span][index]
        return x.take(index, axis=1) * valid, valid

    def energy(block: Block) -> FloatArray:
        x = windows(block, block.signal.before)[0]
        return np.vecdot(x, x)

    usual = None
    if len(pair.own_spans) > 1 and len(peaks):
        some = peaks[thin(np.ones(len(peaks), bool), _FOR_MEDIAN)].tolist()
        energies = [np.vstack([*map(energy, pair.blocks(slice(k, k + 1)))]) for k in some]
        usual = np.median(np.hstack(energies), axis=1, keepdims=True)

    def measure(block: Block) -> Arrays:
        before, valid = windows(block, block.signal.before)
        weights = _calmness(np.vecdot(before, before), None if usual is None else usual[block.rows])
        return {
            "before": np.einsum("cbt,cb->ct", before, weights),
            "after": np.einsum("cbt,cb->ct", windows(block, block.signal.after)[0], weights),
            "weight": weights @ valid,
            "count": np.tile(valid.sum(axis=0), (len(weights), 1)),
        }

    return measure


def _finish_blink_average(pair: Pair, totals: Arrays) -> Arrays:
    """Return the average around the blinks' peaks, less its flanks: NaN where none is usable."""
    count = totals["count"][0]
    flanks = count * ~blink_core(pair)

    def average(total: FloatArray) -> FloatArray:
        mean = total / np.where(count > 0, totals["weight"], 1)
        mean -= np.outer(mean @ flanks / max(flanks.sum(), 1), count > 0)
        return np.where(count > 0, band_pass(mean, pair.sfreq, None, _BLINK_LOW_PASS), np.nan)

    return {name: average(totals[name]) for name in ("before", "after")}


def _calmness(energy: FloatArray, usual: FloatArray | None) -> FloatArray:
    """Return a weight for each channel and blink: 1, or less where a movement swamps the blink."""
    if not energy.size:
        return energy
    limit = _SWAMPED**2 * (np.median(energy, axis=1, keepdims=True) if usual is None else usual)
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


def _start_epoch_average(pair: Pair) -> Callable[[Block], Arrays]:
    if not pair.recording.is_epochs:
        return lambda block: {}
    length = len(pair.recording.source.inst.times)

    def measure(block: Block) -> Arrays:
        versions = {"before": block.stored.before, "after": block.stored.after}
        return {k: x.reshape(len(x), -1, length).sum(axis=1) for k, x in versions.items()}

    return measure


def _finish_epoch_average(pair: Pair, totals: Arrays) -> Arrays:
    """Return the mean of the usable samples of all epochs, or nothing for a Raw."""
    if not totals:
        return {}
    epochs = pair.recording.source.inst
    count = pair.usable.reshape(len(epochs), -1).sum(axis=0)
    means = {name: x / np.maximum(count, 1) for name, x in totals.items()}
    if epochs.baseline is None:  # electrode offsets would hide the response
        means = {k: x - x.mean(axis=1, keepdims=True) for k, x in means.items()}
    return {name: np.where(count > 0, x, np.nan) for name, x in means.items()}


def frequencies(pair: Pair) -> FloatArray:
    """Return the frequencies of the spectra."""
    return fft.rfftfreq(_window_length(pair), 1 / pair.sfreq)


def _start_spectra(pair: Pair) -> Callable[[Block], Arrays]:
    """Return what sums Welch's power densities and the real part of their cross density."""
    length = _window_length(pair)
    starts = np.concatenate(
        [np.arange(s.start, s.stop - length + 1, max(length // 2, 1)) for s in pair.segments]
    )
    has_usable = np.array([pair.usable[start : start + length].any() for start in starts], bool)
    starts = starts[thin(has_usable, _MOST_WINDOWS)]
    taper = signal.get_window("hann", length)
    # Samples that are not usable are zero, and add no power: they do not count as time either.
    energy = np.sum(_windows(pair.usable, starts, length) @ taper**2)
    scale = 2 / (pair.sfreq * energy) if energy else np.nan

    def density(a: FloatArray, b: FloatArray) -> FloatArray:
        products = np.einsum("cwf,cwf->cf", a.view(float), b.view(float))
        return scale * (products[:, ::2] + products[:, 1::2])

    def measure(block: Block) -> Arrays:
        if not len(own := block.stretch.owned(starts) - block.stretch.span.start):
            shape = len(block.level.before), length // 2 + 1
            return dict.fromkeys(("before", "after", "cross"), np.full(shape, 0 * scale))
        x, y = (
            fft.rfft(_windows(version, own, length) * taper)
            for version in (block.level.before, block.level.after)
        )
        return {"before": density(x, x), "after": density(y, y), "cross": density(x, y)}

    return measure


def _start_removed_levels(pair: Pair) -> Callable[[Block], Arrays]:
    """Return what sums the mean power that was removed in blinks, saccades and quiet spans."""
    masks = pair.in_events | {"quiet": pair.quiet}
    counts = {name: mask.sum() for name, mask in masks.items() if mask.any()}
    return lambda block: {
        name: block.removed_power @ masks[name][block.stretch.runs] / count
        for name, count in counts.items()
    }


def _start_timeline(pair: Pair) -> Callable[[Block], Arrays]:
    """Return what sums the mean power in each step of the time line: NaN if nothing is usable."""
    bins = pair.timeline_bins
    counts = np.array(
        [np.count_nonzero(step) or np.nan for step in np.split(pair.usable, bins[1:])]
    )

    def measure(block: Block) -> Arrays:
        steps = np.searchsorted(bins, block.stretch.runs, "right") - 1
        versions = {"before": block.power.before, "after": block.power.after}
        return {
            name: np.array([np.bincount(steps, row, len(bins)) for row in power]) / counts
            for name, power in versions.items()
        }

    return measure


blink_average = Part(_start_blink_average, _finish_blink_average)
epoch_average = Part(_start_epoch_average, _finish_epoch_average)
spectra = Part(_start_spectra, lambda pair, totals: totals)
removed_levels = Part(
    _start_removed_levels, lambda pair, totals: {k: np.sqrt(x) for k, x in totals.items()}
)
timeline = Part(_start_timeline, lambda pair, totals: totals)


def _window_length(pair: Pair) -> int:
    longest = max(segment.stop - segment.start for segment in pair.segments)
    return min(max(round(_SPECTRUM_WINDOW * pair.sfreq), 2), longest)


def _windows(x: FloatArray | BoolArray, starts: IntArray, length: int) -> FloatArray:
    windows = np.lib.stride_tricks.sliding_window_view(x, length, axis=-1)
    return np.ascontiguousarray(windows[..., starts, :])
