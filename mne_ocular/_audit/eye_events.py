"""Blinks and shifts of gaze in fixed derivations of the input, and how much of them is left."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from .._core.signal import quantile, thin, unit
from .._core.typing import BoolArray, FloatArray, IntArray
from .._detect.topography import ONE_SIDED, SIDEWAYS, UPWARD
from .data import AuditData

# These numbers lie between the values of real eye events and of patients' brain waves, in the
# recordings that docs/benchmarks/verdict.rst names for setting limits.

# Robust standard deviations by which a blink and a shift of gaze stand out.
_BLINK_HEIGHT, _SHIFT_HEIGHT = 4.5, 3.5
# The log likelihood ratio from which their maps are the eyes'. Few sensors cannot reach it, so at
# most the last value is asked for each sensor after the first.
_BLINK_MAP, _SHIFT_MAP, _PER_SENSOR = 2.0, 1.0, 0.5
# Eyes that never rest do not stand out. On a whole head, this ratio is then enough by itself, and
# so many peaks are rated. A quarter of that number must reach it.
_PLAIN_MAP, _MOST_RATED = 3.0, 40
# The fewest blinks and shifts that count, and the fewest blinks that are certain.
_FEWEST_BLINKS, _FEWEST_SHIFTS, _SURE_BLINKS = 3, 5, 6
# On a whole head, fewer blinks or negative ones are certain if most large peaks have this ratio.
_SURE_MAP = 3.5
# On few sensors, most blinks must correlate this well with their median. Negative ones must be
# narrower than this at half height, in seconds, since K-complexes are negative too.
_ALIKE, _NARROW = 0.8, 0.12
# Nor may they follow each other within these seconds, with a median jitter under this share of
# that time, as periodic discharges do.
_PERIOD, _JITTER = 1.3, 0.3
# Blinks without pause skew the signal by this much, and are sought from this height.
_TRAIN_SKEW, _TRAIN_HEIGHT = 0.7, 1.0
# Two windows in a row, of these seconds, hold a rhythm if each repeats this well after some lag
# between these seconds, by when a blink has stopped ringing, and has less than this skewness.
_WINDOW, _REPEATS, _LAGS, _SKEW = 3.0, 0.7, (1.0, 2.0), 0.25

# Seconds, not tuned: half of a blink, and the least time between two events.
HALF_BLINK, _APART = 0.3, 0.4
# Seconds over which the level is averaged on each side of a saccade, and of a slow shift.
SACCADE, SLOW = 0.08, 0.6
# Seconds beyond those for which gaze is followed.
_HELD = 0.6


@dataclass(frozen=True)
class EyeEvents:
    """Events of one kind.

    Attributes
    ----------
    at, signs : ndarray, shape (n_events,)
        Their bins, and their directions.
    signal : ndarray, shape (n_bins,)
        The derivation that shows them.
    index : ndarray of int, shape (n_events, n_lags)
        The bins around each.
    pattern : ndarray, shape (n_channels,)
        The sum of their topographies.
    certain : bool
        Whether brain waves would hardly look like them.
    """

    at: IntArray
    signs: FloatArray
    signal: FloatArray
    index: IntArray
    pattern: FloatArray
    certain: bool

    @property
    def size(self) -> float:
        """The mean event's largest value on any sensor."""
        return float(np.abs(self.pattern).max() / len(self.at))

    def waves(self, signal: FloatArray) -> FloatArray:
        """Return a signal around each event, less its mean, with the events' directions aligned."""
        waves = signal[self.index].astype(float)
        return self.signs[:, None] * (waves - waves.mean(axis=1, keepdims=True))

    def left(self, removed: FloatArray) -> tuple[float, IntArray, int]:
        """Return the share left of their average, their bins, and how many kept over half.

        The bins of those come first, and else the largest do.
        """
        before = self.waves(self.signal)
        after, sizes = before - self.waves(removed), np.linalg.norm(before, axis=1)
        # A movement counts no more than a large event.
        weights = np.minimum(2 * np.median(sizes) / sizes, 1)[:, None]
        share = np.sqrt(max(_shared(weights * after), 0) / (abs(_shared(weights * before)) + 1e-30))
        kept = np.abs(np.vecdot(after, before)) / sizes**2
        return float(share), self.at[np.lexsort((-sizes, kept <= 0.5))], int(np.sum(kept > 0.5))


def find_blinks(data: AuditData) -> tuple[EyeEvents | None, BoolArray]:
    """Return the blinks, of any polarity and waveform, and the bins of steady frontal rhythms."""
    grid, signal = data.grid, data.vertical @ data.x
    heights = signal / _noise(signal, data.usable)
    rhythms = _rhythms(heights, data)
    lags = np.arange(-grid.bins(HALF_BLINK), grid.bins(HALF_BLINK) + 1)
    heights *= ~rhythms
    at, certain = (
        _by_map(data, heights) if data.topography.dense else _by_waveform(data, heights, lags)
    )
    if len(at) < _FEWEST_BLINKS and not certain:
        return None, rhythms
    signs, index = np.sign(signal[at]), grid.shift(at[:, None], lags)
    return EyeEvents(at, signs, signal, index, data.x[:, at] @ signs, certain), rhythms


def _by_map(data: AuditData, heights: FloatArray) -> tuple[IntArray, bool]:
    """Return the blinks on a whole head, and whether they are certain."""
    at = _peaks(np.abs(heights), _BLINK_HEIGHT, data)
    likeness = _likeness(data, data.x[:, at], UPWARD)
    plain = np.abs(heights[at]).sum() > 2 * _BLINK_HEIGHT and np.median(likeness) > _SURE_MAP
    at = at[likeness >= _BLINK_MAP]
    upright = len(at) >= _SURE_BLINKS and np.median(heights[at]) > 0  # discharges are negative
    if upright or plain:
        return at, True
    every = _peaks(np.abs(heights), _TRAIN_HEIGHT, data)
    if np.sum(_likeness(data, data.x[:, _some(every)], UPWARD) > _PLAIN_MAP) > _MOST_RATED / 4:
        return every[_likeness(data, data.x[:, every], UPWARD) > _PLAIN_MAP], True
    return at, False


def _by_waveform(data: AuditData, heights: FloatArray, lags: IntArray) -> tuple[IntArray, bool]:
    """Return the same for few sensors, whose maps tell little."""

    def peaks(sign: int, height: float) -> IntArray:
        maps = data.x[:, at := _peaks(sign * heights, height, data)]
        likeness, topography = _likeness(data, maps, UPWARD), data.topography
        if len(topography.eeg) > 2 and not len(topography.front):
            # The reference may be the nose, so the maps are also rated without one.
            free = maps - maps[topography.eeg].mean(axis=0)
            likeness = np.maximum(likeness, _likeness(data, free, UPWARD))
        return at[likeness >= _asked(data, _BLINK_MAP)]

    def alike(sign: int) -> tuple[IntArray, FloatArray]:
        """Return the peaks that have the median waveform, if enough do, and that waveform."""
        if len(at := peaks(sign, _BLINK_HEIGHT)) < _FEWEST_BLINKS:
            return at[:0], np.empty(0)
        shapes = unit(sign * heights[data.grid.shift(at[:, None], lags)], 1, centre=True)
        match = shapes @ (shape := unit(np.median(shapes, axis=0))) > _ALIKE
        return at[match & (match.mean() > 0.5)], shape

    at, shape = max(alike(1), alike(-1), key=lambda each: np.abs(heights[each[0]]).sum())
    if len(at) >= _FEWEST_BLINKS:
        narrow = np.sum(shape > shape.max() / 2) < _NARROW * data.grid.sfreq
        usual = np.median(intervals := np.diff(at) / data.grid.sfreq)
        periodic = usual < _PERIOD and np.median(np.abs(intervals - usual)) < _JITTER * usual
        upright = heights[at[0]] > 0
        return at, bool(len(at) >= _SURE_BLINKS and (upright or narrow) and not periodic)
    is_train = _is_train(heights[thin(data.usable, 3000)])  # as periodic discharges are too
    return peaks(1, _TRAIN_HEIGHT) if is_train else at[:0], False


def find_shifts(data: AuditData, seconds: float) -> EyeEvents | None:
    """Return the horizontal shifts of gaze that take about so long, in the unfiltered signals."""
    if not data.horizontal.any():
        return None
    grid, signal = data.grid, data.horizontal @ data.view.data
    length, gap = grid.bins(seconds), grid.bins(seconds / 3)
    level, bins = uniform_filter1d(signal, length), np.arange(grid.n_bins)
    steps = level[grid.shift(bins, gap + length // 2)] - level[grid.shift(bins, -gap - length // 2)]
    heights = np.abs(steps) / _noise(steps, data.usable)
    lags = np.linspace(gap, gap + length, 4).astype(np.intp)

    def maps_at(at: IntArray) -> FloatArray:
        after, before = (data.view.data[:, grid.shift(at[:, None], k)] for k in (lags, -lags))
        return (after - before).mean(axis=2)

    def likeness(at: IntArray) -> FloatArray:
        maps = maps_at(at)
        one_sided = data.topography.one_sided(maps) >= ONE_SIDED  # as a loose electrode is
        return np.where(one_sided, -np.inf, _likeness(data, maps, SIDEWAYS))

    at = _peaks(heights, _SHIFT_HEIGHT, data, 2 * seconds)
    at = at[likeness(at) >= _asked(data, _SHIFT_MAP)]
    if len(at) < _FEWEST_SHIFTS and data.topography.dense:
        others = _some(np.setdiff1d(_peaks(heights, 0.5, data, 2 * seconds), at))
        at = np.union1d(at, others[likeness(others) > _PLAIN_MAP])
    if len(at) < _FEWEST_SHIFTS:
        return None
    reach = grid.bins(seconds + _HELD)
    index = grid.shift(at[:, None], np.arange(-reach, reach + 1))
    signs = np.sign(steps[at])
    return EyeEvents(at, signs, signal, index, maps_at(at) @ signs, True)


def _noise(signal: FloatArray, usable: BoolArray) -> float:
    """Return a standard deviation that holds even if two thirds of the samples are events."""
    return float(quantile(np.abs(signal[thin(usable, 3000)]), 0.3) / 0.385 + 1e-9)


def _peaks(curve: FloatArray, height: float, data: AuditData, apart: float = 0) -> IntArray:
    at, _ = find_peaks(curve, height, distance=data.grid.bins(max(apart, _APART)))
    return at[data.usable[at]]


def _some(at: IntArray) -> IntArray:
    return at[thin(np.ones(len(at), bool), _MOST_RATED)]


def _likeness(data: AuditData, maps: FloatArray, axis: int) -> FloatArray:
    return data.topography.likeness(maps.astype(float), axis) if maps.size else np.empty(0)


def _asked(data: AuditData, likeness: float) -> float:
    n_sensors = len(data.topography.eeg) + len(data.topography.meg)
    return min(_PER_SENSOR * (n_sensors - 1), likeness) - 1e-9


def _shared(waves: FloatArray) -> float:
    """Return the sum of the products of different rows. Brain activity averages out of it."""
    total, own = waves.sum(axis=0), np.sum(waves * waves)
    return float(total @ total - own * (len(waves) >= _FEWEST_BLINKS))


def _is_train(heights: FloatArray) -> bool:
    """Return whether upward pulses are so frequent that they skew the bulk of the samples."""
    z = np.sqrt(len(heights)) * unit(np.clip(heights, -3, 3), centre=True)
    return bool((z**3).mean() > _TRAIN_SKEW)


def _rhythms(heights: FloatArray, data: AuditData) -> BoolArray:
    """Return the bins of windows with a large wave that repeats, and goes as far down as up."""
    grid, found = data.grid, np.zeros(data.grid.n_bins, bool)
    length = min(grid.bins(_WINDOW), grid.n_bins)
    windows = heights[: grid.n_bins // length * length].reshape(-1, length)
    waves = np.sqrt(length) * unit(windows, 1)
    rhythmic = (np.abs((waves * waves * waves).mean(axis=1)) < _SKEW) & (windows.std(axis=1) > 2)
    lags = np.arange(grid.bins(_LAGS[0]), min(grid.bins(_LAGS[1]), 2 * length // 3))
    size = fft.next_fast_len(2 * length, real=True)
    products = fft.irfft(np.abs(fft.rfft(waves[rhythmic], size)) ** 2, size)[:, lags]
    rhythmic[rhythmic] = (products / (length - lags)).max(axis=1, initial=0) > _REPEATS
    rhythmic &= np.r_[False, rhythmic[:-1]] | np.r_[rhythmic[1:], False]
    found[: windows.size] = np.repeat(rhythmic, length)
    return grid.widen(found, _WINDOW)
