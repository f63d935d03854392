"""Putting a section into an ``mne.Report``, as every ``add_to_report`` does."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Place:
    """Where a section goes. Making one checks the user's arguments, so do it before the work."""

    report: mne.Report
    title: str
    tags: str | Sequence[str]
    replace: bool

    def __post_init__(self) -> None:
        if not isinstance(self.report, mne.Report):
            raise TypeError(
                f"report must be an mne.Report, not {type(self.report).__name__}. "
                "Pass mne.Report() as the first argument."
            )
        if not isinstance(self.title, str) or not self.title:
            raise TypeError(f"title must be some text, not {self.title!r}.")
        # MNE has the rules for tags.
        mne.Report(verbose="error").add_html("", self.title, tags=self.tags)

    def add(self, parts: Mapping[str, "str | Figure"], captions: Mapping[str, str]) -> None:
        """Add HTML and figures under their names. A figure may have a caption of its name."""
        place = {"section": self.title, "tags": self.tags, "replace": self.replace}
        with any_script():
            for name, part in parts.items():
                if isinstance(part, str):
                    self.report.add_html(str(part), name, **place)
                else:
                    self.report.add_figure(part, name, caption=captions.get(name), **place)


@contextmanager
def any_script() -> Iterator[None]:
    """Let a name in a script that the font lacks be drawn as boxes: it is whole in the text."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield
