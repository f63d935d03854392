"""The average blink, the spectra and the time line."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.events import mask_to_spans
from ..._core.log import counted
from ..._core.typing import FloatArray
from ..quality import summaries
from ..quality.catalogue import display_unit, type_name
from ..quality.pair import Arrays, Pair
from . import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERSIONS = {"before": style.BEFORE, "after": style.AFTER}
_HIGHEST_FREQ = 100.0


def draw_blink_average(figure: "Figure", pair: Pair, average: Arrays) -> None:
    """Draw every channel's average blink, before and after, on one scale."""
    if not len(pair.blink_peaks):
        style.remark(style.grid(figure, 1.5, 1)[0, 0], "There are no blinks to average.")
        return
    times, what = summaries.blink_lags(pair) / pair.sfreq, counted(len(pair.blink_peaks), "blink")
    draw_average(figure, pair, average, times, what, "Time from the blink's peak (s)")


def draw_average(
    figure: "Figure", pair: Pair, average: Arrays, times: FloatArray, what: str, xlabel: str
) -> None:
    """Draw every channel's mean of ``what``, before and after, on one scale."""
    n_types = len(pair.types)
    axes = style.grid(figure, 1.9 * n_types + 0.8, n_types, 2, sharex=True, sharey="row")
    for row, (ch_type, channels) in zip(axes, pair.types.items(), strict=True):
        factor, unit = display_unit(ch_type)
        width = 1.5 if channels.sum() <= 8 else 0.6
        for ax, (name, colour) in zip(row, _VERSIONS.items(), strict=True):
            ax.axhline(0, color=style.LEFT_OUT, linewidth=0.6)
            ax.plot(times, factor * average[name][channels].T, color=colour, lw=width, alpha=0.8)
            ax.margins(x=0)
        row[0].set_ylabel(f"{type_name(ch_type)} ({unit})")
    axes[0, 0].set_title(f"Before: mean of {what}", loc="left")
    axes[0, 1].set_title("After", loc="left")
    for ax in axes[-1]:
        ax.set_xlabel(xlabel)


def draw_spectra(
    figure: "Figure", pair: Pair, spectra: Arrays, correlation: dict[str, FloatArray]
) -> None:
    """Draw each sensor type's mean spectra, and beside them their correlation by frequency."""
    freqs = summaries.frequencies(pair)
    highest = min(_HIGHEST_FREQ, pair.recording.source.info["lowpass"])
    band = (freqs > 0) & (freqs <= highest) & (freqs < pair.sfreq / 2)
    if band.sum() < 2 or not pair.usable.any():
        style.remark(style.grid(figure, 1.5, 1)[0, 0], "There are too few samples for a spectrum.")
        return
    n_types = len(pair.types)
    axes = style.grid(figure, 2.2 * n_types + 1.1, n_types, 2, sharex=True)
    freqs = freqs[band]
    for (left, right), (ch_type, channels) in zip(axes, pair.types.items(), strict=True):
        factor, unit = display_unit(ch_type)
        for name, colour in _VERSIONS.items():
            power = factor**2 * spectra[name][channels].mean(axis=0)[band]
            decibels = 10 * np.log10(np.where(power > 0, power, np.nan))
            width = 2.2 if name == "before" else 1.2
            left.plot(freqs, decibels, color=colour, linewidth=width, label=name.capitalize())
        squared = f"({unit})²" if "/" in unit else f"{unit}²"
        left.set_ylabel(f"{type_name(ch_type)}\n(dB re 1 {squared}/Hz)")
        curve = correlation[ch_type][band]
        right.axhline(1, color=style.LEFT_OUT, linewidth=0.6)
        right.plot(freqs, curve, color=style.AFTER)
        right.set_ylim(min(curve.min(), 0.5) - 0.03, 1.03)
    axes[0, 0].set_title("Mean power", loc="left")
    axes[0, 1].set_title("Correlation of before and after", loc="left")
    ticks = [tick for tick in (0.5, 1, 2, 5, 10, 20, 50, 100) if freqs[0] <= 1.01 * tick]
    for ax in axes[-1]:
        ax.set_xscale("log")
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.minorticks_off()
        ax.set(xlabel="Frequency (Hz)", xlim=freqs[[0, -1]])
    axes[0, 0].legend(frameon=False)


def draw_timeline(figure: "Figure", pair: Pair, power: Arrays) -> None:
    """Draw when the events were, above each sensor type's RMS before and after."""
    marks = {
        f"{kind.capitalize()}s ({len(events)})": (colour, events.start, events.stop)
        for kind, colour in style.EVENTS.items()
        for events in [pair.events.of_kind(kind)]
    }
    if not pair.usable.all():
        marks["Left out"] = (style.LEFT_OUT, *mask_to_spans(~pair.usable))
    heights = [0.3 * len(marks)] + [1.5] * len(pair.types)
    axes = style.grid(figure, sum(heights) + 1.1, len(heights), sharex=True, height_ratios=heights)
    top, *below = axes[:, 0]
    for place, (colour, start, stop) in enumerate(marks.values()):
        bars = np.c_[start, stop - start] / pair.sfreq
        top.broken_barh(bars, (-place - 0.35, 0.7), color=colour, linewidth=0.5)
    top.set_yticks(-np.arange(len(marks)), list(marks))
    top.set_ylim(0.5 - len(marks), 0.5)
    top.spines[["left", "bottom"]].set_visible(False)
    top.tick_params(length=0)

    edges = np.r_[pair.timeline_bins, pair.n_times] / pair.sfreq
    times = (edges[:-1] + edges[1:]) / 2
    for ax, (ch_type, channels) in zip(below, pair.types.items(), strict=True):
        factor, unit = display_unit(ch_type)
        for name, colour in _VERSIONS.items():
            rms = factor * np.sqrt(power[name][channels].mean(axis=0))
            ax.plot(times, rms, color=colour, linewidth=0.8, label=name.capitalize())
        ax.set_ylabel(f"{type_name(ch_type)}\nRMS ({unit})")
        ax.set_ylim(bottom=0)
    below[-1].set(xlabel=style.time_label(pair.recording.is_epochs), xlim=edges[[0, -1]])
    style.legend(figure, below[0])
