"""The result of a comparison."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._core import html
from ..._core.log import counted
from ..figures.style import drawn, inline, shown
from ..quality import Quality
from ..quality.verdict import LEVELS, badge
from ..report.place import Place, any_script
from . import figure, tables
from .outcome import COLUMNS, HEADLINE, Outcome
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

        if per_condition:
            # The artifacts are the same for all methods, also for one that did not run.
            counts = {k: v for each in self._outcomes.values() for k, v in each.removal.items()}
            columns = ["ch_type", "condition", "n_artifacts", "removal_pct", "reason"]
            rows = [
                [label, *key, *outcome.removal.get(key, (count, np.nan)), outcome.reason]
                for label, outcome in self._outcomes.items()
                for key, (count, _) in counts.items()
            ]
        else:
            columns = ["ch_type", *self._columns, "verdict", "rank", "stand_in_eog"]
            columns.insert(columns.index("relative_time") + 1, "reason")
            rows = [
                [label, *map(self._row(label, ch_type).get, columns)]
                for label in self._outcomes
                for ch_type in self._ch_types
            ]
        return pd.DataFrame(rows, columns=["method", *columns]).set_index("method")

    def _row(self, label: str, ch_type: str) -> dict[str, Any]:
        outcome = self._outcomes[label]
        row = {name: outcome.value(ch_type, name) for name in self._columns}
        found = {**row, "ch_type": ch_type, "reason": outcome.reason, "rank": np.nan}
        if outcome.quality is not None:
            found["verdict"], found["stand_in_eog"] = outcome.quality.verdict, outcome.stand_in
            found["rank"] = list(self._ranked).index(label) + 1
        return found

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
        table = tables.headlines(self._ranked, self._headline).to_numpy()
        rows = [
            [f"{rank}.\N{NO-BREAK SPACE}{name}", badge(level) if level in LEVELS else level, *rest]
            for rank, (name, level, *rest) in enumerate(table, 1)
        ]
        advice = html.tag("strong", self.recommendation), f" Measured around {self._events}."
        header = ["Method", "Verdict", *map(HEADLINE.get, self._headline)]
        notes = [html.tag("div", html.tag("small", n)) for n in tables.footnotes(self._ranked)]
        return html.join([html.tag("p", *advice), html.table(header, rows), *notes])

    def _details(self) -> html.Markup:
        """Return all the rest, folded."""
        outcomes, types = self._ranked, self._ch_types
        parts = tables.details(outcomes, types, self._columns)
        if self.qualities:
            title = "Correlation with the input, by frequency"
            parts[title] = inline(drawn(figure.draw_correlations, outcomes, types), title)
        return html.join(html.tag("details", html.tag("summary", k), v) for k, v in parts.items())

    def __repr__(self) -> str:
        head = f"<Comparison | {counted(len(self._ranked), 'method')}, {self._events}>"
        table = html.as_text(tables.headlines(self._ranked, self._headline))
        return "\n".join([head, table, *tables.footnotes(self._ranked), self.recommendation])

    def _repr_html_(self) -> str:
        with any_script():
            picture = inline(drawn(figure.draw, self._ranked), figure.CAPTION)
            return html.join([self._summary(), picture, self._details()])
