"""The measures of a cleaning as findings, with the remedies that suit how it was made."""

from typing import NamedTuple

from .._core.findings import Finding
from .._detect.findings import PROTECT, to_keep, to_remove
from .audit import Measure

# The three figures of the verdict, by their public names.
LEFT, BETWEEN, IN_BLINKS = "eyes_left_pct", "suspect_pct", "brain_lost_pct"


class Wording(NamedTuple):
    """The figure that a kind of measure is part of, if any, its label there, and its warning."""

    figure: str
    label: str
    cause: str


_STAYS, _LOST = "Eye activity seems to be left", "Brain activity was removed with the eyes"
_SUSPECT = "What was removed may be brain activity"
KINDS = {
    "blinks left": Wording(
        LEFT, "The average blink", _STAYS + ": the average blink kept {} of its size."
    ),
    "blinks missed": Wording(
        LEFT, "Blinks that were missed", _STAYS + ": {} of the blinks kept over half their size."
    ),
    "gaze left": Wording(
        LEFT, "Horizontal gaze", _STAYS + ": horizontal shifts of gaze kept {} of their size."
    ),
    "slow gaze left": Wording(
        LEFT, "Slow horizontal gaze", _STAYS + ": slow shifts of gaze kept {} of their size."
    ),
    "unconfirmed removal": Wording(
        BETWEEN,
        "Removed, though no eye event is certain",
        _SUSPECT + ": a channel changed by {}, though no blinks or saccades are certain.",
    ),
    "episode lost": Wording(
        BETWEEN,
        "Lost from the worst episode",
        _SUSPECT + ", or another artifact: an episode with a steady rhythm, or with a topography "
        "that the eyes do not have, lost {} of itself.",
    ),
    "fast activity lost": Wording(
        BETWEEN,
        "Lost from 6 to 13 Hz",
        _LOST + ": between blinks, {} of the signal from 6 to 13 Hz is gone.",
    ),
    "signal added": Wording(
        BETWEEN, "Added", "The cleaning added a signal: the amplitude grew by {}."
    ),
    "response lost": Wording(
        "",
        "Lost from a known response",
        _LOST + ": at one place, a known brain response lost {} of its size.",
    ),
    "lost around blinks": Wording(
        IN_BLINKS,
        "Outside the eyes' topographies",
        _LOST + ": during blinks, {} of the signal outside the eyes' topographies is gone.",
    ),
    "lost in blinks": Wording(
        IN_BLINKS,
        "Of a known signal, where blinks are largest",
        _LOST + ": a known signal that was added during blinks lost {} of its size.",
    ),
}
_AUTO = "use method='auto'"
# Under this share left, the eyes were found, and a lower threshold would change nothing.
_FOUND = 0.5


class Settings(NamedTuple):
    """How the data were cleaned, as far as it is known.

    Attributes
    ----------
    method : str
        Its name, or nothing.
    threshold : float | None
        The threshold, if the method has one.
    search : bool
        False if only marked spans were cleaned.
    spares : bool
        Whether the user kept some of the model's maps.
    """

    method: str = ""
    threshold: float | None = None
    search: bool = True
    spares: bool = False


def as_finding(measure: Measure, settings: Settings) -> Finding:
    """Return a measure in words, without its times."""
    cause = KINDS[measure.kind].cause.format(f"{measure.share:.0%}")
    remedy = "" if measure.severity == "note" else _remedy(measure, settings)
    return Finding(measure.kind, cause, remedy, severity=measure.severity)


def _remedy(measure: Measure, settings: Settings) -> str:
    kind, is_auto = measure.kind, settings.method == "auto"
    if KINDS[kind].figure == LEFT:
        return f"If it is ocular, {_to_remove_more(measure, settings)}."
    if kind in ("unconfirmed removal", "episode lost", "signal added"):
        other = "" if is_auto else f", or {_AUTO}"
        if kind == "unconfirmed removal" and settings.threshold is not None:
            other = f", or {to_keep(max(settings.threshold, 0.98))}"
        when = "To avoid it" if kind == "signal added" else "If it is not ocular"
        return f"{when}, {PROTECT}{other}."
    if not is_auto:
        return f"To keep more of it, {_AUTO}."
    if KINDS[kind].figure == IN_BLINKS:
        return "If that activity matters, drop the trials with blinks, which measure_blinks lists."
    return (
        "To change only the blinks and saccades, pass them as events= with search=False. Smaller "
        "eye movements then stay."
    )


def _to_remove_more(measure: Measure, settings: Settings) -> str:
    if not settings.search:
        return "leave out search=False, and name what must stay in protect="
    if settings.spares:
        return "put all maps back into model.exclude"
    if settings.threshold is None:
        return _AUTO
    if measure.share < _FOUND and measure.kind != "blinks missed":
        return "use method='regression', which removes more of it and of the brain activity"
    return (
        f"{to_remove(settings.threshold)}, or fit a model on these data if it was fitted on others"
    )
