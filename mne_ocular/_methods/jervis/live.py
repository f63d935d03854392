"""Least-squares subtraction of the EOG in a sliding window (Jervis et al., 2003)."""

from contextlib import suppress

import numpy as np

from ..._core.options import check_choice, check_positive
from ..._core.signal import band_pass
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..base import State
from ..blocks import CausalFilter, against_drift_and_mains
from ..engine import Chunk, Engine, Layout

DERIVATIONS = (None, "vertical", "vertical_radial")
# EOG signals that differ by less than this share of their variance count as one.
_TWINS = 1e-10
_WELL_POSED = 1e4
# An EOG is still if its variance in the window is below this share of the sums it came from.
_STILL = 1e-11
# The most samples that are solved at once.
_BATCH = 64
# Each sample changes the sums twice: it enters, and an old one leaves.
_ENTER_LEAVE = np.array([[1.0], [-1.0]])
_SO_FAR = np.repeat(np.tri(_BATCH), 2, axis=1)


def check_options(window: float, derivation: str | None, prefilter: bool | None) -> None:
    """Raise if an option of the sliding regression makes no sense."""
    check_positive("window", window)
    check_choice("derivation", derivation, DERIVATIONS)
    if prefilter is not None and not isinstance(prefilter, bool | np.bool_):
        raise TypeError(f"prefilter must be True, False or None, not {prefilter!r}.")
    if window > 600:
        raise ValueError(f"window is in seconds, and at most 600, not {window!r}. Try 3.2.")


def derivation_matrix(derivation: str | None, n_eog: int) -> FloatArray:
    """Return the weights that make the regressors, with V1 and V2 as the first two EOG signals."""
    matrix = np.eye(n_eog)
    if derivation is None:
        return matrix
    if n_eog < 2:
        raise ValueError(
            f"derivation={derivation!r} needs two EOG channels, above and below an eye, and got "
            f"{n_eog}. Name them first in eog=, or leave derivation=None."
        )
    matrix[:2, :2] = [[1.0, -1.0], [0.5, 0.5]]
    return matrix if derivation == "vertical_radial" else np.delete(matrix, 1, axis=0)


def inverse(covariance: FloatArray, floor: FloatArray) -> FloatArray:
    """Return the inverse of each EOG covariance (n, m, m), without still or twin signals.

    ``floor`` (n, m) is the variance at or below which a signal is still.
    """
    variance = covariance.diagonal(axis1=1, axis2=2)
    unit = np.where(variance > floor, variance, np.inf) ** -0.5
    outer = unit[:, :, None] * unit[:, None, :]
    if covariance.shape[1] == 1:
        return outer
    correlation = covariance * outer
    with suppress(np.linalg.LinAlgError):  # the usual case, and quicker
        plain = np.linalg.inv(correlation)
        if np.abs(plain).max() < _WELL_POSED:
            return plain * outer
    values, vectors = np.linalg.eigh(correlation)
    values[values <= _TWINS] = np.inf
    return (vectors / values[:, None, :]) @ vectors.transpose(0, 2, 1) * outer


def solve_window(x: FloatArray, eog: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the weights (n_eog, n_channels) of one whole window, and its mean EOG."""
    mean = eog.mean(axis=1)
    centred = eog - mean[:, None]
    floor = 1e-24 * np.sum(eog**2, axis=1)
    cross = centred @ (x - x[:, :1]).T
    return inverse((centred @ centred.T)[None], floor[None])[0] @ cross, mean


class SlidingRegressionEngine(Engine):
    """Correct each sample with the weights of the window that ends on it.

    The sums of equations 6 and 7 are updated sample by sample. Rounding would pile up in them, so
    about twice a window they are taken afresh, about the window's present mean.
    """

    needs_eog = True

    def __init__(
        self,
        layout: Layout,
        *,
        window: float = 3.2,
        derivation: str | None = None,
        prefilter: bool | None = None,
    ) -> None:
        check_options(window, derivation, prefilter)
        super().__init__(layout)
        self.derive = derivation_matrix(derivation, len(layout.eog_names))
        self.length = round(window * layout.sfreq)
        m = len(self.derive)
        if self.length < 4 * (m + 1):
            raise ValueError(
                f"window={window!r} s holds {self.length} samples, too few to fit {m} EOG "
                "weights. Use a longer one, such as 3.2 s."
            )
        sections = against_drift_and_mains(layout.sfreq)
        self._prefilter = CausalFilter(sections, m + layout.n_channels) if prefilter else None
        self._period = min(self.length, max(_BATCH, self.length // 2))
        # One row a sample: whether it is usable, the EOG, the channels. The window, then new ones.
        self._rows = np.zeros((self.length + self._period, 1 + m + layout.n_channels))
        self._n_new = 0
        self._n_seen = 0
        self._weights: FloatArray | None = None
        self._mean = np.zeros(m)
        self._refresh()

    @property
    def ready(self) -> bool:
        """Whether it has a full window, or weights from a calibration."""
        return self._weights is not None

    def calibrate(self, recording: Searched) -> None:
        """Learn the weights to use until the first window is full."""
        eog = self.derive @ (recording.eog.data * recording.eog.scale[:, None])
        x = recording.read() * recording.scale[:, None]
        x, eog = (band_pass(y, recording.sfreq, 0.5, None, recording.segments) for y in (x, eog))
        self._weights = solve_window(x[:, recording.usable], eog[:, recording.usable])[0]

    def load(self, state: State, scale: FloatArray) -> None:
        """Do nothing: the offline method learns nothing."""

    def restart(self) -> None:
        """Empty the window, and keep the last weights until it is full again."""
        self._rows[:] = 0
        self._n_new = self._n_seen = 0
        self._refresh()

    def process(self, chunk: Chunk) -> FloatArray:
        """Return the EOG's part of each sample."""
        artifact = np.empty(chunk.data.shape, order="F")
        x, eog, start = chunk.data, self.derive @ chunk.eog, 0
        if self._prefilter:
            eog, x = np.split(self._prefilter(np.vstack([eog, x])), [len(eog)])
        while start < len(chunk.usable):
            now = slice(start, start + min(_BATCH, self._period - self._n_new))
            artifact[:, now] = self._advance(x[:, now], eog[:, now], chunk.usable[now]).T
            if self._n_new == self._period:
                self._rows[: self.length] = self._rows[self._period :]
                self._n_new = 0
                self._refresh()
            start = now.stop
        return artifact

    def _refresh(self) -> None:
        """Take the window's sums afresh. They are those of (1, EOG) with (1, EOG, channels)."""
        m = len(self.derive)
        window = self._rows[: self.length]
        usable = window[:, 0]
        self._centre = usable @ window / max(usable.sum(), 1.0)
        self._centre[0] = 0.0
        centred = window - self._centre
        sums = (centred[:, : 1 + m].T * usable) @ centred
        self._sums, self._cross = sums[:, : 1 + m], sums[:, 1 + m :].copy()
        # Nothing that enters the sums leaves them before the next refresh, so this bounds the rest.
        self._gone = self._sums.diagonal()[1:] + 1e-14 * self.length * self._centre[1 : 1 + m] ** 2

    def _advance(self, x: FloatArray, eog: FloatArray, usable: BoolArray) -> FloatArray:
        """Slide the window over a few samples, and return their artifact (n, n_channels)."""
        m, n_times, at = len(eog), len(usable), self._n_new
        rows = self._rows[self.length + at : self.length + at + n_times]
        rows[:, 0], rows[:, 1 : 1 + m], rows[:, 1 + m :] = usable, eog.T, x.T
        moved = np.empty((n_times, 2, rows.shape[1]))
        np.subtract(rows, self._centre, out=moved[:, 0])
        np.subtract(self._rows[at : at + n_times], self._centre, out=moved[:, 1])
        lead, y = moved[:, :, : 1 + m], moved[:, :, 1 + m :].reshape(2 * n_times, -1)
        signed = lead * (moved[:, :, :1] * _ENTER_LEAVE)
        sums = signed.transpose(0, 2, 1) @ lead
        sums[0] += self._sums
        sums = np.add.accumulate(sums)  # equation 12a, for every sample
        count = sums[:, 0, 0]
        mean = sums[:, :1, 1:] / np.maximum(sums[:, :1, :1], 1.0)
        scatter = sums[:, 1:, 1:] - sums[:, 1:, :1] * mean  # equation 12b
        solver = inverse(scatter, _STILL * (sums.diagonal(0, 1, 2)[:, 1:] + self._gone))
        # A sample's weights are solver @ its sums with the channels. Those sums are never formed:
        # what multiplies them is applied to the last sums and to each change since.
        solver = np.concatenate([-solver @ mean.transpose(0, 2, 1), solver], axis=2)
        factors = ((lead[:, :1, 1:] - mean) @ solver)[:, 0]
        signed = signed.reshape(2 * n_times, -1).T
        artifact = factors @ self._cross + (factors @ signed * _SO_FAR[:n_times, : len(y)]) @ y

        cross = self._cross + signed @ y
        if self._n_seen >= self.length and 2 * count.min() >= self.length:
            self._weights = solver[-1] @ cross
        else:
            for k in range(n_times):
                if self._n_seen + k + 1 >= self.length and 2 * count[k] >= self.length:
                    so_far = self._cross + signed[:, : 2 * k + 2] @ y[: 2 * k + 2]
                    self._weights = solver[k] @ so_far
                else:  # Too little of the window is usable.
                    artifact[k] = self._held(eog[:, k], mean[k, 0], count[k])
        self._sums, self._cross = sums[-1], cross
        self._n_new += n_times
        self._n_seen += n_times
        return artifact

    def _held(self, eog: FloatArray, mean: FloatArray, count: float) -> FloatArray | float:
        """Return one sample's artifact by the last weights, about the last mean that was known."""
        if self._weights is None:
            return 0.0
        if count:
            self._mean = mean + self._centre[1 : 1 + len(eog)]
        return (eog - self._mean) @ self._weights
