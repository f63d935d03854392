"""An EyeCatch-style classifier: how much a component's map looks like one made by the eyes.

EyeCatch (Bigdely-Shamlo et al., 2013) takes the largest correlation with a library of real eye
components. Here the library is computed, from dipoles at the eyes, for the electrodes at hand.
"""

from itertools import product

import mne
import numpy as np

from ..._core.head import eeg_places, eye_fields
from ..._core.signal import unit
from ..._core.typing import FloatArray, IntArray

REFERENCE = (
    "Bigdely-Shamlo N, Kreutz-Delgado K, Kothe C, Makeig S (2013). EyeCatch: Data-mining over half "
    "a million EEG independent components to construct a fully-automated eye-component detector. "
    "IEEE EMBC, 5845-5848."
)
# How far an eye map's correlation may fall short of 1 on a full cap: see benchmarks/eyecatch.py.
TOLERANCE = 0.08

_FULL_CAP = 32
_FEWEST = 4
# Metres by which the eyes are moved, forward and up.
_SHIFTS = (-0.01, 0.0, 0.01)
# The left eye's share of a map.
_BALANCES = (0.375, 0.5, 0.625)
_N_DIRECTIONS = 60
# Metres in the head frame: the cheeks lie below the first and before the second, and the frontal
# row of the 10-20 system before the third.
_BROW, _TEMPLE, _FRONTAL = 0.005, 0.04, 0.06


class EyeCatch:
    """A library of eye maps for one set of electrodes.

    Parameters
    ----------
    info : mne.Info
        The channels that maps will be given on. Only EEG with a position or a 10-05 name counts.

    Attributes
    ----------
    threshold : float
        The score above which a map is taken for an eye's.
    rows : ndarray of int
        The channels that count.
    """

    def __init__(self, info: mne.Info) -> None:
        self.rows = _scalp_electrodes(info)
        self.threshold = 1 - TOLERANCE * coverage(len(self.rows))
        directions = _hemisphere(_N_DIRECTIONS)
        library = []
        for forward, up in product(_SHIFTS, repeat=2):
            left, right = eye_fields(info, (0, forward, up))[self.rows].swapaxes(0, 1)
            library += [(share * left + (1 - share) * right) @ directions for share in _BALANCES]
        self._library = unit(np.hstack(library), centre=True).T

    def score(self, maps: FloatArray) -> FloatArray:
        """Return each column's largest absolute correlation with the library, from 0 to 1.

        A map's sign, size and reference make no difference. A constant map scores 0.
        """
        return np.abs(self._library @ unit(maps[self.rows], centre=True)).max(axis=0).clip(max=1)


def coverage(n_electrodes: int) -> float:
    """Return the share of `TOLERANCE` to allow: on few electrodes, maps agree more by chance."""
    return min(n_electrodes / _FULL_CAP, 1) ** 0.75


def _scalp_electrodes(info: mne.Info) -> IntArray:
    eeg = mne.pick_types(info, eeg=True, exclude=())
    if len(eeg) < _FEWEST:
        raise ValueError(
            f"The eye-map classifier needs at least {_FEWEST} EEG channels, and there are "
            f"{len(eeg)}. Use method='auto', which works on any sensors."
        )
    _, forward, up = eeg_places(info, eeg)[0].T
    placed = np.isfinite(up)
    if placed.sum() < max(_FEWEST, len(eeg) / 2):
        raise ValueError(
            f"The eye-map classifier needs electrode positions, and {(~placed).sum()} of the "
            f"{len(eeg)} EEG channels have neither a position nor a 10-05 name. Call "
            "set_montage() on the data, or use method='auto', which needs none."
        )
    if not (forward > _FRONTAL).any():
        raise ValueError(
            "The eye-map classifier needs an electrode on the front of the head, and there is "
            "none. Pick frontal channels too, or use method='auto'."
        )
    # Beside and under an eye the field turns within a centimetre, which no template can follow.
    scalp = placed & ~((up < _BROW) & (forward > _TEMPLE))
    return eeg[scalp if (scalp & (forward > _FRONTAL)).sum() >= _FEWEST else placed]


def _hemisphere(count: int) -> FloatArray:
    """Return unit vectors spread evenly over half a sphere, as columns."""
    up = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.array([np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up])
