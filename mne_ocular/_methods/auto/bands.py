"""Bands that add up to the signal, and the course of the events within them."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..._contract.grid import Grid
from ..._core import scratch
from ..._core.signal import by_segment, cosine_spectrum, low_pass_gain
from ..._core.typing import FloatArray

# Hertz between the bands that have a spatial filter of their own.
EDGES = (1.0, 2.0, 4.0, 8.0, 16.0)
# Slower activity is mostly electrode drift, which says little about the brain.
LOWEST = 0.3
# Nothing is removed above this. The eyes add little there, and gamma rhythms stay whole.
TOP = 32.0
# Below this, in hertz, a band is too slow to tell single events apart, and their course is fitted.
SLOW = 4.0
# For the gains, the lowest band is split further: there gaze and slow lids differ from drift.
FINER = (0.03, 0.125, 0.5)
FINE_EDGES = (*FINER, *EDGES)
# Each fine band's upper edge, and the band whose filter it has.
TOPS = np.array([*FINE_EDGES, TOP])
OWNER = np.maximum(np.arange(len(TOPS)) - len(FINER), 0)
# The fine bands, and the filters' bands, that hold most of a blink's power.
CORE, BLINKS = (TOPS > 1) & (TOPS <= 8), slice(1, 4)
# Beyond this many values, bands are filtered one at a time. That is slower, but saves memory.
_AT_ONCE = 2**23


def gains(freqs: FloatArray, edges: tuple[float, ...], which: slice) -> FloatArray:
    """Return the gains of some of the bands from 0 Hz over the edges to `TOP`, one in each row."""
    first, last, _ = which.indices(len(edges) + 1)
    limits = (0, *edges, np.inf)[first : last + 1]
    lows = [low_pass_gain(freqs, limit, 2) if limit else 0 * freqs for limit in limits]
    return np.diff(lows, axis=0) * low_pass_gain(freqs, TOP, 6)


def split(x: FloatArray, grid: Grid, edges: tuple[float, ...], which: slice) -> FloatArray:
    """Return some bands of the signals less each segment's mean.

    ``x`` is (n_bands or 1, n_signals, n_bins): each band is taken from its own signals.
    """
    wanted = range(len(edges) + 1)[which]
    shape = (len(wanted), *x.shape[1:])
    if len(wanted) > 1 and np.prod(shape) > _AT_ONCE:
        out = scratch.zeros(shape, x.dtype)
        for k, band in enumerate(wanted):
            out[k] = split(x[k % len(x)][None], grid, edges, slice(band, band + 1))[0]
        return out

    def run(part: FloatArray) -> FloatArray:
        freqs, spectrum = cosine_spectrum(part - part.mean(axis=-1, keepdims=True), grid.sfreq)
        spectrum = spectrum * gains(freqs, edges, which)[:, None, None].astype(spectrum.dtype)
        return fft.idct(spectrum, norm="ortho", overwrite_x=True)[..., : part.shape[-1]]

    return by_segment(run, x, grid.segments)


def smooth(x: FloatArray, grid: Grid, seconds: float) -> FloatArray:
    """Return the mean under a triangle whose width at half height is that long."""
    size = grid.bins(seconds) | 1
    return by_segment(
        lambda part: uniform_filter1d(uniform_filter1d(part, size), size), x, grid.segments
    )


def slope(x: FloatArray, grid: Grid, frequency: float) -> FloatArray:
    """Return the derivative, scaled to keep the size of a wave of this frequency."""
    at = np.arange(grid.n_bins)
    change = x.take(grid.shift(at, 1), axis=-1) - x.take(grid.shift(at, -1), axis=-1)
    return change * np.float32(grid.sfreq / (4 * np.pi * frequency))
