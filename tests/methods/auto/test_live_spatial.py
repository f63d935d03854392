import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data

import mne_ocular as mo


@pytest.fixture(scope="module")
def parts():
    dirty, truth = simulated(eog=False)
    return dirty, truth, mo.fit_ocular(dirty, "spatial")


def test_without_offsets_each_sample_is_the_matrix_times_that_sample(parts):
    dirty, _, model = parts
    cleaner, x = mo.OnlineCleaner(dirty.info, "spatial").fit(model), dirty.get_data()
    assert cleaner.latency == 0
    assert relative(cleaner.process(x)[:10], model.matrix_ @ x[:10]) < 1e-9


def test_offsets_stay_in_their_channels(parts):
    dirty, truth, model = parts
    offsets = np.linspace(-0.05, 0.05, dirty.info["nchan"])[:, None]
    cleaner = mo.OnlineCleaner(dirty.info, "spatial").fit(model)
    y = cleaner.process(dirty.get_data() + offsets) - offsets
    assert np.abs(y.mean(axis=1))[:10].max() < 50e-6
    assert gain_db(dirty, with_data(dirty, y), truth) > 8


def test_a_map_that_the_user_keeps_is_not_removed(parts):
    dirty, *_ = parts
    model, x = mo.fit_ocular(dirty, "spatial"), dirty.get_data()
    model.exclude = ["blink"]
    cleaner = mo.OnlineCleaner(dirty.info, "spatial").fit(model)
    assert cleaner.removed_.tolist() == [label == "blink" for label in model.maps_]
    assert relative(cleaner.process(x)[:10], model.matrix_ @ x[:10]) < 1e-9


def test_one_channel_and_a_delay_are_refused(parts):
    with pytest.raises(ValueError, match="two or more channels. Use method='auto'"):
        mo.OnlineCleaner(mne.create_info(["Fp1"], 100, "eeg"), "spatial")
    with pytest.raises(TypeError, match="no option 'delay'"):
        mo.OnlineCleaner(parts[0].info, "spatial", delay=0.1)
