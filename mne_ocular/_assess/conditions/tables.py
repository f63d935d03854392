"""The findings as tables and sentences."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core import html
from ..quality.catalogue import display_unit
from .filters import AXES
from .findings import Findings
from .person import STAGES, TOPOGRAPHY, Measure

if TYPE_CHECKING:
    import pandas as pd

_EVENTS = {"rightward": "right less left saccades", "upward": "up less down saccades"}


def by_condition(findings: Findings) -> "pd.DataFrame":
    """Return a row for each sensor type and condition."""
    import pandas as pd

    tables = []
    for ch_type in findings.ch_types:
        columns = {
            "ch_type": ch_type,
            "n_epochs": findings.n_epochs,
            **{f"{kind}_pct": findings.means(Measure(kind)) for kind in ("blink", "saccade")},
            **{
                f"{axis}_{stage}": findings.means(Measure(axis, ch_type, stage))
                for axis in AXES
                for stage in STAGES
            },
            **{f"sme_{stage}": _sme(findings, ch_type, stage) for stage in STAGES},
            "unit": display_unit(ch_type)[1],
        }
        tables.append(pd.DataFrame(columns, pd.Index(findings.conditions, name="condition")))
    return pd.concat(tables)


def _sme(findings: Findings, ch_type: str, stage: str) -> Any:
    """Return each condition's SME of the mean amplitude, as the RMS over channels and people."""
    squares = [
        [
            each.var(axis=0).mean() / len(each)
            for each in p.split(p.means[stage][:, 0, p.of_type(ch_type)])
        ]
        for p in findings.people
    ]
    return np.sqrt(np.mean(squares, axis=0))


def label(findings: Findings, measure: Measure, with_type: bool = True) -> str:
    """Return a measure's name in a sentence."""
    if not measure.ch_type:
        return _EVENTS.get(measure.name, f"{measure.name}s")
    name = "removed topography" if measure.name == TOPOGRAPHY else f"{measure.name} source"
    which = f" ({measure.ch_type})" * (with_type and len(findings.ch_types) > 1)
    return (findings.tests[measure]["channels"] or name) + which


def with_interval(value: float, interval: Sequence[float], unit: str, alpha: float) -> str:
    """Return a number with its unit and its confidence interval, if it has one."""
    low, high = interval
    words = f"{html.number(value)} {unit}".strip()
    ends = f"{html.number(low)} to {html.number(high)}"
    return words if np.isnan(low) else f"{words} ({100 * (1 - alpha):g}% CI {ends})"


def conclusion(findings: Findings) -> list[str]:
    """Return what the tests found, and how large the differences can be."""
    tests = findings.tests
    lines = [_stage(findings, stage) for stage in STAGES]
    tmin, tmax = findings.people[0].seconds()
    first, second, *_ = findings.conditions
    sizes = [
        with_interval(row["estimate"], (row["ci_low"], row["ci_high"]), key.unit, findings.alpha)
        + f" in {label(findings, key)}"
        for key, row in tests.items()
        if key.stage == "after" and row["channels"]
    ]
    if sizes:
        lines.append(
            f"From {tmin:.2f} to {tmax:.2f} s, {first!r} less {second!r} in the cleaned data is "
            f"{', and '.join(sizes)}. No value in these intervals is ruled out."
        )
    lines += [
        f"The cleaned difference's topography ({key.ch_type}) correlates with the removed one at "
        f"r = {row['correlation']:z.2f}."
        for key, row in tests.items()
        if not np.isnan(row["correlation"])
    ]
    return lines


def cautions(findings: Findings) -> list[str]:
    """Return the large differences that no test found, and what could not be checked."""
    lines = []
    for key, sizes in findings.large().items():
        each = (
            f"{size:.0f} µV" + f" in person {k}" * findings.is_group for k, size in sizes.items()
        )
        lines.append(
            f"After cleaning, {label(findings, key)} still differs by {', '.join(each)}. That is "
            "large, whether it is noise or the eyes: look at these epochs."
        )
    return lines + findings.notes


def _stage(findings: Findings, stage: str) -> str:
    rows = {key: row for key, row in findings.tests.items() if key.stage == stage}
    if not rows:
        return "The cleaned epochs could not be tested."
    ocular, other = (
        "; ".join(
            _found(findings, key)
            for key, row in rows.items()
            if row["significant"] and row["ocular"] is wanted
        )
        for wanted in (True, False)
    )
    start = f"{stage.capitalize()} cleaning,"
    if not ocular and not other:
        return f"{start} no difference is significant, which does not rule one out."
    advice = " Compare their size, time and topography with your effect." * (stage == "after")
    elsewhere = (
        f"the conditions differ in: {other}. But they differ so much elsewhere on the head that "
        "this may be brain activity alone."
    )
    if not ocular:
        return f"{start} {elsewhere}"
    found = f"{start} these measures of the eyes differ: {ocular}.{advice}"
    return f"{found} Also, {elsewhere}" if other else found


def _found(findings: Findings, measure: Measure) -> str:
    row = findings.tests[measure]
    unit = measure.unit if measure.ch_type else "percentage points"
    when = f" from {row['tmin']:.2f} to {row['tmax']:.2f} s" * (not findings.is_group)
    return f"{label(findings, measure)}, by {html.number(row['difference'])} {unit}{when}"


def for_reading(findings: Findings) -> "pd.DataFrame":
    """Return the main columns of the tests, under plain headings."""
    import pandas as pd

    rows = [
        {
            "Measure": label(findings, key),
            "Cleaning": key.stage,
            "Difference": f"{html.number(row['estimate'])} {key.unit}",
            "CI from": row["ci_low"],
            "CI to": row["ci_high"],
            "p": row["p_value"],
            "Finding": "eyes" if row["ocular"] else "eyes or brain" if row["significant"] else "–",
        }
        for key, row in findings.tests.items()
    ]
    return pd.DataFrame(rows)


def details(findings: Findings) -> dict[str, str]:
    """Return the two tables as HTML, by title."""
    tmin, tmax = findings.people[0].seconds()
    first, second, *_ = findings.conditions
    table = by_condition(findings).reset_index()
    narrow = table[["condition", "ch_type", "n_epochs", "blink_pct", "saccade_pct", "unit"]].copy()
    narrow.columns = ["Condition", "Sensors", "Epochs", "Blink (%)", "Saccade (%)", "Unit"]
    for name, heading in zip((*AXES, "sme"), ("Vertical", "Horizontal", "SME"), strict=True):
        before, after = (table[f"{name}_{stage}"].round(2).map(html.number) for stage in STAGES)
        narrow[heading] = before + " → " + after
    conditions = (
        f"From {tmin:.3g} to {tmax:.3g} s: the percentage of epochs with a blink or a saccade, the "
        "mean of each eye source at the sensor where it is largest, and the standardised "
        "measurement error (SME) of the mean amplitude, as the root mean square over channels. "
        "An arrow leads from the value before cleaning to the value after."
    )
    over = "across people" if findings.is_group else "across epochs, in shorter windows too"
    tests = (
        f"{first!r} less {second!r} from {tmin:.3g} to {tmax:.3g} s, with uncorrected "
        f"{100 * (1 - findings.alpha):g}% confidence intervals. The p-values are from one "
        f"permutation test {over}, corrected for all measures (alpha = {findings.alpha:g})."
    )
    return {
        "Conditions": html.join([html.tag("p", conditions), html.frame(narrow)]),
        "Tests": html.join([html.tag("p", tests), html.frame(for_reading(findings))]),
    }
