"""The methods paragraph names the stages that ran, and cites the source of each."""

import re
from html import unescape
from pathlib import Path

import mne
import pytest
from helpers import CHANNELS, simulated

import mne_ocular as mo
from mne_ocular._api.run import run_of
from mne_ocular._assess.quality.pair import Pair
from mne_ocular._assess.report.paragraph import methods_html
from mne_ocular._methods.ica import account, selectors

CITED = re.compile(r"([A-Z][\w-]+)(?: et al\.| (?:&|and) \w+)?(?:, | \()(\d{4})\b")
LISTED = re.compile(r"([\w-]+) .*?\((\d{4})\)")
REST, ASR = "Pion-Tonachini 2018", "Kothe 2016"
FASTICA, EYECATCH, KELLY = "Hyvärinen 1999", "Bigdely-Shamlo 2013", "Kelly 2011"


@pytest.fixture(autouse=True)
def _no_doubts():
    with mne.use_log_level("error"):
        yield


def measured(dirty, clean, **options):
    return Pair(dirty, clean, **options), mo.evaluate(dirty, clean, **options)


def written(raw, clean):
    """Return the paragraph and its works besides MNE's. Text and list must name the same ones."""
    page = unescape(methods_html(*measured(raw, clean), run_of(clean)).partition("From the log")[0])
    text = re.search("<p>(.*?)</p>", page)[1]
    listed = {" ".join(LISTED.match(item).groups()) for item in re.findall("<li>(.*?)</li>", page)}
    assert {" ".join(pair) for pair in CITED.findall(text)} == listed
    return text, listed - {"Gramfort 2013"}


@pytest.mark.parametrize(
    ("method", "options", "works"),
    [
        ("asr", {}, {ASR}),
        ("rest", {}, {REST, ASR, "Hsu 2016", EYECATCH}),
        ("rest", {"asr": False}, {REST, "Hsu 2016", EYECATCH}),
        ("rest", {"orica": False}, {REST, ASR}),
        ("rest", {"classifier": False}, {REST, ASR}),
        ("ica", {}, {FASTICA, EYECATCH}),
        ("ica", {"picks": list(CHANNELS[:6])}, {FASTICA}),
        ("ica", {"select": "eog"}, {FASTICA}),
        ("ica", {"select": "eyecatch"}, {FASTICA, EYECATCH}),
        ("ica", {"select": "offset"}, {FASTICA, KELLY}),
        ("ica", {"select": "hurst"}, {FASTICA, KELLY}),
        ("ica", {"select": "iclabel"}, {"Ablin 2018", "Pion-Tonachini 2019"}),
        ("ica", {"window": 10}, {"Lee 1999", "Ghandeharion 2006"}),
        ("regression", {}, {KELLY}),
        ("sliding_regression", {}, {"Jervis 2003"}),
        ("filter_bank", {}, {"Orhan 2015"}),
    ],
)
def test_the_works_are_those_of_the_stages_that_ran(method, options, works):
    raw, _ = simulated(duration=20)
    assert written(raw, mo.remove_ocular(raw, method, **options))[1] == works


def test_every_selector_has_words_and_megnet_its_source():
    solver = {"method": "picard", "fit_params": {}}
    found = {name: account.account(solver, name, None) for name in selectors.SELECTORS}
    assert len({words for words, _ in found.values()}) == len(selectors.SELECTORS)
    assert "Treacher et al., 2021" in found["megnet"][0] and "Treacher" in found["megnet"][1][1]


def test_a_reference_a_filter_and_a_selector_are_named():
    raw, _ = simulated(duration=20)
    text, _ = written(raw, mo.remove_rest(raw, reference="average", band=(1, None), orica=False))
    assert "average reference, then a minimum-phase FIR filter (high-pass at 1 Hz), then" in text
    assert "Hurst exponent" in written(raw, mo.remove_channel_ica(raw, select="hurst"))[0]


def test_the_algorithm_of_a_given_ica_survives_the_model_file(tmp_path):
    raw, _ = simulated(duration=20)
    ica = mne.preprocessing.ICA(4, method="infomax", max_iter=20, rng=0).fit(raw)
    mo.fit_ocular(raw, "ica", ica=ica, select="eog").save(tmp_path / "a.h5")
    assert written(raw, mo.read_ocular_model(tmp_path / "a.h5").apply(raw))[1] == {"Bell 1995"}


def test_a_model_of_format_1_credits_asr_to_its_authors():
    folder = Path(__file__).parents[1] / "format_1"
    raw = mne.io.read_raw(folder / "dirty_raw.fif.gz", preload=True)
    assert written(raw, mo.read_ocular_model(folder / "asr-ocular.h5").apply(raw))[1] == {ASR}


def test_a_method_that_had_no_events_to_run_on_is_not_cited():
    raw, _ = simulated(duration=20, blink_rate=0, saccade_rate=0)
    text, works = written(raw, mo.remove_rest(raw, reference="average"))
    assert not works and "average reference" not in text and "changed nothing" in text
