"""``probe_cleaning``, and the known signals that every report tests with."""

import mne
import numpy as np
import pytest
from helpers import simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo
from mne_ocular._assess.quality import known
from mne_ocular._assess.quality.known import DURING, MOVEMENT, RESPONSE
from mne_ocular._detect import Searched


def response(raw, picks="eeg"):
    info = raw.copy().pick(picks).info
    wave = np.outer(np.linspace(10e-6, 2e-6, info["nchan"]), np.hanning(64))
    return mne.EvokedArray(wave, info, tmin=-0.125)


def every_second(raw):
    return mne.make_fixed_length_events(raw, start=1)


def passed(inst, cleaner):
    return known.pass_known_signals(Searched(inst), cleaner)


def signals_of(raw):
    return known.known_signals(Searched(raw), slice(0, raw.n_times), np.arange(10))


def test_a_fixed_matrix_passes_what_algebra_says():
    raw = simulated()[0].crop(3)
    model, evoked, before = mo.fit_ocular(raw, "spatial"), response(raw), raw.get_data()
    came = mo.probe_cleaning(raw, evoked, every_second(raw), model)
    assert_allclose(came.data, model.matrix_ @ evoked.data, atol=2e-7)
    assert (came.nave, came.ch_names, came.tmin) == (36, evoked.ch_names, evoked.tmin)
    assert_array_equal(raw.get_data(), before)
    results = passed(raw, model).passed
    for signal in (each for each in signals_of(raw) if each.name != DURING):
        pattern, k = signal.waves[0, :, 25], signal.reach.argmax()
        (result,) = (each for each in results[signal.name] if raw.ch_names[k] in each.words)
        assert result.pct == pytest.approx(100 * model.matrix_[k] @ pattern / pattern[k], abs=2)


def test_the_response_is_added_at_the_events_and_not_in_bad_spans():
    raw = simulated()[0].crop(3).set_annotations(mne.Annotations(19.5, 1, "BAD_move"))
    evoked, events = response(raw, ["Pz", "Fz"]), every_second(raw)[[4, 19, 29, 30]]

    def erase_at_five(x):
        return with_data(x, x.get_data() * (np.abs(x.times - 5.125) > 0.3))

    came = mo.probe_cleaning(raw, evoked, np.r_[events, [[10**6, 0, 1]]], erase_at_five)
    assert came.nave == 3
    assert_allclose(came.data, evoked.data * 2 / 3, atol=1e-15)


def test_overlapping_responses_come_through_no_cleaning_whole():
    raw = simulated()[0]
    events = mne.make_fixed_length_events(raw, start=1, duration=0.2)
    came = mo.probe_cleaning(raw, response(raw), events, lambda x: x)
    assert_allclose(came.data, response(raw).data, atol=1e-15)


def test_a_named_method_keeps_a_parietal_response_better_than_regression_a_frontal_one():
    raw = simulated(eog=False)[0].set_eeg_reference()
    kept = [
        mo.probe_cleaning(raw, response(raw, name), every_second(raw), method).data.max() / 10e-6
        for name, method in (("Pz", "auto"), ("Fp1", "regression"))
    ]
    assert kept[0] > 0.9 and kept[1] < 0.7


@pytest.mark.parametrize(
    ("change", "error", "match"),
    [
        (lambda r, e: {"raw": mne.make_fixed_length_epochs(r)}, TypeError, "must be a Raw"),
        (lambda r, e: {"evoked": e.data}, TypeError, "EvokedArray"),
        (lambda r, e: {"evoked": e.resample(64)}, ValueError, "resample"),
        (lambda r, e: {"raw": r.drop_channels("Fz")}, ValueError, "lacks 'Fz'"),
        (lambda r, e: {"evoked": e.apply_function(lambda x: x * np.nan)}, ValueError, "NaN"),
        (lambda r, e: {"events": [1.5, 2.5]}, TypeError, "find_events"),
        (lambda r, e: {"events": [[10**6, 0, 1]]}, ValueError, "count in samples"),
        (lambda r, e: {"level": 4}, TypeError, "no option 'level'"),
        (lambda r, e: {"method": 3}, TypeError, "a name"),
        (lambda r, e: {"method": lambda x: x, "threshold": 0.9}, ValueError, "its own"),
        (lambda r, e: {"method": lambda x: x.crop(0, 5)}, ValueError, "samples"),
    ],
)
def test_bad_input_is_named(change, error, match):
    raw = simulated()[0]
    arguments = {"raw": raw, "evoked": response(raw), "events": every_second(raw)}
    with pytest.raises(error, match=match):
        mo.probe_cleaning(**arguments | change(raw, arguments["evoked"]))


@pytest.mark.parametrize("baseline", ["raw", None, (0, 0.3), (None, None)])
def test_all_comes_through_a_cleaning_that_removes_almost_nothing(baseline):
    inst = simulated()[0]
    if baseline != "raw":
        inst = mne.make_fixed_length_epochs(inst, 1, preload=True).apply_baseline(baseline)

    def cleaner(x):
        x.apply_function(lambda data: 0.99 * data, "eeg")
        return x if baseline == "raw" else x.apply_baseline(baseline)

    results = passed(inst, cleaner)
    assert [*map(results.pct, (DURING, RESPONSE, MOVEMENT))] == pytest.approx([99] * 3)


def test_the_signals_obey_the_reference():
    waves = np.vstack([each.waves for each in signals_of(simulated()[0].set_eeg_reference())])
    assert np.abs(waves).max(axis=(1, 2)).min() > 2e-6 and np.abs(waves.mean(axis=1)).max() < 1e-15


def test_the_worst_place_of_a_headband_is_reported():
    raw = simulated(["TP9", "AF7", "AF8", "TP10"], eog=False)[0]
    results = passed(raw, lambda x: x.apply_function(lambda y: 0.6 * y, ["TP9", "TP10"]))
    assert [each.pct for each in results.passed[RESPONSE]] == pytest.approx([60, 100])
    assert " at TP" in results.passed[RESPONSE][0].words


@pytest.mark.parametrize("kind", ["annotations", "triggers", "none"])
def test_the_responses_follow_the_datas_own_events(kind):
    raw, onsets = simulated()[0].pick(["eeg", "eog"]), np.arange(2, 38, 3)
    if kind == "annotations":
        raw.set_annotations(mne.Annotations(onsets, 0, "tone"))
    elif kind == "triggers":
        info = mne.create_info(["STI"], 128, "stim")
        raw.add_channels([mne.io.RawArray([1.0 * np.isin(raw.times, onsets)], info)], True)
    after_events = (np.abs(raw.times - onsets[:, None] - 0.3) < 0.25).any(axis=0)
    results = passed(raw, lambda x: x.apply_function(lambda y: y * ~after_events, "eeg"))
    words, kept, _ = results.passed[RESPONSE][0]
    assert ("random times" if kind == "none" else "after 12 of the data's events") in words
    assert kept > 60 if kind == "none" else kept == pytest.approx(0, abs=1)


def test_cleaning_marked_spans_alone_leaves_a_response_between_them():
    raw, truth = simulated(saccade_rate=0)
    marks = truth.annotations
    free = [t for t in np.arange(1.0, 39) if (np.abs(marks.onset - t) > 0.8).all()]
    raw.set_annotations(mne.Annotations(free, 0, "tone"))
    clean = (model := mo.fit_ocular(raw)).apply(raw, events=marks, search=False)
    summary = mo.evaluate(raw, clean, model=model, events=marks).summary
    assert [summary[RESPONSE], summary[MOVEMENT]] == pytest.approx([100, 100])


def test_erased_brain_on_one_channel_shows_only_with_the_model(monkeypatch):
    raw, truth = simulated(["Fp1"], eog=False, saccade_rate=0)
    marks = truth.annotations
    kept = np.all([np.abs(raw.times - at) > 0.25 for at in marks.onset + marks.duration / 2], 0)

    def erase(x):
        return x.apply_function(lambda y: y * kept)

    monkeypatch.setattr(known, "cleaner_of", lambda *_, **__: erase)
    assert np.isnan(mo.evaluate(raw, erase(raw.copy())).summary["brain_lost_pct"])
    quality = mo.evaluate(raw, erase(raw.copy()), model=mo.fit_ocular(raw))
    assert quality.verdict == "check" and quality.summary["brain_lost_pct"] > 95


def test_a_long_recording_is_tested_on_a_usable_minute(monkeypatch):
    raw = simulated(["Fp1", "Fp2", "Cz", "O1"], duration=200)[0].crop(5)
    raw.set_annotations(mne.Annotations([0, 150], [80, 1], "BAD_move"))
    before, seen = raw.get_data(), set()

    def cleaner(x):
        seen.add((x.duration, len(x.annotations)))
        return x

    monkeypatch.setattr(known, "cleaner_of", lambda *_, **__: cleaner)
    passed(raw, mo.fit_ocular(raw))
    assert seen == {(60, 0)}
    assert_array_equal(raw.get_data(), before)


def test_a_model_that_refuses_the_data_gives_a_reason_and_no_error():
    raw, truth = simulated()
    quality = mo.evaluate(raw, truth, model=mo.fit_ocular(raw.copy().drop_channels("O1")))
    assert np.isnan(quality.summary[RESPONSE]) and "know the channels" in quality._repr_html_()
