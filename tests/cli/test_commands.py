"""The commands from end to end, and their usage errors."""

import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import gain_db, simulated

import mne_ocular as mo


def test_help_and_version_do_not_wait_for_mne():
    command = [sys.executable, "-X", "importtime", "-m", "mne_ocular"]
    for flag, expected in (("--version", f"mne-ocular {mo.__version__}"), ("--help", "stream")):
        done = subprocess.run([*command, flag], capture_output=True, text=True, check=True)
        assert expected in done.stdout
        imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
        assert "mne_ocular._cli" in imported and not imported & {"mne", "numpy"}


def test_demo_cleans_and_reports(cli):
    status, out, errors = cli("demo")
    assert (status, errors) == (0, [])
    assert "Verdict: good" in out and "came through" in out
    assert "blinks" in out and str(Path("ocular-demo/demo_report.html")) in out
    raw, clean = (mne.io.read_raw(f"ocular-demo/demo{end}_raw.fif") for end in ("", "_clean"))
    assert gain_db(raw, clean, mo.simulate_recording("eeg")[1]) > 6
    assert "<img" in Path("ocular-demo/demo_report.html").read_text(encoding="utf-8")


def test_a_second_demo_leaves_the_first(cli, bare_reports):
    Path("ocular-demo").mkdir()
    Path("ocular-demo/demo_report.html").write_text("first")
    status, out, _ = cli("demo")
    assert status == 0 and "demo2_report.html" in out
    assert Path("ocular-demo/demo_report.html").read_text() == "first"
    assert cli("demo", "--overwrite")[0] == 0
    assert Path("ocular-demo/demo_report.html").read_text(encoding="utf-8") != "first"


@pytest.mark.parametrize(
    "name",
    [
        "mne_data/MNE-eegbci-data/files/eegmmidb/1.0.0/S001/S001R03.edf",
        "eeglab/eeglab_data.set",
        "mobile/Smarting_040319_1127.set",
        "meg/sample_5s_raw.fif",
    ],
)
def test_real_files_need_no_options(cli, bare_reports, data_dir, name):
    assert cli("clean", data_dir / name)[::2] == (0, [])
    raw = mne.io.read_raw(data_dir / name, preload=True, verbose="error")
    clean = mne.io.read_raw(next(Path("ocular-clean").glob("*.fif")))
    expected = mo.remove_ocular(raw).get_data()
    assert not np.array_equal(expected, raw.get_data())
    # FIF keeps each channel's calibration in 32 bits.
    np.testing.assert_allclose(clean.get_data(), expected, rtol=2e-7)
    assert len(clean.annotations) == len(raw.annotations)


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("wash x.edf", 2, "invalid choice"),
        ("clean", 2, "FILE"),
        ("clean x.edf --method magic", 2, "wavelet"),
        ("clean x.edf --over", 2, "unrecognized"),
        ("clean x.edf --option level", 2, "NAME=VALUE"),
        ("clean x.edf --option a=1 --option a=2", 2, "twice"),
        ("clean x.edf y.edf --option copy=False", 1, "no option 'copy'"),
        ("clean x.edf --eog a,b,c", 2, "bipolar"),
        ("clean s_raw.fif --eog nose", 1, "'nose'"),
        ("clean x.edf y.edf --gaze g.asc", 1, "one recording"),
        ("clean x.edf --gaze-match blinks", 1, "with --gaze"),
        ("clean x.edf --gaze g.csv --gaze-columns t", 2, "ROLE=NAME"),
        ("clean x.edf --out s_raw.fif/more", 1, "is a file"),
        ("compare x.edf", 1, "no such file"),
        ("bids nowhere", 1, "not a folder"),
        ("bids . --n-jobs 2 --scheduler unused", 2, "not allowed"),
    ],
)
def test_a_mistake_gets_one_line(cli, raw, arguments, status, cause):
    got, _, (line,) = cli(*arguments.split())
    assert got == status and cause in line
    assert [path.name for path in Path().iterdir()] == ["s_raw.fif"]


def test_no_command_shows_the_help(cli):
    status, _, lines = cli()
    assert status == 2 and lines[0].startswith("usage: mne-ocular")


def test_verbose_shows_the_traceback(cli):
    assert "Traceback (most recent call last):" in cli("clean", "x.edf", "--verbose")[2]


def test_an_interrupt_ends_quietly(cli, raw, monkeypatch):
    def interrupt(*arguments, **keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr("mne_ocular._study.given.remove_and_fit", interrupt)
    assert cli("clean", "s_raw.fif")[::2] == (130, ["mne-ocular: interrupted"])


def test_compare_prints_and_writes_what_the_function_returns(cli, raw):
    raw.pick(["Fp1"]).save("one_raw.fif", fmt="double")
    status, out, errors = cli("compare", "one_raw.fif", "--method", "wavelet", "--method", "ica")
    assert (status, errors) == (0, [])
    assert "eyes_left_pct" in out and "Use " in out and "did not run" in out
    table = pd.read_csv("ocular-compare/one_comparison.tsv", sep="\t", index_col="method")
    expected = mo.evaluate(raw, mo.remove_wavelet(raw))["eeg"]["blink_left_pct"]
    assert table.loc["wavelet", "blink_left_pct"] == pytest.approx(expected)
    assert "channel" in table.loc["ica", "reason"]
    assert "Side by side" in Path("ocular-compare/one_comparison.html").read_text(encoding="utf-8")
    status, _, (line,) = cli("compare", "one_raw.fif", "--method", "ica", "--overwrite")
    assert status == 1 and "No method could run" in line


def test_gaze_is_put_on_the_recordings_clock(cli, bare_reports):
    """A tracker whose clock is 100 s ahead, and that loses the pupil in each blink."""
    raw, truth = simulated()
    raw.save("s_raw.fif")
    blinks = truth.annotations[truth.annotations.description == "blink"]
    times = np.arange(0, 40, 0.01)
    middles = blinks.onset + blinks.duration / 2
    is_shut = (np.abs(times[:, None] - middles) < 0.06).any(axis=1)
    triggers = np.zeros(len(times), int)
    events = mne.find_events(raw)
    triggers[np.rint(events[:, 0] / raw.info["sfreq"] * 100).astype(int)] = events[:, 2]
    seen = np.where(is_shut, np.nan, 1.0)
    table = {"a": (times + 100) * 1e3, "b": seen * 500, "c": seen * 400, "d": triggers}
    pd.DataFrame(table).to_csv("eyes.csv", index=False)
    status, _, (line,) = cli("clean", "s_raw.fif", "--gaze", "eyes.csv")
    assert status == 1 and "eyes.csv" in line and "--gaze-columns" in line
    flags = ["--gaze-columns", "time=a,x=b,y=c,trigger=d", "--gaze-time-unit", "ms"]
    assert cli("clean", "s_raw.fif", "--gaze", "eyes.csv", *flags)[::2] == (0, [])
    clean = mne.io.read_raw("ocular-clean/s_clean_raw.fif")
    gaze = clean.get_data("eyegaze")[0]
    assert np.isnan(gaze[clean.time_as_index(middles)]).all() and np.isnan(gaze).mean() < 0.1
    assert gain_db(raw, clean, truth) > 6
