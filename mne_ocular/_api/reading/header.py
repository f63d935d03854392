"""Finding the header of a table of samples, whose titles are not known beforehand."""

import re
from typing import NamedTuple

from ..._core.table import DELIMITERS, Column, Header, is_missing, split_row
from .channels import volts_in

# Anything that was meant as a number. The table's reader says what is wrong with a bad one.
_NUMERIC = re.compile(r"[-+\u2212]?(\d{1,3}([.,' ]\d{3})+|\d+|(?=[.,]\d))([.,]\d*)?([eE][-+]?\d+)?")


class Layout(NamedTuple):
    """A table's header, whose titles are '' if the file has none, and its first rows' cells."""

    header: Header
    rows: list[list[str]]
    is_titled: bool

    def fits(self, titles: list[str]) -> bool:
        """Return whether these can be the titles. Empty cells at the end of the rows need none."""
        return max(map(_width, self.rows)) <= len(titles) <= len(self.header.columns)


def is_numeric(cell: str) -> bool:
    """Return whether a cell holds digits that are meant as one number."""
    return _NUMERIC.fullmatch(cell.strip()) is not None


def find_layout(lines: list[tuple[int, str]]) -> Layout | None:
    """Return the layout that the first lines show, or None if they hold no rows of numbers."""
    found = [_layout(lines, delimiter) for delimiter in DELIMITERS]
    layouts = [layout for layout in found if layout is not None]
    return max(layouts, key=_fit, default=None)


def _fit(layout: Layout) -> tuple[bool, int]:
    """Rank a layout. A wrong delimiter leaves few numbers, or cuts them at their decimal commas."""
    row = layout.rows[0]
    return layout.is_titled and len(layout.header.columns) >= _width(row), sum(map(is_numeric, row))


def _width(row: list[str]) -> int:
    return max((k for k, cell in enumerate(row, 1) if cell), default=0)


def _layout(lines: list[tuple[int, str]], delimiter: str) -> Layout | None:
    rows = [[cell.strip() for cell in split_row(line, delimiter) or []] for _, line in lines]
    # The later lines show what a row is like. Some of them may be events, or damaged.
    later = rows[len(rows) // 2 :]
    places = max(([k for k, c in enumerate(row) if is_numeric(c)] for row in later), key=len)
    first = next((k for k, row in enumerate(rows) if _is_samples(row, places)), None)
    if first is None:
        return None
    row, top = rows[first], first
    if 2 * sum(cell.endswith((",", ";")) for cell in row) > len(row):
        return None  # the spaces only follow the delimiter
    while top and _is_event(rows[top - 1], row):
        top -= 1
    number, above = lines[top][0] - 1, [_titles(line, delimiter) for _, line in lines[:top]]
    # A comment may stand between the header and the samples.
    while above and lines[len(above) - 1][1][0] in "#%" and _width(above[-1]) < _width(row):
        above.pop()
    # Titles that are fewer than the cells are kept too: the table's reader then names the cause.
    titles = above[-1] if above and 2 * sum(map(bool, above[-1])) > min(len(places), 2) else []
    if len(above) > 1 and (units := _units(above[-1])) and len(units) == len(above[-2]):
        titles = [f"{a} [{b}]" if b else a for a, b in zip(above[-2], units, strict=True)]
    if not any(char.isalpha() for title in titles for char in title):
        titles = []
    if len(titles) <= places[-1] and _is_numbering(row) and first + 1 < len(rows):
        titles, first, number = row, first + 1, number + 1
    while titles and not titles[-1] and len(titles) > max(map(_width, rows[first:])):
        titles.pop()
    columns = [Column.from_title(k, title) for k, title in enumerate(titles or [""] * len(row))]
    return Layout(Header(columns, delimiter, number), rows[first:], bool(titles))


def _is_samples(row: list[str], places: list[int]) -> bool:
    """Return whether a row has numbers where the later rows have them."""
    cells = [row[k] for k in places if k < len(row)]
    n_numbers = sum(map(is_numeric, cells))
    is_clean = len(cells) == len(places) and all(is_numeric(c) or is_missing(c) for c in cells)
    return 2 * n_numbers > len(places) or is_clean and n_numbers > 0


def _is_event(cells: list[str], samples: list[str]) -> bool:
    """Return whether a row begins with a time as the samples do, and is mostly empty."""
    shapes = {re.sub(r"\d+", "0", row[0]) for row in (cells, samples) if row}
    is_sparse = len(samples) <= len(cells) > 2 * sum(map(bool, cells))
    return is_sparse and len(shapes) == 1 and "0" in shapes.pop()


def _titles(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, without the comment sign that NumPy puts before a header."""
    if line[0] == "%" and "=" in line:
        return []
    return [cell.strip() for cell in split_row(re.sub(r"^[#%] *", "", line), delimiter) or []]


def _units(cells: list[str]) -> list[str]:
    """Return the units in a row that gives them below the titles, or [] for another row."""
    units = ["" if is_missing(cell) else cell.strip("[]()") for cell in cells]
    stated = [unit for unit in units if unit]
    return units if 2 * sum(bool(volts_in(unit)) for unit in stated) >= len(stated) else []


def _is_numbering(row: list[str]) -> bool:
    """Return whether these are titles such as 1, 2, 3."""
    numbers = [cell for cell in row if is_numeric(cell)]
    return len(numbers) > 2 and any(
        numbers == [str(start + k) for k in range(len(numbers))] for start in (0, 1)
    )
