"""The recordings that the detector is fitted on, by source. Real ones are in MNE_OCULAR_DATA."""

import json
import os
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import mne
import numpy as np
from scipy.signal import find_peaks

import mne_ocular as mo
from mne_ocular._core.names import standard_name

OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

# Seconds: the model-labelled blinks of OpenBCI's sample recording, most in runs of five a second.
OPENBCI_BLINKS = [4.28, 4.96, 5.17, 5.38, 5.59, 5.78, 6.01, 6.23, 13.88]
OPENBCI_BLINKS += [15.43, 15.65, 15.84, 16.06, 16.25, 16.46]


@dataclass(frozen=True)
class Base:
    """A recording that cases are made from.

    ``eye_free`` says that it holds no eye activity. If it has ``blinks`` or ``saccades``, these are
    the seconds of some that it holds, and no eye activity is added to it.
    """

    source: str
    raw: mne.io.BaseRaw
    eye_free: bool = False
    blinks: np.ndarray = field(default_factory=lambda: np.empty(0))
    saccades: np.ndarray = field(default_factory=lambda: np.empty(0))

    @property
    def marked(self) -> bool:
        """Whether its own eye activity is the truth."""
        return bool(len(self.blinks) + len(self.saccades))


def folder() -> Path:
    """Return the folder of real recordings."""
    return Path(os.environ["MNE_OCULAR_DATA"])


def eeg(data: np.ndarray, names: list[str], sfreq: float) -> mne.io.RawArray:
    """Return EEG with today's 10-05 names, at no more than 260 Hz."""
    names = [standard_name(name) or name for name in names]
    info = mne.create_info([OLD_NAMES.get(name, name) for name in names], sfreq, "eeg")
    raw = mne.io.RawArray(data, info)
    return raw.resample(sfreq / (1 + sfreq // 260)) if sfreq > 260 else raw


def _read(path: Path) -> mne.io.RawArray:
    raw = mne.io.read_raw(path).pick("eeg")
    raw.drop_channels([name for name in raw.ch_names if "EOG" in name or "A2-A1" in name])
    return eeg(raw.get_data(), raw.ch_names, raw.info["sfreq"])


def _clear_blinks(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the seconds of the large, narrow peaks at the forehead. These are model-labelled."""
    front = [name for name in raw.ch_names if name.startswith("Fp")]
    lid = raw.copy().filter(1, 10).get_data(front).mean(axis=0)
    width = np.multiply([0.06, 0.35], raw.info["sfreq"])
    at, _ = find_peaks(lid, max(100e-6, 0.5 * np.percentile(lid, 99.8)), width=width)
    return at / raw.info["sfreq"]


@cache
def bases() -> list[Base]:
    """Return every recording. Those in ``labelled`` with people's marks are kept for testing."""
    data, found = folder(), []
    for name, row in json.loads((data / "field" / "index.json").read_text()).items():
        path, source = data / "field" / f"{name}_raw.fif.gz", name.partition("_")[0]
        raw, sfreq = _read(path), mne.io.read_info(path)["sfreq"]
        if "brain" in row:
            raw.crop(row["brain"][0], min(row["brain"][1], raw.times[-1]))
            source = f"patients/{name}" if source in ("icu", "seizure") else source
            found.append(Base(source, raw, eye_free=True))
        elif name not in ("unnamed", "openbci_no_eog"):  # these are in other files too
            times = {kind: np.array(marks["samples"]) / sfreq for kind, marks in row.items()}
            source = source if source in ("children", "muse") else "devices"
            found.append(Base(source, raw, False, **times))
    parts = [data / "clinical" / f"EEG_{part}.txt" for part in ("background", "absence")]
    absence = np.vstack([np.loadtxt(part, skiprows=1, usecols=range(19)) for part in parts])
    found.append(
        Base(
            "patients/absence", eeg(absence.T * 1e-6, parts[0].read_text().split()[:19], 256), True
        )
    )
    runs = np.loadtxt(next(data.glob("openbci/*")), delimiter=",", skiprows=5, usecols=range(1, 9))
    names = "Fp1 Fp2 C3 C4 P7 P8 O1 O2".split()  # the default of OpenBCI's program
    found.append(Base("devices", eeg(runs.T * -1e-6, names, 250), False, np.array(OPENBCI_BLINKS)))
    for path in sorted((data / "mne_data").rglob("*.edf")):
        raw, closed = _read(path), path.stem.endswith("R02")
        if closed or len(blinks := _clear_blinks(raw)) > 5:
            found.append(Base("eegmmidb", raw, closed, np.empty(0) if closed else blinks))
    for path in sorted((data / "known_truth").glob("*.npz")):
        case = np.load(path)
        truth = case["truth_tenth_microvolts"] * 1e-7
        found.append(Base("eegmmidb", eeg(truth, case["names"].tolist(), 160)))
    names = [*found[-1].raw.ch_names, "TP9", "TP10"]
    for seed in range(4):
        _, truth = mo.simulate_recording(
            montage=names, duration=90, sfreq=200 + 25 * seed, rng=seed
        )
        found.append(
            Base("simulated", eeg(truth.get_data(names), names, truth.info["sfreq"]), True)
        )
    return found


@cache
def real_eyes() -> list[tuple[list[str], np.ndarray, np.ndarray]]:
    """Return real eye activity at 160 Hz: the channels' names, the maps and their courses."""
    cases = map(np.load, sorted((folder() / "known_truth").glob("*.npz")))
    return [(c["names"].tolist(), c["maps"].astype(float), c["sources"]) for c in cases]


@cache
def meg() -> tuple[mne.io.BaseRaw, np.ndarray]:
    """Return simulated MEG without eyes, and maps of a blink and a look to the side in columns.

    The first pair is simulated, and the second has the blink of MNE's sample subject.
    """
    options = {"duration": 60, "sfreq": 100, "eog": False, "blink_rate": 0.3, "saccade_rate": 0.5}
    dirty, truth = (raw.pick("meg") for raw in mo.simulate_recording("meg306", **options))
    eyes = dirty.get_data() - truth.get_data()
    scale = np.where(np.array(truth.get_channel_types()) == "mag", 1e-13, 2.5e-12)[:, None]
    maps = scale * np.linalg.svd(eyes / scale, full_matrices=False)[0][:, :2]
    real = np.load(folder() / "meg" / "sample_model.npz")["eye_maps"]
    pairs = np.array([maps, real])
    return truth, pairs / np.abs(pairs / truth.get_data().std(axis=1)[:, None]).max(axis=1)[:, None]


@cache
def real_meg() -> list[Base]:
    """Return a few seconds from each of several MEG systems. The KIT blink is model-labelled."""
    blinks = {
        "sample_5s": [0.49, 2.30, 3.66],
        "kit_blink": [0.53],
        "kit_spike": [],
        "empty_room": [],
    }
    found = []
    for name, times in blinks.items():
        raw = mne.io.read_raw(next((folder() / "meg").glob(f"{name}_raw.fif*")))
        raw.pick(mne.pick_types(raw.info, meg=True, ref_meg=False)).load_data()
        raw.resample(min(raw.info["sfreq"], 200)).set_annotations(None)
        found.append(Base("real meg", raw, not times, np.array(times)))
    return found
