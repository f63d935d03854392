"""What is learned from a stream, what is refused, and what the user is told."""

import json

import mne
import numpy as np
import pytest
from helpers import relative, simulated
from scenes import BRAIN_WAVES, SLEEP, TEN_TWENTY, brain_waves, eeg, logged, plus, under

import mne_ocular as mo
from mne_ocular._methods.auto.live import learner

SFREQ = 128


@pytest.fixture(scope="module")
def dirty():
    return simulated(eog=False)[0]


def streamed(raw):
    """Return the relative change from a cold start, and the warnings."""
    cleaner, x = mo.OnlineCleaner(raw.info), raw.get_data()
    y, log = logged(cleaner.process, x)
    return relative(y[:, cleaner.latency :], x[:, : -cleaner.latency]), log


def scripted(monkeypatch, dirty, blink_probability):
    """Return the output and the warnings, with the blinks' probability a function of the fit."""
    count = iter(range(10**6))

    def weigh(measures, n_maps):
        return ["blink", "horizontal"], np.array([blink_probability(next(count)), 0.01])

    monkeypatch.setattr(learner, "weigh", weigh)
    cleaner = mo.OnlineCleaner(dirty.copy().pick(range(8)).info)
    y, log = logged(cleaner.process, dirty.get_data(range(8), tmax=30))
    return (
        cleaner,
        (dirty.get_data(0, stop=y.shape[1] - cleaner.latency) - y[0, cleaner.latency :]),
        log,
    )


def test_clear_blinks_are_removed_within_seconds_and_without_a_warning(dirty):
    cleaner, x = mo.OnlineCleaner(dirty.info), dirty.get_data()
    with mne.utils.catch_logging(verbose="warning") as log:
        cleaner.process(x[:, : 8 * SFREQ])
        assert cleaner.ready
        cleaner.process(x[:, 8 * SFREQ :])
    assert not log.getvalue()
    assert 0.9 < cleaner.scores_[0] <= 1


@pytest.mark.parametrize("picks", [TEN_TWENTY, SLEEP, ("Fp1", "Fp2")])
@pytest.mark.parametrize("kind", BRAIN_WAVES)
def test_simulated_brain_waves_stay_or_on_few_channels_go_with_a_warning(kind, picks):
    raw, _ = eeg(blink_rate=0, saccade_rate=0, duration=30)
    name, course = brain_waves(kind, raw.times)
    change, log = streamed(plus(raw, under(raw, name, 0.4), course).pick(picks))
    assert change < 0.05 or (picks != TEN_TWENTY and "may be brain activity" in log)


@pytest.mark.parametrize("name", ["icu_GPD1", "icu_LPD1", "icu_SZ1", "sleep_three"])
def test_real_brain_waves_stay(data_dir, name):
    raw = mne.io.read_raw(data_dir / "field" / f"{name}_raw.fif.gz", preload=True).filter(0.5, 30)
    start, stop = json.loads((data_dir / "field" / "index.json").read_text())[name]["brain"]
    assert streamed(raw.crop(start, min(stop, raw.times[-1])))[0] < 0.05


def test_doubtful_blinks_are_removed_in_part_and_warned_of_once(monkeypatch, dirty):
    _, whole, _ = scripted(monkeypatch, dirty, lambda _: 0.99)
    _, part, said = scripted(monkeypatch, dirty, lambda _: 1 / (1 + np.exp(-0.4)))
    # Half way up the ramp of 0.8 log odds, whose square is the share.
    assert np.vdot(part, whole) / np.vdot(whole, whole) == pytest.approx(0.25, abs=0.03)
    assert said.count("may be brain activity") == 1
    assert "only in part" in said and "threshold=0.65" in said


def test_possible_blinks_that_are_left_in_are_warned_of_once(monkeypatch, dirty):
    cleaner, removed, said = scripted(monkeypatch, dirty, lambda _: 0.4)
    assert not cleaner.ready and not removed.any()
    assert said.count("do not count") == 1 and "threshold=0.12" in said


def test_a_model_is_withdrawn_when_more_data_refute_it(monkeypatch, dirty):
    cleaner, removed, said = scripted(monkeypatch, dirty, lambda fit: 0.99 if fit < 20 else 0.1)
    assert (
        np.abs(removed[:, : 12 * SFREQ]).max()
        > 50e-6
        > 1e-9
        > np.abs(removed[:, 15 * SFREQ :]).max()
    )
    assert not cleaner.ready and said.count("pass through again") == 1


def test_a_fit_that_fails_is_reported_and_tried_again(monkeypatch, dirty):
    def failing(fit):
        if fit < 2:
            raise np.linalg.LinAlgError("singular")
        return 0.99

    cleaner, _, said = scripted(monkeypatch, dirty, failing)
    assert cleaner.ready and said.count("tried again: singular") == 1


def test_channels_with_unknown_places_are_warned_of(dirty):
    info = mne.create_info([f"E{k}" for k in range(10)], SFREQ, "eeg")
    cleaner = mo.OnlineCleaner(info)
    _, log = logged(cleaner.process, dirty.get_data("eeg", stop=15 * SFREQ))
    assert cleaner.ready and log.count("10-05 names") == 1
