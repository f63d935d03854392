"""One fixed matrix, on data, averages, covariances and forward models. All data are simulated."""

import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated
from numpy.testing import assert_allclose, assert_array_equal
from scenes import eeg

import mne_ocular as mo

SPHERE = dict(r0=(0, 0.015, 0.045), head_radius=0.1)


@pytest.fixture(scope="module")
def raw():
    dirty, _ = mo.simulate_recording(montage="biosemi64", duration=90, sfreq=128, eog=False)
    return dirty.pick("eeg").filter(1, 40).set_eeg_reference(projection=True).apply_proj()


@pytest.fixture(scope="module")
def model(raw):
    return mo.fit_ocular(raw, "spatial")


def _epochs(raw):
    events = mne.make_fixed_length_events(raw, start=1, stop=88)
    return mne.Epochs(raw, events, tmin=-0.2, tmax=0.6, preload=True)


def _forward(info, places):
    places = np.atleast_2d(places)
    source = mne.setup_volume_source_space(pos=dict(rr=places, nn=0 * places + [0, 0, 1]))
    return mne.make_forward_solution(info, None, source, mne.make_sphere_model(**SPHERE))


def test_it_cleans():
    dirty, truth = eeg()
    assert gain_db(dirty, mo.remove_spatial(dirty), truth) > 10


def test_the_cleaning_is_the_matrix(raw, model):
    got, expected = model.apply(raw).get_data(), model.matrix_ @ raw.get_data()
    assert relative(got, expected) < 1e-5


def test_the_matrix_is_a_projection_that_costs_one_rank_for_each_map(raw, model):
    assert_allclose(model.matrix_ @ model.matrix_, model.matrix_, atol=1e-8)
    for pattern in model.maps_.values():
        assert np.linalg.norm(model.matrix_ @ pattern) < 1e-6 * np.linalg.norm(pattern)
    rank = mne.compute_rank(model.apply(raw), tol=1e-5, tol_kind="relative")
    assert rank == {"eeg": 63 - len(model.maps_)}


def test_the_matrix_is_in_the_units_of_mixed_sensors():
    dirty = mo.simulate_recording("meg306", duration=30, sfreq=100, eog=False)[0].pick("meg")
    model = mo.fit_ocular(dirty.filter(1, None), "spatial")
    got, expected = model.apply(dirty).get_data(), model.matrix_ @ dirty.get_data()
    assert max(map(relative, got, expected)) < 1e-4


@pytest.mark.parametrize("method", ["spatial", "ica"])
def test_averaging_and_covariance_commute_with_it(method):
    raw = eeg()[0].filter(1, 40).set_eeg_reference(projection=True).apply_proj()
    model, epochs = mo.fit_ocular(raw, method), mne.make_fixed_length_epochs(raw, preload=True)
    epochs.apply_baseline((None, None))
    clean, evoked = model.apply(epochs), epochs.average()
    before = evoked.data.copy()
    assert relative(clean.average().data, before) > 0.1
    assert relative(model.apply(evoked).data, clean.average().data) < 1e-4
    assert_array_equal(evoked.data, before)
    got, expected = model.apply(mne.compute_covariance(epochs)), mne.compute_covariance(clean)
    assert relative(got.data, expected.data) < 1e-4


def test_the_order_of_channels_does_not_matter(raw, model):
    evoked = _epochs(raw).average()
    turned = model.apply(evoked.copy().reorder_channels(raw.ch_names[::-1]))
    assert_allclose(turned.data[::-1], model.apply(evoked).data, atol=1e-15)


def test_a_corrected_forward_model_puts_a_frontal_dipole_back_in_its_place(raw, model):
    true = np.array([0.015, 0.075, 0.05])
    steps = np.mgrid[-4:5, -4:3, -3:5].reshape(3, -1).T * 0.004
    places = true + steps[np.linalg.norm(true + steps - SPHERE["r0"], axis=1) < 0.08]
    forward = _forward(raw.info, places)
    field = _forward(raw.info, true)["sol"]["data"] @ [0, 1e-8, 2e-8]
    evoked = mne.EvokedArray((field - field.mean())[:, None], raw.info)
    cleaned = model.apply(evoked).data[:, 0]

    def error(forward):
        gains = forward["sol"]["data"] - forward["sol"]["data"].mean(axis=0)
        bases = np.linalg.qr(gains.reshape(64, -1, 3).transpose(1, 0, 2))[0]
        best = np.linalg.norm(cleaned @ bases, axis=1).argmax()
        return np.linalg.norm(forward["source_rr"][best] - true)

    assert error(forward) > 0.003
    assert error(model.apply(forward)) < 1e-6


def test_the_correction_survives_a_change_of_orientation_and_a_file(raw, model, tmp_path):
    forward = _forward(raw.info, [[0.01, 0.07, 0.05], [0, 0, 0.08]])
    corrected = model.apply(forward)
    mne.write_forward_solution(tmp_path / "a-fwd.fif", corrected)
    read = mne.read_forward_solution(tmp_path / "a-fwd.fif")
    for each in (read, mne.convert_forward_solution(corrected)):
        assert relative(each["sol"]["data"], corrected["sol"]["data"]) < 1e-5
    assert relative(corrected["sol"]["data"], forward["sol"]["data"]) > 0.02


@pytest.mark.parametrize("method", ["auto", "wavelet", "regression"])
def test_other_methods_refuse_and_name_it(method):
    raw, _ = simulated()
    model, epochs = mo.fit_ocular(raw, method), mne.make_fixed_length_epochs(raw, preload=True)
    for inst in (epochs.average(), mne.make_ad_hoc_cov(raw.info)):
        with pytest.raises(TypeError, match="method='spatial'"):
            model.apply(inst)
    assert not hasattr(model, "matrix_")


def test_an_average_that_does_not_fit_is_refused(raw, model):
    evoked = _epochs(raw).average()
    with pytest.raises(ValueError, match="lacks the model's channels 'Cz'"):
        model.apply(evoked.copy().drop_channels("Cz"))
    other = mne.EvokedArray(evoked.data - evoked.data[5], mne.create_info(raw.ch_names, 128, "eeg"))
    with pytest.raises(ValueError, match="another reference"):
        model.apply(other)


def test_one_channel_is_refused():
    with pytest.raises(ValueError, match="two or more.*method='auto'"):
        mo.remove_spatial(eeg(("Fp1",))[0])
