"""Exports of Pupil Player, for Pupil Core."""

import numpy as np

from .._core.log import logger
from .._core.table import SECONDS, Column, Header, Table, find_header, head
from .._core.text import TextFile
from .columns import locate
from .samples import Mark, Stream, Trace

GAZE_FILE = "gaze_positions"


def is_pupil_core(header: Header) -> bool:
    """Return whether this is the header of one of Pupil Player's files."""
    names = {column.name for column in header.columns}
    return {"norm pos x", "confidence"} <= names or {"start timestamp", "end timestamp"} <= names


def read_pupil_core(file: TextFile, header: Header, time_unit: str | None) -> list[Stream]:
    """Read the gaze, and the pupils and annotations that were exported beside it."""
    if header.find("eye id") or not header.find("norm pos x"):
        raise file.error(
            "this file of Pupil Player holds events or pupil positions, and no gaze samples. Pass "
            f"{GAZE_FILE}.csv, or the export's folder."
        )
    clock = "gaze timestamp" if header.find("gaze timestamp") else "timestamp"
    names = (clock, "confidence", "norm pos x", "norm pos y")
    table, found = _table(file, header, names)
    times, confidence, x, y = (table.numbers(found[name]) for name in names)
    size = SECONDS[time_unit or "s"]
    traces = [Trace("x", "", "", x), Trace("y", "", "", y)]
    gaze = Stream(file, times * size, table.lines, traces, confidence)
    if beside := _beside(file, "annotations", "label"):
        table, found = _table(*beside, ("timestamp", "duration", "label"))
        onsets, durations = table.numbers(found["timestamp"]), table.numbers(found["duration"])
        labels = table.text(found["label"])
        gaze.marks = list(map(Mark, onsets * size, np.nan_to_num(durations).clip(0), labels))
    if beside := _beside(file, "pupil_positions", "eye id"):
        return [gaze, *_pupils(*beside, size)]
    return [gaze]


def _table(
    file: TextFile, header: Header, names: tuple[str, ...]
) -> tuple[Table, dict[str, Column]]:
    if missing := [name for name in names if not header.find(name)]:
        raise file.error(
            f"the column {missing[0].replace(' ', '_')!r} is missing. Export it again."
        )
    found = locate(file, header, {name: name for name in names})
    return Table(file, header, found.values()), found


def _beside(file: TextFile, stem: str, column: str) -> tuple[TextFile, Header] | None:
    """Return another file of the same export, if it is there."""
    path = file.path.with_name(file.path.name.replace(GAZE_FILE, stem))
    if path == file.path or not path.is_file():
        return None
    other = TextFile(path, file.encoding)
    header = find_header(head(other), lambda header: header.find(column) is not None)
    if header is None:
        raise other.error("this is not as Pupil Player writes it. Export it again, or move it.")
    logger.info(f"Reading {path.name} too.")
    return other, header


def _pupils(file: TextFile, header: Header, size: float) -> list[Stream]:
    """Return each eye's diameter in the camera's pixels, which every detector gives."""
    names = ("pupil timestamp", "eye id", "confidence", "diameter")
    table, found = _table(file, header, (*names, "method"))
    times, eye_id, confidence, diameter = (table.numbers(found[name]) for name in names)
    # The 2D and the 3D detector each write a row for every frame.
    method = table.text(found["method"])
    streams = []
    for eye, code in (("left", 1), ("right", 0)):
        rows = eye_id == code
        if rows.sum() > 2:
            rows &= method == min(set(method[rows]))
            traces = [Trace("pupil", eye, "", diameter[rows])]
            lines = table.lines[rows]
            streams.append(Stream(file, times[rows] * size, lines, traces, confidence[rows]))
    return streams
