"""The default method, on a stream."""

from dataclasses import replace
from math import ceil
from numbers import Real

import numpy as np
from scipy import signal

from ...._core.findings import Finding
from ...._core.options import check_probability
from ...._core.typing import BoolArray, FloatArray
from ...._detect import Searched
from ...._detect.evidence import THRESHOLD, strength
from ...._detect.eye_model import EyeModel
from ...._detect.features import FRAME_RATE
from ...._detect.findings import UNPLACED, uncertain_map, warn_of_evidence
from ...base import State, removed
from ...engine import Chunk, Components, Engine, Layout
from .. import state as states
from .filter import CausalFilter, causal
from .learner import Learner

_LONGEST_DELAY = 2.0
# Hertz: what takes out a steady drift, the top of the eyes' band, and the mains frequencies.
_HIGH_PASS, _LOW_PASS, _MAINS = 0.06, 35.0, (50.0, 60.0)
# The share of the way to new maps that is gone in each frame.
_FADE = 0.2
# Seconds for which a channel stays out of the filters after a fault, or a pop takes to fade.
_HOLD = 1.0
# Seconds for which evidence must stay weak before a warning. A first blink is often doubtful on its
# own, and people blink again within this time.
_PATIENCE = 15.0


class AutoEngine(Engine):
    """Offline ``auto``'s model under a causal network, from a calibration or learned as it runs."""

    welcomes_eog = True
    finds_blinks = True

    def __init__(self, layout: Layout, *, delay: float = 0.1, threshold: float = THRESHOLD) -> None:
        super().__init__(layout)
        check_probability("threshold", threshold)
        _check_delay(delay)
        n, sfreq = layout.n_channels, layout.sfreq
        self._threshold, self.latency = threshold, int(float(delay) * sfreq + 1e-9)
        self._sections, self._smoothing = _smoother(sfreq)
        self._filter = CausalFilter(sfreq, max(self.latency - self._smoothing, 0), n)
        self._learner: Learner | None = Learner(layout)
        self._model: EyeModel | None = None
        self._scale, self._last = np.ones((n, 1)), np.zeros((n + len(layout.eog_names), 1))
        self._maps, self._fading = np.zeros((2, n, 3))
        self._components = super().components()
        self._time, self._frames, self._has_blinks, self._is_new = 0, 0, False, False
        self._last_fault, self._rows = np.full(n, -np.inf), np.ones(n, bool)
        # For each kind of warning, the sample from which it was due, or None once it was given.
        self._due: dict[str, int | None] = {}
        self.restart()

    @property
    def ready(self) -> bool:
        """Whether it has eye maps."""
        return bool(len(self._components.scores))

    def calibrate(self, recording: Searched) -> None:
        """Fit offline ``auto``."""
        recording.threshold = self._threshold
        state = states.learn(recording)
        warn_of_evidence(recording, adjustable=True)
        self.load(state, recording.scale)

    def load(self, state: State, scale: FloatArray) -> None:
        """Keep to this model. If it holds no eyes, learn from the stream instead."""
        if state:
            self._learner = None
            self._adopt(states.eye_model(state)[0], scale, state)
            self._fading[:] = self._maps
            self._solve()

    def _adopt(self, model: EyeModel, scale: FloatArray, state: State) -> None:
        """Take a model on the sensors, with the ``labels``, ``probabilities`` and ``strengths``."""
        n_maps, self._scale = model.maps.shape[1], scale[:, None]
        shown = [k for k in states.shown(state) if k < n_maps]
        chosen = removed(state, state["labels"])
        self._model, self._is_new, self._maps = model, True, np.zeros(self._maps.shape)
        self._maps[:, :n_maps] = self._scale * model.maps * (state["strengths"] * chosen)[:n_maps]
        maps = self._scale * model.maps[:, shown]
        self._components = Components(maps, state["probabilities"][shown], chosen[shown])
        self._has_blinks = state["labels"][0] == "blink" and 0 in shown

    def _solve(self) -> None:
        """Give the filter the model for the channels that are present."""
        model, rows = self._model, self._rows
        self._filter.use(
            causal(model.on_rows(rows)) if model and rows.any() else None, rows, self._scale
        )
        self._is_new = False

    def restart(self) -> None:
        """Take no step from the last sample to the next."""
        self._was_good, self._fresh = np.zeros((self.layout.n_channels, 1), bool), True
        self._smoothed = np.zeros((len(self._sections), len(self._last), 2))
        self._filter.restart()

    def process(self, chunk: Chunk) -> FloatArray:
        """Return the artifact, ``latency`` samples ago."""
        good, n = chunk.good & chunk.usable, self.layout.n_channels
        present = good & np.concatenate([self._was_good, good[:, :-1]], axis=1)
        x = np.concatenate([chunk.data, chunk.eog]) if len(chunk.eog) else chunk.data
        steps = x - np.concatenate([self._last, x[:, :-1]], axis=1)
        if not present.all():
            steps[:n][~present], steps[n:, ~present.any(axis=0)] = 0, 0
            present[:, 0] |= self._fresh & good[:, 0]  # no step leads to the first sample
        self._last, self._was_good, self._fresh = x[:, -1:].copy(), good[:, -1:], False
        smooth, self._smoothed = signal.sosfilt(self._sections, steps, zi=self._smoothed)
        artifact, start, hop = np.empty(chunk.data.shape), 0, self.layout.sfreq / FRAME_RATE
        while start < steps.shape[1]:
            end = ceil(self._frames * hop - 1e-9) + 1
            part = slice(start, min(start + end - self._time, steps.shape[1]))
            times = self._time + np.arange(part.stop - start)
            if self._learner is not None:
                every = np.ones((len(x) - n, len(times)), bool)
                self._learner.add(smooth[:, part], np.concatenate([present[:, part], every]))
            self._last_fault[~present[:, part].all(axis=1)] = end
            progress = np.minimum(times / hop - self._frames + 1, 1)
            sources = self._filter.sources(smooth[:n, part], progress)
            artifact[:, part] = self._artifact(sources, steps[:n, part], present[:, part])
            self._time, start = self._time + len(times), part.stop
            while self._time > self._frames * hop + 1 - 1e-9:
                self._frame()
        return artifact

    def _artifact(self, sources: FloatArray, steps: FloatArray, present: BoolArray) -> FloatArray:
        return self._fading @ sources

    def _frame(self) -> None:
        self._frames += 1
        self._fading += _FADE * (self._maps - self._fading)
        self._last_fault[self._filter.popping()] = self._time
        rows = self._time - self._last_fault > _HOLD * self.layout.sfreq
        if self._is_new or (rows != self._rows).any():
            self._rows = rows
            self._solve()
        elif self._learner is not None:
            try:
                if self._learner.advance():
                    self._follow(self._learner)
            except np.linalg.LinAlgError as error:  # one odd stretch must not end a session
                text = f"Fitting on the stream failed, and will be tried again: {error}"
                self._warn("error", Finding("fit failed", text), 0)
        self._filter.frame(self._time - 1 - self._smoothing)

    def _follow(self, learner: Learner) -> None:
        """Adopt the learner's latest fit, and say what is doubtful about it."""
        n, was_ready = self.layout.n_channels, self.ready
        strengths = strength(learner.probabilities, self._threshold) * (learner.model is not None)
        if learner.model is not None:
            state = {"labels": learner.labels, "probabilities": learner.probabilities}
            model = learner.model.on_rows(np.arange(len(learner.scale)) < n)
            self._adopt(model, learner.scale[:n], {**state, "strengths": strengths})
        else:
            self._maps, self._components = np.zeros(self._maps.shape), super().components()
        if was_ready and not self.ready:
            self._warn("withdrawn", _withdrawn(self._time / self.layout.sfreq), 0)
        if self.ready and learner.measures["blink.unplaced"] and not self.layout.eog_names:
            self._warn("unplaced", UNPLACED, 0)
        for label, probability in zip(learner.labels[:2], learner.probabilities, strict=False):
            found = uncertain_map(label, probability, self._threshold, learner.measures)
            self._warn(label, found and replace(found, times=(learner.clearest,)), _PATIENCE)

    def _warn(self, kind: str, finding: Finding | None, patience: float) -> None:
        """Give each kind of warning once, if there has been a finding for so many seconds."""
        since = self._due.setdefault(kind, self._time)
        if since is not None and finding is None:
            del self._due[kind]
        elif since is not None and finding and self._time - since >= patience * self.layout.sfreq:
            self._due[kind] = None
            self.warnings.append(finding)

    def take_blinks(self) -> list[int]:
        """Return the peaks that were found since the last call, in samples before the next one."""
        peaks = [self._time - self._filter.peaks.popleft() for _ in range(len(self._filter.peaks))]
        return peaks if self._has_blinks else []

    def components(self) -> Components:
        """Return the eye maps, each with the probability that it is the eyes'."""
        return self._components


def _withdrawn(seconds: float) -> Finding:
    return Finding(
        "maps withdrawn",
        f"What was removed before {seconds:.1f} s may be brain activity: with more data, the waves "
        "no longer look ocular. Samples pass through again.",
        "To avoid this, raise threshold=, or fit on a calibration with clear blinks.",
    )


def _check_delay(delay: object) -> None:
    if isinstance(delay, bool) or not isinstance(delay, Real):
        raise TypeError(f"delay must be a number of seconds, not {delay!r}.")
    if not 0 <= float(delay) <= _LONGEST_DELAY:
        raise ValueError(
            f"delay is in seconds, from 0 to {_LONGEST_DELAY:g}, not {delay!r}. For 50 ms, pass "
            "delay=0.05."
        )


def _smoother(sfreq: float) -> tuple[FloatArray, int]:
    """Return the sections of a band-pass with notches at the mains, and its delay in samples."""
    parts = [signal.iirnotch(mains, 2, sfreq) for mains in _MAINS if mains < 0.49 * sfreq]
    parts += [signal.butter(2, _LOW_PASS, fs=sfreq)] if parts else [([1, 0, 0], [1, 0, 0])]
    delay = sum(signal.group_delay(part, [3.0], fs=sfreq)[1][0] for part in parts)
    drift = signal.butter(1, _HIGH_PASS, "high", fs=sfreq, output="sos")
    return np.vstack([drift, *(np.r_[b, a] for b, a in parts)]), round(delay)
