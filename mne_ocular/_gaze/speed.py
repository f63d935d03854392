"""How fast the gaze moves, in units of its own noise."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._core.typing import FloatArray

SPEED_WINDOW = 0.02  # s


def _velocity(trace: FloatArray, sfreq: float, segments: Sequence[slice]) -> FloatArray:
    """Return the change over a short window, NaN where the window touches a NaN or an end."""
    half = max(1, round(SPEED_WINDOW * sfreq / 2))
    velocity = np.full(len(trace), np.nan)
    for segment in segments:
        part = trace[segment]
        if len(part) > 2 * half:
            known = np.isfinite(part)
            smooth = uniform_filter1d(np.where(known, part, 0.0), half | 1)
            smooth[uniform_filter1d(1.0 - known, half | 1) > 0.5 / (half | 1)] = np.nan
            velocity[segment][half:-half] = smooth[2 * half :] - smooth[: -2 * half]
    return velocity


def gaze_speed(traces: list[FloatArray], sfreq: float, segments: Sequence[slice]) -> FloatArray:
    """Return the speed along these axes, in robust standard deviations; 0 where it is unknown."""
    power = np.zeros(len(traces[0]))
    for trace in traces:
        velocity = np.abs(_velocity(trace, sfreq, segments))
        known = velocity[np.isfinite(velocity)]
        if known.size and known.max() > 0:
            # The floor serves traces that were smoothed or rounded until fixations are flat.
            spread = max(1.4826 * np.median(known), 0.005 * np.percentile(known, 99.9))
            power += np.nan_to_num(velocity / (spread or known.max() / 100)) ** 2
    return np.sqrt(power)
