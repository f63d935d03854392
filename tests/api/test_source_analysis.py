"""Averages, covariances and forward models get the matrix that the data got.

The data are simulated. The truth for a forward model is the cleaned field of each
of its dipoles, and for the others what MNE computes from cleaned epochs.
"""

from copy import deepcopy
from functools import cache

import mne
import numpy as np
import pytest
from helpers import relative

import mne_ocular as mo

STEPS = {
    "nothing": lambda raw: raw,
    "projector": lambda raw: raw.set_eeg_reference(projection=True),
    "applied": lambda raw: raw.set_eeg_reference(projection=True).apply_proj(),
    "average": lambda raw: raw.set_eeg_reference(),
    "bad": lambda raw: raw.info["bads"].append("Fp1") or raw,
}
# What is done before the fit, and what between it and the epochs.
ORDERS = [
    ("projector", "nothing"),
    ("projector", "bad"),
    ("applied", "nothing"),
    ("applied", "bad"),
    ("nothing", "projector"),
    ("nothing", "average"),
]


@cache
def _fitted(method, before):
    raw, _ = mo.simulate_recording(duration=40, sfreq=100, blink_rate=0.4, eog=False)
    raw = STEPS[before](raw.pick("eeg").filter(1, 40))
    return raw, mo.fit_ocular(raw, method)


def prepared(method, before, after):
    """Return a recording, its epochs, and a model that has cleaned nothing yet."""
    raw, model = deepcopy(_fitted(method, before))
    raw = STEPS[after](raw)
    epochs = mne.make_fixed_length_epochs(raw, preload=True).apply_baseline((None, None))
    return raw, epochs, model


def forward_of(info):
    places = np.array([[0.01, 0.07, 0.05], [-0.03, 0.05, 0.07], [0, 0, 0.08]])
    sources = mne.setup_volume_source_space(pos=dict(rr=places, nn=0 * places + [0, 0, 1]))
    sphere = mne.make_sphere_model(r0=(0, 0.015, 0.045), head_radius=0.1)
    return mne.make_forward_solution(info, None, sources, sphere)


def mismatch(model, corrected, info):
    """Return how far the corrected gains are from the cleaned fields, as an inverse sees both."""

    def projected(gain):
        epochs = mne.EpochsArray(gain.astype(float)[None], info, verbose="error")
        return (epochs.set_eeg_reference() if info["custom_ref_applied"] else epochs).average()

    good = mne.pick_types(info, meg=True, eeg=True)
    field = projected(forward_of(info)["sol"]["data"])
    cleaned = deepcopy(model).apply(field).data[good]
    assert relative(cleaned, field.data[good]) > 0.02
    return relative(projected(corrected["sol"]["data"]).data[good], cleaned)


@pytest.mark.parametrize("method", ["spatial", "ica"])
@pytest.mark.parametrize(("before", "after"), ORDERS)
def test_all_get_the_matrix_of_the_epochs(method, before, after, caplog):
    raw, epochs, model = prepared(method, before, after)
    unused, clean = deepcopy(model), model.apply(epochs)
    assert relative(model.apply(epochs.average()).data, clean.average().data) < 1e-4
    expected = mne.compute_covariance(clean, verbose="error").data
    for each in (model, deepcopy(unused)):
        got = each.apply(mne.compute_covariance(epochs, verbose="error"))
        assert relative(got.data, expected) < 1e-4
    caplog.clear()
    # This one was made before any channel went bad.
    forward = forward_of(_fitted(method, before)[0].info)
    assert mismatch(model, model.apply(forward), epochs.info) < 1e-4
    assert mismatch(model, unused.apply(forward, info=epochs.info), epochs.info) < 1e-4
    assert "info=" not in caplog.text and "reference" not in caplog.text


def test_a_saved_model_assumes_that_epochs_applied_its_projectors(tmp_path, caplog):
    _, epochs, model = prepared("spatial", "projector", "bad")
    model.save(tmp_path / "m-ocular.h5")
    corrected = mo.read_ocular_model(tmp_path / "m-ocular.h5").apply(forward_of(epochs.info))
    assert mismatch(model, corrected, epochs.info) < 1e-4
    assert "as Epochs apply them" in caplog.text


def test_saving_a_model_leaves_the_projectors_of_the_data_working(tmp_path):
    raw, _ = mo.simulate_recording(duration=20, sfreq=100)
    model = mo.fit_ocular(raw.set_eeg_reference(projection=True), "spatial")
    model.save(tmp_path / "m-ocular.h5")
    assert model.info["projs"][0]["data"]["col_names"] == model.ch_names
    assert np.abs(raw.apply_proj().get_data("eeg").mean(axis=0)).max() < 1e-15


def test_data_cleaned_before_their_projector_keep_the_fitted_matrix(caplog):
    raw, _, model = prepared("spatial", "projector", "nothing")
    model.apply(raw)
    forward = forward_of(raw.info)
    expected = model.matrix_ @ forward["sol"]["data"]
    assert relative(model.apply(forward)["sol"]["data"], expected) < 1e-5
    assert "no average reference" in caplog.text and "info=" not in caplog.text


def test_a_doubt_about_the_matrix_is_told(caplog):
    raw, epochs, model = prepared("spatial", "nothing", "projector")
    model.apply(forward := forward_of(raw.info))
    assert "info=" not in caplog.text
    model.apply(epochs)
    assert "Correct those anew" in caplog.text
    model.apply(raw)
    model.apply(forward)
    assert "the last data that suit it" in caplog.text


def test_a_covariance_of_unprojected_data_gets_the_matrix_of_the_epochs():
    raw, epochs, model = prepared("spatial", "projector", "nothing")
    expected = mne.compute_covariance(model.apply(epochs), verbose="error").data
    plain = mne.make_fixed_length_epochs(raw, preload=True, proj=False).apply_baseline((None, None))
    got = model.apply(mne.compute_covariance(plain, verbose="error")).data
    average = np.eye(len(got)) - 1 / len(got)
    assert relative(average @ got @ average, expected) < 1e-4


def test_a_channel_that_went_flat_is_left_out_of_an_average_too():
    _, epochs, model = prepared("spatial", "nothing", "nothing")
    epochs.apply_function(lambda x: 0 * x, picks="Fp2")
    assert relative(model.apply(epochs.average()).data, model.apply(epochs).average().data) < 1e-4


@pytest.mark.parametrize("make", [forward_of, mne.make_ad_hoc_cov])
def test_the_warning_has_the_rank_of_the_cleaned_data(make, caplog):
    _, epochs, model = prepared("spatial", "applied", "bad")
    rank = mne.compute_rank(model.apply(epochs), tol=1e-5, tol_kind="relative")["eeg"]
    assumed = mne.compute_rank(epochs, "info")["eeg"]
    model.apply(make(epochs.info))
    assert f"rank of the model's EEG channels from {assumed} to {rank}." in caplog.text
    caplog.clear()
    model.exclude = []
    model.apply(make(epochs.info))
    assert not caplog.text


def test_info_is_for_covariances_and_forward_models():
    raw, _, model = prepared("spatial", "applied", "nothing")
    for inst, info in [(raw, raw.info), (forward_of(raw.info), raw)]:
        with pytest.raises(TypeError, match="only for a Covariance or a Forward"):
            model.apply(inst, info=info)


@pytest.mark.parametrize("method", ["auto", "spatial"])
def test_projectors_in_single_precision_on_all_channels(method):
    """Neuromag files hold such projectors for their magnetometers."""
    raw, _ = mo.simulate_recording("meg306", duration=15, sfreq=100, blink_rate=0.5, eog=False)
    raw.pick("mag").filter(1, None)
    (proj,) = mne.compute_proj_raw(raw, n_mag=1, duration=None)
    vector = np.random.default_rng(0).normal(size=(1, 102))
    proj["data"]["data"] = (vector / np.linalg.norm(vector)).astype(np.float32)
    epochs = mne.make_fixed_length_epochs(raw.add_proj(proj), 3, preload=True)
    model = mo.fit_ocular(raw, method)
    clean = model.apply(epochs).get_data()
    assert relative(clean, epochs.get_data()) > 0.1
    assert np.abs(proj["data"]["data"] @ clean).max() < 1e-5 * np.abs(clean).max()
    if method == "spatial":
        assert mismatch(model, model.apply(forward_of(raw.info)), epochs.info) < 1e-4
