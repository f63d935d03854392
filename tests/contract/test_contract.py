"""The nine points that every method keeps."""

from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import gain_db, high_passed, relative, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import detrend

import mne_ocular as mo

pytestmark = pytest.mark.parametrize("method", mo.METHODS)


@cache
def _reference(method):
    raw, _ = simulated()
    return mo.remove_ocular(raw, method).get_data()


def _removed(method):
    """What the method removes from the plain simulated recording."""
    return simulated()[0].get_data() - _reference(method)


def _epochs(raw, **options):
    events = mne.make_fixed_length_events(raw, start=1, duration=3)
    metadata = pd.DataFrame({"trial": range(len(events))})
    return mne.Epochs(raw, events, tmin=-0.5, tmax=2.4, metadata=metadata, **options)


def _logged(function):
    with mne.utils.catch_logging(verbose="info") as log:
        result = function()
    return result, log.getvalue()


def test_it_cleans(method):
    raw, truth = simulated()
    assert gain_db(raw, with_data(raw, _reference(method)), truth) > 1


def test_1_raw_is_kept_and_carried_over(method, tmp_path):
    raw, _ = simulated()
    raw.crop(1, None).set_meas_date(1e9).set_eeg_reference(projection=True)
    raw.set_annotations(mne.Annotations([3], [1], ["cue"]))
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    lazy, raw = (mne.io.read_raw(tmp_path / "a_raw.fif", preload=load) for load in (False, True))
    before = raw.copy()
    clean = mo.remove_ocular(raw, method)
    assert_array_equal(raw.get_data(), before.get_data())
    for inst in (raw, clean):
        assert mne.utils.object_diff(inst.info, before.info) == ""
        assert inst.annotations == before.annotations
        assert inst.first_samp == 128
    assert_array_equal(mo.remove_ocular(lazy, method).get_data(), clean.get_data())
    assert not lazy.preload
    assert mo.remove_ocular(raw, method, copy=False) is raw
    assert_array_equal(raw.get_data(), clean.get_data())


def test_1_and_2_epochs_are_kept_and_baselined(method):
    epochs = _epochs(simulated()[0]).drop([2], reason="by hand")
    log = epochs.drop_log
    clean = mo.remove_ocular(epochs, method)
    assert not epochs.preload and epochs.drop_log == log
    epochs.load_data()
    assert type(clean) is type(epochs) and clean.drop_log == epochs.drop_log
    assert_array_equal(clean.events, epochs.events)
    assert clean.metadata.equals(epochs.metadata)
    assert_array_equal(clean.get_data(["eog", "stim"]), epochs.get_data(["eog", "stim"]))
    assert np.var(clean.get_data("Fp1")) < 0.9 * np.var(epochs.get_data("Fp1"))
    assert_allclose(clean.get_data("eeg")[..., clean.times <= 0].mean(axis=-1), 0, atol=1e-14)


def test_2_detrended_epochs_stay_detrended(method):
    epochs = _epochs(simulated()[0], detrend=1, baseline=None, preload=True)
    clean = mo.remove_ocular(epochs, method).get_data("eeg")
    assert np.var(clean[:, 0]) < 0.9 * np.var(epochs.get_data("Fp1"))
    assert_allclose(detrend(clean), clean, atol=1e-14)


def test_2_other_channels_come_back_and_bads_teach_nothing(method):
    raw, _ = simulated()
    raw.info["bads"] = ["C3"]
    picks = [name for name in raw.ch_names[:10] if name != "O2"]
    others = ["C3", "O2", *raw.ch_names[10:]]
    clean = mo.remove_ocular(raw, method, picks=picks)
    assert_array_equal(clean.get_data(others), raw.get_data(others))
    raw.apply_function(lambda x: np.random.default_rng(0).normal(size=x.shape), ["C3"])
    good = [name for name in picks if name != "C3"]
    again = mo.remove_ocular(raw, method, picks=picks)
    assert_array_equal(again.get_data(good), clean.get_data(good))


def test_3_scale(method):
    raw, _ = simulated()
    clean = mo.remove_ocular(with_data(raw, raw.get_data() * 1e6), method)
    assert relative(clean.get_data()[:10] / 1e6, _reference(method)[:10]) < 1e-6


def test_3_reference_and_projection_hold(method):
    raw, _ = simulated()
    raw.set_eeg_reference()
    vector = np.r_[0, 0, 0, 0, 0, 1, -1, 0, 1, -1] / 2
    data = dict(data=vector[None], col_names=raw.ch_names[:10], row_names=None, nrow=1, ncol=10)
    raw.add_proj(mne.Projection(data=data, desc="left-right")).apply_proj()
    clean = mo.remove_ocular(raw, method).get_data("eeg")
    assert np.var(clean[0]) < 0.9 * np.var(raw.get_data("Fp1"))
    assert np.abs(np.array([np.ones(10), vector]) @ clean).max() < 1e-9 * np.abs(clean).max()


def test_4_offsets_drift_and_line_noise_stay(method):
    raw, truth = simulated()
    rng = np.random.default_rng(0)
    line = np.sin(2 * np.pi * 50 * raw.times)
    shapes = [np.full(raw.n_times, 3e-2), raw.times * 2e-5, 3e-5 * line]
    added = rng.uniform(-1, 1, (len(raw.ch_names), 3)) @ shapes
    added[-1] = 0
    clean = mo.remove_ocular(with_data(raw, raw.get_data() + added), method).get_data() - added
    plain = gain_db(raw, with_data(raw, _reference(method)), truth)
    assert gain_db(raw, with_data(raw, clean), truth) > plain - max(1.5, 0.2 * plain)
    removed = raw.get_data() - clean
    assert np.abs(removed.mean(axis=1)).max() < 5e-5
    assert np.abs(np.polyfit(raw.times, removed.T, 1)[0]).max() < 2e-6
    assert np.abs(2 * removed @ line / raw.n_times).max() < 6e-6


def test_5_bad_spans_teach_nothing(method):
    raw, _ = simulated()
    raw.set_annotations(mne.Annotations([20], [4], ["BAD_noise"]))
    data = raw.get_data()
    data[:10, 21 * 128 : 23 * 128] += np.outer(
        np.arange(10) % 3 * 1e-4, np.sin(np.arange(256) * np.pi / 32)
    )
    plain, _ = simulated()
    a, b = (mo.fit_ocular(inst, method).apply(plain) for inst in (raw, with_data(raw, data)))
    removed = plain.get_data("eeg") - a.get_data("eeg")
    assert np.linalg.norm(b.get_data("eeg") - a.get_data("eeg")) < 0.05 * np.linalg.norm(removed)


def test_5_ocular_bad_spans_do_teach(method):
    raw, truth = simulated()
    marks = truth.annotations[truth.annotations.description == "blink"]
    raw.set_annotations(mne.Annotations(marks.onset, marks.duration, "BAD_blink"))
    plain = gain_db(raw, with_data(raw, _reference(method)), truth)
    assert gain_db(raw, mo.remove_ocular(raw, method), truth) > plain - 1.5


@pytest.mark.parametrize("kind", ["boundary", "epochs"])
def test_5_nothing_crosses_a_break(method, kind):
    raw, _ = simulated()
    raw.pick(["eeg", "eog"])
    data = raw.get_data()
    # A step at each break would ring in any filter that crossed it.
    steps = np.random.default_rng(0).normal(0, 5e-3, (len(data), 4)).repeat(1280, axis=1)

    def removed(x):
        if kind == "epochs":
            inst = mne.EpochsArray(np.stack(np.split(x, 4, axis=1)), raw.info)
            return x - np.hstack(list(mo.remove_ocular(inst, method).get_data()))
        inst = mne.concatenate_raws([with_data(raw, part) for part in np.split(x, 4, axis=1)])
        return x - mo.remove_ocular(inst, method).get_data()

    assert relative(removed(data + steps), removed(data)) < 0.02


@pytest.mark.parametrize("fault", ["nan", "glitch", "movement", "flat"])
def test_6_a_fault_stays_where_it_is(method, fault):
    raw, truth = simulated()
    data, at = raw.get_data(), 20 * 128
    if fault == "nan":
        data[0, at], data[:, at + 50 : at + 90] = np.nan, np.nan
    elif fault == "glitch":
        data[0, at] += 0.05
    elif fault == "movement":
        shape = np.hanning(128) * np.sin(np.arange(128) / 8)
        data[:10, at : at + 128] += np.outer(np.cos(np.arange(10) * 2.0) * 0.02, shape)
    else:
        flat = mne.io.RawArray(np.full((1, raw.n_times), 1e-3), mne.create_info(1, 128, "eeg"))
        data = raw.add_channels([flat], force_update_info=True).get_data()
    clean = mo.remove_ocular(with_data(raw, data), method).get_data()
    assert_array_equal(np.isnan(clean), np.isnan(data))
    if fault == "flat":
        assert_array_equal(clean[-1], data[-1])
        assert_allclose(clean[:10], _reference(method)[:10], atol=1e-12)
        return
    if fault == "glitch":
        assert np.abs(clean - _reference(method))[1:10, at - 20 : at + 20].max() < 1e-4
    away = np.abs(raw.times - 20.5) > 5
    artifact = (raw.get_data() - truth.get_data())[:10]
    errors = [
        high_passed(with_data(truth, np.nan_to_num(x - truth.get_data()) * away))
        for x in (clean, _reference(method))
    ]
    assert np.linalg.norm(errors[0]) < np.linalg.norm(errors[1]) + 0.05 * np.linalg.norm(artifact)


def test_7_no_eog_no_montage_and_loose_names(method):
    raw, _ = simulated()
    data = raw.get_data("eeg")
    results = []
    for spell in ("{}", "EEG {}-REF", "{}."):
        names = [spell.format(name.upper()) for name in raw.ch_names[:10]]
        plain = mne.io.RawArray(data, mne.create_info(names, 128, "eeg"))
        clean, log = _logged(lambda: mo.remove_ocular(plain, method))  # noqa: B023
        assert "stand in" not in log or names[0] in log
        results.append(clean.get_data())
    assert np.var(results[0][0]) < 0.9 * np.var(data[0])
    assert_allclose(results[1], results[0], atol=1e-12)
    assert_allclose(results[2], results[0], atol=1e-12)


@pytest.mark.parametrize("fault", ["flat", "marked bad"])
def test_7_a_useless_eog_is_named(method, fault):
    raw, _ = simulated()
    raw.drop_channels("HEOG")
    if fault == "flat":
        raw.apply_function(lambda x: 0 * x, ["VEOG"])
    else:
        raw.info["bads"] = ["VEOG"]
    try:
        _, message = _logged(lambda: mo.remove_ocular(raw, method))
    except ValueError as error:
        message = str(error)
    assert "'VEOG'" in message and fault in message


def test_7_an_eog_typed_as_eeg_is_noticed(method):
    raw, _ = simulated()
    raw.set_channel_types({"VEOG": "eeg", "HEOG": "eeg"})
    clean, log = _logged(lambda: mo.remove_ocular(raw, method))
    assert "named like EOG" in log
    assert_allclose(clean.get_data(), _reference(method), atol=1e-12)


def test_8_clean_data_come_back_unchanged(method):
    raw, _ = simulated(blink_rate=0, saccade_rate=0)
    clean, log = _logged(lambda: mo.remove_ocular(raw, method))
    assert_array_equal(clean.get_data(), raw.get_data())
    assert "No ocular activity" in log


def test_9_every_way_in_gives_the_same(method, tmp_path):
    raw, _ = simulated()
    shortcut = getattr(mo, "remove_ocular" if method == "auto" else f"remove_{method}")
    assert_array_equal(shortcut(raw, n_jobs=2).get_data(), _reference(method))
    model = mo.fit_ocular(raw, method)
    model.save(tmp_path / "a-ocular.h5")
    read = mo.read_ocular_model(tmp_path / "a-ocular.h5")
    assert (repr(read), read.options) == (repr(model), model.options)
    assert_array_equal(read.apply(raw).get_data(), model.apply(raw).get_data())
    assert relative(raw.get_data() - model.apply(raw).get_data(), _removed(method)) < 1e-6


def test_9_bad_input_names_cause_and_remedy(method):
    raw, _ = simulated()
    with pytest.raises(TypeError, match="Raw or Epochs.*before averaging"):
        mo.remove_ocular(_epochs(raw).average(), method)
    with pytest.raises(TypeError, match="no option 'strength'"):
        mo.remove_ocular(raw, method, strength=1)
    with pytest.raises(ValueError, match="no EEG or MEG channel.*set_channel_types"):
        mo.remove_ocular(raw.copy().pick("eog"), method)
    with pytest.raises(ValueError, match="'nose' in eog= is not a channel"):
        mo.remove_ocular(raw, method, eog="nose")
