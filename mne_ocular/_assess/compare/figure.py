"""A comparison as figures."""

from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from ..figures import style
from ..quality.catalogue import type_name
from .outcome import HEADLINE, Outcomes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "The lower left corner is ideal. Doing nothing lies at the lower right, and erasing every "
    "blink at the upper left. The numbers are the methods' ranks."
)
# Each verdict has a shape as well as a colour.
_MARKS = {"good": ("o", "#9fd8bd"), "check": ("D", "#ffe08a"), "bad": ("s", "#f1a9b0")}
# Percent: the room that one mark takes across and up.
_ROOM = np.array([4.5, 6.0])
_HIGHEST_FREQ = 60.0


def draw(figure: "Figure", outcomes: Outcomes) -> None:
    """Draw the eye activity that each method left against the brain activity that it lost."""
    from matplotlib.lines import Line2D

    ax = style.grid(figure, max(4.4, 0.3 * len(outcomes) + 0.5), 1)[0, 0]
    names, taken, entries = ("eyes_left_pct", "brain_lost_pct"), list[np.ndarray](), []
    for rank, (label, outcome) in enumerate(outcomes.items(), 1):
        words, look = f"{rank}. {style.plain(fill(label, 24))}", dict[str, Any]()
        place = np.clip([outcome.headline(name) for name in names], 0, 100)
        if outcome.quality is None or np.isnan(place).any():
            words += " (did not run)" if outcome.reason else " (not measured)"
        else:
            marker, colour = _MARKS[outcome.quality.verdict]
            look = {"marker": marker, "markerfacecolor": colour, "markeredgecolor": style.MUTED}
            words += f" ({outcome.quality.verdict}{', stand-in EOG' * outcome.stand_in})"
            ax.plot(*place, ".", color="black", markersize=4, gid=label)
            # A mark that would hide another moves aside, and a line leads to its true place.
            shown = place.copy()
            while any((np.abs(shown - other) < _ROOM).all() for other in taken):
                shown[0] += _ROOM[0] * (1 if place[0] < 50 else -1)
            taken.append(shown)
            ax.plot(*np.c_[place, shown], color=style.MUTED, linewidth=0.6, zorder=1)
            ax.plot(*shown, markersize=13, zorder=3, **look)
            ax.text(
                *shown, str(rank), ha="center", va="center_baseline", fontsize="small", zorder=4
            )
        entries.append(Line2D([], [], linestyle="", markersize=8, label=words, **look))
    ax.set(xlim=(-4, 104), ylim=(-5, 105), xlabel=HEADLINE[names[0]], ylabel=HEADLINE[names[1]])
    if not taken:
        words = "This needs blinks, and quiet spans between them."
        ax.text(50, 50, words, ha="center", color=style.MUTED)
    figure.legend(handles=entries, loc="outside right upper", frameon=False)


def draw_correlations(figure: "Figure", outcomes: Outcomes, ch_types: list[str]) -> None:
    """Draw each method's correlation with the input by frequency, as Kelly et al. (2011) do."""
    ran = {label: each.quality for label, each in outcomes.items() if each.quality is not None}
    axes = style.grid(figure, max(2.8, 0.24 * len(ran)), 1, len(ch_types), sharey=True)[0]
    for ax, ch_type in zip(axes, ch_types, strict=True):
        for k, quality in enumerate(ran.values()):
            shown = (quality.freqs > 0) & (quality.freqs <= _HIGHEST_FREQ)
            look = {"color": f"C{k % 10}", "linestyle": ("-", "--", ":")[k % 3], "linewidth": 1.2}
            ax.plot(quality.freqs[shown], quality.frequency_correlation[ch_type][shown], **look)
        ax.set(xlabel="Frequency (Hz)", xlim=(0, None))
        ax.set_title(type_name(ch_type), fontsize="medium")
    axes[0].set_ylabel("Correlation with the input")
    labels = [style.plain(fill(label, 24)) for label in ran]
    figure.legend(axes[0].get_lines(), labels, loc="outside right upper", frameon=False)
