import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import simulated, with_data

import mne_ocular as mo
from mne_ocular._api.run import attach_run, run_of

NO_EVENTS = mne.Annotations([], [], [])


def times_in(warning):
    return [float(each) for each in re.search(r"at ([\d., ]+) s", warning)[1].split(", ")]


def eyeless(**options):
    return simulated(blink_rate=0, saccade_rate=0, eog=False, **options)[0].pick("eeg")


def test_a_perfect_cleaning_is_good_until_its_method_has_doubts():
    dirty, truth = simulated()
    quality = mo.evaluate(dirty, truth)
    assert (quality.verdict, quality.warnings) == ("good", [])
    assert quality.summary["eyes_left_pct"] < 10 and quality.summary["suspect_pct"] < 0.01
    attach_run(truth, replace(run_of(mo.remove_ocular(dirty)), doubts=("Few <blinks>.",)))
    doubted = mo.evaluate(dirty, truth)
    assert doubted.verdict == "check"
    assert doubted.warnings == ["Whole recording (0 to 40 s): Few <blinks>."]
    assert "Few &lt;blinks&gt;." in doubted._repr_html_() and "check" in repr(doubted)


@pytest.mark.parametrize(("share", "verdict"), [(0.2, "good"), (0.7, "bad"), (1.0, "bad")])
def test_the_eye_activity_left_is_the_share_that_was_left(share, verdict):
    dirty, truth = simulated(saccade_rate=0)
    clean = with_data(dirty, share * dirty.get_data() + (1 - share) * truth.get_data())
    quality = mo.evaluate(dirty, clean)
    assert quality.verdict == verdict
    assert quality.summary["eyes_left_pct"] == pytest.approx(100 * share, abs=7)


def test_blinks_that_no_detector_marked_are_seen_and_named_by_time():
    dirty, truth = simulated(saccade_rate=0)
    data = np.where(dirty.times < 20, truth.get_data(), dirty.get_data())
    quality = mo.evaluate(dirty, with_data(dirty, data), events=NO_EVENTS)
    (warning,) = quality.warnings
    assert quality.n_blinks == 0 and quality.verdict == "check" and "method='auto'" in warning
    late = truth.annotations.onset[truth.annotations.onset > 20]
    assert all(np.abs(late - time).min() < 0.4 for time in times_in(warning))


def test_blinks_without_pause_are_seen():
    raw = eyeless(montage=["Fp1", "Fp2"])
    blinks = 250e-6 * np.sin(np.pi * 2 * raw.times) ** 8
    dirty = with_data(raw, raw.get_data() + blinks).filter(1, None)
    assert "left" in mo.evaluate(dirty, dirty.copy(), events=NO_EVENTS).warnings[0]
    assert mo.evaluate(dirty, raw.filter(1, None), events=NO_EVENTS).verdict == "good"


def test_blinks_are_seen_on_a_cap_without_forehead_electrodes():
    raw = eyeless(montage=["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"])
    pattern = np.repeat([1, 0.6, 0.4], 3)
    blinks = 400e-6 * np.outer(pattern, np.sin(np.pi * raw.times / 1.5) ** 32)
    dirty = with_data(raw, raw.get_data() + blinks)
    assert "left" in mo.evaluate(dirty, dirty.copy(), events=NO_EVENTS).warnings[0]
    assert mo.evaluate(dirty, raw, events=NO_EVENTS).verdict == "good"


def test_saccades_without_pause_are_seen():
    dirty, truth = (raw.filter(1, None) for raw in simulated(blink_rate=0, saccade_rate=3))
    assert "left" in mo.evaluate(dirty, dirty.copy(), events=NO_EVENTS).warnings[0]
    assert mo.evaluate(dirty, truth, events=NO_EVENTS).verdict == "good"


@pytest.mark.parametrize("kind", ["topography", "rhythm", "added"])
def test_a_removal_that_is_not_the_eyes_is_bad_though_it_was_marked_as_blinks(kind):
    raw = eyeless()
    pattern = np.array([1, 1, 0.45, 0.45, 0.25, 0.1, 0.1, 0.03, 0, 0])
    wave = np.sin(np.pi * raw.times) ** 16
    if kind == "topography":
        pattern = np.array([0, 0, 0, 0, 0.1, 1, -0.2, 0.3, 0, 0])
    elif kind == "rhythm":
        wave = np.sin(2 * np.pi * 3 * raw.times)
    signal = 200e-6 * np.outer(pattern, wave * (raw.times > 24) * (raw.times < 33))
    changed = with_data(raw, raw.get_data() + signal)
    before, after = (raw, changed) if kind == "added" else (changed, raw)
    quality = mo.evaluate(before, after, events=mne.Annotations(np.arange(24.3, 33), 0.4, "blink"))
    assert quality.verdict == "bad" and quality.summary["suspect_pct"] > 90
    assert kind in quality.warnings[0] and "protect=" in quality.warnings[0]
    assert all(24 <= time <= 33 for time in times_in(quality.warnings[0]))
    assert ("'C3'" in quality.warnings[0]) == (kind == "topography")


def test_one_wave_removed_from_one_channel_is_not_taken_on_trust():
    raw = eyeless(montage=["Fp1"])
    wave = -200e-6 * np.exp(-(((raw.times - 12) / 0.2) ** 2))
    quality = mo.evaluate(with_data(raw, raw.get_data() + wave), raw)
    assert quality.verdict == "check"
    assert times_in(quality.warnings[0]) == pytest.approx([12], abs=0.1)


@pytest.mark.parametrize(
    ("pair", "are_eyes"), [(["F7", "F8"], True), (["T7", "T8"], True), (["F3", "F4"], False)]
)
def test_waves_of_opposite_sign_are_saccades_only_at_the_sides(pair, are_eyes):
    raw = eyeless(montage=pair)
    waves = np.outer([200e-6, -200e-6], np.sin(np.pi * raw.times / 4) ** 201)
    dirty = with_data(raw, raw.get_data() + waves)
    left, removed = (mo.evaluate(dirty, x, events=NO_EVENTS) for x in (dirty.copy(), raw))
    assert (left.verdict, removed.verdict) == (("check", "good") if are_eyes else ("good", "check"))


def test_a_few_blinks_that_stayed_are_named_though_the_verdict_is_good():
    dirty, truth = simulated(saccade_rate=0)
    onset = truth.annotations.onset[5]
    missed = np.abs(dirty.times - onset - 0.25) < 0.4
    clean = with_data(dirty, np.where(missed, dirty.get_data(), truth.get_data()))
    quality = mo.evaluate(dirty, clean)
    assert quality.verdict == "good" and "1 kept over half" in quality._repr_html_()
    assert times_in(quality._verdict.stayed) == pytest.approx([onset + 0.15], abs=0.2)


@pytest.mark.parametrize(
    ("cleaner", "words"),
    [
        (lambda x, t: np.where(x == t, x, 0), "Brain activity was removed"),
        (lambda x, t: 0.5 * t, "changed by 5"),
        (lambda x, t: np.roll(t, 3, axis=1), "10 to 40 Hz"),
        (lambda x, t: 3 * x - 2 * t, "further from the truth"),
    ],
)
def test_each_kind_of_harm_gets_its_reason_with_a_time_and_a_remedy(cleaner, words):
    dirty, truth = simulated(saccade_rate=0)
    clean = with_data(dirty, cleaner(dirty.get_data(), truth.get_data()))
    quality = mo.evaluate(dirty, clean, truth=truth)
    assert quality.verdict != "good" and any(words in each for each in quality.warnings)
    assert all(re.search(r"\d s\b.*method='auto'", each) for each in quality.warnings)


def test_a_fault_that_the_log_named_stands_once():
    dirty, _ = simulated()
    clean = mo.remove_ocular(dirty, "wavelet")
    assert sum("Brain activity was removed" in each for each in run_of(clean).doubts) == 1
    assert sum("Brain activity was" in each for each in mo.evaluate(dirty, clean).warnings) == 1


def test_what_cannot_be_checked_is_not_good():
    raw = simulated()[0]
    assert any("one object" in each for each in mo.evaluate(raw, raw).warnings)
    raw = eyeless()
    short = raw.copy().crop(0, 0.5)
    assert "too soon" in mo.evaluate(short, short.copy()).warnings[0]
    raw.set_annotations(mne.Annotations(10, 20, "BAD_move"))
    (warning,) = mo.evaluate(raw, raw.copy()).warnings
    assert warning.startswith("50% of") and times_in(warning) == pytest.approx([10], abs=0.1)


def test_rounding_is_no_cleaning():
    raw = eyeless()
    quality = mo.evaluate(raw, with_data(raw, raw.get_data().astype(np.float32)))
    assert quality.verdict == "good" and "The data are unchanged" in quality._repr_html_()


def test_eye_activity_that_the_user_kept_is_no_fault():
    dirty, _ = simulated(saccade_rate=0)
    model = mo.fit_ocular(dirty)
    kept = model.apply(dirty, protect=mne.Annotations(0, 20, "seizure"))
    model.exclude = []
    spared = model.apply(dirty)
    for clean, words in ((kept, "20.0 s were not cleaned"), (spared, "not in model.exclude")):
        quality = mo.evaluate(dirty, clean)
        assert quality.verdict == "good" and "as you asked" in quality._repr_html_()
        assert words in repr(quality)
        assert mo.evaluate(dirty, with_data(clean, clean.get_data())).verdict != "good"
    read_again = with_data(spared, spared.get_data())
    assert mo.evaluate(dirty, read_again, model=model).verdict == "good"


def test_a_real_seizure_may_not_be_removed(data_dir):
    raw = mne.io.read_raw(data_dir / "field" / "icu_SZ1_raw.fif.gz", preload=True)
    assert mo.evaluate(raw, raw.copy()).verdict == "good"
    assert mo.evaluate(raw, mo.remove_ocular(raw, "asr")).verdict == "bad"
