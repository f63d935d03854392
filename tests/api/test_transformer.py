import pickle
import subprocess
import sys

import mne
import numpy as np
import pytest
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_ocular as mo


@pytest.fixture
def epochs():
    raw = simulated(duration=80)[0].pick("eeg").filter(0.5, None)
    return mne.make_fixed_length_epochs(raw, duration=2, preload=True)


def with_rhythm(epochs):
    """Return data in which every other epoch has a 20 Hz rhythm at C3, and the labels."""
    X, y = epochs.get_data(), np.arange(len(epochs)) % 2
    X[y == 1, epochs.ch_names.index("C3")] += 40e-6 * np.sin(2 * np.pi * 20 * epochs.times)
    return X, y


def test_it_equals_a_model_of_the_training_epochs(epochs):
    expected = mo.fit_ocular(epochs[:30]).apply(epochs[30:]).get_data()
    X = epochs.get_data()
    X.setflags(write=False)
    assert np.abs(expected - X[30:]).max() > 50e-6
    for train, test in [(X[:30], X[30:]), (epochs[:30], epochs[30:])]:
        assert_allclose(mo.OcularTransformer(epochs.info).fit(train).transform(test), expected)
    assert_array_equal(epochs.get_data(), X)


def test_annotated_epochs_are_steered_in_every_fold(epochs):
    blinks = mo.annotate_ocular(simulated(duration=80)[0])
    epochs.set_annotations(blinks + mne.Annotations(20, 4, "seizure"))
    X, folds = epochs.get_data(), [epochs[k] for k in range(len(epochs))]
    plain = mo.OcularTransformer(epochs.info).fit_transform(folds)
    assert np.abs(plain - X)[10:12].max() > 50e-6
    transformer = clone(mo.OcularTransformer(epochs.info, protect="seizure"))
    for train in (folds, folds[12:]):
        clean = transformer.fit(train).transform(folds[:20])
        assert_array_equal(clean[10:12], X[10:12])
        assert np.abs(clean - X[:20]).max() > 50e-6
    marked = mo.OcularTransformer(epochs.info, events="blink", search=False).fit(folds)
    has_blink = [any(row[2] == "blink" for row in e) for e in epochs.get_annotations_per_epoch()]
    assert [(marked.transform([one]) != one.get_data()).any() for one in folds] == has_blink
    with pytest.raises(ValueError, match="not an array"):
        transformer.transform(X)
    with pytest.raises(TypeError, match="must be descriptions"):
        transformer.set_params(protect=blinks).fit(epochs)


@pytest.mark.parametrize("method", mo.METHODS)
def test_clones_and_pickles_give_the_same(epochs, method):
    X = epochs.get_data()[:20]
    fitted = mo.OcularTransformer(epochs.info, method, verbose="error").fit(X)
    expected = fitted.transform(X[:8])
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).transform(X[:8]), expected)
    fresh = clone(fitted)
    with pytest.raises(NotFittedError):
        fresh.transform(X)
    assert_array_equal(fresh.fit(X).transform(X[:8]), expected)


@pytest.mark.parametrize("step", [mne.decoding.CSP(2), mne.decoding.Vectorizer()])
def test_in_a_pipeline_each_fold_has_its_own_model(epochs, step):
    X, y = with_rhythm(epochs)
    classifier = StandardScaler(), LogisticRegression()
    pipeline = make_pipeline(mo.OcularTransformer(epochs.info), step, *classifier)
    result = cross_validate(pipeline, X, y, cv=KFold(2), return_estimator=True)
    assert result["test_score"].mean() > 0.8
    expected = mo.fit_ocular(mne.EpochsArray(X[20:], epochs.info)).maps_["blink"]
    assert_allclose(result["estimator"][0][0].model_.maps_["blink"], expected)


@pytest.mark.parametrize(("method", "n_jobs"), [("auto", 2), ("regression", None)])
def test_workers_and_split_epochs_give_the_same(epochs, method, n_jobs):
    X, y = with_rhythm(epochs)
    steps = (
        mo.OcularTransformer(epochs.info, method),
        mne.decoding.CSP(2),
        LinearDiscriminantAnalysis(),
    )
    options = {"y": y, "cv": 2, "method": "decision_function"}
    expected = cross_val_predict(make_pipeline(*steps), X, **options)
    other = X if n_jobs else mne.EpochsArray(X, epochs.info)
    got = cross_val_predict(make_pipeline(*steps), other, n_jobs=n_jobs, **options)
    assert_allclose(got, expected, rtol=1e-6)


def test_split_epochs_keep_their_baseline(epochs):
    transformer = mo.OcularTransformer(epochs.apply_baseline((0, 0.2)).info).fit(epochs)
    expected = transformer.model_.apply(epochs[:10]).get_data()
    assert_allclose(transformer.transform([epochs[k] for k in range(10)]), expected, atol=1e-15)


def test_the_method_can_be_searched_over(epochs):
    steps = mo.OcularTransformer(epochs.info), mne.decoding.CSP(2), LinearDiscriminantAnalysis()
    grid = {"oculartransformer__method": ["regression"]}
    grid["oculartransformer__options"] = [{"subtract_evoked": True}]
    search = GridSearchCV(make_pipeline(*steps), grid, cv=2).fit(*with_rhythm(epochs))
    model = search.best_estimator_[0].model_
    assert (model.method, model.options["subtract_evoked"]) == ("regression", True)


def test_bad_input_is_named(epochs):
    transformer = mo.OcularTransformer(epochs.info)
    with pytest.raises(ValueError, match=r"\(n_epochs, 10, n_times\)"):
        transformer.fit(epochs.get_data()[:, :5])
    with pytest.raises(ValueError, match="other channels"):
        transformer.fit(epochs.copy().reorder_channels(epochs.ch_names[::-1]))
    with pytest.raises(TypeError, match="use fit_ocular"):
        transformer.fit(simulated()[0])
    with pytest.raises(TypeError, match="Pass epochs.info"):
        mo.OcularTransformer(epochs).fit(epochs)
    with pytest.raises(TypeError, match="options must be a dict"):
        mo.OcularTransformer(epochs.info, options="fast").fit(epochs)


def test_other_names_do_not_import_sklearn():
    code = (
        "import sys, mne_ocular as mo; mo.fit_ocular, mo.check_conditions;"
        "print('sklearn' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
