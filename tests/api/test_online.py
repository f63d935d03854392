"""What every online method promises."""

import pickle
from functools import cache
from itertools import pairwise

import mne
import numpy as np
import pytest
from helpers import gain_db, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

pytestmark = pytest.mark.parametrize(
    "method", ["auto", "spatial", "sliding_regression", "asr", "rest"]
)
starts = pytest.mark.parametrize("start", ["cold", "calibrated"])
SFREQ = 128
EEG = slice(0, 10)


@cache
def _recording():
    """A minute to calibrate on, and the next 45 s with their truth."""
    raw, truth = simulated(duration=105)
    return raw.copy().crop(0, 60, include_tmax=False), raw.crop(60, None), truth.crop(60, None)


@cache
def _pickled(method, start):
    calibration = _recording()[0]
    cleaner = mo.OnlineCleaner(calibration.info, method)
    return pickle.dumps(cleaner if start == "cold" else cleaner.fit(calibration))


def _cleaner(method, start="calibrated"):
    return pickle.loads(_pickled(method, start))


def _data():
    return _recording()[1].get_data()


def _aligned(cleaner, x):
    """The output with the delay taken out."""
    return cleaner.process(np.pad(x, ((0, 0), (0, cleaner.latency)), "reflect"))[
        :, cleaner.latency :
    ]


@cache
def _plain(method, start="calibrated"):
    return _aligned(_cleaner(method, start), _data())


def _gain(out, since):
    _, raw, truth = _recording()
    return gain_db(*(r.copy().crop(since, None) for r in (raw, with_data(raw, out), truth)))


def _spoil(x, fault, at):
    span = slice(at * SFREQ, (at + 2) * SFREQ)
    rng = np.random.default_rng(0)
    if fault == "nan":
        x[0, span], x[3, at * SFREQ], x[:, span.stop : span.stop + 40] = np.nan, np.inf, np.nan
    elif fault == "flat":
        x[[1, 10], span] = 0.0
    elif fault == "railed":
        x[0, span] = 0.1875
    elif fault == "burst":
        x[:12, span] += rng.standard_normal((12, 2 * SFREQ))
    elif fault == "small burst":
        x[:12, span] += 3e-4 * rng.standard_normal((12, 2 * SFREQ))
    elif fault == "slow burst":
        wave = np.hanning(2 * SFREQ) * np.sin(np.arange(2 * SFREQ) / 8)
        x[:12, span] += 0.03 * np.outer(rng.standard_normal(12), wave)
    elif fault == "step":
        x[2, span.start :] += 0.05
    elif fault == "overflow":
        x[4, span.start], x[5, span.start + 9] = 1e300, -1e30
    return x


FAULTS = ["nan", "flat", "railed", "burst", "slow burst", "step", "overflow", "small burst"]


@starts
def test_it_cleans(method, start):
    assert _gain(_plain(method, start), since=30) > 3


@starts
def test_any_split_gives_the_same_output(method, start):
    x = _data()[:, : 36 * SFREQ] + 0.02
    for k, fault in enumerate(FAULTS):
        _spoil(x, fault, 19 + 2 * k)
    whole = _cleaner(method, start).process(x)
    sizes = np.random.default_rng(0).choice([0, 1, 1, 1, 2, 3, 7, 13, 64, 301], 400)
    edges = [0, *np.cumsum(sizes).clip(max=x.shape[1]), x.shape[1]]
    cleaner = _cleaner(method, start)
    parts = [cleaner.process(x[:, a:b]) for a, b in pairwise(edges)]
    assert [part.shape for part in parts] == [(len(x), b - a) for a, b in pairwise(edges)]
    assert_allclose(np.hstack(parts), whole, rtol=1e-12, atol=1e-9 * _data()[EEG].std())


@starts
def test_output_reads_no_further_than_the_latency(method, start):
    x, cut = _data(), 31 * SFREQ + 5
    x[:, cut:] = np.random.default_rng(0).standard_normal(x[:, cut:].shape) * 1e-3
    cleaner = _cleaner(method, start)
    known = cut - cleaner.latency
    got, expected = _aligned(cleaner, x)[:, :known], _plain(method, start)[:, :known]
    # The burst moves where a matrix product is split, and with it the rounding of the last bit.
    assert_allclose(got, expected, rtol=0, atol=1e-13 * _data()[EEG].std())


def test_unpicked_channels_are_only_delayed(method):
    _, raw, _ = _recording()
    info, x = raw.info.copy(), _data()
    info["bads"] = ["Pz"]
    x[info.ch_names.index("Pz"), ::3] = np.nan
    cleaner = mo.OnlineCleaner(info, method, picks=raw.ch_names[:9])
    assert cleaner.ch_names == [name for name in raw.ch_names[:9] if name != "Pz"]
    given = x.copy()
    out, n = cleaner.process(given), cleaner.latency
    assert_array_equal(given, x)
    others = [7, 9, 10, 11, 12]
    assert_array_equal(out[others, n:], x[others, : x.shape[1] - n])
    assert not out[:, :n].any()
    assert (out[0, n:] != x[0, : x.shape[1] - n]).any()


def test_until_it_is_ready_samples_pass_through_and_it_says_so(method):
    cleaner, x, parts = _cleaner(method, "cold"), _data(), []
    assert "not ready" in repr(cleaner)
    with mne.utils.catch_logging(verbose="warning") as log:
        _cleaner(method, "cold").process(x[:, :SFREQ])
    assert not log.getvalue()
    with mne.utils.catch_logging(verbose="info") as log:
        for chunk in np.split(x, x.shape[1] // 8, axis=1):
            out = cleaner.process(chunk)
            if cleaner.ready:
                break
            parts.append(out)
        cleaner.process(x[:, :SFREQ])
    passed, n = np.hstack(parts), cleaner.latency
    assert_array_equal(passed[:, n:], x[:, : passed.shape[1] - n])
    said = log.getvalue()
    assert "not ready" in said and "is ready" in said
    assert _cleaner(method).ready and _cleaner(method).latency == n


@pytest.mark.parametrize(
    ("start", "at", "fault"),
    [("calibrated", 20, fault) for fault in FAULTS]
    + [("cold", 3, fault) for fault in ("nan", "railed", "burst")],
)
def test_a_fault_spoils_nothing_later(method, start, at, fault):
    x = _spoil(_data(), fault, at)
    out = _aligned(_cleaner(method, start), x)
    assert_array_equal(np.isfinite(out), np.isfinite(x))
    if fault == "railed":
        assert (out[0, (at + 1) * SFREQ : (at + 2) * SFREQ] == 0.1875).all()
    since = 27 if start == "calibrated" else 33
    later = out - (x - _data()) if fault == "step" else out
    later[:, : since * SFREQ] = 0
    assert _gain(later, since) > _gain(_plain(method, start), since) - 2


@pytest.mark.parametrize(("start", "value"), [("cold", 0.0), ("calibrated", np.nan)])
def test_a_dead_channel_is_no_worse_than_one_marked_bad(method, start, value):
    calibration, x = _recording()[0], _data()
    x[5] = value
    out = _aligned(_cleaner(method, start), x)
    assert_array_equal(out[5], x[5])
    info = calibration.info.copy()
    info["bads"] = [info.ch_names[5]]
    cleaner = mo.OnlineCleaner(info, method)
    without = _aligned(cleaner if start == "cold" else cleaner.fit(calibration), x)
    out[5] = without[5] = _recording()[2].get_data()[5]
    since = 30 if start == "cold" else 0
    assert _gain(out, since) > _gain(without, since) - 2


def test_a_wrong_chunk_raises_and_changes_nothing(method):
    cleaner, x = _cleaner(method), _data()
    first = cleaner.process(x[:, :1000])
    for chunk, remedy in [
        (x[:, :20].T, "transposed"),
        (x[:, 0], r"chunk\[:, None\]"),
        (x[EEG, :20], "every channel"),
        (x[None, :, :20], r"\(13, n_times\)"),
    ]:
        with pytest.raises(ValueError, match=remedy):
            cleaner.process(chunk)
    for chunk in (x[:, :20] * 1j, _recording()[1], None):
        with pytest.raises(TypeError, match="real numbers"):
            cleaner.process(chunk)
    out = np.hstack([first, cleaner.process(x[:, 1000:])])[:, cleaner.latency :]
    assert_allclose(out, _plain(method)[:, : out.shape[1]], atol=1e-14)


def test_memory_does_not_grow(method):
    cleaner, sizes = _cleaner(method, "cold"), []
    for _ in range(6):
        cleaner.process(_data()[:, : 32 * SFREQ])
        sizes.append(len(pickle.dumps(cleaner)))
    assert max(sizes[3:]) < 1.05 * max(sizes[:3])


@starts
def test_reset_returns_to_the_start(method, start):
    cleaner = _cleaner(method, start)
    cleaner.process(3 * _data()[:, ::-1])
    cleaner.reset()
    assert cleaner.ready == (start == "calibrated")
    assert_array_equal(_aligned(cleaner, _data()), _plain(method, start))


def test_after_a_break_it_keeps_what_it_learned(method):
    cleaner = _cleaner(method, "cold")
    cleaner.process(_recording()[0].get_data())
    cleaner.reset(keep_learned=True)
    assert cleaner.ready
    offsets = np.linspace(-0.05, 0.05, 13)[:, None]
    assert _gain(_aligned(cleaner, _data() + offsets) - offsets, since=0) > 3


def test_units_and_offsets_make_no_difference(method):
    offsets = np.linspace(-5e4, 5e4, 13)[:, None]
    out = (_aligned(_cleaner(method, "cold"), 1e6 * _data() + offsets) - offsets) / 1e6
    assert_allclose(out[EEG], _plain(method, "cold")[EEG], atol=1e-4 * _data()[EEG].std())


def test_a_stream_in_microvolts_takes_a_calibration_in_volts(method):
    calibration = _recording()[0]
    info = calibration.info.copy()
    for channel in info["chs"]:
        channel["unit_mul"] = -6
    cleaner = mo.OnlineCleaner(info, method).fit(calibration)
    assert_allclose(_aligned(cleaner, 1e6 * _data())[EEG] / 1e6, _plain(method)[EEG], atol=1e-10)
    same = _cleaner(method)
    _aligned(same, _data())
    assert_allclose(cleaner.maps_, 1e6 * same.maps_, rtol=1e-3, atol=1e-3)
    with mne.utils.catch_logging() as log:
        _cleaner(method).process(1e6 * _data()[:, : 5 * SFREQ])
    assert "units differ" in log.getvalue()


def test_an_average_reference_stays(method):
    x = _data()
    x[EEG] -= x[EEG].mean(axis=0)
    out = _aligned(_cleaner(method, "cold"), x)
    assert np.abs(out - x)[EEG].max() > 2e-5
    assert np.abs(out[EEG].mean(axis=0)).max() < 1e-12


def test_it_starts_from_a_saved_model(method, tmp_path):
    calibration = _recording()[0]
    mo.fit_ocular(calibration, method).save(tmp_path / "a-ocular.h5")
    model = mo.read_ocular_model(tmp_path / "a-ocular.h5")
    order = [*range(9, -1, -1), 10, 11, 12]
    cleaner = mo.OnlineCleaner(mne.pick_info(calibration.info, order), method)
    assert cleaner.fit(model) is cleaner
    assert cleaner.ready == (method != "sliding_regression")
    assert _gain(_aligned(cleaner, _data()[order])[order], since=0) > 3


def test_it_calibrates_on_epochs(method):
    epochs = mne.make_fixed_length_epochs(_recording()[0], 4.0)
    cleaner = mo.OnlineCleaner(epochs.info, method).fit(epochs)
    assert cleaner.ready and _gain(_aligned(cleaner, _data()), since=0) > 3


def test_bad_input_names_cause_and_remedy(method):
    calibration = _recording()[0]
    with pytest.raises(TypeError, match="raw.info"):
        mo.OnlineCleaner(calibration, method)
    with pytest.raises(TypeError, match="no option 'strength'. Its own"):
        mo.OnlineCleaner(calibration.info, method, strength=2)
    with pytest.raises(ValueError, match="'nose' in eog= is not a channel"):
        mo.OnlineCleaner(calibration.info, method, eog="nose")
    with pytest.raises(ValueError, match="not known"):
        mo.OnlineCleaner(calibration.info, method.upper())
    cleaner = _cleaner(method, "cold")
    with pytest.raises(TypeError, match="RawArray"):
        cleaner.fit(calibration.get_data())
    with pytest.raises(ValueError, match="Resample"):
        cleaner.fit(calibration.copy().crop(0, 10).resample(100))
    with pytest.raises(ValueError, match="lacks the channels 'Fz'"):
        cleaner.fit(calibration.copy().drop_channels("Fz"))
    with pytest.raises(ValueError, match="model is of the method 'regression'"):
        cleaner.fit(mo.fit_ocular(calibration, "regression"))
    assert not cleaner.ready


def test_its_report_and_attributes(method):
    cleaner = _cleaner(method, "cold")
    with pytest.raises(ValueError, match="no samples yet"):
        cleaner.add_to_report(mne.Report())
    cleaner.process(_data())
    assert cleaner.maps_.shape == (10, len(cleaner.scores_)) == (10, len(cleaner.removed_))
    assert cleaner.removed_.any() == (method in ("auto", "spatial", "rest"))
    assert np.isfinite(cleaner.nonstationarity_) == (method == "rest")
    report = mne.Report()
    assert cleaner.add_to_report(report, title="<b>live</b>") is report
    page = "".join(report.html)
    assert "45.0 s" in page and "<b>live" not in page
    assert ("Convergence" in page) == (method in ("auto", "spatial", "rest"))
