"""Which recordings are cleaned, and whether BIDS accepts the files that they become."""

import json
import shutil
import zipfile
from pathlib import Path

import mne
import pytest
from bids_studies import (
    contents,
    edit_json,
    read_recording,
    read_tsv,
    small_meg,
    times,
    validator_errors,
    write_recording,
)
from helpers import simulated

import mne_ocular as mo

pytestmark = pytest.mark.usefixtures("bare_reports")
OUT = "derivatives/mne-ocular"
DATA = (".eeg", ".fif")
EVENTS = "onset\tduration\ttrial_type\n1\t0\t{}\n"


def cleaned(root, **options):
    table = mo.clean_bids(root, **{"method": "wavelet", "verbose": "error"} | options)
    assert "failed" not in set(table["status"]), table["message"].tolist()
    return table.sort_values("recording")


def described(table):
    return [read_recording(path).annotations.description.tolist() for path in table["data"]]


@pytest.fixture
def old(tmp_path):
    """A simulated study with the derivative of version 0.1.0, less its HTML. Never rewrite it."""
    with zipfile.ZipFile(Path(__file__).with_name("written_by_0_1_0.zip")) as archive:
        archive.extractall(tmp_path)
    return tmp_path


def test_the_validator_accepts_eeg_and_meg(tmp_path):
    marks = mne.Annotations([1, 2], [0, 1], ["face", "BAD_ACQ_SKIP"])
    eeg, meg = simulated(duration=20)[0].set_annotations(marks), small_meg().set_annotations(marks)
    first = write_recording(eeg, tmp_path, "01", session="a", task="x", run="1", format="EDF")
    first.find_matching_sidecar("events", ".tsv").write_text(
        "onset\tduration\ttrial_type\tstim_file\n1\t0\tface\tset/face.png\n"
    )
    (tmp_path / "stimuli/set").mkdir(parents=True)
    (tmp_path / "stimuli/set/face.png").write_bytes(b"a picture")
    write_recording(eeg, tmp_path, "02", task="x", format="EEGLAB")
    for file in [*tmp_path.glob("sub-02/*/*_space-*"), *tmp_path.glob("sub-02/*/*_events.*")]:
        file.unlink()
    room = write_recording(meg, tmp_path, "03", datatype="meg", task="noise")
    sidecar = write_recording(meg, tmp_path, "03", datatype="meg", task="x").fpath.with_suffix(
        ".json"
    )
    edit_json(sidecar, AssociatedEmptyRoom=f"bids::sub-03/meg/{room.fpath.name}")
    cleaned(tmp_path)
    cleaned(tmp_path, subjects="02", method="rest", reference="average", band=(1, 40))
    assert validator_errors(tmp_path / OUT) == []


def test_a_derivative_of_0_1_0_is_resumed_and_becomes_valid(old):
    assert [issue["location"] for issue in validator_errors(old / OUT)]
    samples = {name: sha for name, sha in contents(old / OUT).items() if name[-4:] in DATA}
    table = cleaned(old)
    assert table["reused"].all() and described(table) == [["a", "b"]] * 2
    assert len(samples) == 2 and samples.items() <= contents(old / OUT).items()
    assert validator_errors(old / OUT) == []


def test_a_derivative_of_0_1_0_is_repaired_once_and_can_be_replaced(old, tmp_path_factory):
    replaced = shutil.copytree(old, tmp_path_factory.mktemp("replaced") / "study")
    cleaned(old)
    before = times(old)
    assert cleaned(old)["reused"].all() and times(old) == before
    assert not cleaned(replaced, overwrite=True)["reused"].any()
    assert contents(replaced).keys() == contents(old).keys()
    names = sorted(file.name for file in (old / OUT).glob("sub-02/meg/*_events.*"))
    assert names == ["sub-02_task-rest_events.json", "sub-02_task-rest_events.tsv"]


@pytest.mark.parametrize("other", [None, "b"])
def test_meg_that_differs_only_in_proc_keeps_its_own_events(other, tmp_path):
    folder = tmp_path / "sub-01/meg"
    folder.mkdir(parents=True)
    for entity in ("", "_proc-sss"):
        small_meg().save(folder / f"sub-01_task-x{entity}_meg.fif")
    (folder / "sub-01_task-x_events.tsv").write_text(EVENTS.format("a"))
    if other:
        (folder / "sub-01_task-x_proc-sss_events.tsv").write_text(EVENTS.format(other))
    assert described(cleaned(tmp_path)) == [["a"], [other or "a"]]
    names = [file.name for file in (tmp_path / OUT).rglob("*_events.tsv")]
    assert names == ([] if other else ["sub-01_task-x_events.tsv"])
    assert cleaned(tmp_path)["reused"].all()


def test_the_table_of_scans_lists_what_was_written(tmp_path):
    for task in ("a", "b"):
        write_recording(simulated(duration=10)[0], tmp_path, "01", task=task, format="EDF")
    (tmp_path / "sub-01/sub-01_scans.tsv").write_text(
        "filename\tacq_time\toperator\n"
        "eeg/sub-01_task-a_eeg.edf\t1800-01-01T10:00:00Z\tAB\n"
        "eeg/sub-01_task-b_eeg.edf\t1800-01-01T11:00:00Z\tCD\n"
    )
    cleaned(tmp_path, tasks="b")
    assert [list(row.values()) for row in read_tsv(tmp_path / OUT / "sub-01/sub-01_scans.tsv")] == [
        ["eeg/sub-01_task-b_desc-ocular_eeg.vhdr", "1800-01-01T11:00:00Z", "CD"]
    ]


def test_no_file_outside_the_stimuli_is_copied(tmp_path):
    path = write_recording(simulated(duration=10)[0], tmp_path, "01")
    (tmp_path / "stimuli").mkdir()
    (tmp_path / "notes.txt").write_text("private")
    rows = [f"1\t0\ta\t{name}\n" for name in ("../notes.txt", tmp_path / "notes.txt", "gone.png")]
    table = path.fpath.with_name("sub-01_task-rest_events.tsv")
    table.write_text("".join(["onset\tduration\ttrial_type\tstim_file\n", *rows]))
    cleaned(tmp_path)
    assert not list((tmp_path / OUT).rglob("notes.txt"))


@pytest.mark.parametrize(
    ("room", "link"),
    [
        ("sub-emptyroom/ses-19000101/meg/sub-emptyroom_ses-19000101_task-noise_meg.ds", None),
        ("sub-emptyroom/meg/sub-emptyroom_task-rest_meg.fif", None),
        ("sub-01/meg/sub-01_task-noise_meg.fif", None),
        ("sub-01/ses-01/meg/sub-01_ses-01_task-noise_run-2_meg.ds", None),
        ("sub-01/meg/sub-01_task-emptyroom_meg.fif", None),
        ("sub-01/meg/sub-01_task-before_meg.fif", "{}"),
        ("sub-01/meg/sub-01_task-before_split-01_meg.fif", ["bids::{}"]),
    ],
)
def test_empty_rooms_are_left_out(room, link, tmp_path):
    path = write_recording(small_meg(), tmp_path, "01", datatype="meg")
    (tmp_path / room).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / room).touch()
    if link:
        links = json.loads(json.dumps(link).replace("{}", room))
        edit_json(path.fpath.with_suffix(".json"), AssociatedEmptyRoom=links)
    assert cleaned(tmp_path)["task"].tolist() == ["rest"]


def test_eeg_with_the_task_noise_is_of_a_person_and_meg_is_not(tmp_path):
    write_recording(small_meg(), tmp_path, "01", datatype="meg", task="noise")
    with pytest.raises(ValueError, match="only empty-room recordings.*another task"):
        mo.clean_bids(tmp_path)
    write_recording(simulated(duration=10)[0], tmp_path, "02", task="noise")
    assert cleaned(tmp_path)["subject"].tolist() == ["02"]
