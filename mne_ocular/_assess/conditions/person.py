"""Measuring the eyes in one person's epochs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._core.cached import cached_property
from ..._core.events import Events
from ..._core.log import counted, listed
from ..._core.signal import unit
from ..._core.typing import BoolArray, FloatArray, IntArray
from ..._detect import Searched
from ..quality.catalogue import display_unit
from . import statistics, trials
from .filters import AXES, EyeFilters, Filter

STAGES = ("before", "after")
TOPOGRAPHY = "topography"
# Fewer sensors than this have no topography to speak of.
_FEWEST_SENSORS = 4
# Sums of sensors are rounded to this share of their size before cleaning. Otherwise the ranks of a
# source that was removed exactly would be those of its rounding errors.
_RESOLUTION = 1e-5
# So many epochs are compared before and after cleaning. If their steps from sample to sample
# correlate less than this, they are unrelated: no cleaning of the eyes changes nearly all of them.
_EXCERPT, _UNRELATED = 10, 0.2


class Measure(NamedTuple):
    """A kind of event, or a signal on one sensor type before or after cleaning."""

    name: str
    ch_type: str = ""
    stage: str = "before"

    @property
    def unit(self) -> str:
        """The unit that it is shown in."""
        return display_unit(self.ch_type)[1] if self.ch_type else "%"


@dataclass
class Person:
    """What was measured in one person's epochs, in the units that MNE plots in.

    Attributes
    ----------
    conditions : list of str
        The names of the conditions.
    labels : ndarray of int, shape (n_epochs,)
        Each epoch's index in them.
    times : ndarray, shape (n_times,)
        The times of an epoch.
    windows : list of slice
        The samples that are tested. The first is the user's whole window.
    info : mne.Info
        The sensors.
    means : dict
        By stage, each sensor's mean in each window, shape (n_epochs, n_windows, n_channels).
    notes : list of str
        What could not be checked.
    values : dict
        Each measure in each window, shape (n_epochs, n_windows). The topography has the first only.
    courses : dict
        Each measure's average over the epochs of each condition, at each time.
    filters : dict
        The filter of each measure that is not an event.
    refitted : dict
        For each topography, the function that gives its values for other labels.
    """

    conditions: list[str]
    labels: IntArray
    times: FloatArray
    windows: list[slice]
    info: mne.Info
    means: dict[str, FloatArray]
    notes: list[str]
    values: dict[Measure, FloatArray] = field(default_factory=dict)
    courses: dict[Measure, list[statistics.Estimate]] = field(default_factory=dict)
    filters: dict[Measure, Filter] = field(default_factory=dict)
    refitted: dict[Measure, Callable[[IntArray], FloatArray]] = field(default_factory=dict)

    def split(self, values: FloatArray) -> list[FloatArray]:
        """Return the rows of each condition."""
        return [values[self.labels == label] for label in range(len(self.conditions))]

    def by_condition(self, measure: Measure, window: int = 0) -> list[float]:
        """Return a measure's mean in each condition."""
        return [each.mean() for each in self.split(self.values[measure][:, window])]

    def difference(self, values: FloatArray) -> FloatArray:
        """Return the mean of the first condition's rows less that of the second's."""
        first, second, *_ = self.split(values)
        return np.asarray(first.mean(axis=0) - second.mean(axis=0))

    @cached_property
    def ch_types(self) -> list[str]:
        """The type of each sensor."""
        return list(self.info.get_channel_types())

    def of_type(self, ch_type: str) -> BoolArray:
        """Return which sensors have this type."""
        return np.asarray(np.array(self.ch_types) == ch_type)

    def seconds(self, window: int = 0) -> tuple[float, float]:
        """Return the times of a window's first and last samples."""
        first, *_, last = self.times[self.windows[window]].repeat(2).round(6).tolist()
        return first, last

    def add(self, measure: Measure, course: FloatArray) -> None:
        """Add a measure from its time course, shape (n_epochs, n_times).

        In a window, a signal counts with its mean. An event counts once, with its sign.
        """
        parts = [course[:, window] for window in self.windows]
        self.values[measure] = np.transpose(
            [
                part.mean(axis=1)
                if measure.ch_type
                else part.max(axis=1, initial=0) + part.min(axis=1, initial=0)
                for part in parts
            ]
        )
        self.courses[measure] = [statistics.mean_of(each) for each in self.split(course)]


def measure_person(
    epochs: mne.BaseEpochs,
    clean: mne.BaseEpochs,
    conditions: Sequence[str] | None,
    one_window: bool,
    limits: tuple[float | None, float | None],
    **shared: Any,
) -> Person:
    """Return every measure in the epochs of these conditions, between these times."""
    epochs, clean = trials.paired(epochs, clean)
    span = trials.time_span(epochs, *limits)
    names, labels = trials.label_epochs(epochs, conditions)
    recording = Searched(epochs, **shared)
    info, data = _sensor_data(recording, epochs, clean)
    finite = np.all([np.isfinite(each).all(axis=(1, 2)) for each in data.values()], axis=0)
    notes = [] if finite.all() else [f"Left out for NaN: {counted((~finite).sum(), 'epoch')}."]
    notes += _mismatches(
        epochs, clean, [each[np.flatnonzero(finite)[:_EXCERPT]] for each in data.values()]
    )
    names, labels = trials.large_enough(names, np.where(finite, labels, -1), notes)
    kept = labels >= 0
    windows = [span] if one_window else trials.windows(span, recording.sfreq)
    means = {
        stage: np.stack([each[..., window].mean(axis=2)[kept] for window in windows], axis=1)
        for stage, each in data.items()
    }
    person = Person(names, labels[kept], epochs.times.copy(), windows, info, means, notes)

    events, eyes = recording.events, {}
    for ch_type in dict.fromkeys(person.ch_types):
        rows = person.of_type(ch_type)
        own = mne.pick_info(info, np.flatnonzero(rows), verbose="error")
        eyes[ch_type] = EyeFilters(own, data["before"][:, rows], events)
    # EEG, if there is any, tells the directions best.
    by_preference = sorted(eyes, key=lambda ch_type: ch_type == "eeg")
    directions = {k: v for ch_type in by_preference for k, v in eyes[ch_type].directions.items()}
    for name, course in _event_courses(events, directions, recording.n_times).items():
        person.add(Measure(name), course.reshape(len(kept), -1)[kept])
    for ch_type, each in eyes.items():
        _add_signals(person, ch_type, each, data, kept)
        _add_topography(person, ch_type, each)
    return person


def _sensor_data(
    recording: Searched, epochs: mne.BaseEpochs, clean: mne.BaseEpochs
) -> tuple[mne.Info, dict[str, FloatArray]]:
    """Return the sensors that are good in both, and their data at each stage."""
    good = [k for k, name in enumerate(recording.ch_names) if name not in clean.info["bads"]]
    if not good:
        raise ValueError("Every picked channel is bad, flat or NaN. Check epochs with a signal.")
    info = mne.pick_info(recording.info, good, verbose="error")
    if missing := [name for name in info.ch_names if name not in clean.ch_names]:
        raise ValueError(
            f"clean lacks the channels {listed(missing)}. Leave them out with picks=, or keep the "
            "same channels in both."
        )
    factors = np.array([[display_unit(ch_type)[0]] for ch_type in info.get_channel_types()])
    both = zip(STAGES, (epochs, clean), strict=True)
    return info, {stage: factors * inst.get_data(info.ch_names) for stage, inst in both}


def _mismatches(epochs: mne.BaseEpochs, clean: mne.BaseEpochs, both: list[FloatArray]) -> list[str]:
    """Return the signs that ``clean`` differs from ``epochs`` by more than a cleaning."""
    notes = []
    if bool(epochs.info["custom_ref_applied"]) != bool(clean.info["custom_ref_applied"]):
        notes.append(
            "Only one of epochs and clean was re-referenced, so the change of reference counts as "
            "removed. Give both the same reference."
        )
    before, after = (unit(np.diff(each), axis=2) for each in both)
    if before.size and np.median(np.sum(before * after, axis=2)) < _UNRELATED:
        notes.append(
            "clean does not resemble epochs. Check that both are from the same recording, and that "
            "lists are in the same order."
        )
    return notes


def _event_courses(
    events: Events, directions: dict[str, FloatArray], n_times: int
) -> dict[str, FloatArray]:
    """Return 100 during each kind of event, and -100 during a saccade in the other direction."""
    courses = {kind: 100.0 * events.of_kind(kind).mask(n_times) for kind in ("blink", "saccade")}
    for name, signs in directions.items():
        ahead, back = (events.of_kind("saccade")[signs == k].mask(n_times) for k in (1, -1))
        courses[name] = 100.0 * ahead - 100.0 * back
    return courses


def _add_signals(
    person: Person, ch_type: str, eyes: EyeFilters, data: dict[str, FloatArray], kept: BoolArray
) -> None:
    person.notes += [
        f"The {axis} source ({ch_type}) was not tested: the channels are too few, or need "
        "positions from set_montage."
        for axis in AXES
        if axis not in eyes.filters
    ]
    chosen = np.ix_(kept, person.of_type(ch_type))
    sensors = {stage: data[stage][chosen] for stage in STAGES}
    for name, each in eyes.filters.items():
        both = {stage: each.weights @ sensors[stage] for stage in STAGES}
        step = _RESOLUTION * both["before"].std() or 1.0
        for stage, course in both.items():
            person.add(Measure(name, ch_type, stage), np.round(course / step) * step)
            person.filters[Measure(name, ch_type, stage)] = each


def _add_topography(person: Person, ch_type: str, eyes: EyeFilters) -> None:
    rows, measure = person.of_type(ch_type), Measure(TOPOGRAPHY, ch_type, "after")
    if rows.sum() < _FEWEST_SENSORS:
        return
    before, after = (person.means[stage][:, 0, rows] @ eyes.centre for stage in STAGES)
    step = _RESOLUTION * before.std() or 1.0

    def rounded(cells: IntArray) -> FloatArray:
        return np.round(statistics.along_removed(cells, after, before - after) / step) * step

    person.refitted[measure] = rounded
    person.values[measure] = rounded(statistics.split_halves(person.labels)[None]).T
    pattern = person.difference(before - after)
    pattern /= np.abs(pattern).max() or 1
    person.filters[measure] = Filter(pattern, float(np.sqrt(np.mean(pattern**2))), eyes.rest)
    # What was removed is a map of this person's eyes too, and often a better one than the model's.
    further = unit(eyes.rest @ pattern)
    for key, each in person.filters.items():
        if key.ch_type == ch_type:
            person.filters[key] = each._replace(
                rest=each.rest - np.outer(each.rest @ further, further)
            )
