"""A comparison as HTML."""

from collections.abc import Iterable, Iterator, Sequence
from math import isnan

from ..._core import html
from ..quality.catalogue import display_unit, type_name
from ..quality.verdict import badge
from .outcome import COLUMNS, HEADLINE, LATER_COLUMNS, Outcomes

STAND_IN = "No usable EOG: EEG or MEG channels stood in for it, which can cost brain activity."
_COLUMNS = COLUMNS | LATER_COLUMNS


def conditions(outcomes: Outcomes, ch_type: str) -> dict[str, int]:
    """Return the number of artifacts in each condition, which no method's result changes."""
    return {
        condition: removal.n_artifacts
        for outcome in outcomes.values()
        for (kind, condition), removal in outcome.removal.items()
        if kind == ch_type
    }


def summary(outcomes: Outcomes, names: Sequence[str], advice: str, events: str) -> html.Markup:
    """Return the recommendation, above a row for each method."""
    rows: list[list[object]] = []
    for rank, (label, outcome) in enumerate(outcomes.items(), 1):
        name = f"{rank}.\N{NO-BREAK SPACE}{label}{'*' * outcome.stand_in}"
        verdict = "did not run" if outcome.quality is None else badge(outcome.quality.verdict)
        rows.append([name, verdict, *(cell(outcome.headline(k), k) for k in names)])
    notes = [f"* {STAND_IN}"] * any(each.stand_in for each in outcomes.values())
    notes += [f"{k} did not run: {each.reason}" for k, each in outcomes.items() if each.reason]
    return html.join(
        [
            html.tag("p", html.tag("strong", advice), f" Measured around {events}."),
            html.table(["Method", "Verdict", *(HEADLINE[name] for name in names)], rows),
            *(html.tag("div", html.tag("small", note)) for note in notes),
        ]
    )


def cell(value: float, name: str) -> str:
    """Return one of the main figures as text. Percentages are whole numbers."""
    if isnan(value):
        return html.number(value)
    return f"{value:z.{0 if name.endswith('_pct') else 1 + (name == 'seconds')}f}"


def warnings(outcomes: Outcomes, ch_types: list[str]) -> html.Markup:
    """Return the reasons for each verdict, and for each missing value."""
    notes = list(_notes(outcomes, ch_types))
    return html.bullets(notes) if notes else html.tag("p", "There are none.")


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
            label, dimension = _COLUMNS[name].label, _COLUMNS[name].dimension
            label += ("", f" ({unit})", f" ({unit}, squared)")[dimension]
            rows.append(
                [label, *(o.value(ch_type, name) * factor**dimension for o in ran.values())]
            )
        parts.append(_wide([type_name(ch_type)], ran, rows))
    readings = [(_COLUMNS[name].label, _COLUMNS[name].reading) for name in names]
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
    """Yield each warning and cause of a missing value once, with whom it concerns."""
    concerned: dict[str, dict[str, None]] = {}
    for label, outcome in outcomes.items():
        missing: dict[str, dict[str, None]] = {}
        for ch_type in ch_types:
            for name, reason in outcome.missing(ch_type).items():
                missing.setdefault(reason, {})[name] = None
        gaps = [f"No value for {', '.join(names)}: {why}." for why, names in missing.items()]
        for words in (*(outcome.quality.warnings if outcome.quality else ()), *gaps):
            concerned.setdefault(words, {})[label] = None
    yield from (f"{', '.join(labels)}: {words}" for words, labels in concerned.items())
