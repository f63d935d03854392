"""Tables with a row for each sample, of a known device or any other."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._core.names import CLOCK, COUNTER, MARKER, UNUSED
from ..._core.table import (
    SECONDS,
    Column,
    Table,
    head,
    is_number,
    named_time_unit,
    trigger_label,
)
from ..._core.text import TextFile
from ..._core.typing import BoolArray, FloatArray
from . import devices
from .channels import VOLTAGES, Channel, kind_by_title, sorted_out, volts_in
from .contents import Contents, Mark
from .devices import OTHER, Device
from .header import Layout, find_layout, is_numeric


def read_table(path: Path, ch_names: list[str] | None) -> Contents:
    """Read a table, and sort its columns into channels, markers, time stamps and a counter."""
    file = TextFile(path, if_binary="Export it as text, or give it the ending of its format.")
    layout, device, text = _recognised(file, has_names=ch_names is not None)
    if not layout.is_titled:
        layout, ch_names = _titled(file, layout, ch_names or []), None
    header = layout.header
    table = Table(file, header, header.columns, if_cut="drop")
    if len(table) < 2:
        raise file.error("there is no row of samples, or only one: the file is cut short.")
    channels = sorted_out([_channel(table, column, device) for column in header.columns], ch_names)
    contents = Contents([], usual_rates=device.rates, usual_unit=device.unit)
    contents.unit_varies = device.unit_varies
    if stated := devices.search(device.stated_rate, text):
        contents.sfreq = float(stated[1].lower().rstrip("hz").replace(",", ".")) or None
    is_sample = _sample_rows(channels) if device.has_event_rows else np.ones(len(table), bool)
    for column, channel in zip(header.columns, channels, strict=True):
        _add(contents, table, column, channel, is_sample)
    if device.event_lists:
        contents.timed_marks = _listed_events(table, [*map(header.find, device.event_lists)])
    if file.guessed and not all(channel.name.isascii() for channel in channels):
        warnings.warn(
            "The file is not UTF-8, and was read as Windows-1252. If its names look wrong, save it "
            "as UTF-8.",
            stacklevel=1,
        )
    return contents


def _recognised(file: TextFile, has_names: bool) -> tuple[Layout, Device, str]:
    """Return the table's layout, its device, and the text that may describe the recording."""
    lines = head(file)
    text = "".join([f"{file.path.name}\n", *(line for _, line in lines)])
    device = devices.by_sign(text, [])
    if labels := devices.search(device.labels if device else "", text):
        lines = [line for line in lines if labels[0] not in line[1]] or lines
    if (layout := find_layout(lines)) is None:
        raise file.error(
            f"no rows of numbers were found. The file starts with {lines[0][1].strip()[:80]!r}. "
            "Give a table with a column for each channel and a row for each sample."
        )
    if layout.is_titled:
        return layout, device or devices.by_sign("", layout.header.columns) or OTHER, text
    is_guess, device = device is None, device or devices.by_layout(layout.rows) or OTHER
    sidecar = file.path.with_name(re.sub(r"\.\w+(\.gz)?$", device.sidecar, file.path.name))
    if device.sidecar and sidecar.is_file():
        text += "".join(line for _, line in head(TextFile(sidecar), may_be_empty=True))
    titles = labels[1].split() if labels else devices.layout_titles(device, layout.rows, text)
    if titles and is_guess and not has_names:
        eeg = [k for k, title in enumerate(titles, 1) if title.startswith("EEG")]
        warnings.warn(
            f"The table has no header. It is laid out as {device.name} writes it, so columns "
            f"{eeg[0]} to {eeg[-1]} are taken as the EEG. Name them, or all, with ch_names=.",
            stacklevel=1,
        )
    return _titled(file, layout, titles) if titles else layout, device, text


def _titled(file: TextFile, layout: Layout, titles: list[str]) -> Layout:
    """Return the layout of a file that has no header, with these titles."""
    if not layout.fits(titles):
        raise file.error(
            f"Unsupported table: it has no header. Add a line of titles, or name all "
            f"{len(layout.header.columns)} columns with ch_names=."
        )
    columns = [Column.from_title(index, title) for index, title in enumerate(titles)]
    return Layout(replace(layout.header, columns=columns), layout.rows, True)


def _channel(table: Table, column: Column, device: Device) -> Channel:
    """Return a column with the kind that its device or its title tells."""
    name, unit = _name_and_unit(column)
    own = (kind for pattern, kind in device.kinds.items() if re.fullmatch(pattern, column.name))
    kind = next(own, None) or kind_by_title(name, unit) or device.rest
    try:
        values = None if kind == UNUSED else table.numbers(column)
    except ValueError:
        cells = [cell for cell in table.text(column) if cell]
        if kind in VOLTAGES or kind != MARKER and 2 * sum(map(is_numeric, cells)) > len(cells):
            raise
        values = None
    return Channel(name, kind, values, unit)


def _name_and_unit(column: Column) -> tuple[str, str]:
    """Return a column's title without its unit of voltage, as in 'Fp1 (uV)' or 'Fp1_uV'."""
    title = " ".join(column.title.split())
    parts = re.fullmatch(r"(.+?)[\s_]*[\s_\[(]\s*(\w+)\s*[\])]?", title)
    # "EOG_V" is the vertical EOG, and no unit.
    if parts and volts_in(parts[2]) and (column.unit or len(parts[2]) > 1):
        return parts[1], parts[2]
    return title, column.unit


def _sample_rows(channels: list[Channel]) -> BoolArray:
    """Return the rows that have a value in some channel. The others are events."""
    signals = [c.values for c in channels if c.kind in (*VOLTAGES, "misc") and c.values is not None]
    return np.asarray(np.isfinite(signals).any(axis=0))


def _add(
    contents: Contents, table: Table, column: Column, channel: Channel, is_sample: BoolArray
) -> None:
    """Add a column to the contents, as what it was found to be."""
    values = None if channel.values is None else channel.values[is_sample]
    if channel.kind == MARKER:
        cells = table.text(column)
        contents.marker_columns[channel.name] = cells[is_sample]
        # An event in a row of its own belongs to the next sample, or else to the last.
        following = np.minimum(np.cumsum(is_sample), is_sample.sum() - 1)
        events = zip(following[~is_sample], map(trigger_label, cells[~is_sample]), strict=True)
        contents.marks += [(sample, 0, label) for sample, label in events if label]
    elif channel.kind == CLOCK and contents.stamps is None:
        unit = named_time_unit(column.unit or column.name.rpartition(" ")[2])
        if values is None:
            values, unit = _written_times(table, column)[is_sample], "s"
        # Other columns named for time, such as a reaction time, are mostly empty or constant.
        known = values[np.isfinite(values)]
        if 2 * len(known) > len(values) and np.ptp(known) > 0:
            contents.stamps, contents.tick = values, SECONDS[unit] if unit else None
    elif channel.kind == COUNTER and values is not None:
        # A row number, as pandas writes one, gives way to the device's counter. It would also
        # count the rows of events.
        counter = contents.counter
        if is_sample.all() and (counter is None or (np.diff(counter) == 1).all()):
            contents.counter = values
    elif channel.kind not in (CLOCK, COUNTER, UNUSED):
        values = table.numbers(column)[is_sample] if values is None else values
        contents.channels.append(replace(channel, values=values))


def _listed_events(table: Table, columns: list[Column | None]) -> list[Mark]:
    """Return the events in cells that list their codes, times and durations, as in '768:786'."""
    found = [table.text(column) if column else np.full(len(table), "") for column in columns]
    marks = []
    for row in np.flatnonzero(found[0] != ""):
        codes, times, durations = ([*map(str.strip, cells[row].split(":"))] for cells in found)
        durations = durations if any(durations) else ["0"] * len(codes)
        if not len(codes) == len(times) == len(durations) or not all(
            map(is_number, codes + times + durations)
        ):
            raise table.file.error(
                f"the events {found[0][row][:40]!r} need a number each for their code, date and "
                "duration. Use the file as it was recorded: spreadsheets change such cells.",
                table.lines[row],
            )
        for code, *span in zip(codes, times, durations, strict=True):
            onset, duration = (float(cell.replace(",", ".")) for cell in span)
            marks.append((onset, duration, trigger_label(code) or "0"))
    return marks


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
