"""The sampling rate, and the places where samples were lost, from time stamps and counters."""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..._core.typing import BoolArray, FloatArray, IntArray

# Seconds within which samples that were held up have arrived. Twice the half second for which a
# USB serial adapter with its default settings holds them.
CATCH_UP = 1.0
# The share of steps that must be the usual one, for a counter or a clock to count as regular. It
# allows for a loss after every packet of ten samples.
_REGULAR = 0.9
# Samples over which a rate is measured from irregular stamps: several bursts, at any usual rate.
_LAG = 2048
# Seconds over which jitter is averaged out of the stamps. Clocks drift by under 1 ms in this time.
_SMOOTHING = 10.0


def counter_breaks(counter: FloatArray) -> BoolArray:
    """Return, for each interval between samples, whether the counter skips there."""
    steps = np.diff(counter)
    moves = np.isfinite(steps) & (steps != 0)
    if not (moves & (steps > 0)).any():
        return np.zeros(len(steps), bool)
    usual = np.median(steps[moves & (steps > 0)])
    lowest, highest = np.nanmin(counter), np.nanmax(counter)
    expected = (steps == usual) | (counter[:-1] == highest) & (counter[1:] == lowest)
    if moves.mean() < _REGULAR:
        # OpenBCI's Ganglion numbers pairs of samples, and may go on from 0 to 101.
        expected |= (counter[:-1] == 0) & (counter[1:] == 101)
    return moves & ~expected & (expected[moves].mean() >= _REGULAR)


def rough_step(stamps: FloatArray) -> float:
    """Return about the interval between samples, in the stamps' unit, despite jitter and gaps."""
    steps = np.diff(stamps)
    typical = np.median(steps)
    # Rounded stamps alternate between two intervals, such as 1 and 2 ms.
    usual = np.abs(steps - typical) < 0.6 * typical
    if usual.mean() >= _REGULAR:
        return float(steps[usual].mean())
    lag = int(np.clip(len(stamps) // 4, 1, _LAG))
    # Gaps only lengthen a span, so a low quantile passes over them.
    return float(np.quantile(stamps[lag:] - stamps[:-lag], 0.25)) / lag


def clock_breaks(times: FloatArray, step: float, shortest: float = 0.0) -> BoolArray:
    """Return, for each interval between samples, whether time is missing there or starts again.

    Stamps often tell when a sample arrived. A sample that was only held up is followed by others
    that are on time, while after a loss all are late. Losses shorter than the jitter, or than
    ``shortest`` seconds, are not found.
    """
    excess = np.diff(times) - step
    restarts = excess < -CATCH_UP / 2
    delay = np.r_[0, np.cumsum(np.where(restarts, 0, excess))]
    size = int(np.clip(CATCH_UP / step, 2, len(times)))
    least_to_come = minimum_filter1d(delay, size, mode="nearest", origin=-(size // 2))
    jitter = np.quantile(delay - least_to_come, 0.99)
    return restarts | (np.diff(least_to_come) > max(step / 2 + jitter, shortest))


def exact_step(times: FloatArray, starts: IntArray) -> float:
    """Return the slope of the stamps, fitted with an offset for the samples after each break."""
    parts = np.split(times, starts)
    index = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in parts])
    centred = np.concatenate([part - part.mean() for part in parts])
    return float(index @ centred / (index @ index)) if index.any() else np.nan


def samples_at(events: FloatArray, times: FloatArray, starts: IntArray, step: float) -> FloatArray:
    """Return the sample at each event's time, or NaN if that is before or after the recording.

    An event in a gap goes to the nearer of the gap's ends.
    """
    samples, distance = np.zeros(len(events)), np.full(len(events), np.inf)
    for index in np.split(np.arange(len(times)), starts):
        line = times[index[0]] + step * (index - index[0])
        size = int(np.clip(_SMOOTHING / step, 1, len(index)))
        smooth = line + uniform_filter1d(times[index] - line, size)
        away = np.abs(events - np.clip(events, smooth[0], smooth[-1]))
        nearer = away < distance
        samples[nearer], distance[nearer] = np.interp(events[nearer], smooth, index), away[nearer]
    samples[(events < times.min() - step) | (events > times.max() + step)] = np.nan
    return samples
