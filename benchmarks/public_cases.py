"""Test recordings for ``public.py``, built from ``mne.datasets.eegbci`` and simulation.

Events and topographies come from fixed rules on frontal channels, and never from the detector of
mne_ocular. docs/benchmarks/public.rst describes each step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
from mne.io import BaseRaw
from public_peers import fit_iclabel
from scipy.signal import find_peaks

import mne_ocular as mo

SUBJECTS = (1, 2, 3, 4, 5, 7, 9, 12)
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
# name: its channels (None is all), and whether they get the average reference
LAYOUTS = {
    "64 EEG": (None, True),
    "19 EEG": (TEN_TWENTY, True),
    "4 EEG": (["AF7", "AF8", "T9", "T10"], False),
    "1 EEG": (["Fp1"], False),
}
HIGH_PASS = 1.0
# The peak of each added response, in volts at its largest electrode.
RESPONSE = 10e-6
# Seconds from a stimulus to the end of its average.
EPOCH = 0.8
# A piece of EEG counts as quiet if no eye signal spans more than this, in volts.
QUIET = 90e-6
# Seconds of quiet EEG that a subject needs, to serve as a background.
LEAST_QUIET = 60
# The number of a run's clearest saccades that are averaged for their topography.
N_SACCADES = 15
# The correlation with the group's saccade topography from which a subject's own is used.
ALIKE = 0.9


@dataclass(frozen=True)
class Responses:
    """A real recording, and small responses to add to it.

    ``added`` maps each response's name to its signal, and to the samples of its stimuli.
    """

    raw: BaseRaw
    blinks: np.ndarray
    added: dict[str, tuple[BaseRaw, np.ndarray]]


def like(raw: BaseRaw, data: np.ndarray) -> BaseRaw:
    """Return these samples as a recording with the channels of ``raw``."""
    return mne.io.RawArray(data, raw.info.copy())


def in_layout(raw: BaseRaw, layout: str) -> BaseRaw:
    """Return a copy with the channels and the reference of a layout."""
    names, average = LAYOUTS[layout]
    raw = raw.copy().pick(names)
    return raw.set_eeg_reference() if average else raw


@cache
def recording(subject: int) -> BaseRaw:
    """Return a subject's first task run: two minutes with open eyes, high-passed."""
    (path,) = mne.datasets.eegbci.load_data(subject, 3, update_path=False)
    raw = mne.io.read_raw_edf(path, preload=True).crop(0, 120, include_tmax=False)
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage("colin27_1005").set_annotations(None).filter(HIGH_PASS, None)


def _eye_signals(raw: BaseRaw) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return all channels below 10 Hz, and a vertical and a horizontal derivation of them."""
    slow = raw.copy().filter(None, 10)
    fp1, fp2, f3, f4, f7, f8 = slow.get_data(["Fp1", "Fp2", "F3", "F4", "F7", "F8"])
    return slow.get_data(), (fp1 + fp2 - f3 - f4) / 2, f7 - f8


def quiet_eeg(subject: int) -> BaseRaw:
    """Return a run's pieces without visible eye activity, joined by short cross-fades."""
    raw = recording(subject)
    data, (_, *eyes) = raw.get_data(), _eye_signals(raw)
    length, fade = round(raw.info["sfreq"]), round(0.1 * raw.info["sfreq"])
    angle = np.linspace(0, np.pi / 2, fade)
    joined, start, end = data[:, :fade], 0, None
    while (stop := start + length + fade) <= raw.n_times:
        if np.ptp(np.array(eyes)[:, start:stop], axis=1).max() > QUIET:
            start += fade
            continue
        piece = data[:, start:stop].copy()
        if end not in (None, start):
            piece[:, :fade] = np.cos(angle) * joined[:, -fade:] + np.sin(angle) * piece[:, :fade]
        joined = np.hstack([joined[:, :-fade], piece])
        start = end = start + length
    return like(raw, joined)


@cache
def backgrounds() -> dict[int, BaseRaw]:
    """Return the quiet EEG of each subject who has enough of it."""
    found = {subject: quiet_eeg(subject) for subject in SUBJECTS}
    return {subject: raw for subject, raw in found.items() if raw.duration >= LEAST_QUIET}


def recorded_eyes(subject: int) -> np.ndarray:
    """Return what ICLabel removes from a subject's run, below 15 Hz, as that run is referenced."""
    raw = in_layout(recording(subject), "64 EEG")
    eyes = like(raw, raw.get_data() - fit_iclabel(raw)(raw).get_data())
    # The occipital electrodes hardly see the eyes, so they stand in for the original reference.
    return eyes.set_eeg_reference(["O1", "Oz", "O2"]).filter(None, 15).get_data()


def simulated_eyes(raw: BaseRaw, seed: int) -> np.ndarray:
    """Return the blinks and saccades of ``simulate_recording`` at these electrodes."""
    dirty, truth = mo.simulate_recording(
        montage=raw.ch_names, duration=raw.duration, sfreq=raw.info["sfreq"], rng=seed
    )
    eyes = dirty.get_data("eeg") - truth.get_data("eeg")
    return mne.filter.filter_data(eyes, raw.info["sfreq"], HIGH_PASS, None)


@cache
def _mixtures(eyes: str) -> list[tuple[BaseRaw, BaseRaw]]:
    pairs, truths = [], list(backgrounds().items())
    for k, subject in enumerate(SUBJECTS):
        others = [raw for owner, raw in truths if owner != subject]
        truth = others[k % len(others)]
        added = recorded_eyes(subject) if eyes == "recorded" else simulated_eyes(truth, k)
        pairs.append((like(truth, truth.get_data() + added[:, : truth.n_times]), truth))
    return pairs


def known_truth(layout: str, eyes: str) -> Iterator[tuple[BaseRaw, BaseRaw]]:
    """Yield quiet real EEG with and without added eye activity, "recorded" or "simulated"."""
    for dirty, truth in _mixtures(eyes):
        yield in_layout(dirty, layout), in_layout(truth, layout)


def simulated_meg() -> Iterator[tuple[BaseRaw, BaseRaw]]:
    """Yield simulated 306-channel MEG with an EOG, with and without the eyes."""
    for seed in range(2):
        dirty, truth = mo.simulate_recording("meg306", duration=120, sfreq=160, rng=seed)
        yield tuple(raw.filter(HIGH_PASS, None, picks=["meg", "eog"]) for raw in (dirty, truth))


def _frontal_source(info: mne.Info) -> np.ndarray:
    """Return the topography of a radial dipole in a spherical head, 3 cm under Fz."""
    sphere = mne.make_sphere_model("auto", "auto", info)
    outward = info["chs"][info.ch_names.index("Fz")]["loc"][:3] - sphere["r0"]
    outward /= np.linalg.norm(outward)
    position = sphere["r0"] + (sphere.radius - 0.03) * outward
    dipole = mne.Dipole([0], [position], [1], [outward], [1])
    return mne.make_forward_dipole(dipole, sphere, info)[0]["sol"]["data"][:, 0]


@cache
def _eye_topographies(subject: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the samples of the clear blinks, and the mean topographies of blinks and saccades."""
    raw = recording(subject)
    slow, vertical, _ = _eye_signals(raw)
    second = round(raw.info["sfreq"])
    blinks = find_peaks(vertical, 0.5 * np.percentile(vertical, 99.8), distance=second // 3)[0]
    blinks = blinks[(blinks > second) & (blinks < raw.n_times - second)]
    lag = round(0.1 * second)
    change = slow[:, lag:] - slow[:, :-lag]
    f7, fz, f8 = (change[raw.ch_names.index(name)] for name in ("F7", "Fz", "F8"))
    # A look to the side moves F7 and F8 in opposite directions. A loose electrode moves only one.
    side = np.sign(f7 - f8)
    merit = np.minimum(side * (f7 - fz), side * (fz - f8)) - np.abs(
        vertical[lag:] - vertical[:-lag]
    )
    peaks = find_peaks(merit, distance=second // 3)[0]
    steps = peaks[np.argsort(merit[peaks])[-N_SACCADES:]]
    saccade = change[:, steps] @ side[steps]
    return blinks, slow[:, blinks].mean(axis=1), saccade


def _horizontal_topography(subject: int) -> np.ndarray:
    """Return the subject's own, or the median of all subjects if it is too noisy to resemble it."""
    found = {each: _eye_topographies(each)[2] for each in SUBJECTS}
    median = np.median([each / each.std() for each in found.values()], axis=0)
    return found[subject] if np.corrcoef(found[subject], median)[0, 1] >= ALIKE else median


@cache
def _responses(subject: int) -> Responses:
    raw, rng = recording(subject), np.random.default_rng(subject)
    blinks, blink, _ = _eye_topographies(subject)
    times = np.arange(round(EPOCH * raw.info["sfreq"])) / raw.info["sfreq"]
    held = np.interp(times, [0.2, 0.23, 0.6, 0.63], [0, 1, 1, 0])
    wave = np.exp(-0.5 * ((times - 0.35) / 0.07) ** 2)
    kinds = {
        "horizontal": (_horizontal_topography(subject), held),
        "vertical": (blink, held),
        "brain": (_frontal_source(raw.info), wave),
    }
    added = {}
    for name, (topography, course) in kinds.items():
        onsets = np.arange(2, raw.duration - 3, 1.5)
        stimuli = raw.time_as_index(onsets + rng.uniform(0, 1.5 - EPOCH, len(onsets)))
        train = np.zeros(raw.n_times)
        train[stimuli[:, None] + np.arange(len(times))] = course
        train = mne.filter.filter_data(train, raw.info["sfreq"], HIGH_PASS, None)
        signal = np.outer(RESPONSE * topography / np.abs(topography).max(), train)
        added[name] = like(raw, signal), stimuli
    return Responses(raw, blinks, added)


def with_responses(layout: str) -> Iterator[Responses]:
    """Yield each subject's run, with its own eye activity, and the responses to add to it."""
    for case in map(_responses, SUBJECTS):
        added = {name: (in_layout(raw, layout), at) for name, (raw, at) in case.added.items()}
        yield Responses(in_layout(case.raw, layout), case.blinks, added)
