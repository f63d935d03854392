"""Brain activity: a 1/f background, rhythms and evoked responses, from dipoles in the cortex."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.spatial.distance import cdist

from .._core.signal import unit
from .._core.typing import FloatArray
from .head import CENTRE, place

_N_BACKGROUND = 400
# Each background dipole's amplitude density at 1 Hz, in A·m/√Hz.
_BACKGROUND = 0.8e-9
# Neighbouring cortex is partly in step, over this distance in metres.
_PATCH = 0.02
# Place (azimuth, elevation), frequency in Hz and RMS moment in A·m.
_RHYTHMS = (
    ((-160, 12), 10.0, 30e-9),  # occipital alpha
    ((163, 15), 10.3, 30e-9),
    ((180, 42), 9.6, 25e-9),  # parietal alpha
    ((-90, 48), 11.0, 14e-9),  # mu
    ((90, 48), 11.2, 14e-9),
    ((0, 50), 6.0, 14e-9),  # frontal midline theta
)
# Place, direction, the events that evoke it, and its peaks as (latency, width, moment).
_AUDITORY = ((0.10, 0.020, -22e-9), (0.19, 0.035, 14e-9))
_RESPONSES = (
    ((-92, 8), (0.0, 0.4, 0.9), (1, 2), _AUDITORY),
    ((88, 8), (0.0, 0.4, 0.9), (1, 2), _AUDITORY),
    ((180, 60), (0.0, -0.2, 1.0), (2,), ((0.36, 0.070, 32e-9),)),  # parietal P3b
    ((0, 35), (0.0, 0.5, 0.85), (2,), ((0.28, 0.040, 24e-9),)),  # frontal P3a
)
_RESPONSE_SECONDS = 0.7


def places(rng: np.random.Generator) -> FloatArray:
    """Return where the sources lie: background, then rhythms, then evoked responses."""
    azimuth = rng.uniform(-180, 180, _N_BACKGROUND)
    # The brain reaches lower at the back than above the eyes.
    lowest = np.sin(np.radians(-14 + 6 * np.cos(np.radians(azimuth))))
    elevation = np.degrees(np.arcsin(rng.uniform(lowest, 1)))
    background = place(np.c_[azimuth, elevation], rng.uniform(0.45, 0.76, _N_BACKGROUND))
    return np.vstack([background, place([row[0] for row in (*_RHYTHMS, *_RESPONSES)], 0.62)])


def stimuli(times: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Return the trigger channel of an oddball task: 1 for a standard tone, 2 for a target."""
    count = int(times[-1]) + 1
    onsets = np.cumsum(rng.uniform(1.0, 1.4, count))
    codes = np.where(rng.random(count) < 0.25, 2, 1)
    inside = onsets < times[-1] - _RESPONSE_SECONDS
    trigger = np.zeros(len(times))
    trigger[np.searchsorted(times, onsets[inside])] = codes[inside]
    return trigger


def activity(
    field: FloatArray,
    positions: FloatArray,
    trigger: FloatArray,
    sfreq: float,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """Return the maps (n_channels, n_sources) and time courses of all brain activity."""
    n_times = len(trigger)
    # Most cortex faces outward or lies in a fold: lean random directions towards the radial one.
    outward = unit(positions - CENTRE, 1)
    directions = unit(outward + unit(rng.standard_normal(positions.shape), 1), 1)
    directions[-len(_RESPONSES) :] = unit(np.array([row[1] for row in _RESPONSES]), 1)
    maps = np.einsum("cpd,pd->cp", field, directions)

    distance = cdist(positions[:_N_BACKGROUND], positions[:_N_BACKGROUND])
    patches = np.exp(-distance / _PATCH) + np.eye(_N_BACKGROUND)
    patches /= np.linalg.norm(patches, axis=1, keepdims=True)
    background = _principal_maps(maps[:, :_N_BACKGROUND] @ patches)
    courses = [_BACKGROUND * _noise(_one_over_f, background.shape[1], n_times, sfreq, rng)]
    courses += [moment * _rhythm(freq, n_times, sfreq, rng) for _, freq, moment in _RHYTHMS]
    courses += [_response(trigger, codes, peaks, sfreq) for *_, codes, peaks in _RESPONSES]
    return np.hstack([background, maps[:, _N_BACKGROUND:]]), np.vstack(courses)


def _principal_maps(maps: FloatArray) -> FloatArray:
    """Return fewer maps with the same covariance, so that fewer time courses need drawing."""
    size = np.linalg.norm(maps, axis=1, keepdims=True) + np.finfo(float).tiny
    left, strength, _ = np.linalg.svd(maps / size, full_matrices=False)
    # A singular vector's sign differs between linear algebra libraries: fix it.
    left *= np.sign(np.linspace(1, 2, len(left)) @ left)
    return size * (left * strength)[:, strength > 3e-3 * strength[0]]


def _one_over_f(freqs: FloatArray) -> FloatArray:
    """Return a power density that is flat below 0.5 Hz, then 1/f, and steeper above 25 Hz."""
    return 1 / np.hypot(freqs, 0.5) / (1 + (freqs / 25) ** 2)


def _rhythm(freq: float, n_times: int, sfreq: float, rng: np.random.Generator) -> FloatArray:
    """Return an oscillation of about unit RMS that waxes and wanes over seconds."""
    carrier = _noise(lambda f: _bell(f - freq, 0.7), 1, n_times, sfreq, rng)
    slow = _noise(lambda f: 2 * _bell(f, 0.2), 1, n_times, sfreq, rng)
    return carrier * np.exp(0.4 * slow - 0.16)


def _response(
    trigger: FloatArray, codes: tuple[int, ...], peaks: tuple[tuple[float, ...], ...], sfreq: float
) -> FloatArray:
    lag = np.arange(int(_RESPONSE_SECONDS * sfreq)) / sfreq
    wave = np.sum([size * np.exp(-0.5 * ((lag - at) / width) ** 2) for at, width, size in peaks], 0)
    course = np.zeros(len(trigger))
    for onset in np.flatnonzero(np.isin(trigger, codes)):
        course[onset : onset + len(wave)] += wave
    return course


def _noise(
    density: Callable[[FloatArray], FloatArray],
    n_series: int,
    n_times: int,
    sfreq: float,
    rng: np.random.Generator,
) -> FloatArray:
    """Return Gaussian noise with a one-sided power density, per hertz."""
    n_fft = fft.next_fast_len(max(n_times, int(10 * sfreq)), real=True)
    freqs = fft.rfftfreq(n_fft, 1 / sfreq)
    spectrum = rng.standard_normal((n_series, 2 * len(freqs)), np.float32).view(np.complex64)
    spectrum *= np.sqrt(density(freqs) * sfreq * n_fft / 4).astype(np.float32)
    return fft.irfft(spectrum, n_fft)[:, :n_times].astype(float)


def _bell(x: FloatArray, width: float) -> FloatArray:
    return np.exp(-0.5 * (x / width) ** 2) / (width * np.sqrt(2 * np.pi))
