"""A comparison as a figure."""

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from ..figures import style
from ..quality.catalogue import type_name
from .outcome import COLUMNS, Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CAPTION = (
    "Above, the main metrics, with the ideal as a dotted line. Below, the correlation of the data "
    "before and after cleaning, which should reach 1 above the eyes' band."
)
_IDEAL = {"removal_pct": 100, "blink_left_pct": 0, "quiet_change_pct": 0, "brain_kept_pct": 100}
_TYPE_COLOURS = (style.AFTER, style.BEFORE, *style.EVENTS.values(), style.LEFT_OUT)
_HIGHEST_FREQ = 60.0


def draw(
    figure: "Figure", outcomes: dict[str, Outcome], ch_types: list[str], names: Sequence[str]
) -> None:
    """Draw a panel of bars for each metric, above the frequency correlation of each sensor type."""
    heights = [1.4 + len(outcomes) * (0.15 + 0.1 * len(ch_types)), max(2.8, 0.22 * len(outcomes))]
    figure.set_size_inches(style.WIDTH, sum(heights))
    top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat

    bars = top.subplots(1, len(names), sharey=True)
    for ax, name in zip(bars, names, strict=True):
        _draw_bars(ax, outcomes, ch_types, name)
    labels = [fill(k, 24) + (" (did not run)" if v.reason else "") for k, v in outcomes.items()]
    bars[0].set_yticks(range(len(labels)), map(style.plain, labels))
    bars[0].set_ylim(len(labels) - 0.5, -0.5)
    if len(ch_types) > 1:
        entries = bars[0].get_legend_handles_labels()
        top.legend(*entries, loc="outside upper right", ncols=len(ch_types), frameon=False)

    curves = bottom.subplots(1, len(ch_types), sharey=True, squeeze=False)[0]
    for ax, ch_type in zip(curves, ch_types, strict=True):
        _draw_curves(ax, outcomes, ch_type)
    curves[0].set_ylabel("Correlation with the input")
    if lines := curves[0].get_lines():
        ran = [style.plain(fill(k, 24)) for k, v in outcomes.items() if not v.reason]
        bottom.legend(lines, ran, loc="outside right upper", frameon=False, fontsize="small")
    for ax in (*bars, *curves):
        ax.spines[["top", "right"]].set_visible(False)


def _draw_bars(ax: "Axes", outcomes: dict[str, Outcome], ch_types: list[str], name: str) -> None:
    shown = ch_types[:1] if name == "seconds" else ch_types
    height = 0.8 / len(shown)
    for k, ch_type in enumerate(shown):
        values = np.array([outcome.value(ch_type, name) for outcome in outcomes.values()])
        ax.barh(
            np.arange(len(values)) - 0.4 + (k + 0.5) * height,
            np.where(np.isfinite(values), values, np.nan),
            height,
            color=style.MUTED if name == "seconds" else _TYPE_COLOURS[k % len(_TYPE_COLOURS)],
            label=type_name(ch_type),
        )
    if name in _IDEAL:
        ax.axvline(_IDEAL[name], color=style.MUTED, linestyle=":", clip_on=False, zorder=3)
        low, high = ax.get_xlim()
        ax.set_xlim(min(low, 0) if low < -1 else 0, max(high, 105))
    ax.set_title(fill(COLUMNS[name].label, 17), fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labelsize="small")


def _draw_curves(ax: "Axes", outcomes: dict[str, Outcome], ch_type: str) -> None:
    for k, outcome in enumerate(outcomes.values()):
        if outcome.quality is not None:
            freqs, curve = outcome.quality.freqs, outcome.quality.frequency_correlation[ch_type]
            shown = (freqs > 0) & (freqs <= _HIGHEST_FREQ)
            dashes = ("-", "--", ":")[k // 10 % 3]
            ax.plot(freqs[shown], curve[shown], color=f"C{k % 10}", linestyle=dashes, linewidth=1.2)
    ax.set(xlabel="Frequency (Hz)", xlim=(0, None))
    ax.set_title(type_name(ch_type), fontsize="medium")
