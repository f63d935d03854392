"""Each metric on cleanings whose score is known beforehand."""

import pickle

import mne
import numpy as np
import pytest
from helpers import simulated, with_data

from mne_ocular import evaluate

KEPT = {"quiet_change_pct": 0, "correlation": 1, "euclidean_distance": 0}


@pytest.fixture
def case():
    return simulated()


def scores(dirty, clean, truth, **options):
    return evaluate(dirty, clean, truth=truth, events=truth.annotations, **options)["eeg"]


def assert_has(metrics, expected, **tolerance):
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, **tolerance)


def test_doing_nothing(case):
    dirty, truth = case
    got = scores(dirty, dirty.copy(), truth)
    assert_has(got, KEPT | {"removal_pct": 0, "blink_left_pct": 100, "frequency_correlation": 1})
    assert_has(got, {"gain_db": 0, "residual_to_artifact_pct": 100})
    assert got["power_ratio"] == got["power_ratio_before"] > 5
    assert got["total_sd_difference"] < -1e-6


def test_a_perfect_cleaning(case):
    dirty, truth = case
    got = scores(dirty, truth, truth)
    assert_has(got, KEPT | {"gain_db": np.inf, "error_pct": 0, "truth_correlation": 1})
    assert got["removal_pct"] > 90 and got["blink_left_pct"] < 10
    assert got["power_ratio"] == pytest.approx(1, abs=0.25)


def test_a_tenth_of_the_artifact_left_is_twenty_decibels(case):
    dirty, truth = case
    x, t = dirty.get_data(), truth.get_data()
    clean = with_data(dirty, t + 0.1 * (x - t))
    got = scores(dirty, clean, truth)
    assert_has(got, {"gain_db": 20, "residual_to_artifact_pct": 1})
    y, t = clean.get_data("eeg"), truth.get_data("eeg")
    # Taking out the drift costs a 1/f signal some of its power.
    assert got["error_pct"] == pytest.approx(
        100 * np.sqrt(np.sum((y - t) ** 2) / np.sum(t**2)), 0.1
    )
    assert got["residual_to_signal_pct"] == pytest.approx(
        100 * np.sum((y - t) ** 2) / np.sum(y**2), 0.2
    )


@pytest.mark.parametrize(("factor", "correlation"), [(0.5, 1), (-1, -1), (0, 0)])
def test_scaling_the_data(case, factor, correlation):
    dirty, truth = case
    got = scores(dirty, with_data(dirty, factor * dirty.get_data()), truth)
    assert_has(got, {"quiet_change_pct": 100 * (1 - factor), "blink_left_pct": 100 * abs(factor)})
    assert_has(got, {"correlation": correlation, "frequency_correlation": correlation})
    assert got["power_ratio"] == pytest.approx(factor**2 * got["power_ratio_before"])


def test_erasing_blinks_passes_kellys_metrics_but_not_the_power_ratio():
    dirty, truth = simulated(saccade_rate=0)
    x = dirty.get_data()
    got = scores(dirty, with_data(dirty, np.where(x == truth.get_data(), x, 0)), truth)
    assert_has(got, KEPT)
    assert got["removal_pct"] > 98
    assert got["power_ratio"] < 0.2


def test_kellys_metrics_against_a_direct_computation():
    rng = np.random.default_rng(0)
    x = 1e-5 * rng.standard_normal((12, 3, 150))
    y = 0.8 * x + 4e-6 * rng.standard_normal(x.shape)
    before, after = (mne.EpochsArray(z, mne.create_info(3, 100.0, "eeg")) for z in (x, y))
    quality = evaluate(before, after, events=mne.Annotations([], [], []))
    pairs = zip(x.reshape(-1, 150), y.reshape(-1, 150), strict=True)
    expected = {
        "correlation": np.mean([np.corrcoef(a, b)[0, 1] for a, b in pairs]),
        "euclidean_distance": np.linalg.norm(x - y, axis=2).mean(),
        "exterior_sd_difference": np.mean((x.std(2) - y.std(2)) ** 2),
        "total_sd_difference": np.mean(x.std(2) - y.std(2)),
    }
    assert_has(quality["eeg"], expected, rel=1e-9, abs=0)
    per_channel = quality.to_data_frame(per_channel=True)["euclidean_distance"]
    np.testing.assert_allclose(per_channel, np.linalg.norm(x - y, axis=2).mean(axis=0))

    # Equation 2, on Hann-tapered trials
    a, b = (np.fft.rfft((z - z.mean(2, keepdims=True)) * np.hanning(151)[:-1]) for z in (x, y))
    a, b = a[..., 15:61], b[..., 15:61]
    cross = 0.5 * np.sum(a.conj() * b + a * b.conj(), axis=(0, 2)).real
    curve = cross / np.sqrt(np.sum(abs(a) ** 2, axis=(0, 2)) * np.sum(abs(b) ** 2, axis=(0, 2)))
    assert quality["eeg"]["frequency_correlation"] == pytest.approx(curve.mean())


def test_removal_counts_trials():
    x = 1e-6 * np.random.default_rng(0).standard_normal((1, 4000))
    y = x.copy()
    for trial in range(8):  # of ten, each 4 s long
        x[0, 400 * trial + 200 :][:30] += 15e-6 * np.hanning(30)
    y[0, :800] = x[0, :800]
    raw, clean = (mne.io.RawArray(z, mne.create_info(["Fp1"], 100.0, "eeg")) for z in (x, y))
    blinks = mne.Annotations(2 + 4 * np.arange(8), 0.3, "blink")
    quality = evaluate(raw, clean, events=blinks)
    assert (quality.n_blinks, quality.n_saccades) == (8, 0)
    assert quality["eeg"]["removal_pct"] == 75
    assert quality["eeg"]["blink_left_pct"] == pytest.approx(25, abs=3)


def test_frequency_correlation_shows_the_band_that_was_lost(case):
    dirty, truth = case
    x = dirty.get_data()
    band = mne.filter.filter_data(x, 128, 20, 30, l_trans_bandwidth=1, h_trans_bandwidth=1)
    quality = evaluate(dirty, with_data(dirty, x - 2 * band), events=truth.annotations)
    at = dict(zip(quality.freqs, quality.frequency_correlation["eeg"], strict=True))
    assert [at[10], at[25], at[40]] == pytest.approx([1, -1, 1], abs=0.01)


def test_offsets_drift_and_hum_change_no_verdict(case):
    dirty, truth = case
    clean = (
        0.8 * truth.get_data()
        + 0.2 * dirty.get_data()
        + 0.1 * truth.get_data()[::-1].clip(-1e-4, 1e-4)
    )
    nuisance = 0.05 + 2e-4 * dirty.times + 1e-4 * np.sin(2 * np.pi * 50 * dirty.times)
    plain = scores(dirty, with_data(dirty, clean), truth)
    noisy = scores(
        *(with_data(truth, x + nuisance) for x in (dirty.get_data(), clean, truth.get_data()))
    )
    names = ["blink_left_pct", "power_ratio", "quiet_change_pct", "correlation", "gain_db"]
    assert_has(noisy, {name: plain[name] for name in names}, rel=0.05)


def test_units_do_not_matter(case):
    dirty, truth = case
    clean = with_data(dirty, 0.7 * truth.get_data())
    volts = scores(dirty, clean, truth)
    micro = scores(*(with_data(raw, 1e6 * raw.get_data()) for raw in (dirty, clean, truth)))
    powers = {"euclidean_distance": 1, "total_sd_difference": 1, "exterior_sd_difference": 2}
    assert micro == pytest.approx({k: v * 1e6 ** powers.get(k, 0) for k, v in volts.items()})


def test_bad_channels_bad_spans_and_nans_are_left_out(case):
    dirty, truth = case
    x, y = dirty.get_data(), truth.get_data()
    x[0, 1000:1040] = y[0, 1000:1040] = np.nan
    y[:, 2000:2200] = 1.0
    y[4] = np.nan
    raw = with_data(dirty, x).set_annotations(mne.Annotations(15.5, 2, "BAD_move"))
    raw.info["bads"] = ["Fz"]
    quality = evaluate(raw, with_data(dirty, y), truth=truth, events=truth.annotations)
    assert_has(quality["eeg"], KEPT | {"error_pct": 0})
    assert quality.reasons == {"eeg": {}}
    assert "Fz" not in quality.to_data_frame(per_channel=True).index


def test_what_cannot_be_computed_is_nan_with_a_reason(case):
    dirty, _ = case
    calm = evaluate(dirty, dirty, truth=dirty, events=mne.Annotations([], [], []))
    assert calm.reasons["eeg"]["blink_left_pct"] == "no blinks were found"
    assert calm.reasons["eeg"]["removal_pct"] == "no blinks or saccades were found"
    assert "nothing to remove" in calm.reasons["eeg"]["gain_db"]
    busy = evaluate(dirty, dirty, events=mne.Annotations(np.arange(0, 40, 0.5), 0.3, "blink"))
    assert busy.reasons["eeg"]["correlation"] == "no span is free of blinks and saccades"
    lost = evaluate(dirty.copy().set_annotations(mne.Annotations(0, 40, "BAD_all")), dirty)
    assert set(lost.reasons["eeg"]) == set(lost["eeg"])
    for quality in (calm, busy, lost):
        missing = {name for name, value in quality["eeg"].items() if np.isnan(value)}
        assert missing == set(quality.reasons["eeg"])
        for reason in quality.reasons["eeg"].values():
            assert reason in repr(quality) and reason in quality._repr_html_()


def test_sensor_types_are_scored_apart_and_tabulated():
    dirty, truth = simulated()
    for raw in (dirty, truth):
        raw.set_channel_types({"Fp2": "mag", "F8": "mag"}, on_unit_change="ignore")
        raw.apply_function(lambda x: 1e-8 * x, "mag")
    clean = (
        dirty.copy().apply_function(lambda x: x / 4, "mag").reorder_channels(dirty.ch_names[::-1])
    )
    quality = pickle.loads(pickle.dumps(evaluate(dirty, clean, events=truth.annotations)))
    assert quality.to_data_frame()["blink_left_pct"].to_dict() == pytest.approx(
        {"eeg": 100, "mag": 25}
    )
    row = quality.to_data_frame(per_channel=True).loc["F8"]
    assert (row["ch_type"], row["quiet_change_pct"]) == ("mag", pytest.approx(75))
    with pytest.raises(KeyError, match=r"quality\[sensor type\]\[metric\]"):
        quality["correlation"]


def test_picked_channels_are_judged_by_the_blinks_of_all():
    dirty, truth = simulated(eog=False, saccade_rate=0)
    quality = evaluate(dirty, truth, picks=["O1"])
    assert quality.n_blinks == pytest.approx(len(truth.annotations), abs=1)
    assert list(quality.to_data_frame(per_channel=True).index) == ["O1"]


def test_data_on_disk_are_read_and_left_there(case, tmp_path):
    dirty, truth = case
    dirty.save(tmp_path / "dirty_raw.fif", fmt="double")
    raw = mne.io.read_raw(tmp_path / "dirty_raw.fif")
    assert scores(raw, truth, truth) == pytest.approx(scores(dirty, truth, truth))
    before, after = (mne.make_fixed_length_epochs(r, 2) for r in (raw, truth))
    assert evaluate(before, after)["eeg"]["blink_left_pct"] < 15
    assert not raw.preload and not before.preload


def epochs(raw):
    return mne.make_fixed_length_epochs(raw, 2, preload=True)


@pytest.mark.parametrize(
    ("spoil", "error", "match"),
    [
        (lambda r: (r, r.get_data()), TypeError, "clean must be a Raw or Epochs"),
        (lambda r: (r, epochs(r)), TypeError, "raw is Raw, but clean is Epochs"),
        (lambda r: (r, r.copy().resample(64)), ValueError, "128 Hz, but clean at 64"),
        (lambda r: (r, r.copy().crop(0, 10)), ValueError, "5120 samples"),
        (lambda r: (r.copy().crop(1, 11), r.crop(2, 12)), ValueError, "starts at sample 128"),
        (lambda r: (r, r.copy().drop_channels("Fz")), ValueError, "lacks 'Fz'"),
        (lambda r: (epochs(r), epochs(r)[1:]), ValueError, "20 epochs, but clean has 19"),
        (lambda r: (epochs(r)[:5], epochs(r)[5:10]), ValueError, "different events"),
        (lambda r: (r, with_data(r, r.get_data() * np.nan)), ValueError, "NaN .* in 'Fp1'"),
        (lambda r: (with_data(r, r.get_data() * 0), r), ValueError, "flat"),
    ],
)
def test_mismatched_inputs_are_named(case, spoil, error, match):
    with pytest.raises(error, match=match):
        evaluate(*spoil(case[0]))


def test_hum_does_not_swamp_short_epochs(case):
    hum = 1e-3 * np.sin(2 * np.pi * 50.02 * case[0].times)
    ratios = []
    for added in (0, hum):
        raws = (with_data(raw, raw.get_data() + added) for raw in case)
        before, after = (mne.make_fixed_length_epochs(raw, 0.75, preload=True) for raw in raws)
        ratios.append(
            evaluate(before, after, events=case[1].annotations)["eeg"]["power_ratio_before"]
        )
    assert ratios[1] == pytest.approx(ratios[0], rel=0.1)


def test_a_loose_electrode_is_not_taken_for_a_blink_that_is_left():
    dirty, truth = simulated(saccade_rate=0)
    expected = scores(dirty, truth, truth)["blink_left_pct"]
    jolts = np.zeros((len(dirty.ch_names), dirty.n_times))
    for start in dirty.time_as_index(truth.annotations.onset[:4]):
        jolts[-4, start : start + 40] = 4e-4 * np.hanning(40)
    dirty, truth = (with_data(raw, raw.get_data() + jolts) for raw in (dirty, truth))
    assert scores(dirty, truth, truth)["blink_left_pct"] == pytest.approx(expected, abs=1)


def test_drift_through_a_restless_stretch_is_not_taken_for_eyes():
    times = np.arange(6000) / 100
    x = 1e-5 * np.random.default_rng(0).standard_normal((1, 6000))
    x += 3e-4 * np.sin(np.pi * times / 60)
    raw = mne.io.RawArray(x, mne.create_info(["Fp1"], 100.0, "eeg"))
    quality = evaluate(raw, raw, events=mne.Annotations(np.arange(10, 50), 0.1, "saccade"))
    assert quality["eeg"]["power_ratio"] == pytest.approx(1, abs=0.2)
