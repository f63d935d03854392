"""When something other than the eyes dominates.

A seizure, a slow wave or a drifting electrode leaks into the eye sources, but leaves much more
outside the eye maps than the eyes do.
"""

import numpy as np

from ..._contract.grid import Grid
from ..._contract.overview import Overview
from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray
from . import bands


def slow(view: Overview, maps: FloatArray, filters: FloatArray) -> FloatArray:
    """Return the same for the band of drift, below half a hertz."""
    coarse = Grid(view.grid.sfreq, view.grid.segments, rate=4)
    x = np.add.reduceat(view.signals, coarse.samples, axis=1)
    x /= np.diff(coarse.samples, append=view.grid.n_bins)
    x = band_pass(x, coarse.sfreq, 0.03, 0.5, coarse.segments, order=2)
    foreign = _foreign(x, len(view.data), coarse, view.usable[coarse.samples], maps, filters, 2.0)
    return bands.smooth(coarse.per_sample(foreign), view.grid, 1.0)


def _foreign(
    x: FloatArray,
    n_channels: int,
    grid: Grid,
    usable: BoolArray,
    maps: FloatArray,
    filters: FloatArray,
    seconds: float,
) -> FloatArray:
    sources = (filters.astype(np.float32) @ x).astype(float)
    # The EOG helps to estimate the sources, but only the sensors are judged.
    x, maps = x[:n_channels], maps[:n_channels]
    along = maps.T.astype(np.float32) @ x
    eyes = (sources * (maps.T @ maps @ sources)).sum(axis=0)
    rest = np.einsum("ij,ij->j", x, x) - 2 * (sources * along).sum(axis=0) + eyes
    eyes, rest = bands.smooth(np.array([eyes, rest]), grid, seconds)
    typical = np.quantile(rest[thin(usable | ~usable.any(), 2000)], 0.4)
    return np.clip((rest - 4 * typical) / (0.3 * eyes + 2 * abs(typical) + 1e-9) - 0.5, 0, 1)
