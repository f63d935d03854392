"""The result of a check of conditions."""

from collections.abc import Sequence
from textwrap import wrap
from typing import TYPE_CHECKING

import mne

from ..._core import html
from ..._core.log import counted
from ..._core.options import check_flag
from ..figures.style import drawn, shown
from ..report.place import Place, any_script
from . import figure, tables
from .findings import Findings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class ConditionCheck:
    """The eye activity in each condition, as :func:`check_conditions` returns it.

    It prints as a conclusion and the table of tests. The constructor is not public.

    Examples
    --------
    >>> import mne
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(verbose=False)
    >>> epochs = mne.Epochs(raw, mne.find_events(raw, verbose=False), preload=True, verbose=False)
    >>> check = mo.check_conditions(epochs, mo.remove_ocular(epochs, verbose=False), verbose=False)
    >>> check.differs_after
    False
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def differs_before(self) -> bool:
        """Whether the conditions differ in blinks, saccades or an eye source before cleaning."""
        return bool(self._findings.differing("before"))

    @property
    def differs_after(self) -> bool:
        """Whether the conditions differ in an eye source after cleaning."""
        return bool(self._findings.differing("after"))

    def to_data_frame(self, *, tests: bool = False) -> "pd.DataFrame":
        """Return a row for each condition and sensor type.

        Parameters
        ----------
        tests : bool
            Whether to return a row for each tested measure instead.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``condition``, or with ``tests=True`` by ``measure``. The columns are
            listed in :doc:`/averages`.
        """
        import pandas as pd

        check_flag("tests", tests)
        rows = (tables.measure_rows if tests else tables.condition_rows)(self._findings)
        return pd.DataFrame(rows).set_index("measure" if tests else "condition")

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the time courses of blinks, saccades and eye sources in each condition.

        Shading around a line is its standard error. Where the conditions differ, a grey band marks
        the window of the strongest evidence.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        return shown(figure.draw, self._findings, show=show)

    def add_to_report(
        self,
        report: mne.Report,
        *,
        title: str = "Eye activity by condition",
        tags: str | Sequence[str] = ("ocular", "conditions"),
        replace: bool = False,
    ) -> mne.Report:
        """Add the conclusion, the figure and the tables to a report, as one section.

        Parameters
        ----------
        report : mne.Report
            The report, which is changed.
        title : str
            The section's title.
        tags : str | sequence of str
            Its tags.
        replace : bool
            Whether to replace a section of the same title, rather than add another.

        Returns
        -------
        report : mne.Report
            The same report.
        """
        place = Place(report, title, tags, replace)
        with any_script():
            courses = drawn(figure.draw, self._findings)
        parts: dict[str, str | Figure] = {
            "Conclusion": tables.summary(self._findings),
            "Time courses": courses,
        }
        place.add({**parts, **tables.details(self._findings)}, {"Time courses": figure.CAPTION})
        return report

    def __repr__(self) -> str:
        findings = self._findings
        sizes = counted(len(findings.conditions), "condition"), len(findings.labels)
        lines = [f"<ConditionCheck | {sizes[0]}, {sizes[1]} epochs>"]
        for words in [tables.conclusion(findings), *findings.notes]:
            lines += wrap(words, 88)
        return "\n".join(lines + tables.as_text(tables.measure_rows(findings)))

    def _repr_html_(self) -> str:
        details = tables.details(self._findings).items()
        parts = (html.join([html.tag("h4", title), part]) for title, part in details)
        return html.join([tables.summary(self._findings), *parts])
