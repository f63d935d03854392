"""Tables with a row for each sample: those of muse-lsl and the OpenBCI GUI, and any other."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._core.table import SECONDS, Column, Header, Table, head, named_time_unit
from ..._core.text import TextFile
from ..._core.typing import FloatArray
from . import openbci
from .channels import (
    CLOCK,
    COUNTER,
    MARKER,
    UNUSED,
    VOLTAGES,
    kind_by_title,
    sorted_out,
    volts_in,
)
from .contents import Channel, Contents
from .header import find_layout, is_numeric

_MUSE_COLUMNS = {"timestamps", "tp9", "af7", "af8", "tp10"}
_MUSE_RATE = 256.0  # Hz


def read_table(path: Path, ch_names: list[str] | None) -> Contents:
    """Read a table, and sort its columns into channels, markers, time stamps and a counter."""
    file = TextFile(path, if_binary="Export it as text, or give it the ending of its format.")
    lines = head(file)
    header, is_openbci = _header(file, lines, ch_names)
    table = Table(file, header, header.columns)
    if len(table) < 2:
        raise file.error("there is no row of samples, or only one: the file is cut short.")
    titles, units = zip(*map(_name_and_unit, header.columns), strict=True)
    told = [kind_by_title(title, unit) for title, unit in zip(titles, units, strict=True)]
    if is_openbci:
        told = [kind or openbci.kind_of(c) for c, kind in zip(header.columns, told, strict=True)]
    numbers = [_numbers(table, c, kind) for c, kind in zip(header.columns, told, strict=True)]
    names, kinds = sorted_out(titles, told, numbers, ch_names)

    contents = Contents([])
    for column, name, unit, kind, x in zip(
        header.columns, names, units, kinds, numbers, strict=True
    ):
        if kind == MARKER:
            contents.marker_columns[name] = table.text(column)
        elif kind == CLOCK:
            _offer_clock(contents, table, column, x)
        elif kind == COUNTER:
            # A row number, as pandas writes one, gives way to the device's counter.
            if x is not None and (contents.counter is None or _is_row_number(contents.counter)):
                contents.counter = x
        elif kind != UNUSED:
            contents.channels.append(
                Channel(name, kind, table.numbers(column) if x is None else x, unit)
            )
    if is_openbci:
        return replace(contents, sfreq=openbci.stated_rate(lines), usual_unit="uV")
    if {column.name for column in header.columns} >= _MUSE_COLUMNS:
        return replace(contents, usual_sfreq=_MUSE_RATE, usual_unit="uV")
    if file.guessed and not all(name.isascii() for name in names):
        warnings.warn(
            "The file is not UTF-8, and was read as Windows-1252. If its names look wrong, save it "
            "as UTF-8.",
            stacklevel=1,
        )
    return contents


def _header(
    file: TextFile, lines: list[tuple[int, str]], ch_names: list[str] | None
) -> tuple[Header, bool]:
    """Return the table's header, and whether it is the OpenBCI GUI's."""
    if (layout := find_layout(lines)) is None:
        raise file.error(
            f"no rows of numbers were found. The file starts with {lines[0][1].strip()[:80]!r}. "
            "Give a table with a column for each channel and a row for each sample."
        )
    header = layout.header
    is_openbci = openbci.is_openbci(lines, header)
    if layout.is_titled:
        return header, is_openbci
    titles = openbci.old_titles(lines, layout.first_row) if is_openbci else ch_names or []
    if len(titles) != len(header.columns):
        raise file.error(
            f"Unsupported table: it has no header. Add a line of titles, or name all "
            f"{len(header.columns)} columns with ch_names=."
        )
    columns = [Column.from_title(index, title) for index, title in enumerate(titles)]
    return replace(header, columns=columns), is_openbci


def _name_and_unit(column: Column) -> tuple[str, str]:
    """Return a column's title without its unit of voltage, as in 'Fp1 (uV)' or 'Fp1_uV'."""
    title = " ".join(column.title.split())
    parts = re.fullmatch(r"(.+?)[\s_]*[\s_\[(]\s*(\w+)\s*[\])]?", title)
    # "EOG_V" is the vertical EOG, and no unit.
    if parts and volts_in(parts[2]) and (column.unit or len(parts[2]) > 1):
        return parts[1], parts[2]
    return title, column.unit


def _numbers(table: Table, column: Column, kind: str | None) -> FloatArray | None:
    """Return a column's values, or None for a column of text."""
    if kind in (MARKER, UNUSED):
        return None
    try:
        return table.numbers(column)
    except ValueError:
        cells = [cell for cell in table.text(column) if cell]
        if kind in VOLTAGES or 2 * sum(map(is_numeric, cells)) > len(cells):
            raise
        return None


def _is_row_number(counter: FloatArray) -> bool:
    return bool((np.diff(counter) == 1).all())


def _offer_clock(
    contents: Contents, table: Table, column: Column, stamps: FloatArray | None
) -> None:
    """Take a column as the time stamps, unless an earlier one serves."""
    if contents.stamps is not None:
        return
    unit = named_time_unit(column.unit or column.name.rpartition(" ")[2])
    if stamps is None:
        stamps, unit = _written_times(table, column), "s"
    # Other columns named for time, such as a reaction time, are mostly empty or constant.
    known = stamps[np.isfinite(stamps)]
    if 2 * len(known) > len(stamps) and np.ptp(known) > 0:
        contents.stamps, contents.tick = stamps, SECONDS[unit] if unit else None


def _written_times(table: Table, column: Column) -> FloatArray:
    """Return the seconds in cells such as '2024-05-01 12:00:53.329', with NaN for others."""
    import pandas as pd

    # Only the time of day is read, since the order of day and month is not known.
    parts = pd.Series(table.text(column)).str.extract(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
    hours, minutes, seconds = (parts[k].str.replace(",", ".").astype(float) for k in range(3))
    times = np.array(3600 * hours + 60 * minutes + seconds)
    known = np.isfinite(times)
    times[known] = np.unwrap(times[known], period=12 * 3600)
    return times
