"""What a cleaned study holds."""

import json
import shutil
from functools import partial

import mne
import numpy as np
import pytest
from bids_studies import edit_tsv, read_recording, read_tsv, times, write_recording
from helpers import simulated

import mne_ocular as mo
from mne_ocular._study import fif

pytestmark = pytest.mark.usefixtures("bare_reports")
SOURCE = "sub-02/ses-a/eeg/sub-02_ses-a_task-oddball"
CLEANED = f"{SOURCE}_desc-ocular"


@pytest.mark.usefixtures("default_threads")
def test_derivative_holds_what_remove_ocular_returns(study, tmp_path):
    edit_tsv(study / f"{SOURCE}_channels.tsv", "F7", status="bad")
    edit_tsv(study / f"{SOURCE}_channels.tsv", "F8", type="MISC")
    raw = read_recording(shutil.copytree(study, tmp_path / "copy") / f"{SOURCE}_eeg.vhdr")
    (path,) = mo.clean_bids(study, tmp_path / "out", subjects="02")["data"]
    clean = read_recording(path)
    np.testing.assert_allclose(clean.get_data(), mo.remove_ocular(raw).get_data(), 2e-7, 1e-15)
    assert np.ptp(raw.get_data("Fp1") - clean.get_data("Fp1")) > 50e-6
    np.testing.assert_allclose(clean.get_data(["F7", "F8"]), raw.get_data(["F7", "F8"]), 2e-7)
    assert clean.info["bads"] == ["F7"]
    assert clean.get_channel_types() == raw.get_channel_types()
    assert list(clean.annotations.description) == ["tone, high", "BAD_move"]
    np.testing.assert_allclose(clean.annotations.onset, [1, 5])
    np.testing.assert_allclose(clean.info["chs"][0]["loc"][:3], raw.info["chs"][0]["loc"][:3])
    markers = mne.io.read_raw(path).annotations
    assert list(markers.description) == ["Comment/tone, high", "Comment/BAD_move"]


def test_sidecars_tell_how_the_data_were_made(study):
    mo.clean_bids(study, subjects="sub-02", method="wavelet", level=4, eog=[("Fp1", "F7")])
    out = study / "derivatives" / "mne-ocular"
    description = json.loads((out / "dataset_description.json").read_text())
    assert description["DatasetType"] == "derivative"
    assert description["GeneratedBy"] == [{"Name": "mne-ocular", "Version": mo.__version__}]
    sidecar = json.loads((out / f"{CLEANED}_eeg.json").read_text())
    assert json.loads((study / f"{SOURCE}_eeg.json").read_text()).items() <= sidecar.items()
    record = sidecar["OcularRemoval"]
    assert (record["Method"], record["Options"]["level"]) == ("wavelet", 4)
    assert record["EOG"] == [["Fp1", "F7"]]
    assert record["Versions"]["mne"] == mne.__version__
    for uri in sidecar["Sources"]:
        _, dataset, path = uri.split(":")
        assert (out / description["DatasetLinks"][dataset] / path).is_file()
    events = (study / f"{SOURCE}_events.tsv").read_bytes()
    assert (out / f"{CLEANED}_events.tsv").read_bytes() == events
    assert [row["participant_id"] for row in read_tsv(out / "participants.tsv")] == ["sub-02"]


def test_the_source_is_not_touched_even_by_lock_files(study, tmp_path, monkeypatch):
    import mne_bids

    roots = []
    read = mne_bids.read_raw_bids
    monkeypatch.setattr(
        mne_bids,
        "read_raw_bids",
        lambda path, **more: roots.append(path.root) or read(path, **more),
    )
    before = times(study)
    assert mo.clean_bids(study, tmp_path / "out", subjects="02")["status"].tolist() == ["ok"]
    assert times(study) == before
    assert not roots[0].is_relative_to(study)


def test_sidecars_are_inherited_and_those_of_other_recordings_ignored(study, tmp_path):
    table = (study / f"{SOURCE}_channels.tsv").rename(study / "task-oddball_channels.tsv")
    other = shutil.copy(table, study / f"{SOURCE}_acq-other_channels.tsv")
    edit_tsv(table, "Fz", status="bad")
    edit_tsv(other, "Pz", status="bad")
    (study / "task-oddball_eeg.json").write_text('{"InstitutionName": "Top", "TaskName": "Top"}')
    (path,) = mo.clean_bids(study, tmp_path / "out", subjects="02")["data"]
    assert read_recording(path).info["bads"] == ["Fz"]
    sidecar = json.loads((tmp_path / "out" / f"{CLEANED}_eeg.json").read_text())
    assert (sidecar["InstitutionName"], sidecar["TaskName"]) == ("Top", "oddball")


def test_triggers_and_small_signals_on_large_offsets_survive(tmp_path):
    """An EEG file with no sidecars: 24-bit codes, and 0.2 V of offset as on a DC amplifier."""
    raw, _ = simulated(duration=20)
    codes = np.random.default_rng(0).integers(0, 2**16, raw.n_times)
    raw.apply_function(lambda x: x + 0.2, picks="eeg")
    raw.apply_function(lambda x: codes.astype(float), picks="stim")
    raw.set_annotations(mne.Annotations([2.0], [1.0], ["=cue"]))
    source = tmp_path / "study/sub-01/eeg/sub-01_task-rest_eeg.bdf"
    source.parent.mkdir(parents=True)
    raw.rename_channels({"STI 014": "Status"}).export(source, physical_range="channelwise")
    raw = mne.io.read_raw(source, preload=True)
    clean = read_recording(mo.clean_bids(tmp_path / "study")["data"][0])
    assert len(np.unique(raw.get_data("stim"))) > 1000
    np.testing.assert_array_equal(clean.get_data("stim"), raw.get_data("stim"))
    expected = mo.remove_ocular(raw).get_data("eeg")
    np.testing.assert_allclose(clean.get_data("eeg"), expected, rtol=0, atol=0.01e-6)
    assert clean.annotations.onset.tolist() == [2.0]


def test_meg_in_splits_is_one_recording_and_empty_rooms_are_none(tmp_path, monkeypatch):
    raw, _ = mo.simulate_recording("meg306", duration=12, sfreq=100, blink_rate=0.5)
    folder = tmp_path / "study/sub-01/meg"
    folder.mkdir(parents=True)
    parts = raw.save(folder / "sub-01_task-rest_meg.fif", split_size="2MB", split_naming="bids")
    assert len(parts) > 1
    (folder / "sub-01_acq-crosstalk_meg.fif").touch()
    room = "sub-emptyroom/ses-20200101/meg/sub-emptyroom_ses-20200101_task-noise_meg.fif"
    (tmp_path / "study" / room).parent.mkdir(parents=True)
    (tmp_path / "study" / room).touch()
    (folder / "sub-01_task-rest_meg.json").write_text(json.dumps({"AssociatedEmptyRoom": room}))
    out = tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr(fif, "write_fif", partial(fif.write_fif, split_size="3MB"))
        (path,) = mo.clean_bids(tmp_path / "study", out, method="wavelet")["data"]
    assert path.endswith("sub-01_task-rest_proc-ocular_split-01_meg.fif")
    expected = mo.remove_wavelet(mne.io.read_raw(parts[0]))
    np.testing.assert_allclose(read_recording(path).get_data(), expected.get_data(), rtol=1e-12)
    sidecar = json.loads((out / "sub-01/meg/sub-01_task-rest_proc-ocular_meg.json").read_text())
    assert sidecar["AssociatedEmptyRoom"] == f"bids:raw:{room}"
    mo.clean_bids(tmp_path / "study", out, method="wavelet", overwrite=True)
    assert [file.name for file in out.rglob("*.fif")] == ["sub-01_task-rest_proc-ocular_meg.fif"]


def test_a_table_of_other_channels_puts_the_recording_in_doubt(tmp_path):
    raw, _ = simulated(duration=20)
    for subject in ("01", "02"):
        path = write_recording(raw, tmp_path, subject)
    table = path.find_matching_sidecar("channels", ".tsv")
    lines = table.read_bytes().splitlines(keepends=True)
    table.write_bytes(b"".join(line for line in lines if not line.startswith(b"Pz")))
    result = mo.clean_bids(tmp_path)
    assert result[["subject", "status"]].to_numpy().tolist() == [["02", "doubtful"], ["01", "ok"]]
    assert "channels.tsv" in result["message"][0]
    assert list(result["verdict"]) == ["check", "good"]


def test_channels_are_matched_to_their_table_by_name(study, tmp_path):
    table = study / f"{SOURCE}_channels.tsv"
    edit_tsv(table, "Fp1", status="bad")
    header, *rows = table.read_bytes().splitlines(keepends=True)
    table.write_bytes(b"".join([header, *reversed(rows)]))
    edit_tsv(study / "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_channels.tsv", "Fz", name="Nose")
    result = mo.clean_bids(study, tmp_path / "out", sessions="a")
    assert result["message"][0].startswith("channels.tsv names other channels")
    raw, clean = mne.io.read_raw(study / f"{SOURCE}_eeg.vhdr"), read_recording(result["data"][1])
    assert clean.ch_names == raw.ch_names[::-1] and clean.info["bads"] == ["Fp1"]
    np.testing.assert_allclose(clean.get_data("Fp1"), raw.get_data("Fp1"), rtol=2e-7)


@pytest.mark.usefixtures("default_threads")
def test_meg_is_written_in_the_precision_asked_for(tmp_path):
    raw, _ = mo.simulate_recording("meg306", duration=12, sfreq=100, blink_rate=0.5)
    folder, out = tmp_path / "study/sub-01/meg", tmp_path / "out"
    folder.mkdir(parents=True)
    (source,) = raw.save(folder / "sub-01_task-rest_meg.fif")
    expected = mo.remove_ocular(mne.io.read_raw(source)).get_data()
    (path,) = mo.clean_bids(tmp_path / "study", out)["data"]
    np.testing.assert_allclose(mne.io.read_raw(path).get_data(), expected, rtol=1e-12)
    # The first release recorded no format, and wrote double precision.
    (sidecar,) = out.rglob("*_meg.json")
    content = json.loads(sidecar.read_text())
    del content["OcularRemoval"]["Format"]
    sidecar.write_text(json.dumps(content))
    assert mo.clean_bids(tmp_path / "study", out)["reused"].all()
    assert not mo.clean_bids(tmp_path / "study", out, fmt="single")["reused"].any()
    assert (single := mne.io.read_raw(path)).orig_format == "single"
    np.testing.assert_allclose(single.get_data(), expected, rtol=1e-6)
    with pytest.raises(ValueError, match="fmt"):
        mo.clean_bids(tmp_path / "study", out, fmt="short")
