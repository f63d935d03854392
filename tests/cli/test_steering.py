"""What ``mne-ocular clean`` writes beside the data, and the flags that overrule it."""

import gzip
import json
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo
from mne_ocular._study.event_file import read_events

pytestmark = pytest.mark.usefixtures("bare_reports")
OUT = Path("ocular-clean")
TABLE, MODEL = OUT / "s_clean_events.tsv", OUT / "s_clean-ocular.h5"
HEADER = "onset\tduration\ttrial_type\n"


def written(folder=OUT, stem="s"):
    record = json.loads(Path(folder, f"{stem}_clean.json").read_text())
    return mne.io.read_raw(Path(folder, f"{stem}_clean_raw.fif")), record


def saved(raw):
    raw.save("s_raw.fif", fmt="double", overwrite=True)
    return mne.io.read_raw("s_raw.fif")


def test_events_model_and_record_lie_beside_the_data(cli, raw):
    raw = saved(raw.set_annotations(mne.Annotations(5, 1, "cue")).crop(2, None))
    status, out, _ = cli("clean", "s_raw.fif", "--threshold", "0.8")
    assert status == 0 and all(str(file) in out for file in OUT.iterdir())
    clean, record = written()
    assert clean.annotations == raw.annotations
    assert (record["Method"], record["Options"]) == ("auto", {"threshold": 0.8})
    assert record["Source"] == "s_raw.fif" and record["Versions"]["mne"] == mne.__version__
    table, marks = pd.read_csv(TABLE, sep="\t"), mo.annotate_ocular(raw, threshold=0.8)
    assert_allclose(table[["onset", "duration"]].T, [marks.onset, marks.duration], atol=1e-6)
    assert table["trial_type"].tolist() == marks.description.tolist()
    assert table["probability"].between(0.8, 1).all()


@pytest.mark.parametrize("method", mo.METHODS)
@pytest.mark.usefixtures("default_threads")
def test_the_model_cleans_another_file_as_a_fitted_one_does(cli, method):
    raw, other = saved(simulated()[0]), simulated(duration=20, rng=1)[0]
    other.save("t_raw.fif", fmt="double")
    assert cli("clean", "s_raw.fif", "--method", method)[::2] == (0, [])
    assert cli("clean", "t_raw.fif", "--model", MODEL)[::2] == (0, [])
    clean, record = written(stem="t")
    model = mo.fit_ocular(raw, method)
    assert_allclose(
        clean.get_data(), model.apply(mne.io.read_raw("t_raw.fif")).get_data(), atol=1e-9
    )
    assert mo.read_ocular_model(MODEL).warnings_ == model.warnings_
    assert (record["Method"], record["Exclude"]) == (method, model.exclude)
    assert len(pd.read_csv(OUT / "t_clean_events.tsv", sep="\t")) > 3


def test_an_edited_table_overrules_the_search_and_is_kept(cli, raw):
    raw = saved(raw.crop(2, None))
    cli("clean", "s_raw.fif")
    table = pd.read_csv(TABLE, sep="\t")
    first, second, third = table.index[table["trial_type"] == "blink"][:3]
    edited = table.drop(first)
    edited.loc[second, "trial_type"] = "protect"
    edited.to_csv(TABLE, sep="\t", index=False)
    text = TABLE.read_text()
    for flags, expected in [((), [True, False, True]), (["--no-search"], [False, False, True])]:
        assert cli("clean", "s_raw.fif", "--events", TABLE, "--overwrite", *flags)[::2] == (0, [])
        change = (written()[0].get_data("Fp1") - raw.get_data("Fp1"))[0]
        middles = raw.time_as_index(
            (table["onset"] + table["duration"] / 2)[[first, second, third]]
        )
        assert (change[middles] != 0).tolist() == expected
        assert TABLE.read_text() == text


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tprobability\n3.8\t0.45\tblink\tn/a\n7.5\t2\tprotect\n",
        HEADER + "3,8\t0,45\tblink\n\t\t\n7,5\t2\tprotect\n  \n",
        '\ufeff"Onset";"Duration";"Trial_type"\r\n3.8;0.45;"blink"\r\n7.5;2;"Protect this"\r\n',
        "My events\nonset  duration  trial_type\n7.5    2   protect\n3.8   0.45   blink",
        "trial_type,onset,duration\nblink,3.8,0.45\nprotect,7.5,2",
    ],
)
def test_the_table_is_read_however_it_was_saved(tmp_path, text):
    (tmp_path / "e.csv").write_text(text, encoding="utf-8")
    marks = read_events(tmp_path / "e.csv")
    found = zip(marks.onset, marks.duration, marks.description, strict=True)
    assert list(found) == [(3.8, 0.45, "blink"), (7.5, 2, "protect")]


def test_an_onset_with_three_decimals_is_no_thousand(tmp_path):
    (tmp_path / "e.tsv").write_text(HEADER + "3.867\t0.367\tblink\n120\t4\tprotect\n")
    assert read_events(tmp_path / "e.tsv").onset.tolist() == [3.867, 120]


@pytest.mark.parametrize("save", [bytes, gzip.compress])
def test_a_table_over_the_limit_is_refused(tmp_path, save):
    (tmp_path / "e.tsv").write_bytes(save((HEADER + ("1" * 999 + "\n") * 10_000).encode()))
    with pytest.raises(ValueError, match="limit of 10 MB"):
        read_events(tmp_path / "e.tsv")


def test_the_table_of_epochs_can_be_given_back(cli):
    raw = simulated(sfreq=256)[0].crop(3, None).filter(None, 40)
    events = mne.make_fixed_length_events(raw, start=1, duration=3)
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=2.4, baseline=None, decim=2, preload=True)
    epochs.save("s-epo.fif", fmt="double")
    cli("clean", "s-epo.fif")
    assert cli("clean", "s-epo.fif", "--events", TABLE, "--no-search", "--out", "b")[::2] == (0, [])
    changed = mne.read_epochs("b/s_clean-epo.fif").get_data("Fp1") != epochs.get_data("Fp1")
    blinks = mo.measure_blinks(epochs)
    assert len(blinks) > 5 and changed.mean() < 0.25
    assert changed[blinks["epoch"], 0, epochs.time_as_index(blinks["peak"])].all()


@pytest.mark.parametrize("date", [None, 1e9])
def test_saved_annotations_serve_as_events(cli, raw, date):
    raw = saved(raw.set_meas_date(date).crop(2, None))
    marks = mo.annotate_ocular(raw)[::2]
    marks.save("a-annot.fif")
    assert cli("clean", "s_raw.fif", "--events", "a-annot.fif", "--no-search")[::2] == (0, [])
    expected = mo.remove_ocular(raw, events=marks, search=False)
    assert_array_equal(written()[0].get_data(), expected.get_data())


def test_protect_and_bads(cli, raw):
    raw = saved(raw.set_annotations(mne.Annotations(4, 5, "seizure")))
    assert cli("clean", "s_raw.fif", "--protect", "seizure", "--bads", "Fz,C3")[::2] == (0, [])
    clean, record = written()
    assert clean.info["bads"] == record["Bads"] == ["Fz", "C3"] and record["Protect"] == ["seizure"]
    raw.info["bads"] = ["Fz", "C3"]
    assert_array_equal(clean.get_data(), mo.remove_ocular(raw, protect="seizure").get_data())
    assert np.any(clean.get_data() != mo.remove_ocular(raw).get_data())


@pytest.mark.parametrize(
    ("flags", "table", "cause"),
    [
        (["--bads", "Fp9"], "", "'Fp9', which the recording does not have"),
        (["--protect", "seizure"], "", "protect= is --protect"),
        (["--no-search"], "", "search=False is --no-search"),
        (["--threshold", "80"], "", "threshold"),
        (["--threshold", "0.7", "--option", "threshold=0.8"], "", "given twice"),
        (["--model", "gone.h5"], "", "no model file"),
        (["--model", "e.tsv"], "text", "not a model file"),
        (
            ["--events", "e.tsv"],
            "# MNE-Annotations\n# onset, duration, description\n",
            "-annot.fif",
        ),
        (["--events", "gone.tsv"], "", "no file of events"),
        (["--events", "s_raw.fif"], "", "annotations"),
        (["--events", "e.tsv", "--events", "blink"], HEADER, "one --events"),
        (["--events", "e.tsv"], "", "no header"),
        (["--events", "e.tsv"], "1\t0.3\tblink\n", "no header"),
        (["--events", "e.tsv"], HEADER + "1\t0.3\tblink\n2 s\t0.3\tblink\n", "line 3: '2 s'"),
        (["--events", "e.tsv"], HEADER + "1,250\t0.3\tblink\n", "ambiguous"),
        (["--events", "e.tsv"], HEADER + "1\t1\tblink\n\n2\t1\tnot a blink\n", "Row 2 (line 4)"),
        (["--events", "e.tsv"], HEADER + "1\t1\tblink?\n", "'blink?'"),
        (["--events", "e.tsv"], HEADER + "1\t1\tblink\n2\t1", "Row 2"),
        (["--events", "e.tsv"], HEADER + "\t1\tblink\n", "Row 1"),
        (["--events", "e.tsv"], HEADER + "9000\t4\tprotect\n1\t1\tblink\n", "Row 1 (line 2)"),
        (["--events", "e.tsv"], HEADER + "1\t1\tblink\n-3\t1\tblink\n", "Row 2 (line 3)"),
        (["--events", "e.tsv"], "onset (ms)\tduration\ttrial_type\n", "not in seconds"),
        (["--events", "e.tsv"], "onset\t" + HEADER, "same title"),
        (["--events", "e.tsv"], HEADER + "1\t-1\tblink\n", "Row 1"),
        (["--events", "e.tsv"], HEADER + "1\t1\tprotcet\n", "Row 1"),
        (["--events", "e.tsv"], HEADER + "1000\t300\tblink\n", "within the data"),
    ],
)
def test_a_mistake_gets_one_line_and_nothing_is_written(cli, raw, flags, table, cause):
    Path("e.tsv").write_text(table)
    status, _, (line,) = cli("clean", "s_raw.fif", *flags)
    assert status and cause in line and not OUT.exists()


def test_a_model_takes_no_method_or_options(cli, raw):
    mo.fit_ocular(raw).save("a.h5")
    for flags in (["--method", "ica"], ["--threshold", "0.9"], ["--picks", "Fp1"]):
        status, _, (line,) = cli("clean", "s_raw.fif", "--model", "a.h5", *flags)
        assert status == 1 and "leave out" in line


@pytest.mark.parametrize("file", [TABLE, MODEL, OUT / "s_clean.json"], ids=str)
def test_none_of_the_files_is_replaced_unasked(cli, raw, file):
    OUT.mkdir()
    file.write_text("mine")
    status, _, (line,) = cli("clean", "s_raw.fif")
    assert status == 1 and "--overwrite" in line
    assert list(OUT.iterdir()) == [file] and file.read_text() == "mine"


def test_no_model_or_events_of_an_earlier_run_stay_beside_new_data(cli, raw):
    mo.fit_ocular(raw, "spatial").save("m-ocular.h5")
    Path("e.tsv").write_text(HEADER + "3\t0.4\tblink\n")
    cli("clean", "s_raw.fif")
    assert cli("clean", "s_raw.fif", "--model", MODEL, "--events", TABLE, "--overwrite")[0] == 0
    assert MODEL.is_file() and TABLE.is_file()
    (OUT / "s_clean_raw.fif").unlink()
    others = ["--model", "m-ocular.h5", "--events", "e.tsv"]
    assert cli("clean", "s_raw.fif", *others)[0] == 1 and MODEL.is_file()
    assert cli("clean", "s_raw.fif", *others, "--overwrite")[::2] == (0, [])
    assert not MODEL.exists() and not TABLE.exists()
