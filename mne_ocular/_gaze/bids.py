"""BIDS eye-tracking recordings: ``*_physio.tsv.gz``, with their sidecars and events."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._core.log import listed, logger
from .._core.table import (
    SECONDS,
    Column,
    Header,
    Table,
    find_header,
    head,
    named_time_unit,
    trigger_label,
)
from .._core.text import TextFile
from .._core.typing import BoolArray, FloatArray
from .columns import locate, stream_of
from .samples import BLINK, Mark, Stream

_NAME = re.compile(r"(.*_physio)\.tsv(\.gz)?")
_STANDARD = {"x": "x_coordinate", "y": "y_coordinate", "pupil": "pupil_size"}
# Seconds. The median eye event lies between these: saccades last some 0.03 s, and fixations 0.3 s.
# They are a factor of 1,000 apart, so that only one unit can fit.
_EYE_EVENT = (0.005, 5.0)
_EYE_KINDS = ("blink", "bad_blink", "saccade", "fixation")


def is_bids(path: Path) -> bool:
    """Return whether the file is named like a BIDS physiological recording."""
    return _NAME.fullmatch(path.name) is not None


def read_bids(
    file: TextFile, roles: dict[str, str | int] | None, time_unit: str | None
) -> list[Stream]:
    """Read one eye's file, and those of the other eyes of the same recording."""
    streams = [_read_eye(file, roles, time_unit)]
    if roles is None:
        eyes = {streams[0].traces[0].eye}
        for path in sorted(file.path.parent.iterdir()):
            if path == file.path or _without_eye(path) != _without_eye(file.path):
                continue
            other = TextFile(path, file.encoding)
            sidecar = _sidecar(other, required=False)
            if "RecordedEye" in sidecar and _eye(sidecar) not in eyes:
                logger.info(f"Reading {path.name} too.")
                eyes.add(_eye(sidecar))
                streams.append(_read_eye(other, None, time_unit))
    # Each eye's file repeats the messages.
    seen = set(streams[0].marks)
    for stream in streams[1:]:
        stream.marks = [mark for mark in stream.marks if mark not in seen]
        seen.update(stream.marks)
    return streams


def _without_eye(path: Path) -> str:
    return re.sub(r"_recording-[^_]+", "", path.name)


def _eye(sidecar: dict[str, Any]) -> str:
    eye = str(sidecar.get("RecordedEye")).lower()
    return eye if eye in ("left", "right") else ""


def _read_eye(file: TextFile, roles: dict[str, str | int] | None, time_unit: str | None) -> Stream:
    sidecar = _sidecar(file)
    header, eye = _header(file, sidecar), _eye(sidecar)
    if roles is None:
        titles = {column.title.lower() for column in header.columns}
        roles = {f"{p}_{eye}".rstrip("_"): t for p, t in _STANDARD.items() if t in titles}
        if not roles:
            raise file.error(
                f"this is not an eye-tracking recording, or not a standard one: its columns are "
                f"{listed(sidecar['Columns'], 20)}. Name the gaze columns with columns=."
            )
        roles |= {r: t for r, t in (("time", "timestamp"), ("trigger", "trigger")) if t in titles}
    found = locate(file, header, roles)
    table = Table(file, header, found.values())
    sfreq = sidecar.get("SamplingFrequency")
    if not (isinstance(sfreq, int | float) and 0 < sfreq < np.inf):
        raise file.error(f"SamplingFrequency is {sfreq!r} in its sidecar. Give the rate in hertz.")
    if "time" in found:
        stamps = table.numbers(found["time"])
        size = SECONDS[time_unit or _time_unit(file, found["time"], stamps, sfreq)]
    else:
        stamps, size = np.arange(len(table)), 1 / sfreq
    stream = stream_of(table, found, stamps * size)
    events = file.path.with_name(file.path.name.replace("_physio.", "_physioevents."))
    if events.is_file() and len(table):
        other = TextFile(events, file.encoding)
        stream.marks += _events(other, stream.times, size, sfreq, eye)
        file.guessed |= other.guessed
    return stream


def _time_unit(file: TextFile, clock: Column, stamps: FloatArray, sfreq: float) -> str:
    """Return the unit that the sidecar names, or else the one that gives its rate."""
    intervals = np.diff(stamps[np.isfinite(stamps)])
    if not (intervals > 0).any():
        return "s"
    step, named = np.median(intervals[intervals > 0]), named_time_unit(clock.unit)
    for unit in [named] if named else SECONDS:
        if 0.4 < step * SECONDS[unit] * sfreq < 2.5:
            return unit
    raise file.error(
        f"the time stamps are {step:g} {named or 'units'} apart, and the sidecar says {sfreq:g} "
        "Hz. Correct the sidecar, or pass time_unit=."
    )


def _events(file: TextFile, times: FloatArray, size: float, sfreq: float, eye: str) -> list[Mark]:
    sidecar = _sidecar(file)
    header = _header(file, sidecar)
    onset, duration = header.find("onset"), header.find("duration")
    texts = [header.find(name) for name in ("trial type", "message", "blink", "value")]
    if onset is None:
        raise file.error("its sidecar lists no column 'onset'.")
    table = Table(file, header, [onset, duration, *texts])
    onsets = table.numbers(onset)
    if sidecar.get("OnsetSource", sidecar.get("ForeignIndexColumn", "n/a")) == "n/a":
        row = np.clip(np.nan_to_num(onsets), 0, len(times) - 1).astype(np.intp)
        onsets, tick = times[row] + (onsets - row) / sfreq, 1 / sfreq
    else:
        onsets, tick = onsets * size, size
    cells = [table.text(column) if column else [""] * len(table) for column in texts]
    durations = np.zeros(len(table))
    if duration:
        durations = np.nan_to_num(table.numbers(duration)).clip(0)
        of_eye = np.array([kind.lower() in _EYE_KINDS for kind in cells[0]], bool)
        of_eye |= np.array([blink in ("1", "1.0") for blink in cells[2]], bool)
        left = times[-1] + 1 / sfreq - onsets
        durations *= _duration_size(file, duration, durations, of_eye, left, [tick, size])
    marks = []
    for start, length, kind, message, blink, value in zip(onsets, durations, *cells, strict=True):
        if kind.lower() in ("blink", "bad_blink") or blink in ("1", "1.0"):
            marks.append(Mark(start, length, BLINK, eye))
        elif kind.lower() in ("saccade", "fixation"):
            marks.append(Mark(start, length, kind.lower(), eye))
        elif text := message or kind or trigger_label(value):
            marks.append(Mark(start, length, text))
    return marks


def _duration_size(
    file: TextFile,
    column: Column,
    durations: FloatArray,
    of_eye: BoolArray,
    left: FloatArray,
    ticks: list[float],
) -> float:
    """Return the seconds in one unit of the durations.

    Without ``Units``, some writers give seconds, and others the unit of the clock or of the onsets:
    the ``ticks``. ``left`` is the time from each onset to the end of the recording.
    """
    if named := named_time_unit(column.unit):
        return SECONDS[named]
    if column.unit not in ("", "n/a"):
        raise file.error(
            f"its sidecar gives the durations in {column.unit!r}. Set their Units to 's', 'ms', "
            "'us' or 'ns'."
        )
    if (eye_events := durations[of_eye & (durations > 0)]).size:
        typical = np.median(eye_events)
        fitting = [s for s in (1.0, *ticks) if _EYE_EVENT[0] <= typical * s < _EYE_EVENT[1]]
    else:
        # Twice the time that is left, since the last event may outlast the samples.
        fitting = [
            s for s in (1.0, *ticks) if not (durations * s > 2 * left.clip(0))[left > 0].any()
        ]
    size = fitting[0] if fitting else 1.0
    if size != 1.0 and len({*fitting}) > 1:
        raise file.error(
            "the durations may be counts of samples or in the unit of the time stamps. Give their "
            'unit in its sidecar, as in "duration": {"Units": "ms"}.'
        )
    if size != 1.0:
        logger.info(f"Taking the durations in {file.path.name} to be in units of {size:g} s.")
    return size


def _header(file: TextFile, sidecar: dict[str, Any]) -> Header:
    """Return the columns that the sidecar lists. The file should have no header, but may."""
    titles = sidecar.get("Columns")
    if not (isinstance(titles, list) and titles and all(isinstance(t, str) for t in titles)):
        raise file.error("its JSON sidecar has no list of 'Columns'.")
    columns = []
    for index, title in enumerate(titles):
        entry = sidecar.get(title)
        unit = str(entry.get("Units", "")) if isinstance(entry, dict) else ""
        columns.append(replace(Column.from_title(index, title), unit=unit.lower()))
    lines = head(file, may_be_empty=True)
    own = find_header(lines, lambda header: header.columns[0].name == columns[0].name)
    if own and [c.name for c in own.columns] != [c.name for c in columns]:
        raise file.error("its header differs from the 'Columns' of its sidecar.", own.line)
    row = own or find_header(lines, lambda header: len(header.columns) == len(columns))
    return Header(columns, row.delimiter if row else "\t", own.line if own else 0)


def _sidecar(file: TextFile, required: bool = True) -> dict[str, Any]:
    """Return the metadata that apply to a file, the nearest last, as BIDS inherits them."""
    *entities, suffix = file.path.name.partition(".tsv")[0].split("_")
    folders = list(file.path.absolute().parents)[:4]
    roots = [i for i, f in enumerate(folders) if (f / "dataset_description.json").is_file()]
    merged: dict[str, Any] = {}
    for folder in reversed(folders[: roots[0] + 1 if roots else 1]):
        for path in sorted(folder.glob(f"*{suffix}.json"), key=lambda path: len(path.name)):
            *needs, own_suffix = path.stem.split("_")
            if own_suffix == suffix and set(needs) <= set(entities):
                sidecar = TextFile(path, file.encoding)
                try:
                    merged |= json.loads("".join(line for _, line in sidecar.lines(every=True)))
                except (json.JSONDecodeError, TypeError, RecursionError) as error:
                    raise sidecar.error(
                        f"this is not a JSON object, or is cut short ({error})."
                    ) from None
    if required and not merged:
        name = file.path.name.partition(".tsv")[0]
        raise file.error(f"its columns are named in the sidecar {name}.json, which is missing.")
    return merged
