"""The part of a recording that is cleaned again with known signals in it."""

import mne
import numpy as np

from ..._core.typing import Instance, IntArray, Marks
from ..._detect import Searched

# Seconds in an excerpt, which bound the cost whatever the recording's length.
_SECONDS = 60.0
# More blinks than this do not make an excerpt a better choice.
_ENOUGH_BLINKS = 12


def best_span(recording: Searched) -> slice:
    """Return a usable minute with blinks and time between the events: whole epochs, if any."""
    length, epoch = min(round(_SECONDS * recording.sfreq), recording.n_times), _epoch(recording)
    length = max(length // epoch, 1) * epoch
    starts = range(0, recording.n_times - length + 1, max(length // 6 // epoch, 1) * epoch)
    blinks, free = (
        recording.events.of_kind("blink").start,
        ~recording.events.mask(recording.n_times),
    )

    def merit(start: int) -> float:
        span, count = (
            slice(start, start + length),
            np.sum((blinks >= start) & (blinks < start + length)),
        )
        return (
            min(count / _ENOUGH_BLINKS, 1) + free[span].mean() + 3 * recording.usable[span].mean()
        )

    first = max(starts, key=merit)
    return slice(first, first + length)


def cut_out(recording: Searched, span: slice, events: Marks) -> tuple[Instance, Marks]:
    """Return a copy of a span with its annotations, and the ``events`` argument for it."""
    source, given = recording.source, recording.given_events
    if source.is_epochs:
        return source.inst[span.start // _epoch(recording) : span.stop // _epoch(recording)], events

    def within(start: IntArray, stop: IntArray, labels: list[str]) -> mne.Annotations:
        inside = (np.maximum(stop, start + 1) > span.start) & (start < span.stop)
        times = (
            np.clip([start[inside], stop[inside]], span.start, span.stop) - span.start
        ) / source.sfreq
        return mne.Annotations(times[0], times[1] - times[0], np.array(labels, str)[inside])

    data = source.get(np.arange(source.info["nchan"]), span.start, span.stop)
    raw = mne.io.RawArray(data, source.info.copy(), verbose="error")
    raw.set_annotations(within(*source.spans()), verbose="error")
    return raw, None if given is None else within(given.start, given.stop, given.kind.tolist())


def in_words(recording: Searched, span: slice) -> str:
    """Return where a span lies."""
    if recording.is_epochs:
        return (
            f"in epochs {span.start // _epoch(recording)} to {span.stop // _epoch(recording) - 1}"
        )
    return f"from {span.start / recording.sfreq:.0f} to {span.stop / recording.sfreq:.0f} s"


def _epoch(recording: Searched) -> int:
    return len(recording.source.inst.times) if recording.is_epochs else 1
