"""Reading a stream that may be absent, stall or restart."""

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import mne
import numpy as np

from .._core.log import listed
from .._core.typing import FloatArray
from . import mne_lsl

# All in seconds: one search for streams, one wait for a sample, the silence that is a stall, and
# the wait for a stream that was found to answer.
_SEARCH = 1.0
_POLL = 0.1
_STALL = 2.0
_ANSWER = 5.0
# Seconds of unread samples that show that the cleaning does not keep up.
_BEHIND = 10.0


class Samples(NamedTuple):
    """What one pull brought."""

    data: FloatArray  # (n_channels, n_times)
    # On the sender's clock, whose corrections would look like gaps.
    stamps: FloatArray
    # What turns those into times on this computer's clock.
    correction: float


class Connection:
    """An open inlet, with the stream's full description."""

    def __init__(self, found: Any) -> None:
        _check_signal(found)
        self.uid: str = found.uid
        # liblsl's own recovery is silent, and waits for a stream with the same source id.
        self._inlet = mne_lsl().lsl.StreamInlet(found, recover=False)
        self._inlet.open_stream(_ANSWER)
        self._correction: float = self._inlet.time_correction(_ANSWER)
        self.description = self._inlet.get_sinfo(_ANSWER)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about missing names, which the relay reports
            self.info: mne.Info = self.description.get_channel_info()
        self._most = max(1, round(found.sfreq / 4))

    @property
    def backlog(self) -> float:
        """The seconds of samples that have arrived and are not read yet."""
        return self._inlet.samples_available / self.info["sfreq"]

    def pull(self) -> Samples | None:
        """Return the next samples, as soon as any come."""
        first, stamp = self._inlet.pull_sample(_POLL)
        if stamp is None:
            return None
        rest, stamps = self._inlet.pull_chunk(0.0, self._most)
        with suppress(RuntimeError, TimeoutError):  # these samples count even if the stream is lost
            self._correction = self._inlet.time_correction(0.0)
        return Samples(
            np.vstack([first, rest], dtype=float).T, np.r_[stamp, stamps], self._correction
        )


class Source:
    """The stream of one name, through whichever connection it is on now."""

    def __init__(
        self, name: str, source_id: str | None, timeout: float | None, say: Callable[[str], None]
    ) -> None:
        self.connection: Connection | None = None
        self._name, self._source_id, self._timeout, self._say = name, source_id, timeout, say
        self._heard = time.monotonic()
        self._trouble: str | None = None
        self._behind = False

    def poll(self) -> Samples | None:
        """Return the next samples and stamps, or None after a short wait or a new connection."""
        if self.connection is not None and (chunk := self._pull(self.connection)) is not None:
            return chunk
        silence = time.monotonic() - self._heard
        if self.connection is None or silence > _STALL:
            self._search()
        return None

    def _pull(self, connection: Connection) -> Samples | None:
        try:
            chunk = connection.pull()
        except (RuntimeError, TimeoutError):  # mne-lsl's LostError is private
            self.connection = None
            self._report("lost", f"Lost the stream {self._name!r}. Waiting for it to come back.")
            return None
        if chunk is not None:
            if self._trouble is not None:
                self._say(f"The stream {self._name!r} sends samples again.")
            self._heard, self._trouble = time.monotonic(), None
            if not self._behind and connection.backlog > _BEHIND:
                self._behind = True
                self._say(
                    f"The cleaning is {connection.backlog:.0f} s behind the stream. If it does not "
                    "catch up, pick fewer channels or a faster method."
                )
        return chunk

    def _search(self) -> None:
        # Asking for all streams, since LSL's query by name breaks on a quote.
        visible = mne_lsl().lsl.resolve_streams(_SEARCH)
        named = [s for s in visible if s.name == self._name]
        found = [s for s in named if self._source_id in (None, s.source_id)]
        new = [s for s in found if self.connection is None or s.uid != self.connection.uid]
        if len(new) > 1:
            raise ValueError(
                f"{len(new)} streams are named {self._name!r}, with the source ids "
                f"{listed(sorted(s.source_id for s in new))}. Choose one with --source-id."
            )
        if self.connection is not None and self.connection.backlog:
            return
        if new and self._connect(new[0]):
            return
        if self.connection is not None and found:
            self._report("stalled", f"The stream {self._name!r} has stalled. Waiting for samples.")
        elif self.connection is not None:
            self._report("lost", f"Lost the stream {self._name!r}. Waiting for it to come back.")
        elif self._trouble is None:
            self._report("absent", f"{self._absence(visible, named)} Waiting for it.")
        if self._timeout is not None and time.monotonic() - self._heard > self._timeout:
            raise TimeoutError(
                f"No samples came from the stream {self._name!r} for {self._timeout:g} s. Check "
                "that the device is sending, and that no firewall blocks Lab Streaming Layer."
            )

    def _connect(self, found: Any) -> bool:
        try:
            self.connection = Connection(found)
        except (RuntimeError, TimeoutError):
            self._report(
                "mute",
                f"The stream {self._name!r} is visible but does not answer; a firewall may block "
                "it. Trying again.",
            )
            return False
        self._heard, self._trouble = time.monotonic(), None
        return True

    def _absence(self, visible: list[Any], named: list[Any]) -> str:
        if named:
            return (
                f"No stream named {self._name!r} has the source id {self._source_id!r}, only "
                f"{listed(sorted(s.source_id for s in named))}."
            )
        others = listed(sorted({s.name for s in visible}), 20) or "none"
        return f"No stream named {self._name!r} was found (visible streams: {others})."

    def _report(self, trouble: str, text: str) -> None:
        if trouble != self._trouble:
            self._say(text)
        self._trouble = trouble


def _check_signal(found: Any) -> None:
    if found.dtype == "string" or not found.sfreq > 0:
        cause = "carries text" if found.dtype == "string" else "has no regular sampling rate"
        raise ValueError(
            f"The stream {found.name!r} {cause}, as marker streams do. Name an EEG or MEG stream."
        )
