"""The tests and intervals, on plain arrays."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import mne
import numpy as np
from scipy import stats

from ..._core.typing import FloatArray, IntArray

# Permutations that are held in memory at once.
_BATCH = 256


class Estimate(NamedTuple):
    """Means, with their standard errors and degrees of freedom."""

    mean: FloatArray
    error: FloatArray
    df: FloatArray

    def interval(self, alpha: float) -> tuple[FloatArray, FloatArray]:
        """Return the ends of the t interval. Values that never vary have none."""
        reach = np.where(self.error > 0, self.error, np.nan) * stats.t.isf(alpha / 2, self.df)
        return self.mean - reach, self.mean + reach


def mean_of(values: FloatArray) -> Estimate:
    """Return the mean over the first axis, without the NaNs."""
    count = np.isfinite(values).sum(axis=0)
    with np.errstate(invalid="ignore"):
        mean = np.nansum(values, axis=0) / count
        variance = np.nansum((values - mean) ** 2, axis=0) / (count - 1)
        return Estimate(mean, np.sqrt(variance / count), count - 1)


def difference_of(first: FloatArray, second: FloatArray) -> Estimate:
    """Return the difference between two samples' means, with Welch's degrees of freedom."""
    a, b = mean_of(first), mean_of(second)
    error = np.hypot(a.error, b.error)
    with np.errstate(invalid="ignore"):
        df = 1 / ((a.error / error) ** 4 / a.df + (b.error / error) ** 4 / b.df)
    return Estimate(a.mean - b.mean, error, df)


def fit_line(x: FloatArray, y: FloatArray, at: FloatArray) -> tuple[Estimate, Estimate]:
    """Return the least-squares slope, and the line's values ``at`` these places.

    The errors are MacKinnon and White's HC3, which allow the scatter to grow with ``x``.
    """
    design = np.c_[np.ones(len(x)), x]
    inverse = np.linalg.pinv(design)
    leverage = np.einsum("ij,ji->i", design, inverse)
    left_out = (y - design @ inverse @ y) / np.maximum(1 - leverage, 1e-12)
    slope, line = (
        Estimate(weights @ y, np.linalg.norm(weights * left_out, axis=-1), np.array(len(x) - 2))
        for weights in (inverse[1], np.c_[np.ones(len(at)), at] @ inverse)
    )
    return slope, line


def split_halves(labels: IntArray) -> IntArray:
    """Return twice each label, plus 1 in every second epoch of its condition."""
    cells = 2 * labels
    for label in np.unique(labels):
        cells[np.flatnonzero(labels == label)[1::2]] += 1
    return cells


def along_removed(cells: IntArray, cleaned: FloatArray, removed: FloatArray) -> FloatArray:
    """Return how much of the removed difference's topography each cleaned epoch holds.

    What is removed from an epoch and what is left of it share noise, so they resemble each other
    even if the conditions do not differ. Each half of the epochs is therefore measured with the
    topography of the other half.

    Parameters
    ----------
    cells : ndarray of int, shape (n_permutations, n_epochs)
        Labels from `split_halves`. The difference is the first condition less the second.
    cleaned, removed : ndarray, shape (n_epochs, n_channels)
        The topographies of each epoch.

    Returns
    -------
    ndarray, shape (n_permutations, n_epochs)
        The least-squares amplitude, at the sensor where the topography is largest.
    """
    found = []
    for half in (0, 1):
        first, second = ((cells == cell) / np.sum(cells[0] == cell) for cell in (half, half + 2))
        maps = (first - second) @ removed
        power = np.sum(maps**2, axis=1, keepdims=True)
        weights = maps * np.abs(maps).max(axis=1, keepdims=True) / np.where(power > 0, power, 1)
        found.append(weights @ (cleaned - cleaned.mean(axis=0)).T)
    return np.where(cells % 2, *found)


def permute_epochs(
    fixed: FloatArray,
    refitted: Sequence[Callable[[IntArray], FloatArray]],
    cells: IntArray,
    n_permutations: int,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """Test one person's measures for a difference between conditions.

    The statistic is Kruskal and Wallis's H: on ranks, a few blinks cannot hide a small shift of
    gaze. Each H is compared with the largest of all in each permutation, which controls the
    family-wise error. MNE's tests cannot compute a measure anew in each permutation.

    Parameters
    ----------
    fixed : ndarray, shape (n_epochs, n_tests)
        The measures that were made without the labels.
    refitted : list of callable
        The others, as functions like `along_removed`.
    cells : ndarray of int, shape (n_epochs,)
        The labels, from `split_halves`.
    n_permutations, rng
        The number of permutations, of which the first changes nothing, and their generator.

    Returns
    -------
    statistic, p_value : ndarray, shape (n_tests + len(refitted),)
        H, and the corrected p.
    """
    ranks, largest = _standard_ranks(fixed.T).T, []
    for start in range(0, n_permutations, _BATCH):
        batch = rng.permuted(np.tile(cells, (min(_BATCH, n_permutations - start), 1)), axis=1)
        if not start:
            batch[0] = cells
        further = [_standard_ranks(measure(batch)) for measure in refitted]
        h = np.zeros((len(batch), ranks.shape[1] + len(further)))
        for label in np.unique(cells // 2):
            chosen = batch // 2 == label
            sums = np.column_stack([chosen @ ranks, *((chosen * r).sum(axis=1) for r in further)])
            h += sums**2 / chosen[0].sum()
        h = h.round(8)  # so that ties do not depend on the order of a sum
        if not start:
            statistic = h[0]
        largest.append(h.max(axis=1))
    return statistic, np.mean(np.concatenate(largest) >= statistic[:, None], axis=1)


def _standard_ranks(values: FloatArray) -> FloatArray:
    ranks = stats.rankdata(values, axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    spread = ranks.std(axis=1, ddof=1, keepdims=True)
    return np.asarray(ranks / np.where(spread > 0, spread, 1))


def permute_people(
    differences: FloatArray, n_permutations: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Return each column's absolute t across people, and its p, corrected by the largest t."""
    statistic, p_value = np.zeros(differences.shape[1]), np.ones(differences.shape[1])
    if (tested := differences.any(axis=0)).any():
        # If all people had the same size of difference, MNE's variance could round to below zero.
        unequal = np.linspace(1, 1 + 1e-5, len(differences))[:, None]
        statistic[tested], p_value[tested], _ = mne.stats.permutation_t_test(
            unequal * differences[:, tested], n_permutations, rng=rng, verbose="error"
        )
    return np.abs(statistic), p_value
