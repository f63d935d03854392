"""The folder that a cleaned study is written to."""

import filecmp
import os
import shutil
from pathlib import Path
from typing import Any

from .. import __version__
from .._core.files import staged
from .sidecars import SOURCE_LINK, as_json
from .sources import read_json
from .tables import as_sidecar, in_utf8, read_rows

PIPELINE = "mne-ocular"
TABLE = "recordings.tsv"
PAGE = "index.html"
_DESCRIPTION = "dataset_description.json"
_BIDS_VERSION = "1.10.0"
_NOT_BIDS = ("*.html", "*_error.txt", TABLE)
_README = f"""\
The EEG and MEG of a BIDS study, with blinks and eye movements removed by mne_ocular.

Open {PAGE} first: it lists the recordings, doubtful ones first, with links to their reports.
{TABLE} has the same table. The JSON sidecar of each recording names its source, and under
"OcularRemoval" the method, its options and the versions of the software.
"""


def check_folder(root: Path, out: Path, overwrite: bool) -> None:
    """Raise unless a derivative of the study may be written to the folder. Both are resolved."""
    # Subjects' folders are often links into other storage.
    linked = [folder.resolve() for folder in root.glob("sub-*")]
    is_inside = out.is_relative_to(root) and root / "derivatives" not in out.parents
    if is_inside or any(out.is_relative_to(folder) for folder in linked):
        raise ValueError(
            f"{out} is part of the source study, which is never written to. Choose a folder "
            f"outside it, or one in {root / 'derivatives'}."
        )
    if not out.exists():
        return
    if not out.is_dir():
        raise NotADirectoryError(f"{out} is a file. Give a folder for the output.")
    if not any(not entry.name.startswith(".") for entry in out.iterdir()):
        return
    description = read_json(out / _DESCRIPTION) if (out / _DESCRIPTION).is_file() else {}
    makers = description.get("GeneratedBy") or [{}]
    if not isinstance(makers, list) or makers[0].get("Name") != PIPELINE:
        raise FileExistsError(
            f"{out} holds files that {PIPELINE} did not make. Choose a new or empty folder."
        )
    earlier = (out / description.get("DatasetLinks", {}).get(SOURCE_LINK, root)).resolve()
    if earlier != root and any(earlier.glob("sub-*")) and not overwrite:
        raise FileExistsError(
            f"{out} was made from another study, {earlier}. Choose another folder."
        )


def describe(root: Path, out: Path) -> None:
    """Write the files that make the folder a BIDS derivative of the study."""
    source = read_json(root / _DESCRIPTION) if (root / _DESCRIPTION).is_file() else {}
    # Whatever the user has added, such as authors or a licence, stays.
    earlier = read_json(out / _DESCRIPTION) if (out / _DESCRIPTION).is_file() else {}
    try:
        link = Path(os.path.relpath(root, out)).as_posix()
    except ValueError:  # Windows has no relative path to another drive.
        link = root.as_uri()
    description: dict[str, Any] = {
        "Name": f"{source.get('Name', 'A study')}, with ocular artifacts removed",
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": "derivative",
        **{key: source[key] for key in ("HEDVersion", "License") if key in source},
        **earlier,
        "GeneratedBy": [{"Name": PIPELINE, "Version": __version__}],
        "SourceDatasets": [{"URL": f"bids:{SOURCE_LINK}:"}],
        "DatasetLinks": {
            **source.get("DatasetLinks", {}),
            **earlier.get("DatasetLinks", {}),
            SOURCE_LINK: link,
        },
    }
    put(out / _DESCRIPTION, as_json(description))
    for name, text in ((".bidsignore", "\n".join(_NOT_BIDS) + "\n"), ("README", _README)):
        if not (out / name).exists():
            put(out / name, text)


def list_participants(root: Path, out: Path) -> None:
    """Copy the study's table of participants, for those that have output."""
    if not (root / "participants.tsv").is_file():
        return
    present = {folder.name for folder in out.glob("sub-*")}
    rows = read_rows(root / "participants.tsv")
    if rows := [row for row in rows if row.get("participant_id") in present]:
        put(out / "participants.tsv", as_sidecar(rows))
        if (root / "participants.json").is_file():
            put(out / "participants.json", in_utf8(root / "participants.json"))


def copy_in(file: Path, path: Path) -> None:
    """Copy a file of any size in one step, unless the copy is there."""
    if not path.is_file() or not filecmp.cmp(file, path, shallow=False):
        path.parent.mkdir(parents=True, exist_ok=True)
        with staged(path) as draft:
            shutil.copyfile(file, draft)


def put(path: Path, content: str | bytes) -> None:
    """Write a small file in one step, unless it has this content."""
    if isinstance(content, str):
        content = content.encode(errors="replace")
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with staged(path) as draft:
        draft.write_bytes(content)
