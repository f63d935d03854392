"""Point 12 of the contract: a failure is a warning with a time and a remedy, and a success none."""

import re

import mne
import numpy as np
import pytest
from helpers import simulated
from numpy.testing import assert_array_equal
from scenes import TEN_TWENTY, eeg, logged, plus, under

import mne_ocular as mo


def _first_time(log):
    return float(re.search(r"at (\d+\.\d)", log)[1])


@pytest.mark.parametrize("montage", [("Fp1", "Fp2"), TEN_TWENTY])
@pytest.mark.parametrize("seed", range(3))
def test_a_good_cleaning_gets_no_warning(montage, seed):
    assert not logged(mo.remove_ocular, eeg(montage, rng=seed)[0])[1]


def test_nothing_found_is_said_only_of_data_without_eyes():
    dirty, truth = eeg()
    model = mo.fit_ocular(truth.set_annotations(None))
    assert "No ocular activity was found" in logged(model.apply, truth, level="info")[1]
    clean, log = logged(model.apply, dirty, level="info")
    assert_array_equal(clean.get_data(), dirty.get_data())
    assert "No ocular activity was found" not in log


def test_blinks_that_stay_are_named_by_their_time():
    dirty, truth = eeg(saccade_rate=0)
    log = logged(mo.fit_ocular(eeg(blink_rate=0, saccade_rate=0)[0]).apply, dirty)[1]
    assert "Eye activity seems to be left" in log and "events=" in log
    middles = truth.annotations.onset + truth.annotations.duration / 2
    assert np.abs(middles - _first_time(log)).min() < 0.25


def test_a_removed_rhythm_is_named_by_its_time():
    raw = simulated(TEN_TWENTY, duration=60, blink_rate=0.1, saccade_rate=0)[0].pick("eeg")
    course = 300e-6 * np.sin(2 * np.pi * 3 * raw.times) * (np.abs(raw.times - 30) < 6)
    log = logged(mo.remove_ocular, plus(raw, under(raw, "Fz"), course), "asr")[1]
    assert "may be brain activity" in log and "protect=" in log
    assert 23 < _first_time(log) < 37


def test_marks_that_show_no_eyes_are_not_ignored_silently():
    raw, _ = eeg(blink_rate=0, saccade_rate=0)
    marks = mne.Annotations(np.arange(3, 57, 6), 0.4, "blink")
    clean, log = logged(mo.remove_ocular, raw, events=marks)
    assert_array_equal(clean.get_data(), raw.get_data())
    assert "do not look like eye activity" in log and _first_time(log) == 3
