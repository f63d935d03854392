"""What annotations say: spans that teach nothing, and spans that are ocular."""

import re

import mne
import numpy as np

from .._core.events import Events, spans_to_mask
from .._core.log import listed
from .._core.typing import BoolArray, IntArray, Marks
from .source import FIRST_TIME, FOUND_AT, Source

_OCULAR = re.compile(r"blink|saccade|ocular|eog|eye[ _-]?mov", re.IGNORECASE)
_SACCADE = re.compile(r"saccade|eye[ _-]?mov|heog", re.IGNORECASE)
# Shorter marks are widened to these seconds: a tracker marks the lost pupil, not the moving lid.
_SHORTEST = {"blink": 0.4, "saccade": 0.1}


def bad_samples(source: Source, events: Marks) -> BoolArray:
    """Return the samples in ``BAD`` spans, except ocular ones and those named in ``events``."""
    start, stop, labels = source.spans()
    named = _descriptions(events)
    bad = np.array([_is_bad(t) and not _OCULAR.search(t) and t not in named for t in labels], bool)
    return spans_to_mask(start[bad], stop[bad], source.n_times)


def annotated_events(source: Source) -> Events:
    """Return the spans marked as both bad and ocular, such as an eye tracker's ``BAD_blink``."""
    start, stop, labels = source.spans()
    ocular = np.array([_is_bad(text) and bool(_OCULAR.search(text)) for text in labels], bool)
    return _as_events(source, start, stop, labels, ocular)


def given_events(source: Source, events: Marks) -> Events | None:
    """Return the spans that the ``events`` argument marks as ocular."""
    if events is None:
        return None
    if isinstance(events, mne.Annotations):
        start, stop, labels = source.spans(events)
        if len(events) and not labels:
            raise ValueError(
                "None of the annotations in events= lies within the data. Check their onsets, "
                "which are in seconds, and their orig_time."
            )
        # Among other annotations, as in events=raw.annotations, only the ocular ones are meant.
        keep = np.array([bool(_OCULAR.search(text)) for text in labels], bool)
        return _as_events(source, start, stop, labels, keep if keep.any() else ~keep)
    named = _descriptions(events)
    start, stop, labels = source.spans()
    if not named & set(labels):
        raise ValueError(
            f"No annotation is called {listed(sorted(named))}; the data have "
            f"{listed(sorted(set(labels))) or 'none'}. Name one of these in events=, or leave it "
            "out to have the events found."
        )
    return _as_events(source, start, stop, labels, np.isin(labels, list(named)))


def as_annotations(events: Events, raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return the events of a recording as ``raw.set_annotations`` takes them."""
    sfreq, date, first = raw.info["sfreq"], raw.info["meas_date"], float(raw.first_time)
    onset, extras = events.start / sfreq, [{"probability": float(p)} for p in events.probability]
    if date is None and first:
        # Epochs do not know when their Raw began, so `Source.spans` is told.
        for each, time in zip(extras, onset.tolist(), strict=True):
            each.update({FIRST_TIME: first, FOUND_AT: time})
    onset, duration = onset + (date is not None) * first, (events.stop - events.start) / sfreq
    return mne.Annotations(onset, duration, events.kind.tolist(), date, extras=extras or None)


def _descriptions(events: Marks) -> set[str]:
    if events is None or isinstance(events, mne.Annotations):
        return set()
    names = [events] if isinstance(events, str) else events
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(
            "events must be mne.Annotations that mark ocular spans, or descriptions of the data's "
            f"own, not {type(events).__name__}. For an array of events, see "
            "mne.annotations_from_events."
        )
    return set(names)


def _is_bad(label: str) -> bool:
    return label.lower().startswith("bad")


def _as_events(
    source: Source, start: IntArray, stop: IntArray, labels: list[str], keep: BoolArray
) -> Events:
    kind = np.array(["saccade" if _SACCADE.search(text) else "blink" for text in labels], "U7")
    shortest = np.array([_SHORTEST[each] for each in kind]) * source.sfreq
    half = np.maximum((shortest - (stop - start)) // 2, 0).astype(np.intp)
    return Events(np.maximum(start - half, 0), np.minimum(stop + half, source.n_times), kind)[keep]
