"""A tiny change to the input makes a tiny change to the output."""

import mne
import numpy as np
import pytest
from helpers import relative, with_data
from scenes import TEN_TWENTY, blink_map, eeg
from scipy.signal import butter, sosfilt

import mne_ocular as mo


def removed(raw, method="auto"):
    return raw.get_data() - mo.remove_ocular(raw, method).get_data()


@pytest.mark.parametrize("montage", [("Fp1",), TEN_TWENTY[:8], TEN_TWENTY])
@pytest.mark.parametrize("sfreq", [128, 250])
def test_cropping_a_few_samples_changes_little(montage, sfreq):
    raw = eeg(montage, sfreq=sfreq)[0].filter(0.5, 30)
    whole, clear = removed(raw), mo.measure_blinks(raw, threshold=0.8)["peak"].to_numpy()
    for first in (1, 3):
        part = raw.copy().crop(raw.times[first])
        assert relative(removed(part), whole[:, first:]) < 0.03
        peaks = mo.measure_blinks(part)["peak"].to_numpy() + first / sfreq
        assert len(clear) > 10 and np.abs(clear[:, None] - peaks).min(axis=1).max() < 0.02


@pytest.mark.parametrize("method", ["auto", "spatial", "regression"])
def test_a_trace_of_noise_changes_little(method):
    raw, _ = eeg()
    noisy = with_data(
        raw, raw.get_data() + np.random.default_rng(0).normal(0, 1e-8, (19, raw.n_times))
    )
    assert relative(removed(noisy, method), removed(raw, method)) < 0.005


def test_what_a_bad_span_holds_changes_little_around_it():
    raw, truth = eeg()
    raw.annotations.append(20, 4, "BAD_movement")
    x, inside = raw.get_data(), (raw.times >= 20) & (raw.times < 24)
    x[:, inside] += np.outer(blink_map(raw, truth), 400e-6 * np.sin(9 * raw.times[inside]))
    outside = np.abs(raw.times - 22) > 2.3
    assert relative(removed(with_data(raw, x))[:, outside], removed(raw)[:, outside]) < 0.02


@pytest.mark.parametrize("level", [0, 1e-4])
def test_a_run_of_constant_samples_in_all_channels_is_a_pause(level):
    """The lids open before each pause and close during it, and the amplifier is AC-coupled."""
    dirty, truth = eeg(saccade_rate=0)
    paused = dirty.times % 20 > 18.5
    lids = 300e-6 * (dirty.times % 20 < 17)
    lids = sosfilt(butter(1, 0.08, "high", fs=128, output="sos"), lids)
    x = np.where(paused, level, dirty.get_data() + np.outer(blink_map(dirty, truth), lids))
    given = with_data(dirty, x)
    clean = mo.remove_ocular(given).get_data()
    np.testing.assert_array_equal(clean[:, paused], x[:, paused])
    before, after = ((each - truth.get_data())[0, ~paused].std() for each in (x, clean))
    assert after < before
    marked = given.copy().set_annotations(mne.Annotations([18.5, 38.5, 58.5], 1.5, "BAD_ACQ_SKIP"))
    assert relative(x - clean, np.where(paused, 0, removed(marked))) < 0.1
