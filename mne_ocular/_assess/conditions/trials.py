"""Which epochs are compared, in which conditions, and over which times."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import mne
import numpy as np

from ..._core.log import listed
from ..._core.typing import IntArray

# Seconds in the shortest window: about half a blink. Each further length is twice the last.
_SHORTEST = 0.1


def by_person(epochs: Any, clean: Any, events: Any) -> list[tuple[Any, Any, Any]]:
    """Return these three arguments for each person."""
    lists = [isinstance(each, list | tuple) for each in (epochs, clean)]
    if not any(lists):
        return [(epochs, clean, events)]
    if not all(lists) or len(epochs) != len(clean) or not epochs:
        raise ValueError(
            "For a group, epochs and clean must be lists of the same length, with one Epochs for "
            "each person, in the same order."
        )
    marks = list(events) if isinstance(events, list | tuple) else [events]
    count = sum(isinstance(each, mne.Annotations) for each in marks)
    if count and not count == len(marks) == len(epochs):
        raise ValueError(
            f"There are {len(epochs)} people, but events= has Annotations for {count}. Give a list "
            "with one Annotations for each person, or the descriptions of their own annotations."
        )
    return list(zip(epochs, clean, marks if count else [events] * len(epochs), strict=True))


def paired(epochs: object, clean: object) -> tuple[mne.BaseEpochs, mne.BaseEpochs]:
    """Return both in memory, without the epochs that were dropped from ``clean``."""
    before, after = _loaded(epochs, "epochs"), _loaded(clean, "clean")
    times = before.times, after.times
    if len(times[0]) != len(times[1]) or not np.allclose(*times, atol=1e-6):
        raise ValueError(
            "epochs and clean have different times. Crop and resample both in the same way."
        )
    if len(after) < len(before):
        before = before[np.isin(before.events[:, 0], after.events[:, 0])]
    if not np.array_equal(before.events[:, 0], after.events[:, 0]):
        raise ValueError(
            "clean has epochs that epochs lacks, or has them in another order. Pass the same "
            "epochs before and after cleaning, in this order."
        )
    return before, after


def _loaded(inst: object, name: str) -> mne.BaseEpochs:
    if not isinstance(inst, mne.BaseEpochs):
        raise TypeError(
            f"{name} must be Epochs, not {type(inst).__name__}. Cut the recording with "
            "mne.Epochs, before and after cleaning."
        )
    epochs: mne.BaseEpochs = inst
    return epochs if epochs.preload else epochs.copy().load_data()


def label_epochs(
    epochs: mne.BaseEpochs, conditions: Sequence[str] | None
) -> tuple[list[str], IntArray]:
    """Return the conditions' names, and each epoch's index in them, or -1."""
    labels = np.full(len(epochs), -1)
    if conditions is None:
        for label, code in enumerate(epochs.event_id.values()):
            labels[epochs.events[:, 2] == code] = label
        return list(epochs.event_id), labels
    if not isinstance(conditions, list | tuple) or not all(isinstance(c, str) for c in conditions):
        raise TypeError(
            f"conditions must be a list of texts that select epochs, such as "
            f"{list(epochs.event_id)[:2]}, not {conditions!r}."
        )
    numbered = epochs.copy().pick([0])
    numbered.selection = np.arange(len(epochs))
    for label, name in enumerate(conditions):
        try:
            chosen = numbered[name].selection
        except KeyError as error:
            raise ValueError(
                f"The condition {name!r} selects nothing. Use one of {listed(epochs.event_id)}, "
                "a tag in them, or a query of the metadata."
            ) from error
        if (labels[chosen] >= 0).any():
            raise ValueError(
                f"The conditions {conditions[labels[chosen].max()]!r} and {name!r} share epochs. "
                "Give conditions that exclude each other."
            )
        labels[chosen] = label
    return list(conditions), labels


def large_enough(
    names: list[str], labels: IntArray, notes: list[str]
) -> tuple[list[str], IntArray]:
    """Return the names and labels without the conditions that have under two epochs."""
    enough = np.bincount(labels[labels >= 0], minlength=len(names)) >= 2
    kept = [name for name, keep in zip(names, enough, strict=True) if keep]
    if len(kept) < 2:
        raise ValueError(
            f"Two conditions with at least two epochs each are needed, but there is "
            f"{'only ' + listed(kept) if kept else 'none'}. Make the epochs with more event "
            f"types, or give queries of the metadata in conditions=. {' '.join(notes)}".strip()
        )
    if small := [name for name in names if name not in kept]:
        notes.append(f"Left out for having under two epochs: {listed(small)}.")
    return kept, np.where((labels >= 0) & enough[labels], np.cumsum(enough)[labels] - 1, -1)


def time_span(epochs: mne.BaseEpochs, tmin: float | None, tmax: float | None) -> slice:
    """Return the samples from ``tmin`` to ``tmax``, both included."""
    for name, value in (("tmin", tmin), ("tmax", tmax)):
        if isinstance(value, bool) or not isinstance(value, Real | None):
            raise TypeError(f"{name} must be None or a time in seconds, not {value!r}.")
    times, slack = epochs.times, 0.5 / epochs.info["sfreq"]
    first, last = times[0] if tmin is None else tmin, times[-1] if tmax is None else tmax
    if not times[0] - slack <= first <= last <= times[-1] + slack:
        raise ValueError(
            f"tmin={tmin!r} and tmax={tmax!r} are not a window within the epochs. Give times in "
            f"seconds from {times[0]:g} to {times[-1]:g}, the earlier first."
        )
    return slice(int(np.abs(times - first).argmin()), int(np.abs(times - last).argmin()) + 1)


def windows(span: slice, sfreq: float) -> list[slice]:
    """Return the whole span, and then half-overlapping windows of several lengths in it."""
    found, total = [span], span.stop - span.start
    length = max(round(_SHORTEST * sfreq), 1)
    while length < total:
        starts = np.linspace(span.start, span.stop - length, -(-2 * total // length) - 1)
        found += [slice(start, start + length) for start in np.unique(starts.round().astype(int))]
        length *= 2
    return found
