"""``read_recording`` on tables: what each column becomes, however the file was saved."""

import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_ocular as mo

N = 1200
EEG = np.round(np.random.default_rng(0).normal(0, 30, (8, N)), 2)  # µV
MUSE = ["TP9", "AF7", "AF8", "TP10"]
GIVEN = {"sfreq": 128, "unit": "uV"}


def rows_of(columns, keep=slice(None)):
    cells = [[str(value) for value in np.asarray(values)[keep]] for values in columns.values()]
    return [list(columns), *map(list, zip(*cells, strict=True))]


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def markers():
    codes = np.zeros(N, int)
    codes[[64, 640]] = 1, 2
    return codes


def muse(keep=slice(None), jitter=0):
    stamps = np.round(1.5e9 + np.arange(N) / 256 + jitter, 3)
    columns = {"timestamps": stamps, **dict(zip(MUSE, EEG, strict=False))}
    return rows_of(columns | {"Right AUX": EEG[4], "Marker0": markers()}, keep)


def openbci(keep=slice(None), counter=None, rate=250):
    """Samples arrive in bursts of 60, and are stamped as they arrive."""
    arrival = 1557936053000 + (np.arange(N) // 60 * 60_000) // rate
    columns = {"Sample Index": np.arange(N) % 256 if counter is None else counter[:N]}
    columns |= {f"EXG Channel {k}": np.round(EEG[k] + 6e4, 2) for k in range(4)}
    columns |= {"Accel Channel 0": EEG[5], "Not Used": EEG[6], "Timestamp": arrival}
    columns |= {"Marker Channel": markers(), "Timestamp (Formatted)": ["12:00:53.329"] * N}
    return [["%OpenBCI Raw EXG Data"], [f"%Sample Rate = {rate} Hz"], *rows_of(columns, keep)]


def plain():
    return rows_of({"Fp1": EEG[0], "Fp2": EEG[1], "T7..": EEG[2], "Cz": EEG[3], "event": markers()})


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="eeg.csv", **options):
        content = joined(content) if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return mo.read_recording(tmp_path / name, **options)

    return write_and_read


def samples_of(raw, label):
    onsets = raw.annotations.onset[raw.annotations.description == label]
    return np.rint(onsets * raw.info["sfreq"]).tolist()


SAVED = {
    "plain": joined,
    "utf-8 with a mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: joined(rows, "\t").encode("utf-16"),
    "windows": lambda rows: ("Größe\n" + joined(rows)).replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": lambda rows: joined(rows, ";").replace(".", ","),
    "quoted": lambda rows: joined([[f'"{c}"'.replace(".", ",") for c in row] for row in rows]),
    "capitals": lambda rows: joined(rows, ", ").upper(),
    "empty rows": lambda rows: "\n" + joined(rows, ";").replace("\n", "\n;;;\n\n"),
    "title": lambda rows: "Study 3, run 1,,,\nSubject,12,,,\n" + joined(rows),
    "a row without units": lambda rows: joined([*rows[:-N], ["-"] * len(rows[-1]), *rows[-N:]]),
    "trailing delimiter": lambda rows: joined(rows).replace("\n", ",\n"),
    "gzip": lambda rows: gzip.compress(joined(rows).encode()),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize(("make", "sfreq"), [(muse, 256), (openbci, 250), (plain, 128)])
def test_tables_read_the_same_however_they_were_saved(read, make, sfreq, way):
    rows = [[cell.replace("..", "") for cell in row] for row in make()]
    raw = read(SAVED[way](rows), **GIVEN if make is plain else {})
    assert raw.info["sfreq"] == sfreq
    assert raw.get_channel_types() == ["eeg"] * 4 + ["misc"] * (make is not plain)
    assert_allclose(raw.get_data("eeg") * 1e6, EEG[:4] + 6e4 * (make is openbci))
    assert list(raw.annotations.description) == ["1", "2"]
    assert_allclose(raw.annotations.onset * sfreq, [64, 640], atol=1e-3)


def test_only_voltages_of_the_head_become_eeg(read):
    count = np.arange(N)
    columns = {"": count, "EEG.Counter": count % 128, "t [s]": count / 200, "EEG.AF3": EEG[0]}
    columns |= {"T7..": EEG[1], "VEOG": EEG[2], "ECG": EEG[3], "CQ.AF3": EEG[4], "AccX": EEG[5]}
    columns |= {"gyro_z": EEG[6], "tilt (deg)": EEG[7], "who": ["Ada"] * N, "empty": [""] * N}
    columns |= {"a": count % 200, "b": count * 0.37, "c": count // 600, "d": count * 0 + 4}
    with pytest.warns(RuntimeWarning, match="'a', 'b', 'c', 'd': not taken as EEG"):
        raw = read(rows_of(columns), unit="mV")
    assert raw.info["sfreq"] == 200
    expected = {"EEG.AF3": "eeg", "T7..": "eeg", "VEOG": "eog", "ECG": "ecg"}
    expected |= dict.fromkeys(["CQ.AF3", "AccX", "gyro_z", "tilt (deg)", *"abcd"], "misc")
    assert dict(zip(raw.ch_names, raw.get_channel_types(), strict=True)) == expected
    assert_allclose(raw.get_data()[:5], EEG[:5] * np.c_[[1e-3] * 4 + [1]])


def test_ch_names_choose_or_rename(read):
    rows = rows_of({"Fp1": EEG[0], "P": EEG[1], "x": EEG[2], "Cz": EEG[3]})
    with pytest.warns(RuntimeWarning, match="'P': taken as EEG.*ch_names="):
        read(rows, **GIVEN)
    assert read(rows, ch_names=["Fp1", "P7", "C3"], **GIVEN).ch_names == ["Fp1", "P7", "x", "C3"]
    raw = read(rows, ch_names=["X", "fp1"], **GIVEN)
    assert raw.get_channel_types() == ["eeg", "misc", "eeg", "misc"]
    assert_allclose(raw.get_data("eeg"), EEG[[0, 2]] * 1e-6)
    bare = read(rows[1:], ch_names=MUSE, **GIVEN)
    assert bare.ch_names == MUSE
    assert_allclose(bare.get_data(), EEG[:4] * 1e-6)


@pytest.mark.parametrize(
    ("header", "delimiter", "names"),
    [
        ("# Fp1 Fp2 Cz", " ", ["Fp1", "Fp2", "Cz"]),
        ("0,1,2", ",", ["0", "1", "2"]),
        ("Ch 1\tCh 2\tCh 3\n# eyes open", "\t", ["Ch 1", "Ch 2", "Ch 3"]),
        ("Fp1", ";", ["Fp1"]),
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_other_headers(read, header, delimiter, names, mark):
    body = joined([row[: len(names)] for row in plain()[1:]], delimiter)
    raw = read(f"{header}\n{body if delimiter == ',' else body.replace('.', mark)}", **GIVEN)
    assert raw.ch_names == names
    assert_allclose(raw.get_data(), EEG[: len(names)] * 1e-6)


@pytest.mark.parametrize("header", ["Fp1 (µV),Fp2 [mV]", "Fp1_uV,Fp2 mV", "Fp1,Fp2\nuV,[mV]"])
def test_units_in_the_header_hold(read, header):
    text = f"{header}\n{joined([row[:2] for row in plain()[1:]])}"
    raw = read(text, sfreq=128)
    assert raw.ch_names == ["Fp1", "Fp2"]
    assert_allclose(raw.get_data(), EEG[:2] * [[1e-6], [1e-3]])
    with pytest.warns(RuntimeWarning, match="unit= is not used"):
        assert_allclose(read(text, sfreq=128, unit="V").get_data(), raw.get_data())


def test_an_unlikely_unit_or_rate_gets_a_warning(read):
    with pytest.warns(RuntimeWarning, match="unlikely. Check unit="):
        read(plain(), sfreq=128, unit="V")
    with pytest.warns(RuntimeWarning, match="give 256 Hz, where 250 Hz"):
        assert read(muse(), sfreq=250).info["sfreq"] == 250
    read(muse(), sfreq=250, verbose="error")


def test_time_stamps_give_the_rate_only_in_a_known_unit(read):
    def table(title, stamps):
        return rows_of({title: stamps, "Fp1": EEG[0]})

    ms = np.round(np.arange(N) / 0.3)
    assert read(table("Time (ms)", ms), unit="uV").info["sfreq"] == 300
    assert read(table("time", ms / 1000), unit="uV").info["sfreq"] == 300
    midnight = pd.Timestamp("2024-05-01 23:59:58") + pd.to_timedelta(ms, "ms")
    assert read(table("TimeStamp", midnight), unit="uV").info["sfreq"] == 300
    with pytest.raises(ValueError, match="Pass sfreq= in hertz.$"):
        read(table("time", ms), unit="uV")
    assert len(read(table("time", ms), sfreq=300, unit="uV").annotations) == 0


def test_held_markers_have_a_duration_and_missing_cells_are_nan(read):
    rows = rows_of({"Fp1": EEG[0], "Fp2": EEG[1], "class": (np.arange(N) // 128 == 2) * 1.0})
    rows[1][0] = rows[9][1] = ""
    raw = read(rows, **GIVEN)
    assert [(a["onset"], a["duration"], a["description"]) for a in raw.annotations] == [(2, 1, "1")]
    assert np.argwhere(np.isnan(raw.get_data())).tolist() == [[0, 0], [1, 8]]


def without(*spans):
    return np.delete(np.arange(N), np.concatenate([np.arange(*span) for span in spans]))


PACKET_JITTER = np.repeat(np.random.default_rng(1).uniform(0, 0.015, N // 12), 12)
GANGLION = np.tile(np.r_[0, np.repeat(np.arange(101, 201), 2)], 7)
LOSSES = {
    "a packet": (muse, {}, [(120, 132)]),
    "one sample, twice": (muse, {}, [(120, 121), (150, 151)]),
    "a packet in jitter": (muse, {"jitter": PACKET_JITTER}, [(120, 132)]),
    "every tenth packet": (muse, {}, [(k, k + 12) for k in range(108, 1100, 120)]),
    "one count": (openbci, {}, [(100, 101)]),
    "across the wrap": (openbci, {}, [(250, 260)]),
    "a whole round": (openbci, {}, [(120, 376)]),
    "daisy": (openbci, {"counter": np.arange(N) * 2 % 256, "rate": 125}, [(100, 101)]),
    "ganglion": (openbci, {"counter": GANGLION, "rate": 200}, [(101, 103)]),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_lost_samples_become_breaks(read, loss):
    make, options, spans = LOSSES[loss]
    whole, keep = read(make(**options)), without(*spans)
    assert list(whole.annotations.description) == ["1", "2"]
    with pytest.warns(RuntimeWarning, match="Samples were lost") as warned:
        raw = read(make(keep, **options))
    assert len(warned) == 1 and raw.info["sfreq"] == whole.info["sfreq"]
    assert_allclose(raw.get_data(), whole.get_data()[:, keep])
    expected = np.searchsorted(keep, [start for start, _ in spans]).tolist()
    assert samples_of(raw, "EDGE boundary") == samples_of(raw, "BAD boundary") == expected
    assert samples_of(raw, "2") == [np.searchsorted(keep, 640)]


def test_time_that_starts_again_is_a_break_which_filters_respect(read):
    again = [[row[0], str(float(row[1]) + 5000), *row[2:]] for row in muse()[1:]]
    with pytest.warns(RuntimeWarning, match="at 1 place"):
        raw = read(muse() + again)
    first, second = np.split(raw.filter(2, None).get_data("TP9")[0], 2)
    assert_allclose(first, second, atol=1e-7)


@pytest.mark.parametrize("count", ["", "%Number of channels = 4\n"])
def test_openbci_before_version_5_has_no_header(read, count):
    comments = f"%OpenBCI Raw EEG Data\n{count}%Sample Rate = 200.0 Hz\n%Last Column = Timestamp\n"
    rows = [[*row[:6], "0.0", "0.0", row[-1]] for row in openbci()[3:]]
    raw = read(comments + joined(rows, ", "), "old.txt")
    assert raw.info["sfreq"] == 200 and raw.get_channel_types() == ["eeg"] * 4 + ["misc"] * 3
    assert_allclose(raw.get_data("eeg") * 1e6, EEG[:4] + 6e4)


@pytest.mark.parametrize("header", ["time,Fp1,,", "Study 3,,,\ntime,Fp1,,"])
def test_a_header_with_empty_titles_is_no_row_of_units(read, header):
    rows = [[row[0], row[1], "", ""] for row in muse()[1:]]
    assert read(f"{header}\n{joined(rows)}", unit="uV").ch_names == ["Fp1"]


def edited(row, column, value):
    rows = muse()
    rows[row][column] = value
    return rows


REFUSED = {
    "sfreq= in hertz and unit=": plain,
    "no header.*all 5 columns with ch_names=": lambda: plain()[1:],
    "no rows of numbers": lambda: muse()[:1],
    "or only one": lambda: muse()[:2],
    "no EEG channel, only 'AccX'": lambda: rows_of({"time": EEG[0], "AccX": EEG[1]}),
    "line 2: '#DIV/0!'.*not a number": lambda: edited(1, 2, "#DIV/0!"),
    "line 9: '1,024'.*ambiguous": lambda: edited(8, 2, '"1,024"'),
    "Decimal commas need quotes": lambda: joined(muse()).replace(".", ","),
    "line 9: only 3 of 7 cells": lambda: [*muse()[:8], muse()[8][:3], *muse()[9:]],
    "header is repeated": lambda: muse() * 2,
    "binary": lambda: bytes(range(256)) * 20,
    "spreadsheet": lambda: b"PK\x03\x04" + bytes(100),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_files_are_refused_with_the_cause(read, cause):
    with pytest.raises(ValueError, match=cause):
        read(REFUSED[cause]())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sfreq": 0}, ValueError, "sfreq must be"),
        ({"unit": "T"}, ValueError, "unit='T'"),
        ({"ch_names": "TP9"}, TypeError, "list of names"),
        ({"ch_names": ["a", "a"]}, ValueError, "each name once"),
        ({"ch_names": ["a", "b"]}, ValueError, "2 names.*4 EEG channels"),
        ({"ch_names": [*"abc", "Right AUX"]}, ValueError, "another channel"),
    ],
)
def test_bad_options_are_refused(read, options, error, message):
    with pytest.raises(error, match=message):
        read(muse(), **options)


@pytest.mark.parametrize(
    ("name", "options", "sfreq", "columns"),
    [
        ("muse/P300_sub2_run1.csv", {}, 256, slice(1, 5)),
        ("openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", {}, 250, slice(1, 9)),
        ("emotiv/eeg-eye-state.csv", GIVEN | {"verbose": "error"}, 128, slice(0, 14)),
    ],
)
def test_real_tables_are_as_pandas_reads_them(data_dir, name, options, sfreq, columns):
    raw = mo.read_recording(data_dir / name, **options)
    peer = pd.read_csv(data_dir / name, comment="%")
    assert raw.info["sfreq"] == sfreq and "EDGE boundary" not in raw.annotations.description
    assert_allclose(raw.get_data("eeg") * 1e6, peer.iloc[:, columns].T)
    if "Marker" in peer:
        assert samples_of(raw, "2") == np.flatnonzero(peer["Marker"] == 2).tolist()
