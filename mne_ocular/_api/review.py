"""Looking at a cleaning in MNE's browser, and editing its events there."""

from contextlib import suppress
from typing import Any

import mne
import numpy as np

from .._contract import marks
from .._contract.channels import SENSOR_TYPES
from .._contract.scope import Scope
from .._contract.source import Source
from .._core.events import mask_to_spans
from .._core.log import log_level, logger
from .._core.signal import band_pass, robust_std
from .._core.typing import Eog, FloatArray, Instance, Marks, Picks, Verbose
from .model import OcularModel
from .remove import apply_and_find, remove_and_fit

# For the display only, and chosen by eye: the channels and seconds on a page, the band in hertz
# that keeps drift and hum off it, and the percentile of the size that fills a trace's whole height.
_N_CHANNELS, _SECONDS, _BAND, _FULL_HEIGHT = 3, 20.0, (0.1, 30.0), 99.5
_TITLE = f"Press 'a' to edit. Call a span {marks.PROTECT!r} to keep it as it is."


def review_ocular(
    raw: mne.io.BaseRaw,
    method: str | OcularModel = "auto",
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    protect: Marks = None,
    search: bool = True,
    verbose: Verbose = None,
    **options: Any,
) -> mne.Annotations:
    """Show a cleaning in MNE's browser, and return its events as they were edited there.

    The browser shows the eye sources, and the three channels that change most, before and after,
    all from 0.1 to 30 Hz. Press ``a`` to add, move or delete annotations, and close the window to
    go on. The traces are not updated. :func:`mne.viz.set_browser_backend` chooses between
    Matplotlib and Qt. Matplotlib waits until all of its windows are closed.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed.
    method : str | OcularModel
        A name in :data:`METHODS`, or a fitted model to apply.
    picks, eog, events, protect, search, verbose
        As in :func:`remove_ocular`. Pass an earlier result as ``events`` to edit it further.
    **options
        The method's own options.

    Returns
    -------
    marks : mne.Annotations
        The spans called ``"blink"``, ``"saccade"`` and ``"protect"``, and any others that were
        added. As ``events=marks, search=False``, they make :func:`remove_ocular` change only the
        blinks and saccades that are left, and nothing that is called ``"protect"``.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> marks = mo.review_ocular(raw)
    >>> clean = mo.remove_ocular(raw, events=marks, search=False)
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be a Raw, not {type(raw).__name__}. Review the continuous recording; the "
            "marks also suit the epochs that are made from it."
        )
    shared: dict[str, Any] = {"events": events, "protect": protect, "search": search}
    model: OcularModel | None
    with log_level(verbose):
        if not isinstance(method, OcularModel):
            clean, model, found, _ = remove_and_fit(
                raw, method, options, picks=picks, eog=eog, **shared
            )
        elif options or picks is not None or eog is not None:
            raise ValueError("A model has its own picks, eog and options. Leave them out.")
        else:
            clean, model, found, _ = apply_and_find(method, raw, **shared)
        view, scalings = _view(raw, clean, model)
        source = Source(raw)
        if events is not None:  # as the user drew them, not widened
            found = marks.given_events(source, events, exact=True) or found
        shown = marks.as_annotations(found, view)
        start, stop = mask_to_spans(Scope(source, events, protect, True, lambda _: None).protected)
        shown.append(
            start / source.sfreq, (stop - start) / source.sfreq, [marks.PROTECT] * len(start)
        )
        view.set_annotations(shown)
        browser = view.plot(
            duration=_SECONDS,
            n_channels=len(view.ch_names),
            scalings=scalings,
            group_by="original",
            clipping=None,
            title=_TITLE,
            block=True,
        )
        if _is_open(browser):
            logger.warning(
                "The browser did not wait for edits, so the marks are returned as they were found. "
                "Install mne-qt-browser and PySide6, or in a notebook run '%matplotlib qt' first."
            )
    return marks.on_clock(view.annotations, raw)


def _is_open(browser: Any) -> bool:
    """Return whether a figure is still open, as with a Matplotlib backend that has no windows."""
    import matplotlib.pyplot as plt

    return isinstance(browser, plt.Figure) and plt.fignum_exists(browser.number)


def _view(
    raw: mne.io.BaseRaw, clean: Instance, model: OcularModel | None
) -> tuple[mne.io.RawArray, dict[str, float]]:
    """Return the traces to browse, from time 0, and the scale of each type of channel."""
    segments, sfreq = Source(raw).segments, raw.info["sfreq"]

    def shown(data: FloatArray) -> FloatArray:
        return band_pass(np.nan_to_num(data, posinf=0, neginf=0), sfreq, *_BAND, segments)

    names, types, rows, sources = [], [], [], None
    with suppress(ValueError):  # the model has no maps, or none that hold for these channels
        sources = None if model is None else model.get_sources(raw, verbose="error")
    if sources is not None:
        names, types = list(sources.ch_names), ["misc"] * len(sources.ch_names)
        rows = [row / (_size(row) or 1) for row in shown(sources.get_data())]
    for pick in _most_changed(raw, clean):
        names += [f"{raw.ch_names[pick]}\n{when}" for when in ("before", "after")]
        types += raw.get_channel_types([pick]) * 2
        rows += [shown(each.get_data([pick]))[0] for each in (raw, clean)]
    data = np.array(rows)
    scalings = {kind: max(map(_size, data[np.equal(types, kind)])) or 1 for kind in set(types)}
    return mne.io.RawArray(data, mne.create_info(names, sfreq, types), verbose="error"), scalings


def _size(signal: FloatArray) -> float:
    return float(np.percentile(np.abs(signal), _FULL_HEIGHT))


def _most_changed(raw: mne.io.BaseRaw, clean: Instance) -> list[int]:
    """Return the good sensors that changed most, each against the usual size of its type."""
    types = np.array(raw.get_channel_types())
    picks = np.flatnonzero(np.isin(types, SENSOR_TYPES) & ~np.isin(raw.ch_names, raw.info["bads"]))
    before, after = (np.nan_to_num(each.get_data(picks)) for each in (raw, clean))
    change, size = (before - after).std(axis=1), robust_std(np.diff(before))
    for kind in set(types[picks]):
        change[types[picks] == kind] /= np.median(size[types[picks] == kind]) or 1
    return picks[np.argsort(-change, kind="stable")[:_N_CHANNELS]].tolist()
