"""The record of what was run, which reports are written from."""

from dataclasses import dataclass, field
from typing import Any

from .._core.events import Events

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


def attach_run(inst: object, run: Run) -> None:
    """Keep the record on cleaned data. It follows their copies, and leaves their Info alone."""
    setattr(inst, _ATTRIBUTE, run)


def run_of(inst: object) -> Run | None:
    """Return the record of how data were cleaned or a model fitted. Saved data lose it."""
    return getattr(inst, _ATTRIBUTE, None)
