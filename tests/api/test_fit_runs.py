"""fit_ocular on a list of runs."""

import mne
import numpy as np
import pytest
from helpers import gain_db, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo


def halves():
    raw, truth = simulated()
    return raw.copy().crop(0, 20, include_tmax=False), raw.copy().crop(20), truth


def cut(raw, **options):
    events = mne.make_fixed_length_events(raw, duration=2)
    return mne.Epochs(raw, events, tmin=-0.25, tmax=1.5, baseline=None, preload=True, **options)


def assert_same_maps(model, expected):
    assert list(model.maps_) == list(expected.maps_) != []
    for label, values in expected.maps_.items():
        assert_allclose(model.maps_[label], values, atol=1e-5 * np.abs(values).max())


@pytest.mark.parametrize("method", ["auto", "regression"])
def test_raws_fit_like_their_concatenation(method):
    first, second, _ = halves()
    second.annotations.append(25, 4, "BAD_cough")
    expected = mo.fit_ocular(mne.concatenate_raws([first.copy(), second.copy()]), method)
    second.reorder_channels(second.ch_names[::-1]).set_meas_date(1e9)
    before = [run.get_data() for run in (first, second)]
    assert_same_maps(mo.fit_ocular([first, second], method), expected)
    for run, data, n_marks in zip((first, second), before, (0, 1), strict=True):
        assert_array_equal(run.get_data(), data)
        assert len(run.annotations) == n_marks


def test_epochs_fit_like_one_set():
    raw, _ = simulated()
    raw.annotations.append(24, 5, "BAD_cough")
    epochs = cut(raw, reject_by_annotation=False)
    assert_same_maps(mo.fit_ocular((epochs[:7], epochs[7:])), mo.fit_ocular(epochs))


def test_runs_on_disk_stay_there(tmp_path):
    first, second, _ = halves()
    first.save(tmp_path / "a_raw.fif", fmt="double")
    on_disk = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert_same_maps(mo.fit_ocular([on_disk, second]), mo.fit_ocular([first, second]))
    assert not on_disk.preload


def test_a_run_without_eyes_gains_from_the_other():
    raw, truth = simulated()
    model = mo.fit_ocular([truth.copy().set_annotations(None), raw])
    assert gain_db(raw, model.apply(raw), truth) > 5


def test_a_channel_bad_in_one_run_is_left_out():
    first, second, _ = halves()
    second.info["bads"] = ["C3"]
    model = mo.fit_ocular([first, second])
    assert "C3" not in model.ch_names and first.info["bads"] == []
    assert_array_equal(model.apply(second).get_data("C3"), second.get_data("C3"))


@pytest.mark.parametrize("order", [1, -1])
def test_only_applied_projectors_matter(order):
    first, second, _ = halves()
    second.add_proj(mne.compute_proj_raw(second.copy().filter(8, 12), n_eeg=1))
    assert mo.fit_ocular([first, second][::order]).warnings_ == []
    model = mo.fit_ocular([first, second.apply_proj()][::order])
    assert "not applied in the same way" in model.warnings_[0]
    assert len(second.info["projs"]) == 1
    for run in (first, second):
        assert model.apply(run).get_data("Fp1").std() < run.get_data("Fp1").std()


def test_a_moved_head_is_warned_of():
    first, _ = mo.simulate_recording("meg306", duration=8, sfreq=100, blink_rate=0.5)
    second = first.pick(["mag", "eog"]).copy()
    assert not any("head" in line for line in mo.fit_ocular([first, second]).warnings_)
    second.info["dev_head_t"]["trans"][2, 3] += 0.012
    assert "differs by 12 mm" in mo.fit_ocular([first, second]).warnings_[0]


@pytest.mark.parametrize("as_epochs", [False, True])
def test_events_by_description_or_for_each_run(as_epochs):
    first, second, truth = halves()
    marks = [truth.copy().crop(*span).annotations for span in ((0, 19.99), (20, None))]
    marks = [mne.Annotations(m.onset, m.duration, m.description) for m in marks]
    if not as_epochs:
        marks[1].onset -= 20
    runs = [cut(run) for run in (first, second)] if as_epochs else [first, second]
    given = mo.fit_ocular(runs, events=marks)
    for run, each in zip(runs, marks, strict=True):
        run.set_annotations(each, verbose="error")
    assert_same_maps(given, mo.fit_ocular(runs, events=["blink", "saccade"]))
    with pytest.raises(ValueError, match="one Annotations for each run"):
        mo.fit_ocular(runs, events=marks[0])


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda raw: raw.drop_channels("Fz"), ValueError, "'Fz' are in only one"),
        (lambda raw: raw.resample(64), ValueError, "64 Hz.*128 Hz"),
        (lambda raw: raw.set_channel_types({"Fz": "eog"}), ValueError, "'Fz' have other types"),
        (lambda raw: raw.set_eeg_reference(), ValueError, "re-referenced"),
        (lambda raw: with_data(raw, 1e6 * raw.get_data()), ValueError, "units differ"),
        (cut, TypeError, "all Raw, or all Epochs"),
        (lambda raw: raw.get_data(), TypeError, r"inst\[1\] must be a Raw"),
    ],
)
def test_runs_that_differ_are_refused(change, error, words):
    first, second, _ = halves()
    with pytest.raises(error, match=words):
        mo.fit_ocular([first, change(second)])


def test_other_lists_that_are_refused():
    epochs = cut(simulated()[0])
    with pytest.raises(ValueError, match="empty"):
        mo.fit_ocular([])
    with pytest.raises(ValueError, match="same times"):
        mo.fit_ocular([epochs, epochs.copy().crop(0, 1)])
