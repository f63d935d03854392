"""When a stream is fitted, which fit is used, and what the user is told."""

import threading
from dataclasses import replace

import mne
import numpy as np
import pytest
from helpers import relative, simulated

import mne_ocular as mo
from mne_ocular._core import steps
from mne_ocular._core.names import template
from mne_ocular._detect import Searched
from mne_ocular._detect.evidence import confidence, weights
from mne_ocular._methods.auto.live import learner
from mne_ocular._methods.auto.live.fit import Fit, fit_recording

SFREQ = 128


@pytest.fixture(scope="module")
def dirty():
    return simulated(eog=False)[0]


@pytest.fixture(scope="module")
def sure(dirty):
    return fit_recording(Searched(dirty))


def scripted(monkeypatch, dirty, fits):
    """Return whether the cleaner is ready at the start of each fit, and its warnings.

    The fits give these results in turn, and then the last for ever.
    """
    cleaner, ready = mo.OnlineCleaner(dirty.info), []

    def fit_blocks(*args):
        ready.append(cleaner.ready)
        fit = fits[min(len(ready), len(fits)) - 1]
        if isinstance(fit, Exception):
            raise fit
        return fit

    monkeypatch.setattr(learner, "fit_blocks", fit_blocks)
    with mne.utils.catch_logging(verbose="warning") as log:
        cleaner.process(dirty.get_data())
    return ready, log.getvalue()


def test_clear_blinks_are_removed_within_seconds_and_without_a_warning(dirty):
    cleaner, x = mo.OnlineCleaner(dirty.info), dirty.get_data()
    with mne.utils.catch_logging(verbose="warning") as log:
        cleaner.process(x[:, : 8 * SFREQ])
        assert cleaner.ready
        cleaner.process(x[:, 8 * SFREQ :])
    assert not log.getvalue()
    assert 0.9 < cleaner.scores_[0] <= 1


def test_a_fit_is_spread_over_many_chunks(dirty, monkeypatch):
    counts, end_step = [], steps._Worker.end_step

    def counted(worker):
        counts[-1] += 1
        end_step(worker)

    monkeypatch.setattr(steps._Worker, "end_step", counted)
    cleaner = mo.OnlineCleaner(dirty.info)
    for chunk in np.split(dirty.get_data(stop=8 * SFREQ), 4 * SFREQ, axis=1):
        counts.append(0)
        cleaner.process(chunk)
    assert cleaner.ready and sum(counts) > 100 and max(counts) <= 6


def test_the_first_cleaner_of_a_process_gives_what_later_ones_do(dirty):
    x = dirty.get_data(stop=8 * SFREQ)
    first, later = mo.OnlineCleaner(dirty.info), mo.OnlineCleaner(dirty.info)
    template.cache_clear()
    weights.cache_clear()
    np.testing.assert_array_equal(first.process(x), later.process(x))
    assert first.ready


def test_a_filter_that_catches_up_slowly_gives_the_same_output_for_any_chunks(dirty, monkeypatch):
    monkeypatch.setattr(learner, "_CAUGHT_UP", 1)  # as with hundreds of channels
    x, cleaner = dirty.get_data(stop=12 * SFREQ), mo.OnlineCleaner(dirty.info)
    whole = mo.OnlineCleaner(dirty.info).process(x)
    cut = np.hstack([cleaner.process(chunk) for chunk in np.array_split(x, 211, axis=1)])
    assert cleaner.ready and relative(cut, whole) < 1e-9


def test_the_same_evidence_counts_less_with_caution(dirty, sure):
    odds = np.log(sure.probability / (1 - sure.probability))
    partly, refused = (fit_recording(Searched(dirty), odds - left) for left in (0.5, -0.1))
    expected = confidence(1 / (1 + np.exp(-0.5)), 0.5)  # offline, at those log odds
    assert 0.1 < expected < 0.9
    assert sure.state["share"] == 1 and partly.state["share"] == pytest.approx(expected, abs=1e-3)
    assert not refused.state and refused.probability < 0.5


def test_a_doubtful_fit_waits_for_a_second_and_is_warned_of_once(monkeypatch, dirty, sure):
    doubtful = replace(sure, probability=0.6, state={**sure.state, "share": 0.4})
    ready, said = scripted(monkeypatch, dirty, [doubtful])
    assert ready[:3] == [False, False, True]
    assert said.count("may be brain activity") == 1
    assert "only in part" in said and "threshold=0.65" in said


def test_possible_blinks_that_are_left_in_are_warned_of_once(monkeypatch, dirty):
    ready, said = scripted(monkeypatch, dirty, [Fit(probability=0.4)])
    assert not any(ready) and said.count("left in") == 1 and "threshold=0.05" in said


def test_a_fit_on_few_events_is_withdrawn_when_more_data_refute_it(monkeypatch, dirty, sure):
    ready, said = scripted(monkeypatch, dirty, [replace(sure, n_events=1), Fit()])
    assert ready[:3] == [False, True, False]
    assert "What was removed from" in said and "pass through again" in said


def test_a_fit_on_many_events_outlasts_one_that_finds_none_but_not_two(monkeypatch, dirty, sure):
    ready, _ = scripted(monkeypatch, dirty, [sure, Fit(), sure, Fit(), Fit()])
    assert ready[:6] == [False, True, True, True, True, False]


def test_a_fit_that_fails_is_reported_and_tried_again(monkeypatch, dirty, sure):
    ready, said = scripted(monkeypatch, dirty, [ValueError("singular"), None, sure])
    assert ready[:4] == [False, False, False, True]
    assert said.count("tried again: singular") == 1


def test_channels_with_unknown_places_are_warned_of(dirty):
    info = mne.create_info([f"E{k}" for k in range(10)], SFREQ, "eeg")
    cleaner = mo.OnlineCleaner(info)
    with mne.utils.catch_logging(verbose="warning") as log:
        cleaner.process(dirty.get_data("eeg", stop=15 * SFREQ))
    assert cleaner.ready and log.getvalue().count("10-05 names") == 1


def test_a_paused_fit_does_not_block_another_cleaning():
    raw, _ = simulated()
    paused, go_on = threading.Event(), threading.Event()

    class Stalling(Searched):
        @property
        def marked_events(self):  # read while the detection is being computed
            paused.set()
            go_on.wait()
            return Searched(raw).marked_events

    stalled = threading.Thread(target=lambda: Stalling(raw).detection)
    stalled.start()
    assert paused.wait(60)
    found = []
    other = threading.Thread(target=lambda: found.extend(mo.annotate_ocular(raw)))
    other.start()
    other.join(60)
    finished = not other.is_alive()
    go_on.set()
    stalled.join()
    assert finished and len(found) > 5
