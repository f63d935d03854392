"""Checking a cleaning, for eye activity that is left and for brain activity that was removed.

These tests use neither the events that the detector chose nor its weights. They read fixed
derivations of the sensors before and after, and the removed signal itself.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from .._contract.grid import Grid
from .._core.signal import quantile, thin, unit
from .._core.typing import BoolArray, FloatArray, IntArray
from .deflections import Deflections, deflections
from .scene import Scene
from .topography import SIDEWAYS, UPWARD

# The limits were set by hand, between the values that good and failed cleanings gave on some of the
# recordings and simulated faults. docs/reports.rst has the results of the verdict that they give.

# Eye activity is left if at least this many deflections keep over half their size, and these are
# this share of all by number and this share by power.
_FEWEST, _MANY, _MOST_LEFT = 3, 0.1, 0.2
# Among many sensors, the blinks add this share of their power to the total that saccades are held
# against. Among few they add all of it, since some electrode pops pass for saccades there.
_BESIDE_BLINKS = 0.2
# A removal of this many times the channels' typical size should have shrunk some deflection with
# the eyes' topography. It has not if these keep this share of their size.
_NOTABLE, _UNTOUCHED = 3.0, 0.9
# Or else it should correlate this well with an EOG, which sees eyes that are faint at the sensors.
_FOLLOWS = 0.5
# Seconds in a window of the removed signal, and the patterns of it that are looked at.
_WINDOW, _PATTERNS = 3.0, 8
# A window's map is unlike the eyes' under this log likelihood ratio.
_UNLIKE_EYES = -0.5
# A window holds a rhythm if it repeats this well, at these hertz, with less than this skewness.
_REPEATS, _RHYTHM, _SKEW = 0.6, (1.0, 5.0), 0.25
# Windows under this share of the mean power are not rated. Together they hold less than that share.
_NEGLIGIBLE = 0.02
# The share of the removed power that may lie in windows which look like the brain.
_MOST_BRAIN = 0.3
# The removal is at work where its power passes this share of its 99th percentile.
_AT_WORK = 0.1
# There the sensors should keep this share of their usual power.
_LEAST_KEPT = 0.45
# The eyes span this many patterns: the lids, and two directions of gaze. While the removal is at
# work, the rest of the signal may change by this share of its root mean square.
_EYE_PATTERNS, _MOST_SPREAD = 3, 0.4


@dataclass(frozen=True)
class Finding:
    """A fault of a cleaning.

    Attributes
    ----------
    kind : str
        ``"left"``: eye activity stayed. ``"not ocular"``: the removed topography is not the eyes'.
        ``"rhythm"``: a rhythm was removed. ``"added"``: what was subtracted was not in the data.
        ``"spread"``: more patterns were removed than the eyes have. ``"emptied"``: the ongoing
        signal went with the eyes. ``"unconfirmed"``: something large was removed, but no deflection
        with the eyes' topography and waveform.
    samples : ndarray of int
        Where it shows, the worst place first.
    share : float
        From 0 to 1, the size of the eye activity that is left, the share of the removed power that
        is suspect, or the share of the ongoing signal that was changed or lost.
    sideways : bool
        Whether the eye activity that is left is horizontal.
    channel : int
        For ``"not ocular"``, the sensor at which the worst place is largest.
    """

    kind: str
    samples: IntArray
    share: float
    sideways: bool = False
    channel: int = 0


@dataclass(frozen=True)
class Audit:
    """The faults of a cleaning, and the measures that they rest on. A missing measure is NaN.

    Attributes
    ----------
    findings : list of Finding
        The faults.
    left : float
        The mean share of their size that the deflections with the eyes' topography kept.
    stayed : ndarray of int
        The samples of those that kept over half, the largest first, even if they are no fault.
    suspect : float
        The share of the removed power that does not look like the eyes.
    spread : float
        The relative change outside the main removed patterns, while the removal is at work.
    """

    findings: list[Finding] = field(default_factory=list)
    left: float = np.nan
    stayed: IntArray = field(default_factory=lambda: np.empty(0, np.intp))
    suspect: float = np.nan
    spread: float = np.nan


def audit(scene: Scene, removed: FloatArray | None) -> list[Finding]:
    """Return the faults to warn of, for a cleaning that took this from the sensors, or nothing."""
    # On a few sensors, horizontal deflections are too often a loose electrode for a warning in
    # every call. If anything was removed, they are left to the verdict.
    sure = scene.looks.dense or removed is None
    return [each for each in examine(scene, removed).findings if sure or not each.sideways]


def examine(scene: Scene, removed: FloatArray | None, spared: BoolArray | None = None) -> Audit:
    """Return all faults, with the measures. Eye activity in ``spared`` bins is no fault."""
    if removed is None:
        nothing = np.zeros((scene.n_channels, 0)), np.zeros((0, scene.grid.n_bins))
        return Audit(*_left(scene, *nothing, spared))
    sample = scene.balanced(removed[:, thin(scene.usable, 600)])
    sample -= np.median(sample, axis=1, keepdims=True)
    # Most methods remove a few patterns, so those are filtered in place of every channel.
    sizes, basis = np.linalg.eigh(sample @ sample.T)
    whole = len(sizes) > _PATTERNS and not sizes[-_PATTERNS - 1] < 1e-4 * sizes[-1]
    basis = basis[:, ::-1][:, : None if whole else _PATTERNS]
    courses = scene.view.in_eye_band((basis.T * scene.balance).astype(np.float32) @ removed)
    left, share, stayed = _left(scene, basis, courses, spared)
    unlike, suspect = _unlike_eyes(scene, basis, courses)
    lost, spread = _lost(scene, basis, courses)
    if not share < _UNTOUCHED and not unlike and not left:
        size = np.abs(courses[0]) * np.abs(basis[:, 0]).max() * scene.usable
        if size.max() > _NOTABLE and not _follows_eog(scene, courses[0]):
            unlike = [Finding("unconfirmed", scene.grid.samples[[size.argmax()]], 1.0)]
    return Audit([*left, *unlike, *lost], share, stayed, suspect, spread)


def _follows_eog(scene: Scene, course: FloatArray) -> bool:
    at = thin(scene.usable, 3000)
    return bool((np.abs(unit(scene.eog[:, at], 1) @ unit(course[at])) > _FOLLOWS).any())


def _left(
    scene: Scene, basis: FloatArray, courses: FloatArray, spared: BoolArray | None
) -> tuple[list[Finding], float, IntArray]:
    """Return whether the eyes' deflections shrank, by how much, and which did not."""
    findings, both, beside, samples = [], [], 0.0, scene.grid.samples
    for axis in (UPWARD, SIDEWAYS):
        if (found := deflections(scene, axis, basis, courses, spared)) is None:
            continue
        both.append(found)
        stayed = found.stayed()
        enough = found.power[stayed].sum() > _MOST_LEFT * (found.power.sum() + beside)
        if len(stayed) >= max(_FEWEST, _MANY * len(found.at)) and enough:
            at = samples[found.at[stayed]]
            findings.append(Finding("left", at, found.left(), sideways=axis == SIDEWAYS))
        beside = found.power.sum() * (_BESIDE_BLINKS if scene.looks.dense else 1)
    if not both:
        return [], np.nan, np.empty(0, np.intp)
    every = Deflections(*map(np.concatenate, zip(*both, strict=True)))
    return findings[:1], every.left(), samples[every.at[every.stayed()]]


def _unlike_eyes(
    scene: Scene, basis: FloatArray, courses: FloatArray
) -> tuple[list[Finding], float]:
    """Return the windows in which what was removed does not look like the eyes, and their share."""
    grid, looks = scene.grid, scene.looks
    length = min(grid.bins(_WINDOW), grid.n_bins)
    # The last window ends with the data, where some methods go wrong.
    starts = np.minimum(np.arange(0, grid.n_bins, length), grid.n_bins - length)
    index = starts[:, None] + np.arange(length)
    basis = basis[:, :_PATTERNS]
    windows = (courses[:_PATTERNS] * scene.usable)[:, index].swapaxes(0, 1).astype(float)
    powers, directions = np.linalg.eigh(windows @ windows.swapaxes(1, 2))
    power, main = powers[:, -1], directions[:, :, -1]
    gone = np.einsum("wk,wkt->wt", main, windows)
    source = (basis.T * scene.balance).astype(np.float32) @ scene.x[: scene.n_channels]
    present = np.einsum("wk,kwt,wt->w", main, source[:, index], gone)
    maps = basis @ main.T / np.where(scene.balance > 0, scene.balance, 1)[:, None]
    # Topographies cost most of the time, so each is rated only where it can change the result.
    counts = power > _NEGLIGIBLE * power.mean()
    rhythmic, other = _is_rhythm(gone, grid) & counts, looks.dense & counts
    upward, sideways = np.zeros((2, len(power)))
    for axis, rating in ((UPWARD, upward), (SIDEWAYS, sideways)):
        if (asked := other | rhythmic).any():
            rating[asked] = looks.likeness(maps[:, asked], axis)
        other &= rating < _UNLIKE_EYES
    suspects: dict[str, BoolArray] = {
        "not ocular": other,
        # People also look left and right in time.
        "rhythm": rhythmic & (upward >= sideways),
        # With under half of it in the input, subtracting a signal adds power.
        "added": present < power / 2,
    }
    findings, total, peaks = [], power.sum() + 1e-30, starts + np.abs(gone).argmax(axis=1)
    for kind, which in suspects.items():
        if (share := power[which].sum() / total) > _MOST_BRAIN:
            worst = peaks[which][np.argsort(-power[which])]
            channel = np.abs(basis @ main[np.argmax(power * which)]).argmax()
            findings.append(Finding(kind, grid.samples[worst], float(share), channel=int(channel)))
    return findings, float(power[np.any(list(suspects.values()), axis=0)].sum() / total)


def _is_rhythm(windows: FloatArray, grid: Grid) -> BoolArray:
    """Return which rows are a wave that repeats, and goes as far down as up."""
    length = windows.shape[1]
    wave = np.sqrt(length) * unit(windows, 1)
    rhythmic = np.abs((wave * wave * wave).mean(axis=1)) < _SKEW
    lags = np.arange(grid.bins(1 / _RHYTHM[1]), min(grid.bins(1 / _RHYTHM[0]), length - 1))
    size = fft.next_fast_len(2 * length, real=True)
    products = fft.irfft(np.abs(fft.rfft(wave[rhythmic], size)) ** 2, size)[:, lags]
    rhythmic[rhythmic] = (products / (length - lags)).max(axis=1, initial=0) > _REPEATS
    return rhythmic


def _lost(scene: Scene, basis: FloatArray, courses: FloatArray) -> tuple[list[Finding], float]:
    """Return whether the ongoing signal went with the eyes, and how much its rest changed."""
    gone, grid = np.einsum("kt,kt->t", courses, courses) * scene.usable, scene.grid
    busy = gone > _AT_WORK * quantile(gone[thin(scene.usable, 3000)], 0.99) + 1e-12
    if scene.n_channels < 2 or busy.sum() < grid.bins(0.2):
        return [], np.nan
    worst, at = grid.samples[[gone.argmax()]], thin(busy, 600)
    x, taken = scene.balanced(scene.x[:, at]), basis @ courses[:, at]
    main = np.linalg.eigh(courses[:, at] @ courses[:, at].T)[1]
    main = basis @ main[:, -min(_EYE_PATTERNS, scene.n_channels // 2) :]
    rest, change = (np.linalg.norm(y - main @ (main.T @ y)) for y in (x, taken))
    # A reference or a projector may leave nothing outside those patterns.
    spread = min(float(change / rest), 1.0) if rest > 1e-3 * np.linalg.norm(x) else np.nan
    if spread > _MOST_SPREAD:
        return [Finding("spread", worst, spread)], spread
    calm = scene.usable & ~busy
    if scene.n_channels < 4 or min(busy.sum(), calm.sum()) < grid.bins(1):
        return [], spread
    others = thin(calm, 600)
    between = scene.balanced(scene.x[:, others]) - basis @ courses[:, others]
    during, between = (quantile(y * y, 0.5) + 1e-30 for y in (x - taken, between))
    kept = float(np.median(during / between))
    return [Finding("emptied", worst, 1 - kept)] if kept < _LEAST_KEPT else [], spread
