"""A recording before and after cleaning, read one stretch at a time."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._contract.deferred import DeferredRaw
from ..._contract.source import Source
from ..._core.log import log_level
from ..._core.progress import tracked
from ..._core.signal import BLOCK, thin
from ..._core.typing import BoolArray, Eog, FloatArray, Instance, IntArray, Marks, Picks
from ..._detect import Searched
from .checks import check_has_channels, check_same_times, readable
from .nuisance import CELL, Drift, find_hum
from .spans import quiet_samples, split
from .stretch import Stretch, Versions, levelled

# Kelly et al. score trials of 2.5 to 5 s.
_TRIAL = 4.0
# A stretch holds about this many values (16 MB), but lasts at least this many seconds, so that its
# margins are the smaller part of the work.
_STRETCH_SIZE, _SHORTEST_STRETCH = 2**21, 30.0
# Seconds in a margin: more than a window of the spectra, and up to the second value as many as hold
# a second of quiet samples, which the drift goes on to.
_MARGIN, _LONGEST_MARGIN = 3.0, 15.0
# Seconds in a window of the spectra, which are the mean of at most so many, spread evenly. That is
# all windows of a quarter of an hour, and leaves a standard error of about 3% in each density.
_WINDOW, _MOST_WINDOWS = 2.0, 900
_HUM_SECONDS = 20.0
_TIMELINE_STEP = 0.1
_TIMELINE_POINTS = 1500

# Something computed for each channel: every array has the channels as its first axis.
Arrays: TypeAlias = dict[str, FloatArray]


class Part(NamedTuple):
    """Something that is measured in one pass over the data.

    Attributes
    ----------
    measure : callable
        Takes the pair and a stretch, and returns arrays for that stretch's channels.
    finish : callable
        Takes the pair and the totals over all stretches, and returns the result.
    joined : tuple of str
        The arrays that are laid end to end over time. The others are summed.
    """

    measure: Callable[["Pair", Stretch], Arrays]
    finish: Callable[["Pair", Arrays], Arrays] = lambda pair, totals: totals
    joined: tuple[str, ...] = ()


class Pair:
    """A recording and its cleaned copy, with the ocular and quiet spans of the first.

    Epochs are laid end to end. The channels are the picked ones that are good and not flat.
    ``searched`` is ``raw`` as it would be searched here, if the cleaning has done that already.
    """

    def __init__(
        self,
        raw: Instance,
        clean: Instance,
        truth: Instance | None = None,
        *,
        picks: Picks = None,
        eog: Eog = None,
        events: Marks = None,
        protect: Marks = None,
        searched: Searched | None = None,
    ) -> None:
        self.is_same_object = raw is clean
        is_derived = isinstance(clean, DeferredRaw) and clean.subtractor.raw is raw
        self._subtractor = clean.subtractor if is_derived else None
        raw = readable(raw, "raw")
        others = {"clean": readable(clean, "clean")}
        if truth is not None:
            others["truth"] = readable(truth, "truth")
        for name, other in others.items():
            check_same_times(raw, other, name)
        shared: dict[str, Any] = {"eog": eog, "events": events, "protect": protect}
        self.recording = searched or Searched(raw, picks=picks, **shared)
        if not self.recording.n_channels:
            raise ValueError("Every picked channel of raw is flat or NaN: nothing can be compared.")
        for name, other in others.items():
            check_has_channels(other, name, self.recording.ch_names)
        self._sources = {name: Source(inst) for name, inst in {"raw": raw, **others}.items()}
        self.has_truth = truth is not None

        self.sfreq = self.recording.sfreq
        self.n_times = self.recording.n_times
        self.ch_names = list(self.recording.ch_names)
        self.segments = self.recording.segments
        self.usable = self.recording.usable
        self._witness = self.recording
        if picks is not None:  # the picked sensors may not see the eyes
            with log_level("error"):
                self._witness = Searched(raw, **shared)
        self.events = self._witness.events
        self.ocular = self.events.mask(self.n_times) & self.usable
        self.quiet = quiet_samples(self.events, self.usable, self.segments, self.sfreq)
        self._cells = split(self.segments, CELL * self.sfreq)
        self.trials = split(self.segments, _TRIAL * self.sfreq)

    @cached_property
    def types(self) -> dict[str, BoolArray]:
        """Which channels are of each sensor type."""
        ch_types = np.asarray(self.recording.ch_types)
        return {str(ch_type): ch_types == ch_type for ch_type in sorted(set(ch_types))}

    @cached_property
    def in_events(self) -> dict[str, BoolArray]:
        """The usable samples in blinks, in saccades and in quiet spans, where there are any."""
        masks = {k: self.events.of_kind(k).mask(self.n_times) for k in ("blink", "saccade")}
        masks = {name: mask & self.usable for name, mask in masks.items()} | {"quiet": self.quiet}
        return {name: mask for name, mask in masks.items() if mask.any()}

    @cached_property
    def window_length(self) -> int:
        """The number of samples in a window of the spectra."""
        longest = max(segment.stop - segment.start for segment in self.segments)
        return min(max(round(_WINDOW * self.sfreq), 2), longest)

    @cached_property
    def window_starts(self) -> IntArray:
        """The first sample of each such window."""
        length, step = self.window_length, max(self.window_length // 2, 1)
        starts = np.concatenate(
            [np.arange(s.start, s.stop - length + 1, step) for s in self.segments]
        )
        has_usable = np.array([self.usable[k : k + length].any() for k in starts], bool)
        return starts[thin(has_usable, _MOST_WINDOWS)]

    @cached_property
    def timeline_bins(self) -> IntArray:
        """The first sample of each step of the time line."""
        length = max(_TIMELINE_STEP * self.sfreq, self.n_times / _TIMELINE_POINTS, 1)
        return split([slice(0, self.n_times)], length)

    @cached_property
    def own_spans(self) -> list[slice]:
        """The samples that each stretch measures. No trial lies in two."""
        length = max(_STRETCH_SIZE / len(self.ch_names), _SHORTEST_STRETCH * self.sfreq)
        wanted = split([slice(0, self.n_times)], length)
        starts = np.unique(self.trials[np.searchsorted(self.trials, wanted, "right") - 1]).tolist()
        return [*map(slice, starts, [*starts[1:], self.n_times])]

    @cached_property
    def blink_peaks(self) -> IntArray:
        """The sample at which each blink is largest over all channels, if that one is usable."""
        view = self._witness.overview
        x, bins = view.searched[: len(view.data)], view.grid.covering(self.events.of_kind("blink"))
        power = np.einsum("ct,ct->t", x, x)
        peaks = [a + power[a:b].argmax() for a, b in zip(bins.start, bins.stop, strict=True)]
        return (samples := view.grid.samples[np.array(peaks, np.intp)])[self.usable[samples]]

    @cached_property
    def blink_size(self) -> FloatArray:
        """How large the median blink is on each channel, in scaled units. It needs blinks.

        A loose electrode can be larger than any blink, but is not so with one sign at most of them.
        """
        view = self.recording.overview
        bins = np.searchsorted(view.grid.samples, self.blink_peaks)
        return np.abs(np.median(view.searched[: len(view.data), bins], axis=1)).astype(float)

    @cached_property
    def hum(self) -> list[float]:
        """The mains frequencies that stand out before cleaning."""
        longest = max(self.segments, key=lambda segment: segment.stop - segment.start)
        middle, half = (longest.start + longest.stop) // 2, round(_HUM_SECONDS / 2 * self.sfreq)
        start, stop = max(middle - half, longest.start), min(middle + half, longest.stop)
        return find_hum(self.recording.read(start, stop), self.sfreq)

    def collect(self, *parts: Part) -> list[Arrays]:
        """Return what each part makes of all channels, in one pass over the data."""
        totals: list[dict[str, list[FloatArray]]] = [{} for _ in parts]
        for own in tracked(self.own_spans, "Measuring"):
            results = [[part.measure(self, x) for part in parts] for x in self._stretches(own)]
            for part, total, groups in zip(parts, totals, zip(*results, strict=True), strict=True):
                for name in groups[0]:
                    values = np.concatenate([arrays[name] for arrays in groups])
                    if name in total and name not in part.joined:
                        total[name][0] += values
                    else:
                        total.setdefault(name, []).append(values)
        return [
            part.finish(self, {name: np.hstack(each) for name, each in total.items()})
            for part, total in zip(parts, totals, strict=True)
        ]

    def drift_in(self, span: slice) -> Drift:
        """Return what takes offset and drift out of the samples of a span."""
        masks = self.quiet[span], self.ocular[span], self.usable[span]
        cells = np.unique(np.maximum(self._cells[self._cells < span.stop] - span.start, 0))
        return Drift(*masks, self.recording.segments_in(span), self.sfreq, cells)

    def read(self, which: str, ch_names: list[str], span: slice | None = None) -> FloatArray:
        """Return samples of "raw", "clean" or "truth" as they are stored, in a new array."""
        source, span = self._sources[which], span or slice(0, self.n_times)
        picks = np.array([source.info.ch_names.index(name) for name in ch_names])
        return source.get(picks, span.start, span.stop)

    def removed(self, span: slice) -> FloatArray:
        """Return what the cleaning removed from each channel, and zero where it is not finite."""
        if self._subtractor is not None and not self.recording.has_holes(span):
            return self._subtractor.removed(self.recording.picks, span.start, span.stop)
        raw, clean = (self.read(which, self.ch_names, span) for which in ("raw", "clean"))
        with np.errstate(invalid="ignore"):
            raw -= clean
        return raw if np.isfinite(raw).all() else np.nan_to_num(raw, posinf=0, neginf=0)

    def _margin(self, quiet: BoolArray) -> int:
        """Return the number of samples in a margin, given the quiet ones from its start outward."""
        counts = np.cumsum(quiet[: round(_LONGEST_MARGIN * self.sfreq)])
        return max(int(np.searchsorted(counts, self.sfreq)), round(_MARGIN * self.sfreq))

    def _stretches(self, own: slice) -> Iterator[Stretch]:
        """Yield these samples with their margins, a few channels at a time."""
        first = max(own.start - self._margin(self.quiet[: own.start][::-1]), 0)
        last = min(own.stop + self._margin(self.quiet[own.stop :]), self.n_times)
        edges = np.r_[self._cells, self.n_times]
        span = slice(int(edges[edges <= first][-1]), int(edges[edges >= last][0]))
        segments, drift = self.recording.segments_in(span), self.drift_in(span)
        whole = {"raw": self.read("raw", self.ch_names, span)}
        if self._subtractor is not None:  # which spares reading the file a second time
            removed = self._subtractor.removed(self.recording.picks, span.start, span.stop)
            whole["clean"] = np.subtract(whole["raw"], removed, out=removed)
        whole |= {k: self.read(k, self.ch_names, span) for k in self._sources if k not in whole}
        step = max(BLOCK // (span.stop - span.start), 1)
        for rows in (slice(first, first + step) for first in range(0, len(self.ch_names), step)):
            kept = self.usable[span] & np.isfinite(whole["raw"][rows])
            for which, x in whole.items():
                x[rows][~kept] = 0
                _check_finite(x[rows], which, self.ch_names[rows])
            stored = Versions(*(x[rows] for x in whole.values()))
            level, signal = levelled(stored, drift, kept, self.hum, self.sfreq, segments)
            yield Stretch(span, own, segments, stored, level, signal)


def _check_finite(x: FloatArray, which: str, ch_names: list[str]) -> None:
    if not (finite := np.isfinite(x).all(axis=1)).all():
        raise ValueError(
            f"{which} has NaN or infinite samples in {ch_names[finite.argmin()]!r} where "
            f"raw has numbers. Mark those spans BAD_ in raw to leave them out."
        )
