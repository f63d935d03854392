"""The signals that are searched, and the spatial filters that both searches use."""

from dataclasses import replace

import numpy as np

from .._contract import Recording
from .._core.events import Events
from .._core.signal import covariance, loaded, thin, unit, unmixing
from .._core.typing import BoolArray, FloatArray
from . import shapes
from .shapes import Shapes
from .topography import Topography

# Times the typical size: what frontal channels reach by blinks alone. Larger channels count less.
_NOISY = 3.0


class Scene:
    """A recording's sensors and then its EOG, in the band of the eyes.

    Attributes
    ----------
    x : ndarray, shape (n_channels + n_eog, n_bins)
        The signals. Every map here has a value for each row.
    eog : ndarray, shape (n_eog, n_bins)
        Its last rows.
    balance : ndarray, shape (n_channels,)
        How much each sensor counts in a map: less if it is noisy, and 0 if it is not trusted.
    looks : Topography
        The measures of maps.
    """

    def __init__(self, recording: Recording) -> None:
        view = recording.overview
        self.view, self.grid, self.usable, self.x = view, view.grid, view.usable, view.searched
        self.n_channels = recording.n_channels
        self.eog = self.x[self.n_channels :]
        self.size = np.median(np.abs(self.x[:, thin(self.usable, 300)]), axis=1) + 1e-9
        size = self.size[: self.n_channels]
        self.balance = view.trusted * balance(size)
        self.looks = Topography(recording.plain_info, self.balance)

    def covariance(self, mask: BoolArray) -> FloatArray:
        """Return the covariance of the masked bins, or of all usable ones if those are too few."""
        return covariance(self.x[:, thin(mask if mask.sum() > 20 else self.usable, 1500)])

    def weights(self, maps: FloatArray, noise: FloatArray, loading: float) -> FloatArray:
        """Return the filter for the first map that passes least noise, and none of the other maps.

        The maps may lack the rows of the EOG, which is then not used.
        """
        n = len(maps)
        weights = np.zeros(len(self.x), np.float32)
        weights[:n] = unmixing(maps, loaded(noise[:n, :n], loading))[0]
        return weights

    def pulses(self, signal: FloatArray, sigmas: float) -> Shapes:
        """Return the pulses, sized in standard deviations of the noise between them."""
        noise = shapes.noise_level(signal, self.grid, self.usable)
        found = shapes.pulses(signal / noise, self.grid, 0.7 * sigmas)
        # Frequent blinks inflate even a robust estimate of the noise.
        between = self.usable & ~self.grid.widen(found[found.size > 4].mask(self.grid), 0.12)
        if between.sum() > 0.1 * self.usable.sum():
            ratio = min(noise / shapes.noise_level(signal, self.grid, between), 2)
            found = replace(found, size=found.size * ratio)
        return found[(found.size >= sigmas) & self.view.searchable[found.at]]

    def pulse_maps(self, found: Shapes, x: FloatArray | None = None) -> FloatArray:
        """Return each pulse's map, in the scene or in other signals: its top less its feet."""
        x, shift = self.x if x is None else x, self.grid.shift
        top = (x[:, shift(found.at, -1)] + x[:, found.at] + x[:, shift(found.at, 1)]) / 3
        return (top - (x[:, found.start] + x[:, found.stop - 1]) / 2).astype(float)

    def step_maps(self, found: Shapes) -> FloatArray:
        """Return each step's map, turned so that steps of either direction agree."""
        return shapes.jumps(self.x, self.grid, found.at) * np.sign(found.size).astype(float)

    def spans(self, events: Events) -> Shapes:
        """Return events as spans of bins."""
        start = np.searchsorted(self.grid.samples, events.start, "right") - 1
        stop = np.maximum(np.searchsorted(self.grid.samples, events.stop), start + 1)
        return Shapes((start + stop) // 2, start, stop, np.ones(len(start)))

    def balanced(self, maps: FloatArray) -> FloatArray:
        """Return the sensors' rows of the maps, each weighted by how much it counts."""
        return self.balance[:, None] * maps[: self.n_channels]

    def cosines(self, maps: FloatArray, pattern: FloatArray) -> FloatArray:
        """Return the cosine between each map and the pattern, on the sensors.

        The sensors that differ most, up to a tenth of them, are left out: they may be loose.
        """
        n = self.n_channels
        maps, direction = self.balanced(maps), unit(self.balance * pattern[:n])
        along = direction @ maps
        across = np.sort((maps - np.outer(direction, along)) ** 2, axis=0)[: n - min(n // 10, 3)]
        return along / np.sqrt(along**2 + across.sum(axis=0) + 1e-30)


def balance(size: FloatArray) -> FloatArray:
    """Return how much each sensor counts in a map, given their typical sizes."""
    return 1 / np.maximum(size / np.median(size) / _NOISY, 1)


def split_power(x: FloatArray, weights: FloatArray, maps: FloatArray) -> FloatArray:
    """Return the weighted sensors' power within the maps' span and outside it, in each bin."""
    x, column = x[: len(weights)], weights[:, None]
    basis = column * np.linalg.qr(column * maps[: len(weights)])[0]
    inside = ((basis.T.astype(x.dtype) @ x) ** 2).sum(axis=0)
    total = np.einsum("i,ij,ij->j", (weights**2).astype(x.dtype), x, x)
    return np.array([inside, np.maximum(total * (1 - 1e-4) - inside, 0)], float)


def pooled(maps: FloatArray, counts: FloatArray | float = 1.0) -> FloatArray:
    """Return the columns' weighted mean, in which none outweighs the usual large one."""
    lengths = np.linalg.norm(maps, axis=0) + 1e-30
    counts = counts + np.full(len(lengths), 1e-12)
    order = np.argsort(lengths)
    below = np.cumsum(counts[order])
    large = lengths[order[np.searchsorted(below, 0.7 * below[-1])]]
    weights = counts * np.minimum(lengths, large) ** 2 / lengths
    return maps @ weights / weights.sum()
