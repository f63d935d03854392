"""What trackers and converters write, beyond the simplest form of each format."""

import gzip
import json

import numpy as np
import pytest
from gaze_helpers import spans_of
from numpy.testing import assert_allclose

import mne_ocular as mo

ONE, TWO = "11.0\t12.0\t13.0", "11.0\t12.0\t13.0\t21.0\t22.0\t23.0"
TARGET = "\t5001.0\t5002.0\t600.5\t............."


def asc(folder, declared, cells, messages=()):
    lines = ["** CONVERTED FROM a.edf", "START\t1000\tLEFT\tSAMPLES\tEVENTS", "PUPIL\tAREA"]
    lines += [f"SAMPLES\tGAZE\t{declared}\tRATE\t500.00\tTRACKING\tCR", *messages]
    lines += [f"{stamp}\t{cells}" for stamp in range(1000, 1400, 2)]
    (folder / "a.asc").write_text("\n".join([*lines, "END\t1400\tSAMPLES\tEVENTS\n"]))
    return mo.read_gaze(folder / "a.asc")


@pytest.mark.parametrize(
    ("declared", "cells", "last"),
    [
        ("LEFT\tRIGHT\tHTARGET", f"{TWO}\t.....", {"pupil_right": 23}),
        ("LEFT\tRIGHT\tHTARGET", f"{TWO}\t.....{TARGET}", {"pupil_right": 23, "distance": 600.5}),
        ("LEFT\tRIGHT\tHTARGET\tINPUT", f"{TWO}\t127.0\t.....", {"pupil_right": 23, "DIN": 127}),
        ("LEFT\tHTARGET", f"{ONE}\t...", {}),
        ("LEFT\tHTARGET", f"{ONE}\t...{TARGET}", {"distance": 600.5}),
        ("LEFT\tHTARGET\tINPUT", f"{ONE}\t...{TARGET}", {"distance": 600.5}),
        ("LEFT\tRES\tHTARGET", f"{ONE}\t45.5\t46.5\t...", {"yres": 46.5}),
    ],
)
def test_eyelink_columns_that_are_declared_may_be_absent(tmp_path, declared, cells, last):
    raw = asc(tmp_path, declared, cells)
    expected = {"xpos_left": 11, "pupil_left": 13} | last
    assert_allclose(raw.get_data(list(expected))[:, 5], list(expected.values()))
    assert ("distance" in raw.ch_names) == ("distance" in last)


def test_eyelink_columns_that_cannot_be_told_apart_are_refused(tmp_path):
    with pytest.raises(ValueError, match="edf2asc"):
        asc(tmp_path, "LEFT\tVEL\tRES", f"{ONE}\t1.0\t2.0\t...")


def test_eyelink_offsets_move_messages(tmp_path):
    texts = ["-11 Target", "16 Sound on", "0 Cue", "12", "-3 12", "-5 !V CLEAR", "TRIALID 4"]
    messages = [f"MSG\t{1050 + 50 * k} {text}" for k, text in enumerate(texts)]
    found = asc(tmp_path, "LEFT", f"{ONE}\t...", messages).annotations
    assert list(found.description) == ["Target", "Sound on", "Cue", "12", "12", "TRIALID 4"]
    assert_allclose(found.onset, [0.061, 0.084, 0.15, 0.2, 0.253, 0.35], atol=1e-6)


def physio(folder, events, per_second=1000, source="timestamp", units=None):
    """Read 10 s at 500 Hz, with events of onset, duration and type."""
    rows = [(7000 + k * per_second / 500, 1, 2) for k in range(5000)]
    sidecars = {
        "physio": {
            "SamplingFrequency": 500,
            "Columns": ["timestamp", "x_coordinate", "y_coordinate"],
        },
        "physioevents": {"Columns": ["onset", "duration", "trial_type"], "OnsetSource": source}
        | ({"duration": {"Units": units}} if units else {}),
    }
    for (suffix, sidecar), table in zip(sidecars.items(), (rows, events), strict=True):
        text = "".join("\t".join(map(str, row)) + "\n" for row in table)
        (folder / f"sub-1_{suffix}.tsv.gz").write_bytes(gzip.compress(text.encode()))
        (folder / f"sub-1_{suffix}.json").write_text(json.dumps(sidecar))
    return mo.read_gaze(folder / "sub-1_physio.tsv.gz")


@pytest.mark.parametrize(("kind", "label"), [("blink", "BAD_blink"), ("cue", "cue")])
@pytest.mark.parametrize(
    ("per_second", "duration", "units"),
    [(1e3, 250, None), (1e3, 0.25, None), (1e6, 250_000, None), (1, 0.25, None), (1, 250, "ms")],
)
def test_bids_durations_in_seconds_or_the_clocks_unit(
    tmp_path, kind, label, per_second, duration, units
):
    raw = physio(tmp_path, [(7000 + 2 * per_second, duration, kind)], per_second, units=units)
    assert_allclose(spans_of(raw, label), [[2], [0.25]], atol=1e-6)


def test_bids_durations_beside_onsets_that_count_rows(tmp_path):
    raw = physio(tmp_path, [(1000, 125, "blink")], per_second=1, source="n/a")
    assert_allclose(spans_of(raw, "BAD_blink"), [[2], [0.25]], atol=1e-6)
    with pytest.raises(ValueError, match="counts of samples or.*Units"):
        physio(tmp_path, [(1000, 125, "blink")], source="n/a")
    with pytest.raises(ValueError, match="'frames'.*Units"):
        physio(tmp_path, [(9000, 125, "blink")], units="frames")


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize("columns", [{"time": "Time", "x": "L POR X"}, {"time": 0, "x": 3}])
def test_smi_message_rows_become_annotations(tmp_path, delimiter, columns):
    rows = [[f"{9_000_000 + 4000 * k}", "SMP", "1", f"{k}.5", "516.11"] for k in range(100)]
    texts = {80: ['a 5" disc'], 50: ["left, 2", "b", "c", "d"], 20: ["a.bmp", ""], 0: ["start"]}
    for k, (text, *more) in texts.items():
        rows.insert(k, [f"{9_000_000 + 4000 * k}", "MSG", "1", f"# Message: {text}", *more])
    rows.insert(0, ["Time", "Type", "Trial", "L POR X [px]", "L POR Y [px]"])
    path = tmp_path / "smi.txt"
    path.write_text("## [BeGaze]\n" + "".join(delimiter.join(row) + "\n" for row in rows))
    raw = mo.read_gaze(path, columns=columns, time_unit="us")
    assert_allclose(raw.get_data()[0], np.arange(100) + 0.5)
    labels = ["start", "a.bmp", delimiter.join(texts[50]), 'a 5" disc']
    assert list(raw.annotations.description) == labels
    assert_allclose(raw.annotations.onset, [0, 0.08, 0.2, 0.32], atol=1e-6)
