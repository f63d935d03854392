"""Single events before and after cleaning, in rows."""

from typing import TYPE_CHECKING

import numpy as np

from ..._core.events import Events
from ..._core.typing import IntArray
from ..._detect.scene import Scene
from ..quality.examples import Example
from ..quality.pair import Pair
from . import style, traces

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS = {
    "typical": ("Typical events", "No blinks or saccades were found."),
    "removed": ("The least certain events that were removed", "Nothing was removed."),
    "stayed": ("The largest deflections that stayed", "There are none."),
}
# Seconds on each side of an event.
_HALF = 1.25
_N_CHANNELS, _N_COLUMNS = 6, 3


def draw(
    figure: "Figure", pair: Pair, scene: Scene, examples: dict[str, list[Example]], events: Events
) -> None:
    """Draw a panel for each example, on channels from the eyes to the far side of the head."""
    usual = _channels(pair, scene)
    heights = [1.15 + 0.27 * len(usual) if examples[name] else 0.6 for name in _ROWS]
    figure.set_size_inches(style.WIDTH, sum(heights) + 0.3)
    parts = figure.subfigures(len(_ROWS), 1, squeeze=False, height_ratios=heights)[:, 0]
    for part, (name, (title, without)) in zip(parts, _ROWS.items(), strict=True):
        part.suptitle(title, x=0.005, ha="left", fontweight="bold", fontsize="medium")
        if not examples[name]:
            style.remark(part.subplots(), without)
            continue
        axes = part.subplots(1, _N_COLUMNS)
        for ax in axes[len(examples[name]) :]:
            ax.set_axis_off()
        for ax, example in zip(axes, examples[name], strict=False):
            rows = usual
            if example.channel not in rows and name != "typical":
                rows = _with(pair, usual, example.channel)
            home = next(s for s in pair.segments if s.start <= example.sample < s.stop)
            half = round(_HALF * pair.sfreq)
            span = slice(
                max(example.sample - half, home.start), min(example.sample + half, home.stop)
            )
            when, origin = _time(pair, example.sample)
            scale = traces.draw_span(ax, pair, span, rows, events, origin, example.sample)
            ax.set_title(f"{when}: {example.words}", loc="left", fontsize="small")
            ax.set_xlabel(f"Time (s); {scale}", fontsize="small", labelpad=1)
            ax.tick_params(axis="x", labelsize="small")
            ax.locator_params(axis="x", nbins=4)
            moment = example.sample / pair.sfreq - origin
            ax.plot(
                moment, 0, "k^", markersize=5, transform=ax.get_xaxis_transform(), clip_on=False
            )
    style.legend(figure, *figure.axes, loc="outside lower center")


def _time(pair: Pair, sample: int) -> tuple[str, float]:
    """Return a sample's place in words, and the time on the joined axis that is called zero."""
    if not pair.recording.is_epochs:
        return f"{sample / pair.sfreq:.1f} s", 0.0
    times = pair.recording.source.inst.times
    index = sample // len(times)
    return f"Epoch {index}", index * len(times) / pair.sfreq - times[0]


def _channels(pair: Pair, scene: Scene) -> IntArray:
    """Return channels of one type: those of blinks, those of saccades, and some far from both."""
    reach = pair.blink_size if len(pair.blink_peaks) else scene.size[: scene.n_channels]
    types = pair.recording.ch_types
    ch_type = "eeg" if len(scene.looks.eeg) >= _N_CHANNELS else types[reach.argmax()]
    rows = np.flatnonzero(types == ch_type)
    if len(rows) <= _N_CHANNELS:
        return rows
    rows = rows[scene.balance[rows] > 0] if (scene.balance[rows] > 0).sum() >= _N_CHANNELS else rows
    up, side = scene.looks.vertical[rows], scene.looks.horizontal[rows]
    # An electrode's place tells better than its blinks whether it is far from the eyes.
    order = np.argsort(-(up if ch_type == "eeg" and up.any() else reach[rows]))
    temples = [side.argmax(), side.argmin()] if side.any() else []
    far = np.argmin(up + np.abs(side)) if ch_type == "eeg" and up.any() else order[-1]
    wanted = [*order[:2], *temples, order[len(order) // 2], far, *order[2:]]
    return rows[list(dict.fromkeys(wanted))[:_N_CHANNELS]]


def _with(pair: Pair, rows: IntArray, channel: int) -> IntArray:
    """Return the channels with this one in place of the last but one, or others of its type."""
    types = pair.recording.ch_types
    if types[channel] == types[rows[0]]:
        return np.r_[rows[:-2], channel, rows[-1]]
    alike = np.flatnonzero(types == types[channel])
    return alike[np.argsort(np.abs(alike - channel))[:_N_CHANNELS]]
