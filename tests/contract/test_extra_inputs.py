"""Point 10 of the contract: an EOG or a mark that is wrong does no more harm than none."""

import mne
import numpy as np
import pytest
from helpers import gain_db, simulated
from scenes import TEN_TWENTY, eeg, logged

import mne_ocular as mo
from mne_ocular._contract import Recording

FAULTS = {
    "dies": lambda x, t, noise: x * (t < 30),
    "comes late": lambda x, t, noise: x * (t > 30),
    "unplugged": lambda x, t, noise: 40e-6 * noise,
    "drifts": lambda x, t, noise: x + 5e-6 * noise.cumsum(),
    "flips": lambda x, t, noise: x * np.sign(t - 30),
    "clips": lambda x, t, noise: x.clip(-60e-6, 60e-6),
    "lags": lambda x, t, noise: np.roll(x, 25),
    "filtered otherwise": lambda x, t, noise: mne.filter.filter_data(x, 128, 3, None),
}


def _with_faulty_eog(fault):
    dirty, truth = simulated(TEN_TWENTY, duration=60)
    if fault == "not filtered":  # which is what Raw.filter does by default
        return dirty.filter(1, 40), truth.filter(1, 40)
    rng = np.random.default_rng(0)
    dirty.apply_function(lambda x: FAULTS[fault](x, dirty.times, rng.normal(size=len(x))), "eog")
    return dirty, truth


def _gain(dirty, clean, truth):
    """Return the gain over all frequencies, since a faulty EOG may add drift."""
    before, after = (raw.get_data("eeg") - truth.get_data("eeg") for raw in (dirty, clean))
    return 10 * np.log10(before.var(axis=1).sum() / after.var(axis=1).sum())


@pytest.mark.parametrize("fault", [*FAULTS, "not filtered"])
@pytest.mark.parametrize("fitted", [False, True])
def test_a_faulty_eog_is_no_worse_than_none(fault, fitted):
    dirty, truth = _with_faulty_eog(fault)
    clean = mo.remove_ocular
    if fitted:
        good = simulated(TEN_TWENTY, duration=60)[0]
        clean = mo.fit_ocular(good.filter(1, 40, "all") if fault == "not filtered" else good).apply
    fair = _gain(dirty, clean(dirty.copy().pick("eeg")), truth)
    assert _gain(dirty, clean(dirty), truth) > fair - 1.5


@pytest.mark.parametrize("method", ["regression", "sliding_regression"])
@pytest.mark.parametrize("fault", ["dies", "unplugged"])
def test_a_method_that_needs_the_eog_says_when_it_is_faulty(method, fault):
    dirty, truth = _with_faulty_eog(fault)
    clean, log = logged(mo.remove_ocular, dirty, method)
    assert "'VEOG'" in log and "Frontal sensors are used" in log
    assert gain_db(dirty, clean, truth) > 3
    assert "Name another" in logged(mo.remove_ocular, dirty, method, eog="VEOG")[1]


@pytest.mark.parametrize("fault", ["late", "half missing", "some false"])
def test_wrong_marks_are_no_worse_than_none(fault):
    dirty, truth = eeg()
    marks = truth.annotations
    if fault == "late":
        marks = mne.Annotations(marks.onset + 0.9, marks.duration, marks.description)
    elif fault == "half missing":
        marks = marks[::2]
    else:
        marks = marks + mne.Annotations(np.arange(2, 58, 5), 0.4, "blink")
    fair = gain_db(dirty, mo.remove_ocular(dirty), truth)
    assert gain_db(dirty, mo.remove_ocular(dirty, events=marks), truth) > fair - 1.5


@pytest.mark.parametrize("names", [("HEO", "VEO"), ("HEOG", "VEOG"), ("EOG-H", "EOG-V")])
def test_the_vertical_eog_comes_first_in_whatever_order_the_file_has_them(names):
    info = mne.create_info(["Cz", *names], 100, ["eeg", "eog", "eog"])
    raw = mne.io.RawArray(np.random.default_rng(0).normal(size=(3, 500)), info)
    assert Recording(raw).real_eog == [{names[1]: 1.0}, {names[0]: 1.0}]
