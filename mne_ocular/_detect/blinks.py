"""The search for blinks: first guesses at their map, each refined and then weighed."""

from collections.abc import Iterator

import numpy as np

from .._core.signal import thin, unit
from .._core.typing import FloatArray, IntArray
from . import evidence, measures
from .evidence import Source
from .scene import Scene, pooled
from .shapes import Shapes
from .topography import UPWARD

# In standard deviations of the noise: the smallest pulse that is weighed. Blinks that follow each
# other without a pause raise the estimate of the noise so far that they are hardly larger.
_PULSE = 2.5
# From this size on, noise leaves a pulse's map a cosine of about 0.95 with the true one.
_CLEAR_MAP = 5.0
# How much a pulse with a neighbour of its own size counts, beside a lone one.
_IN_A_RUN = 0.1
# How many of a signal's largest pulses a guess is made from, and how many guesses are refined.
_LARGEST, _GUESSES = 100, 4
# The groups of pulses that one signal gives. Taps or pops that are larger than the blinks make one.
_GROUPS = 2
# The cosines from which two maps are of one source, and from which they give the same filter.
_ALIKE, _SAME = 0.9, 0.97
# A guess is refined only if it is this promising, beside the best.
_PROMISING = 0.03


def blink_sources(scene: Scene, marked: Shapes) -> list[Source]:
    """Return the candidate sources of blinks, given the spans already known to hold some."""
    signals, looks = list(scene.eog), scene.looks
    if looks.vertical.any():
        # The adaptive filter finds small blinks, but cancels those that rule the covariance.
        prior = looks.vertical[:, None]
        signals.append((prior[:, 0] * scene.balance**2).astype(np.float32) @ scene.x[: len(prior)])
        if len(prior) > 1:
            signals.append(scene.weights(prior, scene.covariance(scene.usable), 1.0) @ scene.x)
    if scene.n_channels > 1 or not looks.vertical.any():
        signals += [scene.x[k] for k in _most_skewed(scene)[: 1 if len(looks.eeg) > 15 else 3]]
    guesses = [
        guess for signal in signals for sign in (1, -1) for guess in _guesses(scene, sign * signal)
    ]
    chosen = _told(scene, marked)
    most = len(chosen) + _GUESSES
    guesses.sort(key=lambda each: -each[0])
    for say, pattern, found in guesses:
        known = any(_adds_nothing(scene, pattern, found, *other) for other in chosen)
        if say > _PROMISING * guesses[0][0] and not known and len(chosen) < most:
            chosen.append((pattern, found))
    sources = [_weighed(scene, pattern, found, marked) for pattern, found in chosen]
    return [each for each in sources if each.pattern is not None]


def _adds_nothing(
    scene: Scene, pattern: FloatArray, found: Shapes, other: FloatArray, others: Shapes
) -> bool:
    """Return whether a guess has another's map, or is some of its pulses and differs by noise."""
    among = len(found) < len(others) and others.mask(scene.grid)[found.at].all()
    return bool(unit(pattern) @ unit(other) > (_ALIKE if among else _SAME))


def _most_skewed(scene: Scene) -> IntArray:
    n = scene.n_channels
    z = np.clip(scene.x[:n, thin(scene.usable, 3000)] / scene.size[:n, None], -15, 15)
    return np.argsort(-np.abs((z * z * z).mean(axis=1)) * (scene.balance > 0))[:3]


def _guesses(scene: Scene, signal: FloatArray) -> Iterator[tuple[float, FloatArray, Shapes]]:
    """Yield groups of pulses whose maps agree: how promising, the pooled map, and the pulses."""
    found = scene.pulses(signal, _PULSE)
    found = found[np.sort(np.argsort(-found.size)[:_LARGEST])]
    if not len(found):
        return
    maps = scene.pulse_maps(found)
    say = np.minimum(found.size, 15) ** 3 * np.exp(0.6 * scene.looks.likeness(maps, UPWARD))
    directions = unit(scene.balanced(maps))
    alike = (directions.T @ directions > 0.75) | np.eye(len(found), dtype=bool)
    for _ in range(_GROUPS):
        group = alike[(alike @ say).argmax()]
        if not (members := group & (say > 0.03 * say[group].max())).any():
            return
        # The pulses that are like one between two sources are of both. Their mean is of the larger.
        for _ in range(2):
            cosines = unit(directions[:, members].sum(axis=1)) @ directions
            members &= cosines >= min(_ALIKE, np.median(cosines[members]) - 0.1)
        yield float(say[members].sum()), pooled(maps[:, members]), found[members]
        say = say * ~group


def _told(scene: Scene, marked: Shapes) -> list[tuple[FloatArray, Shapes]]:
    """Return the map that stands out most in the marked spans, signed so that it is a pulse."""
    inside = marked.mask(scene.grid) & scene.usable
    if not inside.any():
        return []
    sample = scene.x[:, thin(inside, 1500)].astype(float)
    excess = sample @ sample.T / sample.shape[1] - scene.covariance(scene.usable & ~inside)
    pattern = np.linalg.eigh(excess)[1][:, -1]
    return [(pattern * np.copysign(1, ((pattern @ sample) ** 3).sum()), marked)]


def _weighed(scene: Scene, pattern: FloatArray, first: Shapes, marked: Shapes) -> Source:
    """Seek the pulses of a guess's map anew, weigh each, and then weigh them together."""
    quiet = scene.usable & ~first.mask(scene.grid)
    weights = scene.weights(pattern[:, None], scene.covariance(quiet), 0.1)
    signal = weights @ scene.x
    found = scene.pulses(signal, _PULSE)
    if not len(found):
        return Source()
    maps = scene.pulse_maps(found)
    # A filter made from a few pulses makes those stand out, by this much even in pure noise.
    chance = min(len(pattern) - 1, 30) / len(first)
    each = measures.of_pulses(scene, found, maps, pattern, weights, chance)
    each["marked"] = marked.mask(scene.grid)[found.at].astype(float)
    chances = evidence.probability("blink", each)
    # Noise hides the map of a small pulse. A large one with another map is of another source.
    own = np.clip(found.size / _CLEAR_MAP, 1, 3) ** -np.maximum(each["other_map"] - 1, 0)
    # To prefer the largest of faint blinks would pool the brain waves that add to them.
    counts = (chances * own) ** 2 * np.where(each["marked"], 10, np.minimum(found.size, 10)) ** 2
    counts *= np.exp(-each["rest_of_head"])  # whatever else happens then is in the pulse's map
    pattern = pooled(maps, counts)
    # In a run, blinks look like a rhythm. So the waveform is judged by lone ones, if there are any.
    counts *= np.maximum(1 - each["neighbour"], _IN_A_RUN)
    together = {
        **evidence.means(each, counts),
        **scene.looks.measures(pattern, UPWARD),
        **measures.of_average(scene, found, maps, counts, pattern),
        **measures.of_pulse_train(scene, signal, found, chances, own),
    }
    together["on_marks"] = measures.of_marks(scene, found, marked)
    together["distance"] *= max(1 - 2 * together["in_eog"], 0)
    together["k_complex"] = together["inverted"] * together["mean_trough"]
    together["mean_smooth"] *= together["neighbour"]
    likely = float(evidence.probability("blink_map", together))
    return Source(pattern, weights, found, chances, likely, each, together)
