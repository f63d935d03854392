"""Blinks and saccades in an eye tracker's channels."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from .._core.events import Events, mask_to_spans, spans_to_mask
from .._core.typing import BoolArray, FloatArray, IntArray
from .speed import SPEED_WINDOW, gaze_speed

# Annotations for time without samples, and for a loss of the eye too long to be a blink. Neither
# starts with BAD, since neither says anything against the EEG.
GAP = "gaze_gap"
LOST = "gaze_lost"
# MNE has no channel type for the distance between the lids: it is a misc channel of this name.
OPENNESS = "openness"

SHORTEST_BLINK = 0.035  # s; briefer losses are the tracker's own dropouts
LONGEST_BLINK = 2.0  # s
_FLICKER = 0.08  # s; a glimpse of the eye this short does not end a blink
# The lid moves, and shows in the EEG, from before the pupil is covered until after it is back.
_LID_BEFORE, _LID_AFTER = 0.1, 0.2  # s
_SPEED_THRESHOLD = 6.0  # robust standard deviations


@dataclass
class _Eye:
    """The channels of one eye."""

    x: FloatArray | None = None
    y: FloatArray | None = None
    pupil: FloatArray | None = None
    openness: FloatArray | None = None


def gaze_picks(info: mne.Info) -> IntArray:
    """Return the good gaze, pupil and eye-openness channels."""
    picks = [
        index
        for index, (name, kind) in enumerate(zip(info.ch_names, _types(info), strict=True))
        if name not in info["bads"]
        and (kind in ("eyegaze", "pupil") or kind == "misc" and name.startswith(OPENNESS))
    ]
    return np.array(picks, np.intp)


def gaze_events(
    data: FloatArray,
    info: mne.Info,
    segments: Sequence[slice],
    gaps: BoolArray | None = None,
    signal: str = "auto",
) -> Events:
    """Return the blinks and saccades that an eye tracker saw, as long as they show in the EEG.

    ``data`` is (n_channels, n_times), in any units and with its NaNs, for the channels of
    ``info``. ``gaps`` marks samples that the tracker is known not to have recorded. ``signal``
    restricts the search to ``"pupil"``, ``"openness"`` or vertical ``"speed"``.
    """
    sfreq = info["sfreq"]
    eyes = _eyes(data, info)
    if signal == "speed":
        return _fast_vertical(eyes, sfreq, segments)
    closed = gaze_blinks(data, info, segments, gaps, signal)
    before, after = round(_LID_BEFORE * sfreq), round(_LID_AFTER * sfreq)
    blinks = _widened(closed, before, after, segments)
    if signal != "auto":
        return blinks
    return blinks + _saccades(eyes, sfreq, segments, blinks.mask(data.shape[1]))


def gaze_blinks(
    data: FloatArray,
    info: mne.Info,
    segments: Sequence[slice],
    gaps: BoolArray | None = None,
    signal: str = "auto",
) -> Events:
    """Return the spans in which the eyes were shut for no longer than a blink."""
    sfreq, n_times = info["sfreq"], data.shape[1]
    eyes = [
        eye for eye in _eyes(data, info) if signal == "auto" or getattr(eye, signal) is not None
    ]
    if not eyes:
        return Events()
    gaps = np.zeros(n_times, bool) if gaps is None else gaps
    shut, unseen = np.zeros((2, len(eyes), n_times), bool)
    any_closed, lids_open = np.zeros((2, n_times), bool)
    for index, eye in enumerate(eyes):
        closed, missing = _closed_and_missing(eye, signal)
        any_closed |= closed
        for segment in segments:
            shut[index, segment], unseen[index, segment] = _blinks_and_losses(
                closed[segment] & ~gaps[segment], missing[segment], gaps[segment], sfreq
            )
        if eye.openness is not None and signal != "pupil":
            lids_open |= np.isfinite(eye.openness) & ~closed
            # A tracker that measures the lids sees them close. If it did not, it only lost the eye.
            for start, stop in zip(*mask_to_spans(shut[index]), strict=True):
                if not closed[start:stop].any() and not _lids_fall(eye.openness, start, sfreq):
                    shut[index, start:stop], unseen[index, start:stop] = False, True
    spans = []
    for segment in segments:
        for start, stop in zip(*mask_to_spans(np.logical_or.reduce(shut[:, segment])), strict=True):
            span = slice(segment.start + start, segment.start + stop)
            # One eye lost while the other stays wide open is the tracker's fault, not a blink.
            agree = [row.any() for row in shut[:, span] | unseen[:, span]]
            if span.stop - span.start <= LONGEST_BLINK * sfreq and all(
                ok or _pupil_dips(eye, span, sfreq) for ok, eye in zip(agree, eyes, strict=True)
            ):
                first, last = _while_closed(any_closed[span], lids_open[span])
                spans.append((span.start + first, span.start + last))
    return _events(spans, "blink")


def gaze_seen(data: FloatArray, info: mne.Info) -> BoolArray:
    """Return the samples in which the tracker saw an open eye."""
    seen = np.zeros(data.shape[1], bool)
    for eye in _eyes(data, info):
        closed, missing = _closed_and_missing(eye, "auto")
        seen |= ~closed & ~missing
    return seen


def gaze_signals(data: FloatArray, info: mne.Info) -> set[str]:
    """Return the values of ``signal`` that these channels can serve."""
    needs = {"speed": "y", "pupil": "pupil", "openness": "openness"}
    eyes = _eyes(data, info)
    return {
        signal
        for signal, part in needs.items()
        if any(getattr(eye, part) is not None for eye in eyes)
    }


def _types(info: mne.Info) -> list[str]:
    return info.get_channel_types() if info["nchan"] else []


def _eyes(data: FloatArray, info: mne.Info) -> list[_Eye]:
    """Sort the channels that hold anything by eye, from MNE's codes in ``loc`` or their names."""
    eyes: dict[str, _Eye] = {}
    for values, channel, kind in zip(data, info["chs"], _types(info), strict=True):
        if not (np.isfinite(values) & (values != 0)).any():
            continue
        name = channel["ch_name"].lower()
        side = {-1: "left", 1: "right"}.get(channel["loc"][3]) or next(
            (side for side in ("left", "right") if side in name), ""
        )
        eye = eyes.setdefault(side, _Eye())
        if name.startswith(OPENNESS):
            part = "openness"
        elif kind == "pupil":
            part = "pupil"
        else:
            named_y = name.startswith("y") or "_y" in name or name.endswith("y")
            guess = "y" if named_y or eye.x is not None else "x"
            part = {-1: "x", 1: "y"}.get(channel["loc"][4], guess)
        if getattr(eye, part) is None:
            setattr(eye, part, values)
    return list(eyes.values())


def _closed_and_missing(eye: _Eye, signal: str) -> tuple[BoolArray, BoolArray]:
    """Return where the tracker says that the eye is shut, and where it says nothing."""
    if eye.pupil is not None:
        missing = ~np.isfinite(eye.pupil)
        # Zero or -1 stands for a lost pupil, unless the channel was centred or filtered.
        below = eye.pupil[eye.pupil < 0]
        closed = (eye.pupil <= 0) & (
            below.size == 0 or np.ptp(below) == 0 or np.median(below) == -1
        )
    else:
        traces = [trace for trace in (eye.x, eye.y, eye.openness) if trace is not None]
        missing = ~np.isfinite(traces[0])
        closed = np.zeros_like(missing)
    if eye.openness is not None and signal != "pupil":
        known = np.isfinite(eye.openness)
        narrow = eye.openness < 0.5 * np.percentile(eye.openness[known], 90)
        if signal == "openness":
            return narrow, ~known
        closed, missing = np.where(known, narrow, closed), missing & ~known
    return closed, missing


def _blinks_and_losses(
    closed: BoolArray, missing: BoolArray, gaps: BoolArray, sfreq: float
) -> tuple[BoolArray, BoolArray]:
    """Split one eye's time out of sight, in one segment, into blinks and the rest."""
    n_times = len(closed)
    start, stop = mask_to_spans((closed | missing) & ~gaps)
    lasting = stop - start >= SHORTEST_BLINK * sfreq
    start, stop = _joined(start[lasting], stop[lasting], _FLICKER * sfreq)
    # Missing samples at either end of what was recorded are time that the tracker did not cover.
    outside = np.r_[True, gaps, True]
    n_closed = np.r_[0, np.cumsum(closed)]
    is_blink = (stop - start <= LONGEST_BLINK * sfreq) & (
        ~(outside[start] | outside[stop + 1])
        | (n_closed[stop] - n_closed[start] > (stop - start) / 2)
    )
    return (
        spans_to_mask(start[is_blink], stop[is_blink], n_times),
        spans_to_mask(start[~is_blink], stop[~is_blink], n_times),
    )


def _while_closed(closed: BoolArray, lids_open: BoolArray) -> tuple[int, int]:
    """Return the part of a blink in which no eye is seen open: one is often found again late."""
    if not closed.any():
        return 0, len(closed)
    first, last = np.flatnonzero(closed)[[0, -1]]
    opened = np.flatnonzero(lids_open)
    return opened[opened < first].max(initial=-1) + 1, opened[opened > last].min(
        initial=len(closed)
    )


def _lids_fall(openness: FloatArray, until: int, sfreq: float) -> bool:
    """Return whether the lids were closing just before this sample, or were not measured."""
    before = openness[:until][-max(2, round(_LID_AFTER * sfreq)) :]
    before = before[np.isfinite(before)]
    return bool(not before.size or before[-1] < 0.8 * before.max())


def _pupil_dips(eye: _Eye, span: slice, sfreq: float) -> bool:
    """Return whether the lid covered part of the pupil, as in a blink that is not complete."""
    if eye.pupil is None:
        return False
    reach = round(_LID_AFTER * sfreq)
    inside = eye.pupil[span]
    around = np.r_[eye.pupil[: span.start][-reach:], eye.pupil[span.stop :][:reach]]
    inside, around = inside[inside > 0], around[around > 0]
    if not (inside.size and around.size):
        return False
    return bool(np.percentile(inside, 20) < 0.9 * np.median(around))


def _saccades(
    eyes: list[_Eye], sfreq: float, segments: Sequence[slice], in_blink: BoolArray
) -> Events:
    found = np.zeros(len(in_blink), bool)
    reach = max(2, round(SPEED_WINDOW * sfreq))
    for eye in eyes:
        traces = [trace for trace in (eye.x, eye.y) if trace is not None]
        if not traces:
            continue
        fast = (gaze_speed(traces, sfreq, segments) > _SPEED_THRESHOLD) & ~in_blink
        start, stop = _joined(*mask_to_spans(fast), reach)
        # A saccade leaves the gaze somewhere else. A spike of noise does not.
        lags = np.arange(1, reach + 1)
        before = np.maximum(start[:, None] - lags, 0)
        after = np.minimum(stop[:, None] + lags, len(fast) - 1)
        jumps = [np.median(t[after], axis=1) - np.median(t[before], axis=1) for t in traces]
        wobble = [np.ptp(t[after], axis=1) + np.ptp(t[before], axis=1) for t in traces]
        size = np.linalg.norm(jumps, axis=0)
        real = (size > np.linalg.norm(wobble, axis=0)) & ~in_blink[start - 1]
        real &= ~in_blink[np.minimum(stop, len(fast) - 1)]
        if real.any():
            # Microsaccades are many, and leave nothing in the EEG that could be removed.
            real &= size > 0.1 * np.percentile(size[real], 90)
            found |= spans_to_mask(start[real], stop[real], len(fast))
    return _events(list(zip(*mask_to_spans(found), strict=True)), "saccade")


def _fast_vertical(eyes: list[_Eye], sfreq: float, segments: Sequence[slice]) -> Events:
    """Return blinks as Orhan and Mathan (2015) find them: by a threshold on vertical speed."""
    speed = np.max(
        [gaze_speed([eye.y], sfreq, segments) for eye in eyes if eye.y is not None], axis=0
    )
    fast = speed > max(_SPEED_THRESHOLD, np.percentile(speed, 99.9) / 3)
    lost = np.logical_and.reduce([np.isnan(eye.y) for eye in eyes if eye.y is not None])
    start, stop = mask_to_spans(lost)
    brief = stop - start <= LONGEST_BLINK * sfreq
    # Closing and opening are one blink, with the loss of the eye between them.
    start, stop = mask_to_spans(fast | spans_to_mask(start[brief], stop[brief], len(fast)))
    start, stop = _joined(start, stop, _FLICKER * sfreq)
    spans = [(a, b) for a, b in zip(start, stop, strict=True) if fast[a:b].any()]
    lid = round(_LID_BEFORE * sfreq)
    return _widened(_events(spans, "blink"), lid, lid, segments)


def _joined(start: IntArray, stop: IntArray, within: float) -> tuple[IntArray, IntArray]:
    """Join sorted spans that lie closer than this many samples."""
    if not len(start):
        return start, stop
    apart = start[1:] - stop[:-1] >= within
    return start[np.r_[True, apart]], stop[np.r_[apart, True]]


def _widened(events: Events, before: int, after: int, segments: Sequence[slice]) -> Events:
    """Widen sorted events, as far as their segment and halfway to their neighbours."""
    if not len(events):
        return events
    bounds = np.array([(segment.start, segment.stop) for segment in segments])
    low, high = bounds[np.searchsorted(bounds[:, 0], events.start, "right") - 1].T
    start, stop = np.maximum(events.start - before, low), np.minimum(events.stop + after, high)
    overlap = stop[:-1] > start[1:]
    middle = np.clip((events.stop[:-1] + events.start[1:]) // 2, start[1:], stop[:-1])
    stop[:-1][overlap] = start[1:][overlap] = middle[overlap]
    return Events(start, stop, events.kind)


def _events(spans: list[tuple[int, int]], kind: str) -> Events:
    start, stop = np.array(spans, np.intp).reshape(-1, 2).T
    return Events(start, stop, np.full(len(start), kind, "U7"))
