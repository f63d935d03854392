"""Choosing recordings, failing on some, and going on from an earlier run."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bids_studies import contents, edit_tsv, read_tsv, times

import mne_ocular as mo
from mne_ocular._cli import main

pytestmark = pytest.mark.usefixtures("bare_reports")
FIRST = "sub-01/ses-a/eeg/sub-01_ses-a_task-rest"
LAST = "sub-02/ses-a/eeg/sub-02_ses-a_task-oddball"


def cleaned(table):
    return sorted((table["subject"] + table["session"])[~table["reused"]])


def test_filters_add_up_in_the_study_table(study, tmp_path):
    out = tmp_path / "out"
    assert cleaned(mo.clean_bids(study, out, sessions="a", tasks=["oddball"])) == ["02a"]
    assert "Not yet cleaned: 2" in (out / "index.html").read_text()
    assert cleaned(mo.clean_bids(study, out, subjects=["01"], sessions="ses-b")) == ["01b"]
    assert len(read_tsv(out / "recordings.tsv")) == 2


def test_the_next_run_does_only_what_is_missing_or_stale(study, tmp_path):
    out = tmp_path / "out"
    assert cleaned(mo.clean_bids(study, out)) == ["01a", "01b", "02a"]
    before = times(out)
    assert cleaned(mo.clean_bids(study, out, rng=0)) == []
    assert times(out) == before
    (out / f"{FIRST}_desc-ocular_eeg.eeg").unlink()
    edit_tsv(study / f"{LAST}_channels.tsv", "Fz", status="bad")
    assert cleaned(mo.clean_bids(study, out)) == ["01a", "02a"]
    (out / f"{FIRST}_desc-ocular_eeg.eeg").write_bytes(b"cut short by a copy")
    with (study / f"{LAST}_eeg.eeg").open("r+b") as file:
        file.write(bytes(4))
    assert cleaned(mo.clean_bids(study, out)) == ["01a", "02a"]


def test_other_options_are_cleaned_again_and_a_mixture_is_pointed_out(study, tmp_path):
    out = tmp_path / "out"
    mo.clean_bids(study, out, subjects="01", method="wavelet")
    for change in ({"level": 4}, {"level": 4, "eog": "VEOG"}):
        table = mo.clean_bids(study, out, tasks="rest", method="wavelet", **change)
        assert cleaned(table) == ["01a"]
    assert "not all cleaned with one method" in (out / "index.html").read_text()


def test_a_bad_recording_stops_no_other(study, capsys):
    header = study / f"{LAST}_eeg.vhdr"
    whole = header.read_bytes()
    header.write_text("<b>not a header</b>")
    assert main(["bids", str(study)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert header.name in line and "cannot be read" in line
    out = study / "derivatives/mne-ocular"
    rows = read_tsv(out / "recordings.tsv")
    assert [row["status"] for row in rows] == ["failed", "ok", "ok"]
    assert [file.name for file in (out / LAST).parent.iterdir()] == [
        "sub-02_ses-a_task-oddball_desc-ocular_error.txt"
    ]
    page = (out / "index.html").read_text()
    assert page.index("sub-02_ses-a") < page.index("sub-01_ses-a")
    assert all(f'href="{row["report"]}"' in page for row in rows[1:])
    header.write_bytes(whole)
    assert main(["bids", str(study)]) == 0
    assert capsys.readouterr().out.count("up to date") == 2
    assert not list(out.rglob("*_error.txt"))


def test_each_fault_of_a_recording_is_named(study, tmp_path):
    (study / f"{FIRST}_eeg.json").write_text("{")
    shutil.copy(study / f"{LAST}_eeg.vhdr", study / f"{LAST}_eeg.edf")
    folder = study / "sub-01/ses-b/eeg"
    (folder / "sub-01_ses-b_task-oddball_eeg.json").write_text('{"RecordingType": "epoched"}')
    (folder / "sub-01_ses-b_task-annexed_eeg.edf").symlink_to("nowhere")
    (folder / "sub-01_ses-b_task-headless_eeg.eeg").write_bytes(bytes(100))
    table = mo.clean_bids(study, tmp_path / "out")
    assert set(table["status"]) == {"failed"}
    causes = ["not valid JSON", "broken link", "extension", "epochs", "twice", "twice"]
    assert all(cause in text for cause, text in zip(causes, table["message"], strict=True))


def test_a_failure_says_that_older_output_remains(study, tmp_path):
    mo.clean_bids(study, tmp_path / "out", subjects="02")
    (message,) = mo.clean_bids(study, tmp_path / "out", subjects="02", eog="<b>")["message"]
    assert "'<b>'" in message and "earlier run" in message
    assert "'<b>'" not in (tmp_path / "out/index.html").read_text()


KILLED = """
import os, signal, sys, pybv
import mne_ocular._assess.report.sections as sections
from mne_ocular._cli import main

sys.path.append(sys.argv.pop())
from bids_studies import no_sections

sections.add_sections = no_sections
write = pybv.write_brainvision

def die_half_way(**arguments):
    if "sub-02" not in arguments["fname_base"]:
        return write(**arguments)
    write(**arguments | {"data": arguments["data"][:, :1000]})
    os.kill(os.getpid(), signal.SIGKILL)

pybv.write_brainvision = die_half_way
main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_leaves_nothing_half_written(study, tmp_path):
    out = tmp_path / "out"
    command = [sys.executable, "-c", KILLED, "bids", study, "--out", out, "--session", "a"]
    command.append(Path(__file__).parents[1])
    assert subprocess.run(command, capture_output=True).returncode == -9
    assert not list((out / LAST).parent.glob("*desc-ocular*"))
    (row,) = read_tsv(out / "recordings.tsv")
    page = (out / "index.html").read_text()
    assert row["subject"] == "01" and f'href="{row["report"]}"' in page
    assert "Not yet cleaned: 2" in page
    assert [row["participant_id"] for row in read_tsv(out / "participants.tsv")] == ["sub-01"]
    assert cleaned(mo.clean_bids(study, out, sessions="a")) == ["02a"]
    mo.clean_bids(study, tmp_path / "new", sessions="a")
    assert contents(out) == contents(tmp_path / "new")


def test_the_page_is_there_before_the_first_recording_ends(study, tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("mne_ocular._study.recipe.Recipe.run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        mo.clean_bids(study, tmp_path / "out")
    assert "Not yet cleaned: 3" in (tmp_path / "out/index.html").read_text()


@pytest.mark.parametrize("inside", [".", "sub-01", "cleaned", "derivatives", "../link"])
def test_output_among_the_source_data_is_refused(study, inside):
    (study.parent / "link").symlink_to(study)
    with pytest.raises(ValueError, match="never written to"):
        mo.clean_bids(study, study / inside, overwrite=True)


def test_folders_of_other_work_are_refused(study, tmp_path):
    other = shutil.copytree(study, tmp_path / "other")
    with pytest.raises(FileExistsError, match="did not make"):
        mo.clean_bids(study, other, overwrite=True)
    mo.clean_bids(other, tmp_path / "out", subjects="02")
    with pytest.raises(FileExistsError, match="another study"):
        mo.clean_bids(study, tmp_path / "out")


def test_what_the_user_adds_to_the_description_stays(study, tmp_path):
    mo.clean_bids(study, tmp_path / "out", subjects="02")
    path = tmp_path / "out/dataset_description.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"Funding": ["A grant"]}))
    mo.clean_bids(study, tmp_path / "out", subjects="02")
    assert json.loads(path.read_text())["Funding"] == ["A grant"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"subjects": ["01", "1"]}, "no recording of subject '1'. It has '01', '02'"),
        ({"subjects": 1}, "must be a label"),
        ({"subjects": "02", "tasks": "rest"}, "at once"),
        ({"method": "magic"}, "not known"),
        ({"levle": 3}, "no option 'levle'"),
        ({"n_jobs": 0}, "number of workers"),
        ({"n_jobs": 2, "scheduler": "unused"}, "not both"),
        ({"scheduler": 8786}, "must be an address"),
        ({"scheduler": "foo://"}, "is no address"),
        ({"events": object()}, "every recording"),
        ({"rng": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(study, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mo.clean_bids(study, **keywords)
    assert not (study / "derivatives").exists()


def test_a_folder_that_is_no_study_is_refused(study):
    with pytest.raises(ValueError, match="top folder"):
        mo.clean_bids(study / "sub-01")


def test_a_missing_extra_names_the_install_command(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    with pytest.raises(ImportError, match=r"pip install.*\[bids\]"):
        mo.clean_bids(study)
