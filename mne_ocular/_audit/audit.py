"""Measuring any cleaning, from the data before it and what it removed.

Nothing here uses the detector, its events or its network, so that their errors can show.
"""

from typing import NamedTuple

import numpy as np

from .._core.typing import FloatArray, IntArray
from .._detect.topography import SIDEWAYS, UPWARD
from .data import AuditData, Removal
from .eye_events import SACCADE, SLOW, find_blinks, find_shifts
from .harm import EYE_PATTERNS, Harm, Share

# The share up to which each measure is no problem. These were set on half of the recordings that
# docs/benchmarks/verdict.rst names, between the values of cleanings that worked and that failed.
LIMITS = {
    "blinks left": 0.25,
    "blinks missed": 0.15,
    "gaze left": 0.2,
    "slow gaze left": 0.5,
    "unconfirmed removal": 0.1,
    "episode lost": 0.2,
    "fast activity lost": 0.25,
    "signal added": 0.2,
    "lost around blinks": 0.25,
}
# From this share on, a cleaning failed more than it worked. It is not tuned.
_MOSTLY = 0.5
# On few sensors, shifts of gaze count from this share of the blinks' size.
_BESIDE_BLINKS = 0.75
# A removal that correlates this well with an EOG is the eyes', however faint they are elsewhere.
_FOLLOWS_EOG = 0.5


class Measure(NamedTuple):
    """A share of the eye activity that is left, or of other activity that was changed.

    Attributes
    ----------
    kind : str
        What it is a share of.
    share, limit : float
        Its value, and the value up to which it is no problem. 1 is all.
    samples : ndarray of int
        Where it shows, the worst place first.
    conclusive : bool
        Whether a large value has no harmless explanation.
    """

    kind: str
    share: float
    limit: float
    samples: IntArray
    conclusive: bool = False

    @property
    def severity(self) -> str:
        """That of a `Finding` about it."""
        if self.share <= self.limit:
            return "note"
        return "bad" if self.conclusive and self.share > _MOSTLY else "check"


def measure(data: AuditData, removed: FloatArray | None, *, quick: bool = False) -> list[Measure]:
    """Return the measures that these data allow, of a cleaning that removed this, or nothing.

    With ``quick``, those are left out that only the verdict has time for.
    """
    removal, dense = Removal(data, removed), data.topography.dense
    found: list[Measure] = []

    def add(kind: str, result: Share, conclusive: bool = False, limit: float = 0) -> None:
        if np.isfinite(share := result[0]):
            samples = data.grid.samples[result[1]]
            found.append(Measure(kind, max(share, 0), limit or LIMITS[kind], samples, conclusive))

    (blinks, rhythms), between = find_blinks(data), data.usable.copy()
    has_eyes, eyes = blinks is not None and blinks.certain, [blinks.pattern] if blinks else []
    if blinks is not None:
        share, at, n_missed = blinks.left(removal.reach(data.vertical) @ removal.courses)
        add("blinks left", (share, at), has_eyes)
        if has_eyes and n_missed and share <= LIMITS["blinks left"]:
            add("blinks missed", (n_missed / len(at), at[:n_missed]))
        between[blinks.index] = False
    for kind, seconds in [("gaze left", SACCADE), ("slow gaze left", SLOW)][: 1 if quick else 2]:
        if (shifts := find_shifts(data, seconds)) is None:
            continue
        has_eyes = True
        eyes.append(shifts.pattern)
        # Few sensors cannot tell small shifts from a loose electrode.
        if dense or blinks is None or shifts.size > _BESIDE_BLINKS * blinks.size:
            left = shifts.left(removal.reach(data.horizontal) @ removal.unfiltered)
            add(kind, left[:2], limit=LIMITS[kind] if dense else _MOSTLY)
    if not len(removal.courses):
        return found
    harm = Harm(data, removal, eyes)
    added = [harm.added()] if quick else [harm.added(), harm.added_drift()]
    add("signal added", max(added, key=lambda each: each[0]), True)
    foreign = _is_foreign(data, removal)
    if not has_eyes and harm.follows_eog() < _FOLLOWS_EOG:
        add("unconfirmed removal", harm.of_all(), foreign or bool(dense and rhythms.any()))
        return found
    add("episode lost", harm.of_episodes(between, rhythms), foreign)
    if not quick:
        add("fast activity lost", harm.of_fast_activity(between))
    if blinks is not None:
        add("lost around blinks", harm.during(blinks))
    return found


def _is_foreign(data: AuditData, removal: Removal) -> bool:
    """Return whether the sensors show that what was removed does not come from the eyes."""
    if not data.topography.dense or removal.patterns.shape[1] > EYE_PATTERNS:
        return data.topography.dense
    main = removal.patterns[:, :1] / np.where(data.weights > 0, data.weights, 1)[:, None]
    return all(data.topography.likeness(main, axis)[0] < 0 for axis in (UPWARD, SIDEWAYS))
