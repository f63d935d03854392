"""A method with its options, applied alike to every recording of a run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._api.pipeline import make_method, options_of
from .._api.remove import remove_ocular
from .._core.typing import Eog, Instance, Marks, Picks

if TYPE_CHECKING:
    from .._assess.report.verdict import Verdict


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The arguments of ``remove_ocular``, checked before any file is read."""

    method: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)
    picks: Picks = None
    eog: Eog = None
    events: Marks = None
    rng: int | None = None

    def __post_init__(self) -> None:
        if self.rng is not None and (not isinstance(self.rng, int | np.integer) or self.rng < 0):
            raise TypeError(f"rng must be a seed of 0 or more here, or None, not {self.rng!r}.")
        self.settings()

    def settings(self) -> dict[str, Any]:
        """Return all that decides the result, defaults included, as JSON can hold it."""
        options = {**self.options, **options_of(make_method(self.method, dict(self.options)))}
        return {
            "Method": self.method,
            "Options": {name: _plain(name, value) for name, value in options.items()},
            "Picks": _plain("picks", _as_list(self.picks)),
            "EOG": _plain("eog", _as_list(self.eog)),
            "Events": _plain("events", _as_list(self.events)),
            "Seed": int(self.rng or 0),
        }

    def run(
        self, inst: Instance, title: str, *, truth: Instance | None = None
    ) -> tuple[Instance, mne.Report, "Verdict"]:
        """Return the cleaned data, their report and its verdict."""
        from .._assess.report.sections import add_sections

        shared: dict[str, Any] = {"picks": self.picks, "eog": self.eog, "events": self.events}
        clean = remove_ocular(inst, self.method, rng=self.rng, **shared, **self.options)
        report = new_report(title)
        verdict = add_sections(report, inst, clean, truth=truth, **shared)
        return clean, report, verdict


def new_report(title: str) -> mne.Report:
    """Return an empty report."""
    # A file's name may have bytes that are no text.
    return mne.Report(title=title.encode(errors="replace").decode())


def add_reading_notes(report: mne.Report, notes: Sequence[str]) -> None:
    """Add the warnings that came while the file was read, if there were any."""
    from .._core.html import bullets

    if notes:
        report.add_html(bullets(notes), title="Warnings from reading", tags=("ocular",))


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(name, item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(name, item) for key, item in value.items()}
    if isinstance(value, slice) or isinstance(value, float) and not math.isfinite(value):
        return repr(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(
        f"{name} must suit every recording and be recorded with it, which {type(value).__name__} "
        "objects do not. Give names or numbers, or call remove_ocular on each recording."
    )
