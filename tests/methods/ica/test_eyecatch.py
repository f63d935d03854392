"""The eye-map classifier."""

import importlib
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score

from mne_ocular._methods.ica.eyecatch import EyeCatch

EIGHT = ["Fp1", "Fp2", "F7", "F8", "C3", "C4", "O1", "O2"]


def _cap(montage):
    cap = mne.channels.make_standard_montage(montage)
    return mne.create_info(cap.ch_names, 100, "eeg").set_montage(cap)


@pytest.mark.parametrize("layout", ["8", "19", "64", "256"])
def test_it_agrees_with_the_experts(data_dir, layout, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    benchmark = importlib.import_module("eyecatch")
    labelled = np.load(data_dir / "components" / "iclabel_expert_maps.npz")
    is_eye = labelled["classes"][labelled["probs"].argmax(axis=1)] == "eye"
    info, maps = benchmark.at_electrodes(labelled["topo"], *benchmark.LAYOUTS[layout])
    assert roc_auc_score(is_eye, EyeCatch(info).score(maps)) >= 0.95


def test_real_blink_maps_that_it_was_not_calibrated_on_pass(data_dir):
    for path in (data_dir / "known_truth").glob("*.npz"):
        case = np.load(path)
        classifier = EyeCatch(mne.create_info(case["names"].tolist(), 160, "eeg"))
        assert classifier.score(case["maps"])[0] > classifier.threshold


@pytest.mark.parametrize("montage", ["biosemi32", "biosemi128", "GSN-HydroCel-256"])
def test_dipoles_in_the_brain_of_a_layered_sphere_fail(montage):
    info = _cap(montage)
    sphere = mne.make_sphere_model("auto", "auto", info)
    places = np.array([[0, 0, 0.05], [0, -0.05, 0.02], [0.05, 0, 0.01], [0, 0.03, 0.04]])
    points = {"rr": sphere["r0"] + places, "nn": np.tile([0.0, 0, 1], (4, 1))}
    forward = mne.make_forward_solution(
        info, None, mne.setup_volume_source_space(pos=points), sphere
    )
    classifier = EyeCatch(info)
    assert classifier.score(forward["sol"]["data"]).max() < classifier.threshold


def test_sign_size_reference_and_other_channels_make_no_difference():
    maps = np.random.default_rng(0).normal(size=(8, 5))
    scores = EyeCatch(mne.create_info(EIGHT, 100, "eeg")).score(maps)
    mixed = mne.create_info(["EOG", *EIGHT, "spare"], 100, ["eog"] + ["eeg"] * 9)
    other = np.vstack([np.full(5, 9.0), -1e-6 * (maps - maps[4]), np.ones(5)])
    assert_allclose(EyeCatch(mixed).score(other), scores)


def test_a_constant_map_scores_zero():
    classifier = EyeCatch(mne.create_info(EIGHT, 100, "eeg"))
    assert classifier.score(np.tile([0, 0.1], (8, 1))).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (list("abcdefgh"), "positions.*set_montage"),
        (EIGHT[:3], "at least 4 EEG"),
        (["P3", "Pz", "P4", "O1", "O2"], "front of the head"),
    ],
)
def test_it_refuses_electrodes_that_cannot_tell(names, message):
    with pytest.raises(ValueError, match=message):
        EyeCatch(mne.create_info(names, 100, "eeg"))
