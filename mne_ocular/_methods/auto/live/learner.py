"""When a stream is fitted, and which fit is used."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Any

import mne
import numpy as np

from ...._core.log import one_line
from ...._core.steps import Stepped
from ...._core.typing import BoolArray, FloatArray
from ...._detect.evidence import POSSIBLE
from ...engine import Chunk, Layout
from .doubts import PATIENCE, Doubts, about_withdrawal, unsure
from .fit import SHORTEST, Fit, fit_blocks, prepare
from .memory import Block, Memory

# The maps hardly improve after so many events. Until then, each large deflection starts a fit.
_ENOUGH, _EAGER = 12, 5
# The time to the next fit as a share of the time so far, and at most in seconds: without a model,
# with one of few events, and with one of enough.
_INTERVALS = (0.4, 10.0), (0.5, 30.0), (1.0, 60.0)
# Seconds to the next fit after one that contradicts the model in use.
_RECHECK = 2.0
# Blocks from a deflection that stands out to the fit, which needs to see the blink's end.
_AFTER = 1
# Steps of a fit in a second of the stream: the first number over the values that are fitted or the
# second over the channels, whichever is less, within these limits. Set so that the steps in 20 ms
# take about half of that at most in benchmarks/speed_online.py.
_VALUES, _CHANNELS, _STEPS = 1e7, 15_000, (50, 300)
# Samples that a new filter catches up on in `_CHUNK` seconds of the stream: the first number over
# the channels, but at most the second, and at least that many times real time. Set likewise.
_CHUNK, _CAUGHT_UP, _MOST_CAUGHT_UP, _LEAST_SPEED = 0.02, 25_000, 800, 3


class Change(Enum):
    """What `Learner.add` asks of the engine."""

    NONE, NEW, WITHDRAWN = range(3)


@dataclass
class _Job:
    """A fit under way: its data's first and last block, and then its result."""

    work: Stepped[tuple[Fit | None, Any]] | None
    first: int
    last: int
    steps_per_sample: float
    fit: Fit | None = None
    filter: Any = None
    # What the fit changes, once it has ended.
    change: Change = Change.NONE
    # In samples: when it ended, and up to where its filter has seen the stream.
    ended: int = 0
    seen: int = 0


class Learner:
    """Keeps the stream, and fits on it a few steps at a time.

    Everything is counted in samples, and takes effect at the end of a block. So the output depends
    neither on the chunks nor on the computer's speed.

    Attributes
    ----------
    fit : Fit
        The fit in use, which has no state if there is none.
    filter : CausalFilter | MatrixFilter | None
        Its filter.
    """

    def __init__(
        self, layout: Layout, make: Callable[..., Any], threshold: float, warnings: list[str]
    ) -> None:
        prepare()
        self._make, self._threshold, self._memory = make, threshold, Memory(layout)
        self._doubts = Doubts(threshold, warnings)
        self._seconds = self._memory.length / layout.sfreq
        per_chunk = min(_CAUGHT_UP / layout.n_channels, _MOST_CAUGHT_UP)
        self._chunk = _CHUNK * layout.sfreq
        self._speed = max(per_chunk / self._chunk, _LEAST_SPEED)
        self.fit: Fit = Fit()
        self.filter: Any = None
        self._job: _Job | None = None
        # The last fit, whether or not it was used.
        self._previous = Fit()
        # In blocks: when the next fit is due, the data of the one in use, and since when one is.
        self._due = round(SHORTEST / self._seconds) + 2
        self._first, self._last, self._since = 0, 0, 0

    @property
    def room(self) -> int:
        """The most samples that the next call of `add` may bring."""
        return self._memory.room

    def restart(self) -> None:
        """Learn nothing from the joint between the last sample and the next."""
        self._memory.restart()

    def add(self, chunk: Chunk, steps: FloatArray, present: BoolArray) -> Change:
        """Take samples. Return whether another filter, or none, holds from the next one on."""
        memory, job = self._memory, self._job
        ends_block = memory.add(chunk, steps, present)
        done = job is not None and self._advance(job)
        if not ends_block:
            return Change.NONE
        if self.fit.n_events < _EAGER and memory.stands_out():
            self._due = min(self._due, memory.n_blocks + _AFTER)
        change = self._conclude(job) if job is not None and done else Change.NONE
        if self._job is None and memory.n_blocks >= self._due:
            self._start()
        return change

    def _start(self) -> None:
        memory, now = self._memory, self._memory.n_blocks
        blocks = tuple(memory.blocks)
        work = Stepped(partial(_fit_filter, memory.info, blocks, self._threshold, self._make))
        n_values = len(blocks) * blocks[0].samples.size
        rate = np.clip(min(_VALUES / n_values, _CHANNELS / memory.info["nchan"]), *_STEPS)
        self._job = _Job(work, now - len(blocks), now, rate * self._seconds / memory.length)
        self._due = np.iinfo(int).max

    def _advance(self, job: _Job) -> bool:
        """Do the work that is due. Return whether the fit, or later the catching up, is done."""
        memory = self._memory
        if job.work is not None:
            elapsed = memory.time - job.last * memory.length
            return job.work.advance(int(elapsed * job.steps_per_sample))
        if job.change is not Change.NEW:
            return True
        allowed = int(self._speed * (memory.time - job.ended + self._chunk))
        stop = min(max(job.ended - memory.run_up, 0) + allowed, memory.time)
        if stop > job.seen:
            job.filter.sources(*memory.steps(job.seen, stop))
        job.seen = stop
        return stop == memory.time

    def _conclude(self, job: _Job) -> Change:
        """Judge a finished fit. If it is to be used, bring its filter up to the present first."""
        if job.work is not None:
            try:
                job.fit, job.filter = job.work.result()
            except Exception as error:  # one stretch that cannot be fitted must not end a session
                text = f"Fitting on the stream failed, and will be tried again: {one_line(error)}"
                self._doubts.say("error", text)
            job.work, job.change, job.ended = None, self._judge(job), self._memory.time
            job.seen = max(job.ended - self._memory.run_up, 0)
        if not self._advance(job):
            return Change.NONE
        self._settle(job, job.change)
        return job.change

    def _judge(self, job: _Job) -> Change:
        """Return what a fit changes."""
        new, old, last = job.fit, self.fit, self._previous
        if new is None:
            return Change.NONE
        # A fit on all the data of the one in use, and more, overrules it. Other fits may simply
        # have missed the eyes, as when the person has not blinked lately.
        overrules = job.first == self._first
        if not new.state:
            if unsure(old, self._threshold):
                refuted = True
            elif old.n_events < _EAGER:
                refuted = overrules
            else:  # one movement can hide the eyes from a fit
                refuted = overrules and max(new.probability, last.probability) < POSSIBLE
            return Change.WITHDRAWN if refuted and old.state else Change.NONE
        if unsure(new, self._threshold) and not last.state:
            return Change.NONE  # until the next fit agrees
        if not old.state or new.blinks > old.blinks:
            return Change.NEW
        surer = unsure(old, self._threshold) and not unsure(new, self._threshold)
        enough = (surer or new.n_events >= min(old.n_events, _ENOUGH)) and new.blinks == old.blinks
        weaker = new.state["share"] < old.state["share"]
        return Change.NEW if (overrules if weaker else enough) else Change.NONE

    def _settle(self, job: _Job, change: Change) -> None:
        """Put the judgement into effect, and set the time of the next fit."""
        now = self._memory.n_blocks
        if change is Change.WITHDRAWN:
            text = about_withdrawal(self.fit, self._since * self._seconds, now * self._seconds)
            self._doubts.say("withdrawn", text)
        elif not self.fit.state:
            self._since = now
        if job.fit is not None:
            self._previous = job.fit
            if change is not Change.NONE or not (job.fit.state or self.fit.state):
                self.fit, self.filter = job.fit, job.filter
                self._first, self._last = job.first, job.last
        self._doubts.follow(self.fit, job.last * self._seconds, self._last * self._seconds)
        share, longest = _INTERVALS[bool(self.fit.state) + (self.fit.n_events >= _ENOUGH)]
        if self._doubts.since is not None or bool(self._previous.state) != bool(self.fit.state):
            longest = min(longest, PATIENCE / 2)
        if self.fit.state and not self._previous.state and job.first == self._first:
            longest = _RECHECK
        wait = round(min(share * job.last, longest / self._seconds))
        self._job, self._due = None, min(self._due, job.last + wait)


def _fit_filter(
    info: mne.Info, blocks: tuple[Block, ...], threshold: float, make: Callable[..., Any]
) -> tuple[Fit | None, Any]:
    fit = fit_blocks(info, blocks, threshold)
    return fit, make(fit.state, fit.scale, fit.rows) if fit is not None and fit.state else None
