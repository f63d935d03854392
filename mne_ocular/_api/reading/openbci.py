"""The text files of the OpenBCI GUI."""

import re

from ..._core.table import Column, Header
from .header import is_numeric

_BOARDS = (16, 8, 4)  # the channels of the Cyton with Daisy, the Cyton and the Ganglion
# Unix time in milliseconds has been above this since 2001, and no sensor's value is.
_UNIX_MS = 1e12


def is_openbci(lines: list[tuple[int, str]], header: Header) -> bool:
    """Return whether the first lines, or the titles, are those of the GUI."""
    if header.find("sample index") and header.find("exg channel 0"):
        return True
    return any(re.match(r'[\s"]*%\s*(openbci|obci)', line, re.IGNORECASE) for _, line in lines)


def stated_rate(lines: list[tuple[int, str]]) -> float | None:
    """Return the sampling rate that the comments state."""
    return _stated(lines, "sample rate")


def kind_of(column: Column) -> str:
    """Return the type of a channel, of which only those of the amplifier are EEG."""
    return "eeg" if column.name.startswith(("exg", "eeg")) else "misc"


def old_titles(lines: list[tuple[int, str]], row: list[str]) -> list[str]:
    """Return titles for a file from before version 5, which has comments and no header."""
    n_values = next((k for k, cell in enumerate(row) if not is_numeric(cell)), len(row)) - 1
    fitting = next((count for count in _BOARDS if count <= n_values), n_values)
    n_channels = int(_stated(lines, "number of channels") or fitting)
    titles = ["Sample Index", *(f"EXG Channel {k}" for k in range(n_channels))]
    for k, cell in enumerate(row[len(titles) :]):
        is_time = ":" in cell or cell.isdigit() and int(cell) > _UNIX_MS
        titles.append("Timestamp" if is_time else f"Aux Channel {k}")
    return titles


def _stated(lines: list[tuple[int, str]], name: str) -> float | None:
    pattern = re.compile(rf"%\s*{name}\s*=\s*(\d+(?:[.,]\d+)?)", re.IGNORECASE)
    found = next(filter(None, (pattern.search(line) for _, line in lines)), None)
    return float(found[1].replace(",", ".")) or None if found else None
