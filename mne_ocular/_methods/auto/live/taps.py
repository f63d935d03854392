"""Filters that cost little on short chunks, where SciPy's spend their time on the call."""

import numpy as np

from ...._core.typing import FloatArray, IntArray

# The most samples that one call may bring.
LONGEST = 64
# The edges of `Band` in hertz, which hold most of a blink's power.
_BAND = np.array([1.0, 8.0])


class Leaky:
    """A low-pass with one pole, and a gain of 1 for a constant."""

    def __init__(self, n_rows: int, time_constant: float) -> None:
        decay, lags = np.exp(-1 / time_constant), np.arange(LONGEST)
        self._of_input = np.triu((1 - decay) * decay ** np.abs(lags - lags[:, None]))
        self._of_last = decay ** (lags + 1)
        self._last = np.zeros((n_rows, 1))

    def clear(self) -> None:
        """Forget the past."""
        self._last = np.zeros(self._last.shape)

    def __call__(self, x: FloatArray) -> FloatArray:
        """Filter the next samples. The caller must not write to the result."""
        n = x.shape[1]
        y = x @ self._of_input[:n, :n]
        y += self._last * self._of_last[:n]
        self._last = y[:, -1:]
        return y


class Band:
    """The band in which channels are compared with the eye maps and with each other."""

    def __init__(self, n_rows: int, sfreq: float) -> None:
        self._slow, fast = sfreq / (2 * np.pi * _BAND)
        # The first low-pass undoes the steps' difference, down to the low edge of the band. The
        # last is subtracted, so that no ramp is left.
        self._parts = Leaky(n_rows, self._slow), Leaky(n_rows, fast), Leaky(n_rows, self._slow)

    @staticmethod
    def passed(freqs: FloatArray) -> FloatArray:
        """Return the share of the power that is passed at these frequencies."""
        return 1 / (1 + (_BAND[0] / freqs) ** 2) ** 2 / (1 + (freqs / _BAND[1]) ** 2)

    def clear(self) -> None:
        """Forget the past."""
        for part in self._parts:
            part.clear()

    def __call__(self, steps: FloatArray) -> FloatArray:
        """Take the steps to the next samples, and return those samples in the band."""
        smooth = self._parts[1](self._parts[0](self._slow * steps))
        return smooth - self._parts[2](smooth)


class Staircase:
    """Long kernels that are constant between edges, each stair a difference of two running sums.

    Parameters
    ----------
    edges : ndarray of int, shape (n_stairs + 1,)
        The lags, in samples, at which the stairs begin and end.
    weights : ndarray, shape (n_outputs, n_inputs * n_stairs)
        Their heights. Each kernel must sum to zero.
    """

    def __init__(self, edges: IntArray, weights: FloatArray) -> None:
        self._weights, self._memory = weights, int(edges[-1])
        self._reach = np.arange(LONGEST) - edges[:, None]
        self._sums = np.zeros((weights.shape[1] // (len(edges) - 1), 2 * self._memory + LONGEST))
        self.clear()

    def clear(self) -> None:
        """Forget the past."""
        self._sums.fill(0)
        self._age = 0
        self._level, self._end = np.zeros((len(self._sums), 1)), self._memory

    def __call__(self, steps: FloatArray) -> FloatArray:
        """Filter the next samples, given as the steps from each to the next."""
        n, memory = steps.shape[1], self._memory
        if self._end + n > self._sums.shape[1]:
            # Taking out the present level changes no output, and keeps the sums small for ever.
            kept = self._sums[:, self._end - memory : self._end]
            self._sums[:, :memory] = kept - kept[:, :1] - self._level * np.arange(memory)
            self._level, self._end = np.zeros(self._level.shape), memory
        end, samples = self._end, self._level + steps.cumsum(axis=1)
        self._sums[:, end : end + n] = self._sums[:, end - 1 : end] + samples.cumsum(axis=1)
        self._level, self._end = samples[:, -1:], end + n
        at_edges = self._sums.take(end + self._reach[:, :n], axis=1)
        if self._age < memory:
            # Before the first sample, each input counts as its mean so far.
            mean = self._sums[:, None, end : end + n] / (self._age + 1 + np.arange(n))
            at_edges += mean * np.minimum(self._age + 1 + self._reach[:, :n], 0)
            self._age += n
        return self._weights @ (at_edges[:, :-1] - at_edges[:, 1:]).reshape(-1, n)
