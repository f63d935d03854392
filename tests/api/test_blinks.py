"""``measure_blinks`` against blinks whose times and sizes are known."""

import mne
import numpy as np
import pytest
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

COLUMNS = ["onset", "peak", "duration", "amplitude", "probability", "channel"]


def true_blinks(channel):
    """Return the onset, peak, duration and amplitude of each simulated blink."""
    raw, truth = simulated()
    eyes, rows = (raw.get_data(channel) - truth.get_data(channel))[0], []
    for mark in truth.annotations[truth.annotations.description == "blink"]:
        start, stop = raw.time_as_index([mark["onset"], mark["onset"] + mark["duration"]])
        wave = np.abs(eyes[start:stop] - eyes[start])
        rows.append((mark["onset"], raw.times[start + wave.argmax()], mark["duration"], wave.max()))
    return np.array(rows).T


@pytest.mark.parametrize(
    ("picks", "sign", "channel"),
    [(None, 1, "Fp1"), ("eeg", 1, "Fp1"), ("eeg", -1, "Fp1"), ("eog", 1, "VEOG")],
)
def test_the_measures_are_those_of_the_simulation(picks, sign, channel):
    raw = simulated()[0].pick(picks).apply_function(lambda x: sign * x + 0.01, "all")
    blinks = mo.measure_blinks(raw.drop_channels("STI 014", on_missing="ignore"))
    onset, peak, duration, amplitude = true_blinks(channel)
    assert list(blinks) == COLUMNS and set(blinks["channel"]) == {channel}
    assert_allclose(blinks["onset"], onset, atol=0.05)
    assert_allclose(blinks["peak"], peak, atol=0.025)
    assert_allclose(blinks["duration"], duration, atol=0.12)
    assert_allclose(blinks["amplitude"], amplitude, rtol=0.25)
    assert blinks["probability"].between(0.5, 1).all()


def test_they_are_the_blinks_of_annotate_ocular_in_the_times_of_the_data():
    raw = simulated()[0].crop(2, None)
    marks = mo.annotate_ocular(raw)
    assert_allclose(mo.measure_blinks(raw)["onset"], marks.onset[marks.description == "blink"])
    probability = mo.measure_blinks(raw)["probability"]
    fewer = mo.measure_blinks(raw, threshold=probability.median())
    assert len(fewer) < len(probability)


def test_epochs_give_the_position_to_drop():
    raw, peak = simulated()[0], true_blinks("Fp1")[1]
    events = mne.make_fixed_length_events(raw, start=1, duration=2)
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=1.49, preload=True).drop([0])
    blinks = mo.measure_blinks(epochs)
    assert list(blinks) == ["epoch", *COLUMNS]
    found = (epochs.events[blinks["epoch"], 0] / 128 + blinks["peak"]).to_numpy()
    whole = np.abs((peak - 0.5) % 2 - 1) < 0.65
    assert whole.sum() > 5 and np.abs(found - peak[whole, None]).min(axis=1).max() < 0.025


@pytest.mark.parametrize("flat", [False, True])
def test_no_blinks_give_an_empty_table(flat):
    quiet = simulated()[1].set_annotations(None).apply_function(lambda x: x * (not flat))
    blinks = mo.measure_blinks(quiet.pick("eeg"))
    assert list(blinks) == COLUMNS and blinks.empty


def test_marked_blinks_are_measured_and_the_data_stay():
    raw, truth = simulated()
    raw.set_annotations(truth.annotations)[2, 500] = np.nan
    before = raw.get_data()
    assert_allclose(mo.measure_blinks(raw)["amplitude"], true_blinks("Fp1")[3], rtol=0.25)
    assert_array_equal(raw.get_data(), before)


def test_mistakes_are_named():
    with pytest.raises(TypeError, match="Raw or Epochs"):
        mo.measure_blinks(np.zeros((2, 500)))
    with pytest.raises(ValueError, match="threshold"):
        mo.measure_blinks(simulated()[0], threshold=80)
