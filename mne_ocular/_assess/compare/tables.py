"""A comparison as tables. The outcomes come with the best method first."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..._core import html
from ..quality.catalogue import display_unit, type_name
from .outcome import COLUMNS, Outcomes

if TYPE_CHECKING:
    import pandas as pd

_STAND_IN = "No usable EOG: EEG or MEG channels stood in for it, which can cost brain activity."


def headlines(outcomes: Outcomes, names: Sequence[str]) -> "pd.DataFrame":
    """Return each method's verdict and main figures as text. Percentages are whole numbers."""
    import pandas as pd

    rows = [
        [
            label + "*" * outcome.stand_in,
            "did not run" if outcome.quality is None else outcome.quality.verdict,
            *(_rounded(outcome.headline(name), name) for name in names),
        ]
        for label, outcome in outcomes.items()
    ]
    return pd.DataFrame(rows, columns=["method", "verdict", *names])


def _rounded(value: float, name: str) -> str:
    digits = 0 if name.endswith("_pct") else 2 if name == "seconds" else 1
    return f"{value:z.{digits}f}".replace("nan", "–")


def footnotes(outcomes: Outcomes) -> list[str]:
    """Return what goes below `headlines`."""
    notes = [f"* {_STAND_IN}"] * any(each.stand_in for each in outcomes.values())
    return notes + [
        f"{k} did not run: {each.reason}" for k, each in outcomes.items() if each.reason
    ]


def details(outcomes: Outcomes, ch_types: list[str], names: Sequence[str]) -> dict[str, str]:
    """Return the warnings, and Tables I and II of Kelly et al. (2011), by title."""
    ran = {label: outcome for label, outcome in outcomes.items() if not outcome.reason}
    notes = _warnings(ran, ch_types)
    return {
        "Warnings": html.bullets(notes) if notes else html.tag("p", "There are none."),
        "All metrics": _all_metrics(ran, ch_types, names) if ran else "No method ran.",
        "Removal by condition": _by_condition(ran) if ran else "No method ran.",
    }


def _all_metrics(ran: Outcomes, ch_types: list[str], names: Sequence[str]) -> str:
    parts = []
    for ch_type in ch_types:
        factor, unit = display_unit(ch_type)
        rows = []
        for name in names:
            label, power = COLUMNS[name].label, COLUMNS[name].dimension
            label += ("", f" ({unit})", f" ({unit}, squared)")[power]
            rows.append([label, *(o.value(ch_type, name) * factor**power for o in ran.values())])
        parts.append(_wide([type_name(ch_type), *ran], rows))
    readings = [(COLUMNS[name].label, COLUMNS[name].reading) for name in names]
    return html.join([*parts, html.table(["Metric", "How to read it"], readings)])


def _by_condition(ran: Outcomes) -> str:
    rows = [
        [name, type_name(ch_type), count, *(o.removal[ch_type, name].pct for o in ran.values())]
        for (ch_type, name), (count, _) in next(iter(ran.values())).removal.items()
    ]
    if not rows:
        return (
            "There are no conditions to tell apart. They are the event types of Epochs, or the "
            "annotations of a Raw that last for seconds."
        )
    words = "The percentage of artifacts removed. Each is counted once per channel and trial."
    return html.join(
        [html.tag("p", words), _wide(["Condition", "Sensors", "Artifacts", *ran], rows)]
    )


def _wide(header: list[str], rows: list[list[object]]) -> str:
    """Return a table with a column for each method, set tightly enough that ten fit on a page."""
    breakable = [html.Markup(html.text(label).replace("_", "_<wbr>")) for label in header]
    return html.tag("div", html.table(breakable, rows), style="font-size: 0.85em")


def _warnings(ran: Outcomes, ch_types: list[str]) -> list[str]:
    """Return each warning and cause of a missing value once, with whom it concerns."""
    concerned: dict[str, dict[str, None]] = {}
    for label, outcome in ran.items():
        missing: dict[str, dict[str, None]] = {}
        for ch_type in ch_types:
            for name, reason in outcome.missing(ch_type).items():
                missing.setdefault(reason, {})[name] = None
        gaps = [f"No value for {', '.join(names)}: {why}." for why, names in missing.items()]
        for words in (*(outcome.quality.warnings if outcome.quality else ()), *gaps):
            concerned.setdefault(words, {})[label] = None
    return [f"{', '.join(labels)}: {words}" for words, labels in concerned.items()]
