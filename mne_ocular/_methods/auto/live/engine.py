"""The default method, on a stream."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from ...._core.options import check_probability
from ...._core.typing import BoolArray, FloatArray
from ...._detect import Searched
from ...._detect.doubts import about_evidence
from ...._detect.evidence import THRESHOLD
from ...base import State
from ...engine import Chunk, Components, Engine, Layout
from .blinks import BlinkTimes
from .filter import CausalFilter
from .fit import fit_recording
from .learner import Change, Learner

_LONGEST_DELAY = 2.0
# Seconds over which a newly learned filter takes over.
_FADE = 0.25


class AutoEngine(Engine):
    """Offline ``auto``'s model as a causal filter, fixed by a calibration or learned as it runs."""

    welcomes_eog = True
    finds_blinks = True
    # Made of the state, the channels' scale and rows, the layout and the latency.
    filter_class: ClassVar[Any] = CausalFilter

    def __init__(self, layout: Layout, *, delay: float = 0.1, threshold: float = THRESHOLD) -> None:
        super().__init__(layout)
        check_probability("threshold", threshold)
        self._threshold = threshold
        if isinstance(delay, bool) or not isinstance(delay, Real):
            raise TypeError(f"delay must be a number of seconds, not {delay!r}.")
        if not 0 <= float(delay) <= _LONGEST_DELAY:
            raise ValueError(
                f"delay is in seconds, from 0 to {_LONGEST_DELAY:g}, not {delay!r}. For 50 ms, "
                "pass delay=0.05."
            )
        self.latency = int(float(delay) * layout.sfreq + 1e-9)
        self._make: Callable[..., Any] = partial(
            self.filter_class, layout=layout, latency=self.latency
        )
        self._learner: Learner | None = Learner(layout, self._make, threshold, self.warnings)
        self._filter: Any = None
        self._old: Any = None
        self._scores: FloatArray = np.empty(0)
        self._blinks: BlinkTimes = BlinkTimes(layout.sfreq)
        self._fade: FloatArray = np.empty(0)
        self._last: FloatArray = np.zeros((layout.n_channels, 1))
        self.restart()

    @property
    def ready(self) -> bool:
        """Whether it has eye maps."""
        return self._filter is not None

    def calibrate(self, recording: Searched) -> None:
        """Fit offline ``auto``."""
        recording.threshold = self._threshold
        fit = fit_recording(recording)
        about_evidence(recording, adjustable=True)
        self.load(fit.state, recording.scale)
        self._scores = fit.scores

    def load(self, state: State, scale: FloatArray) -> None:
        """Keep to this model. If it holds no eyes, learn from the stream instead."""
        if state:
            self._filter = self._make(state, scale, np.arange(self.layout.n_channels))
            # A model does not keep its evidence, but all its maps have passed.
            self._learner, self._scores = None, np.ones(len(state["labels"]))

    def restart(self) -> None:
        """Take no step from the last sample to the next."""
        self._was_good = np.zeros((self.layout.n_channels, 1), bool)
        for part in (self._filter, self._old, self._learner, self._blinks):
            if part is not None:
                part.restart()

    def process(self, chunk: Chunk) -> FloatArray:
        """Return the artifact, ``latency`` samples ago."""
        good = chunk.good & chunk.usable
        present = good & np.concatenate([self._was_good, good[:, :-1]], axis=1)
        steps = chunk.data - np.concatenate([self._last, chunk.data[:, :-1]], axis=1)
        if not present.all():
            steps[~present] = 0
        self._last, self._was_good = chunk.data[:, -1:].copy(), good[:, -1:]
        if self._learner is None:
            return self._artifact(steps, present)
        parts, start = [], 0
        while start < steps.shape[1]:
            part = np.s_[..., start : start + self._learner.room]
            start += self._learner.room
            parts.append(self._artifact(steps[part], present[part]))
            change = self._learner.add(
                Chunk(*(each[part] for each in chunk)), steps[part], present[part]
            )
            if change is not Change.NONE:
                self._old, self._filter = self._filter, self._learner.filter
                self._scores = self._learner.fit.scores
                self._fade = np.linspace(0, 1, round(_FADE * self.layout.sfreq))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _artifact(self, steps: FloatArray, present: BoolArray) -> FloatArray:
        if self._filter is None:
            artifact = np.zeros(steps.shape)
            self._blinks.add(artifact[0])
        else:
            sources = self._filter.sources(steps, present)
            artifact = self._filter.artifact(sources)
            self._blinks.add(self._filter.blink_weights @ sources)
        if n := min(len(self._fade), steps.shape[1]):
            old = 0
            if self._old is not None:
                old = self._old.artifact(self._old.sources(steps[:, :n], present[:, :n]))
            artifact[:, :n] = old + self._fade[:n] * (artifact[:, :n] - old)
            self._fade = self._fade[n:]
            self._old = self._old if len(self._fade) else None
        return artifact

    def take_blinks(self) -> list[int]:
        """Return the peaks that were found since the last call, in samples before the next one."""
        peaks, now = self._blinks.peaks, self._blinks.time + self.latency
        return [now - peaks.popleft() for _ in range(len(peaks))]

    def components(self) -> Components:
        """Return the eye maps, each with the probability that it is the eyes'."""
        if self._filter is None:
            return super().components()
        maps = self._filter.maps
        return Components(maps, self._scores[: maps.shape[1]], self._filter.removed)
