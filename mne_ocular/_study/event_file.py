"""The table of ocular events that ``mne-ocular clean`` writes, and reads back once it is edited."""

from pathlib import Path

import mne
import numpy as np

from .._contract.marks import PROTECT, is_ocular, is_protect
from .._core.events import Events
from .._core.log import one_line
from .._core.typing import FloatArray, Instance
from .tables import as_tsv, decoded, read_rows

_COLUMNS = ("onset", "duration", "trial_type", "probability")
# Seconds: longer than any recording.
_ALWAYS = 1e8


def events_table(events: Events, inst: Instance) -> str:
    """Return the text of the table.

    Onsets are seconds from the first sample; for epochs, on the clock of their annotations.
    """
    sfreq = inst.info["sfreq"]
    onset = events.start / sfreq
    if isinstance(inst, mne.BaseEpochs):
        index, sample = np.divmod(events.start, len(inst.times))
        onset = _zeros(inst)[index] + inst.times[sample]
    duration = (events.stop - events.start) / sfreq
    columns = onset.round(6), duration.round(6), events.kind, events.probability.round(3)
    rows = zip(*(each.tolist() for each in columns), strict=True)
    return as_tsv([dict(zip(_COLUMNS, row, strict=True)) for row in rows], _COLUMNS)


def _zeros(epochs: mne.BaseEpochs) -> FloatArray:
    """Return when each epoch's time is 0. Only the epochs know the rate of their events."""
    one = epochs.copy().load_data().pick([0])
    one.set_annotations(mne.Annotations(0, _ALWAYS, "all"), verbose="error")
    return np.array([-each[0][0] for each in one.get_annotations_per_epoch()])


def read_events(path: Path) -> mne.Annotations:
    """Return the marks in such a table, or in a FIF file that ``mne.Annotations.save`` wrote."""
    if path.suffix.lower() in (".csv", ".txt"):
        # MNE's own files of these kinds do not always say what their onsets count from.
        raise ValueError(
            f"{path} cannot be used for events. Save the table with tabs, as .tsv, or save "
            "mne.Annotations as -annot.fif."
        )
    if not path.is_file():
        raise FileNotFoundError(f"There is no file of events at {path}. Check the path.")
    if path.suffix.lower() != ".tsv":
        try:
            return mne.read_annotations(path)
        except Exception as error:  # MNE's readers raise all kinds
            raise ValueError(
                f"{path} could not be read as annotations ({one_line(error)}). Give the "
                "table that 'clean' wrote, or a file that Annotations.save wrote."
            ) from error
    rows, marks = read_rows(path), mne.Annotations([], [], [])
    if not rows and "onset" not in decoded(path.read_bytes()):
        raise ValueError(f"{path} has no header. Keep the first line, even if no event is left.")
    for number, row in enumerate(rows, 1):
        try:
            onset, duration, label = float(row["onset"]), float(row["duration"]), row["trial_type"]
            sound = np.isfinite(onset + duration) and duration >= 0
        except (KeyError, ValueError):
            sound = False
        if not sound or not (is_ocular(label) or is_protect(label)):
            raise ValueError(
                f"Row {number} of {path} is not an event. It needs an onset and a duration in "
                f"seconds, and the trial_type 'blink', 'saccade' or {PROTECT!r}, with tabs between."
            )
        marks.append(onset, duration, label.strip())
    return marks
