"""Recognising a known person's blinks and saccades in a stretch too short to be searched."""

from typing import Any

import numpy as np

from .._contract.overview import Overview
from .._core.events import Events
from .._core.signal import quantile, unmixing
from .._core.typing import FloatArray
from .bands import MAIN
from .search import Detection

# An event must reach this share of the size of the smaller ones that were found in the fit: the
# quantile that follows. Lower, and the troughs beside a high-passed blink would pass.
_SHARE, _SMALLER = 0.7, 0.25
# Seconds by which an event outlasts the time in which it is that large.
_MARGINS = {"blink": 0.15, "saccade": 0.05}
# The seconds before and after a saccade between which its size is measured.
_ACROSS = (0.03, 0.07)


def watch_for(view: Overview, found: Detection) -> list[dict[str, Any]]:
    """Return each source's ``kind``, its ``filter`` on the sensors and its ``least`` size."""
    watch = []
    for k, events in enumerate(found.candidates):
        if found.model is None or not found.strengths[k] or not len(events):
            continue
        n, kind = len(view.data), "blink" if found.labels[k] == "blink" else "saccade"
        maps = found.model.maps[:n, :n]
        noise = found.model.covariances[MAIN, :n, :n].sum(axis=0)
        weights = unmixing(maps, noise)[min(k, n - 1)].astype(np.float32)
        signal = _watched_signal(weights, kind, view)
        bins = view.grid.covering(events)
        sizes = np.array([signal[a:b].max() for a, b in zip(bins.start, bins.stop, strict=True)])
        least = _SHARE * float(quantile(sizes, _SMALLER))
        watch.append({"kind": kind, "filter": weights, "least": least})
    return watch


def _watched_signal(weights: FloatArray, kind: str, view: Overview) -> FloatArray:
    signal = weights @ view.searched[: len(view.data)]
    if kind == "saccade":
        grid, bins = view.grid, np.arange(view.grid.n_bins)
        near, far = map(grid.bins, _ACROSS)
        lags = np.unique(np.linspace(near, far, 4).round().astype(np.intp))[:, None]
        return np.abs((signal[grid.shift(bins, lags)] - signal[grid.shift(bins, -lags)]).mean(0))
    return signal


def watched(view: Overview, watch: list[dict[str, Any]]) -> Events:
    """Return the spans in which those sources are as large as their events were."""
    events, grid = Events(), view.grid
    for each in watch:
        signal = _watched_signal(each["filter"], each["kind"], view)
        mask = grid.widen((signal > each["least"]) & view.searchable, _MARGINS[each["kind"]])
        start, stop = np.array(grid.spans(mask), np.intp).reshape(-1, 2).T
        new = Events(
            grid.samples[start], grid.samples[stop - 1] + 1, np.full(len(start), each["kind"])
        )
        events += new.apart_from(events, int(grid.samples[-1]) + 1)
    return events
