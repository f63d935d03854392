"""A recording before and after cleaning, read one stretch at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._api.run import without_kept
from ..._contract.deferred import DeferredRaw
from ..._contract.grid import Grid
from ..._contract.source import Source
from ..._core.cached import cached_property
from ..._core.log import log_level
from ..._core.progress import tracked
from ..._core.signal import BLOCK
from ..._core.typing import BoolArray, Eog, FloatArray, Instance, IntArray, Marks, Picks
from ..._detect import Searched
from .checks import check_has_channels, check_same_times, readable
from .nuisance import STEADY_HUM, Drift, drift_cells, find_hum, has_mean
from .spans import quiet_samples, split
from .stretch import Block, Stretch, Versions

# Kelly et al. score trials of 2.5 to 5 s.
_TRIAL = 4.0
# A stretch holds about this many values (16 MB), but lasts at least this many seconds, so that its
# margins are the smaller part of the work.
_STRETCH_SIZE, _SHORTEST_STRETCH = 2**21, 30.0
# Seconds in a margin: at least a window of the spectra, and as far as the next mean of the drift
# if that is no further than the second value.
_MARGIN, _LONGEST_MARGIN = 3.0, 15.0
_HUM_SECONDS = 20.0
_BLINK_HALF = 0.2
_ENOUGH_BLINKS = 50
_TIMELINE_STEP = 0.1
_TIMELINE_POINTS = 1500

# Something computed for each channel: every array has the channels as its first axis.
Arrays: TypeAlias = dict[str, FloatArray]


@dataclass(frozen=True)
class Part:
    """Something that is measured in one pass over the data.

    Attributes
    ----------
    start : callable
        Takes the pair, and returns the function that measures one block.
    finish : callable
        Takes the pair and the totals over all blocks, and returns the result.
    joined : tuple of str
        The arrays that are laid end to end over the stretches. The others are summed.
    """

    start: Callable[["Pair"], Callable[[Block], Arrays]]
    finish: Callable[["Pair", Arrays], Arrays]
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
        self.recording = searched or Searched(raw, picks=picks, eog=eog, events=events)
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
        self._witness = self.recording if picks is None else self._widened(eog, events)
        self.events = without_kept(self._witness.events, clean, self.n_times)
        self.ocular = self.events.mask(self.n_times) & self.usable
        self.quiet = quiet_samples(self._witness.events, self.usable, self.segments, self.sfreq)
        self.trials = split(self.segments, _TRIAL * self.sfreq)

    @cached_property
    def types(self) -> dict[str, BoolArray]:
        """Which channels are of each sensor type."""
        ch_types = np.asarray(self.recording.ch_types)
        return {str(ch_type): ch_types == ch_type for ch_type in sorted(set(ch_types))}

    @cached_property
    def in_events(self) -> dict[str, BoolArray]:
        """The usable samples in blinks, and those in saccades."""
        kinds = ("blink", "saccade")
        return {kind: self.events.of_kind(kind).mask(self.n_times) & self.usable for kind in kinds}

    @cached_property
    def timeline_bins(self) -> IntArray:
        """The first sample of each step of the time line."""
        length = max(_TIMELINE_STEP * self.sfreq, self.n_times / _TIMELINE_POINTS, 1)
        return split([slice(0, self.n_times)], length)

    @cached_property
    def own_spans(self) -> list[slice]:
        """The samples that each stretch measures. No trial and no epoch lies in two."""
        length = max(_STRETCH_SIZE / len(self.ch_names), _SHORTEST_STRETCH * self.sfreq)
        home = np.searchsorted(self._edges, self.trials, "right")
        since, until = self.trials - self._edges[home - 1], self._edges[home] - self.trials
        # Hum is taken from a short segment in another way, so no cut may make one.
        cuts = (np.minimum(since, until) > STEADY_HUM * self.sfreq) & (not self.recording.is_epochs)
        allowed = self.trials[cuts | (since == 0)]
        wanted = split([slice(0, self.n_times)], length)
        starts = np.unique(allowed[np.searchsorted(allowed, wanted, "right") - 1]).tolist()
        return [*map(slice, starts, [*starts[1:], self.n_times])]

    @cached_property
    def blink_peaks(self) -> IntArray:
        """The sample at which each blink is largest over all channels, if that one is usable."""
        blinks = self.events.of_kind("blink")
        # A user's table may mark one span many times.
        spans, index = np.unique(np.c_[blinks.start, blinks.stop], axis=0, return_inverse=True)
        peaks = np.empty(len(spans), np.intp)
        for k, (start, stop) in enumerate(spans):
            power = np.sum(_deflection(self._witness, start, max(stop, start + 1)) ** 2, axis=0)
            peaks[k] = start + power.argmax()
        return peaks[index][self.usable[peaks[index]]]

    @cached_property
    def blink_size(self) -> FloatArray:
        """How large the median blink is on each channel, in scaled units. It needs blinks.

        A loose electrode can be larger than any blink, but is not so with one sign at most of them.
        """
        half = round(_BLINK_HALF * self.sfreq)
        peaks = self.blink_peaks[:: -(-len(self.blink_peaks) // _ENOUGH_BLINKS)]
        maps = []
        for peak in peaks:
            start = max(peak - half, 0)
            maps.append(_deflection(self.recording, start, peak + half)[:, peak - start])
        return np.abs(np.median(maps, axis=0))

    @cached_property
    def hum(self) -> list[float]:
        """The mains frequencies that stand out before cleaning."""
        longest = max(self.segments, key=lambda segment: segment.stop - segment.start)
        middle, half = (longest.start + longest.stop) // 2, round(_HUM_SECONDS / 2 * self.sfreq)
        start, stop = max(middle - half, longest.start), min(middle + half, longest.stop)
        return find_hum(self.recording.read(start, stop), self.sfreq)

    def collect(self, *parts: Part) -> list[Arrays]:
        """Return what each part makes of all channels, in one pass over the data."""
        measures = [part.start(self) for part in parts]
        totals: list[dict[str, list[FloatArray]]] = [{} for _ in parts]
        for own in tracked(self.own_spans, "Measuring"):
            results = [[measure(block) for measure in measures] for block in self.blocks(own)]
            for part, total, blocks in zip(parts, totals, zip(*results, strict=True), strict=True):
                for name in blocks[0]:
                    values = np.concatenate([arrays[name] for arrays in blocks])
                    if name in total and name not in part.joined:
                        total[name][0] += values
                    else:
                        total.setdefault(name, []).append(values)
        return [
            part.finish(self, {name: np.hstack(each) for name, each in total.items()})
            for part, total in zip(parts, totals, strict=True)
        ]

    def blocks(self, own: slice) -> Iterator[Block]:
        """Yield the stretch around these samples, a few channels at a time."""
        stretch = self._stretch(own)
        span, usable = stretch.span, self.usable[stretch.span]
        whole = {"raw": self.read("raw", self.ch_names, span)}
        if self._subtractor is not None:  # which spares reading the file a second time
            removed = self._subtractor.removed(self.recording.picks, span.start, span.stop)
            whole["clean"] = np.subtract(whole["raw"], removed, out=removed)
        whole |= {k: self.read(k, self.ch_names, span) for k in self._sources if k not in whole}
        step = max(BLOCK // len(usable), 1)
        for rows in (slice(first, first + step) for first in range(0, len(self.ch_names), step)):
            versions, left_out = [x[rows] for x in whole.values()], None
            if not usable.all() or not all(np.isfinite(x).all() for x in versions):
                left_out = ~(usable & np.isfinite(versions[0]))
                for which, x in zip(whole, versions, strict=True):
                    np.copyto(x, 0, where=left_out)
                    _check_finite(x, which, self.ch_names[rows])
            yield Block.of(stretch, rows, Versions(*versions), left_out, self.hum, self.sfreq)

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

    def _widened(self, eog: Eog, events: Marks) -> Searched:
        """Return the recording with all its sensors: the picked ones may not see the eyes."""
        with log_level("error"):
            return Searched(self.recording.source.inst, eog=eog, events=events)

    @cached_property
    def _edges(self) -> IntArray:
        return np.array([segment.start for segment in self.segments] + [self.n_times])

    @cached_property
    def _cells(self) -> IntArray:
        return np.r_[drift_cells(self.segments, self.sfreq), self.n_times]

    @cached_property
    def _cells_with_means(self) -> tuple[IntArray, IntArray]:
        counts = np.array([*map(np.count_nonzero, np.split(self.quiet, self._cells[1:-1]))])
        enough = has_mean(counts, self.sfreq)
        return self._cells[:-1][enough], self._cells[1:][enough]

    def _stretch(self, own: slice) -> Stretch:
        """Return the stretch around these samples. Its margins end at a cell's edge, or a break."""
        edges, cells, margin = self._edges, self._cells, round(_MARGIN * self.sfreq)
        edges = edges[
            np.searchsorted(edges, own.start, "right") - 1 : np.searchsorted(edges, own.stop) + 1
        ]
        starts, stops = self._cells_with_means
        reach = round(_LONGEST_MARGIN * self.sfreq)
        before = starts[(stops <= own.start) & (starts >= own.start - reach)][-1:]
        after = stops[(starts >= own.stop) & (stops <= own.stop + reach)][:1]
        start, stop = min([own.start - margin, *before]), max([own.stop + margin, *after])
        if self.hum:  # one more cell, in which the notch rings
            start, stop = start - 1, stop + 1
        first = np.searchsorted(cells, max(start, edges[0]), "right") - 1
        last = np.searchsorted(cells, min(stop, edges[-1]))
        span = slice(int(cells[first]), int(cells[last]))
        local = (np.clip(edges, span.start, span.stop) - span.start).tolist()
        segments = [*map(slice, local[:-1], local[1:])]
        masks = self.quiet, self.ocular, self.usable
        quiet, ocular, usable = (x[span] for x in masks)
        drift = Drift(quiet, ocular, usable, segments, self.sfreq, cells[first:last] - span.start)
        trials, steps = (
            x[slice(*np.searchsorted(x, [own.start, own.stop]))]
            for x in (self.trials, self.timeline_bins)
        )
        changes = np.diff([x[own] for x in (*masks, *self.in_events.values())]).any(axis=0)
        runs = np.unique(np.r_[own.start, trials, steps, np.flatnonzero(changes) + own.start + 1])
        return Stretch(span, own, segments, trials, runs, drift, Grid(self.sfreq, segments))


def _check_finite(x: FloatArray, which: str, ch_names: list[str]) -> None:
    if not (finite := np.isfinite(x).all(axis=1)).all():
        raise ValueError(
            f"{which} has NaN or infinite samples in {ch_names[finite.argmin()]!r} where "
            f"raw has numbers. Mark those spans BAD_ in raw to leave them out."
        )


def _deflection(recording: Searched, start: int, stop: int) -> FloatArray:
    """Return a span, smoothed, less the line from just before it to just after."""
    n_smooth = 2 * round(0.025 * recording.sfreq) + 1
    first = max(start - n_smooth, 0)
    x = uniform_filter1d(recording.read(first, stop + n_smooth), n_smooth, mode="nearest")
    x -= np.linspace(x[:, 0], x[:, -1], x.shape[1], axis=1)
    return x[:, start - first : stop - first]
