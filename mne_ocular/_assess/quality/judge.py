"""From the measures of a cleaning to its verdict.

The record of how the data were cleaned, which a file does not keep, only chooses the remedies.
"""

from collections.abc import Iterator
from math import isnan, nan
from typing import Any

import numpy as np

from ..._api.run import Run
from ..._audit.audit import Measure
from ..._audit.wording import KINDS, Settings, as_finding
from ..._core.events import mask_to_spans
from ..._core.findings import Finding
from ..._core.log import counted
from ..._methods import method_class
from .catalogue import type_name
from .change import Change
from .known import DURING, RESPONSE, KnownResults
from .pair import Pair
from .verdict import Verdict

# None of these is tuned. The share of the recording that may go unchecked, and the percentage of
# the power from 13 to 30 Hz, above the audit's band, that may be lost.
_MOST_LEFT_OUT, _MOST_BETA_LOST = 0.25, 50.0
# For each known brain signal, its kind of measure and the share that may be lost: the default
# method loses more in under a tenth of the recordings of benchmarks/verdict.py.
_KNOWN = {RESPONSE: ("response lost", 0.6), DURING: ("lost in blinks", 0.85)}
# A method that removes a few maps loses nothing outside them, and may lose much within them. So a
# smaller loss outside them says nothing, and is not shown.
_LEAST_TOLD = 0.1

Metrics = dict[str, dict[str, float]]


def judge(
    pair: Pair, change: Change, metrics: Metrics, run: Run | None, known: KnownResults | None
) -> Verdict:
    """Return the verdict."""
    recording, settings = pair.recording, _settings(run)
    measures = [
        each
        for each in [*change.measures, *_of_known(known)]
        if each.kind != "lost around blinks" or each.share > _LEAST_TOLD
    ]
    findings = [recording.located(as_finding(each, settings), each.samples) for each in measures]
    others = [*_on_metrics(metrics), *_on_recording(pair, change), *recording.findings]
    logged = [each for each in (run.findings if run else ()) if each.kind not in KINDS]

    def worst(name: str) -> float:
        return max((each[name] for each in metrics.values() if not isnan(each[name])), default=nan)

    return Verdict(
        measures=list(zip(measures, findings, strict=True)),
        others=[each for each in others if each.is_warning],
        logged=[each for each in logged if each.is_warning and each not in others],
        known=known,
        unchanged=change.data is not None and change.removed is None,
        cleaning=_cleaning(run) if run else {},
        choices=[*_choices(pair, run)] if run else [],
        few_sensors=change.data is None or not change.data.topography.dense,
        n_blinks=len(pair.events.of_kind("blink")),
        n_saccades=len(pair.events.of_kind("saccade")),
        removed_pct=100 - worst("blink_left_pct"),
        changed_pct=worst("quiet_change_pct"),
    )


def _settings(run: Run | None) -> Settings:
    if run is None:
        return Settings()
    threshold = run.options.get("threshold") if method_class(run.method).adjustable else None
    return Settings(run.method, threshold, run.search, run.spares)


def _cleaning(run: Run) -> dict[str, Any]:
    return {
        "method": run.method,
        "options": dict(run.options),
        "description": run.summary,
        "references": list(run.references),
        "n_maps": run.n_maps,
    }


def _choices(pair: Pair, run: Run) -> Iterator[str]:
    """Yield a sentence for each way in which the user limited the cleaning."""
    if len(spans := run.untouched_spans(pair.n_times)):
        seconds = np.diff(spans).sum() / pair.sfreq
        how = "protect=" if run.search else "search=False"
        counts = run.search and not pair.recording.scope.protected.any()
        yield (
            f"{seconds:.1f} s in {counted(len(spans), 'span')} were not cleaned, as you asked with "
            f"{how}." + " To leave them out of the verdict, pass protect= here too." * counts
        )
    if run.spares:
        yield "The maps that are not in model.exclude were kept, as you asked."


def _of_known(known: KnownResults | None) -> Iterator[Measure]:
    for name, (kind, limit) in _KNOWN.items():
        if known and not isnan(kept := known.pct(name)):
            yield Measure(kind, float(np.clip(1 - kept / 100, 0, 1)), limit, np.empty(0, np.intp))


def _on_recording(pair: Pair, change: Change) -> Iterator[Finding]:
    if pair.is_same_object:
        cause = "The data before and after are one object, so no change can show."
        yield Finding("one object", cause, "To clean with copy=False, keep a copy first.")
    grid, protected = pair.recording.overview.grid, pair.recording.scope.protected
    left_out = ~pair.usable & ~grid.per_sample(grid.widen(grid.any_per_bin(protected), 0.05))
    if left_out.mean() > _MOST_LEFT_OUT:
        start, stop = mask_to_spans(left_out)
        cause = (
            f"{left_out.mean():.0%} of the recording is marked bad, missing or dominated by "
            "movement, and was not checked."
        )
        finding = Finding("not checked", cause, "Crop those spans, and evaluate the rest.")
        yield pair.recording.located(finding, start[np.argsort(start - stop)])
    elif change.data is None:
        cause = f"{pair.usable.sum() / pair.sfreq:.1f} s are too short to check a cleaning."
        yield Finding("not checked", cause, "Evaluate a longer part of the recording.")


def _on_metrics(metrics: Metrics) -> Iterator[Finding]:
    for ch_type, values in metrics.items():
        if (lost := values["beta_lost_pct"]) > _MOST_BETA_LOST:
            yield Finding(
                "beta lost",
                f"{type_name(ch_type)} activity from 13 to 30 Hz lost {lost:.0f}% of its power "
                "outside eye events, though the eyes are weak there.",
                "Give both versions the same filters, or use method='auto'.",
            )
        if values.get("gain_db", nan) < 0:
            cause = (
                f"The cleaned data ({type_name(ch_type)}) are further from the truth than before."
            )
            yield Finding("worse", cause, "Keep the input, or use method='auto'.", severity="bad")
