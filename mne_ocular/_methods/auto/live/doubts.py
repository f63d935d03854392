"""What the user is told when the evidence in a stream is weak."""

from ...._detect.doubts import to_keep, to_remove
from ...._detect.evidence import DOUBTFUL, POSSIBLE, confidence
from .fit import Fit

# Seconds for which the evidence must stay weak. A first blink is often doubtful on its own, and
# people blink again within this time.
PATIENCE = 15.0


def unsure(fit: Fit, threshold: float) -> bool:
    """Return whether the evidence is close to the threshold, on either side."""
    if not fit.state:
        return fit.probability >= POSSIBLE
    return confidence(fit.probability, threshold, DOUBTFUL) < 1


def about_evidence(fit: Fit, place: str) -> str:
    """Return the warning for a fit that is `unsure` of the waves at that place."""
    kind, probability = fit.kind, fit.probability
    more = to_remove(probability)
    if not fit.state:
        return (
            f"Some waves, for example {place}, may be {kind}, but are left in: the probability is "
            f"only {probability:.2f}. If they are {kind}, {more}, or fit on a calibration."
        )
    return (
        f"The waves that are taken for {kind}, for example {place}, may be brain activity: the "
        f"probability that they are {kind} is {probability:.2f}. "
        + "They are removed only in part. " * (fit.state["share"] < 1)
        + f"If they are {kind}, {more}; if not, {to_keep(probability)}."
    )


def about_withdrawal(fit: Fit, start: float, stop: float) -> str:
    """Return the warning for a fit that was in use between these seconds, and then refuted."""
    return (
        f"What was removed from {start:.1f} to {stop:.1f} s may be brain activity: with more data, "
        f"the waves no longer look like {fit.kind}. Samples pass through again. To avoid this, "
        f"{to_keep(fit.probability)}, or fit on a calibration with clear blinks."
    )


UNPLACED = (
    "The sensors' positions are not known, so eye activity is detected by its waveform alone. To "
    "check its topography too, give the EEG channels 10-05 names or a montage."
)


class Doubts:
    """Follows the fits of a stream, and gives each kind of warning once.

    Attributes
    ----------
    since : float | None
        The time from which every fit was unsure, while that is not yet said.
    """

    def __init__(self, threshold: float, warnings: list[str]) -> None:
        self._threshold, self._warnings = threshold, warnings
        self._said: set[str] = set()
        self.since: float | None = None

    def follow(self, fit: Fit, time: float, end: float) -> None:
        """Take note of the fit that holds at this time, and of when its data end."""
        if fit.state and not fit.placed:
            self.say("unplaced", UNPLACED)
        topic = "removed" if fit.state else "left"
        if topic in self._said or not unsure(fit, self._threshold):
            self.since = None
        elif self.since is None:
            self.since = time
        elif time - self.since >= PATIENCE:
            self.say(topic, about_evidence(fit, f"at {end - fit.ago:.1f} s"))
            self.since = None

    def say(self, topic: str, text: str) -> None:
        """Give a warning, unless there was one on this topic."""
        if topic not in self._said:
            self._said.add(topic)
            self._warnings.append(text)
