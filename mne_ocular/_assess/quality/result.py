"""The verdict and the metrics of one cleaning."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..._core import html
from ..._core.log import listed
from ..._core.typing import FloatArray
from .catalogue import METRICS, display_unit, type_name
from .verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd


class Quality(Mapping[str, dict[str, float]]):
    """The verdict and the metrics of one cleaning, as :func:`evaluate` returns them.

    It maps each sensor type to its metrics by name, as in ``quality["eeg"]["removal_pct"]``, and
    shows as a table in a notebook. Values with a unit are in that of the data. :doc:`/metrics`
    defines them all. The constructor is not public.

    Attributes
    ----------
    verdict : str
        ``"good"``, ``"check"`` or ``"bad"``: see :doc:`/reports`.
    warnings : list of str
        The reasons for a verdict other than ``"good"``, the most serious first.
    summary : dict
        The verdict's figures: ``eyes_left_pct``, ``suspect_pct`` and ``brain_lost_pct``, and from
        the test with a model ``response_kept_pct`` and ``small_eye_left_pct``. One that was not
        measured is NaN.
    n_blinks, n_saccades : int
        The ocular events in the recording before cleaning.
    cleaning : dict
        How the data were cleaned: the ``method``, its ``options``, its ``description`` and
        ``references`` for a paper, and ``n_maps``, the number of maps removed, or None if the
        method has none. It is empty if the data carry no record and no model was given.
    reasons : dict
        For each sensor type, why each metric that is NaN could not be computed.
    freqs : ndarray, shape (n_freqs,)
        The frequencies of ``frequency_correlation``, in hertz.
    frequency_correlation : dict
        For each sensor type, the correlation of the data before and after at each frequency,
        averaged over channels.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> quality = mo.evaluate(raw, raw.copy(), verbose=False)  # nothing was cleaned
    >>> quality.verdict, round(quality.summary["eyes_left_pct"])
    ('bad', 100)
    >>> list(quality.to_data_frame().index)
    ['eeg']
    """

    def __init__(
        self,
        *,
        by_type: dict[str, dict[str, float]],
        by_channel: dict[str, FloatArray],
        channels: dict[str, str],
        reasons: dict[str, dict[str, str]],
        verdict: Verdict,
        freqs: FloatArray,
        frequency_correlation: dict[str, FloatArray],
    ) -> None:
        self._by_type = by_type
        self._by_channel = by_channel
        self._channels = channels
        self.reasons = reasons
        self._verdict = verdict
        self.verdict = verdict.level
        self.warnings = list(verdict.warnings)
        self.summary = verdict.numbers()
        self.n_blinks = verdict.n_blinks
        self.n_saccades = verdict.n_saccades
        self.cleaning = verdict.cleaning
        self.freqs = freqs
        self.frequency_correlation = frequency_correlation

    def __getitem__(self, ch_type: str) -> dict[str, float]:
        if ch_type not in self._by_type:
            raise KeyError(
                f"{ch_type!r} is not a sensor type of these data, which have {listed(self)}. "
                f"Write quality[sensor type][metric]."
            )
        return dict(self._by_type[ch_type])

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_type)

    def __len__(self) -> int:
        return len(self._by_type)

    def to_data_frame(self, *, per_channel: bool = False) -> "pd.DataFrame":
        """Return the metrics as a table, one to a column.

        Parameters
        ----------
        per_channel : bool
            Whether to give a row to each channel rather than to each sensor type. A channel's
            metric is NaN also where it does not apply to that channel, as ``removal_pct`` does
            not to one that the eyes never reach.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``ch_type``, or by ``ch_name`` with ``ch_type`` as its first column.
        """
        import pandas as pd

        if not per_channel:
            return pd.DataFrame.from_dict(self._by_type, orient="index").rename_axis("ch_type")
        columns = {"ch_type": list(self._channels.values()), **self._by_channel}
        return pd.DataFrame(columns, index=pd.Index(list(self._channels), name="ch_name"))

    def __repr__(self) -> str:
        rows = [["", *self]]
        rows += [[name, *(html.number(self[t][name]) for t in self)] for name in self._by_channel]
        lines = [f"{first:<26}" + "".join(f"{cell:>11}" for cell in rest) for first, *rest in rows]
        head = f"<Quality | {self.verdict}, {self._verdict.found()}>"
        return "\n".join([head, *self._verdict.lines()[2:], *lines, *self._missing()])

    def _repr_html_(self) -> str:
        return html.join([self._verdict.to_html(), self._metrics_html()])

    def _metrics_html(self) -> html.Markup:
        rows = [
            [metric.label, *(self._with_unit(t, name) for t in self), metric.reading]
            for name, metric in METRICS.items()
            if name in self._by_channel
        ]
        table = html.table(["Metric", *map(type_name, self), "How to read it"], rows)
        notes = [html.tag("p", note) for note in self._missing(labels=True)]
        return html.join([table, *notes])

    def _with_unit(self, ch_type: str, name: str) -> str:
        value, dimension = self._by_type[ch_type][name], METRICS[name].dimension
        if not dimension or np.isnan(value):
            return html.number(value)
        factor, unit = display_unit(ch_type)
        if dimension == 2:
            unit = f"({unit})²" if "/" in unit else f"{unit}²"
        return f"{html.number(value * factor**dimension)}\N{NO-BREAK SPACE}{unit}"

    def _missing(self, labels: bool = False) -> list[str]:
        """Return a sentence for each reason why metrics are missing, by their names or labels."""
        names: dict[str, dict[str, None]] = {}
        for reasons in self.reasons.values():
            for name, reason in reasons.items():
                names.setdefault(reason, {})[f"'{METRICS[name].label}'" if labels else name] = None
        return [f"No value for {', '.join(some)}: {reason}." for reason, some in names.items()]
