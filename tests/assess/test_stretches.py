"""A long recording is measured in stretches, and gets the metrics that it would get whole."""

import mne
import numpy as np
import pytest
from helpers import simulated, with_data
from numpy.testing import assert_allclose
from scipy.signal import welch

import mne_ocular as mo
from mne_ocular._assess.quality import pair as pairs
from mne_ocular._assess.quality import summaries
from mne_ocular._assess.quality.pair import Pair

PARTS = summaries.spectra, summaries.timeline, summaries.removed_levels, summaries.epoch_average


def versions(kind):
    dirty, truth = simulated(duration=90, sfreq=250)
    nuisance = 0.02 + 1e-5 * dirty.times + 1e-4 * np.sin(2 * np.pi * 50 * dirty.times)
    x, t = dirty.get_data(), truth.get_data()
    raws = [with_data(dirty, z + nuisance * (kind == "hum")) for z in (x, 0.7 * t + 0.2 * x, t)]
    if kind == "epochs":
        return [mne.make_fixed_length_epochs(raw, 7, preload=True) for raw in raws]
    marks = mne.Annotations([27, 44.5], [4, 0], ["BAD_move", "EDGE boundary"])
    return [raw.set_annotations(marks) for raw in raws]


@pytest.mark.parametrize("kind", ["plain", "hum", "epochs"])
def test_stretches_give_the_metrics_of_the_whole(monkeypatch, kind):
    raw, clean, truth = versions(kind)
    whole, curves = mo.evaluate(raw, clean, truth=truth)["eeg"], Pair(raw, clean).collect(*PARTS)
    monkeypatch.setattr(pairs, "_STRETCH_SIZE", 0)
    monkeypatch.setattr(pairs, "_SHORTEST_STRETCH", 15)
    assert len((pair := Pair(raw, clean)).own_spans) >= 5
    parts = mo.evaluate(raw, clean, truth=truth)["eeg"]
    # These two rest on medians, of samples that the stretches choose otherwise.
    assert parts.pop("removal_pct") == pytest.approx(whole.pop("removal_pct"), abs=3)
    assert parts.pop("blink_left_pct") == pytest.approx(whole.pop("blink_left_pct"), abs=0.5)
    # With hum the drift is taken out twice, which reaches a little beyond the margins.
    assert parts == pytest.approx(whole, rel=1e-3 if kind == "hum" else 1e-6, abs=0)
    for got, expected in zip(pair.collect(*PARTS), curves, strict=True):
        for name, values in expected.items():
            rtol = 2e-2 if kind == "hum" else 1e-6
            assert_allclose(got[name], values, rtol, rtol / 100 * np.nanmax(np.abs(values)))


def test_a_sample_of_the_windows_gives_welchs_spectrum(monkeypatch):
    x = 1e-5 * np.random.default_rng(0).standard_normal((4, 60_000))
    x[:, 30_000:] *= 2
    raw = mne.io.RawArray(x, mne.create_info(4, 100.0, "eeg"))
    monkeypatch.setattr(summaries, "_MOST_WINDOWS", 100)
    (spectra,) = Pair(raw, raw, events=mne.Annotations([], [], [])).collect(summaries.spectra)
    expected = welch(x, 100, nperseg=200)[1]
    assert spectra["before"][:, 4:-1].mean() == pytest.approx(expected[:, 4:-1].mean(), 0.03, 0)


def test_files_are_measured_without_being_loaded(tmp_path, monkeypatch):
    raws = versions("plain")[:2]
    files = [
        mne.io.read_raw(raw.save(tmp_path / f"{k}_raw.fif", fmt="double")[0])
        for k, raw in enumerate(raws)
    ]
    expected = mo.evaluate(*raws)["eeg"]
    monkeypatch.delattr(mne.io.BaseRaw, "load_data")
    assert mo.evaluate(*files)["eeg"] == pytest.approx(expected, rel=1e-6, abs=0)
