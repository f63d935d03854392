"""The annotations of a cleaned recording: in its data file, and in its table of events."""

import re
from pathlib import Path

import mne
import numpy as np

from .header import from_first_sample
from .sources import Source
from .tables import MISSING, as_cell, as_sidecar, decoded, in_utf8, read_rows

# Of a data file's own annotations, MNE-BIDS adds only these to those of events.tsv.
_SKIP = "BAD_ACQ_SKIP"
_TRIGGER = re.compile(r"(Stimulus/S|Response/R)?\s*\d+")
# The columns that MNE-BIDS takes an event's description from, in its order of preference.
_DESCRIPTIONS = ("trial_type", "stim_type", "value")


def markers_for(source: Source, raw: mne.io.BaseRaw, own: mne.Annotations) -> mne.Annotations:
    """Return what the new data file holds: the events, and the source file's other markers.

    Onsets count from the first sample, in ``own`` too.
    """
    events = from_first_sample(raw)
    if source.table("events") is None:
        return events
    if source.datatype == "meg":
        events = events[events.description != _SKIP]  # or MNE-BIDS would return the table's twice
    at: dict[int, set[str]] = {}
    for onset, text in zip(events.onset, events.description, strict=True):
        at.setdefault(round(onset * raw.info["sfreq"]), set()).add(text)

    def is_listed(onset: float, text: str) -> bool:
        there = at.get(round(onset * raw.info["sfreq"]), set())
        is_trigger = bool(there and _TRIGGER.fullmatch(text))
        return is_trigger or text in there or text.removeprefix("Comment/") in there

    listed = np.array([*map(is_listed, own.onset, own.description)], bool)
    return events + own[~listed]


def events_table(source: Source, raw: mne.io.BaseRaw) -> bytes | None:
    """Return the table from which MNE-BIDS reads the recording's annotations, if it needs one."""
    table = source.table("events")
    if source.datatype == "meg":  # FIF holds every annotation as it is.
        return in_utf8(table) if table and has_own_meg_table(source) else None
    annotations = from_first_sample(raw)
    if table is None:
        return as_sidecar(_rows(annotations, "trial_type")).encode() if len(annotations) else None
    # BrainVision puts a type before each marker, so MNE-BIDS does not recognise the skips there.
    rows, columns = read_rows(table), decoded(table.read_bytes()).partition("\n")[0].split()
    filled = (name for name in _DESCRIPTIONS if any(r.get(name, MISSING) != MISSING for r in rows))
    column = next(filled, None if rows else "trial_type")
    if column is None:
        return in_utf8(table)
    listed = [row for row in rows if row[column] == _SKIP and row["onset"] != MISSING]
    onsets = np.array([float(row["onset"]) for row in listed])
    # MNE-BIDS would rename events of one type that have different values.
    value = {"value": listed[0]["value"]} if listed and "value" in columns else {}
    skips = [
        value | row
        for row in _rows(annotations[annotations.description == _SKIP], column)
        if not np.any(np.abs(onsets - float(row["onset"])) < 1 / raw.info["sfreq"])
    ]
    if not skips:
        return in_utf8(table)
    return as_sidecar(sorted(rows + skips, key=_onset), columns).encode()


def has_own_meg_table(source: Source) -> bool:
    """Return whether a MEG recording has a table of events that can be written under a valid name.

    That name has no ``proc``, so recordings that differ only in this entity need the same events.
    """
    files = (file.relative_to(source.root) for file in source.path.parent.glob("*_meg*"))
    tables = {
        other.table("events")
        for other in (Source(source.root, file) for file in files)
        if other.entities | {"proc": ""} == source.entities | {"proc": ""}
    }
    contents = {table and table.read_bytes() for table in tables}
    return len(contents) == 1 and None not in contents


def stimuli(source: Source) -> list[Path]:
    """Return the files that the table of events names, by their path in the study."""
    table = source.table("events")
    names = {row.get("stim_file", MISSING) for row in read_rows(table)} if table else set()
    paths = [Path("stimuli", name) for name in sorted(names)]
    inside = [path for path in paths if path.parts[0] == "stimuli" and ".." not in path.parts]
    return [path for path in inside if (source.root / path).is_file()]


def _rows(annotations: mne.Annotations, column: str) -> list[dict[str, str]]:
    return [
        {
            "onset": str(round(float(event["onset"]), 9)),
            "duration": str(float(event["duration"])),
            column: as_cell(event["description"]),
        }
        | ({"channel": as_cell(",".join(event["ch_names"]))} if event.get("ch_names") else {})
        for event in annotations
    ]


def _onset(row: dict[str, str]) -> float:
    try:
        return float(row["onset"].replace(",", "."))
    except ValueError:
        return np.inf
