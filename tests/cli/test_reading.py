"""The commands on tables, with and without the flags that describe them."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from lsl_helpers import unique

import mne_ocular as mo
from mne_ocular._stream.command import Cleaning

pytestmark = pytest.mark.usefixtures("bare_reports")


@pytest.fixture
def flags(cli, raw):
    """Write the EEG as t.csv, in microvolts and under numbers, and return what describes it."""
    raw.pick("eeg").set_annotations(None)
    table = pd.DataFrame(raw.get_data().T * 1e6).add_prefix("ch")
    table.to_csv("t.csv")
    return ["--sfreq", raw.info["sfreq"], "--unit", "µV", "--ch-names", ",".join(raw.ch_names)]


def test_clean_asks_for_the_flags_and_uses_them(cli, raw, flags):
    status, _, (line,) = cli("clean", "t.csv")
    assert status == 1 and "--sfreq" in line and "--unit" in line
    assert cli("clean", "t.csv", *flags)[::2] == (0, [])
    got = mne.io.read_raw("ocular-clean/t_clean_raw.fif")
    named = mne.io.RawArray(raw.get_data(), mne.create_info(raw.ch_names, 128, "eeg"))
    assert got.ch_names == raw.ch_names
    np.testing.assert_allclose(got.get_data(), mo.remove_ocular(named).get_data(), atol=1e-10)


def test_compare_takes_them(cli, flags):
    assert cli("compare", "t.csv", "--method", "regression", *flags)[::2] == (0, [])


def test_options_reach_the_reader_of_the_format(cli, raw):
    raw.pick("eeg").export("s.edf")
    assert cli("clean", "s.edf", "--read-option", "exclude=['Fz']")[::2] == (0, [])
    kept = mne.io.read_raw("ocular-clean/s_clean_raw.fif").ch_names
    assert kept == [name for name in raw.ch_names if name != "Fz"] != raw.ch_names


def test_lost_samples_are_noted_and_saved(cli, flags):
    lines = Path("t.csv").read_text().splitlines(keepends=True)
    Path("t.csv").write_text("".join(lines[:1281] + lines[1290:]))
    status, out, _ = cli("clean", "t.csv", *flags)
    assert status == 0 and "Note: Samples were lost" in out
    saved = mne.io.read_raw("ocular-clean/t_clean_raw.fif").annotations
    assert saved.onset[saved.description == "EDGE boundary"].tolist() == [10]


def test_stream_replays_a_table(cli, flags):
    pytest.importorskip("mne_lsl")
    status, out, _ = cli("stream", unique(), "--replay", "t.csv", "--duration", 0.2, *flags)
    assert status == 0 and "Stopped after" in out


@pytest.mark.parametrize(("replay", "power"), [("t.csv", 0), ("s_raw.fif", -6), (None, -6)])
def test_the_unit_of_a_stream_is_applied_once(raw, flags, monkeypatch, replay, power):
    monkeypatch.setattr("mne_ocular._stream.command.OnlineCleaner", lambda info, *_, **__: info)
    cleaning = Cleaning(unit="uV", sfreq=128)
    assert cleaning.prepare(replay and Path(replay))(raw.info)["chs"][0]["unit_mul"] == power
    for name in ("t.csv", "s_raw.fif"):
        np.testing.assert_allclose(cleaning.read(Path(name)).get_data("eeg"), raw.get_data())


@pytest.mark.parametrize(
    "arguments",
    [
        "muse/P300_sub3_run1.csv",
        "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
        "xdf/clock_resets.xdf",
        "emotiv/eeg-eye-state.csv --sfreq 128 --unit uV",
    ],
)
def test_real_files_of_headbands_are_cleaned(cli, data_dir, arguments):
    name, *rest = arguments.split()
    if name.startswith("xdf"):
        pytest.importorskip("pyxdf")
    assert cli("clean", data_dir / name, *rest)[::2] == (0, [])
