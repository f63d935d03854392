"""The table of ocular events that ``mne-ocular clean`` writes, and reads back once it is edited."""

import re
from itertools import accumulate
from pathlib import Path

import mne
import numpy as np

from .._contract.marks import PROTECT, ROW, is_protect
from .._contract.source import Source
from .._core.events import Events
from .._core.log import one_line
from .._core.table import Table, find_header, head, named_time_unit
from .._core.text import TextFile
from .._core.typing import FloatArray, Instance
from .tables import as_tsv

_COLUMNS = ("onset", "duration", "trial_type", "probability")
_NEEDED = ("onset", "duration", "trial type")
# Bytes. A day and a night with three events a second take 9 MB.
_LARGEST = 10_000_000
# A whole label must be one of these, since "not a blink" and "blink?" are no events to remove.
_OCULAR = re.compile(
    r"(bad[ _-]?)?((eye[ _-]?)?(blink|saccade)s?|ocular|[hv]?eog|eye[ _-]?movements?)"
    r"([ _/-]+(left|right|up|down|both|[lr]|\d+))?",
    re.IGNORECASE,
)


def events_table(events: Events, inst: Instance) -> str:
    """Return the text of the table."""
    onset, duration = seconds_of(events, inst)
    columns = onset.round(6), duration.round(6), events.kind, events.probability.round(3)
    rows = zip(*(each.tolist() for each in columns), strict=True)
    return as_tsv([dict(zip(_COLUMNS, row, strict=True)) for row in rows], _COLUMNS)


def seconds_of(events: Events, inst: Instance) -> tuple[FloatArray, FloatArray]:
    """Return the events' onsets and durations.

    Onsets are seconds from the first sample; for epochs, on the clock of their annotations.
    """
    sfreq = inst.info["sfreq"]
    onset = events.start / sfreq
    if isinstance(inst, mne.BaseEpochs):
        index, sample = np.divmod(events.start, len(inst.times))
        onset = Source(inst).epoch_zeros()[index] + inst.times[sample]
    return onset, (events.stop - events.start) / sfreq


def read_events(path: Path) -> mne.Annotations:
    """Return the marks in such a table, or in a FIF file that ``mne.Annotations.save`` wrote."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file of events at {path}. Check the path.")
    _check_size(path, path.stat().st_size)
    if not path.name.lower().endswith((".fif", ".fif.gz")):
        return _read_table(TextFile(path))
    try:
        return mne.read_annotations(path)
    except Exception as error:  # MNE's readers raise all kinds
        raise ValueError(
            f"{path} could not be read as annotations ({one_line(error)}). Give the table that "
            "'clean' wrote, or a file that Annotations.save wrote."
        ) from error


def _check_size(path: Path, size: int) -> None:
    if size > _LARGEST:
        raise ValueError(
            f"{path} is over the limit of {_LARGEST / 1e6:g} MB for a file of events. Check that "
            "it is the table that 'clean' wrote, with a row for each event and not for each sample."
        )


def _read_table(file: TextFile) -> mne.Annotations:
    for size in accumulate(len(line) for _, line in file.lines(every=True)):
        _check_size(file.path, size)  # for a file that is compressed
    header = find_header(head(file, may_be_empty=True), lambda h: all(map(h.find, _NEEDED)))
    if header is None:
        # MNE's own text files do not always say what their onsets count from.
        raise file.error(
            "there is no header with onset, duration and trial_type. Keep that line, even if no "
            "event is left. Save mne.Annotations as -annot.fif."
        )
    columns = [column for column in header.columns if column.name in _NEEDED]
    if len(columns) > len(_NEEDED):
        raise file.error("two columns have the same title. Delete one.", header.line)
    onset, duration, label = sorted(columns, key=lambda column: _NEEDED.index(column.name))
    if odd := [c.title for c in (onset, duration) if c.unit and named_time_unit(c.unit) != "s"]:
        raise file.error(f"{odd[0]!r} is not in seconds. Convert it.", header.line)
    table = Table(file, header, columns, if_cut="keep")
    # The durations come first, since one such as 0.367 shows that the onset 3.867 is not 3867.
    durations, onsets, labels = table.numbers(duration), table.numbers(onset), table.text(label)
    rows = [f"Row {k} (line {line})" for k, line in enumerate(table.lines, 1)]
    for row, start, seconds, text in zip(rows, onsets, durations, labels, strict=True):
        if np.isnan(start) or not seconds >= 0:
            problem = "needs an onset, and a duration of 0 or more, in seconds"
        elif not (_OCULAR.fullmatch(text) or is_protect(text)):
            problem = f"has the trial_type {text[:40]!r}. Use 'blink', 'saccade' or {PROTECT!r}"
        else:
            continue
        raise ValueError(f"{row} of {file.path} {problem}. Correct or delete the row.")
    # Labels are kept short, since an array of text has the width of the longest in every cell.
    short = [PROTECT if is_protect(text) else text[:40] for text in labels]
    return mne.Annotations(onsets, durations, short, extras=[{ROW: row} for row in rows] or None)
