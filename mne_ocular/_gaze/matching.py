"""Pairing the events of two devices block by block, and refusing a match that could be wrong."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import bdtrc

from .._core.typing import BoolArray, FloatArray, IntArray
from .clock import LARGEST_DRIFT, Clock
from .search import Run, Search
from .trains import Train

LEAST_PAIRS = 3
_BOUNCE = 0.06  # s; a code that comes again this soon is the same trigger
_MOST_RIVALS = 1000
_CLEAR_LEAD = 3.0
# Odds against chance, as powers of ten: what every block needs, and what outweighs a low share.
_LEAST_ODDS, _OVERWHELMING = 3.0, 20.0


class PoorMatch(ValueError):
    """No clock pairs more events than chance would."""


class AmbiguousMatch(ValueError):
    """Several clocks pair the events about equally well."""


@dataclass(frozen=True)
class Block:
    """The pairs of a stretch in which neither device paused, and its clock."""

    clock: Clock
    main: Train
    other: Train

    @property
    def residuals(self) -> FloatArray:
        """How much later the other device's events are, in seconds."""
        return self.clock.to_main(self.other.times) - self.main.times


def match_trains(main: Train, other: Train, tolerance: float, by_code: bool) -> list[Block]:
    """Return the blocks in the order of time, or raise PoorMatch or AmbiguousMatch.

    As in Orhan and Mathan (2015), the longest common run is taken out, and the search is repeated
    on what is left. With ``by_code`` only equal codes pair. Without, the labels may differ.
    """
    if by_code:
        shared = set(main.codes) & set(other.codes)
        main, other = (t[np.array([c in shared for c in t.codes], bool)] for t in (main, other))
    main, other = (_undoubled(t, 0.0 if by_code else tolerance) for t in (main, other))
    if min(len(main), len(other)) < LEAST_PAIRS:
        raise PoorMatch(f"there are {len(main)} and {len(other)}, and each needs {LEAST_PAIRS}")
    labels = np.unique(np.r_[main.codes, other.codes], return_inverse=True)[1]
    matcher = _Matcher(main.times, other.times, np.split(labels, [len(main)]), tolerance, by_code)
    return [Block(run.clock, main[run.a], other[run.b]) for run in matcher.runs()]


def _undoubled(train: Train, within: float) -> Train:
    """Keep the first of events that share a code and follow at once, or are this close."""
    codes = np.unique(train.codes, return_inverse=True)[1]
    order = np.lexsort((train.times, codes))
    again = (np.diff(codes[order]) == 0) & (np.diff(train.times[order]) < _BOUNCE)
    train = train[np.setdiff1d(order, order[1:][again])]
    return train[np.diff(train.times, prepend=-np.inf) >= within]


class _Matcher:
    def __init__(
        self, a: FloatArray, b: FloatArray, labels: list[IntArray], tolerance: float, by_code: bool
    ) -> None:
        self.a, self.b, self.tolerance, self.by_code = a, b, tolerance, by_code
        self.labels = labels
        self.keys = labels if by_code else [0 * each for each in labels]
        self.whole = Search(a, b, self.keys[0], self.keys[1], tolerance)

    def runs(self) -> list[Run]:
        """Return the runs that can be trusted, if together they make a match."""
        runs: list[Run] = []
        left = [(0, len(self.a), 0, len(self.b))]
        while left:
            a0, a1, b0, b1 = left.pop()
            if min(a1 - a0, b1 - b0) < LEAST_PAIRS:
                continue
            try:
                run = self._best(slice(a0, a1), slice(b0, b1))
            except (PoorMatch, AmbiguousMatch):
                if not runs:
                    raise
                continue
            runs.append(run)
            left += [(a0, run.a[0], b0, run.b[0]), (run.a[-1] + 1, a1, run.b[-1] + 1, b1)]
        runs = self._joined(sorted(runs, key=lambda run: run.a[0]))
        n_pairs, n_events = sum(map(len, runs)), min(len(self.a), len(self.b))
        possible = min(int(inside.sum()) for inside in self._overlap(runs[0].clock, runs[-1].clock))
        if (n_pairs < possible / 2 or n_pairs < n_events / 4) and not any(
            self._odds(self.whole, run, self._lattice_chance(run)) > _OVERWHELMING for run in runs
        ):
            raise self._poor(n_pairs)
        return runs

    def _best(self, a: slice, b: slice) -> Run:
        """Return the one run that stands out among these events."""
        keys = self.keys[0][a], self.keys[1][b]
        search = Search(self.a[a], self.b[b], *keys, self.tolerance)
        run = search.longest() if search.n_candidates else None
        if run is None or len(run) < LEAST_PAIRS or self._odds(search, run) < _LEAST_ODDS:
            raise self._poor(0 if run is None else len(run))
        labels = self.labels[0][a], self.labels[1][b]
        # In a periodic stretch the seed fell on any one of many offsets. Move to the best.
        for moves_left in (2, 1, 0):
            own = self._agreeing(run, labels)
            rivals = [r for r in self._rivals(search, run, labels) if len(r) >= 0.6 * len(own)]
            leads = np.array([self._lead(search, own, rival) for rival in rivals])
            if not moves_left or leads.min(initial=0) >= -1:
                break
            best = rivals[int(leads.argmin())]
            run = search.grow(search.pairs(best.clock, best.a[0], best.a[-1] + 1))
        if leads.min(initial=np.inf) <= _CLEAR_LEAD:
            if len(run) < 0.55 * min(len(search.a), len(search.b)):
                raise self._poor(len(run))
            shift = abs(rivals[int(leads.argmin())].clock.offset - run.clock.offset)
            raise AmbiguousMatch(
                f"one offset pairs {len(run)} of them, and another, {shift:.3g} s away, fits "
                "about as well"
            )
        core = search.trimmed(run)
        found = Run(search.refit(core), core.a + a.start, core.b + b.start)
        # Experiments draw their intervals from few values, so short runs recur by chance.
        if len(run) < min(len(self.a), len(self.b)) / 2 and (
            self._odds(search, run, self._lattice_chance(found)) < _LEAST_ODDS
        ):
            raise self._poor(len(run))
        return found

    def _poor(self, n_pairs: int) -> PoorMatch:
        return PoorMatch(
            f"the best fit pairs only {n_pairs} of {len(self.a)} and {len(self.b)} to within "
            f"{1000 * self.tolerance:.0f} ms, which could be chance"
        )

    def _odds(self, search: Search, run: Run, chance: float = 0.0) -> float:
        """Return the odds, as a power of ten, against any clock pairing so many by chance."""
        n_events = min(np.ptp(run.a), np.ptp(run.b))
        span = search.a[run.a[-1]] - search.a[run.a[0]]
        # One pair comes free with the offset, and a measurable drift gives more tries.
        drift = max(abs(run.clock.rate - 1), LARGEST_DRIFT / 10)
        tries = search.n_candidates * (1 + drift * span / search.tolerance)
        # So does the choice of where the run ends.
        tries *= 1 + min(len(search.a), len(search.b)) - len(run)
        tail = bdtrc(min(len(run) - 2, n_events - 1), n_events, max(search.chance, chance))
        return float(-np.log10(max(tail, 1e-300) * tries))

    def _lattice_chance(self, run: Run) -> float:
        """Return the share of its neighbours that pair when an event is given a wrong partner."""
        search, rng, shares = self.whole, np.random.default_rng(0), [0.0]
        for a in rng.choice(run.a, 100):
            partners = np.flatnonzero(search.keys_b == search.keys_a[a])
            b = rng.choice(partners)
            if b != run.b[np.searchsorted(run.a, a)]:
                clock = Clock(search.b[b] - run.clock.rate * search.a[a], run.clock.rate)
                first, last = max(a - 3, 0), min(a + 4, len(search.a))
                shares.append((len(search.pairs(clock, first, last)) - 1) / (last - first - 1))
        return float(np.mean(shares))

    def _rivals(self, search: Search, run: Run, labels: tuple[IntArray, IntArray]) -> list[Run]:
        """Return other ways to pair the events that a run spans."""
        rivals = []
        for clock in islice(search.shifts(run), _MOST_RIVALS):
            rival = search.pairs(clock, run.a[0], run.a[-1] + 1)
            if len(rival) >= 2:
                rivals.append(self._agreeing(rival, labels))
        return rivals

    def _agreeing(self, run: Run, labels: tuple[IntArray, IntArray]) -> Run:
        """Return the pairs that follow one rule from the finer labels to the coarser."""
        fine, coarse = labels[0][run.a], labels[1][run.b]
        if self.by_code or not (np.ptp(fine) and np.ptp(coarse)):
            return run
        if len(np.unique(labels[0])) < len(np.unique(labels[1])):
            fine, coarse = coarse, fine
        size = coarse.max() + 1
        kinds, kind_of, counts = np.unique(
            fine * size + coarse, return_inverse=True, return_counts=True
        )
        order = np.lexsort((-counts, kinds // size))
        commonest = np.zeros(len(kinds), bool)
        commonest[order[np.diff(kinds[order] // size, prepend=-1) != 0]] = True
        return run[commonest[kind_of]]

    def _lead(self, search: Search, run: Run, rival: Run) -> float:
        """Return how many more events a run explains than its rival, in standard deviations."""
        won, lost = self._unexplained(search, run, rival), self._unexplained(search, rival, run)
        return (won - lost) / np.sqrt(1 + 2 * min(won, lost))

    def _unexplained(self, search: Search, run: Run, by: Run) -> float:
        """Count the events that a run pairs and another does not, though it had the chance."""
        count = 0.0
        sides = (
            (run.a, by.a, by.clock.to_other(search.a), search.b, search.keys_a),
            (
                run.b,
                by.b,
                by.clock.to_main(search.b),
                search.a[run.a[0] : run.a[-1] + 1],
                search.keys_b,
            ),
        )
        for paired, taken, times, facing, keys in sides:
            alone = paired[np.bincount(taken, minlength=len(keys))[paired] == 0]
            rarity = np.log(len(keys) / np.bincount(keys)[keys[alone]])
            within = (times[alone] > facing[0]) & (times[alone] < facing[-1])
            # A rare code that both devices have says more than one of a hundred alike.
            count += np.maximum(rarity[within], 1).sum()
        return count

    def _overlap(self, first: Clock, last: Clock) -> tuple[BoolArray, BoolArray]:
        """Return the events of each train that fall between the ends of the other."""
        a, b, slack = self.a, self.b, self.tolerance
        return (
            (first.to_other(a) > b[0] - slack) & (last.to_other(a) < b[-1] + slack),
            (first.to_main(b) > a[0] - slack) & (last.to_main(b) < a[-1] + slack),
        )

    def _joined(self, runs: list[Run]) -> list[Run]:
        """Join neighbours that one clock serves."""
        joined = runs[:1]
        for run in runs[1:]:
            both = Run(run.clock, np.r_[joined[-1].a, run.a], np.r_[joined[-1].b, run.b])
            clock = self.whole.refit(both)
            error = self.b[both.b] - clock.to_other(self.a[both.a])
            apart = np.r_[
                tuple(self.b[r.b] - r.clock.to_other(self.a[r.a]) for r in (joined[-1], run))
            ]
            if error.std() < 1.2 * apart.std() + 1e-6:
                joined[-1] = Run(clock, both.a, both.b)
            else:
                joined.append(run)
        return joined
