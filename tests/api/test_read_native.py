"""``read_recording`` on the formats that MNE reads."""

import struct
import sys

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_ocular as mo
from mne_ocular._api.reading.api import Reader

NAMES = ["Fp1", "Fp2", "Cz", "O1", "VEO"]
# Microvolts, with more power at low frequencies, as EEG has.
EEG = np.cumsum(np.random.default_rng(0).normal(0, 3, (5, 1000)), axis=1)


@pytest.fixture
def path(tmp_path):
    info = mne.create_info(["a", "b", "up"], 100, ["eeg", "eeg", "eog"])
    mne.io.RawArray(np.ones((3, 200)), info).save(tmp_path / "s_raw.fif")
    return tmp_path / "s_raw.fif"


def test_the_file_knows_its_rate_and_unit(path):
    assert mo.read_recording(str(path), sfreq=100).preload
    with pytest.raises(ValueError, match="100 Hz.*Leave out sfreq="):
        mo.read_recording(path, sfreq=128)
    with pytest.warns(RuntimeWarning, match="unit= is not used"):
        assert mo.read_recording(path, unit="uV").get_data().min() == 1


def test_ch_names_choose_or_rename(path):
    assert mo.read_recording(path, ch_names=["Fp1", "Cz"]).ch_names == ["Fp1", "Cz", "up"]
    assert mo.read_recording(path, ch_names=["b"]).get_channel_types() == ["misc", "eeg", "eog"]


@pytest.mark.parametrize(("name", "package"), [("a.cnt", "antio"), ("a.mefd", "pymef")])
def test_a_missing_reader_is_named_and_the_file_is_not_called_damaged(
    tmp_path, monkeypatch, name, package
):
    if name.endswith(".mefd"):
        (tmp_path / name).mkdir()
    else:
        (tmp_path / name).write_bytes(b"RIFF" + bytes(100))
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install '?{package}") as caught:
        mo.read_recording(tmp_path / name)
    assert "damaged" not in str(caught.value)


def write_edf(path, unit="uV", size=1.0):
    """The unit is written as bytes, since recorders do not keep to ASCII."""
    signals = [
        edfio.EdfSignal(row * size, 100, label=name, physical_dimension="????????")
        for name, row in zip(NAMES, EEG, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "ferme")]).write(path)
    unit = unit if isinstance(unit, bytes) else unit.encode()
    path.write_bytes(path.read_bytes().replace(b"????????", unit.ljust(8)))
    return path


@pytest.mark.parametrize("preload", [True, False])
@pytest.mark.parametrize(
    ("stated", "size", "given"),
    [
        *((unit, 1, None) for unit in ("uV", "uv", "UV", "microV", "µV", "μV", b"\xb5V", "uV\0\0")),
        ("nV", 1e3, None),
        ("mv", 1e-3, None),
        ("", 1, "uV"),
        ("a.u.", 1e-3, "mV"),
    ],
)
def test_edf_is_in_volts(tmp_path, stated, size, given, preload):
    raw = Reader(unit=given).read(write_edf(tmp_path / "a.edf", stated, size), preload)
    assert_allclose(raw.get_data() * 1e6, EEG, atol=0.02)


def test_edf_of_impossible_size_gets_a_warning_and_a_stated_unit_holds(tmp_path):
    with pytest.warns(RuntimeWarning, match="unlikely. Check unit="):
        mo.read_recording(write_edf(tmp_path / "a.edf", ""))
    with pytest.warns(RuntimeWarning, match="unlikely"):
        mo.read_recording(write_edf(tmp_path / "a.edf", "uV", 1e-4))
    with pytest.warns(RuntimeWarning, match="unit= is not used"):
        raw = mo.read_recording(write_edf(tmp_path / "a.edf"), unit="mV")
    assert_allclose(raw.get_data() * 1e6, EEG, atol=0.02)


def test_options_reach_the_reader(tmp_path):
    path = write_edf(tmp_path / "a.edf", "")
    path.write_bytes(path.read_bytes().replace(b"ferme", b"ferm\xe9"))
    with pytest.raises(ValueError, match="encoding='latin1'"):
        mo.read_recording(path)
    raw = mo.read_recording(path, unit="uV", encoding="latin1", exclude=["Fp2"])
    assert list(raw.annotations.description) == ["fermé"]
    assert_allclose(raw.get_data() * 1e6, EEG[[0, 2, 3, 4]], atol=0.02)
    with pytest.raises(ValueError, match="'encodng'. Check the option's name"):
        mo.read_recording(path, encodng="latin1")
    with pytest.raises(TypeError, match="'sfrq': not an option for tables"):
        mo.read_recording(tmp_path / "a.csv", sfrq=100)


def write_paused(path, starts, notes):
    """Write records of half a second that begin at these times, as EDF+ lays them out."""
    kind, n_bytes = path.suffix[1:].upper(), 3 if path.suffix == ".bdf" else 2
    fields = [("0", 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.20", 8)]
    fields += [("10.00.00", 8), (768, 8), (f"{kind}+D", 44), (len(starts), 8), (0.5, 8), (2, 4)]
    signals = [
        ("Fp1", f"{kind} Annotations"),
        ("", ""),
        ("uV", ""),
        *[(-999, -999), (999, 999)] * 2,
    ]
    signals += [("", ""), (50, 60), ("", "")]
    for pair, width in zip(signals, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        fields += [(value, width) for value in pair]
    content = "".join(str(value).ljust(width) for value, width in fields).encode()
    for k, start in enumerate(starts):
        for value in np.rint(EEG[0, 50 * k : 50 * k + 50]):
            content += int(value).to_bytes(n_bytes, "little", signed=True)
        content += f"+{start}\x14\x14\0{notes.get(k, '')}".encode().ljust(60 * n_bytes, b"\0")
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
def test_a_pause_is_a_boundary_and_annotations_stay_on_their_samples(tmp_path, name):
    starts = [0.25, 0.75, 1.25, 1.75, 3.25, 3.75, 100.25, 100.75]
    notes = {0: "+0.75\x14before\x14\0+2.0\x151.5\x14across\x14\0", 4: "+50\x14within\x14\0"}
    notes |= {5: "+3.85\x14between\x14twice\x14\0", 7: "+100.85\x150.2\x14après\x14\0"}
    with pytest.warns(RuntimeWarning, match="at 2 places, first at 2.00 s") as warned:
        raw = mo.read_recording(write_paused(tmp_path / name, starts, notes))
    assert len(warned) == 1
    assert_allclose(raw.get_data()[0] * 1e6, np.rint(EEG[0, :400]), atol=1e-6)
    found = {
        (a["description"], round(a["onset"], 4), round(a["duration"], 4)) for a in raw.annotations
    }
    expected = {("before", 0.5, 0), ("across", 1.75, 0.5), ("between", 2.6, 0), ("twice", 2.6, 0)}
    expected |= {("within", 3, 0), ("après", 3.6, 0.2)}
    assert found == expected | {(f"{w} boundary", t, 0) for w in ("BAD", "EDGE") for t in (2, 3)}


def test_a_discontinuous_file_may_have_no_pause_but_no_step_back(tmp_path):
    raw = mo.read_recording(write_paused(tmp_path / "a.edf", [0, 0.5, 1], {1: "+1\x14x\x14\0"}))
    assert raw.annotations.onset.tolist() == [1]
    with pytest.raises(ValueError, match="out of order"):
        mo.read_recording(write_paused(tmp_path / "a.edf", [0, 5, 1], {}))


def write_neuroscan(path, dtype, step, n_samples=0, eeg=EEG):
    """Write samples in steps of so many microvolts, and no events."""
    samples = np.rint(eeg.T / step).astype(dtype).tobytes()
    header = bytearray(b"Version 3.0".ljust(900 + 75 * len(eeg), b"\0"))
    header[225:243] = b"01/01/20\0\0" + b"10:00:00"
    for place, code, value in [(370, "<H", len(eeg)), (376, "<H", 100), (864, "<i", n_samples)]:
        struct.pack_into(code, header, place, value)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for k, name in enumerate(NAMES[: len(eeg)]):
        struct.pack_into("<19s2f32xf8xf", header, 900 + 75 * k, name.encode(), k, k**2, 204.8, step)
    path.write_bytes(header + samples + struct.pack("<Bii", 2, 0, 0))
    return path


@pytest.mark.parametrize("n_channels", [4, 5])
@pytest.mark.parametrize("n_samples", [0, 777, 1000])
@pytest.mark.parametrize(("dtype", "step"), [("<i2", 0.1), ("<i2", 1), ("<i4", 0.1), ("<i4", 1e-4)])
def test_neuroscan_opens_whatever_its_header_counts(tmp_path, dtype, step, n_samples, n_channels):
    path = write_neuroscan(tmp_path / "a.cnt", dtype, step, n_samples, EEG[:n_channels])
    raw = mo.read_recording(path)
    assert_allclose(raw.get_data() * 1e6, EEG[:n_channels], atol=step)
    assert raw.get_channel_types() == ["eeg", "eeg", "eeg", "eeg", "eog"][:n_channels]


def test_neuroscan_that_cannot_be_told_is_refused_with_the_remedy(tmp_path):
    path = write_neuroscan(tmp_path / "a.cnt", "<i4", 1, eeg=0 * EEG)
    with pytest.raises(ValueError, match="Neuroscan.*data_format='int16'"):
        mo.read_recording(path)
    assert mo.read_recording(path, data_format="int32").n_times == 1000
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="cut short"):
        mo.read_recording(path)
