"""The warnings of the search for eye activity, and the advice on its threshold."""

import numpy as np

from .._core.findings import Finding
from .evidence import DOUBTFUL, POSSIBLE, THRESHOLD, strength
from .searched import Searched

# From about the `distance` of F3 and F4 on, a deep frontal source has the eyes' topography too, and
# brain waves in the training cases reach a probability of 0.95.
_FAR, _DOUBTFUL_IF_FAR = 0.2, 3.0
# To remove more, the advised threshold has odds that are lower by this factor. It is just over
# exp(DOUBTFUL), which takes a map from no removal to a full one without a warning.
_ODDS = 5.0
PROTECT = "annotate those times and name them in protect="
UNPLACED = Finding(
    "unplaced sensors",
    "Neither names nor positions tell where the sensors are, so eyes were known by their waveform "
    "alone.",
    "To have their topography checked too, give EEG channels 10-05 names or a montage, or use four "
    "or more MEG sensors with positions.",
)


def to_remove(probability: float) -> str:
    """Return the advice that makes waves of this probability count fully."""
    lower = probability / (probability + _ODDS * (1 - probability))
    return f"pass threshold={min(lower, THRESHOLD):.2g}"


def to_keep(probability: float) -> str:
    """Return the advice that keeps waves of this probability in the data."""
    return f"pass threshold={round(probability, 2) + min(0.05, (1 - probability) / 2):.3g}"


def warn_of_evidence(recording: Searched, adjustable: bool, removed: bool = True) -> None:
    """Warn of each map whose probability is close to the threshold, on either side."""
    found = recording.detection
    if (given := recording.given_events) is not None and not found.strengths.any():
        if len(given) and adjustable and removed:
            finding = Finding(
                "marks without eyes",
                "The marked events do not look like eye activity in the signals, so nothing was "
                "removed.",
                "Check their times. To remove what they have in common all the same, pass "
                "threshold=0.001.",
            )
            recording.add(finding, given.start)
        return
    for label, probability, events in zip(
        found.labels, found.probabilities, found.candidates, strict=False
    ):
        if len(events) and (adjustable or given is None):
            clearest = ((events.start + events.stop) // 2)[np.argsort(-events.probability)]
            arguments = label, probability, recording.threshold, found.measures
            if uncertain := uncertain_map(*arguments, adjustable, adjustable and removed):
                recording.add(uncertain, clearest)


def uncertain_map(
    label: str,
    probability: float,
    threshold: float,
    measures: dict[str, float],
    adjustable: bool = True,
    removed: bool = True,
) -> Finding | None:
    """Return the warning for a map, without its times, if it needs one."""
    margin = float(
        np.interp(measures[f"{label}.distance"], (0, _FAR), (DOUBTFUL, _DOUBTFUL_IF_FAR))
    )
    if probability < min(POSSIBLE, threshold) or strength(probability, threshold, margin) == 1:
        return None
    name = "blinks" if label == "blink" else f"{label} saccades"
    more = to_remove(probability) if adjustable else "mark them with events="
    if probability <= threshold:
        return Finding(
            "map refused",
            f"Some waves may be {name}, but their probability is only {probability:.2f}, so they "
            "do not count.",
            f"If they are {name}, {more}.",
        )
    in_part = removed and strength(probability, threshold) < 1
    less = f"{to_keep(probability)}, or {PROTECT}" if adjustable else PROTECT
    return Finding(
        "map uncertain",
        f"The waves that were taken for {name} may be brain activity: the probability that they "
        f"are {name} is {probability:.2f}.{' They were removed only in part.' * bool(in_part)}",
        f"If they are {name}, {more}; if not, {less}." if in_part else f"If they are not, {less}.",
    )
