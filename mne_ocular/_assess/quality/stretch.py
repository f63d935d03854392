"""A stretch of a recording before and after cleaning, in the forms that the metrics need."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.typing import BoolArray, FloatArray, IntArray
from .nuisance import Drift, remove_hum


@dataclass(frozen=True)
class Versions:
    """Some channels before cleaning, after it, and in truth: (n_channels, n_times) each."""

    before: FloatArray
    after: FloatArray
    truth: FloatArray | None = None

    def map(self, function: Callable[[FloatArray], FloatArray]) -> "Versions":
        """Return the same done to each version."""
        truth = None if self.truth is None else function(self.truth)
        return Versions(function(self.before), function(self.after), truth)


@dataclass(frozen=True)
class Stretch:
    """Some channels over whole trials, with margins in which filters settle.

    Attributes
    ----------
    span, own : slice
        The samples of the recording that were read, and those that no other stretch measures.
    segments : list of slice
        The recording's segments, counted from the start of ``span``.
    stored, level, signal : Versions
        The samples in the user's units; without offset and drift; and without mains hum either.
        They are zero where they are not usable.
    """

    span: slice
    own: slice
    segments: list[slice]
    stored: Versions
    level: Versions
    signal: Versions

    @cached_property
    def power(self) -> Versions:
        """The squared signal, at its own samples."""
        return self.signal.map(lambda x: np.square(self.inner(x)))

    @cached_property
    def removed_power(self) -> FloatArray:
        """The same for what was removed."""
        return np.square(self.inner(self.signal.before) - self.inner(self.signal.after))

    def inner(self, x: FloatArray) -> FloatArray:
        """Return signals that cover ``span`` without the margins."""
        return x[..., self.own.start - self.span.start : self.own.stop - self.span.start]

    def owned(self, samples: IntArray) -> IntArray:
        """Return those of the recording's sorted samples that are its own."""
        return samples[slice(*np.searchsorted(samples, [self.own.start, self.own.stop]))]


def levelled(
    stored: Versions,
    drift: Drift,
    kept: BoolArray,
    hum: list[float],
    sfreq: float,
    segments: list[slice],
) -> tuple[Versions, Versions]:
    """Return the `Stretch.level` and `Stretch.signal` of samples, of which some are ``kept``."""

    def without_drift(x: FloatArray) -> FloatArray:
        return drift.remove(x) if kept.all() else drift.remove(x) * kept

    level = stored.map(without_drift)
    if not hum:
        return level, level
    # Strong hum shifts the means that the drift was taken from, so that is taken out again.
    return level, level.map(lambda x: without_drift(remove_hum(x, hum, sfreq, segments)))
