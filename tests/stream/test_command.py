import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import simulated
from lsl_helpers import DEADLINE, Reader, unique

import mne_ocular as mo
from mne_ocular._cli import main

pytest.importorskip("mne_lsl")


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("replay") / "eyes_raw.fif"
    dirty, _ = simulated()
    dirty.apply_function(lambda x: np.arange(len(x)), picks="stim").save(path, fmt="double")
    return path


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_a_replay_is_published_until_ctrl_c(recording):
    name = unique()
    command = [sys.executable, "-m", "mne_ocular", "stream", name, "--replay", recording]
    command += ["--calibration", recording, "--option", "delay=0.05"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            reader = Reader(f"{name}-clean")
            got, stamps = reader.read(64)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=DEADLINE)
        finally:
            process.kill()
    assert process.returncode == 0
    # liblsl itself writes a line whenever an inlet closes.
    assert [line for line in err.splitlines() if ".cpp:" not in line] == []
    assert "47 ms later" in out and "Stopped after" in out
    dirty, _ = simulated()
    assert reader.description.get_channel_names() == dirty.ch_names
    np.testing.assert_array_equal(got[-3], dirty.get_data("VEOG")[0, got[-1].astype(int)])
    assert np.median(np.diff(stamps)) == pytest.approx(1 / 128)


def test_without_a_display_the_view_is_left_out(recording, capsys):
    flags = ["--replay", str(recording), "--method", "asr", "--view", "--duration", "0.3"]
    assert main(["stream", unique(), *flags]) == 0
    out = capsys.readouterr().out
    assert "cannot open a window" in out and "cleaned with asr" in out
    assert "markers" not in out


def test_a_stream_that_never_comes_is_an_error_after_the_timeout(capsys):
    assert main(["stream", unique(), "--timeout", "0.5"]) == 1
    out, err = capsys.readouterr()
    assert "No stream named" in out and "No samples came" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Give the NAME"),
        (["eeg", "--out", "eeg"], "a name of its own"),
        (["eeg", "--duration", "-1"], "--duration must be"),
        (["eeg", "--calibration", "missing.fif"], "missing.fif"),
        (["--replay", "missing.fif"], "missing.fif"),
        (["--replay", "FILE", "--source-id", "a"], "Leave it out"),
        (["--replay", "FILE", "--option", "delay=100"], "delay is in seconds"),
        (["--replay", "FILE", "--option", "dealy=0.1"], "no option 'dealy'"),
    ],
)
def test_mistakes_are_named_before_any_wait(recording, capsys, flags, message):
    assert main(["stream", *(str(recording) if flag == "FILE" else flag for flag in flags)]) == 1
    assert message in capsys.readouterr().err


def test_the_window_shows_traces_of_the_same_times_and_the_eye_maps():
    from mne_ocular._stream.view import Window

    dirty, _ = simulated()
    dirty.rename_channels({"Fz": "$F_z^$"})
    cleaner = mo.OnlineCleaner(dirty.info).fit(dirty)
    x = dirty.get_data()
    x[4, -300:] = np.nan
    window = Window("$5 headset$^")
    window.recent.add(cleaner, x[:, : -cleaner.latency], cleaner.process(x)[:, cleaner.latency :])
    frames = iter([False, True])
    window.run(lambda: next(frames))
    traces, *maps = window.figure.axes
    names = [label.get_text() for label in traces.get_yticklabels()]
    assert names[0].startswith("Fp") and names[-1].startswith("O") and "$F_z^$" in names
    raw, clean = (line.get_ydata().reshape(8, -1)[0, :-1] for line in traces.lines)
    assert len(raw) == 8 * 128
    shown = x[dirty.ch_names.index(names[0]), -len(raw) - cleaner.latency : -cleaner.latency]
    assert np.corrcoef(raw, shown)[0, 1] == pytest.approx(1)
    assert np.ptp(clean) < 0.7 * np.ptp(raw)
    assert sum(bool(axes.images) for axes in maps) == min(3, cleaner.maps_.shape[1])
