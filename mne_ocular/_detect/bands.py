"""The frequency bands in which the eye sources are estimated."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from .._contract.grid import Grid
from .._core import scratch
from .._core.signal import cosine_spectrum, low_pass_gain
from .._core.typing import FloatArray, IntArray

# Hertz. Below the first edge a held gaze cannot be told from drift. Above the last, the eyes add
# nothing. From 0.5 Hz on the bands are octaves.
EDGES = (0.04, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
N_BANDS = len(EDGES) - 1
SLOW, MAIN, FAST = slice(0, 2), slice(2, 7), slice(5, 7)
# Seconds. In a shorter stretch a trend or a mean is as likely to be the eyes as drift.
SHORT = 5.0
# Seconds that are worked on at once, and those on each side that filters and network reach into.
_BLOCK, _MARGIN = 600.0, 40.0


def band_gains(freqs: FloatArray, from_zero: bool) -> FloatArray:
    """Return the gain of each band, shape (n_bands, n_freqs). Between the edges they sum to 1."""
    below = [low_pass_gain(freqs, edge, 6 if edge == EDGES[-1] else 2) for edge in EDGES]
    below[0] *= not from_zero
    return np.diff(below, axis=0).astype(np.float32)


def spectrum(x: FloatArray, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Return the `band_gains` and the cosine coefficients of signals without their trend.

    A short stretch keeps its trend and its mean, in the lowest band.
    """
    is_short = x.shape[-1] <= SHORT * sfreq
    if not is_short:
        ramp = np.linspace(-1, 1, x.shape[-1], dtype=x.dtype)
        x = x - (x @ ramp / (ramp @ ramp))[..., None] * ramp
    freqs, coefficients = cosine_spectrum(x, sfreq)
    return band_gains(freqs, is_short), coefficients


def split(x: FloatArray, sfreq: float) -> FloatArray:
    """Return band ``b`` of ``x[b]``, where ``x`` has shape (n_bands, ..., n_times)."""
    gains, coefficients = spectrum(x, sfreq)
    coefficients *= gains.reshape(N_BANDS, *[1] * (x.ndim - 2), -1)
    return fft.idct(coefficients, norm="ortho", overwrite_x=True)[..., : x.shape[-1]]


def batches(grid: Grid) -> Iterator[tuple[IntArray, slice]]:
    """Yield stretches of equal length, shape (n_stretches, n_bins), and their part that counts.

    Short segments go together. A long one is cut into blocks that overlap.
    """
    block, margin = grid.bins(_BLOCK), grid.bins(_MARGIN)
    starts, lengths = np.array([(part.start, part.stop - part.start) for part in grid.segments]).T
    for length in np.unique(lengths):
        firsts, together = starts[lengths == length], max(block // length, 1)
        for k in range(0, len(firsts), together):
            for start in range(0, length, block):
                first, last = max(start - margin, 0), min(start + block + margin, length)
                index = np.add.outer(firsts[k : k + together], np.arange(first, last))
                yield index, slice(start - first, start - first + block)


def take(x: FloatArray, index: IntArray) -> FloatArray:
    """Return the signals in one of the `batches`, with no copy if its stretches adjoin."""
    first, last = index[0, 0], index[-1, -1]
    if last - first + 1 == index.size:
        return x[..., first : last + 1].reshape(*x.shape[:-1], *index.shape)
    return x[..., index]


def decimated(x: FloatArray, grid: Grid) -> list[tuple[IntArray, FloatArray]]:
    """Return for each band the bins that are enough to sample it, and the signals at those."""
    steps = [max(int(grid.sfreq / (2.5 * max(edge, 1))), 1) for edge in EDGES[1:]]
    parts = list(batches(grid))
    bins = [
        np.concatenate([at[:, kept][:, ::step].ravel() for at, kept in parts]) for step in steps
    ]
    signals = [scratch.zeros((len(x), len(each)), np.float32) for each in bins]
    filled = [0] * N_BANDS
    for index, kept in parts:
        gains, coefficients = spectrum(take(x, index), grid.sfreq)
        for band, step in enumerate(steps):
            values = fft.idct(coefficients * gains[band], norm="ortho", overwrite_x=True)
            values = values[..., : index.shape[1]][..., kept][..., ::step].reshape(len(x), -1)
            signals[band][:, filled[band] :][:, : values.shape[1]] = values
            filled[band] += values.shape[1]
        scratch.release()
    return list(zip(bins, signals, strict=True))
