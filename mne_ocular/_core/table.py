"""Delimited tables: finding the header, and reading columns without guessing at numbers.

``pandas.read_csv`` is faster, but it fills a row that was cut short with NaN, shifts the columns if
the rows have a cell more than the header, and cannot name the line of a cell that is wrong.
"""

import csv
import re
import unicodedata
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .text import TextFile
from .typing import FloatArray

HEAD_LINES = 200  # in which the header must stand
_HEAD_SIZE = 200_000  # characters
DELIMITERS = "\t;,| "
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TIME_UNITS = {
    "s": ("s", "sec", "secs", "second", "seconds"),
    "ms": ("ms", "msec", "millisecond", "milliseconds"),
    "us": ("us", "\u03bcs", "\xb5s", "usec", "\u03bcsec", "microsecond", "microseconds"),
    "ns": ("ns", "nsec", "nanosecond", "nanoseconds"),
}
_BATCH = 20_000  # rows
_COMPARED = 19  # rows that show what the cells of the last one should look like
_FEW_CELLS = "only {} of {} cells: the file is cut short or damaged here"
_MISSING = frozenset(["", ".", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"])
# Numbers such as 1,234 whose mark could group digits, and those whose mark can only be decimal.
_GROUPED = {mark: re.compile(rf"^-?[1-9]\d{{0,2}}[{mark}]\d{{3}}$", re.M) for mark in ",."}
_DECIMAL = {
    mark: re.compile(rf"^-?(?![1-9]\d{{0,2}}[{mark}]\d{{3}}$)\d*[{mark}]\d", re.M) for mark in ",."
}
_GROUPING_SPACE = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")
_HUNDREDS = re.compile(r"^-?\d{3}$", re.M)


@dataclass(frozen=True)
class Column:
    """A column's place and title, and the title's words and bracketed unit in a plain form."""

    index: int
    title: str
    name: str
    unit: str

    @classmethod
    def from_title(cls, index: int, title: str) -> "Column":
        """Return the column with this title."""
        plain = unicodedata.normalize("NFKC", title[:200]).casefold().strip()
        bracket = re.search(r"[\[(]([^\[\]()]*)[\])]$", plain)
        name, unit = (plain[: bracket.start()], bracket[1]) if bracket else (plain, "")
        return cls(
            index, title.strip(), re.sub(r"[\W_]+", " ", name).strip(), unit.replace(" ", "")
        )


@dataclass(frozen=True)
class Header:
    """A table's columns, its delimiter, and the number of the line before its first row."""

    columns: list[Column]
    delimiter: str
    line: int

    def find(self, name: str) -> Column | None:
        """Return the first column of this plain name."""
        return next((column for column in self.columns if column.name == name), None)


def head(file: TextFile, may_be_empty: bool = False) -> list[tuple[int, str]]:
    """Return the first lines that hold anything."""
    with closing(file.lines()) as lines:
        found, size = [], 0
        for number, line in islice(lines, HEAD_LINES):
            found.append((number, line))
            if (size := size + len(line)) > _HEAD_SIZE:
                break
    if not found and not may_be_empty:
        raise file.error("the file is empty.")
    return found


def find_header(
    lines: Iterable[tuple[int, str]], accept: Callable[[Header], bool]
) -> Header | None:
    """Return the first line that, split at some delimiter, is accepted as the header."""
    for number, line in lines:
        for delimiter in DELIMITERS:
            if 0 < line.count(delimiter) < 20_000:
                titles = split_row(line, delimiter) or []
                header = Header(
                    list(map(Column.from_title, range(len(titles)), titles)), delimiter, number
                )
                if titles and accept(header):
                    return header
    return None


def is_number(cell: str) -> bool:
    """Return whether a cell holds a number, with either decimal mark."""
    return re.fullmatch(r"[-+]?\d{1,30}([.,]\d{0,30})?([eE][-+]?\d+)?", cell.strip()) is not None


def is_missing(cell: str) -> bool:
    """Return whether a cell stands for a missing value."""
    return cell.lower() in _MISSING


def named_time_unit(word: str) -> str | None:
    """Return the key of ``SECONDS`` that a word stands for."""
    return next((unit for unit, words in _TIME_UNITS.items() if word.lower() in words), None)


def trigger_label(cell: str) -> str:
    """Return a trigger's code without needless decimals, and '' for a line at rest."""
    if not is_number(cell):
        return cell
    code = float(cell.replace(",", "."))
    return f"{code:.15g}" if code else ""


def split_row(line: str, delimiter: str) -> list[str] | None:
    """Return a line's cells, or None if its quotes do not close."""
    line = line.strip() if delimiter == " " else line.rstrip("\n")
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


class Table:
    """Some columns of a table, read in one pass.

    ``if_cut`` says what becomes of a last line that was cut off: ``"raise"`` an error, ``"drop"``
    it with a warning, or ``"keep"`` it, in a table that people type and whose rows may end early.

    Attributes
    ----------
    lines : ndarray of int
        The line of the file that each row came from.
    asides : list of tuple
        The number and the text of each line that ``is_aside`` took out of the table.
    """

    def __init__(
        self,
        file: TextFile,
        header: Header,
        columns: Iterable[Column | None],
        is_aside: Callable[[str], bool] | None = None,
        if_cut: Literal["raise", "drop", "keep"] = "raise",
    ) -> None:
        self.file, self._header, self._if_cut = file, header, if_cut
        self.asides: list[tuple[int, str]] = []
        # Each batch of a column is kept as one string, which takes no more room than the file.
        self._cells: dict[int, list[str]] = {c.index: [] for c in columns if c is not None}
        # For each decimal mark, a column that has it, and whether it could group digits there.
        self._marks: dict[str, tuple[Column, bool]] = {}
        numbers = [np.empty(0, np.intp)]
        with closing(file.lines()) as lines:
            rows = self._rows(lines if is_aside is None else self._without(lines, is_aside))
            while batch := list(islice(rows, _BATCH)):
                numbers.append(np.array([number for number, _ in batch]))
                for index, cells in self._cells.items():
                    cells.append("\n".join([row[index].strip() for _, row in batch]))
        self.lines = np.concatenate(numbers)

    def __len__(self) -> int:
        return len(self.lines)

    def text(self, column: Column) -> NDArray[np.object_]:
        """Return a column's cells, with '' where a value is missing."""
        seen: dict[str, str] = {}
        cells = (cell for batch in self._cells[column.index] for cell in batch.split("\n"))
        out = np.empty(len(self), object)
        for row, cell in enumerate(cells):
            if cell not in seen:
                seen[cell] = "" if is_missing(cell) else cell
            out[row] = seen[cell]
        return out

    def numbers(self, column: Column) -> FloatArray:
        """Return a column's values, with NaN where one is missing."""
        self._check_marks(column)
        values, row = np.empty(len(self)), 0
        for batch in self._cells[column.index]:
            plain = batch.replace(",", ".").replace("\u2212", "-").replace("_", "?").lower()
            plain = _GROUPING_SPACE.sub("", plain) if " " in plain else plain
            cells = ["nan" if cell in _MISSING else cell for cell in plain.split("\n")]
            try:
                values[row : row + len(cells)] = np.array(cells, float)
            except ValueError:
                bad = next(index for index, cell in enumerate(cells) if not _parses(cell))
                cell = batch.split("\n")[bad]
                raise self.file.error(
                    f"{cell[:40]!r} in column {column.title!r} is not a number. Save plain "
                    "numbers, without units or separators of thousands.",
                    self.lines[row + bad],
                ) from None
            row += len(cells)
        values[np.isinf(values)] = np.nan
        return values

    def _check_marks(self, column: Column) -> None:
        """Refuse commas or points that may group digits instead of marking decimals."""
        cells = "\n".join(self._cells[column.index])
        for mark in ",.":
            found = _DECIMAL[mark].search(cells) if mark in cells else None
            grouped = _GROUPED[mark].search(cells) if mark in cells and not found else None
            if (match := found or grouped) is None:
                continue
            is_decimal = mark in self._marks and not self._marks[mark][1]
            if grouped or mark not in self._marks:
                self._marks[mark] = column, grouped is not None
            rival = self._marks.get(other := ",.".replace(mark, ""))
            if rival and (grouped or rival[1]):
                problem = f"column {rival[0].title!r} has numbers with {other!r}"
            elif grouped and not is_decimal and _HUNDREDS.search(cells):
                problem = "other values of that column are whole numbers in the hundreds"
            else:
                continue
            cell = cells[match.start() :][:40].partition("\n")[0]
            raise self.file.error(
                f"{cell!r} in column {column.title!r} is ambiguous, since {problem}. Save the file "
                "with one decimal mark, and without separators of thousands.",
                self.lines[cells.count("\n", 0, match.start())],
            )

    def _without(
        self, lines: Iterator[tuple[int, str]], is_aside: Callable[[str], bool]
    ) -> Iterator[tuple[int, str]]:
        for number, line in lines:
            if number > self._header.line and is_aside(line):
                self.asides.append((number, line))
            else:
                yield number, line

    def _rows(self, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows below the header, each with a cell for every column."""
        header, error = self._header, self.file.error
        titles = [column.title for column in header.columns]
        while len(titles) > 1 + max(self._cells) and not titles[-1]:
            titles.pop()
        width, key = len(titles), min(self._cells)
        short: list[tuple[int, int]] = []
        ends_empty = False
        for number, row in self._uncut(self._split(lines, width), width):
            if len(row) > width and any(cell.strip() for cell in row[width:]):
                raise error(
                    f"{len(row)} cells, where the header has {width}. Decimal commas need quotes "
                    "in a comma-separated file, and one file holds one table.",
                    number,
                )
            if len(row) < width:
                short.append((number, len(row)))
            elif not row[-1]:
                ends_empty = True
            row = row + [""] * (width - len(row))
            if header.line and row[key].strip() == titles[key] != "":
                raise error(
                    "the header is repeated, so the file holds several recordings. Export each to "
                    "a file of its own.",
                    number,
                )
            yield number, row
        # Some programs leave out the empty cells that end a row, but then they do so in every row.
        is_damage = ends_empty or len(short) == 1 or not header.line or header.delimiter == " "
        if short and is_damage and self._if_cut != "keep":
            raise self._cut_short(_FEW_CELLS.format(short[0][1], width), short[0][0])

    def _split(
        self, lines: Iterator[tuple[int, str]], width: int
    ) -> Iterator[tuple[int, list[str], bool]]:
        """Yield each row's number, its cells, and whether its line has an end."""
        delimiter = self._header.delimiter
        for number, line in lines:
            is_comment = line[0] == "#" and line.count(delimiter) < width - 1
            if number > self._header.line and not is_comment and not line.startswith("# "):
                row = split_row(line, delimiter) or self._quoted(line, number, lines, width)
                yield number, row, line.endswith("\n")

    def _quoted(
        self, line: str, number: int, lines: Iterator[tuple[int, str]], width: int
    ) -> list[str]:
        """Return a row with a stray quote in a message, or with a cell of several lines."""
        delimiter = self._header.delimiter
        if len(row := line.rstrip("\n").split(delimiter)) == width and delimiter == "\t":
            return row
        if not line.endswith("\n") and self._if_cut == "drop":
            return []
        for _, more in islice(lines, 20):
            line = line.rstrip("\n") + " " + more
            if cells := split_row(line, delimiter):
                return cells
        raise self.file.error("a quote is never closed: the file is cut short or damaged.", number)

    def _uncut(
        self, rows: Iterator[tuple[int, list[str], bool]], width: int
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield the rows, and the last one only if it is as whole as those above it."""
        if (last := next(rows, None)) is None:
            return
        above: deque[list[str]] = deque(maxlen=_COMPARED)
        fewest = width
        for following in rows:
            yield last[:2]
            above.append(last[1])
            fewest, last = min(fewest, len(last[1])), following
        number, row, has_end = last
        problem, end = "", min(len(row), width) - 1
        if len(row) < fewest and (fewest == width or not has_end or self._if_cut == "drop"):
            problem = _FEW_CELLS.format(len(row), width)
        elif not has_end and end in self._cells and len(row) <= width:
            cells = [cells[end].strip() for cells in above if len(cells) > end]
            if _is_cut(row[end].strip(), cells) and (row[end].strip() or self._if_cut == "drop"):
                problem = f"the file is cut short inside the number {row[end]!r}"
        if not problem or self._if_cut == "keep":
            yield number, row
        elif self._if_cut == "drop":
            warnings.warn(f"Line {number}, the last, was cut off and is left out.", stacklevel=1)
        else:
            raise self._cut_short(problem, number)

    def _cut_short(self, problem: str, number: int) -> ValueError:
        return self.file.error(f"{problem}. Export it again, or delete this line.", number)


def _is_cut(cell: str, above: list[str]) -> bool:
    """Return whether a number or a time has lost its end, as told by the cells above it."""
    if not above or not all(re.match(r"[-+]?\d", each) for each in above):
        return False
    if re.fullmatch(r"[-+]?|[-+]?[\d.,]+[eE][-+]?", cell):
        return True
    # Time stamps and fixed decimals keep their length.
    ends = [re.sub(r"^[-+]?\d{1,7}(?=[.,]|$)", "", each) for each in [cell, *above]]
    lengths = {len(each) for each in ends[1:]}
    return cell[0] in "+-0123456789" and len(lengths) == 1 and len(ends[0]) < lengths.pop()


def _parses(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True
