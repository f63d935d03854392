"""What the search and the audit have to say to the user, each with a time, a cause and a remedy."""

import numpy as np

from .._core.log import counted
from .._core.typing import IntArray
from .audit import Finding
from .evidence import POSSIBLE, confidence
from .searched import Searched

_PROTECT = "annotate those times and name them in protect="
# How `in_words` begins. Two audits of one cleaning may differ in the last digit.
_OPENINGS = _LEFT, _LOST, _ADDED, _SUSPECT = (
    "Eye activity seems to be left",
    "Brain activity was removed with the eyes",
    "The cleaning added a signal",
    "What was removed may be brain activity",
)


def where(recording: Searched, samples: IntArray) -> str:
    """Return the first few places in words, in seconds from the first sample or by epoch."""
    samples = np.sort(samples[:3])
    if recording.is_epochs:
        index = np.unique(samples // len(recording.source.inst.times))
        return f"in epoch{'s' * (len(index) > 1)} {', '.join(map(str, index))}"
    return f"at {', '.join(f'{time:.1f}' for time in samples / recording.sfreq)} s"


def to_remove(probability: float) -> str:
    """Return the advice that makes waves of this probability count fully."""
    return f"pass threshold={max(np.floor(4 * probability) / 20, 0.05):g}"


def to_keep(probability: float) -> str:
    """Return the advice that keeps waves of this probability in the data."""
    return f"pass threshold={min(probability + 0.05, 0.99):.2f}"


def about_evidence(recording: Searched, adjustable: bool, removed: bool = True) -> None:
    """Warn if the evidence for eye activity is close to the threshold, on either side."""
    found = recording.detection
    sources = found.weighed
    if (given := recording.given_events) is not None:
        if len(given) and adjustable and removed and not found.sources:
            recording.doubt(
                f"The marked events, for example {where(recording, given.start)}, do not look like "
                "eye activity in the signals, so nothing was removed. Check their times. To remove "
                "what they have in common all the same, pass threshold=0.001."
            )
        return
    if not sources:
        return
    kind = max(sources, key=lambda each: sources[each].probability)
    source, name = sources[kind], "blinks" if kind == "blink" else "saccades"
    if source.probability < POSSIBLE or source.is_sure(recording.threshold):
        return
    order = np.argsort(-source.chances * np.abs(source.candidates.size))
    place = where(recording, recording.overview.grid.samples[source.candidates.at[order]])
    more = "mark them with events="
    if adjustable:
        more = to_remove(source.probability)
    if found.sources:
        less = to_keep(source.probability)
        recording.doubt(
            f"The waves that were taken for {name}, for example {place}, may be brain activity: "
            f"the probability that they are {name} is {source.probability:.2f}. "
            + "They were removed only in part. "
            * (adjustable and removed and confidence(source.probability, recording.threshold) < 1)
            + f"Look at them. If they are {name}, {more}; if not, "
            + (f"{less}, or " if adjustable else "")
            + f"{_PROTECT}."
        )
    else:
        recording.doubt(
            f"Some waves, for example {place}, may be {name}, but their probability is only "
            f"{source.probability:.2f}, so they do not count. Look at them. "
            f"If they are {name}, {more}."
        )


def same_fault(first: str, second: str) -> bool:
    """Return whether two warnings are one, or are `in_words` for one kind of fault."""
    return first == second or any(first.startswith(k) and second.startswith(k) for k in _OPENINGS)


def in_words(recording: Searched, finding: Finding, adjustable: bool) -> str:
    """Return a fault that the audit found. ``adjustable`` says that ``threshold=`` would act."""
    place, share = where(recording, finding.samples), f"{finding.share:.0%}"
    other = "pass threshold=0.9" if adjustable else "use method='auto'"
    if finding.kind == "left":
        remedy = "pass threshold=0.2" if adjustable else other
        like = "horizontal eye movements" if finding.sideways else "blinks"
        return (
            f"{_LEFT}: {counted(len(finding.samples), 'large deflection')} with the topography of "
            f"{like} kept over half their amplitude, the largest {place}. Look at them. If they "
            f"are ocular, {remedy}, mark them with events=, or fit a model on these data. If a "
            "channel is broken, add it to info['bads']."
        )
    if finding.kind == "spread":
        remedy = "add noisy channels to info['bads']" if adjustable else other
        return (
            f"{_LOST}: during eye activity, for example {place}, the signal outside the main "
            f"removed topographies changed by {share}. To keep more of it, {remedy}, or {_PROTECT}."
        )
    if finding.kind == "emptied":
        return (
            f"{_LOST}: during eye activity, for example {place}, the cleaned data have {share} "
            f"less power than at other times. To keep more of it, {other}, or {_PROTECT}."
        )
    if finding.kind == "added":
        return (
            f"{_ADDED}: {share} of what it subtracted was not in the data, for example {place}. "
            f"If a channel is loose there, add it to info['bads']. Otherwise {other}, or "
            f"{_PROTECT}."
        )
    if finding.kind == "not ocular":
        return (
            f"{_SUSPECT}, or another artifact: {share} of it has no ocular topography, for example "
            f"{place}. If {recording.ch_names[finding.channel]!r}, where it is largest, is loose, "
            "add it to info['bads']. If one map is not ocular, take it out of model.exclude. "
            f"Otherwise {other}, or {_PROTECT}."
        )
    cause = {
        "rhythm": f"{share} of it is a steady rhythm",
        "unconfirmed": "it holds no clear deflection with an ocular topography and waveform",
    }[finding.kind]
    return (
        f"{_SUSPECT}: {cause}, for example {place}. Look at those times. If it is not ocular, "
        f"{other}, or {_PROTECT}."
    )
