"""Multilevel Haar thresholding, after section III-C of Kelly et al. (2011).

Coefficients are kept as block means: a Haar approximation divided by √2 for each level. Changing
one adds a constant to its block of samples and leaves every detail coefficient as it was.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pywt

from ..._core.signal import thin
from ..._core.typing import BoolArray, FloatArray, IntArray
from .baseline import median

# No spread needs more coefficients than this.
_MOST_COEFFICIENTS = 1000
_MAD_TO_STD = 1.4826
# Two levels down, blocks of about 32 ms average out mains hum and still hold all of a blink.
_ROBUST_DEPTH = 2
# The empty first-level blocks between two trials that keep their artifacts apart.
GAP = 2 ** (_ROBUST_DEPTH + 1)
# A deeper level must hold this share of the energy that an artifact has there.
_LEAST_ENERGY = 0.9


class Spans(NamedTuple):
    """Half-open stretches of coefficients, each in one channel and on one side of zero."""

    channel: IntArray
    start: IntArray
    stop: IntArray
    sign: IntArray

    def where(self, keep: BoolArray | IntArray) -> "Spans":
        """Return some of the spans."""
        return Spans(*(field[keep] for field in self))

    def deeper(self, depth: int) -> "Spans":
        """Return the spans that cover these, so many levels down."""
        return self._replace(start=self.start >> depth, stop=((self.stop - 1) >> depth) + 1)

    def members(self) -> tuple[IntArray, IntArray, IntArray, IntArray]:
        """Return the span, channel, position and sign of every coefficient in the spans."""
        lengths = self.stop - self.start
        span = np.repeat(np.arange(len(lengths)), lengths)
        position = np.arange(len(span)) + (self.stop - np.cumsum(lengths))[span]
        return span, self.channel[span], position, self.sign[span]


def approximations(first: FloatArray, filled: FloatArray, depth: int) -> list[FloatArray]:
    """Return the block means at the first level and at ``depth`` deeper ones.

    ``filled`` is the share of each first-level block that holds samples, so that a block which
    runs past the end of a trial is the mean of those it has.
    """
    levels, partial = [first], np.flatnonzero(filled < 1)
    sums = first
    if len(partial):
        sums = first.copy()
        sums[:, partial] *= filled[partial]
    for _ in range(depth):
        sums, filled = (pywt.dwt(x, "haar", mode="zero")[0] for x in (sums, filled))
        levels.append(sums / np.where(filled > 0, filled, 1))
    return levels


def spreads(levels: Sequence[FloatArray], quiet: BoolArray) -> list[FloatArray]:
    """Return each channel's robust SD about zero at each level, from wholly quiet blocks."""
    found: list[FloatArray] = []
    for level in levels:
        at = thin(quiet, _MOST_COEFFICIENTS)
        if found and len(at) < 16:
            found.append(found[-1])
        else:
            found.append(_MAD_TO_STD * median(np.abs(level.take(at, axis=1))))
        quiet = quiet[: len(quiet) - 1 : 2] & quiet[1::2]
    return found


def find_artifacts(levels: Sequence[FloatArray], limits: Sequence[FloatArray]) -> Spans:
    """Return the runs that cross the threshold on one side, at the first or robust level."""
    depth = min(_ROBUST_DEPTH, len(levels) - 1)
    found = []
    for sign, beyond in ((1, np.greater), (-1, np.less)):
        first, deep = (beyond(levels[k], sign * limits[k][:, None]) for k in (0, depth))
        first |= np.repeat(deep, 2**depth, axis=1)
        edges = np.flatnonzero(np.diff(first, prepend=False, append=False))
        channel, position = np.divmod(edges, first.shape[1] + 1)
        found.append((channel[::2], position[::2], position[1::2], np.full(len(edges) // 2, sign)))
    return Spans(*map(np.concatenate, zip(*found, strict=True)))


def bounds(artifacts: Spans, level: FloatArray, filled: BoolArray) -> Spans:
    """Return the artifacts, widened to the first local extremum on each side."""
    ends = []
    for step, edge in ((-1, artifacts.start.copy()), (1, artifacts.stop - 1)):
        moving = np.arange(len(edge))
        while len(moving):
            channel, here = artifacts.channel[moving], edge[moving]
            there = np.clip(here + step, 0, level.shape[1] - 1)
            falls = (level[channel, here] - level[channel, there]) * artifacts.sign[moving] > 0
            moving = moving[falls & filled[there]]
            edge[moving] += step
        ends.append(edge)
    return artifacts._replace(start=ends[0], stop=ends[1] + 1)


def choose_depths(
    artifacts: Spans, levels: Sequence[FloatArray], limits: Sequence[FloatArray]
) -> IntArray:
    """Return for each artifact the first level where it falls on both sides of a single peak.

    The search ends sooner where the next level would dilute the artifact, and so leave it in.
    """
    depths = np.zeros(len(artifacts.start), np.intp)
    least = np.zeros(len(depths))
    pending = np.arange(len(depths))
    for depth, (level, limit) in enumerate(zip(levels, limits, strict=True)):
        span, channel, position, sign = artifacts.where(pending).deeper(depth).members()
        values = sign * level[channel, position]
        energy = np.bincount(span, values**2 * (values > limit[channel]), len(pending)) * 2**depth
        holds = energy > least[pending]
        depths[pending[holds]] = depth
        if depth == _ROBUST_DEPTH:
            least[pending] = _LEAST_ENERGY * energy

        rises = np.diff(values) > 0
        dips = ~rises[:-1] & rises[1:] & (span[2:] == span[:-2])
        smooth = np.bincount(span[1:-1][dips], minlength=len(pending)) == 0
        pending = pending[np.where(holds, ~smooth, depth < _ROBUST_DEPTH)]
        if not len(pending):
            break
    return depths


def excess(
    artifacts: Spans, depths: IntArray, levels: Sequence[FloatArray], limits: Sequence[FloatArray]
) -> FloatArray:
    """Return, at the first level, the artifacts' coefficients that are over the threshold.

    A block that suits a saccade's plateau is too long for its edges, and would leave a spike at
    each. What is then still over the threshold at the first level is taken there.
    """
    removed = np.zeros(levels[0].shape)
    # Where two artifacts share a block, the one that is finer in time has the last word.
    for depth in np.unique(depths)[::-1]:
        members = artifacts.where(depths == depth).deeper(depth).members()
        _, channel, position, sign = (each[:, None] for each in members)
        coarse = levels[depth][channel, position]
        over = sign * coarse > limits[depth][channel]
        blocks = (position << depth) + np.arange(1 << depth)
        fine = levels[0][channel, blocks]
        left = np.where(over, np.abs(fine - coarse), sign * fine) > limits[0][channel]
        changed = over | left
        rows = np.broadcast_to(channel, blocks.shape)
        removed[rows[changed], blocks[changed]] = np.where(left, fine, coarse)[changed]
    return removed
