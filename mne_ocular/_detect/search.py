"""The search for eye activity: by waveform, by map, and by the EOG where there is one."""

from dataclasses import dataclass

import numpy as np

from .._contract import Recording
from .._core.events import Events
from .._core.typing import FloatArray
from .blinks import Blinks, find_blinks
from .saccades import Saccades, find_saccades
from .scene import Scene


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
    blinks, sideways, upward : Blinks, Saccades, Saccades
        What the signals show, in bins of the overview.
    """

    events: Events
    blink_map: FloatArray
    scene: Scene | None = None
    blinks: Blinks = Blinks()
    sideways: Saccades = Saccades()
    upward: Saccades = Saccades()


def detect(recording: Recording, marked: Events) -> Detection:
    """Return the blinks and saccades of a recording, given those that are already known."""
    view, n = recording.overview, recording.n_channels
    if not n or view.usable.sum() < view.grid.bins(0.5):
        return Detection(marked, np.zeros(n))
    scene = Scene(recording)
    blinks = find_blinks(scene, scene.spans(marked.of_kind("blink")))
    sideways, upward = find_saccades(scene, blinks, scene.spans(marked.of_kind("saccade")))
    events, samples = marked, view.grid.samples
    for kind, found in [
        ("blink", blinks.closures),
        ("blink", blinks.found),
        ("saccade", sideways.found),
        ("saccade", upward.found),
    ]:
        start, stop = samples[found.start], samples[found.stop - 1] + 1
        events += Events(start, stop, np.full(len(start), kind)).apart_from(
            events, recording.n_times
        )
    blink_map = np.zeros(n) if blinks.pattern is None else blinks.pattern[:n]
    return Detection(events, blink_map, scene, blinks, sideways, upward)
