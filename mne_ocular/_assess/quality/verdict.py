"""Whether a cleaning can be used, as a word, three figures and the reasons."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import isnan, nan
from typing import Any, NamedTuple

from ..._audit.audit import Measure
from ..._audit.wording import BETWEEN, IN_BLINKS, KINDS, LEFT
from ..._core import html
from ..._core.findings import Finding
from ..._core.log import counted
from .known import DURING, MOVEMENT, RESPONSE, KnownResults

# From best to worst.
LEVELS = ("good", "check", "bad")
LABELS = {
    LEFT: "Eye activity left",
    BETWEEN: "Brain activity changed between blinks",
    IN_BLINKS: "Brain activity lost during blinks",
}
# A sign and a colour for each. The sign is for readers who do not see colour.
_LOOKS = {
    "good": ("\N{CHECK MARK}", "#0f5132", "#d1e7dd"),
    "check": ("?", "#664d03", "#fff3cd"),
    "bad": ("\N{MULTIPLICATION X}", "#842029", "#f8d7da"),
}
_ADVICE = {
    "good": "The removal of eye activity is within all limits. Other artifacts were not judged.",
    "check": "Look into the warnings before you use the cleaned data.",
    "bad": "Do not use the cleaned data as they are.",
}
_CARD = "flex: 1 1 14em; border: 1px solid #ccc; border-radius: 0.4em; padding: 0.6em"
_IDEAL = {RESPONSE: "100%", DURING: "100%", MOVEMENT: "0%"}
_UNTESTED = {RESPONSE: "brain response", DURING: "activity at blinks", MOVEMENT: "eye movement"}
# Percent, not tuned: the loss of the response, and the rest of the eye movement, that the advice
# names even if the verdict is good.
_NOTABLE = 25, 50
_LOGGED = "The method logged these warnings, which the verdict does not count"


@cache
def _usual_values() -> dict[str, dict[str, int]]:
    """Return what ``benchmarks/verdict.py`` wrote: the default method's worse percentiles."""
    return tomllib.loads(files(__package__).joinpath("usual.toml").read_text("utf-8"))


class Headline(NamedTuple):
    """One of the three figures in words, and what it is the largest of."""

    label: str
    value: str
    usual: str
    parts: list[str]
    level: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the checks of a cleaning found.

    Attributes
    ----------
    measures : list of (Measure, Finding)
        What the three figures are made of, each with its words.
    others : list of Finding
        The warnings about the recording and the metrics.
    logged : list of Finding
        The method's own warnings. They do not count, since saved data no longer have them.
    known : KnownResults | None
        The test with known signals, if there was a model to run it with.
    cleaning : dict
        How the data were cleaned, as in `Quality`.
    unchanged : bool
        Whether nothing was removed.
    choices : list of str
        Sentences on what the user kept from being cleaned.
    few_sensors : bool
        Whether the sensors are too few, or their places unknown, to tell where a source lies.
    n_blinks, n_saccades : int
        The events in the recording before cleaning.
    removed_pct, changed_pct : float
        The share of the average blink that is gone, and the RMS change in quiet spans, each in the
        worst sensor type.
    """

    measures: list[tuple[Measure, Finding]]
    others: list[Finding]
    logged: list[Finding]
    known: KnownResults | None
    cleaning: dict[str, Any]
    unchanged: bool
    choices: list[str]
    few_sensors: bool
    n_blinks: int
    n_saccades: int
    removed_pct: float
    changed_pct: float

    @property
    def findings(self) -> list[Finding]:
        """The reasons for a level other than "good", the most serious first."""
        found = [finding for _, finding in self.measures if finding.is_warning] + self.others
        return sorted(found, key=lambda each: each.severity != "bad")

    @property
    def level(self) -> str:
        """One of `LEVELS`."""
        return _level(self.findings)

    @property
    def warnings(self) -> list[str]:
        """The `findings` in words."""
        return [*map(str, self.findings)]

    def numbers(self) -> dict[str, float]:
        """Return the three figures and two results of the known signals, or NaN."""
        found = {}
        for name in LABELS:
            missing = 0.0 if self.unchanged and name != LEFT else nan
            shares = (min(each.share, 1) for each, _ in self._parts(name))
            found[name] = 100 * max(shares, default=missing)
        known = self.known or KnownResults({})
        return found | {name: known.pct(name) for name in (RESPONSE, MOVEMENT)}

    def headlines(self) -> list[Headline]:
        """Return the three figures."""
        headlines, numbers = [], self.numbers()
        for name, label in LABELS.items():
            parts, value = self._parts(name), _pct(numbers[name])
            said = [_part(*each) for each in parts] or [self._why_missing(name)]
            value = "none found" if name == LEFT and not parts else value
            level = _level([finding for _, finding in parts])
            headlines.append(Headline(label, value, self._usual(name), said, level))
        return headlines

    def found(self) -> str:
        """Return the number of events in words."""
        return f"{counted(self.n_blinks, 'blink')} and {counted(self.n_saccades, 'saccade')}"

    def lines(self) -> list[str]:
        """Return the verdict as plain text."""
        return [
            f"Verdict: {self.level}. {self._advice()}",
            f"Found: {self.found()}",
            *self.choices,
            *(f"{each.label}: {each.value} (usual: {each.usual})" for each in self.headlines()),
            *(f"Test: {words}: {value} came through" for words, value, *_ in self._tests()),
            *(f"Warning: {warning}" for warning in self.warnings),
            *(f"The method warned: {finding}" for finding in self.logged),
        ]

    def to_html(self) -> html.Markup:
        """Return the verdict for a report or a notebook, which need no style sheet for it."""
        sign = _LOOKS[self.level][0]
        banner = html.tag(
            "div",
            html.tag("strong", f"{sign} {self.level.capitalize()}. ", style="font-size: 1.3em"),
            self._advice(),
            html.bullets(self.warnings) if self.warnings else "",
            style=f"{_colours(self.level)}; padding: 0.7em 1em; border-radius: 0.4em",
        )
        method = f"Method: {self.cleaning['method']}. " if self.cleaning else ""
        facts = html.tag(
            "div",
            f"{method}Found before cleaning: {self.found()}.",
            *(html.tag("div", html.tag("strong", each)) for each in self.choices),
            html.tag("div", f"{_LOGGED}:", html.bullets(self.logged)) if self.logged else "",
            style="margin-top: 0.7em",
        )
        cards = [
            html.tag(
                "div",
                html.tag("strong", label),
                html.tag(
                    "div",
                    value,
                    " ",
                    "" if level == "good" else badge(level),
                    style="font-size: 1.6em",
                ),
                html.tag("div", f"Usual: {usual}"),
                *(html.tag("div", html.tag("small", part)) for part in parts),
                style=_CARD,
            )
            for label, value, usual, parts, level in self.headlines()
        ]
        row = html.tag(
            "div", *cards, style="display: flex; flex-wrap: wrap; gap: 0.7em; margin: 0.7em 0"
        )
        return html.join([banner, facts, row, self._tests_html()])

    def _parts(self, name: str) -> list[tuple[Measure, Finding]]:
        return [each for each in self.measures if KINDS[each[0].kind].figure == name]

    def _why_missing(self, name: str) -> str:
        if name == LEFT:
            return "The data show no clear blinks or saccades."
        if self.unchanged:
            return "Nothing was removed."
        if self.known and DURING in self.known.reasons:
            return f"Not tested: {self.known.reasons[DURING]}."
        return "Pass model= to test this with a known brain signal."

    def _usual(self, name: str) -> str:
        value = _usual_values()["few_sensors" if self.few_sensors else "whole_head"][name]
        return f"{'over' if name in (RESPONSE, DURING) else 'up to'} {value}%"

    def _tests(self) -> list[list[str]]:
        """Return for each known signal its words, what came through, the usual and the ideal."""
        return [
            [each.words, _pct(each.pct), self._usual(name), _IDEAL[name]]
            for name, results in (self.known.passed if self.known else {}).items()
            for each in results
        ]

    def _tests_html(self) -> str:
        if self.known is None:
            return ""
        header = [f"Test signal added {self.known.place}", "Came through", "Usual", "Ideal"]
        missing = [
            html.tag("small", f"No known {_UNTESTED[name]} was tested: {reason}. ")
            for name, reason in self.known.reasons.items()
        ]
        return html.join([html.table(header, self._tests()) if self.known.passed else "", *missing])

    def _advice(self) -> str:
        if self.unchanged:
            no_eyes = "The data show no clear eye activity." * (self.level == "good")
            return f"{no_eyes or _ADVICE[self.level]} The data are unchanged."
        lost = 100 - self.numbers()[RESPONSE]
        caveats = {
            f"At its worst place, a known brain response lost {lost:.0f}%.": lost > _NOTABLE[0],
            "Most of a small eye movement stays in the data.": self.numbers()[MOVEMENT]
            > _NOTABLE[1],
            "These sensors cannot locate a source, so look at single events too.": self.few_sensors,
            "Read the method's own warnings below.": bool(self.logged),
        }
        more = [words for words, holds in caveats.items() if holds and self.level == "good"]
        return " ".join([_ADVICE[self.level], *more])


def badge(level: str) -> html.Markup:
    """Return a level as a small label."""
    style = f"{_colours(level)}; padding: 0.1em 0.5em; border-radius: 0.4em; font-size: 1rem"
    return html.tag("strong", f"{_LOOKS[level][0]}\N{NO-BREAK SPACE}{level}", style=style)


def _colours(level: str) -> str:
    return "color: {}; background: {}".format(*_LOOKS[level][1:])


def _level(findings: list[Finding]) -> str:
    levels = (each.severity for each in findings if each.is_warning)
    return max(levels, key=LEVELS.index, default="good")


def _part(measure: Measure, finding: Finding) -> str:
    """Return a measure with its limit. Single events that stayed are named, however few."""
    words = f"{KINDS[measure.kind].label}: {measure.share:.0%} (limit {measure.limit:.0%})."
    return f"{words} {finding.place}" if measure.kind == "blinks missed" else words


def _pct(value: float) -> str:
    return "not measured" if isnan(value) else f"{min(max(value, 0), 100) + 0.0:.0f}%"
