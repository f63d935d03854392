"""The weighing of evidence: brain waves stay, and nothing flips at a cut."""

import json

import mne
import numpy as np
import pytest
from helpers import relative, simulated, with_data
from numpy.testing import assert_array_equal
from scenes import TEN_TWENTY, eeg, logged, plus, under

import mne_ocular as mo
from mne_ocular._detect.evidence import probability, weights

SLEEP = ("F3", "F4", "C3", "C4", "O1", "O2")


def _bump(t, at, width):
    return np.exp(-(((t - at) / width) ** 2))


def _brain_waves(kind, t):
    """Return the electrode under which such waves are largest, and their course in volts."""
    cycle = t % {"K-complexes": 7.3, "periodic discharges": 0.9, "spike and wave": 1 / 3}.get(
        kind, 1
    )
    name, course = {
        "K-complexes": ("Fz", 0.6 * _bump(cycle, 2.45, 0.2) - _bump(cycle, 2, 0.13)),
        "periodic discharges": ("Fz", _bump(cycle, 0.3, 0.06) - 0.6 * _bump(cycle, 0.2, 0.025)),
        "spike and wave": ("Fz", -_bump(cycle, 0.05, 0.012) - 0.7 * _bump(cycle, 0.2, 0.06)),
        "rhythmic delta": ("Fz", np.sin(2 * np.pi * 1.8 * t) * (t % 10 < 4)),
    }[kind]
    return name, 200e-6 * course


@pytest.mark.parametrize("picks", [TEN_TWENTY, SLEEP, ("Fp1", "Fp2")])
@pytest.mark.parametrize(
    "kind", ["K-complexes", "periodic discharges", "spike and wave", "rhythmic delta"]
)
def test_simulated_brain_waves_stay_or_on_a_sleep_montage_go_with_a_warning(kind, picks):
    raw, _ = eeg(blink_rate=0, saccade_rate=0)
    name, course = _brain_waves(kind, raw.times)
    raw = plus(raw, under(raw, name, 0.4), course).pick(picks)
    clean, log = logged(mo.remove_ocular, raw)
    # Six electrodes behind the forehead cannot tell a deep frontal source from the eyes.
    loud = picks == SLEEP and "may be brain activity" in log
    assert loud or np.array_equal(clean.get_data(), raw.get_data())


@pytest.mark.parametrize("name", ["icu_GPD1", "icu_LPD1", "icu_SZ1", "icu_GRDA1", "sleep_three"])
def test_real_brain_waves_stay(data_dir, name):
    raw = mne.io.read_raw(data_dir / "field" / f"{name}_raw.fif.gz", preload=True).filter(0.5, 30)
    span = json.loads((data_dir / "field" / "index.json").read_text())[name]["brain"]
    span = slice(*(int(each * raw.info["sfreq"]) for each in span))
    assert relative(mo.remove_ocular(raw).get_data()[:, span], raw.get_data()[:, span]) < 0.05


def test_negative_up_is_no_veto():
    dirty, truth = (with_data(raw, -raw.get_data()) for raw in eeg())
    clean = mo.remove_ocular(dirty).get_data()
    assert relative(clean, truth.get_data()) < 0.35 * relative(dirty.get_data(), truth.get_data())


def test_the_probability_is_a_logistic_regression_on_the_named_measures():
    model = weights()["blink"]
    measures = dict.fromkeys(model.keys() - {"prior"}, 0.0) | {"wide": 1.5}
    odds = np.exp(model["prior"] + 1.5 * model["wide"])
    assert probability("blink", measures) == pytest.approx(odds / (1 + odds))


def _faint(share):
    dirty, truth = eeg(("Fp1", "Fp2"), saccade_rate=0)
    eyes = dirty.get_data() - truth.get_data()
    return with_data(dirty, truth.get_data() + share * eyes), share * eyes


def test_a_higher_threshold_gives_fewer_events_and_removes_less():
    raw, _ = _faint(0.3)
    counts, removed = [], []
    for threshold in (0.2, 0.8, 0.999999):
        marks = mo.annotate_ocular(raw, threshold=threshold)
        assert all(threshold <= each["probability"] <= 1 for each in marks.extras)
        counts.append(len(marks))
        clean = mo.remove_ocular(raw, threshold=threshold)
        removed.append(relative(clean.get_data(), raw.get_data()))
    assert counts[0] >= counts[1] > counts[2] == 0
    assert removed[0] > 0.8 * removed[1] > removed[2] == 0


def test_the_removal_fades_with_a_warning_as_the_threshold_nears_the_evidence():
    raw, eyes = _faint(0.3)
    shares, warned = [], []
    for odds in np.arange(1, 8, 0.15):
        clean, log = logged(mo.remove_ocular, raw, threshold=1 / (1 + np.exp(-odds)))
        shares.append(np.vdot(raw.get_data() - clean.get_data(), eyes) / np.vdot(eyes, eyes))
        warned.append(bool(log))
    assert shares[0] > 0.8 and shares[-1] == 0
    assert np.abs(np.diff(shares)).max() < 0.45
    assert all(said for share, said in zip(shares, warned, strict=True) if share < 0.6)


@pytest.mark.parametrize("threshold", [-0.1, 1.5, "high"])
def test_a_threshold_must_be_a_probability(threshold):
    for function in (mo.annotate_ocular, mo.remove_ocular):
        with pytest.raises((ValueError, TypeError), match="threshold"):
            function(simulated()[0], threshold=threshold)


def test_an_eog_alone_can_be_annotated():
    dirty, truth = simulated()
    found, true = (
        each.onset[each.description == "blink"]
        for each in (mo.annotate_ocular(dirty.pick("eog")), truth.annotations)
    )
    np.testing.assert_allclose(found, true, atol=0.2)


def test_real_blinks_are_found_where_their_authors_marked_them(data_dir):
    """The authors did not mark closures of about two seconds, which we annotate as long blinks."""
    right, found_again = [], []
    for name in ("biosemi", "unnamed"):
        raw = mne.io.read_raw(data_dir / "labelled" / f"{name}_raw.fif.gz")
        marked = raw.annotations[raw.annotations.description == "label_blink"]
        found = raw.set_annotations(mo.annotate_ocular(raw.set_annotations(None))).annotations
        found = found[found.description == "blink"]
        overlap = found.onset[:, None] < marked.onset + marked.duration
        overlap &= marked.onset < (found.onset + found.duration)[:, None]
        right.extend(overlap.any(axis=1)[found.duration < 1.5])
        found_again.extend(overlap.any(axis=0))
    assert np.mean(right) >= 0.95 and np.mean(found_again) >= 0.95


def test_a_real_kit_blink_goes(data_dir):
    raw = mne.io.read_raw(data_dir / "meg" / "kit_blink_raw.fif.gz", preload=True)
    before, after = (
        each.filter(1, 10, method="iir").get_data("mag")
        for each in (raw.copy(), mo.remove_ocular(raw))
    )
    blink, disturbance = raw.time_as_index([0.53, 0.96])
    temples = np.argsort(-np.abs(before[:, blink]))[:3]
    assert np.abs(after[temples, blink] / before[temples, blink]).max() < 0.35
    assert relative(after[:, disturbance], before[:, disturbance]) < 0.2


@pytest.mark.parametrize("name", ["kit_spike", "empty_room"])
def test_real_meg_without_eyes_stays(data_dir, name):
    raw = mne.io.read_raw(data_dir / "meg" / f"{name}_raw.fif.gz", preload=True)
    assert_array_equal(mo.remove_ocular(raw).get_data(), raw.get_data())


def test_blinks_are_found_although_half_of_them_fall_into_a_seizure():
    dirty, truth = eeg(blink_rate=0.1, saccade_rate=0)
    course = 300e-6 * np.sin(2 * np.pi * 3 * dirty.times) * (np.abs(dirty.times - 30) < 6)
    found = mo.annotate_ocular(plus(dirty, under(dirty, "Fz"), course))
    onsets = found.onset[found.description == "blink"]
    np.testing.assert_allclose(onsets, truth.annotations.onset, atol=0.2)
