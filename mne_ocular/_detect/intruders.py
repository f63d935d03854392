"""When something other than the eyes rules an eye source: a seizure, a slow wave, a movement."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._core.events import Events
from .._core.signal import band_pass
from .._core.typing import FloatArray
from . import evidence, shapes
from .evidence import Measures, Source
from .measures import SHARP
from .scene import Scene

# Seconds: the window of the measures, the step between windows, and the half periods of the
# rhythms that are sought (1 to 5 Hz).
WINDOW, HOP, _HALF_PERIODS = 1.2, 0.1, (0.1, 0.14, 0.2, 0.28, 0.4, 0.5)


def intrusion(scene: Scene, events: Events, sources: dict[str, Source]) -> FloatArray:
    """Return, for each bin, the probability that this is so for any of the sources."""
    each = [
        evidence.probability("intruder", of) for of in measures(scene, events, sources).values()
    ]
    worst, grid = np.max(each, axis=0), scene.grid
    return np.interp(np.arange(grid.n_bins), np.arange(len(worst)) * grid.bins(HOP), worst)


def local_mean(x: FloatArray, sfreq: float, seconds: float = WINDOW) -> FloatArray:
    """Return the mean around every `HOP` seconds."""
    hop = max(round(HOP * sfreq), 1)
    return uniform_filter1d(x.astype(float), round(seconds * sfreq) | 1)[::hop]


def measures(scene: Scene, events: Events, sources: dict[str, Source]) -> dict[str, Measures]:
    """Return, for each source, the measures of each window."""
    if not sources:
        return {}
    grid, at = scene.grid, np.arange(scene.grid.n_bins)

    def mean(x: FloatArray, seconds: float = WINDOW) -> FloatArray:
        return local_mean(x, grid.sfreq, seconds)

    def excess(power: FloatArray) -> tuple[FloatArray, float]:
        usual = np.quantile(power[scene.usable[:: grid.bins(HOP)]], 0.3) + 1e-12
        return np.maximum(power - 2 * usual, 0), usual

    explained = grid.widen(scene.spans(events).mask(grid), 0.25)
    inside, outside = (
        mean(each, 0.6)
        for each in scene.split_power(np.array([s.pattern for s in sources.values()]).T)
    )
    rest, usual_rest = excess(outside)
    every = {}
    for kind, source in sources.items():
        assert source.filter is not None
        signal = source.filter @ scene.x
        noise = shapes.noise_level(signal, grid, scene.usable) ** 2
        square = signal * signal
        power = np.abs(mean(square)) + 1e-6 * noise
        fast = band_pass(source.filter @ scene.view.signals, grid.sfreq, SHARP, None, grid.segments)
        opposed = [mean(signal * signal[grid.shift(at, grid.bins(lag))]) for lag in _HALF_PERIODS]
        speed = shapes.change(signal, grid, at, 0.015, 0.015)
        jerky = np.abs(mean(speed**2)) / (mean(np.abs(speed)) ** 2 + 1e-6 * noise)
        upright = kind == "blink"
        every[kind] = {
            "height": np.log(np.clip(power / noise, 0.5, 12)),
            "unexplained": np.log(np.clip(mean(square * ~explained, 0.6) / noise, 1, 100)),
            "in_events": np.clip(mean(square * explained) / power, 0, 1),
            "lasting": np.log(np.clip(mean(np.abs(signal), 4) ** 2 / noise, 1, 100)),
            "rest_of_head": np.log1p(np.minimum(rest / (np.abs(inside) + 1e-30), 3) / 0.05),
            "rest_raised": np.log(np.clip(outside / usual_rest, 1, 30)) * (scene.n_channels > 1),
            "rhythm": np.clip(-np.min(opposed, axis=0) / power, 0, 1),
            "sharp": np.log1p(np.minimum(excess(mean(fast**2))[0] / power, 0.5) / 0.01),
            "skew": np.clip(mean(square * signal) / power**1.5, -2, 2) * upright,
            "jerky": np.log(np.clip(jerky, 1.2, 5) / 1.57),
            "sideways": np.full(len(power), float(kind == "horizontal")),
            "few_sensors": np.full(len(power), 1 / scene.n_channels),
        }
    return every
