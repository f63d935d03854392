"""The search for eye activity: by waveform, by map, and by the EOG where there is one."""

from dataclasses import dataclass, field

import numpy as np

from .._contract import Recording
from .._core.events import Events
from .._core.typing import FloatArray
from .blinks import blink_sources
from .closures import find_closures
from .evidence import Source, best
from .presence import in_context, seconds_from_clear
from .saccades import SaccadeSearch
from .scene import Scene
from .shapes import NONE, Shapes


@dataclass(frozen=True)
class Detection:
    """What the search found.

    Attributes
    ----------
    events : Events
        Blinks and saccades, found or marked, in samples.
    blink_map : ndarray, shape (n_channels,)
        The mean blink on the sensors, in scaled units; zeros if there is none.
    scene : Scene | None
        What was searched; None if there was too little.
    sources : dict
        The sources that count as the eyes: any of ``"blink"``, ``"horizontal"`` and ``"vertical"``.
    found : dict
        Their events that count, in bins of the overview.
    closures : Shapes
        The times at which the lids stay shut for longer than a blink.
    candidates : dict
        For each of the three kinds, every source that was weighed.
    idle : ndarray, shape (n_bins,)
        The seconds from each bin to clear eye activity.
    """

    events: Events
    blink_map: FloatArray
    scene: Scene | None = None
    sources: dict[str, Source] = field(default_factory=dict)
    found: dict[str, Shapes] = field(default_factory=dict)
    closures: Shapes = NONE
    candidates: dict[str, list[Source]] = field(default_factory=dict)
    idle: FloatArray = field(default_factory=lambda: np.empty(0))

    @property
    def weighed(self) -> dict[str, Source]:
        """The `sources`, or if none counts, the best candidate of each kind."""
        return self.sources or {kind: best(each) for kind, each in self.candidates.items() if each}


def detect(recording: Recording, marked: Events, threshold: float) -> Detection:
    """Return the blinks and saccades that are at least that likely, and those already known."""
    view, n = recording.overview, recording.n_channels
    if not n or view.usable.sum() < view.grid.bins(0.4):
        return Detection(marked, np.zeros(n))
    scene = Scene(recording)
    candidates: dict[str, list[Source]] = {}
    sources: dict[str, Source] = {}

    def choose(kind: str, weighed: list[Source]) -> Source:
        candidates[kind] = weighed
        if len((chosen := best(weighed)).events(threshold)[0]):
            sources[kind] = chosen
        return sources.get(kind, Source())

    lids = choose("blink", blink_sources(scene, scene.spans(marked.of_kind("blink"))))
    blinks = lids.events(threshold)[0]
    search = SaccadeSearch(
        scene,
        lids,
        best(candidates["blink"]).probability,
        blinks,
        scene.spans(marked.of_kind("saccade")),
    )
    choose("vertical", search.upward(choose("horizontal", search.sideways())))

    idle = seconds_from_clear(view.grid, [*sources.values()], scene.spans(marked))
    for kind, source in sources.items():
        # A source that has no event left is all there is to go by.
        if len((placed := in_context(source, idle)).events(threshold)[0]):
            sources[kind] = placed
    found = {kind: source.events(threshold) for kind, source in sources.items()}
    closures = find_closures(scene, found["blink"][0] if "blink" in found else NONE, lids)
    events, samples = marked, view.grid.samples
    long = ("blink", (closures, np.full(len(closures), lids.probability)))
    for kind, (spans, probability) in [long, *found.items()]:
        kinds = np.full(len(spans), "blink" if kind == "blink" else "saccade")
        new = Events(samples[spans.start], samples[spans.stop - 1] + 1, kinds, probability)
        events += new.apart_from(events, recording.n_times)
    blink_map = np.zeros(n) if lids.pattern is None else lids.pattern[:n]
    shapes = {kind: spans for kind, (spans, _) in found.items()}
    return Detection(events, blink_map, scene, sources, shapes, closures, candidates, idle)
