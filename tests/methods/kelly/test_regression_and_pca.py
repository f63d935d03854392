import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data
from mne.preprocessing import EOGRegression
from numpy.testing import assert_allclose
from scipy.stats import median_abs_deviation as mad
from sklearn.decomposition import PCA

import mne_ocular as mo
from mne_ocular._api.run import run_of


def filtered(**options):
    return [x.filter(1, 40, picks=["eeg", "eog"]) for x in simulated(**options)]


def removed(raw, clean):
    return raw.get_data("eeg") - clean.get_data("eeg")


def test_weights_and_result_agree_with_mne():
    raw = filtered()[0].set_eeg_reference()
    peer, model = EOGRegression().fit(raw), mo.fit_ocular(raw, "regression")
    assert relative(model.coef_, peer.coef_) < 0.01
    assert relative(removed(raw, model.apply(raw)), removed(raw, peer.apply(raw))) < 0.02
    assert list(model.maps_) == ["VEOG", "HEOG"]


def test_real_weights_agree_with_mne(data_dir):
    raw = mne.io.read_raw_eeglab(data_dir / "eeglab" / "eeglab_data.set", preload=True)
    raw.set_channel_types({"EOG1": "eog", "EOG2": "eog"}).set_eeg_reference([])
    raw.filter(1, 40, picks="all")
    assert relative(mo.fit_ocular(raw, "regression").coef_, EOGRegression().fit(raw).coef_) < 0.01


def test_summed_form_is_equation_3():
    raw, _ = filtered()
    x, n = raw.get_data("eeg"), raw.get_data("eog").sum(axis=0)
    n -= n.mean()
    coef = mo.fit_ocular(raw, "regression", summed=True).coef_
    assert_allclose(coef[:, 0], coef[:, 1])
    assert relative(coef[:, 0], x @ n / (n @ n)) < 0.01


def test_subtracting_the_evoked_response_removes_its_bias():
    rng = np.random.default_rng(0)
    blinks = np.zeros((60, 128))
    for row in blinks[::2]:
        start = rng.integers(0, 90)
        row[start : start + 38] = 2e-4 * np.hanning(38)
    weights, evoked = np.array([0.5, 0.2, 1.0]), 4e-5 * np.sin(np.arange(128) / 5)
    data = weights[:, None] * blinks[:, None] + evoked + 1e-6 * rng.standard_normal((60, 3, 128))
    epochs = mne.EpochsArray(data, mne.create_info(["Fp1", "Cz", "V"], 128, ["eeg", "eeg", "eog"]))
    biased, right = (
        mo.fit_ocular(epochs, "regression", subtract_evoked=flag).coef_[:, 0]
        for flag in (False, True)
    )
    assert_allclose(right, weights[:2], atol=0.005)
    assert (biased > weights[:2] + 0.1).all()


def test_an_eog_that_missed_the_filter_adds_no_slow_waves():
    # Raw.filter leaves the EOG alone unless asked.
    raw, truth = (x.filter(1, None) for x in simulated())
    clean = mo.remove_regression(raw)
    both, _ = (x.filter(1, None, picks=["eeg", "eog"]) for x in simulated())
    errors = [np.linalg.norm(removed(truth, x)) for x in (clean, mo.remove_regression(both))]
    assert errors[0] < 1.3 * errors[1]
    assert errors[0] < 0.5 * np.linalg.norm(removed(truth, raw))


@pytest.mark.parametrize("method", ["regression", "pca"])
@pytest.mark.parametrize("rows", [slice(10, 11), slice(0, 12)], ids=["eog", "everywhere"])
def test_drift_and_hum_in_the_eog_are_not_subtracted(method, rows):
    raw, truth = simulated()
    shapes = np.sin(np.outer([0.3, 2 * np.pi * 60], raw.times))
    added = np.zeros((13, raw.n_times))
    added[rows] = [5e-4, 1e-4] @ shapes
    clean = mo.remove_ocular(with_data(raw, raw.get_data() + added), method)
    clean = with_data(raw, clean.get_data() - added)
    assert np.abs(2 * removed(raw, clean) @ shapes.T / raw.n_times).max() < 2e-6
    assert gain_db(raw, clean, truth) > gain_db(raw, mo.remove_ocular(raw, method), truth) - 1.5


@pytest.mark.parametrize("method", ["regression", "pca", "channel_ica"])
def test_twin_eog_channels_do_no_harm(method):
    raw, truth = simulated(saccade_rate=0)
    data = raw.get_data()
    data[11] = data[10]
    options = {"n_components": 1} if method == "pca" else {}
    assert gain_db(raw, mo.remove_ocular(with_data(raw, data), method, **options), truth) > 3


@pytest.mark.parametrize("method", ["regression", "pca", "channel_ica"])
def test_a_channel_that_stands_in_for_the_eog_keeps_its_fast_activity(method):
    raw, _ = simulated()
    clean = mo.remove_ocular(raw, method, eog="Fp1")
    before, after = (x.copy().pick("Fp1").filter(25, None).get_data() for x in (raw, clean))
    # The components of the other two are made of the channel too, and take some of it along.
    assert relative(after, before) < (0.05 if method == "regression" else 0.6)
    with pytest.raises(ValueError, match="as a substitute"):
        mo.remove_ocular(raw.pick("Fp1"), method, eog="Fp1")


@pytest.mark.parametrize("method", ["regression", "pca"])
def test_a_model_follows_a_new_reference_and_a_bad_channel(method):
    raw, _ = filtered()
    model = mo.fit_ocular(raw, method)
    raw.info["bads"] = ["C3"]
    raw.set_eeg_reference()
    adapted, fresh = model.apply(raw), mo.remove_ocular(raw, method)
    assert relative(removed(raw, adapted), removed(raw, fresh)) < 0.1


@pytest.mark.parametrize("method", ["regression", "pca"])
def test_a_model_with_a_stand_in_refuses_a_new_reference(method):
    raw, _ = filtered(eog=False)
    with pytest.raises(ValueError, match="Fit it again"):
        mo.fit_ocular(raw, method).apply(raw.set_eeg_reference())


def test_pca_nulls_the_first_components_of_data_and_eog():
    raw, _ = filtered()
    raw.filter(2, 25, picks=["eeg", "eog"])
    eeg, eog = raw.get_data("eeg"), raw.get_data("eog")
    # The two EOG channels, each at the size of the EEG, weigh as much as its ten.
    eog *= np.sqrt(10 / 2) * np.median(mad(eeg, axis=1)) / mad(eog, axis=1)[:, None]
    joint = np.vstack([eeg, eog]).T
    peer = PCA(2).fit(joint)
    expected = (peer.transform(joint) @ peer.components_).T[:10]
    got = removed(raw, mo.remove_pca(raw))
    assert relative(got, expected) < 0.05
    assert np.linalg.matrix_rank(got, rtol=1e-8) == 2


def test_pca_doubts_a_component_that_is_not_the_eyes():
    raw, _ = filtered()
    with mne.use_log_level("error"):
        one, five = (run_of(mo.remove_pca(raw, n_components=n)).doubts for n in (1, 5))
    assert not any("not ocular" in doubt for doubt in one)
    assert any("left" in doubt and "horizontal" in doubt for doubt in one)  # it is the blink's
    assert any("mostly not ocular" in doubt for doubt in five)


@pytest.mark.parametrize(
    ("method", "options", "error", "match"),
    [
        ("regression", {"summed": 1}, TypeError, "True or False"),
        ("regression", {"subtract_evoked": True}, ValueError, "Fit on Epochs"),
        ("pca", {"n_components": 0}, ValueError, "from 1 up"),
        ("pca", {"n_components": 0.9}, TypeError, "whole number"),
        ("pca", {"n_components": 10}, ValueError, "remove everything"),
    ],
)
def test_bad_options(method, options, error, match):
    with pytest.raises(error, match=match):
        mo.remove_ocular(simulated()[0], method, **options)
