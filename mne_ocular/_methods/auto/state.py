"""The default method's model as it is saved, and as older releases saved it."""

from collections.abc import Collection
from itertools import compress

import numpy as np
from scipy.linalg import block_diag

from ..._core.signal import unmixing
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..._detect.bands import MAIN, N_BANDS
from ..._detect.eye_model import EyeModel
from ..._detect.network import weights_name
from ..base import State, removed

# A state holds the fields of the `EyeModel` on the sensors. Under ``eog`` are the ``labels``,
# ``scale``, ``maps`` and rows of ``covariances`` of the EOG. For each map it holds one of the
# ``labels``, ``probabilities`` and ``strengths``. A map of strength 0 is not shown to users, but
# still shapes the filters. ``weights`` names the network that fitted it.

# Formats 1 and 2 had one band below 1 Hz. These are its shares for the three bands there.
_BELOW_1_HZ = (0.3, 0.35, 0.35)
# They kept no measures, but every map in them had passed. These are those of plain, sure events.
_PASSED = {
    **{"blink.eye_map": 4.0, "blink.unlike_brain": 2.0, "blink.upright": 1.0, "blink.sure": 3.0},
    **{"blink.template": 1.8, "horizontal.eye_map": 3.0, "horizontal.template": 1.5},
    **{
        "horizontal.unlike_brain": 1.0,
        "horizontal.sure": 1.0,
        "blink.count": 3.0,
        "blink.size": 5.0,
    },
}


def learn(recording: Searched) -> State:
    """Return the state of the recording's own search, or nothing if no map is ocular."""
    found, view, n = recording.detection, recording.overview, recording.n_channels
    if found.model is None or not found.strengths.any():
        return {}
    maps, covariances = found.model.maps, found.model.covariances
    return {
        "maps": maps[:n] - recording.null @ (recording.null.T @ maps[:n]),
        "covariances": covariances[:, :n, :n],
        "eye_covariances": found.model.eye_covariances,
        "real_shares": found.model.real_shares,
        "measures": found.model.measures,
        "eog": {
            "labels": view.eog_labels[: len(maps) - n],
            "scale": view.eog_scale[: len(maps) - n],
            "maps": maps[n:],
            "covariances": covariances[:, n:],
        },
        "labels": found.labels,
        "probabilities": found.probabilities,
        "strengths": found.strengths,
        "weights": weights_name(),
    }


def eye_model(state: State, eog_labels: Collection[str] = ()) -> tuple[EyeModel, dict[str, float]]:
    """Return the model on the sensors and those of these EOGs that it knows, with their scales."""
    eog, n, full = state["eog"], len(state["maps"]), state["covariances"]
    if eog["labels"]:
        across = eog["covariances"][..., :n].transpose(0, 2, 1)
        full = np.concatenate([np.concatenate([full, across], axis=2), eog["covariances"]], axis=1)
    maps, known = np.vstack([state["maps"], eog["maps"]]), [k in eog_labels for k in eog["labels"]]
    model = EyeModel(maps, full, state["eye_covariances"], state["real_shares"], state["measures"])
    scales = compress(zip(eog["labels"], eog["scale"], strict=True), known)
    return model.on_rows(np.array([True] * n + known)), dict(scales)


def shown(state: State) -> list[int]:
    """Return which maps users see, with the blink's first and the vertical one's last."""
    return sorted(np.flatnonzero(state["strengths"]), key=lambda k: state["labels"][k])


def removed_maps(state: State) -> FloatArray:
    """Return each map times its strength, or zeros if the user chose to keep it."""
    return state["maps"] * state["strengths"] * removed(state, state["labels"])


def filters(maps: FloatArray, covariances: FloatArray) -> FloatArray:
    """Return one filter for each map, by the bands above 1 Hz. Those below are mostly drift."""
    return unmixing(maps, covariances[MAIN.start + 1 :].sum(axis=0))


def adapted(state: State, transform: FloatArray) -> State:
    """Return the state for data that are ``transform @`` those it was fitted on."""
    n_then, eog = transform.shape[1], state["eog"]
    covariances = transform @ state["covariances"] @ transform.T
    # The directions that were projected out must stay invertible.
    emptied = np.eye(len(transform)) - transform @ np.linalg.pinv(transform, 1e-5)
    covariances += emptied * covariances.diagonal(axis1=1, axis2=2).mean(axis=1)[:, None, None]
    across = block_diag(transform, np.eye(eog["covariances"].shape[2] - n_then))
    return {
        **state,
        "maps": transform @ state["maps"],
        "covariances": covariances,
        "eog": {**eog, "covariances": eog["covariances"] @ across.T},
    }


def migrated(state: State) -> State:
    """Return a state of format 1 or 2, with the same maps, as the present format has it."""

    def finer(by_band: FloatArray) -> FloatArray:
        return np.concatenate([np.multiply.outer(_BELOW_1_HZ, by_band[0]), by_band[1:]])

    labels, eog = list(state["labels"]), state["eog"]
    # The network expects vertical movements first, in someone who does not blink.
    order = [1, 0] if labels == ["horizontal", "vertical"] else list(range(len(labels)))
    return {
        "maps": state["maps"][:, order],
        "covariances": finer(state["covariances"]),
        "eye_covariances": finer(state["eye_covariances"])[:, order][:, :, order],
        "real_shares": np.ones((N_BANDS, len(order))),
        "measures": _PASSED,
        "eog": {**eog, "maps": eog["maps"][:, order], "covariances": finer(eog["covariances"])},
        "labels": [labels[k] for k in order],
        "probabilities": np.ones(len(order)),
        "strengths": np.full(len(order), state.get("share", 1.0)),
        "weights": None,
    }
