"""When the eye sources are subtracted."""

import numpy as np

from ...._core.typing import FloatArray
from .taps import Leaky

# A source's level is its power over the sum of the model's leakage and the measured quiet power.
# The gain is 1 - level ** -_STEEPNESS, or 0. The level has two parts, with these weights and
# seconds of smoothing: the quick one opens the gate for every source, and the slow one holds it for
# its own. Set on mixtures of real EEG and on children's blinks, for the least blink left at under
# 10% change to quiet time.
_STEEPNESS = 2.0
_QUICK, _QUICK_SECONDS = 0.44, 0.06
_SLOW, _SLOW_SECONDS = 0.1, 1.0
# The slow part takes in no higher level, so that the gate shuts as soon after a huge blink.
_MOST = 10.0
# A source counts toward the quick part by its power beside the strongest's, but at least by this.
_LEAST_SAY = 0.1
# The quiet power is read twice a second, and is the lower quartile of the last half minute.
_TICK = 0.5
_TICKS = 60
_SECONDS = 0.15
# The gate starts to shut when the power that no eye map explains exceeds so many times its quiet
# value by this share of the power that they do explain. At twice that share it is shut.
_UNUSUAL = 6.0
_UNEXPLAINED = 0.5
_VETO_SECONDS = 0.03


class Gate:
    """A gain for each source: 0 while it is as weak as in quiet time, and 1 when far stronger.

    Parameters
    ----------
    leak : ndarray, shape (2 * n_sources,)
        The brain's power in the sources and in their look-ahead, by the model.
    unexplained : float
        The power that the eye maps leave unexplained, by the model.
    strength : ndarray, shape (n_sources,)
        The mean power that each source adds to the channels.
    sfreq : float
        The sampling rate.
    """

    def __init__(
        self, leak: FloatArray, unexplained: float, strength: FloatArray, sfreq: float
    ) -> None:
        tiny = np.finfo(float).tiny ** 0.25
        self._tick, self._time = max(1, round(_TICK * sfreq)), 0
        self._leak = np.maximum(leak, tiny)[:, None]
        self._say = _QUICK * np.maximum(strength / max(strength.max(), tiny), _LEAST_SAY)
        self._quick = Leaky(len(leak), _QUICK_SECONDS * sfreq)
        self._slow = Leaky(len(strength), _SLOW_SECONDS * sfreq)
        self._smooth = Leaky(len(leak) + 2, _SECONDS * sfreq)
        self._veto = Leaky(1, _VETO_SECONDS * sfreq)
        # Until the stream has shown its quiet power, the model's stands in.
        self._quiet = np.r_[leak / 2, unexplained][:, None]
        self._readings = np.full((len(self._quiet), _TICKS), np.inf)
        self._n_readings = _TICKS // 2
        self._readings[:, : self._n_readings] = self._quiet
        self._least_explained = max(unexplained, tiny)

    @property
    def room(self) -> int:
        """The most samples that the next call may bring."""
        return self._tick - self._time % self._tick

    def clear(self) -> None:
        """Forget the recent power."""
        for smoother in (self._quick, self._slow, self._smooth, self._veto):
            smoother.clear()

    def __call__(self, powers: FloatArray, handicap: FloatArray) -> FloatArray:
        """Return the gains, shape (n_sources, n_times).

        The rows of ``powers`` are the squared sources, the same looking ahead, the power that the
        eye maps leave unexplained, and that which they explain. ``handicap`` is how many times
        more brain each source holds because of missing channels, shape (n_sources, 1).
        """
        n, floor = len(handicap), self._leak + self._quiet[:-1]
        quick = self._quick(powers[:-2]) / floor
        level = self._say @ (np.maximum(quick[:n], quick[n:]) / handicap)
        level = level + _SLOW * self._slow(np.minimum(powers[:n] / floor[:n] / handicap, _MOST))
        gain = 1 - np.maximum(level, 1) ** -_STEEPNESS

        smoothed = self._smooth(powers)
        excess = smoothed[-2] - _UNUSUAL * self._quiet[-1]
        excess /= _UNEXPLAINED * (smoothed[-1] + self._least_explained)
        gain *= 1 - self._veto(np.minimum(np.maximum(excess[None], 1), 2) - 1)

        self._time += powers.shape[1]
        if not self._time % self._tick and np.isfinite(handicap).all():
            self._readings[:, self._n_readings % _TICKS] = smoothed[:-1, -1]
            self._n_readings += 1
            self._quiet = np.sort(self._readings)[:, [min(self._n_readings, _TICKS) // 4]]
        return gain
