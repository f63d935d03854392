"""The files that belong to one cleaned recording of a study.

``mne_bids.write_raw_bids`` does not serve: it holds all of the EEG in memory, drops the channels'
references, makes the sidecars anew from the Info, and writes in place, file by file.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne

from .._core.files import staged_together
from .._core.folders import locked
from . import brainvision, events, fif, sidecars
from .derivative import copy_in, put
from .header import read_header
from .preprocessing import Preprocessing
from .sources import Source, read_json
from .tables import as_cell, as_sidecar, in_utf8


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
    def events(self) -> Path:
        """The table of events. BIDS allows no ``proc`` in its name, so MEG files may share it."""
        parts = [part for part in self.stem.split("_") if not part.startswith("proc-")]
        return self.folder / f"{'_'.join(parts)}_events.tsv"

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

    def write(
        self,
        clean: mne.io.BaseRaw,
        preprocessing: Preprocessing,
        report: mne.Report,
        record: dict[str, Any],
    ) -> None:
        """Replace the recording's output. This changes the metadata of ``clean``."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for relative, content in sidecars.geometry_files(self.source).items():
            put(self.out / relative, content)
        markers = [file.relative_to(self.source.root) for file in self.source.marker_coils()]
        for relative in events.stimuli(self.source) + markers:
            copy_in(self.source.root / relative, self.out / relative)
        if self.source.datatype == "meg" and not fif.holds(date := clean.info["meas_date"]):
            record = record | {"MeasurementDate": date.isoformat().replace("+00:00", "Z")}
        preprocessing.restate_info(clean)
        with staged_together(self.folder, [self.sidecar.name], self._replacing()) as drafts:
            if table := events.events_table(self.source, clean):
                self._write_table(drafts / self.events.name, table)
            data = self._write_data(clean, preprocessing, drafts, record.get("Format"))
            sizes = {file.name: file.stat().st_size for file in sorted(drafts.iterdir())}
            record = record | {"DataFile": data.name, "FileSizes": sizes}
            report.save(drafts / self.report.name, open_browser=False)
            sidecar = sidecars.recording_sidecar(self.source, clean.info["sfreq"], record)
            (drafts / self.sidecar.name).write_bytes(
                sidecars.as_json(preprocessing.restated(sidecar, clean.info)).encode()
            )

    def _write_data(
        self, clean: mne.io.BaseRaw, preprocessing: Preprocessing, folder: Path, fmt: str | None
    ) -> Path:
        """Write the samples and their table of channels, and return the file to open them by."""
        header = read_header(self.source.path)
        markers = events.markers_for(self.source, clean, header.markers)
        channels = sidecars.channel_rows(self.source, clean, header)
        preprocessing.restate_channels(channels)
        if self.source.datatype == "eeg":
            stored = brainvision.storage(clean, header, sidecars.voltages(channels))
            stored |= {
                name: replace(stored[name], reference="") for name in preprocessing.referenced
            }
            sidecars.restate_for_brainvision(channels, clean, stored)
            data = folder / f"{self.stem}_eeg.vhdr"
            brainvision.write_brainvision(clean, data, replace(header, channels=stored), markers)
        else:
            sidecars.restate_for_fif(channels, clean)
            data = fif.write_fif(
                clean, folder / f"{self.stem}_meg.fif", markers, fmt or fif.FORMATS[0]
            )
        if self.source.table("channels") is None:  # The table is ours, and not a copy.
            channels = [{key: as_cell(cell) for key, cell in row.items()} for row in channels]
        if channels:
            self._write_table(folder / f"{self.stem}_channels.tsv", as_sidecar(channels).encode())
        return data

    def _write_table(self, path: Path, content: bytes) -> None:
        """Write a table, and the source's description of its columns."""
        path.write_bytes(content)
        if metadata := self.source.metadata(path.stem.rpartition("_")[2]):
            path.with_suffix(".json").write_bytes(sidecars.as_json(metadata).encode())

    @contextmanager
    def _replacing(self) -> Iterator[list[Path]]:
        """Keep other runs out, remove the sidecar, and yield the files that it listed."""
        with locked(self.out):
            try:
                names = read_json(self.sidecar)["OcularRemoval"]["FileSizes"]
            except (OSError, ValueError, KeyError, TypeError):
                names = []
            self.sidecar.unlink(missing_ok=True)
            yield [file for file in self.folder.iterdir() if file.name in names]

    def rename_events(self) -> None:
        """Give a valid name to MEG events that version 0.1.0 wrote with a ``proc`` entity."""
        old = self.folder / f"{self.stem}_events.tsv"
        if old == self.events or not old.is_file():
            return
        sidecar = read_json(self.sidecar)
        sizes = sidecar["OcularRemoval"]["FileSizes"]
        files = [old.with_suffix(".json"), old]
        wanted = events.has_own_meg_table(self.source)
        for file in files:
            if sizes.pop(file.name, None) is not None and wanted:
                new = self.events.with_suffix(file.suffix)
                put(new, content := in_utf8(file))
                sizes[new.name] = len(content)
        put(self.sidecar, sidecars.as_json(sidecar))
        for file in files:
            file.unlink(missing_ok=True)
