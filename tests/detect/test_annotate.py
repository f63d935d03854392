"""Finding events, and taking them from the user."""

import mne
import numpy as np
import pytest
from helpers import CHANNELS, gain_db, simulated, with_data

import mne_ocular as mo
from mne_ocular._core.names import electrodes, place_names
from mne_ocular._detect import Searched


def _middles(annotations, kind):
    return (annotations.onset + annotations.duration / 2)[annotations.description == kind]


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize("start", [0, 7.5])
def test_events_land_where_they_are(date, start):
    raw, truth = (each.set_meas_date(date).crop(start) for each in simulated())
    raw.set_annotations(mo.annotate_ocular(raw))
    found, true = (_middles(each.annotations, "blink") for each in (raw, truth))
    assert len(found) == len(true) > 5
    assert np.abs(found - true).max() < 0.15
    found, true = (_middles(each.annotations, "saccade") for each in (raw, truth))
    hits = np.abs(found[:, None] - true) < 0.1
    assert hits.any(axis=0).mean() > 0.8 and hits.any(axis=1).mean() > 0.8


@pytest.mark.parametrize("level", [0, 1e-3, np.nan])
def test_a_flat_channel_yields_none(level):
    raw = mne.io.RawArray(np.full((1, 2000), level), mne.create_info(["Fp1"], 100, "eeg"))
    assert not len(mo.annotate_ocular(raw))
    np.testing.assert_array_equal(mo.remove_ocular(raw).get_data(), raw.get_data())


def test_real_meg_blinks(data_dir):
    raw = mne.io.read_raw(data_dir / "meg" / "sample_5s_raw.fif")
    for picks in ("meg", "eeg", None):
        found = mo.annotate_ocular(raw if picks is None else raw.copy().pick(picks))
        times = _middles(found, "blink") - raw.first_time
        np.testing.assert_allclose(times, [0.49, 2.30, 3.66], atol=0.15)


@pytest.mark.parametrize("date", [None, 1e9])
def test_given_events_are_read_as_mne_reads_them(date):
    raw = simulated()[0].set_meas_date(date).crop(7.5)
    found = mo.annotate_ocular(raw)
    expected = Searched(raw).events.mask(raw.n_times)
    marked = raw.copy().set_annotations(found)
    for inst, events in [
        (raw, found),
        (marked, marked.annotations),
        (marked, ["blink", "saccade"]),
    ]:
        assert (Searched(inst, events=events).events.mask(raw.n_times) >= expected).all()
        assert len(Searched(inst, events=events).events) == len(found)


def test_given_events_are_evidence():
    raw, truth = (each.pick("eeg") for each in simulated(saccade_rate=0))
    faint = truth.get_data() + 0.1 * (raw.get_data() - truth.get_data())
    raw = with_data(raw, faint)
    told = gain_db(raw, mo.remove_ocular(raw, events=truth.annotations), truth)
    assert told > 3
    assert told > gain_db(raw, mo.remove_ocular(raw), truth) + 1


@pytest.mark.parametrize(
    ("events", "error", "message"),
    [
        ("wink", ValueError, "No annotation is called 'wink'"),
        (np.zeros((2, 3), int), TypeError, "annotations_from_events"),
        (mne.Annotations([900], [1], "blink"), ValueError, "lies within the data"),
    ],
)
def test_bad_events(events, error, message):
    with pytest.raises(error, match=message):
        mo.remove_ocular(simulated()[0], events=events)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("Fp1.", ("Fp1", None)),
        ("EEG FP1-REF", ("Fp1", None)),
        ("Fp1-F7", ("Fp1", "F7")),
        ("fp2-A2", ("Fp2", None)),
        ("RAW_TP9", ("TP9", None)),
        ("EEG 001", (None, None)),
    ],
)
def test_names(name, told):
    assert electrodes(name) == told


def test_banks_of_a_numbered_cap_tell_no_place():
    names = [f"{bank}{k}" for bank in "ABC" for k in range(1, 7)]
    assert set(place_names(names)) == {(None, None)}


def test_a_bipolar_montage():
    chain = ["Fp1-F7", "F7-C3", "C3-O1", "Fp2-F8", "F8-C4", "C4-O2", "Fz-Pz"]
    dirty, truth = (
        mne.io.RawArray(
            [np.subtract(*raw.get_data(name.split("-"))) for name in chain],
            mne.create_info(chain, 128, "eeg"),
        )
        for raw in simulated()
    )
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 10


@pytest.mark.parametrize("n_channels", [1, 4, 8])
def test_noise_holds_no_events(n_channels):
    names = CHANNELS[:n_channels]
    info = mne.create_info([*names, "EOG"], 100, ["eeg"] * n_channels + ["eog"])
    for seed in range(12):
        white = np.random.default_rng(seed).normal(size=(n_channels + 1, 12000))
        for noise in (white, white.cumsum(axis=1)):
            assert not len(mo.annotate_ocular(mne.io.RawArray(noise, info)))
