"""The waveforms of eye activity in one signal: a blink is a pulse, a saccade a step."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.signal import find_peaks

from .._contract.grid import Grid
from .._core.events import spans_to_mask
from .._core.signal import quantile, thin
from .._core.typing import BoolArray, FloatArray, IntArray

# A blink's width at half its height, in seconds. Heartbeats and epileptic spikes are narrower.
_WIDTH = (0.055, 0.6)


@dataclass(frozen=True, eq=False)
class Shapes:
    """Pulses or steps, each with its peak or steepest bin, its span, and its signed size."""

    at: IntArray
    start: IntArray
    stop: IntArray
    size: FloatArray

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, index: BoolArray | IntArray | slice) -> "Shapes":
        return Shapes(*(getattr(self, each.name)[index] for each in fields(self)))

    def __add__(self, other: "Shapes") -> "Shapes":
        return Shapes(*(np.r_[getattr(self, f.name), getattr(other, f.name)] for f in fields(self)))

    def mask(self, grid: Grid) -> BoolArray:
        """Return which bins lie in a span."""
        return spans_to_mask(self.start, self.stop, grid.n_bins)


NONE = Shapes(*np.empty((4, 0), np.intp))


def noise_level(signal: FloatArray, grid: Grid, usable: BoolArray) -> float:
    """Return the signal's standard deviation between events, even if they fill half the time."""
    at = thin(usable, 2000)
    if not len(at):
        return np.inf
    far, near = grid.bins(0.12), grid.bins(0.04)
    changes = np.abs(signal[grid.shift(at, far)] - signal[grid.shift(at, -far)])
    # When blinks never stop, the signal is always on some slope, but it still bends little.
    bends = np.abs(signal[grid.shift(at, near)] + signal[grid.shift(at, -near)] - 2 * signal[at])
    # For normal noise, 35% of the changes are under 0.64 standard deviations. In EEG and MEG the
    # bends are about as large, so they count only when they are much smaller.
    low = min(quantile(changes, 0.35), 2 * quantile(bends, 0.35))
    return max(float(low) / 0.64, 1e-3 * float(changes.max()), 1e-12)


def pulses(signal: FloatArray, grid: Grid, least: float) -> Shapes:
    """Return the upward pulses of a blink's width that rise and fall by ``least`` or more."""
    window = grid.bins(0.5)
    at, _ = find_peaks(signal, height=0.4 * least, distance=grid.bins(0.15))
    around = signal[grid.shift(at[:, None], np.arange(-window, window + 1))]
    sides = around[:, window::-1], around[:, window:]
    peak = signal[at][:, None]
    # Each side ends where the signal tops the peak, or at the end of the segment.
    drops = [
        np.where(np.logical_or.accumulate(side > peak, axis=1), 0, peak - side) for side in sides
    ]
    rise, fall = (drop.max(axis=1, initial=0) for drop in drops)
    size = np.minimum(np.minimum(rise, fall), 1.5 * peak[:, 0])
    before, after = (_crossing(drop, size / 2) for drop in drops)
    width = (before + after) / grid.sfreq
    # After a high-pass a step is a peak too, but one flank is far steeper than the other.
    up, down = (np.diff(drop).max(axis=1) for drop in drops)
    even = np.maximum(up, down) < 5 * np.minimum(up, down)
    keep = even & (size >= least) & (width >= _WIDTH[0]) & (width <= _WIDTH[1])
    start = grid.shift(at, -np.ceil(2.0 * before).astype(np.intp) - 1)
    stop = grid.shift(at, np.ceil(2.5 * after).astype(np.intp) + 1) + 1
    return Shapes(at, start, stop, size)[keep]


def _crossing(drops: FloatArray, level: FloatArray) -> FloatArray:
    """Return where each row first reaches its level, between bins."""
    rows, after = np.arange(len(drops)), np.maximum((drops >= level[:, None]).argmax(axis=1), 1)
    low, high = drops[rows, after - 1], drops[rows, after]
    return after - np.clip((high - level) / np.maximum(high - low, 1e-30), 0, 1)


def change(signals: FloatArray, grid: Grid, at: IntArray, near: float, far: float) -> FloatArray:
    """Return the mean from ``near`` to ``far`` seconds after each bin, less that before it."""
    lags = np.unique(np.linspace(grid.bins(near), grid.bins(far), 4).round().astype(np.intp))
    total = np.zeros((*signals.shape[:-1], len(at)), signals.dtype)
    for lag in lags:
        total += signals.take(grid.shift(at, lag), -1) - signals.take(grid.shift(at, -lag), -1)
    return total / len(lags)


def jumps(signals: FloatArray, grid: Grid, at: IntArray) -> FloatArray:
    """Return the change across a saccade centred on each bin."""
    return change(signals, grid, at, 0.03, 0.07)


def steps(signal: FloatArray, grid: Grid, free: BoolArray, sigmas: float) -> Shapes:
    """Return the steps in free time, sized in standard deviations of the noise."""
    jump = jumps(signal, grid, np.arange(grid.n_bins))
    sample = np.abs(jump[thin(free, 4000)])
    # For normal noise, 35% are under 0.454 standard deviations. In reading, half may be saccades.
    noise = max(quantile(sample, 0.35) / 0.454, 1e-3 * sample.max(), 1e-12)
    at, _ = find_peaks(np.abs(jump), height=sigmas * noise, distance=grid.bins(0.12))
    at = at[free[at]]
    half = grid.bins(0.07)
    return Shapes(at, grid.shift(at, -half), grid.shift(at, half) + 1, jump[at] / noise)
