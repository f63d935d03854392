"""Fitting the logistic models that give each map's probability of being the eyes'."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from mne_ocular._core.typing import FloatArray
from mne_ocular._detect.bands import MAIN
from mne_ocular._detect.estimate import SUMMING, Network
from mne_ocular._detect.evidence import log_odds
from mne_ocular._detect.fit import N_ROUNDS, measure
from mne_ocular._detect.map_measures import event_sums

from .cases import Cases
from .examples import fitted, prepared, true_sources
from .recordings import SFREQ
from .waves import log_uniform

# Many measures go together, and free weights would cancel each other. So these can only speak for
# the eyes, and these only against them.
_FOR = ("sure", "best", "count", "alone", "size", "marked", "eye_map", "unlike_brain", "template")
_AGAINST = ("cancelled", "spread", "outside", "poor_map", "refuted", "outliers", "distance")
_BOUNDS = {
    **dict.fromkeys([*_FOR, "upright", "awake"], (0, np.inf)),
    **dict.fromkeys([*_AGAINST, "inverted", "one_sided"], (-np.inf, 0)),
}
_OWN = (*_FOR, *_AGAINST, "meg", "unplaced")
MEASURES = {
    "blink": [*(f"blink.{name}" for name in (*_OWN, "upright", "inverted")), "rows", "one_row"],
    "vertical": [*(f"vertical.{name}" for name in _OWN), "rows"],
    "horizontal": [*(f"horizontal.{name}" for name in (*_OWN, "one_sided")), "rows", "awake"],
}
# The inverse of the penalty on the squared weights.
_FREEDOM = 0.3
# A case with eyes counts in full if cleaning its source gains this many decibels, and against
# them if it loses a quarter as many. One without
# counts twice if this share of its source's amplitude would go, since that is the worse error.
_WORTH, _HARM = 4.0, 0.15

# The measures, and for each kind of map what is at stake: positive if the map is ocular.
Row = tuple[dict[str, float], dict[str, float]]


def observe(cases: Cases, network: Network, n_cases: int) -> list[Row]:
    """Return a row for each of so many cases."""
    rng, rows = np.random.default_rng(1), []
    for _ in range(n_cases):
        length = round(log_uniform(1.5, 5, rng) * SFREQ) if rng.random() < 0.08 else None
        case = cases.draw(round(log_uniform(9, 80, rng)), rng)
        case, signals, head = prepared(case, length, rng, 1 if length else 80)
        *_, (model, found) = fitted(signals, head, network, N_ROUNDS)
        measures = measure(
            *event_sums(model, found, signals, np.ones(signals.grid.n_bins, bool)), head
        )
        gained, stakes = found.sources / model.sizes[:, None], dict.fromkeys(MEASURES, 0.0)
        blinks, n_maps = np.nansum(case.events[0]) > 2, head.n_maps
        if case.kind == "as found":
            stakes["blink"], stakes["horizontal"] = blinks, np.nansum(case.events[1]) > 8
        elif not case.eyes.any():
            harm = gained.std(axis=1) / true_sources(model, case.brain)[MAIN, :n_maps].sum(0).std(1)
            first, second = -0.5 - 1.5 * np.minimum(harm / _HARM, 1)[[0, min(head.n_maps - 1, 1)]]
            stakes = {"blink": first, "vertical": first, "horizontal": second}
        else:
            true = (SUMMING @ true_sources(model, case.eyes).sum(axis=0))[:n_maps]
            gain = 10 * np.log10((true.var(axis=1) + 0.1) / ((true - gained).var(axis=1) + 0.1))
            first, second = np.clip(np.minimum(gain, 4 * gain) / _WORTH, -1, 1)[
                [0, min(head.n_maps - 1, 1)]
            ]
            if blinks:
                stakes["blink"] = first
                # On a whole cap, movements too small to see must go as well.
                second = max(second, first * (head.n_maps > 2))
            elif np.isfinite(case.events[0]).all():
                stakes["blink"], stakes["vertical"] = -0.3, first
            stakes["horizontal"] = second
        stakes["horizontal"] *= head.n_maps > 1
        rows.append((measures, stakes))
    return rows


def fit_odds(rows: list[Row]) -> dict[str, dict[str, float]]:
    """Return each model's weights by measure."""
    weights: dict[str, dict[str, float]] = {}
    for kind, names in MEASURES.items():
        for measures, _ in rows if kind == "horizontal" else ():
            measures["awake"] = max(0, *(log_odds(each, measures) for each in weights.values()))
        x = np.array([[1, *(measures[name] for name in names)] for measures, _ in rows])
        stakes, names = np.array([each[kind] for _, each in rows], float), ["prior", *names]
        bounds = [_BOUNDS.get(name.rpartition(".")[2], (None, None)) for name in names]
        best = minimize(_loss, np.zeros(len(names)), (x, stakes), jac=True, bounds=bounds)
        weights[kind] = dict(zip(names, best.x, strict=True))
    return weights


def _loss(weights: FloatArray, x: FloatArray, stakes: FloatArray) -> tuple[float, FloatArray]:
    """Return the weighted cross entropy with its penalty, and their gradient."""
    margins = np.sign(stakes) * (x @ weights)
    value = np.abs(stakes) @ np.logaddexp(0, -margins) + weights @ weights / (2 * _FREEDOM)
    return value, weights / _FREEDOM - (stakes * expit(-margins)) @ x


def as_toml(weights: dict[str, dict[str, float]]) -> str:
    """Return the text of ``maps.toml``."""
    lines = ["# Log odds for one unit of each measure. `python -m training` writes this file."]
    for kind, own in weights.items():
        used = (f'"{name}" = {value:.3f}' for name, value in own.items() if value)
        lines += ["", f"[{kind}]", *used]
    return "\n".join(lines) + "\n"
