"""``mne-ocular clean`` on good files and bad ones."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pytest
from helpers import simulated

import mne_ocular as mo
from mne_ocular._study.naming import distinct_files, output_stems

pytestmark = pytest.mark.usefixtures("bare_reports")
OUT = Path("ocular-clean")


def names(folder=OUT):
    return sorted(entry.name for entry in folder.iterdir())


@pytest.mark.usefixtures("default_threads")
def test_flags_reach_the_method(cli, raw):
    flags = ["--method", "wavelet", "--option", "level=4", "--picks", "Fp1,Fp2", "--eog", "Fp1,F7"]
    status, out, errors = cli("clean", "s_raw.fif", *flags)
    assert (status, errors) == (0, [])
    assert all(str(OUT / name) in out for name in ("s_clean_raw.fif", "s_report.html"))
    expected = mo.remove_wavelet(raw, level=4, picks=["Fp1", "Fp2"], eog=[("Fp1", "F7")])
    assert not np.array_equal(expected.get_data(), mo.remove_wavelet(raw).get_data())
    got = mne.io.read_raw(OUT / "s_clean_raw.fif").get_data()
    np.testing.assert_array_equal(got, expected.get_data())


def test_a_large_offset_costs_no_digits(cli, raw):
    raw.apply_function(lambda x: x + 5.0, picks="eeg").save("dc_raw.fif", fmt="double")
    assert cli("clean", "dc_raw.fif")[0] == 0
    got = mne.io.read_raw(OUT / "dc_clean_raw.fif").get_data()
    np.testing.assert_array_equal(got, mo.remove_ocular(raw).get_data())


def test_epochs_stay_epochs_with_their_projectors_unapplied(cli, raw):
    raw.set_eeg_reference(projection=True)
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True, proj=False)
    epochs.save("any name.fif.gz", fmt="double", verbose="error")
    epochs.export("lab.set", verbose="error")
    assert cli("clean", "any name.fif.gz", "lab.set")[::2] == (0, [])
    got = mne.read_epochs(OUT / "any name_clean-epo.fif", proj=False)
    assert not got.proj
    np.testing.assert_allclose(got.get_data(), mo.remove_ocular(epochs).get_data(), atol=1e-12)
    assert len(mne.read_epochs(OUT / "lab_clean-epo.fif")) == 10


def test_each_bad_file_gets_one_line_and_the_others_go_on(cli, raw):
    raw.export("whole.edf")
    fif, edf = Path("s_raw.fif").read_bytes(), Path("whole.edf").read_bytes()
    bad = {
        "empty.edf": (b"", "empty"),
        "noise.edf": (bytes(range(256)) * 40, "damaged"),
        "noise.fif": (bytes(range(256)) * 40, "damaged"),
        "noise.set": (b"no MATLAB file" * 40, "damaged"),
        "cut_raw.fif": (fif[: len(fif) // 2], "cut short"),
        "cut.edf": (edf[: len(edf) // 2], "cut short"),
        "table.csv": (b"1,2,3", "Unsupported"),
    }
    for name, (content, _) in bad.items():
        Path(name).write_bytes(content)
    mne.make_fixed_length_epochs(raw, 2).average().save("s-ave.fif")
    Path("folder").mkdir()
    causes = {name: cause for name, (_, cause) in bad.items()}
    causes |= {"s-ave.fif": "neither", "gone.edf": "no such file", "folder": "is a folder"}
    status, out, errors = cli("clean", *causes, "s_raw.fif")
    assert status == 1
    for line, (name, cause) in zip(errors, causes.items(), strict=True):
        assert line.startswith(f"mne-ocular: error: {name}: ") and cause in line
    assert "Cleaned 1 of 11" in out
    assert len(names()) == 5


def test_an_edf_that_was_never_closed_is_cleaned_with_a_note(cli, raw):
    raw.export("open.edf")
    with open("open.edf", "r+b") as file:
        file.seek(236)
        file.write(b"-1      ")
    status, out, _ = cli("clean", "open.edf")
    assert status == 0 and "Note: Number of records" in out


def test_output_is_replaced_only_when_asked(cli, raw):
    OUT.mkdir()
    (OUT / "s_clean_raw.fif").write_text("mine")
    status, _, (line,) = cli("clean", "s_raw.fif")
    assert status == 1 and "--overwrite" in line
    assert names() == ["s_clean_raw.fif"] and (OUT / "s_clean_raw.fif").read_text() == "mine"
    assert cli("clean", "s_raw.fif", "--overwrite")[0] == 0
    assert mne.io.read_raw(OUT / "s_clean_raw.fif").n_times == raw.n_times


@pytest.mark.parametrize("name", ["s_clean_raw.fif", "s_clean_raw-1.fif"])
def test_an_input_is_never_replaced(cli, raw, name):
    shutil.copy("s_raw.fif", name)
    Path("here").symlink_to(".")
    status, _, (line,) = cli("clean", "s_raw.fif", name, "--out", "here", "--overwrite")
    assert status == 1 and "would replace the input" in line
    assert Path(name).read_bytes() == Path("s_raw.fif").read_bytes()


def test_inputs_with_one_name_keep_their_own_output(cli):
    for seed, folder in enumerate("ab"):
        Path(folder).mkdir()
        simulated(duration=20, rng=seed)[0].save(f"{folder}/run_raw.fif")
    assert cli("clean", "a/run_raw.fif", "b/run_raw.fif", "./b/../a/run_raw.fif")[0] == 0
    assert len(names()) == 10
    for folder in "ab":
        got = mne.io.read_raw(OUT / f"{folder}_run_clean_raw.fif").get_data("eog")
        np.testing.assert_array_equal(got, mne.io.read_raw(f"{folder}/run_raw.fif").get_data("eog"))


@pytest.mark.parametrize(
    ("paths", "stems"),
    [
        (["x.edf", "y_raw.fif.gz", "z.1-epo.fif"], ["x", "y", "z.1"]),
        (["s1/eeg/x.edf", "s2/eeg/x.edf"], ["s1_x", "s2_x"]),
        (["x.edf", "X.bdf", "x_raw.fif"], ["x_edf", "X_bdf", "x_raw_fif"]),
        (["a/b/x.edf", "b/a/x.edf"], ["x_edf_1", "x_edf_2"]),
        (["a/x.edf", "b/x.edf", "a_x.bdf"], ["a_x_edf", "b_x", "a_x_bdf"]),
    ],
)
def test_stems(paths, stems):
    assert output_stems([Path("/data", path) for path in paths]) == stems


def test_a_failed_write_leaves_nothing(cli, raw, monkeypatch):
    def fill_the_disk(self, path, **keywords):
        path.write_text("<html")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(mne.Report, "save", fill_the_disk)
    status, _, (line,) = cli("clean", "s_raw.fif")
    assert status == 1 and line.endswith("No space left on device")
    assert names() == []


def test_a_file_name_stays_text(cli, raw):
    name = "<img src=x>\x1b[2J_raw.fif"
    shutil.copy("s_raw.fif", name)
    status, out, _ = cli("clean", name)
    assert status == 0 and "\x1b" not in out
    assert "<img src=x>" not in next(OUT.glob("*.html")).read_text()


@pytest.mark.parametrize(
    ("name", "naming"),
    [("s_raw.fif", "neuromag"), ("s_meg.fif", "bids"), ("s-epo.fif", "neuromag")],
)
def test_the_parts_of_a_split_file_are_one_recording(name, naming, tmp_path):
    inst, _ = simulated(sfreq=250, duration=120)
    if "epo" in name:
        inst = mne.make_fixed_length_epochs(inst, preload=True)
    parts = inst.save(tmp_path / name, fmt="double", split_size="2MB", split_naming=naming)
    assert len(parts) > 2
    assert distinct_files(sorted(map(Path, parts), reverse=True)) == [Path(parts[0])]


def test_files_that_are_only_named_like_parts_are_all_cleaned(cli, raw):
    shutil.copy("s_raw.fif", "s_raw-1.fif")
    assert "Cleaned 2 of 2" in cli("clean", "s_raw.fif", "s_raw-1.fif")[1]
