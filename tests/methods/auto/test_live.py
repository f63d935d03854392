import pickle
import time

import mne
import numpy as np
import pytest
from helpers import gain_db, high_passed, relative, simulated, with_data
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

import mne_ocular as mo
from mne_ocular._methods.auto.live import learner
from mne_ocular._methods.auto.live.design import SpatialFilters, design
from mne_ocular._methods.auto.live.taps import Staircase

SFREQ = 128


@pytest.fixture(scope="module")
def parts():
    """A minute to calibrate on, and the next minute with its truth."""
    dirty, truth = simulated(duration=120, eog=False)
    return dirty.copy().crop(0, 60), dirty.crop(60), truth.crop(60)


@pytest.fixture(scope="module")
def model(parts):
    return mo.fit_ocular(parts[0])


def run(cleaner, x):
    """Return the output with the delay taken out."""
    padded = np.c_[x, np.full((len(x), cleaner.latency), np.nan)]
    return cleaner.process(padded)[:, cleaner.latency :]


def gain(cleaner, dirty, truth, tmin=0.0):
    clean = with_data(dirty, run(cleaner, dirty.get_data()))
    return gain_db(*(raw.copy().crop(tmin) for raw in (dirty, clean, truth)))


@pytest.mark.parametrize("sfreq", [20, 128, 160, 250, 1000.5])
def test_the_delay_is_never_more_than_asked(sfreq):
    info = mne.create_info(["Fp1"], sfreq, "eeg")
    assert 0.1 - 1 / sfreq < mo.OnlineCleaner(info).latency / sfreq <= 0.1
    assert 0.29 - 1 / sfreq < mo.OnlineCleaner(info, delay=0.29).latency / sfreq <= 0.29
    assert mo.OnlineCleaner(info, delay=0).latency == 0


@pytest.mark.parametrize("delay", [-0.1, 100, np.nan, "0.1", None, True])
def test_a_wrong_delay_is_refused(delay):
    with pytest.raises((ValueError, TypeError), match="delay.*seconds"):
        mo.OnlineCleaner(mne.create_info(["Fp1"], 100, "eeg"), delay=delay)


def test_it_cleans_with_no_delay_and_better_with_one(parts, model):
    _, dirty, truth = parts
    none, usual, longest = (
        gain(mo.OnlineCleaner(dirty.info, delay=delay).fit(model), dirty, truth)
        for delay in (0, 0.1, 2)
    )
    assert 10 < none < usual
    assert min(usual, longest) > 15


@pytest.mark.parametrize("condition", ["eeg64", "eeg8"])
def test_it_is_within_3_db_of_offline_auto_on_real_eyes_and_brains(data_dir, condition):
    names = None if condition == "eeg64" else ["Fp1", "Fp2", "F7", "F8", "C3", "C4", "O1", "O2"]
    losses = []
    for path in sorted((data_dir / "known_truth").glob("*.npz"))[::2]:
        with np.load(path) as case:
            brain = case["truth_tenth_microvolts"] * 1e-7
            info = mne.create_info(case["names"].tolist(), 160, "eeg")
            both = brain + case["maps"] @ case["sources"], brain
        dirty, truth = (mne.io.RawArray(x, info).pick(names) for x in both)
        if names is None:
            dirty, truth = dirty.set_eeg_reference(), truth.set_eeg_reference()
        cleaner = mo.OnlineCleaner(dirty.info).fit(dirty.copy().crop(0, 60))
        offline = mo.remove_ocular(dirty).crop(60)
        dirty, truth = dirty.crop(60), truth.crop(60)
        losses.append(gain_db(dirty, offline, truth) - gain(cleaner, dirty, truth))
    assert np.mean(losses) < 3


def test_a_saved_model_is_its_calibration_and_serves_other_rates(parts, model, tmp_path):
    calibration, dirty, truth = parts
    model.save(tmp_path / "a-ocular.h5")
    saved = mo.read_ocular_model(tmp_path / "a-ocular.h5")
    x = dirty.get_data()
    expected = run(mo.OnlineCleaner(dirty.info).fit(calibration), x)
    assert relative(run(mo.OnlineCleaner(dirty.info).fit(saved), x), expected) < 1e-9
    usual = gain_db(dirty, with_data(dirty, expected), truth)
    for sfreq in (50, 1000):
        other, other_truth = (raw.copy().resample(sfreq) for raw in (dirty, truth))
        assert gain(mo.OnlineCleaner(other.info).fit(saved), other, other_truth) > usual - 1.5


def test_quiet_time_is_nearly_unchanged(parts, model):
    _, dirty, truth = parts
    x, brain = dirty.get_data("eeg"), truth.get_data("eeg")
    cleaner = mo.OnlineCleaner(dirty.info).fit(model)
    assert relative(run(cleaner, truth.get_data())[:10], brain) < 0.05
    cleaner.reset()
    eyes = maximum_filter1d(np.abs(np.diff(x - brain, prepend=0)).max(axis=0), 2 * SFREQ)
    quiet = eyes <= np.percentile(eyes, 20)
    # Below 1 Hz, a causal filter leaves slow waves after each event.
    clean = high_passed(with_data(dirty, run(cleaner, dirty.get_data())))
    assert relative(clean[:, quiet], high_passed(dirty)[:, quiet]) < 0.1


def test_offsets_drift_and_mains_that_the_calibration_lacked_are_kept(parts):
    calibration, dirty, truth = parts
    filtered = mo.fit_ocular(calibration.copy().filter(1, 30))
    rng, t = np.random.default_rng(0), dirty.times
    waves = [60e-3 + 0 * t, 60e-6 * t + 3e-3 * np.exp(-t / 20), 100e-6 * np.sin(2 * np.pi * 50 * t)]
    extra = rng.uniform(-1, 1, (dirty.info["nchan"], 3)) @ waves
    rough = run(mo.OnlineCleaner(dirty.info).fit(filtered), dirty.get_data() + extra) - extra
    assert gain_db(dirty, with_data(dirty, rough), truth) > 12


def test_the_others_are_still_cleaned_when_the_nearest_channel_dies(parts, model):
    _, dirty, truth = parts
    x = dirty.get_data()
    x[0, 5 * SFREQ :] = np.nan
    y = run(mo.OnlineCleaner(dirty.info).fit(model), x)
    assert gain_db(dirty, with_data(dirty, np.nan_to_num(y)), truth, dirty.ch_names[1:10]) > 6


@pytest.mark.parametrize(
    ("shape", "most"),
    [(np.hanning(64), 0.2), (np.exp(-np.arange(512) / 40), 0.05), (np.ones(6000), 0.05)],
    ids=["smooth", "decaying", "lasting"],
)
def test_a_pop_of_one_electrode_is_not_spread_to_the_others(parts, model, shape, most):
    *_, truth = parts
    x = truth.get_data()
    plain = run(mo.OnlineCleaner(truth.info).fit(model), x)
    x[0, 1000 : 1000 + len(shape)] += 300e-6 * shape
    y = run(mo.OnlineCleaner(truth.info).fit(model), x)
    # Taken for a blink, it would reach Fp2 at two thirds of its size.
    assert np.abs(y - x)[1:, 950:1200].max() < 0.2 * 300e-6
    assert np.abs(y - plain)[1:].max() < most * 300e-6


def test_blinks_are_still_removed_around_pops_with_any_chunks(parts, model):
    _, dirty, truth = parts
    pops = np.zeros(dirty.get_data().shape)
    for k, start in enumerate(range(500, 7000, 700)):
        pops[k % 4, start : start + 512] += 400e-6 * np.exp(-np.arange(512) / 40)
    x = dirty.get_data() + pops
    y = run(mo.OnlineCleaner(dirty.info).fit(model), x)
    assert gain_db(dirty, with_data(dirty, y - pops), truth) > 10
    cleaner = mo.OnlineCleaner(dirty.info).fit(model)
    cut = np.hstack([cleaner.process(chunk) for chunk in np.array_split(x, 997, axis=1)])
    assert relative(cut[:, cleaner.latency :], y[:, : -cleaner.latency]) < 1e-9


def test_it_finds_the_peak_of_each_blink_with_any_chunks(parts, model):
    _, dirty, truth = parts
    eyes = (dirty.get_data(["Fp1", "Fp2"]) - truth.get_data(["Fp1", "Fp2"])).mean(axis=0)
    true, _ = find_peaks(eyes, prominence=50e-6, width=(0, 0.4 * SFREQ), wlen=SFREQ)
    found = []
    for length in (5, 128):
        cleaner, x, peaks = mo.OnlineCleaner(dirty.info).fit(model), dirty.get_data(), []
        for stop in range(length, x.shape[1] + 1, length):
            cleaner.process(x[:, stop - length : stop])
            peaks += [stop - ago for ago in cleaner._take_blinks()]
        found.append(peaks)
    assert found[0] == found[1]
    near = np.abs(np.subtract.outer(found[0], true)) < 0.04 * SFREQ
    assert len(true) > 10 and near.any(axis=0).mean() > 0.9 and near.any(axis=1).mean() > 0.9


def test_it_learns_from_the_stream_as_well_as_from_a_calibration(parts, model):
    _, dirty, truth = parts
    cold = mo.OnlineCleaner(dirty.info)
    fitted = gain(mo.OnlineCleaner(dirty.info).fit(model), dirty, truth, tmin=30)
    assert gain(cold, dirty, truth, tmin=30) > fitted - 2
    eyes = np.linalg.svd((dirty.get_data() - truth.get_data())[:10], full_matrices=False)[0][:, 0]
    assert np.linalg.norm(np.linalg.qr(cold.maps_)[0].T @ eyes) > 0.98


def test_it_follows_a_change_of_the_maps():
    dirty, truth = simulated(duration=300, eog=False)
    swapped = [with_data(raw, raw.get_data()) for raw in (dirty, truth)]
    for raw in swapped:  # After a minute, one frontal electrode sees 40% less.
        raw.apply_function(lambda x: x * np.where(dirty.times > 60, 0.6, 1), picks="Fp1")
    stale = mo.OnlineCleaner(dirty.info).fit(dirty.copy().crop(0, 60))
    following = gain(mo.OnlineCleaner(dirty.info), *swapped, tmin=240)
    assert following > gain(stale, *swapped, tmin=240) + 1


def test_without_eyes_it_is_never_ready_and_changes_nothing(parts):
    *_, truth = parts
    cleaner = mo.OnlineCleaner(truth.info).fit(truth)
    np.testing.assert_array_equal(run(cleaner, truth.get_data()), truth.get_data())
    assert not cleaner.ready


def test_the_output_does_not_depend_on_how_long_a_fit_takes(parts, monkeypatch):
    _, dirty, _ = parts
    x = dirty.get_data(tmax=25)
    expected = mo.OnlineCleaner(dirty.info).process(x)
    fit = learner.fit_blocks
    monkeypatch.setattr(learner, "fit_blocks", lambda *args: time.sleep(0.05) or fit(*args))
    cleaner, parts = mo.OnlineCleaner(dirty.info), []
    for chunk in np.array_split(x, 40, axis=1):
        parts.append(cleaner.process(chunk))
        cleaner = pickle.loads(pickle.dumps(cleaner))
    assert cleaner.ready
    assert relative(np.hstack(parts), expected) < 1e-9


def test_filters_without_some_channels_are_those_of_a_direct_solve(model):
    state, present = model._state, np.arange(10) % 4 > 0
    weights, leak = SpatialFilters(state).weights(present)
    covariance = state["covariances"][np.searchsorted(state["edges"], 3)][present][:, present]
    whitened = np.linalg.solve(covariance, state["maps"][present])
    noise = np.linalg.inv(state["maps"][present].T @ whitened)
    assert relative(weights[1][:, present], noise @ whitened.T) < 1e-3
    assert relative(leak, np.diag(noise)) < 1e-3
    assert not weights[..., ~present].any()


@pytest.mark.parametrize("latency", [0, 50])
def test_a_strong_source_passes_with_the_latency_and_a_constant_does_not(latency):
    state = {"maps": np.ones((1, 1)), "edges": np.array([1.0, 2, 4, 8, 16])}
    state |= {"covariances": np.ones((6, 1, 1)), "eye_covariances": np.full((6, 1, 1), 100.0)}
    kernels = design(state, np.ones((1, 1)), 500, latency)
    taps = np.repeat(kernels.weights[0, 0], np.diff(kernels.edges))
    lags = np.arange(len(taps)) - latency
    response = np.exp(-2j * np.pi * np.outer([0, 2, 4, 6], lags) / 500) @ taps
    assert abs(response[0]) < 1e-12
    np.testing.assert_allclose(response[1:], 1, atol=0.2)


def test_the_staircase_is_a_convolution_for_ever():
    rng = np.random.default_rng(0)
    edges, heights = np.array([0, 2, 5, 40]), rng.standard_normal((1, 3))
    heights[0, -1] -= (heights @ np.diff(edges))[0] / 35
    samples = 1e6 * np.arange(20000.0) / 20000 + rng.standard_normal(20000)
    staircase = Staircase(edges, heights)
    steps = np.array_split(np.diff(samples, prepend=0)[None], 541, axis=1)
    expected = np.convolve(samples, np.repeat(heights[0], np.diff(edges)))[40:20000]
    np.testing.assert_allclose(np.hstack([*map(staircase, steps)])[0, 40:], expected, atol=1e-6)
