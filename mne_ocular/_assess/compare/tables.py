"""A comparison as HTML."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from ..._core import html
from ..quality.catalogue import display_unit, type_name
from .outcome import COLUMNS, Outcome

Outcomes: TypeAlias = dict[str, Outcome]


def conditions(outcomes: Outcomes, ch_type: str) -> dict[str, int]:
    """Return the number of artifacts in each condition, which no method's result changes."""
    return {
        condition: removal.n_artifacts
        for outcome in outcomes.values()
        for (kind, condition), removal in outcome.removal.items()
        if kind == ch_type
    }


def summary(outcomes: Outcomes, ch_types: list[str], names: Sequence[str], events: str) -> str:
    """Return the main metrics with a row for each method, and what to beware of."""
    rows: list[list[object]] = []
    for label, outcome in outcomes.items():
        if outcome.reason:
            rows.append([label, "did not run", *[None] * len(names)])
        else:
            rows += [[label, type_name(t), *(outcome.value(t, k) for k in names)] for t in ch_types]
    notes = list(_notes(outcomes, ch_types))
    return html.join(
        [
            html.tag(
                "p",
                f"Measured around {events}. A good method leaves little of the blink, changes "
                "quiet spans little, and keeps the brain during blinks.",
            ),
            html.table(["Method", "Sensors", *(COLUMNS[name].label for name in names)], rows),
            html.bullets(notes) if notes else "",
        ]
    )


def all_metrics(outcomes: Outcomes, ch_types: list[str], names: Sequence[str]) -> str:
    """Return Table I of Kelly et al. (2011) with further rows, for each sensor type."""
    ran = {label: outcome for label, outcome in outcomes.items() if not outcome.reason}
    if not ran:
        return html.tag("p", "No method ran.")
    parts = []
    for ch_type in ch_types:
        factor, unit = display_unit(ch_type)
        rows = []
        for name in names:
            label, dimension = COLUMNS[name].label, COLUMNS[name].dimension
            label += ("", f" ({unit})", f" ({unit}, squared)")[dimension]
            rows.append(
                [label, *(o.value(ch_type, name) * factor**dimension for o in ran.values())]
            )
        parts.append(_wide([type_name(ch_type)], ran, rows))
    readings = [(COLUMNS[name].label, COLUMNS[name].reading) for name in names]
    return html.join([*parts, html.table(["Metric", "How to read it"], readings)])


def by_condition(outcomes: Outcomes, ch_types: list[str]) -> str:
    """Return Table II of Kelly et al. (2011), with conditions for its data sets."""
    ran = {label: outcome for label, outcome in outcomes.items() if not outcome.reason}
    rows = [
        [name, type_name(ch_type), count, *(o.removal[ch_type, name].pct for o in ran.values())]
        for ch_type in ch_types
        for name, count in conditions(outcomes, ch_type).items()
    ]
    if not rows:
        return html.tag(
            "p",
            "There are no conditions to tell apart. They are the event types of Epochs, or the "
            "annotations of a Raw that last for seconds."
            if ran
            else "No method ran.",
        )
    words = (
        "The percentage of artifacts removed. An artifact is counted once per channel and trial."
    )
    table = _wide(["Condition", "Sensors", "Artifacts"], ran, rows)
    return html.join([html.tag("p", words), table])


def _wide(header: list[str], labels: Iterable[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table with a column for each method, set tightly enough that ten fit on a page."""
    breakable = [html.Markup(html.text(label).replace("_", "_<wbr>")) for label in labels]
    return html.tag("div", html.table([*header, *breakable], rows), style="font-size: 0.85em")


def _notes(outcomes: Outcomes, ch_types: list[str]) -> Iterator[str]:
    """Yield each failure, doubt and cause of a missing value once, with whom it concerns."""
    concerned: dict[str, dict[str, None]] = {}
    for label, outcome in outcomes.items():
        if outcome.reason:
            yield f"{label} did not run: {outcome.reason}"
        missing: dict[str, dict[str, None]] = {}
        for ch_type in ch_types:
            for name, reason in outcome.missing(ch_type).items():
                missing.setdefault(reason, {})[name] = None
        gaps = [f"No value for {', '.join(names)}: {why}." for why, names in missing.items()]
        for words in (*outcome.doubts, *gaps):
            concerned.setdefault(words, {})[label] = None
    yield from (f"{', '.join(labels)}: {words}" for words, labels in concerned.items())
