"""A recording before and after cleaning, read a few channels at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._api.run import without_kept
from ..._contract.source import Source
from ..._core.log import log_level
from ..._core.typing import BoolArray, Eog, FloatArray, Instance, IntArray, Marks, Picks
from ..._detect import Searched
from .checks import check_has_channels, check_same_times, loaded
from .nuisance import Drift, find_hum, remove_hum
from .spans import quiet_samples, split

# Kelly et al. score trials of 2.5 to 5 s.
_TRIAL = 4.0
_BLOCK_SIZE = 2**19
_HUM_SECONDS = 20.0
_BLINK_HALF = 0.2
_ENOUGH_BLINKS = 50


@dataclass(frozen=True)
class Versions:
    """Some channels before cleaning, after it, and in truth: (n_channels, n_times) each."""

    before: FloatArray
    after: FloatArray
    truth: FloatArray | None = None

    def map(self, function: Callable[[FloatArray], FloatArray]) -> "Versions":
        """Return the same done to each version."""
        truth = None if self.truth is None else function(self.truth)
        return Versions(function(self.before), function(self.after), truth)


@dataclass(frozen=True)
class Block:
    """Some channels in the user's units, zero where samples are not usable."""

    stored: Versions
    # Without offset and drift
    level: Versions
    # Without mains hum either
    signal: Versions


# Something computed for each channel: every array has the channels as its first axis.
Arrays: TypeAlias = dict[str, FloatArray]
Part: TypeAlias = Callable[["Pair", Block], Arrays]


class Pair:
    """A recording and its cleaned copy, with the ocular and quiet spans of the first.

    Epochs are laid end to end. The channels are the picked ones that are good and not flat.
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
    ) -> None:
        self.is_same_object = raw is clean
        raw = loaded(raw, "raw")
        others = {"clean": loaded(clean, "clean")}
        if truth is not None:
            others["truth"] = loaded(truth, "truth")
        for name, other in others.items():
            check_same_times(raw, other, name)
        self.recording = Searched(raw, picks=picks, eog=eog, events=events)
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
    def blink_peaks(self) -> IntArray:
        """The sample at which each blink is largest over all channels, if that one is usable."""
        blinks = self.events.of_kind("blink")
        peaks = np.empty(len(blinks), np.intp)
        for k, (start, stop) in enumerate(zip(blinks.start, blinks.stop, strict=True)):
            power = np.sum(_deflection(self._witness, start, max(stop, start + 1)) ** 2, axis=0)
            peaks[k] = start + power.argmax()
        return peaks[self.usable[peaks]]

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
        results = [[part(self, block) for part in parts] for block in self._blocks()]
        return [
            {name: np.concatenate([arrays[name] for arrays in blocks]) for name in blocks[0]}
            for blocks in zip(*results, strict=True)
        ]

    def read(self, which: str, ch_names: list[str], span: slice | None = None) -> FloatArray:
        """Return samples of "raw", "clean" or "truth" as they are stored, in a new array."""
        source, span = self._sources[which], span or slice(0, self.n_times)
        picks = np.array([source.info.ch_names.index(name) for name in ch_names])
        return source.get(picks, span.start, span.stop)

    def _widened(self, eog: Eog, events: Marks) -> Searched:
        """Return the recording with all its sensors: the picked ones may not see the eyes."""
        with log_level("error"):
            return Searched(self.recording.source.inst, eog=eog, events=events)

    def _block(self, ch_names: list[str]) -> Block:
        versions = [self.read(which, ch_names) for which in self._sources]
        left_out = ~(self.usable & np.isfinite(versions[0]))
        for which, x in zip(self._sources, versions, strict=True):
            x[left_out] = 0
            finite = np.isfinite(x).all(axis=1)
            if not finite.all():
                raise ValueError(
                    f"{which} has NaN or infinite samples in {ch_names[finite.argmin()]!r} where "
                    f"raw has numbers. Mark those spans BAD_ in raw to leave them out."
                )
        stored = Versions(*versions)

        def levelled(x: FloatArray) -> FloatArray:
            return np.where(left_out, 0, self._drift.remove(x))

        signal = level = stored.map(levelled)
        if self.hum:  # strong hum shifts the means that the drift was taken from: level again
            signal = level.map(
                lambda x: levelled(remove_hum(x, self.hum, self.sfreq, self.segments))
            )
        return Block(stored, level, signal)

    @cached_property
    def _drift(self) -> Drift:
        return Drift(self.quiet, self.ocular, self.usable, self.segments, self.sfreq)

    def _blocks(self) -> Iterator[Block]:
        step = max(_BLOCK_SIZE // self.n_times, 1)
        for start in range(0, len(self.ch_names), step):
            yield self._block(self.ch_names[start : start + step])


def _deflection(recording: Searched, start: int, stop: int) -> FloatArray:
    """Return a span, smoothed, less the line from just before it to just after."""
    n_smooth = 2 * round(0.025 * recording.sfreq) + 1
    first = max(start - n_smooth, 0)
    x = uniform_filter1d(recording.read(first, stop + n_smooth), n_smooth, mode="nearest")
    x -= np.linspace(x[:, 0], x[:, -1], x.shape[1], axis=1)
    return x[:, start - first : stop - first]
