"""How much a topography looks like the eyes, rather than like the brain or like nothing at all."""

from collections.abc import Callable
from functools import reduce
from itertools import product

import mne
import numpy as np

from .._core.head import EYES, brain_dipoles, eeg_places, eye_fields, potential
from .._core.names import template
from .._core.positions import has_position, positions
from .._core.signal import unit
from .._core.typing import FloatArray

SIDEWAYS, UPWARD = 0, 2
# The `one_sided` of a map in which one temple swings five times as far as the other.
ONE_SIDED = 0.6

# Metres by which the eyes are moved forward and up, and the degrees by which the dipole is tilted
# (from forward to up for a blink, from sideways to up for a saccade). These ranges cover the best
# fits to the mean maps of 31 people's blinks and 9 people's saccades.
_BLINKS = (-0.01, 0.0, 0.01), (-0.01, 0.0, 0.01), (55, 75, 95, 110)
_SACCADES = (-0.03, -0.015, 0.0), (-0.01, 0.005), (-30, -15, 0, 15, 30)
# The left eye's share of a blink.
_LEFT = (0.4, 0.5, 0.6)
# The share of a real blink's power that the best of those maps leaves, and the most independent
# directions that a topography counts as having. Neighbouring electrodes are far from independent.
MISFIT, _DIRECTIONS = 0.03, 5
# From this many electrodes on, the reference need not be known: a constant is fitted.
_MANY = 6
# From these numbers of electrodes on, the one that fits worst is left out, and then the next.
_SPARE = (8, 24)
# From this many MEG sensors on, the front of the array is told from the rest.
_MANY_MEG = 4


class Topography:
    """The measures of maps that the sensors allow.

    Parameters
    ----------
    info : mne.Info
        The channels.
    weights : ndarray, shape (n_channels,)
        How much each counts: less if it is noisy, and 0 if it cannot be trusted.

    Attributes
    ----------
    eeg, meg : ndarray of int
        The trusted sensors whose place is known.
    vertical, horizontal : ndarray, shape (n_channels,)
        The expected patterns, or zeros.
    front : ndarray of int
        The sensors near the eyes.
    dense : bool
        Whether the sensors are so many and so spread that a map says where its source lies.
    """

    def __init__(self, info: mne.Info, weights: FloatArray) -> None:
        types = np.array(info.get_channel_types())
        self._weights, self._is_eeg = weights[:, None], types == "eeg"
        self.vertical, self.horizontal = np.zeros((2, len(types)))
        self.front, self.dense = np.empty(0, np.intp), False
        places, others = np.full((2, len(types), 3), np.nan)
        if self._is_eeg.any():
            rows = np.flatnonzero(self._is_eeg)
            places[rows], others[rows] = eeg_places(info, rows)
        eeg = np.isfinite(places[:, 0]) & (weights > 0)
        # Around the eyes and on the cheeks, a map depends on anatomy that the model lacks.
        face = eeg & (places[:, 1] > 0.02) & (places[:, 2] < 0.02)
        self.eeg = np.flatnonzero(eeg & ~face if (eeg & ~face).sum() >= 24 else eeg)
        self.meg = np.flatnonzero(~self._is_eeg & has_position(info) & (weights > 0))
        if len(self.meg) >= _MANY_MEG:
            self._set_meg(info, types[self.meg])
        else:
            self.meg = self.meg[:0]
        if len(self.eeg):
            self._places, self._others = places[self.eeg], others[self.eeg]
            self._set_eeg()

    @property
    def placed(self) -> bool:
        """Whether anything is known of where the sensors are."""
        return bool(len(self.eeg) or len(self.meg))

    def _set_meg(self, info: mne.Info, types: FloatArray) -> None:
        places = positions(info)[self.meg]
        if info["dev_head_t"] is not None:
            places = mne.transforms.apply_trans(info["dev_head_t"], places)
        # Measured from the helmet itself, since the head's place in it may be unknown.
        eyes = [np.median(places[:, 0]), places[:, 1].max() - 0.03, places[:, 2].min()]
        distance = np.linalg.norm(places - eyes, axis=1)
        self._meg_front = distance <= np.percentile(distance, 25)
        self.front, self.dense = self.meg[self._meg_front], len(self.meg) >= 24
        fields = eye_fields(info, (0, -0.01, 0)).sum(axis=1)[self.meg]
        for kind in set(types):
            fields[types == kind] /= fields[types == kind].std(axis=0) + 1e-30
        self.horizontal[self.meg], self.vertical[self.meg] = fields[:, 0], fields[:, 2]

    def _set_eeg(self) -> None:
        # A common reference adds the same to every channel that is not bipolar.
        self._common = np.isnan(self._others[:, 0]).astype(float)
        self._free = len(self.eeg) >= _MANY
        self._offset = self._free * self._weights[self.eeg] * self._common[:, None]
        self._references = self._usual_references()
        self._eyes = {
            UPWARD: self._library(
                *_eye_dipoles(_BLINKS, _LEFT, lambda cos, sin: [0, cos, sin]),
            ),
            SIDEWAYS: self._library(
                *_eye_dipoles(_SACCADES, (0.5,), lambda cos, sin: [cos, 0, sin]),
            ),
        }
        self._brain: FloatArray | None = None
        fields = self._fields(EYES - [0, 0.01, 0])[0].sum(axis=1)
        at_fp1 = potential(np.array([template()["Fp1"], template()["F7"]]), EYES).sum(axis=1)
        span = np.ptp(fields, axis=0) if self._free and self._common.all() else 0
        reach = np.maximum(np.abs(fields).max(axis=0), span)
        self._reach = {UPWARD: reach[2] / at_fp1[0, 2], SIDEWAYS: reach[0] / -at_fp1[1, 0]}
        if (
            self._free or len(self._references) > 2
        ):  # on a headband, the reference sees the eyes too
            fields -= np.outer(self._common, self._common @ fields / max(self._common.sum(), 1))
        elif self._common.sum() > 1:  # what the sides have in common is no sideways pattern
            fields[:, 0] -= self._common * (self._common @ fields[:, 0]) / self._common.sum()
        fields *= np.abs(fields).max(axis=0) > 0.05 * np.abs(fields).max()
        size = np.abs(self.vertical).max() / np.abs(fields).max() if len(self.meg) else 1
        self.horizontal[self.eeg], self.vertical[self.eeg] = size * fields[:, [0, 2]].T
        distance = np.linalg.norm(self._places - [0, 0.11, 0], axis=1)
        self.front = np.r_[self.front, self.eeg[distance < 0.085]]
        self.dense |= self._free and distance.min() < 0.09 and np.ptp(distance) > 0.06

    def _usual_references(self) -> FloatArray:
        """Return the references that a few electrodes may have, each as two points."""
        at = template()
        pairs = [("A1", "A2"), ("Cz", "Cz")]
        # Headbands use the forehead, but not if all their electrodes lie beside it.
        far = np.linalg.norm(self._places - at["Fpz"], axis=1) > 0.07
        if far.any() and not far.all():
            pairs.append(("Fpz", "Fpz"))
        return np.array([[at[name] for name in pair] for pair in pairs[: 1 if self._free else 3]])

    def _fields(self, dipoles: FloatArray) -> FloatArray:
        """Return the dipoles' fields under each reference: (n_references, n_eeg, n_dipoles, 3)."""
        own = potential(self._places, dipoles) - np.nan_to_num(potential(self._others, dipoles))
        references = [potential(pair, dipoles).mean(axis=0) for pair in self._references]
        if not self._free and self._common.sum() > 2:
            references.append(np.tensordot(self._common, own, 1) / self._common.sum())
        return np.array([own - self._common[:, None, None] * each for each in references])

    def _library(self, dipoles: FloatArray, moments: FloatArray) -> FloatArray:
        """Return the maps of sources, in rows. Both arguments are (n_sources, n_dipoles, 3)."""
        fields = self._fields(dipoles.reshape(-1, 3))
        maps = (fields.reshape(*fields.shape[:2], *moments.shape) * moments).sum(axis=(3, 4))
        # What is left of a pattern by symmetry alone tells nothing.
        lengths = np.linalg.norm(maps, axis=1)
        kept = lengths > 0.15 * np.median(lengths, axis=1).max()
        return unit(maps.transpose(0, 2, 1)[kept] * self._weights[self.eeg, 0], 1)

    def likeness(self, maps: FloatArray, axis: int) -> FloatArray:
        """Return how much likelier each column is from the eyes than from nowhere, as a log.

        The sensor type that finds it likelier decides, so that neither can veto the other.
        """
        return self._likenesses(maps, axis).max(axis=0) if self.placed else np.zeros(maps.shape[1])

    def _likenesses(self, maps: FloatArray, axis: int) -> FloatArray:
        """Return that for the EEG and for the MEG, or minus infinity where a type has no say."""
        both = np.full((2, maps.shape[1]), -np.inf)
        if len(self.eeg) and (self._free or not len(self.meg)):
            cosines = self._cosines(self._eyes[axis], maps, self._kept(maps, axis))
            both[0] = self._log_likelihood(cosines)
        if len(self.meg):
            power = (self._weights * maps[: len(self._weights)])[self.meg] ** 2
            share = power[self._meg_front].sum(axis=0) / (power.sum(axis=0) + 1e-30)
            # Real blinks have three quarters of their power there, and a random map a quarter.
            # The factor brings these to the values of the EEG's measure.
            both[1] = np.clip(14 * (share - 0.35), -2, 6)
        return both

    def measures(self, pattern: FloatArray, axis: int) -> dict[str, float]:
        """Return the measures of one pooled map. Those that the sensors cannot give are 0."""
        maps = pattern[:, None]
        found = dict.fromkeys(
            ["unlike_brain", "upright", "inverted", "distance", "outliers", "one_sided"], 0.0
        )
        by_eeg, by_meg = self._likenesses(maps, axis)[:, 0]
        found["eye_map"] = float(max(by_eeg, by_meg)) if self.placed else 0.0
        found["poor_map"] = float(np.clip(1 - found["eye_map"], 0, 3)) * (len(self.eeg) != 1)
        found["refuted"] = found["poor_map"] * self.dense
        found["meg"], found["unplaced"] = float(by_meg > by_eeg), float(not self.placed)
        if by_eeg <= by_meg:
            return found
        if self._brain is None:
            self._brain = self._library(*brain_dipoles())
        kept = self._kept(maps, axis)
        eyes, brain = (self._cosines(each, maps, kept) for each in (self._eyes[axis], self._brain))
        found["unlike_brain"] = float((self._log_likelihood(eyes) - self._log_likelihood(brain))[0])
        whole = self._log_likelihood(self._cosines(self._eyes[axis], maps, np.ones(kept.shape)))
        found["outliers"] = float(np.clip(found["eye_map"] - whole[0] - 1, 0, 3))
        found["distance"] = float(-np.log(np.clip(self._reach[axis], 0.02, 0.6) / 0.6))
        if axis == UPWARD:
            up, down = (self._log_likelihood(np.maximum(sign * eyes, 0))[0] for sign in (1, -1))
            found["upright"], found["inverted"] = np.clip([up - down, down - up], 0, 1).tolist()
            found["upright"] *= max(1 - found["refuted"], 0)  # a wrong map has no right sign
        else:
            found["one_sided"] = float(self.one_sided(maps)[0])
        return found

    def unexplained(self, pattern: FloatArray, axis: int) -> FloatArray:
        """Return what the best fitting dipoles at the eyes leave of a map, on the rows of `eeg`."""
        maps, kept = pattern[:, None], np.ones((len(self.eeg), 1))
        best = self._eyes[axis][np.abs(self._cosines(self._eyes[axis], maps, kept)).argmax()]
        best = unit(self._centred(best[:, None], kept))
        own = self._centred(self._weights[self.eeg] * maps[self.eeg], kept)
        return ((own - best * (best * own).sum()) / self._weights[self.eeg])[:, 0]

    def front_share(self, pattern: FloatArray) -> float:
        """Return the share of a map's power, about its median, at the sensors near the eyes."""
        rows = np.r_[self.eeg, self.meg]
        power = (self._weights[:, 0] * (pattern - np.median(pattern[rows]))) ** 2
        return float(power[self.front].sum() / (power[rows].sum() + 1e-30))

    def _kept(self, maps: FloatArray, axis: int) -> FloatArray:
        """Return 0 for the electrodes that fit each map worst, and 1 for the others."""
        kept, library = np.ones((len(self.eeg), maps.shape[1])), self._eyes[axis]
        values, columns = self._weights[self.eeg] * maps[self.eeg], np.arange(maps.shape[1])
        for _ in range(np.searchsorted(_SPARE, len(self.eeg), "right")):
            best = library[np.abs(self._cosines(library, maps, kept)).argmax(axis=0)].T
            best, own = (self._centred(each, kept) for each in (best, values))
            rest = own - best * (best * own).sum(axis=0) / ((best**2).sum(axis=0) + 1e-30)
            kept[np.abs(rest).argmax(axis=0), columns] = 0
        return kept

    def _constant(self, kept: FloatArray) -> FloatArray:
        return unit(kept * self._offset)

    def _centred(self, maps: FloatArray, kept: FloatArray) -> FloatArray:
        constant = self._constant(kept)
        return kept * maps - constant * (constant * maps).sum(axis=0)

    def _cosines(self, library: FloatArray, maps: FloatArray, kept: FloatArray) -> FloatArray:
        """Return the cosines, (n_library, n_maps), on the kept electrodes and less a constant."""
        own, constant = kept * self._weights[self.eeg] * maps[self.eeg], self._constant(kept)
        own = unit(own - constant * (constant * own).sum(axis=0))
        lengths = library**2 @ kept - (library @ constant) ** 2
        return np.clip(library @ own / np.sqrt(np.maximum(lengths, 1e-9)), -1, 1)

    def _log_likelihood(self, cosines: FloatArray) -> FloatArray:
        """Return the mean density of an angular Gaussian about the library, over a uniform one."""
        directions = min(len(self.eeg) - self._free, _DIRECTIONS)
        each = (1 + MISFIT) / (1 + MISFIT - cosines * cosines)
        each = reduce(
            np.multiply, [each] * (directions // 2), np.sqrt(each) if directions % 2 else 1
        )
        return np.log(np.mean(each, axis=0) * np.sqrt(MISFIT / (1 + MISFIT)))

    def one_sided(self, maps: FloatArray) -> FloatArray:
        """Return 0 if both temples swing, up to 1 if one alone does, as a loose electrode would."""
        prior, maps = self.horizontal[self.eeg], maps[self.eeg]
        sides = np.array([prior.clip(min=0), prior.clip(max=0)])
        weight = (sides**2).sum(axis=1, keepdims=True)
        if weight.min() <= 0.3 * weight.max() or not maps.size:
            return np.full(maps.shape[1], 0.5)
        swings = sides @ (maps - self._free * np.median(maps, axis=0)) / weight
        return 1 - np.clip(2 * swings.prod(axis=0) / ((swings**2).max(axis=0) + 1e-30), 0, 1)


def _eye_dipoles(
    ranges: tuple[tuple[float, ...], ...],
    lefts: tuple[float, ...],
    direction: Callable[[float, float], list[float]],
) -> tuple[FloatArray, FloatArray]:
    """Return the places and moments of the two eyes' dipoles, for every combination."""
    places, moments = [], []
    for forward, up, degrees, left in product(*ranges, lefts):
        angle = np.radians(degrees)
        places.append(EYES + [0, forward, up])
        moments.append(np.outer([left, 1 - left], direction(np.cos(angle), np.sin(angle))))
    return np.array(places), np.array(moments)
