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
from ..._detect import Searched
from ..figures import curves, maps, traces
from ..figures import events as single
from ..figures.style import drawn, inline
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
    searched: Searched | None = None,
) -> Verdict:
    """Do what ``add_to_report`` does, and return the verdict. ``searched`` is as in `Pair`."""
    place = Place(report, title, tags, replace)
    run = run_between(raw, clean, model)
    with log_level(verbose), any_script():
        pair = Pair(raw, clean, truth, picks=picks, eog=eog, events=events, searched=searched)
        *parts, levels, power, evoked = pair.collect(
            *PARTS, summaries.removed_levels, summaries.timeline, summaries.epoch_average
        )
        (_, average, spectra), change = parts, Change.of(pair, run)
        known = None if model is None else pass_known_signals(pair, model, events, run)
        quality = score(pair, parts, change, run, known)
        # The method may have had another threshold. A model's own events are another recording's.
        made = run_of(clean)
        fits = made and made is run and made.n_times == pair.n_times and len(made.events)
        own = made.events if made and fits else pair.events
        words = captions(pair, change.scene)
        # The parts are the same for all data, so that replace=True leaves none of an earlier one.
        contents: dict[str, Figure | str] = {
            "Verdict": quality._verdict.to_html(),
            "Maps": _maps(pair, change, model, (average, levels), words),
            "Single events": _single_events(pair, change, own),
            "Averages": _averages(pair, change, average, evoked, words),
            "Metrics": quality._metrics_html(),
            "Traces": drawn(traces.draw, pair, traces.window(pair)),
            "Spectra": drawn(curves.draw_spectra, pair, spectra, quality.frequency_correlation),
            "Time line": drawn(curves.draw_timeline, pair, power),
            "Methods": methods_html(pair, quality, run),
        }
        # Nothing is added before all is computed, so bad input leaves the report as it was.
        place.add(contents, words)
    return quality._verdict


def _shown(figure: "Figure", name: str, words: dict[str, str]) -> html.Markup:
    """Return a figure with its caption, as MNE sets them, for a part that holds several."""
    caption = html.tag("figcaption", words[name], class_="figure-caption")
    return html.tag("figure", inline(figure, name), caption, class_="text-center")


def _maps(
    pair: Pair,
    change: Change,
    model: OcularModel | None,
    sums: tuple[Arrays, Arrays],
    words: dict[str, str],
) -> str:
    """Return the model's maps. What was removed is folded below them, or takes their place."""
    removed, name = html.tag("p", "Nothing was removed."), "What was removed"
    if change.removed is not None or change.scene is None:
        removed = _shown(drawn(maps.draw_removed, pair, *sums), name, words)
    if model is None or not model.maps_:
        return removed
    shares = change.shares(pair, model)
    notes = {label: f" ({share:.0%})" for label, share in shares.items()}
    notes |= {label: " (kept)" for label in model.maps_ if label not in model.exclude}
    named = {label + notes.get(label, ""): values for label, values in model.maps_.items()}
    learned = _shown(drawn(maps.draw_patterns, named, model.info), "Learned maps", words)
    return html.join([learned, html.tag("details", html.tag("summary", name), removed)])


def _single_events(pair: Pair, change: Change, events: Events) -> "Figure | str":
    if change.scene is None:
        return html.tag("p", "There are too few usable samples.")
    return drawn(single.draw, pair, change.scene, examples.choose(pair, change, events), events)


def _averages(
    pair: Pair, change: Change, blink: Arrays, evoked: Arrays, words: dict[str, str]
) -> str:
    found = {}
    if len(pair.blink_peaks):
        found["Average blink"] = drawn(curves.draw_blink_average, pair, blink)
    scene = change.scene
    sideways = None if scene is None else scene.looks.horizontal * scene.balance**2
    saccade, times, count = summaries.saccade_average(pair, sideways)
    if count:
        labels = counted(count, "saccade"), "Time from the saccade (s)"
        found["Average saccade"] = drawn(curves.draw_average, pair, saccade, times, *labels)
    if evoked:
        epochs = pair.recording.source.inst
        labels = counted(len(epochs), "epoch"), "Time (s)"
        found["Average epoch"] = drawn(curves.draw_average, pair, evoked, epochs.times, *labels)
    figures = [_shown(figure, name, words) for name, figure in found.items()]
    return html.join(figures or [html.tag("p", "There are no blinks or saccades to average.")])
