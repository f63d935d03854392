"""The search for eye activity in a recording: its maps, their probabilities, and its events."""

from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from .._contract import Recording
from .._contract.grid import Grid
from .._contract.overview import EYE_BAND, OFFSET, Overview
from .._core import scratch
from .._core.events import Events
from .._core.signal import band_pass
from .._core.typing import BoolArray, FloatArray
from .bands import SHORT
from .estimate import Estimate
from .evidence import THRESHOLD, strength, weigh
from .eye_model import EyeModel
from .features import Signals
from .fit import N_ROUNDS, measure, rounds
from .head_model import HeadModel
from .map_measures import event_sums
from .network import run_network
from .peaks import peaks, slow

# The fewest usable seconds that are searched: one blink.
_SHORTEST = 0.4
# The third map is removed in full from the second of these shares of the first map's power, and not
# at all up to the first, so that no user is shown a map that changes nothing.
_NEGLIGIBLE = (0.001, 0.003)


@dataclass(frozen=True)
class Detection:
    """What the search found.

    Attributes
    ----------
    events : Events
        Blinks and saccades, found or marked, in samples.
    blink_map : ndarray, shape (n_channels,)
        The map of blinks on the sensors, in scaled units; zeros if there is none.
    model, activity : EyeModel | None, Estimate | None
        The maps and covariances, and the eye activity that they give. None with too few data.
    labels, probabilities, strengths
        For each map, its name, the probability that it is the eyes', and the share to remove.
    candidates : list of Events
        For the first two maps, the events that count if the map does.
    measures : dict
        What the probabilities rest on.
    """

    events: Events
    blink_map: FloatArray
    model: EyeModel | None = None
    activity: Estimate | None = None
    labels: list[str] = field(default_factory=list)
    probabilities: FloatArray = field(default_factory=lambda: np.empty(0))
    strengths: FloatArray = field(default_factory=lambda: np.empty(0))
    candidates: list[Events] = field(default_factory=list)
    measures: dict[str, float] = field(default_factory=dict)


def detect(
    recording: Recording, marked: Events, threshold: float, gaze: FloatArray | None = None
) -> Detection:
    """Return the eye maps, and the events that are at least that likely or already known.

    ``gaze`` is an eye tracker's horizontal gaze at each sample, or NaN.
    """
    view, n = recording.overview, recording.n_channels
    if not n or view.usable.sum() < view.grid.bins(_SHORTEST):
        return Detection(marked, np.zeros(n))
    head = HeadModel(recording.plain_info, view.trusted, len(view.eog), recording.null)
    eog = dict(zip(view.eog_labels[: head.n_rows - n], view.eog_scale.tolist(), strict=False))
    signals = signals_of(view, marked, eog)
    gaze = _regressor(gaze, view)

    def fit(signals: Signals) -> tuple[EyeModel, Estimate, dict[str, float]]:
        each = rounds(signals, view.usable, head, run_network, gaze, view.searchable)
        model, found = next(islice(each, N_ROUNDS - 1, None))
        return model, found, measure(*event_sums(model, found, signals, view.usable), head)

    model, found, measures = fit(signals)
    labels, probabilities = weigh(measures, head.n_maps)
    if probabilities[0] > threshold and found.sources[0] ** 3 @ view.usable < 0:
        # The system may store negative up. That weighs against the map, but not against its events.
        other = fit(
            replace(signals, broadband=-signals.broadband, band_passed=-signals.band_passed)
        )
        if other[2]["blink.best"] > max(measures["blink.best"], 0):
            model, found = replace(other[0], maps=-other[0].maps), other[1]
            labels, probabilities[2:] = weigh(other[2], head.n_maps)[0], probabilities[0]
    strengths = strength(probabilities, threshold)
    if head.n_maps > 2:
        powers = (np.square(found.sources) @ view.usable) * (model.maps[:n] ** 2).sum(axis=0)
        strengths[2] *= np.interp(powers[2] / (powers[0] + 1e-30), _NEGLIGIBLE, (0, 1))

    blinks, saccades = (
        peaks(log_odds, view.grid, view.searchable, kind)
        for log_odds, kind in zip(found.log_odds, ("blink", "saccade"), strict=True)
    )
    blinks = blinks[np.full(len(blinks), labels[0] == "blink")]
    saccades = saccades.apart_from(blinks[blinks.probability > THRESHOLD], recording.n_times)
    blinks.kind[slow(blinks, found.sources[0], view.grid)] = "saccade"
    sideways = _sideways(saccades, found, model, view)
    own = [blinks + saccades[~sideways], saccades[sideways]][: head.n_maps]
    events = marked
    for each, probability in zip(own, probabilities, strict=False):
        each = replace(each, probability=each.probability * probability)
        events += each[each.probability >= threshold].apart_from(events, recording.n_times)
    candidates = [each[each.probability > THRESHOLD] for each in own]
    if labels[0] == "blink":
        candidates[0] = candidates[0].of_kind("blink")
    blink_map = model.maps[:n, 0] * (labels[0] == "blink" and probabilities[0] > threshold)
    return Detection(
        events, blink_map, model, found, labels, probabilities, strengths, candidates, measures
    )


def signals_of(view: Overview, marked: Events, eog: dict[str, float]) -> Signals:
    """Return the sensors, and these EOG derivations divided by these scales.

    Each span that is not usable becomes a segment of its own, so it changes nothing around it. A
    short segment lies about its own mean, unless that holds electrode offsets.
    """
    grid, n_times, n = view.grid, int(view.grid.samples[-1]) + 1, len(view.data)
    kinds = (marked.of_kind(kind).mask(n_times) for kind in ("blink", "saccade"))
    marks = np.array([grid.any_per_bin(mask) for mask in kinds])
    starts = [part.start for part in grid.segments]
    edges = np.union1d([*starts, grid.n_bins], np.ravel(grid.spans(~view.usable))).astype(np.intp)
    parts = Grid(grid.sfreq, [*map(slice, edges[:-1], edges[1:])], grid.sfreq)
    short = np.diff(edges) <= SHORT * grid.sfreq
    if view.usable.all() and not short.any() and not eog:
        return Signals(parts, view.data, view.searched[:n], marks)
    rows = np.array([view.eog_labels.index(label) for label in eog], np.intp)
    factors = np.r_[np.ones(n), view.eog_scale[rows] / [*eog.values()]][:, None]
    x = scratch.stacked(view.data, view.eog[rows] * factors[n:].astype(np.float32))
    offsets = view.levels[np.r_[:n, n + rows]] * factors - grid.segment_means(x)
    means = parts.segment_means(x)
    levels = means + offsets[:, np.searchsorted(starts, edges[:-1], "right") - 1]
    shifts = levels / (1 + (np.abs(levels).max(axis=0) / OFFSET) ** 8) - means
    for k in np.flatnonzero(short):
        x[:, parts.segments[k]] += shifts[:, [k]]
    return Signals(parts, x, band_pass(x, grid.sfreq, *EYE_BAND, parts.segments, order=2), marks)


def _sideways(saccades: Events, found: Estimate, model: EyeModel, view: Overview) -> BoolArray:
    """Return which saccades move the second source more than the first."""
    if len(model.sizes) < 2:
        return np.zeros(len(saccades), bool)
    bins = view.grid.covering(saccades)
    steps = np.abs(found.sources[:2, bins.stop - 1] - found.sources[:2, bins.start])
    return steps[1] / model.sizes[1] > steps[0] / model.sizes[0]


def _regressor(gaze: FloatArray | None, view: Overview) -> FloatArray | None:
    """Return the gaze at the bins, band-passed, and 0 wherever the tracker lost the eye."""
    if gaze is None or (seen := np.isfinite(gaze[view.grid.samples])).mean() < 0.5:
        return None
    bins, known = np.arange(view.grid.n_bins), gaze[view.grid.samples][seen]
    filled = np.interp(bins, bins[seen], known - known.mean())
    return (view.in_eye_band(filled[None])[0] * ~view.grid.widen(~seen, 0.3)).astype(np.float32)
