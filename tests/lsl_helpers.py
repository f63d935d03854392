"""Real outlets and inlets on loopback, which tests/conftest.py confines LSL to."""

import time
from uuid import uuid4

import numpy as np

# Seconds after which a wait fails. A test that passes never waits this long.
DEADLINE = 90


def unique(name="test"):
    return f"{name}-{uuid4().hex[:8]}"


def wait_for(condition, what):
    """Return the first true value of the condition."""
    end = time.monotonic() + DEADLINE
    while not (value := condition()):
        assert time.monotonic() < end, f"timed out waiting for {what}"
        time.sleep(0.02)
    return value


def outlet_for(name, info, dtype="float64", units="microvolts", source_id="amplifier"):
    """Return an outlet that describes its channels as amplifiers do."""
    from mne_lsl.lsl import StreamInfo, StreamOutlet

    description = StreamInfo(name, "EEG", info["nchan"], info["sfreq"], dtype, source_id)
    description.set_channel_names(info["ch_names"])
    description.set_channel_types([kind.upper() for kind in info.get_channel_types()])
    description.set_channel_units(units)
    description.desc.append_child("acquisition").append_child_value("manufacturer", "A & B <Ltd>")
    return StreamOutlet(description, chunk_size=64)


class Reader:
    """An inlet that keeps all it gets."""

    def __init__(self, name):
        from mne_lsl.lsl import StreamInlet, resolve_streams

        def search(seconds):
            return [s for s in resolve_streams(seconds) if s.name == name]

        # On loopback, a short search may find only the newest outlet.
        found = wait_for(lambda: search(0.3) or search(1.0), name)
        self._inlet = StreamInlet(found[0])
        self._inlet.open_stream(DEADLINE)
        self.description = self._inlet.get_sinfo(DEADLINE)
        self.data, self.stamps = np.empty((found[0].n_channels, 0)), np.empty(0)

    def read(self, n_times):
        """Wait until so many samples have come in all."""

        def enough():
            data, stamps = self._inlet.pull_chunk(0.0, 4096)
            self.data, self.stamps = np.c_[self.data, data.T], np.r_[self.stamps, stamps]
            return len(self.stamps) >= n_times

        wait_for(enough, f"{n_times} samples")
        return self.data, self.stamps

    def marker(self):
        """Wait for the next marker, and return its text and time."""
        texts, stamp = self._inlet.pull_sample(DEADLINE)
        return texts[0], stamp
