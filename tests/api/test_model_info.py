"""What a model makes of the dates and the gradient compensation in an Info."""

import datetime as dt

import mne
import numpy as np
import pytest
from helpers import simulated
from numpy.testing import assert_array_equal

import mne_ocular as mo


def saved(model, folder):
    model.save(folder / "a-ocular.h5")
    return mo.read_ocular_model(folder / "a-ocular.h5")


def at_grade(raw, grade):
    """Return a copy in which all but the last EEG channel are CTF sensors at this grade."""
    raw = raw.copy().set_channel_types(
        dict.fromkeys(raw.ch_names[:9], "mag"), on_unit_change="ignore"
    )
    for ch in raw.info["chs"][:9]:
        ch["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_CTF_GRAD | grade << 16
    assert raw.compensation_grade == grade
    return raw


@pytest.mark.parametrize("year", [1, 1800, 1901, 1925, 2100])
def test_any_date_can_be_saved_and_none_is_kept(year, tmp_path):
    # A FIF file adds the time at which it was written, which is far from an anonymised date.
    simulated()[0].save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    raw.info["file_id"]["secs"] = raw.info["meas_id"]["secs"] = 1_700_000_000
    date = dt.datetime(year, 6, 1, tzinfo=dt.UTC)
    raw.set_meas_date(date).info["subject_info"] = {"birthday": dt.date(year, 1, 1)}
    model = mo.fit_ocular(raw, "regression")
    read = saved(model, tmp_path)
    assert_array_equal(read.apply(raw).get_data(), model.apply(raw).get_data())
    assert read.info["meas_date"] is None and "birthday" not in (read.info["subject_info"] or {})
    assert model.info["meas_date"] == date


@pytest.mark.parametrize(("then", "now"), [(3, 0), (0, 3), (1, 2)])
def test_another_grade_is_refused_with_the_call_that_mends_it(then, now, tmp_path):
    raw, _ = simulated()
    model = mo.fit_ocular(at_grade(raw, then), "regression")
    for each in (model, saved(model, tmp_path)):
        each.apply(at_grade(raw, then))
        for inst in (other := at_grade(raw, now), mne.make_fixed_length_epochs(other, 4)):
            with pytest.raises(ValueError, match=rf"grade {now} .*compensation\({then}\)"):
                each.apply(inst)


@pytest.mark.parametrize(
    "keywords", [{"method": "regression", "picks": "eeg"}, {"method": "wavelet"}]
)
def test_the_grade_is_free_where_nothing_was_learned_from_meg(keywords):
    raw, _ = simulated()
    clean = mo.fit_ocular(at_grade(raw, 3), **keywords).apply(at_grade(raw, 0))
    assert np.any(clean.get_data() != raw.get_data())


def test_the_remedy_works_on_a_ctf_recording(data_dir, tmp_path):
    raw = mne.io.read_raw(data_dir / "meg/ctf_grade3_raw.fif.gz", preload=True, verbose="error")
    with mne.use_log_level("error"):
        model = saved(mo.fit_ocular(raw), tmp_path)
        with pytest.raises(ValueError, match=r"apply_gradient_compensation\(3\)"):
            model.apply(raw.apply_gradient_compensation(0))
        assert model.apply(raw.apply_gradient_compensation(3)).compensation_grade == 3
