"""The time courses of eye activity in each condition."""

from typing import TYPE_CHECKING

import numpy as np

from ..figures.style import MUTED, grid, plain
from .findings import Findings, Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CAPTION = (
    "Top: the percentage of epochs that are in a blink or a saccade at each time. Below: the mean "
    "eye sources and their standard errors, before and after cleaning. Where the conditions "
    "differ, a grey band marks the window of the strongest evidence. The p-values are corrected."
)
# Okabe and Ito's palette without its yellow. The dashes tell the lines apart without colour.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
# Characters that fit in one line of the legend, and those that a line's sample takes up.
_LEGEND_WIDTH, _SAMPLE_WIDTH = 100, 18


def draw(figure: "Figure", findings: Findings) -> None:
    """Draw the events in the first row, and each source before and after cleaning in another."""
    n_rows = len(findings.courses) // 2
    n_conditions = len(findings.conditions)
    width = max(map(len, findings.conditions)) + _SAMPLE_WIDTH
    n_columns = int(np.clip(_LEGEND_WIDTH // width, 1, n_conditions))
    height = 2.1 * n_rows + 0.25 * -(-n_conditions // n_columns) + 0.3
    axes = grid(figure, height, n_rows, 2, sharex=True, sharey="row")
    for ax, measure in zip(axes.flat, findings.courses, strict=True):
        _panel(ax, findings, measure)
    for ax, measure in zip(axes[:, 0], list(findings.courses)[::2], strict=True):
        ax.set_ylabel(measure.unit if measure.ch_type else "% of epochs")
    axes[0, 0].set_ylim(0, max(axes[0, 0].get_ylim()[1], 5))
    for ax in axes[-1]:
        ax.set_xlabel("Time (s)")
    counts = np.bincount(findings.labels)
    names = [
        f"{plain(name)} (n = {n})" for name, n in zip(findings.conditions, counts, strict=True)
    ]
    lines = axes[0, 0].get_lines()[:n_conditions]
    figure.legend(lines, names, loc="outside upper center", ncols=n_columns, frameon=False)


def _panel(ax: "Axes", findings: Findings, measure: Measure) -> None:
    times = findings.times
    for k, values in enumerate(findings.split(findings.courses[measure])):
        colour = _COLOURS[k % len(_COLOURS)]
        mean = values.mean(axis=0) * (1 if measure.ch_type else 100)
        ax.plot(times, mean, color=colour, ls=_DASHES[k % len(_DASHES)], lw=1.4)
        if measure.ch_type:
            error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
            ax.fill_between(times, mean - error, mean + error, color=colour, alpha=0.18, lw=0)
    window, p_value = findings.outcomes[measure]
    differs = p_value <= findings.alpha
    if differs:
        ax.axvspan(*findings.seconds(window), color="0.9", zorder=0)
    if times[0] < 0 < times[-1]:
        ax.axvline(0, color=MUTED, lw=0.6)
    ax.margins(x=0)
    stage = f", {measure.stage} cleaning" if measure.ch_type else ""
    ax.set_title(measure.label.capitalize() + stage, loc="left", fontsize=10)
    weight = "bold" if differs else "normal"
    ax.set_title(f"p = {p_value:.2g}", loc="right", fontsize=9, fontweight=weight)
