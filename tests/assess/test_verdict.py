"""The verdict on cleanings whose faults are known."""

import re
from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import simulated, with_data
from scenes import TEN_TWENTY, brain_waves, eeg, logged, plus, under
from scipy import signal

import mne_ocular as mo
from mne_ocular._api.run import attach_run, run_of
from mne_ocular._audit import audit
from mne_ocular._core.findings import Finding

NO_EVENTS = mne.Annotations([], [], [])
SIDEWAYS = [0.35, -0.35, 1, -1, 0, 0.2, -0.2, 0, 0.03, -0.03]


def judged(before, after, **options):
    """Evaluate without the detector, which the verdict has no use for."""
    return mo.evaluate(before, after, events=NO_EVENTS, **options)


def found(quality):
    return {each.kind: each for each in quality._verdict.findings}


def eyeless(**options):
    return simulated(blink_rate=0, saccade_rate=0, eog=False, **options)[0].pick("eeg")


def mixed(dirty, truth, share):
    return with_data(dirty, share * dirty.get_data() + (1 - share) * truth.get_data())


def blinking(times):
    """Return pulses of a blink's width at irregular times, with a peak of 1."""
    onsets = np.cumsum(np.random.default_rng(0).uniform(1, 4, 20))
    return np.exp(-(((times - onsets[:, None]) / 0.08) ** 2)).sum(axis=0)


def test_a_perfect_cleaning_is_good_and_its_methods_warnings_are_shown_apart():
    dirty, truth = simulated()
    run = replace(run_of(mo.remove_ocular(dirty)), findings=(Finding("few", "Few <blinks>."),))
    attach_run(truth, run)
    quality = mo.evaluate(dirty, truth)
    assert (quality.verdict, quality.warnings) == ("good", [])
    assert quality.summary["eyes_left_pct"] < 10 and quality.summary["suspect_pct"] < 5
    assert "Few &lt;blinks&gt;." in quality._repr_html_() and "Few <blinks>." in repr(quality)


@pytest.mark.parametrize(
    ("share", "verdict"), [(0.15, "good"), (0.4, "check"), (0.7, "bad"), (1.0, "bad")]
)
def test_the_eye_activity_left_is_the_share_that_was_left(share, verdict):
    dirty, truth = simulated(saccade_rate=0)
    quality = judged(dirty, mixed(dirty, truth, share))
    assert quality.verdict == verdict
    assert quality.summary["eyes_left_pct"] == pytest.approx(100 * share, abs=5)


@pytest.mark.parametrize(("count", "verdict"), [(1, "good"), (3, "check")])
def test_single_blinks_that_stayed_are_named_by_time(count, verdict):
    dirty, truth = simulated(saccade_rate=0)
    peaks = truth.annotations.onset[5 : 5 + count] + 0.15
    missed = (np.abs(dirty.times - peaks[:, None]) < 0.5).any(axis=0)
    quality = judged(dirty, mixed(dirty, truth, missed))
    times = re.search(r"Look at ([\d., ]+) s", quality._repr_html_())[1].split(", ")
    assert quality.verdict == verdict and [*map(float, times)] == pytest.approx(peaks, abs=0.2)


@pytest.mark.parametrize(
    ("montage", "pattern", "high_pass"),
    [
        (["Fp1", "Fp2"], [1, 1], 2),  # ringing
        (["Fz", "Cz", "Pz"], [-1.2, -1.8, -2], None),  # large, against the nose
        ("F3 Fz F4 C3 Cz C4 P3 Pz P4".split(), np.repeat([1, 0.6, 0.4], 3), None),
    ],
)
def test_odd_blinks_are_seen(montage, pattern, high_pass):
    raw = eyeless(montage=montage)
    dirty = plus(raw, 400e-6 * np.array(pattern), blinking(raw.times))
    if high_pass:
        sections = signal.butter(4, high_pass, "high", fs=128, output="sos")
        dirty, raw = (with_data(x, signal.sosfilt(sections, x.get_data())) for x in (dirty, raw))
    assert "blinks left" in found(judged(dirty, dirty.copy()))
    assert judged(dirty, raw).verdict == "good"


@pytest.mark.parametrize(
    ("montage", "pattern", "removed"),
    [
        (["Fp1", "Fp2"], [1, 1], "check"),  # periodic discharges look the same there
        (None, [1, 1, 0.4, 0.4, 0.25, 0.1, 0.1, 0.03, 0, 0], "good"),
    ],
)
def test_blinks_without_pause_are_seen(montage, pattern, removed):
    raw = eyeless(montage=montage) if montage else eyeless()
    dirty = plus(raw, 250e-6 * np.array(pattern), np.sin(np.pi * 2 * raw.times) ** 8)
    assert "blinks left" in found(judged(dirty, dirty.copy()))
    assert judged(dirty, raw).verdict == removed


def test_saccades_without_pause_are_seen():
    dirty, truth = (raw.filter(1, None) for raw in simulated(blink_rate=0, saccade_rate=3))
    assert "gaze left" in found(judged(dirty, dirty.copy()))
    assert judged(dirty, truth).verdict == "good"


def test_held_gaze_is_seen_though_the_saccades_are_gone():
    raw = eyeless()
    gaze = 80e-6 * np.sign(np.sin(np.pi * raw.times / 2.1))
    dirty, held = plus(raw, SIDEWAYS, gaze), mne.filter.filter_data(gaze, 128, None, 0.5)
    assert judged(dirty, raw).verdict == "good"
    assert "gaze left" in found(judged(dirty, plus(raw, SIDEWAYS, held)))
    quarter = judged(dirty, mixed(dirty, raw, 0.25))
    assert quarter.verdict == "check"
    assert quarter.summary["eyes_left_pct"] == pytest.approx(25, abs=4)


def test_slow_gaze_is_seen():
    raw = eyeless()
    dirty = plus(raw, SIDEWAYS, 100e-6 * np.sin(2 * np.pi * 0.15 * raw.times))
    assert set(found(judged(dirty, dirty.copy()))) == {"slow gaze left"}
    assert judged(dirty, raw).verdict == "good"


@pytest.mark.parametrize(
    ("pair", "are_eyes"), [(["F7", "F8"], True), (["T7", "T8"], True), (["F3", "F4"], False)]
)
def test_waves_of_opposite_sign_are_saccades_only_at_the_sides(pair, are_eyes):
    raw = eyeless(montage=pair)
    dirty = plus(raw, [200e-6, -200e-6], np.sin(np.pi * raw.times / 4) ** 201)
    left, removed = (judged(dirty, x) for x in (dirty.copy(), raw))
    assert (left.verdict, removed.verdict) == (("check", "good") if are_eyes else ("good", "check"))


@pytest.mark.parametrize("kind", ["topography", "rhythm", "added"])
def test_a_removal_that_is_not_the_eyes_is_bad_though_it_was_marked_as_blinks(kind):
    raw = eyeless()
    pattern = np.array([1, 1, 0.45, 0.45, 0.25, 0.1, 0.1, 0.03, 0, 0])
    wave = np.sin(np.pi * raw.times) ** 16
    if kind == "topography":
        pattern = np.array([0, 0, 0, 0, 0.1, 1, -0.2, 0.3, 0, 0])
    elif kind == "rhythm":
        wave = np.sin(2 * np.pi * 3 * raw.times)
    changed = plus(raw, 200e-6 * pattern, wave * (raw.times > 24) * (raw.times < 33))
    before, after = (raw, changed) if kind == "added" else (changed, raw)
    quality = mo.evaluate(before, after, events=mne.Annotations(np.arange(24.3, 33), 0.4, "blink"))
    assert quality.verdict == "bad" and quality.summary["suspect_pct"] > 90
    finding = found(quality)["signal added" if kind == "added" else "unconfirmed removal"]
    assert 24 <= finding.times[0] <= 33 and "protect=" in str(finding)


@pytest.mark.parametrize("waves", ["periodic discharges", "spike and wave"])
def test_an_episode_that_lost_part_of_itself_is_seen_among_blinks(waves):
    dirty, truth = eeg()
    name, course = brain_waves(waves, dirty.times)
    episode = under(dirty, name), course * (np.abs(dirty.times - 30) < 5)
    before = plus(dirty, *episode)
    assert judged(before, plus(truth, *episode)).verdict == "good"
    quality = judged(before, plus(truth, 0.6 * episode[0], episode[1]))
    assert 25 <= found(quality)["episode lost"].times[0] <= 35
    assert quality.summary["suspect_pct"] == pytest.approx(40, abs=10)


def test_a_frontal_rhythm_is_not_taken_for_the_blinks_around_it():
    dirty, truth = simulated(saccade_rate=0, eog=False)
    pattern = np.linalg.svd(dirty.get_data() - truth.get_data(), full_matrices=False)[0][:, 0]
    rhythm = 300e-6 * np.sin(2 * np.pi * 2 * dirty.times) * (np.abs(dirty.times - 20) < 6)
    assert "episode lost" in found(judged(plus(dirty, pattern, rhythm), truth))


def test_an_added_drift_is_seen():
    dirty, truth = eeg()
    drift = 400e-6 * np.sin(2 * np.pi * dirty.times / 60)
    quality = judged(dirty, plus(truth, np.arange(len(TEN_TWENTY)) < 2, drift))
    assert quality.verdict == "bad" and "signal added" in found(quality)


def test_one_wave_removed_from_one_channel_is_not_taken_on_trust():
    raw = eyeless(montage=["Fp1"])
    quality = judged(plus(raw, [-200e-6], np.exp(-(((raw.times - 12) / 0.2) ** 2))), raw)
    assert quality.verdict == "check"
    assert found(quality)["unconfirmed removal"].times == pytest.approx([12], abs=0.1)


def test_a_faint_removal_is_the_eyes_if_the_eog_follows_it():
    dirty, truth = simulated(["Pz", "O1"], saccade_rate=0)
    eog = dirty.get_data("eog")[0]
    dirty = plus(truth, [0.04, 0.04, *[0] * (len(truth.ch_names) - 2)], eog)
    dirty[truth.get_channel_types().index("eog")] = eog
    assert judged(dirty, truth).verdict == "good"
    assert "unconfirmed removal" in found(judged(dirty.pick("eeg"), truth))


@pytest.mark.parametrize("inverted_and_wide", [False, True])
def test_a_removal_of_waves_like_k_complexes_is_not_good(inverted_and_wide):
    raw = eyeless(montage=["F3"])
    course = blinking(raw.times)
    if inverted_and_wide:
        course = -np.convolve(course, np.hanning(45) / 15, "same")
    verdict = judged(plus(raw, [400e-6], course), raw).verdict
    assert verdict == ("check" if inverted_and_wide else "good")


@pytest.mark.parametrize(
    ("cleaner", "kind"),
    [
        (lambda x, t: np.where(x == t, x, 0), "lost around blinks"),
        (lambda x, t: 0.5 * t, "fast activity lost"),
        (lambda x, t: np.roll(t, 3, axis=1), "fast activity lost"),
        (lambda x, t: mne.filter.filter_data(t, 128, None, 13), "beta lost"),
        (lambda x, t: 3 * x - 2 * t, "worse"),
    ],
)
def test_each_kind_of_harm_gets_its_finding_and_no_figure_contradicts_it(cleaner, kind):
    dirty, truth = simulated(saccade_rate=0)
    clean = with_data(dirty, cleaner(dirty.get_data(), truth.get_data()))
    quality = judged(dirty, clean, truth=truth)
    assert "method='auto'" in found(quality)[kind].remedy
    for measure, finding in quality._verdict.measures:
        assert (str(finding) in quality.warnings) == (measure.share > measure.limit)


def test_the_power_lost_in_each_band():
    dirty, truth = simulated(saccade_rate=0)
    x = truth.get_data()
    alpha = mne.filter.filter_data(x, 128, 7.5, 13.5, l_trans_bandwidth=0.5, h_trans_bandwidth=0.5)
    quality = mo.evaluate(dirty, with_data(dirty, x - alpha / 2), events=truth.annotations)
    lost = [quality["eeg"][f"{band}_lost_pct"] for band in ("delta", "alpha", "gamma")]
    assert lost == pytest.approx([0, 75, 0], abs=4)
    assert re.search(r"Alpha.*all channels.*>7\d%<", quality._repr_html_())


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0.9999},
        {"method": "wavelet"},
        {"protect": mne.Annotations(10, 30, "seizure")},
        {"events": mne.Annotations([10], 1, "blink"), "search": False},
    ],
)
def test_saving_the_cleaned_data_changes_nothing(options, tmp_path):
    dirty, _ = simulated()
    clean = mo.remove_ocular(dirty, **options)
    again = mne.io.read_raw(clean.save(tmp_path / "clean_raw.fif")[0])
    first, second = judged(dirty, clean), judged(dirty, again)
    assert first.verdict == second.verdict != "good" and found(first).keys() == found(second).keys()
    assert first.summary == pytest.approx(second.summary, abs=0.01, nan_ok=True)


def test_the_network_is_not_asked(monkeypatch):
    dirty, truth = simulated()
    half = mixed(dirty, truth, 0.4)
    expected = mo.evaluate(dirty, half)
    monkeypatch.delattr("mne_ocular._detect.searched.detect")
    assert judged(dirty, half).warnings == expected.warnings != []


def test_a_fault_that_the_log_named_stands_once():
    dirty, _ = simulated(saccade_rate=0)
    clean, log = logged(mo.remove_ocular, dirty, threshold=0.9999)
    assert log.count("Eye activity seems to be left") == 1
    assert repr(judged(dirty, clean)).count("Eye activity seems to be left") == 1


def test_a_command_audits_a_recording_once(monkeypatch, no_figures):
    from mne_ocular._study.recipe import Recipe

    calls, find_blinks = [], audit.find_blinks
    monkeypatch.setattr(audit, "find_blinks", lambda data: calls.append(1) or find_blinks(data))
    assert Recipe().run(simulated()[0], "title")[2].known.passed
    assert len(calls) == 1


def test_rounding_is_no_cleaning():
    raw = eyeless()
    quality = judged(raw, with_data(raw, raw.get_data().astype(np.float32)))
    assert quality.verdict == "good" and "The data are unchanged" in quality._repr_html_()


def test_what_the_user_kept_is_named_and_counts_unless_it_is_left_out():
    dirty, _ = simulated(saccade_rate=0)
    model, seizure = mo.fit_ocular(dirty), mne.Annotations(15, 20, "seizure")
    kept = model.apply(dirty, protect=seizure)
    assert judged(dirty, kept, protect=seizure).verdict == "good"
    model.exclude = []
    for clean, words in ((kept, "20.0 s in 1 span"), (model.apply(dirty), "not in model.exclude")):
        quality = judged(dirty, clean)
        assert quality.verdict != "good" and "as you asked" in quality._repr_html_()
        assert words in repr(quality)


def test_a_real_seizure_may_not_be_removed(data_dir):
    raw = mne.io.read_raw(data_dir / "field" / "icu_SZ1_raw.fif.gz", preload=True)
    assert judged(raw, raw.copy()).verdict == "good"
    assert judged(raw, mo.remove_ocular(raw, "asr")).verdict == "bad"
