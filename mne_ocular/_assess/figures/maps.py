"""Values over the sensors: as a map where they have positions, and else as bars."""

from typing import TYPE_CHECKING

import mne
import numpy as np

from ..._core.positions import has_position, positions, with_positions
from ..._core.typing import FloatArray, IntArray
from ..quality import summaries
from ..quality.catalogue import display_unit, type_name
from ..quality.pair import Arrays, Pair
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Fewer sensors than this do not make a surface: its colours would be invention.
_FEWEST_FOR_MAP = 6
# MEG sensors are placed around the device's origin, wherever the head was digitised.
_HELMET = (0.0, 0.0, 0.0, 0.12)
# Metres: the radius of the head that MNE draws, and one that no head has.
_USUAL_HEAD, _LARGEST_HEAD = 0.095, 0.5
_MOST_COLUMNS = 4
_MOST_NAMED_BARS = 16


def plot_maps(maps: dict[str, FloatArray], info: mne.Info, *, show: bool) -> "Figure":
    """Plot labelled patterns, which have a value for each channel but no size of their own."""
    return style.shown(draw_patterns, maps, info, show=show)


def draw_patterns(figure: "Figure", maps: dict[str, FloatArray], info: mne.Info) -> None:
    """Draw each pattern on each sensor type."""
    info = with_positions(info)
    ch_types = sorted(set(info.get_channel_types()))
    n_columns = min(len(maps), _MOST_COLUMNS)
    n_rows = -(-len(maps) // n_columns)
    axes = style.grid(figure, 2.3 * n_rows * len(ch_types), n_rows * len(ch_types), n_columns)
    figure.set_figwidth(max(style.WIDTH * n_columns / _MOST_COLUMNS, 4))
    for ch_type, cells in zip(ch_types, axes.reshape(len(ch_types), -1), strict=True):
        for ax, (label, values) in zip(cells, maps.items(), strict=False):
            size = np.abs(values[_of_type(info, ch_type)]).max()
            draw_values(ax, values / (size or 1), info, ch_type, (-1, 1))
            ax.set_title(style.plain(label), fontsize="medium")
        for ax in cells[len(maps) :]:
            ax.set_axis_off()
        cells[0].set_ylabel(type_name(ch_type))


def draw_removed(figure: "Figure", pair: Pair, average: Arrays, levels: Arrays) -> None:
    """Draw where on the head the data were changed: at blinks, at saccades and elsewhere."""
    peak = np.searchsorted(summaries.blink_lags(pair), 0)
    signed: Arrays = {}
    if len(pair.blink_peaks):
        before, after = average["before"][:, peak], average["after"][:, peak]
        signed = {
            "Removed at\nthe blink's peak": before - after,
            "Left at\nthe blink's peak": after,
        }
    titles = {"saccade": "Removed in\nsaccades (RMS)", "quiet": "Removed in\nquiet spans (RMS)"}
    sizes = {title: levels[name] for name, title in titles.items() if name in levels}
    if not signed and not sizes:
        style.remark(style.grid(figure, 1.5, 1)[0, 0], "There are no usable samples.")
        return
    info, n_types = pair.recording.info, len(pair.types)
    axes = style.grid(figure, 2.3 * n_types + 0.4, n_types, len(signed) + len(sizes))
    figure.set_figwidth(max(style.WIDTH * axes.shape[1] / _MOST_COLUMNS, 4))
    for row, (ch_type, channels) in zip(axes, pair.types.items(), strict=True):
        factor, unit = display_unit(ch_type)
        # Each pair of maps shares a scale, so that a faint map means a small amount.
        for group, cells, low in ((signed, row[: len(signed)], -1), (sizes, row[len(signed) :], 0)):
            if not group:
                continue
            top = factor * max(np.abs(values[channels]).max() for values in group.values()) or 1.0
            for ax, values in zip(cells, group.values(), strict=True):
                draw_values(ax, factor * values, info, ch_type, (low * top, top))
            if cells[-1].images:
                bar = figure.colorbar(cells[-1].images[0], ax=cells, shrink=0.7, aspect=16)
                bar.ax.set_title(unit, fontsize="small")
                bar.ax.tick_params(labelsize="small")
        row[0].set_ylabel(type_name(ch_type) + ("" if row[0].images else f" ({unit})"))
    for ax, title in zip(axes[0], [*signed, *sizes], strict=True):
        ax.set_title(title, fontsize="medium")


def why_no_map(info: mne.Info, ch_type: str) -> str | None:
    """Return why the channels of a type cannot be drawn as a map, or None if they can."""
    if _places(info, ch_type):
        return None
    if not has_position(info)[_of_type(info, ch_type)].any():
        return "the channels have no positions, and their names tell none"
    return "too few channels have a position of their own"


def _of_type(info: mne.Info, ch_type: str) -> IntArray:
    return np.flatnonzero(np.array(info.get_channel_types()) == ch_type)


def _places(info: mne.Info, ch_type: str) -> list[IntArray]:
    """Return the channels of a type that lie at each place, or nothing if the places are few."""
    rows = _of_type(info, ch_type)
    rows = rows[has_position(info)[rows]]
    unique, place = np.unique(positions(info)[rows].round(4), axis=0, return_inverse=True)
    return [rows[place == k] for k in range(len(unique))] if len(unique) >= _FEWEST_FOR_MAP else []


def draw_values(
    ax: "Axes", values: FloatArray, info: mne.Info, ch_type: str, limits: tuple[float, float]
) -> None:
    """Draw the values of one sensor type. There is a value for each channel of ``info``."""
    places = _places(info, ch_type)
    if not places:
        rows = _of_type(info, ch_type)
        _draw_bars(ax, values[rows], [info.ch_names[row] for row in rows], limits)
        return
    first = [rows[0] for rows in places]
    shown = values[first]
    if ch_type == "grad":  # the two planar gradiometers at a place make one size, without sign
        shown = np.array([np.sqrt(np.mean(values[rows] ** 2)) for rows in places])
        limits = (0, limits[1])
    with mne.use_log_level("error"):
        mne.viz.plot_topomap(
            shown,
            _as_electrodes(info, first) if ch_type == "eeg" else _as_magnetometers(info, first),
            axes=ax,
            vlim=limits,
            cmap="RdBu_r" if limits[0] < 0 else "Reds",
            contours=0,
            sphere=None if ch_type == "eeg" else _HELMET,
            show=False,
        )


def _as_electrodes(info: mne.Info, rows: list[int]) -> mne.Info:
    """Return these electrodes. Positions that cannot be in metres are scaled to a usual head."""
    picked = mne.pick_info(info, rows)
    radius = np.median(np.linalg.norm(positions(picked), axis=1))
    if radius < _LARGEST_HEAD:
        return picked
    plain = mne.create_info(len(rows), info["sfreq"], "eeg")
    for channel, place in zip(plain["chs"], positions(picked), strict=True):
        channel["loc"][:3] = place * _USUAL_HEAD / radius
    return plain


def _as_magnetometers(info: mne.Info, rows: list[int]) -> mne.Info:
    """Return plain sensors at these places: MNE would pair gradiometers by Neuromag's names."""
    plain = mne.create_info(len(rows), info["sfreq"], "mag")
    for channel, row in zip(plain["chs"], rows, strict=True):
        channel["loc"] = info["chs"][row]["loc"].copy()
    return plain


def _draw_bars(
    ax: "Axes", values: FloatArray, names: list[str], limits: tuple[float, float]
) -> None:
    places = np.arange(len(values))
    ax.bar(places, values, color=style.AFTER, width=0.7)
    ax.axhline(0, color=style.LEFT_OUT, linewidth=0.6)
    step = -(-len(names) // _MOST_NAMED_BARS)
    labels = [style.plain(name) for name in names[::step]]
    ax.set_xticks(places[::step], labels, rotation=90, fontsize="small")
    ax.set(xlim=(-1, len(values)), ylim=1.05 * np.array(limits))
