"""The gated filter bank of Orhan and Mathan (2015)."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._core.events import Events, mask_to_spans
from ..._core.log import listed
from ..._core.options import check_choice, check_flag, check_positive
from ..._core.typing import BoolArray, FloatArray, IntArray
from ..._detect import Searched
from ..._gaze.events import gaze_events, gaze_seen, gaze_signals
from ..base import Method, Piece, State
from .bank import Bank

_BASELINE_STEP, _BASELINE_WIDTH = 0.25, 1.0  # s
_LEAST_CLEAN = 1.0  # s
_MOST_INSTANTS = 600  # at which the bands' spread is measured
_MOST_VALUES = 2**21  # of band signals held at once


@dataclass(frozen=True, kw_only=True)
class FilterBank(Method):
    """Remove ocular artifacts with the gated filter bank of Orhan and Mathan (2015).

    Each channel is split into narrow bands that sum to it. Inside ocular spans, a band is dropped
    while it is far larger than in clean spans. Samples outside these spans stay as they are. It
    works on any number of channels, and is meant for use with an eye tracker.

    Parameters
    ----------
    threshold : float
        The threshold for each band, in standard deviations of that band in the clean spans.
    gate : str
        ``"hard"`` drops a band beyond the threshold, as in the paper. ``"soft"`` fades it out
        between two thirds and four thirds of the threshold. ``"off"`` keeps every band.
    taper : float
        The removal fades in and out over this many seconds on either side of a span. 0 gives the
        paper's sharp edges.
    memory : float | None
        The time constant, in seconds, with which the standard deviations forget earlier clean
        spans. None weights the whole recording equally.
    detector : str
        Where the spans come from. ``"auto"`` takes ``events`` if given, else gaze channels where
        they exist, else EOG or frontal channels. ``"pupil"`` (lost pupil), ``"openness"`` (of the
        lids) and ``"speed"`` (vertical gaze speed, as in the paper) use that signal of the eye
        tracker alone.
    saccades : bool
        Whether the saccades that are found open the gate, as well as blinks. Spans given in
        ``events`` always do.
    band_width : float
        The spacing of the bands in hertz. It is rounded so that it divides the sampling rate.
    length : float
        The length of the filters in seconds.
    """

    summary: ClassVar[str] = (
        "a perfect-reconstruction filter bank that was gated by ocular events "
        "(Orhan & Mathan, 2015)"
    )
    references: ClassVar[tuple[str, ...]] = (
        "Orhan U, Mathan S (2015). Removal of ocular artifacts with the utilization of filter "
        "banks.",
    )
    learns: ClassVar[bool] = False
    # A chosen detector may find what the recording's own events lack.
    gated: ClassVar[bool] = False

    threshold: float = 3.0
    gate: str = "hard"
    taper: float = 0.1
    memory: float | None = None
    detector: str = "auto"
    saccades: bool = False
    band_width: float = 4.0
    length: float = 4.0

    def __post_init__(self) -> None:
        check_choice("gate", self.gate, ("hard", "soft", "off"))
        check_choice("detector", self.detector, ("auto", "pupil", "openness", "speed"))
        check_flag("saccades", self.saccades)
        if not (isinstance(self.threshold, Real) and self.threshold == np.inf):
            check_positive("threshold", self.threshold)
        check_positive("band_width", self.band_width)
        check_positive("length", self.length)
        if self.memory is not None:
            check_positive("memory", self.memory)
        if not (isinstance(self.taper, Real) and self.taper == 0):
            check_positive("taper", self.taper)
        if not 2 <= self.length * self.band_width <= 400 or self.length > 60:
            raise ValueError(
                f"Filters of length={self.length} s do not suit band_width={self.band_width} Hz. "
                "Keep their product between 2 and 400, and the length under 60 s."
            )

    def check(self, recording: Searched) -> None:
        """Refuse bands that are too wide for the rate, and a detector without its channels."""
        if self.band_width > recording.sfreq / 2:
            raise ValueError(
                f"band_width={self.band_width} Hz leaves a single band at a sampling rate of "
                f"{recording.sfreq:g} Hz. Use a smaller one."
            )
        if self.detector != "auto":
            if recording.given_events is not None:
                raise ValueError(
                    f"Both events= and detector={self.detector!r} say where the spans come from. "
                    "Leave one of them out."
                )
            have = gaze_signals(*recording.gaze[:2]) if recording.gaze else set()
            if self.detector not in have:
                raise ValueError(
                    f"detector={self.detector!r} needs that signal of an eye tracker, and the "
                    "recording has no such channel. Add it with align_recordings(raw, "
                    f"read_gaze(path)), or use {listed(['auto', *sorted(have)])}."
                )

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Yield the band samples that the gate drops, span by span."""
        if self.gate == "off" or self.threshold == np.inf:
            recording.note("The gate is off, so every band is kept.")
            return
        events = self._events(recording)
        if not len(events):
            return
        sfreq, segments = recording.sfreq, recording.segments
        weight = _weights(events, segments, recording.n_times, round(self.taper * sfreq))
        clean = recording.usable & (weight == 0)
        x = recording.read()
        for segment in segments:
            _subtract_baseline(x[:, segment], clean[segment], sfreq)
        # A movement would ring through the bands, and be "removed" from the blinks beside it.
        x[:, ~clean & (weight == 0)] = 0
        bank = Bank(sfreq, self.band_width, self.length)

        def measure() -> FloatArray:
            if clean.sum() < _LEAST_CLEAN * sfreq:
                raise ValueError(
                    f"filter_bank is fitted on clean spans, and only {clean.sum() / sfreq:.2f} s "
                    "lie outside ocular and BAD_ spans. Use a longer recording or longer epochs, "
                    "mark fewer spans, or use method='auto'."
                )
            return _mean_power(bank, x, clean, segments)

        power = recording.usual("power", measure)
        spread = _Spread(bank, x, clean, segments, self.memory and self.memory * sfreq, power)
        for segment in segments:
            for first, last in zip(*mask_to_spans(weight[segment] > 0), strict=True):
                for start in range(segment.start + first, segment.start + last, 2 * bank.margin):
                    stop = min(start + 2 * bank.margin, segment.start + last)
                    limit = self.threshold * spread.at(start)
                    dropped = self._dropped(bank, x, segment, start, stop, limit)
                    if dropped.any():
                        yield start, dropped * weight[start:stop]

    def _events(self, recording: Searched) -> Events:
        events, gaze = recording.events, recording.gaze
        if gaze and self.detector != "auto":
            data, info, gaps = gaze
            return gaze_events(data, info, recording.segments, gaps, self.detector)
        if recording.given_events is not None:
            return events
        if gaze:
            # The sensors speak only where the tracker did not see the eyes.
            seen = np.r_[0, np.cumsum(gaze_seen(*gaze[:2]))]
            unseen = seen[events.stop] - seen[events.start] < (events.stop - events.start) / 2
            events = recording.marked_events + events[unseen]
        return events if self.saccades else events.of_kind("blink")

    def _dropped(
        self, bank: Bank, x: FloatArray, segment: slice, start: int, stop: int, limit: FloatArray
    ) -> FloatArray:
        """Return the sum of the band samples beyond their limit: step 2b of the paper."""
        # A band's magnitude varies no faster than the band is wide, so a coarse grid follows it.
        hop = max(1, bank.period // 4)
        n_times, n_hops = stop - start, (stop - start - 1) // hop + 1
        block = _with_margins(x, segment, start, start + n_hops * hop + 1, bank.margin)
        excess = bank.magnitudes(block, hop) / limit[:, None]
        lowest = 2 / 3 if self.gate == "soft" else 1.0
        channels, bands = np.nonzero(excess.max(axis=1) > lowest)
        left, part = np.divmod(np.arange(n_times), hop)
        dropped = np.zeros((len(x), n_times))
        step = max(1, _MOST_VALUES // block.shape[1])
        for first in range(0, len(channels), step):
            channel, band = channels[first : first + step], bands[first : first + step]
            signals = bank.bands(block, channel, band)[:, :n_times]
            coarse = excess[channel, :, band]
            level = coarse[:, left] + np.diff(coarse)[:, left] * (part / hop)
            real = bank.is_real[band]
            level[real] = np.abs(signals[real]) / limit[channel[real], band[real], None]
            signals *= _fade(1.5 * level - 1) if self.gate == "soft" else level > 1
            rows, starts = np.unique(channel, return_index=True)
            dropped[rows] += np.add.reduceat(signals, starts)
        return dropped


class _Spread:
    """The standard deviation of each channel and band in clean spans: step 2a of the paper."""

    def __init__(
        self,
        bank: Bank,
        x: FloatArray,
        clean: BoolArray,
        segments: list[slice],
        memory: float | None,
        power: FloatArray,
    ) -> None:
        self._bank, self._x, self._segments, self._memory = bank, x, segments, memory
        samples = np.flatnonzero(clean)
        # Instants one period apart are about independent, and 30 fill a memory well enough.
        self._step = max(bank.period, int((memory or 0) / 30))
        self._instants = samples[:: self._step]
        self._n_seen = 0
        self._power = power

    def at(self, sample: int) -> FloatArray:
        """Return the spread, (n_channels, n_bands), at a sample later than the last one asked."""
        if self._memory is not None:
            kept = np.exp(-self._step / self._memory)
            n_seen = int(np.searchsorted(self._instants, sample))
            for instant in self._instants[self._n_seen : n_seen]:
                # Clipped, so that one missed artifact does not hold the gate shut.
                power = np.minimum(
                    _magnitudes(self._bank, self._x, self._segments, instant) ** 2, 9 * self._power
                )
                self._power = np.maximum(kept * self._power + (1 - kept) * power, 1e-24)
            self._n_seen = n_seen
        return np.sqrt(self._power)


def _mean_power(bank: Bank, x: FloatArray, clean: BoolArray, segments: list[slice]) -> FloatArray:
    """Return the variance of each channel and band, over all clean spans."""
    samples = np.flatnonzero(clean)
    n_instants = min(_MOST_INSTANTS, 4 * len(samples) // bank.period + 1, len(samples))
    spaced = samples[np.linspace(0, len(samples) - 1, n_instants).astype(np.intp)]
    # The median magnitude of a real and of a complex Gaussian, in standard deviations.
    median = np.where(bank.is_real, 0.6745, np.sqrt(np.log(2)))
    step = max(1, 2 * _MOST_VALUES // (n_instants * bank.n_bands))
    spread = [
        np.median([_magnitudes(bank, x[row : row + step], segments, at) for at in spaced], axis=0)
        for row in range(0, len(x), step)
    ]
    return np.maximum(np.vstack(spread) / median, 1e-12) ** 2


def _magnitudes(bank: Bank, x: FloatArray, segments: list[slice], instant: int) -> FloatArray:
    segment = segments[bisect_right(segments, instant, key=lambda each: each.start) - 1]
    return bank.magnitudes(_with_margins(x, segment, instant, instant + 1, bank.margin), 1)[:, 0]


def _with_margins(x: FloatArray, segment: slice, start: int, stop: int, margin: int) -> FloatArray:
    """Return the samples with a margin on either side, mirrored at the segment's ends."""
    if segment.start <= start - margin and stop + margin <= segment.stop:
        return x[:, start - margin : stop + margin]
    n_times = segment.stop - segment.start
    index = (np.arange(start - margin, stop + margin) - segment.start) % (2 * n_times)
    return x[:, segment].take(np.minimum(index, 2 * n_times - 1 - index), axis=1)


def _fade(position: FloatArray) -> FloatArray:
    """Return a raised cosine that goes from 0 at position 0 to 1 at position 1."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(position, 0, 1))


def _weights(events: Events, segments: list[slice], n_times: int, taper: int) -> FloatArray:
    """Return 1 inside the events, fading to 0 over ``taper`` samples within their segments."""
    inside = events.mask(n_times)
    weight = inside.astype(float)
    for segment in segments:
        part = weight[segment]
        ramp = _fade(1 - np.arange(1, min(taper, len(part)) + 1) / (taper + 1))
        for start, stop in zip(*mask_to_spans(inside[segment]), strict=True):
            for side in (part[:start][::-1][:taper], part[stop:][:taper]):
                np.maximum(side, ramp[: len(side)], out=side)
    return weight


def _subtract_baseline(x: FloatArray, clean: BoolArray, sfreq: float) -> None:
    """Take offset and drift out of one segment in place, judged by its clean samples alone.

    The paper's 1 Hz high-pass would also take out the slowest part of each blink, which would then
    stay in the user's data.
    """
    if not clean.any():
        x -= np.median(x, axis=1, keepdims=True)
        return
    times: IntArray = np.arange(x.shape[1])
    edges = times[:: max(1, round(_BASELINE_STEP * sfreq))]
    counts = np.add.reduceat(clean, edges, dtype=np.intp)
    known = counts >= counts.max() / 2
    centres = np.add.reduceat(times * clean, edges)[known] / counts[known]
    grid = np.linspace(0, times[-1], len(edges) + 1)
    width = _BASELINE_WIDTH / _BASELINE_STEP
    pad = round(4 * width)
    for row in x:
        means = np.add.reduceat(row * clean, edges)[known] / counts[known]
        # Mirrored through its end points, a steady drift passes the smoothing unbent.
        slow = np.pad(np.interp(grid, centres, means), pad, "reflect", reflect_type="odd")
        row -= np.interp(times, grid, gaussian_filter1d(slow, width)[pad:-pad])
