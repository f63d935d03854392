"""Checking a cleaning, for eye activity that is left and for brain activity that was removed.

These tests use neither the events that the detector chose nor its weights. They read fixed
derivations of the sensors before and after, and the removed signal itself.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from .._core.signal import quantile, thin
from .._core.typing import FloatArray, IntArray
from .scene import Scene
from .topography import ONE_SIDED, SIDEWAYS, UPWARD

# The limits were set by hand, between the values that good and failed cleanings of the detector's
# recordings gave (see docs/methods/detection.rst).

# A deflection stands out from this many robust standard deviations of the cleaned signal. Its map
# is like the eyes' from this log likelihood ratio for each sensor after the first, up to the last.
_STANDS_OUT, _LIKE_EYES, _MOST_ASKED = 5.0, 0.5, 2.0
# Seconds: the range of a deflection's width at half height.
_WIDTH = (0.06, 0.6)
# Eye activity is left if at least this many deflections keep over half their size, and these hold
# this share of the power of all.
_FEWEST, _MOST_LEFT = 3, 0.2
# Seconds in a window of the removed signal, and the patterns of it that are looked at.
_WINDOW, _PATTERNS = 3.0, 8
# A window holds a rhythm if it repeats this well at 1 to 5 Hz, with less than this skewness.
_REPEATS, _SKEW = 0.6, 0.25
# The share of the removed power that may lie in windows which look like the brain.
_MOST_BRAIN = 0.15
# While something is being removed, the sensors should keep this share of their usual power.
_LEAST_KEPT = 0.45


@dataclass(frozen=True)
class Finding:
    """A fault of a cleaning.

    Attributes
    ----------
    kind : str
        ``"left"``: eye activity stayed. ``"not ocular"``: the removed topography is not the eyes'.
        ``"rhythm"``: a rhythm was removed. ``"emptied"``: the ongoing signal went with the eyes.
    samples : ndarray of int
        Where it shows, the worst place first.
    share : float
        From 0 to 1, the size of the eye activity that is left, the share of the removed power that
        is suspect, or the share of the ongoing power that was lost.
    """

    kind: str
    samples: IntArray
    share: float


def audit(scene: Scene, removed: FloatArray | None) -> list[Finding]:
    """Return the faults of a cleaning that took this from the overview's sensors, or nothing."""
    if removed is None:
        return _left(scene, np.zeros((scene.n_channels, 0)), np.zeros((0, scene.grid.n_bins)))
    sample = scene.balanced(removed[:, thin(scene.usable, 600)])
    sample -= np.median(sample, axis=1, keepdims=True)
    # Most methods remove a few patterns, so those are filtered in place of every channel.
    sizes, basis = np.linalg.eigh(sample @ sample.T)
    whole = len(sizes) > _PATTERNS and sizes[-_PATTERNS - 1] > 1e-4 * sizes[-1]
    basis = basis[:, ::-1][:, : None if whole else _PATTERNS]
    courses = scene.view.in_eye_band((basis.T * scene.balance).astype(np.float32) @ removed)
    return [*_left(scene, basis, courses), *_brain(scene, basis, courses)]


def _left(scene: Scene, basis: FloatArray, courses: FloatArray) -> list[Finding]:
    """Return the large deflections with the eyes' topography that the cleaning did not shrink."""
    grid, looks, x = scene.grid, scene.looks, scene.x[: scene.n_channels]
    findings, seen = [], 0.0
    for axis, prior in ((UPWARD, looks.vertical), (SIDEWAYS, looks.horizontal)):
        if axis == UPWARD and not len(looks.eeg):  # nothing says where to look, or only roughly
            rows = looks.front if len(looks.front) else np.flatnonzero(scene.balance)
            z = np.clip(x[rows][:, thin(scene.usable, 3000)] / scene.size[rows, None], -30, 30)
            skew = (z * z * z).mean(axis=1)
            prior = np.eye(len(x))[rows[np.abs(skew).argmax()]] * np.sign(
                skew[np.abs(skew).argmax()]
            )
        elif not prior.any() or not len(looks.eeg):
            continue
        before = (prior * scene.balance**2).astype(np.float32) @ x
        after = before - (prior * scene.balance) @ basis @ courses
        noise = quantile(np.abs(after[thin(scene.usable, 3000)]), 0.5) / 0.675
        height = before if axis == UPWARD and not looks.dense else np.abs(before)
        width = np.multiply(_WIDTH, grid.sfreq)
        at, _ = find_peaks(height, _STANDS_OUT * noise + 1e-9, distance=grid.bins(0.4), width=width)
        at = at[scene.usable[at]]
        least = min(_LIKE_EYES * (len(looks.eeg) + len(looks.meg) - 1), _MOST_ASKED)
        maps = x[:, at].astype(float)
        at = at[
            (looks.likeness(maps, axis) >= least - 1e-9)
            & (axis == UPWARD or looks.one_sided(maps) < ONE_SIDED)
        ]
        # Where the map tells little, the sign must: brain waves go both ways, and blinks do not.
        if axis == UPWARD and not looks.dense:
            down, _ = find_peaks(-before, _STANDS_OUT * noise + 1e-9, distance=grid.bins(0.4))
            at = at if height[at] @ height[at] > 1.5 * before[down] @ before[down] else at[:0]
        power = np.minimum(height[at], 5 * _STANDS_OUT * noise) ** 2 / (prior @ prior)
        # On a few sensors some pops pass for saccades, so these must matter beside the blinks too.
        seen = power.sum() + seen * (not looks.dense)
        stayed = after[at] / before[at] > 0.5
        if stayed.sum() >= _FEWEST and power[stayed].sum() > _MOST_LEFT * seen:
            worst = at[stayed][np.argsort(-np.abs(after[at[stayed]]))]
            share = np.average(np.minimum((after[at] / before[at]) ** 2, 1), weights=power)
            findings.append(Finding("left", grid.samples[worst], float(np.sqrt(share))))
    return findings[:1]


def _brain(scene: Scene, basis: FloatArray, courses: FloatArray) -> list[Finding]:
    """Return the windows in which what was removed does not look like the eyes."""
    grid, looks = scene.grid, scene.looks
    length = min(grid.bins(_WINDOW), grid.n_bins)
    starts = np.arange(grid.n_bins // length) * length
    windows = (courses * scene.usable)[:_PATTERNS, : len(starts) * length]
    windows = windows.reshape(len(windows), len(starts), length).swapaxes(0, 1).astype(float)
    powers, directions = np.linalg.eigh(windows @ windows.swapaxes(1, 2))
    power, main = powers[:, -1], directions[:, :, -1]
    wave = np.einsum("wk,wkt->wt", main, windows) / np.sqrt(power[:, None] / length + 1e-30)
    lags = range(grid.bins(0.2), min(grid.bins(1.0), length - 1))
    repeats = np.max(
        [0 * power, *((wave[:, k:] * wave[:, :-k]).mean(axis=1) for k in lags)], axis=0
    )
    maps = basis[:, :_PATTERNS] @ main.T / np.where(scene.balance > 0, scene.balance, 1)[:, None]
    upward, sideways = (looks.likeness(maps, axis) for axis in (UPWARD, SIDEWAYS))
    suspects = {
        "not ocular": looks.dense & (np.maximum(upward, sideways) < -0.5),
        # People also look left and right in time.
        "rhythm": (repeats > _REPEATS)
        & (np.abs((wave**3).mean(axis=1)) < _SKEW)
        & (upward >= sideways),
    }
    findings = []
    for kind, which in suspects.items():
        if (share := power[which].sum() / (power.sum() + 1e-30)) > _MOST_BRAIN:
            worst = starts[which][np.argsort(-power[which])] + length // 2
            findings.append(Finding(kind, grid.samples[worst], float(share)))
    return findings + _emptied(scene, basis, courses)


def _emptied(scene: Scene, basis: FloatArray, courses: FloatArray) -> list[Finding]:
    """Return the times of most removal, if the sensors are left far calmer there than elsewhere."""
    gone = np.einsum("kt,kt->t", courses, courses)
    busy = scene.usable & (gone > 0.1 * quantile(gone[thin(scene.usable, 3000)], 0.99) + 1e-12)
    if scene.n_channels < 4 or min(busy.sum(), (scene.usable & ~busy).sum()) < scene.grid.bins(1):
        return []
    during, between = (
        quantile((scene.balanced(scene.x[:, at]) - basis @ courses[:, at]) ** 2, 0.5)
        for at in (thin(busy, 600), thin(scene.usable & ~busy, 600))
    )
    kept = float(np.median((during + 1e-30) / (between + 1e-30)))
    worst = scene.grid.samples[[np.argmax(gone * scene.usable)]]
    return [Finding("emptied", worst, 1 - kept)] if kept < _LEAST_KEPT else []
