"""``read_recording`` on the tables of devices, whose right contents are known."""

import warnings

import numpy as np
import pytest
from device_tables import (
    CODES,
    COUNT,
    CROWN,
    EEG,
    OTHER,
    SAMPLES,
    N,
    Sample,
    brainflow,
    enobio,
    lines,
    mind_monitor,
    neurosity,
    numbered,
    openvibe,
)
from numpy.testing import assert_allclose

import mne_ocular as mo


@pytest.fixture
def read(tmp_path):
    """Return the recording in a sample, and the warnings but for those on what was assumed."""

    def write_and_read(sample, text=None, **options):
        path = tmp_path / f"a{sample.ending}"
        path.write_text(sample.text if text is None else text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            raw = mo.read_recording(path, **options)
        said = [str(warning.message) for warning in caught]
        return raw, [line for line in said if "laid out as" not in line and "to be uV" not in line]

    return write_and_read


def marks(raw):
    samples = np.rint(raw.annotations.onset * raw.info["sfreq"]).astype(int).tolist()
    return list(zip(samples, raw.annotations.description.tolist(), strict=True))


def eeg_names(raw):
    return raw.copy().pick("eeg").ch_names


@pytest.mark.parametrize("device", SAMPLES)
def test_a_device_needs_no_options(read, device):
    sample = SAMPLES[device]()
    raw, said = read(sample)
    assert (raw.info["sfreq"], eeg_names(raw), said) == (sample.sfreq, sample.names, [])
    assert set(raw.get_channel_types()) <= {"eeg", "misc"}
    assert_allclose(raw.get_data("eeg") * 1e6, EEG[: len(sample.names)])
    assert [(at, text[-1]) for at, text in marks(raw)] == [(100, "3"), (900, "7")]


@pytest.mark.parametrize("device", SAMPLES)
def test_lost_rows_become_a_boundary(read, device):
    sample = SAMPLES[device]()
    rows = sample.text.splitlines(keepends=True)
    raw, (line,) = read(sample, "".join(rows[: 480 - N - 1] + rows[540 - N - 1 :]))
    assert "at 1 place" in line and raw.info["sfreq"] == sample.sfreq
    assert [text for _, text in marks(raw)][1:3] == ["BAD boundary", "EDGE boundary"]
    assert marks(raw)[1][0] == pytest.approx(480, abs=1) and marks(raw)[3][0] == 840


@pytest.mark.parametrize("device", SAMPLES)
def test_a_last_line_that_was_cut_off_is_left_out(read, device):
    sample = SAMPLES[device]()
    raw, said = read(sample, sample.text[:-25])
    assert len(said) == 1 and "cut off" in said[0]
    assert_allclose(raw.get_data("eeg") * 1e6, EEG[: len(sample.names), :-1])
    raw, said = read(sample, sample.text[:-1])
    assert raw.n_times == N and not said


@pytest.mark.parametrize("end", ["", "-", "-1", "-12.3", "-12.345e-", '"-12'])
def test_a_last_number_that_was_cut_off_is_left_out(read, end):
    text = "Fp1,Fp2\n" + "".join(f"{a:.3f},{b:.3f}\n" for a, b in EEG[:2].T)
    raw, (line,) = read(Sample(f"{text}1.000,{end}", 0, []), sfreq=100, unit="uV")
    assert raw.n_times == N and "Line 1502, the last, was cut off" in line


def test_a_time_stamp_that_was_cut_off_is_no_break(read):
    raw, (line,) = read(enobio(), enobio().text[:-4])
    assert raw.n_times == N - 1 and "cut off" in line and len(raw.annotations) == 2


def test_mind_monitor_events_are_no_samples_wherever_they_stand(read):
    events = [(0, "/muse/event/connected Muse-1"), (0, "/Marker/1")]
    events += [(190, "/muse/elements/blink")] * 12 + [(N, "/muse/event/disconnected")]
    raw, said = read(mind_monitor(events))
    assert_allclose(raw.get_data("eeg") * 1e6, EEG[:4])
    assert sorted(marks(raw)) == sorted((min(at, N - 1), text) for at, text in events)
    assert not said


@pytest.mark.parametrize("options", [{}, {"sfreq": 256}])
def test_mind_monitor_at_one_row_a_second_is_refused(read, options):
    with pytest.raises(ValueError, match="1 rows a second.*Constant"):
        read(mind_monitor(seconds=COUNT * 1.0), **options)


def test_openvibe_events_have_their_own_dates_and_durations(read):
    raw, _ = read(openvibe({512: ("768:786:768", "1.0:1.03125:1.0625", "0.0:0.5:0.0")}))
    assert marks(raw) == [(512, "768"), (528, "786"), (544, "768")]
    assert_allclose(raw.annotations.duration, [0, 0.5, 0])
    with pytest.raises(ValueError, match="line 514: the events '768:786'"):
        read(openvibe({512: ("768:786", "1.0", "0.0")}))


def test_enobio_takes_its_electrodes_from_the_info_file(read, tmp_path):
    names = [*CROWN[:6], "VEOG"]
    montage = "".join(f"\tChannel {k}: {name}\n" for k, name in enumerate(names, 1))
    (tmp_path / "a.info").write_text(f"Number of EEG channels: 7\nEEG montage: \n{montage}")
    raw, _ = read(enobio(7, 3))
    assert raw.ch_names[:7] == names
    assert raw.get_channel_types() == ["eeg"] * 6 + ["eog"] + ["misc"] * 3
    assert_allclose(raw.get_data()[:7] * 1e6, EEG[:7])


@pytest.mark.parametrize("device", SAMPLES)
@pytest.mark.parametrize("change", [str.upper, lambda text: text.replace("\n", ",\r\n")])
def test_capitals_and_empty_last_cells_change_nothing(read, device, change):
    sample = SAMPLES[device]()
    raw, said = read(sample, change(sample.text.replace("\t", ",")))
    assert_allclose(raw.get_data("eeg") * 1e6, EEG[: len(sample.names)])
    assert [at for at, _ in marks(raw)] == [100, 900] and not said


def test_a_missing_first_value_is_no_header(read):
    raw, _ = read(neurosity(), neurosity().text.replace(str(EEG[0, 0]), "NaN", 1))
    assert raw.n_times == N and np.isnan(raw.get_data()).sum() == 1


def test_unicorn_without_titles(read):
    text = "".join(lines([*EEG[:8], *[OTHER] * 6, 93.333, COUNT + 1, 1]))
    raw, said = read(Sample(text, 0, []))
    assert (raw.info["sfreq"], eeg_names(raw), said) == (250, numbered(8), [])


def test_a_device_that_only_the_layout_tells_is_named(tmp_path):
    (tmp_path / "a.csv").write_text(brainflow().text)
    with pytest.warns(RuntimeWarning, match="as BrainFlow writes it, so columns 2 to 9"):
        mo.read_recording(tmp_path / "a.csv")
    assert eeg_names(mo.read_recording(tmp_path / "a.csv", ch_names=CROWN)) == CROWN


def test_eeg_in_the_place_of_the_counter_is_not_brainflow(read):
    text = "".join(lines([*np.rint(EEG[:6]), 1.7e9 + COUNT / 250, CODES]))
    with pytest.raises(ValueError, match="name all 8 columns"):
        read(Sample(text, 0, []))


@pytest.mark.parametrize("header", ["", ",".join("abcdefgh") + "\n"])
@pytest.mark.parametrize("n_others", [1, 2])
def test_names_for_all_columns_mean_what_titles_would(read, header, n_others):
    """With one other sensor the layout is BrainFlow's, and with two it is no device's."""
    rows = brainflow(4, n_others, 256).text.replace("\t", ",").splitlines(keepends=True)
    header = "i," + header if header and n_others == 2 else header
    names = ["Sample Index", "Fp1", "Fp2", "VEO", "ECG", *["Resp", "SpO2"][:n_others]]
    text = header + "".join(rows[:500] + rows[510:])
    raw, (line,) = read(Sample(text, 0, []), ch_names=[*names, "Timestamp", "Marker"], unit="uV")
    assert raw.ch_names == names[1:] and raw.info["sfreq"] == 256 and "were lost" in line
    assert raw.get_channel_types() == ["eeg", "eeg", "eog", "ecg"] + ["misc"] * n_others
    assert marks(raw) == [(100, "3"), (500, "BAD boundary"), (500, "EDGE boundary"), (890, "7")]
