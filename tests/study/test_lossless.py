"""Apart from the cleaning, MNE-BIDS reads from a derivative what it reads from the source."""

import datetime as dt
import json
import warnings
from pathlib import Path

import mne
import numpy as np
import pybv
import pytest
from bids_studies import edit_json, edit_tsv, read_recording, read_tsv, small_meg, write_recording
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

pytestmark = pytest.mark.usefixtures("bare_reports")
DATE = dt.datetime(2011, 2, 3, 4, 5, 6, tzinfo=dt.UTC)
MARKS = mne.Annotations(
    [1, 2, 3, 4, 5, 6],
    [0, 0, 0.5, 0, 1, 0],
    ["Stimulus/S  1", "+", "BAD_move", 'a "tone", high', "BAD_ACQ_SKIP", "boundary"],
)
# These tell of the file and not of the recording, or are compared on their own.
OF_THE_FILE = {"file_id", "meas_id", "chs", "dig"}


def cleaned(root, method="wavelet", **options):
    (row,) = mo.clean_bids(root, method=method, verbose="error", **options).itertuples()
    assert row.status != "failed", row.message
    return Path(row.data)


def beside(path, ending):
    (file,) = path.parent.glob(f"*_{ending}")
    return file


def listed(raw):
    """Return the distinct annotations. MNE and MNE-BIDS repeat a BAD_ACQ_SKIP as they read."""
    own = raw.annotations
    times = np.round([own.onset - raw.first_time, own.duration], 4)
    return sorted({*zip(*times.tolist(), own.description.tolist(), strict=True)})


def alone(path):
    """Read a data file without its sidecars."""
    return mne.io.read_raw(path, verbose="error")


def assert_nothing_is_lost(source, result):
    before, after = read_recording(source), read_recording(result)
    expected = mo.remove_wavelet(before, verbose="error").get_data()
    assert_allclose(after.get_data(), expected, rtol=2e-7, atol=1e-25)
    assert (after.first_samp, listed(after)) == (before.first_samp, listed(before))
    for key in before.info.keys() - OF_THE_FILE:
        if isinstance(before.info[key], float):
            assert after.info[key] == pytest.approx(before.info[key], rel=1e-6), key
        else:
            assert not mne.utils.object_diff(after.info[key], before.info[key]), key
    for old, new in zip(before.info["chs"], after.info["chs"], strict=True):
        for key in ("ch_name", "kind", "coil_type", "unit", "unit_mul"):
            assert new[key] == old[key], (old["ch_name"], key)
        assert_allclose(*(np.nan_to_num(ch["loc"][:3]) for ch in (new, old)), atol=1e-8)
    if source.suffix == ".fif":
        assert after.info["dig"] == before.info["dig"]
    return before, after


def recording(format):
    if format == "FIF":
        raw = small_meg()
    else:
        raw, _ = simulated(duration=10)
        raw.info["line_freq"] = 50
    raw.filter(0.5, 40, method="iir").set_meas_date(DATE).set_annotations(MARKS)
    raw.info["bads"] = ["C3"]
    raw.info["subject_info"] = {"sex": 2, "hand": 1, "birthday": dt.date(1980, 1, 1)}
    return raw


def written(root, format, raw=None):
    datatype = "meg" if format == "FIF" else "eeg"
    raw = recording(format) if raw is None else raw
    return write_recording(raw, root, "01", datatype=datatype, format=format).fpath


@pytest.mark.parametrize("sidecars", ["all", "events", "none"])
@pytest.mark.parametrize("format", ["BrainVision", "EDF", "BDF", "EEGLAB", "FIF"])
def test_each_format_with_and_without_sidecars(format, sidecars, tmp_path):
    source = written(tmp_path, format)
    if sidecars != "all":
        for file in [*tmp_path.rglob("*.tsv"), *tmp_path.rglob("*_coordsystem.json")]:
            if not file.name.endswith(f"_{sidecars}.tsv"):
                file.unlink()
    before, after = assert_nothing_is_lost(source, cleaned(tmp_path))
    assert len(before.annotations) >= len(MARKS) - 1
    if format in ("EDF", "BDF", "FIF"):
        assert (after.info["highpass"], after.info["lowpass"]) == (0.5, 40)
    if format == "EEGLAB":
        expected = recording(format).info["chs"][0]["loc"][:3]
        assert_allclose(after.info["chs"][0]["loc"][:3], expected, atol=1e-3)


@pytest.mark.parametrize("name", ["sample_5s_raw.fif", "ctf_grade3_raw.fif.gz", "bti_raw.fif.gz"])
def test_real_meg(name, data_dir, tmp_path):
    raw = mne.io.read_raw(data_dir / "meg" / name, preload=True, verbose="error")
    raw.info["line_freq"] = 60
    assert_nothing_is_lost(written(tmp_path, "FIF", raw), cleaned(tmp_path))


@pytest.mark.parametrize("format", ["EDF", "EEGLAB", "FIF"])
def test_markers_that_the_table_of_events_lacks_stay_in_the_data_file(format, tmp_path):
    source = written(tmp_path, format)
    beside(source, "events.tsv").write_text("onset\tduration\ttrial_type\n2\t0\t+\n6\t0\tcue\n")
    result = cleaned(tmp_path)
    assert (5, 1, "BAD_ACQ_SKIP") in listed(assert_nothing_is_lost(source, result)[1])
    own = [text for *_, text in listed(alone(source))]
    kept = [text.removeprefix("Comment/") for *_, text in listed(alone(result))]
    assert "boundary" in own and sorted(kept) == sorted([*own, "cue"])


def test_the_header_of_a_brainvision_recorder(tmp_path):
    names, folder = ["Fp1", "Fp 2", "Cz", "EDA", "Skin"], tmp_path / "sub-01/eeg"
    data = np.vstack([simulated(duration=10)[0].get_data()[:3], np.full((2, 1280), [[5], [36]])])
    units = ["µV", "µV", "µV", "µS", "°C"]
    with warnings.catch_warnings(action="ignore"):
        pybv.write_brainvision(
            data=data, sfreq=128, ch_names=names, ref_ch_names="FCz", unit=units, meas_date=DATE,
            fname_base="sub-01_task-rest_eeg", folder_out=folder,
        )  # fmt: skip
    source = folder / "sub-01_task-rest_eeg.vhdr"
    places = "[Coordinates]\nCh1=1,-90,-72\nCh2=1,90,72\nCh3=88,0,0\nCh4=0,0,0\nCh5=0,0,0\n\n"
    comment = [
        "[Comment]\n\nChannels\n--------",
        "#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [s]  High Cutoff [Hz]  Notch [Hz]",
        *(f"{k}  {name}  {k}  0.1 µV  10  30  Off" for k, name in enumerate(names, 1)),
        "\nS o f t w a r e  F i l t e r s\nDisabled\n",
        "Impedance [kOhm] at 04:00:00 :\nFp1:  7\nCz:  12\n",
    ]
    text = source.read_text(encoding="utf-8").replace("[Comment]", places + "\n".join(comment))
    source.write_text(text, encoding="utf-8")
    with source.with_suffix(".vmrk").open("a") as file:
        file.write("Mk2=Stimulus,S  7,129,1,0\nMk3=New Segment,,641,1,0\nMk4=SyncStatus,On,9,1,0\n")
    (folder / "sub-01_task-rest_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tgo\n")
    result = cleaned(tmp_path)
    before, after = assert_nothing_is_lost(source, result)
    assert after.info["highpass"] == pytest.approx(1 / (20 * np.pi)) and after.info["lowpass"] == 30
    assert_allclose(after.info["chs"][2]["loc"][:3], [0, 0, 0.088], atol=1e-9)
    assert after.impedances == before.impedances and after.impedances["Cz"]["imp"] == 12
    markers = [text for *_, text in listed(alone(result))]
    assert markers == ["SyncStatus/On", "Comment/go", "New Segment/"]
    assert "Ch4=EDA,FCz,1,µS" in result.read_text(encoding="utf-8")
    assert [row["units"] for row in read_tsv(beside(result, "channels.tsv"))] == units
    assert np.fromfile(result.with_suffix(".eeg"), "<f4")[3:5].tolist() == [5, 36]


@pytest.mark.parametrize("format", ["EDF", "EEGLAB"])
def test_other_channels_keep_the_numbers_that_their_unit_is_for(format, tmp_path):
    source = written(tmp_path, format)
    edit_tsv(beside(source, "channels.tsv"), "O2", type="GSR", units="µS")
    edit_tsv(beside(source, "channels.tsv"), "O1", units="mV")
    result = cleaned(tmp_path)
    before, _ = assert_nothing_is_lost(source, result)
    units = {row["name"]: row["units"] for row in read_tsv(beside(result, "channels.tsv"))}
    assert (units["O1"], units["O2"]) == ("µV", "µS")
    stored = np.fromfile(result.with_suffix(".eeg"), "<f4").reshape(before.n_times, -1)
    assert_allclose(stored[:, 9], 1e6 * before.get_data("O2")[0], rtol=2e-7)


def test_the_units_of_meg_are_those_of_fif(tmp_path):
    table = beside(written(tmp_path, "FIF"), "channels.tsv")
    edit_tsv(table, "Fp1", units="fT")
    edit_tsv(table, "VEOG", units="uV")
    units = {r["name"]: r["units"] for r in read_tsv(beside(cleaned(tmp_path), "channels.tsv"))}
    assert (units["Fp1"], units["VEOG"]) == ("T", "V")


@pytest.mark.parametrize("encoding", ["utf-16", "latin-1"])
def test_tables_are_written_in_utf8_with_their_cells_unchanged(encoding, tmp_path):
    source = written(tmp_path, "BrainVision")
    edit_tsv(beside(source, "channels.tsv"), "C3", status_description='a "müde" gel')
    beside(source, "events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tTöne\n", "utf-8")
    for table in tmp_path.rglob("*.tsv"):
        table.write_text(table.read_text(encoding="utf-8-sig"), encoding=encoding)
    result = cleaned(tmp_path)
    assert_nothing_is_lost(source, result)
    assert '\ta "müde" gel\n' in beside(result, "channels.tsv").read_text(encoding="utf-8")
    assert read_tsv(beside(result, "events.tsv"))[0]["trial_type"] == "Töne"


def test_a_description_like_a_formula_is_text_in_the_table_and_the_same_when_read(tmp_path):
    raw = recording("EDF").set_annotations(mne.Annotations([1, 2], 0, ["=1+1", '"@A1"']))
    beside(written(tmp_path, "EDF", raw), "events.tsv").unlink()
    result = cleaned(tmp_path)
    assert [row["trial_type"][0] for row in read_tsv(beside(result, "events.tsv"))] == [" ", " "]
    assert read_recording(result).annotations.description.tolist() == ["=1+1", '"@A1"']


@pytest.mark.parametrize("format", ["BrainVision", "FIF"])
def test_sidecars_and_header_tell_of_a_new_reference_and_band(format, tmp_path):
    raw, _ = simulated(duration=20)
    raw.info["bads"] = ["C3"]
    folder = tmp_path / "sub-01" / (datatype := "meg" if format == "FIF" else "eeg")
    folder.mkdir(parents=True)
    source = folder / f"sub-01_task-rest_{datatype}.{'fif' if format == 'FIF' else 'vhdr'}"
    raw.save(source) if format == "FIF" else raw.export(source, verbose="error")
    notch = {"Notch": {"Hz": 50}}
    source.with_suffix(".json").write_text("{}")
    edit_json(source.with_suffix(".json"), EEGReference="Cz", SoftwareFilters=notch)
    rows = ["name\ttype\tunits\treference\tlow_cutoff\thigh_cutoff\tstatus\n"]
    for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True):
        kind, status = kind.upper().replace("STIM", "TRIG"), "bad" if name == "C3" else "good"
        rows.append(f"{name}\t{kind}\tV\tCz\tn/a\t30\t{status}\n")
    (folder / "sub-01_task-rest_channels.tsv").write_text("".join(rows))
    result = cleaned(tmp_path, "rest", reference="average", band=(1, 40), orica=False)
    sidecar = json.loads(result.with_suffix(".json").read_text())
    assert sidecar["EEGReference"].startswith("average of the EEG channels except C3")
    filters = sidecar["SoftwareFilters"]
    new = filters.pop("OcularRemoval")
    assert filters == notch and (new["HighPassEdgeHz"], new["LowPassEdgeHz"]) == (1, 40)
    table = {
        row["name"]: list(row.values())[3:6] for row in read_tsv(beside(result, "channels.tsv"))
    }
    assert table["Fz"] == ["average", "1.0", "30.0"]
    assert table["C3"] == table["VEOG"] == ["Cz", "n/a", "30"]
    clean = read_recording(result)
    assert (clean.info["highpass"], clean.info["lowpass"]) == (1, 40)
    assert bool(clean.info["custom_ref_applied"]) == (format == "FIF")
    assert_allclose(clean.get_data(new["Channels"]).mean(axis=0), 0, atol=1e-10)


def test_sidecars_claim_no_new_reference_for_data_that_were_left_alone(tmp_path):
    source = written(
        tmp_path, "BrainVision", simulated(duration=20, blink_rate=0, saccade_rate=0)[0]
    )
    result = cleaned(tmp_path, "rest", reference="average", band=(1, 40))
    old, new = (json.loads(path.with_suffix(".json").read_text()) for path in (source, result))
    assert old.items() <= new.items() and read_recording(result).info["highpass"] == 0


@pytest.mark.parametrize("year", [900, 1800, 1901, 1925, 2100])
@pytest.mark.parametrize("format", ["EDF", "FIF"])
def test_an_anonymised_date_however_early(format, year, tmp_path):
    source = written(tmp_path, format)
    table = tmp_path / "sub-01/sub-01_scans.tsv"
    table.write_text(table.read_text(encoding="utf-8-sig").replace("2011-", f"{year:04}-"))
    result = cleaned(tmp_path)
    _, after = assert_nothing_is_lost(source, result)
    assert after.info["meas_date"] == DATE.replace(year=year)
    is_held = format == "EDF" or year == 1925
    assert alone(result).info["meas_date"].year == (year if is_held else 2000)
    assert_array_equal([onset for onset, *_ in listed(alone(result))], MARKS.onset)


def test_a_date_anonymised_after_a_run_replaces_the_real_one(tmp_path):
    written(tmp_path, "BrainVision")
    cleaned(tmp_path)
    table = tmp_path / "sub-01/sub-01_scans.tsv"
    table.write_text(table.read_text(encoding="utf-8-sig").replace("2011-", "1900-"))
    assert alone(cleaned(tmp_path)).info["meas_date"].year == 1900


def test_an_annotation_of_some_channels_names_them_in_the_table(tmp_path):
    marks = mne.Annotations([1, 2], 0.5, ["spike", "cue"], ch_names=[["Fp1", "F7"], []])
    source = written(tmp_path, "EDF", recording("EDF").set_annotations(marks))
    beside(source, "events.tsv").unlink()
    _, after = assert_nothing_is_lost(source, cleaned(tmp_path))
    named = [set(extra["channel"].split(",")) for extra in after.annotations.extras]
    assert named == [{"Fp1", "F7"}, {"n/a"}]


@pytest.mark.parametrize("format", ["EDF", "FIF"])
@pytest.mark.parametrize(
    "table",
    [
        "onset\tduration\ttrial_type\n",
        "onset\tduration\tvalue\n1\tn/a\t7\nn/a\t0\t8\n",
        "onset\tduration\ttrial_type\tHED\n1\t0\tcue\tSensory-event\n2\t0\tgo\tn/a\n",
    ],
)
def test_unusual_tables_of_events(format, table, tmp_path):
    source = written(tmp_path, format)
    beside(source, "events.tsv").write_text(table)
    assert_nothing_is_lost(source, cleaned(tmp_path))


def test_meg_without_a_date_keeps_the_times_of_its_events(tmp_path):
    raw = small_meg().set_meas_date(None).set_annotations(MARKS[:4])
    source = written(tmp_path, "FIF", raw)
    result = cleaned(tmp_path)
    assert_nothing_is_lost(source, result)
    assert listed(alone(result)) == listed(raw)
