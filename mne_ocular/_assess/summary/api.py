"""The public summary of a study's cleanings."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import TYPE_CHECKING, Any

import mne

from ... import __version__
from ..._core import html
from ..._core.log import counted
from ..quality import Quality
from ..report.paragraph import settings_text, software_text
from ..report.place import Place
from . import text
from .entries import COLUMNS, Cleaning, Entry, outliers, values_of

if TYPE_CHECKING:
    import pandas as pd


def summarize(qualities: Iterable[Quality] | Mapping[Any, Quality]) -> "StudySummary":
    """Summarise the cleanings of many recordings, for a paper.

    See :ref:`many-recordings`.

    Parameters
    ----------
    qualities : list of Quality | dict
        What :func:`evaluate` returned for each recording. The keys of a dict name the recordings.
        Those in a list are numbered from 0.

    Returns
    -------
    study : StudySummary
        A table, the outliers, a methods paragraph and a report section.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raws = [mo.simulate_recording(duration=20, rng=k, verbose=False)[0] for k in range(2)]
    >>> qualities = [mo.evaluate(raw, mo.remove_ocular(raw)) for raw in raws]
    >>> mo.summarize(qualities).methods[:47]
    'Ocular artifacts were removed from 2 recordings'
    """
    if isinstance(qualities, Quality) or not isinstance(qualities, Iterable):
        raise TypeError(
            "qualities must be a list or a dict of what evaluate returns, not "
            f"{type(qualities).__name__}. For one recording, pass [quality]."
        )
    named = dict(qualities.items() if isinstance(qualities, Mapping) else enumerate(qualities))
    if not named:
        raise ValueError("qualities is empty. Pass the result of evaluate for each recording.")
    return StudySummary([_entry(name, quality) for name, quality in named.items()])


def _entry(name: object, quality: Quality) -> Entry:
    if not isinstance(quality, Quality):
        raise TypeError(
            f"qualities[{name!r}] must be what evaluate returns, not {type(quality).__name__}."
        )
    how = quality.cleaning
    settings = settings_text(how["method"], how["options"]) if how else ""
    return Entry(
        name=name,
        verdict=quality.verdict,
        warnings=quality.warnings,
        values={
            **quality.summary,
            "n_blinks": quality.n_blinks,
            "n_saccades": quality.n_saccades,
            "n_maps": how.get("n_maps"),
            "blink_left_pct": quality.to_data_frame()["blink_left_pct"].max(),
        },
        method=how.get("method"),
        cleaning=Cleaning(
            how.get("description", ""), settings, software_text(__version__, mne.__version__)
        ),
        references=how.get("references", ()),
    )


class StudySummary:
    """The cleanings of many recordings, as :func:`summarize` returns them.

    It prints as the verdicts, the outliers and the paragraph. The constructor is not public.

    Attributes
    ----------
    methods : str
        A paragraph for a paper, with means and ranges over all the recordings.
    references : list of str
        The works that it cites.
    outliers : dict
        For each recording that stands out, the list of reasons.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, truth = mo.simulate_recording(duration=20, verbose=False)
    >>> study = mo.summarize({"perfect": mo.evaluate(raw, truth), "none": mo.evaluate(raw, raw)})
    >>> study.outliers
    {'none': ['The verdict is bad.']}
    """

    def __init__(self, entries: list[Entry]) -> None:
        self._entries = entries
        self.methods, self.references = text.paragraph(entries), text.references(entries)
        self.outliers = {
            entry.name: reasons
            for entry, reasons in zip(entries, outliers(entries), strict=True)
            if reasons
        }

    def to_data_frame(self) -> "pd.DataFrame":
        """Return a row for each recording, in the order given.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``recording``. The columns are listed in :ref:`many-recordings`.
        """
        import pandas as pd

        entries = self._entries
        columns = {
            "method": [entry.method for entry in entries],
            "verdict": [entry.verdict for entry in entries],
            **{name: values_of(entries, name) for name in COLUMNS},
            "outlier": [entry.name in self.outliers for entry in entries],
            "reasons": [" ".join(self.outliers.get(entry.name, ())) for entry in entries],
            "warnings": [" ".join(entry.warnings) for entry in entries],
        }
        names = pd.Index([entry.name for entry in entries], name="recording", tupleize_cols=False)
        return pd.DataFrame(columns, names).astype({"n_blinks": int, "n_saccades": int})

    def add_to_report(
        self,
        report: mne.Report,
        *,
        title: str = "Ocular artifacts in the study",
        tags: str | Sequence[str] = ("ocular", "study"),
        replace: bool = False,
    ) -> mne.Report:
        """Add the outliers, the table, the ranges and the paragraph to a report, as one section.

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
        Place(report, title, tags, replace).add(text.sections(self._entries), {})
        return report

    def __repr__(self) -> str:
        counts = Counter(entry.verdict for entry in self._entries)
        verdicts = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
        lines = [f"Outlier {name}: {' '.join(reasons)}" for name, reasons in self.outliers.items()]
        head = f"<StudySummary | {counted(len(self._entries), 'recording')}: {verdicts}>"
        return "\n".join([head, *(fill(line, 88) for line in [*lines, self.methods])])

    def _repr_html_(self) -> str:
        return html.titled(text.sections(self._entries))
