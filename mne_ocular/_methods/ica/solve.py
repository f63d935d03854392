"""Fitting MNE's ICA to plain arrays."""

import warnings
from typing import Any

import mne
import numpy as np

from ..._core.signal import thin
from ..._core.typing import FloatArray

# MNE's arguments for each solver. Picard reaches the optimum of Infomax in far fewer passes.
SOLVERS: dict[str, dict[str, Any]] = {
    # Components that are nearly Gaussian never settle. The eyes' have by then: see `settle`.
    "fastica": {"method": "fastica", "max_iter": 40},
    "infomax": {
        "method": "picard",
        "max_iter": 200,
        "fit_params": {"ortho": False, "extended": False, "tol": 1e-4},
    },
    "extended infomax": {
        "method": "picard",
        "max_iter": 200,
        "fit_params": {"ortho": False, "extended": True, "tol": 1e-4},
    },
    # On a few seconds of data Picard leaps between optima. The original's small steps do not.
    "gradual infomax": {"method": "infomax", "max_iter": 200, "fit_params": {"extended": True}},
}
MOST_COMPONENTS = 64

_MOST_SAMPLES = 30_000
# With more weights to learn than this for each second of data, ICA splits up the blinks.
_WEIGHTS_PER_SECOND = 27
# Principal components weaker than this share of the first hold rounding errors.
_WEAKEST = 1e-7
# A component that correlates less with its former self has turned into another.
_SAME = 0.8


def supported_components(seconds: float) -> int:
    """Return how many components that much data can tell apart."""
    return int(np.sqrt(seconds * _WEIGHTS_PER_SECOND))


def solve(data: FloatArray, n_components: int, solver: str, seed: int) -> mne.preprocessing.ICA:
    """Return MNE's ICA of high-passed signals that share one unit.

    It has fewer components if the signals span fewer directions, but at least two.
    """
    data = _thinned(data)
    power = np.linalg.eigvalsh(np.cov(data))
    n_components = max(min(n_components, int((power > _WEAKEST * power[-1]).sum())), 2)
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*did not converge")
        raw = mne.io.RawArray(data, mne.create_info(len(data), 100.0, "eeg"))
        return mne.preprocessing.ICA(n_components, rng=seed, **SOLVERS[solver]).fit(raw)


def settle(ica: mne.preprocessing.ICA, data: FloatArray, chosen: list[int]) -> None:
    """Go on with FastICA for the chosen components alone, largest first, until they converge.

    In the joint iteration, components that never settle keep tugging at the others, so that the
    eyes' change by a tenth with the seed or with one second of data. On their own they reach a
    fixed point. The others are turned as little as will keep them uncorrelated with these.
    """
    n_components = ica.n_components_
    centred = _thinned(data) / ica.pre_whitener_ - ica.pca_mean_[:, None]
    sources = ica.unmixing_matrix_ @ ica.pca_components_[:n_components] @ centred
    turn = np.eye(n_components)
    # If a weak one wanders off, the stronger ones can still settle without it.
    for count in range(len(chosen), 0, -1):
        rows = _fixed_point(turn[chosen[:count]], sources)
        if rows is not None:
            chosen = chosen[:count]
            break
    else:
        return
    others = np.setdiff1d(np.arange(n_components), chosen)
    turn[others] = _orthonormal(turn[others] - turn[others] @ rows.T @ rows)
    turn[chosen] = rows
    ica.unmixing_matrix_ = turn @ ica.unmixing_matrix_
    ica.mixing_matrix_ = ica.mixing_matrix_ @ turn.T


def _fixed_point(start: FloatArray, sources: FloatArray) -> FloatArray | None:
    """Return where symmetric FastICA takes these rows, or None if one finds another component."""
    rows = start
    for _ in range(200):
        score = np.tanh(rows @ sources)
        slope = (1 - score**2).mean(axis=1, keepdims=True)
        stepped = _orthonormal(score @ sources.T / sources.shape[1] - slope * rows)
        agreement = np.sum(stepped * rows, axis=1, keepdims=True)
        rows = stepped * np.sign(agreement)
        if np.sum(rows * start, axis=1).min() < _SAME:
            return None
        if np.abs(agreement).min() > 1 - 1e-14:
            break
    return rows


def _thinned(data: FloatArray) -> FloatArray:
    return data[:, thin(np.ones(data.shape[1], bool), _MOST_SAMPLES)].astype(float)


def _orthonormal(rows: FloatArray) -> FloatArray:
    left, _, right = np.linalg.svd(rows, full_matrices=False)
    return left @ right
