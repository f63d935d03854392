"""The default method, on simulated data with eye activity that no ICA made, and on real data."""

import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data
from numpy.testing import assert_array_equal
from scenes import TEN_TWENTY, blink_map, eeg, free_time, logged, plus, under

import mne_ocular as mo
from mne_ocular._api.run import run_of

HEADBAND = ("TP9", "AF7", "AF8", "TP10", "Fpz")
EMOTIV = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()


@pytest.mark.parametrize(
    "montage", [("Fp1",), ("Fp1", "Fp2"), ("Fp1", "Fp2", "F7", "F8", "C3", "C4"), TEN_TWENTY]
)
def test_it_cleans_from_one_channel_up(montage):
    dirty, truth = eeg(montage)
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 10


@pytest.mark.parametrize("montage", ["EGI_256", "GSN-HydroCel-129"])
def test_caps_with_positions_alone_and_electrodes_on_the_face(montage):
    dirty, truth = mo.simulate_recording(montage=montage, duration=90, sfreq=125, eog=False)
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 10


def test_a_headband_referenced_to_the_forehead():
    dirty, truth = (r.set_eeg_reference(["Fpz"]).drop_channels("Fpz") for r in eeg(HEADBAND))
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 10


def test_channels_without_names_are_cleaned_with_a_doubt():
    dirty, truth = (mne.io.RawArray(r.get_data(), mne.create_info(19, 128, "eeg")) for r in eeg())
    clean = mo.remove_ocular(dirty)
    assert gain_db(dirty, clean, truth) > 8
    assert "waveform alone" in run_of(clean).doubts[0]


@pytest.mark.parametrize("picks", [["meg", "eog"], "meg", "grad", "mag"])
def test_meg(picks):
    dirty, truth = (r.pick(picks) for r in mo.simulate_recording("meg306", duration=40, sfreq=150))
    assert gain_db(dirty, mo.remove_ocular(dirty), truth, "mag" if picks == "mag" else "grad") > 12


def test_saccades_alone():
    dirty, truth = eeg(blink_rate=0, saccade_rate=0.4)
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 7


@pytest.mark.parametrize("high_pass", [None, 1])
def test_someone_who_never_stops_blinking(high_pass):
    dirty, truth = (raw.filter(high_pass, None) for raw in eeg(blink_rate=1.2))
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 12


@pytest.mark.parametrize("montage", [("Fp1",), TEN_TWENTY])
@pytest.mark.parametrize("kind", ["run", "closure"])
def test_runs_of_fast_blinks_and_slow_closures(montage, kind):
    dirty, truth = eeg(montage, blink_rate=0.15, saccade_rate=0)
    t = dirty.times - free_time(truth, 5)
    if kind == "run":
        course = np.sin(np.pi * 3 * (t + 1)) ** 2 * (np.abs(t) < 1)
    else:
        course = (np.tanh((t + 0.8) / 0.15) - np.tanh((t - 0.8) / 0.2)) / 2
    given = plus(dirty, blink_map(dirty, truth), 150e-6 * course)
    error, artifact = ((r.get_data() - truth.get_data()) for r in (mo.remove_ocular(given), given))
    during = np.abs(t) < 2
    assert np.linalg.norm(error[:, during]) < 0.35 * np.linalg.norm(artifact[:, during])


def test_no_undershoot_around_blinks_without_a_high_pass():
    dirty, truth = eeg(blink_rate=0.15, saccade_rate=0)
    artifact = (dirty.get_data() - truth.get_data())[0]
    removed = (dirty.get_data() - mo.remove_ocular(dirty).get_data())[0]
    peaks = truth.time_as_index(truth.annotations.onset)
    peaks = peaks[(peaks > 256) & (peaks < truth.n_times - 256)]
    error = np.mean([(removed - artifact)[k - 256 : k + 256] for k in peaks], axis=0)
    assert np.abs(error).max() < 0.04 * artifact.max()


def test_someone_who_hardly_blinks_is_almost_unchanged():
    dirty, truth = eeg(blink_rate=0.035, saccade_rate=0)
    clean = mo.remove_ocular(dirty)
    away = np.abs(dirty.times[:, None] - truth.annotations.onset).min(axis=1) > 2
    assert relative(clean.get_data()[:, away], dirty.get_data()[:, away]) < 0.02
    assert gain_db(dirty, clean, truth) > 10
    assert "to learn from" in run_of(clean).doubts[0]


@pytest.mark.parametrize("blinks", [0, 0.15])
@pytest.mark.parametrize("kind", ["slow waves", "alpha", "pop"])
def test_what_is_not_the_eyes_stays(kind, blinks):
    dirty, truth = eeg(blink_rate=blinks, saccade_rate=0)
    t = dirty.times - free_time(truth, 5)
    window = np.exp(-((t / 1.2) ** 4))
    pattern, course = {
        "slow waves": (under(dirty, "Fz"), 150e-6 * np.sin(2 * np.pi * 1.5 * t) * window),
        "alpha": (under(dirty, "O1"), 80e-6 * np.sin(2 * np.pi * 10 * t) * window),
        "pop": (np.eye(19)[0], 300e-6 * np.exp(-np.abs(t) / 0.3) * (t > 0)),
    }[kind]
    passed = mo.remove_ocular(plus(dirty, pattern, course)).get_data()
    passed -= mo.remove_ocular(dirty).get_data()
    during = np.abs(t) < 2
    assert relative(passed[:, during], np.outer(pattern, course[during])) < 0.1


@pytest.mark.parametrize("eog", [False, True])
def test_a_response_at_every_blink_stays(eog):
    dirty, truth = simulated(TEN_TWENTY, duration=60, saccade_rate=0)
    dirty.pick(["eeg", "eog"] if eog else "eeg")
    onsets = np.zeros(dirty.n_times)
    onsets[dirty.time_as_index(truth.annotations.onset + 0.3)] = 10e-6
    course = np.convolve(onsets, np.hanning(26), "same")
    pattern = np.zeros(len(dirty.ch_names))
    pattern[:19] = under(dirty.copy().pick("eeg"), "Cz")
    pattern[19:] = pattern[0]  # an EOG picks up the brain too
    passed = mo.remove_ocular(plus(dirty, pattern, course)).get_data("eeg")
    passed -= mo.remove_ocular(dirty).get_data("eeg")
    assert relative(passed @ course / (course @ course), pattern[:19]) < 0.25


def test_an_eog_helps_a_single_channel():
    dirty, truth = simulated(("Fz",), duration=60)
    with_eog = gain_db(dirty, mo.remove_ocular(dirty), truth)
    dirty.pick("eeg")
    assert with_eog > gain_db(dirty, mo.remove_ocular(dirty), truth) + 0.5


def test_electrode_drift_is_not_spread():
    dirty, _ = eeg()
    walk = np.cumsum(np.cumsum(np.random.default_rng(0).normal(size=dirty.n_times)))
    drifting = plus(dirty, np.eye(19)[6], 3e-3 * walk / np.ptp(walk))
    difference = mo.remove_ocular(drifting).get_data() - mo.remove_ocular(dirty).get_data()
    assert np.abs(np.delete(difference, 6, axis=0)).max() < 40e-6


@pytest.mark.parametrize("fault", [np.nan, "burst"])
def test_blinks_go_while_one_channel_is_lost(fault):
    dirty, truth = eeg()
    data, lost = dirty.get_data(), slice(20 * 128, 30 * 128)
    data[12, lost] = np.random.default_rng(0).normal(0, 0.02, 1280) if fault == "burst" else fault
    clean = mo.remove_ocular(with_data(dirty, data))
    assert gain_db(*(raw.crop(20, 30) for raw in (dirty, clean, truth)), "Fp1") > 10


def test_every_rate_gives_much_the_same():
    dirty, _ = eeg(TEN_TWENTY[:8] + ("O1",), sfreq=1000)
    removed = []
    for sfreq in (128, 250, 1000, 5000):
        raw = dirty.copy().resample(sfreq)
        difference = with_data(raw, raw.get_data() - mo.remove_ocular(raw).get_data())
        removed.append(difference.resample(100).get_data())
    assert max(relative(each, removed[2]) for each in removed) < 0.15


@pytest.mark.parametrize("fit_on_raw", [False, True])
def test_short_epochs_are_cleaned_about_as_well(fit_on_raw):
    dirty, truth = (raw.filter(1, None) for raw in eeg())
    epochs, true, cut = (
        mne.make_fixed_length_epochs(raw, 1, preload=True)
        for raw in (dirty, truth, mo.remove_ocular(dirty))
    )
    clean = mo.fit_ocular(dirty if fit_on_raw else epochs).apply(epochs)
    errors = [np.linalg.norm(each.get_data() - true.get_data()) for each in (clean, cut)]
    assert 20 * np.log10(errors[0] / errors[1]) < 2


def test_it_follows_a_map_that_changes():
    dirty, truth = eeg(blink_rate=0.8, saccade_rate=0)
    assert "map changed" not in logged(mo.remove_ocular, dirty, level="info")[1]
    data, late = dirty.get_data(), dirty.times > 40
    data[3, late] += 0.6 * (data - truth.get_data())[0, late]
    dirty = with_data(dirty, data)
    clean, log = logged(mo.remove_ocular, dirty, level="info")
    assert "blink map changed" in log
    for span in ((0, 38), (42, None)):
        assert gain_db(*(raw.copy().crop(*span) for raw in (dirty, clean, truth)), "F3") > 12


def test_it_says_when_large_pulses_are_not_eyes():
    raw, _ = eeg(blink_rate=0, saccade_rate=0)
    course = 200e-6 * np.exp(-(((raw.times % 5 - 2) / 0.1) ** 2))
    raw = plus(raw, under(raw, "Fz", 0.7) + np.eye(19)[0], course)
    clean = mo.remove_ocular(raw)
    assert_array_equal(clean.get_data(), raw.get_data())
    assert "so they do not count" in run_of(clean).doubts[0]


def _spike_and_wave(data_dir):
    paths = [data_dir / "clinical" / f"EEG_{part}.txt" for part in ("background", "absence")]
    data = np.vstack([np.loadtxt(path, skiprows=1, usecols=range(19)) for path in paths])
    names = paths[0].read_text().split()[:19]
    return mne.io.RawArray(data.T * 1e-6, mne.create_info(names, 256, "eeg")).filter(1, None)


@pytest.mark.parametrize("picks", [None, [0], [0, 1], [0, 1, 4, 5, 8, 9, 10, 11]])
def test_real_spike_and_wave_stays(data_dir, picks):
    raw = _spike_and_wave(data_dir).pick(picks)
    assert_array_equal(mo.remove_ocular(raw).get_data(), raw.get_data())


def test_real_spike_and_wave_stays_beside_blinks(data_dir):
    raw = _spike_and_wave(data_dir)
    dirty, truth = eeg(saccade_rate=0)
    order = [TEN_TWENTY.index(name.replace("FP", "Fp")) for name in raw.ch_names]
    calm = raw.get_data(tmax=8.5)
    data = np.hstack([calm, calm[:, ::-1], calm, calm[:, ::-1], raw.get_data()])
    times = np.arange(data.shape[1]) / 256
    course = 400e-6 * np.exp(-(((times % 3 - 1) / 0.08) ** 2)) * (times < 40)
    artifact = np.outer(blink_map(dirty, truth)[order], course)
    error = mo.remove_ocular(mne.io.RawArray(data + artifact, raw.info)).get_data() - data
    assert np.linalg.norm(error[:, times > 43.5]) < 0.05 * np.linalg.norm(data[:, times > 43.5])
    assert np.linalg.norm(error[:, times < 40]) < 0.4 * np.linalg.norm(artifact)


def test_real_eyes_closed_alpha_stays(data_dir):
    raw = mne.io.read_raw(next(data_dir.rglob("S004R02.edf")), preload=True)
    assert relative(mo.remove_ocular(raw).get_data(), raw.get_data()) < 0.01


def test_real_constant_blinking_goes(data_dir):
    raw = mne.io.read_raw(next(data_dir.rglob("S009R03.edf")), preload=True)
    before, after = (r.filter(1, 10).get_data("Fp1.") for r in (raw.copy(), mo.remove_ocular(raw)))
    assert np.percentile(after, 99) < 0.2 * np.percentile(before, 99)


def test_real_drift_is_not_added_to_calm_time(data_dir):
    raw = mne.io.read_raw(data_dir / "mobile" / "Smarting_040319_1127.set", preload=True)
    before, after = (r.get_data(["F8", "O1", "M2"], tmax=10) for r in (raw, mo.remove_ocular(raw)))
    assert (np.ptp(after, axis=1) < 1.15 * np.ptp(before, axis=1)).all()


def test_real_headsets_as_saved(data_dir):
    for pattern, options, names, sfreq, front, span in [
        ("muse/*sub5*", dict(skiprows=1, usecols=range(1, 5)), HEADBAND[:4], 256, 0, (36, 52)),
        ("openbci/*", dict(skiprows=5, usecols=range(1, 9)), "12345678", 250, 0, (4, 7)),
        ("emotiv/*", dict(skiprows=1, usecols=range(14)), EMOTIV, 128, 0, (10, 24)),
    ]:
        data = np.loadtxt(next(data_dir.glob(pattern)), delimiter=",", **options).T
        raw = mne.io.RawArray(data, mne.create_info(list(names), sfreq, "eeg"))
        before, after = (
            r.filter(1, 8, method="iir").crop(*span).get_data(front)
            for r in (raw.copy(), mo.remove_ocular(raw))
        )
        assert np.ptp(after) < 0.4 * np.ptp(before), pattern


@pytest.mark.parametrize("seed", [1, 2, 5])
def test_free_viewing_without_blinks_gives_both_maps(seed):
    dirty, truth = eeg(blink_rate=0, saccade_rate=4, rng=seed)
    model = mo.fit_ocular(dirty)
    assert list(model.maps_) == ["horizontal", "vertical"]
    assert gain_db(dirty, model.apply(dirty), truth) > 8


def test_a_held_gaze_goes():
    dirty, truth = eeg(blink_rate=0.2, saccade_rate=0.5)
    artifact = dirty.get_data() - truth.get_data()
    error = mo.remove_ocular(dirty).get_data() - truth.get_data()
    before, after = (x[2] - x[6] - np.median(x[2] - x[6]) for x in (artifact, error))  # F7 - F8
    held = (np.abs(before) > 0.3 * np.abs(before).max()) & (np.abs(np.gradient(before)) < 1e-7)
    assert held.sum() > 5 * 128
    assert np.linalg.norm(after[held]) < 0.4 * np.linalg.norm(before[held])


@pytest.mark.parametrize("direction", ["up", "sideways"])
def test_small_eye_movements_leave_the_average(direction):
    dirty, truth = eeg(duration=120)
    artifact = dirty.get_data() - truth.get_data()
    sideways = artifact[:, np.abs(artifact[2] - artifact[6]).argmax()]
    pattern = blink_map(dirty, truth) if direction == "up" else sideways / np.ptp(sideways)
    course = 10e-6 * np.sin(np.pi * dirty.times / 0.4) * (dirty.times % 1.6 < 0.8)
    passed = mo.remove_ocular(plus(dirty, pattern, course)).get_data()
    passed -= mo.remove_ocular(dirty).get_data()
    assert np.linalg.norm(passed @ course / (course @ course)) < 0.3 * np.linalg.norm(pattern)


def test_blinks_go_behind_a_stimulators_pulse():
    dirty, truth = eeg(sfreq=512, saccade_rate=0, blink_rate=0.35)
    pulses = np.zeros(dirty.n_times)
    at = dirty.time_as_index(truth.annotations.onset - 0.02)
    pulses[at], pulses[at + 1] = 8e-3, -8e-3
    dirty, truth = (plus(raw, under(raw, "C4"), pulses) for raw in (dirty, truth))
    assert gain_db(dirty, mo.remove_ocular(dirty), truth) > 10


def test_a_few_meg_sensors_use_their_positions():
    pair = mo.simulate_recording("meg306", sfreq=128, eog=False, rng=4)
    dirty, truth = (raw.pick("mag").pick(np.arange(0, 102, 4)) for raw in pair)
    clean, log = logged(mo.remove_ocular, dirty)
    assert not log
    assert gain_db(dirty, clean, truth, "mag") > 8
