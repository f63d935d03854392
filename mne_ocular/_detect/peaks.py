"""Blinks and saccades as spans of samples, from the network's probabilities."""

import numpy as np
from scipy.signal import find_peaks
from scipy.special import expit

from .._contract.grid import Grid
from .._core.events import Events
from .._core.typing import BoolArray, FloatArray

# An event is a peak of the probability that stands out by the first value. It lasts while the
# probability is above the second, which the network gives to lids that are 3% shut.
_PROMINENCE, _EDGE = 0.2, 0.04
# Times the lower quartile of the rise times. One person's blinks vary by less. At 2, some of those
# that authors marked were lost.
_SLOW = 2.7


def peaks(log_odds: FloatArray, grid: Grid, searchable: BoolArray, kind: str) -> Events:
    """Return every event that the log odds hint at, with its highest probability."""
    probability, found = expit(log_odds.astype(float)) * searchable, []
    for start, stop in grid.spans(probability > _EDGE):
        run = probability[start:stop]
        if run.max() < _PROMINENCE:
            continue
        tops = find_peaks(np.r_[0, run, 0], prominence=_PROMINENCE)[0] - 1
        cuts = [a + run[a:b].argmin() for a, b in zip(tops, tops[1:], strict=False)]
        for top, first, last in zip(tops, [0, *cuts], [*cuts, len(run)], strict=True):
            found.append((start + first, start + last - 1, run[top]))
    first, last, highest = np.array(found).reshape(-1, 3).T
    start, stop = grid.samples[first.astype(np.intp)], grid.samples[last.astype(np.intp)] + 1
    return Events(start, stop, np.full(len(start), kind, "U7"), highest)


def slow(blinks: Events, lids: FloatArray, grid: Grid) -> BoolArray:
    """Return which take far longer to rise than the person's brisk blinks, as drooping lids do."""
    bins, speed = grid.covering(blinks), np.gradient(lids)
    spans = [*map(slice, bins.start, bins.stop)]
    rise = np.array([np.ptp(lids[at]) / max(speed[at].max(), 1e-30) for at in spans])
    return rise > _SLOW * np.quantile(rise, 0.25) if spans else np.zeros(0, bool)
