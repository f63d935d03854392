"""Haar wavelet thresholding of each channel (Kelly et al., 2011)."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Literal

import numpy as np

from ..._core.events import mask_to_spans
from ..._core.options import check_flag, check_positive
from ..._core.signal import BLOCK
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..base import Method, Piece, State
from . import REFERENCE, haar
from .baseline import baseline, block_means
from .options import check_per_type, per_channel

# Seconds. The paper's levels 3 and 9 at 1 kHz.
_SHORTEST_BLOCK = 0.008
_LONGEST_BLOCK = 0.512
# Seconds around an event that are not quiet.
_MARGIN = 0.05


@dataclass(frozen=True, kw_only=True)
class Wavelet(Method):
    """Remove ocular artifacts by thresholding each channel's Haar approximations.

    The method of Kelly et al. (2011). It needs no EOG and works on a single channel. Slow brain
    activity during an artifact is removed with it. Samples outside artifacts are not changed.

    Parameters
    ----------
    level : int | "auto"
        The level of decomposition, whose blocks hold ``2 ** level`` samples. ``"auto"`` takes for
        each artifact the first level at which it is smooth, among blocks of about 8 to 512 ms.
    threshold : float
        How far a coefficient must lie from the median to be removed, in robust standard
        deviations of the channel's quiet coefficients at that level.
    absolute_threshold : float | dict | None
        A threshold on the coefficients in the units of the data, in place of ``threshold``: one
        number, or one for each sensor type. The paper has ``5e-11`` for MEG at 1 kHz.
    window : float
        The length of the running median, in seconds. Data of up to 1.5 times this length have a
        single median, as the paper's trials do.
    only_events : bool
        Remove only artifacts that overlap a blink or saccade. False removes whatever crosses the
        threshold, as the paper does, large brain waves included.
    """

    summary = "Haar wavelet thresholding of each channel (Kelly et al., 2011)"
    references = (REFERENCE,)
    learns = False

    level: int | Literal["auto"] = "auto"
    threshold: float = 2.5
    absolute_threshold: float | dict[str, float] | None = None
    window: float = 4.0
    only_events: bool = True

    def __post_init__(self) -> None:
        if not (isinstance(self.level, str) and self.level == "auto"):
            message = f"level must be 'auto' or a whole number from 1 to 20, not {self.level!r}."
            if isinstance(self.level, bool) or not isinstance(self.level, Integral | str):
                raise TypeError(message)
            if self.level not in range(1, 21):
                raise ValueError(message)
        check_positive("threshold", self.threshold)
        check_per_type("absolute_threshold", self.absolute_threshold, check_positive)
        check_positive("window", self.window)
        check_flag("only_events", self.only_events)

    def check(self, recording: Searched) -> None:
        """Refuse a level or a window that leaves too few coefficients for a median."""
        if self.absolute_threshold is not None:
            per_channel("absolute_threshold", self.absolute_threshold, recording)
        longest = max(segment.stop - segment.start for segment in recording.segments)
        most = int(np.log2(max(min(longest, self.window * recording.sfreq), 1) / 3))
        if self.level != "auto" and self.level > most:
            raise ValueError(
                f"level={self.level} has blocks of {2**self.level / recording.sfreq:.3g} s, and "
                f"fewer than three fit in window={self.window} s or in the longest stretch of data "
                f"({longest / recording.sfreq:.3g} s). Use a lower level, or level='auto'."
            )
        if self.window < 1:
            raise ValueError(
                f"window={self.window} s is so short that its median would follow a blink. Use "
                "1 s or more."
            )

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Yield the approximations that are over the threshold, less the median."""
        first, last = self._levels(recording.sfreq)
        layout = _Layout(recording.segments, 2**first, 2 ** (last - first))
        ocular = layout.any(recording.events.mask(recording.n_times))
        usable = ~layout.any(~recording.usable) & (layout.filled > 0)
        near = recording.events.mask(recording.n_times, round(_MARGIN * recording.sfreq))
        quiet = usable & ~layout.any(near)

        means = layout.means(recording)
        window = round(self.window * recording.sfreq / layout.size)
        for span in layout.spans:
            means[:, span] -= baseline(means[:, span], quiet[span], usable[span], window)
        levels = haar.approximations(means, layout.filled, last - first)
        if self.absolute_threshold is None:
            enough = [mask for mask in (quiet, usable) if mask.sum() > 0.1 * usable.sum()]
            calm = enough[0] if enough else layout.filled > 0
            spreads = recording.usual("spreads", lambda: haar.spreads(levels, calm))
            limits = [self.threshold * spread for spread in spreads]
        else:
            limit = per_channel("absolute_threshold", self.absolute_threshold, recording)
            limits = [limit / 2 ** (level / 2) for level in range(first, last + 1)]

        artifacts = haar.find_artifacts(levels, limits)
        bounds = haar.bounds(artifacts, means, layout.filled > 0)
        if self.only_events:
            count = np.r_[0, np.cumsum(ocular)]
            overlaps = count[bounds.stop] > count[bounds.start]
            artifacts, bounds = artifacts.where(overlaps), bounds.where(overlaps)
        depths = haar.choose_depths(artifacts, levels, limits)
        yield from layout.pieces(haar.excess(bounds, depths, levels, limits))

    def _levels(self, sfreq: float) -> tuple[int, int]:
        """Return the first and the last level to try."""
        if self.level != "auto":
            return int(self.level), int(self.level)
        first, last = (round(np.log2(block * sfreq)) for block in (_SHORTEST_BLOCK, _LONGEST_BLOCK))
        return max(first, 1), max(last, 1)


class _Layout:
    """The first-level blocks of all segments in one row, with gaps that no deeper block spans."""

    def __init__(self, segments: list[slice], size: int, deepest: int) -> None:
        self.segments, self.size = segments, size
        self.spans, filled = [], []
        start = 0
        for segment in segments:
            n_times = segment.stop - segment.start
            n_blocks = -(-n_times // size)
            n_padded = -(-(n_blocks + haar.GAP) // deepest) * deepest
            self.spans.append(slice(start, start + n_blocks))
            filled.append(np.clip(n_times / size - np.arange(n_padded), 0, 1))
            start += n_padded
        # The share of each block that holds samples.
        self.filled = np.concatenate(filled)

    def any(self, mask: BoolArray) -> BoolArray:
        """Return which blocks hold a sample of the mask."""
        found = np.zeros(len(self.filled), bool)
        for segment, span in zip(self.segments, self.spans, strict=True):
            found[span] = block_means(mask[segment].astype(float), self.size) > 0
        return found

    def means(self, recording: Searched) -> FloatArray:
        """Return the mean of each block, and zero in the gaps."""
        means = np.zeros((recording.n_channels, len(self.filled)))
        step = max(BLOCK // (recording.n_channels * self.size), 1) * self.size
        for segment, span in zip(self.segments, self.spans, strict=True):
            for start in range(segment.start, segment.stop, step):
                part = block_means(
                    recording.read(start, min(start + step, segment.stop)), self.size
                )
                at = span.start + (start - segment.start) // self.size
                means[:, at : at + part.shape[1]] = part
        return means

    def pieces(self, values: FloatArray) -> Iterator[Piece]:
        """Yield a value for each block as samples, leaving out stretches of zeros."""
        changed = np.logical_or.reduce(values != 0)
        step = max(BLOCK // (len(values) * self.size), 1)
        for segment, span in zip(self.segments, self.spans, strict=True):
            for first, stop in zip(*mask_to_spans(changed[span]), strict=True):
                for block in range(first, stop, step):
                    start = segment.start + block * self.size
                    part = values[:, span][:, block : min(block + step, stop)]
                    yield start, np.repeat(part, self.size, axis=1)[:, : segment.stop - start]
