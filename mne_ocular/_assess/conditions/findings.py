"""Testing the measures of one person, or of a group."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._core.log import listed
from ..._core.signal import unit
from ..._core.typing import FloatArray
from . import statistics
from .person import STAGES, TOPOGRAPHY, Measure, Person
from .statistics import Estimate

# Brain activity reaches every measure. A difference is not put down to the eyes if the part of its
# topography that no eye map explains is this many times the eye field that the measure implies.
# The group's look in PhysioNet's motor runs gives under 0.2 in F7 − F8. Of simulated brain effects,
# 18% were put down to the eyes. 0.4 halves that, but lets a brain effect hide a larger look.
_MOST_REST = 0.5
# That part's power is first lessened by this many times its expected noise. With 1, real looks were
# cleared by chance. With 4, more simulated brain effects were put down to the eyes.
_NOISE_MARGIN = 2.0
# Microvolts in a derivation that are more than most evoked effects, and in F7 − F8 a look of a few
# degrees. So large a difference is never put down to the brain, and never passed over in silence.
_LARGE = 20.0


class Findings:
    """The tests of all measures that every person has.

    Attributes
    ----------
    people : list of Person
        The measurements.
    alpha : float
        The family-wise error rate.
    conditions : list of str
        The names of the conditions.
    n_epochs : ndarray of int
        The number of epochs in each, of all people.
    notes : list of str
        What could not be checked.
    tests : dict
        Each measure's row in the table of tests.
    """

    def __init__(
        self, people: list[Person], alpha: float, n_permutations: int, rng: np.random.Generator
    ) -> None:
        self.people, self.alpha, self.conditions = people, alpha, people[0].conditions
        self.is_group = len(people) > 1
        self.n_epochs = np.bincount(np.concatenate([person.labels for person in people]))
        measures = [key for key in people[0].values if all(key in p.values for p in people)]
        self.ch_types = [
            ch_type
            for ch_type in dict.fromkeys(people[0].ch_types)
            if all(person.of_type(ch_type).any() for person in people)
        ]
        self.notes = self._group_notes(measures) if self.is_group else people[0].notes
        if self.is_group:
            order = measures
            differences = [[p.difference(p.values[key])[0] for key in order] for p in people]
            tested = statistics.permute_people(np.array(differences), n_permutations, rng)
        else:
            (person,) = people
            fixed = [key for key in measures if key not in person.refitted]
            order = [*fixed, *person.refitted]
            tested = statistics.permute_epochs(
                np.hstack([person.values[key] for key in fixed]),
                [*person.refitted.values()],
                statistics.split_halves(person.labels),
                n_permutations,
                rng,
            )
        ends = np.cumsum([people[0].values[key].shape[1] for key in order])[:-1]
        by_measure = dict(zip(order, np.split(np.array(tested), ends, axis=1), strict=True))
        self.tests = {key: self._row(key, *by_measure[key]) for key in measures}

    def differing(self, stage: str) -> list[Measure]:
        """Return the measures of that stage in which the eyes differ between the conditions."""
        return [key for key, row in self.tests.items() if key.stage == stage and row["ocular"]]

    def large(self) -> dict[Measure, dict[int, float]]:
        """Return the people whose cleaned EEG derivations differ much, unless a test says so."""
        found = {}
        for key, row in self.tests.items():
            if key.stage == "after" and self._is_eeg_derivation(key) and not row["ocular"]:
                sizes = [np.ptp(person.by_condition(key)) for person in self.people]
                found[key] = {k: size for k, size in enumerate(sizes) if size > _LARGE}
        return {key: sizes for key, sizes in found.items() if sizes}

    def means(self, measure: Measure, window: int = 0) -> FloatArray:
        """Return each condition's mean, in which all people count alike."""
        if not all(measure in person.values for person in self.people):
            return np.full(len(self.conditions), np.nan)
        return np.asarray(np.mean([p.by_condition(measure, window) for p in self.people], axis=0))

    def courses(self, measure: Measure) -> list[Estimate]:
        """Return each condition's average at the first person's times."""
        if not self.is_group:
            return self.people[0].courses[measure]
        times = self.people[0].times
        averages = [
            [np.interp(times, p.times, each.mean, np.nan, np.nan) for each in p.courses[measure]]
            for p in self.people
        ]
        return [statistics.mean_of(each) for each in np.swapaxes(averages, 0, 1)]

    def maps(self, ch_type: str) -> tuple[mne.Info, dict[str, FloatArray]]:
        """Return the difference before, removed and after, on the fullest set of sensors."""
        names, found = self._ch_names(ch_type), {}
        for stage in STAGES:
            own = [p.means[stage][:, 0, p.of_type(ch_type)] for p in self.people]
            found[stage] = self._over_sensors(ch_type, own).mean
        fullest = max(self.people, key=lambda person: person.of_type(ch_type).sum())
        info = mne.pick_info(fullest.info, np.flatnonzero(fullest.of_type(ch_type)))
        before, after = (each[[*map(names.index, info.ch_names)]] for each in found.values())
        return info, {"before": before, "removed": before - after, "after": after}

    def _row(self, measure: Measure, statistic: FloatArray, p_values: FloatArray) -> dict[str, Any]:
        """Return the test in the window of the strongest evidence, for the eyes if there is any."""
        by_strength = np.argsort(-statistic, kind="stable")
        significant = by_strength[p_values[by_strength] <= self.alpha]
        ocular = next((k for k in significant if self._is_ocular(measure, k)), None)
        window = by_strength[0] if ocular is None else ocular
        tmin, tmax = self.people[0].seconds(window)
        whole = self._difference([person.values[measure][:, 0] for person in self.people])
        low, high = whole.interval(self.alpha)
        return {
            "measure": measure.name,
            "ch_type": measure.ch_type,
            "stage": measure.stage,
            "tmin": tmin,
            "tmax": tmax,
            "difference": float(np.ptp(self.means(measure, window))),
            "unit": measure.unit,
            "p_value": float(p_values[window]),
            "significant": bool(len(significant)),
            "ocular": ocular is not None,
            "estimate": float(whole.mean),
            "ci_low": float(low),
            "ci_high": float(high),
            "channels": self._formulas(measure).most_common(1)[0][0],
            "correlation": self._correlation(measure),
        }

    def _is_ocular(self, measure: Measure, window: int) -> bool:
        """Return False if the conditions differ so much elsewhere that this may be its fringe."""
        means = self.means(measure, window)
        if not measure.ch_type or (self._is_eeg_derivation(measure) and np.ptp(means) > _LARGE):
            return True
        parts = [
            p.means[measure.stage][:, window, p.of_type(measure.ch_type)]
            @ p.filters[measure].rest.T
            for p in self.people
        ]
        rest = self._over_sensors(measure.ch_type, parts, (means.argmax(), means.argmin()))
        power = np.nanmean(rest.mean**2 - _NOISE_MARGIN * rest.error**2)
        field = np.ptp(means) * np.mean([p.filters[measure].field for p in self.people])
        return not power > (_MOST_REST * field) ** 2

    def _is_eeg_derivation(self, measure: Measure) -> bool:
        return measure.ch_type == "eeg" and bool(self.people[0].filters[measure].channels)

    def _correlation(self, measure: Measure) -> float:
        if measure.name != TOPOGRAPHY:
            return np.nan
        maps = self.maps(measure.ch_type)[1]
        removed, after = (unit(maps[name], centre=True) for name in ("removed", "after"))
        return float(removed @ after) if removed.any() and after.any() else np.nan

    def _difference(self, values: Sequence[FloatArray], pair: Sequence[Any] = (0, 1)) -> Estimate:
        """Return one condition less another, from the values of each person's epochs."""
        own = [
            statistics.difference_of(*(each[person.labels == label] for label in pair))
            for person, each in zip(self.people, values, strict=True)
        ]
        return statistics.mean_of(np.array([each.mean for each in own])) if own[1:] else own[0]

    def _over_sensors(
        self, ch_type: str, values: Sequence[FloatArray], pair: Sequence[Any] = (0, 1)
    ) -> Estimate:
        """Return `_difference` at each of `_ch_names`, over the people who have that sensor."""
        names, aligned = self._ch_names(ch_type), []
        for person, each in zip(self.people, values, strict=True):
            own = np.array(person.info.ch_names)[person.of_type(ch_type)]
            aligned.append(np.full((len(each), len(names)), np.nan))
            aligned[-1][:, [*map(names.index, own)]] = each
        return self._difference(aligned, pair)

    def _ch_names(self, ch_type: str) -> list[str]:
        own = (np.array(person.info.ch_names)[person.of_type(ch_type)] for person in self.people)
        return list(dict.fromkeys(np.concatenate([*own]).tolist()))

    def _formulas(self, measure: Measure) -> Counter[str]:
        return Counter(p.filters[measure].channels if measure.ch_type else "" for p in self.people)

    def _group_notes(self, measures: list[Measure]) -> list[str]:
        notes = [f"Person {k}: {note}" for k, p in enumerate(self.people) for note in p.notes]
        if (least := 2.0 ** (1 - len(self.people))) > self.alpha:
            notes.append(
                f"With {len(self.people)} people no p-value can be below {least:.2g}, so nothing "
                "can be significant. Read the intervals, or check each person."
            )
        lacking = {key.name for p in self.people for key in p.values if key not in measures}
        if lacking:
            notes.append(f"Not tested, since some people lack them: {listed(sorted(lacking), 9)}.")
        for measure in measures:
            if measure.stage == "before" and len(formulas := self._formulas(measure)) > 1:
                used = ", ".join(f"{name} in {count}" for name, count in formulas.most_common())
                notes.append(f"People differ in their {measure.name.replace('_', ' ')}: {used}.")
        return notes
