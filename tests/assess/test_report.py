import dataclasses

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from helpers import simulated, with_data

import mne_ocular as mo
from mne_ocular._api.run import run_of
from mne_ocular._assess.quality.api import PARTS, score
from mne_ocular._assess.quality.pair import Pair
from mne_ocular._assess.report.paragraph import methods_html
from mne_ocular._assess.report.sections import add_sections
from mne_ocular._assess.report.verdict import judge
from mne_ocular._core import html

PARTS_OF_SECTION = [
    "Verdict",
    "Metrics",
    "Traces",
    "Average blink",
    "What was removed",
    "Spectra",
    "Time line",
    "Methods",
]


def measured(dirty, clean, **options):
    pair = Pair(dirty, clean, **options)
    return pair, score(pair, *pair.collect(*PARTS))


def page(report, folder):
    report.save(folder / "report.html", open_browser=False, overwrite=True)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_section_its_tags_and_replacing_it(tmp_path):
    dirty, truth = simulated()
    clean = mo.remove_ocular(dirty, "wavelet", level=4)
    report = mne.Report()
    assert mo.add_to_report(report, dirty, dirty.copy(), tags=("eyes", "s01")) is report
    assert "[method]" in page(report, tmp_path)
    mo.add_to_report(report, dirty, clean, truth=truth, tags="eyes", replace=True)
    text = page(report, tmp_path)
    assert len(report) == len(PARTS_OF_SECTION) and report.tags == ("eyes",)
    places = [text.index(f">{name}</a>") for name in PARTS_OF_SECTION]
    assert places == sorted(places)
    assert text.count("figure-img img-fluid") == 5 and not plt.get_fignums()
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


def test_a_model_tells_the_method_of_data_that_were_read_again():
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


def test_an_earlier_cleaning_is_not_credited_with_a_later_one():
    first = mo.remove_ocular(simulated(["Fp1"])[0], "wavelet")
    report = mo.add_to_report(mne.Report(), first, first.copy().apply_function(lambda x: x / 2))
    assert "[method]" in "".join(report.html)


def test_the_paragraph_does_not_claim_a_removal_that_did_not_happen():
    raw = simulated(blink_rate=0, saccade_rate=0)[0]
    clean = mo.remove_ocular(raw, "wavelet")
    text = methods_html(*measured(raw, clean), run_of(clean))
    assert "changed nothing" in text and "were removed" not in text
    assert "10 EEG channels, 128 Hz, 40.0 s" in text and "nan" not in text


def test_a_perfect_cleaning_has_only_its_methods_doubts():
    dirty, truth = simulated()
    pair, quality = measured(dirty, truth, events=truth.annotations)
    verdict = judge(pair, quality, None)
    assert (verdict.n_blinks, verdict.n_saccades, verdict.warnings) == (14, 8, [])
    assert verdict.removed_pct > 90 and verdict.changed_pct == 0
    run = dataclasses.replace(run_of(mo.remove_ocular(dirty, "wavelet")), doubts=("Few <blinks>.",))
    doubted = judge(pair, quality, run)
    assert doubted.lines()[-1] == "Warning: Few <blinks>."
    assert "Few &lt;blinks&gt;." in doubted.to_html()


@pytest.mark.parametrize(
    ("cleaner", "words"),
    [
        (lambda x, t: x, "still has 100% of its size"),
        (lambda x, t: np.where(x == t, x, 0), "Brain activity was probably removed"),
        (lambda x, t: 0.6 * t, "Quiet spans changed by 40%"),
        (lambda x, t: np.roll(t, 3, axis=1), "10 to 40 Hz"),
        (lambda x, t: 3 * x - 2 * t, "further from the truth"),
    ],
)
def test_each_kind_of_harm_gets_its_warning(cleaner, words):
    dirty, truth = simulated(saccade_rate=0)
    clean = with_data(dirty, cleaner(dirty.get_data(), truth.get_data()))
    verdict = judge(*measured(dirty, clean, truth=truth, events=truth.annotations), None)
    assert any(words in warning for warning in verdict.warnings)


def test_cleaning_in_place_is_noticed():
    raw = simulated()[0]
    clean = mo.remove_ocular(raw, "wavelet", copy=False)
    assert "one object" in judge(*measured(raw, clean), None).warnings[0]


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
