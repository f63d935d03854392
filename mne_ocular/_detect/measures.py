"""The measures by which eye activity is told from everything else.

None depends on the data's units or rate. Each is clipped, so that no single one can overrule all
the others. ``weights.toml`` says in words what each means.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._core.signal import band_pass, quantile, thin, unit
from .._core.steps import pause
from .._core.typing import FloatArray
from . import shapes
from .evidence import Measures
from .scene import Scene, split_power
from .shapes import Shapes
from .topography import UPWARD

# Seconds: the usual range of a blink's width at half its height, in the band that is searched.
_USUAL_WIDTH = (0.085, 0.20)
# Hertz. A lid moves too slowly to have much above this, and an epileptic spike does not.
SHARP = 14.0
# The range of that fast part's height over the whole's, in three quarters of real average blinks.
_USUAL_SHARPNESS = (0.012, 0.045)
# Seconds between pulses. People blink on cue this slowly, so evenness then says little.
_CUED = (1.2, 2.5)
# Seconds that a rhythm must last in all, to count fully. Clinicians ask as much of a seizure.
_RHYTHM = 10.0
# The most events that are averaged.
_AVERAGED = 40


def of_pulses(
    scene: Scene,
    found: Shapes,
    maps: FloatArray,
    pattern: FloatArray,
    weights: FloatArray,
    chance: float,
) -> Measures:
    """Return the measures of each pulse along a map, whose filter has these weights."""
    grid, signal = scene.grid, weights @ scene.x
    lags = np.arange(-grid.bins(0.7), grid.bins(0.7) + 1)
    bins, seconds = grid.shift(found.at[:, None], lags), lags / grid.sfreq
    peak = signal[found.at].astype(float)
    around = signal[bins] / peak[:, None]
    outside = (bins < found.start[:, None]) | (bins >= found.stop[:, None])
    # `pulses` extends each span to 2 and 2.5 times the pulse's half widths, and a bin or two.
    rise = np.maximum(found.at - found.start - 1.5, 1) / 2 / grid.sfreq
    fall = np.maximum(found.stop - found.at - 2.5, 1) / 2.5 / grid.sfreq
    size = np.sqrt(np.maximum(found.size**2 - chance, 1))
    match = scene.cosines(maps, pattern)
    neighbour = np.clip((around * outside).max(axis=1), 0, 1.2)
    # The person's usual blink is taken from the pulses that stand alone and have the map.
    clear = np.minimum(size, 10) ** 4 * (match > 0.7) * np.maximum(1 - neighbour, 0.05) + 1e-9
    usual = np.quantile(peak, 0.5, weights=clear, method="inverted_cdf")
    waves = unit(around[:, np.abs(seconds) < 0.35], 1, centre=True)
    others = unit(clear @ waves - clear[:, None] * waves, 1)
    steadiness = np.where(len(found) > 1, (waves * others).sum(axis=1), 0.8)
    fast = band_pass(weights @ scene.view.signals, grid.sfreq, SHARP, None, grid.segments) ** 2
    near = bins[:, np.abs(seconds) < 0.3]
    # Muscle activity raises the median around a pulse too, and a spike does not.
    sharp = np.maximum(fast[near].mean(axis=1) - 2 * quantile(fast[bins], 0.5), 0)
    return {
        "height": np.log(np.clip(size, 2, 20) / 5),
        "smaller": np.clip(np.log(0.7 * usual / peak), 0, 2),
        "dip_before": np.clip(-around[:, (seconds < 0) & (seconds > -0.5)].min(axis=1), 0, 1.5),
        "dip_after": np.clip(-around[:, (seconds > 0) & (seconds < 0.5)].min(axis=1), 0, 1.5),
        "neighbour": neighbour,
        "narrow": np.clip(np.log(_USUAL_WIDTH[0] / (rise + fall)), 0, 1),
        "wide": np.clip(np.log((rise + fall) / _USUAL_WIDTH[1]), 0, 1.2),
        "slow_rise": np.clip(np.log(rise / fall), 0, 1.5),
        "sudden_rise": np.clip(np.log(fall / rise / 2), 0, 1.5),
        "sharp": np.log1p(np.minimum(np.sqrt(sharp) / peak, 0.5) / 0.04),
        "unsteady": _misfit(steadiness),
        "other_map": _misfit(match),
        "own_map": scene.looks.likeness(maps, UPWARD),
        "rest_of_head": _rest_of_head(scene, pattern, near),
        "in_eog": _in_eog(scene, maps),
    }


def of_pulse_train(
    scene: Scene, signal: FloatArray, found: Shapes, chances: FloatArray, own: FloatArray
) -> dict[str, float]:
    """Return the measures of the pulses taken together, each as far as it is the source's own."""
    up = own * np.minimum(found.size, 15) ** 2
    sample = signal[thin(scene.usable, 4000)].astype(float)
    sample = np.clip(sample, *np.multiply([-1, 1], 1.5 * np.average(signal[found.at], weights=up)))
    intervals = np.log(np.diff(found.at[chances > 0.25]) + 1e-9)
    period = np.exp(np.median(intervals)) / scene.grid.sfreq if len(intervals) else np.inf
    steps = np.median(np.abs(np.diff(intervals))) if len(intervals) > 4 else 1
    even = np.clip(np.log(0.5 / (steps + 1e-9)), 0, 2) ** 2 / 2
    lasting = min(len(intervals) * period / _RHYTHM, 1) if len(intervals) else 0
    return {
        "count": float(np.log(np.clip(own * chances @ np.clip(found.size / 4 - 1, 0, 1), 0.3, 15))),
        "faint": float(
            np.clip(np.log(6 / np.average(found.size, weights=chances * up + 1e-12)), 0, 1)
        ),
        "two_sided": float(
            np.clip(1 - np.mean(sample**3) / (np.mean(sample**2) ** 1.5 + 1e-30), 0, 1.5)
        ),
        "unsure": float(np.average(4 * chances * (1 - chances), weights=up)),
        "regular": float(even * lasting * np.interp(period, _CUED, (1, 0.2))),
    }


def of_marks(scene: Scene, found: Shapes, marked: Shapes) -> float:
    """Return how far the marks that hold a pulse exceed chance, in standard deviations over 2."""
    if not len(marked):
        return 0.0
    hit = np.searchsorted(found.at, marked.stop) > np.searchsorted(found.at, marked.start)
    chance = np.clip((marked.stop - marked.start) * len(found) / scene.usable.sum(), 0.1, 0.9)
    return float(np.clip((hit - chance).sum() / np.sqrt(chance @ (1 - chance)) - 2, 0, 6))


def of_average(
    scene: Scene, found: Shapes, maps: FloatArray, counts: FloatArray, pattern: FloatArray
) -> dict[str, float]:
    """Return the measures of the pulses' average, as the sensors see it without a spatial filter.

    An adaptive filter could cancel the spike of a discharge, and leave a smooth wave.
    """
    grid, n = scene.grid, scene.n_channels
    chosen = np.argsort(-counts)[:_AVERAGED]
    lags = np.arange(-grid.bins(0.45), grid.bins(0.45) + 1)
    bins, seconds = grid.shift(found.at[chosen, None], lags), lags / grid.sfreq
    # A few huge pulses of another origin must not rule the average.
    share = (counts[chosen] + 1e-12) / np.linalg.norm(scene.balanced(maps[:, chosen]), axis=0).clip(
        1e-9
    )
    direction = unit(scene.balance * pattern[:n])
    # The product of two halves' averages is free of the noise that each has.
    parts = [slice(0, None, 2), slice(min(len(chosen) - 1, 1), None, 2)]
    pause()
    a, b = (scene.balanced(np.tensordot(scene.x[:n, bins[k]], share[k], (1, 0))) for k in parts)
    along = (direction @ a) @ (direction @ b)
    travels = ((a * b).sum() - along) / (abs(along) + 1e-30) / (1 + (len(chosen) == 1) * n / 4)
    wave = direction @ (a + b)
    wave /= np.abs(wave).max() + 1e-30
    pause()
    wide = (scene.balance * direction) @ np.tensordot(scene.view.signals[:n, bins], share, (1, 0))
    fast = band_pass(wide, grid.sfreq, SHARP, 30)[np.abs(seconds) < 0.3]
    sharp = np.abs(fast).max() / (np.ptp(wide) + 1e-30)
    before, near = seconds < 0, np.abs(seconds) < 0.22
    return {
        "travels": float(np.log1p(np.clip(travels, 0, 1) / 0.03)),
        "mean_dip": float(np.clip(-wave[before & near].min(), 0, 1)),
        "mean_trough": float(np.clip(-wave[~before].min(), 0, 1)),
        "mean_smooth": float(np.clip(1 - sharp / _USUAL_SHARPNESS[0], 0, 1)),
        "mean_spike": float(np.clip(np.log(sharp / _USUAL_SHARPNESS[1] + 1e-9), 0, 1.5)),
    }


def of_steps(
    scene: Scene,
    signal: FloatArray,
    found: Shapes,
    maps: FloatArray,
    pattern: FloatArray,
    axis: int,
) -> Measures:
    """Return the measures of each step of the signal along a map."""
    grid = scene.grid
    jump = shapes.jumps(signal, grid, found.at).astype(float)
    lags = np.arange(-grid.bins(0.16), grid.bins(0.16) + 1)
    bins, seconds = grid.shift(found.at[:, None], lags), lags / grid.sfreq
    # An ideal saccade, on the slope that a high-pass leaves. No wave fits it well.
    ideal = np.array([np.tanh(seconds / 0.025) / 2, seconds, np.ones(len(lags))])
    around = signal[bins] / jump[:, None]
    rest = around - around @ np.linalg.pinv(ideal) @ ideal
    lasting = shapes.change(signal, grid, found.at, 0.1, 0.22) / jump
    sizes, reach = np.zeros(grid.n_bins), 2 * grid.bins(0.3) + 1
    sizes[found.at] = np.abs(found.size)
    return {
        "in_shadow": np.minimum(
            np.log(maximum_filter1d(sizes, reach)[found.at] / sizes[found.at]), 2
        ),
        "height": np.log(np.clip(np.abs(found.size), 2, 15) / 4),
        "returns": np.clip(0.6 - lasting, 0, 1.2),
        "goes_on": np.clip(lasting - 1, 0, 1.2),
        "not_a_step": np.log(np.clip(rest.std(axis=1), 0.04, 0.6) / 0.15),
        "other_map": _misfit(scene.cosines(maps, pattern)),
        "own_map": scene.looks.likeness(maps, axis),
        "in_eog": _in_eog(scene, maps),
    }


def of_step_train(found: Shapes, chances: FloatArray) -> dict[str, float]:
    """Return the measures of the steps taken together."""
    power = chances * np.minimum(np.abs(found.size), 10) ** 2 + 1e-12

    return {
        "count": float(
            np.log(np.clip(chances @ np.clip(np.abs(found.size) / 4 - 1, 0, 1), 0.3, 15))
        ),
        "one_way": float(abs(np.average(np.sign(found.size), weights=power))),
        # The gaze is still or moves fast, so its speed has heavier tails than the gaze itself.
        "faint": float(np.clip(np.log(7 / np.average(np.abs(found.size), weights=power)), 0, 1)),
    }


def _misfit(cosines: FloatArray) -> FloatArray:
    """Return 0 for a cosine of 1, and about 3 for a cosine of 0 or less."""
    return np.log1p((1 - np.maximum(cosines, 0) ** 2) / 0.05)


def _rest_of_head(scene: Scene, pattern: FloatArray, bins: FloatArray) -> FloatArray:
    """Return how much more than usual happens outside the map, beside what happens along it."""
    along, outside = split_power(scene.x, scene.balance, pattern[:, None])
    usual = np.median(outside[thin(scene.usable, 2000)])
    excess = np.maximum(outside[bins].mean(axis=1) - 1.5 * usual, 0)
    return np.log1p(np.minimum(excess / (along[bins].mean(axis=1) + 1e-30), 2) / 0.05)


def _in_eog(scene: Scene, maps: FloatArray) -> FloatArray:
    """Return how well the EOG sees each event, beside the best sensor. It never counts against."""
    if not len(scene.eog):
        return np.zeros(maps.shape[1])
    heights = np.abs(maps) / scene.size[:, None]
    eog, sensors = heights[scene.n_channels :].max(axis=0), heights[: scene.n_channels].max(axis=0)
    return np.clip(np.log(eog / (sensors + 1e-9) + 1e-9) + 0.5, 0, 1) * np.clip(eog / 4 - 1, 0, 1)
