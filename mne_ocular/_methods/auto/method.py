"""The default method: remove the eyes only where, when and in the band that they are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, cholesky

from ..._contract.pieces import OnDemand
from ..._contract.trust import SHARED
from ..._core.log import counted
from ..._core.options import check_probability
from ..._core.signal import loaded, thin, unmixing
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..._detect.evidence import THRESHOLD, confidence
from ..._detect.shapes import NONE
from ..base import Method, Piece, State, removed
from . import bands, brain, courses, doubts, filters, maps
from .analysis import Analysis, own_time, quiet_bins
from .changes import find_changes
from .sensors import AtSensors

# Small eye movements are removed at all times only where the sensors can tell them from the brain:
# not with the first number of sensors or fewer, and fully from the second. Tuned with gains.py.
_SEPARABLE = (4, 16)
# The maps of fewer events than this hold so much brain that they are used less between events.
_ENOUGH_EVENTS = 8


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Remove the eyes only where, when and in the band that they are.

    Parameters
    ----------
    threshold : float
        The probability from which an event counts as the eyes. Raise it to remove less. Just above
        it the eyes are removed in part, with a warning.
    """

    # The state holds ``maps`` (n_channels, n_maps) and their ``labels``; the ``edges`` between the
    # bands; for each band the brain's ``covariances`` and the sources' ``eye_covariances``; under
    # ``eog`` the ``labels``, ``scale``, ``maps`` and rows of ``covariances`` of the EOG; the
    # ``share`` that the evidence allows to be removed; how ``separable`` eyes and brain are, from
    # 0 to 1; and the ``norms`` of `Analysis`.

    summary = (
        "the default method of mne_ocular, which finds blinks and saccades by waveform and "
        "topography, estimates the eye sources in octave bands below 32 Hz with minimum-variance "
        "spatial filters, and subtracts them under a time-varying Wiener gain"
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
        """Learn the eye maps, the brain's covariance in each band, and what is usual."""
        if state := learn(recording):
            analysis = recording.memo[id(state)] = Analysis(recording, state)
            state["norms"] = analysis.norms
        return state

    def artifact(self, recording: Searched, state: State) -> Iterable[Piece]:
        """Estimate the eye sources in the overview, and bring them to the sensors at full rate."""
        grid = recording.overview.grid
        analysis = recording.memo.pop(id(state), None) or Analysis(recording, state)
        if analysis.still:
            return ()
        doubts.about_untouched(recording, analysis.foreign)
        patterns, eyes, changes = state["maps"], analysis.eyes, []
        chosen = removed(state, state["labels"])
        if analysis.scene is not None and state["labels"][0] == "blink" and chosen[0]:
            blinks = recording.detection.found.get("blink", NONE)
            blinks = blinks[analysis.foreign[blinks.at] < 0.1]
            changes = find_changes(analysis.scene, blinks, patterns, eyes)
            doubts.about_changes(recording, changes)
        at_sensors = AtSensors(grid, recording.segments, patterns * chosen, eyes, changes)
        return OnDemand(recording.segments, recording.n_channels, at_sensors)

    def migrate(self, state: State, version: int) -> State:
        """Give a state of format 1 the levels that its covariances imply."""
        maps, covariances = state["maps"], state["covariances"]
        n, weights = len(maps), filters.by_band(maps, covariances)
        noise = weights @ covariances @ weights.transpose(0, 2, 1)
        whiten = np.array([cholesky(np.linalg.inv(each)) for each in noise])
        ratio = np.einsum("bij,bjk,bik->bi", whiten, state["eye_covariances"], whiten)[bands.OWNER]
        own, rest = noise.diagonal(axis1=1, axis2=2), np.trace(covariances, axis1=1, axis2=2)
        usual = np.c_[own[:-1].sum(axis=0), own[-1], np.full(maps.shape[1], rest[:-1].sum())]
        norms = {"spread": np.ones(ratio.shape), "ratio": ratio, "agreement": np.ones(len(ratio))}
        norms |= {"busy": 0.5, "usual": usual, "drift": float(rest[0])}
        return {**state, "share": 1.0, "separable": _separable(n), "norms": norms}

    def adapt(self, state: State, transform: FloatArray) -> State:
        """Carry the maps and covariances over to the channels and projection of other data."""
        n_then, eog = transform.shape[1], state["eog"]
        covariances = transform @ state["covariances"] @ transform.T
        # The directions that were projected out must stay invertible.
        emptied = np.eye(len(transform)) - transform @ np.linalg.pinv(transform)
        covariances += emptied * covariances.diagonal(axis1=1, axis2=2).mean(axis=1)[:, None, None]
        across = block_diag(transform, np.eye(eog["covariances"].shape[2] - n_then))
        return {
            **state,
            "maps": transform @ state["maps"],
            "covariances": covariances,
            "eog": {**eog, "covariances": eog["covariances"] @ across.T},
        }

    def describe(self, state: State) -> str:
        """Return which maps were learned."""
        return f"{counted(len(state['labels']), 'eye map')} ({', '.join(state['labels'])})"

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the eye maps, each as large as its source's root mean square."""
        size = np.sqrt(state["eye_covariances"].sum(axis=0).diagonal())
        return dict(zip(state["labels"], (state["maps"] * size).T, strict=True))

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the minimum-variance estimates from the sensors, with no gain."""
        patterns = maps.columns(self.maps(state))
        return recording.filtered(unmixing(patterns, state["covariances"][1:].sum(axis=0)))


def learn(recording: Searched) -> State:
    """Return the eye maps and the covariances, or nothing if no eye activity is found."""
    found, view, n = recording.detection, recording.overview, recording.n_channels
    named, scene = maps.first_maps(found), found.scene
    doubts.about_search(recording, bool(named))
    if scene is None or not named:
        return {}
    quiet = quiet_bins(recording, scene)
    doubts.about_quiet(recording, quiet)
    noise = loaded(scene.covariance(quiet), 0.02)
    # A map for every other sensor at most, or nothing would be left to tell the brain by.
    n_rows = recording.rank + 2 * sum(not view.eog_shared[k] < SHARED for k in view.eog_labels)
    most = max(n_rows // 2, 1)
    named = dict(list(named.items())[:most])
    first = maps.columns(named)
    weights = unmixing(first, noise)
    own = own_time(recording, scene, list(named), first, weights)
    signals = view.taught(view.signals)
    followed = [each.values for each in courses.of_events(recording, signals, first, weights, own)]
    values = np.array(followed, np.float32).reshape(-1, len(quiet))
    covariances, followers = brain.survey(recording, signals, values, quiet)

    if "blink" in named:
        if "horizontal" not in named:
            named |= maps.guessed_horizontal(found, scene, noise)
        named |= maps.second_vertical(scene, maps.columns(named), followers, noise)
    named = dict(list(named.items())[:most])
    patterns = (
        maps.columns(named) if maps.faint(found) else maps.sharpened(scene, named, own, noise)
    )
    if "blink" in named:
        patterns[:, 0] = maps.steadied(found, patterns[:, 0], noise)
    patterns[:n] -= recording.null @ (recording.null.T @ patterns[:n])

    u = filters.by_band(patterns, covariances).astype(np.float32) @ signals
    u = bands.split(u, view.grid, (bands.LOWEST, *bands.EDGES), slice(1, None))[
        ..., thin(own, 8000)
    ]
    surest = max(source.probability for source in found.sources.values())
    return {
        "maps": patterns[:n],
        "labels": list(named),
        "edges": np.array(bands.EDGES),
        "covariances": covariances[:, :n, :n],
        "eye_covariances": (u @ u.transpose(0, 2, 1)).astype(float) / max(u.shape[-1], 1),
        "eog": {
            "labels": view.eog_labels,
            "scale": view.eog_scale,
            "maps": patterns[n:],
            "covariances": covariances[:, n:],
        },
        # Marks that the user gave settle what the signals leave open.
        "share": 1.0 if recording.given_events else confidence(surest, recording.threshold),
        "separable": _separable(n_rows) * min(len(found.events) / _ENOUGH_EVENTS, 1) ** 2,
    }


def _separable(n_rows: int) -> float:
    return float(np.interp(n_rows, _SEPARABLE, (0, 1)) ** 2)
