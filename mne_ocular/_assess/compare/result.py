"""The result of a comparison."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._core import html
from ..._core.log import counted
from ..figures.style import drawn, inline, shown
from ..quality import Quality
from ..report.place import Place, any_script
from . import figure, tables
from .conditions import Removal
from .outcome import COLUMNS, HEADLINE, LATER_COLUMNS, Outcome
from .ranking import ranked, recommend

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Comparison:
    """Several methods' results on one recording, as :func:`compare` returns them.

    It prints as a recommendation and a short table, the best method first. A notebook shows the
    figure too. The constructor is not public.

    Attributes
    ----------
    recommended : str | None
        The label of the method to use. None if none ran, each has the verdict ``"bad"``, or no eye
        activity was found.
    recommendation : str
        The same as a sentence, with the reason.
    qualities : dict
        The :class:`Quality` of each method that ran, by label.
    reasons : dict
        Why each of the others did not, by label.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> comparison = mo.compare(raw, ["wavelet", "regression"], verbose="error")
    >>> comparison.to_data_frame()["rank"].to_dict()
    {'wavelet': 2, 'regression': 1}
    >>> fig = comparison.plot(show=False)
    """

    def __init__(
        self,
        *,
        outcomes: dict[str, Outcome],
        ch_types: list[str],
        n_blinks: int,
        n_saccades: int,
        has_truth: bool,
    ) -> None:
        self._outcomes, self._ch_types = outcomes, ch_types
        self._events = f"{counted(n_blinks, 'blink')} and {counted(n_saccades, 'saccade')}"
        self._columns = [k for k, v in COLUMNS.items() if has_truth or "truth" not in v.needs]
        self._headline = [name for name in HEADLINE if has_truth or name != "gain_db"]
        self._ranked = ranked(outcomes)
        self.recommended, self.recommendation = recommend(self._ranked)
        self.qualities: dict[str, Quality] = {
            label: each.quality for label, each in outcomes.items() if each.quality is not None
        }
        self.reasons = {label: each.reason for label, each in outcomes.items() if each.reason}

    def to_data_frame(self, *, per_condition: bool = False) -> "pd.DataFrame":
        """Return a row for each method and sensor type.

        Parameters
        ----------
        per_condition : bool
            Whether to give ``removal_pct`` for each condition instead, beside the ``n_artifacts``
            that it is a percentage of. Conditions are the event types of Epochs, or the
            annotations of a Raw that last for seconds.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``method``. The columns are ``ch_type``, the metrics of :func:`evaluate`,
            ``brain_kept_pct``, ``seconds``, ``relative_time``, ``reason``, which is empty for a
            method that ran, ``response_kept_pct``, ``small_eye_left_pct``, ``verdict``, ``rank``
            and ``stand_in_eog``. The rows are in the order in which the methods were given.
        """
        import pandas as pd

        rows: list[list[Any]] = []
        names = ["condition", "n_artifacts", "removal_pct"] if per_condition else self._columns
        for label, outcome in self._outcomes.items():
            for ch_type in self._ch_types:
                if not per_condition:
                    values = [outcome.value(ch_type, name) for name in names]
                    rows.append(
                        [label, ch_type, *values, outcome.reason, *self._later(label, ch_type)]
                    )
                    continue
                for condition, count in tables.conditions(self._outcomes, ch_type).items():
                    removal = outcome.removal.get((ch_type, condition), Removal(count, np.nan))
                    rows.append([label, ch_type, condition, *removal, outcome.reason])
        later = [] if per_condition else [*LATER_COLUMNS, "verdict", "rank", "stand_in_eog"]
        frame = pd.DataFrame(rows, columns=["method", "ch_type", *names, "reason", *later])
        return frame.set_index("method")

    def _later(self, label: str, ch_type: str) -> list[Any]:
        outcome = self._outcomes[label]
        values = [outcome.value(ch_type, name) for name in LATER_COLUMNS]
        if outcome.quality is None:
            return [*values, None, np.nan, None]
        rank = list(self._ranked).index(label) + 1
        return [*values, outcome.quality.verdict, rank, outcome.stand_in]

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the eye activity that each method left against the brain activity that it lost.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        return shown(figure.draw, self._ranked, show=show)

    def add_to_report(
        self,
        report: mne.Report,
        *,
        title: str = "Ocular methods compared",
        tags: str | Sequence[str] = ("ocular", "comparison"),
        replace: bool = False,
    ) -> mne.Report:
        """Add the recommendation, the table and the figure to a report, as one section.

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
            parts: dict[str, str | Figure] = {
                "Summary": self._summary(),
                "Side by side": drawn(figure.draw, self._ranked),
                "Details": self._details(),
            }
        place.add(parts, {"Side by side": figure.CAPTION})
        return report

    def _summary(self) -> html.Markup:
        return tables.summary(self._ranked, self._headline, self.recommendation, self._events)

    def _details(self) -> html.Markup:
        """Return all the rest, folded."""
        outcomes, types = self._ranked, self._ch_types
        parts = {
            "Warnings": tables.warnings(outcomes, types),
            "All metrics": tables.all_metrics(outcomes, types, [*self._columns, *LATER_COLUMNS]),
            "Removal by condition": tables.by_condition(outcomes, types),
        }
        if self.qualities:
            title = "Correlation with the input, by frequency"
            parts[title] = inline(drawn(figure.draw_correlations, outcomes, types), title)
        return html.join(html.tag("details", html.tag("summary", k), v) for k, v in parts.items())

    def __repr__(self) -> str:
        labels = {k: k + "*" * each.stand_in for k, each in self._ranked.items()}
        width = max(map(len, ["method", *labels.values()]))
        lines = [f"<Comparison | {counted(len(labels), 'method')}, {self._events}>"]
        lines.append("  ".join(["method".ljust(width), "verdict", *self._headline]))
        for label, outcome in self._ranked.items():
            cells = [f"did not run: {outcome.reason}"]
            if outcome.quality is not None:
                cells = [outcome.quality.verdict.ljust(len("verdict"))]
                cells += [tables.cell(outcome.headline(k), k).rjust(len(k)) for k in self._headline]
            lines.append("  ".join([labels[label].ljust(width), *cells]))
        lines += [f"* {tables.STAND_IN}"] * any(each.stand_in for each in self._ranked.values())
        return "\n".join([*lines, self.recommendation])

    def _repr_html_(self) -> str:
        with any_script():
            picture = inline(drawn(figure.draw, self._ranked), figure.CAPTION)
            return html.join([self._summary(), picture, self._details()])
