"""The blinks and saccades that a cleaning removed beside those that the user marked."""

import mne
import numpy as np

from .._api.remove import Cleaning, find_events
from .._contract.source import Source
from .._core.events import Events
from .._core.typing import Instance
from .event_file import seconds_of

# An event counts as removed if this share of its swing went from some channel. A method that keeps
# to the marks takes none of it, and one that does not takes most.
_REMOVED = 0.25


def unmarked_events(inst: Instance, cleaning: Cleaning) -> Events:
    """Return the events that are not among the cleaning's own, which were given, but are gone."""
    if cleaning.model is None:
        return Events()
    before, after = Source(inst), Source(cleaning.clean)
    found = find_events(cleaning.model, inst).apart_from(cleaning.events, before.n_times)
    picks = np.array(
        [inst.ch_names.index(n) for n in cleaning.model.ch_names if n in inst.ch_names]
    )

    def is_removed(start: int, stop: int) -> bool:
        data = before.get(picks, start, stop)
        change = np.ptp(data - after.get(picks, start, stop), axis=1)
        return bool((change > _REMOVED * np.ptp(data, axis=1)).any())

    return found[np.array([*map(is_removed, found.start, found.stop)], bool)]


def as_marks(events: Events, inst: Instance) -> mne.Annotations:
    """Return the events as ``events=`` takes them. One that several epochs have is one mark."""
    onset, duration = seconds_of(events, inst)
    is_new = np.ones(len(events), bool)
    for kind in set(events.kind) if isinstance(inst, mne.BaseEpochs) else ():
        order = np.flatnonzero(events.kind == kind)
        order = order[np.argsort(onset[order])]
        middles, ends = (onset + duration / 2)[order], (onset + duration)[order]
        is_new[order[1:]] = middles[1:] > ends[:-1]
    return mne.Annotations(onset[is_new], duration[is_new], events.kind[is_new].tolist())
