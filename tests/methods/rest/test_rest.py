import mne
import numpy as np
import pytest
from helpers import CHANNELS, gain_db, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import mne_ocular as mo
from mne_ocular._methods.engine import Layout
from mne_ocular._methods.rest.classifier import Classifier
from mne_ocular._methods.rest.orica import Forgetting, Orica

SFREQ = 160


def _worst_match(true, found):
    """The correlation of the true map that is matched least well."""
    return np.abs(np.corrcoef(true.T, found.T)[: true.shape[1], true.shape[1] :]).max(axis=1).min()


def _bare_orica(**options):
    info = mne.create_info(8, SFREQ, "eeg")
    return mo.OnlineCleaner(info, "rest", asr=False, classifier=False, **options)


@pytest.mark.parametrize(
    ("forgetting", "seconds"), [("adaptive", 60), ("cooling", 240), ("constant", 240)]
)
def test_orica_separates_a_mixture_and_recovers_when_it_changes(forgetting, seconds):
    rng, cleaner = np.random.default_rng(0), _bare_orica(forgetting=forgetting)
    for changed, length in ((False, 80), (True, seconds)):
        mixing = np.eye(8) + 0.4 * rng.standard_normal((8, 8))
        x, settled = 1e-5 * mixing @ rng.laplace(size=(8, length * SFREQ)), cleaner.nonstationarity_
        cleaner.process(x[:, : 5 * SFREQ])
        if changed:
            assert cleaner.nonstationarity_ > 1.5 * settled
            assert _worst_match(mixing, cleaner.maps_) < 0.9
        cleaner.process(x[:, 5 * SFREQ :])
        assert _worst_match(mixing, cleaner.maps_) > 0.95


def test_forgetting_follows_its_scheme():
    factors = {}
    for scheme in ("cooling", "constant", "adaptive"):
        forgetting = Forgetting(scheme, floor=1e-3)
        factors[scheme] = [
            forgetting.next(16, index) for index in [1.0] * 8000 + [*np.linspace(2, 3, 50)]
        ]
    assert factors["cooling"][9] == pytest.approx(0.995 / 160**0.6)
    assert factors["cooling"][-1] == factors["adaptive"][7999] == 1e-3
    assert set(factors["constant"]) == {1e-3}
    assert factors["adaptive"][-1] > 5e-3
    forgetting = Forgetting("adaptive", floor=1e-3)
    spike = [1.0] * 8000 + [*(1 + 9 * 0.99 ** np.arange(300))]
    assert [forgetting.next(16, index) for index in spike][-1] == 1e-3


def test_orica_survives_huge_input_and_a_silent_direction():
    rng = np.random.default_rng(0)
    orica = Orica.start(np.eye(4), Forgetting("constant", floor=0.05))
    for size in [1e6] * 5 + [1.0] * 1000:
        orica.update(size * rng.laplace(size=(4, 16)) * [[1], [1], [1], [0]])
    assert_allclose(orica.weights @ orica.weights.T, np.eye(4), atol=1e-9)
    assert np.abs(orica.sphere).max() < 200
    assert_allclose(orica.unmixing() @ orica.mixing(), np.eye(4), atol=1e-9)


def test_fast_forgetting_does_not_run_away_on_slow_signals():
    """Blocks of slow signals have a low rank. The sources must keep about unit variance."""
    x = lfilter([0.3], [1, -0.95], np.random.default_rng(0).laplace(size=(10, 16000)))
    orica = Orica.start(np.cov(x), Forgetting("constant", floor=0.05))
    for block in np.split(x, 1000, axis=1):
        orica.update(block)
    assert 0.3 < np.median((orica.unmixing() @ x).std(axis=1)) < 5


def test_the_classifier_has_hysteresis():
    classifier = Classifier(Layout(simulated()[0].pick("eeg").info))
    between = (classifier.threshold + classifier.release) / 2
    removed, seen = np.zeros(3, bool), []
    for score in (between, 1.0, between, classifier.release - 0.01, between):
        removed = classifier.decide(np.array([score, 0.2, 1.0]), np.array([9.0, 1, 1]), removed)
        seen.append(removed.tolist())
    assert [now[0] for now in seen] == [False, True, True, False, False]
    assert not any(now[2] for now in seen)  # An eye-like map of no size stays.


def test_each_stage_can_be_switched():
    raw, truth = simulated()
    asr_alone = mo.remove_asr(raw).get_data()
    assert_allclose(mo.remove_rest(raw, orica=False).get_data(), asr_alone, atol=1e-15)
    assert_allclose(mo.remove_rest(raw, classifier=False).get_data(), asr_alone, atol=1e-15)
    assert_array_equal(mo.remove_rest(raw, asr=False, orica=False).get_data(), raw.get_data())
    assert gain_db(raw, mo.remove_rest(raw, asr=False), truth) > 5


def test_reference_and_band_are_in_the_output_when_asked_for():
    raw, _ = simulated()
    x = raw.get_data() + 0.01
    options = {"reference": "average", "band": (1, 50), "asr": False, "orica": False}
    cleaner = mo.OnlineCleaner(raw.info, "rest", **options)
    out = cleaner.process(x)[:10, cleaner.latency :]
    taps = mne.filter.create_filter(None, 128, 1, 50, phase="minimum")
    eeg = x[:10] - x[:10, :1]
    expected = lfilter(taps, 1, eeg - eeg.mean(axis=0))
    assert_allclose(out, expected[:, : out.shape[1]], atol=1e-15)
    assert_allclose(
        mo.remove_rest(with_data(raw, x), **options).get_data("eeg"), expected, atol=1e-15
    )


def test_the_whole_published_chain_cleans():
    raw, truth = simulated()
    taps = mne.filter.create_filter(None, 128, 1, 50, phase="minimum")
    passed = []
    for inst in (raw, truth):
        x = inst.get_data()
        x[:10] = lfilter(taps, 1, x[:10] - x[:10].mean(axis=0))
        passed.append(with_data(raw, x))
    clean = mo.remove_rest(raw, reference="average", band=(1, 50))
    assert gain_db(passed[0], clean, passed[1]) > 5


def test_offline_is_online_with_the_delay_taken_out():
    raw, _ = simulated()
    cleaner = mo.OnlineCleaner(raw.info, "rest").fit(raw)
    live = cleaner.process(raw.get_data())[:, cleaner.latency :]
    assert_allclose(live, mo.remove_rest(raw).get_data(stop=live.shape[1]), rtol=0, atol=1e-11)


def test_the_blink_component_is_found_sooner_than_in_the_paper(data_dir):
    """The paper's chain needed 26 s. The blink's map here is the blink-locked average's."""
    found = []
    for path in sorted((data_dir / "mne_data").rglob("*R03.edf"))[:3]:
        raw = mne.io.read_raw_edf(path, preload=True)
        low = mne.filter.filter_data(raw.get_data(), SFREQ, 1, 10, method="iir")
        lid = low[raw.ch_names.index("Fpz.")]
        blink = low[:, lid > np.percentile(lid, 99)].mean(axis=1)
        cleaner = mo.OnlineCleaner(raw.info, "rest")
        cleaner.process(raw.get_data(stop=25 * SFREQ))
        maps = cleaner.maps_[:, cleaner.removed_]
        found.append(maps.size > 0 and _worst_match(blink[:, None], maps) >= 0.9)
    assert sum(found) >= 2


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (CHANNELS[:3], {}, "at least 4"),
        (8, {}, "positions"),
        (CHANNELS, {"band": (50, 1)}, "low to high"),
        (CHANNELS, {"band": (1, 80)}, "half the sampling rate"),
        (CHANNELS, {"forgetting": "fast"}, "not known"),
        (CHANNELS, {"memory": 0.001}, "in seconds"),
    ],
)
def test_what_it_cannot_do_is_refused(names, options, message):
    with pytest.raises(ValueError, match=message):
        mo.OnlineCleaner(mne.create_info(names, SFREQ, "eeg"), "rest", **options)
