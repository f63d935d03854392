"""The real recordings that training cases are made from, and the folds that leave some out."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import mne
import numpy as np
from mne_icalabel.iclabel import iclabel_label_components
from scipy.signal import find_peaks, resample_poly

from mne_ocular import simulate_recording
from mne_ocular._core.names import standard_name
from mne_ocular._core.signal import band_pass, loaded, robust_std, unmixing
from mne_ocular._core.typing import FloatArray, IntArray

SFREQ = 80
# Their licences or their purpose forbid training on these.
FOR_SCORING_ONLY = ("patient_gpd", "patient_grda", "patient_lpd", "patient_lrda", "marked")
# Each fold leaves out the recordings whose names begin so: whole people of the motor data, and
# whole sources of the others. It also leaves out half of the people of each source in `_SPLIT`.
FOLDS = {
    "a": ("S001", "S002", "S005", "S008", "S011", "S024", "S079", "muse", "nose", "village", "meg"),
    "b": (
        "S003",
        "S004",
        "S005",
        "S007",
        "S010",
        "S012",
        "S026",
        "children",
        "ringing",
        "curvex",
        "openbci",
    ),
}
_SPLIT = tuple("patient icu sleep cleaned seizure unicorn emotiv graz enobio rem".split())
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# Samples on each side of a blink's peak in its mean waveform.
HALF_BLINK = SFREQ


@dataclass(frozen=True)
class Recording:
    """EEG in microvolts at `SFREQ`. All labels are model-labelled.

    Attributes
    ----------
    name : str
        The person, after the source.
    channels : tuple of str
        10-05 names.
    data : ndarray, shape (n_channels, n_times)
        The signals. Those of the motor data are without their eye components.
    calm : ndarray, shape (n_channels, n_calm)
        The seconds with the least eye activity, with nothing removed. Empty if it has no eyes.
    eye_maps : ndarray, shape (n_channels, n_sources)
        The maps of the eye sources, the blink's first.
    eye_courses : ndarray, shape (n_sources, n_times)
        Their time courses.
    blinks, saccades : ndarray of int
        The samples of clear events. They are no list of all events.
    """

    name: str
    channels: tuple[str, ...]
    data: FloatArray
    calm: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    eye_maps: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    eye_courses: FloatArray = field(default_factory=lambda: np.empty((0, 0)))
    blinks: IntArray = field(default_factory=lambda: np.empty(0, np.intp))
    saccades: IntArray = field(default_factory=lambda: np.empty(0, np.intp))

    @property
    def mean_blink(self) -> FloatArray:
        """The mean waveform of the clear blinks, with a peak of 1."""
        padded = np.pad(self.eye_courses[0], HALF_BLINK)
        mean = padded[np.add.outer(self.blinks, np.arange(2 * HALF_BLINK + 1))].mean(axis=0)
        mean -= np.linspace(mean[:8].mean(), mean[-8:].mean(), len(mean))
        return mean / np.abs(mean).max()


@dataclass(frozen=True)
class Clip:
    """A short recording of any sensors, and how far a blink has come at each of its samples."""

    name: str
    info: mne.Info
    data: FloatArray
    blinks: FloatArray


def is_left_out(name: str, fold: str | None) -> bool:
    """Return whether a network of that fold has never seen the recording of this name."""
    if name.startswith(FOR_SCORING_ONLY):
        return True
    if fold is None:
        return False
    if name.startswith(_SPLIT):  # clips of one patient differ only after the second underscore
        return "ab"[zlib.crc32("_".join(name.split("_")[:2]).encode()) % 2] == fold
    return name.startswith(FOLDS[fold])


def motor_people(paths: list[Path]) -> Iterator[Recording]:
    """Yield each person of ``mne.datasets.eegbci``, split into brain and eyes by ICLabel."""
    by_name = sorted({path.name: path for path in paths}.items())
    for person, runs in groupby(by_name, lambda item: item[0][:4]):
        raws = [mne.io.read_raw_edf(path, preload=True).crop(0, 120) for _, path in runs]
        raw = mne.concatenate_raws([each.filter(0.2, 45) for each in raws])
        mne.datasets.eegbci.standardize(raw)
        average = raw.set_montage("colin27_1005").copy().set_eeg_reference()
        fast = average.copy().filter(1, None)
        options = {"ortho": False, "extended": True}
        ica = mne.preprocessing.ICA(25, method="picard", fit_params=options, rng=0, max_iter=100)
        ica.fit(fast, decim=4)
        eyes = np.flatnonzero(iclabel_label_components(fast, ica)[:8, 2] > 0.75)
        if not len(eyes):
            continue
        sources, x = ica.get_sources(fast).get_data(), 1e6 * raw.get_data()
        maps = np.linalg.lstsq(sources.T, band_pass(x, 160, 1, None).T)[0].T[:, eyes]
        courses = band_pass(ica.get_sources(average).get_data()[eyes], 160, None, 18)
        x, courses = (resample_poly(each, 1, 2, axis=1).astype(np.float32) for each in (x, courses))
        front = maps[raw.ch_names.index("Fpz")]
        order = np.argsort(-np.abs(front))
        maps, courses = (maps * np.sign(front))[:, order], (courses.T * np.sign(front)).T[order]
        lid = band_pass(courses[0] * abs(front[order[0]]), SFREQ, 0.7, 10, order=2)
        least = max(50, 0.4 * np.percentile(lid, 99.7))
        blinks = find_peaks(lid, least, prominence=least, width=(0.06 * SFREQ, 0.35 * SFREQ))[0]
        calm = _calm(x, x[raw.ch_names.index("Fpz")])
        brain = (x - maps @ courses).astype(np.float32)
        yield Recording(person, tuple(raw.ch_names), brain, calm, maps, courses, blinks)


def simulated_people(channels: tuple[str, ...], n_people: int) -> Iterator[Recording]:
    """Yield people from ``simulate_recording``, whose brain activity holds no eyes at all."""
    for seed in range(100, 100 + n_people):  # not the seeds of the tests and benchmarks
        pair = simulate_recording(montage=channels, duration=240, sfreq=SFREQ, eog=False, rng=seed)
        dirty, brain = (1e6 * raw.get_data("eeg").astype(np.float32) for raw in pair)
        eyes = dirty - brain
        front, left, right = (eyes[channels.index(name)] for name in ("Fpz", "F7", "F8"))
        courses = np.array([front, left - right])
        maps = np.linalg.lstsq(courses.T, eyes.T)[0].T
        blinks = find_peaks(courses[0], prominence=70, width=(0, 0.35 * SFREQ), wlen=SFREQ)[0]
        yield Recording(f"simulated_{seed}", channels, brain, brain, maps, courses, blinks)


def indexed(folder: Path) -> Iterator[Recording]:
    """Yield the recordings that a folder's ``index.json`` lists, as the manual describes it."""
    for name, row in json.loads((folder / "index.json").read_text()).items():
        if name.startswith(FOR_SCORING_ONLY):
            continue
        raw = mne.io.read_raw(folder / f"{name}_raw.fif.gz").pick("eeg")
        places = {each: standard_name(each) for each in raw.ch_names}
        kept = {each: place for each, place in places.items() if place not in (None, "A1", "A2")}
        if not kept:
            continue
        channels = tuple(_OLD_NAMES.get(str(place), str(place)) for place in kept.values())
        sfreq = raw.info["sfreq"]
        x = band_pass(1e6 * raw.get_data([*kept]), sfreq, 0.1, None)
        x = resample_poly(x, SFREQ, round(sfreq), axis=1).astype(np.float32)
        if "brain" in row:
            start, stop = (round(seconds * SFREQ) for seconds in row["brain"])
            yield Recording(name, channels, x[:, start:stop])
            continue
        blinks, saccades = (
            np.round(np.array(row.get(kind, {}).get("samples", [])) * SFREQ / sfreq).astype(np.intp)
            for kind in ("blinks", "saccades")
        )
        if not len(blinks):
            yield Recording(name, channels, x, saccades=saccades)
            continue
        fast = band_pass(x, SFREQ, 0.7, 10, order=2)
        pattern = np.median(fast[:, blinks], axis=1)[:, None]
        clipped = np.clip(fast.T, -4 * robust_std(fast), 4 * robust_std(fast))
        weights = unmixing(pattern, loaded(clipped.T @ clipped, 0.5))
        calm, lid = _calm(x, (weights @ fast)[0]), band_pass(weights @ x, SFREQ, 0.3, 20, order=2)
        yield Recording(name, channels, x, calm, pattern, lid, blinks, saccades)


def _calm(x: FloatArray, lid: FloatArray) -> FloatArray:
    """Return the quarter of the time with the least eye activity, joined by cross-fades."""
    length, fade = 2 * SFREQ, SFREQ // 4
    index = np.arange(len(lid) // length * length).reshape(-1, length)
    swing = np.ptp(band_pass(lid, SFREQ, 0.5, None, order=2)[index], axis=1)
    chosen = np.sort(np.argsort(swing)[: max(len(index) // 4, 1)])
    x = band_pass(x, SFREQ, 0.5, None, order=2)
    window = np.sin(
        np.pi / 2 * np.minimum(length / 2 - abs(np.arange(length) - length / 2), fade) / fade
    )
    joined = np.zeros((len(x), len(chosen) * (length - fade) + fade), np.float32)
    for k, row in enumerate(index[chosen]):
        joined[:, k * (length - fade) :][:, :length] += x[:, row] * window
    return joined
