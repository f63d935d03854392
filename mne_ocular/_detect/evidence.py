"""The probability that a map is the eyes', and how much of its source is then removed.

For each kind of map it is a logistic regression on named measures. The weights are in
``weights/maps.toml``, which ``training/`` writes.
"""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.special import expit, logit

from .._core.typing import FloatArray

# The probability from which something counts as the eyes, unless the user sets another.
THRESHOLD = 0.5
# The probability from which something that was refused is still worth a second thought.
POSSIBLE = 0.25
# In log odds above the threshold: up to the first value only part of a source is removed, and up to
# the second there is a warning. By default these are 0.69 and 0.82. Most brain waves that pass the
# threshold in the training cases lie below the first, and few real blinks below the second.
_PARTIAL, DOUBTFUL = 0.8, 1.5
# The highest log odds. A fit on a few hundred people cannot support more.
_SUREST = 7.5


@cache
def weights() -> dict[str, dict[str, float]]:
    """Return each model's weights by measure. That of ``"prior"`` is its intercept."""
    return tomllib.loads(files(__package__).joinpath("weights/maps.toml").read_text("utf-8"))


def log_odds(model: Mapping[str, float], measures: Mapping[str, float]) -> float:
    """Return the log odds that a model's weights give. A missing measure is 0."""
    values = {"prior": 1.0, **measures}
    total = sum(weight * values.get(name, 0) for name, weight in model.items())
    return float(np.clip(total, -_SUREST, _SUREST))


def weigh(measures: Mapping[str, float], n_maps: int) -> tuple[list[str], FloatArray]:
    """Return the label of each map, and the probability that it is the eyes'.

    The first map is that of blinks or, in someone who does not blink, of vertical movements. A sure
    first map shows that the eyes are awake, which speaks for the horizontal one too. Nothing speaks
    for the first map but its own events. The third only refines the first, and shares its odds.
    """
    blink, vertical = (log_odds(weights()[name], measures) for name in ("blink", "vertical"))
    first = max(blink, vertical)
    horizontal = log_odds(weights()["horizontal"], {**measures, "awake": max(first, 0)})
    labels = ["blink", "horizontal", "vertical"]
    if blink < min(vertical, 0):
        labels, third = ["vertical", "horizontal", "blink"], -_SUREST
    else:
        third = blink
    return labels[:n_maps], expit([first, horizontal, third])[:n_maps]


def strength(
    probability: FloatArray | float, threshold: float, margin: float = _PARTIAL
) -> FloatArray:
    """Return the share to remove: none at the threshold, and all from well above it.

    So a small change to the data cannot turn a full removal into none. It rises slowly at first,
    since brain activity that is removed does more harm than eye activity that is left.
    """
    above = logit(probability) - logit(np.clip(threshold, 1e-12, 1 - 1e-12))
    return np.clip(above / margin, 0, 1) ** 2
