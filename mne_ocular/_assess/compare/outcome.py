"""What is known of one method after a comparison."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ..quality import Quality
from ..quality.catalogue import METRICS, Metric
from ..quality.known import DURING, MOVEMENT, RESPONSE, KnownResults
from .conditions import Removal

# The metrics of `evaluate`, and those that take more than a recording and its cleaned copy.
COLUMNS = METRICS | {
    DURING: Metric(
        label="Brain kept during blinks (%)",
        reading="How much of a known brain signal, added during the blinks, comes through at the "
        "channel where they are largest. 100 is ideal, and erasing the blinks scores 0.",
    ),
    "seconds": Metric(label="Time (s)", reading="One run, after a first that paid for imports."),
    "relative_time": Metric(
        label="Time relative to regression",
        reading="Missing if regression cannot run on these data.",
    ),
    RESPONSE: Metric(
        label="Known brain response kept (%)",
        reading="How much of a response comes through, at its worst place. 100 is ideal.",
    ),
    MOVEMENT: Metric(
        label="Known small eye movement left (%)",
        reading="How much of a small eye movement comes through. 0 is ideal.",
    ),
}
# The figures that sum a method up, with their headings.
HEADLINE = {
    "eyes_left_pct": "Eye activity left (%)",
    "brain_lost_pct": "Brain activity lost during blinks (%)",
    **{name: COLUMNS[name].label for name in (RESPONSE, MOVEMENT, "gain_db", "seconds")},
}


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A method's results, or the reason why it has none."""

    reason: str = ""
    quality: Quality | None = None
    # By sensor type and condition.
    removal: dict[tuple[str, str], Removal] = field(default_factory=dict)
    known: KnownResults = field(default_factory=lambda: KnownResults({}))
    # Whether sensors took the place of an EOG that the method needs.
    stand_in: bool = False
    seconds: float = np.nan
    relative_time: float = np.nan

    def value(self, ch_type: str, name: str) -> float:
        """Return one of `COLUMNS`, or NaN."""
        if name in (DURING, RESPONSE, MOVEMENT):
            return min(
                (k.by_type[ch_type] for k in self.known.passed.get(name, ())), default=np.nan
            )
        if name not in METRICS:
            return getattr(self, name)
        return np.nan if self.quality is None else self.quality[ch_type][name]

    def headline(self, name: str) -> float:
        """Return one of `HEADLINE`, or NaN. The gain is that of the worst sensor type."""
        if self.quality is None or name == "seconds":
            return self.seconds
        if name == "gain_db":
            return float(np.min([each.get(name, np.nan) for each in self.quality.values()]))
        return self.quality.summary[name]

    def missing(self, ch_type: str) -> dict[str, str]:
        """Return why each metric that is NaN could not be computed, for a method that ran."""
        return (dict(self.quality.reasons[ch_type]) if self.quality else {}) | self.known.reasons


Outcomes: TypeAlias = dict[str, Outcome]
