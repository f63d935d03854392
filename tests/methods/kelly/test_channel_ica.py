import mne
import numpy as np
import pytest
from helpers import gain_db, simulated
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.decomposition import FastICA

import mne_ocular as mo
from mne_ocular._methods.kelly.channel_ica import power_check
from mne_ocular._methods.kelly.fastica import fastica, fourth_moments, unmix, whiten
from mne_ocular._methods.kelly.trials import trials_of


def mixtures():
    """Return eight channels, two references, and the blink and gaze that they share."""
    rng = np.random.default_rng(0)
    blink = np.convolve(np.arange(4000) % 900 == 400, np.hanning(150), "same")
    eyes = np.array([8 * blink, np.sign(np.sin(np.arange(4000) / 170))])
    channels = rng.normal(size=(8, 2)) @ eyes + rng.laplace(size=(8, 4000))
    return channels, np.array([[1, 0.3], [0.2, 1]]) @ eyes, eyes


def sources_of(channels, references, **options):
    shared, own, *_ = whiten(channels, references)
    return unmix(fastica(fourth_moments(shared, own), **options), shared, own)


def best_matches(a, b):
    return np.abs(np.corrcoef(a, b)[: len(a), len(a) :]).max(axis=1)


@pytest.mark.parametrize(("fun", "least"), [("cube", 1 - 1e-6), ("logcosh", 0.99)])
def test_the_batch_finds_the_sources_of_scikit_learn(fun, least):
    channels, references, eyes = mixtures()
    for channel, sources in zip(channels, sources_of(channels, references, tol=1e-10), strict=True):
        peer = FastICA(fun=fun, random_state=0, tol=1e-10, max_iter=1000)
        expected = peer.fit_transform(np.vstack([channel, references]).T).T
        assert best_matches(expected, sources).min() > least
        assert best_matches(eyes, sources).min() > 0.98


def test_gaussian_sources_give_a_repeatable_answer():
    rng = np.random.default_rng(0)
    channels, references = rng.standard_normal((200, 500)), rng.standard_normal((2, 500))
    a, b = (sources_of(size * channels, references) for size in (1, 1e-13))
    assert_allclose(a, b, atol=1e-6)


def test_whitening_gives_back_the_channels_and_survives_flat_ones():
    channels, references, _ = mixtures()
    channels[0], channels[1] = 3.0, references[0]
    shared, own, loadings, whitener = whiten(channels, np.vstack([references, references[:1]]))
    assert_allclose(np.cov(np.vstack([shared, own[2]]), bias=True), np.eye(3), atol=1e-9)
    rebuilt = loadings[:, :2] @ shared + loadings[:, 2:] * own
    assert_allclose(rebuilt, channels - channels.mean(axis=1, keepdims=True), atol=1e-9)
    assert not own[:2].any()
    assert whitener.shape == (2, 3)


@pytest.mark.parametrize(
    ("scores", "mixing", "expected"),
    [
        ([0.2, 0.02, 0.01], [9, 1, 1], [1, 0, 0]),  # normal power: the 3% rule stands
        ([0.01, 0.2, 0.02], [1, 9, 9], [0, 1, 1]),  # too high: the next one goes
        ([0.02, 0.015, 0.01], [9, 9, 9], [1, 0, 0]),  # but only one
        ([0.04, 0.2, 0.01], [1, 9, 0.1], [0, 1, 0]),  # too low: the last comes back
        ([0.05, 0.2, 0.04], [1, 9, 0.1], [0, 1, 0]),  # and more, until something is left
    ],
)
def test_power_check(scores, mixing, expected):
    removed = power_check(np.array([scores]), 0.03, np.array([mixing]), 0.5, 2.0)
    assert_array_equal(removed[0], np.array(expected, bool))


@pytest.mark.parametrize("window", [10, 64, 100])
def test_the_trials_of_a_raw_sum_to_one_and_stay_in_their_segment(window):
    segments = [slice(0, 3), slice(3, 140), slice(140, 1001)]
    total = np.zeros(1001)
    for span, fade in trials_of(segments, window):
        total[span] += fade
        assert any(s.start <= span.start and span.stop <= s.stop for s in segments)
    assert_allclose(total, 1)


def test_each_trial_has_its_own_weights():
    rng = np.random.default_rng(0)
    blink = 2e-4 * np.convolve(np.arange(512) == 200, np.hanning(50), "same")
    brain = 5e-6 * rng.standard_normal((6, 2, 512))
    weights = np.array([[0.5, -0.5, 0.3, -0.3, 0.4, -0.4], [1] * 6]).T
    info = mne.create_info(["Fp1", "V"], 128, ["eeg", "eog"])
    epochs = mne.EpochsArray(brain * [[1], [0.2]] + weights[..., None] * blink, info)
    error = mo.remove_channel_ica(epochs).get_data("eeg") - brain[:, :1]
    assert np.abs(error).max() < 8e-6


def test_offset_beats_hurst_as_in_the_paper():
    raw, truth = simulated()
    offset, hurst = (
        gain_db(raw, mo.remove_channel_ica(raw, select=select), truth)
        for select in ("offset", "hurst")
    )
    assert offset > 3
    assert offset > hurst > 0


def test_trials_without_events_are_untouched_unless_asked():
    raw, _ = simulated()
    events = mne.Annotations([1.0], [0.4], "blink")
    gated, whole = (
        mo.remove_channel_ica(raw, events=events, only_events=only).get_data(tmin=5)
        for only in (True, False)
    )
    assert_array_equal(gated, raw.get_data(tmin=5))
    assert np.abs(whole - gated).max() > 5e-5


def test_an_absolute_range_is_in_the_units_of_the_data():
    raw, truth = simulated()
    assert gain_db(raw, mo.remove_channel_ica(raw, std_range=(2e-6, 4e-5)), truth) > 3
    # No trial reaches 1 mV, so every source is put back.
    assert_array_equal(mo.remove_channel_ica(raw, std_range=(1e-3, 1)).get_data(), raw.get_data())


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"select": "kurtosis"}, ValueError, "'offset', 'hurst'"),
        ({"window": 0.1}, ValueError, "1 s or more"),
        ({"std_range": 1e-11}, TypeError, "pair"),
        ({"std_range": (2, 1)}, ValueError, "in that order"),
        ({"std_range": {"mag": (1, 2)}}, ValueError, "no value for 'eeg'"),
    ],
)
def test_bad_options(options, error, match):
    with pytest.raises(error, match=match):
        mo.remove_channel_ica(simulated()[0], **options)


def test_short_epochs_are_refused():
    epochs = mne.make_fixed_length_epochs(simulated()[0], 0.2, preload=True)
    with pytest.raises(ValueError, match="longer epochs"):
        mo.remove_channel_ica(epochs)
