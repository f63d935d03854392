"""What the sensors' places say: the first eye maps, and how ocular a learned map looks."""

from functools import cached_property
from itertools import product

import mne
import numpy as np

from .._core.head import eye_fields
from .._core.signal import unit
from .._core.typing import BoolArray, FloatArray
from .eye_model import N_SOURCES, balance
from .map_measures import KINDS
from .topography import SIDEWAYS, UPWARD, Topography

# The number of rows from which a third source is estimated.
_ROWS_FOR_THREE = 10
# A map of the head model is used if this share of its length is new, and not in the earlier maps.
_NEW = 0.15
# Metres to the right, forward and up by which the eyes may lie elsewhere in a helmet, and the
# number of patterns that span their fields.
_SHIFTS, _MEG_CHOICES = ((0.0,), (-0.03, 0.0), (-0.03, 0.0, 0.03)), 5
# Bins across which a change is measured: about 50 ms, the rise of a blink or a saccade.
_LAG = 4


class HeadModel:
    """The sensors of a recording.

    Parameters
    ----------
    info : mne.Info
        The sensors.
    trusted : ndarray of bool, shape (n_sensors,)
        Those that are neither dead nor noisy.
    n_eog : int
        The number of EOG derivations. They become further rows, unless the sensors cover the head:
        an EOG then adds little, and a faulty one would do harm.
    null : ndarray, shape (n_sensors, n_directions) | None
        Orthonormal directions that the data lack, as after a projector. The maps lack them too.
    """

    def __init__(
        self, info: mne.Info, trusted: BoolArray, n_eog: int, null: FloatArray | None = None
    ) -> None:
        null = np.empty((len(trusted), 0)) if null is None else null
        self.topography = topography = Topography(info, trusted.astype(float))
        n_eog *= not topography.dense
        self.n_sensors, self.n_rows = len(trusted), len(trusted) + n_eog
        rank = self.n_rows - null.shape[1]
        self.n_maps = N_SOURCES if rank >= _ROWS_FOR_THREE else min(rank, 2)
        # The direction in which a change of reference moves the data.
        self._common = np.zeros(self.n_sensors)
        if topography.common.sum() > 2:
            self._common[topography.eeg] = unit(topography.common)
        forward = np.nan_to_num(eye_fields(info)[:, :, 1].sum(axis=1)) * (topography.vertical != 0)
        for rows in (topography.eeg, topography.meg):
            forward[rows] = unit(forward[rows])
        self._templates = np.c_[topography.vertical, topography.horizontal, forward]
        centred = self._centred(self._templates)
        if np.linalg.norm(centred[:, 0]) > _NEW * np.linalg.norm(self._templates[:, 0]):
            self._templates = centred
        # For each source, columns among whose mixtures the data choose the map.
        self._choices = list(self._templates.T[:, :, None])
        if len(topography.meg) and not len(topography.eeg):
            self._choices = _meg_choices(info)
        elif self._common.any() and self.n_sensors < 5 and not len(topography.front):
            # as with a nose reference
            self._choices[0] = np.c_[self._templates[:, 0], self._common]
        self._choices = [each - null @ (null.T @ each) for each in self._choices]

    def _centred(self, maps: FloatArray) -> FloatArray:
        return maps - np.outer(self._common, self._common @ maps)

    @cached_property
    def any_source(self) -> FloatArray:
        """The covariance of sources all over the brain, with a trace of 1, or else zeros."""
        covariance, eeg = np.zeros((self.n_rows, self.n_rows)), self.topography.eeg
        if len(eeg) >= 6:
            fields = unit(self._centred_rows(self.topography.brain_maps), 1)
            covariance[np.ix_(eeg, eeg)] = fields.T @ fields / len(fields)
        return covariance * len(eeg) / self.n_rows

    def _centred_rows(self, maps: FloatArray) -> FloatArray:
        common = self._common[self.topography.eeg]
        return maps - np.outer(maps @ common, common)

    def first_maps(self, x: FloatArray, usable: BoolArray) -> FloatArray:
        """Return orthonormal maps to start from, shape (n_rows, n_maps).

        Where the head model gives none, the next largest direction of the data stands in. The EOG
        has no known place, so it takes part as far as it follows the sensors.
        """
        n, step = self.n_sensors, max(usable.sum() // 50_000, 1)
        x = x[:, np.flatnonzero(usable)[::step]]
        weights, maps = balance(np.abs(x).mean(axis=1) ** 2), np.zeros((self.n_rows, 0))
        for choices in self._choices[: self.n_maps]:
            new = np.pad(unit(choices * weights[:n, None]), [(0, self.n_rows - n), (0, 0)])
            new -= maps @ (maps.T @ new)
            is_known = np.linalg.norm(new) >= _NEW
            if not is_known:
                new = np.diag(weights) - maps @ (maps.T * weights)
            if chosen := new.shape[1] > 1 or not is_known:
                new = new @ _largest(new, maps, x)
            source = new.ravel().astype(np.float32) @ x
            source -= _fitted(source, maps.T.astype(np.float32) @ x)
            new = unit(new.ravel())
            if is_known:
                new[n:] = 2 * x[n:] @ source / (source @ source + 1e-30)
            most = np.quantile(np.abs(source), 0.995)
            if chosen and (source.clip(-most, most) ** 3).sum() < 0:  # blinks are to point up
                new = -new
            maps = np.c_[maps, unit(new - maps @ (maps.T @ new))]
        return maps

    def measures(self, maps: FloatArray) -> dict[str, float]:
        """Return the named measures of the maps of blinks, and of horizontal and vertical looks."""
        measures = {"rows": float(np.log(min(self.n_rows, 20))), "one_row": float(self.n_rows == 1)}
        axes = (UPWARD, SIDEWAYS, UPWARD)
        for kind, axis, pattern in zip(KINDS, axes, unit(maps[: self.n_sensors]).T, strict=True):
            own, template = self._centred(
                np.c_[pattern, self._templates[:, int(axis == SIDEWAYS)]]
            ).T
            found = self.topography.measures(pattern, axis)
            cosine = unit(own) @ unit(template)
            found["template"] = float(np.arctanh(0.99 * cosine * (not found["meg"])))
            found["common"] = float(3 * self._common @ pattern)
            measures |= {f"{kind}.{name}": value for name, value in found.items()}
        return measures


def _meg_choices(info: mne.Info) -> list[FloatArray]:
    """Return the main fields of vertical and horizontal dipoles, wherever the eyes may be."""
    fields = np.nan_to_num([eye_fields(info, shift).sum(axis=1) for shift in product(*_SHIFTS)])
    types = np.array(info.get_channel_types())
    for kind in set(types):
        fields[:, types == kind] /= fields[:, types == kind].std(axis=1, keepdims=True) + 1e-30
    upward, sideways = (np.hstack([*fields[..., axes]]) for axes in ([1, 2], [0]))
    return [np.linalg.svd(each, False)[0][:, :_MEG_CHOICES] for each in (upward, sideways, upward)]


def _largest(choices: FloatArray, earlier: FloatArray, x: FloatArray) -> FloatArray:
    """Return the mixture of the choices in which the data have their largest quick changes."""
    steps = x[:, _LAG:] - x[:, :-_LAG] if x.shape[1] > _LAG else x
    along = choices.T.astype(np.float32) @ steps
    along -= _fitted(along, earlier.T.astype(np.float32) @ steps)
    sizes = np.linalg.norm(along, axis=0) + 1e-30
    along *= np.minimum(sizes, np.quantile(sizes, 0.99)) ** 2 / sizes
    return np.linalg.eigh((along @ along.T).astype(float))[1][:, -1]


def _fitted(x: FloatArray, regressors: FloatArray) -> FloatArray:
    """Return the part of the signals that the regressors explain."""
    return x @ regressors.T @ np.linalg.pinv(regressors @ regressors.T) @ regressors
