"""The directions in sensor space that the data do not use."""

import mne
import numpy as np
from scipy.linalg import eigh, orth

from .._core.typing import FloatArray

# A direction is empty below this share of a typical channel's variance. Data that were saved in
# single precision, with offsets a thousand times their size, are still under it.
EMPTY = 1e-8


def constraints(info: mne.Info, names: list[str], types: FloatArray) -> FloatArray:
    """Return, as unit columns, the projectors' vectors and that of the average reference."""
    vectors = [(types == "eeg").astype(float)]
    for proj in info["projs"]:
        column = {name: k for k, name in enumerate(proj["data"]["col_names"])}
        for row in proj["data"]["data"] if proj["active"] else []:
            vectors.append(np.array([row[column[n]] if n in column else 0.0 for n in names]))
    kept = [vector / np.linalg.norm(vector) for vector in vectors if vector.any()]
    return np.array(kept).reshape(len(kept), len(names)).T


def share_along(vectors: FloatArray, steps: FloatArray) -> FloatArray:
    """Return the variance along each column, as a share of the mean channel's."""
    return ((vectors.T @ steps) ** 2).sum(axis=1) / max((steps**2).sum() / len(steps), 1e-300)


def obeyed(vectors: FloatArray, steps: FloatArray) -> FloatArray:
    """Return an orthonormal basis of those columns along which the data are empty."""
    vectors = vectors[:, share_along(vectors, steps) < EMPTY]
    return orth(vectors) if vectors.size else vectors


def null_space(steps: FloatArray, known: FloatArray) -> FloatArray:
    """Return an orthonormal basis of the empty directions, shape (n_channels, n_null).

    Parameters
    ----------
    steps : ndarray, shape (n_channels, n_steps)
        Differences between samples of the scaled data, each of unit length.
    known : ndarray, shape (n_channels, n_known)
        Directions that may be empty. They decide when there are too few samples to tell.
    """
    known = obeyed(known, steps)
    n_channels, n_steps = steps.shape
    covariance = steps @ steps.T * (n_channels / max(n_steps, 1)) + known @ known.T
    try:  # the common case, and much quicker than the eigenvalues
        np.linalg.cholesky(covariance - EMPTY * np.eye(n_channels))
        return known
    except np.linalg.LinAlgError:
        variances, directions = eigh(covariance)
    n_null = int((variances < EMPTY).sum())
    rank = n_channels - n_null - known.shape[1]
    # A constraint ends the spectrum with a cliff. A short, low-passed recording only peters out.
    if not 0 < n_null < n_channels or rank >= n_steps:
        return known
    if variances[n_null] < 100 * variances[n_null - 1]:
        return known
    return np.hstack([known, directions[:, :n_null]])
