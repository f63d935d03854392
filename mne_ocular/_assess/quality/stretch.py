"""A stretch of a recording before and after cleaning, in the forms that the metrics need."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._contract.grid import Grid
from ..._core.cached import cached_property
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
    """Whole trials of a recording, with margins in which filters settle.

    Attributes
    ----------
    span : slice
        The samples of the recording that are read, margins included.
    own : slice
        Those that are measured here, and in no other stretch.
    segments : list of slice
        The recording's segments, counted from the start of ``span``.
    trials : ndarray of int
        The first sample of each of its own trials.
    runs : ndarray of int
        The first sample of each run of its own samples. A run lies within one trial and one step
        of the time line, and its samples are alike in being usable, quiet, a blink or a saccade.
    drift : Drift
        The drift within ``span``.
    grid : Grid
        The time axis of a decimated copy of ``span``.
    """

    span: slice
    own: slice
    segments: list[slice]
    trials: IntArray
    runs: IntArray
    drift: Drift
    grid: Grid

    @property
    def inner(self) -> slice:
        """Its own samples, counted from the start of ``span``."""
        return slice(self.own.start - self.span.start, self.own.stop - self.span.start)

    @cached_property
    def lengths(self) -> IntArray:
        """The number of samples in each run."""
        return np.diff(self.runs, append=self.own.stop)

    def owned(self, samples: IntArray) -> IntArray:
        """Return those of the sorted samples that are its own."""
        return samples[slice(*np.searchsorted(samples, [self.own.start, self.own.stop]))]

    def by_run(self, x: FloatArray) -> FloatArray:
        """Return the sum over each run of signals that cover ``span``."""
        return np.add.reduceat(x[:, self.inner], self.runs - self.own.start, axis=1)

    def by_trial(self, by_run: FloatArray) -> FloatArray:
        """Return the sum over each trial of values for the runs, on the last axis."""
        return np.add.reduceat(by_run, np.searchsorted(self.runs, self.trials), axis=-1)


@dataclass(frozen=True)
class Block:
    """Some channels of a stretch in the user's units, zero where samples are not usable.

    Attributes
    ----------
    stretch : Stretch
        Where it lies.
    rows : slice
        Which of the compared channels it has.
    stored, level, signal : Versions
        The samples as they are; without offset and drift; and without mains hum either.
    """

    stretch: Stretch
    rows: slice
    stored: Versions
    level: Versions
    signal: Versions

    @classmethod
    def of(
        cls,
        stretch: Stretch,
        rows: slice,
        stored: Versions,
        left_out: BoolArray | None,
        hum: list[float],
        sfreq: float,
    ) -> "Block":
        """Return the block of these samples, which are zero where ``left_out``."""

        def levelled(x: FloatArray) -> FloatArray:
            x = stretch.drift.remove(x)
            if left_out is not None:
                np.copyto(x, 0, where=left_out)
            return x

        signal = level = stored.map(levelled)
        if hum:  # strong hum shifts the means that the drift was taken from: level again
            signal = level.map(lambda x: levelled(remove_hum(x, hum, sfreq, stretch.segments)))
        return cls(stretch, rows, stored, level, signal)

    @cached_property
    def power(self) -> Versions:
        """The sum of the squared signal over each run, shape (n_channels, n_runs)."""
        x, y = self.signal.before, self.signal.after
        return Versions(self.stretch.by_run(x * x), self.stretch.by_run(y * y))

    @cached_property
    def removed_power(self) -> FloatArray:
        """The same for what was removed."""
        removed = self.signal.before - self.signal.after
        return self.stretch.by_run(np.square(removed, out=removed))
