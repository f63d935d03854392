"""Playing a recording as a stream."""

from collections.abc import Iterator
from contextlib import contextmanager
from uuid import uuid4

import mne

from . import mne_lsl

_CHUNK = 0.02  # seconds


@contextmanager
def replayed(raw: mne.io.BaseRaw, name: str) -> Iterator[str]:
    """Publish the recording in real time, over and over, and yield the stream's source id."""
    chunk_size = max(1, round(_CHUNK * raw.info["sfreq"]))
    if raw.n_times <= chunk_size:
        raise ValueError("The recording is too short to replay. Give one of a second or more.")
    source_id = f"mne-ocular-replay:{uuid4().hex}"
    player = mne_lsl().player.PlayerLSL(
        raw, chunk_size, name=name, source_id=source_id, annotations=False
    )
    with player:
        yield source_id
