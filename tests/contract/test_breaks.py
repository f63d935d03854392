"""Pauses, BAD spans and marks land where they belong in time."""

import mne
import numpy as np
import pytest
from helpers import relative, simulated, with_data
from numpy.testing import assert_array_equal
from scenes import eeg

import mne_ocular as mo


@pytest.mark.parametrize("text", ["New Segment/", "boundary", "BAD boundary"])
def test_every_name_for_a_pause_is_a_break(text):
    dirty, _ = eeg()
    jumps = np.random.default_rng(0).normal(0, 300e-6, (19, 1)) * (dirty.times >= 30)
    dirty = with_data(dirty, dirty.get_data() + jumps)
    got, fair = (
        mo.remove_ocular(dirty.set_annotations(mne.Annotations([30], 0, each))).get_data()
        for each in (text, "EDGE boundary")
    )
    assert_array_equal(got, fair)


@pytest.mark.parametrize("size", [1e-4, 1e-2, 1])
def test_what_lies_in_a_bad_span_changes_nothing_far_from_it(size):
    dirty, _ = eeg()
    dirty.set_annotations(mne.Annotations([29], [3], "BAD_cable"))
    data = dirty.get_data()
    data[1::3, 30 * 128 : 31 * 128] = size
    far = np.abs(dirty.times - 30.5) > 7
    got, fair = (
        mo.remove_ocular(raw).get_data()[:, far] for raw in (with_data(dirty, data), dirty)
    )
    assert relative(got, fair) < 0.01


@pytest.mark.parametrize("as_epochs", [False, True])
def test_marks_on_cropped_data_act_alike_with_and_without_a_date(as_epochs):
    results = []
    for date in (None, 1e9):
        raw = simulated()[0].set_meas_date(date).crop(8)
        inst = mne.make_fixed_length_epochs(raw, 4, preload=True) if as_epochs else raw
        clean = mo.remove_ocular(inst, "filter_bank", events=mo.annotate_ocular(raw))
        results.append(inst.get_data("eeg") - clean.get_data("eeg"))
    assert np.abs(results[1]).max() > 50e-6
    assert_array_equal(*results)
