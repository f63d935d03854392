"""Point 11 of the contract: a model treats each epoch alike, whatever others come with it."""

from functools import cache

import mne
import numpy as np
import pytest
from helpers import relative, simulated

import mne_ocular as mo

pytestmark = pytest.mark.parametrize("method", mo.METHODS)


def _cut(raw):
    events = mne.make_fixed_length_events(raw, start=1, stop=37, duration=3)
    return mne.Epochs(raw, events, tmin=-0.5, tmax=2.4, preload=True)


@cache
def _case(method):
    dirty, truth = (raw.filter(1, None, ["eeg", "eog"]) for raw in simulated())
    model = mo.fit_ocular(dirty, method)
    epochs = _cut(dirty)
    return model, dirty, epochs, _cut(truth).get_data("eeg"), model.apply(epochs).get_data("eeg")


def test_alone_as_in_a_batch(method):
    model, _, epochs, _, batch = _case(method)
    for k in (0, 5, 11):
        assert relative(model.apply(epochs[k]).get_data("eeg")[0], batch[k]) < 1e-5


def test_a_wild_neighbour_changes_nothing(method):
    model, _, epochs, _, batch = _case(method)
    data = epochs.get_data()[:4]
    data[1, :10] *= 20
    data[2, 3] = 0
    wild = mne.EpochsArray(data, epochs.info, tmin=epochs.tmin, baseline=epochs.baseline)
    assert relative(model.apply(wild).get_data("eeg")[[0, 3]], batch[[0, 3]]) < 1e-5


def test_about_as_well_as_in_the_continuous_recording(method):
    model, dirty, _, truth, batch = _case(method)
    whole = _cut(model.apply(dirty)).get_data("eeg")
    assert 20 * np.log10(np.linalg.norm(batch - truth) / np.linalg.norm(whole - truth)) < 2
