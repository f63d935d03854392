"""Named measures of the events that the network found. Each is a smooth, weighted mean."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.special import expit

from .._core.typing import BoolArray, FloatArray
from .estimate import Estimate
from .eye_model import EyeModel
from .features import Signals

KINDS = ("blink", "horizontal", "vertical")
# Log odds beyond this are no further evidence.
SUREST = 8.0
# Seconds for which the probability of a typical event of each kind stays high.
_DURATIONS = np.array([0.15, 0.06, 0.06])
# Seconds: the standard deviation of the window over which a saccade's step is measured.
_STEP = 0.025
# Seconds on each side of an event that it is compared with: about a cycle of the slowest rhythms.
_AROUND = 1.0
# The `size` and the number of events beyond which more is no further evidence.
_LARGEST, _MANY = 6.5, 30
# This much power outside the maps, over the usual, halves an event's weight in its topography.
_DISTURBED = 30.0


def event_sums(
    model: EyeModel, found: Estimate, signals: Signals, usable: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Return for each of `KINDS` the sums that `event_measures` needs, and the events' maps.

    Those maps, shape (n_rows, 3), are what the sensors show during the events. Unlike the model's,
    they owe nothing to the head model.
    """
    sfreq, sources = signals.grid.sfreq, np.zeros((2, len(usable)), np.float32)
    sources[: len(model.sizes)] = (found.sources / model.sizes[:, None].astype(np.float32))[:2]
    steps = gaussian_filter1d(sources, _STEP * sfreq, order=1) * np.float32(2.5 * _STEP * sfreq)
    powers = np.square([sources[0], steps[1], steps[0]])
    # A saccade counts for a source as far as it moves that source, and not during a blink.
    shares = (powers + 1e-3) / (powers[1:].sum(axis=0) + 1) * expit(-found.log_odds[0])
    shares[0] = 1
    shares *= usable
    log_odds = found.log_odds.clip(-SUREST, SUREST)[[0, 1, 1]]
    weights, odds = np.square(np.square(expit(log_odds))) * shares, np.exp(log_odds) * shares
    # A plain projection shows the waves as they are, whatever the filters and the network made.
    plain = (model.projection / model.sizes[:, None]).astype(np.float32) @ signals.band_passed
    plain = plain[np.minimum([0, 1, 0], len(plain) - 1)]
    level = np.abs(plain)
    around = uniform_filter1d(level, 2 * round(_AROUND * sfreq) + 1)
    sizes = np.log1p(powers)
    means = [log_odds, sizes, sizes**2, np.log(found.outside + 0.3)]
    means += [np.log((level + 0.3) / (around + 0.3)), np.log1p(level**2)]
    terms = [weights, *(weights * each for each in means), odds, odds * log_odds]
    terms.append(signals.marks[[0, 1, 1]] * shares)
    sums = np.array([term.sum(axis=1, dtype=float) for term in terms]).T / sfreq
    steady = weights / (1 + found.outside / _DISTURBED)
    plain[0] = level[0]  # a look goes either way, but a blink's map keeps its sign
    return sums, (signals.band_passed @ (steady * np.cbrt(plain)).T).astype(float)


def event_measures(sums: FloatArray) -> dict[str, float]:
    """Return the measures of each kind of event. All but ``sure`` and ``best`` are logarithms.

    ``sure`` is the network's mean log odds during the events, and ``best`` those at their tops.
    ``count`` is their number, and ``marked`` that of the marks. ``size`` is their power in the eye
    source and ``spread`` its standard deviation. ``alone`` is their amplitude over that around
    them, ``cancelled`` how much more power a plain projection has, and ``outside`` the power that
    the maps leave meanwhile.
    """
    measures: dict[str, float] = {}
    for kind, duration, row in zip(KINDS, _DURATIONS, sums, strict=True):
        total, *terms, odds, best, marked = row
        sure, size, square, outside, alone, plain = np.divide(terms, total + 1e-300)
        own = {"sure": sure, "best": best / (odds + 1e-300), "alone": alone, "outside": outside}
        own |= {"size": min(size, _LARGEST), "spread": np.sqrt(np.clip(square - size**2, 0, 4))}
        own |= {
            "cancelled": np.clip(plain - size, -1, 4),
            "marked": np.log1p(marked / duration / 2),
        }
        own["count"] = np.log(min(total / duration, _MANY) + 0.1)
        measures |= {f"{kind}.{name}": float(value) for name, value in own.items()}
    return measures
