"""What a summary knows of each recording, and which recordings stand out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import median_abs_deviation


class Column(NamedTuple):
    """A number of each recording. ``worse`` is 1 if high values are faults, and -1 if low ones."""

    label: str
    worse: int
    meaning: str


COLUMNS = {
    "n_blinks": Column("Blinks", 0, "Found before cleaning."),
    "n_saccades": Column("Saccades", 0, "Found before cleaning. Small ones are missed."),
    "n_maps": Column("Maps", 0, "The topographies along which the data were changed."),
    "eyes_left_pct": Column(
        "Eye activity left (%)", 1, "Of large deflections with an ocular topography."
    ),
    "blink_left_pct": Column(
        "Average blink left (%)", 1, "Brain activity keeps it above 0, especially with few blinks."
    ),
    "suspect_pct": Column(
        "Non-ocular removed (%)", 1, "A share of the removed signal, not of the recording."
    ),
    "brain_lost_pct": Column(
        "Brain lost in blinks (%)",
        1,
        "Only during blinks, and at the channels where they are largest. Rejecting the blinks "
        "would lose all of it.",
    ),
    "response_kept_pct": Column(
        "Known response kept (%)", -1, "Of a simulated brain response, added between eye events."
    ),
}
# A value stands out if it is worse than the median by three robust standard deviations, the usual
# cautious rule, and by ten percentage points, so that a study of very even results has no outliers.
_DEVIATIONS, _POINTS = 3.0, 10.0
# With fewer recordings, the median and the spread say little.
_FEWEST = 5


class Cleaning(NamedTuple):
    """How a recording was cleaned, in the words of the methods paragraph. Empty if unknown."""

    description: str
    settings: str
    software: str


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One recording. ``values`` has those of `COLUMNS` that were measured."""

    name: object
    verdict: str | None
    warnings: Sequence[str]
    values: dict[str, float | None]
    method: str | None
    cleaning: Cleaning
    references: Sequence[str]


def values_of(entries: Sequence[Entry], name: str) -> np.ndarray:
    """Return a column, with NaN where it was not measured."""
    return np.array([entry.values.get(name) for entry in entries], float)


def outliers(entries: Sequence[Entry]) -> list[list[str]]:
    """Return for each recording why it stands out, if it does."""
    reasons = [["The verdict is bad."] * (entry.verdict == "bad") for entry in entries]
    for name, column in COLUMNS.items():
        values = values_of(entries, name)
        if not column.worse or np.isfinite(values).sum() < _FEWEST:
            continue
        median = np.nanmedian(values)
        spread = median_abs_deviation(values, scale="normal", nan_policy="omit")
        excess = column.worse * (values - median)
        for k in np.flatnonzero(excess > max(_DEVIATIONS * spread, _POINTS)):
            reasons[k].append(f"{column.label} is {values[k]:.0f}, and the median {median:.0f}.")
    n_maps = values_of(entries, "n_maps")
    if np.sum(n_maps > 0) > len(entries) / 2:
        for k in np.flatnonzero(n_maps == 0):
            reasons[k].append("No map was removed, unlike in most recordings.")
    for usual, count in Counter(entry.cleaning.settings for entry in entries).items():
        for own, entry in zip(reasons, entries, strict=True):
            if count > len(entries) / 2 and entry.cleaning.settings not in (usual, ""):
                own.append(f"Unlike most, it was cleaned with {entry.cleaning.settings}.")
    return reasons
