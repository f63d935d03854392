"""What is known of one method after a comparison."""

from dataclasses import dataclass, field

import numpy as np

from ..quality import Quality
from ..quality.catalogue import METRICS, Metric
from .conditions import Removal

# The metrics of `evaluate`, and those that take more than a recording and its cleaned copy.
COLUMNS = METRICS | {
    "brain_kept_pct": Metric(
        label="Brain kept during blinks (%)",
        reading="How much of a known brain signal, added during the blinks, comes through at the "
        "channels that they reach. 100 is ideal, and erasing the blinks scores 0.",
    ),
    "seconds": Metric(label="Time (s)", reading="The shorter of two runs."),
    "relative_time": Metric(
        label="Time relative to regression",
        reading="Missing if regression cannot run on these data.",
    ),
}


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A method's results, or the reason why it has none."""

    reason: str = ""
    quality: Quality | None = None
    # By sensor type and condition.
    removal: dict[tuple[str, str], Removal] = field(default_factory=dict)
    brain_kept_pct: dict[str, float] = field(default_factory=dict)
    # Why that is missing, if it is.
    no_probe: str = ""
    doubts: tuple[str, ...] = ()
    seconds: float = np.nan
    relative_time: float = np.nan

    def value(self, ch_type: str, name: str) -> float:
        """Return one of `COLUMNS`, or NaN."""
        if name == "brain_kept_pct":
            return self.brain_kept_pct.get(ch_type, np.nan)
        if name not in METRICS:
            return getattr(self, name)
        return np.nan if self.quality is None else self.quality[ch_type][name]

    def missing(self, ch_type: str) -> dict[str, str]:
        """Return why each metric that is NaN could not be computed, for a method that ran."""
        reasons = dict(self.quality.reasons[ch_type]) if self.quality else {}
        return reasons | ({"brain_kept_pct": self.no_probe} if self.no_probe else {})
