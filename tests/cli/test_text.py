"""Names and annotations in any script, and text that a spreadsheet would run."""

import json
from pathlib import Path

import mne
import numpy as np
import pytest
from bids_studies import read_recording, read_tsv, small_meg, write_recording
from helpers import simulated

import mne_ocular as mo
from mne_ocular._study import fif

pytestmark = pytest.mark.usefixtures("bare_reports")
OUT = Path("ocular-clean")
LABELS = ["глаза: R&D", "閉眼", "café", "😀", "&#000065; &amp;", "plain"]


def export(raw, name="s.vhdr"):
    mne.export.export_raw(name, raw.set_meas_date(None), verbose="error")


def test_annotations_come_back_as_they_were(cli):
    raw = simulated(duration=20)[0].pick("eeg")
    export(raw.set_annotations(mne.Annotations(np.arange(6) + 1, 0, LABELS)))
    assert cli("clean", "s.vhdr")[::2] == (0, [])
    got = mne.io.read_raw(OUT / "s_clean_raw.fif").annotations.description
    assert list(got) == [f"Comment/{label}" for label in LABELS]


def test_the_conditions_of_epochs_and_the_person_come_back_as_they_were(tmp_path):
    raw, _ = simulated(duration=20)
    raw.info["description"], raw.info["subject_info"] = "実験", {"last_name": "Жук", "sex": 1}
    events = np.array([[200, 0, 1], [600, 0, 2]])
    epochs = mne.Epochs(raw, events, {"слева": 1, "R&D": 2}, preload=True)
    fif.escape_text(epochs)
    assert raw.info["subject_info"]["last_name"] == "Жук"
    epochs.save(tmp_path / "s-epo.fif")
    read = mne.read_epochs(tmp_path / "s-epo.fif")
    assert read.event_id == {"слева": 1, "R&D": 2}
    assert (read.info["description"], read.info["subject_info"]["last_name"]) == ("実験", "Жук")


def test_the_annotations_of_meg_in_a_study_come_back_as_they_were(tmp_path):
    raw = small_meg().set_annotations(mne.Annotations([1, 2], 0, ["a", "b"]))
    write_recording(raw, tmp_path / "study", "01", datatype="meg")
    (table,) = tmp_path.rglob("*_events.tsv")
    table.write_text("onset\tduration\ttrial_type\n1\t0\tглаза\n", encoding="utf-8")
    (data,) = mo.clean_bids(tmp_path / "study")["data"]
    assert "глаза" in list(mne.io.read_raw(data).annotations.description)


def test_channels_get_ascii_names_a_note_and_an_entry_in_the_record(cli):
    raw = simulated(duration=20)[0].pick("eeg")
    export(raw.rename_channels({"C3": "Réf", "C4": "Ref", "Pz": "Ж1", "O1": "µ", "O2": "Fz\xa0b"}))
    status, out, errors = cli("clean", "s.vhdr", "--bads", "Ж1")
    assert (status, errors) == (0, []) and "Note: FIF holds only ASCII" in out
    renamed = {"Réf": "Ref_", "Ж1": "u04161", "µ": "u", "Fz\xa0b": "Fz b"}
    assert json.loads((OUT / "s_clean.json").read_text())["RenamedChannels"] == renamed
    clean = mne.io.read_raw(OUT / "s_clean_raw.fif")
    assert clean.ch_names == [renamed.get(name, name) for name in raw.ch_names]
    assert clean.info["bads"] == ["u04161"]
    assert "Réf" in mo.read_ocular_model(OUT / "s_clean-ocular.h5").ch_names


def test_a_file_that_may_be_split_gets_a_name_by_which_its_parts_are_found(cli, raw, monkeypatch):
    Path("s_raw.fif").rename("Ж_raw.fif")
    assert cli("clean", "Ж_raw.fif")[0] == 0
    monkeypatch.setattr(fif, "_SPLIT_FROM", 1000)
    assert cli("clean", "Ж_raw.fif", "--out", "b")[0] == 0
    assert (OUT / "Ж_clean_raw.fif").is_file() and Path("b/u0416_clean_raw.fif").is_file()


@pytest.mark.parametrize("has_table", [False, True])
def test_a_formula_is_text_in_our_table_of_channels_and_stays_in_a_copy(tmp_path, has_table):
    raw = simulated(duration=20)[0].rename_channels({"C3": "=1+1", "C4": "-Ref"})
    write_recording(raw, tmp_path / "study", "01")
    if not has_table:
        next(tmp_path.rglob("*_channels.tsv")).unlink()
    (data,) = mo.clean_bids(tmp_path / "study", tmp_path / "out")["data"]
    names = [row["name"] for row in read_tsv(next(tmp_path.glob("out/*/*/*_channels.tsv")))]
    assert names[5:7] == (["=1+1", "-Ref"] if has_table else [" =1+1", " -Ref"])
    assert read_recording(data).ch_names == raw.ch_names
