"""An engine run over a recording, with its delay taken out."""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from .._core.signal import blocks
from .._core.typing import FloatArray
from .._detect import Searched
from .base import Piece
from .engine import Engine, Layout, Queue
from .guard import Guard

# Seconds of mirrored samples on which filters settle before an epoch.
_LEAD_IN = 1.0


def layout_of(recording: Searched, with_eog: bool = False) -> Layout:
    """Return the layout of an engine for the recording."""
    return Layout(recording.info, tuple(recording.eog.names) if with_eog else ())


def drift(recording: Searched, seconds: float) -> float:
    """Return how far the typical channel moves in so many seconds, in units of its own size."""
    length = round(seconds * recording.sfreq)
    starts = [
        a for s in recording.segments for a in range(s.start, s.stop - 2 * length + 1, length)
    ]
    changes = [
        np.diff(recording.read(a, a + 2 * length).reshape(-1, 2, length).mean(axis=2))
        for a in starts[:: len(starts) // 10 + 1]
    ]
    return float(np.median(np.abs(changes))) if changes else 0.0


def run(engine: Engine, recording: Searched) -> Iterator[Piece]:
    """Yield the artifact of each segment, by a copy of the engine that has seen no other."""
    for segment in recording.segments:
        yield from run_segment(deepcopy(engine), recording, segment)


def run_segment(engine: Engine, recording: Searched, segment: slice) -> Iterator[Piece]:
    """Yield the artifact of one segment in scaled units. The engine sees the user's units."""
    n_channels, scale = recording.n_channels, recording.scale[:, None]
    with_eog = bool(engine.layout.eog_names)

    def read(start: int, stop: int) -> FloatArray:
        x = recording.read(start, stop)
        x *= scale
        if not with_eog:
            return x
        return np.vstack([x, recording.eog.data[:, start:stop] * recording.eog.scale[:, None]])

    first, end = segment.start, segment.stop
    n_lead = round(_LEAD_IN * recording.sfreq) if recording.is_epochs and engine.latency else 0
    lead = np.pad(read(first, min(first + n_lead + 1, end)), ((0, 0), (n_lead, 0)), "reflect")
    tail = read(max(end - engine.latency - 1, first), end)
    tail = np.pad(tail, ((0, 0), (0, engine.latency)), "reflect")[:, tail.shape[1] :]

    def stretches() -> Iterator[tuple[FloatArray, np.ndarray | bool]]:
        yield lead[:, :n_lead], False
        for start, stop in blocks(segment, n_channels):
            yield read(start, stop), recording.usable[start:stop]
        yield tail, False

    guard = Guard(recording.sfreq, recording.ch_types, len(engine.layout.eog_names))
    guard.expect(recording.scale)
    samples, dead = Queue(n_channels, engine.latency), Queue(n_channels, engine.latency, bool)
    at = first - n_lead - engine.latency
    for x, usable in stretches():
        if not x.shape[1]:
            continue
        chunk, silent = guard(x)
        artifact = engine.process(chunk._replace(usable=chunk.usable & usable))
        if engine.replaces:
            artifact = samples.shift(x[:n_channels]) - artifact
        artifact[dead.shift(silent)] = 0
        skipped = max(first - at, 0)
        if skipped < x.shape[1]:
            yield at + skipped, artifact[:, skipped:] / scale
        at += x.shape[1]
