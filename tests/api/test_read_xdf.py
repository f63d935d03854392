"""``read_recording`` on XDF files, written here as the format's specification lays them out."""

import gzip
import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_ocular as mo

pyxdf = pytest.importorskip("pyxdf")

N = 2000
DOUBLE = "double64", "<d"
DATA = np.random.default_rng(0).normal(0, 30, (N, 4))
STAMPS = 500 + np.arange(N) / 200
CHANNELS = [("Fp1", "EEG", "microvolts"), ("Cz", "EEG", "-3"), ("up", "EOG", "uV")]
CHANNELS += [("ACC_X", "EEG", "microvolts")]


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(number, name, kind, rate, stamps, samples, channels=(), offset=0.0, closed=True):
    is_text, key = isinstance(samples[0][0], str), struct.pack("<I", number)
    name_of_format, code = ("int16", "<h") if isinstance(samples[0][0], np.int16) else DOUBLE
    described = ""
    for channel in channels:
        tags = zip(("label", "type", "unit", "scaling_factor"), channel, strict=False)
        described += f"<channel>{''.join(f'<{tag}>{text}</{tag}>' for tag, text in tags)}</channel>"
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{len(samples[0])}</channel_count><desc><channels>{described}</channels>"
        f"</desc><channel_format>{'string' if is_text else name_of_format}</channel_format>"
        "</info>"
    )
    body = struct.pack("<BI", 4, len(stamps))
    for stamp, sample in zip(stamps, samples, strict=True):
        body += struct.pack("<Bd", 8, stamp - offset)
        for value in sample:
            body += bytes([1, len(value)]) + value.encode() if is_text else struct.pack(code, value)
    clock = [chunk(4, key + struct.pack("<dd", time - offset, offset)) for time in (500, 505, 510)]
    footer = chunk(6, key + b"<info><writer>test</writer></info>") * closed
    return b"".join([chunk(2, key + header.encode()), *clock, chunk(3, key + body), footer])


def eeg(number=1, name="amp", keep=slice(None), stamps=STAMPS, channels=CHANNELS, **options):
    return stream(number, name, "EEG", 200, stamps[keep], DATA[keep] * number, channels, **options)


def xdf(*streams):
    return b"XDF:" + chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="a.xdf", **options):
        (tmp_path / name).write_bytes(content)
        return mo.read_recording(tmp_path / name, **options)

    return write_and_read


@pytest.mark.parametrize(("name", "save"), [("a.xdf", bytes), ("a.b.XDF.gz", gzip.compress)])
def test_the_eeg_stream_with_markers_from_other_clocks(read, name, save):
    content = xdf(
        stream(2, "words", "Markers", 0, [400, 501, 502.5], [["early"], ["go"], ["stop"]], (), 70),
        stream(3, "codes", "Markers", 0, [503, 504], [[7], [7]]),
        stream(4, "port", "Trigger", 2, [505, 505.5, 506, 506.5], [[0], [9], [9], [0]]),
        stream(5, "head", "Accelerometer", 200, STAMPS, DATA),
        eeg(offset=-3),
    )
    raw = read(save(content), name)
    assert raw.info["sfreq"] == 200 and raw.ch_names == ["Fp1", "Cz", "up", "ACC_X"]
    assert raw.get_channel_types() == ["eeg", "eeg", "eog", "misc"]
    assert_allclose(raw.get_data().T, DATA * [1e-6, 1e-3, 1e-6, 1])
    assert list(raw.annotations.description) == ["go", "stop", "7", "7", "9"]
    assert_allclose(raw.annotations.onset, [1, 2.5, 3, 4, 5.5], atol=1e-3)


def test_markers_stay_on_their_samples_after_a_loss_in_jitter(read):
    jittered = STAMPS + np.random.default_rng(1).normal(0, 0.002, N)
    marks = stream(2, "m", "Markers", 0, STAMPS[[100, 610, 1500]], [["a"], ["lost"], ["b"]])
    with pytest.warns(RuntimeWarning, match="1 place, first at 3.00 s"):
        raw = read(xdf(eeg(keep=np.r_[:600, 640:N], stamps=jittered), marks))
    found = dict(zip(raw.annotations.description, raw.annotations.onset * 200, strict=True))
    expected = {"a": 100, "lost": 599, "BAD boundary": 600, "EDGE boundary": 600, "b": 1460}
    assert found == pytest.approx(expected, abs=0.3)


def test_without_a_description_microvolts_are_assumed_aloud(read):
    content = xdf(eeg(channels=()))
    with pytest.warns(RuntimeWarning, match="taken to be uV.*unit="):
        assert_allclose(read(content).get_data().T, DATA * 1e-6)
    raw = read(content, unit="mV", ch_names=[*"abcd"])
    assert raw.ch_names == [*"abcd"]
    assert_allclose(raw.get_data().T, DATA * 1e-3)


def test_one_of_several_eeg_streams_is_chosen_by_name(read):
    content = xdf(eeg(), eeg(2, "other"))
    with pytest.raises(ValueError, match="2 streams.*ch_names=.*'amp', 'other'"):
        read(content)
    raw = read(content, ch_names=["other", "A", "B"], verbose="error")
    assert_allclose(raw.get_data("A")[0], DATA[:, 0] * 2e-6)
    with pytest.raises(ValueError, match="no streams of the type EEG"):
        read(xdf(stream(1, "head", "Accelerometer", 200, STAMPS, DATA)))


@pytest.mark.parametrize(("dtype", "size"), [(np.int16, 0.1), (float, 1)])
def test_counts_are_scaled_and_minus_one_is_no_trigger(read, dtype, size):
    """As Brain Products' connector sends them, with the trigger as a channel of the type EEG."""
    samples = np.c_[np.rint(DATA[:, :3] * 10), np.full(N, -1)].astype(dtype)
    samples[[200, 201, 202, 210], 3] = 5, 5, 5, 0
    channels = [(name, "EEG", "microvolts", "0.100000") for name in ("Fp1", "HEO", "Resp")]
    channels += [("triggerStream", "EEG", "code", "0.100000")]
    port = stream(2, "port", "Markers", 2, [502, 502.5, 503], [[-1], [9], [-1]])
    raw = read(xdf(stream(1, "amp", "EEG", 200, STAMPS, samples, channels), port))
    assert raw.get_channel_types() == ["eeg", "eog", "misc"]
    assert_allclose(raw.get_data().T, samples[:, :3] * size * np.array([1e-6, 1e-6, 1]))
    assert list(raw.annotations.description) == ["5", "9"]
    assert_allclose(raw.annotations.onset, [1, 2.5], atol=1e-3)


def test_a_scaling_factor_that_is_no_number_is_refused(read):
    channels = [(name, "EEG", "uV", "high") for name in ("Fp1", "Fp2", "C3", "C4")]
    with pytest.raises(ValueError, match="'Fp1' has the scaling_factor 'high'"):
        read(xdf(stream(1, "amp", "EEG", 200, STAMPS, DATA.astype(np.int16), channels)))


def test_damage_is_named(read):
    with pytest.raises(ValueError, match="cut short"):
        read(xdf(eeg())[:-5000])
    with pytest.raises(ValueError, match="not an XDF file"):
        read(b"Fp1,Fp2\n1,2\n")
    with pytest.warns(RuntimeWarning, match="did not close"):
        assert read(xdf(eeg(closed=False))).n_times == N


def test_a_missing_pyxdf_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyxdf", None)
    with pytest.raises(ImportError, match=r"needs pyxdf.*\[xdf\]"):
        read(xdf(eeg()))


def test_real_files_are_as_pyxdf_reads_them(data_dir):
    path = data_dir / "xdf" / "clock_resets.xdf"
    raw, ((marks, signal), _) = mo.read_recording(path, verbose="error"), pyxdf.load_xdf(path)
    assert_allclose(raw.get_data().T * 1e6, signal["time_series"])
    is_break = np.char.endswith(raw.annotations.description.tolist(), "boundary")
    assert signal["info"]["segments"][1][0] in np.rint(raw.annotations.onset[is_break] * 100)
    assert list(raw.annotations.description[~is_break]) == [s[0] for s in marks["time_series"]]
    minimal = mo.read_recording(data_dir / "xdf" / "minimal.xdf", unit="uV")
    assert_allclose(minimal.get_data()[:, 1], [12e-6, 22e-6, 32e-6])
    with pytest.raises(ValueError, match="no streams of the type EEG"):
        mo.read_recording(data_dir / "xdf" / "empty_streams.xdf")
