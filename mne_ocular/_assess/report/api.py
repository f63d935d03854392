"""The public entry to the report."""

from collections.abc import Sequence

import mne

from ..._api.model import OcularModel
from ..._core.typing import Eog, Instance, Marks, Picks, Verbose
from .sections import TAGS, TITLE, add_sections


def add_to_report(
    report: mne.Report,
    raw: Instance,
    clean: Instance,
    *,
    model: OcularModel | None = None,
    truth: Instance | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    title: str = TITLE,
    tags: str | Sequence[str] = TAGS,
    replace: bool = False,
    verbose: Verbose = None,
) -> mne.Report:
    """Add a section to a report that shows what a cleaning did.

    It holds the verdict, the maps, single events, the averages, the metrics, traces, spectra, the
    time line of events, and a methods paragraph with references. See :doc:`/reports`.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed in place.
    raw, clean : mne.io.Raw | mne.Epochs
        The same samples before and after cleaning, by this package or by any other means.
    model : OcularModel | None
        The model that cleaned the data, for its maps and for the test with known signals of
        :func:`evaluate`. It also tells the method, if ``clean`` was saved and read again.
    truth, picks, eog, events
        As in :func:`evaluate`. If the cleaning was given ``eog`` or ``events``, give them here too.
    title : str
        The section's title. Give each cleaning in a report its own.
    tags : str | list of str
        The tags by which the report's reader can filter.
    replace : bool
        Whether to replace the parts of an earlier section with this title, rather than add to it.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    mne.Report
        The same report.

    Examples
    --------
    >>> import mne
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> model = mo.fit_ocular(raw, verbose=False)
    >>> clean = model.apply(raw, verbose=False)
    >>> report = mo.add_to_report(mne.Report(verbose=False), raw, clean, model=model, verbose=False)
    >>> report.save("report.html")  # doctest: +SKIP
    """
    add_sections(
        report,
        raw,
        clean,
        model=model,
        truth=truth,
        picks=picks,
        eog=eog,
        events=events,
        title=title,
        tags=tags,
        replace=replace,
        verbose=verbose,
    )
    return report
