"""Each remedy that a warning names is followed, and the result improves."""

import re

import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data
from scenes import logged, plus, under

import mne_ocular as mo
from mne_ocular._api.run import attach_run, run_of
from mne_ocular._detect import search


def advice(kind, words, before, clean, **options):
    """Return the verdict's finding of that kind, whose remedy must hold these words."""
    quality = mo.evaluate(before, clean, **options)
    (finding,) = (each for each in quality._verdict.findings if each.kind == kind)
    assert words in finding.remedy
    return finding


def warned(kind, clean):
    """Return the method's own findings of that kind."""
    return [each for each in run_of(clean).findings if each.kind == kind]


def thresholds(finding):
    return [float(each) for each in re.findall(r"threshold=(\d+\.\d+)", finding.remedy)]


def as_if_by(clean, data):
    """Return other samples with the record of this cleaning."""
    attach_run(other := with_data(clean, data), run_of(clean))
    return other


@pytest.fixture
def probability(monkeypatch):
    """Make the detector give every map this probability."""

    def fix(value, weigh=search.weigh):
        monkeypatch.setattr(
            search, "weigh", lambda *a: (labels := weigh(*a)[0], np.full(len(labels), value))
        )

    return fix


@pytest.mark.parametrize(("threshold", "chance"), [(0.9999, 0.99), (0.5, 0.45), (0.05, 0.04)])
def test_a_lower_threshold_removes_blinks_that_were_left(probability, threshold, chance):
    dirty, truth = simulated(saccade_rate=0)
    probability(chance)
    clean = mo.remove_ocular(dirty, threshold=threshold)
    findings = [advice("blinks left", "threshold=", dirty, clean), *warned("map refused", clean)]
    for (lower,) in {tuple(thresholds(each)) for each in findings}:
        assert lower < threshold
        assert gain_db(dirty, mo.remove_ocular(dirty, threshold=lower), truth) > 8


def test_an_uncertain_map_can_be_removed_in_full_or_kept(probability):
    dirty, truth = simulated(saccade_rate=0)
    probability(0.6)
    clean = mo.remove_ocular(dirty)
    lower, higher = thresholds(warned("map uncertain", clean)[0])
    more = mo.remove_ocular(dirty, threshold=lower)
    assert gain_db(dirty, more, truth) > gain_db(dirty, clean, truth) + 3
    assert not warned("map uncertain", more)
    assert np.array_equal(mo.remove_ocular(dirty, threshold=higher).get_data(), dirty.get_data())


def test_marks_make_a_method_without_a_threshold_remove_refused_blinks(probability):
    dirty, truth = simulated(saccade_rate=0)
    probability(0.4)
    assert "events=" in warned("map refused", mo.remove_ocular(dirty, "regression"))[0].remedy
    marked = mo.remove_ocular(dirty, "regression", events=truth.annotations)
    assert gain_db(dirty, marked, truth) > 5


def test_marks_that_look_like_no_eyes_can_be_insisted_on(probability):
    dirty, truth = simulated(saccade_rate=0)
    probability(0.01)
    clean = mo.remove_ocular(dirty, events=truth.annotations)
    (lower,) = thresholds(warned("marks without eyes", clean)[0])
    insisted = mo.remove_ocular(dirty, events=truth.annotations, threshold=lower)
    assert gain_db(dirty, insisted, truth) > 8


def test_a_model_of_these_data_removes_what_another_left():
    dirty, truth = simulated()
    advice("blinks left", "fit a model on these", dirty, mo.fit_ocular(truth).apply(dirty))
    assert mo.evaluate(dirty, mo.fit_ocular(dirty).apply(dirty)).verdict == "good"


def test_the_search_removes_the_gaze_that_marks_leave():
    dirty, truth = simulated(saccade_rate=0.6)
    marks = truth.annotations
    clean, log = logged(mo.remove_ocular, dirty, events=marks, search=False, level="info")
    assert re.search(r"average blink kept \d+%", log) and re.search(r"gaze kept \d+%", log)
    advice("gaze left", "leave out search=False", dirty, clean)
    assert mo.evaluate(dirty, mo.remove_ocular(dirty, events=marks)).verdict == "good"


def test_all_maps_remove_what_some_left():
    dirty, _ = simulated(saccade_rate=0.6)
    model = mo.fit_ocular(dirty)
    model.exclude = ["blink"]
    advice("gaze left", "model.exclude", dirty, model.apply(dirty))
    model.exclude = list(model.maps_)
    assert mo.evaluate(dirty, model.apply(dirty)).verdict == "good"


def test_regression_removes_what_the_default_left_in_part():
    dirty, truth = simulated(saccade_rate=0.6)
    partly = as_if_by(mo.remove_ocular(dirty), 0.35 * dirty.get_data() + 0.65 * truth.get_data())
    advice("gaze left", "method='regression'", dirty, partly)
    assert mo.evaluate(dirty, mo.remove_regression(dirty)).summary["eyes_left_pct"] < 15


@pytest.mark.parametrize(
    ("kind", "cleaner"),
    [
        ("blinks left", lambda raw: raw.copy()),
        ("fast activity lost", lambda raw: with_data(raw, raw.get_data() / 10)),
        ("lost around blinks", mo.remove_wavelet),
        ("beta lost", lambda raw: mo.remove_ocular(raw).filter(None, 12)),
        ("signal added", lambda raw: with_data(raw, 2 * raw.get_data()[::-1])),
        ("worse", lambda raw: with_data(raw, 2 * raw.get_data())),
    ],
)
def test_the_default_does_better_than_another_method(kind, cleaner):
    dirty, truth = simulated(eog=False)
    advice(kind, "method='auto'", dirty, cleaner(dirty), truth=truth)
    assert mo.evaluate(dirty, mo.remove_ocular(dirty), truth=truth).verdict == "good"


@pytest.mark.parametrize("kind", ["episode lost", "signal added"])
def test_a_protected_span_keeps_what_was_harmed(kind):
    raw = simulated(saccade_rate=0)[0]
    burst = 500e-6 * np.sin(2 * np.pi * 3 * raw.times) * (np.abs(raw.times - 20) < 4)
    model = mo.fit_ocular(raw, "regression")
    pattern = np.zeros(len(raw.ch_names))
    pattern[10:] = 4 if kind == "signal added" else 1  # the EOG alone, or the brain too
    if kind == "episode lost":
        pattern[:10] = under(raw.copy().pick("eeg"), "Fz", 0.3)
    raw = plus(raw, pattern, burst)
    (time,) = advice(kind, "protect=", raw, model.apply(raw)).times
    span = mne.Annotations(time - 8, 16, "keep")
    kept = model.apply(raw, protect=span)
    assert relative(*(x.get_data("eeg", tmin=16, tmax=24) for x in (kept, raw))) == 0
    assert mo.evaluate(raw, kept, protect=span).verdict == "good"


def test_a_higher_threshold_keeps_waves_that_are_not_clearly_ocular(probability):
    raw = simulated(["Fp1"], eog=False, blink_rate=0, saccade_rate=0)[0]
    raw = plus(raw, [200e-6], np.sin(np.pi * raw.times / 0.8) ** 16)
    probability(0.95)
    (higher,) = thresholds(advice("unconfirmed removal", "protect=", raw, mo.remove_ocular(raw)))
    assert np.array_equal(mo.remove_ocular(raw, threshold=higher).get_data(), raw.get_data())


def test_cleaning_only_the_events_keeps_the_brain_between_them():
    dirty, truth = simulated(saccade_rate=0)
    clean = mo.remove_ocular(dirty)
    advice("fast activity lost", "search=False", dirty, as_if_by(clean, truth.get_data() / 2))
    only = mo.remove_ocular(dirty, events=mo.annotate_ocular(dirty), search=False)
    between = [mo.evaluate(dirty, x)["eeg"]["quiet_change_pct"] for x in (clean, only)]
    assert between[1] < between[0] / 2


def test_trials_without_blinks_keep_what_is_lost_during_blinks():
    dirty, truth = simulated(saccade_rate=0)
    x, t = dirty.get_data(), truth.get_data()
    erased = as_if_by(mo.remove_ocular(dirty), np.where(x == t, x, 0))
    advice("lost around blinks", "measure_blinks", dirty, erased)
    before, after, true = (
        mne.make_fixed_length_epochs(r, 2).load_data() for r in (dirty, erased, truth)
    )
    kept = np.setdiff1d(np.arange(len(before)), mo.measure_blinks(before)["epoch"])
    errors = [relative(after.get_data()[k], true.get_data()[k]) for k in (slice(None), kept)]
    assert errors[1] < errors[0] / 2


def test_what_could_not_be_checked_can_be():
    dirty, truth = simulated(saccade_rate=0)
    advice("one object", "keep a copy", dirty, dirty)
    advice("not checked", "longer", *(raw.copy().crop(0, 0.5) for raw in (dirty, truth)))
    dirty.set_annotations(mne.Annotations(0, 15, "BAD_move"))
    assert advice("not checked", "Crop", dirty, truth).times == (0,)
    assert mo.evaluate(dirty.crop(15), truth.crop(15)).verdict == "good"


def test_a_longer_recording_and_names_end_the_warnings_of_the_fit():
    dirty, _ = simulated(saccade_rate=0, eog=False)
    short = dirty.copy().crop(5, 13)
    assert "fit_ocular" in warned("few events", mo.remove_ocular(short))[0].remedy
    assert not run_of(mo.fit_ocular(dirty).apply(short)).warnings
    unnamed = dirty.copy().set_montage(None).rename_channels(lambda name: name[::-1] + "x")
    assert "10-05 names" in warned("unplaced sensors", mo.remove_ocular(unnamed))[0].remedy
    assert not run_of(mo.remove_ocular(dirty.set_montage(None))).warnings
