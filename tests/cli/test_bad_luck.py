"""Two runs at once, a run that is killed, and a temporary folder that is full."""

import errno
import os
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

import mne
import pytest
from bids_studies import read_tsv, write_recording
from helpers import simulated

import mne_ocular as mo
from mne_ocular._core import folders

pytestmark = [
    pytest.mark.usefixtures("bare_reports"),
    pytest.mark.skipif(sys.platform == "win32", reason="needs locks on folders"),
]
OUT = Path("ocular-clean")


@pytest.fixture
def study(tmp_path):
    for subject in ("01", "02", "03"):
        write_recording(simulated(duration=20)[0], tmp_path / "study", subject)
    return tmp_path / "study"


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def while_writing(monkeypatch):
    """Run something once, when the next run has written its data but has not moved them."""
    # The other run stands in for another process, which would have a lock of its own.
    monkeypatch.setattr("mne_ocular._study.job._ONE_AT_A_TIME", nullcontext())

    def arrange(action):
        save = mne.Report.save

        def save_and_act(self, path, **keywords):
            if path.name.endswith("_report.html"):
                monkeypatch.setattr(mne.Report, "save", save)
                action()
            return save(self, path, **keywords)

        monkeypatch.setattr(mne.Report, "save", save_and_act)

    return arrange


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_two_files_of_one_name_leave_one_whole_set_of_output(cli, raw, while_writing, flags):
    Path("b").mkdir()
    raw.copy().crop(0, 15).save("b/s_raw.fif")
    while_writing(lambda: cli("clean", "b/s_raw.fif", "--method", "spatial"))
    status, _, errors = cli("clean", "s_raw.fif", *flags)
    assert status == len(errors) == (not flags) and all("--overwrite" in line for line in errors)
    is_mine = mne.io.read_raw(OUT / "s_clean_raw.fif").n_times == raw.n_times
    assert is_mine == bool(flags)
    assert mo.read_ocular_model(OUT / "s_clean-ocular.h5").method == (
        "auto" if flags else "spatial"
    )
    assert len(list(OUT.iterdir())) == 5


def test_two_runs_clean_the_same_recording_of_a_study(study, while_writing, tmp_path):
    out = tmp_path / "out"
    while_writing(lambda: mo.clean_bids(study, out, subjects="01", method="spatial"))
    assert mo.clean_bids(study, out, subjects="01")["method"].tolist() == ["auto"]
    assert mo.clean_bids(study, out, subjects="01")["reused"].all()
    assert not list(out.rglob(".partial*"))


def test_a_run_that_is_stopped_has_kept_the_rows_of_another(study, while_writing, tmp_path):
    def stop():
        raise KeyboardInterrupt

    def other_run():
        mo.clean_bids(study, tmp_path / "out", subjects="03")
        while_writing(stop)

    while_writing(other_run)
    with pytest.raises(KeyboardInterrupt):
        mo.clean_bids(study, tmp_path / "out", subjects=["01", "02"])
    assert {row["subject"] for row in read_tsv(tmp_path / "out/recordings.tsv")} == {"01", "03"}


HOLDER = """
import sys
from pathlib import Path
from mne_ocular._core.folders import private_folder, temporary_folder

with temporary_folder() as one, private_folder(Path(sys.argv[1]), ".partial-") as other:
    for folder in (one, other):
        (folder / "participants.tsv").write_text("sub-01")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("command", ["clean", "bids"])
def test_the_next_run_removes_what_a_dead_run_left_and_nothing_else(
    cli, raw, study, temporary, command
):
    arguments = [command, {"clean": "s_raw.fif", "bids": study}[command], "--out", "out"]
    (temporary / "mne-ocular-analysis").mkdir()
    cli(*arguments)
    folder = Path("out/sub-02/eeg" if command == "bids" else "out")

    def left_after_a_run():
        cli(*arguments)  # which has nothing to do
        return [*temporary.glob("*/participants.tsv"), *folder.glob("*/participants.tsv")]

    with subprocess.Popen(
        [sys.executable, "-c", HOLDER, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(temporary), "PYTHONPATH": os.pathsep.join(sys.path)},
    ) as holder:
        holder.stdout.readline()
        assert len(left_after_a_run()) == 2
        holder.kill()
    assert not left_after_a_run()
    assert [entry.name for entry in temporary.iterdir()] == ["mne-ocular-analysis"]


def test_a_folder_of_another_machine_stays_for_a_day(tmp_path):
    (folder := tmp_path / ".partial-elsewhere").mkdir()
    (folder / "s_clean_raw.fif").touch()
    for hours, stays in ((23, True), (25, False)):
        then = tmp_path.stat().st_mtime - hours * 3600
        os.utime(folder, (then, then))
        folders.remove_abandoned(tmp_path, ".partial-")
        assert folder.exists() == stays


def test_a_full_temporary_folder_is_named_and_the_output_is_not_blamed(
    cli, raw, study, temporary, monkeypatch
):
    mo.fit_ocular(raw).save("m-ocular.h5")

    def no_room(*arguments, **keywords):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    for name in ("tempfile.TemporaryFile", "mne.io.write_info", "mne.io.read_info"):
        monkeypatch.setattr(name, no_room)
    monkeypatch.setattr("mne_ocular._study.sources.Source._lay_out", no_room)
    for arguments in (["s_raw.fif"], ["s_raw.fif", "--model", "m-ocular.h5"], [study]):
        status, _, (line, *_) = cli("bids" if arguments == [study] else "clean", *arguments)
        assert status == 1 and f"temporary files in {temporary}" in line and "TMPDIR" in line
        assert "for the output" not in line
