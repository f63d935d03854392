"""``read_recording`` on the formats that MNE reads."""

import sys

import mne
import numpy as np
import pytest

import mne_ocular as mo


@pytest.fixture
def path(tmp_path):
    info = mne.create_info(["a", "b", "up"], 100, ["eeg", "eeg", "eog"])
    mne.io.RawArray(np.ones((3, 200)), info).save(tmp_path / "s_raw.fif")
    return tmp_path / "s_raw.fif"


def test_the_file_knows_its_rate_and_unit(path):
    assert mo.read_recording(str(path), sfreq=100).preload
    with pytest.raises(ValueError, match="100 Hz.*Leave out sfreq="):
        mo.read_recording(path, sfreq=128)
    with pytest.warns(RuntimeWarning, match="unit= is not used"):
        assert mo.read_recording(path, unit="uV").get_data().min() == 1


def test_ch_names_choose_or_rename(path):
    assert mo.read_recording(path, ch_names=["Fp1", "Cz"]).ch_names == ["Fp1", "Cz", "up"]
    assert mo.read_recording(path, ch_names=["b"]).get_channel_types() == ["misc", "eeg", "eog"]


@pytest.mark.parametrize(("name", "package"), [("a.cnt", "antio"), ("a.mefd", "pymef")])
def test_a_missing_reader_is_named_and_the_file_is_not_called_damaged(
    tmp_path, monkeypatch, name, package
):
    if name.endswith(".mefd"):
        (tmp_path / name).mkdir()
    else:
        (tmp_path / name).write_bytes(b"RIFF" + bytes(100))
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install '?{package}") as caught:
        mo.read_recording(tmp_path / name)
    assert "damaged" not in str(caught.value)
