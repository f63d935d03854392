"""The head's position and shape, which 4D and KIT systems keep beside the data file.

MNE-BIDS opens the data file alone, and the head is then at the origin of the device.
"""

import re
import shutil
import warnings
from collections.abc import Iterable
from pathlib import Path

import mne
from mne.io.constants import FIFF

from .._core.log import listed, one_line

_KIT = (".con", ".sqd")
_FIELDS = ("dev_head_t", "ctf_head_t", "dev_ctf_t", "hpi_results")


def is_4d(path: Path) -> bool:
    """Return whether a recording is a 4D folder. BIDS gives it no ending, and MNE-BIDS ``.pdf``."""
    return path.is_dir() and path.suffix in ("", ".pdf")


def is_kit(path: Path) -> bool:
    """Return whether a recording is from a KIT, Yokogawa or Ricoh system."""
    return path.suffix.lower() in _KIT


def own_markers(labels: dict[Path, str], entities: dict[str, str]) -> list[Path]:
    """Return those of a session's files of marker coils, by ``acq``, that are one recording's.

    The label may say ``pre`` or ``post``, after the run, where MNE-BIDS puts it, or the
    recording's own ``acq``.
    """
    owners = [f"run{entities['run']}"] if "run" in entities else []
    owners += [entities["acq"]] if "acq" in entities else []
    for owner in [*owners, ""]:
        pattern = re.compile(f"{re.escape(owner)}(pre|post)?", re.IGNORECASE)
        if files := [file for file, label in labels.items() if pattern.fullmatch(label)]:
            nearest = max(file.name.replace("_acq-", "").count("_") for file in files)
            return [file for file in files if file.name.replace("_acq-", "").count("_") == nearest]
    return []


def place_head(raw: mne.io.BaseRaw, path: Path, files: list[Path], scratch: Path) -> None:
    """Add to a recording what these files say of the head, or warn that they do not suffice."""
    try:
        if is_4d(path) and files:
            placed = mne.io.read_raw_bti(raw.filenames[0], path / "config", files[0]).info
        elif is_kit(path) and (arguments := _kit_points(files, scratch)):
            placed = mne.io.read_raw_kit(path, **arguments).info
        elif (is_4d(path) or is_kit(path)) and not _has_landmarks(raw.info["dig"] or []):
            needed = (
                "hs_file" if is_4d(path) else "markers, and headshapes with acq-ELP and acq-HSP"
            )
            raise FileNotFoundError(f"it needs the recording's {needed}")
        else:
            return
    except Exception as error:  # MNE's readers raise all kinds
        read = f" from {listed([file.name for file in files])}" if files else ""
        warnings.warn(
            f"The head position {'could not be read' if files else 'is unknown'}{read} "
            f"({one_line(error)}). The output has none, so it does not suit source analysis.",
            RuntimeWarning,
            stacklevel=1,
        )
        return
    # The electrodes of the study's table overrule those of the files.
    electrodes = [point for point in raw.info["dig"] or [] if point["kind"] == FIFF.FIFFV_POINT_EEG]
    points = [p for p in placed["dig"] if not electrodes or p["kind"] != FIFF.FIFFV_POINT_EEG]
    # These fields cannot be set in an Info that exists.
    fields = {name: placed[name] for name in _FIELDS} | {"dig": points + electrodes}
    raw.info = mne.Info({**raw.info, **fields})


def _has_landmarks(points: Iterable[dict[str, int]]) -> bool:
    return any(point["kind"] == FIFF.FIFFV_POINT_CARDINAL for point in points)


def _kit_points(files: list[Path], scratch: Path) -> dict[str, object] | None:
    """Return the arguments with which MNE places the head, if all the files are there."""
    points: dict[str, object] = {"mrk": [file for file in files if file.suffix != ".pos"]}
    for kind in ("elp", "hsp"):
        for file in (file for file in files if f"_acq-{kind}_" in file.name.lower()):
            # BIDS names them all .pos, and MNE tells Isotrak from FastSCAN by the ending.
            ending = kind if b"%F" in file.read_bytes() else "txt"
            points[kind] = shutil.copyfile(file, scratch / f"{kind}.{ending}")
    return points if points["mrk"] and len(points) == 3 else None
