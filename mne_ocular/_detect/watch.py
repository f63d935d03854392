"""Recognising a known person's blinks and saccades in a stretch too short to be searched."""

from typing import Any

import numpy as np

from .._contract.overview import Overview
from .._core.events import Events
from .._core.signal import quantile
from . import shapes
from .search import Detection

# An event must reach this share of the size of the smaller ones that were found in the fit: the
# quantile that follows. Lower, and the troughs beside a high-passed blink would pass.
_SHARE, _SMALLER = 0.7, 0.25
# Seconds by which an event outlasts the time in which it is that large.
_MARGINS = {"blink": 0.15, "saccade": 0.05}


def watch_for(found: Detection) -> list[dict[str, Any]]:
    """Return each source's ``kind``, its ``filter`` on the sensors and its ``least`` size."""
    watch = []
    for label, source in found.sources.items():
        assert found.scene is not None and source.pattern is not None
        scene, events, n = found.scene, found.found[label], found.scene.n_channels
        others = [
            each.pattern[:n]
            for k, each in found.sources.items()
            if k == "blink" != label and each.pattern is not None
        ]
        maps = np.array([source.pattern[:n], *others[: (label == "horizontal") * (n > 1)]]).T
        weights = scene.weights(
            maps, scene.covariance(scene.usable & ~events.mask(scene.grid)), 0.1
        )
        signal = weights @ scene.x
        sizes = (
            signal[events.at] if label == "blink" else shapes.jumps(signal, scene.grid, events.at)
        )
        least = _SHARE * float(quantile(np.abs(sizes), _SMALLER))
        watch.append(
            {
                "kind": "blink" if label == "blink" else "saccade",
                "filter": weights[:n],
                "least": least,
            }
        )
    return watch


def watched(view: Overview, watch: list[dict[str, Any]]) -> Events:
    """Return the spans in which those sources are as large as their events were."""
    events, grid = Events(), view.grid
    for each in watch:
        signal = each["filter"] @ view.searched[: len(view.data)]
        if each["kind"] == "saccade":
            signal = np.abs(shapes.jumps(signal, grid, np.arange(grid.n_bins)))
        mask = grid.widen((signal > each["least"]) & view.searchable, _MARGINS[each["kind"]])
        start, stop = np.array(grid.spans(mask), np.intp).reshape(-1, 2).T
        new = Events(
            grid.samples[start], grid.samples[stop - 1] + 1, np.full(len(start), each["kind"])
        )
        events += new.apart_from(events, int(grid.samples[-1]) + 1)
    return events
