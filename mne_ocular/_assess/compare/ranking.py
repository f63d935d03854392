"""Putting the methods in order, and recommending one."""

from math import hypot, inf, isnan

from ..quality.verdict import LEVELS
from .outcome import Outcome, Outcomes

_NONE = "No method is recommended"


def ranked(outcomes: Outcomes) -> Outcomes:
    """Return the best first: by the faults that were measured, and then by error.

    A method's own warnings do not count, or one that reports its doubts would lose to a silent one.
    """
    return dict(sorted(outcomes.items(), key=lambda item: _key(item[1])))


def _key(outcome: Outcome) -> tuple[int, float]:
    if outcome.quality is None:
        return len(LEVELS), inf
    gain, left, lost = map(outcome.headline, ("gain_db", "eyes_left_pct", "brain_lost_pct"))
    # A figure that is missing for one method alone must not count in its favour.
    error = hypot(*(100 if isnan(each) else each for each in (left, lost)))
    return LEVELS.index(outcome.quality._verdict.measured), error if isnan(gain) else -gain


def recommend(outcomes: Outcomes) -> tuple[str | None, str]:
    """Return the label of the method to use, if any, and the reason. The best must come first."""
    label, best = next(iter(outcomes.items()))
    if (quality := best.quality) is None:
        return None, f"{_NONE}: none could run."
    gain, left, lost = map(best.headline, ("gain_db", "eyes_left_pct", "brain_lost_pct"))
    if not quality.n_blinks and not quality.n_saccades:
        return None, f"{_NONE}: no blinks or saccades were found to compare them on."
    if quality.verdict == "bad":
        return None, f"{_NONE}: each that ran has the verdict bad. See the warnings."
    facts = [
        f"leaves {left:.0f}% of the eye activity" * (not isnan(left)),
        f"loses {lost:.0f}% of the brain activity during blinks" * (not isnan(lost)),
    ]
    does, why = " and ".join(filter(None, facts)), "the best balance"
    if not isnan(gain):
        does, why = f"gains {gain:.1f} dB against the truth", "the most"
    peers = sum(_key(each)[0] == _key(best)[0] for each in outcomes.values())
    fault = "problem" if quality._verdict.measured == "good" else "serious problem"
    if peers == 1:
        reason = (
            f"it is the only method in which no {fault} was measured"
            + f", and it {does}" * bool(does)
        )
    elif does:
        reason = f"it {does}, {why} of the {peers} methods in which no {fault} was measured"
    else:
        return None, f"{_NONE}: nothing that was measured tells the best {peers} apart."
    caution = " Its verdict is check, so read its warnings first." * (quality.verdict != "good")
    return label, f"Use {label}: {reason}.{caution}"
