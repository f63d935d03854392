"""A Raw, or Epochs laid end to end, as one time line."""

import re

import mne
import numpy as np

from .._core.cached import cached_property
from .._core.typing import BoolArray, FloatArray, Instance, IntArray

# Breaks at one instant. The duration of EEGLAB's is that of the data taken out, and BrainVision's
# is a sample that belongs to the new segment.
_JOINT = re.compile(r"boundary$|new segment|(comment/)?dc.?correction", re.IGNORECASE)
# Breaks at both ends of a span.
_GAP = re.compile(r"edge|bad_acq_skip|bad boundary$", re.IGNORECASE)
# Seconds: longer than any recording.
_ALWAYS = 1e8


# The extras of marks on cropped data without a date: the Raw's first_time, and the onset as found.
FIRST_TIME, FOUND_AT = "first_time", "found_at"


def check_instance(inst: object, name: str = "inst") -> None:
    """Raise a TypeError unless this is a Raw or Epochs."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        remedy = (
            "Clean the epochs before averaging them."
            if isinstance(inst, mne.Evoked)
            else "Read a file with mne.io.read_raw, or wrap an array in mne.io.RawArray."
        )
        raise TypeError(f"{name} must be a Raw or Epochs, not {type(inst).__name__}. {remedy}")


class Source:
    """Reads and writes samples by their index on the time line, and places annotations on it."""

    def __init__(self, inst: Instance) -> None:
        check_instance(inst)
        self.is_epochs = isinstance(inst, mne.BaseEpochs)
        if self.is_epochs and not inst.preload:
            inst = inst.copy().load_data()  # loading drops bad epochs, which changes the object
        self.inst = inst
        self.info: mne.Info = inst.info
        self.sfreq = float(inst.info["sfreq"])
        if self.is_epochs:
            if not len(inst):
                raise ValueError("There are no epochs left. See epochs.drop_log for the cause.")
            self._epochs = inst.get_data(copy=False, verbose=False)
            self._length = len(inst.times)
        self.n_times = int(len(inst) * self._length if self.is_epochs else inst.n_times)

    def get(self, picks: IntArray, start: int, stop: int) -> FloatArray:
        """Return a copy of the samples, shape (n_picks, stop - start)."""
        if self.is_epochs:
            parts = [self._epochs[k, picks, a:b] for k, a, b in self._in_epochs(start, stop)]
            data = parts[0] if len(parts) == 1 else np.hstack(parts)
        else:
            data = self.inst.get_data(picks, int(start), int(stop))
        if np.iscomplexobj(data):
            raise TypeError("The data are complex. Remove eye activity before apply_hilbert.")
        return np.asarray(data, float)

    def put(self, picks: IntArray, start: int, data: FloatArray) -> None:
        """Overwrite samples."""
        stop = start + data.shape[1]
        if not self.is_epochs:
            self.inst[picks, start:stop] = data
            return
        for k, a, b in self._in_epochs(start, stop):
            self._epochs[k, picks, a:b], data = data[:, : b - a], data[:, b - a :]

    def _in_epochs(self, start: int, stop: int) -> list[tuple[int, int, int]]:
        n = self._length
        return [
            (k, max(start - k * n, 0), min(stop - k * n, n))
            for k in range(start // n, -(-stop // n))
        ]

    @cached_property
    def segments(self) -> list[slice]:
        """The stretches that were recorded without a break."""
        start, stop, labels = self.spans()
        cut = np.array([bool(_JOINT.match(label) or _GAP.match(label)) for label in labels], bool)
        gap = np.array([not _JOINT.match(label) for label in labels], bool)
        regular = np.arange(0, self.n_times, self._length if self.is_epochs else self.n_times)
        edges = np.unique(np.r_[regular, start[cut], stop[cut & gap], self.n_times]).tolist()
        return [slice(a, b) for a, b in zip(edges[:-1], edges[1:], strict=True)]

    def spans(
        self, annotations: mne.Annotations | None = None
    ) -> tuple[IntArray, IntArray, list[str]]:
        """Return the starts, stops and descriptions of annotations, by default the data's own.

        Other annotations are read as ``raw.set_annotations`` would read them, unless they are
        some of the data's own, or say themselves where they count from.
        """
        own = annotations is None or annotations is self.inst.annotations
        marks = self.inst.annotations if own else annotations
        if marks is None or not len(marks):
            return np.empty(0, np.intp), np.empty(0, np.intp), []
        onset = np.array(marks.onset, float) + (0 if own else self._origin(marks))
        if self.is_epochs:
            moved = mne.Annotations(onset, marks.duration, marks.description)
            return self._spans_in_epochs(None if own else moved)
        start, stop = self._samples(onset - self.inst.first_time, marks.duration, self.n_times)
        inside = ~self.outside(marks)
        return start[inside], stop[inside], [str(text) for text in marks.description[inside]]

    def outside(self, marks: mne.Annotations) -> BoolArray:
        """Return which annotations end before the first sample, or begin after the last."""
        onset = marks.onset + (0 if marks is self.inst.annotations else self._origin(marks))
        if self.is_epochs:
            starts = self.epoch_zeros() + self.inst.times[0]
            onset, n_times = onset - starts.min(), np.ptp(starts) * self.sfreq + self._length
        else:
            onset, n_times = onset - self.inst.first_time, self.n_times
        return ~((onset * self.sfreq < n_times) & (onset + marks.duration > -1 / self.sfreq))

    def epoch_zeros(self) -> FloatArray:
        """Return when each epoch's time is 0. Only the epochs know the rate of their events."""
        one = self.inst.copy().pick([0])
        one.set_annotations(mne.Annotations(0, _ALWAYS, "all"), verbose="error")
        return np.array([-each[0][0] for each in one.get_annotations_per_epoch()])

    def _origin(self, marks: mne.Annotations) -> float:
        """Return the time that other annotations count from, on the clock of the data's own."""
        if marks.orig_time is not None:
            if self.info["meas_date"] is None:
                raise ValueError(
                    "The annotations in events= or protect= have an orig_time, but the data have "
                    "no meas_date. Give them with orig_time=None, in seconds from the first sample."
                )
            return (marks.orig_time - self.info["meas_date"]).total_seconds()
        told = [
            (each, at)
            for each, at in zip(marks.extras, marks.onset, strict=True)
            if FOUND_AT in each
        ]
        if told:
            # set_annotations has already added the first time to those that went through it.
            first = told[0][0][FIRST_TIME]
            return first * (np.median([at - each[FOUND_AT] for each, at in told]) < first / 2)
        own = self.inst.annotations
        if own is not None and set(zip(marks.onset, marks.description, strict=True)) <= set(
            zip(own.onset, own.description, strict=True)
        ):
            return 0.0
        return 0.0 if self.is_epochs else self.inst.first_time

    def _spans_in_epochs(
        self, marks: mne.Annotations | None
    ) -> tuple[IntArray, IntArray, list[str]]:
        epochs = self.inst
        if marks is not None:
            # Only the epochs know how their events relate to seconds; a one-channel view will do.
            epochs = epochs.copy().pick([0]).set_annotations(marks, verbose="error")
        found = [
            (k, onset - epochs.times[0], duration, str(text))
            for k, each in enumerate(epochs.get_annotations_per_epoch())
            for onset, duration, text in each
        ]
        index, onset, duration = (np.array([row[k] for row in found], float) for k in range(3))
        first = index.astype(np.intp) * self._length
        start, stop = self._samples(onset, duration, self._length)
        return first + start, first + stop, [row[3] for row in found]

    def _samples(self, onset: FloatArray, duration: FloatArray, most: int) -> FloatArray:
        times = np.array([onset, onset + np.nan_to_num(duration)])
        return np.clip(np.round(times * self.sfreq), 0, most).astype(np.intp)
