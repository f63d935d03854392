"""Reading a recording, and telling a damaged file from a whole one."""

import warnings
from collections.abc import Callable
from pathlib import Path

import mne

from .._core.log import caught_warnings, one_line
from .._core.typing import Instance

# MNE reads what is left of a file that was cut short, and warns in these words.
_FIF_CUT = ("Invalid tag with only", "FIF tag directory missing")
_EDF_MISMATCH = "Number of records from the header does not match"
_EDF_RECORDS = slice(236, 244)
_EDF_RECORD_SECONDS = slice(244, 252)
_FIF = (".fif", ".fif.gz")


class Unsuitable(ValueError):
    """A file cannot be used, for a reason that its opener knows and has put into words."""


def read_recording(path: Path) -> Instance:
    """Load the Raw or Epochs in a file."""
    if path.is_dir() and not path.suffix:
        raise IsADirectoryError(
            "This is a folder. Name the recordings in it, or use 'mne-ocular bids' for a study."
        )
    return load_whole(path, lambda: _open(path))


def load_whole(path: Path, opener: Callable[[], Instance], what: str = "The file") -> Instance:
    """Load what the opener opens, or raise an error that says what is wrong with the file."""
    if not path.exists():
        raise FileNotFoundError(
            "The file is a link to nothing. Fetch its content first."
            if path.is_symlink()
            else "There is no such file."
        )
    if path.is_file() and path.stat().st_size == 0:
        raise ValueError("The file is empty. Copy or export it again.")
    failure = None
    with caught_warnings() as warned, mne.use_log_level("WARNING"):
        try:
            inst = opener().load_data()
        except (MemoryError, PermissionError, ImportError, Unsuitable):
            raise
        except Exception as error:  # A reader can fail in any way on a damaged file.
            failure = error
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


def _open(path: Path) -> Instance:
    name = path.name.lower()
    if name.endswith(_FIF):
        try:
            return mne.io.read_raw_fif(path, allow_maxshield=True)
        except ValueError as error:
            if not str(error).startswith("No raw data"):
                raise
        try:
            # Projectors stay as they were saved.
            return mne.read_epochs(path, proj=False)
        except ValueError as error:
            if str(error).startswith("Could not find"):
                raise Unsuitable(
                    "The file holds neither continuous data nor epochs. Give the recording that "
                    "it was made from."
                ) from error
            raise
    try:
        return mne.io.read_raw(path)
    except TypeError as error:
        if name.endswith(".set") and "number of trials" in str(error):
            return mne.read_epochs_eeglab(path)
        raise


def _why_unreadable(error: Exception, warned: list[str], what: str) -> str:
    said = one_line(error).rstrip(".")
    if said.startswith("Unsupported file type"):
        return (
            f"{said.partition(' Consider')[0]} Give a format that mne.io.read_raw opens, or load "
            "the data in Python and call mne_ocular.remove_ocular."
        )
    if isinstance(error, FileNotFoundError):
        return f"A file that belongs to this recording is missing ({said})."
    if any(line.startswith(_FIF_CUT) for line in warned):
        return "The file is cut short, or is no FIF file. Copy or export it again."
    return f"{what} cannot be read, and may be damaged or of another format ({said})."


def _lacks_records(path: Path, raw: mne.io.BaseRaw) -> bool:
    """Return whether an EDF or BDF header promises more than was read. It says -1 if unknown."""
    with path.open("rb") as file:
        header = file.read(_EDF_RECORD_SECONDS.stop)
    records, seconds = (
        float(header[field].partition(b"\0")[0]) for field in (_EDF_RECORDS, _EDF_RECORD_SECONDS)
    )
    return records * seconds * raw.info["sfreq"] > raw.n_times + 0.5
