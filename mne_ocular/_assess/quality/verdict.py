"""Whether a cleaning can be used, as a word, three figures and the reasons."""

from dataclasses import dataclass
from math import isnan, nan
from typing import Any, NamedTuple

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
    "good": "No problem was found.",
    "check": "Look into the warnings before you use the cleaned data.",
    "bad": "Do not use the cleaned data as they are.",
}
_CARD = "flex: 1 1 14em; border: 1px solid #ccc; border-radius: 0.4em; padding: 0.6em"
_UNCHANGED = "Nothing was removed."
_FEW_SENSORS = " These sensors cannot locate a source, so look at some single events too."

# Percent: the default method's 90th or 10th percentile over 62 real recordings, rounded outward to
# a multiple of 5 (see docs/reports.rst). Each pair is for a whole-head array, and for few sensors.
_USUAL_LEFT, _USUAL_SUSPECT = (15, 20), 5
_USUAL_LOSS = (55, 75)
_USUAL_RESPONSE, _USUAL_MOVEMENT = (70, 75), ((5, 55), (40, 95))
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
    cleaning : dict
        How the data were cleaned, as in `Quality`.
    unchanged : bool
        Whether nothing was removed.
    stayed : str
        A sentence on the large ocular deflections that kept over half their amplitude, if any.
    choices : list of str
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
    cleaning: dict[str, Any]
    unchanged: bool
    stayed: str
    choices: list[str]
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
            _USUAL_LEFT[self.few_sensors],
            f"The amplitude left of large deflections with an ocular topography. {self.stayed}",
        )
        if isnan(left):
            meaning = "No large deflection has an ocular topography."
            first = first._replace(value="none found", meaning=meaning)
        how = "is a steady rhythm or was not in the data"
        if not self.few_sensors:
            how = f"has no ocular topography, {how}"
        meaning = _UNCHANGED if self.unchanged else f"The share of the removed power that {how}."
        second = _limited("Non-ocular signal removed", suspect, _USUAL_SUSPECT, meaning)
        return [first, second, self._loss()]

    def _loss(self) -> Figure:
        lost, known, about = self.numbers()["brain_lost_pct"], self.known, ""
        if self.unchanged:
            lost, meaning = 0.0, _UNCHANGED
        elif known and DURING in known.passed:
            meaning = "Tested with a known signal, at the channels where blinks are largest."
        elif not isnan(lost):
            about, meaning = "about ", "Estimated from the change outside the removed topographies."
        elif known:
            meaning = f"Not tested: {known.reasons[DURING]}."
        else:
            meaning = "Pass model= to test this with a known brain signal."
        usual = _USUAL_LOSS[self.few_sensors]
        figure = _limited("Brain activity lost during blinks", lost, usual, meaning)
        return figure._replace(value=about + figure.value)

    def tests(self) -> list[Figure]:
        """Return how much of the known response and of the known eye movement came through."""
        known = self.known or Known()
        least, (low, high) = _USUAL_RESPONSE[self.few_sensors], _USUAL_MOVEMENT[self.few_sensors]
        usual = {
            RESPONSE: (f"over {least}%", "100% is ideal", known.passed.get(RESPONSE, nan) < least),
            MOVEMENT: (f"{low} to {high}%", "0% is ideal", known.passed.get(MOVEMENT, nan) > high),
        }
        return [
            Figure(known.signals[name], _pct(known.passed[name]), *rest)
            for name, rest in usual.items()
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
            *self.choices,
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
            self._advice(),
            html.tag("ul", *(html.tag("li", w) for w in self.warnings), style="margin: 0.4em 0 0")
            if self.warnings
            else "",
            style=f"color: {ink}; background: {paper}; padding: 0.7em 1em; border-radius: 0.4em",
        )
        method = f"Method: {self.cleaning['method']}. " if self.cleaning else ""
        facts = html.tag(
            "div",
            f"{method}Found before cleaning: {self.found()}.",
            *(html.tag("div", html.tag("strong", each)) for each in self.choices),
            style="margin-top: 0.7em",
        )
        cards = [
            html.tag(
                "div",
                html.tag("strong", label),
                html.tag("div", value, style="font-size: 1.6em"),
                html.tag("div", _usual(f"Usual: {usual}", unusual)),
                html.tag("small", meaning),
                style=_CARD,
            )
            for label, value, usual, meaning, unusual in self.figures()
        ]
        row = html.tag(
            "div", *cards, style="display: flex; flex-wrap: wrap; gap: 0.7em; margin: 0.7em 0"
        )
        return html.join([banner, facts, row, self._tests_html()])

    def _tests_html(self) -> str:
        if self.known is None:
            return ""
        rows = [
            [label, value, _usual(f"{usual}; {ideal}", unusual)]
            for label, value, usual, ideal, unusual in self.tests()
        ]
        header = [f"Test signal added {self.known.place}", "Came through", "Usual"]
        names = {RESPONSE: "brain response", MOVEMENT: "eye movement"}
        missing = [
            html.tag("small", f"No known {words} was tested: {self.known.reasons[name]}. ")
            for name, words in names.items()
            if name in self.known.reasons
        ]
        return html.join([html.table(header, rows) if rows else "", *missing])

    def _advice(self) -> str:
        more = _FEW_SENSORS * (self.few_sensors and self.level == "good")
        return _ADVICE[self.level] + (" The data are unchanged." if self.unchanged else more)


def badge(level: str) -> html.Markup:
    """Return a level as a small label."""
    sign, ink, paper = _LOOKS[level]
    style = f"color: {ink}; background: {paper}; padding: 0.1em 0.5em; border-radius: 0.4em"
    return html.tag("strong", f"{sign}\N{NO-BREAK SPACE}{level}", style=style)


def _limited(label: str, value: float, usual: int, meaning: str) -> Figure:
    return Figure(label, _pct(value), f"under {usual}%", meaning, value > usual)


def _usual(words: str, unusual: bool) -> html.Markup:
    return html.join([words, html.tag("strong", " (worse here)") if unusual else ""])


def _pct(value: float) -> str:
    return "not measured" if isnan(value) else f"{min(max(value, 0), 100) + 0.0:.0f}%"
