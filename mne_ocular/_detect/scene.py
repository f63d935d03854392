"""The signals that are searched, and the spatial filters that both searches use."""

from dataclasses import replace

import numpy as np

from .._contract import Recording
from .._core.events import Events
from .._core.signal import covariance, loaded, thin, unmixing
from .._core.typing import BoolArray, FloatArray
from . import shapes
from .looks import Looks
from .shapes import Shapes


class Scene:
    """A recording's sensors and then its EOG, in the band of the eyes.

    Attributes
    ----------
    x : ndarray, shape (n_channels + n_eog, n_bins)
        The signals. Every map here has a value for each row.
    eog : ndarray, shape (n_eog, n_bins)
        Its last rows.
    looks : Looks
        The test for maps.
    """

    def __init__(self, recording: Recording) -> None:
        view = recording.overview
        self.view, self.grid, self.usable, self.x = view, view.grid, view.usable, view.searched
        self.n_channels = recording.n_channels
        self.eog = self.x[self.n_channels :]
        self.size = np.median(np.abs(self.x[:, thin(self.usable, 300)]), axis=1) + 1e-9
        size = self.size[: self.n_channels]
        self.looks = Looks(recording.plain_info, size / np.median(size))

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
        found = shapes.pulses(signal / noise, self.grid, 0.5 * sigmas)
        # Frequent blinks inflate even a robust estimate of the noise.
        between = self.usable & ~self.grid.widen(found[found.size > 4].mask(self.grid), 0.12)
        if between.sum() > 0.1 * self.usable.sum():
            ratio = min(noise / shapes.noise_level(signal, self.grid, between), 2)
            found = replace(found, size=found.size * ratio)
        return found[(found.size >= sigmas) & self.view.searchable[found.at]]

    def pulse_maps(self, found: Shapes) -> FloatArray:
        """Return each pulse's map: its top less its feet."""
        x, shift = self.x, self.grid.shift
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

    def cosines(self, maps: FloatArray, pattern: FloatArray) -> FloatArray:
        """Return the cosine between each map and the pattern, on the sensors.

        The sensors that differ most, up to a tenth of them, are left out: they may be loose.
        """
        n = self.n_channels
        maps, unit = maps[:n], pattern[:n] / (np.linalg.norm(pattern[:n]) + 1e-30)
        along = unit @ maps
        across = np.sort((maps - np.outer(unit, along)) ** 2, axis=0)[: n - min(n // 10, 3)]
        return along / np.sqrt(along**2 + across.sum(axis=0) + 1e-30)


def pooled(maps: FloatArray) -> FloatArray:
    """Return the mean of the columns, in which none outweighs the usual large one."""
    lengths = np.linalg.norm(maps, axis=0) + 1e-30
    weights = np.minimum(lengths, np.quantile(lengths, 0.75, method="lower")) ** 2 / lengths
    return maps @ weights / weights.sum()
