"""The default method, on a stream."""

from functools import partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from ...._core.options import check_probability
from ...._core.typing import BoolArray, FloatArray
from ...._detect import Searched
from ...._detect.evidence import THRESHOLD
from ...base import State
from ...engine import Chunk, Components, Engine, Layout
from ..method import learn
from .filter import CausalFilter
from .learner import Learner

_LONGEST_DELAY = 2.0
# Seconds over which a newly learned filter takes over.
_FADE = 0.25


class AutoEngine(Engine):
    """Offline ``auto``'s model as a causal filter, fixed by a calibration or learned as it runs."""

    welcomes_eog = True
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
        self._learner: Learner | None = Learner(
            layout, partial(self.filter_class, layout=layout, latency=self.latency), threshold
        )
        self._filter: Any = None
        self._old: CausalFilter | None = None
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
        self.load(learn(recording), recording.scale)

    def load(self, state: State, scale: FloatArray) -> None:
        """Keep to this model. If it holds no eyes, learn from the stream instead."""
        if state:
            rows = np.arange(self.layout.n_channels)
            self._filter = self.filter_class(state, scale, rows, self.layout, self.latency)
            self._learner = None

    def restart(self) -> None:
        """Take no step from the last sample to the next."""
        self._was_good = np.zeros((self.layout.n_channels, 1), bool)
        if self._filter is not None:
            self._filter.restart()
        if self._learner is not None:
            self._learner.restart()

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
            learned = self._learner.add(
                Chunk(*(each[part] for each in chunk)), steps[part], present[part]
            )
            if learned is not None:
                self._old, self._filter = self._filter, learned
                self._fade = np.linspace(0, 1, round(_FADE * self.layout.sfreq))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def _artifact(self, steps: FloatArray, present: BoolArray) -> FloatArray:
        if self._filter is None:
            return np.zeros(steps.shape)
        artifact = self._filter(steps, present)
        if n := min(len(self._fade), steps.shape[1]):
            old = 0 if self._old is None else self._old(steps[:, :n], present[:, :n])
            artifact[:, :n] = old + self._fade[:n] * (artifact[:, :n] - old)
            self._fade = self._fade[n:]
        return artifact

    def components(self) -> Components:
        """Return the eye maps. All have passed the offline method's tests, so each scores 1."""
        if self._filter is None:
            return super().components()
        maps = self._filter.maps
        return Components(maps, np.ones(maps.shape[1]), self._filter.removed)
