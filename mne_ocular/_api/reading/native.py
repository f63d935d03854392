"""Opening the formats that MNE reads."""

from importlib.util import find_spec
from pathlib import Path

import mne

from ..._core.typing import Instance
from .whole import Unsuitable

_FIF = (".fif", ".fif.gz")
# Where formats share an ending, MNE tries each reader, and hides that one lacked its package.
_SHARED_ENDINGS = {".cnt": ("ANT Neuro", "antio"), ".dat": ("Curry", "curryreader")}


def open_native(path: Path) -> Instance:
    """Open the continuous data or the epochs in a file."""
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
    except RuntimeError as error:
        maker, package = _SHARED_ENDINGS.get(path.suffix.lower(), ("", ""))
        if package and find_spec(package) is None:
            raise ImportError(
                f"None of the installed readers opens this file. If it is from {maker}, MNE needs "
                f"the package {package}. Run: pip install {package}"
            ) from error
        raise
