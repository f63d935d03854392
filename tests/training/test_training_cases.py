"""What the networks are trained on is what the package gives them. None of this needs PyTorch."""

import numpy as np
import pytest
from helpers import relative
from scenes import TEN_TWENTY, eeg

from mne_ocular._detect import Searched
from mne_ocular._methods.auto.live import filter as live
from training import recordings
from training.causal import causal_features


@pytest.mark.parametrize("ahead", [0, 8])
def test_the_live_network_is_trained_on_the_inputs_and_timing_of_a_stream(monkeypatch, ahead):
    recording = Searched(eeg(TEN_TWENTY[:12], sfreq=80, duration=20)[0])
    model, x = live.causal(recording.detection.model), recording.overview.signals.astype(float)
    given, seen = causal_features(model, x, ahead), []
    gains = np.random.default_rng(0).random((x.shape[1], live.N_OUTPUTS))
    gains[:, live.N_GAINS :] = 0
    monkeypatch.setattr(live.network, "step", lambda c, *_: seen.append(c) or gains[len(seen)])
    stream, steps, sources = live.CausalFilter(80, ahead, len(x)), np.diff(x, prepend=x[:, :1]), []
    stream.use(model, np.ones(len(x), bool), np.ones((len(x), 1)))
    for k, step in enumerate(steps.T):
        sources.append(stream.sources(step[:, None], np.array([1 - k % 2 / 2]))[:, 0])
        if not k % 2:
            stream.frame(k)
    late = slice(20, 700)  # after the zeros that both start from
    assert relative(np.array(seen).T[:, late], given.courses[0, :, 1:][:, late]) < 1e-3
    at_frames = (
        gains[late, : live.N_GAINS].T.reshape(8, 5, -1) * given.sources[0, ..., ::2][..., late]
    )
    expected = live.SUMMING @ at_frames.sum(axis=0) * model.sizes[:, None]
    assert relative(np.array(sources).T[:, ::2][:, late], expected) < 1e-3


@pytest.mark.parametrize("name", ["patient_gpd_01", "patient_lrda_13", "marked_3"])
def test_recordings_for_scoring_are_never_trained_on(name):
    assert all(recordings.is_left_out(name, fold) for fold in (None, *recordings.FOLDS))


def test_a_fold_leaves_out_whole_people_and_sources():
    def folds(name):
        return [fold for fold in recordings.FOLDS if recordings.is_left_out(name, fold)]

    assert folds("muse_03") == folds("muse_66") != folds("children_000")
    assert folds("patient_A_Sample01") == folds("patient_A_Sample02")
    assert all(len(folds(f"patient_eFig{k}")) == 1 for k in range(10, 20))
    assert not recordings.is_left_out("muse_03", None)
