"""Simulated recordings with brain waves and faults added, and what the log says of them."""

import mne
import numpy as np
from helpers import simulated, with_data

TEN_TWENTY = tuple("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split())
SLEEP = ("F3", "F4", "C3", "C4", "O1", "O2")
BRAIN_WAVES = ["K-complexes", "periodic discharges", "spike and wave", "rhythmic delta"]


def eeg(montage=TEN_TWENTY, **options):
    """Return a minute of EEG without an EOG, and its truth."""
    return [raw.pick("eeg") for raw in simulated(montage, **{"duration": 60, **options})]


def blink_map(dirty, truth, channel=0):
    """Return the artifact's map at its peak in that channel, where it is 1."""
    artifact = dirty.get_data() - truth.get_data()
    return artifact[:, artifact[channel].argmax()] / artifact[channel].max()


def under(raw, name, depth=0.6):
    """Return the map of a radial dipole under an electrode, 1 at that electrode."""
    places = np.array([ch["loc"][:3] for ch in raw.info["chs"]])
    places -= [0, 0.015, 0.045]
    toward = places[raw.ch_names.index(name)]
    ray = places - depth * toward
    field = ray @ toward / np.linalg.norm(ray, axis=1) ** 3
    return field / field[raw.ch_names.index(name)]


def plus(raw, pattern, course):
    return with_data(raw, raw.get_data() + np.outer(pattern, course))


def free_time(truth, seconds):
    """Return the middle of the longest span without events, which must last that long."""
    marks = truth.annotations
    starts, stops = np.r_[0, marks.onset + marks.duration], np.r_[marks.onset, truth.times[-1]]
    k = (stops - starts).argmax()
    assert stops[k] - starts[k] > seconds
    return (starts[k] + stops[k]) / 2


def logged(function, *args, level="warning", **options):
    """Return what the function returns, and what it logs at that level or above."""
    with mne.utils.catch_logging(verbose=level) as log:
        result = function(*args, **options)
    return result, log.getvalue()


def _bump(t, at, width):
    return np.exp(-(((t - at) / width) ** 2))


def brain_waves(kind, t):
    """Return the electrode under which such waves are largest, and their course in volts."""
    cycle = t % {"K-complexes": 7.3, "periodic discharges": 0.9, "spike and wave": 1 / 3}.get(
        kind, 1
    )
    name, course = {
        "K-complexes": ("Fz", 0.6 * _bump(cycle, 2.45, 0.2) - _bump(cycle, 2, 0.13)),
        "periodic discharges": ("Fz", _bump(cycle, 0.3, 0.06) - 0.6 * _bump(cycle, 0.2, 0.025)),
        "spike and wave": ("Fz", -_bump(cycle, 0.05, 0.012) - 0.7 * _bump(cycle, 0.2, 0.06)),
        "rhythmic delta": ("Fz", np.sin(2 * np.pi * 1.8 * t) * (t % 10 < 4)),
    }[kind]
    return name, 200e-6 * course
