"""Spatial filters that show the eyes, and the direction of each saccade.

They are made from the data before cleaning, without the condition labels, which keeps the
permutation tests valid.
"""

from typing import NamedTuple

import mne
import numpy as np
from scipy.spatial.distance import cdist

from ..._core.events import Events
from ..._core.head import eye_fields
from ..._core.names import place_names
from ..._core.positions import positions
from ..._core.signal import covariance, loaded, thin, unit, unmixing
from ..._core.typing import FloatArray

AXES = ("vertical", "horizontal")
# The usual EEG derivations. A look up, or to the left, is positive.
_USUAL = {"vertical": {"Fp1": 0.5, "Fp2": 0.5}, "horizontal": {"F7": 1.0, "F8": -1.0}}
# The share of the mean variance that is added to each channel's. Less lets errors in the map cancel
# the eyes, and more lets brain responses in. From 0.01 to 0.3 a simulated gaze shift of 1° was
# found. 0.01 gave a finding in one of four simulated oddball tasks, and shrank real looks the most.
_LOADING = 0.1
# From this many electrodes on, a filter can also cancel a head model's error in the reference.
_MANY = 6
# Two maps with a larger cosine cannot be told apart.
_SAME = 0.9
# Enough samples for the covariance of 306 sensors.
_SAMPLES = 20_000
# From this many events on, a map is estimated from them and not taken from the head model.
_FEWEST_EVENTS = 3
# A horizontal map with a smaller cosine to the head model's comes from false saccades. Those gave
# about 0.6 in simulations, and the looks of nine people in PhysioNet's motor runs 0.85 to 0.93.
_LEAST_COSINE = 0.75
# Seconds on each side of a saccade between which its step is measured: less than any fixation.
_FLANK = 0.06
# Metres between an electrode and the mirror image of its partner: half the 10-10 spacing.
_MIRRORED = 0.018


class Filter(NamedTuple):
    """A weighted sum of the sensors of one type.

    Attributes
    ----------
    weights : ndarray, shape (n_channels,)
        The weights.
    field : float
        The root mean square over the sensors of an eye field that makes the sum 1.
    rest : ndarray, shape (n_channels, n_channels)
        Gives the part of a topography that is not the eyes', and that could reach the sum.
    channels : str
        A derivation as a formula.
    """

    weights: FloatArray
    field: float
    rest: FloatArray
    channels: str = ""


class EyeFilters:
    """The eye sources and derivations of one sensor type, as far as its sensors can show them.

    Parameters
    ----------
    info : mne.Info
        The sensors, with their positions.
    data : ndarray, shape (n_epochs, n_channels, n_times)
        The data before cleaning.
    events : Events
        The blinks and saccades, with the epochs laid end to end.

    Attributes
    ----------
    filters : dict
        By measure, its `Filter`. A source has the size of the sensor where it is largest.
    directions : dict
        For each saccade, 1, 0 or -1 in ``"rightward"`` and in ``"upward"``.
    centre, rest : ndarray, shape (n_channels, n_channels)
        These remove the EEG's reference from a topography, and the eyes' maps as well.
    """

    def __init__(self, info: mne.Info, data: FloatArray, events: Events) -> None:
        self._info, self._is_eeg = info, "eeg" in info.get_channel_types()
        n_channels = info["nchan"]
        self.centre = np.eye(n_channels) - self._is_eeg * (n_channels > 1) / n_channels
        fields = np.nan_to_num(eye_fields(info).sum(axis=1))
        self._model = {"vertical": fields[:, 2], "horizontal": fields[:, 0]}
        self._modelled = False

        blinks, _ = _deflections(data, events.of_kind("blink"), info["sfreq"])
        _, steps = _deflections(data, events.of_kind("saccade"), info["sfreq"])
        maps = {"vertical": self._blink_map(blinks), "horizontal": self._model["horizontal"]}
        derivations = {axis: self._derivation(axis, maps[axis]) for axis in AXES}
        up, left = (steps @ derivations[axis][0] for axis in AXES)
        sideways = np.abs(left) > np.abs(up)
        signs = {"upward": np.sign(up) * ~sideways, "rightward": -np.sign(left) * sideways}
        self.directions = {
            name: signs[name]
            for name, axis in zip(signs, AXES, strict=True)
            if derivations[axis][1]
        }
        maps["horizontal"] = self._gaze_map(steps, up, left)

        # A reference or a projector that was applied to the data changed the eyes' maps too.
        noise = _covariance_between(data, events)
        used = noise @ np.linalg.pinv(noise, rtol=1e-10, hermitian=True)
        maps = {axis: used @ each for axis, each in maps.items() if (used @ each).any()}
        if len(maps) == 2 and abs(unit(maps["vertical"]) @ unit(maps["horizontal"])) >= _SAME:
            del maps["horizontal"]
        columns = np.reshape([*maps.values()], (len(maps), n_channels)).T
        self.rest = self.centre - (shapes := self.centre @ columns) @ np.linalg.pinv(shapes)
        self.filters: dict[str, Filter] = {}
        if not maps:
            return
        if self._modelled and self._is_eeg and n_channels >= _MANY:
            columns = np.c_[columns, np.ones(n_channels)]
        sources = unmixing(columns, loaded(noise, _LOADING))
        for (axis, pattern), source in zip(maps.items(), sources, strict=False):
            size = float(np.sqrt(np.mean((self.centre @ pattern) ** 2)))
            self.filters[axis] = Filter(source, size, self.rest)
            weights, formula = derivations[axis]
            if gain := abs(weights @ pattern):
                rest = self._reaching(weights) @ self.rest
                self.filters[f"{axis}_derivation"] = Filter(weights, size / gain, rest, formula)

    def _blink_map(self, blinks: FloatArray) -> FloatArray:
        """Return the blinks' main topography, or the head model's if they are too few."""
        if len(blinks) < _FEWEST_EVENTS or not blinks.any():
            return self._from_model("vertical")
        found = np.linalg.eigh(covariance(blinks.T)).eigenvectors[:, -1]
        return np.asarray(found / np.abs(found).max() * (np.sign(np.median(blinks @ found)) or 1))

    def _gaze_map(self, steps: FloatArray, up: FloatArray, left: FloatArray) -> FloatArray:
        """Return the topography of a look to the right, by regression on the saccades' steps."""
        if np.sum(np.abs(left) > np.abs(up)) >= _FEWEST_EVENTS:
            found = np.linalg.lstsq(np.c_[-left, up], steps)[0][0]
            cosine = unit(self.centre @ found) @ unit(self.centre @ self._model["horizontal"])
            if cosine >= _LEAST_COSINE:
                return np.asarray(found / np.abs(found).max())
        return self._from_model("horizontal")

    def _from_model(self, axis: str) -> FloatArray:
        """Return the head model's map: movements too small to detect still add up in an average."""
        self._modelled = True
        return np.asarray(self._model[axis] / (np.abs(self._model[axis]).max() or 1))

    def _derivation(self, axis: str, pattern: FloatArray) -> tuple[FloatArray, str]:
        """Return the usual derivation and its formula, or else one where the map is largest."""
        names, weights = self._info.ch_names, np.zeros(len(pattern))
        places = [first if second is None else None for first, second in place_names(names)]
        if self._is_eeg and set(_USUAL[axis]) <= set(places):
            weights[[places.index(name) for name in _USUAL[axis]]] = [*_USUAL[axis].values()]
            return weights, "(Fp1 + Fp2) / 2" if axis == "vertical" else "F7 − F8"
        low, high, peak = pattern.argmin(), pattern.argmax(), np.abs(pattern).argmax()
        if axis == "vertical" and pattern.any():
            weights[peak] = np.sign(pattern[peak])
            return weights, "−" * bool(pattern[peak] < 0) + names[peak]
        if pattern[low] < 0 < pattern[high]:
            weights[[low, high]] = 1, -1
            return weights, f"{names[low]} − {names[high]}"
        return weights, ""

    def _reaching(self, weights: FloatArray) -> FloatArray:
        """Return the matrix that keeps the part of a topography that can reach a derivation.

        What is alike on the left and the right cannot reach one between mirrored electrodes.
        """
        identity, places = np.eye(len(weights)), positions(self._info)
        distances = np.nan_to_num(cdist(places, places * [-1, 1, 1]), nan=np.inf)
        paired = distances.min(axis=1, keepdims=True) < _MIRRORED
        asymmetry = paired * (identity - identity[distances.argmin(axis=1)]) / 2
        return asymmetry if self._is_eeg and np.allclose(weights @ asymmetry, weights) else identity


def _deflections(data: FloatArray, events: Events, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """Return how far the sensors depart during each event, and how far they step across it."""
    flank = max(round(_FLANK * sfreq), 1)
    found = np.zeros((2, len(events), data.shape[1]))
    for k, (epoch, start) in enumerate(zip(*np.divmod(events.start, data.shape[2]), strict=True)):
        samples, stop = data[epoch], min(start + events.stop[k] - events.start[k], data.shape[2])
        before = samples[:, max(start - flank, 0) : start + 1].mean(axis=1)
        after = samples[:, stop - 1 : stop + flank].mean(axis=1)
        found[:, k] = samples[:, start:stop].mean(axis=1) - (before + after) / 2, after - before
    return np.nan_to_num(found[0]), np.nan_to_num(found[1])


def _covariance_between(data: FloatArray, events: Events) -> FloatArray:
    """Return the sensors' covariance between the events."""
    finite = np.isfinite(data).all(axis=1).ravel()
    quiet = finite & ~events.mask(len(finite))
    epoch, time = np.divmod(
        thin(quiet if quiet.sum() > data.shape[1] else finite, _SAMPLES), data.shape[2]
    )
    samples = data[epoch, :, time]
    return covariance((samples - samples.mean(axis=0)).T)
