import mne
import numpy as np
import pytest
from helpers import gain_db, simulated, with_data
from numpy.testing import assert_allclose

import mne_ocular as mo

SFREQ, N = 125, 400  # the paper's rate and window


def _info(n_eog, n_eeg=3, sfreq=SFREQ):
    return mne.create_info(n_eeg + n_eog, sfreq, ["eeg"] * n_eeg + ["eog"] * n_eog)


def _mixture(n_eog, n_times):
    rng = np.random.default_rng(0)
    eog = 1e-4 * rng.standard_normal((n_eog, n_times))
    eeg = 1e-5 * rng.standard_normal((3, n_times)) + rng.uniform(0.2, 0.7, (3, n_eog)) @ eog
    return np.vstack([eeg, eog])


def _direct(eeg, eog, at, n=N):
    """Equations 3 and 4, on the window that ends at each of these samples."""
    corrected = []
    for k in at:
        y, x = (z[:, k + 1 - n : k + 1] - z[:, k : k + 1] for z in (eeg, eog))
        y, x = (z - z.mean(axis=1, keepdims=True) for z in (y, x))
        weights = np.linalg.lstsq(x.T, y.T, rcond=1e-7)[0]
        corrected.append(eeg[:, k] - x[:, -1] @ weights)
    return np.transpose(corrected)


def _online(x, info, **options):
    return mo.OnlineCleaner(info, "sliding_regression", **options).process(x)[:3]


@pytest.mark.parametrize("n_eog", [1, 2, 4])
def test_it_equals_a_direct_solve_of_each_window(n_eog):
    x, at = _mixture(n_eog, 1000), range(N - 1, 1000)
    assert_allclose(_online(x, _info(n_eog))[:, at], _direct(x[:3], x[3:], at), rtol=0, atol=1e-15)


def test_it_still_does_after_hours_with_a_large_offset():
    sfreq, n_times = 20, 20 * 7200
    x = _mixture(2, n_times) + np.array([[0.3], [-0.2], [0.1], [0.4], [-0.3]])
    x += np.linspace(0, 0.1, n_times)
    out, at = _online(x, _info(2, sfreq=sfreq), window=20), range(n_times - 200, n_times)
    assert_allclose(out[:, at], _direct(x[:3], x[3:], at), rtol=0, atol=1e-14)


@pytest.mark.parametrize("case", ["twins", "one still", "both still"])
def test_a_singular_window_does_not_show(case):
    x = _mixture(2, 2000)
    if case == "twins":
        x[4] = -2 * x[3]
    else:
        x[3 if case == "both still" else 4 :, 600:1500] = 3e-5
    at = range(N, 2000, 3)
    assert_allclose(_online(x, _info(2))[:, at], _direct(x[:3], x[3:], at), rtol=0, atol=1e-12)


@pytest.mark.parametrize("derivation", ["vertical", "vertical_radial"])
def test_the_derivations_are_the_papers(derivation):
    x, at = _mixture(4, 600), range(N, 600, 7)
    v1, v2, v3, v4 = x[3:]
    eog = [v1 - v2, v3, v4] + [(v1 + v2) / 2] * (derivation == "vertical_radial")
    out = _online(x, _info(4), derivation=derivation)
    assert_allclose(out[:, at], _direct(x[:3], np.array(eog), at), rtol=0, atol=1e-15)


def test_a_bipolar_pair_is_one_regressor():
    x, at = _mixture(2, 600), range(N, 600, 7)
    out = _online(x, _info(2), eog=[("3", "4")])
    assert_allclose(out[:, at], _direct(x[:3], x[3:4] - x[4:], at), rtol=0, atol=1e-15)


def test_offline_is_online_with_the_first_window_mended():
    raw, _ = simulated()
    clean, n = mo.remove_sliding_regression(raw).get_data(), round(3.2 * 128)
    live = mo.OnlineCleaner(raw.info, "sliding_regression").process(raw.get_data())
    assert_allclose(clean[:, n - 1 :], live[:, n - 1 :], rtol=0, atol=1e-15)
    eeg, eog = raw.get_data("eeg", stop=n), raw.get_data("eog", stop=n)
    eog -= eog.mean(axis=1, keepdims=True)
    fitted = eeg - np.linalg.lstsq(eog.T, eeg.T)[0].T @ eog
    assert_allclose(clean[:10, :n], fitted, rtol=0, atol=1e-15)


def test_the_residual_ratios_are_the_papers():
    """Section 5.1: the residual's power over that of the estimated EEG, and of the artifact."""
    raw, truth = (inst.filter(2, 40, picks=["eeg", "eog"]) for inst in simulated())
    clean = mo.remove_sliding_regression(raw)
    dirty, estimate, true = (inst.get_data("eeg") for inst in (raw, clean, truth))
    residual, metrics = np.sum((estimate - true) ** 2), mo.evaluate(raw, clean, truth=truth)["eeg"]
    to_signal = 100 * residual / (estimate.var(axis=1).sum() * raw.n_times)
    assert metrics["residual_to_signal_pct"] == pytest.approx(to_signal, rel=0.05)
    to_artifact = 100 * residual / np.sum((dirty - true) ** 2)
    assert metrics["residual_to_artifact_pct"] == pytest.approx(to_artifact, rel=0.05)


def test_the_prefilter_keeps_drift_and_mains_out_of_a_stream():
    raw, truth = simulated()
    shapes = [raw.times * 3e-5, 5e-5 * np.sin(2 * np.pi * 60 * raw.times)]
    added = np.random.default_rng(0).uniform(-1, 1, (13, 2)) @ shapes
    gains = {}
    for prefilter in (False, True):
        cleaner = mo.OnlineCleaner(raw.info, "sliding_regression", prefilter=prefilter)
        out = cleaner.process(raw.get_data() + added) - added
        gains[prefilter] = gain_db(raw, with_data(raw, out), truth)
    assert gains[False] < 3 < gains[True]


def test_without_an_eog_a_stand_in_is_named_or_asked_for():
    named = mne.create_info(["EEG FP1-REF", "EEG FP2-REF", "Cz", "O1"], SFREQ, "eeg")
    with mne.utils.catch_logging(verbose="info") as log:
        mo.OnlineCleaner(named, "sliding_regression")
    assert "'EEG FP1-REF + EEG FP2-REF' will be used in its place" in log.getvalue()
    with pytest.raises(ValueError, match="no EOG channel.*eog="):
        mo.OnlineCleaner(_info(0), "sliding_regression")
    info = _info(1)
    info["bads"] = ["3"]
    with pytest.raises(ValueError, match="'3' is marked bad"):
        mo.OnlineCleaner(info, "sliding_regression")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 0.02}, "too few"),
        ({"window": 4000}, "in seconds"),
        ({"derivation": "vertical"}, "needs two EOG"),
        ({"derivation": "radial"}, "not known"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        mo.OnlineCleaner(_info(1), "sliding_regression", **options)
