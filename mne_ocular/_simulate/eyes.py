"""Blinks and saccades, as changes of a dipole in each eye."""

import numpy as np

from .._core.typing import FloatArray

# The lid sliding over the cornea acts as a dipole that points forward and up. Its moment, in A·m,
# makes a typical blink about 150 µV at Fp1.
_LID = 2.8e-7 * np.array([0.0, 0.68, 0.73])
# The standing dipole from retina to cornea turns with the gaze. Its moment gives about 12 µV
# per degree in the horizontal EOG.
_CORNEO_RETINAL = 1.0e-6
# The shortest times from one event's start to the next, in seconds.
_BLINK_GAP = 0.5
_SACCADE_GAP = 0.2
MAX_BLINK_RATE = 1.5
MAX_SACCADE_RATE = 4.0

# An event's onset and duration, in seconds.
Span = tuple[float, float]


def blinks(
    times: FloatArray, rate: float, rng: np.random.Generator
) -> tuple[FloatArray, list[Span]]:
    """Return the dipole moments of blinks, shaped (2 eyes, 3, n_times), and their spans."""
    lids = np.zeros((2, len(times)))
    spans = []
    for onset in _onsets(times[-1] - 0.6, rate, _BLINK_GAP, rng):
        closing, opening = rng.uniform(0.08, 0.13), rng.uniform(0.17, 0.35)
        size = rng.lognormal(0.0, 0.25) * rng.normal(1.0, 0.03, (2, 1))
        during = slice(*np.searchsorted(times, [onset, onset + closing + opening]))
        lag = times[during] - onset
        # The lid falls fast, and comes back ever more slowly.
        reopened = np.clip((lag - closing) / opening, 0, 1) ** 0.75
        lids[:, during] += size * _ease(lag / closing) * (1 - _ease(reopened))
        spans.append((onset, closing + opening))
    return lids[:, np.newaxis] * _LID[:, np.newaxis], spans


def saccades(
    times: FloatArray, rate: float, rng: np.random.Generator
) -> tuple[FloatArray, list[Span]]:
    """Return the dipole moments of gaze shifts, shaped (2 eyes, 3, n_times), and their spans.

    The eyes glance away from a fixation point, and come back after 0.3 to 1.5 s.
    """
    gaze = np.zeros((2, len(times)))
    spans = []
    onsets = _onsets(times[-1] - 0.6, rate / 2, 2 * _SACCADE_GAP, rng)
    for away, limit in zip(onsets, np.r_[onsets, times[-1]][1:], strict=True):
        back = min(away + rng.uniform(0.3, 1.5), limit - _SACCADE_GAP)
        degrees = rng.uniform(4.0, 16.0)
        axis = rng.choice([0, 180, 90, 270], p=[0.35, 0.35, 0.15, 0.15])
        angle = np.radians(rng.normal(axis, 12.0))
        duration = 0.021 + 0.0022 * degrees  # larger saccades last longer
        during = slice(*np.searchsorted(times, [away, back + duration]))
        course = _ease((times[during] - away) / duration) - _ease((times[during] - back) / duration)
        gaze[:, during] = np.radians(degrees) * np.outer([np.cos(angle), np.sin(angle)], course)
        spans += [(away, duration), (back, duration)]
    right, up = gaze
    turned = [np.sin(right) * np.cos(up), np.cos(right) * np.cos(up) - 1, np.sin(up)]
    return _CORNEO_RETINAL * np.array([turned, turned]), spans


def _onsets(last: float, rate: float, gap: float, rng: np.random.Generator) -> FloatArray:
    """Return ``rate`` random times a second, from 0.3 s to ``last`` and at least ``gap`` apart."""
    first = 0.3
    if rate == 0 or last <= first:
        return np.empty(0)
    count = min(round(rate * (last + 0.6)), 1 + int((last - first) / gap))
    slack = last - first - gap * (count - 1)
    return first + np.sort(rng.uniform(0, slack, count)) + gap * np.arange(count)


def _ease(x: FloatArray) -> FloatArray:
    """Return a smooth step from 0 at x = 0 to 1 at x = 1."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(x, 0, 1))
