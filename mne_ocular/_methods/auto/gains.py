"""How much of each eye source is removed, in each band and at each moment."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import cholesky
from scipy.ndimage import maximum_filter1d

from ..._contract.grid import Grid
from ..._contract.overview import Overview
from ..._core.signal import band_pass, by_segment, quantile, thin
from ..._core.typing import BoolArray, FloatArray
from ..._detect.presence import presence
from ..base import State
from . import bands
from .bands import CORE, FINER, TOPS

# The numbers in this file were tuned on mixtures of real EEG and real eye activity, for the gain
# and for small eye movements in averages. docs/benchmarks/auto.rst describes them.

# Away from events, what is under this share of the eyes' mean power is not worth a change.
_NEGLIGIBLE = 0.01
# Eye movements too small to be found singly are expected to have, in the octave below 2 Hz, this
# share of the eyes' mean power along the first map, and the second along each other map.
_SMALL = (0.1, 0.048)
# Their power falls with this power of the frequency, and is flat below the hertz that follow.
_SLOPE, _FLAT = 0.7, 0.06
# They are expected this many times as far from clear events as large ones are: people who fixate
# can keep from blinking for a minute.
_PATIENCE = 3.0
# Above this many hertz the eyes have only the edges of slower waves. A spindle has no slower part.
_ONLY_EDGES = 8.0


@dataclass(frozen=True)
class Times:
    """For each bin: whether an event is near, how far clear ones are, and what else rules."""

    near: BoolArray
    idle: FloatArray
    foreign: FloatArray
    drifting: FloatArray


@dataclass(frozen=True)
class Gate:
    """The settings of the gain, each of shape (n_fine_bands, n_maps, 1).

    Attributes
    ----------
    near, far : ndarray
        The local power, over the quiet power, that is taken for brain: near events, and elsewhere.
    floor : ndarray
        The gain that holds at all times. It removes eye movements too small to open the gate.
    """

    near: FloatArray
    far: FloatArray
    floor: FloatArray

    @classmethod
    def of(
        cls, patterns: FloatArray, covariances: FloatArray, norms: State, separable: float
    ) -> "Gate":
        """Return the gate for sources whose quiet time has these patterns in each fine band.

        Quiet time still holds small eye movements. Their share is the larger, the more active the
        eyes are, the more the source's quiet power exceeds that of an ordinary brain pattern, and
        the more sensors there are to cancel the brain with.
        """
        n_rows = patterns.shape[1]
        quiet = (patterns**2).sum(axis=1)
        ordinary = np.trace(covariances, axis1=1, axis2=2)[:, None] / n_rows
        brain = np.exp(np.log(ordinary / quiet)[CORE].mean(axis=0))
        dense = min(64 / n_rows, 1) ** 1.5
        excess = np.maximum(norms["ratio"] - 1, 1e-3)
        # One band alone is a noisy guide. But if the eyes add nothing to the alpha band, spare it.
        activity = excess[CORE].mean(axis=0)
        activity = np.where(
            TOPS[:, None] > 4, np.sqrt(activity * np.minimum(excess, activity)), activity
        )
        near = np.minimum(2.2 / activity, 12) * np.minimum(2 * brain, 1)
        near = np.maximum(near, 0.3 * np.minimum(brain, 1) ** 2) * dense
        eyes = (quiet * excess)[(TOPS >= 1) & (TOPS <= 8)].sum()
        far = np.maximum(near, _NEGLIGIBLE * dense * eyes / quiet)
        # Without a high-pass the slowest bands hold drift, which is far from normal.
        slow = TOPS < 1
        far[slow] = near[slow] + 2 * np.minimum(quiet[slow] / quiet[TOPS == 1], 1)
        # The rarer the events, the stiller the eyes are between them.
        far *= np.clip(0.5 / max(norms["busy"], 1e-3), 1, 10)
        spectrum = (2 / np.maximum(TOPS, _FLAT)[:, None]) ** _SLOPE
        small = separable * eyes * spectrum * np.where(np.arange(quiet.shape[1]), *_SMALL[::-1])
        # Like a Wiener gain for the small movements against all that the source has in quiet time,
        # but steeper: a gain of one half would cost much brain and still leave half the eyes.
        parts = near, far, small**2 / (small**2 + quiet**2)
        return cls(*(each[..., None].astype(np.float32) for each in parts))


def gated(z: FloatArray, colour: FloatArray, gate: Gate, times: Times, grid: Grid) -> FloatArray:
    """Return the sum over the bands of the whitened sources ``z``, each under its gain."""
    closeness = bands.smooth(times.near.astype(np.float32), grid, 0.3)
    colour = colour.astype(np.float32)
    fast, slow, steady = np.zeros((3, *z.shape[1:]), np.float32)
    active, awake = presence(times.idle), presence(times.idle, _PATIENCE)
    below = fast.copy()
    for b, top in enumerate(TOPS):
        if top <= FINER[0]:
            continue
        power = np.maximum(bands.smooth(z[b] ** 2, grid, max(0.9 / top, 0.1)), 1e-12)
        gain, floor = active * np.maximum(1 - gate.far[b] / power, 0), awake * gate.floor[b]
        if top > _ONLY_EDGES:
            gain = np.minimum(gain, below)
        below = gain
        if top < 1:
            slow += colour[b] @ (gain * (1 - floor) * z[b])
            steady += colour[b] @ (floor * z[b])
        else:
            gain += closeness * (np.maximum(1 - gate.near[b] / power, 0) - gain)
            fast += colour[b] @ ((floor + gain * (1 - floor)) * z[b])
    fast *= 1 - times.foreign
    slow = slow * _explained(slow, fast, grid) + steady * (1 - times.foreign)
    return fast + slow * (1 - times.drifting)


def _explained(slow: FloatArray, fast: FloatArray, grid: Grid) -> FloatArray:
    """Return, from 0 to 1, how well the fast activity nearby accounts for slow activity.

    Eyes and lids move quickly even when they then stay, so their slow waves have edges of about
    their own size. Drift has none.
    """
    size = 2 * grid.bins(2) + 1
    waves, edges = by_segment(
        partial(maximum_filter1d, size=size), np.abs([slow, fast]), grid.segments
    )
    return bands.smooth(np.clip(2 - waves / (1.5 * edges + 1e-12), 0, 1), grid, 1.0)


def drifting(
    view: Overview, maps: FloatArray, filters: FloatArray, usual: float | None
) -> tuple[FloatArray, float]:
    """Return, from 0 to 1 for each bin, how surely drift rules the sources below half a hertz.

    A drifting electrode leaks into the eye sources, but leaves much more outside the eye maps than
    the eyes do. The second value is the power that is usual there, unless that was given.
    """
    coarse = Grid(view.grid.sfreq, view.grid.segments, rate=4)
    x = np.add.reduceat(view.data, coarse.samples, axis=1)
    x /= np.diff(coarse.samples, append=view.grid.n_bins)
    x = band_pass(x, coarse.sfreq, FINER[0], FINER[-1], coarse.segments, order=2)
    eyes = maps @ (filters @ x)
    eyes, rest = bands.smooth(
        np.array([(eyes**2).sum(axis=0), ((x - eyes) ** 2).sum(axis=0)]), coarse, 2.0
    )
    if usual is None:
        usable = view.usable[coarse.samples]
        usual = abs(float(quantile(rest[thin(usable | ~usable.any(), 2000)], 0.4)))
    sure = np.clip((rest - 4 * usual) / (0.3 * eyes + 2 * usual + 1e-9) - 0.5, 0, 1)
    return bands.smooth(coarse.per_sample(sure), view.grid, 1.0), usual


def own_levels(
    levels: FloatArray,
    view: Overview,
    eyes: FloatArray,
    whitening: FloatArray,
    gate: Gate,
    times: Times,
) -> FloatArray:
    """Return the eyes' share in each segment's mean, judged from that segment alone.

    ``levels`` are the sources' means. Where electrode offsets drown those, the eyes are taken to be
    at rest for most of the segment.
    """
    grid, b = view.grid, len(FINER)
    seconds = np.median([part.stop - part.start for part in grid.segments]) / grid.sfreq
    # A mean holds the noise of all bands that are too slow to change within the segment.
    colour = np.linalg.inv(whitening[: max(np.searchsorted(TOPS, 0.5 / seconds, "right"), 1)])
    whiten = cholesky(np.linalg.inv((colour @ colour.transpose(0, 2, 1)).sum(axis=0)))
    z = whiten @ levels
    gain = np.maximum(1 - 2 / (z**2 + 1e-30), gate.floor[b - 1])
    gain *= 1 - grid.segment_means(times.foreign[None])
    at_rest = np.array([-np.median(eyes[:, part], axis=1) for part in grid.segments]).T
    return np.where(view.has_offsets, at_rest, np.linalg.solve(whiten, gain * z))
