from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from helpers import simulated, with_data

import mne_ocular as mo
from mne_ocular._api.run import run_of
from mne_ocular._assess.quality import examples, summaries
from mne_ocular._assess.quality.change import Change
from mne_ocular._assess.quality.pair import Pair
from mne_ocular._assess.report.captions import captions
from mne_ocular._assess.report.paragraph import methods_html
from mne_ocular._assess.report.sections import add_sections
from mne_ocular._core import html

PARTS_OF_SECTION = [
    "Verdict",
    "Maps",
    "Single events",
    "Averages",
    "Metrics",
    "Traces",
    "Spectra",
    "Time line",
    "Methods",
]


def measured(dirty, clean, **options):
    return Pair(dirty, clean, **options), mo.evaluate(dirty, clean, **options)


def page(report, folder):
    report.save(folder / "report.html", open_browser=False, overwrite=True)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_section_its_tags_and_replacing_it(tmp_path):
    dirty, truth = simulated()
    clean = mo.remove_ocular(dirty, "wavelet", level=4)
    report = mne.Report()
    halved = with_data(dirty, dirty.get_data() / 2)
    assert mo.add_to_report(report, dirty, halved, tags=("eyes", "s01")) is report
    assert "[method]" in page(report, tmp_path)
    mo.add_to_report(report, dirty, clean, truth=truth, tags="eyes", replace=True)
    text = page(report, tmp_path)
    assert len(report) == len(PARTS_OF_SECTION) and report.tags == ("eyes",)
    places = [text.index(f">{name}</a>") for name in PARTS_OF_SECTION]
    assert places == sorted(places)
    assert text.count("<figure") == 7 and not plt.get_fignums()
    for words in ("level=4", "Kelly", "Gramfort", mo.__version__, mne.__version__, "Gain against"):
        assert words in text
    assert "[method]" not in text and "maps are left out" not in text


def test_names_stay_text_and_missing_maps_are_explained(tmp_path):
    raw = simulated(eog=False)[0].set_montage(None).pick("eeg")
    raw.rename_channels({name: f"<b>$_{k}$脳" for k, name in enumerate(raw.ch_names)})
    raw[-1] = 0  # which the log names
    report = mo.add_to_report(mne.Report(), raw, mo.remove_ocular(raw, "wavelet"), title='<i>"s"')
    text = page(report, tmp_path)
    assert "&lt;b&gt;$_9$脳" in text and "<b>$" not in text and '<i>"s"' not in text
    assert "maps are left out" in text and "no positions" in text


def test_a_model_tells_the_method_of_data_that_were_read_again(no_figures):
    dirty, _ = simulated(["Fp1", "Cz"])
    model = mo.fit_ocular(dirty, "regression")
    clean = model.apply(dirty)
    report = mne.Report()
    verdict = add_sections(report, dirty, with_data(clean, clean.get_data()), model=model)
    assert "method=&#x27;regression&#x27;" in "".join(report.html)
    left = mo.evaluate(dirty, clean)["eeg"]["blink_left_pct"]
    assert verdict.removed_pct == pytest.approx(100 - left)
    with pytest.raises(ValueError, match="made by the method 'wavelet'"):
        mo.add_to_report(report, dirty, mo.remove_ocular(dirty, "wavelet"), model=model)


def test_an_earlier_cleaning_is_not_credited_with_a_later_one(no_figures):
    first = mo.remove_ocular(simulated(["Fp1"])[0], "wavelet")
    report = mo.add_to_report(mne.Report(), first, first.copy().apply_function(lambda x: x / 2))
    assert "[method]" in "".join(report.html)


def test_the_paragraph_does_not_claim_a_removal_that_did_not_happen():
    raw = simulated(blink_rate=0, saccade_rate=0)[0]
    clean = mo.remove_ocular(raw, "wavelet")
    text = methods_html(*measured(raw, clean), run_of(clean))
    assert "changed nothing" in text and "were removed" not in text
    assert "10 EEG channels, 128 Hz, 40.0 s" in text and "nan" not in text


def test_the_paragraph_says_what_the_user_kept():
    dirty, _ = simulated()
    model = mo.fit_ocular(dirty)
    model.exclude = ["blink"]
    clean = model.apply(dirty, protect=mne.Annotations(5, 10, "seizure"))
    text = methods_html(*measured(dirty, clean), run_of(clean))
    assert "Protected spans (10.0 s in all)" in text and "chosen subset" in text


def test_a_model_adds_its_maps_and_the_known_signals_before_the_events(tmp_path):
    dirty, _ = simulated()
    model = mo.fit_ocular(dirty)
    text = page(mo.add_to_report(mne.Report(), dirty, model.apply(dirty), model=model), tmp_path)
    order = ["Good.", "A brain response of", "Learned maps", ">Single events<", "Average blink"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert text.count("Usual: under") == 3


def test_a_later_section_leaves_no_figure_of_the_one_it_replaces():
    dirty, truth = simulated()
    model = mo.fit_ocular(dirty)
    report = mo.add_to_report(mne.Report(), dirty, model.apply(dirty), model=model)
    mo.add_to_report(report, truth, truth.copy(), events=mne.Annotations([], [], []), replace=True)
    text = "".join(report.html)
    assert len(report) == len(PARTS_OF_SECTION)
    assert "Learned maps" not in text and "Average saccade" not in text


def test_each_map_gets_its_share_of_the_removed_power():
    dirty, _ = simulated()
    model = mo.fit_ocular(dirty)
    first, second = (v / np.linalg.norm(v) for v in list(model.maps_.values())[:2])
    data, phase = dirty.get_data(), 2 * np.pi * 3 * dirty.times
    data[:10] -= 1e-5 * (np.outer(first, 2 * np.sin(phase)) + np.outer(second, np.cos(phase)))
    pair = Pair(dirty, with_data(dirty, data))
    shares = list(Change.of(pair, None).shares(pair, model).values())
    assert shares[:2] == pytest.approx([0.8, 0.2], abs=0.01)


def test_the_single_events_show_a_blink_that_stayed_and_the_least_certain_one():
    dirty, truth = simulated(saccade_rate=0)
    onsets, data = truth.annotations.onset, truth.get_data()
    missed = slice(*dirty.time_as_index([onsets[5] - 0.1, onsets[5] + 0.6]))
    data[:, missed] = dirty.get_data()[:, missed]
    pair = Pair(dirty, with_data(dirty, data), events=truth.annotations)
    chances = np.full(len(onsets), 0.99)
    chances[[5, 9]] = 0.5, 0.6
    rows = examples.choose(pair, Change.of(pair, None), replace(pair.events, probability=chances))
    assert 0 < rows["stayed"][0].sample / 128 - onsets[5] < 0.4
    assert 0 < rows["removed"][0].sample / 128 - onsets[9] < 0.4
    assert rows["removed"][0].words == "blink, p = 0.60"


def test_opposite_saccades_add_up_in_their_average():
    dirty, truth = simulated(blink_rate=0, saccade_rate=0)
    onsets, gaze = np.arange(2.0, 38), np.floor(dirty.times) % 2
    data = dirty.get_data()
    data[2:4] += np.outer([100e-6, -100e-6], gaze)
    marks = mne.Annotations(onsets - 0.03, 0.06, "saccade")
    average, _, count = summaries.saccade_average(Pair(with_data(dirty, data), truth, events=marks))
    assert count == len(onsets)
    assert np.abs(average["before"][2:4, -1]) == pytest.approx([100e-6] * 2, rel=0.1)
    assert np.abs(average["after"]).max() < 15e-6


def test_brain_activity_is_not_lined_up_into_a_saccade():
    raw = simulated(blink_rate=0, saccade_rate=0)[0]
    data = raw.get_data()
    data[:10] += 30e-6 * np.sin(2 * np.pi * 1.618 * raw.times)
    data[2:4] += np.outer([30e-6, -30e-6], np.floor(raw.times) % 2)
    dirty, marks = with_data(raw, data), mne.Annotations(np.arange(2.0, 38) - 0.03, 0.06, "saccade")
    pair = Pair(dirty, dirty.copy(), events=marks)
    average, *_ = summaries.saccade_average(pair, Change.of(pair, None).scene.looks.horizontal)
    assert np.abs(average["before"][pair.ch_names.index("Pz")]).max() < 15e-6


def test_epochs_get_their_average():
    dirty, truth = (
        mne.make_fixed_length_epochs(raw, 2, preload=True).apply_baseline((0, 0.2))
        for raw in simulated()
    )
    (average,) = Pair(dirty, truth).collect(summaries.epoch_average)
    np.testing.assert_allclose(average["after"], truth.average().data, atol=1e-12)
    assert "Average epoch" in "".join(mo.add_to_report(mne.Report(), dirty, truth).html)


def test_a_headband_is_not_told_that_blinks_lie_at_the_front():
    def caption(raw):
        pair = Pair(raw, raw.copy())
        return captions(pair, Change.of(pair, None).scene)["What was removed"]

    assert "front of the head" in caption(simulated()[0])
    headband = caption(simulated(["TP9", "AF7", "AF8", "TP10"], eog=False)[0])
    assert "front of the head" not in headband and "reference is on the forehead" in headband


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"report": "report.html"}, TypeError, "mne.Report"),
        ({"model": "auto"}, TypeError, "fit_ocular"),
        ({"title": None}, TypeError, "title"),
        ({"tags": ["two words"]}, ValueError, "invalid characters"),
        ({"clean": None}, TypeError, "clean must be"),
    ],
)
def test_bad_arguments_leave_the_report_empty(options, error, match):
    (dirty, truth), report = simulated(), mne.Report()
    with pytest.raises(error, match=match):
        mo.add_to_report(**{"report": report, "raw": dirty, "clean": truth, **options})
    assert len(report) == 0


def test_real_meg_with_eeg_projectors_and_bad_channels(data_dir):
    raw = mne.io.read_raw(data_dir / "meg" / "sample_5s_raw.fif")
    report = mne.Report()
    verdict = add_sections(report, raw, mo.remove_ocular(raw, "wavelet"))
    assert verdict.n_blinks == 3 and verdict.removed_pct > 50
    assert "maps are left out" not in "".join(report.html)


def test_table_cells_are_escaped_and_numbers_rounded():
    text = html.table(["<a>"], [["x & y"], [0.12345], [12345.6], [np.nan], [html.tag("b", "<")]])
    for cell in ("&lt;a&gt;", "x &amp; y", "0.123", "12346", "–", "<b>&lt;</b>"):
        assert f">{cell}</t" in text
