"""The time that check_conditions takes for a group, with the search for events in every person."""

from collections.abc import Iterator
from time import process_time

import mne
from common import Row

import mne_ocular as mo

N_PEOPLE, SECONDS = 30, 300


def rows() -> Iterator[Row]:
    """Yield the processor time. The people are one simulation, with 64 channels at 250 Hz."""
    raw, truth = mo.simulate_recording(montage="biosemi64", duration=SECONDS)
    events = mne.find_events(raw)
    epochs, clean = (mne.Epochs(each, events, tmax=0.8, preload=True) for each in (raw, truth))
    started = process_time()
    mo.check_conditions([epochs] * N_PEOPLE, [clean] * N_PEOPLE, tmin=0.3, tmax=0.8)
    name = f"check_conditions on {N_PEOPLE} people with {len(epochs)} epochs each: seconds"
    yield Row(name, process_time() - started, "<= 60")
