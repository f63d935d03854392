"""The files that belong to one cleaned recording of a study."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._core.files import STAGING_PREFIX, staged
from . import sidecars
from .brainvision import write_brainvision
from .derivative import put
from .sources import Source, read_json


@dataclass(frozen=True)
class Outputs:
    """Where a recording's output goes, and what is there.

    The JSON sidecar is removed first and written last, so its presence vouches for the rest.
    """

    source: Source
    out: Path

    @property
    def stem(self) -> str:
        """The source's entities, with the label ``ocular`` added."""
        entities = self.source.entities
        # MNE puts the split last in a large file's name, which BIDS allows after proc but not desc.
        key = "proc" if self.source.datatype == "meg" and "desc" not in entities else "desc"
        entities[key] = f"{entities[key]}Ocular" if key in entities else "ocular"
        return "_".join(f"{key}-{label}" for key, label in entities.items())

    @property
    def folder(self) -> Path:
        return self.out / self.source.relative.parent

    @property
    def sidecar(self) -> Path:
        return self.folder / f"{self.stem}_{self.source.datatype}.json"

    @property
    def report(self) -> Path:
        return self.folder / f"{self.stem}_report.html"

    @property
    def error(self) -> Path:
        """The file that says why the last attempt failed."""
        return self.folder / f"{self.stem}_error.txt"

    def record(self) -> dict[str, Any] | None:
        """Return how the output was made, or None unless all of it is there."""
        try:
            record = read_json(self.sidecar)["OcularRemoval"]
            sizes = {name: (self.folder / name).stat().st_size for name in record["FileSizes"]}
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return record if sizes == record["FileSizes"] and self.report.is_file() else None

    def write(self, clean: mne.io.BaseRaw, report: mne.Report, record: dict[str, Any]) -> None:
        """Replace the recording's output."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for relative, content in sidecars.geometry_files(self.source).items():
            put(self.out / relative, content)
        with staged(self.sidecar) as draft:
            draft.touch()  # tells remove_drafts whose folder this is
            data = self._write_data(clean, draft.parent)
            files = sorted(file for file in draft.parent.iterdir() if file != draft)
            sizes = {file.name: file.stat().st_size for file in files}
            record = record | {"DataFile": data.name, "FileSizes": sizes}
            report.save(draft.with_name(self.report.name), open_browser=False)
            text = sidecars.as_json(sidecars.recording_sidecar(self.source, record))
            draft.write_text(text, encoding="utf-8", newline="")
            self._remove_earlier()

    def _write_data(self, clean: mne.io.BaseRaw, folder: Path) -> Path:
        """Write the samples and their tables, and return the file to open them by."""
        channels = sidecars.channel_rows(self.source, clean)
        if self.source.datatype == "eeg":
            data = folder / f"{self.stem}_eeg.vhdr"
            write_brainvision(clean, data, sidecars.restate_for_brainvision(channels, clean))
        else:
            data = _write_fif(clean, folder / f"{self.stem}_meg.fif")
        sidecars.write_tables(self.source, clean, channels, folder / self.stem)
        return data

    def _remove_earlier(self) -> None:
        try:
            names = read_json(self.sidecar)["OcularRemoval"]["FileSizes"]
        except (OSError, ValueError, KeyError, TypeError):
            names = []
        self.sidecar.unlink(missing_ok=True)
        for file in self.folder.iterdir():
            if file.name in names:
                file.unlink()

    def remove_drafts(self) -> None:
        """Remove what a killed run left of this recording. Another run may be at work beside it."""
        for folder in self.folder.glob(f"{STAGING_PREFIX}*"):
            if any(folder.glob(f"{self.stem}_*")):
                shutil.rmtree(folder, ignore_errors=True)


def _write_fif(clean: mne.io.BaseRaw, path: Path, split_size: str = "2GB") -> Path:
    """Write a FIF file, in splits if it is large, and return the first."""
    return Path(clean.save(path, fmt="double", split_size=split_size, split_naming="bids")[0])
