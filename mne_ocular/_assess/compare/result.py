"""The result of a comparison."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._core import html
from ..._core.log import counted
from ..figures.style import drawn, shown
from ..quality import Quality
from ..report.place import Place, any_script
from . import figure, tables
from .conditions import Removal
from .outcome import COLUMNS, Outcome

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# The columns that sum a method up, in print and in the figure.
_HEADLINE = (
    "removal_pct",
    "blink_left_pct",
    "quiet_change_pct",
    "brain_kept_pct",
    "gain_db",
    "seconds",
)


class Comparison:
    """Several methods' results on one recording, as :func:`compare` returns them.

    It prints as a short table, and shows as the full ones in a notebook. The constructor is not
    public.

    Attributes
    ----------
    qualities : dict
        The :class:`Quality` of each method that ran, by label.
    reasons : dict
        Why each of the others did not, by label.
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
        self._headline = [name for name in _HEADLINE if name in self._columns]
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
            ``brain_kept_pct``, ``seconds``, ``relative_time``, and ``reason``, which is empty for
            a method that ran.
        """
        import pandas as pd

        rows: list[list[Any]] = []
        names = ["condition", "n_artifacts", "removal_pct"] if per_condition else self._columns
        for label, outcome in self._outcomes.items():
            for ch_type in self._ch_types:
                if not per_condition:
                    values = [outcome.value(ch_type, name) for name in names]
                    rows.append([label, ch_type, *values, outcome.reason])
                    continue
                for condition, count in tables.conditions(self._outcomes, ch_type).items():
                    removal = outcome.removal.get((ch_type, condition), Removal(count, np.nan))
                    rows.append([label, ch_type, condition, *removal, outcome.reason])
        frame = pd.DataFrame(rows, columns=["method", "ch_type", *names, "reason"])
        return frame.set_index("method")

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the main metrics of each method, and its correlation with the input by frequency.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        return shown(figure.draw, self._outcomes, self._ch_types, self._headline, show=show)

    def add_to_report(
        self,
        report: mne.Report,
        *,
        title: str = "Ocular methods compared",
        tags: str | Sequence[str] = ("ocular", "comparison"),
        replace: bool = False,
    ) -> mne.Report:
        """Add the tables and the figure to a report, as one section.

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
            bars = drawn(figure.draw, self._outcomes, self._ch_types, self._headline)
        parts: dict[str, str | Figure] = {"Summary": self._summary(), "Side by side": bars}
        place.add({**parts, **self._details()}, {"Side by side": figure.CAPTION})
        return report

    def _summary(self) -> str:
        return tables.summary(self._outcomes, self._ch_types, self._headline, self._events)

    def _details(self) -> dict[str, str]:
        return {
            "All metrics": tables.all_metrics(self._outcomes, self._ch_types, self._columns),
            "Removal by condition": tables.by_condition(self._outcomes, self._ch_types),
        }

    def __repr__(self) -> str:
        width = max(map(len, ["method", *self._outcomes]))
        lines = [f"<Comparison | {counted(len(self._outcomes), 'method')}, {self._events}>"]
        lines.append("  ".join(["method".ljust(width), "type", *self._headline]))
        for label, outcome in self._outcomes.items():
            if outcome.reason:
                lines.append(f"{label:<{width}}  did not run: {outcome.reason}")
                continue
            for ch_type in self._ch_types:
                cells = [
                    html.number(outcome.value(ch_type, k)).rjust(len(k)) for k in self._headline
                ]
                lines.append("  ".join([label.ljust(width), ch_type.ljust(4), *cells]))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = (html.join([html.tag("h4", k), v]) for k, v in self._details().items())
        return html.join([self._summary(), *parts])
