"""What annotations say: spans that teach nothing, and spans that are ocular."""

import re
from collections.abc import Callable, Iterable

import mne
import numpy as np

from .._core.events import Events, spans_to_mask
from .._core.log import listed
from .._core.typing import BoolArray, Instance, IntArray, Marks
from .source import FIRST_TIME, FOUND_AT, Source

_OCULAR = re.compile(r"blink|saccade|ocular|eog|eye[ _-]?mov", re.IGNORECASE)
_SACCADE = re.compile(r"saccade|eye[ _-]?mov|heog", re.IGNORECASE)
# Shorter marks are widened to these seconds: a tracker marks the lost pupil, not the moving lid.
_SHORTEST = {"blink": 0.4, "saccade": 0.1}
# Among the marks in ``events``, the description of a span that must not be changed.
PROTECT = "protect"
# The extra of a mark that says where it stands in its file.
ROW = "row"


def is_ocular(label: str) -> bool:
    """Return whether a description names eye activity."""
    return bool(_OCULAR.search(label)) and not is_protect(label)


def is_protect(label: str) -> bool:
    """Return whether a description asks for its span to be left as it is."""
    return label.lower().startswith(PROTECT)


def bad_samples(source: Source, events: Marks) -> BoolArray:
    """Return the samples in ``BAD`` spans, except ocular ones and those named in ``events``."""
    start, stop, labels = source.spans()
    named = descriptions(events)
    bad = np.array([_is_bad(t) and not _OCULAR.search(t) and t not in named for t in labels], bool)
    return spans_to_mask(start[bad], stop[bad], source.n_times)


def annotated_events(source: Source) -> Events:
    """Return the spans marked as both bad and ocular, such as an eye tracker's ``BAD_blink``."""
    start, stop, labels = source.spans()
    ocular = np.array([_is_bad(text) and bool(_OCULAR.search(text)) for text in labels], bool)
    return _as_events(source, start, stop, labels, ocular)


def given_events(source: Source, events: Marks, exact: bool = False) -> Events | None:
    """Return the spans that the ``events`` argument marks as ocular.

    Short ones are widened. With ``exact``, only those are that mark an instant.
    """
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
        keep = np.array([is_ocular(text) for text in labels], bool)
        if not any(map(is_ocular, events.description)):
            keep = np.array([not is_protect(text) for text in labels], bool)
        return _as_events(source, start, stop, labels, keep, exact)
    named = descriptions(events)
    start, stop, labels = source.spans()
    if not named & set(labels):
        raise ValueError(
            f"No annotation is called {listed(sorted(named))}; the data have "
            f"{listed(sorted(set(labels))) or 'none'}. Name one of these in events=, or leave it "
            "out to have the events found."
        )
    return _as_events(source, start, stop, labels, np.isin(labels, list(named)), exact)


def check_within(
    source: Source,
    marks: mne.Annotations,
    where: str,
    warn: Callable[[str], None],
    wanted: Callable[[str], bool] = bool,
) -> None:
    """Raise if a wanted annotation is outside the data, as when milliseconds stand for seconds.

    Epochs do not tell how long their recording was, so for them it is a warning.
    """
    outside = [k for k in np.flatnonzero(source.outside(marks)) if wanted(marks.description[k])]
    if not outside:
        return
    first = outside[0]
    row = marks.extras[first].get(ROW, f"Annotation {first + 1}")
    more = f" Nor do {len(outside) - 1} more." if len(outside) > 1 else ""
    problem = (
        f"{row} of {where}, {str(marks.description[first])!r} at {marks.onset[first]:g} s, does "
        f"not lie within the data.{more} Correct the onset, which is in seconds, or delete it."
    )
    if not source.is_epochs:
        raise ValueError(problem)
    warn(problem)


def as_annotations(events: Events, raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return the events of a recording as ``raw.set_annotations`` takes them."""
    sfreq, extras = raw.info["sfreq"], [{"probability": float(p)} for p in events.probability]
    onset, duration = events.start / sfreq, (events.stop - events.start) / sfreq
    return on_clock(
        mne.Annotations(onset, duration, events.kind.tolist(), extras=extras or None), raw
    )


def on_clock(marks: mne.Annotations, raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return marks that count from the first sample, such that they also suit the Raw's epochs."""
    date, first = raw.info["meas_date"], float(raw.first_time)
    onset, extras = marks.onset, [dict(each) for each in marks.extras]
    if date is None and first:
        # Epochs do not know when their Raw began, so `Source.spans` is told.
        for each, time in zip(extras, onset.tolist(), strict=True):
            each.update({FIRST_TIME: first, FOUND_AT: time})
    onset = onset + (date is not None) * first
    return mne.Annotations(onset, marks.duration, marks.description, date, extras=extras or None)


def descriptions(events: Marks, name: str = "events") -> set[str]:
    """Return the descriptions that the argument of that name gives, if it gives any."""
    if events is None or isinstance(events, mne.Annotations):
        return set()
    names = [events] if isinstance(events, str) else events
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise TypeError(
            f"{name} must be mne.Annotations that mark the spans, or descriptions of the data's "
            f"own, not {type(events).__name__}. For an array of events, see "
            "mne.annotations_from_events."
        )
    return set(names)


def known(runs: Iterable[Instance]) -> set[str]:
    """Return the descriptions of the annotations that any of these recordings has."""
    return {text for run in runs if run.annotations for text in run.annotations.description}


def _is_bad(label: str) -> bool:
    return label.lower().startswith("bad")


def _as_events(
    source: Source,
    start: IntArray,
    stop: IntArray,
    labels: list[str],
    keep: BoolArray,
    exact: bool = False,
) -> Events:
    kind = np.array(["saccade" if _SACCADE.search(text) else "blink" for text in labels], "U7")
    shortest = np.array([_SHORTEST[each] for each in kind]) * source.sfreq
    half = np.maximum((shortest - (stop - start)) // 2, 0).astype(np.intp)
    if exact:
        half[stop - start > 1] = 0
    return Events(np.maximum(start - half, 0), np.minimum(stop + half, source.n_times), kind)[keep]
