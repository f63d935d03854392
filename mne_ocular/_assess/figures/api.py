"""The public plotting functions."""

from typing import TYPE_CHECKING

from ..._core.log import log_level
from ..._core.typing import Eog, Instance, Marks, Picks, Verbose
from ..quality import summaries, sums
from ..quality.pair import Pair
from . import curves, maps, style, traces

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_traces(
    raw: Instance,
    clean: Instance,
    *,
    start: float | None = None,
    duration: float = traces.DURATION,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    show: bool = True,
    verbose: Verbose = None,
) -> "Figure":
    """Plot a stretch of the data before and after cleaning, with the ocular events shaded.

    Up to 12 channels are all shown. Of more, a few are chosen, from those that the eyes reach most
    down to the one that they reach least. For display, offsets, drift, mains hum and activity above
    40 Hz are taken out of both versions.

    Parameters
    ----------
    raw, clean : mne.io.Raw | mne.Epochs
        The same samples before and after cleaning.
    start : float | None
        Seconds from the first sample, with epochs laid end to end. None finds a stretch with
        several events.
    duration : float
        The seconds to show.
    picks, eog, events
        The channels, and where the ocular events come from, as in :func:`evaluate`.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each sensor type.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> clean = mo.remove_ocular(raw, verbose=False)
    >>> fig = mo.plot_traces(raw, clean, start=5, show=False, verbose=False)
    """
    with log_level(verbose):
        pair = Pair(raw, clean, picks=picks, eog=eog, events=events)
        return style.shown(traces.draw, pair, traces.window(pair, start, duration), show=show)


def plot_blink_average(
    raw: Instance,
    clean: Instance,
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    show: bool = True,
    verbose: Verbose = None,
) -> "Figure":
    """Plot each channel's average around the blinks, before and after cleaning.

    Brain activity averages out and what is left of the blinks does not, so this shows remains that
    single traces hide.

    Parameters
    ----------
    raw, clean : mne.io.Raw | mne.Epochs
        The same samples before and after cleaning.
    picks, eog, events
        The channels, and where the ocular events come from, as in :func:`evaluate`.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each sensor type, or a remark if there are no blinks.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> clean = mo.remove_ocular(raw, verbose=False)
    >>> fig = mo.plot_blink_average(raw, clean, show=False, verbose=False)
    """
    with log_level(verbose):
        pair = Pair(raw, clean, picks=picks, eog=eog, events=events)
        (average,) = pair.collect(summaries.blink_average)
        return style.shown(curves.draw_blink_average, pair, average, show=show)


def plot_removed(
    raw: Instance,
    clean: Instance,
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    show: bool = True,
    verbose: Verbose = None,
) -> "Figure":
    """Plot the topographies of what was removed at blinks, at saccades and in quiet spans.

    What was removed should lie around the eyes. EEG channels without a position get the one that
    their name tells. A sensor type with fewer than six positions is drawn as bars.

    Parameters
    ----------
    raw, clean : mne.io.Raw | mne.Epochs
        The same samples before and after cleaning.
    picks, eog, events
        The channels, and where the ocular events come from, as in :func:`evaluate`.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each sensor type.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> clean = mo.remove_ocular(raw, verbose=False)
    >>> fig = mo.plot_removed(raw, clean, show=False, verbose=False)
    """
    with log_level(verbose):
        pair = Pair(raw, clean, picks=picks, eog=eog, events=events)
        parts = pair.collect(summaries.blink_average, summaries.removed_levels)
        return style.shown(maps.draw_removed, pair, *parts, show=show)


def plot_spectra(
    raw: Instance,
    clean: Instance,
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    show: bool = True,
    verbose: Verbose = None,
) -> "Figure":
    """Plot the power before and after cleaning, and their correlation at each frequency.

    Eye activity lies below about 10 Hz. Above that, the spectra should agree and the
    correlation should be near 1.

    Parameters
    ----------
    raw, clean : mne.io.Raw | mne.Epochs
        The same samples before and after cleaning.
    picks, eog, events
        The channels, and where the ocular events come from, as in :func:`evaluate`.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    matplotlib.figure.Figure
        A row for each sensor type, up to 100 Hz.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> clean = mo.remove_ocular(raw, verbose=False)
    >>> fig = mo.plot_spectra(raw, clean, show=False, verbose=False)
    """
    with log_level(verbose):
        pair = Pair(raw, clean, picks=picks, eog=eog, events=events)
        (spectra,) = pair.collect(summaries.spectra)
        correlation = sums.correlation_curves(pair, spectra)
        return style.shown(curves.draw_spectra, pair, spectra, correlation, show=show)


def plot_timeline(
    raw: Instance,
    clean: Instance,
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    show: bool = True,
    verbose: Verbose = None,
) -> "Figure":
    """Plot when the blinks and saccades were, and the size of the data before and after.

    Peaks that remain after cleaning are missed events, or artifacts of another kind.

    Parameters
    ----------
    raw, clean : mne.io.Raw | mne.Epochs
        The same samples before and after cleaning.
    picks, eog, events
        The channels, and where the ocular events come from, as in :func:`evaluate`.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    matplotlib.figure.Figure
        The events, and below them a panel for each sensor type.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=20, verbose=False)
    >>> clean = mo.remove_ocular(raw, verbose=False)
    >>> fig = mo.plot_timeline(raw, clean, show=False, verbose=False)
    """
    with log_level(verbose):
        pair = Pair(raw, clean, picks=picks, eog=eog, events=events)
        (power,) = pair.collect(summaries.timeline)
        return style.shown(curves.draw_timeline, pair, power, show=show)
