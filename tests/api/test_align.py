import mne
import numpy as np
import pytest
from gaze_helpers import blink_middles, device, irregular, spans_of, tracker, with_tracker
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo


def align(raw, other, **options):
    return mo.align_recordings(raw, other, return_fit=True, **options)


def error(aligned, clock):
    """Return how far the other's clock channel is from what that clock showed."""
    return np.abs(aligned.get_data("clock_other")[0] - clock(aligned.times))


@pytest.mark.parametrize("loss", [0, 0.1])
@pytest.mark.parametrize("stim", [False, True])
def test_the_papers_example_aligns_to_one_sample(loss, stim):
    """59.99 against 60 Hz for 20 minutes is 200 ms, in section 2.1 of Orhan and Mathan."""
    times = irregular(1200)
    kept = np.random.default_rng(1).random((2, len(times))) >= loss

    def clock(t):
        return (t + 7.3) * 59.99 / 60

    raw = device(times[kept[0]], 1, 1200, 256, stim=True)
    aligned, fit = align(raw, device(clock(times[kept[1]]), 1, 1210, 60, stim=stim))
    assert error(aligned, clock).max() < 1 / 256
    assert -fit.drift_ppm * 1200 / 1e3 == pytest.approx(200, abs=3)
    assert len(fit.pairs) >= 0.99 * kept.all(axis=0).sum()
    assert_allclose(clock(fit.pairs[:, 0]), fit.pairs[:, 1], atol=0.011)
    assert np.abs(fit.residuals_ms).max() < 12
    assert not fit.warnings


@pytest.mark.parametrize("fault", ["doubled", "relabelled", "swapped", "jitter", "own events"])
@pytest.mark.parametrize("lead", [-20.0, 20.0])
def test_faulty_triggers(fault, lead):
    rng = np.random.default_rng(2)
    times = irregular(200)
    codes = rng.integers(1, 4, len(times))

    def clock(t):
        return lead + t * (1 + 5e-5)

    theirs, labels = {
        "doubled": (np.r_[times, times + 0.03, times[::3] + 0.15], np.r_[codes, codes, codes[::3]]),
        "relabelled": (times, np.array(["", "cat", "dog", "owl"])[codes]),
        "swapped": (times, codes % 3 + 1),
        "jitter": (times + rng.normal(0, 0.005, len(times)), codes),
        "own events": (np.r_[times, irregular(200, 5)[:60]], np.r_[codes, np.full(60, 9)]),
    }[fault]
    raw = device(times, codes, 200, 250, stim=True, first_samp=1234)
    aligned, fit = align(raw, device(clock(theirs), labels, 200, 120))
    assert len(fit.offset) == 1
    assert np.nanmax(error(aligned, clock)) < 0.005
    covered = (clock(aligned.times) > -0.5 / 120) & (clock(aligned.times) < 200 - 0.5 / 120)
    assert np.mean(np.isfinite(error(aligned, clock)) != covered) < 1e-4
    assert spans_of(aligned, "gaze_gap")[1] == pytest.approx(20, abs=0.05)


@pytest.mark.parametrize("marked", [False, True])
@pytest.mark.parametrize("jump", [11.3, -11.3, 0.05])
def test_a_pause_of_either_device_starts_a_block(jump, marked):
    times = irregular(240)

    def clock(t):
        lost = (t >= 100) & (t < 100 - jump)
        return np.where(lost, np.nan, 3 + t * (1 - 1e-4) + jump * (t >= 100))

    raw, other = device(times, 1, 240, 250), device(np.nan_to_num(clock(times)), 1, 270, 100)
    if marked:
        paused, at = (raw, 100) if jump > 0 else (other, 102.99)
        paused.annotations.append(at, 0, "EDGE boundary")
    aligned, fit = align(raw, other)
    wrong = error(aligned, clock)
    assert len(fit.offset) == 2
    assert np.sum(wrong > 0.002) <= 1
    assert np.isnan(aligned.get_data("clock_other")[0, np.isnan(clock(raw.times))][1:-1]).all()
    assert np.isnan(wrong).sum() / 250 < max(-jump, 0) + (0.02 if marked else 6)
    assert bool(fit.warnings) != marked


def test_a_pause_after_which_too_little_matches_is_not_bridged():
    times = np.r_[irregular(100), 110, 130]
    other = device(times + 5.5 * (times > 100), 1, 150, 100)
    aligned, fit = align(device(times, 1, 150, 100), other)
    assert np.isnan(aligned.get_data("clock_other", tmin=100)).all()
    assert "stop matching" in fit.warnings[0]


@pytest.mark.parametrize("codes", [1, np.arange(99) % 3 + 1])
@pytest.mark.parametrize("loss", [0, 0.1])
def test_a_periodic_train_is_refused(codes, loss):
    times, codes = np.arange(1, 100) * 2.0, np.broadcast_to(codes, 99)
    a, b = np.random.default_rng(0).random((2, 99)) >= loss
    with pytest.raises(ValueError, match="ambiguous.*periodic"):
        align(device(times[a], codes[a], 200, 100), device(times[b] + 0.7, codes[b], 200, 100))


@pytest.mark.parametrize("labels", ["equal", "renamed", "one marker"])
def test_labels_settle_a_periodic_train(labels):
    times, codes = np.arange(1, 100) * 2.0, np.random.default_rng(0).integers(1, 4, 99)
    if labels == "one marker":
        codes = np.where(times == 20, 99, 1)
    other = device(times - 8.7, codes + 10 * (labels == "renamed"), 200, 100)
    assert align(device(times, codes, 200, 100), other)[1].offset == pytest.approx(-8.7)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("intervals", [np.linspace(1, 3, 1000), [1, 1.5, 2]])
def test_another_recording_of_the_same_experiment_is_refused(intervals, seed):
    rng = np.random.default_rng(seed)
    first, second = np.cumsum(rng.choice(intervals, (2, 120)), axis=1)
    codes = np.arange(120) % 4 + 1
    with pytest.raises(ValueError, match="match poorly.*same recording"):
        align(device(first, codes, 250, 100), device(second, codes, 250, 100))


def test_the_same_triggers_with_other_blinks_give_a_warning():
    raw, _ = simulated(duration=60)
    raw.drop_channels("STI 014").set_annotations(mne.Annotations(irregular(60), 0, "go"))
    gaze = tracker(60, irregular(59, 3, 2, 6)).set_annotations(raw.annotations)
    assert "same person" in align(raw, gaze)[1].warnings[0]


@pytest.mark.parametrize("channels", [None, ["Fp1"]])
def test_blinks_serve_where_no_triggers_are_shared(channels):
    raw, truth = simulated(duration=60)
    raw.pick(channels or raw.ch_names)
    _, fit = align(raw, tracker(70, blink_middles(truth)[2:] + 4.2))
    assert fit.matched_by == "blinks"
    assert fit.offset == pytest.approx(4.2, abs=0.04)
    with pytest.raises(ValueError, match="match poorly.*Blinks"):
        align(raw, tracker(70, irregular(69, 3, 1, 5)))


def test_the_inputs_stay_and_the_result_survives_saving(tmp_path):
    times = irregular(40)
    raw, _ = simulated()
    raw.drop_channels("STI 014").set_meas_date(1e9).crop(2).info["bads"] = ["O1"]
    raw.set_annotations(mne.Annotations(times[times < 38], 0, "go"))
    gaze = tracker(30, [10]).set_meas_date(2e9).crop(1)
    notes = mne.Annotations(times[(times > 5) & (times < 33)] - 5, 0, "go")
    notes.append(
        [9, 15, 20, 22], [0.1, 3, 1, 5], ["BAD_blink", "BAD_ACQ_SKIP", "BAD_x", "BAD_blink"]
    )
    gaze.set_annotations(notes)
    before = raw.get_data(), gaze.get_data(), len(raw.annotations), len(gaze.annotations)
    aligned = mo.align_recordings(raw, gaze)
    np.testing.assert_equal(
        (raw.get_data(), gaze.get_data(), len(raw.annotations), len(gaze.annotations)), before
    )
    assert_array_equal(aligned.get_data(raw.ch_names), raw.get_data())

    aligned.save(tmp_path / "aligned_raw.fif")
    back = mne.io.read_raw_fif(tmp_path / "aligned_raw.fif")
    assert_allclose(back.get_data(), aligned.get_data(), rtol=1e-6)
    assert back.get_channel_types() == raw.get_channel_types() + gaze.get_channel_types()
    assert (back.first_samp, back.info["bads"]) == (raw.first_samp, ["O1"])
    assert [text for text in back.annotations.description if text.startswith("BAD")] == [
        "BAD_blink"
    ]
    for text, onset in (("BAD_blink", 14), ("other_BAD_x", 25), ("gaze_lost", 27)):
        assert spans_of(back, text)[0] == pytest.approx(onset, abs=1e-3)
    assert len(spans_of(back, "go")[0]) == len(raw.annotations)


def test_the_rest_of_the_info_stays_as_it_was():
    raw = device(irregular(20), 1, 20, 100)
    raw.info["bads"], raw.info["temp"] = ["clock", "STI"], "mine"
    raw.info["proc_history"].append({"max_info": {}})
    info = mo.align_recordings(raw, device(irregular(20), 1, 20, 60)).info
    for key in raw.info.keys() - {"chs", "ch_names", "nchan"}:
        assert not mne.utils.object_diff(info[key] or None, raw.info[key] or None), key


def test_gaze_neither_rings_nor_spreads():
    raw, _ = simulated(sfreq=1000, duration=20)
    aligned = with_tracker(raw.pick("eeg"), [10])
    x, source = aligned.get_data("xpos_left", tmax=19)[0], tracker(20, [10]).get_data()[0]
    assert np.nanmin(source) <= np.nanmin(x) and np.nanmax(x) <= np.nanmax(source)
    assert np.isnan(x).sum() / 1000 == pytest.approx(np.isnan(source).sum() / 120, abs=0.0015)


def test_signals_do_not_alias_and_short_pulses_are_kept():
    times = irregular(40)
    other = device(times + 1.234, 5, 42, 1000, stim=True)
    waves = np.sin(2 * np.pi * np.outer([7, 130], other.times)).sum(axis=0, keepdims=True)
    other.add_channels([mne.io.RawArray(waves, mne.create_info(["ECG"], 1000, "ecg"))])
    aligned = mo.align_recordings(device(times, 5, 40, 100).drop_channels("STI"), other)
    expected = np.sin(2 * np.pi * 7 * (aligned.times + 1.234))
    assert_allclose(aligned.get_data("ECG")[0], expected, atol=0.02)
    assert_allclose(mne.find_events(aligned, shortest_event=1)[:, 0] / 100, times, atol=0.0061)


def test_both_can_go_to_the_trackers_rate():
    times = irregular(40)
    aligned = mo.align_recordings(
        device(times, 1, 40, 256), device(times + 2, 1, 50, 120), sfreq="other"
    )
    assert (aligned.info["sfreq"], aligned.n_times) == (120, 4800)
    assert error(aligned, lambda t: t + 2).max() < 1e-6


def test_the_figure_and_the_report_show_the_fit():
    times = irregular(60)
    _, fit = align(device(times, 1, 60, 100), device(times * 1.0002 + 1, 1, 70, 100))
    assert_array_equal(fit.plot(show=False).axes[1].lines[0].get_ydata(), fit.residuals_ms)
    html = "".join(fit.add_to_report(mne.Report(), title="<i>").html)
    assert "+200.0" in html and "<img" in html


def test_bad_arguments_are_refused():
    raw = device(irregular(20), 1, 20, 100)
    with pytest.raises(TypeError, match="other must be a Raw.*read_gaze"):
        mo.align_recordings(raw, "gaze.asc")
    for option in ({"match": "x"}, {"sfreq": 100}, {"tolerance": -1}):
        with pytest.raises(ValueError, match=next(iter(option))):
            mo.align_recordings(raw, raw, **option)


@pytest.mark.parametrize("match", ["triggers", "blinks"])
def test_the_real_eyelink_file_on_real_eeg(data_dir, match):
    """Quiet real EEG gets blinks and triggers at the file's own times, on a drifting clock."""
    gaze = mo.read_gaze(data_dir / "eye_trackers" / "eyelink.asc")
    case = np.load(data_dir / "known_truth" / "brain001_eyes008.npz")
    data = case["truth_tenth_microvolts"][:, : 70 * 160] * 1e-7
    times, notes = np.arange(data.shape[1]) / 160, gaze.annotations
    onset = 4.5 + notes.onset * 1.0001
    is_left = [names[:1] == ("xpos_left",) for names in notes.ch_names]
    peaks = (onset + notes.duration / 2)[(notes.description == "BAD_blink") & is_left]
    blinks = np.exp(-(((times - peaks[:, None]) / 0.1) ** 2)).sum(axis=0)
    pattern = case["maps"][:, 0] / case["maps"][np.abs(case["maps"][:, 0]).argmax(), 0]
    info = mne.create_info(case["names"].tolist(), 160, "eeg")
    raw = mne.io.RawArray(data + 200e-6 * np.outer(pattern, blinks), info)
    is_code = np.array([text.isdigit() for text in notes.description])
    labels = [f"Stimulus/S{text:>3}" for text in notes.description[is_code]]
    raw.set_annotations(mne.Annotations(onset[is_code], 0, labels))
    _, fit = align(raw, gaze, match=match)
    expected = (fit.pairs[:, 0] - 4.5) / 1.0001
    fitted = fit.offset + (1 + fit.drift_ppm / 1e6) * fit.pairs[:, 0]
    assert_allclose(fitted, expected, atol=1e-4 if match == "triggers" else 0.02)
    assert not fit.warnings
