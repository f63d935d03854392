"""From a case to what the network learns from: each round of the fit that it really produces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d

from mne_ocular._contract.grid import Grid
from mne_ocular._contract.overview import EYE_BAND, OFFSET
from mne_ocular._core.signal import band_pass, cosine_spectrum
from mne_ocular._core.typing import FloatArray
from mne_ocular._detect import bands
from mne_ocular._detect.estimate import SUMMING, Estimate, Network
from mne_ocular._detect.eye_model import N_SOURCES, EyeModel
from mne_ocular._detect.features import OWNERS, Features, Signals, features, filter_bank, summary
from mne_ocular._detect.fit import rounds
from mne_ocular._detect.head_model import HeadModel
from mne_ocular._methods.auto.live.filter import LONGEST_LOOK, causal

from . import waves
from .cases import Case
from .causal import causal_features, delayed
from .recordings import SFREQ

# In units of the brain's amplitude: events under the first size count as none, and those up to the
# second are not scored. From the third on, an event is worth the brain activity that goes with it.
_UNSEEN, _PLAIN, _LARGE = 1.5, 3.5, 5.0
# With up to the first number of rows a brain response must come through at all costs. From the
# second on, small eye movements must go.
_SPARSE, _DENSE = 5, 16
# What an error counts in a case without eyes. The logistic models refuse most of those anyway.
_NO_EYES = 0.3
# The share of each band that goes where the gain is to be 1.
_EYE_BANDS = np.array([0.5, 1, 1, 1, 1, 0.9, 0.4, 0], np.float32)
# Seconds that the live network looks ahead, as often as each is drawn. It leaves quiet time alone.
_LOOKS, _LIVE_BOLDNESS = (0, 0, 0.025, 0.05, 0.075, 0.1, 0.1, 0.1, 0.15, 0.2), 0.1
_HEADS: dict[tuple[int, int], HeadModel] = {}


@dataclass(frozen=True)
class Example:
    """One stretch of one round. Time is the last axis, in samples or in frames.

    Attributes
    ----------
    courses, summary, sources
        The network's inputs, and the sources in each band.
    target : ndarray, shape (3, n_times)
        The eyes' part of each source. During events, and on a whole cap as far as the boldness
        asks, it is all that the filters pass: a cautious estimate would leave some in an average.
    weights : ndarray, shape (3, n_times)
        What an error in each source costs. They are 0 if the target is not known.
    events : ndarray, shape (2, n_frames)
        The probabilities to give, or NaN.
    spared : ndarray, shape (4, n_times)
        While something large that is not the eyes goes on: its product with each map, and its
        power. They give the share of it that is lost.
    probed : tuple | None
        ``courses`` and ``sources`` with a small wave added, and the weights that give the share of
        that wave which a change in the estimate removes.
    allowed : float
        The share that may be removed. If the wave must go, this and the weights are negative.
    """

    courses: FloatArray
    summary: FloatArray
    sources: FloatArray
    target: FloatArray
    weights: FloatArray
    events: FloatArray
    spared: FloatArray
    probed: tuple[FloatArray, FloatArray, FloatArray] | None
    allowed: float


def prepared(
    case: Case, length: int | None, rng: Generator, seconds: float = 1e3
) -> tuple[Case, Signals, HeadModel]:
    """Return the first seconds as the package would scale them, in epochs of that length if any."""
    n_times, n = case.brain.shape[1], case.info["nchan"]
    length = length or n_times
    starts = range(0, min(n_times, round(seconds * SFREQ) + length - 1) - length + 1, length)
    grid = Grid(SFREQ, [slice(start, start + length) for start in starts])
    x = (case.brain + case.eyes)[:, : grid.n_bins]
    scale = np.median(np.abs(x[:, 8::7] - x[:, :-8:7]), axis=1) + 1e-6
    scale[:n] = np.median(scale[:n])
    x, eyes = ((each[:, : grid.n_bins] / scale[:, None]).astype("f4") for each in (x, case.eyes))
    x -= np.median(x, axis=1, keepdims=True)
    if length < n_times:  # an epoch cannot show where the gaze was before it
        eyes -= band_pass(eyes, SFREQ, None, 0.1, order=2)
        means = grid.segment_means(x)  # as `signals_of` leaves out those with offsets
        x -= np.repeat(means * (np.abs(means).max(axis=0) > OFFSET), length, axis=1).astype("f4")
    marks = np.zeros((2, grid.n_bins), bool)
    if rng.random() < 0.12:  # some of the events are marked, loosely, and a few marks are false
        marks = maximum_filter1d(case.events[:, : grid.n_bins] > 0.5, rng.integers(3, 25))
        marks = np.roll(marks, rng.integers(-5, 6), axis=1) & (rng.random((2, 1)) < 0.7)
        marks &= np.sin(np.arange(grid.n_bins) / 200 + rng.uniform(0, 6)) > rng.uniform(-2, 0.5)
        for start in rng.integers(grid.n_bins, size=rng.integers(3)):
            marks[rng.integers(2), start : start + 25] = True
    key = id(case.info), len(x) - n
    if key not in _HEADS:
        _HEADS[key] = HeadModel(case.info, np.ones(n, bool), len(x) - n)
    x, eyes = x[: _HEADS[key].n_rows], eyes[: _HEADS[key].n_rows]
    case = replace(case, brain=x - eyes, eyes=eyes, events=case.events[:, : grid.n_bins])
    return case, _signals(x, grid, marks), _HEADS[key]


def _signals(x: FloatArray, grid: Grid, marks: FloatArray) -> Signals:
    return Signals(grid, x, band_pass(x, SFREQ, *EYE_BAND, grid.segments, order=2), marks)


def fitted(
    signals: Signals, head: HeadModel, network: Network, n_rounds: int, seconds: float = np.inf
) -> Iterator[tuple[EyeModel, Estimate]]:
    """Yield the first rounds of the fit, on the first seconds."""
    usable = np.arange(signals.grid.n_bins) < seconds * SFREQ
    return islice(rounds(signals, usable, head, network), n_rounds)


def true_sources(model: EyeModel, eyes: FloatArray) -> FloatArray:
    """Return what `Features.sources` hold of the eyes. The first band reaches to 0 Hz."""
    filters, sizes = filter_bank(model)
    filters = (filters / sizes[OWNERS, None]).astype(np.float32)
    freqs, coefficients = cosine_spectrum(filters @ eyes, SFREQ)
    gains = bands.band_gains(freqs, from_zero=True)
    return fft.idct(coefficients * gains[:, None], norm="ortho")[..., : eyes.shape[1]]


def examples(
    case: Case, signals: Signals, model: EyeModel, rng: Generator, live: bool = False
) -> Iterator[Example]:
    """Yield an example for each segment, for the offline network or for the live one."""
    (index, _), (n_rows, n_maps) = next(bands.batches(signals.grid)), model.maps.shape
    if live:
        model, ahead = causal(model), int(rng.choice(_LOOKS) * SFREQ)
        boldness, setting = _LIVE_BOLDNESS, ahead / SFREQ / LONGEST_LOOK
        eyes = causal_features(model, case.eyes, ahead).sources[0]
        if rng.random() < 0.25:  # electrodes drift, as they did not in the calibration
            drift = waves.drift(n_rows, np.arange(index.size) / SFREQ, rng)
            drift = band_pass(drift, SFREQ, None, 0.08) * waves.log_uniform(3, 60, rng)
            signals = replace(signals, broadband=(signals.broadband + drift).astype(np.float32))
        case = replace(case, events=delayed(case.events, ahead))
    else:
        boldness = setting = np.clip(
            rng.uniform(-0.1, 1.3) if rng.random() < 0.5 else rng.uniform(0.5, 1), 0, 1
        )
        eyes = true_sources(model, case.eyes)

    def features_of(x: FloatArray) -> Features:
        if live:
            return causal_features(model, x, ahead)
        return features(model, _signals(x, signals.grid, signals.marks), index)

    given, described = (
        features_of(signals.broadband),
        np.r_[summary(model)[:-1], np.float32(setting)],
    )
    sources = given.sources.transpose(1, 2, 0, 3).reshape(eyes.shape)[:, :N_SOURCES]
    leak, target = sources - eyes[:, :N_SOURCES], SUMMING @ eyes.sum(axis=0)
    events = np.minimum(1.4 * case.events, 1)
    noise = leak[bands.MAIN].sum(axis=0)[:n_maps].var(axis=1) + 1e-3
    power = ((model.maps[: case.info["nchan"]] * model.sizes) ** 2).sum(axis=0)
    # Mostly what counts at the sensors, but no source is to be neglected.
    weights = np.zeros((N_SOURCES, index.size), np.float32)
    weights[:n_maps].T[:] = 0.65 * power / (power @ noise) + 0.2 * np.r_[1, 1, 0.3][:n_maps] / noise
    spared = np.zeros((N_SOURCES + 1, index.size), np.float32)
    if case.kind == "as found":  # the clear events are to go, and nothing else is known
        during = maximum_filter1d(np.nan_to_num(events) > 0.3, 13)
        target = np.tensordot(_EYE_BANDS, sources, 1)
        weights[:] = 0.6 * np.array([during[0] | during[1], during[1], 0 * during[0]])
    else:
        swing = maximum_filter1d(target[:2], 17) - minimum_filter1d(target[:2], 17)
        large = maximum_filter1d(swing, 21) > _LARGE
        swing = np.array([maximum_filter1d(swing[0], 41), maximum_filter1d(swing.max(axis=0), 9)])
        swing *= 1 + signals.marks
        events[(events > 0) & (swing < _PLAIN) & (swing > _UNSEEN)] = np.nan
        events[swing <= _UNSEEN] = 0
        during = gaussian_filter1d(np.nan_to_num(events).max(axis=0) * large, 6)
        near = gaussian_filter1d(maximum_filter1d(np.nan_to_num(events).max(axis=0), SFREQ), 10)
        if boldness < 0.5:  # what is small and far from events stays
            size = gaussian_filter1d(band_pass(target, SFREQ, 0.4, None, order=2) ** 2, 15)
            target *= np.maximum(near, size / (size + (3 * (1 - 2 * boldness)) ** 2 + 1e-9))
        if model.measures and np.nansum(events) > 5:
            dense = max(2 * boldness - 1, 0) * np.interp(n_rows, (_SPARSE, _DENSE), (0, 1))
            opened = np.minimum(dense + during, 1) * (1 - case.disturbed[: index.size])
            # Drift and muscle that are larger than the brain's activity are no reason to open.
            ordinary = 1 / (1 + (leak[:, :2].var(axis=2) / (2 * noise[:2])) ** 2)
            target[:2] += opened * np.einsum("b,bk,bkt->kt", _EYE_BANDS, ordinary, leak[:, :2])
        if model.measures and n_rows > _SPARSE + 3:  # with fewer, the network only grows timid
            other = delayed(_eye_band(case, signals.grid), ahead if live else 0)
            spared[:n_maps] = (model.maps * model.sizes)[: len(other)].T @ other
            spared[-1] = np.square(other).sum(axis=0)
            spared /= power @ noise
        weights *= 1 if case.eyes.any() else _NO_EYES
    busy = maximum_filter1d(np.nan_to_num(events, nan=0.5).max(axis=0), 25).mean()
    probed, allowed = None, 0.35 * boldness + 0.4 * busy
    if model.measures and not live and np.any(events) and rng.random() < 0.5:
        if n_rows <= _SPARSE:  # a brain response with the blink's map must stay
            probed = _probed(signals.broadband, model, 0, rng.uniform(0.2, 0.6), features_of, rng)
        elif n_rows >= _DENSE and boldness > 0.6 and case.disturbed.mean() < 0.1:
            size = waves.log_uniform(0.3, 4, rng)  # a small eye movement must go
            *inputs, shares = _probed(
                signals.broadband, model, int(rng.integers(2)), size, features_of, rng
            )
            probed, allowed = (inputs[0], inputs[1], -shares), -0.95 * boldness
    for k, at in enumerate(index):
        frames = at[np.minimum(2 * np.arange(given.courses.shape[-1]), len(at) - 1)]
        yield Example(
            given.courses[k].astype(np.float16),
            described,
            given.sources[k].astype(np.float16),
            target[:, at].astype(np.float32),
            weights[:, at],
            events[:, frames].astype(np.float16),
            spared[:, at],
            probed and (probed[0][k], probed[1][k], probed[2][:, at]),
            allowed,
        )


def _eye_band(case: Case, grid: Grid) -> FloatArray:
    """Return what is to stay at the sensors while it is disturbed, in the band of the eyes."""
    brain = band_pass(case.brain[: case.info["nchan"]], SFREQ, *EYE_BAND, grid.segments, order=2)
    return brain * case.disturbed[: grid.n_bins]


def _probed(
    x: FloatArray,
    model: EyeModel,
    source: int,
    size: float,
    features_of: Callable[[FloatArray], Features],
    rng: Generator,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return `Example.probed` for all segments, with a wave of that size in one source."""
    wave = band_pass(rng.normal(size=x.shape[1:]), SFREQ, 0.6, rng.uniform(2, 5), order=2)
    pattern = model.maps[:, source] * model.sizes[source]
    probe = np.outer(pattern, wave / wave.std() * size).astype(np.float32)
    given, shares = features_of(x + probe), np.zeros((N_SOURCES, len(wave)), np.float32)
    shares[: len(model.sizes)] = (model.maps * model.sizes).T @ probe / (probe**2).sum(0).mean()
    return given.courses.astype(np.float16), given.sources.astype(np.float16), shares
