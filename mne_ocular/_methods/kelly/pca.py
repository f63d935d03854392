"""Removal of the first principal components of the data and the EOG (Kelly et al., 2011)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, eigh

from ..._core.log import counted
from ..._core.options import check_count
from ..._core.signal import band_pass, robust_std, thin
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..base import Method, Piece, State, removed
from . import REFERENCE
from .bands import chunks, has_stand_in, reference, subtracted_part, usable_stretches
from .options import check_reference

# Hertz. The band that the covariance comes from.
_BAND = (0.5, 40.0)
# A component with a smaller share of its variance in common with the EOG is doubted.
_LEAST_SHARED = 0.5


@dataclass(frozen=True, kw_only=True)
class Pca(Method):
    """Remove the largest principal components of the data and the EOG together.

    The method of Kelly et al. (2011). It assumes that the eyes are the strongest sources. The
    components are removed at all times, with any brain activity that they contain.

    Parameters
    ----------
    n_components : int | None
        How many components to remove. None takes one for each EOG channel, as the paper does.
    """

    summary = "principal component analysis of the data and the EOG (Kelly et al., 2011)"
    references = (REFERENCE,)
    needs_eog = True
    in_rank = True

    n_components: int | None = None

    def __post_init__(self) -> None:
        check_count("n_components", self.n_components, 1)

    def check(self, recording: Searched) -> None:
        """Refuse to remove every component that there is."""
        check_reference("pca", recording)
        if self.n_components is not None and self.n_components > max(
            recording.rank - 1, len(recording.eog.data)
        ):
            raise ValueError(
                f"n_components={self.n_components} would remove everything: the data have "
                f"{counted(recording.rank, 'component')}. Use fewer."
            )

    def fit(self, recording: Searched) -> State:
        """Find the first principal components of the joint covariance."""
        eog = reference(recording)
        size = recording.n_channels + len(eog)
        covariance = np.zeros((size, size))
        samples, sampled = [], np.zeros(recording.n_times, bool)
        sampled[thin(recording.usable, 2000)] = True
        for at in usable_stretches(recording):
            joint = np.vstack([recording.read(at.start, at.stop), eog[:, at]])
            joint = band_pass(joint, recording.sfreq, *_BAND)
            joint -= joint.mean(axis=1, keepdims=True)
            covariance += joint @ joint.T
            samples.append(joint[:, sampled[at]])
        # Measured here, since drift and line noise have a part in the recording's own scales.
        sizes, eog_sizes = np.split(robust_std(np.hstack(samples)), [recording.n_channels])
        eog_gains = np.divide(
            np.median(sizes), eog_sizes, out=np.ones(len(eog)), where=eog_sizes > 0
        )
        state = _decompose(
            covariance / recording.usable.sum(), eog_gains, self.n_components or len(eog)
        )
        for number, shared in enumerate(state["shared"], 1):
            if shared < _LEAST_SHARED:
                recording.doubt(
                    f"Principal component {number} is removed, yet the EOG explains only "
                    f"{shared:.0%} of it, so it is mostly not ocular. Lower n_components, or "
                    "use method='auto'."
                )
        return {**state, "stand_in": has_stand_in(recording)}

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Yield the components' share of each channel."""
        chosen = removed(state, self.maps(state))
        if not chosen.any():
            return
        patterns, mixing = np.linalg.qr(state["patterns"][:, chosen])
        sources = self.sources(recording, {"filters": mixing @ state["filters"][chosen]})
        sources = subtracted_part(sources, patterns, recording, independent=False)
        for at in chunks(recording):
            yield at.start, patterns @ sources[:, at]

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the components, from the sensors and the EOG."""
        of_sensors, of_eog = np.hsplit(state["filters"], [recording.n_channels])
        return recording.filtered(of_sensors) + of_eog @ reference(recording)

    def adapt(self, state: State, transform: FloatArray) -> State | None:
        """Decompose the transformed covariance, unless a stand-in for the EOG changed too."""
        if state["stand_in"]:
            return None
        joint = block_diag(transform, np.eye(len(state["eog_gains"])))
        covariance = joint @ state["covariance"] @ joint.T
        if len(state["filters"]) >= len(covariance):
            return None
        return {**state, **_decompose(covariance, state["eog_gains"], len(state["filters"]))}

    def describe(self, state: State) -> str:
        """Count the components."""
        return counted(len(state["filters"]), "principal component")

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the pattern of each removed component."""
        return {f"PC {k}": pattern for k, pattern in enumerate(state["patterns"].T, 1)}


def _decompose(covariance: FloatArray, eog_gains: FloatArray, n_components: int) -> State:
    """Return the first components' patterns, their filters, and what the EOG explains of each."""
    size, n_eog = len(covariance), len(eog_gains)
    n_channels = size - n_eog
    # Together the EOG channels weigh as much as all the others, or two would be lost among 306.
    weights = np.r_[np.ones(n_channels), eog_gains * np.sqrt(max(n_channels / n_eog, 1))]
    power, vectors = eigh(
        covariance * np.outer(weights, weights), subset_by_index=(size - n_components, size - 1)
    )
    power, vectors = power[::-1], vectors[:, ::-1]
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(n_components)])
    filters = vectors.T * weights
    cross = filters @ covariance[:, n_channels:]
    explained = np.sum(cross @ np.linalg.pinv(covariance[n_channels:, n_channels:]) * cross, axis=1)
    return {
        "covariance": covariance,
        "eog_gains": eog_gains,
        "patterns": vectors[:n_channels],
        "filters": filters,
        "shared": explained / np.where(power > 0, power, np.inf),
    }
