"""Learning from a stream: the offline rounds on its last seconds, with sums that run on."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._contract.grid import Grid
from ...._contract.overview import EYE_BAND
from ...._core.signal import band_pass
from ...._core.typing import BoolArray, FloatArray
from ...._detect import bands, fit
from ...._detect.estimate import estimate
from ...._detect.evidence import POSSIBLE, weigh
from ...._detect.eye_model import EyeModel
from ...._detect.features import Signals
from ...._detect.head_model import HeadModel
from ...._detect.network import run_network
from ...._detect.sums import Sums, gather
from ...engine import Layout

# Seconds: the fewest to learn from, the window that is searched anew each time, and the time in
# which the sums of what has left that window fade to a third.
_SHORTEST, _WINDOW, _MEMORY = 1.5, 6.0, 100.0
# Seconds between searches for so many rows. Set so that they take under a fiftieth of the time.
_INTERVALS = (20, 64, 306), (0.5, 1.0, 3.0)


class Learner:
    """Keeps the last seconds of a stream, and fits on them, one short stage in each frame.

    Everything happens at fixed samples, so the output depends neither on the chunks nor on the
    computer's speed.

    Attributes
    ----------
    model : EyeModel | None
        The latest model, on the sensors and then the EOG. None while nothing looks ocular.
    scale : ndarray, shape (n_rows,)
        What the model's rows are divided by.
    labels, probabilities, measures
        As in `Detection`.
    clearest : float
        The time, in seconds, at which an event was last seen.
    """

    def __init__(self, layout: Layout) -> None:
        n, n_eog = layout.n_channels, len(layout.eog_names)
        self._factor = max(int(layout.sfreq / 75), 1)
        self._sfreq = layout.sfreq / self._factor
        self._head = HeadModel(layout.info, np.ones(n, bool), n_eog)
        n_eog = self._head.n_rows - n
        self._types = np.array([*layout.ch_types, *layout.eog_names[:n_eog]])
        self._head.measures(np.ones((n + n_eog, 3)))  # which builds what it caches, ahead of time
        self._interval = round(np.interp(n, *_INTERVALS) * self._sfreq)
        self._steps = np.zeros((round(_WINDOW * self._sfreq), n + n_eog))
        self._absent = np.zeros(self._steps.shape, bool)
        self._step, self._lost = np.zeros(n + n_eog), np.zeros(n + n_eog, bool)
        self._time, self._due = 0, round(_SHORTEST * self._sfreq)
        self._kept: Sums | None = None
        self._work: dict[str, Any] = {}
        self._stage, self._rows = 0, np.ones(n + n_eog, bool)
        self.model: EyeModel | None = None
        self.scale, self.probabilities, self.clearest = np.empty(0), np.empty(0), 0.0
        self.labels: list[str] = []
        self.measures: dict[str, float] = {}

    def add(self, steps: FloatArray, present: BoolArray) -> None:
        """Take the steps between samples of all rows, and where each row has them."""
        for step, there in zip(*(x[: len(self._step)].T for x in (steps, present)), strict=True):
            self._step += step
            self._lost |= ~there
            self._time += 1
            if not self._time % self._factor:
                at = (self._time // self._factor - 1) % len(self._steps)
                self._steps[at], self._absent[at] = self._step, self._lost
                self._step[:], self._lost[:] = 0, False

    def advance(self) -> bool:
        """Do the next stage of the work, if any is due. Return whether that finished a fit."""
        if not self._stage and self._time // self._factor < self._due:
            return False
        stages = self._cut, self._split, self._search, self._sum, self._weigh, self._solve
        stage, self._stage = self._stage, 0  # a stage that fails ends this fit
        if stages[stage](self._work):
            self._stage = (stage + 1) % len(stages)
        return stage > 0 and not self._stage

    def _cut(self, work: dict[str, Any]) -> bool:
        now = self._time // self._factor
        self._due, times = now + self._interval, np.arange(max(now - len(self._steps), 0), now)
        x, absent = (each[times % len(each)].T for each in (self._steps, self._absent))
        grid = Grid(self._sfreq, [slice(0, len(times))], self._sfreq)
        # A channel that is often absent is left out. Otherwise the time of its absence is.
        rows = absent.mean(axis=1) < 0.3
        work["usable"] = usable = ~grid.widen(absent[rows].any(axis=0), 0.2) & rows.any()
        if usable.sum() < grid.bins(_SHORTEST / 2):
            return False
        if (rows != self._rows).any():
            if self.model is not None and (rows <= self._rows).all():
                return False  # the maps stay as they are until the channel is back
            self._rows, self._kept, self.model = rows, None, None
        x = np.cumsum(x, axis=1)
        eeg = x[self._types == "eeg"]
        work["averaged"] = np.abs(eeg.sum(axis=0)).max() < 1e-9 * np.abs(eeg).max(initial=0)
        if not len(self.scale):
            size = np.median(np.abs(x[:, grid.bins(0.1) :] - x[:, : -grid.bins(0.1)]), axis=1)
            peers = [size[(self._types == kind) & (size > 0)] for kind in self._types]
            self.scale = np.array([np.median(each) if len(each) else 1.0 for each in peers])
        x = (x * (rows / self.scale)[:, None]).astype(np.float32)
        marks = np.zeros((2, len(times)), bool)
        work["signals"] = Signals(grid, x, band_pass(x, self._sfreq, *EYE_BAND, order=2), marks)
        work["leaving"] = times < self._due - len(self._steps)
        work["end"] = now / self._sfreq
        return True

    def _split(self, work: dict[str, Any]) -> bool:
        work["decimated"] = bands.decimated(work["signals"].broadband, work["signals"].grid)
        return True

    def _search(self, work: dict[str, Any]) -> bool:
        if self.model is None:
            given = work["signals"], work["decimated"], work["usable"]
            work["model"] = fit.first_model(*given, self._head)
            work["prior"] = work["model"].maps
        work["found"] = estimate(work["model"], work["signals"], run_network)
        return True

    def _sum(self, work: dict[str, Any]) -> bool:
        given = work["model"], work["found"], work["signals"], work["decimated"], work["usable"]
        work["sums"], work["old"] = (
            gather(*given, ~work["leaving"]),
            gather(*given, work["leaving"]),
        )
        return True

    def _weigh(self, work: dict[str, Any]) -> bool:
        fading = np.exp(-self._interval / self._sfreq / _MEMORY)
        self._kept = work["old"] if self._kept is None else self._kept.plus(work["old"], fading)
        work["sums"] = sums = self._kept.plus(work["sums"])
        self.measures = fit.measure(sums.events, sums.event_maps, self._head)
        self.labels, self.probabilities = weigh(self.measures, self._head.n_maps)
        if (log_odds := work["found"].log_odds.max(axis=0)).max() > 0:
            self.clearest = work["end"] - (len(log_odds) - log_odds.argmax()) / self._sfreq
        if self.probabilities.max() < POSSIBLE:
            self.model = None
        return bool(self.probabilities.max() >= POSSIBLE)

    def _solve(self, work: dict[str, Any]) -> bool:
        prior = self._rows[:, None] * work["prior"] * work["model"].sizes
        model, lost = fit.solve(work["sums"], prior, self._head, self.measures), ~self._rows
        if work["averaged"]:  # the reference must hold to more digits than the fit has
            model.maps[self._types == "eeg"] -= model.maps[self._types == "eeg"].mean(axis=0)
        # Endless noise keeps an absent row out of the next search.
        noise = np.diag(1e3 * lost * model.covariances.max())
        self.model, work["model"] = (
            model,
            replace(model, covariances=model.covariances + noise) if lost.any() else model,
        )
        return True
