"""Cleaning a file in blocks: the result of a cleaning in memory, from little memory."""

import errno
import io
import json
import os
import signal
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from bids_studies import write_recording
from helpers import CHANNELS, simulated

import mne_ocular as mo
from mne_ocular._cli import main
from mne_ocular._contract.deferred import Subtractor
from mne_ocular._contract.recording import Recording
from mne_ocular._core import progress, scratch
from mne_ocular._study.record import findings

OUT = Path("ocular-clean")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Make a recording of 40 s span many blocks, and several stretches."""
    for module in ("_core.signal", "_contract.grid"):
        monkeypatch.setattr(f"mne_ocular.{module}.BLOCK", 2**13)
    monkeypatch.setattr("mne_ocular._methods.auto.sensors._AHEAD", 2000)
    monkeypatch.setattr("mne_ocular._assess.quality.pair._STRETCH_SIZE", 0)
    monkeypatch.setattr("mne_ocular._assess.quality.pair._SHORTEST_STRETCH", 12)


@pytest.fixture
def reads(monkeypatch):
    """The number of values in each read from a file, or from a cleaned Raw that is not loaded."""
    sizes, read = [], mne.io.BaseRaw._read_segment

    def counting(self, *args, **keywords):
        sizes.append((data := read(self, *args, **keywords)).size)
        return data

    monkeypatch.setattr(mne.io.BaseRaw, "_read_segment", counting)
    return sizes


def troubled():
    """Return a recording with a late start, a break, a bad span, NaNs and a channel that dies."""
    raw, _ = simulated(sfreq=250)
    data = raw.get_data()
    data[:10] -= data[:10].mean(axis=0)
    data[3, 2000:2040], data[4, 7000:9000] = np.nan, 0
    data[:10, 5003:] += 1e-3
    raw = mne.io.RawArray(data, raw.info, first_samp=777).set_meas_date(None)
    raw.info["bads"] = ["O2"]
    labels = ["BAD_move", "EDGE boundary", "seizure", "tone"]
    return raw.set_annotations(mne.Annotations([11, 20.012, 30, 35], [2, 0, 3, 0], labels))


def write_edf(path, data, counts):
    """Write one-second records with this many samples of each channel, in steps of 0.1 µV."""
    n, n_records = len(data), data.shape[1] // max(counts)
    head = f"{'0':168}01.01.2000.00.00{256 * (n + 1):<52}{n_records:<8}{'1':8}{n:<4}"
    fields = [(16, CHANNELS), (80, ""), (8, "uV"), (8, "-3276.8"), (8, "3276.7"), (8, "-32768")]
    fields += [(8, "32767"), (80, ""), (8, [*map(str, counts)]), (32, "")]
    for width, texts in fields:
        head += "".join(
            text.ljust(width) for text in ([texts] * n if isinstance(texts, str) else texts)
        )
    rows = [row[:: max(counts) // k].reshape(-1, k) for row, k in zip(data, counts, strict=True)]
    Path(path).write_bytes(head.encode() + np.rint(1e7 * np.hstack(rows)).astype("<i2").tobytes())


def assert_saved(expected, name="s_clean_raw.fif", fmt="double"):
    """Assert that the output holds what MNE saves of the data that were cleaned in memory."""
    expected.save("expected_raw.fif", fmt=fmt, overwrite=True)
    expected, got = mne.io.read_raw("expected_raw.fif"), mne.io.read_raw(OUT / name)
    assert got.get_data().tobytes() == expected.get_data().tobytes()
    assert (got.first_samp, got.annotations) == (expected.first_samp, expected.annotations)
    assert (got.ch_names, got.info["bads"]) == (expected.ch_names, expected.info["bads"])


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--method spatial", {"method": "spatial"}),
        ("--protect seizure", {"protect": "seizure"}),
        ("--method spatial --protect seizure", {"method": "spatial", "protect": "seizure"}),
        ("--threshold 0.95", {"threshold": 0.95}),
        ("--picks Fz,F7,Fp1,C3", {"picks": ["Fz", "F7", "Fp1", "C3"]}),
        ("--method regression", {"method": "regression"}),
    ],
)
@pytest.mark.usefixtures("default_threads")
def test_data_and_verdict_equal_those_in_memory(cli, no_figures, flags, keywords):
    troubled().save("s_raw.fif")
    assert cli("clean", "s_raw.fif", *flags.split())[::2] == (0, [])
    raw = mne.io.read_raw("s_raw.fif", preload=True)
    clean = mo.remove_ocular(raw, **keywords)
    assert not np.array_equal(clean.get_data("Fp1"), raw.get_data("Fp1"))
    assert_saved(clean)
    model = mo.read_ocular_model(OUT / "s_clean-ocular.h5")
    quality = mo.evaluate(raw, clean, model=model, picks=keywords.get("picks"))
    record, expected = json.loads((OUT / "s_clean.json").read_text()), findings(quality._verdict)
    assert {key: record[key] for key in expected} == expected


@pytest.mark.parametrize("method", ["auto", "spatial"])
@pytest.mark.usefixtures("default_threads")
def test_a_model_is_applied_in_blocks_to_channels_in_another_order(
    cli, bare_reports, reads, method
):
    raw, truth = simulated(sfreq=250)
    (model := mo.fit_ocular(raw, method)).save("m-ocular.h5")
    raw.set_annotations(truth.annotations).reorder_channels(raw.ch_names[::-1]).save("s_raw.fif")
    flags = ["--model", "m-ocular.h5", "--events", "blink", "--no-search"]
    assert cli("clean", "s_raw.fif", *flags)[::2] == (0, [])
    assert max(reads) < raw.get_data().size / 4
    assert_saved(model.apply(mne.io.read_raw("s_raw.fif"), events="blink", search=False))


@pytest.mark.parametrize(
    ("name", "in_blocks"),
    [
        ("s.edf", True),
        ("s.vhdr", True),
        ("split_raw.fif", True),
        ("s_raw.fif.gz", False),
        ("mixed.edf", False),
    ],
)
@pytest.mark.usefixtures("default_threads")
def test_each_format_gives_what_loading_it_gives(cli, bare_reports, reads, name, in_blocks):
    raw = simulated(sfreq=250, duration=120 if "split" in name else 40)[0].pick("eeg")
    if name.endswith(".edf"):
        write_edf(name, raw.get_data(), [250] * 9 + [250 if in_blocks else 50])
    elif name.endswith(".vhdr"):
        pytest.importorskip("pybv")
        mne.export.export_raw(name, raw, verbose="error")
    else:
        assert len(raw.save(name, fmt="double", split_size="2MB")) > ("split" in name)
    assert cli("clean", name)[::2] == (0, [])
    assert (max(reads) < raw.get_data().size / 4) == in_blocks
    (output,) = OUT.glob("*.fif")
    assert_saved(mo.remove_ocular(mne.io.read_raw(name, preload=True)), output.name)


def test_a_recording_without_eye_activity_is_copied_in_blocks(cli, bare_reports, reads):
    truth = simulated(sfreq=250)[1].set_annotations(None)
    truth.save("s_raw.fif", fmt="double")
    assert cli("clean", "s_raw.fif")[::2] == (0, [])
    assert max(reads) < truth.get_data().size / 4
    assert_saved(truth)


@pytest.mark.parametrize("command", ["auto", "spatial", "bids"])
def test_no_read_holds_much_and_the_file_is_surveyed_once(cli, reads, monkeypatch, command):
    # The figures read their samples, but are not rendered, which takes seconds.
    monkeypatch.setattr("mne_ocular._assess.report.sections.inline", lambda *_: "")
    monkeypatch.setattr(mne.Report, "add_figure", lambda *_, **__: None)
    raw, _ = simulated(duration=300, sfreq=160)
    surveyed, survey = [], Recording.__init__

    def counting(self, inst, **keywords):
        surveyed.append(inst.n_times)
        survey(self, inst, **keywords)

    monkeypatch.setattr(Recording, "__init__", counting)
    if command == "bids":
        write_recording(raw, Path("study").resolve(), "01")
        arguments = ["bids", "study"]
    else:
        raw.save("s_raw.fif")
        arguments = ["clean", "s_raw.fif", "--method", command]
    reads.clear()
    assert cli(*arguments)[::2] == (0, [])
    # The longest read is the minute that the report cleans again with known signals.
    assert 0 < max(reads) <= raw.get_data().size / 5
    assert surveyed.count(raw.n_times) == 1


@pytest.mark.parametrize("has_room", [True, False])
def test_temporary_files_change_no_result(cli, no_figures, monkeypatch, has_room):
    if not hasattr(os, "posix_fallocate"):
        pytest.skip("arrays stay in memory on this system")
    troubled().save("s_raw.fif")
    expected = mo.remove_ocular(mne.io.read_raw("s_raw.fif"))
    sizes, reserve = [], os.posix_fallocate

    def counting(file, start, size):
        sizes.append(size)
        if not has_room:
            raise OSError(errno.ENOSPC, "No space left on device")
        reserve(file, start, size)

    monkeypatch.setattr(os, "posix_fallocate", counting)
    monkeypatch.setattr(scratch, "LARGE", 20_000)
    monkeypatch.setattr("mne_ocular._methods.auto.bands._AT_ONCE", 0)
    assert cli("clean", "s_raw.fif")[::2] == (0, [])
    assert len(sizes) > 5
    assert_saved(expected)


def test_single_precision_halves_the_file_and_leaves_no_old_split(cli, bare_reports):
    simulated(sfreq=250)[0].save("s_raw.fif")
    assert cli("clean", "s_raw.fif")[0] == 0
    double = (OUT / "s_clean_raw.fif").stat().st_size
    (OUT / "s_clean_raw-1.fif").write_text("the second part of an earlier, larger output")
    assert cli("clean", "s_raw.fif", "--fmt", "single", "--overwrite")[::2] == (0, [])
    assert (OUT / "s_clean_raw.fif").stat().st_size == pytest.approx(double / 2, rel=0.02)
    assert not (OUT / "s_clean_raw-1.fif").exists()
    assert_saved(mo.remove_ocular(mne.io.read_raw("s_raw.fif")), fmt="single")


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.mark.parametrize("command", ["clean", "bids"])
@pytest.mark.parametrize("fault", ["full disk", "SIGINT", "SIGTERM"])
def test_a_failure_while_writing_keeps_the_earlier_output(
    cli, raw, bare_reports, monkeypatch, command, fault
):
    arguments, folder = ["clean", "s_raw.fif"], OUT
    if command == "bids":
        write_recording(raw, Path("study").resolve(), "01")
        arguments, folder = ["bids", "study", "--out", "out"], Path("out/sub-01/eeg")
    assert cli(*arguments)[0] == 0
    before, fill, drafts = files_in(folder), Subtractor.fill, []

    def fail_half_way(self, out, picks, start, stop):
        if start > raw.n_times / 2:
            drafts.extend(folder.glob(".partial-*/*"))
            if fault == "full disk":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            signal.raise_signal(getattr(signal, fault))
        fill(self, out, picks, start, stop)

    monkeypatch.setattr(Subtractor, "fill", fail_half_way)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a runner may ignore it
    try:
        status, _, (line,) = cli(*arguments, "--overwrite", "--threshold", "0.6")
    finally:
        signal.signal(signal.SIGINT, handler)
    assert drafts
    if fault == "full disk":
        assert status == 1 and "no room" in line and str(folder) in line and ".partial" not in line
    else:
        assert (status, line) == (130, "mne-ocular: interrupted")
    after = files_in(folder)
    assert {path: after[path] for path in after if not path.name.endswith("_error.txt")} == before


def test_an_interrupt_while_the_files_are_moved_lets_all_of_them_arrive(
    cli, raw, bare_reports, monkeypatch
):
    replace = os.replace

    def interrupted(source, target):
        replace(source, target)
        if Path(target).parent == OUT:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(os, "replace", interrupted)
    assert cli("clean", "s_raw.fif")[0] == 130
    assert len(list(OUT.iterdir())) == 5 and not list(OUT.glob(".*"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_write_that_the_system_refuses_leaves_nothing(cli, raw, bare_reports):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        status, _, (line,) = cli("clean", "s_raw.fif")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1 and "no room" in line
    assert not list(OUT.iterdir())


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_command_shows_bars_only_on_a_terminal(cli, raw, no_figures, monkeypatch, is_terminal):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    monkeypatch.setattr(screen, "isatty", lambda: is_terminal)
    assert main(["clean", "s_raw.fif"]) == 0
    for step in ("Checking the channels", "Downsampling", "Cleaning", "Measuring", "Writing"):
        assert (f"{step}:" in screen.getvalue()) == is_terminal
    assert "\n" not in screen.getvalue()  # each bar is erased when its step ends


@pytest.mark.parametrize(
    ("verbose", "delay", "shown"), [("info", 0, True), ("warning", 0, False), ("info", 1e6, False)]
)
def test_python_shows_bars_for_long_steps_as_mne_does(capsys, monkeypatch, verbose, delay, shown):
    monkeypatch.setattr(progress, "DELAY", delay)
    mo.remove_ocular(simulated(duration=20)[0], verbose=verbose)
    assert ("Cleaning:" in capsys.readouterr().err) == shown
