"""A cleaner as a callback of an mne-lsl stream."""

import weakref
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._api.online.channels import unit_powers
from .._core.log import listed
from .._core.typing import FloatArray
from .._methods.engine import Queue
from . import mne_lsl

if TYPE_CHECKING:
    from .._api.online.cleaner import OnlineCleaner


def attach(cleaner: "OnlineCleaner", stream: Any) -> Any:
    """Make the stream's buffer hold cleaned samples from now on, and return the stream."""
    if not isinstance(stream, mne_lsl().stream.BaseStream):
        raise TypeError(
            f"attach() takes an mne_lsl.stream.StreamLSL, not {type(stream).__name__}. For "
            "samples from any other source, call process()."
        )
    if not stream.connected:
        raise ValueError("The stream is not connected. Call stream.connect() before attach().")
    _check_layout(cleaner.info, stream.info)
    if any(isinstance(callback, _Callback) for callback in stream.callbacks):
        raise ValueError(
            "A cleaner is already attached to this stream. To replace it, disconnect the stream "
            "and connect it again."
        )
    if any(callback.feeds(cleaner) for callback in _ATTACHED):
        raise ValueError(
            "This cleaner is attached to another stream, and their samples would mix. Make one "
            "cleaner for each stream, or disconnect the other."
        )
    cleaner.reset(keep_learned=True)
    callback = _Callback(cleaner, stream)
    _ATTACHED.add(callback)
    return stream.add_callback(callback)


def _check_layout(own: mne.Info, streamed: mne.Info) -> None:
    remedy = (
        "Make the cleaner from stream.info, after any pick(), rename_channels() or "
        "add_reference_channels()."
    )
    if own["ch_names"] != streamed["ch_names"]:
        odd = sorted({*own["ch_names"]} ^ {*streamed["ch_names"]})
        cause = f"Only one of them has {listed(odd)}" if odd else "Their order differs"
        raise ValueError(f"The stream's channels are not the cleaner's. {cause}. {remedy}")
    if not np.isclose(own["sfreq"], streamed["sfreq"], rtol=1e-6):
        raise ValueError(
            f"The stream runs at {streamed['sfreq']:g} Hz and the cleaner at {own['sfreq']:g} Hz. "
            f"{remedy}"
        )


class _Callback:
    def __init__(self, cleaner: "OnlineCleaner", stream: Any) -> None:
        self._cleaner, self._stream = cleaner, weakref.ref(stream)
        self._stamps = DelayedStamps(cleaner.latency, cleaner.info["sfreq"])
        names = cleaner.info["ch_names"]
        self._gain = (
            10 ** (unit_powers(stream.info, names) - unit_powers(cleaner.info, names))[:, None]
        )
        self._delayed = Queue(len(names), cleaner.latency)

    def feeds(self, cleaner: "OnlineCleaner") -> bool:
        stream = self._stream()
        return (
            cleaner is self._cleaner
            and stream is not None
            and stream.connected
            and self in stream.callbacks
        )

    def __call__(
        self, data: FloatArray, timestamps: FloatArray, info: mne.Info
    ) -> tuple[FloatArray, FloatArray]:
        clean = self._cleaner.process(data.T * self._gain)
        if (self._gain != 1).any():
            # What the cleaner left alone must not be rounded by the change of units.
            delayed = self._delayed.shift(data.T)
            clean = np.where(clean == delayed * self._gain, delayed, clean / self._gain)
        if np.issubdtype(data.dtype, np.integer):
            limits = np.iinfo(data.dtype)
            clean = np.clip(np.rint(clean), limits.min, limits.max)
        return clean.T.astype(data.dtype), self._stamps.shift(timestamps)


_ATTACHED: "weakref.WeakSet[_Callback]" = weakref.WeakSet()


class DelayedStamps:
    """Give each output sample the stamp that it came in with, jitter and gaps included."""

    def __init__(self, latency: int, sfreq: float) -> None:
        self._lead_in = np.arange(-latency, 0) / sfreq
        self._queue: Queue | None = None

    def shift(self, stamps: FloatArray) -> FloatArray:
        """Return the stamps of the output. Those before the first sample are counted back."""
        if self._queue is None:
            self._queue = Queue(1)
            self._queue.put(stamps[0] + self._lead_in[None])
        return self._queue.shift(stamps[None])[0]
