"""When something other than the eyes rules an eye source: a seizure, a slow wave, a movement."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._contract.grid import Grid
from .._contract.overview import Overview
from .._core.signal import band_pass, by_segment, quantile
from .._core.typing import BoolArray, FloatArray
from . import evidence, shapes
from .evidence import Measures
from .measures import SHARP
from .scene import split_power

# Seconds: the windows of the measures, and the half periods of rhythms from 5 to 1 Hz.
BRIEF, _WINDOW, _LONG = 0.6, 1.2, 4.0
_HALF_PERIODS = (0.1, 0.14, 0.2, 0.28, 0.4, 0.5)
# Windows a second.
_RATE = 10
# Power counts as raised from twice that of the calmer windows, which this quantile stands for.
_CALM = 0.3


class Windows:
    """The measures of eye sources in sliding windows, none of which crosses a break.

    Parameters
    ----------
    view : Overview
        The data.
    balance : ndarray, shape (n_channels,)
        How much each sensor counts.
    labels : list of str
        The kind of each source.
    maps, filters : ndarray
        Their maps in columns, and their spatial filters in rows.
    explained : ndarray of bool, shape (n_bins,)
        The bins in and beside blinks and saccades.
    usual : ndarray, shape (n_sources, 3) | None
        The `usual` of another recording. With it, no window depends on any other.

    Attributes
    ----------
    grid : Grid
        The windows' centres among the bins.
    usual : ndarray, shape (n_sources, 3)
        The calm power of each source, of its sharp part, and of the rest of the head.
    measures : list of dict
        For each source.
    """

    def __init__(
        self,
        view: Overview,
        balance: FloatArray,
        labels: list[str],
        maps: FloatArray,
        filters: FloatArray,
        explained: BoolArray,
        usual: FloatArray | None = None,
    ) -> None:
        self._bins, self._explained, self._n_sensors = view.grid, explained, len(balance)
        self.grid = Grid(view.grid.sfreq, view.grid.segments, _RATE)
        filters = filters.astype(np.float32)
        signals = (filters @ view.searched).astype(float)
        fast = band_pass(filters @ view.signals, view.grid.sfreq, SHARP, None, view.grid.segments)
        sharp = self.mean(fast**2)
        self._inside, self._outside = self.mean(split_power(view.searched, balance, maps), BRIEF)
        if usual is None:
            calm = view.usable[self.grid.samples] | ~view.usable[self.grid.samples].any()
            noise = [shapes.noise_level(each, view.grid, view.usable) ** 2 for each in signals]
            rest = np.full(len(labels), quantile(self._outside[calm], _CALM))
            usual = np.c_[noise, quantile(sharp[:, calm], _CALM), rest] + 1e-12
        self.usual = usual
        self.measures = [
            self._of(*each) for each in zip(labels, signals, sharp, usual, strict=True)
        ]

    def mean(self, x: FloatArray, seconds: float = _WINDOW) -> FloatArray:
        """Return the mean in each window."""
        size = self._bins.bins(seconds) | 1
        means = by_segment(lambda part: uniform_filter1d(part, size), x, self._bins.segments)
        return means[..., self.grid.samples]

    def probability(self) -> FloatArray:
        """Return, for each bin, the probability that something else rules any of the sources."""
        each = [evidence.probability("intruder", of) for of in self.measures]
        return self.grid.per_sample(np.max(each, axis=0))

    def _of(self, label: str, signal: FloatArray, sharp: FloatArray, usual: FloatArray) -> Measures:
        bins, at, (noise, usual_sharp, usual_rest) = self._bins, np.arange(len(signal)), usual
        square, speed = signal * signal, shapes.change(signal, bins, at, 0.015, 0.015)
        power, in_events = self.mean(square), self.mean(square * self._explained)
        cube, fast, moving = self.mean(square * signal), self.mean(speed**2), self.mean(abs(speed))
        lags = [bins.bins(lag) for lag in _HALF_PERIODS]
        opposed = [self.mean(signal * signal[bins.shift(at, lag)]) for lag in lags]
        power = np.abs(power) + 1e-6 * noise
        rest = np.maximum(self._outside - 2 * usual_rest, 0) / (np.abs(self._inside) + 1e-30)
        unexplained = self.mean(square * ~self._explained, BRIEF)
        return {
            "height": np.log(np.clip(power / noise, 0.5, 12)),
            "unexplained": np.log(np.clip(unexplained / noise, 1, 100)),
            "in_events": np.clip(in_events / power, 0, 1),
            "lasting": np.log(np.clip(self.mean(abs(signal), _LONG) ** 2 / noise, 1, 100)),
            "rest_of_head": np.log1p(np.minimum(rest, 3) / 0.05),
            "rest_raised": np.log(np.clip(self._outside / usual_rest, 1, 30)),
            "rhythm": np.clip(-np.min(opposed, axis=0) / power, 0, 1),
            "sharp": np.log1p(np.clip((sharp - 2 * usual_sharp) / power, 0, 0.5) / 0.01),
            "skew": np.clip(cube / power**1.5, -2, 2) * (label == "blink"),
            # For normal noise the ratio is π/2.
            "jerky": np.log(np.clip(fast / (moving**2 + 1e-6 * noise), 1.2, 5) / (np.pi / 2)),
            "sideways": np.full(len(power), float(label == "horizontal")),
            "few_sensors": np.full(len(power), 1 / self._n_sensors),
        }
