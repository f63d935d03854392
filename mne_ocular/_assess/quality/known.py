"""Cleaning an excerpt again with known signals in it, to see how much of each comes through."""

from dataclasses import dataclass, field

import mne
import numpy as np

from ..._api.model import OcularModel
from ..._api.run import Run
from ..._core.log import log_level, one_line
from ..._core.typing import Instance, Marks
from .catalogue import display_unit
from .pair import Pair
from .probe import DURING, MOVEMENT, RESPONSE, Probe

# Seconds in the excerpt, which bound the cost whatever the recording's length.
_EXCERPT = 60.0
# More blinks than this do not make an excerpt a better choice.
_ENOUGH_BLINKS = 12


@dataclass(frozen=True)
class Known:
    """The result of the test.

    Attributes
    ----------
    passed : dict
        By signal, the percentage that came through, in the sensor type in which it is largest.
    signals : dict
        By signal, what was added, in words.
    reasons : dict
        By signal, why it has no result.
    place : str
        The excerpt, in words.
    """

    passed: dict[str, float] = field(default_factory=dict)
    signals: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    place: str = ""


def pass_known_signals(pair: Pair, model: OcularModel, events: Marks, run: Run | None) -> Known:
    """Apply the model to an excerpt with and without the known signals, and compare."""
    span = _best_span(pair)
    with log_level("error"):  # all there is to say about the data has been said
        probe = Probe(pair.recording, span)
        if probe.is_empty:
            return Known(reasons=probe.reasons)
        excerpt, marks = _excerpt(pair, span, events)
        search = marks is None or run is None or run.search
        try:
            versions = (probe.add_to(excerpt.copy()), excerpt)
            overlaps = [
                probe.overlap(model.apply(x, events=marks, search=search, copy=False))
                for x in versions
            ]
        except ValueError as error:
            reason = f"the model could not clean the excerpt ({one_line(error)})"
            return Known(reasons=dict.fromkeys(probe.signals, reason))
    return summarise(pair, probe, probe.passed(*overlaps), span)


def summarise(pair: Pair, probe: Probe, results: dict[str, dict[str, float]], span: slice) -> Known:
    """Return what came through of a probe that was added to this span."""
    recording, passed, signals = pair.recording, {}, {}
    for name, by_type in results.items():
        signal = probe.signals[name]
        ch_type, channel = str(recording.ch_types[signal.peak]), recording.ch_names[signal.peak]
        factor, unit = display_unit(ch_type)
        size = f"{float(f'{factor * probe.size(name):.2g}'):g} {unit} at {channel}"
        passed[name] = by_type[ch_type]
        signals[name] = {
            DURING: "Ongoing brain activity, during blinks",
            RESPONSE: f"A brain response of {size}, between eye events",
            MOVEMENT: f"A small eye movement of {size}",
        }[name] + f" (n = {len(signal.pieces)})"
    return Known(passed, signals, probe.reasons, _in_words(pair, span))


def _best_span(pair: Pair) -> slice:
    """Return usable samples with blinks and with quiet time between them: whole epochs, if any."""
    inst, length = pair.recording.source.inst, min(round(_EXCERPT * pair.sfreq), pair.n_times)
    step = max(length // 6, 1)
    if pair.recording.is_epochs:
        step = len(inst.times)
        length = max(length // step, 1) * step
    starts = np.arange(0, pair.n_times - length + 1, step)
    edges = np.c_[starts, starts + length]
    blinks = np.diff(np.searchsorted(pair.blink_peaks, edges))[:, 0]
    usable, quiet = (
        np.array([mask[a:b].mean() for a, b in edges]) for mask in (pair.usable, pair.quiet)
    )
    score = np.minimum(blinks / _ENOUGH_BLINKS, 1) + np.minimum(2 * quiet, 1) + 3 * usable
    return slice(*edges[score.argmax()].tolist())


def _excerpt(pair: Pair, span: slice, events: Marks) -> tuple[Instance, Marks]:
    """Return a copy of the span with its annotations, and the ``events`` argument for it."""
    source, given = pair.recording.source, pair.recording.given_events
    if source.is_epochs:
        length = len(source.inst.times)
        return source.inst[span.start // length : span.stop // length], events

    def within(start: np.ndarray, stop: np.ndarray, labels: np.ndarray) -> mne.Annotations:
        inside = (np.maximum(stop, start + 1) > span.start) & (start < span.stop)
        start, stop = (np.clip(at[inside], span.start, span.stop) for at in (start, stop))
        return mne.Annotations(
            (start - span.start) / pair.sfreq, (stop - start) / pair.sfreq, labels[inside]
        )

    data = source.get(np.arange(source.info["nchan"]), span.start, span.stop)
    start, stop, labels = source.spans()
    raw = mne.io.RawArray(data, source.info.copy())
    raw.set_annotations(within(start, stop, np.array(labels, str)))
    return raw, None if given is None else within(given.start, given.stop, given.kind)


def _in_words(pair: Pair, span: slice) -> str:
    if pair.recording.is_epochs:
        length = len(pair.recording.source.inst.times)
        return f"in epochs {span.start // length} to {span.stop // length - 1}"
    return f"from {span.start / pair.sfreq:.0f} to {span.stop / pair.sfreq:.0f} s"
