"""The triggers and the blinks of a recording, as trains of times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray

from .._core.typing import BoolArray, FloatArray, IntArray
from .events import GAP, LOST

_NO_TRIGGER = re.compile(
    rf"bad|edge|boundary|new segment|(blink|saccade|fixation|{GAP}|{LOST})$", re.I
)
_BOUNDARY = re.compile(r"edge|(bad.)?boundary|new segment", re.I)
_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,15})(\.0{1,15})?\s*$")


@dataclass(frozen=True)
class Train:
    """Events in the order of time, in seconds from a recording's first sample."""

    times: FloatArray
    labels: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: BoolArray | IntArray) -> "Train":
        return Train(self.times[index], self.labels[index])

    @property
    def codes(self) -> NDArray[np.object_]:
        """The labels as two devices may share them: ``"Stimulus/S 12"`` and ``"12"`` give 12."""
        codes = {label: _code(label) for label in set(self.labels)}
        return np.array([codes[label] for label in self.labels], object)


def merged(trains: Sequence[Train]) -> Train:
    """Return the events of all trains as one."""
    times = np.concatenate([np.empty(0), *(train.times for train in trains)])
    labels = np.concatenate([np.empty(0, object), *(train.labels for train in trains)])
    return Train(times, labels)[np.argsort(times, kind="stable")]


def onsets(raw: mne.io.BaseRaw) -> FloatArray:
    """Return the annotations' onsets in seconds from the first sample."""
    return raw.annotations.onset - raw.first_time


def annotated(raw: mne.io.BaseRaw, pattern: re.Pattern[str]) -> BoolArray:
    """Return which annotations start with the pattern."""
    return np.array([bool(pattern.match(text)) for text in raw.annotations.description], bool)


def boundaries(raw: mne.io.BaseRaw) -> FloatArray:
    """Return the times at which a recording was paused, or joined to another."""
    times = np.unique(onsets(raw)[annotated(raw, _BOUNDARY)])
    return times[times > 0]


def trigger_trains(raw: mne.io.BaseRaw) -> list[Train]:
    """Return one train for each stim channel that has triggers, and one for the annotations."""
    trains = []
    for pick, kind in enumerate(raw.get_channel_types()):
        if kind == "stim" and raw.ch_names[pick] not in raw.info["bads"]:
            samples, codes = _steps(raw.get_data([pick])[0])
            labels = np.array([str(code) for code in codes], object)
            trains.append(Train(samples / raw.info["sfreq"], labels))
    notes = Train(onsets(raw), np.array(raw.annotations.description.tolist(), object))
    notes = notes[~annotated(raw, _NO_TRIGGER)]
    # Some trackers also log a trigger line's return to 0.
    released = [bool(re.fullmatch(r"(ttl.*\D)?0", label, re.I)) for label in notes.labels]
    trains.append(notes[~np.array(released, bool)])
    return [train for train in trains if len(train)]


def _steps(values: FloatArray) -> tuple[IntArray, IntArray]:
    """Return the samples at which a stim channel leaves its resting level, and its codes there."""
    values = np.nan_to_num(values)
    if np.abs(values - np.rint(values)).max() > 1e-3:
        # An analogue line, in volts: high or low.
        away = np.abs(values - np.median(values))
        values = away > away.max() / 2
    codes = np.rint(values).astype(np.int64)
    # BioSemi keeps the amplifier's status in the bits above the trigger's sixteen.
    if np.median(np.abs(codes)) >= 2**16:
        codes &= 2**16 - 1
    middle = np.median(codes)
    rest = middle if np.mean(codes == middle) > 0.6 and np.mean(codes == 0) < 0.01 else 0
    samples = np.flatnonzero(np.diff(codes)) + 1
    samples = samples[(codes[samples] != rest) & (codes[samples] != 0)]
    return samples, codes[samples]


def _code(label: str) -> str:
    number = _LAST_NUMBER.search(label[-60:])
    return str(int(number[1])) if number else label.strip().casefold()
