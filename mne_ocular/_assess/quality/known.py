"""The known signals that every report tests a cleaning with.

All are made from the recording itself. So they need no head model, reach the EOG as they should,
and obey the data's reference and projectors.
"""

from collections.abc import Iterator
from typing import NamedTuple

import mne
import numpy as np
from scipy.signal.windows import tukey

from ..._api.model import OcularModel
from ..._contract.marks import task_events
from ..._core.head import eeg_places
from ..._core.names import template
from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray, IntArray, Marks, Rng
from ..._detect import Searched
from . import excerpt
from .catalogue import display_unit
from .probe import Cleaner, cleaner_of, losses, repeated
from .spans import quiet_samples

# The names of the three results.
DURING, RESPONSE, MOVEMENT = "brain_kept_pct", "response_kept_pct", "small_eye_left_pct"

# None of these numbers is tuned. Hertz: the band of the brain activity that is added at blinks and
# of the eyes' topographies, and that in which a quiet span's topography is the brain's.
_BAND, _BRAIN_ONLY = (1.0, 30.0), (6.0, 13.0)
# Seconds: the length of each signal, the rise of the eye movement, and the delay after an event.
_LENGTH, _RISE, _DELAY = 0.4, 0.04, 0.1
# The fewest events that are used: of the task, and of saccades for their topography.
_FEWEST_EVENTS, _FEWEST_SACCADES = 5, 8
# A response is tested near each: where blinks reach, where saccades reach, and far from both.
_PLACES = ("Fz", "F7", "Pz")


class KnownSignal(NamedTuple):
    """A wave for each start. It is read where ``reach`` is largest, in each sensor type."""

    name: str
    words: str
    waves: FloatArray
    starts: IntArray
    reach: FloatArray


class Passed(NamedTuple):
    """What was added in words, and the percentage that came through: in all, and by sensor type."""

    words: str
    pct: float
    by_type: dict[str, float]


class KnownResults(NamedTuple):
    """By name, the results of each signal that was tested, the lowest first."""

    passed: dict[str, list[Passed]]
    place: str = ""
    failure: str = ""

    @property
    def reasons(self) -> dict[str, str]:
        """Why the others were not tested."""
        lacking = "no blinks were found" if self.passed else "no span is free of eye events"
        missing = (name for name in (DURING, RESPONSE, MOVEMENT) if name not in self.passed)
        return dict.fromkeys(missing, self.failure or lacking)

    def pct(self, name: str) -> float:
        """Return the lowest percentage that came through, or NaN."""
        return self.passed[name][0].pct if name in self.passed else np.nan


def pass_known_signals(
    recording: Searched,
    method: OcularModel | Cleaner,
    events: Marks = None,
    search: bool = True,
    rng: Rng = None,
) -> KnownResults:
    """Clean with each known signal and without. A model gets an excerpt, and a function all."""
    span, inst = slice(0, recording.n_times), recording.source.inst
    if isinstance(method, OcularModel):
        inst, events = excerpt.cut_out(recording, span := excerpt.best_span(recording), events)
        method = cleaner_of(method, events=events, search=search or events is None, rng=rng)
    eog = [inst.ch_names.index(name) for each in recording.real_eog for name in each]
    others = mne.pick_types(inst.info, meg=True, eeg=True, eog=True, csd=True, exclude=())
    picks = np.r_[recording.picks, np.setdiff1d([*others, *eog], recording.picks)].astype(np.intp)
    signals, passed = [*known_signals(recording, span, picks)], dict[str, list[Passed]]()
    added = (repeated(each.waves, each.starts, span.stop - span.start) for each in signals)
    results = losses(inst, method, [inst.ch_names[k] for k in picks], added, recording.ch_names)
    for signal, (sent, lost) in zip(signals, results, strict=False):
        types, power = recording.ch_types, np.vecdot(sent, sent)
        kept = 100 - 100 * np.vecdot(lost, sent) / np.where(power > 0, power, np.nan)
        by_type = {
            str(t): float(kept[types == t][signal.reach[types == t].argmax()]) for t in types
        }
        k = int(signal.reach.argmax())
        factor, unit = display_unit(str(types[k]))
        size = (
            f"{float(f'{factor * np.abs(sent[k]).max():.2g}'):g} {unit} at {recording.ch_names[k]}"
        )
        result = Passed(signal.words.format(size), float(kept[k]), by_type)
        passed[signal.name] = sorted([*passed.get(signal.name, ()), result], key=lambda x: x.pct)
    return KnownResults(passed, excerpt.in_words(recording, span))


def known_signals(recording: Searched, span: slice, picks: IntArray) -> Iterator[KnownSignal]:
    """Yield the signals for a span. The recording's own channels are the first of the picks."""
    sfreq, events, n = recording.sfreq, recording.events, recording.n_channels
    length, rng = round(_LENGTH * sfreq), np.random.default_rng(0)
    quiet = quiet_samples(events, recording.usable, recording.segments, sfreq)[span]
    starts, when = _starts(recording, span, length, rng)
    data = recording.source.get(picks, span.start, span.stop)
    data[:n] = recording.read(span.start, span.stop) * recording.scale[:, None]  # without holes
    data[~np.isfinite(data).all(axis=1)] = 0
    data = band_pass(data, sfreq, *_BAND, recording.segments_in(span))
    weights = recording.overview.trusted / recording.scale
    if not len(starts) or not data[:n, quiet].any():
        return

    def signal(
        name: str, words: str, waves: FloatArray, at: IntArray, reach: FloatArray
    ) -> KnownSignal:
        # With one sign throughout, what the recording has at these times would not average out.
        signs = rng.permutation(np.resize([1.0, -1.0], len(at)))
        return KnownSignal(name, words, signs[:, None, None] * waves, at, reach)

    def samples(x: FloatArray, mask: BoolArray) -> FloatArray:
        """Return some of the samples, of which no burst counts more than the median one."""
        x = x[:, thin(mask & recording.usable[span], 5000)]
        lengths = np.linalg.norm(weights[:, None] * x[:n], axis=0)
        return x / np.maximum(lengths, np.median(lengths) + 1e-30)

    def main_pattern(kind: str) -> FloatArray:
        x = samples(data, events.of_kind(kind).mask(recording.n_times)[span])
        return sized(x @ np.linalg.svd(weights[:, None] * x[:n], full_matrices=False)[2][0])

    def sized(pattern: FloatArray) -> FloatArray:
        return pattern / (np.abs(weights * pattern[:n]).max() or 1)

    middles = (events.start + events.stop - length) // 2 - span.start
    blinks, saccades = (
        _fitting(middles[events.kind == kind], recording, span, length)
        for kind in ("blink", "saccade")
    )
    blink_reach = np.abs(weights * main_pattern("blink")[:n]) if len(blinks) else weights
    brain, hump = samples(band_pass(data, sfreq, *_BRAIN_ONLY), quiet), np.hanning(length)
    for seed in _seeds(recording, blink_reach):
        pattern = sized(brain @ brain[seed])
        reach = np.abs(pattern[:n]) / (np.linalg.norm(brain[:n], axis=1) + 1e-300)
        reach[seed] *= 2  # this is the correlation with it, which one other sensor may equal
        yield signal(
            RESPONSE, f"A brain response of {{}}, {when}", np.outer(pattern, hump), starts, reach
        )
    if len(blinks) or len(saccades) >= _FEWEST_SACCADES:
        pattern = main_pattern("saccade" if len(saccades) >= _FEWEST_SACCADES else "blink")
        glance = np.outer(pattern, tukey(length, 2 * _RISE / _LENGTH))
        yield signal(
            MOVEMENT,
            f"A small eye movement of {{}}, {when}",
            glance,
            starts,
            np.abs(weights * pattern[:n]),
        )
    if len(blinks):
        donors = np.resize(np.flatnonzero(quiet), (len(blinks), length))
        words = f"Ongoing brain activity of up to {{}}, during {len(blinks)} blinks"
        yield signal(DURING, words, data[:, donors].swapaxes(0, 1) * hump, blinks, blink_reach)


def _starts(
    recording: Searched, span: slice, length: int, rng: np.random.Generator
) -> tuple[IntArray, str]:
    """Return the starts of the responses, after the data's own events or at random, and words."""
    own = task_events(recording.source, span)[0] - span.start + round(_DELAY * recording.sfreq)
    if len(starts := _fitting(own, recording, span, length)) >= _FEWEST_EVENTS:
        return starts, f"after {len(starts)} of the data's events"
    slots = np.arange(0, span.stop - span.start, 3 * length)
    starts = _fitting(slots + rng.integers(2 * length, size=len(slots)), recording, span, length)
    return starts, f"at {len(starts)} random times"


def _fitting(starts: IntArray, recording: Searched, span: slice, length: int) -> IntArray:
    """Return those starts of signals in a span that lie apart, in usable samples of one segment."""
    usable, kept = recording.usable[span], [-length]
    for segment in recording.segments_in(span):
        for start in np.sort(starts[(starts >= segment.start) & (starts + length <= segment.stop)]):
            if start >= kept[-1] + length and usable[start : start + length].all():
                kept.append(start)
    return np.array(kept[1:], np.intp)


def _seeds(recording: Searched, blink_reach: FloatArray) -> set[int]:
    """Return the electrodes nearest to `_PLACES`, or else sensors that blinks reach unequally."""
    trusted = np.flatnonzero(recording.overview.trusted)
    eeg = trusted[recording.ch_types[trusted] == "eeg"]
    if len(eeg) and np.isfinite(places := eeg_places(recording.plain_info, eeg)[0]).any():
        distances = [np.linalg.norm(places - template()[name], axis=1) for name in _PLACES]
        return {*eeg[np.nanargmin(distances, axis=1)].tolist()}
    order = trusted[np.argsort(-blink_reach[trusted])]
    return {*order[len(order) * np.array([0, 1, 5]) // 10].tolist()}
