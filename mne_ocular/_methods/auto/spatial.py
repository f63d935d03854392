"""One fixed matrix on the sensors, from the maps and covariances of the default method."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._core.log import counted
from ..._core.signal import unmixing
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..base import Piece, State, removed
from ..ica.project import back_projection
from ..ica.unmixing import Unmixing
from .method import Auto, learn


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
        "a fixed spatial filter of mne_ocular, which finds blinks and saccades by waveform and "
        "topography, and subtracts minimum-variance estimates of their sources"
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
        return on_sensors(learn(recording), recording.rank)

    def artifact(self, recording: Searched, state: State) -> Iterable[Piece]:
        """Return the sources at the sensors. Large offsets and drift are not spread."""
        maps = removed_maps(state)
        parts = Unmixing(
            filters(state), np.empty((maps.shape[1], 0)), np.zeros(maps.shape[1]), maps
        )
        return back_projection(recording, parts, centre=len(recording.segments) > 1)

    @property
    def is_matrix(self) -> bool:
        """It is."""
        return True

    def matrix(self, state: State) -> FloatArray:
        """Return the identity less the maps times their filters."""
        return np.eye(len(state["maps"])) - removed_maps(state) @ filters(state)

    def describe(self, state: State) -> str:
        """Return which maps are removed."""
        return f"a matrix that removes {counted(len(state['labels']), 'eye map')}"


def on_sensors(state: State, rank: int) -> State:
    """Return the state with no more maps than the sensors can spare without the EOG."""
    if not state:
        return state
    kept, eog = slice(max(rank // 2, 1)), state["eog"]
    return {
        **state,
        "maps": state["maps"][:, kept],
        "labels": state["labels"][kept],
        "eye_covariances": state["eye_covariances"][:, kept, kept],
        "eog": {**eog, "maps": eog["maps"][:, kept]},
    }


def removed_maps(state: State) -> FloatArray:
    """Return the maps, with zeros in place of those that the user chose to keep."""
    return state["maps"] * removed(state, state["labels"])


def filters(state: State, present: FloatArray | slice = slice(None)) -> FloatArray:
    """Return the filters that give the sources from these channels, with the least brain."""
    # The lowest band is left out: it is mostly drift, which says little about the brain.
    covariance = state["covariances"][1:].sum(axis=0)
    return state["share"] * unmixing(state["maps"][present], covariance[present][:, present])
