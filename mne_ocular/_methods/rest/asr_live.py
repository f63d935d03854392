"""Artifact subspace reconstruction, updated on a fixed grid of samples."""

from itertools import pairwise

import numpy as np
from scipy.linalg import lapack
from scipy.signal import sosfilt

from ..._core.options import check_positive
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..base import State
from ..blocks import BlockEngine, CausalFilter, imputation, rise, type_scale
from ..engine import Chunk, Layout, Queue
from .asr_calibration import Calibration, calibrate, high_pass, weighting

STEP = 0.1  # seconds between updates
SHORTEST = 3.0  # seconds of usable data below which nothing can be calibrated
_MOST_DROPPED = 0.66
# From a cold start it calibrates after so many usable seconds, each time on all of them.
_COLD_STAGES = (15.0, 30.0, 60.0)
# The time constant, in seconds, of the baseline about which the data are reconstructed.
_BASELINE = 2.0


def check_options(cutoff: float, window: float) -> None:
    """Raise if an option of ASR makes no sense."""
    check_positive("cutoff", cutoff)
    check_positive("window", window)
    if not 2 * STEP <= window <= 5:
        raise ValueError(f"window must be from {2 * STEP:g} to 5 seconds, not {window!r}.")


class Subspaces:
    """Find the directions in which a window is too large, and rebuild them from the others."""

    def __init__(self, calibration: Calibration, scale: FloatArray, cutoff: float) -> None:
        calibration = calibration._replace(axes=np.ascontiguousarray(calibration.axes))
        self.calibration, self.scale = calibration, scale
        axes, self._spread = calibration.axes, calibration.spread
        # On these axes, both the mixing matrix M and the threshold matrix T are diagonal.
        self._limits = (calibration.rms_mean + cutoff * calibration.rms_std) ** 2
        self._ceiling = np.diag(self._limits)
        self._covariance = (axes * self._spread**2) @ axes.T
        self._to_channels = scale[:, None] * axes
        self._dead = np.zeros(len(scale), bool)
        self._to_axes = np.ascontiguousarray(axes.T / scale)

    def leave_out(self, dead: BoolArray) -> None:
        """Predict these channels from the others from now on."""
        if (dead != self._dead).any():
            self._dead = dead
            filled = imputation(self._covariance, dead)
            self._to_axes = self.calibration.axes.T @ filled / self.scale

    def removal(self, window: FloatArray) -> tuple[FloatArray, FloatArray] | None:
        """Return two factors of ``I - R`` for a window (n_channels, n), or None if all is kept."""
        x = self._to_axes @ window
        covariance = x @ x.T / x.shape[1]
        # If T'T - C is positive definite, no eigenvalue can pass its threshold.
        if not lapack.dpotrf(self._ceiling - covariance, overwrite_a=True, clean=False)[1]:
            return None
        variances, directions = np.linalg.eigh(covariance)
        drop = variances >= self._limits @ directions**2
        drop[: len(drop) - int(_MOST_DROPPED * len(drop))] = False
        if not drop.any():
            return None
        # I - M pinv(keep U'M) U' projects onto the dropped directions D, orthogonally once the
        # data are whitened by M. So it is D pinv(inv(M) D) inv(M), of low rank.
        dropped = directions[:, drop]
        whitened = dropped.T / self._spread
        sources = np.linalg.solve(whitened @ whitened.T, whitened / self._spread)
        return self._to_channels @ dropped, sources @ self._to_axes


class Baseline:
    """A level and a slope that follow each channel, a step at a time.

    A level alone would lag behind a drift, and the lag would be rebuilt as if it were an artifact.
    """

    def __init__(self, n_channels: int) -> None:
        self.level, self._slope = np.zeros((2, n_channels, 1))
        # At first it is close to a least-squares line, as if through a few steps of zeros.
        self._n_steps = 8

    def follow(self, mean: FloatArray) -> None:
        """Take in the mean of a step, and move on to the next."""
        self._n_steps = n = self._n_steps + 1
        error, rate = mean - self.level, STEP / _BASELINE
        self._slope += error * max(rate**2, 6 / (n * (n + 1)))
        self.level += error * max(1.4 * rate, 4 / n) + self._slope


class AsrEngine(BlockEngine):
    """Remove whatever is far larger than in clean data."""

    def __init__(self, layout: Layout, *, cutoff: float = 20.0, window: float = 0.5) -> None:
        check_options(cutoff, window)
        n_channels, sfreq = layout.n_channels, layout.sfreq
        if n_channels < 2:
            raise ValueError(
                "ASR reconstructs channels from each other, so it needs at least 2 good ones, not "
                f"{n_channels}. Use method='auto', which works on one."
            )
        step = max(1, round(STEP * sfreq))
        self._length = max(round(window * sfreq), round(1.5 * n_channels), 2 * step)
        super().__init__(layout, step, self._length // 2)
        self._cutoff, self._rise = cutoff, rise(step)
        self.subspaces: Subspaces | None = None
        self._collected: list[tuple[FloatArray, BoolArray]] = []
        self._stages = list(_COLD_STAGES)
        # Channels that were dead while it calibrated, and for how many steps each has been alive.
        self._unknown = np.zeros(n_channels, bool)
        self._alive_for = np.full(n_channels, 10**9)
        self._high_pass = CausalFilter(high_pass(sfreq), n_channels)
        self._weigh = CausalFilter(weighting(sfreq), n_channels)
        self._weighted = np.zeros((n_channels, self._length - step))
        self._delayed = Queue(n_channels, self.lookahead)
        self._bursting = Queue(1, self.lookahead, bool)
        self._baseline = Baseline(n_channels)
        self._removal: tuple[FloatArray, FloatArray] | None = None

    @property
    def ready(self) -> bool:
        """Whether it is calibrated."""
        return self.subspaces is not None

    def calibrate(self, recording: Searched) -> None:
        """Learn the statistics of the recording's clean stretches."""
        self.load(self.learn(recording.read(), recording), recording.scale)

    def learn(self, x: FloatArray, recording: Searched) -> State:
        """Return the calibration for ``x``, which stands for the recording and is overwritten."""
        sfreq = recording.sfreq
        if recording.usable.sum() < SHORTEST * sfreq:
            raise ValueError(
                f"ASR needs at least {SHORTEST:g} s outside BAD_ spans to calibrate, and got "
                f"{recording.usable.sum() / sfreq:.1f} s. Give it a longer recording, at best a "
                "minute, or use method='auto'."
            )
        if recording.usable.sum() < _COLD_STAGES[0] * sfreq:
            recording.doubt(
                f"ASR was calibrated on only {recording.usable.sum() / sfreq:.0f} s, so its "
                "thresholds are imprecise. It needs about a minute."
            )
        sos = high_pass(sfreq)
        # Each usable run is filtered alone, or a BAD span would ring into the next.
        breaks = np.flatnonzero(np.diff(recording.usable)) + 1
        edges = np.unique([*breaks, *(each.start for each in recording.segments), x.shape[1]])
        for start, stop in pairwise(edges):
            if recording.usable[start]:
                x[:, start:stop] = sosfilt(sos, x[:, start:stop] - x[:, start : start + 1])
        return calibrate(x, recording.usable, sfreq, self._length)._asdict()

    def load(self, state: State, scale: FloatArray) -> None:
        """Use a calibration made earlier."""
        if state:
            calibration = Calibration(*(np.asarray(state[name]) for name in Calibration._fields))
            self.subspaces, self._stages = Subspaces(calibration, scale, self._cutoff), []

    def steps(self, chunk: Chunk) -> FloatArray:
        """Return what is taken out of each step."""
        step, length = self.step, self._length
        # Huge bursts go round the high-pass, which would ring for seconds after them.
        passed = self._high_pass(chunk.data)
        weighted = np.hstack([self._weighted, self._weigh(passed + chunk.bursts)])
        self._weighted = weighted[:, step - length :].copy()
        x = self._delayed.shift(chunk.data + chunk.bursts)
        bursting = self._bursting.shift(np.atleast_2d(chunk.bursts.any(axis=0)))[0]
        means = np.ascontiguousarray(x).reshape(len(x), -1, step).mean(axis=2)
        alive = np.asarray((chunk.good | (chunk.bursts != 0)).reshape(len(x), -1, step).all(axis=2))
        # A channel that came back is trusted once it has left the window and the filter.
        trusted_after = round(1 / STEP) + length // step
        all_trusted = alive.all() and self._alive_for.min() > trusted_after + 1 and not self._stages
        artifact = np.zeros(x.shape)
        for k, start in enumerate(range(0, x.shape[1], step)):
            now = slice(start, start + step)
            window = weighted[:, start : start + length]
            if not all_trusted or self._unknown.any():
                self._alive_for = np.where(alive[:, k], self._alive_for + 1, 0)
                self._collect(passed[:, now], chunk.good[:, now], chunk.usable[now])
                if self.subspaces:
                    self.subspaces.leave_out(self._alive_for <= trusted_after)
            before = self._removal
            self._removal = self.subspaces.removal(window) if self.subspaces else None
            mean = means[:, k : k + 1]
            if before or self._removal:
                centred = x[:, now] - self._baseline.level
                removed = np.zeros(centred.shape)
                if before:
                    removed += before[0] @ (before[1] @ centred * (1 - self._rise))
                if self._removal:
                    removed += self._removal[0] @ (self._removal[1] @ centred * self._rise)
                artifact[:, now] = removed
                mean = mean - removed.mean(axis=1, keepdims=True)
            # It follows the cleaned data, so that an artifact leaves no tail.
            if not bursting[now].any():
                self._baseline.follow(mean)
        return artifact

    def _collect(self, passed: FloatArray, good: BoolArray, usable: BoolArray) -> None:
        """Gather a step of a cold start, and calibrate when a stage is reached."""
        if not self._stages and (self._alive_for[self._unknown] * STEP > _COLD_STAGES[0]).any():
            self._stages = list(_COLD_STAGES)  # A channel came alive: learn it too.
        if not self._stages or not usable.all():
            return
        self._collected.append((passed.copy(), np.asarray(good.all(axis=1))))
        if len(self._collected) < round(self._stages[0] / STEP):
            return
        x = np.hstack([block for block, _ in self._collected])
        whole = np.array([channels for _, channels in self._collected])
        unknown = whole.mean(axis=0) < 0.9
        x[unknown] = 0
        complete = whole[:, ~unknown].all(axis=1)
        if (~unknown).sum() > 1:
            scale = type_scale(x, self.layout.ch_types)
            use = np.repeat(complete | (complete.mean() < 0.5), self.step)
            known = calibrate(
                x[~unknown] / scale[~unknown, None], use, self.layout.sfreq, self._length
            )
            axes = np.zeros((len(x), known.axes.shape[1]))
            axes[~unknown] = known.axes
            self.subspaces = Subspaces(known._replace(axes=axes), scale, self._cutoff)
        self._unknown = unknown
        del self._stages[0]
        if not self._stages:
            self._collected = []
