"""Small BIDS studies, and ways to look at what became of them."""

import csv
import hashlib
import warnings
from types import SimpleNamespace

import mne_bids

from mne_ocular._assess.report import sections


def no_sections(report, raw, clean, **keywords):
    """Stand in for a report's sections, whose figures take most of a run's time."""
    return SimpleNamespace(
        n_blinks=1, n_saccades=0, removed_pct=90.0, changed_pct=1.0, warnings=[], lines=list
    )


def draw_no_figures():
    """Make this process's reports keep their verdict and tables, but leave out the figures."""
    sections.drawn = lambda *arguments: "<p>Left out.</p>"


def write_recording(raw, root, subject, *, datatype="eeg", task="rest", **entities):
    """Add a recording to a study, and return its path."""
    path = mne_bids.BIDSPath(subject, task=task, root=root, datatype=datatype, **entities)
    converted = {"allow_preload": True, "format": "FIF" if datatype == "meg" else "BrainVision"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mne_bids.write_raw_bids(raw, path, **(converted if raw.preload else {}))


def read_recording(path):
    """Read a recording of a study or a derivative with mne-bids."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path)).load_data()


def read_tsv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def edit_tsv(path, name, /, **cells):
    """Change the cells in one channel's row."""
    rows = [row | cells if row["name"] == name else row for row in read_tsv(path)]
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines), encoding="utf-8")


def contents(folder):
    """Return a hash of each file. Reports, which tell the time, count by their names alone."""
    return {
        file.relative_to(folder).as_posix(): file.suffix == ".html"
        or hashlib.sha256(file.read_bytes()).hexdigest()
        for file in sorted(folder.rglob("*"))
        if file.is_file()
    }


def times(folder):
    """Return when each file and folder was last written to."""
    return {entry: entry.stat().st_mtime_ns for entry in [folder, *folder.rglob("*")]}
