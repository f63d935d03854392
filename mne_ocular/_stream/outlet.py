"""Publishing cleaned samples, and the times of blinks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from .._core.typing import FloatArray
from . import mne_lsl

if TYPE_CHECKING:
    from .._api.online.cleaner import OnlineCleaner


class Outlet:
    """A stream described as its source is, but in floating point."""

    def __init__(self, name: str, source: Any, cleaner: "OnlineCleaner") -> None:
        lsl = mne_lsl().lsl
        self._dtype = np.promote_types(source.dtype, np.float32)
        # A source id that stays the same lets readers recover when the relay is restarted.
        source_id = f"mne-ocular:{name}:{source.source_id}"
        description = lsl.StreamInfo(
            name, source.stype, source.n_channels, source.sfreq, self._dtype.name, source_id
        )
        node = source.desc.first_child()
        while not node.empty():
            description.desc.append_copy(node)
            node = node.next_sibling()
        _sign(description, source, cleaner)
        # The chunk size is the most that is sent at once: each push goes out as it comes.
        self._outlet = lsl.StreamOutlet(description, chunk_size=max(1, round(source.sfreq)))

    def push(self, samples: FloatArray, stamps: FloatArray) -> None:
        """Send samples of shape (n_channels, n_times)."""
        rows = np.array(samples.T, self._dtype, order="C")
        if len(stamps) == 1:
            self._outlet.push_sample(rows[0], float(stamps[0]))
        elif len(stamps):
            self._outlet.push_chunk(rows, stamps)


class BlinkOutlet:
    """A marker stream with the text ``blink`` at the time of each peak."""

    def __init__(self, name: str, source: Any, cleaner: "OnlineCleaner") -> None:
        lsl = mne_lsl().lsl
        source_id = f"mne-ocular:{name}:{source.source_id}"
        description = lsl.StreamInfo(name, "Markers", 1, 0.0, "string", source_id)
        description.set_channel_names(["blink"])
        _sign(description, source, cleaner)
        self._outlet = lsl.StreamOutlet(description)

    def push(self, stamp: float) -> None:
        """Send one marker."""
        self._outlet.push_sample(["blink"], stamp)


def _sign(description: Any, source: Any, cleaner: "OnlineCleaner") -> None:
    record = description.desc.append_child("mne_ocular")
    record.append_child_value("version", __version__)
    record.append_child_value("source", source.name)
    record.append_child_value("method", cleaner.method)
    record.append_child_value("latency", str(cleaner.latency))
