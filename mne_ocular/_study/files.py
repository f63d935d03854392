"""From a file to its cleaned copy and its report."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any, TypeAlias

import mne

from .._api.model import OcularModel
from .._api.reading.api import Reader
from .._contract.deferred import reading_progress
from .._core import scratch
from .._core.files import STAGING_PREFIX, check_writable, staged_together
from .._core.folders import locked, remove_abandoned
from .._core.log import caught_warnings, counted, listed
from .._core.typing import Instance
from . import fif
from .event_file import events_table
from .given import Given
from .recipe import Recipe, add_reading_notes, new_report
from .record import findings
from .tables import MISSING, inert

# Is told each step as it begins.
Progress: TypeAlias = Callable[[str], None]


@dataclass(frozen=True)
class Summary:
    """What to tell the user about one recording: lines of text, and labelled paths."""

    lines: list[str]
    paths: dict[str, Path]


@dataclass(frozen=True)
class Tracker:
    """An eye tracker's file, with the options of ``read_gaze`` and ``align_recordings``."""

    path: Path
    columns: dict[str, str] | None
    time_unit: str | None
    match: str


@dataclass(frozen=True)
class Destination:
    """The folder that a command writes to, the inputs to leave alone, and the FIF precision."""

    folder: Path
    overwrite: bool
    inputs: Sequence[Path] = ()
    fmt: str = "double"

    def __post_init__(self) -> None:
        existing = next(path for path in (self.folder, *self.folder.parents) if path.exists())
        if not existing.is_dir():
            raise NotADirectoryError(f"{existing} is a file. Give a folder as --out.")
        remove_abandoned()
        remove_abandoned(self.folder, STAGING_PREFIX)

    def is_input(self, file: Path) -> bool:
        """Return whether the command reads this file."""
        return file.exists() and any(each.exists() and file.samefile(each) for each in self.inputs)

    def claim(self, name: str) -> Path:
        """Return the path for an output, or raise if it or one of its splits may not be written."""
        path = self.folder / name
        for file in filter(Path.exists, [path, *_splits(path)]):
            if self.is_input(file):
                raise FileExistsError(
                    f"The output would replace the input {file}. Choose another --out."
                )
            check_writable(file, self.overwrite, "Pass --overwrite")
        return path

    def write(self, contents: dict[Path, Instance | mne.Report | OcularModel | str | None]) -> None:
        """Write all the files or, after an error, none. None removes an earlier run's file."""
        self.folder.mkdir(parents=True, exist_ok=True)
        names = [path.name for path in contents]
        with staged_together(self.folder, names, self._replacing(list(contents))) as drafts:
            for path, content in contents.items():
                draft = drafts / path.name
                if isinstance(content, str):
                    draft.write_text(content, encoding="utf-8")
                elif isinstance(content, mne.Report):
                    content.save(draft, open_browser=False)
                elif isinstance(content, OcularModel):
                    content.save(draft)
                elif content is not None:
                    with reading_progress(content, "Writing"):
                        content.save(draft, fmt=self.fmt)

    @contextmanager
    def _replacing(self, paths: list[Path]) -> Iterator[list[Path]]:
        with locked(self.folder):
            for path in paths:
                self.claim(path.name)  # Another run may have written it meanwhile.
            yield [file for path in paths for file in (path, *_splits(path))]


def clean_file(
    path: Path,
    stem: str,
    recipe: Recipe,
    destination: Destination,
    progress: Progress,
    given: Given,
    *,
    gaze: Tracker | None = None,
    reader: Reader | None = None,
) -> Summary:
    """Clean the recording in a file, and write it with its report, events, model and record.

    Events or a model that came from a file are not written again. Those of an earlier run do not
    stay beside the new data, unless they are that file.
    """
    endings = {"report": "_report.html", "record": "_clean.json"}
    for label, ending, file in (
        ("events", "_clean_events.tsv", given.events_path),
        ("model", "_clean-ocular.h5", given.model_path),
    ):
        if file is None or not destination.is_input(destination.folder / (stem + ending)):
            endings[label] = ending
    paths = {label: destination.claim(stem + ending) for label, ending in endings.items()}
    inst, alignment, notes = _read(path, reader, gaze, progress, not given.in_blocks(recipe))
    ending = "_clean-epo.fif" if isinstance(inst, mne.BaseEpochs) else "_clean_raw.fif"
    paths = {"data": destination.claim(fif.stem_for(inst, stem, destination.fmt) + ending), **paths}
    settings = given.settings(recipe)
    progress(f"cleaning with {settings['Method']}: {_described(inst)}")
    with caught_warnings() as warned, scratch.allowed():
        cleaning, marks = given.clean(inst, recipe)
        progress("making the report")
        cleaning, marks = recipe.with_unmarked(inst, cleaning, marks)
        report, verdict = recipe.report(inst, cleaning, path.name, events=marks)
        clean, model, events = cleaning[:3]
        del cleaning  # and with it the downsampled copy of the recording
        if alignment is not None:
            alignment.add_to_report(report)
        add_reading_notes(report, notes)
        progress("writing")
        record = {"Source": path.name, **settings, **findings(verdict), "Notes": notes}
        if date := fif.set_placeholder_date(clean):
            record["MeasurementDate"] = date
            notes.append(f"FIF cannot hold the date {date}, so only the JSON record has it.")
        if renamed := fif.use_ascii_names(clean):
            record["RenamedChannels"] = renamed
            notes.append(
                f"FIF holds only ASCII in the names of channels, so it has {listed(renamed)} as "
                f"{listed(renamed.values())}. The JSON record has both."
            )
        fif.escape_text(clean)
        contents = {
            "data": clean,
            "report": report,
            "record": json.dumps(record, indent=2) + "\n",
            "events": None if given.events_path else events_table(events, inst),
            "model": None if given.model_path else model,
        }
        destination.write({file: contents[label] for label, file in paths.items()})
    paths = {label: file for label, file in paths.items() if contents[label] is not None}
    lines = [*verdict.lines(), *_remarks(alignment, notes + warned)]
    return Summary(lines, paths)


def compare_file(
    path: Path,
    stem: str,
    methods: Sequence[str] | None,
    destination: Destination,
    progress: Progress,
    gaze: Tracker | None = None,
    reader: Reader | None = None,
    **shared: Any,
) -> Summary:
    """Run several methods on the recording in a file, and write the report that compares them."""
    from .._assess.compare.api import run_comparison

    paths = {
        "table": destination.claim(f"{stem}_comparison.tsv"),
        "report": destination.claim(f"{stem}_comparison.html"),
    }
    inst, alignment, notes = _read(path, reader, gaze, progress)
    progress(f"detecting blinks and saccades: {_described(inst)}")
    names = None if methods is None else list(dict.fromkeys(methods))
    with caught_warnings() as warned:
        comparison = run_comparison(inst, names, progress=progress, **shared)
        if not comparison.qualities:
            reasons = dict.fromkeys(comparison.reasons.values())
            raise ValueError("No method could run. " + " ".join(reasons))
        report = comparison.add_to_report(new_report(path.name))
        if alignment is not None:
            alignment.add_to_report(report)
        add_reading_notes(report, notes)
        frame = comparison.to_data_frame().reset_index()
        frame["reason"] = frame["reason"].map(inert)
        table = frame.to_csv(sep="\t", index=False, na_rep=MISSING, lineterminator="\n")
        destination.write({paths["table"]: table, paths["report"]: report})
    return Summary([*repr(comparison).splitlines(), *_remarks(alignment, notes + warned)], paths)


def clean_simulation(recipe: Recipe, destination: Destination, progress: Progress) -> Summary:
    """Simulate a recording, clean it, and write both with the report."""
    from .._simulate import simulate_recording

    endings = {"input": "_raw.fif", "data": "_clean_raw.fif", "report": "_report.html"}
    stems = chain(["demo"], (f"demo{number}" for number in count(2)))
    stem = next(
        stem
        for stem in stems
        if destination.overwrite
        or not any((destination.folder / (stem + ending)).exists() for ending in endings.values())
    )
    paths = {label: destination.claim(stem + ending) for label, ending in endings.items()}
    progress("simulating")
    raw, truth = simulate_recording("eeg")
    progress(f"cleaning with {recipe.method}: {_described(raw)}")
    clean, report, verdict = recipe.run(raw, "Simulated EEG", truth=truth)
    progress("writing")
    destination.write({paths["input"]: raw, paths["data"]: clean, paths["report"]: report})
    return Summary(verdict.lines(), paths)


def _read(
    path: Path,
    reader: Reader | None,
    gaze: Tracker | None,
    progress: Progress,
    preload: bool = True,
) -> tuple[Instance, Any, list[str]]:
    """Return the recording with any gaze channels, how they were aligned, and the warnings."""
    alignment = None
    progress("reading")
    with caught_warnings() as notes:
        inst = (reader or Reader()).read(path, preload or gaze is not None)
        if gaze is not None:
            from .._api.align import align_recordings
            from .._gaze.read import read_gaze

            if isinstance(inst, mne.BaseEpochs):
                raise TypeError("--gaze needs continuous data, and this file holds epochs.")
            progress(f"aligning {gaze.path}")
            eyes = read_gaze(gaze.path, columns=gaze.columns, time_unit=gaze.time_unit)
            inst, alignment = align_recordings(inst, eyes, match=gaze.match, return_fit=True)
    return inst, alignment, notes


def _splits(path: Path) -> list[Path]:
    """Return the further parts that MNE has written of a FIF file over 2 GB."""
    split = re.compile(rf"{re.escape(path.stem)}-\d+\.fif")
    return [file for file in path.parent.glob("*-*.fif") if split.fullmatch(file.name)]


def _remarks(alignment: Any, notes: list[str]) -> list[str]:
    return [*([] if alignment is None else [str(alignment)]), *(f"Note: {note}" for note in notes)]


def _described(inst: Instance) -> str:
    seconds = len(inst.times) / inst.info["sfreq"]
    epochs = f"{counted(len(inst), 'epoch')} of " if isinstance(inst, mne.BaseEpochs) else ""
    return f"{counted(len(inst.ch_names), 'channel')}, {epochs}{round(seconds, 1):g} s"
