"""The figures of a check: eye activity in each condition, and an effect across people."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..figures.maps import draw_values
from ..figures.style import AFTER, BEFORE, MUTED, WIDTH, grid, legend, plain
from ..quality.catalogue import type_name
from . import effect, statistics
from .findings import Findings
from .person import TOPOGRAPHY, Measure
from .tables import label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

CAPTION = (
    "Top: the percentage of epochs that are in a blink or a saccade at each time. Middle: the mean "
    "eye sources and derivations with their standard errors, before and after cleaning. Where the "
    "conditions differ, a grey band marks the window of the strongest evidence. The p-values are "
    "corrected. Bottom: the first condition less the second, each map on its own scale."
)
# Okabe and Ito's palette without its yellow. The dashes tell the lines apart without colour.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
# Characters that fit in one line of the legend, and those that a line's sample takes up.
_LEGEND_WIDTH, _SAMPLE_WIDTH = 100, 18
# Inches in a row of panels.
_ROW = 2.1
_MAPS = {"before": "Before cleaning", "removed": "Removed", "after": "After cleaning"}


def draw(figure: "Figure", findings: Findings) -> None:
    """Draw a row for the events, one for each eye axis, and then the maps of the difference."""
    rows: dict[tuple[str, str], list[Measure]] = {}
    for measure in findings.tests:
        if measure.name != TOPOGRAPHY:
            axis = measure.name.partition("_")[0] if measure.ch_type else ""
            rows.setdefault((measure.ch_type, axis), []).append(measure)
    n_conditions, n_types = len(findings.conditions), len(findings.ch_types)
    width = max(map(len, findings.conditions)) + _SAMPLE_WIDTH
    n_columns = int(np.clip(_LEGEND_WIDTH // width, 1, n_conditions))
    heights = [_ROW * len(rows) + 0.25 * -(-n_conditions // n_columns), _ROW * n_types]
    figure.set_size_inches(WIDTH, sum(heights))
    above, below = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
    axes = above.subplots(len(rows), 4, squeeze=False, sharex=True, sharey="row")
    for row, ((ch_type, _), measures) in zip(axes, rows.items(), strict=True):
        for ax, measure in zip(row, measures, strict=False):
            _panel(ax, findings, measure)
        for ax in row[len(measures) :]:
            ax.remove()
        row[0].set_ylabel(
            f"{type_name(ch_type)} ({measures[0].unit})" if ch_type else "% of epochs"
        )
    axes[0, 0].set_ylim(top=max(axes[0, 0].get_ylim()[1], 5))
    for ax in axes[-1]:
        ax.set_xlabel("Time (s)")
    counts = findings.n_epochs
    names = [
        f"{plain(name)} (n = {n})" for name, n in zip(findings.conditions, counts, strict=True)
    ]
    lines = axes[0, 0].get_lines()[:n_conditions]
    figure.legend(lines, names, loc="outside upper center", ncols=n_columns, frameon=False)
    _maps(below, findings)


def _panel(ax: "Axes", findings: Findings, measure: Measure) -> None:
    times, row = findings.people[0].times, findings.tests[measure]
    for k, (mean, error, _) in enumerate(findings.courses(measure)):
        colour = _COLOURS[k % len(_COLOURS)]
        ax.plot(times, mean, color=colour, ls=_DASHES[k % len(_DASHES)], lw=1.4)
        if measure.ch_type:
            ax.fill_between(times, mean - error, mean + error, color=colour, alpha=0.18, lw=0)
    if row["significant"]:
        ax.axvspan(row["tmin"], row["tmax"], color="0.9", zorder=0)
    if times[0] < 0 < times[-1]:
        ax.axvline(0, color=MUTED, lw=0.6)
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
    name, stage = (
        plain(label(findings, measure, False)),
        f"{measure.stage}, " * bool(measure.ch_type),
    )
    title = f"{name[0].upper()}{name[1:]}\n{stage}p = {row['p_value']:.2g}"
    ax.set_title(title, loc="left", fontsize=9, fontweight="bold" if row["ocular"] else "normal")


def _maps(figure: "SubFigure", findings: Findings) -> None:
    axes = figure.subplots(len(findings.ch_types), len(_MAPS), squeeze=False)
    for row, ch_type in zip(axes, findings.ch_types, strict=True):
        info, maps = findings.maps(ch_type)
        measure = Measure(TOPOGRAPHY, ch_type, "after")
        for ax, (name, title) in zip(row, _MAPS.items(), strict=True):
            top = np.abs(maps[name]).max() or 1.0
            draw_values(ax, maps[name], info, ch_type, (-top, top))
            r = findings.tests.get(measure, {}).get("correlation", np.nan)
            if name == "after" and not np.isnan(r):
                title += f" (r = {r:z.2f})"
            ax.set_title(title, fontsize=9)
            if ax.images:
                figure.colorbar(ax.images[0], ax=ax, shrink=0.8, aspect=14, label=measure.unit)
            else:
                ax.set_ylabel(measure.unit)


def draw_effect(figure: "Figure", table: "pd.DataFrame", alpha: float) -> None:
    """Draw each person's effect before and after cleaning, and the latter against the removed."""
    whole, unit = table.dropna(), table.attrs["unit"]
    stages, scatter = grid(figure, 4.2, 1, 2, width_ratios=[1, 2])[0]
    stages.plot([0, 1], whole[["before", "after"]].T, color="0.75", lw=0.8)
    for k, (stage, colour) in enumerate({"before": BEFORE, "after": AFTER}.items()):
        stages.plot(np.full(len(whole), k), whole[stage], "o", color=colour)
    stages.set_xticks([0, 1], ["Before", "After"])
    stages.set(xlim=(-0.4, 1.4), ylabel=plain(f"{' − '.join(table.attrs['conditions'])} ({unit})"))
    removed, after = whole["removed"].to_numpy(), whole["after"].to_numpy()
    scatter.plot(removed, after, "o", color=AFTER, label="One person")
    scatter.set(xlabel=f"Removed effect ({unit})", ylabel=f"Effect after cleaning ({unit})")
    zero: dict[str, Any] = {"color": MUTED, "lw": 0.6, "zorder": 0}
    for line in (stages.axhline, scatter.axhline, scatter.axvline):
        line(0, **zero)
    if not np.isnan(table.attrs["slope"]):
        at = np.linspace(min(removed.min(), 0), max(removed.max(), 0))
        fitted = statistics.fit_line(removed, after, at)[1]
        scatter.plot(at, fitted.mean, color=AFTER, label="Regression")
        band = f"{100 * (1 - alpha):g}% CI"
        scatter.fill_between(at, *fitted.interval(alpha), color=AFTER, alpha=0.15, lw=0, label=band)
    scatter.set_title("\n".join(effect.described(table, alpha)[1:]), loc="left", fontsize=9)
    legend(figure, scatter, loc="outside lower right")
