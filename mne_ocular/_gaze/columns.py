"""Any table of gaze samples, whose columns the user names."""

import re
from collections.abc import Mapping
from numbers import Integral

import numpy as np

from .._core.log import listed, logger
from .._core.table import (
    SECONDS,
    Column,
    Header,
    Table,
    find_header,
    is_number,
    named_time_unit,
    trigger_label,
)
from .._core.text import TextFile
from .._core.typing import BoolArray, FloatArray
from .samples import (
    LEAST_CONFIDENCE,
    Mark,
    Stream,
    Trace,
    fitting_time_unit,
)

_PARTS = ("x", "y", "pupil", "openness")
_EYES = ("left", "right", "")
ROLES = (
    "time",
    *(f"{part}_{eye}".rstrip("_") for part in (*_PARTS, "valid") for eye in _EYES),
    "trigger",
    "message",
)
_VALID = {"valid": True, "true": True, "yes": True, "invalid": False, "false": False, "no": False}
# SMI writes a message as a row of its own: the time, "MSG", the trial, and "# Message: text".
_MESSAGE_ROW = re.compile(
    r'\s*"?(?P<time>\d+(?:[.,]\d+)?)"?\s*[\t;,| ]\s*"?MSG"?(?![^\t;,| \n])'
    r'(?:\s*[\t;,| ]\s*"?\d+"?(?=[\t;,| ]))?[\t;,| "]*(?:#\s*Message:)?(?P<text>.*)',
    re.IGNORECASE,
)


def checked_roles(columns: Mapping[str, str | int]) -> dict[str, str | int]:
    """Return ``columns=`` with its keys in their plain spelling, or say what is wrong with it."""
    example = "such as {'time': 't', 'x': 'gaze_x', 'y': 'gaze_y', 'pupil': 'diameter'}"
    if not isinstance(columns, Mapping) or not all(
        isinstance(role, str) and isinstance(title, str | Integral)
        for role, title in columns.items()
    ):
        raise TypeError(f"columns must map roles to titles or positions, {example}.")
    roles = {role.lower().replace("pos", "", 1): title for role, title in columns.items()}
    if unknown := [role for role in roles if role not in ROLES]:
        raise ValueError(
            f"columns has the unknown role {listed(unknown)}. Its keys are roles, {example}: "
            "'time', 'trigger', 'message', and 'x', 'y', 'pupil', 'openness' and 'valid', which "
            "may end in '_left' or '_right'."
        )
    if "time" not in roles or not any(role.startswith(_PARTS[:3]) for role in roles):
        raise ValueError(f"columns needs 'time', and the gaze or the pupil, {example}.")
    if len({isinstance(title, str) for title in roles.values()}) > 1:
        raise ValueError("columns mixes titles with positions. Give all in one way.")
    return roles


def read_columns(
    file: TextFile, head: list[tuple[int, str]], roles: dict[str, str | int], time_unit: str | None
) -> Stream:
    """Read the table whose header has the named columns."""
    header = _header(file, [line for line in head if not _is_message(line[1])], roles)
    found = locate(file, header, roles)
    table = Table(file, header, found.values(), _is_message)
    stamps = table.numbers(found["time"])
    size = SECONDS[time_unit or _time_unit(file, found["time"], stamps)]
    stream = stream_of(table, found, stamps * size)
    for _, line in table.asides:
        row = _MESSAGE_ROW.match(line)
        if row and (text := row["text"].strip(f' \t"{header.delimiter}')):
            stream.marks.append(Mark(float(row["time"].replace(",", ".")) * size, 0.0, text))
    return stream


def locate(file: TextFile, header: Header, roles: Mapping[str, str | int]) -> dict[str, Column]:
    """Return the one column that each role names."""
    found = {}
    for role, title in roles.items():
        matches = _matches(header, title)
        if len(matches) != 1:
            titles = listed([column.title for column in header.columns], 30)
            raise file.error(
                f"{len(matches) or 'no'} columns are named {title!r}, which columns= gives for "
                f"{role!r}. The columns are {titles}.",
                header.line or None,
            )
        found[role] = matches[0]
    return found


def stream_of(table: Table, found: Mapping[str, Column], times: FloatArray) -> Stream:
    """Return the traces and events in the columns of these roles."""
    traces = []
    for eye in _EYES:
        valid = found.get(f"valid_{eye}") or found.get("valid")
        lost = np.zeros(len(table), bool) if valid is None else ~_is_valid(table, valid)
        for part in _PARTS:
            if column := found.get(f"{part}_{eye}".rstrip("_")):
                values = table.numbers(column)
                values[lost & (part != "openness")] = np.nan
                unit = column.unit or column.name.rpartition(" ")[2]
                traces.append(Trace(part, eye, unit, values))
    marks = []
    for role in ("trigger", "message"):
        if role in found:
            labels = table.text(found[role])
            if role == "trigger":
                codes = {label: trigger_label(label) for label in set(labels)}
                labels = np.array([codes[label] for label in labels], object)
            # A value that is held for many samples is one event.
            onsets = np.flatnonzero((labels != "") & (labels != np.append("", labels[:-1])))
            marks += [Mark(times[row], 0.0, labels[row]) for row in onsets]
    return Stream(table.file, times, table.lines, traces, marks=marks)


def _is_message(line: str) -> bool:
    return _MESSAGE_ROW.match(line) is not None


def _matches(header: Header, title: str | int) -> list[Column]:
    if not isinstance(title, str):
        return [column for column in header.columns if column.index == title]
    wanted = Column.from_title(0, title)
    alike = [column for column in header.columns if column.name == wanted.name]
    exact = [column for column in alike if column.title == wanted.title]
    same_unit = [column for column in alike if column.unit == wanted.unit]
    return exact or same_unit or ([] if wanted.unit else alike)


def _header(file: TextFile, head: list[tuple[int, str]], roles: dict[str, str | int]) -> Header:
    """Return the line with the named columns, or else the one above the first row of numbers."""
    time = roles["time"]
    if isinstance(time, str):
        header = (
            find_header(head, lambda h: all(_matches(h, title) for title in roles.values()))
            or find_header(head, lambda h: len(h.columns) > 1 and bool(_matches(h, time)))
            or find_header(head, lambda h: len(h.columns) >= len(roles))
        )
    else:
        width = 1 + max(int(position) for position in roles.values())
        row = find_header(
            head, lambda h: len(h.columns) >= width > time >= 0 and is_number(h.columns[time].title)
        )
        header = row and _titled(head, row)
    if header is None:
        raise file.error("no line near the top has the columns that columns= names.")
    return header


def _titled(head: list[tuple[int, str]], row: Header) -> Header:
    """Return the header above a table's first row, or one that numbers the columns."""
    above = [line for line in head if line[0] < row.line][-1:]
    width = len(row.columns)
    header = find_header(above, lambda h: h.delimiter == row.delimiter and len(h.columns) == width)
    numbered = [Column(index, f"column {index}", "", "") for index in range(width)]
    return header or Header(numbered, row.delimiter, row.line - 1)


def _time_unit(file: TextFile, column: Column, stamps: FloatArray) -> str:
    if unit := named_time_unit(column.unit or column.name.rpartition(" ")[2]):
        return unit
    fitting = fitting_time_unit(stamps)
    # No finer unit could give intervals of a fraction of a second. Whole steps may be a counter.
    if fitting == "s" and not column.unit or len(stamps) < 2:
        logger.info(f"Taking {column.title!r} to be in seconds.")
        return "s"
    hint = f" Their spacing suggests {fitting!r}." if fitting else ""
    raise file.error(
        f"the header does not say whether {column.title!r} is in seconds, milliseconds or "
        f"microseconds. Pass its unit as time_unit='s', 'ms', 'us' or 'ns'.{hint}"
    )


def _is_valid(table: Table, column: Column) -> BoolArray:
    """Read a column of words such as 'Valid', of 1 and 0, or of confidences between them."""
    cells = table.text(column)
    words = {cell: _VALID.get(cell.lower(), None if cell else False) for cell in set(cells)}
    if None not in words.values():
        return np.array([words[cell] for cell in cells], bool)
    values = table.numbers(column)
    if (odd := (values < 0) | (values > 1)).any():
        raise table.file.error(
            f"{values[odd][0]:g} in column {column.title!r} is not a validity between 0 (lost) "
            "and 1 (valid). Leave 'valid' out of columns=.",
            table.lines[odd.argmax()],
        )
    return values >= LEAST_CONFIDENCE
