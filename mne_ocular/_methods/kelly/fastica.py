"""FastICA of every channel with the same few references, solved as one batch.

With the contrast ``g(u) = u³`` the fixed-point step of Hyvärinen (1999) needs only the fourth
moments of the whitened signals. They take one pass over the data, after which an iteration costs
the same whatever the length of the trial.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..._core.typing import FloatArray

# A signal with a smaller share of its variance left after regression adds no dimension.
_SINGULAR = 1e-10
# In units of kurtosis.
_LEAST_DAMPING = 0.1


class Whitened(NamedTuple):
    """Each channel with the references, as the white signals ``z = [shared; own]``."""

    # (n_shared, n_times): the white references, without flat or duplicate ones.
    shared: FloatArray
    # (n_channels, n_times): what they leave of each channel, at unit variance, or else zero.
    own: FloatArray
    # (n_channels, n_shared + 1): the weights of z that give back the centred channel.
    loadings: FloatArray
    # (n_shared, n_references): makes `shared` from the centred references.
    whitener: FloatArray


def whiten(channels: FloatArray, references: FloatArray) -> Whitened:
    """Whiten each channel together with the references."""
    n_times = channels.shape[1]
    own = channels - channels.mean(axis=1, keepdims=True)
    before = np.einsum("ct,ct->c", own, own) / n_times
    centred = references - references.mean(axis=1, keepdims=True)
    power, directions = np.linalg.eigh(centred @ centred.T / n_times)
    varies = power > _SINGULAR * power[-1]
    whitener = (directions[:, varies] / np.sqrt(power[varies])).T
    shared = whitener @ centred
    weights = own @ shared.T / n_times
    own -= weights @ shared
    after = np.einsum("ct,ct->c", own, own) / n_times
    std = np.sqrt(np.where(after > _SINGULAR * before, after, 0))
    own /= np.where(std > 0, std, np.inf)[:, None]
    return Whitened(shared, own, np.column_stack([weights, std]), whitener)


def fourth_moments(shared: FloatArray, own: FloatArray) -> FloatArray:
    """Return ``E[z_i z_j z_k z_l]`` of each channel's ``z = [shared; own]``, as (n, d, d, d, d)."""
    last, n_times = shared.shape
    square = own * own
    powers = (np.ones((1, n_times)), own, square, square * own, square * square)
    moments = np.empty((len(own), (last + 1) ** 4))
    known: dict[tuple[int, ...], FloatArray] = {}
    for place, index in enumerate(product(range(last + 1), repeat=4)):
        rows = tuple(sorted(k for k in index if k != last))
        if rows not in known:
            known[rows] = powers[4 - len(rows)] @ shared[list(rows)].prod(axis=0) / n_times
        moments[:, place] = known[rows]
    return moments.reshape(len(own), *[last + 1] * 4)


def fastica(moments: FloatArray, max_iter: int = 200, tol: float = 1e-4) -> FloatArray:
    """Return the orthogonal unmixing matrices, (n, d, d), by symmetric FastICA from the identity.

    Plain FastICA may turn two near-Gaussian sources in their plane for ever, to end where rounding
    errors take it. Here a step that lowers the summed absolute kurtosis is damped and tried again,
    which keeps the fixed points and makes the result repeatable.
    """
    n_problems, size = moments.shape[:2]
    moments = moments.reshape(n_problems, size**3, size)
    unmixing = np.tile(np.eye(size), (n_problems, 1, 1))
    active, w, damping = np.arange(n_problems), unmixing.copy(), np.zeros((n_problems, 1, 1))
    step, contrast = _step(w, moments)
    for _ in range(max_iter):
        left, _, right = np.linalg.svd(step + damping * w)
        tried = left @ right
        moving = np.einsum("nij,nij->ni", tried, w).min(axis=1) < 1 - tol
        next_step, next_contrast = _step(tried, moments)
        better = next_contrast >= contrast
        w[better], step[better] = tried[better], next_step[better]
        contrast[better] = next_contrast[better]
        damping[~better] = 2 * damping[~better] + _LEAST_DAMPING
        unmixing[active] = w
        if not moving.any():
            break
        active, w, step, contrast, damping, moments = (
            x[moving] for x in (active, w, step, contrast, damping, moments)
        )
    return unmixing


def _step(w: FloatArray, moments: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return ``E[z (wz)³] - 3w`` with each row turned toward its w, and the summed |kurtosis|."""
    n_problems, size, _ = w.shape
    pairs = (w[..., None] * w[..., None, :]).reshape(n_problems, size, -1, 1)
    step = (pairs * w[..., None, :]).reshape(n_problems, size, -1) @ moments - 3 * w
    kurtosis = np.einsum("nij,nij->ni", step, w)
    return step * np.copysign(1, kurtosis)[..., None], np.abs(kurtosis).sum(axis=1)


def unmix(unmixing: FloatArray, shared: FloatArray, own: FloatArray) -> FloatArray:
    """Return each channel's sources, (n_channels, n_sources, n_times)."""
    sources = unmixing[:, :, :-1] @ shared
    for k in range(sources.shape[1]):
        sources[:, k] += unmixing[:, k, -1:] * own
    return sources
