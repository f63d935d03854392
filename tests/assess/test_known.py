import mne
import numpy as np
import pytest
from helpers import simulated

import mne_ocular as mo
from mne_ocular._assess.quality.probe import MOVEMENT, RESPONSE, Probe
from mne_ocular._detect import Searched


def judged(inst, model, **options):
    return mo.evaluate(
        inst, model.apply(inst, **options), model=model, events=options.get("events")
    )


@pytest.mark.parametrize("baseline", ["raw", None, (0, 0.3), (None, None)])
def test_all_comes_through_a_model_that_removes_almost_nothing(baseline, monkeypatch):
    inst = simulated()[0]
    if baseline != "raw":
        inst = mne.make_fixed_length_epochs(inst, 1, preload=True).apply_baseline(baseline)
    model = mo.fit_ocular(inst, "spatial")

    def apply(x, **_):
        x = x.copy().apply_function(lambda data: 0.99 * data, "eeg")
        return x if baseline == "raw" else x.apply_baseline(baseline)

    monkeypatch.setattr(model, "apply", apply)
    summary = judged(inst, model).summary
    assert summary["brain_lost_pct"] == pytest.approx(1)
    assert [summary[RESPONSE], summary[MOVEMENT]] == pytest.approx([99, 99])


def test_a_fixed_matrix_passes_what_algebra_says():
    raw = simulated()[0]
    model, probe = mo.fit_ocular(raw, "spatial"), Probe(Searched(raw))
    summary = judged(raw, model).summary
    for name in (RESPONSE, MOVEMENT):
        piece = probe.signals[name].pieces[0][1][:10]
        pattern = piece[:, piece.shape[1] // 2]
        expected = 100 * pattern**3 @ model.matrix_ @ pattern / np.sum(pattern**4)
        assert summary[name] == pytest.approx(expected, abs=0.5)
    assert summary[MOVEMENT] < 25 and summary[RESPONSE] > 70


def test_the_signals_obey_the_reference():
    raw = simulated()[0].set_eeg_reference()
    added = Probe(Searched(raw)).add_to(raw.copy()).get_data("eeg") - raw.get_data("eeg")
    assert np.abs(added).max() > 5e-6 and np.abs(added.mean(axis=0)).max() < 1e-15


def test_cleaning_marked_spans_alone_leaves_all_between_them():
    raw, truth = simulated()
    quality = judged(raw, mo.fit_ocular(raw), events=truth.annotations, search=False)
    assert [quality.summary[k] for k in (RESPONSE, MOVEMENT)] == pytest.approx([100, 100])


def test_erased_brain_on_one_channel_shows_only_with_the_model(monkeypatch):
    raw, truth = simulated(["Fp1"], eog=False, saccade_rate=0)
    model, marks = mo.fit_ocular(raw), truth.annotations
    kept = np.all([np.abs(raw.times - at) > 0.3 for at in marks.onset + marks.duration / 2], 0)
    monkeypatch.setattr(model, "apply", lambda x, **_: x.copy().apply_function(lambda y: y * kept))
    assert np.isnan(mo.evaluate(raw, model.apply(raw)).summary["brain_lost_pct"])
    quality = judged(raw, model)
    assert quality.verdict == "check" and quality.summary["brain_lost_pct"] > 95
    assert "from 0 to 40 s" in quality.warnings[0]


def test_a_long_recording_is_tested_on_a_usable_minute(monkeypatch):
    raw = simulated(["Fp1", "Fp2", "Cz", "O1"], duration=200)[0].crop(5)
    raw.set_annotations(mne.Annotations([0, 150], [80, 1], "BAD_move"))
    model, seen = mo.fit_ocular(raw), []
    clean, apply = model.apply(raw), model.apply
    monkeypatch.setattr(model, "apply", lambda x, **k: seen.append(x.copy()) or apply(x, **k))
    before = raw.get_data()
    assert mo.evaluate(raw, clean, model=model).summary[RESPONSE] > 70
    assert [(each.duration, len(each.annotations)) for each in seen] == [(60, 0)] * 2
    np.testing.assert_array_equal(raw.get_data(), before)


def test_a_model_that_refuses_the_data_gives_a_reason_and_no_error():
    raw, truth = simulated()
    quality = mo.evaluate(raw, truth, model=mo.fit_ocular(raw.copy().drop_channels("O1")))
    assert np.isnan(quality.summary[RESPONSE]) and "know the channels" in quality._repr_html_()
