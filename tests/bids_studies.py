"""Small BIDS studies, and ways to look at what became of them."""

import csv
import hashlib
import json
import os
import subprocess
import warnings
from importlib.resources import files
from types import SimpleNamespace

import mne
import mne_bids
import pytest
from helpers import simulated

from mne_ocular._assess.report import sections


def no_sections(report, raw, clean, **keywords):
    """Stand in for a report's sections, whose figures take most of a run's time."""
    figures = {"eyes_left_pct": 10.0, "suspect_pct": 0.0, "brain_lost_pct": 5.0}
    figures["response_kept_pct"] = 95.0
    found = {"n_blinks": 1, "n_saccades": 0, "removed_pct": 90.0, "changed_pct": 1.0}
    found["cleaning"] = {}
    return SimpleNamespace(**found, level="good", warnings=[], lines=list, numbers=figures.copy)


def draw_no_figures():
    """Make this process's reports keep their verdict and tables, but leave out the figures."""
    sections.drawn = sections.inline = lambda *arguments: "<p>Left out.</p>"


def write_recording(raw, root, subject, *, datatype="eeg", task="rest", format=None, **entities):
    """Add a recording to a study, and return its path."""
    path = mne_bids.BIDSPath(subject, task=task, root=root, datatype=datatype, **entities)
    format = format or ("FIF" if datatype == "meg" else "BrainVision")
    converted = {"allow_preload": True, "format": format}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mne_bids.write_raw_bids(raw, path, **(converted if raw.preload else {}))


def small_meg(duration=10):
    """Return ten magnetometers with an EOG, from a recording that does not start at sample 0."""
    raw, _ = simulated(duration=duration + 2)
    raw.set_channel_types(dict.fromkeys(raw.ch_names[:10], "mag"), on_unit_change="ignore")
    for ch in raw.info["chs"][:10]:
        ch["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_VV_MAG_T3
    raw.info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    raw.info["line_freq"] = 50
    return raw.apply_function(lambda x: x * 1e-8, picks="mag").crop(2, None)


def validator_errors(root):
    """Return the errors that the official validator finds, run without access to the network."""
    deno = pytest.importorskip("deno").find_deno_bin()
    pytest.importorskip("bids_validator_deno")
    script = files("bids_validator_deno") / "bids-validator.js"
    rights = ["--allow-read", "--allow-env", "--allow-sys=osRelease", "--no-prompt"]
    done = subprocess.run(
        [deno, "run", *rights, str(script), str(root), "--format", "json"],
        capture_output=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"},
    )
    assert done.stdout, done.stderr.decode()
    issues = json.loads(done.stdout)["issues"]["issues"]
    return [issue for issue in issues if issue["severity"] == "error"]


def read_recording(path):
    """Read a recording of a study or a derivative with mne-bids."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path)).load_data()


def read_tsv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def edit_json(path, **fields):
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | fields))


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
