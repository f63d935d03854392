"""The eye maps."""

import numpy as np
from scipy.linalg import solve, solve_triangular
from scipy.ndimage import uniform_filter1d

from ..._core.signal import loaded, mean_variance, unit, unmixing
from ..._core.steps import pause
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Detection
from ..._detect.evidence import POSSIBLE, THRESHOLD, best
from ..._detect.scene import Scene
from ..._detect.topography import MISFIT, SIDEWAYS, UPWARD

# The more rows, the more brain there is in a mean of events, and the longer refining takes.
_ROUNDS, _ROUNDS_IF_DENSE = 2, 4
# The log likelihood ratio of a map that dipoles at the eyes explain to about three quarters.
_LIKE_EYES = 0.5
# With fewer rows, refining gains nothing, and one loose electrode can draw a map to itself.
_FEWEST_ROWS = 6
# The probability from which steps need no further check to give the horizontal map.
_SURE = 0.75
# The least share of a second vertical map's power that is near the eyes, without the blink map and
# with it. Head movements that go with blinks gave about 0.1 for the second, and eyes 0.22 or more.
_FRONTAL = (1 / 3, 0.18)
# The noise in a pulse's map, over that of one sample. Its top and its feet each have their own, and
# a faint pulse peaks where the noise adds to it. Set on simulated blinks near the noise.
_IN_A_PULSE = 8.0
# In standard deviations of the noise: the size under which refining lost gain on those blinks.
_FAINT = 5.0
# The white noise that steadies the refinement, as a share of the quiet power. Tuned with gains.py.
_FLOOR = 0.15


def first_maps(found: Detection) -> dict[str, FloatArray]:
    """Return the mean maps of the events, by kind.

    Beside blinks, vertical saccades and uncertain horizontal ones wait for a check of their map.
    """
    sure = {"blink": True, "vertical": False}
    kinds = [
        kind
        for kind, each in found.sources.items()
        if "blink" not in found.sources or sure.get(kind, each.probability > _SURE)
    ]
    return {kind: unit(each) for kind in kinds if (each := found.sources[kind].pattern) is not None}


def columns(named: dict[str, FloatArray]) -> FloatArray:
    """Return the maps side by side."""
    return np.array(list(named.values())).T


def guessed_horizontal(found: Detection, scene: Scene, noise: FloatArray) -> dict[str, FloatArray]:
    """Return the map of horizontal movements too small to be found singly, if one shows.

    Whoever blinks also looks about. So steps of less certain origin will do, if their map is right.
    With many sensors, doubtful ones give way to the expected pattern, moved toward what goes with
    it in quiet time.
    """
    n, steps = scene.n_channels, best(found.candidates["horizontal"])
    guesses = [steps.pattern] if steps.pattern is not None and steps.probability > POSSIBLE else []
    if scene.looks.dense:  # only then can a map be checked
        guesses.append(noise[:, :n] @ solve(loaded(noise[:n, :n], 0.3), scene.looks.horizontal))
        guesses = [g for g in guesses if scene.looks.likeness(g[:, None], SIDEWAYS)[0] > _LIKE_EYES]
    first = 0 if steps.probability >= THRESHOLD else -1
    return {"horizontal": unit(guesses[first])} if guesses else {}


def second_vertical(
    scene: Scene, maps: FloatArray, followers: FloatArray, noise: FloatArray
) -> dict[str, FloatArray]:
    """Return the map by which the eyeball differs from the lid, if it stands out and is frontal.

    It is the strongest part, against the noise, of what follows the events and is not in ``maps``.
    """
    if not scene.looks.dense or not followers.size:
        return {}
    # The sensors alone decide, or an EOG that clips would make a map of its error.
    n, noise = scene.n_channels, noise[: scene.n_channels, : scene.n_channels]
    rest = followers - maps @ unmixing(maps[:n], noise) @ followers[:n]
    white = solve_triangular(np.linalg.cholesky(noise), rest[:n], lower=True)
    _, sizes, courses = np.linalg.svd(white, full_matrices=False)
    # Noise alone gives each row about a quarter of a second's worth of its power.
    if sizes[0] ** 2 < 2.5 * n / 4:
        return {}
    pattern = rest @ courses[0]
    blink, part = maps[:n, 0], pattern[:n]
    own = part - blink * (blink @ part) / (blink @ blink)
    shares = [scene.looks.front_share(each) for each in (own, part)]
    frontal = np.greater(shares, _FRONTAL).all()
    return {"vertical": pattern / np.linalg.norm(pattern)} if frontal else {}


def faint(found: Detection) -> bool:
    """Return whether the events are so small that brain activity would rule a refinement."""
    return all(np.median(np.abs(each.size)) < _FAINT for each in found.found.values()) and (
        "blink" in found.found
    )


def sharpened(
    scene: Scene, named: dict[str, FloatArray], teach: BoolArray, noise: FloatArray
) -> FloatArray:
    """Return the maps refined on all of the signal, rather than on the events' peaks alone.

    Each filter learns from the time in which its source is weak, and each map is then what goes
    with that source throughout. This is maximum likelihood for sources whose power varies.
    """
    maps = columns(named)
    grid, n = scene.grid, len(maps)
    # Some dozens of samples for each row will do. They come in stretches, to follow power in time.
    most = min(60 * n + 1000, 8000)
    stride = int(np.clip(-(-teach.sum() // most), grid.bins(0.03), grid.bins(0.06)))
    at = np.flatnonzero(teach[::stride]) * stride
    at = at[np.arange(len(at)) // 250 % max(-(-len(at) // most), 1) == 0]
    if n < _FEWEST_ROWS or len(at) < 4 * n:
        return maps
    x = scene.x.take(at, axis=1)
    floor = _FLOOR * mean_variance(noise) * np.eye(n)
    total = (x @ x.T).astype(float) / len(at) + floor
    refined = maps
    for _ in range(_ROUNDS if n < 100 else _ROUNDS_IF_DENSE):
        filters = unmixing(refined, total)
        power = uniform_filter1d(
            (filters.astype(np.float32) @ x) ** 2, grid.bins(0.25) // stride | 1
        )
        for k, row in enumerate(power):
            pause()
            weights = 1 / (np.abs(row) + 0.2 * np.median(row) + 1e-12)
            weighted = x * np.sqrt(weights / weights.sum(), dtype=np.float32)
            filters[k] = solve(weighted @ weighted.T + floor, refined[:, k], assume_a="pos")
            refined = total @ filters.T @ np.linalg.pinv(filters @ total @ filters.T)
    refined /= np.linalg.norm(refined, axis=0)
    # Any other source whose power varies could draw a filter away.
    good = np.linalg.norm(np.linalg.qr(maps)[0].T @ refined, axis=0) > 0.8
    for k, label in enumerate(named):
        axis = SIDEWAYS if label == "horizontal" else UPWARD
        before, after = scene.looks.likeness(np.c_[maps[:, k], refined[:, k]], axis)
        good[k] &= after > min(before - 1, _LIKE_EYES)
    return np.where(good, refined, maps)


def steadied(found: Detection, pattern: FloatArray, noise: FloatArray) -> FloatArray:
    """Return the blink map shrunk toward that of dipoles at the eyes, the more for more noise.

    The mean of a few faint blinks holds brain activity, which would be subtracted with each blink.
    """
    assert found.scene is not None
    looks, rows = found.scene.looks, found.scene.looks.eeg
    if not looks.dense or not len(rows):
        return pattern
    power = np.sum((pattern @ found.scene.pulse_maps(found.found["blink"])) ** 2)
    error = _IN_A_PULSE * noise[:, rows] / power
    anatomy = MISFIT * np.mean(pattern[rows] ** 2) * np.eye(len(rows))
    return unit(pattern - error @ solve(error[rows] + anatomy, looks.unexplained(pattern, UPWARD)))
