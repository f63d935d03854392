"""The record of what was run, which reports are written from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.events import Events, spans_to_mask

_ATTRIBUTE = "_ocular_run"


@dataclass(frozen=True)
class Run:
    """What a method did.

    Attributes
    ----------
    method : str
        Its name in ``METHODS``.
    options : dict
        Its options.
    summary : str
        Prose that completes "Ocular artifacts were removed with ...".
    references : tuple of str
        The references for that sentence.
    learned : str
        A few words on what it learned.
    doubts, notes : tuple of str
        What it logged as a warning, and as information.
    seconds : float
        How long it took.
    events : Events
        The ocular events of the recording, if it looked for them.
    untouched : tuple of (int, int)
        The start and stop of each span of samples that the user kept from being changed.
    n_times : int
        The number of samples that those count in.
    search : bool
        False if only marked spans were cleaned.
    spares : bool
        Whether the user kept some of the model's maps.
    n_maps : int | None
        How many maps were removed. None if the method has none.
    """

    method: str
    options: dict[str, Any]
    summary: str
    references: tuple[str, ...]
    learned: str
    doubts: tuple[str, ...]
    notes: tuple[str, ...]
    seconds: float
    events: Events = field(default_factory=Events)
    untouched: tuple[tuple[int, int], ...] = ()
    n_times: int = 0
    search: bool = True
    spares: bool = False
    n_maps: int | None = None


def without_kept(events: Events, clean: object, n_times: int) -> Events:
    """Return the events, less those that the user kept from the cleaning that gave ``clean``."""
    run = run_of(clean)
    if run is None or not run.untouched or run.n_times != n_times:  # as after cropping
        return events
    start, stop = np.array(run.untouched).T
    middle = np.minimum((events.start + events.stop) // 2, n_times - 1)
    return events[~spans_to_mask(start, stop, n_times)[middle]]


def attach_run(inst: object, run: Run) -> None:
    """Keep the record on cleaned data. It follows their copies, and leaves their Info alone."""
    setattr(inst, _ATTRIBUTE, run)


def run_of(inst: object) -> Run | None:
    """Return the record of how data were cleaned or a model fitted. Saved data lose it."""
    return getattr(inst, _ATTRIBUTE, None)
