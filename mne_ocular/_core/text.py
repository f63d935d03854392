"""The lines of a text file, however it was saved."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Generator
from pathlib import Path

LONGEST_LINE = 1_000_000  # characters

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Python's stand-ins for bytes that are not UTF-8.
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_INVISIBLE = {0xFEFF: "", 0xA0: " ", 0x202F: " "}
_BINARY = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive. Unpack it, or save the table as CSV or TSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save the table as CSV or TSV",
    b"SR_RESEARCH": "an EyeLink EDF file. Convert it to ASC with SR Research's edf2asc",
}


class TextFile:
    """A text file, plain or gzipped, that is read line by line.

    ``if_binary`` is the remedy to name if the file turns out not to be text.

    Attributes
    ----------
    guessed : bool
        Whether a line so far was not UTF-8, and was read as Windows-1252.
    """

    def __init__(
        self, path: Path, encoding: str | None = None, if_binary: str = "Export it as text."
    ) -> None:
        if encoding is not None:
            try:
                "".encode(encoding)
                codecs.lookup(encoding)
            except (LookupError, TypeError):
                raise ValueError(
                    f"encoding={encoding!r} is not known. Use a name such as 'cp1251'."
                ) from None
        self.path, self.encoding, self.guessed = path, encoding, False
        self._if_binary = if_binary

    def error(self, problem: str, line: int | None = None) -> ValueError:
        """Return an error that names the file and the line."""
        where = "" if line is None else f", line {line}"
        return ValueError(f"{self.path.name}{where}: {problem}")

    def lines(self, every: bool = False) -> Generator[tuple[int, str], None, None]:
        """Yield the lines that hold more than delimiters, with their numbers and newlines."""
        with open(self.path, "rb") as file:
            try:
                zipped = file.peek(2)[:2] == b"\x1f\x8b"
                with gzip.open(file) if zipped else file as binary:
                    encoding = self._encoding(binary.read(4096))
                    binary.seek(0)
                    errors = "strict" if encoding else "surrogateescape"
                    with io.TextIOWrapper(binary, encoding or "utf-8", errors) as text:
                        yield from self._checked(text, every)
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise self.error(
                    f"the compressed file is cut short or damaged ({error}). Copy it again."
                ) from None
            except UnicodeError as error:
                remedy = "pass the right encoding=" if self.encoding else "save it as UTF-8"
                raise self.error(
                    f"the file is cut short, or is not {encoding} text ({error}). Copy it again, "
                    f"or {remedy}."
                ) from None

    def _checked(self, text: io.TextIOBase, every: bool) -> Generator[tuple[int, str], None, None]:
        for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise self.error(
                    f"the line is longer than the limit of {LONGEST_LINE:,} characters, so this is "
                    "not a table of samples.",
                    number,
                )
            if "\0" in line:
                raise self.error(
                    "binary data: this is not a text file, or it is damaged or cut short here.",
                    number,
                )
            if not line.isascii():
                line = self._repaired(line)
            if every or line.strip(' \t\r\n\x1a,;"'):
                yield number, line

    def _repaired(self, line: str) -> str:
        if _UNDECODED.search(line):
            self.guessed = True
            line = line.translate(_WINDOWS_1252)
        return unicodedata.normalize("NFC", line).translate(_INVISIBLE)

    def _encoding(self, head: bytes) -> str | None:
        """Return the encoding that the file marks or the user gave, else None."""
        for start, what in _BINARY.items():
            if head.startswith(start):
                raise self.error(f"this is {what}.")
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        if self.encoding or head.count(0) <= len(head) // 100:
            return self.encoding
        for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
            if head[high::2].count(0) > 0.4 * len(head) and not head[low::2].count(0):
                return encoding
        raise self.error(f"this is a binary file, where text was expected. {self._if_binary}")
