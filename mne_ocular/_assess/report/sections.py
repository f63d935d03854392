"""Building the report's sections, from one pass over the data."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import mne

from ..._api.model import OcularModel
from ..._api.run import Run, run_of
from ..._core import html
from ..._core.log import log_level
from ..._core.typing import Eog, Instance, Marks, Picks, Verbose
from ..figures import curves, maps, traces
from ..figures.style import drawn
from ..quality import Quality, summaries
from ..quality.api import PARTS, score
from ..quality.catalogue import type_name
from ..quality.pair import Pair
from .paragraph import methods_html
from .place import Place, any_script
from .verdict import Verdict, judge

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Ocular artifacts"
TAGS = ("ocular",)
_CAPTIONS = {
    "Traces": "Channels that the eyes reach most, down to one that they spare. Both versions are "
    f"shown without offset, drift and mains hum, and below {traces.LOW_PASS:g} Hz.",
    "Average blink": "One line for each channel. After cleaning, no peak should stand out.",
    "What was removed": "What was removed should lie around the eyes. "
    "The two panels of the blink's peak share a scale, as do the others.",
    "Spectra": "The eyes live below about 10 Hz. Above that, the spectra should lie on each other.",
    "Time line": "Peaks that remain are missed events, or artifacts of another kind.",
}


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
    run = _run(raw, clean, model)
    with log_level(verbose), any_script():
        pair = Pair(raw, clean, truth, picks=picks, eog=eog, events=events)
        quality, figures = _measure(pair)
        verdict = judge(pair, quality, run)
        contents = {
            "Verdict": verdict.to_html(),
            "Metrics": quality._repr_html_(),
            **figures,
            "Methods": methods_html(pair, quality, run),
        }
        # Nothing is added before all is computed, so bad input leaves the report as it was.
        place.add(contents, {name: _caption(name, pair) for name in _CAPTIONS})
    return verdict


def _measure(pair: Pair) -> tuple[Quality, dict[str, "Figure | str"]]:
    """Return the metrics, and for each figure either itself or why it is left out."""
    sums, average, spectra, levels, power = pair.collect(
        *PARTS, summaries.removed_levels, summaries.timeline
    )
    quality = score(pair, sums, average, spectra)
    figures: dict[str, Figure | str] = {
        "Traces": drawn(traces.draw, pair, traces.window(pair)),
        "Average blink": drawn(curves.draw_blink_average, pair, average)
        if len(pair.blink_peaks)
        else html.tag("p", "There are no blinks to average."),
        "What was removed": drawn(maps.draw_removed, pair, average, levels),
        "Spectra": drawn(curves.draw_spectra, pair, spectra, quality.frequency_correlation),
        "Time line": drawn(curves.draw_timeline, pair, power),
    }
    return quality, figures


def _caption(name: str, pair: Pair) -> str:
    return " ".join([*(_missing_maps(pair) if name == "What was removed" else ()), _CAPTIONS[name]])


def _missing_maps(pair: Pair) -> Iterator[str]:
    for ch_type in pair.types:
        if reason := maps.why_no_map(pair.recording.info, ch_type):
            yield f"{type_name(ch_type)} maps are left out, and bars shown instead: {reason}."


def _run(raw: Instance, clean: Instance, model: OcularModel | None) -> Run | None:
    """Return how the data were cleaned. Their own record has the doubts of the fit too."""
    if not isinstance(model, OcularModel | None):
        raise TypeError(f"model must come from fit_ocular, or be None, not {type(model).__name__}.")
    run, earlier = run_of(clean), run_of(raw)
    if run and earlier and run.seconds == earlier.seconds:
        run = None  # the record of an earlier cleaning, which a copy of raw took along
    if run is None or model is None:
        return run or run_of(model)
    if run.method != model.method:
        raise ValueError(
            f"clean was made by the method {run.method!r}, but model is one of {model.method!r}. "
            f"Pass the model that cleaned the data, or leave it out."
        )
    return run
