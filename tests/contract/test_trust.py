"""Channels that cannot be trusted do not decide what happens to the others."""

import mne
import numpy as np
import pytest
from helpers import gain_db, simulated, with_data
from numpy.testing import assert_array_equal
from scenes import TEN_TWENTY, eeg, logged
from scipy.signal import lfilter

import mne_ocular as mo
from mne_ocular._core.head import eye_fields


def _spoiled(signal, fault):
    rng, late = np.random.default_rng(1), np.arange(len(signal)) > len(signal) // 2
    noise = rng.normal(size=len(signal))
    pops = lfilter([500e-6], [1, -0.93], rng.random(len(signal)) < 0.002)
    return {
        "dead": 2e-6 * noise,
        "noisy": 400e-6 * noise,
        "popping": signal + pops,
        "dies": np.where(late, 1e-6 * noise, signal),
        "comes loose": signal + late * lfilter([60e-6], [1, -0.95], noise),
    }[fault]


@pytest.mark.parametrize("name", ["Fp1", "F8", "Cz"])
@pytest.mark.parametrize("fault", ["dead", "noisy", "popping", "dies", "comes loose"])
def test_a_faulty_electrode_is_named_and_costs_little(fault, name):
    dirty, truth = eeg()
    others = [each for each in TEN_TWENTY if each != name]
    fair = gain_db(dirty, mo.remove_ocular(dirty, picks=others), truth, others)
    dirty.apply_function(_spoiled, picks=name, fault=fault)
    clean, log = logged(mo.remove_ocular, dirty, level="info")
    assert gain_db(dirty, clean, truth, others) > fair - 2
    assert repr(name) in log


def test_good_electrodes_are_not_accused():
    log = logged(mo.remove_ocular, eeg()[0], level="info")[1]
    assert not any(repr(name) in log for name in TEN_TWENTY)


@pytest.mark.parametrize("n_extra", [3, 30])
def test_inputs_that_are_not_eeg_stay_and_change_nothing(n_extra):
    dirty, _ = eeg()
    names = [f"aux{k}" for k in range(n_extra)]
    extra = 1 + 0.05 * np.random.default_rng(0).normal(size=(n_extra, dirty.n_times))
    both = dirty.copy().add_channels(
        [mne.io.RawArray(extra, mne.create_info(names, 128, "eeg"))], force_update_info=True
    )
    clean, log = logged(mo.remove_ocular, both, level="info")
    assert "'aux0'" in log
    assert_array_equal(clean.get_data(names), extra)
    assert_array_equal(clean.get_data(TEN_TWENTY), mo.remove_ocular(dirty).get_data())


def test_useless_eeg_does_not_switch_off_the_meg():
    pair = mo.simulate_recording("meg306", sfreq=128, eog=False)
    dirty, truth = (raw.pick("mag") for raw in pair)
    noise = np.random.default_rng(0).normal(size=(8, dirty.n_times)).cumsum(axis=1)
    aux = mne.io.RawArray(noise, mne.create_info([f"EEG{k}" for k in range(8)], 128, "eeg"))
    fair = gain_db(dirty, mo.remove_ocular(dirty), truth, "mag")
    dirty.add_channels([aux], force_update_info=True)
    assert gain_db(dirty, mo.remove_ocular(dirty), truth, "mag") > max(fair - 1.5, 10)


def test_real_ctf_auxiliary_inputs_do_not_switch_off_the_meg(data_dir):
    raw = mne.io.read_raw(data_dir / "meg" / "ctf_raw.fif.gz", preload=True)
    rows = mne.pick_types(raw.info, meg=True, ref_meg=False)
    pattern = eye_fields(mne.pick_info(raw.info, rows))[:, :, 2].sum(axis=1)
    lid = np.exp(-(((raw.times - 0.45) / np.where(raw.times < 0.45, 0.05, 0.1)) ** 2))
    blink = 4e-12 * np.outer(pattern / np.abs(pattern).max(), lid)  # simulated
    raw[rows] = raw.get_data(rows) + blink
    with_aux, alone = (
        np.vdot(raw.get_data(rows) - mo.remove_ocular(raw, picks=picks).get_data(rows), blink)
        for picks in (None, rows)
    )
    assert with_aux > 0.9 * alone > 0.5 * np.vdot(blink, blink)


def test_two_heads_in_one_recording_are_noticed():
    people = [eeg(rng=seed)[0] for seed in (1, 2)]
    names = [f"{name}-{who}" for who in ("left", "right") for name in TEN_TWENTY]
    data = np.vstack([raw.get_data() for raw in people])
    both = mne.io.RawArray(data, mne.create_info(names, 128, "eeg"))
    assert "picks=" in logged(mo.remove_ocular, both)[1]
    assert not logged(mo.remove_ocular, both, picks=names[:19])[1]


@pytest.mark.parametrize("method", ["auto", "regression"])
def test_channels_named_as_the_eog_are_not_cleaned(method):
    dirty, _ = simulated()
    dirty.rename_channels({"VEOG": "EXG5", "HEOG": "EXG6"})
    dirty.set_channel_types({"EXG5": "eeg", "EXG6": "eeg"})
    clean = mo.remove_ocular(dirty, method, eog=["EXG5", "EXG6"])
    assert_array_equal(clean.get_data(["EXG5", "EXG6"]), dirty.get_data(["EXG5", "EXG6"]))


def test_current_source_densities_are_sent_back_a_step():
    csd = mne.preprocessing.compute_current_source_density(eeg()[0], sphere=(0, 0, 0.04, 0.095))
    with pytest.raises(ValueError, match="before"):
        mo.remove_ocular(csd)


def test_a_recording_that_repeats_itself_is_cleaned_like_one_round():
    dirty, _ = eeg(duration=30)
    once = dirty.get_data() - mo.remove_ocular(dirty).get_data()
    looped = with_data(dirty, np.tile(dirty.get_data(), 24))
    often = dirty.get_data() - mo.remove_ocular(looped).get_data(stop=dirty.n_times)
    assert np.linalg.norm(often - once) < 0.25 * np.linalg.norm(once)
