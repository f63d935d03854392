"""Choosing the moments that show best whether a cleaning can be trusted."""

from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from ..._core.events import Events
from ..._core.signal import blocks
from ..._core.typing import FloatArray, IntArray
from ..._detect.scene import Scene
from .change import Change
from .pair import Pair

_IN_ROW = 3
# Seconds between two examples of one row, so that each shows another event.
_APART = 1.0
# An event counts as removed if this share of the input's power at its peak was taken.
_REMOVED = 0.1
# An event over this many times the median duration is not typical.
_LONG = 1.5
_FAULTS = {
    "not ocular": "non-ocular topography",
    "rhythm": "steady rhythm",
    "added": "signal was added",
    "unconfirmed": "not clearly ocular",
}


class Example(NamedTuple):
    """A sample to look at, what is there in a few words, and the channel where it is largest."""

    sample: int
    words: str
    channel: int


def choose(pair: Pair, change: Change, events: Events) -> dict[str, list[Example]]:
    """Return "typical" events, the least certain that were "removed", and what "stayed"."""
    if (scene := change.scene) is None:
        return {}
    samples, n = scene.grid.samples, scene.n_channels
    gone = np.zeros_like(scene.x[:n])
    if change.removed is not None:
        gone = scene.view.in_eye_band(change.removed)
    before, taken, after = _powers(scene, gone)
    if change.spared is not None:  # what the user kept is no news
        after *= ~change.spared

    def row(places: list[tuple[int, str]], left: bool = False) -> list[Example]:
        kept: list[Example] = []
        for sample, words in places:
            if all(abs(sample - each.sample) > _APART * pair.sfreq for each in kept):
                at = np.searchsorted(samples, sample, "right") - 1
                values = scene.balance * (scene.x[:n, at] - left * gone[:, at])
                kept.append(Example(int(sample), words, int(np.abs(values).argmax())))
            if len(kept) == _IN_ROW:
                break
        return kept

    spans = scene.spans(events)
    peaks = np.array(
        [a + before[a:b].argmax() for a, b in zip(spans.start, spans.stop, strict=True)], np.intp
    )
    events, peaks = events[scene.usable[peaks]], peaks[scene.usable[peaks]]
    typical, gaps = [], np.diff(np.r_[0, peaks, scene.grid.n_bins])
    for kind in ("blink", "saccade"):
        if len(mine := np.flatnonzero(events.kind == kind)):
            lengths = (events.stop - events.start)[mine]
            # Of the likelier half, those that are no long eye closure.
            likely = events.probability[mine] >= np.median(events.probability[mine])
            mine = mine[likely & (lengths <= _LONG * np.median(lengths[likely]))]
            # Of their middle third by size, the one that is farthest from any other.
            mine = mine[np.argsort(before[peaks[mine]])]
            mine = mine[len(mine) // 3 : len(mine) - len(mine) // 3]
            alone = mine[np.minimum(gaps[mine], gaps[mine + 1]).argmax()]
            typical.append((samples[peaks[alone]], kind))
    if len(peaks):
        largest = before[peaks].argmax()
        typical.append((samples[peaks[largest]], f"largest {events.kind[largest]}"))

    doubtful = [
        (sample, _FAULTS[each.kind])
        for each in change.audit.findings
        if each.kind in _FAULTS
        for sample in each.samples[:_IN_ROW]
    ]
    removed = np.flatnonzero(taken[peaks] > _REMOVED * before[peaks])
    for k in removed[np.lexsort((before[peaks[removed]], events.probability[removed]))]:
        chance = f", p = {events.probability[k]:.2f}" * bool(events.probability[k] < 1)
        doubtful.append((samples[peaks[k]], f"{events.kind[k]}{chance}"))
    if not doubtful and change.removed is not None:
        doubtful = [(k, "largest change") for k in samples[_tallest(scene, taken)]]

    named = [k for each in change.audit.findings if each.kind == "left" for k in each.samples]
    stayed = [(k, "ocular topography") for k in named or change.audit.stayed[: _IN_ROW - 1]]
    stayed += [(k, "not clearly ocular") for k in samples[_tallest(scene, after)]]
    return {"typical": row(typical), "removed": row(doubtful), "stayed": row(stayed, left=True)}


def _powers(scene: Scene, gone: FloatArray) -> FloatArray:
    """Return the sensors' power in each usable bin: before, removed and after."""
    powers = np.zeros((3, scene.grid.n_bins))
    for start, stop in blocks(slice(0, scene.grid.n_bins), scene.n_channels):
        x, y = scene.balanced(scene.x[:, start:stop]), scene.balanced(gone[:, start:stop])
        powers[:, start:stop] = [(each * each).sum(axis=0) for each in (x, y, x - y)]
    return powers * scene.usable


def _tallest(scene: Scene, power: FloatArray) -> IntArray:
    at, _ = find_peaks(power, distance=scene.grid.bins(_APART))
    return at[np.argsort(-power[at])[: 3 * _IN_ROW]]
