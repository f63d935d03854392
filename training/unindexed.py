"""A few recordings that no ``index.json`` lists: real MEG, and runs of five blinks a second.

They are short, and the only ones of their kind. Their blinks are model-labelled.
"""

from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from scipy.signal import resample_poly

from mne_ocular._core.signal import robust_std
from mne_ocular._core.typing import FloatArray

from .recordings import SFREQ, Clip

# The seconds of each blink's peak.
_MEG = {"sample_5s": [0.49, 2.30, 3.66], "kit_blink": [0.53], "kit_spike": [], "empty_room": []}
_OPENBCI = [4.28, 4.96, 5.17, 5.38, 5.59, 5.78, 6.01, 6.23, 13.88]
_OPENBCI += [15.43, 15.65, 15.84, 16.06, 16.25, 16.46]


def clips(folder: Path) -> Iterator[Clip]:
    """Yield those that the folder has. MEG comes on several subsets of its sensors."""
    for name, peaks in _MEG.items():
        for path in folder.glob(f"meg/{name}_raw.fif*"):
            raw = mne.io.read_raw(path, preload=True)
            raw.pick(mne.pick_types(raw.info, meg=True, ref_meg=False)).resample(SFREQ)
            x, types = raw.get_data(), np.array(raw.get_channel_types())
            for kind in set(types):
                x[types == kind] *= 10 / np.median(robust_std(np.diff(x[types == kind])))
            for rows in (np.arange(len(x))[first::step] for step in (2, 4) for first in (0, 1)):
                yield _clip(f"meg_{name}", mne.pick_info(raw.info, rows), x[rows], peaks, 0.11)
    for path in folder.glob("openbci/*"):
        x = np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(1, 9)).T
        x = resample_poly(x - x[:, :1], SFREQ, 250, axis=1)
        yield _clip("openbci_runs", mne.create_info(8, SFREQ, "eeg"), x, _OPENBCI, 0.06)


def _clip(name: str, info: mne.Info, x: FloatArray, peaks: list[float], width: float) -> Clip:
    lags = np.subtract.outer(np.arange(x.shape[1]) / SFREQ, peaks) / width
    return Clip(
        name, info, x - np.median(x, axis=1, keepdims=True), np.exp(-(lags**2)).max(1, initial=0)
    )
