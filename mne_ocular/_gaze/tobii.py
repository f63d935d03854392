"""Data exports of Tobii Pro Lab."""

import numpy as np

from .._core.log import listed, logger
from .._core.table import SECONDS, Column, Header, Table, named_time_unit, trigger_label
from .._core.text import TextFile
from .._core.typing import BoolArray, FloatArray
from .samples import Mark, Stream, Trace, fitting_time_unit

_CLOCKS = ("recording timestamp", "computer timestamp", "eyetracker timestamp")
_ONE_EACH = ("recording name", "participant name")
# The ways in which an export may hold the gaze, best first.
_GAZE = (
    {"left": "gaze point left", "right": "gaze point right"},
    {"": "gaze point"},
    {"left": "gaze direction left", "right": "gaze direction right"},
)
_EYE = {"pupil": "pupil diameter", "openness": "eye openness"}


def is_tobii(header: Header) -> bool:
    """Return whether this is the header of a Pro Lab export."""
    return any(header.find(name) for name in _CLOCKS)


def read_tobii(file: TextFile, header: Header, time_unit: str | None) -> Stream:
    """Read the eye tracker's rows as samples, and the rows of events as marks."""
    clock = next(column for name in _CLOCKS if (column := header.find(name)))
    wanted = _signals(header)
    if not any(part != "openness" for part, _ in wanted):
        raise file.error(
            "this Tobii export has no gaze point and no pupil diameter. Select them in Pro Lab's "
            "Data Export, or name other columns with columns=."
        )
    names = (*_ONE_EACH, "sensor", "event", "event value", "validity left", "validity right")
    other = {name: column for name in names if (column := header.find(name))}
    table = Table(file, header, [clock, *wanted.values(), *other.values()])
    text = {name: table.text(column) for name, column in other.items()}
    for name in _ONE_EACH:
        if len(found := {cell.casefold() for cell in text.get(name, ())} - {""}) > 1:
            raise file.error(
                f"the file holds several recordings ({name}: {listed(sorted(found))}). Export "
                "each to a file of its own."
            )
    values = {key: table.numbers(column) for key, column in wanted.items()}
    is_sample = _sample_rows(text, list(values.values()))
    stamps = table.numbers(clock)
    times = stamps * SECONDS[time_unit or _time_unit(file, clock, stamps[is_sample])]
    traces = []
    for (part, eye), column in wanted.items():
        if part != "openness" and f"validity {eye}" in text:
            invalid = [cell.lower() == "invalid" for cell in text[f"validity {eye}"]]
            values[part, eye][invalid] = np.nan
        unit = column.unit or ("mm" if part in _EYE else "px" if "point" in column.name else "")
        traces.append(Trace(part, eye, unit, values[part, eye][is_sample]))
    marks = []
    for row in np.flatnonzero(text["event"] != "") if "event" in text else ():
        event = text["event"][row]
        value = text["event value"][row] if "event value" in text else ""
        label = f"{event}: {trigger_label(value) or 0}" if value else event
        marks.append(Mark(times[row], 0.0, label))
    return Stream(file, times[is_sample], table.lines[is_sample], traces, marks=marks)


def _signals(header: Header) -> dict[tuple[str, str], Column]:
    """Return the column of each part of each eye."""
    found: dict[tuple[str, str], Column] = {}
    # Places on the display come before places on the stimulus, which are empty off it.
    columns = sorted(header.columns, key=lambda column: column.unit.startswith("mcs"))
    gaze: dict[tuple[str, str], Column] = {}
    for stems in _GAZE:
        for eye, stem in stems.items():
            for axis in "xy":
                if column := next((c for c in columns if c.name == f"{stem} {axis}"), None):
                    gaze[axis, eye] = column
        if gaze:
            break
    for eye in ("left", "right", ""):
        found |= {key: column for key, column in gaze.items() if key[1] == eye}
        for part, stem in _EYE.items():
            column = header.find(f"{stem} {eye or 'filtered'}")
            if column and (eye or not any(key[0] == part for key in found)):
                found[part, eye] = column
    return found


def _sample_rows(text: dict[str, FloatArray], values: list[FloatArray]) -> BoolArray:
    """Return which rows are the eye tracker's, and not those of events, the mouse or the like."""
    if "sensor" in text:
        return np.array(
            [cell.lower().replace(" ", "") == "eyetracker" for cell in text["sensor"]], bool
        )
    filled = np.logical_or.reduce(np.isfinite(values))
    if validity := [text[name] != "" for name in text if name.startswith("validity")]:
        return filled | np.any(validity, axis=0)
    return filled | (text["event"] == "" if "event" in text else True)


def _time_unit(file: TextFile, clock: Column, stamps: FloatArray) -> str:
    """Pro Lab writes milliseconds or microseconds, and names the unit only on request."""
    unit = named_time_unit(clock.unit) or fitting_time_unit(stamps)
    if unit is None and len(np.unique(stamps)) > 1:
        raise file.error(
            f"the unit of {clock.title!r} is not in the header, and none gives the rate of an eye "
            "tracker. Export every sample, or pass time_unit='ms' or 'us'."
        )
    logger.info(f"Taking {clock.title!r} to be in {unit}.")
    return unit or "us"
