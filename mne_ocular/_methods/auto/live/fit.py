"""One fit of offline ``auto`` on the blocks that were kept of a stream."""

import gc
from dataclasses import dataclass, field
from functools import cache

import mne
import numpy as np
from scipy.special import expit, logit

from ...._core.events import mask_to_spans
from ...._core.names import named_like_eog, named_like_other, template
from ...._core.signal import unit
from ...._core.steps import pause
from ...._core.typing import FloatArray, IntArray
from ...._detect import Searched
from ...._detect.evidence import confidence, weights
from ...base import State
from ..method import learn
from .memory import Block

# A channel is fitted if it was present for the first share of the time. If such channels were all
# present at once for less than that share, the second is asked of each.
_PRESENT = 0.5, 0.9
# The fewest usable seconds: a blink, and as much quiet time again on either side.
SHORTEST = 1.5
# On little data, a noisy electrode can draw the refined blink map to itself. Below this cosine
# between the two, the mean of the blinks is used instead. Set on headband recordings.
_AGREES = 0.98
# A few seconds do not show whether waves belong to a rhythm, and a stream is fitted many times,
# each a chance to err. So the log odds are lowered: by this much at the first of these seconds, and
# less with the logarithm of the time, to nothing at the second. Set on intensive-care EEG and
# children's blinks.
_CAUTION, _CAUTIOUS_SECONDS = 2.0, (2.0, 8.0)
# Blocks that are copied in one step.
_COPIED = 64


@dataclass(frozen=True)
class Fit:
    """What one fit found.

    Attributes
    ----------
    kind : str
        ``"blinks"`` or ``"saccades"``: whichever there is more evidence for.
    probability : float
        That the waves which were weighed are those.
    n_events : int
        How many events count.
    ago : float
        The seconds from the clearest of the waves to the end of the data.
    placed : bool
        Whether their topography could be checked.
    state : dict
        The model, which is empty if no event counts.
    scale, rows : ndarray, shape (n_rows,)
        What its channels were divided by, and which of the stream's they are.
    scores : ndarray, shape (n_maps,)
        For each of its maps, the probability of the evidence that it rests on.
    """

    kind: str = "blinks"
    probability: float = 0.0
    n_events: int = 0
    ago: float = 0.0
    placed: bool = True
    state: State = field(default_factory=dict)
    scale: FloatArray = field(default_factory=lambda: np.empty(0))
    rows: IntArray = field(default_factory=lambda: np.empty(0, np.intp))
    scores: FloatArray = field(default_factory=lambda: np.empty(0))

    @property
    def blinks(self) -> bool:
        """Whether the model has a map of blinks."""
        return "blink" in self.state.get("labels", ())


@cache
def prepare() -> None:
    """Do before a stream starts what would hold up its first fits.

    That is reading two files, and the full garbage collection that the imports have made due.
    """
    template()
    weights()
    gc.collect()


def fit_recording(recording: Searched, caution: float = 0.0) -> Fit:
    """Fit the model if there is eye activity, after lowering its log odds by ``caution``."""
    found = recording.detection
    weighed = found.weighed
    if found.scene is None or not weighed:
        return Fit()
    kind = max(weighed, key=lambda each: weighed[each].probability)
    source, grid = weighed[kind], found.scene.grid
    clearest = source.candidates.at[np.argmax(source.chances * np.abs(source.candidates.size))]
    probability = float(expit(logit(source.probability) - caution))
    share = confidence(probability, recording.threshold)
    state = learn(recording) if found.sources and share else {}
    if state and caution:
        state["share"] = share
    # A map without events of its own was accepted because of the others.
    scores = [weighed.get(label, source).probability for label in state.get("labels", [])]
    return Fit(
        "blinks" if kind == "blink" else "saccades",
        probability,
        len(found.events) if state else 0,
        (grid.n_bins - clearest) / grid.sfreq,
        found.scene.looks.placed or recording.has_eog,
        state,
        recording.scale,
        recording.picks,
        np.array(scores),
    )


def fit_blocks(info: mne.Info, blocks: tuple[Block, ...], threshold: float) -> Fit | None:
    """Fit on the channels that were mostly present, at the times at which they all were.

    Return None if that leaves too little to tell anything.
    """
    present = np.concatenate([block.present for block in blocks])
    usable = np.concatenate([block.usable for block in blocks]) & present.any(axis=1)
    if not usable.any():
        return None
    for least in _PRESENT:
        sound = present[usable].mean(axis=0) > least
        complete = (present | ~sound).all(axis=1)
        if complete[usable].mean() > least:
            break
    usable &= complete
    if not sound.any() or usable.sum() < SHORTEST * info["sfreq"]:
        return None
    data, length = np.empty((info["nchan"], len(usable))), len(blocks[0].usable)
    for first in range(0, len(blocks), _COPIED):
        pause()
        part = np.concatenate([block.samples for block in blocks[first : first + _COPIED]])
        data[:, first * length : first * length + len(part)] = part.T
    pause()
    raw = mne.io.RawArray(data, info, copy=None)
    raw.info["bads"] = [info["ch_names"][row] for row in np.flatnonzero(~sound)]
    start, stop = np.divide(mask_to_spans(~usable), info["sfreq"])
    raw.annotations.append(start, stop - start, ["BAD_"] * len(start))
    # Resolving picks costs as much as the fit, so leave them out where they are the default.
    names = info["ch_names"][: len(sound)]
    usual = not any(named_like_eog(name) or named_like_other(name) for name in names)
    pause()
    recording = Searched(raw, picks=None if usual else np.flatnonzero(sound), threshold=threshold)
    if not recording.n_channels or not recording.usable.any():
        return None
    seconds = usable.sum() / info["sfreq"]
    caution = np.interp(np.log(seconds), np.log(_CAUTIOUS_SECONDS), (_CAUTION, 0))
    fit = fit_recording(recording, float(caution))
    if fit.blinks:
        refined, mean = fit.state["maps"][:, 0], recording.detection.blink_map
        if abs(unit(refined) @ unit(mean)) < _AGREES:
            refined[:] = np.linalg.norm(refined) * unit(mean)
    return fit
