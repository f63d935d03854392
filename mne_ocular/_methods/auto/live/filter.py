"""The eye sources of a stream: causal bands under the gains of the causal network."""

from collections import deque
from dataclasses import replace

import numpy as np

from ...._contract.trust import FEWEST
from ...._core.typing import BoolArray, FloatArray, IntArray
from ...._detect import features
from ...._detect.bands import EDGES, N_BANDS
from ...._detect.estimate import N_GAINS, N_OUTPUTS, SUMMING
from ...._detect.eye_model import N_SOURCES, EyeModel
from ...._detect.features import FRAME_RATE
from ...engine import Queue
from . import network

# Seconds by which the network looks ahead at most. By then a blink has shown its peak and its fall.
LONGEST_LOOK = 0.2
# Each band is the difference of two first-order high-passes, so that their sum has no delay. The
# last one is open at the top: a high-pass that far up passes nothing.
CORNERS = np.array([EDGES[:-1], (*EDGES[1:-1], np.inf)])
# The mixture of the lower high-passes that keeps 0.7 to 16 Hz, and nothing of a steady drift.
_BAND_PASS = np.array([0, 0, -1, 2, 0, 0, 0, -1])
# A blink is reported once its probability, having passed the first value, falls below the second.
_BLINK_ON, _BLINK_OFF = 0.6, 0.3
# A pop is this many times a row's usual error, and holds this share of all that is unusual. The
# network alone lets half of one spread.
_POP, _ALONE = 7.0, 0.6


def causal(model: EyeModel) -> EyeModel:
    """Return the model with the covariances that the wider, causal bands have."""
    freqs = 1j * np.sqrt(np.multiply(EDGES[:-1], EDGES[1:]))
    low, high = freqs / (freqs + CORNERS[:, :, None])
    mix = np.abs(low - high) ** 2
    brain, eyes = (
        np.tensordot(mix, each, 1) for each in (model.covariances, model.eye_covariances)
    )
    return replace(model, covariances=brain, eye_covariances=eyes)


def decays(corners: FloatArray, sfreq: float) -> FloatArray:
    """Return the share of its level that each first-order high-pass keeps from sample to sample."""
    return 1 / (1 + 2 * np.pi * np.asarray(corners) / sfreq)


def _high_passed(steps: FloatArray, level: FloatArray, decay: FloatArray) -> FloatArray:
    """Return the leaky sum of a few steps, which goes on from that level."""
    powers = np.maximum(decay, 1e-3) ** np.arange(1, steps.shape[-1] + 1)
    return np.where(decay > 0, powers * (level + np.cumsum(steps * (decay / powers), axis=-1)), 0)


class CausalFilter:
    """Estimates the sources ``lag`` samples ago from the steps between samples, without offsets.

    Attributes
    ----------
    peaks : deque of int
        The samples of the blinks that were found and not yet fetched.
    """

    def __init__(self, sfreq: float, lag: int, n_rows: int) -> None:
        self._hop, self._lag, self._n_rows = sfreq / FRAME_RATE, lag, n_rows
        self._ahead = min(lag, round(LONGEST_LOOK * sfreq))
        self._band_decay = decays(CORNERS, sfreq)[:, :, None, None]
        self._row_decay = decays(CORNERS.ravel(), sfreq)[:, None]
        self._model: EyeModel | None = None
        self._used = np.ones(n_rows, bool)
        self.peaks: deque[int] = deque(maxlen=64)
        self.restart()

    def restart(self) -> None:
        """Forget the recent samples."""
        self._bands, self._rows = (
            np.zeros((2, N_BANDS, 5, 1)),
            np.zeros((self._n_rows, len(self._row_decay))),
        )
        self._early, self._late = Queue(N_GAINS, self._ahead), Queue(3, self._lag - self._ahead)
        n_frames = round(self._ahead / self._hop) + 1
        self._courses = deque([np.zeros(features.N_COURSES - 2)] * n_frames, n_frames)
        self._state = np.zeros((2, len(network.weights()["memory"]) // 4))
        self._outputs, self._top, self._newest = np.zeros((2, N_OUTPUTS)), (-np.inf, 0), 0.0

    def use(self, model: EyeModel | None, rows: BoolArray, scale: FloatArray) -> None:
        """Go on with a `causal` model of these rows, each divided by its scale, or with none."""
        self._model, self._used, self._scale = model, rows, scale[rows, 0]
        if model is not None:
            filters, self._sizes = features.filter_bank(model)
            filters /= self._scale
            self._filters = np.zeros((N_BANDS * len(self._sizes), len(rows)))
            self._filters[:, rows] = filters.reshape(len(self._filters), -1)
            levels = self._rows.reshape(len(rows), 2, N_BANDS)
            self._bands = np.einsum("bkr,rhb->hbk", filters, levels[rows])[..., None]
            summary = features.summary(model)
            summary[-1] = self._ahead / self._hop / FRAME_RATE / LONGEST_LOOK
            self._described = network.describe(summary)

    def sources(self, steps: FloatArray, progress: FloatArray) -> FloatArray:
        """Take the steps of samples within one frame, each with how far into the frame it lies."""
        ages = self._row_decay ** np.arange(steps.shape[1], 0, -1)
        self._rows = (self._rows * ages[:, 0] + steps @ ages.T) * self._used[:, None]
        if self._model is None:
            return np.zeros((N_SOURCES, steps.shape[1]))
        filtered = (self._filters @ steps).reshape(N_BANDS, -1, steps.shape[1])
        levels = _high_passed(filtered, self._bands, self._band_decay)
        self._bands = levels[..., -1:]
        early = self._early.shift((levels[0] - levels[1]).reshape(N_GAINS, -1))
        before, now = self._outputs[:, :-2, None]
        outputs = before + progress * (now - before)
        sources = SUMMING @ (outputs[:N_GAINS] * early).reshape(filtered.shape).sum(axis=0)
        sources += outputs[N_GAINS:] * self._sizes[:N_SOURCES, None]
        self._newest = sources[0, -1]
        return self._late.shift(sources)

    def _band_passed(self) -> FloatArray:
        return (self._rows[:, :N_BANDS] @ _BAND_PASS)[self._used] / self._scale

    def popping(self) -> IntArray:
        """Return the row, if any, that alone departs far from what the others predict for it."""
        if self._model is None or self._used.sum() < FEWEST:
            return np.empty(0, np.intp)
        x = self._band_passed()
        errors = (filters := self._model.prediction_errors) @ x
        least = max(_POP**2, _ALONE * errors @ (filters.diagonal() * x), (errors**2).max())
        return np.flatnonzero(self._used)[errors**2 >= least]

    def frame(self, time: int) -> None:
        """Run the network on the samples so far, of which the last has that index."""
        if self._model is None:
            return
        x = (self._bands[0] - self._bands[1])[..., 0] / self._sizes
        sensors = self._band_passed()
        self._courses.append(features.courses(x, features.powers(self._model, sensors, x[-1, 0])))
        courses = np.concatenate([self._courses[-1], self._courses[0]])
        self._outputs[0] = self._outputs[1]
        self._outputs[1] = network.step(courses, self._described, self._state)
        chance, started = 1 / (1 + np.exp(-self._outputs[0, -2])), self._top[0] > -np.inf
        if chance > (_BLINK_OFF if started else _BLINK_ON):
            self._top = max(self._top, (abs(self._newest), time - self._ahead))
        elif started:
            self.peaks.append(self._top[1])
            self._top = -np.inf, 0
