"""find_ocular_components, on ICAs that MNE fitted."""

from functools import cache

import mne
import numpy as np
import pytest
from helpers import simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

SELECTORS = ["auto", "eog", "eyecatch", "nine_measures", "offset", "hurst", "iclabel"]


def _fit(raw, n_components=None):
    options = {"ortho": False, "extended": True, "tol": 1e-3}
    ica = mne.preprocessing.ICA(n_components, method="picard", fit_params=options, rng=0)
    return ica.fit(raw, verbose="error")


@cache
def _case():
    """A recording, its ICA, and the component that is most like the true blinks."""
    raw, truth = (each.filter(1, None, picks=["eeg", "eog"]) for each in simulated())
    ica = _fit(raw)
    eyes = (raw.get_data() - truth.get_data())[[0, 2, 3]]
    r = np.corrcoef([eyes[0], eyes[1] - eyes[2]], ica.get_sources(raw).get_data())[:2, 2:]
    return raw, ica, *np.abs(r).argmax(axis=1)


@pytest.mark.parametrize("select", SELECTORS)
def test_it_finds_the_blinks_and_no_brain(select):
    raw, ica, blink, sideways = _case()
    data, before = raw.get_data(), ica.copy()
    indices, scores, table = mo.find_ocular_components(ica, raw, select, return_table=True)
    assert blink in indices and set(indices) <= {blink, sideways}
    assert all(type(index) is int for index in indices)
    assert scores.shape == (ica.n_components_,)
    assert_array_equal(table["score"], scores)
    assert set(table.index[table["ocular"]]) == set(indices)
    assert_array_equal(raw.get_data(), data)
    assert mne.utils.object_diff(vars(ica), vars(before)) == ""


@pytest.mark.parametrize("select", ["auto", "eog", "nine_measures", "offset", "hurst"])
def test_a_rule_on_time_courses_does_not_fire_on_clean_data(select):
    raw, _ = simulated(blink_rate=0, saccade_rate=0)
    assert mo.find_ocular_components(_case()[1], raw, select)[0] == []


def test_eog_scores_are_those_of_mne_and_fire_where_its_z_score_cannot():
    raw, _, _, _ = _case()
    ica = _fit(raw, 5)
    none, expected = ica.copy().find_bads_eog(raw, "VEOG")
    indices, scores = mo.find_ocular_components(ica, raw, "eog", eog="VEOG")
    assert none == [] and indices[0] == np.abs(expected).argmax()
    assert_allclose(scores, expected, atol=0.05)


@pytest.mark.parametrize("select", ["eog", "iclabel"])
def test_units_and_offsets_make_no_difference(select):
    raw, ica, _, _ = _case()
    other = with_data(raw, raw.get_data() * 1e6 + 1e4 * np.arange(len(raw.ch_names))[:, None])
    found = [mo.find_ocular_components(ica, inst, select)[1] for inst in (raw, other)]
    assert_allclose(*found, atol=1e-3)


def test_epochs_work_and_a_threshold_holds():
    raw, ica, blink, _ = _case()
    epochs = mne.make_fixed_length_epochs(raw, 2)
    indices, scores = mo.find_ocular_components(ica, epochs, "eyecatch", threshold=0.6)
    assert blink in indices
    assert indices == np.argsort(-scores)[: (scores >= 0.6).sum()].tolist()


def test_auto_says_what_it_chose_and_why():
    raw, ica, blink, _ = _case()
    with mne.utils.catch_logging() as log:
        mo.find_ocular_components(ica, raw, verbose=True)
    assert "chose 'eyecatch', because 10 electrodes" in log.getvalue()
    nameless = mne.io.RawArray(raw.get_data("eeg"), mne.create_info(10, 128, "eeg"))
    ica = _fit(nameless)
    with mne.utils.catch_logging() as log:
        indices, _ = mo.find_ocular_components(ica, nameless, verbose=True)
    assert "chose 'eog', with a substitute for the EOG, because" in log.getvalue()
    assert blink in indices


def test_iclabel_agrees_with_its_own_call_on_prepared_data(data_dir):
    from mne_icalabel.iclabel import iclabel_label_components

    raw = mne.io.read_raw_edf(next((data_dir / "mne_data").rglob("S001R03.edf")), preload=True)
    mne.datasets.eegbci.standardize(raw.crop(0, 60))
    raw.set_montage("colin27_1005")
    prepared = raw.copy().filter(1, None).set_eeg_reference()
    ica = _fit(prepared, 8)
    with mne.use_log_level("error"):
        expected = iclabel_label_components(prepared, ica, inplace=False, backend="onnx")
    indices, scores = mo.find_ocular_components(ica, raw, "iclabel")
    assert set(indices) == set(np.flatnonzero(expected.argmax(axis=1) == 2)) != set()
    assert_allclose(scores, expected[:, 2], atol=0.15)


def test_iclabel_is_given_its_band_and_reference(monkeypatch):
    raw, _ = simulated(sfreq=600, duration=20)
    raw.apply_function(lambda x: x + 1e-2 + 1e-4 * np.sin(2 * np.pi * 180 * raw.times), "Fp1")
    given = []

    def network(inst, ica, **_):
        given.append(inst)
        return np.eye(7)[[0] * ica.n_components_]

    monkeypatch.setattr("mne_icalabel.iclabel.iclabel_label_components", network)
    mo.find_ocular_components(_case()[1], raw, "iclabel")
    info, data = given[0].info, given[0].get_data()
    assert (info["highpass"], info["lowpass"], info["sfreq"]) == (1, 100, 250)
    assert np.abs(data.mean(axis=0)).max() < 1e-12 * np.abs(data).max()
    assert np.abs(data.mean(axis=1)).max() < 0.02 * data.std()
    power = np.abs(np.fft.rfft(data)).mean(axis=0)
    assert power[70 * 20] < 3 * np.median(power[65 * 20 : 75 * 20])  # where 180 Hz would alias


def test_megnet_is_given_its_rate_without_mains_and_finds_the_blinks(monkeypatch):
    import mne_icalabel.megnet

    raw, truth = mo.simulate_recording("meg306", duration=61, sfreq=200)
    raw.pick("mag")
    ica = _fit(raw.copy().filter(1, None), 3)
    eyes = raw.get_data() - truth.get_data("mag")
    r = np.corrcoef(eyes[eyes.var(axis=1).argmax()], ica.get_sources(raw).get_data())[0, 1:]
    raw.apply_function(lambda x: x + 3e-13 * np.sin(2 * np.pi * 60 * raw.times), picks=range(40))
    network, given = mne_icalabel.megnet.megnet_label_components, []
    monkeypatch.setattr(
        "mne_icalabel.megnet.megnet_label_components",
        lambda inst, ica: given.append(inst) or network(inst, ica),
    )
    assert mo.find_ocular_components(ica, raw, "megnet")[1].argmax() == np.abs(r).argmax()
    info, power = given[0].info, np.abs(np.fft.rfft(given[0].get_data())).mean(axis=0)
    assert (info["highpass"], info["lowpass"], info["sfreq"]) == (1, 100, 250)
    assert power[60 * 61] < np.median(power[55 * 61 : 65 * 61])
    with pytest.raises(ValueError, match="needs 60 s of usable data"):
        mo.find_ocular_components(ica, raw.crop(0, 10), "megnet")


def test_bad_input_names_cause_and_remedy():
    raw, ica, _, _ = _case()
    for arguments, options, error, message in [
        ((raw, ica), {}, TypeError, "fitted mne.preprocessing.ICA"),
        ((mne.preprocessing.ICA(), raw), {}, ValueError, "not fitted.*ica.fit"),
        ((ica, raw.copy().drop_channels("Fz")), {}, ValueError, "lack the ICA's channels 'Fz'"),
        ((ica, raw, "best"), {}, ValueError, "select='best' is not known"),
        ((ica, raw, "megnet"), {}, ValueError, "magnetometers.*'iclabel' for EEG"),
        ((ica, raw), {"threshold": 0.5}, ValueError, "Name another selector"),
        ((ica, raw, "eog"), {"threshold": 3}, ValueError, "1 or less"),
    ]:
        with pytest.raises(error, match=message):
            mo.find_ocular_components(*arguments, **options)
