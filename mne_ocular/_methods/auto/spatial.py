"""One fixed matrix on the sensors, from the maps and covariances of the default method."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._core.log import counted
from ..._core.typing import FloatArray, IntArray
from ..._detect import Searched
from ..base import Piece, State
from ..ica.project import back_projection
from ..ica.unmixing import Unmixing
from .findings import warn_of_fit
from .method import Auto
from .state import filters, learn, removed_maps


@dataclass(frozen=True, kw_only=True)
class Spatial(Auto):
    """Remove the eyes with one fixed matrix, the same at all times and frequencies.

    The matrix takes out the eye maps that ``method="auto"`` learns, and lets through as much of the
    brain as that allows. Use it where the cleaning must be linear: for source analysis, decoding,
    or live with no delay. A fitted model has it in ``matrix_``, and also cleans ``Evoked``,
    ``Covariance`` and ``Forward``. It needs two or more sensors, and is best with 16 or more.

    Parameters
    ----------
    threshold : float
        The probability from which an event counts as the eyes.
    """

    summary = (
        "a fixed spatial filter of mne_ocular, which learns up to three eye maps with the help of "
        "a small neural network, and subtracts minimum-variance estimates of their sources"
    )

    def check(self, recording: Searched) -> None:
        """Refuse a single sensor, of which nothing would be left."""
        if recording.rank < 2:
            raise ValueError(
                "method='spatial' needs two or more independent channels, and would erase a single "
                "one. Use method='auto'."
            )

    def fit(self, recording: Searched) -> State:
        """Learn the eye maps, and the brain's covariance."""
        if state := learn(recording):
            warn_of_fit(recording)
        return on_sensors(state, recording.rank)

    def artifact(self, recording: Searched, state: State) -> Iterable[Piece]:
        """Return the sources at the sensors. Large offsets and drift are not spread."""
        maps = removed_maps(state)
        parts = Unmixing(
            filters(state["maps"], state["covariances"]),
            np.empty((maps.shape[1], 0)),
            np.zeros(maps.shape[1]),
            maps,
        )
        return back_projection(recording, parts, centre=len(recording.segments) > 1)

    @property
    def is_matrix(self) -> bool:
        """It is."""
        return True

    def matrix(self, state: State) -> FloatArray:
        """Return the identity less the maps times their filters."""
        return np.eye(len(state["maps"])) - removed_maps(state) @ filters(
            state["maps"], state["covariances"]
        )

    def describe(self, state: State) -> str:
        """Return which maps are removed."""
        return f"a matrix that removes {counted(len(self.labels(state)), 'eye map')}"


def spared(strengths: FloatArray, rank: int) -> IntArray:
    """Return which maps to keep: one for every other sensor, so that the brain has the rest."""
    return np.flatnonzero(strengths)[: max(rank // 2, 1)]


def on_sensors(state: State, rank: int) -> State:
    """Return the state with no more maps than the sensors can spare without the EOG."""
    if not state:
        return state
    kept = spared(state["strengths"], rank)
    return {
        **state,
        **{
            key: state[key][..., kept]
            for key in ("maps", "real_shares", "probabilities", "strengths")
        },
        "labels": [state["labels"][k] for k in kept],
        "eye_covariances": state["eye_covariances"][:, kept][:, :, kept],
        "eog": {**state["eog"], "maps": state["eog"]["maps"][:, kept]},
    }
