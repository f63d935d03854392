"""Regression on the EOG (Kelly et al., 2011)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..._core.log import listed
from ..._core.options import check_flag
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..base import Method, Piece, State, removed
from . import REFERENCE
from .bands import chunks, has_stand_in, learning_band, reference, subtracted_part
from .options import check_reference


@dataclass(frozen=True, kw_only=True)
class Regression(Method):
    """Remove ocular artifacts by subtracting the EOG, weighted by least squares.

    Brain activity that reaches the EOG electrodes is subtracted too, at all times. A fitted model
    has the weights in ``coef_``, of shape (n_channels, n_eog), in the units of the data over those
    of the EOG.

    Parameters
    ----------
    summed : bool
        Regress on the sum of the EOG channels, as Kelly et al. (2011) do. By default each EOG
        channel has a weight of its own.
    subtract_evoked : bool
        Subtract the average from the epochs before fitting, so that an evoked response in the EOG
        does not bias the weights. For Epochs only.
    """

    summary = "least-squares regression on the EOG (Kelly et al., 2011)"
    references = (REFERENCE,)
    needs_eog = True
    in_rank = True

    summed: bool = False
    subtract_evoked: bool = False

    def __post_init__(self) -> None:
        check_flag("summed", self.summed)
        check_flag("subtract_evoked", self.subtract_evoked)

    def check(self, recording: Searched) -> None:
        """Refuse data with nothing to regress on, or no evoked response to subtract."""
        check_reference("regression", recording)
        if self.subtract_evoked and not (recording.is_epochs and len(recording.segments) > 1):
            raise ValueError(
                "subtract_evoked=True needs two or more epochs to average. Fit on Epochs with "
                "fit_ocular and apply the model to these data, or leave the option out."
            )

    def fit(self, recording: Searched) -> State:
        """Solve equation 3, or its form for several regressors."""
        eog = reference(recording)
        # The sum is that of the recorded voltages, whatever scale each channel was given.
        mixing = recording.eog.scale[None] / recording.eog.scale[0]
        mixing = mixing if self.summed else np.eye(len(eog))
        eog = mixing @ eog
        if self.subtract_evoked:
            whole = np.array([recording.usable[at].all() for at in recording.segments])
            filtered = _less_evoked(learning_band(eog, recording), whole)
        else:
            filtered = learning_band(eog, recording)
        cross = sum(
            recording.read(at.start, at.stop) @ filtered[:, at].T for at in chunks(recording)
        )
        weights = cross @ np.linalg.pinv(eog @ filtered.T, rtol=1e-8)
        if not weights.any():
            raise ValueError(
                "The weights cannot be fitted: the EOG is constant, or marked BAD_ "
                "throughout, or its channels cancel. Check the annotations and eog=."
            )
        return {
            "weights": weights @ mixing,
            "eog_names": list(recording.eog.names),
            "stand_in": has_stand_in(recording),
            "scale": recording.scale,
            "eog_scale": recording.eog.scale,
        }

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Yield the weighted EOG."""
        weights = state["weights"] * removed(state, self.maps(state))
        if not weights.any():
            return
        patterns, gains, directions = np.linalg.svd(weights, full_matrices=False)
        patterns = patterns[:, gains > 1e-8 * gains[0]]
        sources = (gains[:, None] * directions)[: patterns.shape[1]] @ reference(recording)
        sources = subtracted_part(sources, patterns, recording, independent=not state["stand_in"])
        for at in chunks(recording):
            yield at.start, patterns @ sources[:, at]

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the regressors."""
        eog, scale = reference(recording), state["eog_scale"]
        return (scale[None] / scale[0]) @ eog if self.summed else eog

    def adapt(self, state: State, transform: FloatArray) -> State | None:
        """Transform the weights like the data, unless a stand-in made from them changed too."""
        return None if state["stand_in"] else {**state, "weights": transform @ state["weights"]}

    def describe(self, state: State) -> str:
        """Name the regressors."""
        return f"weights on {'the sum of ' if self.summed else ''}{listed(state['eog_names'])}"

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the weights of each regressor."""
        if self.summed:
            return {" + ".join(state["eog_names"]): state["weights"][:, 0]}
        return dict(zip(state["eog_names"], state["weights"].T, strict=True))

    def attributes(self, state: State, info: mne.Info) -> dict[str, Any]:
        """Return the weights in the units of the data."""
        return {"coef_": state["weights"] * state["scale"][:, None] / state["eog_scale"]}


def _less_evoked(x: FloatArray, whole: BoolArray) -> FloatArray:
    """Return the wholly usable epochs less their average, and zeros for the others."""
    epochs = x.reshape(len(x), len(whole), -1) * whole[:, None]
    epochs[:, whole] -= epochs.sum(axis=1, keepdims=True) / max(whole.sum(), 1)
    return epochs.reshape(x.shape)
