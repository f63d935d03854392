"""Which samples are ocular, which are quiet, and how they fall into trials."""

import numpy as np

from ..._core.events import Events, spans_to_mask
from ..._core.typing import BoolArray, IntArray

# Quiet samples lie at least this many seconds from any event.
_MARGIN = 0.25
# Between two saccades this close, the eyes are taken to look away still.
_GLANCE = 2.0
# Fewer seconds of quiet samples than this are no measure of the brain.
_LEAST_QUIET = 0.5


def quiet_samples(
    events: Events, usable: BoolArray, segments: list[slice], sfreq: float
) -> BoolArray:
    """Return the usable samples that are clear of the eyes, or none if they are too few."""
    edges = np.array([segment.start for segment in segments] + [len(usable)])
    home = np.searchsorted(edges, events.start, "right") - 1
    margin = round(_MARGIN * sfreq)
    start = np.maximum(events.start - margin, edges[home])
    stop = np.maximum(np.minimum(events.stop + margin, edges[home + 1]), events.stop)

    saccades = np.flatnonzero(events.kind == "saccade")
    away, back = saccades[:-1], saccades[1:]
    glance = (events.start[back] - events.stop[away] < _GLANCE * sfreq) & (home[away] == home[back])
    stop[away[glance]] = np.maximum(stop[away[glance]], start[back[glance]])

    quiet = usable & ~spans_to_mask(start, stop, len(usable))
    return quiet if quiet.sum() >= max(_LEAST_QUIET * sfreq, 2) else np.zeros_like(quiet)


def split(segments: list[slice], length: float) -> IntArray:
    """Return the starts of equal pieces of each segment, each about ``length`` samples long."""
    starts = [
        np.linspace(s.start, s.stop, max(round((s.stop - s.start) / length), 1), endpoint=False)
        for s in segments
    ]
    return np.unique(np.concatenate(starts).astype(np.intp))
