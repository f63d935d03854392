"""One small ICA for each channel and trial (Kelly et al., 2011)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import mne
import numpy as np

from ..._core.options import check_choice, check_flag, check_positive
from ..._core.signal import robust_std, thin
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..base import Method, Piece, State
from . import REFERENCE
from .bands import reference
from .fastica import Whitened, fastica, fourth_moments, unmix, whiten
from .measures import (
    HURST_NEURAL,
    HURST_TOLERANCE,
    OFFSET_LIMIT,
    distribution_offset,
    hurst_exponent,
)
from .options import check_per_type, check_reference, per_channel
from .trials import private_copy, trials_of

# The SD of a cleaned trial is normal between these multiples of the channel's usual SD. Where
# regression on the EOG leaves less than usual, the lower one is a multiple of that.
_LOWEST = 0.25
_HIGHEST = 2.0
# Fewer samples do not make a Hurst exponent, nor an ICA worth trusting.
_FEWEST_SAMPLES = 32
_MOST_EOG = 6
# Channels whose sources are held at once.
_BATCH = 16


@dataclass(frozen=True, kw_only=True)
class ChannelIca(Method):
    """Remove ocular artifacts with one ICA of each channel and the EOG in each trial.

    The method of Kelly et al. (2011). Each trial is fitted separately, so the ocular topography
    may change over the recording. Epochs are the trials; Raw is cut into windows.

    Parameters
    ----------
    select : "offset" | "hurst"
        What marks a source as ocular: a distribution offset above 3% of its samples, or a Hurst
        exponent outside 0.70 to 0.76. The latter also removes much brain activity.
    window : float
        The length in seconds of the trials that longer data are cut into.
    std_range : tuple | dict | None
        The lowest and highest normal standard deviation of a cleaned trial in the units of the
        data, for the power check: one pair, or one for each sensor type. The paper has
        ``(1e-15, 1e-11)`` for MEG. None uses 0.25 and 2 times each channel's typical value.
    only_events : bool
        Clean only the trials that hold a blink or saccade. False cleans all, as the paper does.
    """

    summary = "an independent component analysis of each channel with the EOG (Kelly et al., 2011)"
    references = (REFERENCE,)
    learns = False
    needs_eog = True

    select: Literal["offset", "hurst"] = "offset"
    window: float = 4.0
    std_range: tuple[float, float] | dict[str, tuple[float, float]] | None = None
    only_events: bool = True

    def __post_init__(self) -> None:
        check_choice("select", self.select, ("offset", "hurst"))
        check_positive("window", self.window)
        if self.window < 1:
            raise ValueError(
                f"window={self.window} s is too short to separate a blink from the baseline. Use "
                "1 s or more."
            )
        check_per_type("std_range", self.std_range, _check_range)
        check_flag("only_events", self.only_events)

    def account(self, state: State, info: mne.Info) -> tuple[str, tuple[str, ...]]:
        """Name the selector too."""
        measure = {"offset": "distribution offset", "hurst": "Hurst exponent"}[self.select]
        return f"{self.summary}, with sources chosen by their {measure}", self.references

    def check(self, recording: Searched) -> None:
        """Refuse data without a reference, or with trials too short for an ICA."""
        check_reference("channel_ica", recording)
        if self.std_range is not None:
            per_channel("std_range", self.std_range, recording)
        if len(recording.eog.data) > _MOST_EOG:
            raise ValueError(
                f"method='channel_ica' takes at most {_MOST_EOG} EOG channels, not "
                f"{len(recording.eog.data)}. Choose some, or bipolar pairs, with eog=."
            )
        longest = max(segment.stop - segment.start for segment in recording.segments)
        if min(longest, self.window * recording.sfreq) < _FEWEST_SAMPLES:
            raise ValueError(
                f"method='channel_ica' needs trials of {_FEWEST_SAMPLES} samples or more. Use "
                "longer epochs or a longer window, or clean the Raw before cutting it."
            )

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Yield each trial's ocular sources, as they show in each channel."""
        ocular, usable = recording.events.mask(recording.n_times), recording.usable
        quiet = usable & ~ocular
        window = round(self.window * recording.sfreq)
        data = private_copy(recording.read(), recording, quiet, window)
        eog = private_copy(reference(recording), recording, quiet, window)
        if self.std_range is None:
            usual = recording.usual(
                "std", lambda: _usual_std(data, quiet if quiet.any() else usable)
            )
            lowest, highest = None, _HIGHEST * usual
        else:
            lowest, highest = per_channel("std_range", self.std_range, recording)

        overlap = np.empty((len(data), 0))
        trials = list(trials_of(recording.segments, window))
        next_starts = [trial.span.start for trial in trials[1:]] + [recording.n_times]
        for (span, fade), next_start in zip(trials, next_starts, strict=True):
            x, e, keep = data[:, span], eog[:, span], usable[span]
            if keep.sum() < _FEWEST_SAMPLES or (self.only_events and not ocular[span].any()):
                if overlap.size:
                    yield span.start, overlap
                overlap = overlap[:, :0]
                continue
            white = whiten(x, e) if keep.all() else whiten(x[:, keep], e[:, keep])
            on_eog, on_channel = self._ocular_weights(white, lowest, highest)
            artifact = on_eog @ e + on_channel * x
            # The level between events is the brain's, and stays.
            level = quiet[span] if quiet[span].sum() >= _FEWEST_SAMPLES else keep
            artifact -= artifact @ (level / level.sum())[:, None]
            artifact *= fade
            artifact[:, : overlap.shape[1]] += overlap
            done, overlap = np.split(artifact, [next_start - span.start], axis=1)
            yield span.start, done

    def _ocular_weights(
        self, white: Whitened, lowest: FloatArray | None, highest: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the weights of the EOG and of each channel itself that give its ocular part."""
        shared, own, loadings, whitener = white
        unmixing = fastica(fourth_moments(shared, own))
        mixing = np.einsum("cij,cj->ci", unmixing, loadings)
        scores = np.vstack(
            [
                self._scores(unmix(unmixing[k : k + _BATCH], shared, own[k : k + _BATCH]))
                for k in range(0, len(own), _BATCH)
            ]
        )
        residual = loadings[:, -1:]
        limit = OFFSET_LIMIT if self.select == "offset" else HURST_TOLERANCE
        if lowest is None:
            lowest = _LOWEST * np.minimum(residual[:, 0], highest / _HIGHEST)
        removed = power_check(scores, limit, mixing, lowest, highest)
        # A channel that is flat here, or all EOG, has nothing to separate.
        removed &= (residual > 0) & (len(shared) > 0)
        weights = np.einsum("ci,cij->cj", mixing * removed, unmixing)
        on_channel = weights[:, -1:] / np.where(residual > 0, residual, np.inf)
        return (weights[:, :-1] - on_channel * loadings[:, :-1]) @ whitener, on_channel

    def _scores(self, sources: FloatArray) -> FloatArray:
        """Return how unlike neural activity each source is."""
        if self.select == "offset":
            return distribution_offset(sources)
        return np.nan_to_num(np.abs(hurst_exponent(sources) - HURST_NEURAL))


def power_check(
    scores: FloatArray, limit: float, mixing: FloatArray, lowest: FloatArray, highest: FloatArray
) -> BoolArray:
    """Return which sources of each channel to remove, (n_channels, n_sources).

    Sources that score above the limit are removed. If the SD of the rest is too high, so is the
    next. If it is too low, sources are restored in reverse order, until the SD is normal.
    """
    rank = np.argsort(np.argsort(-scores, axis=1, kind="stable"), axis=1)
    count = np.count_nonzero(scores > limit, axis=1)

    def std_left() -> FloatArray:
        return np.sqrt(np.sum(mixing**2, axis=1, where=rank >= count[:, None]))

    count += std_left() > highest
    for _ in range(scores.shape[1]):
        count -= std_left() < lowest
    return rank < count[:, None]


def _usual_std(data: FloatArray, keep: BoolArray) -> FloatArray:
    """Return each channel's robust SD, from some thousands of the kept samples."""
    return robust_std(data.take(thin(keep if keep.any() else ~keep, 2000), axis=1))


def _check_range(name: str, value: Any) -> None:
    if not isinstance(value, tuple | list | np.ndarray) or np.shape(value) != (2,):
        raise TypeError(f"{name} must be a pair (lowest, highest), not {value!r}.")
    for bound in value:
        check_positive(f"Each bound of {name}", bound)
    if value[0] >= value[1]:
        raise ValueError(f"{name} must be a pair (lowest, highest) in that order, not {value!r}.")
