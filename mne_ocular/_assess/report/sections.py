"""Building the report's sections, from one pass over the data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mne

from ..._api.model import OcularModel
from ..._api.run import run_of
from ..._core import html
from ..._core.events import Events
from ..._core.log import counted, log_level
from ..._core.typing import Eog, Instance, Marks, Picks, Verbose
from ..figures import curves, maps, traces
from ..figures import events as single
from ..figures.style import drawn
from ..quality import examples, summaries
from ..quality.api import PARTS, run_between, score
from ..quality.change import Change
from ..quality.known import pass_known_signals
from ..quality.pair import Arrays, Pair
from ..quality.verdict import Verdict
from .captions import captions
from .paragraph import methods_html
from .place import Place, any_script

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Ocular artifacts"
TAGS = ("ocular",)


def add_sections(
    report: mne.Report,
    raw: Instance,
    clean: Instance,
    *,
    model: OcularModel | None = None,
    truth: Instance | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    title: str = TITLE,
    tags: str | Sequence[str] = TAGS,
    replace: bool = False,
    verbose: Verbose = None,
) -> Verdict:
    """Do what ``add_to_report`` does, and return the verdict."""
    place = Place(report, title, tags, replace)
    run = run_between(raw, clean, model)
    with log_level(verbose), any_script():
        pair = Pair(raw, clean, truth, picks=picks, eog=eog, events=events)
        *parts, levels, power, evoked = pair.collect(
            *PARTS, summaries.removed_levels, summaries.timeline, summaries.epoch_average
        )
        (_, average, spectra), change = parts, Change.of(pair, run)
        known = None if model is None else pass_known_signals(pair, model, events, run)
        quality = score(pair, parts, change, run, known)
        # The method may have had another threshold. A model's own events are another recording's.
        own = run.events if run and run is run_of(clean) and len(run.events) else pair.events
        contents: dict[str, Figure | str] = {"Verdict": quality._verdict.to_html()}
        if model is not None and model.maps_:
            shares = change.shares(pair, model)
            named = {f"{k} ({shares[k]:.0%})" if shares else k: v for k, v in model.maps_.items()}
            contents["Learned maps"] = drawn(maps.draw_patterns, named, model.info)
        removed = (
            {"What was removed": drawn(maps.draw_removed, pair, average, levels)}
            if change.removed is not None
            else {}
        )
        if "Learned maps" not in contents:
            contents |= removed
        contents |= {"Single events": _single_events(pair, change, own)}
        contents |= _averages(pair, average, evoked)
        contents |= {
            "Metrics": quality._metrics_html(),
            **removed,
            "Traces": drawn(traces.draw, pair, traces.window(pair)),
            "Spectra": drawn(curves.draw_spectra, pair, spectra, quality.frequency_correlation),
            "Time line": drawn(curves.draw_timeline, pair, power),
            "Methods": methods_html(pair, quality, run),
        }
        # Nothing is added before all is computed, so bad input leaves the report as it was.
        place.add(contents, captions(pair, change.scene))
    return quality._verdict


def _single_events(pair: Pair, change: Change, events: Events) -> "Figure | str":
    if change.scene is None:
        return html.tag("p", "There are too few usable samples.")
    return drawn(single.draw, pair, change.scene, examples.choose(pair, change, events), events)


def _averages(pair: Pair, blink: Arrays, evoked: Arrays) -> dict[str, "Figure | str"]:
    found: dict[str, Figure | str] = {
        "Average blink": html.tag("p", "There are no blinks to average.")
    }
    if len(pair.blink_peaks):
        found["Average blink"] = drawn(curves.draw_blink_average, pair, blink)
    saccade, times, count = summaries.saccade_average(pair)
    if count:
        words = counted(count, "saccade"), "Time from the saccade (s)"
        found["Average saccade"] = drawn(curves.draw_average, pair, saccade, times, *words)
    if evoked:
        epochs = pair.recording.source.inst
        words = counted(len(epochs), "epoch"), "Time (s)"
        found["Average epoch"] = drawn(curves.draw_average, pair, evoked, epochs.times, *words)
    return found
