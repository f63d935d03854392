"""The level that each channel would hold without the eyes: a trial's median, or a running one."""

import numpy as np

from ..._core.typing import BoolArray, FloatArray

# A window with a smaller share of quiet samples has no median of its own.
_LEAST_QUIET = 0.25
# Running medians are taken over at most twice this many block means a window.
_POINTS = 32


def block_means(x: FloatArray, size: int) -> FloatArray:
    """Return the means of consecutive blocks along the last axis. The last may be shorter."""
    if size == 1:
        return x
    *shape, n_times = x.shape
    n_whole = n_times // size
    means = np.empty((*shape, -(-n_times // size)))
    whole = x[..., : n_whole * size].reshape(*shape, n_whole, size)
    np.matmul(whole, np.full(size, 1 / size), out=means[..., :n_whole])
    if n_times % size:
        means[..., -1] = x[..., n_whole * size :].mean(axis=-1)
    return means


def median(x: FloatArray) -> FloatArray:
    """Return the median along the last axis. NumPy sorts short rows faster than it partitions."""
    ordered, n = np.sort(x, axis=-1), x.shape[-1]
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2


def baseline(x: FloatArray, quiet: BoolArray, usable: BoolArray, window: int) -> FloatArray:
    """Return the median of the quiet samples of a segment, broadcastable to its shape.

    Up to 1.5 windows this is one value a row. Longer segments get a continuous line through the
    medians of overlapping windows. Where too little is quiet, all usable samples stand in.
    """
    n_times = x.shape[1]
    if n_times > 1.5 * window:
        size = max(window // _POINTS, 1)
        for keep in (quiet, usable):
            kept = block_means(keep.astype(float), size) > 0.999
            found = _running_median(block_means(x, size), kept, max(window // size, 1))
            if found is not None:
                times, values = found
                return _line_through((times + 0.5) * size - 0.5, values, n_times, window / 2)
    keep = quiet if quiet.sum() >= _LEAST_QUIET * usable.sum() else usable
    return median(x[:, keep] if keep.any() else x)[:, None]


def _running_median(
    x: FloatArray, keep: BoolArray, window: int
) -> tuple[FloatArray, FloatArray] | None:
    """Return the centres and medians of the windows that keep enough, or None if few do."""
    n_times = x.shape[1]
    starts = np.linspace(0, n_times - window, 4 * n_times // window - 2).round().astype(int)
    index = np.unique(starts)[:, None] + np.arange(window)
    enough = keep[index].mean(axis=1) >= _LEAST_QUIET
    # Windows that all see the same few samples would give a slope that is only noise.
    if keep.sum() < window or enough.sum() < max(2, keep[index].any(axis=1).sum() / 2):
        return None
    index = index[enough]
    times, counts = index.mean(axis=1), keep[index].sum(axis=1)
    slope, level = np.polyfit(np.flatnonzero(keep), x[:, keep].T, 1)
    values = np.outer(slope, times) + level[:, None]
    each = np.arange(len(index))
    # Drift biases a median, so each pass takes that of what the line so far leaves.
    for _ in range(3):
        left = np.where(keep, x - _line_through(times, values, n_times, window / 2), np.inf)
        ordered = np.sort(left[:, index], axis=-1)
        values += (ordered[:, each, (counts - 1) // 2] + ordered[:, each, counts // 2]) / 2
    return times, values


def _line_through(times: FloatArray, values: FloatArray, n_times: int, reach: float) -> FloatArray:
    """Join the points with straight lines, continued for ``reach`` samples past each end."""
    at = np.clip(np.arange(n_times), times[0] - reach, times[-1] + reach)
    before = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    counts = np.bincount(before, minlength=len(times) - 1)
    line = np.repeat(np.diff(values) / np.diff(times), counts, axis=1)
    line *= at - times[before]
    line += np.repeat(values[:, :-1], counts, axis=1)
    return line
