"""Online recursive ICA: recursive whitening, then recursive Infomax."""

from dataclasses import asdict, dataclass

import numpy as np

from ..._core.typing import FloatArray
from ..base import State
from ..blocks import principal_axes

SCHEMES = ("cooling", "constant", "adaptive")
# The leak of the mean whose norm is the non-stationarity index.
_LEAK = 0.01
# Added to the covariance, as a share of the first one. Without it the whitening matrix would grow
# without end in a direction that has fallen silent.
_RIDGE = 1e-4
# As a factor for each block, this remembers 20 s: a few blinks.
_WHITENING = 0.005
# The index counts as risen at this many times its usual value.
_RISEN = 1.7
# The blocks in which it must then rise further.
_LASTING = 15


@dataclass
class Forgetting:
    """The forgetting factor λ, for each sample.

    "constant" stays at ``floor``. "cooling" falls to it as ``0.995 / age ** 0.6``. "adaptive" cools
    too, but starts over when the non-stationarity index goes on rising well above its usual value,
    which one brief artifact does not make it do.
    """

    scheme: str
    floor: float
    age: float = 0.0
    usual_index: float = np.inf
    last_index: float = 0.0
    n_rises: int = 0

    def next(self, n_samples: int, index: float) -> float:
        """Return the factor for the next block, given the index so far."""
        if self.scheme == "constant":
            return self.floor
        self.age += n_samples
        # The index means something once its leaky mean has filled.
        if self.scheme == "adaptive" and self.age > n_samples / _LEAK:
            risen = index > _RISEN * self.usual_index
            self.n_rises = self.n_rises + (index > self.last_index) if risen else 0
            if self.usual_index == np.inf:
                self.usual_index = index
            self.usual_index += (index - self.usual_index) * _LEAK / 4
            if self.n_rises >= _LASTING:
                self.age, self.usual_index, self.n_rises = n_samples, np.inf, 0
        self.last_index = index
        return max(self.floor, 0.995 / self.age**0.6)


@dataclass
class Orica:
    """A decomposition ``sources = weights @ sphere @ reduce @ x`` that learns block by block."""

    # (rank, n_channels) and its pseudo-inverse: fixed, they whiten the first data within their rank
    reduce: FloatArray
    expand: FloatArray
    sphere: FloatArray
    weights: FloatArray
    # The leaky mean of ``I + Y F' / L``
    error: FloatArray
    forgetting: Forgetting

    @classmethod
    def start(cls, covariance: FloatArray, forgetting: Forgetting) -> "Orica":
        """Return a decomposition that starts from the first data's covariance."""
        variances, axes = principal_axes(covariance)
        rank, spread = len(variances), np.sqrt(variances)
        # Each source starts as close to one channel as whiteness allows.
        used = np.sort(np.argsort(-np.sum(axes**2, axis=1).round(6), kind="stable")[:rank])
        left, _, right = np.linalg.svd(axes[used])
        turn = left @ right
        reduce, expand = turn @ (axes / spread).T, (axes * spread) @ turn.T
        return cls(reduce, expand, np.eye(rank), np.eye(rank), np.zeros((rank, rank)), forgetting)

    @classmethod
    def from_state(cls, state: State, scheme: str, floor: float) -> "Orica":
        """Return a decomposition that goes on from a saved one."""
        saved = state["forgetting"]
        forgetting = Forgetting(scheme, floor, float(saved["age"]), float(saved["usual_index"]))
        names = "reduce", "expand", "sphere", "weights", "error"
        reduce, expand, sphere, weights, error = (
            np.array(state[name], float, order="C") for name in names
        )
        return cls(reduce, expand, sphere, weights, error, forgetting)

    def state(self) -> State:
        """Return a copy of all that was learned."""
        return asdict(self)

    @property
    def nonstationarity(self) -> float:
        """The index: it rises when the data stop fitting the decomposition."""
        return float(np.linalg.norm(self.error))

    def unmixing(self) -> FloatArray:
        """Return the filters, (rank, n_channels), that give sources of unit variance."""
        return self.weights @ self.sphere @ self.reduce

    def mixing(self) -> FloatArray:
        """Return the sources' maps, (n_channels, rank)."""
        return self.expand @ np.linalg.solve(self.sphere, self.weights.T)

    def update(self, block: FloatArray, unseen: FloatArray | None = None) -> None:
        """Learn from a block of high-passed samples, (n_channels, L).

        If dead channels were predicted from the others, ``unseen @ unseen.T`` is the covariance of
        what that prediction misses.
        """
        rank, length = len(self.sphere), block.shape[1]
        factor = self.forgetting.next(length, self.nonstationarity)
        x = self.reduce @ block

        # The whitening forgets once a block, not once a sample, so a small factor is raised.
        # It has a fixed point only while its factor is below 1 / rank.
        slow = min(max(factor, min(3 * factor, _WHITENING)), 0.5 / rank)
        white = self.sphere @ x
        covariance = white @ white.T / length + _RIDGE * self.sphere @ self.sphere.T
        if unseen is not None:
            missed = self.sphere @ self.reduce @ unseen
            covariance += missed @ missed.T
        q = (1 - slow) / slow + np.trace(covariance)
        # A block that would shrink a direction by over a fifth counts for less, as does its growth.
        weight = min(1.0, q / (5 * np.linalg.norm(covariance)))
        self.sphere = (self.sphere - weight / q * covariance @ self.sphere) / (1 - weight * slow)

        y = self.weights @ (self.sphere @ x)
        f = -2 * np.tanh(y)
        # The published denominator, 1 + λ (f'y - 1), crosses zero on large input. With |f'y| it is
        # the same to first order in λ, and bounds each sample's step instead.
        gain = factor / (1 + factor * (np.abs(np.sum(f * y, axis=0)) - 1))
        weights = self.weights - (y * gain) @ (f.T @ self.weights)
        variances, axes = np.linalg.eigh(weights @ weights.T)
        if variances[0] > 1e-8 * variances[-1]:
            self.weights = (axes / np.sqrt(variances)) @ (axes.T @ weights)
        self.error += _LEAK * (np.eye(rank) + y @ f.T / length - self.error)
