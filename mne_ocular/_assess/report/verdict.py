"""The few facts that tell whether a cleaning can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan

from ..._api.run import Run
from ..._core import html
from ..._core.log import counted
from ..quality import Quality
from ..quality.catalogue import type_name
from ..quality.pair import Pair

# Beyond these the verdict warns. They are rules of thumb, and the manual lists them.
_MOST_LEFT = 50.0
_MOST_CHANGED = 30.0
_POWER_RATIO = (0.5, 3.0)
_LEAST_FREQUENCY_CORRELATION = 0.8
_MOST_LEFT_OUT = 0.25


@dataclass(frozen=True)
class Verdict:
    """What was found and done. With several sensor types, each figure is the worst one's.

    Attributes
    ----------
    n_blinks, n_saccades : int
        The events in the recording before cleaning.
    removed_pct : float
        The share of the average blink that is gone: NaN without blinks.
    changed_pct : float
        The RMS change to the quiet spans: NaN without any.
    warnings : list of str
        The method's own doubts, then what the metrics suggest.
    mixed : bool
        Whether there are several sensor types.
    """

    n_blinks: int
    n_saccades: int
    removed_pct: float
    changed_pct: float
    warnings: list[str]
    mixed: bool = False

    def facts(self) -> dict[str, str]:
        """Return the figures in words, by their headings."""
        removed, changed = (
            "not measured, for want of blinks",
            "not measured, for want of quiet spans",
        )
        worst = " (worst sensor type)" if self.mixed else ""
        if self.removed_pct < -0.5:
            removed = f"nothing: the average blink grew by {-self.removed_pct:.0f}%{worst}"
        elif not isnan(self.removed_pct):
            removed = f"{round(self.removed_pct)}% of the average blink{worst}"
        if not isnan(self.changed_pct):
            changed = f"{self.changed_pct:.1f}% RMS in quiet spans{worst}"
        return {
            "Found": f"{counted(self.n_blinks, 'blink')} and {counted(self.n_saccades, 'saccade')}",
            "Removed": removed,
            "Change elsewhere": changed,
        }

    def lines(self) -> list[str]:
        """Return the verdict as plain text."""
        lines = [f"{heading}: {words}" for heading, words in self.facts().items()]
        return lines + [f"Warning: {warning}" for warning in self.warnings]

    def to_html(self) -> html.Markup:
        """Return the verdict for a report."""
        cards = [
            html.tag("div", html.tag("strong", heading), html.tag("div", words), class_="col-md")
            for heading, words in self.facts().items()
        ]
        if self.warnings:
            heading = html.tag("strong", counted(len(self.warnings), "warning"))
            box = html.tag(
                "div", heading, html.bullets(self.warnings), class_="alert alert-warning"
            )
        else:
            box = html.tag("div", "No warnings.", class_="alert alert-success")
        return html.join([html.tag("div", *cards, class_="row mb-3"), box])


def judge(pair: Pair, quality: Quality, run: Run | None) -> Verdict:
    """Return the verdict on a cleaning, from its metrics and its own record."""
    warnings = [*(run.doubts if run else ()), *pair.recording.doubts, *_on_recording(pair)]
    for ch_type, metrics in quality.items():
        prefix = f"{type_name(ch_type)}: " if len(quality) > 1 else ""
        warnings += [prefix + warning for warning in _on_metrics(metrics)]

    def worst(name: str) -> float:
        return max((each[name] for each in quality.values() if not isnan(each[name])), default=nan)

    return Verdict(
        n_blinks=quality.n_blinks,
        n_saccades=quality.n_saccades,
        removed_pct=100 - worst("blink_left_pct"),
        changed_pct=worst("quiet_change_pct"),
        warnings=list(dict.fromkeys(warnings)),
        mixed=len(quality) > 1,
    )


def _on_recording(pair: Pair) -> Iterator[str]:
    if pair.is_same_object:
        yield (
            "The data before and after are one object, so no change can show. To clean with "
            "copy=False, keep a copy first."
        )
    left_out = 1 - pair.usable.mean()
    if left_out > _MOST_LEFT_OUT:
        yield (
            f"{left_out:.0%} of the recording is marked bad, missing or swamped by movement, and "
            f"is not measured here."
        )
    if pair.usable.any() and not pair.quiet.any():
        yield "No span is free of eye activity, so harm to the brain signal cannot be measured."


def _on_metrics(metrics: dict[str, float]) -> Iterator[str]:
    """Yield the warnings for one sensor type. A metric that is NaN gives none."""
    left, ratio = metrics["blink_left_pct"], metrics["power_ratio"]
    if left > _MOST_LEFT:
        yield f"The average blink still has {left:.0f}% of its size. Try another method."
    elif ratio > _POWER_RATIO[1]:
        yield (
            f"Ocular spans still have {ratio:.1f} times the power of quiet ones. Eye activity is "
            f"left, or other artifacts come with it."
        )
    if ratio < _POWER_RATIO[0] * min(metrics["power_ratio_before"], 1):
        yield (
            f"Ocular spans now have only {ratio:.0%} of the power of quiet ones. Brain activity "
            f"was probably removed with the eyes."
        )
    if metrics["quiet_change_pct"] > _MOST_CHANGED:
        yield (
            f"Quiet spans changed by {metrics['quiet_change_pct']:.0f}%. That is harm, "
            f"unless the eyes moved there unnoticed."
        )
    if metrics["frequency_correlation"] < _LEAST_FREQUENCY_CORRELATION:
        yield (
            f"Activity from 10 to 40 Hz, where the eyes have little, correlates only "
            f"{metrics['frequency_correlation']:.2f} with what it was."
        )
    if metrics.get("gain_db", nan) < 0:
        yield "The cleaned data are further from the truth than the input was."
