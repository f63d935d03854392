"""A report's section on what an online cleaner learned, and when."""

from typing import TYPE_CHECKING

import mne
import numpy as np
from matplotlib.figure import Figure

from ..._api.online.history import History
from ..._core import html
from ..._core.signal import unit
from ..._core.typing import FloatArray
from ..._methods.engine import Components
from ..figures import style
from ..figures.maps import draw_patterns
from .place import Place, any_script

if TYPE_CHECKING:
    from ..._api.online.cleaner import OnlineCleaner

_COLOURS = (style.AFTER, style.BEFORE, style.EVENTS["saccade"], style.EVENTS["blink"])
_CONVERGED = 0.9
_CAPTION = (
    "For each map now removed: how well the closest map of the time matched it, and that map's "
    "eye score. A rise in the non-stationarity index, where the method has one, means that the "
    "data stopped fitting the decomposition."
)


def add_section(
    place: Place,
    cleaner: "OnlineCleaner",
    history: History,
    present: Components,
    seconds: float,
) -> None:
    """Add the cleaner's state, the maps that it removes, and their convergence."""
    if not history.times:
        raise ValueError("The cleaner has processed no samples yet. Report on it after it has run.")
    sfreq = cleaner.info["sfreq"]
    info = mne.pick_info(
        cleaner.info, [cleaner.info["ch_names"].index(n) for n in cleaner.ch_names]
    )
    # The largest sensor type is the one that maps are compared on: types differ in their units.
    types = np.array(info.get_channel_types())
    rows = types == max(sorted(set(types)), key=list(types).count)
    shown = np.flatnonzero(present.removed)
    shown = shown[np.argsort(-np.linalg.norm(present.maps[rows][:, shown], axis=0))][
        : len(_COLOURS)
    ]
    labels = [f"component {k}" for k in shown]
    likeness, scores = convergence(history, present.maps[:, shown], rows)

    facts: list[tuple[str, object]] = [
        ("Method", cleaner.method),
        ("Channels cleaned", len(cleaner.ch_names)),
        ("Latency", f"{cleaner.latency} samples ({1000 * cleaner.latency / sfreq:.0f} ms)"),
        ("Processed", f"{seconds:.1f} s"),
        ("Ready", "yes" if cleaner.ready else "no: samples have passed through uncleaned"),
    ]
    if len(present.scores):
        facts.append(("Components removed", f"{present.removed.sum()} of {len(present.scores)}"))
    for label, curve in zip(labels, likeness.T, strict=True):
        if (curve >= _CONVERGED).any():
            found = history.times[np.argmax(curve >= _CONVERGED)]
            facts.append((f"First map like {label} (r ≥ {_CONVERGED})", f"{found:.1f} s"))
    parts: dict[str, str | Figure] = {"State": html.table(["", "Now"], facts)}
    if len(shown):
        maps = dict(zip(labels, present.maps[:, shown].T, strict=True))
        with any_script():
            parts["Maps being removed"] = style.drawn(draw_patterns, maps, info)
    if any(len(entry.scores) for entry in history.entries):
        parts["Convergence"] = _curves(history, labels, likeness, scores)
    place.add(parts, {"Convergence": _CAPTION})


def convergence(
    history: History, maps: FloatArray, rows: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """Return each map's best correlation with those of each snapshot, and that one's score."""
    likeness, scores = np.full((2, len(history.times), maps.shape[1]), np.nan)
    for k, entry in enumerate(history.entries):
        if len(entry.scores) and maps.size:
            then, now = (
                unit(m[rows].astype(float), centre=rows.sum() > 2) for m in (entry.maps, maps)
            )
            correlations = np.abs(then.T @ now)
            likeness[k], scores[k] = correlations.max(axis=0), entry.scores[correlations.argmax(0)]
    return likeness, scores


def _curves(
    history: History, labels: list[str], likeness: FloatArray, scores: FloatArray
) -> Figure:
    index = np.array([entry.nonstationarity for entry in history.entries])
    panels = [("Correlation with\nthe present map", likeness), ("Eye score", scores)]
    if not labels:
        best = [entry.scores.max() if len(entry.scores) else np.nan for entry in history.entries]
        panels = [("Highest\neye score", np.array(best)[:, None])]
    n_rows = len(panels) + bool(np.isfinite(index).any())
    figure = Figure(layout="constrained")
    axes = style.grid(figure, 0.6 + 1.7 * n_rows, n_rows, sharex=True)[:, 0]
    for ax, (name, curves) in zip(axes, panels, strict=False):
        for k, curve in enumerate(curves.T):
            ax.plot(history.times, curve, color=_COLOURS[k], label=labels[k] if labels else None)
        ax.set(ylabel=name, ylim=(min(0.6, np.nanmin(curves)) - 0.02, 1.02))
    if n_rows > len(panels):
        axes[-1].plot(history.times, index, color=style.MUTED)
        axes[-1].set(ylabel="Non-stationarity\nindex", ylim=(0, None))
    axes[-1].set(xlabel="Time since the stream began (s)", xlim=(0, None))
    if labels:
        style.legend(figure, axes[0])
    return figure
