"""Looking at a cleaning in MNE's browser, and editing its events there."""

from contextlib import suppress
from typing import Any

import mne
import numpy as np

from .._audit.data import AuditData, can_audit
from .._contract import Recording, marks
from .._contract.scope import Scope
from .._contract.source import Source
from .._core.events import Events, mask_to_spans
from .._core.log import log_level, logger
from .._core.signal import band_pass
from .._core.typing import Eog, FloatArray, Instance, Marks, Picks, Verbose
from .model import OcularModel
from .remove import apply_and_find, remove_and_fit

# For the display only, and chosen by eye: the channels and seconds on a page, the band in hertz
# that keeps drift and hum off it, and the percentile of the size that fills a trace's whole height.
_N_CHANNELS, _SECONDS, _BAND, _FULL_HEIGHT = 4, 15.0, (0.1, 30.0), 99.5
_TITLE = "B is a blink and S a saccade. Press 'a' to edit. What you delete stays in the data."
# Whole words would run into each other.
_LETTERS = {"blink": "B", "saccade": "S"}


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

    The browser shows the eye sources, and before and after cleaning the channels that blinks and
    saccades reach most, all from 0.1 to 30 Hz. Spans called B and S are the blinks and saccades,
    and lines mark the task's events.

    Press ``a`` to add, move or delete annotations, and close the window to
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
        added. An event that was deleted comes back as ``"protect"``. As ``events=marks``, they make
        :func:`remove_ocular` leave those spans as they are, and clean all the rest in full.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> marks = mo.review_ocular(raw)
    >>> clean = mo.remove_ocular(raw, events=marks)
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
        shown = _renamed(marks.as_annotations(found, view), _LETTERS)
        start, stop = mask_to_spans(Scope(source, events, protect, True, lambda _: None).protected)
        shown.append(
            start / source.sfreq, (stop - start) / source.sfreq, [marks.PROTECT] * len(start)
        )
        view.set_annotations(shown)
        browser = view.plot(
            **_task_lines(source),
            event_color="black",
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
    return marks.on_clock(_with_deleted(view, found), raw)


def _renamed(annotations: mne.Annotations, names: dict[str, str]) -> mne.Annotations:
    present = {old: new for old, new in names.items() if old in annotations.description}
    return annotations.copy().rename(present, verbose="error")


def _with_deleted(view: mne.io.RawArray, shown: Events) -> mne.Annotations:
    """Return the edited marks, with a protected span for each event that no mark covers now."""
    edited = _renamed(view.annotations, {letter: word for word, letter in _LETTERS.items()})
    sfreq, (start, stop, labels) = view.info["sfreq"], Source(view).spans(edited)
    remaining = Events(start, np.maximum(stop, start + 1).clip(max=view.n_times), np.array(labels))
    counts = np.array([marks.is_ocular(text) or marks.is_protect(text) for text in labels], bool)
    deleted = shown.apart_from(remaining[counts], view.n_times)
    lengths = deleted.stop - deleted.start
    return edited.append(deleted.start / sfreq, lengths / sfreq, [marks.PROTECT] * len(deleted))


def _task_lines(source: Source) -> dict[str, Any]:
    """Return the browser's arguments that draw the task's events as lines."""
    samples, labels = marks.task_events(source, slice(0, source.n_times))
    names, codes = np.unique(labels, return_inverse=True)
    event_id = {str(name): code for code, name in enumerate(names, 1)}
    return (
        {"events": np.c_[samples, 0 * samples, codes + 1], "event_id": event_id} if labels else {}
    )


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
    for pick in _channels(raw, clean):
        names += [f"{raw.ch_names[pick]} {when}" for when in ("before", "after")]
        types += raw.get_channel_types([pick]) * 2
        rows += [shown(each.get_data([pick]))[0] for each in (raw, clean)]
    data = np.array(rows)
    scalings = {kind: max(map(_size, data[np.equal(types, kind)])) or 1 for kind in set(types)}
    return mne.io.RawArray(data, mne.create_info(names, sfreq, types), verbose="error"), scalings


def _size(signal: FloatArray) -> float:
    return float(np.percentile(np.abs(signal), _FULL_HEIGHT))


def _channels(raw: mne.io.BaseRaw, clean: Instance) -> list[int]:
    """Return the sensors that changed most, and one at each side of the head, for saccades."""
    with log_level("error"):
        recording = Recording(raw)
    before, after = (np.nan_to_num(each.get_data(recording.picks)) for each in (raw, clean))
    order = np.argsort(-(before - after).std(axis=1) / recording.scale, kind="stable").tolist()
    side = AuditData(recording).topography.horizontal if can_audit(recording) else np.zeros(1)
    sides = [int(side.argmin()), int(side.argmax())] if side.any() else []
    rows = list(dict.fromkeys([*order[: _N_CHANNELS - 2], *sides, *order]))[:_N_CHANNELS]
    return recording.picks[rows].tolist()
