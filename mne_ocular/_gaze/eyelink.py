"""EyeLink ASC files, checked and tidied for MNE's reader."""

import re
import warnings
from array import array
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import combinations

import mne
import numpy as np

from .._core.folders import needing_temporary_files, temporary_folder
from .._core.log import counted, logger
from .._core.table import is_number
from .._core.text import TextFile
from .._core.typing import BoolArray
from .samples import RATES, Mark, annotate, check_extent, warn_of_code_page, went_back

_FIRST_WORDS = re.compile(
    r"\s*(\*\* (CONVERTED FROM|TYPE: EDF|SOURCE: EYELINK)|(MSG|START)\s+\d)", re.I
)
_FOR_MNE = {"PUPIL", "EVENTS", "SAMPLES", "EBLINK", "ESACC", "EFIX", "BUTTON"}
_AGAIN = "Convert the EDF file again with edf2asc."
# A whole number before a message's text is the milliseconds by which the message came late.
_OFFSET = re.compile(r"([-+]?\d{1,7}) (.+)")
# The optional columns that a SAMPLES line declares, in their order, with the number of values
# that each adds for one eye and for two.
_OPTIONAL = {"VEL": (2, 4), "RES": (2, 2), "INPUT": (1, 1), "HTARGET": (3, 3)}


def is_eyelink(head: list[tuple[int, str]]) -> bool:
    """Return whether these are the first lines of an ASC file."""
    return any(_FIRST_WORDS.match(line) for _, line in head)


def read_eyelink(file: TextFile) -> mne.io.BaseRaw:
    """Read the samples and the eye events with MNE, and add the messages and triggers."""
    scan = _Scan(file)
    with temporary_folder() as folder, closing(file.lines()) as lines:
        tidy = folder / "eyelink.asc"
        with needing_temporary_files(), open(tidy, "w", encoding="ascii", errors="replace") as out:
            out.writelines(scan.tidied(lines))
        stamps = np.array(scan.stamps) / 1000
        check_extent(file, stamps[-1] - stamps[0], scan.sfreq, len(stamps))
        try:
            # MNE's reader uses keywords that pandas is retiring, which no user can act on.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                read = mne.io.read_raw_eyelink(tidy, verbose="error")
        except (ValueError, RuntimeError, LookupError, TypeError) as error:
            raise file.error(f"MNE cannot read this EyeLink file ({error}). {_AGAIN}") from error
    raw, gaps = _with_gaps(read, np.rint((stamps - stamps[0]) * scan.sfreq).astype(np.intp))
    marks = [mark._replace(onset=mark.onset - stamps[0]) for mark in scan.marks]
    if scan.n_offsets:
        logger.info(
            f"Took the leading number of {counted(scan.n_offsets, 'message')} as an offset."
        )
    if file.guessed:
        warn_of_code_page(file, marks)
    found = read.annotations
    # MNE counts from the START line, which may come before the first sample.
    onsets = found.onset + (scan.start / 1000 - stamps[0])
    for onset, duration, text, names in zip(
        onsets, found.duration, found.description, found.ch_names, strict=True
    ):
        # Gaps are marked apart: MNE would not save the EEG under a BAD_ACQ_SKIP.
        if text != "BAD_ACQ_SKIP":
            eye = names[0].rpartition("_")[2] if names else None
            marks.append(Mark(onset, duration, text, eye))
    annotate(raw, marks, gaps)
    return raw


def _with_gaps(read: mne.io.BaseRaw, slots: np.ndarray) -> tuple[mne.io.BaseRaw, BoolArray]:
    """Put each sample in its slot. MNE closes up the samples that are missing inside a block."""
    data = read.get_data()
    if read.n_times == len(slots):
        data, compact = np.full((len(data), slots[-1] + 1), np.nan), data
        data[:, slots] = compact
    gaps = np.ones(data.shape[1], bool)
    gaps[slots[slots < len(gaps)]] = False
    is_stim = np.array(read.get_channel_types()) == "stim"
    data[np.ix_(~is_stim, gaps)] = np.nan
    data[is_stim] = np.nan_to_num(data[is_stim])
    return mne.io.RawArray(data, read.info, verbose=False), gaps


def _as_written(block: list[str], sample: list[str]) -> list[str]:
    """Return a block's first lines, with the optional columns that its samples really have.

    In remote mode the tracker declares HTARGET, whether or not edf2asc wrote those columns.
    """
    n_values = sum(word == "." or is_number(word) for word in sample[1:])
    lines = []
    for line in block:
        words = line.split()
        if words[0] == "SAMPLES":
            both = {"LEFT", "RIGHT"} <= {*words}
            declared = [name for name in _OPTIONAL if name in words]
            fitting = [
                names
                for count in range(len(declared) + 1)
                for names in combinations(declared, count)
                if 3 * (1 + both) + sum(_OPTIONAL[name][both] for name in names) == n_values
            ]
            # With several ways to fill the row, the columns cannot be told, and MNE refuses them.
            if len(fitting) == 1:
                words = [word for word in words if word not in declared or word in fitting[0]]
        lines.append("\t".join(words) + "\n")
    return lines


class _Scan:
    """One pass that checks what MNE takes on trust, and collects what it leaves out."""

    def __init__(self, file: TextFile) -> None:
        self._file = file
        self.stamps = array("d")  # ms
        self.marks: list[Mark] = []
        self.start = np.nan  # ms
        self.sfreq = 0.0
        self.n_offsets = 0
        self._input = "0"

    def tidied(self, lines: Iterable[tuple[int, str]]) -> Iterator[str]:
        """Yield the lines that MNE needs, of the blocks that hold samples."""
        error = self._file.error
        block: list[str] | None = None  # the lines of an open block, until its first sample
        width = number = 0
        for number, line in lines:
            words = line.replace(",", ".").upper().split()
            key = words[0] if words else ""
            try:
                if key[:1].isdigit() and block is not None:
                    if not width:
                        width = len(words)
                        yield from self._opened(_as_written(block, words), number)
                    if len(words) != width:
                        raise error(
                            f"{len(words)} of {width} values: the file is cut short or damaged "
                            f"here. {_AGAIN}",
                            number,
                        )
                    words[0] = repr(self._stamp(float(key), number))
                    yield "\t".join(words) + "\n"
                elif key in ("MSG", "INPUT"):
                    self._mark(key, float(words[1]) / 1000, line)
                elif key == "**":
                    if self.stamps and words[1:2] in (["CONVERTED"], ["DATE:"]):
                        raise error(
                            "a second header, so the file holds several recordings. Convert each "
                            "EDF file to an ASC file of its own.",
                            number,
                        )
                    yield re.sub(r"(?i)\*\* date:", "** DATE:", line.strip()) + "\n"
                elif key == "START":
                    if block is not None:
                        raise self._unfinished(number)
                    block, width = ["\t".join(words) + "\n"], 0
                elif block is not None and (key in _FOR_MNE or key == "END"):
                    if width:
                        yield "\t".join(words) + "\n"
                    else:
                        block.append("\t".join(words) + "\n")
                    block = None if key == "END" else block
                elif key.isdigit() and self.stamps and len(words) == width:
                    raise error(f"a sample outside START and END. {_AGAIN}", number)
            except (ValueError, IndexError) as problem:
                if str(problem).startswith(self._file.path.name):
                    raise
                raise error(
                    f"{line.strip()[:60]!r} is cut short or damaged. {_AGAIN}", number
                ) from None
        if block is not None:
            raise self._unfinished(number)
        if len(self.stamps) < 2:
            raise error(
                "this EyeLink file holds no samples between START and END lines: it is cut short, "
                "or was converted without them. Convert it with both samples and events."
            )

    def _opened(self, block: list[str], number: int) -> list[str]:
        """Take the start and the rate from the lines before a block's first sample."""
        rate = re.search(r"^SAMPLES\t.*RATE\t([\d.]+)", "".join(block), re.M)
        if rate is None or not RATES[0] <= float(rate[1]) <= RATES[1]:
            raise self._file.error(f"no SAMPLES line gives a rate for this block. {_AGAIN}", number)
        if self.stamps and float(rate[1]) != self.sfreq:
            raise self._file.error(
                f"the rate changes from {self.sfreq:g} to {float(rate[1]):g} Hz, so the file holds "
                "several recordings. Split it here.",
                number,
            )
        if not self.stamps:
            self.start, self.sfreq = float(block[0].split()[1]), float(rate[1])
        return block

    def _stamp(self, stamp: float, number: int) -> float:
        if self.stamps and stamp <= self.stamps[-1]:
            # At 2,000 Hz two samples share each whole millisecond.
            if stamp < self.stamps[-1] or self.sfreq <= 1000:
                raise went_back(self._file, (self.stamps[-1] - stamp) / 1000, number)
            stamp += 1000 / self.sfreq
        self.stamps.append(stamp)
        return stamp

    def _mark(self, key: str, time: float, line: str) -> None:
        text = " ".join(line.split()[2:])
        if key == "INPUT":
            if text not in ("", "0", self._input):
                self.marks.append(Mark(time, 0.0, text))
            self._input = text
            return
        if offset := _OFFSET.fullmatch(text):
            time, text = time - int(offset[1]) / 1000, offset[2]
        # Messages that start with "!" are the tracker's own, or commands for its viewer.
        if text and not text.startswith("!"):
            self.marks.append(Mark(time, 0.0, text))
            self.n_offsets += offset is not None

    def _unfinished(self, number: int) -> ValueError:
        return self._file.error(
            f"a block has no END line: the file is cut short here. {_AGAIN}", number
        )
