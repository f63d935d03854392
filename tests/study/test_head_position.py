"""4D and KIT derivatives have the head position that MNE reads from the system's own files."""

import json
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from bids_studies import validator_errors, write_recording
from numpy.testing import assert_allclose

import mne_ocular as mo
from mne_ocular._study.sources import Source

pytestmark = pytest.mark.usefixtures("bare_reports")


@pytest.fixture
def bti(data_dir, tmp_path):
    names = {"pdf": "c,rfDC", "config": "config", "hs": "hs_file"}
    folder = data_dir / "meg/native/bti"
    files = [shutil.copy(folder / f"test_{a}_linux", tmp_path / b) for a, b in names.items()]
    raw = mne.io.read_raw_bti(*files)
    write_recording(raw, tmp_path / "study", "01", datatype="meg")
    return raw


@pytest.fixture
def kit(data_dir, tmp_path):
    names = ("test.sqd", "test_mrk.sqd", "test.elp", "test.hsp")
    raw = mne.io.read_raw_kit(*(data_dir / "meg/native/kit" / name for name in names))
    write_recording(raw, tmp_path / "study", "01", datatype="meg", run="01")
    return raw


def cleaned(tmp_path):
    """Return the row, the Info and the record of the study's one recording."""
    ((_, row),) = mo.clean_bids(tmp_path / "study", tmp_path / "out").iterrows()
    assert row["status"] != "failed", row["message"]
    sidecar = json.loads(Path(row["data"]).with_suffix(".json").read_text())
    return row, mne.io.read_info(row["data"]), sidecar["OcularRemoval"]


def assert_placed_alike(info, expected):
    assert_allclose(info["dev_head_t"]["trans"], expected["dev_head_t"]["trans"], atol=1e-6)
    for key in ("r", "kind"):
        got, wanted = ([point[key] for point in each["dig"]] for each in (info, expected))
        assert_allclose(got, wanted, atol=1e-6)
    got, wanted = ([ch["loc"] for ch in each["chs"][: info["nchan"]]] for each in (info, expected))
    assert_allclose(got, wanted, atol=1e-6)


@pytest.mark.parametrize("ending", ["", ".pdf"])
def test_4d_with_either_name_of_its_folder(bti, tmp_path, ending):
    (folder,) = (path.parent for path in tmp_path.glob("study/*/meg/*/hs_file"))
    scans, name = tmp_path / "study/sub-01/sub-01_scans.tsv", folder.stem + ending
    scans.write_text(f"filename\tacq_time\nmeg/{name}\t1999-02-03T04:05:06Z\n")
    folder.rename(folder.with_name(name))
    _, info, _ = cleaned(tmp_path)
    assert_placed_alike(info, bti.info)
    assert info["meas_date"].year == 1999


def test_an_earlier_derivative_without_the_position_is_made_again(bti, tmp_path):
    sidecar = Path(cleaned(tmp_path)[0]["data"]).with_suffix(".json")
    assert cleaned(tmp_path)[0]["reused"]
    content = json.loads(sidecar.read_text())
    del content["OcularRemoval"]["HeadFiles"]
    sidecar.write_text(json.dumps(content))
    assert not cleaned(tmp_path)[0]["reused"]


def test_4d_without_a_head_shape_gets_a_note(bti, tmp_path):
    next(tmp_path.glob("study/*/meg/*/hs_file")).unlink()
    assert any("head position is unknown" in note for note in cleaned(tmp_path)[2]["Notes"])


def test_kit_keeps_its_position_and_its_marker_coils(kit, tmp_path):
    assert_placed_alike(cleaned(tmp_path)[1], kit.info)
    (source,), (copy,) = (tmp_path.glob(f"{name}/*/meg/*_markers.sqd") for name in ("study", "out"))
    assert copy.read_bytes() == source.read_bytes()
    assert validator_errors(tmp_path / "out") == []


def test_kit_with_the_points_of_fastscan(kit, tmp_path):
    points = np.array([point["r"] for point in kit.info["dig"]])
    # The files have the nasion first, and millimetres in any frame.
    for label, rows in (("ELP", points[[1, 0, 2, 3, 4, 5, 6, 7]]), ("HSP", points[8:])):
        file = tmp_path / f"study/sub-01/meg/sub-01_acq-{label}_headshape.pos"
        np.savetxt(file, rows * 1e3 + 20, header="FastSCAN", comments="% ")
    assert_placed_alike(cleaned(tmp_path)[1], kit.info)


def test_kit_with_damaged_points_is_cleaned_and_in_doubt(kit, tmp_path):
    (tmp_path / "study/sub-01/meg/sub-01_acq-ELP_headshape.pos").write_text("1 2 3\n")
    row = cleaned(tmp_path)[0]
    assert row["status"] == "doubtful" and "head position could not be read" in row["message"]


@pytest.mark.parametrize(
    ("recording", "own", "others"),
    [
        ("task-a_run-1", ["task-a_acq-run1"], ["task-a_acq-run10", "task-a", "task-b_acq-run1"]),
        ("task-a_run-1", ["task-a_acq-run1post", "task-a_acq-run1pre"], ["task-a_acq-run2pre"]),
        ("task-a", ["task-a_acq-post", "task-a_acq-pre"], ["acq-pre", "task-b"]),
        ("task-a_acq-x", ["task-a_acq-x"], ["task-a_acq-y"]),
        ("task-a", ["acq-pre"], ["task-b_acq-pre"]),
        ("task-a_run-2", [], ["task-a_acq-run1"]),
    ],
)
def test_a_recording_gets_no_other_ones_marker_coils(recording, own, others, tmp_path):
    (folder := tmp_path / "sub-01/meg").mkdir(parents=True)
    for label in own + others:
        (folder / f"sub-01_{label}_markers.mrk").touch()
    source = Source(tmp_path, Path(f"sub-01/meg/sub-01_{recording}_meg.con"))
    assert [file.name for file in source.marker_coils()] == [f"sub-01_{x}_markers.mrk" for x in own]
