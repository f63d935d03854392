"""The look that all figures share."""

from base64 import b64encode
from collections.abc import Callable
from io import BytesIO
from typing import TYPE_CHECKING, Any

from ..._core import html

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH = 9.0
# These differ in lightness too, for readers who do not see colour.
BEFORE = "#E8853D"
AFTER = "#16405F"
EVENTS = {"blink": "#56B4E9", "saccade": "#6B2D7B"}
# Blinks are shaded and saccades hatched, so that they differ in grey too.
SHADES: dict[str, dict[str, Any]] = {
    "blink": {"facecolor": (EVENTS["blink"], 0.3)},
    "saccade": {"facecolor": "none", "edgecolor": (EVENTS["saccade"], 0.45), "hatch": "////"},
}
LEFT_OUT = "#999999"
MUTED = "#555555"


def shown(draw: Callable[..., None], *args: Any, show: bool) -> "Figure":
    """Return a new pyplot figure after ``draw(figure, *args)``. None stays open after an error."""
    import matplotlib.pyplot as plt
    from mne.viz.utils import plt_show

    figure = plt.figure(layout="constrained")
    try:
        draw(figure, *args)
    except BaseException:
        plt.close(figure)
        raise
    plt_show(show)
    return figure


def drawn(draw: Callable[..., None], *args: Any) -> "Figure":
    """Return a figure that pyplot does not know of: it opens no window, and needs no closing."""
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    draw(figure, *args)
    return figure


def inline(figure: "Figure", description: str) -> html.Markup:
    """Return a figure as an image within HTML."""
    figure.savefig(buffer := BytesIO(), format="png", dpi=90)
    source = "data:image/png;base64," + b64encode(buffer.getvalue()).decode()
    return html.tag("img", src=source, alt=description, style="max-width: 100%")


def grid(figure: "Figure", height: float, n_rows: int, n_columns: int = 1, **options: Any) -> Any:
    """Size the figure, and return its axes as a two-dimensional array."""
    figure.set_size_inches(WIDTH, height)
    axes = figure.subplots(n_rows, n_columns, squeeze=False, **options)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def legend(figure: "Figure", *axes: "Axes", loc: Any = "outside upper right") -> None:
    """Put the labels of the axes, each once, in one line above the figure."""
    entries = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    box = figure.legend(entries.values(), entries, loc=loc, ncols=len(entries) or 1, frameon=False)
    for line in box.get_lines():
        line.set_linewidth(2)


def remark(ax: "Axes", words: str) -> None:
    """Write in place of a plot why there is none."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, words, ha="center", va="center", color=MUTED, transform=ax.transAxes)


def plain(words: str) -> str:
    """Return text that Matplotlib does not read as a formula."""
    return words.replace("$", r"\$")


def time_label(is_epochs: bool) -> str:
    """Return the label of an axis that runs over the recording."""
    return "Time (s), with the epochs end to end" if is_epochs else "Time (s)"
