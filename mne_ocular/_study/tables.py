"""Tab-separated tables as BIDS has them."""

import codecs
import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from io import StringIO
from pathlib import Path

MISSING = "n/a"
# A spreadsheet takes a cell that begins with one of these for a formula.
_FORMULA = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def decoded(content: bytes) -> str:
    """Return the text in a file's bytes, in the encodings that MNE-BIDS accepts."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def in_utf8(path: Path) -> bytes:
    """Return a text file's bytes, converted if they are not in UTF-8, which BIDS requires."""
    content = path.read_bytes()
    converted = decoded(content).encode()
    return content if content.removeprefix(codecs.BOM_UTF8) == converted else converted


def read_rows(path: Path) -> list[dict[str, str]]:
    """Return a table's rows, with every cell as the text that it is, quotation marks included."""
    text = StringIO(decoded(path.read_bytes()), newline="")
    rows = csv.DictReader(text, delimiter="\t", restval=MISSING, quoting=csv.QUOTE_NONE)
    return [{key: cell for key, cell in row.items() if key is not None} for row in rows]


def as_sidecar(rows: Sequence[Mapping[str, str]], columns: Iterable[str] = ()) -> str:
    """Return the text of a table with these columns first. Cells are never quoted.

    MNE-BIDS would read the quotation marks as a part of the cell.
    """
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    lines = [names, *([row.get(name) or MISSING for name in names] for row in rows)]
    return "".join("\t".join(line) + "\n" for line in lines)


def as_cell(text: str) -> str:
    """Return text for a sidecar, such that MNE-BIDS reads it back and a spreadsheet as text.

    MNE-BIDS strips the space that is put before what could be a formula.
    """
    text = re.sub(r"[\t\r\n]+", " ", text)
    return f" {text}" if text.startswith((*_FORMULA, '"')) else text


def as_tsv(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    """Return the text of a table for a spreadsheet. None and empty text are missing values."""
    text = StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow(MISSING if row[name] in (None, "") else row[name] for name in columns)
    return text.getvalue()


def inert(text: str) -> str:
    """Return text on one line, such that no spreadsheet takes it for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(_FORMULA) else text
