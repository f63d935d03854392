import mne
import numpy as np
import pytest
import pywt
from helpers import gain_db, relative, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo
from mne_ocular._methods.kelly import haar
from mne_ocular._methods.kelly.baseline import baseline, block_means


def one_channel(x, sfreq=1000.0, marks=((1.0, 0.4),)):
    raw = mne.io.RawArray(x[None], mne.create_info(["Fp1"], sfreq, "eeg"))
    return raw.set_annotations(mne.Annotations(*np.transpose(marks), "blink"))


def pulse(n_times, start, length, size=2e-4):
    x = np.zeros(n_times)
    x[start : start + length] = size * np.hanning(length)[: n_times - start]
    return x


def noise(n_times, size=1e-5):
    return size * np.random.default_rng(0).standard_normal(n_times)


def block_length(removed):
    """Return the longest block on which the removed signal is constant."""
    steps = np.flatnonzero(np.abs(np.diff(removed)) > 1e-12) + 1
    return np.gcd.reduce(steps)


def test_block_means_are_the_haar_approximations():
    x = np.random.default_rng(0).standard_normal((3, 512))
    levels = haar.approximations(block_means(x, 8), np.ones(64), 3)
    for level, means in enumerate(levels, 3):
        assert_allclose(means * 2 ** (level / 2), pywt.wavedec(x, "haar", level=level)[0])


@pytest.mark.parametrize("level", [3, 4, 5])
def test_fixed_level_is_the_papers_recipe_in_pywavelets(level):
    x = noise(4096) + pulse(4096, 1000, 400) + 3e-3
    threshold = 2e-4
    approximation, *details = pywt.wavedec(x, "haar", level=level)
    outside = np.abs((np.arange(len(approximation)) + 0.5) * 2**level - 1200) > 250 + 2**level / 2
    median = np.median(approximation[outside])
    approximation[np.abs(approximation - median) > threshold] = median
    expected = pywt.waverec([approximation, *details], "haar")
    clean = mo.remove_wavelet(
        one_channel(x), level=level, absolute_threshold=threshold, events="blink"
    )
    assert np.abs(expected - x).max() > 1.9e-4
    assert_allclose(clean.get_data()[0], expected, rtol=0, atol=1e-7)


def test_the_level_is_chosen_for_each_artifact():
    x = noise(4096, 1e-7) + pulse(4096, 1000, 400) + pulse(4096, 3000, 400)
    # A ripple of two 8 ms blocks keeps the second from falling smoothly until blocks last 16 ms.
    x[3000:3400] += 4e-5 * np.tile(np.repeat([1, -1], 8), 25) * np.hanning(400)
    raw = one_channel(x, marks=[(1.0, 0.4), (3.0, 0.4)])
    removed = x - mo.remove_wavelet(raw, events="blink", absolute_threshold=2e-4).get_data()[0]
    assert (block_length(removed[:2048]), block_length(removed[2048:])) == (8, 16)


def test_a_blinks_undershoot_and_a_saccades_edges_go_too():
    brain = noise(4096)
    eyes = pulse(4096, 1000, 200) - pulse(4096, 1190, 300, 1e-4)
    eyes[2517:3203] = 2e-4
    raw = one_channel(brain + eyes, marks=[(1.0, 0.5), (2.5, 0.7)])
    error = mo.remove_wavelet(raw, events="blink").get_data()[0] - brain
    assert np.abs(block_means(error, 8)).max() < 2e-5


@pytest.mark.parametrize(("sfreq", "n_times"), [(1000.0, 2001), (250.0, 1237), (100.0, 333)])
def test_any_length_works_and_other_samples_are_untouched(sfreq, n_times):
    length = round(0.3 * sfreq)
    start = n_times - length // 2
    x = noise(n_times) + pulse(n_times, start, length)
    raw = one_channel(x, sfreq, [(start / sfreq, (length // 2) / sfreq)])
    clean = mo.remove_wavelet(raw, events="blink").get_data()[0]
    assert_array_equal(clean[: start - length], x[: start - length])
    assert np.abs(clean[start:]).max() < 5e-5


def test_large_brain_waves_stay_unless_asked():
    x = noise(4096) + pulse(4096, 1000, 400) + pulse(4096, 3000, 400)
    kept, gone = (
        mo.remove_wavelet(one_channel(x), events="blink", only_events=only).get_data()[0, 3200]
        for only in (True, False)
    )
    assert kept == x[3200]
    assert abs(gone) < 4e-5


def test_blinks_are_found_under_strong_hum_and_curved_drift():
    times = np.arange(30_000) / 1000
    brain = noise(30_000) + 2e-4 * np.sin(2 * np.pi * 50 * times) + 5e-4 * np.sin(0.3 * times)
    onsets = np.arange(1.0, 29, 2.3)
    eyes = sum(pulse(30_000, round(1000 * onset), 400) for onset in onsets)
    raw = one_channel(brain + eyes, marks=[(onset, 0.4) for onset in onsets])
    error = mo.remove_wavelet(raw, events="blink").get_data()[0] - brain
    assert np.linalg.norm(error) < 0.35 * np.linalg.norm(eyes)


def test_the_result_does_not_depend_on_where_windows_fall():
    raw, truth = simulated()
    raw.set_annotations(truth.annotations)
    later = raw.copy().crop(1.5)
    whole, part = (mo.remove_wavelet(inst, events=["blink", "saccade"]) for inst in (raw, later))
    removed = (raw.get_data() - whole.get_data())[:, 192:]
    assert relative(later.get_data() - part.get_data(), removed) < 0.25


def test_the_papers_figures_on_simulated_meg():
    raw, _ = mo.simulate_recording("meg306", duration=20)
    quality = mo.evaluate(raw, mo.remove_wavelet(raw))
    for ch_type in ("grad", "mag"):
        assert quality[ch_type]["removal_pct"] >= 91.3
        assert quality[ch_type]["correlation"] >= 0.984


def test_a_saved_model_keeps_its_options(tmp_path):
    raw, truth = simulated()
    options = {"level": 2, "absolute_threshold": {"eeg": 8e-5}}
    mo.fit_ocular(raw, "wavelet", **options).save(tmp_path / "model.h5")
    clean = mo.read_ocular_model(tmp_path / "model.h5").apply(raw)
    assert_array_equal(clean.get_data(), mo.remove_wavelet(raw, **options).get_data())
    assert gain_db(raw, with_data(raw, clean.get_data()), truth) > 3


def test_real_blinks_go(data_dir):
    raw = mne.io.read_raw_eeglab(data_dir / "eeglab" / "eeglab_data.set", preload=True)
    quality = mo.evaluate(raw, mo.remove_wavelet(raw))["eeg"]
    assert quality["blink_left_pct"] < 15
    assert quality["correlation"] > 0.984


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"level": 0}, ValueError, "whole number"),
        ({"level": "deep"}, ValueError, "whole number"),
        ({"level": 2.5}, TypeError, "whole number"),
        ({"level": 9}, ValueError, "lower level"),
        ({"threshold": -1}, ValueError, "above 0"),
        ({"absolute_threshold": {"mag": 1e-12}}, ValueError, "no value for 'eeg'"),
        ({"absolute_threshold": {"eeg": "1"}}, TypeError, "number"),
        ({"window": 0.2}, ValueError, "1 s or more"),
        ({"only_events": "no"}, TypeError, "True or False"),
    ],
)
def test_bad_options(options, error, match):
    with pytest.raises(error, match=match):
        mo.remove_wavelet(simulated()[0], **options)


def test_a_few_usable_seconds_give_a_level_and_no_slope():
    x = np.random.default_rng(0).standard_normal((1, 1000)) + 5
    usable = (np.arange(1000) >= 300) & (np.arange(1000) < 350)
    x[:, 300:325] += 3
    assert_allclose(baseline(x, usable, usable, 100), np.median(x[:, usable]))
