"""Looking at a model's maps, and choosing which of them are removed."""

from copy import deepcopy
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pytest
from helpers import relative, simulated
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

WITH_MAPS = ("auto", "spatial", "regression", "pca", "ica", "rest")
with_maps = pytest.mark.parametrize("method", WITH_MAPS)
FORMAT_1 = Path(__file__).parents[1] / "format_1"


@cache
def _model(method):
    options = {"asr": False} if method == "rest" else {}
    return mo.fit_ocular(simulated()[0], method, **options)


def fitted(method):
    return deepcopy(_model(method))


def removed(model, raw):
    return raw.get_data("eeg") - model.apply(raw).get_data("eeg")


@pytest.mark.parametrize("method", [name for name in mo.METHODS if name not in WITH_MAPS])
def test_a_method_without_maps_says_so(method):
    model = fitted(method)
    assert model.exclude == [] and not model.maps_
    with pytest.raises(ValueError, match="not a map of the model"):
        model.exclude = ["blink"]
    with pytest.raises(ValueError, match="no fixed patterns"):
        model.get_sources(simulated()[0])


@with_maps
def test_an_edit_takes_effect_is_saved_and_can_be_undone(method, tmp_path):
    (raw, _), model = simulated(), fitted(method)
    labels, before = model.exclude, removed(model, raw)
    assert labels == list(model.maps_) and before.any()
    model.exclude = []
    model.save(tmp_path / "a-ocular.h5")
    for each in (model, mo.read_ocular_model(tmp_path / "a-ocular.h5")):
        assert each.exclude == [] and list(each.maps_) == labels
        assert not removed(each, raw).any()
        each.exclude = labels
        assert_array_equal(removed(each, raw), before)


@pytest.mark.parametrize("method", ["auto", "spatial", "regression", "pca", "ica"])
def test_each_map_removes_its_own_topography(method):
    (raw, _), model = simulated(), fitted(method)
    assert len(model.maps_) > 1
    for label, pattern in model.maps_.items():
        model.exclude = [label]
        part = removed(model, raw)
        assert relative(np.outer(pattern, pattern @ part / (pattern @ pattern)), part) < 1e-3


def test_gaze_can_be_kept_while_blinks_go():
    (raw, truth), model = simulated(), fitted("auto")
    model.exclude.remove("horizontal")
    with mne.utils.catch_logging(verbose="warning") as log:
        clean = model.apply(raw)
    assert log.getvalue() == "" and "exclude=['blink']" in repr(model)
    before, after = (each.get_data("eeg") - truth.get_data("eeg") for each in (raw, clean))
    assert relative(after[2] - after[3], before[2] - before[3]) < 0.15
    assert np.std(after[0] + after[1]) < 0.4 * np.std(before[0] + before[1])


@pytest.mark.parametrize("method", ["auto", "spatial", "rest"])
def test_a_live_cleaner_follows_the_model(method):
    (raw, _), model = simulated(), fitted(method)
    data, changes = raw.get_data(stop=1280), []
    for labels in (model.exclude, []):
        model.exclude = labels
        cleaner = mo.OnlineCleaner(raw.info, method).fit(model)
        out = cleaner.process(data)[0, cleaner.latency :]
        changes.append(np.abs(out - data[0, : len(out)]).max())
    assert changes[0] > 5e-5 and changes[1] < 1e-12


def test_the_matrix_and_averages_follow():
    model = fitted("spatial")
    model.exclude = ["horizontal"]
    blink, gaze = model.maps_["blink"], model.maps_["horizontal"]
    assert relative(model.matrix_ @ blink, blink) < 1e-6
    assert np.linalg.norm(model.matrix_ @ gaze) < 1e-6 * np.linalg.norm(gaze)
    evoked = mne.EvokedArray(np.c_[blink, blink], model.info)
    assert relative(model.apply(evoked).data, evoked.data) < 1e-6


def test_the_ica_and_the_model_share_one_choice(tmp_path):
    raw, model = simulated()[0].filter(1, None), fitted("ica")
    ica = model.ica_
    other = min(set(range(ica.n_components_)) - set(ica.exclude))
    ica.exclude.append(other)
    assert model.exclude[-1] == f"ICA{other:03d}" and model.exclude[-1] in model.maps_
    theirs = raw.get_data("eeg") - ica.apply(raw.copy()).get_data("eeg")
    assert relative(removed(model, raw), theirs) < 0.02
    model.exclude = [other]
    assert ica.exclude == [other]
    ica.exclude = []
    model.save(tmp_path / "a-ocular.h5")
    assert not removed(model, raw).any()
    assert mo.read_ocular_model(tmp_path / "a-ocular.h5").ica_.exclude == []


@pytest.mark.parametrize("method", ["auto", "ica", "pca", "regression"])
def test_a_model_of_format_1_can_be_edited(method):
    raw = mne.io.read_raw(FORMAT_1 / "dirty_raw.fif.gz")
    model = mo.read_ocular_model(FORMAT_1 / f"{method}-ocular.h5")
    assert removed(model, raw).any() and model.get_sources(raw).ch_names == model.exclude
    model.exclude = []
    assert not removed(model, raw).any()


def test_a_wrong_label_is_refused_and_can_be_corrected():
    (raw, _), model = simulated(), fitted("auto")
    for wrong in (["blinks"], [9], [True, False], None):
        with pytest.raises((ValueError, TypeError), match="exclude"):
            model.exclude = wrong
    assert model.exclude == list(model.maps_)
    model.exclude.append("blinks")
    with pytest.raises(ValueError, match="'blinks', which is not a map"):
        model.apply(raw)
    model.exclude = "blink"
    assert model.exclude == ["blink"]


@with_maps
def test_sources_times_maps_give_the_true_artifact(method):
    (raw, truth), model = simulated(), fitted(method)
    model.exclude = []
    sources = model.get_sources(raw)
    assert sources.ch_names == list(model.maps_) and {*sources.get_channel_types()} == {"misc"}
    both = np.array([*model.maps_.values()]).T @ sources.get_data()
    both = np.array([both, raw.get_data("eeg") - truth.get_data("eeg")])
    assert relative(*mne.filter.filter_data(both[:, :2], 128, 1, 10)) < 0.3


def test_sources_are_those_of_mne_for_an_ica():
    raw, model = simulated()[0].filter(1, None), fitted("ica")
    ours = model.get_sources(raw)
    theirs = model.ica_.get_sources(raw).get_data(ours.ch_names)
    assert_allclose(np.corrcoef(ours.get_data(), theirs).diagonal(len(theirs)), 1, atol=1e-6)


@pytest.mark.parametrize("date", [None, 1e9])
def test_sources_keep_the_times_annotations_and_events(date):
    (raw, _), model = simulated(), fitted("auto")
    raw.set_meas_date(date).set_annotations(mne.Annotations(5, 1, "cue")).crop(2, None)
    sources = model.get_sources(raw)
    assert sources.first_samp == raw.first_samp and sources.annotations == raw.annotations
    events = mne.make_fixed_length_events(raw, start=1, duration=3)
    epochs, expected = (mne.Epochs(each, events, baseline=None) for each in (raw, sources))
    found = model.get_sources(epochs)
    assert_array_equal(found.events, events)
    assert relative(found.get_data(), expected.get_data()) < 1e-5
    average = model.get_sources(epochs.average())
    assert relative(average.data, expected.get_data().mean(axis=0)) < 1e-5


def test_a_model_and_a_cleaner_show_as_html_in_which_names_stay_text():
    raw = simulated()[0].rename_channels({"Fp1": "<b>1", "Fp2": "<b>2"})
    model = mo.fit_ocular(raw)
    model.exclude = ["blink"]
    page = model._repr_html_()
    assert "removed; largest at &lt;b&gt;" in page and "kept" in page and "<b>" not in page
    cleaner = mo.OnlineCleaner(raw.info)
    assert "not ready" in cleaner._repr_html_()
    cleaner.fit(model).process(raw.get_data(stop=256))
    assert "1 of 2 are removed" in cleaner._repr_html_() and "2.0 s" in cleaner._repr_html_()
