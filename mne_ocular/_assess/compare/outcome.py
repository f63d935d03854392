"""What is known of one method after a comparison."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from ..quality import Quality
from ..quality.catalogue import METRICS, Metric
from ..quality.probe import DURING, MOVEMENT, RESPONSE
from .conditions import Removal

# The metrics of `evaluate`, and those that take more than a recording and its cleaned copy.
COLUMNS = METRICS | {
    DURING: Metric(
        label="Brain kept during blinks (%)",
        reading="How much of a known brain signal, added during the blinks, comes through at the "
        "channels that they reach. 100 is ideal, and erasing the blinks scores 0.",
    ),
    "seconds": Metric(label="Time (s)", reading="The shorter of two runs."),
    "relative_time": Metric(
        label="Time relative to regression",
        reading="Missing if regression cannot run on these data.",
    ),
    RESPONSE: Metric(
        label="Known brain response kept (%)",
        reading="How much of a response, added between eye events, comes through. 100 is ideal.",
    ),
    MOVEMENT: Metric(
        label="Known small eye movement left (%)",
        reading="How much of a small eye movement, added there too, comes through. 0 is ideal.",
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
    # By known signal and sensor type, the percentage that came through.
    passed: dict[str, dict[str, float]] = field(default_factory=dict)
    # By known signal, why that is missing, if it is.
    no_probe: dict[str, str] = field(default_factory=dict)
    # Whether sensors took the place of an EOG that the method needs.
    stand_in: bool = False
    seconds: float = np.nan
    relative_time: float = np.nan

    def value(self, ch_type: str, name: str) -> float:
        """Return one of `COLUMNS`, or NaN."""
        if name in (DURING, RESPONSE, MOVEMENT):
            return self.passed.get(name, {}).get(ch_type, np.nan)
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
        return (dict(self.quality.reasons[ch_type]) if self.quality else {}) | self.no_probe


Outcomes: TypeAlias = dict[str, Outcome]
