"""Loading a recording through MNE, and telling a damaged file from a whole one."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

import mne

from ..._contract.disk import reads_in_blocks
from ..._core.log import caught_warnings, one_line
from ..._core.typing import Instance
from .edf import read_header

# MNE reads what is left of a file that was cut short, and warns in these words.
_FIF_CUT = ("Invalid tag with only", "FIF tag directory missing")
_EDF_MISMATCH = "Number of records from the header does not match"
# MNE's words, in a RuntimeError, for a reader's optional package that is not installed.
_NO_MODULE = re.compile(r"the module (\S+) is needed")


class Unsuitable(ValueError):
    """A file cannot be used, for a reason that its opener knows and has put into words."""


def check_present(path: Path) -> None:
    """Raise if the file is missing or empty."""
    if not path.exists():
        raise FileNotFoundError(
            "The file is a broken link. Fetch its content first."
            if path.is_symlink()
            else "There is no such file."
        )
    if path.is_file() and path.stat().st_size == 0:
        raise ValueError("The file is empty. Copy or export it again.")


def load_whole(
    path: Path, opener: Callable[[], Instance], what: str = "The file", preload: bool = True
) -> Instance:
    """Load what the opener opens, or raise an error that says what is wrong with the file.

    Without ``preload``, continuous data stay on disk if they can be read in blocks.
    """
    check_present(path)
    failure = None
    with caught_warnings() as warned, mne.use_log_level("WARNING"):
        try:
            inst = opener()
            if preload or not isinstance(inst, mne.io.BaseRaw) or not reads_in_blocks(inst):
                inst.load_data()
            else:  # this fails if the file is shorter than its header says
                inst.get_data(start=inst.n_times - 1)
        except (MemoryError, PermissionError, ImportError, Unsuitable):
            raise
        except Exception as error:  # A reader can fail in any way on a damaged file.
            failure = error
    if isinstance(failure, RuntimeError) and (module := _NO_MODULE.search(str(failure))):
        raise ImportError(
            f"MNE needs the package {module[1]} to read this format. Run: pip install '{module[1]}'"
        ) from failure
    if failure is not None:
        raise ValueError(_why_unreadable(failure, warned, what)) from failure
    if any(line.startswith(_FIF_CUT) for line in warned) or (
        any(line.startswith(_EDF_MISMATCH) for line in warned) and _lacks_records(path, inst)
    ):
        raise ValueError(
            "The file was cut short. Copy it again, or, to clean what is left, open it with MNE "
            "and save it as FIF."
        )
    for line in warned:
        if not line.startswith(("This filename", "Data will be preloaded")):
            warnings.warn(line, RuntimeWarning, stacklevel=2)
    return inst


def _why_unreadable(error: Exception, warned: list[str], what: str) -> str:
    said = one_line(error).rstrip(".")
    if said.startswith("Unsupported file type"):
        return (
            f"{said.partition(' Consider')[0]} Give a format that mne.io.read_raw opens, an XDF "
            "file, or a text table whose name ends in .csv, .tsv or .txt."
        )
    if isinstance(error, FileNotFoundError):
        return f"A file that belongs to this recording is missing ({said})."
    if any(line.startswith(_FIF_CUT) for line in warned):
        return "The file is cut short, or is not a FIF file. Copy or export it again."
    return f"{what} cannot be read, and may be damaged or of another format ({said})."


def _lacks_records(path: Path, raw: mne.io.BaseRaw) -> bool:
    """Return whether an EDF or BDF header promises more than was read. It says -1 if unknown."""
    header = read_header(path)
    return header.n_records * header.record_seconds * raw.info["sfreq"] > raw.n_times + 0.5
