"""One set of rules tells EEG from other channels, in every format."""

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo
from mne_ocular._api.reading.channels import kind_by_title

N = 1000
NOISE = np.random.default_rng(0).normal(0, 30, (80, N))
TYPES = {
    "eeg": "Fp1,EEG Fp2-REF,T3-T5,Fpz-Cz,EEG.AF3,RAW_TP9,C4-M1,Cz..",
    "eog": "VEO,HEOL,EOG horizontal,EEG ROC-REF,E1-M2,LO1,Left eye",
    "ecg": "EEG EKG1-REF,ECGL",
    "emg": "EMG submental,Chin1-Chin2,L Leg",
    "misc": "Resp chest,Airflow,THOR RES,ABDO RES,Nasal Pressure,Snore,EtCO2,Pleth,Pulse,"
    "SaO2 X9,SpO2,OSAT,HR,IBI,GSR1,Temp rectal,Position,PHOTIC-REF,POL DC01,CQ_AF3,EQ_OVERALL,"
    "RAW_CQ,HSI_TP9,INTERPOLATED,BATTERY_PERCENT,PM.Focus.Raw,Engagement,FE.BlinkWink,GYROX,"
    "PULSE RATE,x_dir,Alpha_AF7",
}
EXPECTED = {name: kind for kind, names in TYPES.items() for name in names.split(",")}


def write_edf(path, rows, units=None):
    signals = [
        edfio.EdfSignal(row, 100, label=name, physical_dimension=(units or {}).get(name, "uV"))
        for name, row in rows.items()
    ]
    edfio.Edf(signals).write(path)
    return path


def write_table(path, rows):
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def types_of(raw):
    return dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))


@pytest.mark.parametrize("way", ["table", "edf", "renamed table", "renamed edf"])
def test_names_tell_the_same_types_everywhere(tmp_path, way):
    titles = [f"ch{k}" for k in range(len(EXPECTED))] if "renamed" in way else EXPECTED
    rows = dict(zip(titles, NOISE, strict=False))
    names = {"ch_names": [*EXPECTED]} if "renamed" in way else {}
    if "edf" in way:
        raw = mo.read_recording(write_edf(tmp_path / "a.edf", rows), **names)
    else:
        raw = mo.read_recording(
            write_table(tmp_path / "a.csv", rows), sfreq=100, unit="uV", **names
        )
    assert types_of(raw) == EXPECTED
    assert_allclose(raw.get_data("VEO")[0], NOISE[8] * 1e-6, atol=1e-8)


def test_no_electrode_of_a_known_cap_is_taken_for_something_else():
    caps = [name for name in mne.channels.get_builtin_montages() if "artinis" not in name]
    names = {name for cap in caps for name in mne.channels.make_standard_montage(cap).ch_names}
    names |= {"1Z", "2L", "3RB", "EEG 001", "EXG1", "Ch 1", "Ref"}
    others = {name: kind for name in names if (kind := kind_by_title(name)) not in (None, "eeg")}
    assert all(kind == "eog" for kind in others.values()) and len(others) < 10, others


def test_an_edf_keeps_its_counters_as_misc_and_is_judged_by_values_and_units(tmp_path):
    count = np.arange(N, dtype=float)
    rows = {"Fp1": NOISE[0], "Cz": NOISE[1], "COUNTER": count % 128, "TIME_STAMP_s": count // 100}
    rows |= {"MARKER": 1.0 * (count == 5), "ramp": count % 200, "strap": NOISE[2], "O2 %": NOISE[3]}
    rows |= {"level": np.rint(NOISE[4] / 30)}
    path = write_edf(tmp_path / "a.edf", rows, {"strap": "", "O2 %": "%"})
    with pytest.warns(RuntimeWarning, match="'ramp', 'strap', 'level': not taken as EEG"):
        raw = mo.read_recording(path)
    assert raw.get_channel_types() == ["eeg"] * 2 + ["misc"] * 7
    assert_array_equal(raw.get_data(), mne.io.read_raw_edf(path).get_data())


def test_choosing_every_column_makes_no_eeg_of_the_others(tmp_path):
    rows = {"Timestamp": np.arange(N) / 100, "Fp1": NOISE[0], "AUX": NOISE[1], "HEO": NOISE[2]}
    rows |= {"Pulse": NOISE[3], "Marker": 4 * (np.arange(N) == 200)}
    path = write_table(tmp_path / "a.csv", rows)
    raw = mo.read_recording(path, unit="uV", ch_names=[*rows])
    assert types_of(raw) == {"Fp1": "eeg", "AUX": "eeg", "HEO": "eog", "Pulse": "misc"}
    assert raw.annotations.onset.tolist() == [2]
    assert types_of(mo.read_recording(path, unit="uV", ch_names=["Pulse"]))["Pulse"] == "eeg"


def test_a_trigger_that_is_a_signal_stays_a_channel(tmp_path):
    path = write_table(tmp_path / "a.csv", {"Fp1": NOISE[0], "Trigger": NOISE[1]})
    raw = mo.read_recording(path, sfreq=100, unit="uV")
    assert raw.get_channel_types() == ["eeg", "misc"] and not len(raw.annotations)


@pytest.mark.parametrize(("length", "labels"), [(1, ["1"]), (50, ["-1", "1", "-1"])])
def test_minus_one_is_rest_between_pulses_and_else_a_class(tmp_path, length, labels):
    codes = np.full(N, -1)
    codes[200 : 200 + length] = 1
    path = write_table(tmp_path / "a.csv", {"Fp1": NOISE[0], "label": codes})
    assert list(mo.read_recording(path, sfreq=100, unit="uV").annotations.description) == labels


def test_other_sensors_that_mne_typed_eeg_are_not_cleaned():
    raw = simulated(duration=20)[0].pick("eeg")
    raw.rename_channels({raw.ch_names[2]: "Resp chest", raw.ch_names[3]: "CQ_AF3"})
    others = ["Resp chest", "CQ_AF3"]
    clean = mo.remove_ocular(raw)
    assert_array_equal(clean.get_data(others), raw.get_data(others))
    assert np.any(clean.get_data() != raw.get_data())
