"""The method "ica"."""

from functools import cache

import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

PAPERS_CHANNELS = ("F3", "F4", "Fz", "Pz", "C3", "Cz")


@cache
def _filtered():
    return tuple(each.filter(1, 40, picks=["eeg", "eog"]) for each in simulated())


@cache
def _model():
    return mo.fit_ocular(_filtered()[0], "ica")


def _users_ica(raw, picks=None, **options):
    ica = mne.preprocessing.ICA(8, method="picard", rng=0, **options)
    return ica.fit(raw, picks=picks, verbose="error")


def _saved_and_read(model, folder):
    model.save(folder / "a-ocular.h5")
    return mo.read_ocular_model(folder / "a-ocular.h5")


def test_it_gains_as_much_as_mne_by_hand():
    raw, truth = _filtered()
    ica = _users_ica(raw)
    found, _ = ica.find_bads_eog(raw, measure="correlation", threshold=0.7)
    by_hand = gain_db(raw, ica.apply(raw.copy(), exclude=found), truth)
    assert gain_db(raw, _model().apply(raw), truth) > by_hand > 6


def test_the_models_ica_works_in_mne_also_from_a_file(tmp_path):
    raw, _ = _filtered()
    read = _saved_and_read(_model(), tmp_path)
    ica = read.ica_
    assert_allclose(ica.apply(raw.copy()).get_data(), _model().apply(raw).get_data(), atol=1e-15)
    assert_allclose(ica.get_sources(raw).get_data().std(axis=1), 1, atol=0.5)  # in the right units
    assert read.scores_.equals(_model().scores_)
    assert list(read.maps_) == [f"ICA{k:03d}" for k in ica.exclude]
    assert mo.find_ocular_components(ica, raw)[0] == ica.exclude
    assert len(ica.plot_components(ica.exclude, show=False).axes) == len(ica.exclude)
    ica.save(tmp_path / "a-ica.fif")
    assert mne.preprocessing.read_ica(tmp_path / "a-ica.fif").exclude == ica.exclude


@pytest.mark.parametrize("kind", ["plain", "with EOG", "whitened", "fewer channels"])
def test_the_users_ica_is_left_alone_and_acts_as_in_mne(kind, tmp_path):
    raw, _ = _filtered()
    picks = {"with EOG": ["eeg", "eog"], "fewer channels": raw.ch_names[:9]}.get(kind)
    ica = _users_ica(raw, picks, noise_cov=mne.make_ad_hoc_cov(raw.info) if "wh" in kind else None)
    ica.exclude = [7]
    before = ica.copy()
    model = _saved_and_read(mo.fit_ocular(raw, "ica", ica=ica), tmp_path)
    assert mne.utils.object_diff(vars(ica.copy()), vars(before)) == ""
    before.exclude = mo.find_ocular_components(ica, raw)[0]
    assert model.ica_.exclude == before.exclude != []
    expected = before.apply(raw.copy()).get_data("eeg")
    assert_allclose(model.apply(raw).get_data("eeg"), expected, atol=1e-15)
    assert_allclose(model.ica_.apply(raw.copy()).get_data("eeg"), expected, atol=1e-15)
    assert_array_equal(model.apply(raw).get_data("eog"), raw.get_data("eog"))


def test_the_order_of_the_channels_does_not_matter_to_the_users_ica():
    raw, _ = _filtered()
    turned = raw.copy().reorder_channels(raw.ch_names[::-1])
    a, b = (mo.remove_ica(each, ica=_model().ica_) for each in (raw, turned))
    assert_allclose(b.get_data(raw.ch_names), a.get_data(), atol=1e-15)


@pytest.mark.parametrize("own", [True, False])
def test_a_channel_that_went_bad_after_the_fit_spreads_nowhere(own):
    raw, truth = (each.copy() for each in _filtered())
    ica = _users_ica(raw)
    raw.apply_function(lambda x: np.random.default_rng(0).normal(0, 1e-3, x.shape), "Fz")
    raw.info["bads"] = truth.info["bads"] = ["Fz"]
    clean = _model().apply(raw) if own else mo.remove_ica(raw, ica=ica)
    good = [name for name in raw.ch_names[:10] if name != "Fz"]
    assert gain_db(raw, clean, truth, good) > 6


def test_a_reference_set_after_the_fit_is_followed():
    raw, truth = (each.copy().set_eeg_reference() for each in _filtered())
    assert gain_db(raw, _model().apply(raw), truth) > 6


def test_it_fits_within_the_rank():
    raw = _filtered()[0].copy().set_eeg_reference()
    assert mo.fit_ocular(raw, "ica", n_components=50).ica_.n_components_ == 9


def test_the_seed_hardly_matters():
    raw, _ = simulated(tuple(mne.channels.make_standard_montage("biosemi32").ch_names))
    a, b = (raw.get_data() - mo.remove_ica(raw, rng=seed).get_data() for seed in (1, 2))
    assert relative(a, b) < 1e-4


def test_units_do_not_matter_on_a_real_dense_cap(data_dir):
    raw = mne.io.read_raw_edf(next((data_dir / "mne_data").rglob("S001R03.edf")), preload=True)
    data = raw.get_data()
    scaled = mo.remove_ica(with_data(raw, data * 1e6)).get_data() / 1e6
    assert relative(data - scaled, data - mo.remove_ica(raw).get_data()) < 1e-6


def test_a_huge_movement_on_one_channel_is_not_spread():
    raw, _ = _filtered()
    data, span = raw.get_data(), slice(2560, 2688)
    data[4, span] += 0.02 * np.hanning(128) * np.sin(np.arange(128) / 4)
    clean = mo.remove_ica(with_data(raw, data)).get_data()
    assert np.abs(clean - data)[:, span].max() < 2 * np.abs(raw.get_data("eeg")[:, span]).max()


def test_blinks_are_still_removed_while_one_channel_is_lost():
    raw, truth = _filtered()
    data, span = raw.get_data(), slice(2500, 3600)
    data[4, span] = np.nan
    clean = mo.remove_ica(with_data(raw, data)).get_data()
    left, eyes = ((x - truth.get_data())[0, span] for x in (clean, data))
    assert np.linalg.norm(left) < 0.4 * np.linalg.norm(eyes)


@pytest.mark.parametrize("window", [None, 4.0])
def test_drift_within_epochs_is_not_spread(window):
    raw, truth = simulated(saccade_rate=0)  # a held gaze cannot be told from drift
    slopes = np.random.default_rng(0).normal(0, 2e-4, len(raw.ch_names))
    drift = np.outer(slopes, raw.times)
    epochs = mne.make_fixed_length_epochs(with_data(raw, raw.get_data() + drift), 4, preload=True)
    clean = np.hstack(list(mo.remove_ica(epochs, window=window).get_data())) - drift
    assert relative((raw.get_data() - clean)[:10], (raw.get_data() - truth.get_data())[:10]) < 0.6


def test_clean_data_still_give_an_ica_to_look_at():
    model = mo.fit_ocular(simulated(blink_rate=0, saccade_rate=0)[0], "ica")
    assert model.ica_.n_components_ == 10 and model.ica_.exclude == []


def test_it_warns_if_eyes_are_seen_but_no_component_is_chosen():
    model = mo.fit_ocular(_filtered()[0], "ica", select="eog", threshold=1.0)
    assert "no component was chosen" in model.warnings_[0]


def test_the_papers_set_up_has_one_ica_an_epoch_with_the_eog_among_its_inputs(monkeypatch):
    raw, truth = simulated(PAPERS_CHANNELS, sfreq=256, duration=20)
    fit, fitted = mne.preprocessing.ICA.fit, []
    monkeypatch.setattr(
        mne.preprocessing.ICA, "fit", lambda ica, inst: fitted.append(ica) or fit(ica, inst)
    )
    epochs = mne.make_fixed_length_epochs(raw, 4, preload=True)
    clean = with_data(raw, np.hstack(list(mo.remove_ica(epochs, window=4.0).get_data())))
    assert 1 < len(fitted) <= len(epochs)
    assert {(len(ica.ch_names), ica.n_components_) for ica in fitted} == {(8, 8)}
    assert all(ica.fit_params["extended"] for ica in fitted)
    assert gain_db(raw, clean, truth) > 2


def test_windows_leave_no_seam_and_spare_those_without_events(tmp_path):
    raw, truth = simulated(saccade_rate=0)
    marks = truth.annotations[truth.annotations.onset < 11.5]
    model = _saved_and_read(mo.fit_ocular(raw, "ica", window=4.0), tmp_path)
    removed = (raw.get_data() - model.apply(raw, events=marks).get_data())[:10]
    assert not removed[:, 17 * 128 :].any()
    last = np.flatnonzero(removed.any(axis=0))[-1]
    assert np.abs(removed[:, last]).max() < 1e-3 * np.abs(removed).max()


def test_real_meg_and_eeg_together(data_dir):
    raw = mne.io.read_raw(data_dir / "meg" / "sample_5s_raw.fif", preload=True)
    model = mo.fit_ocular(raw, "ica")
    assert "only 5 s of data" in model.warnings_[0]
    raw.filter(1, 10, picks="data", method="iir")
    blinks = raw.time_as_index([0.49, 2.30, 3.66])
    for kind in ("eeg", "mag", "grad"):
        before, after = (
            np.abs(each.get_data(kind, exclude="bads")[:, blinks].mean(axis=1)).max()
            for each in (raw, model.apply(raw))
        )
        assert after < 0.4 * before


def test_bad_options_and_data_name_cause_and_remedy():
    raw, _ = _filtered()
    ica = _model().ica_
    for inst, options, error, message in [
        (raw, {"n_components": 0.99}, TypeError, "whole number"),
        (raw, {"n_components": 1}, ValueError, "from 2 up"),
        (raw, {"ica": "a-ica.fif"}, TypeError, "read_ica"),
        (raw, {"ica": ica, "window": 4.0}, ValueError, "one or the other"),
        (raw, {"ica": ica, "picks": ["Fp1", "Fp2"]}, ValueError, "Pick all of its channels"),
        (raw, {"window": 0.2}, ValueError, "too short"),
        (raw, {"window": 4.0, "select": "iclabel"}, ValueError, "Omit window="),
        (raw, {"picks": ["Fp1"]}, ValueError, "two or more.*'wavelet'"),
        (raw.copy().crop(0, 1), {}, ValueError, "needs 2 s"),
        (mne.make_fixed_length_epochs(raw, 0.5), {"window": 4.0}, ValueError, "segments of 1 s"),
    ]:
        with pytest.raises(error, match=message):
            mo.remove_ica(inst, **options)
