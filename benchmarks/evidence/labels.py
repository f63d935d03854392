"""What the detector measures in a case, with the right answers where they are known."""

from typing import NamedTuple

import mne
import numpy as np

from mne_ocular._detect import Searched, shapes
from mne_ocular._detect.evidence import Source
from mne_ocular._detect.intruders import BRIEF, Windows
from mne_ocular._detect.topography import SIDEWAYS, UPWARD

from .cases import Case, make

# Taking brain for eyes counts this many times as much as missing the eyes.
CAUTION = 2.5


class Rows(NamedTuple):
    """Examples for one model. ``truth`` is 1 for yes, 0 for no and NaN for unknown."""

    model: str
    source: str
    seed: int
    measures: dict[str, np.ndarray]
    truth: np.ndarray
    weight: np.ndarray


def examples(seed: int) -> list[Rows]:
    """Return the examples that the case with this number gives."""
    mne.set_log_level("error")
    case = make(seed)
    recording = Searched(case.raw)
    found, rows = recording.detection, []
    if found.scene is None:
        return []
    eyes, others = (_as_searched(recording, part) for part in (case.eyes, case.others))

    def add(model: str, measures: dict, truth: object, weight: object) -> None:
        columns = {name: np.atleast_1d(each).astype(np.float32) for name, each in measures.items()}
        rows.append(Rows(model, case.source, seed, columns, *np.atleast_1d(truth, weight)))

    for kind, sources in found.candidates.items():
        model = "blink" if kind == "blink" else "saccade"
        truths = [_truth(case, recording, source, kind, eyes, others) for source in sources]
        pairs = sorted(zip(sources, truths, strict=True), key=lambda pair: -pair[0].probability)
        for source, (of_map, _) in pairs:
            if of_map == 0:
                add(f"{model}_map", source.measures, 0, CAUTION)
        # One right source is enough. Missing it matters as much as its events stand out.
        for source, (_, of_events) in [pair for pair in pairs if pair[1][0] == 1][:1]:
            stake = np.clip(np.exp(2 * source.measures["height"]), 0.3, 2)
            add(f"{model}_map", source.measures, 1, stake * (2 if case.marked else 1))
            # A recording counts for more if it has more events, but not in proportion.
            weight = np.full(len(of_events), 1 / np.sqrt(len(of_events) + 10))
            add(model, source.event_measures, of_events, weight)
    if not found.sources:
        return rows
    scene, grid, chosen = found.scene, found.scene.grid, found.sources.values()
    filters, maps = np.array([s.filter for s in chosen]), np.array([s.pattern for s in chosen]).T
    explained = grid.widen(scene.spans(found.events).mask(grid), 0.25)
    windows = Windows(scene.view, scene.balance, [*found.sources], maps, filters, explained)
    for kind, weights, measures in zip(found.sources, filters, windows.measures, strict=True):
        if case.marked:  # at a marked blink the eyes rule, and nothing else is known
            at = np.searchsorted(windows.grid.samples, case.blinks * grid.sfreq, "right") - 1
            if kind == "blink" and len(at):
                stake = np.full(len(at), 2 / np.sqrt(len(at)))
                add("intruder", {name: each[at] for name, each in measures.items()}, 0 * at, stake)
            continue
        parts = np.array([weights @ part for part in (eyes, scene.x - eyes, others)], float)
        own, rest, added = np.abs(windows.mean(parts**2, BRIEF))
        usual = np.quantile(rest, 0.3)
        intrudes = (rest > own) & (rest > 5 * usual)
        known = case.complete | (added > rest / 2) | (own > rest) | (rest < 2 * usual)
        truth = np.where(known, intrudes, np.nan)[::3]
        # What is at stake in a window is its power.
        stake = np.sqrt(np.clip((own + rest) / usual, 1, 50))[::3] / np.sqrt(len(truth)) / 3
        stake *= np.where(truth == 1, CAUTION, 1)
        if own.mean() > 0.1 * usual:
            add("intruder", {name: each[::3] for name, each in measures.items()}, truth, stake)
    return rows


def _as_searched(recording: Searched, part: np.ndarray) -> np.ndarray:
    """Return a part of the recording's signals as the detector's scene holds their sum."""
    view, names = recording.overview, recording.source.info.ch_names
    rows = [*recording.picks, *map(names.index, view.eog_labels)]
    part = part[rows] / np.r_[recording.scale, view.eog_scale][:, None]
    return view.in_eye_band(view.grid.decimate(lambda a, b: part[:, a:b], len(part))[0])


def _truth(
    case: Case, recording: Searched, source: Source, kind: str, eyes: np.ndarray, others: np.ndarray
) -> tuple[float, np.ndarray]:
    """Return whether the source is the eyes', and whether each of its candidates is an event."""
    scene, found = recording.detection.scene, source.candidates
    times = scene.grid.samples[found.at] / recording.sfreq
    known = case.blinks if kind == "blink" else case.saccades
    apart = np.abs(times[:, None] - known)
    on_time = (apart < (0.12 if kind == "blink" else 0.08)).any(axis=1)
    counts = source.chances**2 * np.minimum(np.abs(found.size), 10) ** 2 + 1e-12
    if case.marked:  # only the clearest events are marked, so little is known of the others
        share = (
            (apart[source.chances > 0.1] < 0.12).any(axis=0).mean()
            if len(known) > 2 * ("meg" not in case.source)
            else np.nan
        )
        right = share > 0.6 and kind != "vertical" and _is_the_marks(recording, source, on_time)
        wrong = (
            kind == "blink" and share < 0.1 and not _is_the_marks(recording, source, None, known)
        )
        return 1 if right else 0 if wrong else np.nan, np.where(on_time, 1, np.nan)

    def size(part: np.ndarray) -> np.ndarray:
        signal = source.filter @ part
        if kind != "blink":
            return shapes.jumps(signal, scene.grid, found.at)
        return signal[found.at] - (signal[found.start] + signal[found.stop - 1]) / 2

    ocular, foreign = (np.clip(size(part) / size(scene.x), 0, 1) for part in (eyes, others))
    unsure = not case.complete
    events = np.where(ocular > 0.5, np.nan, 0.0)
    if case.timed:
        events = np.where(on_time, np.where(ocular > 0.3, 1, np.nan), 0)
    events[unsure & (ocular < 0.3) & (foreign < 0.5) & (np.abs(found.size) > 4)] = np.nan
    of_eyes, of_others = (np.average(each, weights=counts) for each in (ocular, foreign))
    if of_eyes < 0.25:
        return np.nan if unsure and of_others < 0.5 else 0, events
    if kind == "horizontal":  # the eyes' own part of the steps must be sideways too
        own = (shapes.jumps(eyes, scene.grid, found.at) @ (counts * np.sign(found.size)))[:, None]
        right = scene.looks.likeness(own, SIDEWAYS) >= scene.looks.likeness(own, UPWARD)
        match = scene.cosines(own, source.pattern)[0]
        if match < 0.6 and not unsure:  # whatever moves, this map would remove something else
            return 0, events
        right &= match > 0.85
    elif case.timed:
        right = np.average(on_time, weights=counts) > 0.6
    else:  # real eye activity, whose blinks are its upward pulses
        right = kind == "blink" and source.measures["two_sided"] < 0.7
    return 1 if right and of_eyes > 0.55 else np.nan, events


def _is_the_marks(
    recording: Searched, source: Source, on_time: np.ndarray | None, known: np.ndarray | None = None
) -> bool:
    """Return whether the source's map is that of the marked events."""
    scene = recording.detection.scene
    if on_time is not None:
        return bool(np.average(source.event_measures["other_map"][on_time]) < 1.6)
    at = np.minimum(
        np.searchsorted(scene.grid.samples, known * recording.sfreq), len(scene.usable) - 1
    )
    return bool(abs(scene.cosines(scene.x[:, at].mean(axis=1)[:, None], source.pattern)[0]) > 0.6)
