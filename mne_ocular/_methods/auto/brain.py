"""The covariance of the brain in each band."""

from collections.abc import Callable

import numpy as np

from ..._contract.grid import Grid
from ..._core.head import HEAD_CENTRE, brain_places, eeg_places
from ..._core.progress import tracked
from ..._core.signal import BLOCK, ROWS_AT_ONCE, covariance, loaded, thin, unit
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from . import bands

_EDGES = (bands.LOWEST, *bands.EDGES)
_MOST_SAMPLES = 4000
# Seconds. The brain changes, so more quiet time than this makes a covariance no surer for any one
# moment. It is about the most that the recordings had on which the shrinkage was tuned.
_STATIONARY = 120.0
# The weights, beside a band's own covariance, of the other bands' (times the rows per independent
# sample), of that of dipoles all over the brain, and of white noise. Among those dipoles, frontal
# ones count more by this exponent. All were tuned as the numbers in gains.py were.
_COMMON, _ANYWHERE, _LOADING, _FRONTAL = 1.5, 0.15, 0.005, 1.5


def survey(
    recording: Searched, signals: FloatArray, courses: FloatArray, quiet: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Return the quiet covariance in each band, and the maps that follow the events' courses.

    A blink reaches far into the quiet time of the slow bands, the more so after a high-pass. So
    whatever follows the courses is taken out of those bands first.

    Parameters
    ----------
    recording : Searched
        The data.
    signals : ndarray, shape (n_rows, n_bins)
        Its overview.
    courses : ndarray, shape (n_courses, n_bins)
        The courses of the lids and of the gaze.
    quiet : ndarray of bool, shape (n_bins,)
        The usable bins between events.

    Returns
    -------
    covariances : ndarray, shape (n_bands, n_rows, n_rows)
        Shrunk, and invertible.
    followers : ndarray, shape (n_rows, n_followers)
        Maps, whose squares are the power that each adds to the signals, times its seconds.
    """
    grid, n = recording.overview.grid, len(signals)
    tops = np.minimum([*bands.EDGES, bands.TOP], grid.sfreq / 2)
    # An octave holds about as many independent samples a second as its top has hertz.
    counts = np.minimum(quiet.sum() / grid.sfreq * tops, _MOST_SAMPLES)
    wanted = np.minimum(3 * counts + 1, _MOST_SAMPLES).astype(int)
    n_slow = int((tops <= bands.SLOW).sum())

    coarse = Grid(grid.sfreq, grid.segments, rate=3.3 * bands.SLOW)
    few, courses = (coarse.decimate(_reader(x), len(x))[0] for x in (signals, courses))
    calm = quiet[coarse.samples] if quiet[coarse.samples].any() else coarse.any_per_bin(quiet)
    samples, followers = [], []
    slow = [bands.split(x[None], coarse, _EDGES, slice(1, n_slow + 1)) for x in (few, courses)]
    for b, (x, course) in enumerate(zip(*slow, strict=True)):
        basis = _orthonormal(np.vstack([course, bands.slope(course, coarse, tops[b])]))
        at, follower = thin(calm, wanted[b]), x @ basis.T
        samples.append(x.take(at, axis=1) - follower @ basis[:, at])
        followers.append(follower / np.sqrt(coarse.sfreq))

    picks = [thin(quiet, count) for count in wanted[n_slow:]]
    samples += [np.empty((n, len(at)), np.float32) for at in picks]
    step = max(BLOCK // grid.n_bins, ROWS_AT_ONCE)
    for rows in tracked([slice(first, first + step) for first in range(0, n, step)], "Fitting"):
        fast = bands.split(signals[None, rows], grid, _EDGES, slice(n_slow + 1, None))
        for x, at, sample in zip(fast, picks, samples[n_slow:], strict=True):
            sample[rows] = x.take(at, axis=1)

    raw = [covariance(sample) for sample in samples]
    common = np.mean([each / max(np.trace(each), 1e-30) for each in raw[1:-1]], axis=0)
    anywhere = _any_brain(recording, n)
    covariances = []
    for each, count in zip(raw, np.minimum(counts, _STATIONARY * tops), strict=True):
        scarce = n / max(count, 1)
        shrunk = each + np.trace(each) * (_COMMON * scarce * common + _ANYWHERE * anywhere)
        covariances.append(loaded(shrunk, _LOADING * (1 + scarce) / (1 + _COMMON * scarce)))
    return np.array(covariances), np.hstack(followers).astype(float)


def _reader(x: FloatArray) -> Callable[[int, int], FloatArray]:
    return lambda start, stop: x[:, start:stop]


def _orthonormal(rows: FloatArray) -> FloatArray:
    variances, directions = np.linalg.eigh((rows @ rows.T).astype(float))
    keep = variances > 1e-5 * variances.max(initial=0) + 1e-12
    return (directions[:, keep] / np.sqrt(variances[keep])).T.astype(np.float32) @ rows


def _any_brain(recording: Searched, n_rows: int) -> FloatArray:
    """Return the covariance of the EEG of dipoles all over the brain.

    Quiet time does not show a rare evoked response, and a filter fitted to it alone may amplify
    one. This term makes the filters avoid every pattern that a brain can make.
    """
    prior = np.zeros((n_rows, n_rows))
    eeg = np.flatnonzero(recording.ch_types == "eeg")
    if len(eeg) < 6:
        return prior
    first, second = eeg_places(recording.plain_info, eeg)
    placed = np.isfinite(first[:, 0])
    if placed.sum() < 6:
        return prior
    dipoles = brain_places(150)
    forward = unit(dipoles - HEAD_CENTRE, 1)[:, 1:2]

    def potential(places: FloatArray) -> FloatArray:
        ray = places[placed, None] - dipoles
        return np.nan_to_num(ray / np.linalg.norm(ray, axis=2, keepdims=True) ** 3)

    fields = ((potential(first) - potential(second)) * np.exp(_FRONTAL * forward)).reshape(
        placed.sum(), -1
    )
    fields -= fields.mean(axis=0) * np.isnan(second[placed, 0]).all()
    share = placed.sum() / n_rows
    prior[np.ix_(eeg[placed], eeg[placed])] = share * fields @ fields.T / (fields**2).sum()
    return prior
