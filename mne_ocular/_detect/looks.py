"""Whether a map looks like the eyes."""

import mne
import numpy as np
from scipy.linalg import orth

from .._core.head import eeg_places, eye_fields
from .._core.names import template
from .._core.positions import has_position, positions
from .._core.signal import unit
from .._core.typing import FloatArray, IntArray

# One event's map has the brain in it, and may score this low. A mean over events must do better.
EVENT, POOLED = 0.55, 0.75
SIDEWAYS, UPWARD = 0, 2
# Real scalp maps are broader than the prior's, as if the eyes lay deeper.
_SHIFT = (0.0, -0.01, 0.0)
_BROW = np.array([0.0, 0.11, 0.0])
# From this many electrodes on, three dipoles cannot explain just any map.
_MANY = 6


class Looks:
    """Scores maps from 0 to 1 by the best test that the sensors allow.

    Parameters
    ----------
    info : mne.Info
        The channels.
    size : ndarray, shape (n_channels,)
        Their typical sizes in scaled units. Noisy channels count for less.

    Attributes
    ----------
    test : "dipoles" | "front" | "few" | None
        The share of an EEG map that dipoles at the eyes explain; the share of an MEG map that lies
        in the front quarter of the helmet; the match with the expected pattern under the usual
        references; or none, for sensors of unknown place.
    decisive : bool
        Whether there are so many electrodes that a good score needs no other evidence.
    vertical, horizontal : ndarray, shape (n_channels,)
        The expected patterns, or zeros.
    """

    def __init__(self, info: mne.Info, size: FloatArray) -> None:
        types = np.array(info.get_channel_types())
        fields = eye_fields(info, _SHIFT).sum(axis=1)
        placed = np.isfinite(fields).all(axis=1)
        eeg, meg = placed & (types == "eeg"), placed & (types != "eeg")
        self.vertical, self.horizontal = np.zeros((2, len(types)))
        self.test: str | None = None
        self.decisive = False
        places, others = np.full((2, len(types), 3), np.nan)
        if (types == "eeg").any():
            places[types == "eeg"], others[types == "eeg"] = eeg_places(
                info, np.flatnonzero(types == "eeg")
            )
        # Around the eyes and on the cheeks, a map depends on anatomy that the prior lacks.
        face = eeg & (places[:, 1] > 0.02) & (places[:, 2] < 0.02)
        if eeg.sum() - face.sum() >= 24:
            eeg &= ~face
        reach = np.linalg.norm(places[eeg] - _BROW, axis=1)
        # A common reference adds the same to every channel that is not bipolar.
        common = np.isnan(others[eeg, 0]).astype(float)
        if eeg.sum() >= _MANY and reach.min() < 0.09 and np.ptp(reach) > 0.06:
            self.test, self._rows = "dipoles", np.flatnonzero(eeg)
            self._front = reach < 0.085
        elif meg.sum() >= 40:
            self.test, self._rows = "front", np.flatnonzero(meg)
        elif eeg.any():
            self.test, self._rows = "few", np.flatnonzero(eeg)
        else:
            return
        self._weights = 1 / np.maximum(size[self._rows] / 3, 1)[:, None]
        fields = fields[self._rows]
        if self.test == "dipoles":
            self._common = (
                orth(self._weights * common[:, None]) if common.any() else common[:, None]
            )
            self.decisive = len(self._rows) >= 16
            self._dipoles = orth(self._centred(self._weights * fields))
            fields = fields - np.outer(common, common @ fields / max(common.sum(), 1))
        elif self.test == "front":
            self._front = _front_quarter(info, meg & has_position(info))
            for kind in set(types[meg]):
                fields[types[meg] == kind] /= fields[types[meg] == kind].std(axis=0)
        else:
            self._patterns = _under_references(fields, common, places[eeg])
            fields = self._patterns[0]
        self.horizontal[self._rows], self.vertical[self._rows] = fields[:, 0], fields[:, 2]

    def score(self, maps: FloatArray, axis: int = UPWARD) -> FloatArray:
        """Score the columns, whatever their sign, as maps of movements along that axis."""
        if self.test is None:
            return np.ones(maps.shape[1])
        if self.test == "few":
            return np.abs(self._cosines(maps, axis)).max(axis=0) ** 2
        maps = self._weights * maps[self._rows]
        if self.test == "front":
            # Real blinks have about three quarters of their power there.
            return np.minimum(1.5 * _share(maps[self._front], maps), 1)
        centred = self._centred(maps)
        share = _share(self._dipoles.T @ centred, centred)
        return share * self._balance(maps) if axis == SIDEWAYS else share

    def upright(self, blink: FloatArray) -> bool:
        """Return whether a map is known to have a blink's sign: positive toward the eyes."""
        if self.test == "few":
            return bool(self._cosines(blink[:, None], UPWARD).max() > np.sqrt(POOLED))
        return self.test == "dipoles" and bool(self.vertical @ blink[: len(self.vertical)] > 0)

    @property
    def front(self) -> IntArray:
        """The channels near the eyes."""
        return self._rows[self._front]

    def front_share(self, pattern: FloatArray) -> float:
        """Return the share of a map's power, about its median, at the sensors near the eyes."""
        column = self._weights * (pattern[self._rows] - np.median(pattern[self._rows]))[:, None]
        return float(_share(column[self._front], column)[0])

    def _balance(self, maps: FloatArray) -> FloatArray:
        """Return 1 for maps in which both sides swing, down to 0 for one loose temple electrode."""
        prior = self.horizontal[self._rows]
        sides = np.array([prior.clip(min=0), prior.clip(max=0)])
        weight = (sides**2).sum(axis=1, keepdims=True)
        if weight.min() < 0.3 * weight.max():
            return np.ones(maps.shape[1])
        swings = sides @ (maps - np.median(maps, axis=0)) / weight
        return np.clip(4 * swings.prod(axis=0) / ((swings**2).max(axis=0) + 1e-30), 0, 1)

    def _centred(self, maps: FloatArray) -> FloatArray:
        return maps - self._common @ (self._common.T @ maps)

    def _cosines(self, maps: FloatArray, axis: int) -> FloatArray:
        return unit(self._weights * self._patterns[:, :, axis].T).T @ unit(
            self._weights * maps[self._rows]
        )


def _under_references(fields: FloatArray, common: FloatArray, places: FloatArray) -> FloatArray:
    """Return the fields against the ears, the vertex, the forehead and their own mean."""
    names = ["A1", "A2", "Cz", "Fpz"]
    left, right, vertex, forehead = eye_fields(mne.create_info(names, 1, "eeg"), _SHIFT).sum(axis=1)
    references = [(left + right) / 2, vertex]
    # No one takes the forehead as the reference for electrodes that all lie beside it.
    if np.linalg.norm(places - template()["Fpz"], axis=1).max() > 0.07:
        references.append(forehead)
    if common.sum() > 1:
        references.append(common @ fields / common.sum())
    patterns = np.array([fields - np.outer(common, reference) for reference in references])
    # What is left of a pattern by symmetry alone tells nothing.
    faint = np.linalg.norm(patterns, axis=1) < 0.15 * np.linalg.norm(fields, axis=0)
    return patterns * ~faint[:, None]


def _front_quarter(info: mne.Info, meg: FloatArray) -> FloatArray:
    places = positions(info)[meg]
    if info["dev_head_t"] is not None:
        places = mne.transforms.apply_trans(info["dev_head_t"], places)
    # Measured from the helmet itself, since the head's place in it may be unknown.
    eyes = [np.median(places[:, 0]), places[:, 1].max() - 0.03, places[:, 2].min()]
    distance = np.linalg.norm(places - eyes, axis=1)
    return distance <= np.percentile(distance, 25)


def _share(part: FloatArray, whole: FloatArray) -> FloatArray:
    return (part**2).sum(axis=0) / np.maximum((whole**2).sum(axis=0), 1e-30)
