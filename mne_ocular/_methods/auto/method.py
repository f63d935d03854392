"""The default method: remove the eyes only where, when and in the band that they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ..._core.log import counted
from ..._core.signal import blocks, loaded, thin, unmixing
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..._detect.evidence import Source
from ..._detect.intruders import intrusion
from ..._detect.scene import Scene
from ..base import Method, Piece, State
from . import bands, brain, doubts, maps, sources, veto

# With fewer seconds of quiet, a recording is cleaned by the levels of the one that was fitted.
_ENOUGH_QUIET = 8.0


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Remove the eyes only where, when and in the band that they are.

    The state holds ``maps`` (n_channels, n_maps) and their ``labels``; the ``edges`` between the
    bands; for each band the brain's ``covariances`` and the sources' ``eye_covariances``; and under
    ``eog`` the ``labels``, ``scale``, ``maps`` and rows of ``covariances`` of the EOG.
    """

    summary = (
        "the default method of mne_ocular, which finds blinks and saccades by waveform and "
        "topography, estimates the eye sources in octave bands below 32 Hz with minimum-variance "
        "spatial filters, and subtracts them under a time-varying Wiener gain"
    )
    gated = False
    in_rank = True

    def fit(self, recording: Searched) -> State:
        """Learn the eye maps, and the brain's covariance in each band."""
        found, view, n = recording.detection, recording.overview, recording.n_channels
        named, scene = maps.first_maps(found), found.scene
        doubts.about_search(recording, bool(named))
        if scene is None or not named:
            return {}
        quiet = _quiet(recording, scene)
        doubts.about_quiet(recording, quiet)
        noise = loaded(scene.covariance(quiet), 0.02)
        # A map for every other sensor at most, or nothing would be left to tell the brain by.
        most = max(recording.rank // 2 + len(view.eog), 1)
        named = dict(list(named.items())[:most])
        first = maps.columns(named)
        filters = unmixing(first, noise)
        own = view.usable & (_intrusion(recording, scene, list(named), first, filters) < 0.5)
        signals = view.taught(view.signals)
        courses = _courses(recording, signals, first, filters, own)
        values = np.array([each.values for each in courses], np.float32).reshape(-1, len(quiet))
        covariances, followers = brain.survey(recording, signals, values, quiet)

        if "blink" in named:
            if "horizontal" not in named:
                named |= maps.guessed_horizontal(scene, noise)
            named |= maps.second_vertical(scene, maps.columns(named), followers, noise)
        named = dict(list(named.items())[:most])
        patterns = maps.sharpened(scene, named, own, noise)
        patterns[:n] -= recording.null @ (recording.null.T @ patterns[:n])
        doubts.about_maps(recording, patterns)

        by_band = np.array([unmixing(patterns, each) for each in covariances], np.float32)
        u = bands.split(by_band @ signals, view.grid, (bands.LOWEST, *bands.EDGES), slice(1, None))
        u = u[..., thin(own, 8000)]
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
        }

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Estimate the eye sources in the overview, and bring them to the sensors at full rate."""
        view, grid, scene = recording.overview, recording.overview.grid, recording.detection.scene
        if scene is None:
            recording.doubt("Under half a second of the data is usable: too little to clean.")
            return
        patterns, covariances = _with_eog(recording, state)
        quiet = _quiet(recording, scene)
        enough = quiet.sum() >= grid.bins(_ENOUGH_QUIET)
        filters = unmixing(patterns, covariances[1:4].sum(axis=0))
        events = scene.spans(recording.detection.events).mask(grid)
        if not events.any() and not _stands_out(filters @ scene.x, filters, covariances):
            return
        found = recording.detection
        foreign = _intrusion(recording, scene, state["labels"], patterns, filters)
        courses = _courses(recording, view.signals, patterns, filters, foreign < 0.5)
        doubts.about_maps(recording, patterns)
        doubts.about_untouched(recording, foreign)
        times = sources.Times(
            quiet,
            grid.widen(events, 0.5),
            bands.smooth(foreign, grid, 0.15),
            veto.slow(view, patterns, unmixing(patterns, covariances[0])),
        )
        powers = None if enough else state["eye_covariances"]
        eyes = sources.estimate(view, patterns, covariances, courses, times, powers)
        if view.broken.any():
            eyes *= 1 - bands.smooth(grid.widen(view.broken, 0.1).astype(float), grid, 0.1)
        for index, segment in enumerate(recording.segments):
            at_full_rate = grid.interpolate(eyes, index)
            for start, stop in blocks(slice(0, at_full_rate.shape[1]), recording.n_channels):
                yield segment.start + start, state["maps"] @ at_full_rate[:, start:stop]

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


def _quiet(recording: Searched, scene: Scene) -> BoolArray:
    """Return the usable bins between events, with narrower margins if those leave too few."""
    grid, events = scene.grid, recording.detection.events
    blinks, saccades = (scene.spans(events.of_kind(k)).mask(grid) for k in ("blink", "saccade"))
    blinks |= recording.detection.closures.mask(grid)
    for margin in (0.4, 0.15, 0.0):
        quiet = scene.usable & ~grid.widen(blinks, margin) & ~grid.widen(saccades, margin / 3)
        if quiet.sum() > 0.15 * scene.usable.sum():
            break
    return quiet if quiet.sum() > grid.bins(0.25) else scene.usable


def _intrusion(
    recording: Searched, scene: Scene, labels: list[str], patterns: FloatArray, filters: FloatArray
) -> FloatArray:
    """Return, from 0 to 1 for each bin, how surely something other than the eyes rules a source."""
    each = zip(labels, patterns.T, filters.astype(np.float32), strict=True)
    sources = {label: Source(pattern, weights) for label, pattern, weights in each}
    return np.clip(2 * intrusion(scene, recording.detection.events, sources) - 0.4, 0, 1)


def _courses(
    recording: Searched,
    signals: FloatArray,
    patterns: FloatArray,
    filters: FloatArray,
    own: BoolArray,
) -> list[sources.Course]:
    """Return the course of each kind of event, read from the source along that kind's map.

    A step counts only in the eyes' ``own`` time, since its map is a weaker test than a blink's.
    """
    found, grid = recording.detection, recording.overview.grid
    courses = []
    for kind, source in found.sources.items():
        response = filters @ source.pattern
        response /= np.linalg.norm(patterns @ response) + 1e-30
        weights = (patterns @ response) @ patterns @ filters
        signal = bands.smooth(weights.astype(np.float32) @ signals, grid, 0.025)
        events = found.found[kind]
        if kind == "blink":
            course = bands.lid_course(signal, grid, events[own[events.at]] + found.closures)
        else:
            course = bands.gaze_course(
                signal, grid, events[(own & ~found.closures.mask(grid))[events.at]]
            )
        courses.append(sources.Course(course, response, kind == "blink"))
    return courses


def _with_eog(recording: Searched, state: State) -> tuple[FloatArray, FloatArray]:
    """Return the maps and covariances with a row for each EOG that these data have."""
    view, eog, n = recording.overview, state["eog"], recording.n_channels
    full = np.zeros((len(state["covariances"]), *[n + len(eog["labels"])] * 2))
    full[:, :n, :n], full[:, n:] = state["covariances"], eog["covariances"]
    full[:, :n, n:] = full[:, n:, :n].transpose(0, 2, 1)
    convert = np.eye(n + len(view.eog), full.shape[1])
    convert[n:] = 0
    for row, (label, scale) in enumerate(zip(view.eog_labels, view.eog_scale, strict=True), n):
        if label in eog["labels"]:
            k = eog["labels"].index(label)
            convert[row, n + k] = eog["scale"][k] / scale
    # An EOG that the model does not know gets no map and no tie to the rest, and so no weight.
    unknown = np.diag(~convert.any(axis=1))
    return convert @ np.vstack([state["maps"], eog["maps"]]), convert @ full @ convert.T + unknown


def _stands_out(u: FloatArray, filters: FloatArray, covariances: FloatArray) -> bool:
    """Return whether a source ever exceeds what the brain alone would give it."""
    noise = (filters @ covariances[:-1].sum(axis=0) @ filters.T).diagonal()
    return bool((np.abs(u).max(axis=1) > 7 * np.sqrt(noise)).any())
