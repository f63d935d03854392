"""``protect`` and ``search``, which every method obeys."""

from functools import cache

import mne
import numpy as np
import pytest
from helpers import relative, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

every_method = pytest.mark.parametrize("method", mo.METHODS)
SFREQ = 128
# It holds three blinks.
SEIZURE = mne.Annotations(20, 4, "seizure")


def within(marks, n_times=40 * SFREQ):
    mask = np.zeros(n_times, bool)
    for onset, duration in zip(marks.onset, marks.duration, strict=True):
        mask[round(onset * SFREQ) : round((onset + duration) * SFREQ)] = True
    return mask


def blinks():
    marks = simulated()[1].annotations
    return marks[marks.description == "blink"]


def left(raw, clean, truth, mask):
    """Return the share of the artifact's size that is left at Fp1 in these samples."""
    x, y, t = (inst.get_data("Fp1")[0, mask] for inst in (raw, clean, truth))
    return np.std(y - t) / np.std(x - t)


def epochs_of(raw, **options):
    events = mne.make_fixed_length_events(raw, start=1, duration=3)
    return mne.Epochs(raw, events, tmin=-0.5, tmax=2.4, preload=True, **options)


@cache
def model_of(method):
    return mo.fit_ocular(simulated()[0], method)


@every_method
def test_a_protected_span_comes_back_and_the_rest_is_cleaned(method):
    raw, truth = simulated()
    raw.set_annotations(SEIZURE)
    kept = within(SEIZURE)
    for clean in (
        mo.remove_ocular(raw, method, protect="seizure"),
        model_of(method).apply(raw, protect=SEIZURE),
    ):
        assert_array_equal(clean.get_data()[:, kept], raw.get_data()[:, kept])
        assert left(raw, clean, truth, within(blinks()) & ~kept) < 0.6


@every_method
def test_a_protected_span_is_not_used_for_fitting(method):
    raw, _ = simulated()
    data, wave = raw.get_data(), np.sin(2 * np.pi * 3 * raw.times) ** 7
    inside = within(mne.Annotations(21, 2, "x"))
    data[[0, 2, 4, 10]] += 3e-4 * wave * inside
    far = ~within(mne.Annotations(16, 14, "x"))
    removed = [
        (each.get_data() - mo.remove_ocular(each, method, protect=SEIZURE).get_data())[:, far]
        for each in (raw, with_data(raw, data))
    ]
    assert relative(*removed) < 0.1


@every_method
def test_without_search_only_the_marked_spans_change(method):
    raw, truth = simulated()
    marks = blinks()[::2]
    marked = within(marks)
    for clean in (
        mo.remove_ocular(raw, method, events=marks, search=False),
        model_of(method).apply(raw, events=marks, search=False),
    ):
        assert_array_equal(clean.get_data()[:, ~marked], raw.get_data()[:, ~marked])
        assert left(raw, clean, truth, marked) < 0.6


@every_method
def test_epochs_keep_their_protected_samples_through_baseline_and_detrending(method):
    raw, _ = simulated()
    raw.set_annotations(mne.Annotations(20, 2.1, "seizure"))
    epochs = epochs_of(raw, detrend=1)
    times = epochs.events[:, :1] / SFREQ + epochs.times
    kept = (times >= 20) & (times < 22.1)
    assert 0 < kept[6].mean() < 1 and 0 < kept[7].mean() < 1
    before = epochs.get_data("eeg").transpose(1, 0, 2)
    for clean in (
        mo.remove_ocular(epochs, method, protect="seizure"),
        model_of(method).apply(epochs, protect="seizure"),
    ):
        after = clean.get_data("eeg").transpose(1, 0, 2)
        assert_array_equal(after[:, kept], before[:, kept])
        assert np.var(after[0, ~kept]) < 0.9 * np.var(before[0, ~kept])


@every_method
def test_no_marks_or_all_protected_means_no_change(method):
    raw, _ = simulated()
    for keywords in (
        {"events": mne.Annotations([], [], []), "search": False},
        {"protect": mne.Annotations(0, 40, "all")},
    ):
        assert_array_equal(mo.remove_ocular(raw, method, **keywords).get_data(), raw.get_data())


def test_edges_are_tapered_outside_a_protected_span_and_inside_a_marked_one():
    raw, _ = simulated()
    model, peak = model_of("spatial"), round(26.2 * SFREQ)

    def share(**keywords):
        whole = (raw.get_data("Fp1") - model.apply(raw).get_data("Fp1"))[0]
        part = (raw.get_data("Fp1") - model.apply(raw, **keywords).get_data("Fp1"))[0]
        return part[peak - 20 : peak + 20] / whole[peak - 20 : peak + 20]

    fading = share(protect=mne.Annotations(peak / SFREQ, 1, "x"))
    assert_allclose(fading[:6], 1, atol=0.02)
    assert not fading[20:].any() and np.abs(np.diff(fading)).max() < 0.15
    rising = share(events=mne.Annotations(peak / SFREQ, 1, "blink"), search=False)
    assert_allclose(rising[27:], 1, atol=0.05)
    assert not rising[:20].any() and np.abs(np.diff(rising)).max() < 0.3


def test_one_set_of_marks_holds_both_the_events_and_what_is_protected():
    raw, truth = simulated()
    marks = blinks() + mne.Annotations(20, 4, "protect")
    kept = within(SEIZURE)
    for keywords in ({"events": marks}, {"protect": marks}, {"events": marks, "protect": marks}):
        clean = mo.remove_ocular(raw, **keywords)
        assert_array_equal(clean.get_data()[:, kept], raw.get_data()[:, kept])
        assert left(raw, clean, truth, within(blinks()) & ~kept) < 0.3
    assert left(raw, mo.remove_ocular(raw, events=blinks(), protect=blinks()), truth, kept) < 0.3


def test_a_blink_can_be_protected():
    raw, _ = simulated()
    kept = within(blinks()[:1])
    clean = mo.remove_ocular(raw, protect=blinks()[:1])
    assert_array_equal(clean.get_data()[:, kept], raw.get_data()[:, kept])


@pytest.mark.parametrize("date", [None, 1e9])
def test_spans_keep_their_place_in_a_cropped_recording(date):
    raw, _ = simulated()
    raw.set_meas_date(date).set_annotations(SEIZURE).crop(3, None)
    kept = within(mne.Annotations(17, 4, "x"), raw.n_times)
    for protect in ("seizure", raw.annotations.copy(), mne.Annotations(17, 4, "x")):
        same = mo.remove_spatial(raw, protect=protect).get_data("Fp1") == raw.get_data("Fp1")
        assert same[0, kept].all() and same[0, ~kept].sum() <= 2


def test_eye_activity_that_the_user_kept_gets_no_warning():
    raw, _ = simulated()
    with mne.utils.catch_logging(verbose="warning") as log:
        mo.remove_ocular(raw, protect=mne.Annotations(20, 10, "x"))
        mo.remove_ocular(raw, events=blinks()[::2], search=False)
    assert log.getvalue() == ""


def test_blinks_that_the_user_kept_are_not_scored_as_left():
    raw, _ = simulated()
    for keywords, n_blinks in [
        ({"protect": mne.Annotations(19, 12, "x")}, 7),
        ({"events": blinks()[:9], "search": False}, 9),
    ]:
        quality = mo.evaluate(raw, mo.remove_ocular(raw, **keywords))
        assert quality.n_blinks == n_blinks and quality["eeg"]["blink_left_pct"] < 20


@pytest.mark.parametrize("as_epochs", [False, True])
def test_runs_are_fitted_without_their_protected_or_unmarked_spans(as_epochs):
    quiet, (raw, _) = simulated()[1], simulated()
    everything = mne.Annotations(0, 40, "seizure")
    runs = [quiet.set_annotations(None), raw.set_annotations(everything)]
    runs = [epochs_of(run, baseline=None) for run in runs] if as_epochs else runs
    none = mne.Annotations([], [], [])
    assert "blink" in mo.fit_ocular(runs).maps_
    assert "blink" in mo.fit_ocular(runs, events=[none, blinks()], search=False).maps_
    for keywords in (
        {"protect": "seizure"},
        {"protect": [none, everything]},
        {"events": [none, none], "search": False},
    ):
        assert "blink" not in mo.fit_ocular(runs, **keywords).maps_


def test_a_protected_span_between_the_epochs_of_runs_is_no_error():
    raw = simulated()[0].set_annotations(mne.Annotations(0, 0.2, "seizure"))
    assert mo.fit_ocular([epochs_of(raw)] * 2, protect="seizure").maps_


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"protect": "siezure"}, "No annotation is called 'siezure'; the data have 'seizure'"),
        ({"protect": mne.Annotations(500, 1, "x")}, "lies within the data"),
        ({"protect": mne.Annotations([5, 500], 1, "x")}, "Annotation 2 of protect=, 'x' at 500 s"),
        ({"events": mne.Annotations([-5, 5], 1, ["protect", "blink"])}, "Annotation 1 of events="),
        ({"protect": [(20, 24)]}, "protect must be mne.Annotations"),
        ({"search": False}, "none were given"),
        ({"search": "no"}, "search must be True or False"),
        ({"method": "rest", "reference": "average", "protect": "seizure"}, "every sample"),
    ],
)
def test_mistakes_are_named(keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mo.remove_ocular(simulated()[0].set_annotations(SEIZURE), **keywords)


def test_a_span_to_protect_after_the_last_epoch_gets_a_warning():
    with mne.utils.catch_logging(verbose="warning") as log:
        mo.remove_ocular(epochs_of(simulated()[0]), protect=mne.Annotations([5, 5000], 1, "x"))
    assert "'x' at 5000 s, does not lie within the data" in log.getvalue()


def test_protection_that_may_not_be_what_was_meant_gets_a_warning():
    raw = simulated()[0].set_annotations(SEIZURE + mne.Annotations(5, 0, "spike"))
    with mne.utils.catch_logging(verbose="warning") as log:
        mo.remove_ocular(raw, protect=["seizure", "spike", "arousal"])
    text = log.getvalue()
    assert "called 'arousal'" in text and "no duration" in text
    with pytest.raises(ValueError, match="need a Raw or Epochs"):
        model_of("spatial").apply(epochs_of(raw).average(), protect="seizure")
