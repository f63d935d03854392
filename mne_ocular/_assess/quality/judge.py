"""From the audit and the metrics of a cleaning to its verdict."""

import re
from collections.abc import Iterator
from math import isnan, nan
from typing import Any

import numpy as np

from ..._api.run import Run
from ..._core.events import mask_to_spans
from ..._core.log import counted
from ..._detect.audit import Finding
from ..._detect.doubts import in_words, same_fault, where
from ..._methods import method_class
from .catalogue import type_name
from .change import Change, untouched
from .known import Known
from .pair import Pair
from .probe import DURING, RESPONSE
from .verdict import Verdict

# A fault makes the verdict "bad" if it concerns over this share of the eye activity, or of what was
# removed. It is not tuned: the cleaning then failed more than it worked.
_MOSTLY = 0.5
# Rules of thumb, which docs/reports.rst lists. Percent of the average of at least this many blinks:
_MOST_LEFT, _FEWEST_BLINKS = 50.0, 5
# Large blinks reach above 10 Hz: good cleanings of headbands went down to 0.6.
_LEAST_FREQUENCY_CORRELATION = 0.5
_MOST_LEFT_OUT = 0.25
# Percent of a known brain signal. The default method lost more in 4 of 62 real recordings.
_MOST_LOST = 70.0

_NAMES_A_TIME = re.compile(r"\b(at|from) \d[\d., to]* s\b|\bin epochs? \d")

Metrics = dict[str, dict[str, float]]


def judge(
    pair: Pair, change: Change, metrics: Metrics, run: Run | None, known: Known | None
) -> Verdict:
    """Return the verdict. The detector's events can add reasons to it, but take none away."""
    audit, adjustable = change.audit, run is not None and method_class(run.method).adjustable
    other = "pass threshold=0.9" if adjustable else "use method='auto'"
    spares = run is not None and run.spares
    kinds = {each.kind for each in audit.findings}
    grave, mild = [*_on_truth(metrics, other)], list[str]()
    for each in audit.findings:
        if each.kind != "left" or not spares:
            words = in_words(pair.recording, each, adjustable)
            (grave if _is_grave(pair, metrics, each, kinds) else mild).append(words)
    if "left" not in kinds and not spares:
        mild += _on_blinks(pair, metrics, adjustable)
    if known and not kinds & {"spread", "emptied"}:
        mild += _on_known(known, adjustable)
    mild += [*_on_recording(pair, change), *_on_spectrum(metrics, other)]
    doubts = [
        doubt
        for doubt in dict.fromkeys([*(run.doubts if run else ()), *pair.recording.doubts])
        if not any(same_fault(doubt, words) for words in grave + mild)
    ]

    def worst(name: str) -> float:
        return max((each[name] for each in metrics.values() if not isnan(each[name])), default=nan)

    return Verdict(
        level="bad" if grave else "check" if mild or doubts else "good",
        measured="bad" if grave else "check" if mild else "good",
        warnings=[_with_time(pair, words) for words in grave + mild + doubts],
        eyes_left_pct=100 * audit.left,
        suspect_pct=100 * audit.suspect,
        spread_pct=100 * audit.spread,
        known=known,
        unchanged=change.scene is not None and change.removed is None,
        cleaning=_cleaning(run) if run else {},
        stayed=_stayed(pair, change),
        choices=choices(pair, run),
        few_sensors=change.scene is None or not change.scene.looks.dense,
        n_blinks=len(pair.events.of_kind("blink")),
        n_saccades=len(pair.events.of_kind("saccade")),
        removed_pct=100 - worst("blink_left_pct"),
        changed_pct=worst("quiet_change_pct"),
    )


def _cleaning(run: Run) -> dict[str, Any]:
    return {
        "method": run.method,
        "options": dict(run.options),
        "description": run.summary,
        "references": list(run.references),
        "n_maps": run.n_maps,
    }


def choices(pair: Pair, run: Run | None) -> list[str]:
    """Return a sentence for each way in which the user limited the cleaning."""
    said = []
    if run and len(spans := untouched(pair, run)):
        lengths = spans[:, 1] - spans[:, 0]
        how = "protect=" if run.search else "search=False"
        said.append(
            f"{lengths.sum() / pair.sfreq:.1f} s were not cleaned, as you asked with {how} "
            f"({counted(len(spans), 'span')}; the longest begins "
            f"{where(pair.recording, spans[[lengths.argmax()], 0])})."
        )
    if run and run.spares:
        said.append(
            "The maps that are not in model.exclude were kept, as you asked, so eye activity that "
            "is left does not count in the verdict."
        )
    return said


def _stayed(pair: Pair, change: Change) -> str:
    """Return where single deflections stayed. A few do not change the verdict, but are named."""
    if not len(at := change.audit.stayed):
        return ""
    return f"{len(at)} kept over half, the largest {where(pair.recording, at)}."


def _with_time(pair: Pair, words: str) -> str:
    """Return a reason that names no time with the extent of the recording, which it is about."""
    if _NAMES_A_TIME.search(words):
        return words
    if pair.recording.is_epochs:
        return f"All epochs: {words}"
    return f"Whole recording (0 to {pair.n_times / pair.sfreq:.0f} s): {words}"


def _is_grave(pair: Pair, metrics: Metrics, finding: Finding, kinds: set[str]) -> bool:
    if finding.kind == "left":
        # Brain waves can have the eyes' topography too: it takes the detector's agreement.
        found = pair.events.mask(pair.n_times, round(0.2 * pair.sfreq))[finding.samples]
        agrees = found.mean() > _MOSTLY and _blink_left(pair, metrics) > 100 * _MOSTLY
        return finding.share > _MOSTLY and not finding.sideways and bool(agrees)
    # Too many patterns are a second, independent sign that the brain was removed.
    certain = finding.share > _MOSTLY or "spread" in kinds
    return finding.kind in ("not ocular", "rhythm", "added") and certain


def _blink_left(pair: Pair, metrics: Metrics) -> float:
    """Return the percentage left of the average blink, in the sensor type that shows it best."""
    if not len(pair.blink_peaks):
        return nan
    return metrics[str(pair.recording.ch_types[pair.blink_size.argmax()])]["blink_left_pct"]


def _on_blinks(pair: Pair, metrics: Metrics, adjustable: bool) -> Iterator[str]:
    """Yield a reason if blinks are left that only the detector, or the user's marks, could show."""
    left = _blink_left(pair, metrics)
    if left > _MOST_LEFT and len(pair.blink_peaks) >= _FEWEST_BLINKS:
        remedy = "pass threshold=0.2" if adjustable else "use method='auto'"
        yield (
            f"The average of {len(pair.blink_peaks)} blinks, for example "
            f"{where(pair.recording, pair.blink_peaks)}, still has {left:.0f}% of its amplitude. "
            f"Look at them. If they are blinks, {remedy} or mark them with events=."
        )


def _on_known(known: Known, adjustable: bool) -> Iterator[str]:
    if (lost := 100 - known.passed.get(DURING, nan)) > _MOST_LOST:
        remedy = "" if adjustable else "use method='auto', or "
        yield (
            f"Of a known brain signal that was added during the blinks {known.place}, "
            f"{min(lost, 100):.0f}% was removed with them. If that activity matters, {remedy}leave "
            "out the trials with blinks, which measure_blinks lists."
        )
    if (kept := known.passed.get(RESPONSE, nan)) < 100 - _MOST_LOST:
        remedy = "mark the eye events and pass search=False" if adjustable else "use method='auto'"
        yield (
            f"Of a known brain response that was added between the eye events {known.place}, only "
            f"{max(kept, 0):.0f}% came through. To keep more of it, {remedy}."
        )


def _on_recording(pair: Pair, change: Change) -> Iterator[str]:
    if pair.is_same_object:
        yield (
            "The data before and after are one object, so no change can show. To clean with "
            "copy=False, keep a copy first."
        )
    if (left_out := 1 - pair.usable.mean()) > _MOST_LEFT_OUT:
        start, stop = mask_to_spans(~pair.usable)
        yield (
            f"{left_out:.0%} of the recording is marked bad, missing or dominated by movement, and "
            "was not checked. The longest such spans begin "
            f"{where(pair.recording, start[np.argsort(start - stop)])}. Look at them, or crop them."
        )
    elif change.scene is None:
        yield (
            f"The recording ends at {pair.n_times / pair.sfreq:.1f} s, too soon to check a "
            "cleaning. Evaluate a longer part of it."
        )


def _on_spectrum(metrics: Metrics, other: str) -> Iterator[str]:
    """Yield a reason for each sensor type that changed much above the audit's band."""
    for ch_type, values in metrics.items():
        if values["frequency_correlation"] < _LEAST_FREQUENCY_CORRELATION:
            yield (
                f"{type_name(ch_type)} activity from 10 to 40 Hz correlates only "
                f"{values['frequency_correlation']:.2f} with the input, though eye activity is "
                f"weak there. Give both versions the same filters and delay, or {other}."
            )


def _on_truth(metrics: Metrics, other: str) -> Iterator[str]:
    for ch_type, values in metrics.items():
        if values.get("gain_db", nan) < 0:
            yield (
                f"The cleaned data ({type_name(ch_type)}) are further from the truth than the "
                f"input was. Keep the input, or {other}."
            )
