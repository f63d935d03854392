"""A method with its options, applied alike to every recording of a run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._api.pipeline import make_method, options_of
from .._api.remove import Cleaning, remove_and_fit
from .._core.log import listed
from .._core.options import check_flag
from .._core.typing import Eog, Instance, Marks, Picks
from .._methods import method_class
from .unmarked import as_marks, unmarked_events

if TYPE_CHECKING:
    from .._assess.quality.verdict import Verdict


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The arguments of ``remove_ocular``, checked before any file is read."""

    method: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)
    picks: Picks = None
    eog: Eog = None
    events: Marks = None
    protect: str | Sequence[str] | None = None
    search: bool = True
    rng: int | None = None

    def __post_init__(self) -> None:
        if self.rng is not None and (not isinstance(self.rng, int | np.integer) or self.rng < 0):
            raise TypeError(f"rng must be a seed of 0 or more here, or None, not {self.rng!r}.")
        check_flag("search", self.search)
        if not self.search and self.events is None:
            raise ValueError("search=False changes only the marked spans. Name them with events=.")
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
            "Protect": _plain("protect", _as_list(self.protect)) or None,
            "Search": bool(self.search),
            "Seed": int(self.rng or 0),
        }

    def run(
        self, inst: Instance, title: str, *, truth: Instance | None = None
    ) -> tuple[Instance, mne.Report, "Verdict"]:
        """Return the cleaned data, which may read from ``inst``, their report and its verdict."""
        options, keywords = dict(self.options), self.keywords()
        cleaning = remove_and_fit(inst, self.method, options, defer=True, **keywords)
        cleaning, marks = self.with_unmarked(inst, cleaning, self.events)
        return cleaning.clean, *self.report(inst, cleaning, title, truth=truth, events=marks)

    def with_unmarked(
        self, inst: Instance, cleaning: Cleaning, marks: Marks
    ) -> tuple[Cleaning, Marks]:
        """Return the cleaning and the marks that it was given, with the other events it removed."""
        if marks is None or not self.search or not len(more := unmarked_events(inst, cleaning)):
            return cleaning, marks
        events = cleaning.events + more
        return cleaning._replace(events=events, searched=None), as_marks(events, inst)

    @property
    def in_blocks(self) -> bool:
        """Whether the method cleans a file without loading it."""
        return method_class(self.method).in_blocks

    def keywords(self) -> dict[str, Any]:
        """Return the keywords that all methods take."""
        names = ("picks", "eog", "events", "protect", "search", "rng")
        return {name: getattr(self, name) for name in names}

    def report(
        self, inst: Instance, cleaning: Cleaning, title: str, **given: Any
    ) -> tuple[mne.Report, "Verdict"]:
        """Return the report of a cleaning, and its verdict. ``given`` overrules the recipe."""
        from .._assess.report.sections import add_sections

        shared: dict[str, Any] = {"picks": self.picks, "eog": self.eog, "events": self.events}
        shared |= {"model": cleaning.model, "searched": cleaning.searched}
        report = new_report(title)
        return report, add_sections(report, inst, cleaning.clean, **(shared | given))

    def suited_to(self, raw: mne.io.BaseRaw) -> tuple["Recipe", list[str]]:
        """Return the recipe without the descriptions to protect that a recording lacks, and a note.

        In a study, only some recordings may have a seizure.
        """
        named, own = _as_list(self.protect) or [], set(raw.annotations.description)
        lacking = [name for name in named if name not in own]
        note = f"No annotation is called {listed(lacking)}, so no such span was protected."
        present = [name for name in named if name in own]
        return replace(self, protect=present), [note] if lacking else []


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
