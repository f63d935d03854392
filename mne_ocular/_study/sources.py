"""The recordings of a BIDS study, and the sidecars that apply to each.

MNE-BIDS opens a recording, but does not find them here. It reads only one JSON sidecar where BIDS
merges all that apply, and a recording that is misnamed or in no known format must be reported.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import mne

from .._api.reading import Unsuitable, load_whole
from .._core.folders import needing_temporary_files, temporary_folder
from .._core.log import caught_warnings, listed
from .head_position import is_4d, is_kit, own_markers, place_head
from .tables import read_rows

Labels: TypeAlias = str | Sequence[str] | None

# The file of each format that BIDS allows, by which a recording is opened.
_EXTENSIONS = {
    "eeg": (".vhdr", ".edf", ".bdf", ".set"),
    "meg": (".fif", ".ds", ".con", ".sqd", ".pdf"),
}
_NOT_DATA = (".json", ".tsv", ".lock")


def entities_of(name: str) -> dict[str, str]:
    """Return the key-label pairs in a BIDS file name."""
    pairs = (part.partition("-") for part in name.split("_")[:-1])
    return {key: label for key, _, label in pairs}


def read_json(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise ValueError(f"{path.name} is not valid JSON ({error}). Repair it.") from error
    if not isinstance(content, dict):
        raise ValueError(f"{path.name} holds no JSON object. Repair it.")
    return content


@dataclass(frozen=True)
class Source:
    """One recording of a study.

    Attributes
    ----------
    root : Path
        The study's folder.
    relative : Path
        The recording's file within it.
    """

    root: Path
    relative: Path

    @property
    def path(self) -> Path:
        return self.root / self.relative

    @property
    def datatype(self) -> str:
        return self.relative.parent.name

    @property
    def entities(self) -> dict[str, str]:
        """The entities of the whole recording, which has no split."""
        return {k: v for k, v in entities_of(self.relative.name).items() if k != "split"}

    def sidecars(self, ending: str, free: Sequence[str] = ()) -> list[Path]:
        """Return the files that apply by BIDS inheritance, the most specific last.

        The ``free`` entities may have any label.
        """
        own = entities_of(self.relative.name).items()
        found = []
        for folder in reversed(self.relative.parents):
            files = (self.root / folder).glob(f"*{ending}")
            for file in sorted(files, key=lambda file: (file.name.count("_"), file.name)):
                theirs = entities_of(file.name).items()
                if file.name.split("_")[-1] == ending and all(
                    pair in own or pair[0] in free for pair in theirs
                ):
                    found.append(file)
        return found

    def table(self, suffix: str) -> Path | None:
        """Return the one TSV file with this suffix that applies, if any does."""
        return next(reversed(self.sidecars(f"{suffix}.tsv")), None)

    def metadata(self, suffix: str) -> dict[str, Any]:
        """Return the JSON sidecars with this suffix, merged."""
        files = self.sidecars(f"{suffix}.json")
        return {key: value for file in files for key, value in read_json(file).items()}

    def geometry(self) -> list[Path]:
        """Return the files that tell where the sensors were."""
        endings = ("electrodes.tsv", "electrodes.json", "coordsystem.json", "headshape.pos")
        return [file for ending in endings for file in self.sidecars(ending, free=["space"])]

    def marker_coils(self) -> list[Path]:
        """Return the files with the places of a KIT recording's marker coils."""
        endings = ("markers.mrk", "markers.sqd") if is_kit(self.path) else ()
        files = [file for ending in endings for file in self.sidecars(ending, ["acq", "space"])]
        return own_markers({f: entities_of(f.name).get("acq", "") for f in files}, self.entities)

    def head_files(self) -> list[Path]:
        """Return the files that place the head, for the systems whose data file does not."""
        if is_4d(self.path):
            return list(self.path.glob("hs_file"))
        shapes = self.sidecars("headshape.pos", ["acq", "space"]) if is_kit(self.path) else []
        return self.marker_coils() + shapes

    def scan(self) -> dict[str, str]:
        """Return the recording's row in the session's table of scans, or nothing."""
        table = self.table("scans")
        for row in read_rows(table) if table else []:
            listed = Source(self.root, Path(row.get("filename", "")))
            is_data = listed.relative.name.partition(".")[0].endswith(f"_{self.datatype}")
            if is_data and listed.entities == self.entities:
                return row
        return {}

    def data_files(self) -> list[Path]:
        """Return the recording's file and its companions, such as markers and further splits."""
        return [
            file
            for file in sorted(self.path.parent.glob(f"*_{self.datatype}*"))
            if file.suffix not in _NOT_DATA
            and Source(self.root, self.relative.with_name(file.name)).entities == self.entities
        ]

    def digest(self) -> str:
        """Return a SHA-256 of the data and of the sidecars, which changes when any of them does."""
        files = [*self.data_files(), *self.geometry(), *self.head_files()]
        for ending in (f"{self.datatype}.json", "channels.tsv", "events.tsv", "events.json"):
            files += self.sidecars(ending)
        digest = hashlib.sha256()
        for entry in files:
            for file in sorted(entry.rglob("*")) if entry.is_dir() else [entry]:
                if file.is_file():
                    with file.open("rb") as content:
                        digest.update(hashlib.file_digest(content, "sha256").digest())
        return digest.hexdigest()

    @contextmanager
    def opened(self, preload: bool) -> Iterator[tuple[mne.io.BaseRaw, list[str]]]:
        """Yield the recording with what its sidecars say, and the warnings from reading it."""
        import mne_bids

        if self.metadata(self.datatype).get("RecordingType") == "epoched":
            raise ValueError("It is stored as epochs. Use 'mne-ocular clean' on the file.")
        # mne-bids puts lock files beside the sidecars that it reads. So it is shown a stand-in.
        with temporary_folder() as folder:
            prefix, what = f"{folder}{os.sep}", "The recording or one of its sidecars"
            try:
                with needing_temporary_files(), caught_warnings() as notes:
                    bids_path = mne_bids.get_bids_path_from_fname(
                        self._lay_out(folder), check=False
                    )
                    ending = ".pdf" if is_4d(self.path) else bids_path.extension
                    bids_path.update(root=folder, extension=ending, check=False)
                    raw = load_whole(self.path, partial(_open, bids_path), what, preload)
                    place_head(raw, self.path, self.head_files(), folder)
            except ValueError as error:
                raise ValueError(str(error).replace(prefix, "")) from error
            yield raw, [note.replace(prefix, "") for note in notes]

    def _lay_out(self, root: Path) -> Path:
        """Make a study that holds this recording alone, and return its file there."""
        path = root / self.relative
        path.parent.mkdir(parents=True)
        for file in self.data_files():
            _link(file, path.with_name(file.name))
        stem = path.name.rpartition("_")[0]
        for suffix in ("channels", "events"):
            if table := self.table(suffix):
                shutil.copyfile(table, path.with_name(f"{stem}_{suffix}.tsv"))
        for suffix in (self.datatype, "events"):
            if metadata := self.metadata(suffix):
                path.with_name(f"{stem}_{suffix}.json").write_text(json.dumps(metadata))
        for file in [*self.geometry(), *self.sidecars("scans.tsv")]:
            shutil.copyfile(file, root / file.relative_to(self.root))
        if (self.root / "participants.tsv").is_file():
            shutil.copyfile(self.root / "participants.tsv", root / "participants.tsv")
        return path


def _open(bids_path: Any) -> mne.io.BaseRaw:
    """Open a recording, with its channels in the order of its table of channels."""
    from mne_bids import read_raw_bids

    try:
        return read_raw_bids(bids_path)
    except RuntimeError as error:
        if not str(error).startswith("Channel mismatch"):
            raise
    try:
        return read_raw_bids(bids_path, on_ch_mismatch="reorder")
    except ValueError as error:
        raise Unsuitable(
            f"channels.tsv names other channels than the data file ({error}). Make them agree."
        ) from error


def _link(file: Path, link: Path) -> None:
    try:
        link.symlink_to(file, target_is_directory=file.is_dir())
    except OSError:  # Windows lets few users make links.
        (shutil.copytree if file.is_dir() else shutil.copyfile)(file, link)


def find_sources(root: Path) -> list[Source]:
    """Return the EEG and MEG recordings in a study, sorted by name."""
    if not root.is_dir():
        raise FileNotFoundError(f"{root} is not a folder. Give the top folder of a BIDS study.")
    sources = [
        Source(root, path.relative_to(root))
        for datatype in _EXTENSIONS
        for level in ("sub-*", "sub-*/ses-*")
        for folder in root.glob(f"{level}/{datatype}")
        for path in _recordings_in(folder)
    ]
    if not sources:
        raise ValueError(
            f"{root} holds no EEG or MEG recording, such as sub-01/eeg/sub-01_task-rest_eeg.edf. "
            "Give the top folder of a BIDS study."
        )
    return sorted(sources, key=lambda source: source.relative)


def _recordings_in(folder: Path) -> Iterator[Path]:
    """Yield the file to open each recording by. One in no known format is not passed over."""
    by_stem: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("sub-*")):
        stem = path.name.partition(".")[0]
        is_data = stem.endswith(f"_{folder.name}") and path.suffix not in _NOT_DATA
        if is_data and _starts_a_recording(entities_of(path.name)):
            by_stem.setdefault(stem, []).append(path)
    for paths in by_stem.values():
        yield from [p for p in paths if p.suffix.lower() in _EXTENSIONS[folder.name]] or paths[:1]


def _starts_a_recording(entities: dict[str, str]) -> bool:
    """Return False for calibration files, and for splits after the first."""
    is_first = entities.get("split", "1").lstrip("0") == "1"
    return is_first and entities.get("acq") not in ("calibration", "crosstalk")


def select(
    sources: list[Source], *, subjects: Labels, sessions: Labels, tasks: Labels
) -> list[Source]:
    """Return the recordings with these labels. A label that the study lacks is an error."""
    chosen = sources
    for noun, key, labels in (
        ("subject", "sub", subjects),
        ("session", "ses", sessions),
        ("task", "task", tasks),
    ):
        if labels is None:
            continue
        wanted = {label.removeprefix(f"{key}-") for label in _as_labels(noun, labels)}
        present = {source.entities[key] for source in sources if key in source.entities}
        if missing := sorted(wanted - present):
            others = f"It has {listed(sorted(present))}." if present else f"It has no {noun}s."
            raise ValueError(f"The study has no recording of {noun} {listed(missing)}. {others}")
        chosen = [source for source in chosen if source.entities.get(key) in wanted]
    if not chosen:
        raise ValueError(
            "No recording has this subject, session and task at once. Leave one of the three out."
        )
    return chosen


def check_protected(sources: list[Source], descriptions: list[str]) -> None:
    """Raise if a description to protect is in none of the study's tables of events.

    A recording without a table has the annotations of its data file, which may be any.
    """
    tables = {source.table("events") for source in sources} if descriptions else {None}
    if None in tables:
        return
    present = {row.get("trial_type", "").strip() for t in tables if t for row in read_rows(t)}
    # MNE-BIDS appends the value to a trial type that has several, as in "seizure/2".
    if missing := [d for d in descriptions if not {d, d.rpartition("/")[0] or d} & present]:
        raise ValueError(
            f"No events.tsv of the study has the trial_type {listed(missing)}. Check protect= "
            f"against those that it has: {listed(sorted(present - {''}), 10) or 'none'}."
        )


def _as_labels(noun: str, labels: Any) -> list[str]:
    many = isinstance(labels, Iterable) and not isinstance(labels, str)
    result = list(labels) if many else [labels]
    if not result or not all(isinstance(label, str) for label in result):
        raise TypeError(
            f"{noun}s must be a label such as '01', a list of them, or None: {labels!r}."
        )
    return result
