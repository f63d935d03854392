"""Simulated recordings with brain waves and faults added, and what the log says of them."""

import mne
import numpy as np
from helpers import simulated, with_data

TEN_TWENTY = tuple("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split())


def eeg(montage=TEN_TWENTY, **options):
    """Return a minute of EEG without an EOG, and its truth."""
    return [raw.pick("eeg") for raw in simulated(montage, **{"duration": 60, **options})]


def blink_map(dirty, truth):
    artifact = dirty.get_data() - truth.get_data()
    return artifact[:, artifact[0].argmax()] / artifact[0].max()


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
