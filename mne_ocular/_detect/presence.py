"""When the eyes are active at all. In sleep, in a coma or in a seizure they may not be for long."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from .._contract.grid import Grid
from .._core.typing import FloatArray
from .evidence import Source
from .shapes import Shapes

# In log odds: an event is clear from the first value on. If fewer than `_FEW` are, it is clear
# within the second value of the least likely of the best `_FEW`.
_CLEAR, _ABOUT, _FEW = 3.5, 1.0, 5
# Seconds from clear events over which the belief that the eyes are active fades. People who are
# awake blink or look about several times a minute.
_FADING = (20.0, 40.0)
# The log odds that an event loses where they are not, and again at twice those distances.
_OUT_OF_PLACE = 2.3


def seconds_from_clear(grid: Grid, sources: list[Source], marked: Shapes) -> FloatArray:
    """Return the seconds from each bin to the second nearest clear event. One could be a fluke."""
    surest = max((each.probability for each in sources), default=1.0)
    chances = np.concatenate([[], *(each.chances * each.probability / surest for each in sources)])
    at = np.concatenate([[], *(each.candidates.at for each in sources)])
    odds = logit(chances.clip(1e-9, 1 - 1e-9))
    best = np.sort(odds[odds > 0])[-_FEW:]
    least = min(_CLEAR, best.min(initial=np.inf) - _ABOUT)
    clear = np.r_[-np.inf, -np.inf, np.union1d(at[odds > max(least, 0)], marked.at), np.inf, np.inf]
    bins = np.arange(grid.n_bins)
    a, b, c, d = (np.abs(clear[np.searchsorted(clear, bins) + k] - bins) for k in range(-2, 2))
    second = np.minimum(np.maximum(b, c), np.minimum(a, d))
    # A short recording cannot show that the eyes have stopped.
    return (np.minimum(second, grid.n_bins) / grid.sfreq).astype(np.float32)


def presence(seconds: FloatArray, patience: float = 1.0) -> FloatArray:
    """Return 1 near clear events and 0 far from them, where far is ``patience`` times the usual."""
    return np.interp(seconds / patience, _FADING, (1, 0)).astype(np.float32)


def in_context(source: Source, seconds: FloatArray) -> Source:
    """Return the source with lower chances for its candidates that lie far from clear events."""
    idle = seconds[source.candidates.at]
    doubt = _OUT_OF_PLACE * (2 - presence(idle) - presence(idle, 2))
    return replace(source, chances=expit(logit(source.chances) - doubt))
