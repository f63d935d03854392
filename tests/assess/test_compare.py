from dataclasses import replace
from functools import partial

import mne
import numpy as np
import pytest
from helpers import simulated, with_data
from numpy.testing import assert_array_equal

import mne_ocular as mo
from mne_ocular._api.run import attach_run, run_of


def halve(inst):
    return inst.apply_function(lambda x: x / 2, picks="eeg")


def erase_blinks(inst):
    data = inst.get_data()
    blinks = simulated()[1].annotations
    for onset in blinks.onset[blinks.description == "blink"]:
        data[:10, max(round((onset - 0.3) * 128), 0) : round((onset + 0.8) * 128)] = 0
    return with_data(inst, data)


@pytest.fixture(scope="module")
def table():
    raw, truth = simulated(saccade_rate=0)
    methods = {
        "regression": "regression",
        "nothing": lambda inst: inst,
        "half": halve,
        "erase": erase_blinks,
        "_<b>$x^$": lambda inst: inst,
        "broken": lambda inst: 1 / 0,
        "forgetful": lambda inst: None,
        "cropping": lambda inst: inst.crop(0, 10),
        "refused": partial(mo.remove_regression, subtract_evoked=True),
    }
    comparison = mo.compare(raw, methods, truth=truth)
    assert_array_equal(raw.get_data(), simulated(saccade_rate=0)[0].get_data())
    assert raw.n_times == truth.n_times
    return comparison


def test_the_metrics_are_those_of_evaluate(table):
    raw, truth = simulated(saccade_rate=0)
    expected = mo.evaluate(raw, mo.remove_regression(raw), truth=truth)["eeg"]
    row = table.to_data_frame().loc["regression"]
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert (row["relative_time"], row["reason"]) == (1, "")


def test_the_known_signal_shows_what_kellys_metrics_hide(table):
    frame = table.to_data_frame()
    kept = frame["brain_kept_pct"]
    assert [kept["nothing"], kept["half"]] == pytest.approx([100, 50])
    for name in ("response_kept_pct", "small_eye_left_pct"):
        assert list(frame.loc[["nothing", "half"], name]) == pytest.approx([100, 50])
    assert frame.loc["regression", "small_eye_left_pct"] < 25
    assert frame.loc["erase", "removal_pct"] > 95
    assert kept["erase"] == pytest.approx(0, abs=1)
    assert 30 < kept["regression"] < 100


def test_a_method_that_cannot_run_gets_its_reason(table):
    frame = table.to_data_frame()
    expected = {
        "broken": "ZeroDivisionError",
        "forgetful": "not NoneType",
        "cropping": "samples",
        "refused": "Fit on Epochs",
    }
    assert set(table.reasons) == set(expected) == set(frame.index) - set(table.qualities)
    for label, words in expected.items():
        assert words in frame.loc[label, "reason"]
        assert frame.loc[label].drop(["ch_type", "reason"]).isna().all()
    assert "did not run: ZeroDivisionError" in repr(table)


def test_the_methods_are_ranked_and_one_is_recommended():
    raw, truth = simulated(saccade_rate=0)
    methods = {"broken": lambda inst: 1 / 0, "nothing": lambda inst: inst, "erase": erase_blinks}
    table = mo.compare(raw, {**methods, "auto": "auto"})
    rows = [line.split()[:2] for line in repr(table).splitlines()[2:-2]]
    assert rows == [["auto", "good"], ["erase", "check"], ["nothing", "bad"], ["broken", "did"]]
    assert table.recommended == "auto" and repr(table).endswith(table.recommendation)
    lost = table.qualities["auto"].summary["brain_lost_pct"]
    assert f"loses {lost:.0f}% of the brain" in table.recommendation
    frame = table.to_data_frame()
    assert list(frame["rank"][1:]) == [3, 2, 1]
    assert list(frame["verdict"][1:]) == ["bad", "check", "good"]
    shown = table._repr_html_().split("<details>")[0]
    assert shown.count("<table") == shown.count("<img") == 1 and "Use auto" in shown


def test_with_a_truth_the_gain_decides():
    raw, truth = simulated(saccade_rate=0)
    eyes = raw.get_data() - truth.get_data()
    methods = {f"{k}": lambda x, k=k: with_data(x, x.get_data() - k * eyes) for k in (0.8, 0.9)}
    table = mo.compare(raw, methods, truth=truth)
    assert table.recommended == "0.9" and "gains 20.0 dB" in table.recommendation


def test_a_method_is_not_ranked_lower_for_its_own_doubts():
    raw = simulated(saccade_rate=0)[0]

    def doubting(inst):
        clean = mo.remove_ocular(inst)
        attach_run(clean, replace(run_of(clean), doubts=("Few blinks.",)))
        return clean

    table = mo.compare(raw, ["regression", doubting])
    assert [each.verdict for each in table.qualities.values()] == ["good", "check"]
    assert table.recommended == "doubting" and "read its warnings" in table.recommendation


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        (lambda inst: 1 / 0, {}, "none could run"),
        (lambda inst: inst, {}, "verdict bad"),
        ("auto", {"blink_rate": 0, "saccade_rate": 0}, "no blinks or saccades"),
    ],
)
def test_no_method_is_recommended_without_grounds(method, options, words):
    table = mo.compare(simulated(**options)[0], method)
    assert table.recommended is None and words in table.recommendation
    assert words in table._repr_html_()


@pytest.mark.parametrize("eog", [True, False])
def test_a_stand_in_eog_is_marked(eog):
    table = mo.compare(simulated(eog=eog)[0], ["regression", "auto"])
    assert list(table.to_data_frame()["stand_in_eog"]) == [not eog, False]
    assert ("regression*" in repr(table)) == ("regression*" in table._repr_html_()) == (not eog)


def test_report_and_figure(table, tmp_path):
    report = mne.Report()
    assert table.add_to_report(report) is report
    count = len(report)
    table.add_to_report(report, replace=True)
    assert len(report) == count == 3
    text = "".join(report.html) + table._repr_html_()
    assert "_&lt;b&gt;$x^$" in text and "_<b>" not in text

    figure = table.plot(show=False)
    figure.savefig(tmp_path / "figure.png", dpi=30)
    (ax,) = figure.axes
    places = {line.get_gid(): line.get_xydata()[0] for line in ax.lines if line.get_gid()}
    assert places["nothing"] == pytest.approx([100, 0], abs=0.01)
    assert places["half"] == pytest.approx([50, 50], abs=0.1)
    assert places["erase"] == pytest.approx([0, 100], abs=6)
    with pytest.raises(TypeError, match="mne.Report"):
        table.add_to_report(None)


@pytest.mark.parametrize("kind", ["epochs", "raw"])
def test_removal_by_condition(kind):
    raw, _ = simulated(saccade_rate=0)
    half = raw.n_times // 2

    def erase_first_half(inst):
        mended = raw.get_data()
        mended[:10, :half] = 0
        return cut(with_data(raw, mended))

    def cut(x):
        if kind == "raw":
            return x.set_annotations(mne.Annotations([0, 20, 5], [20, 20, 0], ["a", "b", "cue"]))
        events = np.c_[np.arange(10) * 512, np.zeros(10, int), np.repeat([1, 2], 5)]
        return mne.Epochs(x, events, {"a": 1, "b": 2}, 0, 511 / 128, None, preload=True)

    frame = mo.compare(cut(raw.copy()), erase_first_half).to_data_frame(per_condition=True)
    assert list(frame.index) == ["erase_first_half"] * 2
    assert list(frame["condition"]) == ["a", "b"]
    assert frame["removal_pct"].iloc[0] == 100
    assert frame["removal_pct"].iloc[1] < 5
    assert (frame["n_artifacts"] > 10).all()


def test_the_default_is_every_method(monkeypatch):
    monkeypatch.setattr("mne_ocular._assess.compare.api.remove_ocular", lambda inst, *_, **__: inst)
    frame = mo.compare(simulated(["Fp1"], duration=8)[0]).to_data_frame()
    assert tuple(frame.index) == mo.METHODS
    assert "gain_db" not in frame


def test_without_blinks_or_regression_values_are_missing_with_a_reason():
    _, truth = simulated(["Cz"], eog=False, duration=10)
    table = mo.compare(truth.set_annotations(None), "wavelet")
    row = table.to_data_frame().loc["wavelet"]
    assert row[["removal_pct", "brain_kept_pct", "relative_time"]].isna().all()
    assert "brain_kept_pct: no blinks were found" in table._repr_html_()


def test_real_meg_has_a_row_for_each_sensor_type(data_dir):
    raw = mne.io.read_raw_fif(data_dir / "meg" / "sample_5s_raw.fif")
    table = mo.compare(raw, ["regression"])
    assert sum(line.startswith("regression") for line in repr(table).splitlines()) == 1
    frame = table.to_data_frame()
    assert list(frame["ch_type"]) == ["eeg", "grad", "mag"]
    assert (frame["blink_left_pct"] < 35).all()
    assert not raw.preload


@pytest.mark.parametrize(
    ("methods", "error", "match"),
    [
        (["wavlet"], ValueError, "not known"),
        ([], ValueError, "empty"),
        (["pca", "pca"], ValueError, "Two methods"),
        ({"a": {"method": "pca"}}, TypeError, "functools.partial"),
        (3, TypeError, "list"),
    ],
)
def test_bad_methods_are_refused_before_any_runs(methods, error, match):
    with pytest.raises(error, match=match):
        mo.compare(simulated()[0], methods)


def test_a_wrong_truth_is_the_callers_error_and_no_methods():
    raw, truth = simulated()
    with pytest.raises(ValueError, match="truth"):
        mo.compare(raw, ["pca"], truth=truth.crop(0, 10))


def test_a_named_method_is_tested_with_one_fit():
    dirty, _ = simulated(eog=False)
    methods = {"named": "spatial", "fixed": mo.fit_ocular(dirty, "spatial").apply}
    frame = mo.compare(dirty, methods, verbose="error").to_data_frame()
    names = ["brain_kept_pct", "response_kept_pct", "small_eye_left_pct"]
    assert list(frame.loc["named", names]) == pytest.approx(list(frame.loc["fixed", names]))
