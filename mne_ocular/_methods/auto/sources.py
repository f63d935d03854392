"""The eye sources that a fitted model removes from a recording."""

import numpy as np

from ..._core.typing import FloatArray
from ..._detect import Searched
from ..._detect.estimate import Estimate, estimate
from ..._detect.network import run_network
from ..._detect.search import signals_of
from ..base import State
from .state import eye_model

# The power that the sensors keep with the EOG, over that without it. Up to the first value the EOG
# counts fully, and from the second not at all. A good one gives a little over 1: it spares brain.
_AGREES = (1.4, 1.8)
# In a recording that a model was not fitted on, the log odds of the best event must pass the first
# value for anything to be removed, and the second for all.
_ANY_EVENT = (0.0, 1.5)


def removed_sources(recording: Searched, state: State, found: Estimate | None) -> FloatArray:
    """Return the sources at the overview's bins. ``found`` is the fit's own estimate, if any."""
    view, marked = recording.overview, recording.marked_events
    (model, eog), share = eye_model(state, view.eog_labels), 1.0
    if found is None:
        found = estimate(model, signals_of(view, marked, eog), run_network)
        if not recording.separately:
            share = float(np.interp(found.log_odds.max(), _ANY_EVENT, (0, 1)))
    sources = found.sources
    if eog:
        alone = np.zeros_like(sources)
        without = estimate(eye_model(state)[0], signals_of(view, marked, {}), run_network).sources
        alone[: len(without)] = without
        maps = state["maps"][:, : len(sources)].astype(np.float32)
        for part in view.grid.segments:
            kept = [
                (view.data[:, part] - maps @ x[:, part]).var(axis=1).sum() for x in (sources, alone)
            ]
            trust = np.interp(kept[0] / (kept[1] + 1e-30), _AGREES, (1, 0))
            alone[:, part] += trust * (sources[:, part] - alone[:, part])
        sources = alone
    return sources * ~view.broken * np.float32(share)
