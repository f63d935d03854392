"""The user's own contrast of channels, and how it depends on what was removed."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.log import listed, logger
from ..quality.catalogue import display_unit
from . import statistics
from .findings import Findings
from .person import STAGES
from .tables import with_interval

if TYPE_CHECKING:
    import pandas as pd

# With fewer people, a line leaves under two degrees of freedom for its errors.
_FEWEST_PEOPLE = 4
CAUTION = (
    "A slope away from 0 suggests that eye activity is left in the effect, or that too much was "
    "removed. The value at no eye movement is an extrapolation. It holds only if the cleaning "
    "removed about the same share of the eyes in everyone, and if the brain's effect does not "
    "itself grow with the eye movements."
)


def effect_table(findings: Findings, weights: Mapping[str, float]) -> "pd.DataFrame":
    """Return the table of `ConditionCheck.effect`."""
    import pandas as pd

    ch_type = _checked_type(findings, weights)
    rows = []
    for person in findings.people:
        means = {stage: person.difference(person.means[stage][:, 0]) for stage in STAGES}
        chosen = pd.DataFrame(means, person.info.ch_names).reindex(list(weights))
        rows.append(np.array([*weights.values()], float) @ chosen.to_numpy())
    table = pd.DataFrame(rows, columns=list(STAGES)).rename_axis("person")
    table["removed"] = table["before"] - table["after"]
    if lacking := table.index[table["after"].isna()].tolist():
        logger.warning(
            f"The effect is NaN for person {listed(lacking)}: one of {listed(weights)} is bad, "
            "flat or missing. Interpolate it in epochs and in clean to include them."
        )
    table.attrs = {"conditions": tuple(findings.conditions[:2]), "unit": display_unit(ch_type)[1]}
    table.attrs |= _regression(table.dropna(), findings.alpha)
    return table


def _checked_type(findings: Findings, weights: Mapping[str, float]) -> str:
    """Return the one sensor type that the weights are for."""
    if not isinstance(weights, Mapping) or not all(isinstance(w, Real) for w in weights.values()):
        raise TypeError(
            f"weights must be a dict of channels and numbers, such as {{'C3': 1, 'C4': -1}}, not "
            f"{weights!r}."
        )
    if not np.isfinite([*weights.values()]).all() or not any(weights.values()):
        raise ValueError(f"weights must be finite, and not all zero, but they are {weights!r}.")
    types = {
        name: ch_type
        for person in findings.people
        for name, ch_type in zip(person.info.ch_names, person.ch_types, strict=True)
    }
    if unknown := [name for name in weights if name not in types]:
        raise ValueError(
            f"{listed(unknown)}: not among the good EEG and MEG channels that were checked. Use "
            f"some of {listed(types)}, or widen picks."
        )
    if len(used := sorted({types[name] for name in weights})) > 1:
        raise ValueError(
            f"The channels have the types {listed(used)}, whose units differ. Use one."
        )
    return used[0]


def _regression(table: "pd.DataFrame", alpha: float) -> dict[str, Any]:
    removed, after = table["removed"].to_numpy(), table["after"].to_numpy()
    # Less than this is the rounding of a cleaning that changed nothing.
    if len(table) < _FEWEST_PEOPLE or np.ptp(removed) <= 1e-5 * np.abs(after).max():
        missing = np.nan, np.nan
        return {"slope": np.nan, "slope_ci": missing, "intercept": np.nan, "intercept_ci": missing}
    slope, line = statistics.fit_line(removed, after, np.zeros(1))
    found: dict[str, Any] = {}
    for name, each in {"slope": slope, "intercept": line}.items():
        found[name] = each.mean.item()
        found[f"{name}_ci"] = tuple(end.item() for end in each.interval(alpha))
    return found


def described(table: "pd.DataFrame", alpha: float) -> list[str]:
    """Return the mean effects and the regression, as sentences."""
    fit, whole = table.attrs, table.dropna()
    means = statistics.mean_of(whole[list(STAGES)].to_numpy())
    before, after = (
        with_interval(mean, interval, fit["unit"], alpha)
        for mean, *interval in zip(means.mean, *means.interval(alpha), strict=True)
    )
    name = " less ".join(map(repr, fit["conditions"]))
    first = f"{name} (n = {len(whole)}) is {before} before cleaning, and {after} after."
    if np.isnan(fit["slope"]):
        return [
            first,
            f"No line was fitted. It needs {_FEWEST_PEOPLE} people, whose removed effects differ.",
        ]
    slope = with_interval(fit["slope"], fit["slope_ci"], "", alpha)
    intercept = with_interval(fit["intercept"], fit["intercept_ci"], fit["unit"], alpha)
    return [
        first,
        f"The slope on the removed effect is {slope}.",
        f"At no eye movement the effect is {intercept}.",
    ]
