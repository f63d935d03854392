"""The default method: remove the eyes only where, when and in the band that they are."""

from collections.abc import Iterable
from dataclasses import dataclass

import mne
import numpy as np

from ..._contract.pieces import OnDemand
from ..._core.log import counted
from ..._core.options import check_probability
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..._detect.evidence import THRESHOLD
from ..._detect.network import weights_name
from ..base import Method, Piece, State
from . import state as states
from .findings import warn_of_fit, warn_of_gaps
from .sensors import AtSensors
from .sources import removed_sources


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Remove the eyes only where, when and in the band that they are.

    Parameters
    ----------
    threshold : float
        The probability from which an event counts as the eyes. Raise it to remove less. Just above
        it the eyes are removed in part, with a warning.
    """

    summary = (
        "the default method of mne_ocular, which estimates up to three eye sources in bands from "
        "0.04 to 32 Hz with minimum-variance spatial filters, and subtracts them under a "
        "time-varying gain from a small neural network"
    )
    gated = False
    in_rank = True
    epochwise = True
    adjustable = True
    in_blocks = True

    threshold: float = THRESHOLD

    def __post_init__(self) -> None:
        check_probability("threshold", self.threshold)

    @property
    def event_threshold(self) -> float:
        """The user's."""
        return self.threshold

    def fit(self, recording: Searched) -> State:
        """Learn the eye maps, their probabilities, and the brain's covariance in each band."""
        state = states.learn(recording)
        if state:
            warn_of_fit(recording)
            recording.memo[id(state)] = recording.detection.activity
        return state

    def artifact(self, recording: Searched, state: State) -> Iterable[Piece]:
        """Estimate the eye sources in the overview, and bring them to the sensors at full rate."""
        view, found = recording.overview, recording.memo.pop(id(state), None)
        sources = removed_sources(recording, state, found)
        if not sources.any():
            return ()
        warn_of_gaps(recording)
        maps = states.removed_maps(state)[:, : len(sources)]
        at_sensors = AtSensors(view.grid, recording.segments, maps, sources)
        return OnDemand(recording.segments, recording.n_channels, at_sensors)

    def migrate(self, state: State, version: int) -> State:
        """Keep the maps and covariances of an older format."""
        return states.migrated(state)

    def adapt(self, state: State, transform: FloatArray) -> State:
        """Carry the maps and covariances over to the channels and projection of other data."""
        return states.adapted(state, transform)

    def account(self, state: State, info: mne.Info) -> tuple[str, tuple[str, ...]]:
        """Name the weights that clean, and those that fitted the maps if they were others."""
        fitted = state.get("weights", weights_name())
        other = f"; maps fitted with {f'weights {fitted}' if fitted else 'an earlier release'}"
        name = f"weights {weights_name()}{other * (fitted != weights_name())}"
        return f"{self.summary} ({name})", self.references

    def describe(self, state: State) -> str:
        """Return which maps were learned."""
        return f"{counted(len(labels := self.labels(state)), 'eye map')} ({', '.join(labels)})"

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the eye maps, each as large as its source's root mean square during events."""
        maps = state["maps"] * np.sqrt(state["eye_covariances"].sum(axis=0).diagonal())
        return {state["labels"][k]: maps[:, k] for k in states.shown(state)}

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the minimum-variance estimates from the sensors, with no gain."""
        maps = np.array([*self.maps(state).values()]).T
        return recording.filtered(states.filters(maps, state["covariances"]))
