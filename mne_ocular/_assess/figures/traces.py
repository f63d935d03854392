"""A few seconds of a few channels, before and after."""

from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from ..._core.events import Events, mask_to_spans
from ..._core.options import check_positive
from ..._core.signal import band_pass, thin
from ..._core.typing import BoolArray, FloatArray, IntArray
from ..quality.catalogue import display_unit, type_name
from ..quality.nuisance import Drift, remove_hum
from ..quality.pair import Pair
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LOW_PASS = 40.0
DURATION = 10.0
# Up to this many channels are all shown. Of more, this many are chosen.
_ALL_UP_TO = 12
_CHOSEN = 8
_MOST_POINTS = 4000
_CANDIDATES = 16
# Seconds around a single event that set its scale, and how many lines a larger neighbour may cross.
_NEAR, _MOST_ZOOM = 0.2, 2.5


def window(pair: Pair, start: float | None = None, duration: float = DURATION) -> slice:
    """Return the samples to show: without a start, a usable stretch with many events."""
    check_positive("duration", duration)
    length = min(max(round(duration * pair.sfreq), 2), pair.n_times)
    if start is None:
        first = _busiest(pair, length)
    elif isinstance(start, bool) or not isinstance(start, Real):
        raise TypeError(f"start must be a time in seconds or None, not {start!r}.")
    elif 0 <= start * pair.sfreq <= pair.n_times - 2:
        first = round(start * pair.sfreq)
    else:
        raise ValueError(
            f"start={start!r} lies outside the data. Give a time in seconds from 0 to "
            f"{(pair.n_times - 2) / pair.sfreq:g}."
        )
    return slice(first, min(first + length, pair.n_times))


def draw(figure: "Figure", pair: Pair, span: slice) -> None:
    """Draw each sensor type's traces, with the events shaded."""
    if len(pair.blink_peaks):
        reach = pair.blink_size
    else:
        reach = np.nansum(np.subtract(*_for_display(pair, span)) ** 2, axis=1)
    shown = {ch_type: _choose(pair, ch_type, reach) for ch_type in pair.types}
    heights = [0.45 * len(rows) + 0.7 for rows in shown.values()]
    axes = style.grid(figure, sum(heights) + 1.0, len(shown), sharex=True, height_ratios=heights)
    for ax, (ch_type, rows) in zip(axes[:, 0], shown.items(), strict=True):
        ax.set_title(type_name(ch_type), loc="left", fontsize="medium")
        ax.set_title(draw_span(ax, pair, span, rows, pair.events), loc="right", fontsize="small")
    axes[-1, 0].set_xlabel(style.time_label(pair.recording.is_epochs))
    style.legend(figure, axes[0, 0])


def draw_span(
    ax: "Axes",
    pair: Pair,
    span: slice,
    rows: IntArray,
    events: Events,
    origin: float = 0.0,
    focus: int | None = None,
) -> str:
    """Draw channels of one type, with times counted from ``origin``. Return the scale in words.

    The scale suits what lies near the sample ``focus``, if there is one.
    """
    factor, unit = display_unit(str(pair.recording.ch_types[rows[0]]))
    x, y = (factor * each for each in _for_display(pair, span, rows))
    times = np.arange(span.start, span.stop) / pair.sfreq - origin
    step = _spacing(x, y, pair.usable[span])
    if focus is not None:
        near = np.abs(np.arange(span.start, span.stop) - focus) <= _NEAR * pair.sfreq
        step = max(
            _spacing(x, y, near), _spacing(x / _MOST_ZOOM, y / _MOST_ZOOM, pair.usable[span])
        )
    offsets = -step * np.arange(len(rows))
    for label, colour, data in (("Before", style.BEFORE, x), ("After", style.AFTER, y)):
        lines = ax.plot(*_thinned(times, data + offsets[:, None]), color=colour, linewidth=0.8)
        lines[0].set_label(label)
    ax.set_yticks(offsets, [style.plain(pair.ch_names[row]) for row in rows], fontsize="small")
    ax.set(xlim=(times[0], max(times[-1], times[0] + 1 / pair.sfreq)))
    ax.set(ylim=(offsets[-1] - 1.3 * step, 1.3 * step))
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.tick_params(axis="y", length=0)
    _shade(ax, pair, span, events, origin)
    for segment in _segments(pair, span)[1:]:
        ax.axvline(times[segment.start], color=style.LEFT_OUT, linewidth=0.6, linestyle=":")
    return f"{step:g} {unit} between lines"


def _segments(pair: Pair, span: slice) -> list[slice]:
    return [
        slice(max(s.start, span.start) - span.start, min(s.stop, span.stop) - span.start)
        for s in pair.segments
        if s.start < span.stop and s.stop > span.start
    ]


def _busiest(pair: Pair, length: int) -> int:
    events = pair.events[pair.usable[pair.events.start]]
    starts = np.clip(np.r_[events.start - length // 10, 0], 0, pair.n_times - length)

    def count(kind: str) -> IntArray:
        # A few of each kind show more than a crowd of one.
        onsets = events.of_kind(kind).start
        inside = np.searchsorted(onsets, starts + 0.9 * length) - np.searchsorted(onsets, starts)
        return np.minimum(inside, 3)

    usable = np.r_[0, np.cumsum(pair.usable)]
    lost = 1 - (usable[starts + length] - usable[starts]) / length
    score = 2 * count("blink") + count("saccade") - 10 * np.sqrt(lost)
    good = starts[thin(score > score.max() - 2.5, _CANDIDATES)]

    def unrest(start: int) -> float:
        return float(pair.recording.read(start, start + length).var(axis=1).sum())

    # Movements pass for events too, and would dwarf the blinks.
    unrests = np.array([unrest(start) for start in good])
    calm = good[unrests <= 2 * unrests.min()]
    return int(max(calm, key=lambda start: score[starts == start][0]))


def _for_display(
    pair: Pair, span: slice, rows: IntArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return both versions without hum and fast noise, less the offset and drift of the first."""
    names = pair.ch_names if rows is None else [pair.ch_names[row] for row in rows]
    segments = _segments(pair, span)
    before, after = (pair.read(which, names, span) for which in ("raw", "clean"))
    holes = ~np.isfinite(before), ~np.isfinite(after)
    before, after = _bridged(before), _bridged(after)
    change, quiet = after - before, pair.quiet[span]
    for segment in segments:
        if quiet[segment].any():  # a cleaner may shift the offset, which would leave the plot
            change[:, segment] -= np.median(change[:, segment][:, quiet[segment]], 1, keepdims=True)
    before = Drift(quiet, pair.ocular[span], pair.usable[span], segments, pair.sfreq).remove(before)

    def smooth(x: FloatArray, missing: BoolArray) -> FloatArray:
        x = remove_hum(x, pair.hum, pair.sfreq, segments)
        return np.where(missing, np.nan, band_pass(x, pair.sfreq, None, LOW_PASS, segments))

    return smooth(before, holes[0]), smooth(before + change, holes[1])


def _bridged(x: FloatArray) -> FloatArray:
    for row in np.flatnonzero(~np.isfinite(x).all(axis=1)):
        known = np.flatnonzero(np.isfinite(x[row]))
        x[row] = np.interp(np.arange(x.shape[1]), known, x[row, known]) if len(known) else 0
    return x


def _choose(pair: Pair, ch_type: str, reach: FloatArray) -> IntArray:
    """Return a type's channels, or a sample from those the eyes reach most to those they spare."""
    rows = np.flatnonzero(pair.types[ch_type])
    count = max(_CHOSEN // len(pair.types), 4)
    if len(pair.ch_names) <= _ALL_UP_TO or len(rows) <= count:
        return rows
    ranks = np.arange(count) + np.round(np.linspace(0, 1, count) ** 3 * (len(rows) - count))
    return rows[np.argsort(-reach[rows], kind="stable")[ranks.astype(np.intp)]]


def _spacing(before: FloatArray, after: FloatArray, usable: BoolArray) -> float:
    """Return a round distance between lines, at which the largest artifacts just overlap."""
    size = np.abs(np.nan_to_num(np.vstack([before, after])))[:, usable | ~usable.any()]
    peak = 0.85 * np.percentile(size, 99.8, axis=1).max()
    if not peak > 0:
        return 1.0
    steps = 10 ** np.floor(np.log10(peak)) * np.array([1, 1.5, 2, 3, 4, 5, 6, 8, 10])
    return float(steps[np.searchsorted(steps[:-1], peak)])


def _thinned(times: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return a long stretch as its least and greatest values in steps finer than a pixel."""
    if len(times) <= _MOST_POINTS:
        return times, x.T
    starts = np.linspace(0, len(times), _MOST_POINTS // 2, endpoint=False).astype(np.intp)
    ends = np.stack([extreme.reduceat(x, starts, axis=1) for extreme in (np.fmin, np.fmax)], -1)
    return np.repeat(times[starts], 2), ends.reshape(len(x), -1).T


def _shade(ax: "Axes", pair: Pair, span: slice, events: Events, origin: float) -> None:
    events = events[(events.start < span.stop) & (events.stop > span.start)]
    marks = [
        (kind.capitalize(), look, events.of_kind(kind).start, events.of_kind(kind).stop)
        for kind, look in style.SHADES.items()
    ]
    start, stop = np.add(mask_to_spans(~pair.usable[span]), span.start)
    for label, look, first, last in [
        *marks,
        ("Left out", {"facecolor": (style.LEFT_OUT, 0.25)}, start, stop),
    ]:
        if len(first):
            bars = np.c_[first / pair.sfreq - origin, (last - first) / pair.sfreq]
            across = ax.get_xaxis_transform()
            ax.broken_barh(bars, (0, 1), transform=across, linewidth=0, label=label, **look)
