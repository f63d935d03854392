"""The longest run of events that two trains have in common, judged by their intervals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._core.typing import BoolArray, FloatArray, IntArray
from .clock import LARGEST_DRIFT, Clock

_WINDOW = 32  # events that vote on a clock
_MOST_WINDOWS = 6
_MISS = 0.7  # what a run pays for an event that both trains have, in different places


@dataclass(frozen=True)
class Run:
    """A clock, and the indices of the events that it pairs."""

    clock: Clock
    a: IntArray
    b: IntArray

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, index: slice | BoolArray) -> "Run":
        return Run(self.clock, self.a[index], self.b[index])


class Search:
    """Two trains of sorted times. Events pair if they coincide and their keys are equal."""

    def __init__(
        self, a: FloatArray, b: FloatArray, keys_a: IntArray, keys_b: IntArray, tolerance: float
    ) -> None:
        self.a, self.b, self.keys_a, self.keys_b, self.tolerance = a, b, keys_a, keys_b, tolerance
        # With each key moved to a stretch of time of its own, one sorted search serves all keys.
        self._apart = 4 * (np.abs(a).max() + np.abs(b).max() + 1)
        self._order = np.lexsort((b, keys_b))
        self._spread_b = (b + keys_b * self._apart)[self._order]
        n_keys = max(keys_a.max(), keys_b.max()) + 1
        same_key = np.bincount(keys_a, minlength=n_keys) @ np.bincount(keys_b, minlength=n_keys)
        self.n_candidates = int(same_key)
        # The chance that an event of the sparser train finds a partner under a wrong clock.
        density = max(_density(a, tolerance), _density(b, tolerance)) * same_key / (len(a) * len(b))
        self.chance = float(np.clip(2 * tolerance * density, 1e-9, 0.9))

    def pairs(self, clock: Clock, first: int = 0, last: int | None = None) -> Run:
        """Return the pairs that this clock makes, for these events of the first train."""
        a = np.arange(first, len(self.a) if last is None else last)
        wanted = clock.to_other(self.a[a]) + self.keys_a[a] * self._apart
        right = np.minimum(np.searchsorted(self._spread_b, wanted), len(self.b) - 1)
        left = np.maximum(right - 1, 0)
        to_left, to_right = (np.abs(self._spread_b[side] - wanted) for side in (left, right))
        distance = np.minimum(to_left, to_right)
        close = distance <= self.tolerance
        a, b = a[close], self._order[np.where(to_left <= to_right, left, right)[close]]
        # Of several events that want the same partner, the closest gets it.
        by_partner = np.lexsort((distance[close], b))
        keep = np.sort(by_partner[np.diff(b[by_partner], prepend=-1) != 0])
        return Run(clock, a[keep], b[keep])

    def refit(self, run: Run) -> Clock:
        """Return the clock that suits a run's pairs best."""
        main, other = self.a[run.a], self.b[run.b]
        noise = np.std(other - Clock.fit(main, other).to_other(main))
        return Clock.fit(main, other, noise if len(run) > 2 else self.tolerance / 2)

    def longest(self) -> Run | None:
        """Return the longest run that grows from any window of the first train."""
        starts = np.linspace(0, max(len(self.a) - _WINDOW, 0), _MOST_WINDOWS).astype(int)
        best = None
        # A short train that covers only part of a long one may lie between the windows.
        if len(self.a) > 3 * len(self.b) + _WINDOW:
            run = Search(self.b, self.a, self.keys_b, self.keys_a, self.tolerance).longest()
            if run is None:
                return None
            clock = Clock(-run.clock.offset / run.clock.rate, 1 / run.clock.rate)
            return Run(clock, run.b, run.a)
        for first in np.unique(starts // 8 * 8):
            last = min(first + _WINDOW + 8, len(self.a))
            if best is not None and best.a[0] <= first + 8 and last - 8 <= best.a[-1]:
                continue
            for clock in self._seeds(first, last):
                run = self.grow(self.pairs(clock, first, last))
                if len(run) > (1 if best is None else len(best)):
                    best = run
        return best

    def grow(self, run: Run) -> Run:
        """Extend a run as far as its clock holds, in steps over which the drift is known."""
        for _ in range(30):
            if len(run) < 2:
                break
            ends = self.a[run.a[[0, -1]]]
            reach = max(ends[1] - ends[0], 10.0)
            first, last = np.searchsorted(self.a, ends + [-reach, reach])
            first, last = max(min(first, run.a[0] - 8), 0), max(last, run.a[-1] + 9)
            longer = self._densest(self.pairs(self.refit(run), first, min(last, len(self.a))))
            if np.array_equal(longer.a, run.a):
                return longer
            run = longer
        return run

    def shifts(self, run: Run) -> Iterator[Clock]:
        """Yield the clocks with a run's rate that pair many of its events in another way."""
        chosen = run.a[np.unique(np.linspace(0, len(run) - 1, _WINDOW).astype(int))]
        offsets, votes = self._votes(chosen, run.clock.rate)
        left = np.abs(offsets - run.clock.offset) > 2 * self.tolerance
        left &= votes >= max(2, 0.4 * len(chosen))
        taken: set[int] = set()
        for index in np.flatnonzero(left)[np.argsort(-votes[left], kind="stable")]:
            slot = int(offsets[index] // (2 * self.tolerance))
            if slot not in taken:
                taken.update((slot - 1, slot, slot + 1))
                yield Clock(float(offsets[index]), run.clock.rate)

    def _seeds(self, first: int, last: int) -> list[Clock]:
        """Return the three clocks on which most events of a window agree."""
        span = self.a[last - 1] - self.a[first]
        n_steps = min(int(LARGEST_DRIFT * span / (1.5 * self.tolerance)), 400)
        step = LARGEST_DRIFT / (n_steps + 0.5)
        found = []
        for k in sorted(range(-n_steps, n_steps + 1), key=abs):
            offsets, votes = self._votes(np.arange(first, last), 1 + k * step)
            for _ in range(3 if len(votes) else 0):
                top = votes.argmax()
                found.append((votes[top], Clock(float(offsets[top]), 1 + k * step)))
                votes = np.where(np.abs(offsets - offsets[top]) > 2 * self.tolerance, votes, 0)
            if found and max(count for count, _ in found[-3:]) > 0.6 * max(last - first, 16):
                break
        return [clock for _, clock in sorted(found, key=lambda seed: -seed[0])[:3]]

    def _votes(self, chosen: IntArray, rate: float) -> tuple[FloatArray, IntArray]:
        """Return the offsets that would pair these events, and how many each would pair."""
        offsets = self.b - rate * self.a[chosen, None]
        offsets = np.sort(offsets[self.keys_a[chosen, None] == self.keys_b])
        beyond = np.searchsorted(offsets, offsets + 2 * self.tolerance, "right")
        index = np.arange(len(offsets))
        return (offsets + offsets[beyond - 1]) / 2, beyond - index

    def trimmed(self, run: Run) -> Run:
        """Cut a run back to where it misses as rarely as it does at its best.

        After a pause of about a whole number of intervals, the old clock still pairs some events.
        """
        misses = _misses(run)
        if len(misses) < 12:
            return run
        # A few pairs beyond a stretch that one device missed altogether prove little.
        skipped = np.maximum(np.diff(run.a), np.diff(run.b))
        misses = misses + (skipped > 5 * np.median(skipped))
        size = min(max(len(misses) // 3, 6), 40)
        usual = max(np.percentile(np.convolve(misses, np.ones(size) / size, "valid"), 25), 0.05)
        wrong = 4 * usual + 0.3
        # The log-likelihood ratio of two Poisson rates of misses.
        return _best_stretch(run, wrong - usual - misses * np.log(wrong / usual))

    def _densest(self, run: Run) -> Run:
        """Return the stretch of a run in which pairs most outweigh misses: a pause ends it."""
        if len(run) < 2:
            return run
        return _best_stretch(run, max(-np.log(self.chance), 1) - _MISS * _misses(run))


def _misses(run: Run) -> IntArray:
    """Count what both trains have between successive pairs. One alone may have its own events."""
    return np.maximum(np.minimum(np.diff(run.a), np.diff(run.b)) - 1, 0)


def _best_stretch(run: Run, gains: FloatArray) -> Run:
    """Return the consecutive pairs for which the gains between them add up to most."""
    score = np.r_[0, np.cumsum(gains)]
    last = int(np.argmax(score - np.minimum.accumulate(score)))
    return run[int(np.argmin(score[: last + 1])) : last + 1]


def _density(times: FloatArray, tolerance: float) -> float:
    """Return the events per second, leaving out long breaks."""
    intervals = np.diff(times)
    if not len(intervals):
        return 0.0
    return 1 / max(np.minimum(intervals, 3 * np.percentile(intervals, 75)).mean(), tolerance)
