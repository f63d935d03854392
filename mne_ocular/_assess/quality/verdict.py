"""Whether a cleaning can be used, as a word, three figures and the reasons."""

from dataclasses import dataclass
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from ..._core import html
from ..._core.log import counted
from .known import Known
from .probe import DURING, MOVEMENT, RESPONSE

# From best to worst.
LEVELS = ("good", "check", "bad")
# A sign and a colour for each. The sign is for readers who do not see colour.
_LOOKS = {
    "good": ("\N{CHECK MARK}", "#0f5132", "#d1e7dd"),
    "check": ("?", "#664d03", "#fff3cd"),
    "bad": ("\N{MULTIPLICATION X}", "#842029", "#f8d7da"),
}
_ADVICE = {
    "good": "No fault was found.",
    "check": "Follow up these reasons before you use the cleaned data.",
    "bad": "Do not use the cleaned data as they are.",
}
_CARD = "flex: 1 1 14em; border: 1px solid #ccc; border-radius: 0.4em; padding: 0.6em"
_UNCHANGED = "Nothing was removed."
_FEW_SENSORS = (
    " These sensors tell little of where a signal comes from, so look at some events too."
)

# Percent, rounded outward: what the default method gave in 9 of 10 real recordings with blinks (see
# docs/verdict.rst). A pair is for a whole-head array, and for a headband or a few channels.
_USUAL_LEFT, _USUAL_SUSPECT = 25, 5
_USUAL_LOSS = (50, 65)
_USUAL_RESPONSE, _USUAL_MOVEMENT = (70, 75), ("5 to 80", "35 to 95")
# Percent: a smaller change outside the removed topographies says nothing of the loss within them.
_LEAST_SPREAD = 10.0


class Figure(NamedTuple):
    """One figure of a verdict, in words."""

    label: str
    value: str
    usual: str
    meaning: str
    unusual: bool = False


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the checks of a cleaning found. A figure that could not be measured is NaN.

    Attributes
    ----------
    level : str
        One of `LEVELS`.
    measured : str
        The level that the data alone give, without the method's own doubts.
    warnings : list of str
        The reasons for a level other than "good", the gravest first.
    eyes_left_pct, suspect_pct, spread_pct : float
        The measures of the audit.
    known : Known | None
        The test with known signals, if there was a model to run it with.
    unchanged : bool
        Whether nothing was removed.
    wishes : str
        Sentences on what the user kept from being cleaned, which is no fault.
    few_sensors : bool
        Whether the sensors are too few, or their places unknown, to tell where a source lies.
    n_blinks, n_saccades : int
        The events in the recording before cleaning.
    removed_pct, changed_pct : float
        The share of the average blink that is gone, and the RMS change in quiet spans, each in the
        worst sensor type.
    """

    level: str
    measured: str
    warnings: list[str]
    eyes_left_pct: float
    suspect_pct: float
    spread_pct: float
    known: Known | None
    unchanged: bool
    wishes: str
    few_sensors: bool
    n_blinks: int
    n_saccades: int
    removed_pct: float
    changed_pct: float

    def numbers(self) -> dict[str, float]:
        """Return the three figures and the other results of the known signals, by public name."""
        passed = self.known.passed if self.known else {}
        lost = float(np.clip(100 - passed.get(DURING, nan), 0, 100))
        if isnan(lost) and self.spread_pct >= _LEAST_SPREAD:
            lost = self.spread_pct
        return {
            "eyes_left_pct": self.eyes_left_pct,
            "suspect_pct": self.suspect_pct,
            "brain_lost_pct": lost,
            RESPONSE: passed.get(RESPONSE, nan),
            MOVEMENT: passed.get(MOVEMENT, nan),
        }

    def figures(self) -> list[Figure]:
        """Return the three figures."""
        left, suspect = self.eyes_left_pct, 0.0 if self.unchanged else self.suspect_pct
        first = _limited(
            "Eye activity left",
            left,
            _USUAL_LEFT,
            "The size of the large deflections with the eyes' topography, after cleaning.",
        )
        if isnan(left):
            meaning = "There is no large deflection with the eyes' topography."
            first = first._replace(value="none found", meaning=meaning)
        how = "that is a steady rhythm or was not in the data"
        if not self.few_sensors:
            how = "with another topography, or a steady rhythm"
        meaning = _UNCHANGED if self.unchanged else f"The share of the removed power {how}."
        second = _limited("Removed signal unlike the eyes", suspect, _USUAL_SUSPECT, meaning)
        return [first, second, self._loss()]

    def _loss(self) -> Figure:
        lost, known, about = self.numbers()["brain_lost_pct"], self.known, ""
        if self.unchanged:
            lost, meaning = 0.0, _UNCHANGED
        elif known and DURING in known.passed:
            meaning = "Of a known brain signal added at the blinks, at the channels they reach."
        elif not isnan(lost):
            about, meaning = "about ", "From the change outside the main removed topographies."
        elif known:
            meaning = f"The test with a known signal did not run: {known.reasons[DURING]}."
        else:
            meaning = "Pass model= to test this with a known brain signal."
        usual = _USUAL_LOSS[self.few_sensors]
        figure = _limited("Brain activity lost during blinks", lost, usual, meaning)
        return figure._replace(value=about + figure.value)

    def tests(self) -> list[Figure]:
        """Return how much of the known response and of the known eye movement came through."""
        known = self.known or Known()
        usual = {
            RESPONSE: (f"over {_USUAL_RESPONSE[self.few_sensors]}%", "100% is ideal"),
            MOVEMENT: (f"{_USUAL_MOVEMENT[self.few_sensors]}%", "0% is ideal"),
        }
        return [
            Figure(known.signals[name], _pct(known.passed[name]), *words)
            for name, words in usual.items()
            if name in known.passed
        ]

    def found(self) -> str:
        """Return the number of events in words."""
        return f"{counted(self.n_blinks, 'blink')} and {counted(self.n_saccades, 'saccade')}"

    def lines(self) -> list[str]:
        """Return the verdict as plain text."""
        return [
            f"Verdict: {self.level}. {self._advice()}",
            f"Found: {self.found()}",
            *(f"{label}: {value} (usual: {usual})" for label, value, usual, *_ in self.figures()),
            *(
                f"Test: {label}: {value} came through ({ideal})"
                for label, value, _, ideal, _ in self.tests()
            ),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]

    def to_html(self) -> html.Markup:
        """Return the verdict for a report or a notebook, which need no style sheet for it."""
        sign, ink, paper = _LOOKS[self.level]
        banner = html.tag(
            "div",
            html.tag("strong", f"{sign} {self.level.capitalize()}. ", style="font-size: 1.3em"),
            f"{self._advice()} The input has {self.found()}.",
            html.tag("ul", *(html.tag("li", w) for w in self.warnings), style="margin: 0.4em 0 0")
            if self.warnings
            else "",
            style=f"color: {ink}; background: {paper}; padding: 0.7em 1em; border-radius: 0.4em",
        )
        cards = [
            html.tag(
                "div",
                html.tag("strong", label),
                html.tag("div", value, style="font-size: 1.6em"),
                html.tag("div", f"Usual: {usual}", html.tag("strong", ". This is more." * unusual)),
                html.tag("small", meaning),
                style=_CARD,
            )
            for label, value, usual, meaning, unusual in self.figures()
        ]
        row = html.tag(
            "div", *cards, style="display: flex; flex-wrap: wrap; gap: 0.7em; margin: 0.7em 0"
        )
        return html.join([banner, row, self._tests_html()])

    def _tests_html(self) -> str:
        if self.known is None:
            return ""
        rows = [
            [label, value, f"{usual}; {ideal}"] for label, value, usual, ideal, _ in self.tests()
        ]
        header = [f"Added {self.known.place}, and cleaned again", "Came through", "Usual"]
        names = {RESPONSE: "brain response", MOVEMENT: "eye movement"}
        missing = [
            html.tag("small", f"No known {words} was tested: {self.known.reasons[name]}. ")
            for name, words in names.items()
            if name in self.known.reasons
        ]
        return html.join([html.table(header, rows) if rows else "", *missing])

    def _advice(self) -> str:
        more = _FEW_SENSORS * (self.few_sensors and self.level == "good")
        return (
            _ADVICE[self.level]
            + (" The data are unchanged." if self.unchanged else more)
            + self.wishes
        )


def badge(level: str) -> html.Markup:
    """Return a level as a small label."""
    sign, ink, paper = _LOOKS[level]
    style = f"color: {ink}; background: {paper}; padding: 0.1em 0.5em; border-radius: 0.4em"
    return html.tag("strong", f"{sign}\N{NO-BREAK SPACE}{level}", style=style)


def _limited(label: str, value: float, usual: int, meaning: str) -> Figure:
    return Figure(label, _pct(value), f"under {usual}%", meaning, value > usual)


def _pct(value: float) -> str:
    return "not measured" if isnan(value) else f"{min(max(value, 0), 100) + 0.0:.0f}%"
