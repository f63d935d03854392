"""The record of what was run, which reports are written from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.events import Events
from .._core.findings import Finding
from .._core.typing import IntArray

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
    findings : tuple of Finding
        What it logged.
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
    findings: tuple[Finding, ...]
    seconds: float
    events: Events = field(default_factory=Events)
    untouched: tuple[tuple[int, int], ...] = ()
    n_times: int = 0
    search: bool = True
    spares: bool = False
    n_maps: int | None = None

    @property
    def warnings(self) -> list[str]:
        """The findings that are warnings, in words."""
        return [str(each) for each in self.findings if each.is_warning]

    def untouched_spans(self, n_times: int) -> IntArray:
        """Return `untouched` in rows, or no rows if the data have another length by now."""
        return np.array(self.untouched if self.n_times == n_times else (), np.intp).reshape(-1, 2)

    def found(self, kind: str) -> bool:
        """Return whether it has a finding of that kind."""
        return any(each.kind == kind for each in self.findings)


def attach_run(inst: object, run: Run) -> None:
    """Keep the record on cleaned data. It follows their copies, and leaves their Info alone."""
    setattr(inst, _ATTRIBUTE, run)


def run_of(inst: object) -> Run | None:
    """Return the record of how data were cleaned or a model fitted. Saved data lose it."""
    return getattr(inst, _ATTRIBUTE, None)
