"""The result of a check of conditions."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING

import mne

from ..._core import html
from ..._core.log import counted, log_level, logger
from ..._core.options import check_flag
from ..._core.typing import Verbose
from ..figures.style import drawn, shown
from ..report.place import Place, any_script
from . import figure, tables
from .effect import CAUTION, described, effect_table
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
    >>> raw, truth = mo.simulate_recording(verbose=False)
    >>> events = mne.find_events(raw, verbose=False)
    >>> epochs, clean = (mne.Epochs(each, events, verbose=False) for each in (raw, truth))
    >>> check = mo.check_conditions(epochs, clean, verbose=False)
    >>> check.differs_after
    False
    >>> list(check.effect({"C3": 1, "C4": -1}))
    ['before', 'after', 'removed']
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def differs_before(self) -> bool:
        """Whether the conditions differ in blinks, saccades or an eye signal before cleaning."""
        return bool(self._findings.differing("before"))

    @property
    def differs_after(self) -> bool:
        """Whether the conditions differ in an eye signal after cleaning.

        False is no proof that they do not: read the confidence intervals.
        """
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
            listed in :doc:`/confounds`.
        """
        import pandas as pd

        check_flag("tests", tests)
        if tests:
            return pd.DataFrame([*self._findings.tests.values()]).set_index("measure")
        return tables.by_condition(self._findings)

    def effect(self, weights: Mapping[str, float], *, verbose: Verbose = None) -> "pd.DataFrame":
        """Measure your own effect in each person, before and after cleaning.

        The effect is the first condition less the second, averaged from ``tmin`` to ``tmax``. For
        a group, the cleaned effect is also regressed on the removed one across people, and the
        result is logged. :ref:`own-effect` says what that can and cannot show.

        Parameters
        ----------
        weights : dict
            A weight for each channel, such as ``{"C3": 1, "C4": -1}``. All must be of one type.
        verbose : bool | str | int | None
            How much to log, as in MNE.

        Returns
        -------
        pandas.DataFrame
            A row for each person, in the order given, with ``before``, ``after`` and ``removed``
            in µV, fT or fT/cm. It is NaN for a person in whom one of the channels is bad. Its
            ``attrs`` hold the two ``conditions`` and the ``unit``. They also hold the ``slope``,
            the ``intercept`` (the effect at no eye movement), and their intervals ``slope_ci`` and
            ``intercept_ci``, which are NaN for under four people.
        """
        with log_level(verbose):
            table = effect_table(self._findings, weights)
            if self._findings.is_group:
                logger.info(" ".join(described(table, self._findings.alpha)))
        return table

    def plot_effect(self, weights: Mapping[str, float], *, show: bool = True) -> "Figure":
        """Plot each person's cleaned effect against the removed one, with the regression.

        Parameters
        ----------
        weights : dict
            As in :meth:`effect`.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        table = effect_table(self._findings, weights)
        return shown(figure.draw_effect, table, self._findings.alpha, show=show)

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the eye activity in each condition, and the maps of their difference.

        Shading around a line is its standard error, across epochs or across people. Where the
        conditions differ, a grey band marks the window of the strongest evidence.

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
        weights: Mapping[str, float] | None = None,
        title: str = "Eye activity by condition",
        tags: str | Sequence[str] = ("ocular", "conditions"),
        replace: bool = False,
    ) -> mne.Report:
        """Add the conclusion, the figure and the tables to a report, as one section.

        Parameters
        ----------
        report : mne.Report
            The report, which is changed.
        weights : dict | None
            Your own effect, as in :meth:`effect`, to add its figure.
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
        place, findings = Place(report, title, tags, replace), self._findings
        captions = {"Time courses": figure.CAPTION}
        with any_script():
            parts: dict[str, str | Figure] = {
                "Conclusion": self._conclusion(),
                "Time courses": drawn(figure.draw, findings),
                **tables.details(findings),
            }
            if weights is not None:
                table = effect_table(findings, weights)
                parts["Effect"] = drawn(figure.draw_effect, table, findings.alpha)
                words = f"Weights: {dict(weights)}.", described(table, findings.alpha)[0], CAUTION
                captions["Effect"] = " ".join(words)
        place.add(parts, captions)
        return report

    def _lines(self) -> list[str]:
        return tables.conclusion(self._findings) + tables.cautions(self._findings)

    def _conclusion(self) -> html.Markup:
        return html.join(html.tag("p", line) for line in self._lines())

    def __repr__(self) -> str:
        findings = self._findings
        sizes = [f"{len(findings.people)} people"] * findings.is_group
        sizes.append(counted(len(findings.conditions), "condition"))
        sizes.append(f"{findings.n_epochs.sum()} epochs")
        table = html.as_text(tables.for_reading(findings))
        lines = (fill(line, 88) for line in self._lines())
        return "\n".join([f"<ConditionCheck | {', '.join(sizes)}>", *lines, table])

    def _repr_html_(self) -> str:
        return html.join([self._conclusion(), html.titled(tables.details(self._findings))])
