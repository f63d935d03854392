"""The numbers that a check of conditions yields."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core.typing import FloatArray, IntArray
from .permutation import Outcome

STAGES = ("before", "after")
SOURCES = ("vertical", "horizontal")
UNITS = {"eeg": ("µV", 1e6), "mag": ("fT", 1e15), "grad": ("fT/cm", 1e13)}


class Measure(NamedTuple):
    """A kind of event, or an eye source on one sensor type, before or after cleaning."""

    name: str
    ch_type: str = ""
    stage: str = "before"

    @property
    def unit(self) -> str:
        """The unit that it is shown in."""
        return UNITS[self.ch_type][0] if self.ch_type else "%"

    @property
    def label(self) -> str:
        """Its name in a sentence."""
        return f"{self.name} source ({self.ch_type})" if self.ch_type else f"{self.name}s"


@dataclass(frozen=True)
class Findings:
    """What was measured and tested.

    Attributes
    ----------
    conditions : list of str
        The names of the conditions.
    labels : ndarray of int, shape (n_epochs,)
        Each epoch's index in them.
    times : ndarray, shape (n_times,)
        The times of an epoch.
    span : slice
        The samples that were tested.
    courses : dict
        Each measure's values, shape (n_epochs, n_times): boolean, or in `UNITS` for sources.
    outcomes : dict
        Each measure's test.
    sme : dict
        By sensor type and stage, the standardised measurement error of each condition.
    alpha : float
        The family-wise error rate.
    notes : list of str
        What could not be checked.
    """

    conditions: list[str]
    labels: IntArray
    times: FloatArray
    span: slice
    courses: dict[Measure, FloatArray]
    outcomes: dict[Measure, Outcome]
    sme: dict[tuple[str, str], FloatArray]
    alpha: float
    notes: list[str]

    def split(self, values: FloatArray) -> list[FloatArray]:
        """Return the rows of each condition."""
        return [values[self.labels == label] for label in range(len(self.conditions))]

    def means(self, measure: Measure, span: slice) -> FloatArray:
        """Return each condition's mean source, or its percentage of epochs with an event."""
        if measure not in self.courses:
            return np.full(len(self.conditions), np.nan)
        part = self.courses[measure][:, span]
        values = part.mean(axis=1) if measure.ch_type else 100.0 * part.any(axis=1)
        return np.array([each.mean() for each in self.split(np.asarray(values))])

    def differing(self, stage: str) -> list[Measure]:
        """Return the measures of that stage in which the conditions differ."""
        found = self.outcomes.items()
        return [key for key, each in found if key.stage == stage and each.p_value <= self.alpha]

    def seconds(self, span: slice) -> tuple[float, float]:
        """Return the times of the first and last of these samples."""
        return round(float(self.times[span.start]), 6), round(float(self.times[span.stop - 1]), 6)
