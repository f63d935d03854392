"""Cutting a recording into trials, for a method that treats each apart."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._core.signal import band_pass
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from .baseline import baseline

# Hertz. Line noise and muscle lie above, and next to nothing of the eyes.
_H_FREQ = 40.0
# Steep enough to leave under 1% of 50 Hz, which would be one source more than can be unmixed.
_ORDER = 12


class Trial(NamedTuple):
    """A stretch of samples, and their weights. At each sample those of all trials sum to one."""

    span: slice
    fade: FloatArray


def trials_of(segments: list[slice], window: int) -> Iterator[Trial]:
    """Yield segments of up to 1.5 windows whole, and longer ones as cross-faded windows."""
    reach = window // 16
    rise = np.sin(np.pi / 2 * (np.arange(2 * reach) + 0.5) / max(2 * reach, 1)) ** 2
    for segment in segments:
        count = max(int(np.ceil((segment.stop - segment.start) / window - 0.5)), 1)
        edges = np.linspace(segment.start, segment.stop, count + 1).round().astype(int)
        for start, stop in pairwise(edges):
            span = slice(max(start - reach, segment.start), min(stop + reach, segment.stop))
            fade = np.ones(span.stop - span.start)
            if start > segment.start:
                fade[: len(rise)] = rise
            if stop < segment.stop:
                fade[len(fade) - len(rise) :] = rise[::-1]
            yield Trial(span, fade)


def private_copy(x: FloatArray, recording: Searched, quiet: BoolArray, window: int) -> FloatArray:
    """Return the signals without line noise and drift, their blinks keeping their shape.

    A high-pass filter would make a blink less one-sided, which is what it is told by.
    """
    changes = np.flatnonzero(np.diff(recording.usable)) + 1
    edges = np.unique(np.r_[changes, [at.start for at in recording.segments], recording.n_times])
    stretches = [slice(*pair) for pair in pairwise(edges)]
    x = band_pass(x, recording.sfreq, None, _H_FREQ, stretches, order=_ORDER)
    for at in recording.segments:
        x[:, at] -= baseline(x[:, at], quiet[at], recording.usable[at], window)
    return x
