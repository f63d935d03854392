"""One permutation test over all measures and time windows."""

from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np
from scipy.stats import chi2, rankdata

from ..._core.typing import FloatArray, IntArray

# Seconds in the shortest window: about half a blink. Each further length is twice the last.
_SHORTEST = 0.1
# A window whose uncorrected p is above this gets a corrected p of 1, which saves most of the time.
_CANDIDATE = 0.1


class Outcome(NamedTuple):
    """The samples in which the conditions differ most in one measure, and the corrected p."""

    window: slice
    p_value: float


def windows(span: slice, sfreq: float) -> list[slice]:
    """Return the whole span, and half-overlapping windows of several lengths in it."""
    found, total = [span], span.stop - span.start
    length = max(round(_SHORTEST * sfreq), 1)
    while length < total:
        starts = np.linspace(span.start, span.stop - length, -(-2 * total // length) - 1)
        found += [slice(start, start + length) for start in np.unique(starts.round().astype(int))]
        length *= 2
    return found


def permutation_test(
    courses: Sequence[FloatArray],
    labels: IntArray,
    spans: list[slice],
    n_permutations: int,
    rng: np.random.Generator,
) -> list[Outcome]:
    """Test each measure, of shape (n_epochs, n_times), for a difference between the labels.

    An epoch's value in a window is its mean, or for a boolean measure whether it is ever true. The
    statistic is Kruskal and Wallis's H: on ranks, a few blinks cannot hide a small shift of gaze.
    Each H is compared with the largest over all measures and windows in each permutation, which
    controls the family-wise error.
    """
    values = [
        course[:, span].any(axis=1) if course.dtype == bool else course[:, span].mean(axis=1)
        for course in courses
        for span in spans
    ]
    ranks = rankdata(np.array(values, float).T, axis=0)
    ranks -= ranks.mean(axis=0)
    spread = ranks.std(axis=0, ddof=1)
    ranks /= np.where(spread > 0, spread, 1)
    groups = [ranks[labels == label] for label in np.unique(labels)]
    threshold = chi2.isf(_CANDIDATE, len(groups) - 1)
    statistic, _, _, largest = mne.stats.permutation_cluster_test(
        groups,
        threshold=threshold,
        n_permutations=n_permutations,
        tail=1,
        stat_fun=_kruskal_wallis,
        adjacency=False,  # so each window is a cluster of its own
        out_type="mask",  # MNE cannot give indices without an adjacency
        buffer_size=None,
        rng=rng,
        verbose="error",
    )
    return [
        Outcome(
            spans[row.argmax()],
            float(np.mean(largest >= row.max())) if row.max() > threshold else 1.0,
        )
        for row in statistic.reshape(len(courses), len(spans))
    ]


def _kruskal_wallis(*groups: FloatArray) -> FloatArray:
    """Return H from standardised ranks, rounded so that ties do not depend on the sum's order."""
    return np.round(sum(group.sum(axis=0) ** 2 / len(group) for group in groups), 8)
