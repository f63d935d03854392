"""From one stream, through a cleaner, to another."""

import time
from collections.abc import Callable
from threading import Event
from typing import TYPE_CHECKING

import mne
import numpy as np

from .._core.log import counted
from .._core.typing import FloatArray
from .._methods.engine import Queue
from .outlet import Outlet
from .source import Connection, Source

if TYPE_CHECKING:
    from .._api.online.cleaner import OnlineCleaner

# Seconds between two time stamps beyond which the later sample does not continue the earlier.
_GAP = 1.0
# Seconds that the outlet stays open at the end. liblsl drops what it has not sent yet.
_LINGER = 0.3

# Called with the cleaner, and the raw and cleaned samples of the same times.
Watcher = Callable[["OnlineCleaner", FloatArray, FloatArray], None]


class Relay:
    """Publish each sample of the source once, cleaned, with the time stamp that it came with."""

    def __init__(
        self,
        source: Source,
        out_name: str,
        make_cleaner: Callable[[mne.Info], "OnlineCleaner"],
        say: Callable[[str], None],
        watch: Watcher | None = None,
    ) -> None:
        self.n_published = 0
        self._source, self._out_name, self._make_cleaner = source, out_name, make_cleaner
        self._say, self._watch = say, watch
        self._connection: Connection | None = None
        self._line: _Line | None = None
        self._ready = False

    def run(self, stop: Event, duration: float | None = None) -> None:
        """Relay until told to stop, or for so many seconds from the first connection."""
        end = np.inf
        try:
            while not stop.is_set() and time.monotonic() < end:
                chunk = self._source.poll()
                connection = self._source.connection
                if connection is not None and connection is not self._connection:
                    self._adopt(connection)
                    end = min(end, time.monotonic() + (duration or np.inf))
                if chunk is not None:
                    self._relay(*chunk)
            self._drain()
            time.sleep(_LINGER)
        finally:
            # mne-lsl closes inlets and outlets when nothing refers to them.
            self._line = self._connection = self._source.connection = None

    def _adopt(self, connection: Connection) -> None:
        self._drain()
        before, self._connection = self._connection, connection
        name, info = connection.description.name, connection.info
        if before is not None and _layout(before) == _layout(connection):
            self._say(f"Reconnected to {name!r}. What was learned is kept.")
            return
        shape = f"{counted(info['nchan'], 'channel')} at {info['sfreq']:g} Hz"
        if before is None:
            self._say(f"Connected to {name!r}: {shape}.")
        else:
            self._say(f"Reconnected to {name!r}, which has changed: {shape}. Starting afresh.")
        if info["ch_names"] == [str(k) for k in range(info["nchan"])]:
            self._say("The stream does not name its channels, so they are numbered from 0.")
        self._line = None
        cleaner = self._make_cleaner(info)
        self._line = _Line(cleaner, Outlet(self._out_name, connection.description, cleaner))
        self._say(
            f"Publishing {self._out_name!r}, cleaned with {cleaner.method}, "
            f"{1000 * cleaner.latency / info['sfreq']:.0f} ms later. Ctrl-C ends it."
        )
        self._ready = cleaner.ready

    def _relay(self, samples: FloatArray, stamps: FloatArray) -> None:
        assert self._line is not None
        steps = np.diff(stamps, prepend=self._line.last_stamp)
        gaps = np.flatnonzero(np.abs(steps) > _GAP)
        for start, stop in zip([0, *gaps], [*gaps, len(stamps)], strict=True):
            if start < stop:
                if start in gaps:
                    self._drain()
                self._publish(samples[:, start:stop], stamps[start:stop])
        if not self._ready and self._line.cleaner.ready:
            self._ready = True
            self._say("Ready: cleaning from here on.")

    def _publish(self, samples: FloatArray, stamps: FloatArray) -> None:
        assert self._line is not None
        raw, clean = self._line.pass_on(samples, stamps)
        self.n_published += clean.shape[1]
        if self._watch is not None:
            self._watch(self._line.cleaner, raw, clean)

    def _drain(self) -> None:
        """Publish the samples that are still in the delay, and begin a new stretch."""
        if self._line is None or np.isnan(self._line.last_stamp):
            return
        cleaner = self._line.cleaner
        if cleaner.latency:
            missing = np.full((cleaner.info["nchan"], cleaner.latency), np.nan)
            self._publish(missing, missing[0])
        self._line.restart()


class _Line:
    """A cleaner and its outlet, with the raw samples and stamps that are still in the delay."""

    def __init__(self, cleaner: "OnlineCleaner", outlet: Outlet) -> None:
        self.cleaner, self._outlet = cleaner, outlet
        self.restart()

    def restart(self) -> None:
        self.cleaner.reset(keep_learned=True)
        self._waiting = Queue(self.cleaner.info["nchan"] + 1)
        self.last_stamp = np.nan

    def pass_on(self, samples: FloatArray, stamps: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Publish the samples that are due, and return them raw and cleaned."""
        clean = self.cleaner.process(samples)
        self._waiting.put(np.vstack([samples, stamps]))
        self.last_stamp = stamps[-1]
        due = self._waiting.take(max(0, len(self._waiting) - self.cleaner.latency))
        clean = clean[:, clean.shape[1] - due.shape[1] :]
        self._outlet.push(clean, due[-1])
        return due[:-1], clean


def _layout(connection: Connection) -> tuple[object, ...]:
    """Return what must be the same for the old cleaner and outlet to go on."""
    info = connection.info
    channels = [(ch["ch_name"], ch["kind"], ch["unit_mul"]) for ch in info["chs"]]
    return info["sfreq"], connection.description.dtype, channels
