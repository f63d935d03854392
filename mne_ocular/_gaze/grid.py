"""Moving samples to other times, without ringing and without filling gaps."""

import numpy as np

from .._core.typing import BoolArray, FloatArray


def regular_grid(times: FloatArray) -> tuple[float, float]:
    """Return the rate of a grid for sorted time stamps, and the longest interval that is no gap."""
    intervals = np.diff(times)
    # Stamps are often rounded, so that the intervals alternate between two values.
    typical = np.median(intervals)
    step = float(intervals[intervals < 2.1 * typical].mean())
    step = float(intervals[intervals < 1.6 * step].mean())
    slots = np.r_[0, np.cumsum(np.maximum(np.rint(intervals / step), 1))]
    steady = intervals < 1.6 * step
    if np.mean(np.abs(intervals[steady] - step) < 0.45 * step) > 0.98:
        exact, longest = (times[-1] - times[0]) / slots[-1], 1.6 * step
        if np.abs(times - times[0] - slots * exact).max() < 0.5 * step:
            step = exact
    else:
        step = float(intervals[intervals < 5 * typical].mean())
        longest = max(4 * step, 0.03)
    # A whole number of hertz, if the samples stay on that grid to the end.
    whole = max(1, round(1 / step))
    if abs(1 / (whole * step) - 1) * (times[-1] - times[0]) < 0.25 * step:
        return float(whole), longest
    return 1 / step, longest


def interpolate(
    times: FloatArray, data: FloatArray, at: FloatArray, longest: float, reach: float
) -> tuple[FloatArray, BoolArray]:
    """Return ``data``, sampled at ``times``, at the times ``at``, and which of those it covers.

    Values are linear between neighbours no more than ``longest`` apart. Beside a NaN or a gap the
    nearest sample serves, as far as ``reach``, so that neither grows or shrinks.
    """
    right = np.clip(np.searchsorted(times, at), 1, len(times) - 1)
    left = right - 1
    interval = times[right] - times[left]
    part = (at - times[left]) / interval
    nearest = np.where(part < 0.5, left, right)
    between = (interval <= longest) & (part >= 0) & (part <= 1)
    distance = np.abs(at - times[nearest])
    covered = between | (distance <= reach)
    between &= distance > 1e-3 * reach
    out = np.empty((len(data), len(at)))
    for row, values in zip(out, data, strict=True):
        line = values[left] + (values[right] - values[left]) * part
        row[:] = np.where(between & np.isfinite(line), line, values[nearest])
    out[:, ~covered] = np.nan
    return out, covered
