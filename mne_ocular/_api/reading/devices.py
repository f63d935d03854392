"""What the tables of each device hold, and telling the device from a table's first lines."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from ..._core.names import MARKER, UNUSED
from ..._core.table import Column, is_missing, is_number
from .contents import UNIX_TIMES


@dataclass(frozen=True, kw_only=True)
class Device:
    """How a device's tables differ from any other. Patterns are regular expressions.

    Attributes
    ----------
    name : str
        The name for the log.
    sign : str
        A pattern that only this device has in the file's name or in the lines above the samples.
    titles : tuple of str
        Another sign: patterns that each match the plain title of some column.
    rows : tuple of str
        The layouts of files without titles, as patterns of `_column_codes`. A group's name gives
        the title of its columns, and ``#`` stands for the number of EEG channels. Without a
        ``sign``, the layout itself tells the device.
    n_channels : tuple of int
        The numbers that ``#`` may stand for, unless the file states one.
    labels : str
        A pattern whose group holds the titles, where they stand in one cell.
    sidecar : str
        The ending of a text file beside the table, which states the rate and the electrodes.
    rates : tuple of float
        The device's sampling rates in hertz, the most common first.
    stated_rate : str
        A pattern whose group is the rate that the file states.
    unit : str | None
        The unit of the EEG.
    unit_varies : bool
        Whether the format leaves the unit open, so that assuming it needs a warning.
    kinds : dict
        The kind of the columns whose plain titles match each pattern, before the general rules.
    rest : str | None
        The kind of the columns that no rule knows. None leaves it to their values.
    has_event_rows : bool
        Whether rows without EEG are events, and no samples.
    event_lists : tuple of str
        The plain titles of three columns that list events, with colons between: their codes,
        their times and their durations.
    """

    name: str
    sign: str = ""
    titles: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    n_channels: tuple[int, ...] = ()
    labels: str = ""
    sidecar: str = ""
    rates: tuple[float, ...] = ()
    stated_rate: str = r"sampl(?:e|ing)(?: rate)?\s*[:=]\s*(?:eeg_)?(\d+(?:\.\d+|,\d+ ?hz)?)"
    unit: str | None = "uV"
    unit_varies: bool = False
    kinds: Mapping[str, str] = field(default_factory=dict)
    rest: str | None = None
    has_event_rows: bool = False
    event_lists: tuple[str, ...] = ()


# The share of a counter's steps that are 0, 1 or 2, at least. Neurosity's, which wraps soonest,
# has 96% if nothing is lost. EEG that moved so little would be flat.
_COUNTING = 0.8
_NUMBERED = {r"(eeg|exg)( channel)? \d+": "eeg"}
_BRAINFLOW_END = "(?P<s>s)(?P<Marker>[nck])"

# docs/reading.rst names what each layout was checked against.
DEVICES = (
    Device(
        name="OpenBCI GUI",
        sign=r'^[\s"]*%\s*(openbci|obci)',
        titles=("sample index", "exg channel 0"),
        rows=("(?P<Counter>.)(?P<EXG>[nck]#)(?P<Aux>[nck]*)(?P<Timestamp>[tm]*)-*",),
        n_channels=(16, 8, 4),
        kinds={"(exg|eeg).*": "eeg"},
        rest="misc",
    ),
    Device(name="muse-lsl", titles=("timestamps", "tp9", "af7", "af8", "tp10"), rates=(256,)),
    Device(
        name="Mind Monitor",
        titles=("raw (tp9|af7|af8|tp10)",),
        rates=(256, 220, 500),
        kinds={"elements": MARKER},
        rest="misc",
        has_event_rows=True,
    ),
    Device(
        name="Emotiv TestBench",
        sign=r"labels:.*\bcounter\b.*chan:|units:\s*emotiv",
        labels=r'labels:([^,;\t"|]*)',
        kinds={r"(or )?time stamp m?s|marker ?(index|type)": UNUSED},
        rest="misc",
    ),
    Device(
        name="EmotivPRO",
        sign="headset type:",
        titles=("eeg counter", "eeg interpolated"),
        kinds={"marker ?(index|type)": UNUSED},
        rest="misc",
    ),
    Device(
        name="OpenViBE",
        titles=(r"time \d+ ?hz",),
        stated_rate=r"time:(\d+) ?hz",
        unit_varies=True,
        kinds={"epoch|event (id|date|duration)": UNUSED},
        event_lists=("event id", "event date", "event duration"),
    ),
    Device(
        name="Enobio",
        sign=r"\A.*\.easy(\.gz)?$",
        rows=("(?P<EEG>[nck]#)(?P<Aux>[nck]{0,4})(?P<Marker>[nck])(?P<ms>m)-*",),
        n_channels=(32, 20, 8),
        sidecar=".info",
        rates=(500,),
        unit="nV",
        kinds=_NUMBERED,
    ),
    Device(
        name="Unicorn",
        titles=("eeg 8", "valid(ation indicator)?"),
        rows=("(?P<EEG>[nk]{8})(?P<Aux>[nk]{6}[nck])(?P<Counter>c)(?P<Valid>[ck])-*",),
        rates=(250,),
        kinds=_NUMBERED,
        rest="misc",
    ),
    Device(
        name="Neurosity",
        titles=("cp3", "c3", "f5", "po3", "po4", "f6", "c4", "cp4", "sample count", "timestamp"),
        rows=("(?P<Counter>c)(?P<EEG>[nk]{8})(?P<Marker>.)(?P<ms>m)-*",),
        rates=(256, 250),
        kinds=_NUMBERED,
    ),
    Device(
        name="BrainFlow",
        rows=(
            # Muse, and Ganglion
            f"(?P<Counter>[ck])(?P<EEG>[nck]{{4}})(?P<Aux>[nck]?|[nck]{{8}}){_BRAINFLOW_END}-*",
            # Crown, Notion, PiEEG and Explore, and Cyton
            f"(?P<Counter>[ck])(?P<EEG>[nck]{{8}})(?P<Aux>[nck]?|[nck]{{13}}){_BRAINFLOW_END}-*",
            # Cyton with Daisy, and the synthetic board
            f"(?P<Counter>[ck])(?P<EEG>[nck]{{16}})(?P<Aux>[nck]{{13}}){_BRAINFLOW_END}-*",
            # Unicorn
            f"(?P<EEG>[nck]{{8}})(?P<Aux>[nck]{{7}})(?P<Counter>c)(?P<Valid>.){_BRAINFLOW_END}-*",
        ),
        rates=(250, 125, 200, 256, 500, 1000),
        kinds=_NUMBERED,
    ),
)
OTHER = Device(name="any device", stated_rate="", unit=None)

# The titles of the groups in `Device.rows` that are not named as their columns are.
_TITLES = {"s": "Timestamp (s)", "ms": "Timestamp (ms)", "EEG": "EEG {n}"}
_TITLES |= {"EXG": "EXG Channel {k}", "Aux": "Aux Channel {k}"}


def search(pattern: str, text: str) -> re.Match[str] | None:
    """Return the first match of one of a device's patterns, which may be empty."""
    return re.search(pattern, text, re.IGNORECASE | re.MULTILINE) if pattern else None


def by_sign(text: str, columns: list[Column]) -> Device | None:
    """Return the device that the text above the samples, or the titles, tell of."""
    for device in DEVICES:
        found = [any(re.fullmatch(title, c.name) for c in columns) for title in device.titles]
        if search(device.sign, text) or found and all(found):
            return device
    return None


def by_layout(rows: list[list[str]]) -> Device | None:
    """Return the device that writes such rows, with no titles and no other sign."""
    return next((d for d in DEVICES if not d.sign and layout_titles(d, rows, "")), None)


def layout_titles(device: Device, rows: list[list[str]], text: str) -> list[str]:
    """Return a title for each column of these rows, or [] if the device has no such layout."""
    stated = search(r"number of (?:eeg )?channels\s*[=:]\s*(\d{1,4})", text)
    counts = [*([int(stated[1])] if stated else []), *device.n_channels] or [0]
    codes = _column_codes(rows)
    patterns = (row.replace("#", f"{{{count}}}") for row in device.rows for count in counts)
    if (match := next(filter(None, (re.fullmatch(p, codes) for p in patterns)), None)) is None:
        return []
    titles = [
        _TITLES.get(group, group).format(k=k, n=k + 1)
        for group, columns in match.groupdict().items()
        for k in range(len(columns))
    ]
    electrodes = re.findall(r"^\s*Channel (\d+):\s*(?:Position:)? *(\S+)", text, re.MULTILINE)
    names = {f"EEG {number}": name for number, name in electrodes}
    return [names.get(title, title) for title in titles]


def _column_codes(rows: list[list[str]]) -> str:
    """Return a letter for each column, for what it holds in these rows.

    They are ``c`` for a counter, ``k`` for a constant, ``s`` and ``m`` for Unix time in seconds
    and milliseconds, ``n`` for other numbers, ``t`` for text and ``-`` for nothing.
    """
    # The last row may be cut off.
    columns = zip_longest(*(rows[:-1] or rows), fillvalue="")
    return "".join(_code([cell for cell in cells if not is_missing(cell)]) for cells in columns)


def _code(cells: list[str]) -> str:
    plain = (cell.replace(",", ".").replace("\u2212", "-") for cell in cells)
    numbers = np.array([float(cell) for cell in plain if is_number(cell)])
    if 2 * len(numbers) <= len(cells):
        return "t" if cells else "-"
    for code, tick in (("s", 1), ("m", 1e-3)):
        if UNIX_TIMES[0] < np.median(numbers) * tick < UNIX_TIMES[1]:
            return code
    if not (steps := np.diff(numbers)).any():
        return "k"
    return "c" if np.isin(steps, (0, 1, 2)).mean() > _COUNTING else "n"
