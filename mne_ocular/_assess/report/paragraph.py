"""The methods paragraph for a paper, filled in from what was run."""

from math import isnan
from typing import Any

import mne
import numpy as np

from ... import __version__
from ..._api.pipeline import NOTHING_FOUND, make_method
from ..._api.run import Run
from ..._core import html
from ..._core.log import counted
from ..quality import Quality
from ..quality.change import untouched
from ..quality.pair import Pair

MNE_REFERENCE = (
    "Gramfort A, Luessi M, Larson E, Engemann DA, Strohmeier D, Brodbeck C, Goj R, Jas M, "
    "Brooks T, Parkkonen L, Hämäläinen M (2013). MEG and EEG data analysis with MNE-Python. "
    "Frontiers in Neuroscience 7, 267. doi:10.3389/fnins.2013.00267"
)
_SENSORS = {"eeg": "EEG channel", "mag": "magnetometer", "grad": "gradiometer"}
_UNKNOWN = (
    "These data carry no record of how they were cleaned: other software did it, or they were read "
    "from a file or made anew. Fill in the method yourself, or pass the model as model=."
)


def methods_html(pair: Pair, quality: Quality, run: Run | None) -> html.Markup:
    """Return the paragraph and its references, with what the writer should know."""
    software = software_text(__version__, mne.__version__)
    cited: tuple[str, ...] = ()
    if run is None:
        sentences = [
            "Ocular artifacts were removed with [method].",
            f"The result was assessed with {software}.",
        ]
    elif _was_skipped(run):
        sentences = [
            f"The data were screened for ocular artifacts using {software}.",
            f"{_settings(run)} The method changed nothing.",
        ]
    elif NOTHING_FOUND in run.notes:
        cited = run.references
        sentences = [
            f"The data were screened for ocular artifacts with {run.summary}, using {software}.",
            f"{_settings(run)} The method changed nothing.",
        ]
    else:
        cited = run.references
        sentences = [
            f"Ocular artifacts were removed with {run.summary}, using {software}.",
            _settings(run),
        ]
    paragraph = " ".join(
        [*sentences, *_limits(pair, run), _findings(pair, quality), *_outcome(quality)]
    )
    parts = [
        html.tag("p", _UNKNOWN, class_="alert alert-secondary") if run is None else "",
        html.tag("p", paragraph),
        html.tag("h6", "References"),
        html.bullets(sorted({*cited, MNE_REFERENCE})),
    ]
    log = [f"Learned: {run.learned}." if run.learned else "", *run.notes] if run else []
    if any(log):
        parts += [html.tag("h6", "From the log"), html.bullets(filter(None, log))]
    return html.join(parts)


def _was_skipped(run: Run) -> bool:
    """Return whether no stage of the method ran, because it needs events and none were found."""
    idle = NOTHING_FOUND in run.notes and not len(run.events)
    return idle and make_method(run.method, run.options).gated


def software_text(own_version: str, mne_version: str) -> str:
    """Return the software as the paragraph cites it."""
    return f"mne_ocular {own_version} and MNE-Python {mne_version} (Gramfort et al., 2013)"


def settings_text(method: str, options: dict[str, Any]) -> str:
    """Return a method and its options as arguments. Arrays are named, not printed."""
    return ", ".join(
        f"{name}={'[array]' if isinstance(value, np.ndarray) else repr(value)}"
        for name, value in {"method": method, **options}.items()
    )


def _settings(run: Run) -> str:
    return f"It was run with {settings_text(run.method, run.options)}."


def _limits(pair: Pair, run: Run | None) -> list[str]:
    """Return how the user limited the cleaning."""
    sentences = []
    if run and (seconds := np.diff(untouched(pair, run)).sum() / pair.sfreq):
        which = "Protected spans" if run.search else "Data outside the marked ocular spans"
        sentences.append(f"{which} ({seconds:.1f} s in all) were left unchanged.")
    if run and run.spares:
        sentences.append("Only a chosen subset of the estimated ocular components was removed.")
    return sentences


def _findings(pair: Pair, quality: Quality) -> str:
    sensors = _series([counted(rows.sum(), _SENSORS[name]) for name, rows in pair.types.items()])
    extent = f"{pair.n_times / pair.sfreq:.1f} s"
    if pair.recording.is_epochs:
        extent = f"{counted(len(pair.recording.source.inst), 'epoch')}, {extent} in all"
    how = "found" if pair.recording.given_events is None else "marked"
    return (
        f"In the data ({sensors}, {pair.sfreq:g} Hz, {extent}), "
        f"{counted(quality.n_blinks, 'blink')} and {counted(quality.n_saccades, 'saccade')} "
        f"were {how}."
    )


def _outcome(quality: Quality) -> list[str]:
    def figures(name: str, digits: int) -> str:
        return _series(
            [
                f"{metrics[name]:.{digits}f}%" + (f" ({_SENSORS[t]}s)" if len(quality) > 1 else "")
                for t, metrics in quality.items()
                if not isnan(metrics[name])
            ]
        )

    sentences = []
    if left := figures("blink_left_pct", 0):
        sentences.append(f"Afterwards the blink-locked average had {left} of its former amplitude.")
    if changed := figures("quiet_change_pct", 1):
        sentences.append(
            f"Spans free of ocular events changed by {changed} in root mean square, which includes "
            "the removal of eye movements too small to detect."
        )
    return sentences


def _series(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
