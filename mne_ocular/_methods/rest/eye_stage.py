"""The last stages of the REST chain: decompose, find the eye components, and project them back."""

import numpy as np

from ..._core.typing import BoolArray, FloatArray, IntArray
from ..base import State
from ..blocks import CausalFilter, against_drift_and_mains, imputation, rise, type_scale
from ..engine import Components, Layout
from .asr_live import STEP
from .classifier import Classifier
from .orica import Forgetting, Orica

# ORICA learns from so many samples of each step, so that it forgets alike at any rate.
BLOCK = 16
# Its copy starts at this frequency. Sources are read from one that starts lower.
_LEARNED_ABOVE = 1.0
# Seconds of data for the first covariance, and from one look at the maps to the next.
_WARM_UP = 2.0
_REVIEW = 0.5
# Seconds until a channel that came back is trusted, and until one that was never alive is learned.
_TRUSTED, _REVIVED = 1.0, 15.0


class EyeStage:
    """ORICA and the classifier, one step at a time, on samples in the user's units."""

    def __init__(
        self, layout: Layout, step: int, classifier: Classifier | None, scheme: str, memory: float
    ) -> None:
        n_channels, sfreq = layout.n_channels, layout.sfreq
        self._types, self._classifier, self._step = layout.ch_types, classifier, step
        self._taken = np.linspace(0, step, min(BLOCK, step), endpoint=False).astype(int)
        self._scheme, self._floor = scheme, STEP / (memory * len(self._taken))
        self.to_learn = CausalFilter(against_drift_and_mains(sfreq, _LEARNED_ABOVE), n_channels)
        self.to_read = CausalFilter(against_drift_and_mains(sfreq), n_channels)
        self._rise = rise(step)
        self._n_warm_up = max(round(_WARM_UP / STEP), -(-4 * n_channels // step))
        self._collected: list[tuple[FloatArray, BoolArray]] = []
        self._alive_for: IntArray = np.full(n_channels, 10**9)
        self._dead = self._unknown = np.zeros(n_channels, bool)
        self._filled: FloatArray | None = None
        self._unseen: FloatArray | None = None
        self._n_learned = 0
        # The user's choice of components, which overrules the classifier's.
        self._chosen: BoolArray | None = None
        self.orica: Orica | None = None
        self.scale = np.ones(n_channels)
        self.components = Components(np.empty((n_channels, 0)), np.empty(0), np.empty(0, bool))
        self._removal = self._applied = (np.empty((n_channels, 0)), np.empty((0, n_channels)))

    def state(self, scale: FloatArray) -> State:
        """Return what was learned, for samples divided by ``scale``. Empty before it started."""
        if self.orica is None:
            return {}
        maps, scores, removed, _ = self.components
        learned = {"orica": self.orica.state(), "scale": self.scale / scale, "scores": scores}
        return {**learned, "maps": maps / scale[:, None], "removed": removed.astype(np.uint8)}

    def load(self, state: State, scale: FloatArray) -> None:
        """Go on from a state that was learned on samples divided by ``scale``."""
        self.orica = Orica.from_state(state["orica"], self._scheme, self._floor)
        self.scale, self._chosen = state["scale"] * scale, state.get("chosen")
        self._unknown = np.count_nonzero(self.orica.reduce, axis=0) == 0
        self._review(self.orica, np.asarray(state["removed"], bool))
        self._applied = self._removal

    def take_over(self, other: "EyeStage") -> None:
        """Go on from another stage, but with these filters, as after a break in the data."""
        filters = {"to_learn": self.to_learn, "to_read": self.to_read}
        vars(self).update(vars(other), **filters)

    def step(
        self, learned: FloatArray, x: FloatArray, good: BoolArray, usable: BoolArray
    ) -> FloatArray:
        """Return the eye components' part of ``x``, then learn from its copy above 1 Hz."""
        self._alive_for = np.where(good.all(axis=1), self._alive_for + 1, 0)
        dead = (self._alive_for * STEP < _TRUSTED) & ~self._unknown
        if self.orica is not None and (dead != self._dead).any():
            self._dead = dead
            self._review(self.orica, self.components.removed)
        maps, filters = self._removal
        artifact = maps @ (filters @ x)
        if self._applied is not self._removal:
            before = self._applied[0] @ (self._applied[1] @ x)
            artifact = before + (artifact - before) * self._rise
            self._applied = self._removal
        if usable.all():
            if self.orica is None or (self._alive_for[self._unknown] * STEP > _REVIVED).any():
                self._collect(learned, good)
            elif not (dead | self._unknown).all():
                self._learn(self.orica, learned)
        return artifact

    def _collect(self, learned: FloatArray, good: BoolArray) -> None:
        """Gather a step for the first covariance, and start once there are enough."""
        self._collected.append((learned.copy(), np.asarray(good.all(axis=1))))
        if len(self._collected) < self._n_warm_up:
            return
        x = np.hstack([block for block, _ in self._collected])
        unknown = np.mean([whole for _, whole in self._collected], axis=0) < 0.9
        x[unknown], self._collected = 0.0, []
        if not x.any():
            return
        self.scale, self._unknown, self._chosen = type_scale(x, self._types), unknown, None
        x /= self.scale[:, None]
        self.orica = Orica.start(x @ x.T / x.shape[1], Forgetting(self._scheme, self._floor))
        self.orica.reduce[:, unknown] = self.orica.expand[unknown] = 0.0
        self._dead = np.zeros(len(x), bool)
        self._review(self.orica, np.zeros(len(self.orica.weights), bool))

    def _learn(self, orica: Orica, learned: FloatArray) -> None:
        block = learned[:, self._taken] / self.scale[:, None]
        if self._filled is None:
            orica.update(block)
        else:
            orica.update(self._filled @ block, self._unseen)
        self._n_learned += 1
        if self._n_learned % round(_REVIEW / STEP) == 0:
            self._review(orica, self.components.removed)

    def _review(self, orica: Orica, removed: BoolArray) -> None:
        """Score the present maps, and choose the components to remove."""
        mixing = orica.mixing()
        maps, scores = mixing * self.scale[:, None], np.zeros(mixing.shape[1])
        if self._classifier is None:
            removed = np.zeros(len(scores), bool)
        else:
            scores = self._classifier.score(maps)
            removed = self._classifier.decide(scores, np.sum(mixing**2, axis=0), removed)
        removed = removed if self._chosen is None else self._chosen
        filters = orica.unmixing()[removed]
        self._filled = None
        if self._dead.any():
            self._filled = imputation(mixing @ mixing.T, self._dead)
            self._unseen = mixing - self._filled @ mixing
            filters = filters @ self._filled
        self._removal = maps[:, removed], filters / self.scale
        self.components = Components(maps, scores, removed, orica.nonstationarity)
