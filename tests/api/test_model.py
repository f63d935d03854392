"""Fitted models and their files."""

import subprocess
import sys
from pathlib import Path

import h5py
import mne
import numpy as np
import pytest
from helpers import gain_db, relative, simulated, with_data
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo


@pytest.fixture(scope="module")
def model():
    return mo.fit_ocular(simulated()[0])


def test_it_shows_what_it_learned(model):
    dirty, truth = simulated()
    artifact = dirty.get_data("eeg") - truth.get_data("eeg")
    assert repr(model).startswith("<OcularModel | auto, 10 channels, ")
    assert np.corrcoef(model.maps_["blink"], artifact[:, artifact[0].argmax()])[0, 1] > 0.99
    assert len(model.plot_maps(show=False).axes) >= len(model.maps_)
    with pytest.raises(ValueError, match="no fixed patterns"):
        mo.fit_ocular(dirty, "wavelet").plot_maps(show=False)


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.reorder_channels(raw.ch_names[::-1]),
        lambda raw: raw.resample(200),
        lambda raw: raw.set_eeg_reference(),
        lambda raw: raw.drop_channels(["VEOG", "HEOG"]),
        lambda raw: raw.crop(20, 27),
        lambda raw: (raw.info["bads"].append("Fz"), raw)[1],
    ],
)
def test_it_follows_ordinary_changes(model, change):
    dirty, truth = map(change, simulated())
    assert gain_db(dirty, model.apply(dirty), truth, ["Fp1", "Fp2"]) > 10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.drop_channels("C3"), "lack the model's channels 'C3'"),
        (lambda raw: raw.add_reference_channels("Cz"), "does not know the channels 'Cz'"),
        (lambda raw: raw.set_eeg_reference(["O1", "O2"]), "another reference"),
        (lambda raw: raw.set_eeg_reference(["Fz"]), "'Fz' is flat.*another reference"),
        (lambda raw: with_data(raw, raw.get_data() * 1e6), "units differ"),
        (lambda raw: raw.set_channel_types({"C3": "eog"}), "'C3' is of type eog"),
    ],
)
def test_it_refuses_other_data(model, change, message):
    with mne.use_log_level("error"):
        raw = change(simulated()[0].set_montage(None))
    with pytest.raises(ValueError, match=message):
        model.apply(raw)


def test_a_model_of_the_average_reference_refuses_data_without():
    raw, _ = simulated()
    with pytest.raises(ValueError, match="another reference"):
        mo.fit_ocular(raw.copy().set_eeg_reference()).apply(raw)


def test_it_leaves_clean_data_alone(model):
    raw, _ = simulated(blink_rate=0, saccade_rate=0)
    assert_array_equal(model.apply(raw).get_data(), raw.get_data())


def test_saving_loses_nothing(model, tmp_path):
    path = tmp_path / "a-ocular.h5"
    path.write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        model.save(path)
    assert path.read_text() == "mine"
    model.save(path, overwrite=True)
    assert [*tmp_path.iterdir()] == [path]
    assert_allclose(mo.read_ocular_model(path).info["chs"][0]["loc"], model.info["chs"][0]["loc"])


def test_odd_names_survive_and_the_person_does_not(tmp_path):
    raw, _ = simulated()
    raw.rename_channels({"C3": "a/very long name: µ <b>电极</b>"})
    raw.info["subject_info"] = {"last_name": "Secretname"}
    model = mo.fit_ocular(raw, eog=[("VEOG", "Fp1")])
    model.save(tmp_path / "a.h5")
    read = mo.read_ocular_model(tmp_path / "a.h5")
    assert read.ch_names == read.info.ch_names == raw.ch_names[:10]
    assert_array_equal(read.apply(raw).get_data(), model.apply(raw).get_data())
    assert b"Secretname" not in (tmp_path / "a.h5").read_bytes()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("empty", "damaged"),
        ("cut", "damaged"),
        ("changed", "checksum"),
        ("newer", "format version 3.*Upgrade"),
        ("other", "not a model file"),
    ],
)
def test_bad_files(model, tmp_path, fault, message):
    path = tmp_path / "a.h5"
    model.save(path)
    if fault in ("empty", "cut"):
        path.write_bytes(path.read_bytes()[: 5000 * (fault == "cut")])
    else:
        with h5py.File(path, "r+") as file:
            if fault == "changed":
                file["arrays/0"][0] += 1
            elif fault == "newer":
                file.attrs["format_version"] = 3
            else:
                del file.attrs["format"]
    with pytest.raises(ValueError, match=message):
        mo.read_ocular_model(path)


@pytest.mark.parametrize("method", [name for name in mo.METHODS if name != "spatial"])
def test_files_of_format_1_open_and_clean(method):
    """The files were fitted on the simulated recording beside them. Never write them again."""
    folder = Path(__file__).parents[1] / "format_1"
    dirty, truth = (mne.io.read_raw(folder / f"{name}_raw.fif.gz") for name in ("dirty", "truth"))
    model = mo.read_ocular_model(folder / f"{method}-ocular.h5")
    assert (model.method, model.ch_names) == (method, dirty.ch_names[:8])
    assert gain_db(dirty, model.apply(dirty), truth) > 1


@pytest.mark.parametrize("method", [*mo.METHODS, "edited"])
def test_files_of_format_2_open_and_clean(method):
    """These were fitted on the same recording. Never write them again either."""
    tests = Path(__file__).parents[1]
    dirty, truth = (
        mne.io.read_raw(tests / "format_1" / f"{name}_raw.fif.gz") for name in ("dirty", "truth")
    )
    model = mo.read_ocular_model(tests / "format_2" / f"{method}-ocular.h5")
    assert gain_db(dirty, model.apply(dirty), truth) > 1
    if method == "edited":
        assert (model.options, model.exclude) == ({"threshold": 0.6}, ["blink"])
        assert list(model.maps_) == ["blink", "horizontal"]


@pytest.mark.parametrize("version", [1, 2])
def test_saved_models_of_the_default_method_clean_single_epochs(version):
    tests = Path(__file__).parents[1]
    dirty, truth = (
        mne.make_fixed_length_epochs(
            mne.io.read_raw(tests / "format_1" / f"{name}_raw.fif.gz"), 2, preload=True
        )
        for name in ("dirty", "truth")
    )
    model = mo.read_ocular_model(tests / f"format_{version}" / "auto-ocular.h5")
    singly = mne.EpochsArray(
        [model.apply(dirty[k]).get_data()[0] for k in range(len(dirty))], dirty.info
    )
    assert gain_db(dirty, singly, truth) > 8


def test_fitting_reads_a_file_without_loading_it(model, tmp_path):
    simulated()[0].save(tmp_path / "a_raw.fif", fmt="double")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert relative(mo.fit_ocular(raw).maps_["blink"], model.maps_["blink"]) < 1e-6
    assert not raw.preload


def test_import_and_the_default_method_stay_light():
    code = (
        "import sys, mne_ocular as mo; mo.remove_ocular(mo.simulate_recording(duration=10)[0]);"
        "heavy = {'sklearn', 'onnxruntime', 'pandas', 'matplotlib.pyplot'} & set(sys.modules);"
        "sys.exit(str(heavy) if heavy else 0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
