"""A live window: raw and cleaned traces, and the current eye maps."""

import time
from collections.abc import Callable

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.axes import Axes

from .._core.positions import has_position
from .._core.typing import FloatArray
from .recent import SECONDS, Frame, Recent

_MOST_MAPS = 3
_FRAME_RATE = 4
# The least seconds between two drawings of the maps, which are slow.
_MAP_INTERVAL = 1.0
# The distance between two traces, in robust spreads of the cleaned signal.
_SPACING = 12.0
_RAW, _CLEAN = "#D55E00", "#0B2545"


class Window:
    """A figure that follows a relay."""

    def __init__(self, name: str) -> None:
        self.recent, self._name = Recent(), name
        self.figure = plt.figure(figsize=(11, 6))
        grid = self.figure.add_gridspec(
            _MOST_MAPS, 2, width_ratios=[4, 1], left=0.09, right=0.98, wspace=0.1, hspace=0.35
        )
        self._traces = self.figure.add_subplot(grid[:, 0])
        self._traces.set(xlim=(-SECONDS, 0), xlabel="Time before now (s)", yticks=[])
        self._traces.spines[["top", "right"]].set_visible(False)
        self._lines = [
            self._traces.plot([], [], color=color, linewidth=0.8, label=label)[0]
            for color, label in ((_RAW, "raw"), (_CLEAN, "cleaned"))
        ]
        self._traces.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        self._map_axes = [self.figure.add_subplot(grid[k, 1]) for k in range(_MOST_MAPS)]
        for axes in self._map_axes:
            axes.set_axis_off()
        self._info: mne.Info | None = None
        self._maps: FloatArray | None = None
        self._maps_drawn = -np.inf
        self._set_status("waiting for samples")

    @property
    def on_screen(self) -> bool:
        """Whether Matplotlib's backend can show a window."""
        return self.figure.canvas.required_interactive_framework is not None

    def run(self, finished: Callable[[], bool]) -> None:
        """Draw until finished, or until the window is closed."""
        try:
            if self.on_screen:
                self.figure.show()
            while not finished() and plt.fignum_exists(self.figure.number):
                self.update()
                self.figure.canvas.draw_idle()
                self.figure.canvas.start_event_loop(1 / _FRAME_RATE)
        finally:
            self.close()

    def close(self) -> None:
        """Close the window."""
        plt.close(self.figure)

    def update(self) -> None:
        """Bring the figure up to date."""
        frame = self.recent.frame()
        if frame is None:
            return
        self._set_status(frame.status)
        if frame.info is not self._info:
            self._info, self._maps = frame.info, None
            names = [frame.info["ch_names"][k] for k in frame.shown]
            self._traces.set_yticks(-np.arange(len(names)), names, parse_math=False)
            self._traces.set_ylim(0.2 - len(names), 1.5)
        self._draw_traces(frame)
        due = time.monotonic() - self._maps_drawn > _MAP_INTERVAL
        if self._maps is None or due and not np.array_equal(frame.maps, self._maps):
            self._draw_maps(frame)

    def _set_status(self, status: str) -> None:
        self._traces.set_title(f"{self._name}: {status}", loc="left", parse_math=False)

    def _draw_traces(self, frame: Frame) -> None:
        raw, clean = np.ma.masked_invalid(frame.raw), np.ma.masked_invalid(frame.clean)
        level = np.ma.median(clean, axis=1, keepdims=True)
        spread = 1.48 * np.ma.median(np.abs(clean - level), axis=1).filled(0)
        types = np.array(frame.info.get_channel_types(frame.shown))
        spacing = np.array([_SPACING * np.median(spread[types == kind]) or 1.0 for kind in types])
        # One line holds all the channels, with a NaN between them.
        times = np.r_[np.arange(-raw.shape[1], 0) / frame.info["sfreq"], np.nan]
        for line, signal in zip(self._lines, (raw, clean), strict=True):
            rows = (signal - level).filled(np.nan) / spacing[:, None]
            rows = np.pad(rows - np.arange(len(rows))[:, None], ((0, 0), (0, 1)))
            line.set_data(np.tile(times, len(rows)), rows.ravel())

    def _draw_maps(self, frame: Frame) -> None:
        self._maps, self._maps_drawn = frame.maps, time.monotonic()
        for k, axes in enumerate(self._map_axes):
            axes.clear()
            axes.set_axis_off()
            if k < frame.maps.shape[1]:
                _draw_map(axes, frame.maps[:, k], frame.info)
                axes.set_title(f"Eye map {k + 1}", fontsize="medium")
        if not frame.maps.shape[1]:
            self._map_axes[0].text(0.5, 0.5, "No eye map", ha="center", color="0.4")


def _draw_map(axes: Axes, values: FloatArray, info: mne.Info) -> None:
    """Draw one sensor type on a head, or as bars if too few sensors have a place."""
    types = np.array(info.get_channel_types())
    kind = next((kind for kind in ("eeg", "mag") if kind in types), types[0])
    placed = np.flatnonzero((types == kind) & has_position(info))
    if len(placed) >= 6:
        try:
            mne.viz.plot_topomap(values[placed], mne.pick_info(info, placed), axes=axes, show=False)
            return
        except (ValueError, RuntimeError):  # such as two sensors at one place
            axes.clear()
    picks = np.flatnonzero(types == kind)
    axes.set_axis_on()
    axes.bar(np.arange(len(picks)), values[picks], color=_CLEAN)
    axes.set(xticks=[], yticks=[])
    if len(picks) <= 8:
        names = [info["ch_names"][k] for k in picks]
        axes.set_xticks(np.arange(len(picks)), names, fontsize="x-small", parse_math=False)
