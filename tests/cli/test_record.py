"""The record counts the blinks that are gone from the data, marked or not."""

import json
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from bids_studies import write_recording
from helpers import simulated

import mne_ocular as mo

OUT = Path("ocular-clean")


@pytest.fixture
def marked(no_figures):
    """A recording with two of its blinks marked, and all the true ones."""
    raw, truth = simulated(duration=30, saccade_rate=0)
    blinks = truth.annotations[truth.annotations.description == "blink"]
    return raw.set_annotations(blinks[:2]), blinks


def n_gone(raw, clean, blinks):
    change = (raw.get_data("Fp1") - clean.get_data("Fp1")).ravel()
    spans = [raw.time_as_index([b["onset"], b["onset"] + b["duration"]]) for b in blinks]
    return sum(np.ptp(change[a:b]) > 30e-6 for a, b in spans)


@pytest.mark.parametrize(
    ("flags", "all_go"),
    [
        ([], True),
        (["--method", "spatial"], True),
        (["--no-search"], False),
        (["--method", "wavelet"], False),
    ],
)
def test_clean(cli, marked, flags, all_go):
    raw, blinks = marked
    raw.save("s_raw.fif")
    assert cli("clean", "s_raw.fif", "--events", "blink", *flags)[::2] == (0, [])
    count = n_gone(raw, mne.io.read_raw(OUT / "s_clean_raw.fif"), blinks)
    assert count == (len(blinks) if all_go else 2)
    listed = pd.read_csv(OUT / "s_clean_events.tsv", sep="\t")["trial_type"].tolist().count("blink")
    assert json.loads((OUT / "s_clean.json").read_text())["Blinks"] == listed == count


def test_a_blink_counts_once_in_each_epoch_that_has_it(cli, marked):
    raw, blinks = marked
    events = np.array([[0, 0, 1], [10 * 128, 0, 1]])
    mne.Epochs(raw, events, tmin=0, tmax=18, baseline=None, preload=True).save("s-epo.fif")
    assert cli("clean", "s-epo.fif", "--events", "blink")[::2] == (0, [])
    record = json.loads((OUT / "s_clean.json").read_text())
    assert record["Blinks"] == np.sum(blinks.onset < 18) + np.sum(blinks.onset > 10)


def test_a_study(marked, tmp_path):
    write_recording(marked[0], tmp_path, "01")
    assert mo.clean_bids(tmp_path, events="blink")["n_blinks"].tolist() == [len(marked[1])]
