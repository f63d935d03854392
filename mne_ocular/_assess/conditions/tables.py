"""The findings as rows, sentences and HTML."""

from typing import Any

import numpy as np

from ..._core import html
from .findings import SOURCES, STAGES, UNITS, Findings, Measure

Rows = list[dict[str, Any]]


def condition_rows(findings: Findings) -> Rows:
    """Return a row for each sensor type and condition."""
    rows, span = [], findings.span
    for ch_type in dict.fromkeys(ch_type for ch_type, _ in findings.sme):
        columns = {
            "n_epochs": np.bincount(findings.labels),
            **{f"{kind}_pct": findings.means(Measure(kind), span) for kind in ("blink", "saccade")},
            **{
                f"{name}_{stage}": findings.means(Measure(name, ch_type, stage), span)
                for name in SOURCES
                for stage in STAGES
            },
            **{f"sme_{stage}": findings.sme[ch_type, stage] for stage in STAGES},
        }
        for k, name in enumerate(findings.conditions):
            values = {column: each[k].item() for column, each in columns.items()}
            rows.append(
                {"condition": name, "ch_type": ch_type, **values, "unit": UNITS[ch_type][0]}
            )
    return rows


def measure_rows(findings: Findings) -> Rows:
    """Return a row for each tested measure."""
    rows = []
    for measure, (window, p_value) in findings.outcomes.items():
        tmin, tmax = findings.seconds(window)
        rows.append(
            {
                "measure": measure.name,
                "ch_type": measure.ch_type,
                "stage": measure.stage,
                "tmin": tmin,
                "tmax": tmax,
                "difference": float(np.ptp(findings.means(measure, window))),
                "unit": measure.unit,
                "p_value": p_value,
                "significant": p_value <= findings.alpha,
            }
        )
    return rows


def conclusion(findings: Findings) -> str:
    """Return what the test found, and what follows from it."""
    before, after = (
        "; ".join(_described(findings, measure) for measure in findings.differing(stage))
        for stage in STAGES
    )
    if not before and not after:
        return "No difference in eye activity was found between the conditions."
    first = (
        f"Before cleaning, the conditions differ in: {before}."
        if before
        else "Before cleaning, no difference in eye activity was found."
    )
    if after:
        return (
            f"{first} After cleaning, they differ in: {after}. This is eye activity that was "
            "left, or brain activity that reaches the eye sources. Compare its size, time and "
            "topography with those of your effect."
        )
    if not any(measure.stage == "after" for measure in findings.outcomes):
        return f"{first} The cleaned epochs could not be tested."
    return f"{first} After cleaning, no difference was found in the eye sources."


def _described(findings: Findings, measure: Measure) -> str:
    window = findings.outcomes[measure].window
    size = html.number(np.ptp(findings.means(measure, window)))
    tmin, tmax = findings.seconds(window)
    unit = measure.unit if measure.ch_type else "percentage points"
    return f"{measure.label}, by {size} {unit} from {tmin:.2f} to {tmax:.2f} s"


def as_text(rows: Rows) -> list[str]:
    """Return the lines of a table."""
    cells = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (value or "–") if isinstance(value, str) else html.number(value)


def summary(findings: Findings) -> str:
    """Return the conclusion and the notes as HTML."""
    notes = [html.tag("p", note) for note in findings.notes]
    return html.join([html.tag("p", conclusion(findings)), *notes])


def details(findings: Findings) -> dict[str, str]:
    """Return the two tables as HTML, by title."""
    tmin, tmax = findings.seconds(findings.span)
    conditions = (
        f"From {tmin:.3g} to {tmax:.3g} s: the percentage of epochs with a blink or a saccade, the "
        "mean of each eye source at the sensor where it is largest, and the standardised "
        "measurement error (SME) of the mean amplitude, as the root mean square over channels. "
        "An arrow leads from the value before cleaning to the value after."
    )
    tests = (
        "For each measure: the window in which the conditions differ most, and the largest "
        "difference between two of them there. The p-values are from one permutation test, "
        f"corrected for all measures and windows (alpha = {findings.alpha:g})."
    )
    return {
        "Conditions": _as_html(conditions, [*map(_narrow, condition_rows(findings))]),
        "Tests": _as_html(tests, measure_rows(findings)),
    }


_HEADERS = {
    "ch_type": "Sensors",
    "n_epochs": "Epochs",
    "blink_pct": "Blink (%)",
    "saccade_pct": "Saccade (%)",
    "sme": "SME",
    "stage": "Cleaning",
    "tmin": "From (s)",
    "tmax": "To (s)",
    "p_value": "p",
}


def _narrow(row: dict[str, Any]) -> dict[str, Any]:
    """Return the row with the values before and after cleaning in one cell, to fit a page."""
    cells = {key: value for key, value in row.items() if not key.endswith((*STAGES, "unit"))}
    for name in (*SOURCES, "sme"):
        cells[name] = " → ".join(html.number(round(row[f"{name}_{stage}"], 2)) for stage in STAGES)
    return {**cells, "unit": row["unit"]}


def _as_html(caption: str, rows: Rows) -> str:
    header = [_HEADERS.get(key, key.replace("_", " ").capitalize()) for key in rows[0]]
    body = ([_cell(value) for value in row.values()] for row in rows)
    return html.join([html.tag("p", caption), html.table(header, body)])
