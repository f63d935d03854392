"""The search for blinks: from several first guesses, each refined with its own map."""

from dataclasses import dataclass

import numpy as np

from .._core.signal import thin
from .._core.typing import BoolArray, FloatArray, IntArray
from . import shapes
from .closures import find_closures
from .looks import EVENT, POOLED
from .scene import Scene, pooled
from .shapes import NONE, Shapes

# In standard deviations of the noise: a pulse worth a look, one that noise still makes now and
# then, one that is clear, and how far pulses must go beyond noise, taken together, to be evidence.
_PULSE, _NOISE, _CLEAR, _EVIDENT = 5.0, 6.0, 7.0, 4.0
# Where a blink is known to be, a smaller pulse will do.
_MARKED_PULSE = 3.5


@dataclass(frozen=True)
class Blinks:
    """What the search for blinks found.

    Attributes
    ----------
    found, closures : Shapes
        The blinks, and the longer closures of the lids.
    pattern : ndarray | None
        Their map.
    runs : Shapes
        The crests of rhythms that are not blinks.
    refused : Shapes
        If there are no blinks: the clear pulses that were not taken for any.
    """

    found: Shapes = NONE
    pattern: FloatArray | None = None
    closures: Shapes = NONE
    runs: Shapes = NONE
    refused: Shapes = NONE


@dataclass(frozen=True)
class _Guess:
    pattern: FloatArray
    found: Shapes
    # Whether something other than the sensors says that these are eyes: an EOG, or marks.
    witnessed: bool
    marked: bool = False

    @property
    def weight(self) -> float:
        return float((np.minimum(self.found.size, 30) ** 3).sum())


def find_blinks(scene: Scene, marked: Shapes) -> Blinks:
    """Return the blinks of a scene, given the spans already known to hold some."""
    signals = [(row, True) for row in scene.eog]
    if scene.looks.vertical.any():
        # The adaptive filter finds small blinks, but cancels those that rule the covariance.
        prior = scene.looks.vertical[:, None]
        signals.append((prior[:, 0].astype(np.float32) @ scene.x[: len(prior)], False))
        if len(prior) > 1:
            weights = scene.weights(prior, scene.covariance(scene.usable), 1.0)
            signals.append((weights @ scene.x, False))
    if scene.looks.test != "dipoles":
        signals += [(scene.x[k], False) for k in _most_skewed(scene)]
    guesses, refused = [], NONE
    for signal, witnessed in signals:
        for found in (scene.pulses(signal, _PULSE), scene.pulses(-signal, _PULSE)):
            guesses += _guess(scene, found, witnessed)
            refused = max(refused, found[found.size > _CLEAR], key=len)
    told = _told(scene, marked)
    for guess in [*told, *sorted(guesses, key=lambda each: -each.weight)[:3]]:
        blinks = _judged(scene, guess)
        if blinks.pattern is not None:
            return blinks
    if told and scene.looks.score(told[0].pattern[:, None])[0] > EVENT:
        return Blinks(pattern=told[0].pattern)
    return Blinks(refused=refused)


def _most_skewed(scene: Scene) -> IntArray:
    n = scene.n_channels
    z = np.clip(scene.x[:n, thin(scene.usable, 3000)] / scene.size[:n, None], -15, 15)
    return np.argsort(-np.abs((z * z * z).mean(axis=1)))[:3]


def _guess(scene: Scene, found: Shapes, witnessed: bool) -> list[_Guess]:
    """Judge each pulse by its own map, and pool those that agree."""
    maps = scene.pulse_maps(found)
    good = scene.looks.score(maps) > (EVENT / 2 if witnessed else EVENT)
    if not good.any():
        return []
    found, maps = found[good], maps[:, good]
    unit = maps / (np.linalg.norm(maps, axis=0) + 1e-30)
    alike = unit[:, :: -(-len(found) // 200)].T @ unit > 0.7
    members = alike[(alike @ np.minimum(found.size, 15) ** 2).argmax()]
    return [_Guess(pooled(maps[:, members]), found[members], witnessed)]


def _told(scene: Scene, marked: Shapes) -> list[_Guess]:
    """Return the map that stands out most in the marked spans, signed so that it is a pulse."""
    inside = marked.mask(scene.grid) & scene.usable
    if not inside.any():
        return []
    sample = scene.x[:, thin(inside, 1500)].astype(float)
    excess = sample @ sample.T / sample.shape[1] - scene.covariance(scene.usable & ~inside)
    pattern = np.linalg.eigh(excess)[1][:, -1]
    return [_Guess(pattern * np.copysign(1, ((pattern @ sample) ** 3).sum()), marked, True, True)]


def _judged(scene: Scene, guess: _Guess) -> Blinks:
    """Seek the pulses of a guess's map anew, and keep them if the evidence suffices."""
    quiet = scene.usable & ~guess.found.mask(scene.grid)
    weights = scene.weights(guess.pattern[:, None], scene.covariance(quiet), 0.1)
    source = weights @ scene.x
    every = scene.pulses(source, _MARKED_PULSE)
    every = every[(every.size >= _PULSE) | (guess.marked & ~quiet[every.at])]
    maps = scene.pulse_maps(every)
    cosines = scene.cosines(maps, guess.pattern)
    # The larger a pulse, the less the brain can blur its map. With a saccade it turns sideways.
    good = (cosines > np.interp(every.size, [_PULSE, 15], [0.6, 0.8])) | (
        (cosines > 0.6) & (scene.looks.score(maps) > 0.85) & (scene.looks.test == "dipoles")
    )
    if scene.looks.test == "few":
        good &= scene.looks.score(maps) > EVENT
    alone = good & shapes.lone(source, scene.grid, every)
    runs = _other_rhythms(scene, every, maps, alone, weights)
    good &= ~runs
    if not good.any():
        return Blinks()
    # Pulses far smaller than the person's blinks are twitches, or not the eyes at all.
    large = every.size > 0.25 * np.quantile(every.size[good], 0.9)
    found, pattern = every[good & large], pooled(maps[:, good & large])
    if not _is_evident(scene, guess, pattern, source, found, every[alone & large]):
        return Blinks()
    return Blinks(found, pattern, find_closures(scene, found, pattern, weights), every[runs])


def _is_evident(
    scene: Scene,
    guess: _Guess,
    pattern: FloatArray,
    source: FloatArray,
    found: Shapes,
    alone: Shapes,
) -> bool:
    """Return whether these are blinks. The less the map tells, the more the waveform must."""
    looks = scene.looks
    score, upright = looks.score(pattern[:, None])[0], looks.upright(pattern)
    if score < (EVENT if guess.witnessed and len(alone) else POOLED):
        return False
    if guess.marked and len(found) >= max(len(guess.found) / 2, 3):
        return True
    # A filter made from a few pulses makes those stand out, by this much even in pure noise.
    chance = (len(pattern) - 1) / len(guess.found)
    if looks.decisive and upright and score > 0.9:
        return _strength(found, chance) > _EVIDENT
    known = upright or guess.witnessed or looks.test == "front"
    if len(alone) < (1 if known else 2):
        return False
    # The brain makes such pulses of either sign.
    down = scene.pulses(-source, _PULSE)
    stretch = (down.stop - down.start) / np.median(alone.stop - alone.start)
    down = down[(scene.cosines(scene.pulse_maps(down), pattern) < -0.8) & (stretch < 1.7)]
    opposite = _strength(down[shapes.lone(-source, scene.grid, down)], 0)
    return _strength(alone, chance) > _EVIDENT + 2 * opposite


def _strength(found: Shapes, chance: float) -> float:
    """Return the sum of the sizes beyond those that noise reaches. None counts without limit."""
    sizes = np.sqrt(np.maximum(found.size**2 - chance, 0))
    return float(np.clip(sizes - _NOISE, 0, 2 * _EVIDENT).sum())


def _other_rhythms(
    scene: Scene, found: Shapes, maps: FloatArray, alone: BoolArray, weights: FloatArray
) -> BoolArray:
    """Return the pulses of runs, like spike-and-wave, that differ from the lone blinks.

    A run of fast blinks has their map, and is about as smooth.
    """
    other = np.zeros(len(found), bool)
    breaks = np.flatnonzero(np.diff(found.at) > scene.grid.bins(0.5)) + 1
    runs = [run for run in np.split(np.arange(len(found)), breaks) if len(run) >= 5]
    if not runs or not alone.any():
        return other
    wide = (weights @ scene.view.signals).astype(float)
    # Between bins about 12 ms apart, spikes bend far more than a lid does.
    lag = scene.grid.bins(0.012)
    at = np.arange(scene.grid.n_bins)
    slope = wide[scene.grid.shift(at, lag)] - wide[scene.grid.shift(at, -lag)]
    bend = wide[scene.grid.shift(at, lag)] + wide[scene.grid.shift(at, -lag)] - 2 * wide

    def roughness(mask: BoolArray | slice) -> float:
        return float((bend[mask] ** 2).sum() / ((slope[mask] ** 2).sum() + 1e-30))

    usual, pattern = roughness(found[alone].mask(scene.grid)), pooled(maps[:, alone])
    for run in runs:
        rough = roughness(slice(found.start[run[0]], found.stop[run[-1]])) > max(2 * usual, 0.08)
        other[run] = rough or scene.cosines(pooled(maps[:, run])[:, None], pattern)[0] < 0.9
    return other
