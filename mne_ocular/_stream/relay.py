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
from .gaps import Gaps
from .outlet import BlinkOutlet, Outlet
from .source import Connection, Samples, Source

if TYPE_CHECKING:
    from .._api.online.cleaner import OnlineCleaner

# Seconds between two time stamps beyond which the later sample does not continue the earlier.
_GAP = 1.0
# Seconds that the outlet stays open at the end. liblsl drops what it has not sent yet.
_LINGER = 0.3

# Seconds of time stamps that are kept for blinks: more than a chunk, the delay and the search.
_STAMPS = 5.0

# Called with the cleaner, and the raw and cleaned samples of the same times.
Watcher = Callable[["OnlineCleaner", FloatArray, FloatArray], None]


class Relay:
    """Publish each sample of the source once, cleaned, with the time stamp that it came with.

    Blinks are published as markers, under the name of the output with ``-blinks`` added.
    """

    def __init__(
        self,
        source: Source,
        out_name: str,
        make_cleaner: Callable[[mne.Info], "OnlineCleaner"],
        say: Callable[[str], None],
        watch: Watcher | None = None,
    ) -> None:
        self.n_published = self.n_blinks = 0
        self._gaps: list[Gaps] = []
        self._source, self._out_name, self._make_cleaner = source, out_name, make_cleaner
        self._say, self._watch = say, watch
        self._connection: Connection | None = None
        self._line: _Line | None = None
        self._ready = False

    def summary(self) -> str:
        """Return what was published and lost so far, in words."""
        text = counted(self.n_published, "sample")
        if self.n_blinks:
            text += f" and {counted(self.n_blinks, 'blink')}"
        if n_gaps := sum(each.n_gaps for each in self._gaps):
            lost = sum(each.n_samples for each in self._gaps)
            text += f". The stream dropped {counted(lost, 'sample')} in {counted(n_gaps, 'gap')}"
        return text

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
                    self._relay(chunk)
            self._end_connection()
            time.sleep(_LINGER)
        finally:
            # mne-lsl closes inlets and outlets when nothing refers to them.
            self._line = self._connection = self._source.connection = None

    def _adopt(self, connection: Connection) -> None:
        self._end_connection()
        before, self._connection = self._connection, connection
        name, info = connection.description.name, connection.info
        if before is not None and _layout(before) == _layout(connection):
            self._say(f"Reconnected to {name!r}. What was learned is kept.")
            return
        shape = f"{counted(info['nchan'], 'channel')} at {info['sfreq']:g} Hz"
        if before is None:
            self._say(f"Connected to {name!r}: {shape}.")
        else:
            self._say(f"Reconnected to {name!r}, which has changed: {shape}. Starting again.")
        if info["ch_names"] == [str(k) for k in range(info["nchan"])]:
            self._say("The stream does not name its channels, so they are numbered from 0.")
        self._line = None
        cleaner = self._make_cleaner(info)
        blinks, described = f"{self._out_name}-blinks", connection.description
        markers = BlinkOutlet(blinks, described, cleaner) if cleaner._finds_blinks else None
        self._line = _Line(cleaner, Outlet(self._out_name, described, cleaner), markers)
        self._gaps.append(Gaps(info["sfreq"], self._say))
        self._say(
            f"Publishing {self._out_name!r}, cleaned with {cleaner.method}, "
            f"{1000 * cleaner.latency / info['sfreq']:.0f} ms later. Ctrl-C ends it."
        )
        if markers is not None:
            self._say(f"Blinks are markers in {blinks!r}.")
        self._ready = cleaner.ready
        if not self._ready:
            self._say("Samples pass through unchanged until the method is fitted on the stream.")

    def _end_connection(self) -> None:
        self._drain()
        if self._gaps:
            self._gaps[-1].finish()

    def _relay(self, chunk: Samples) -> None:
        assert self._line is not None
        self._gaps[-1].add(chunk.stamps)
        samples, stamps = chunk.data, chunk.stamps + chunk.correction
        steps = np.diff(stamps, prepend=self._line.last_stamp)
        gaps = np.flatnonzero(np.abs(steps) > _GAP)
        for start, stop in zip([0, *gaps], [*gaps, len(stamps)], strict=True):
            if start < stop:
                if start in gaps:
                    self._drain()
                self._publish(samples[:, start:stop], stamps[start:stop])
        was_ready, self._ready = self._ready, self._line.cleaner.ready
        if self._ready and not was_ready:
            self._say("Ready: cleaning from here on.")

    def _publish(self, samples: FloatArray, stamps: FloatArray) -> None:
        assert self._line is not None
        raw, clean = self._line.pass_on(samples, stamps)
        self.n_published += clean.shape[1]
        self.n_blinks += self._line.mark_blinks()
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
    """A cleaner and its outlets, with the raw samples and stamps that are still in the delay."""

    def __init__(
        self, cleaner: "OnlineCleaner", outlet: Outlet, markers: BlinkOutlet | None
    ) -> None:
        self.cleaner, self._outlet, self._markers = cleaner, outlet, markers
        self.restart()

    def restart(self) -> None:
        self.cleaner.reset(keep_learned=True)
        self._waiting = Queue(self.cleaner.info["nchan"] + 1)
        self._stamps = np.full(round(_STAMPS * self.cleaner.info["sfreq"]), np.nan)

    @property
    def last_stamp(self) -> float:
        return float(self._stamps[-1])

    def pass_on(self, samples: FloatArray, stamps: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Publish the samples that are due, and return them raw and cleaned."""
        clean = self.cleaner.process(samples)
        self._waiting.put(np.vstack([samples, stamps]))
        self._stamps = np.concatenate([self._stamps, stamps])[len(stamps) :]
        due = self._waiting.take(max(0, len(self._waiting) - self.cleaner.latency))
        clean = clean[:, clean.shape[1] - due.shape[1] :]
        self._outlet.push(clean, due[-1])
        return due[:-1], clean

    def mark_blinks(self) -> int:
        """Publish the blinks that were found since the last call, and return their number."""
        stamps = self._stamps[[-ago for ago in self.cleaner._take_blinks()]]
        # A peak in the padding after the end of a stretch has no time.
        stamps = stamps[np.isfinite(stamps)]
        for stamp in stamps:
            assert self._markers is not None
            self._markers.push(float(stamp))
        return len(stamps)


def _layout(connection: Connection) -> tuple[object, ...]:
    """Return what must be the same for the old cleaner and outlet to go on."""
    info = connection.info
    channels = [(ch["ch_name"], ch["kind"], ch["unit_mul"]) for ch in info["chs"]]
    return info["sfreq"], connection.description.dtype, channels
