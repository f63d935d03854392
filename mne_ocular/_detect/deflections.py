"""Large deflections with the eyes' topography, in fixed derivations of the sensors.

The audit measures these before and after a cleaning. Nothing here is fitted.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from .._core.head import EYES, potential
from .._core.names import template
from .._core.signal import quantile, thin
from .._core.typing import BoolArray, FloatArray, IntArray
from .scene import Scene
from .topography import ONE_SIDED, SIDEWAYS, UPWARD, Topography

# The limits were set by hand, in the same way as those of the audit.

# A deflection stands out from this many robust standard deviations of the cleaned signal. Its map
# is like the eyes' from this log likelihood ratio for each sensor after the first, up to the last.
_STANDS_OUT, _LIKE_EYES, _MOST_ASKED = 5.0, 0.5, 2.0
# One that is larger than this many standard deviations counts no more for that.
_LARGEST = 25.0
# Seconds: the range of a deflection's width at half height, and the least time between two.
_WIDTH, _APART = (0.06, 0.6), 0.4
# Seconds within which the filter's ripple follows or precedes a deflection.
_RIPPLE = 0.6
# Among few sensors, upward deflections need this many times the power of the downward ones.
_ONE_WAY = 1.5
# The share of a saccade's size at F7 that some electrode must see: between F3's and an ear's.
_LATERAL = 0.29
# From this many electrodes on, the expected pattern of a blink is one without the reference.
_CAP = 6
# Blinks without pause do not stand out from one another, but they skew the signal by this much.
# Their peaks are then sought from this many robust standard deviations.
_TRAIN_SKEW, _IN_TRAIN = 0.7, 1.5
# Nor do saccades without pause. Their topography then holds this share of the signal's power.
_DOMINANT = 0.25


class Deflections(NamedTuple):
    """Peaks: their bins, their values before and after cleaning, and how much each counts."""

    at: IntArray
    before: FloatArray
    after: FloatArray
    power: FloatArray

    def left(self) -> float:
        """Return the mean share of their size that they kept. Brain activity averages out of it."""
        return abs(float(np.average(np.clip(self.after / self.before, -1, 1), weights=self.power)))

    def stayed(self) -> IntArray:
        """Return the indices of those that kept over half their size, the largest first."""
        order = np.argsort(-np.abs(self.after))
        return order[(self.after / self.before)[order] > 0.5]


def deflections(
    scene: Scene, axis: int, basis: FloatArray, courses: FloatArray, spared: BoolArray | None
) -> Deflections | None:
    """Return the deflections along one axis of the eyes, outside the ``spared`` bins, if any.

    ``basis @ courses`` is what was removed from the balanced sensors, in the band of the eyes.
    """
    grid, looks, x = scene.grid, scene.looks, scene.x[: scene.n_channels]
    if not (prior := _derivation(scene, axis)).any():
        return None
    before = (prior * scene.balance**2).astype(np.float32) @ x
    after = before - (prior * scene.balance) @ basis @ courses
    some = thin(scene.usable, 3000)
    noise = quantile(np.abs(after[some]), 0.5) / 0.675 + 1e-9
    if axis == UPWARD:
        crowded = _is_train(after[some])
    else:
        crowded = looks.dense and _saccades_dominate(scene, prior, basis, courses)
    least = min(_LIKE_EYES * (len(looks.eeg) + len(looks.meg) - 1), _MOST_ASKED)

    def peaks(signal: FloatArray) -> IntArray:
        height = noise * (_IN_TRAIN if crowded else _STANDS_OUT)
        width = np.multiply(_WIDTH, grid.sfreq)
        at, _ = find_peaks(signal, height, distance=grid.bins(_APART), width=width)
        if not len(at := at[scene.usable[at]]):
            return at
        maps = x[:, at].astype(float)
        return at[
            (looks.likeness(maps, axis) >= least - 1e-9)
            & (axis == UPWARD or looks.one_sided(maps) < ONE_SIDED)
        ]

    def power(at: IntArray) -> FloatArray:
        return np.minimum(np.abs(before[at]), _LARGEST * noise) ** 2

    if axis == UPWARD and not looks.dense:
        # Where the map tells little, the sign must: brain waves go both ways, and blinks do not.
        at, down = (_not_ripples(sign * before, peaks(sign * before), scene) for sign in (1, -1))
        one_way = power(at).sum() > _ONE_WAY * power(down).sum()
        at = at if one_way or _is_train(before[some]) else at[:0]
    else:
        at = peaks(np.abs(before))
    at = at if spared is None else at[~spared[at]]
    size = np.linalg.norm(prior)
    found = Deflections(at, before[at] / size, after[at] / size, power(at) / size**2)
    return found if len(at) else None


def _derivation(scene: Scene, axis: int) -> FloatArray:
    """Return the weights on the sensors that show one direction of the eyes, or zeros."""
    looks, x = scene.looks, scene.x[: scene.n_channels]
    if len(looks.eeg) and axis == UPWARD and not looks.dense:
        # One noisy electrode of a few would hide the blinks at the others.
        noise = scene.size[: len(x)] ** 2
        counts = np.minimum(noise[looks.eeg].min() / noise, 1) * (looks.vertical != 0)
        common = 0.0
        if counts.any() and not len(looks.front) and len(looks.eeg) >= _CAP:
            # Blinks reach all of these with one sign, and would cancel in unbalanced weights.
            common = float(np.average(looks.vertical, weights=counts))
        return counts * (looks.vertical - common)
    if len(looks.eeg):
        return looks.vertical if axis == UPWARD else looks.horizontal * _sees_sideways(looks)
    weights = np.zeros(len(x))
    rows = looks.front if len(looks.front) else np.flatnonzero(scene.balance)
    if axis == UPWARD and len(rows):  # nothing says where to look, or only roughly
        z = np.clip(x[rows][:, thin(scene.usable, 3000)] / scene.size[rows, None], -30, 30)
        skew = (z * z * z).mean(axis=1)
        weights[rows[np.abs(skew).argmax()]] = np.sign(skew[np.abs(skew).argmax()])
    return weights


def _sees_sideways(looks: Topography) -> bool:
    """Return whether the sensors can tell a horizontal eye movement from any other wave.

    Some must be near the eyes or the ears, and either on both sides or more sensitive to such a
    movement than to a blink.
    """
    side = looks.horizontal
    distinct = side.min() < 0 < side.max() or np.abs(side).max() > np.abs(looks.vertical).max()
    at_f7 = np.abs(potential(template()["F7"][None], EYES).sum(axis=1)[0, SIDEWAYS])
    near = len(looks.front) or np.abs(side).max() > _LATERAL * at_f7
    return looks.dense or bool(near and distinct)


def _not_ripples(signal: FloatArray, at: IntArray, scene: Scene) -> IntArray:
    """Return the peaks that are not what a high-pass makes of a larger trough beside them."""
    lags = np.arange(-scene.grid.bins(_RIPPLE), scene.grid.bins(_RIPPLE) + 1)
    return at[signal[at] > -signal[scene.grid.shift(at[:, None], lags)].min(axis=1)]


def _is_train(signal: FloatArray) -> bool:
    """Return whether upward pulses are so frequent that they skew the bulk of the samples."""
    z = np.clip(signal / (quantile(np.abs(signal), 0.5) / 0.675 + 1e-9), -3, 3)
    z = (z - z.mean()) / (z.std() + 1e-9)
    return bool((z * z * z).mean() > _TRAIN_SKEW)


def _saccades_dominate(
    scene: Scene, prior: FloatArray, basis: FloatArray, courses: FloatArray
) -> bool:
    """Return whether much of the cleaned signal has the topography of horizontal saccades."""
    some = thin(scene.usable, 600)
    rest = scene.balanced(scene.x[:, some]) - basis @ courses[:, some]
    course = (prior * scene.balance) @ rest
    pattern = rest @ course / (np.linalg.norm(course) + 1e-30)
    if pattern @ pattern <= _DOMINANT * (rest * rest).sum():
        return False
    maps = (pattern / np.where(scene.balance > 0, scene.balance, 1))[:, None]
    like = scene.looks.likeness(maps, SIDEWAYS)[0] > _MOST_ASKED
    return bool(like and scene.looks.one_sided(maps)[0] < ONE_SIDED)
