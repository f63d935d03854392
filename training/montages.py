"""The sensors of the training cases, and the maps that eyes and brain have at them."""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
from numpy.random import Generator

from mne_ocular._core.head import EYES, HEAD_CENTRE, brain_places, eeg_places, eye_fields, potential
from mne_ocular._core.names import template
from mne_ocular._core.signal import unit
from mne_ocular._core.typing import FloatArray
from mne_ocular._simulate.sensors import eeg_info, meg_info

from .recordings import SFREQ, Recording
from .waves import log_uniform

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_CAP_32 = f"{TEN_TWENTY} AF3 AF4 FC1 FC2 FC5 FC6 CP1 CP2 CP5 CP6 PO3 PO4 Oz"
CAP_64 = (
    f"{_CAP_32} Fpz AF7 AFz AF8 F5 F1 F2 F6 FT7 FC3 FCz FC4 FT8 C5 C1 C2 C6 T9 T10 TP7 CP3 CPz "
    "CP4 TP8 P5 P1 P2 P6 PO7 POz PO8 Iz"
)
_CHAINS = ["Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"]
_BANANA = " ".join(
    f"{a}-{b}" for chain in map(str.split, _CHAINS) for a, b in zip(chain, chain[1:], strict=False)
)
# An EOG on its own. It has no names that say where it is.
EOG = "Fpz-T9 F7-F8"
# How often each montage is drawn, by a guess at how common it is and how hard.
MONTAGES = {
    **{CAP_64: 9, _CAP_32: 4, TEN_TWENTY: 18, _BANANA: 5, "GSN-HydroCel-65_1.0": 2},
    "Fp1 Fp2 F7 F8 C3 C4 O1 O2": 4,
    "Fp1 Fp2 C3 C4 P7 P8 O1 O2": 1,
    "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4": 3,
    "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz": 1,
    **{"F3 Fz F4 C3 Cz C4 P3 Pz P4": 2, "Fz C3 Cz C4 Pz PO7 Oz PO8": 2, "F3 F4 C3 C4 O1 O2": 5},
    **{"TP7 AF7 AF8 TP8": 3, "TP9 AF7 AF8 TP10": 5, "Fp1 Fp2 Fz AF3 AF4": 1, "Fz Cz Pz": 3},
    **{"Fp1 Cz O1": 1, "Fp1 Fp2 Fz": 1, "Fp1-T7 Fp2-T8 T7-O1 T8-O2": 1, "Fz-Cz Pz-O1": 0.5},
    **{"Fp1 Fp2": 3, "Fp1-P7 Fp2-P8": 4, "Fp1-F7 Fp2-F8": 1, "F7 F8": 2, EOG: 2},
    **{"Fp1": 7, "F3": 1.5, "Fz": 1.5, "Cz": 0.7, "C3": 0.5},
}
# Every case has these places too, after its own: for references, scales and the EOG.
EXTRA = FP1, F7, F8, T9, T10, FPZ, CZ, P7, P8 = range(-9, 0)
_EXTRA_NAMES = "Fp1 F7 F8 T9 T10 Fpz Cz P7 P8".split()
# Metres: the width of the kernel that carries real data to other electrodes.
_KERNEL = 0.06


@dataclass(frozen=True, eq=False)
class Montage:
    """EEG channels, and the matrix that gives them from the potentials at some places."""

    info: mne.Info
    places: FloatArray
    matrix: FloatArray


@cache
def montage(channels: str) -> Montage:
    """Return the montage of these names, parted by spaces, or of one of MNE's standard caps."""
    if channels.startswith("GSN"):
        info = eeg_info(channels, SFREQ)
        places, matrix = eeg_places(info, np.arange(info["nchan"]))[0], np.eye(info["nchan"])
    else:
        names = list(dict.fromkeys(channels.replace("-", " ").split()))
        rows = dict(zip(names, np.eye(len(names)), strict=True))
        pairs = [name.partition("-") for name in channels.split()]
        info, places = mne.create_info(channels.split(), SFREQ, "eeg"), _places(tuple(names))
        matrix = np.array([rows[first] - rows.get(second, 0) for first, _, second in pairs])
    places = np.vstack([places, _places(tuple(_EXTRA_NAMES))])
    return Montage(info, places, np.pad(matrix, [(0, 0), (0, len(EXTRA))]))


def _places(names: tuple[str, ...]) -> FloatArray:
    return np.array([template()[name] for name in names])


@cache
def interpolation(channels: tuple[str, ...], onto: Montage, degrees: int = 0) -> FloatArray:
    """Return the matrix from those channels to a montage's places, on a head that is turned.

    Turning moves what is left of a person's own eye activity away from the eyes.
    """
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    known = 0.096 * unit(_places(channels) - HEAD_CENTRE, 1)
    wanted = 0.096 * unit(onto.places - HEAD_CENTRE, 1) @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]

    def kernel(places: FloatArray) -> FloatArray:
        distance = np.linalg.norm(places[:, None] - known, axis=2) / _KERNEL
        return 1 + (1 + distance) * np.exp(-distance)

    return np.linalg.solve(kernel(known) + 1e-6 * np.eye(len(known)), kernel(wanted).T).T


def eye_maps(cap: Montage, people: list[Recording], rng: Generator) -> FloatArray:
    """Return the maps of a blink, a look to the side and a look up, with about 1 near the eyes."""
    eyes = EYES + rng.uniform([-0.003, -0.022, -0.012], [0.003, 0.008, 0.012])
    fields = potential(cap.places, eyes) * rng.uniform(0.7, 1.3, (2, 1))
    fields = (fields - fields[[T9, T10]].mean(axis=0)).sum(axis=1)
    lid = np.radians(rng.uniform(45, 110))
    ball = lid + rng.normal(0.2, 0.25)
    moments = [[0, np.cos(lid), np.sin(lid)], [1, *rng.normal(0, 0.15, 2)]]
    maps = fields @ np.array([*moments, [0, np.cos(ball), np.sin(ball)]]).T
    maps /= [maps[FP1, 0], maps[F7, 1] - maps[F8, 1], maps[FP1, 2]]
    if rng.random() < 0.7:  # toward the maps of real people
        for column in (0, 1):
            person = people[rng.integers(len(people))]
            real = interpolation(person.channels, cap) @ person.eye_maps
            across = np.abs(real[F7] - real[F8]) / np.abs(real[[FP1, F7, F8]]).max(axis=0)
            real = real[:, across.argmax() * column]
            if column == 0 or across.max() > 1.1:
                change = real / (real[F7] - real[F8] if column else real[FP1]) - maps[:, column]
                maps[:, column::2] += rng.uniform(0.5, 1.1) * change[:, None]
    maps = np.sign(maps) * np.abs(maps) ** (log_uniform(0.8, 1.25, rng) * rng.uniform(0.9, 1.1, 3))
    return maps * rng.normal(1, 0.04, (len(maps), 1)) * [1, 1.6, 1]


def brain_map(cap: Montage, rng: Generator, toward: FloatArray | None = None) -> FloatArray:
    """Return the map of a dipole or a mirrored pair, mostly frontal, with 1 at its peak."""
    direction = rng.normal([0, 1.2, 0.6], 0.8) if toward is None else rng.normal(toward, 0.25)
    direction = unit(np.r_[direction[:2], abs(direction[2] + 0.1) - 0.1])
    sides = np.array([[1, 1, 1], [-1, 1, 1]])
    places = HEAD_CENTRE + rng.uniform(0.015, 0.06) * direction * sides
    strengths = [[1], [rng.uniform(0.5, 1) * (rng.random() < 0.65)]]
    moments = (direction + rng.normal(0, 0.4, 3)) * sides * strengths
    scalp = HEAD_CENTRE + 0.096 * direction
    pattern = (potential(np.vstack([scalp, cap.places]), places) * moments).sum(axis=(1, 2))
    pattern -= pattern[[T9, T10]].mean()
    return pattern[1:] / np.abs(pattern).max()


@cache
def meg_array(kind: str, step: int) -> tuple[mne.Info, FloatArray, FloatArray]:
    """Return every ``step``-th Neuromag sensor of a kind, and fields of the eyes and of the brain.

    The fields have the shapes (n_places, n_sensors, 2, 3) and (n_sensors, n_sources).
    """
    info, rng = meg_info(SFREQ), np.random.default_rng(step)
    info = mne.pick_info(info, mne.pick_types(info, meg=kind if kind != "meg" else True)[::step])
    shifts = rng.uniform([-0.01, -0.03, -0.03], [0.01, 0.01, 0.02], (20, 3))
    eyes = np.array([eye_fields(info, tuple(shift)) for shift in shifts])
    brain = np.hstack(
        [eye_fields(info, tuple(place - EYES[0]))[:, 0] for place in brain_places(60)]
    )
    types = np.array(info.get_channel_types())
    for each in set(types):
        size = brain[types == each].std()
        eyes[:, types == each] /= size
        brain[types == each] /= size
    return info, eyes, brain
