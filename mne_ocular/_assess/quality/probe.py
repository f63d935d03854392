"""Known signals that are added to a recording, to see how much of each a method lets through.

All are made from the recording itself. So they need no head model, reach the EOG as they should,
and obey the data's reference and projectors.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import mne
import numpy as np

from ..._contract.source import Source
from ..._core.events import Events, mask_to_spans, spans_to_mask
from ..._core.head import eeg_places
from ..._core.names import template
from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray, Instance, IntArray
from ..._detect import Searched
from ..._detect.scene import Scene
from ..._detect.topography import SIDEWAYS, UPWARD
from .spans import quiet_samples

# The names of the three results.
DURING, RESPONSE, MOVEMENT = "brain_kept_pct", "response_kept_pct", "small_eye_left_pct"

# None of these numbers is tuned. Hertz: the band of the brain activity that is added at blinks, and
# the band in which a quiet span's topography is the brain's, with few small eye movements in it.
_BAND, _BRAIN_ONLY = (1.0, 30.0), (6.0, 13.0)
# Seconds. What is added at a blink lasts as long as the blink, within these limits.
_DURATION = (0.3, 1.0)
_SHORTEST_QUIET = 0.2
# Seconds: the length of the response and of the eye movement, the rise of the latter, and the least
# time from the start of one to that of the next.
_LENGTH, _RISE, _APART = 0.4, 0.04, 1.0
# The most of each that are added, and the most events or spans that a topography is estimated from.
_MOST = 60
# The mean of fewer saccades than this holds too much brain activity to stand for the eyes.
_FEWEST_SACCADES = 8
_NO_QUIET = "no span is free of blinks and saccades"


@dataclass(frozen=True)
class Signal:
    """One known signal, or the reason why there is none.

    Attributes
    ----------
    pieces : list of (int, ndarray)
        The first sample of each piece, and its values in the data's units.
    weights : ndarray, shape (n_channels,)
        How much each measured channel counts.
    peak : int
        The measured channel at which it is largest.
    """

    pieces: list[tuple[int, FloatArray]] = field(default_factory=list)
    weights: FloatArray = field(default_factory=lambda: np.empty(0))
    peak: int = 0
    reason: str = ""


class Probe:
    """The known signals for one recording.

    Parameters
    ----------
    recording : Searched
        The recording. Only short spans of it are read.
    span : slice | None
        The samples in which the signals are placed. None is all.

    Attributes
    ----------
    signals : dict
        By the name of its result: ongoing brain activity at each blink, a brain response between
        the eye events, and a small eye movement there too.
    """

    def __init__(self, recording: Searched, span: slice | None = None) -> None:
        self._recording, self._span = recording, span or slice(0, recording.n_times)
        info = recording.source.info
        eog = [info.ch_names.index(name) for each in recording.real_eog for name in each]
        sensors = mne.pick_types(info, meg=True, eeg=True, eog=True, csd=True, exclude=())
        self._picks = np.unique(np.r_[sensors, recording.picks, np.array(eog, np.intp)])
        self._rows = np.searchsorted(self._picks, recording.picks)
        self._rng = np.random.default_rng(0)
        events, sfreq = recording.events, recording.sfreq
        quiet = quiet_samples(events, recording.usable, recording.segments, sfreq)
        self._quiet = self._runs(quiet)
        during = self._at_blinks(events.of_kind("blink"))
        taken = np.array([(at, at + piece.shape[1]) for at, piece in during.pieces], np.intp)
        start, stop = taken.reshape(-1, 2).T
        free = quiet & ~spans_to_mask(start, stop, len(quiet))
        self._baseline = _baseline(recording.source.inst)
        if 0 < self._baseline.sum() < len(self._baseline) / 2:
            free &= ~np.resize(self._baseline, len(free))
        slots, self._sent = self._slots(free), dict[str, FloatArray]()
        self.signals = {
            DURING: during,
            RESPONSE: self._response(slots[::2]),
            MOVEMENT: self._movement(slots[1::2], events),
        }

    @property
    def reasons(self) -> dict[str, str]:
        """Why each signal that is missing could not be made."""
        return {name: each.reason for name, each in self.signals.items() if each.reason}

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to add."""
        return len(self.reasons) == len(self.signals)

    def add_to(self, inst: Instance) -> Instance:
        """Add the signals, in place, to a copy of the recording's span, and return that."""
        target, plain, length = Source(inst), self.overlap(inst), len(self._baseline)
        for signal in self.signals.values():
            for start, piece in signal.pieces:
                first = start - self._span.start
                data = target.get(self._picks, first, first + piece.shape[1])
                target.put(self._picks, first, data + piece)
                if self._baseline.any():  # or the cleaning's own correction would count as a loss
                    first, offset = divmod(first, length)
                    shift = piece @ self._baseline[offset : offset + piece.shape[1]]
                    data = target.get(self._picks, first * length, (first + 1) * length)
                    data -= shift[:, None] / self._baseline.sum()
                    target.put(self._picks, first * length, data)
        self._sent = {name: x - plain[name] for name, x in self.overlap(target.inst).items()}
        return target.inst

    def overlap(self, clean: Instance) -> dict[str, FloatArray]:
        """Return the inner product of each channel of the cleaned span with each signal."""
        source = Source(clean)
        picks = np.array([clean.ch_names.index(name) for name in self._recording.ch_names])
        totals = {name: np.zeros(len(picks)) for name in self.signals}
        for name, signal in self.signals.items():
            for start, piece in signal.pieces:
                first = start - self._span.start
                got = source.get(picks, first, first + piece.shape[1])
                totals[name] += np.vecdot(np.nan_to_num(got), piece[self._rows])
        return totals

    def passed(
        self, with_probe: dict[str, FloatArray], without: dict[str, FloatArray]
    ) -> dict[str, dict[str, float]]:
        """Return the percentage of what `add_to` added that came through, by signal and type."""
        types, found = self._recording.ch_types, dict[str, dict[str, float]]()
        for name, signal in self.signals.items():
            if signal.pieces:
                sent, got = signal.weights * [self._sent[name], with_probe[name] - without[name]]
                found[name] = {
                    str(t): float(100 * got[types == t].sum() / (sent[types == t].sum() or np.nan))
                    for t in np.unique(types)
                }
        return found

    def size(self, name: str) -> float:
        """Return a signal's largest value at its peak channel, in the data's units."""
        signal = self.signals[name]
        return float(np.abs(signal.pieces[0][1][self._rows[signal.peak]]).max())

    def _read(self, start: int, stop: int) -> FloatArray:
        data = self._recording.source.get(self._picks, start, stop)
        data[~np.isfinite(data).all(axis=1)] = 0
        return data

    def _scaled(self, values: FloatArray) -> FloatArray:
        """Return the measured channels of a topography, comparable between sensor types."""
        return values[..., self._rows] / self._recording.scale * self._recording.overview.trusted

    def _runs(self, mask: BoolArray) -> IntArray:
        """Return the starts and stops of the runs of True, cut at the ends of segments."""
        segments = self._recording.segments
        return np.hstack([np.add(mask_to_spans(mask[at]), at.start) for at in segments])

    def _at_blinks(self, blinks: Events) -> Signal:
        """Return quiet stretches of the recording, moved to the blinks."""
        recording, sfreq, rng = self._recording, self._recording.sfreq, self._rng
        run_starts, run_stops = self._quiet
        longest = np.max(run_stops - run_starts, initial=0)
        if not len(blinks):
            return Signal(reason="no blinks were found")
        if longest < _SHORTEST_QUIET * sfreq:
            return Signal(reason=_NO_QUIET)
        edges = np.array([at.start for at in recording.segments] + [recording.n_times])
        edges = np.clip(edges, self._span.start, self._span.stop)
        middles = (blinks.start + blinks.stop) // 2
        inside = (middles >= self._span.start) & (middles < self._span.stop)
        pieces, done, blink_map = [], 0, np.zeros(recording.n_channels)
        for middle, length in zip(
            middles[inside], (blinks.stop - blinks.start)[inside], strict=True
        ):
            home = np.searchsorted(edges, middle, "right")
            half = min(round(np.clip(length / sfreq, *_DURATION) * sfreq), longest) // 2
            start, stop = max(middle - half, edges[home - 1], done), min(middle + half, edges[home])
            if stop - start < max(half, 3) or not recording.usable[start:stop].all():
                continue
            room = np.maximum(run_stops - run_starts - (stop - start) + 1, 0)
            run = rng.choice(len(room), p=room / room.sum())
            donor = run_starts[run] + rng.integers(room[run])
            brain = band_pass(self._read(donor, donor + stop - start), sfreq, *_BAND)
            # With one sign throughout, the probe would be a part of the blink.
            pieces.append((int(start), rng.choice([-1, 1]) * brain * np.hanning(stop - start)))
            blink_map += _pulse(recording.read(start, stop))
            done = stop
        if not pieces:
            return Signal(reason="every blink lies in a span that is left out")
        # Few methods harm the channels that blinks do not reach.
        return Signal(pieces, blink_map**2, int(np.abs(blink_map).argmax()))

    def _slots(self, free: BoolArray) -> IntArray:
        """Return the first samples of places for a response or an eye movement."""
        length, apart = (round(each * self._recording.sfreq) for each in (_LENGTH, _APART))
        runs = np.clip(self._runs(free), self._span.start, self._span.stop)
        places = [k for start, stop in runs.T for k in range(start, stop - length + 1, apart)]
        return np.array(places, np.intp)[thin(np.ones(len(places), bool), 2 * _MOST)]

    def _repeated(self, slots: IntArray, pattern: FloatArray, wave: FloatArray) -> Signal:
        """Return the wave at each slot, with either sign, and a typical channel's size."""
        scaled = np.abs(self._scaled(pattern))
        if not scaled.any():
            return Signal(reason="the quiet spans are flat")
        piece = np.outer(pattern / scaled.max(), wave)
        signs = self._rng.permutation(np.resize([1, -1], len(slots)))
        pieces = [(int(at), sign * piece) for at, sign in zip(slots, signs, strict=True)]
        return Signal(pieces, scaled**2, int(scaled.argmax()))

    def _response(self, slots: IntArray) -> Signal:
        """Return a half wave with the topography of the brain activity at a frontal channel."""
        if not len(slots):
            return Signal(reason=_NO_QUIET)
        sfreq = self._recording.sfreq
        length = round(_LENGTH * sfreq)
        spans = np.array([self._read(at, at + length) for at in slots])
        spans = band_pass(spans, sfreq, *_BRAIN_ONLY)
        seed = spans[:, self._rows[_frontal(self._recording)]]
        # Each span counts alike, so that no burst sets the topography.
        energy = np.linalg.norm(self._scaled(spans.swapaxes(1, 2)), axis=(1, 2)) ** 2
        pattern = np.einsum("kct,kt,k->c", spans, seed, 1 / (energy + 1e-30))
        return self._repeated(slots, pattern, np.hanning(length))

    def _movement(self, slots: IntArray, events: Events) -> Signal:
        """Return a glance away and back, with the topography of the saccades or else the blinks."""
        recording = self._recording
        events = events[recording.usable[events.start] & (events.stop - events.start > 2)]
        saccades, blinks = events.of_kind("saccade"), events.of_kind("blink")
        pattern = self._pattern(saccades, _step) if len(saccades) >= _FEWEST_SACCADES else None
        if len(blinks) and (pattern is None or not self._is_like_eyes(pattern)):
            pattern = self._pattern(blinks, _pulse)
        if pattern is None:
            return Signal(reason="too few blinks or saccades were found")
        if not len(slots):
            return Signal(reason=_NO_QUIET)
        times = np.arange(round(_LENGTH * recording.sfreq)) / recording.sfreq
        wave = np.sin(np.pi / 2 * np.minimum(np.minimum(times, times[::-1]) / _RISE, 1)) ** 2
        return self._repeated(slots, pattern, wave)

    def _pattern(self, events: Events, measure: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """Return the main topography of events, of which none counts more than the median one."""
        some = events[thin(np.ones(len(events), bool), _MOST)]
        spans = zip(some.start, some.stop, strict=True)
        maps = np.array([measure(self._read(start, stop)) for start, stop in spans])
        lengths = np.linalg.norm(self._scaled(maps), axis=1, keepdims=True)
        maps /= np.maximum(lengths, np.median(lengths) + 1e-30)
        return np.linalg.svd(self._scaled(maps), full_matrices=False)[0][:, 0] @ maps

    def _is_like_eyes(self, pattern: FloatArray) -> bool:
        """Return False if the sensors show that what was taken for saccades is something else."""
        looks, maps = Scene(self._recording).looks, self._scaled(pattern)[:, None]
        return not looks.dense or any(looks.likeness(maps, k)[0] > 1 for k in (SIDEWAYS, UPWARD))


def _baseline(inst: Instance) -> BoolArray:
    """Return the samples of an epoch that are its baseline. A Raw has none."""
    if not isinstance(inst, mne.BaseEpochs) or inst.baseline is None:
        return np.zeros(0, bool)
    first, last = (
        k if at is None else at for at, k in zip(inst.baseline, (-np.inf, np.inf), strict=True)
    )
    slack = 5e-4 / inst.info["sfreq"]
    return (inst.times >= first - slack) & (inst.times <= last + slack)


def _pulse(x: FloatArray) -> FloatArray:
    return x.mean(axis=1) - (x[:, 0] + x[:, -1]) / 2


def _step(x: FloatArray) -> FloatArray:
    third = max(x.shape[1] // 3, 1)
    return x[:, -third:].mean(axis=1) - x[:, :third].mean(axis=1)


def _frontal(recording: Searched) -> int:
    """Return the electrode nearest to Fz. Without one, the channel that blinks reach most."""
    trusted = recording.overview.trusted
    eeg = np.flatnonzero((recording.ch_types == "eeg") & trusted)
    if len(eeg):
        distance = np.linalg.norm(
            eeg_places(recording.plain_info, eeg)[0] - template()["Fz"], axis=1
        )
        if np.isfinite(distance).any():
            return int(eeg[np.nanargmin(distance)])
    return int(np.argmax(np.abs(recording.detection.blink_map) * trusted))
