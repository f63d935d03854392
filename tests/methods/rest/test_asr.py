import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import sqrtm
from scipy.signal import sosfreqz

import mne_ocular as mo
from mne_ocular._api.run import run_of
from mne_ocular._methods.rest import asr_calibration
from mne_ocular._methods.rest.asr_live import Subspaces


def _noise(seconds=60, sfreq=100):
    rng = np.random.default_rng(0)
    data = 1e-5 * rng.standard_normal((8, 8)) @ rng.standard_normal((8, seconds * sfreq))
    return mne.io.RawArray(data, mne.create_info(8, sfreq, "eeg"))


def test_the_reconstruction_is_the_published_formula():
    rng = np.random.default_rng(0)
    axes, spread = np.linalg.qr(rng.standard_normal((9, 9)))[0], np.linspace(1, 5, 9)
    calibration = asr_calibration.Calibration(axes, spread, spread, spread / 10)
    mixing = sqrtm((axes * spread**2) @ axes.T)
    threshold = np.diag(spread + 20 * spread / 10) @ axes.T
    subspaces = Subspaces(calibration, np.ones(9), 20)
    for n_bursts, n_dropped in [(0, 0), (1, 1), (3, 3), (9, 5)]:
        x = mixing @ rng.standard_normal((9, 80))
        x += 100 * rng.standard_normal((9, n_bursts)) @ rng.standard_normal((n_bursts, 80))
        d, u = np.linalg.eigh(x @ x.T / 80)
        keep = (d < np.sum((threshold @ u) ** 2, axis=0)) | (np.arange(9) < 9 - int(0.66 * 9))
        assert (~keep).sum() == n_dropped
        expected = mixing @ np.linalg.pinv(keep[:, None] * (u.T @ mixing)) @ u.T
        removal = subspaces.removal(x)
        assert_allclose(np.eye(9) - (np.matmul(*removal) if removal else 0), expected, atol=1e-9)


def test_the_geometric_median_balances_the_blocks():
    """At the median, the unit vectors towards all points sum to zero."""
    x = np.random.default_rng(0).standard_normal((4, 3000))
    x[:, :500] *= 30
    blocks = x.T.reshape(-1, 10, 4)
    towards = blocks.transpose(0, 2, 1) @ blocks / 10 - asr_calibration.geometric_median(x)
    pull = np.mean(towards / np.linalg.norm(towards, axis=(1, 2), keepdims=True), axis=0)
    assert np.linalg.norm(pull) < 0.005


@pytest.mark.parametrize("share", [0, 0.2, 0.5])
def test_the_clean_distribution_is_found_under_artifacts(share):
    rng = np.random.default_rng(0)
    values = rng.normal(10, 2, (20, 2000))
    values[:, : int(share * 2000)] = rng.uniform(14, 100, (20, int(share * 2000)))
    mean, std = asr_calibration.clean_distribution(values)
    assert np.median(mean) == pytest.approx(10, rel=0.05)
    assert np.median(std) == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize("sfreq", [250, 1000, 5000])
def test_the_weighting_is_alike_at_any_rate(sfreq):
    gain = np.abs(sosfreqz(asr_calibration.weighting(sfreq), [1, 10, 30, 120], fs=sfreq)[1])
    assert_allclose(gain, [1, 0.5, 1, 3], rtol=0.15)


@pytest.mark.parametrize("size", [30, 300, 1e5])
def test_a_burst_goes_and_the_rest_stays_bit_for_bit(size):
    raw, rng = _noise(), np.random.default_rng(1)
    x = raw.get_data()
    x[:, 3000:3100] += size * x.std() * np.outer(rng.standard_normal(8), rng.standard_normal(100))
    cleaner = mo.OnlineCleaner(raw.info, "asr").fit(raw)
    out = cleaner.process(x)[:, cleaner.latency :]
    assert out[:, 3000:3100].std() < 1.5 * raw.get_data().std()
    assert_array_equal(out[:, :2900], x[:, :2900])
    assert_array_equal(out[:, 3300:], x[:, 3300 : out.shape[1]])


def test_clean_data_come_back_unchanged():
    raw = _noise()
    assert_array_equal(mo.remove_asr(raw).get_data(), raw.get_data())


def test_offline_is_online_with_the_delay_taken_out():
    raw, _ = simulated()
    cleaner = mo.OnlineCleaner(raw.info, "asr").fit(raw)
    live = cleaner.process(raw.get_data())[:, cleaner.latency :]
    clean = mo.remove_asr(raw).get_data(stop=live.shape[1])
    assert relative(clean[:10], raw.get_data("eeg", stop=live.shape[1])) > 0.1
    assert_allclose(live, clean, rtol=0, atol=1e-13)


@pytest.mark.parametrize("method", ["asr", "rest"])
def test_a_model_follows_a_channel_that_went_bad(method):
    raw, truth = simulated()
    model = mo.fit_ocular(raw, method)
    raw.info["bads"] = ["C3"]
    assert gain_db(raw, model.apply(raw), truth) > 3
    cleaner = mo.OnlineCleaner(raw.info, method).fit(model)
    out = cleaner.process(np.pad(raw.get_data(), ((0, 0), (0, cleaner.latency)), "edge"))
    assert gain_db(raw, with_data(raw, out[:, cleaner.latency :]), truth) > 3


@pytest.mark.parametrize("method", ["asr", "rest"])
def test_a_channel_that_comes_alive_late_is_learned(method):
    raw, truth = simulated(duration=105)
    x = np.hstack([raw.get_data()] * 2)
    x[0, : 70 * 128] = np.nan
    cleaner = mo.OnlineCleaner(raw.info, method)
    out = cleaner.process(np.pad(x, ((0, 0), (0, cleaner.latency)), "edge"))[:, -raw.n_times :]
    assert gain_db(raw, with_data(raw, out), truth, "Fp1") > 3


def test_a_models_options_hold_unless_the_stream_runs():
    raw = _noise(20)
    model = mo.fit_ocular(raw, "asr", window=1.0)
    assert mo.OnlineCleaner(raw.info, "asr").fit(model).latency == 50 + 9
    running = mo.OnlineCleaner(raw.info, "asr")
    running.process(raw.get_data(stop=10))
    with pytest.raises(ValueError, match="already running"):
        running.fit(model)


def test_too_little_is_refused():
    with pytest.raises(ValueError, match="at least 3 s"):
        mo.remove_asr(_noise(2))
    with pytest.raises(ValueError, match="at least 2 good"):
        mo.remove_asr(_noise(10).pick([0]))
    with pytest.raises(ValueError, match="window must be"):
        mo.remove_asr(_noise(10), window=250)


def _drifting(slope):
    """Return a simulation and its truth, each channel drifting by about so many volts a second."""
    dirty, truth = mo.simulate_recording(montage="biosemi16", sfreq=200, eog=False, rng=1)
    dirty, truth = dirty.pick("eeg"), truth.pick("eeg")
    drift = slope * np.random.default_rng(0).standard_normal((16, 1)) * dirty.times
    return [with_data(each, each.get_data() + drift) for each in (dirty, truth)]


def test_drift_is_not_rebuilt_as_an_artifact():
    errors = []
    for dirty, truth in (_drifting(0), _drifting(40e-6)):
        errors.append(np.std(mo.remove_asr(dirty).get_data() - truth.get_data()))
    assert errors[1] < 1.1 * errors[0]


@pytest.mark.parametrize(("slope", "warned"), [(0, False), (300e-6, True)])
def test_a_steep_drift_is_warned_of(slope, warned):
    doubts = run_of(mo.remove_asr(_drifting(slope)[0])).doubts
    assert any("drift so steeply" in doubt for doubt in doubts) == warned
