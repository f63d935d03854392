"""A summary as a methods paragraph and as HTML."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._core import html
from ..._core.log import counted
from ..quality.verdict import badge
from ..report.paragraph import MNE_REFERENCE
from .entries import COLUMNS, Entry, outliers, values_of

# The figures in the paragraph. The others are checks of the cleaning, which mislead out of context.
_SENTENCES = {
    "n_blinks": "The mean number of blinks per recording was {}.",
    "n_saccades": "That of detected saccades was {}.",
    "n_maps": "The mean number of ocular topographies (maps) removed was {}.",
    "blink_left_pct": "After cleaning, the blink-locked average had {} of its former amplitude; "
    "this remainder includes brain activity.",
    "response_kept_pct": "Of a simulated brain response that was added between ocular events, {} "
    "was retained.",
}


def paragraph(entries: Sequence[Entry]) -> str:
    """Return the methods paragraph, with means and ranges over the recordings."""
    sentences = []
    for (description, settings, software), count in Counter(e.cleaning for e in entries).items():
        start = f"Ocular artifacts were removed from {counted(count, 'recording')} with"
        if settings:
            sentences.append(
                f"{start} {description}, using {software}. It was run with {settings}."
            )
        else:
            sentences.append(f"{start} [method]. The result was assessed with {software}.")
    for name, sentence in _SENTENCES.items():
        if len(values := _measured(entries, name)):
            unit = "%" * name.endswith("_pct")
            some = f", in {counted(len(values), 'recording')}" * (len(values) < len(entries))
            spread = f"range {values.min():z.0f} to {values.max():z.0f}{unit}{some}"
            mean = f"a mean of {values.mean():z.0f}%" if unit else f"{values.mean():.1f}"
            sentences.append(sentence.format(f"{mean} ({spread})"))
    return " ".join(sentences)


def references(entries: Sequence[Entry]) -> list[str]:
    """Return the works that the paragraph cites."""
    return sorted({MNE_REFERENCE, *(each for entry in entries for each in entry.references)})


def _measured(entries: Sequence[Entry], name: str) -> np.ndarray:
    values = values_of(entries, name)
    return values[np.isfinite(values)]


def sections(entries: Sequence[Entry]) -> dict[str, str]:
    """Return the outliers, the recordings, the ranges and the paragraph as HTML, by title."""
    found = [
        html.join([html.tag("strong", entry.name), ": ", " ".join(reasons)])
        for entry, reasons in zip(entries, outliers(entries), strict=True)
        if reasons
    ]
    advice = (
        "Look at the reports of these recordings. To stand out is no reason in itself for "
        "exclusion: decide without looking at your effect, and say whom you excluded and why."
    )
    shown = {name: each for name, each in COLUMNS.items() if len(_measured(entries, name))}
    rows = [
        [
            entry.name,
            badge(entry.verdict) if entry.verdict else None,
            *(_whole(entry.values.get(name)) for name in shown),
            html.tag("small", " ".join(entry.warnings)),
        ]
        for entry in entries
    ]
    header = ["Recording", "Verdict", *(each.label for each in shown.values()), "Warnings"]
    ranges = []
    for name, column in shown.items():
        least, low, median, high, most = map(
            _whole, np.percentile(_measured(entries, name), [0, 25, 50, 75, 100])
        )
        spans = f"{low} to {high}", f"{least} to {most}"
        ranges.append([column.label, median, *spans, html.tag("small", column.meaning)])
    methods = [html.tag("p", paragraph(entries)), html.tag("h6", "References")]
    return {
        "Outliers": html.join([html.tag("p", advice), html.bullets(found)])
        if found
        else html.tag("p", "No recording stands out."),
        "Recordings": html.tag("div", html.table(header, rows), style="font-size: 0.85em"),
        "Usual ranges": html.table(["In this study", "Median", "Middle half", "All", ""], ranges),
        "Methods": html.join([*methods, html.bullets(references(entries))]),
    }


def _whole(value: float | None) -> int | None:
    return round(value) if value is not None and np.isfinite(value) else None
