"""Filters and robust statistics on plain arrays. Time is the last axis."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np
from scipy import fft, linalg

from . import scratch
from .steps import pause
from .typing import BoolArray, FloatArray

# Values in a block: few enough to stay in the processor's cache, enough to hide Python's overhead.
BLOCK = 2**17
# SciPy transforms this many rows of single precision together, in the time that two take apart.
ROWS_AT_ONCE = 4
_GOLDEN = (5**0.5 - 1) / 2


def blocks(span: slice, n_channels: int) -> Iterator[tuple[int, int]]:
    """Yield the starts and stops of the blocks in which a span is best worked on."""
    step = max(BLOCK // max(n_channels, 1), 256)
    for start in range(span.start, span.stop, step):
        yield start, min(start + step, span.stop)


def robust_std(x: FloatArray) -> FloatArray:
    """Return the standard deviation of a normal law with the same median absolute deviation."""
    return 1.4826 * np.median(np.abs(x - np.median(x, axis=-1, keepdims=True)), axis=-1)


def quantile(x: FloatArray, share: float) -> FloatArray:
    """Return the value at that quantile of the last axis, at a tenth of NumPy's cost per call."""
    k = round(share * (x.shape[-1] - 1))
    return np.partition(x, k, axis=-1)[..., k]


def thin(mask: BoolArray, most: int) -> FloatArray:
    """Return the indices of at most ``most`` True samples, one from each equal stretch.

    Their places within the stretches vary. Even spacing could fall into step with a stimulus, or
    with data that repeat, and meet the same few values each time.
    """
    pause()
    index = np.flatnonzero(mask)
    if len(index) <= most:
        return index
    step = -(-len(index) // most)
    k = np.arange(len(index) // step)
    return index[k * step + (k * _GOLDEN % 1 * step).astype(np.intp)]


def by_segment(
    function: Callable[[FloatArray], FloatArray], x: FloatArray, segments: Sequence[slice] | None
) -> FloatArray:
    """Run a function on each segment apart, and lay the results end to end.

    Segments of one length go through together, stacked on the axis before time. The function
    keeps the last two axes.
    """
    pause()
    scratch.release()  # every long step filters something, so this is often enough
    if segments is None or len(segments) == 1:
        return function(x[..., None, :])[..., 0, :]
    starts = defaultdict(list)
    for segment in segments:
        starts[segment.stop - segment.start].append(segment.start)
    out = None
    for length, first in starts.items():
        index = np.add.outer(first, np.arange(length))
        result = function(np.take(x, index, axis=-1))
        if out is None:
            out = np.empty((*result.shape[:-2], x.shape[-1]), result.dtype)
        out[..., index] = result
    assert out is not None
    return out


def cosine_spectrum(x: FloatArray, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Return the frequencies and cosine coefficients of a signal mirrored at its ends.

    Mirroring leaves no step for a filter to ring on, whatever the offset and drift. The inverse
    transform is a little longer than the signal, and is to be cut.
    """
    n_times = x.shape[-1]
    length = fft.next_fast_len(n_times, real=True)
    if length > n_times:
        x = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(0, length - n_times)], mode="symmetric")
    return np.arange(length) * (sfreq / 2 / length), fft.dct(x, norm="ortho")


def low_pass_gain(freqs: FloatArray, cutoff: float, order: int = 4) -> FloatArray:
    """Return the gain of a Butterworth low-pass run forward and backward."""
    square = (freqs / cutoff) ** 2
    return 1 / (1 + reduce(np.multiply, [square] * order))


def band_pass(
    x: FloatArray,
    sfreq: float,
    l_freq: float | None,
    h_freq: float | None,
    segments: Sequence[slice] | None = None,
    order: int = 4,
) -> FloatArray:
    """Filter with zero phase, each segment apart. Segments of any length work.

    Parameters
    ----------
    x : ndarray, shape (..., n_times)
        Finite signals.
    sfreq : float
        The sampling rate.
    l_freq, h_freq : float | None
        Where the gain is one half, in hertz. None leaves that side open.
    segments : sequence of slice | None
        Stretches that tile the time axis.
    order : int
        That of the Butterworth filter whose squared gain is applied.

    Returns
    -------
    filtered : ndarray, shape (..., n_times)
        A new array.
    """
    gains: dict[int, FloatArray] = {}

    def run(part: FloatArray) -> FloatArray:
        freqs, spectrum = cosine_spectrum(part, sfreq)
        if len(freqs) not in gains:
            gain = np.ones_like(freqs)
            if l_freq:
                gain -= low_pass_gain(freqs, l_freq, order)
            if h_freq is not None and h_freq < sfreq / 2:
                gain *= low_pass_gain(freqs, h_freq, order)
            gains[len(freqs)] = gain.astype(spectrum.dtype)
        spectrum *= gains[len(freqs)]
        return fft.idct(spectrum, norm="ortho", overwrite_x=True)[..., : part.shape[-1]]

    out = scratch.zeros(x.shape, np.result_type(x, np.float32))
    if x.size:
        rows, out_rows = x.reshape(-1, x.shape[-1]), out.reshape(-1, x.shape[-1])
        step = max(4 * BLOCK // x.shape[-1], ROWS_AT_ONCE * 4 // out.itemsize)
        for first in range(0, len(rows), step):
            out_rows[first : first + step] = by_segment(run, rows[first : first + step], segments)
    return out


def covariance(x: FloatArray) -> FloatArray:
    """Return the covariance about zero, in which a burst counts little more than other samples."""
    pause()
    lengths = np.sqrt(np.einsum("ij,ij->j", x, x))
    x = x / np.maximum(lengths / (3 * np.median(lengths) + 1e-30), 1)
    return (x @ x.T).astype(float) / x.shape[1]


def mean_variance(matrix: FloatArray) -> float:
    """Return the mean of a covariance's diagonal, which a few very noisy channels cannot rule."""
    variances = matrix.diagonal()
    return float(np.minimum(variances, 10 * np.median(variances)).mean())


def loaded(matrix: FloatArray, share: float) -> FloatArray:
    """Return a covariance with that share of its mean variance added to each channel's."""
    pause()
    return matrix + (share * mean_variance(matrix) + 1e-12) * np.eye(len(matrix))


def unmixing(maps: FloatArray, noise: FloatArray) -> FloatArray:
    """Return the filters, in rows, that give each map's source with the least of the noise."""
    pause()
    root = linalg.cho_factor(noise, check_finite=False)
    weights = linalg.cho_solve(root, maps, check_finite=False)
    # The trace of a ridge keeps two maps that coincide from making this singular.
    return np.linalg.solve(loaded(maps.T @ weights, 1e-9), weights.T)


def unit(vectors: FloatArray, axis: int = 0, *, centre: bool = False) -> FloatArray:
    """Return the vectors at length one, if asked without their means. Empty ones become zero."""
    kept = vectors - vectors.mean(axis=axis, keepdims=True) if centre else vectors
    after = np.sqrt((kept * kept).sum(axis=axis, keepdims=True))
    before = np.linalg.norm(vectors, axis=axis, keepdims=True) if centre else 0
    # All that centring leaves of a constant is rounding noise.
    return kept / np.where(after > 1e-9 * before, after, np.inf)
