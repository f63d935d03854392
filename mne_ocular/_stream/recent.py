"""The last seconds of a relay, handed from its thread to the window's."""

import time
from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING

import mne
import numpy as np

from .._core.positions import with_positions
from .._core.typing import FloatArray, IntArray
from .._methods.engine import Queue

if TYPE_CHECKING:
    from .._api.online.cleaner import OnlineCleaner

SECONDS = 8.0
_MOST_TRACES = 8
# Seconds without a sample after which the window says so.
_SILENT = 2.0


@dataclass(frozen=True)
class Frame:
    """What the window shows at one time."""

    info: mne.Info  # of the cleaned channels
    shown: IntArray  # those of them that have a trace
    raw: FloatArray  # (len(shown), n_times)
    clean: FloatArray
    maps: FloatArray  # (n_channels, n_eye_maps)
    status: str


class Recent:
    """Keeps a few channels, raw and cleaned."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._cleaner: OnlineCleaner | None = None

    def add(self, cleaner: "OnlineCleaner", raw: FloatArray, clean: FloatArray) -> None:
        """Take the next samples of all the stream's channels."""
        with self._lock:
            if cleaner is not self._cleaner:
                self._begin(cleaner)
            self._traces.put(np.vstack([raw[self._rows], clean[self._rows]]))
            self._traces.take(max(0, len(self._traces) - round(SECONDS * self._info["sfreq"])))
            self._heard = time.monotonic()

    def _begin(self, cleaner: "OnlineCleaner") -> None:
        picks = np.array([cleaner.info["ch_names"].index(name) for name in cleaner.ch_names])
        self._cleaner = cleaner
        self._info = with_positions(mne.pick_info(cleaner.info, picks))
        self._shown = _front_to_back(self._info)
        self._rows = picks[self._shown]
        self._traces = Queue(2 * len(self._rows))

    def frame(self) -> Frame | None:
        """Return the present state, or None before the first samples."""
        with self._lock:
            if self._cleaner is None or len(self._traces) < 2:
                return None
            cleaner, traces = self._cleaner, self._traces.take(len(self._traces))
            self._traces.put(traces)
            maps, removed = cleaner.maps_, cleaner.removed_
            if len(removed) != maps.shape[1]:  # It learned between the two reads.
                return None
            if time.monotonic() - self._heard > _SILENT:
                status = "no samples are arriving"
            elif cleaner.ready:
                status = f"cleaning with {cleaner.method}"
            else:
                status = f"{cleaner.method} is not ready: samples pass through"
            raw, clean = np.split(traces, 2)
            return Frame(self._info, self._shown, raw, clean, maps[:, removed], status)


def _front_to_back(info: mne.Info) -> IntArray:
    """Return a few channels from the forehead backwards, most of them near the eyes."""
    forward = np.nan_to_num([ch["loc"][1] for ch in info["chs"]], nan=-1.0)
    order = np.argsort(-forward, kind="stable")
    n_shown = min(len(order), _MOST_TRACES)
    skipped = np.rint(np.linspace(0, 1, n_shown) ** 3 * (len(order) - n_shown)).astype(int)
    return order[np.arange(n_shown) + skipped]
