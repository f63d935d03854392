"""Weighing evidence: from named measures to the probability that something is the eyes.

Each model is a logistic regression. Its weights are in ``weights.toml``, which
``benchmarks/fit_evidence.py`` writes.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import TypeAlias

import numpy as np
from scipy.special import expit, logit

from .._core.typing import FloatArray
from .shapes import NONE, Shapes

# By name, a value for each event.
Measures: TypeAlias = dict[str, FloatArray]
# The probability from which something counts as the eyes, unless the user sets another.
THRESHOLD = 0.5
# The probability from which something that was refused is still worth a second thought.
POSSIBLE = 0.25
# In log odds above the threshold: up to the first value only part of a source is removed, and up to
# the second there is a warning. By default these are 0.69 and 0.82. Most brain waves that pass the
# threshold in the fitted cases lie below the first, and few real blinks below the second.
_PARTIAL, DOUBTFUL = 0.8, 1.5
# From about the `distance` of F3 and F4 on, a deep frontal source has the eyes' topography too, and
# brain waves in the fitted cases reach a probability of 0.95.
_FAR, _DOUBTFUL_IF_FAR = 0.2, 3.0


@cache
def weights() -> dict[str, dict[str, float]]:
    """Return each model's weights by measure. That of ``"prior"`` is its intercept."""
    return tomllib.loads(files(__package__).joinpath("weights.toml").read_text("utf-8"))


def probability(model: str, measures: Mapping[str, FloatArray | float]) -> FloatArray:
    """Return the probabilities that a model gives to things with these measures."""
    values = {"prior": 1.0, **measures}
    return expit(sum(weight * values[name] for name, weight in weights()[model].items()))


def confidence(probability: float, threshold: float, margin: float = _PARTIAL) -> float:
    """Return the share to remove: none at the threshold, and all from well above it.

    So a small change to the data cannot turn a full removal into none. It rises slowly at first,
    since brain activity that is removed does more harm than eye activity that is left.
    """
    odds = logit(np.clip([probability, threshold], 1e-12, 1 - 1e-12))
    return float(np.clip((odds[0] - odds[1]) / margin, 0, 1) ** 2)


def means(measures: Measures, counts: FloatArray) -> dict[str, float]:
    """Return the events' mean measures, each event counted that much."""
    return {
        name: float(np.average(each, weights=counts + 1e-12)) for name, each in measures.items()
    }


@dataclass(frozen=True, eq=False)
class Source:
    """A candidate source of eye activity: a map, the events along it, and how likely both are.

    Attributes
    ----------
    pattern : ndarray, shape (n_rows,) | None
        The pooled map.
    filter : ndarray, shape (n_rows,) | None
        The spatial filter that gave the events.
    candidates : Shapes
        Everything along the map that has roughly the shape of an event.
    chances : ndarray, shape (n_candidates,)
        The probability that each is one, if the map is the eyes'.
    probability : float
        The probability that the map is the eyes'.
    event_measures, measures : dict
        What those rest on.
    """

    pattern: FloatArray | None = None
    filter: FloatArray | None = None
    candidates: Shapes = NONE
    chances: FloatArray = field(default_factory=lambda: np.empty(0))
    probability: float = 0.0
    event_measures: Measures = field(default_factory=dict)
    measures: dict[str, float] = field(default_factory=dict)

    @property
    def merit(self) -> float:
        """What ranks the sources: their probability first, and then how much they explain."""
        explained = self.chances @ np.minimum(np.abs(self.candidates.size), 30) ** 2
        return float(self.probability**4 * np.sqrt(explained))

    def is_sure(self, threshold: float) -> bool:
        """Return whether the source is so far above the threshold that it needs no warning."""
        margin = np.interp(self.measures["distance"], (0, _FAR), (DOUBTFUL, _DOUBTFUL_IF_FAR))
        return confidence(self.probability, threshold, float(margin)) == 1

    def events(self, threshold: float) -> tuple[Shapes, FloatArray]:
        """Return the events that are at least that likely to be the eyes, with how likely."""
        joint = self.probability * self.chances
        return self.candidates[joint >= threshold], joint[joint >= threshold]


def best(sources: list[Source]) -> Source:
    """Return the source of most merit, or an empty one."""
    return max(sources, key=lambda each: each.merit, default=Source())
