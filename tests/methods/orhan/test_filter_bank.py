import tracemalloc

import mne
import numpy as np
import pytest
from gaze_helpers import blink_middles, spans_of, tracker, with_tracker
from helpers import gain_db, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import fftconvolve

import mne_ocular as mo
from mne_ocular._methods.orhan.bank import Bank


def changed(raw, clean):
    return (raw.get_data("eeg") != clean.get_data("eeg")).any(axis=0)


def near(raw, times, reach):
    return (np.abs(raw.times - np.asarray(times)[:, None]) < reach).any(axis=0)


def bump(height=20.0, noise=1.0, sfreq=120):
    """Return noise with a blink at 30 s, the noise alone, and the blink's span."""
    times = np.arange(60 * sfreq) / sfreq
    brain = noise * np.random.default_rng(0).standard_normal((1, len(times))) * 1e-5
    data = brain + height * 1e-5 * np.exp(-(((times - 30) / 0.1) ** 2))
    raw = mne.io.RawArray(data, mne.create_info(["Fp1"], sfreq, "eeg"))
    return raw, brain, mne.Annotations(29.7, 0.6, "anything")


@pytest.mark.parametrize("sfreq", [20, 120, 125, 250, 600.615, 1000])
def test_the_bands_sum_to_the_input(sfreq):
    bank = Bank(sfreq, 4, 4)
    x = np.random.default_rng(0).standard_normal((1, 2 * bank.margin + 301))
    bands = bank.bands(x, np.zeros(bank.n_bands, int), np.arange(bank.n_bands))
    assert_allclose(bands.sum(axis=0), x[0, bank.margin : -bank.margin], rtol=0, atol=1e-10)


def test_the_bank_is_the_papers_at_its_rate():
    """30 filters of length 480, 4 Hz apart, each a shift of the first."""
    bank = Bank(120, 4, 4)
    assert (bank.period, len(bank.prototype)) == (30, 480)
    x = np.random.default_rng(0).standard_normal((1, 900))
    shifts = np.exp(2j * np.pi * np.outer(np.arange(16) * 4 / 120, np.arange(-240, 240)))
    direct = fftconvolve(x, bank.prototype * shifts, axes=1)[:, 480:900]
    assert_allclose(bank.magnitudes(x, 7)[0].T, np.abs(direct[:, ::7]), atol=1e-12)
    assert_allclose(bank.bands(x, np.array([0]), np.array([3]))[0], 2 * direct[3].real, atol=1e-12)
    tone = np.sin(2 * np.pi * 12.5 * np.arange(900)[None] / 120)
    size = 2 * bank.magnitudes(tone, 50)[0].mean(axis=0)
    assert size[3] == pytest.approx(1, abs=0.02) and np.delete(size, 3).max() < 0.01


def test_the_gate_is_the_papers_computed_directly():
    raw, _, span = bump()
    x, flagged = raw.get_data()[0], near(raw, [30], 0.3)
    shifts = np.exp(2j * np.pi * np.outer(np.arange(30) / 30, np.arange(-240, 240)))
    bands = fftconvolve(x[None], Bank(120, 4, 4).prototype * shifts, axes=1)[:, 240 : 240 + len(x)]
    sigma = bands[:, ~near(raw, [30], 2)].std(axis=1, keepdims=True)
    expected = np.where(flagged & (np.abs(bands) > 3 * sigma), 0, bands).sum(axis=0).real
    clean = mo.remove_filter_bank(raw, events=span, taper=0).get_data()[0]
    assert np.linalg.norm(clean - expected) < 0.1 * np.linalg.norm(x - expected)
    assert_array_equal(clean[~near(raw, [30], 0.31)], x[~near(raw, [30], 0.31)])


@pytest.mark.parametrize("off", [{"gate": "off"}, {"threshold": np.inf}, {"threshold": 1e9}])
def test_with_the_gate_off_the_input_comes_back(off):
    raw, _, span = bump()
    assert_array_equal(mo.remove_filter_bank(raw, events=span, **off).get_data(), raw.get_data())


@pytest.mark.parametrize("sfreq", [64, 250, 1001])
@pytest.mark.parametrize("options", [{}, {"gate": "soft"}, {"memory": 10}, {"band_width": 2}])
def test_a_blink_goes_and_a_rhythm_under_it_stays(sfreq, options):
    raw, brain, span = bump(sfreq=sfreq)
    steady = 5e-5 * np.sin(2 * np.pi * 20 * raw.times) + 0.05 + 1e-4 * raw.times
    raw = with_data(raw, raw.get_data() + steady)
    left = mo.remove_filter_bank(raw, events=span, **options).get_data() - brain - steady
    assert np.abs(left).max() < 0.15 * 20e-5


def test_the_taper_and_the_soft_gate_leave_smaller_steps():
    raw, *_ = bump(height=8)

    def step(span, **options):
        clean = mo.remove_filter_bank(raw, events=mne.Annotations(*span, "blink"), **options)
        return np.abs(np.diff(raw.get_data() - clean.get_data())).max()

    assert step((29.5, 0.5), taper=0.2) < step((29.5, 0.5), taper=0) / 3
    assert step((29.5, 1), gate="soft") < step((29.5, 1))


def test_memory_follows_a_recording_that_grows_quieter():
    raw, _, span = bump(height=4, noise=np.where(np.abs(np.arange(7200) - 2700) < 1200, 0.1, 10))
    whole, recent = (mo.remove_filter_bank(raw, events=span, memory=m) for m in (None, 2))
    assert whole.get_data()[0, 3600] > 3e-5 > 5 * abs(recent.get_data()[0, 3600])


def test_spans_come_from_the_tracker_where_it_saw_the_eyes():
    raw, truth = simulated()
    blinks = blink_middles(truth)
    covered, after = blinks[blinks < 24], blinks[blinks > 26]
    aligned = with_tracker(raw.drop_channels("STI 014"), covered[::2], stop=25)
    touched = changed(raw, mo.remove_filter_bank(aligned))
    assert touched[raw.time_as_index(np.r_[covered[::2], after])].all()
    assert not touched[~near(raw, covered[::2], 0.4) & (raw.times < 24)].any()
    assert not changed(raw, mo.remove_filter_bank(aligned, detector="pupil"))[25 * 128 :].any()


@pytest.mark.parametrize("detector", ["pupil", "openness", "speed"])
def test_each_signal_of_the_tracker_can_open_the_gate(detector):
    raw, *_ = bump()
    data = tracker(60, [30] * (detector == "pupil")).get_data()
    lid = np.exp(-(((raw.times - 30) / 0.1) ** 2))
    data[1] += 400 * lid * (detector == "speed")
    data = np.vstack([data, 9 - 8 * lid * (detector == "openness")])
    names = ["xpos_left", "ypos_left", "pupil_left", "openness_left"]
    info = mne.create_info(names, 120, ["eyegaze", "eyegaze", "pupil", "misc"])
    with pytest.raises(ValueError, match="needs that signal.*align_recordings"):
        mo.remove_filter_bank(raw, detector=detector)
    raw.add_channels([mne.io.RawArray(data, info)])
    for each in ("pupil", "openness", "speed"):
        assert changed(raw, mo.remove_filter_bank(raw, detector=each))[3600] == (each == detector)


def test_annotate_ocular_and_auto_profit_from_a_tracker():
    """Blinks of which the EEG alone shows only some are all found with gaze, and removed."""
    names = ["F7", "F8", "Fz", "C3", "C4", "Pz", "O1", "O2"]
    dirty, truth = (raw.pick(names) for raw in simulated(duration=90, saccade_rate=0))
    raw = with_data(dirty, truth.get_data() + 0.25 * (dirty.get_data() - truth.get_data()))
    blinks = blink_middles(truth)
    aligned = with_tracker(raw, blinks)

    def hits(inst):
        notes = mo.annotate_ocular(inst)
        onset, duration = spans_of(inst.copy().set_annotations(notes), "blink")
        return ((onset <= blinks[:, None]) & (blinks[:, None] <= onset + duration)).any(1).sum()

    assert hits(raw) < hits(aligned) == len(blinks)
    alone, tracked = (gain_db(raw, mo.remove_ocular(inst), truth) for inst in (raw, aligned))
    assert tracked > alone + 1


def test_memory_stays_far_below_that_of_all_bands():
    data = np.random.default_rng(0).standard_normal((8, 120 * 500)) * 1e-5
    raw = mne.io.RawArray(data, mne.create_info(8, 500, "eeg"))
    span = mne.Annotations(10, 100, "blink")
    mo.remove_filter_bank(raw.copy().crop(0, 20), events=mne.Annotations(10, 1, "blink"))
    tracemalloc.start()
    mo.remove_filter_bank(raw, events=span)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 63 * data.nbytes / 4


@pytest.mark.parametrize(
    "option",
    [
        {"gate": "x"},
        {"threshold": 0},
        {"taper": -1},
        {"memory": 0},
        {"band_width": 80},
        {"length": 0.1},
    ],
)
def test_bad_options_are_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        mo.remove_filter_bank(bump()[0], **option)


def test_a_recording_without_clean_spans_is_refused():
    with pytest.raises(ValueError, match="is fitted on clean spans"):
        mo.remove_filter_bank(bump()[0], events=mne.Annotations(0, 60, "blink"))


def test_real_blinks_shrink_and_the_rest_is_unchanged(data_dir):
    path = next((data_dir / "mne_data").rglob("S001R03.edf"))
    raw = mne.io.read_raw_edf(path, preload=True).crop(0, 60).filter(1, None)
    peaks = mne.preprocessing.find_eog_events(raw, ch_name="Fp1.", thresh=150e-6)[:, 0]
    clean = mo.remove_filter_bank(raw, events=mne.Annotations(peaks / 160 - 0.25, 0.5, "blink"))
    before, after = (inst.get_data("Fp1.")[0, peaks].mean() for inst in (raw, clean))
    assert len(peaks) > 10 and abs(after) < 0.25 * abs(before)
    assert not changed(raw, clean)[~near(raw, peaks / 160, 0.36)].any()
