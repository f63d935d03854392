"""Dropouts, gaps and huge movements in an overview: finding them, and keeping them harmless."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from .._core.events import mask_to_spans
from .._core.signal import band_pass, blocks, loaded, thin
from .._core.typing import BoolArray, FloatArray
from .grid import Grid

# Sizes are those of changes over this many seconds, which offsets and drift do not reach.
_LAG = 0.1
# In typical sizes of a channel: a change that no eye makes, and a lasting shift that is no drift.
_HUGE, _JUMP = 80, 30
# Huge changes less than this many seconds apart are one movement.
_PLATEAU = 3.0
# Hertz. What a BAD span holds below this would reach far beyond it in the slow bands.
_CONFINED = 1.0


@dataclass(frozen=True)
class Damage:
    """A span of bins within one segment, and the rows that are damaged in it."""

    start: int
    stop: int
    rows: BoolArray


def _lagged(grid: Grid) -> tuple[int, BoolArray]:
    """Return the lag in bins, and the bins that have a partner that far on in their segment."""
    lag = min(grid.bins(_LAG), max(max(p.stop - p.start for p in grid.segments) // 2, 1))
    paired = np.ones(grid.n_bins, bool)
    for part in grid.segments:
        paired[max(part.stop - lag, part.start) : part.stop] = False
    return lag, paired


def spread(data: FloatArray, grid: Grid, usable: BoolArray) -> FloatArray:
    """Return each channel's typical size, in a way that offsets, drift and outliers do not move."""
    lag, paired = _lagged(grid)
    at = thin(paired & usable & np.roll(usable, -lag), 600)
    at = at if len(at) else thin(paired, 600)
    if not len(at):
        return np.zeros(len(data))
    steps = np.abs(data[:, at + lag] - data[:, at]).astype(float)
    # For normal noise the median step is 0.95 standard deviations. Noise-free data have none.
    size, fallback = np.median(steps, axis=1), steps.mean(axis=1)
    return np.where(size > 1e-4 * fallback, size, fallback)


def dropouts(data: FloatArray, grid: Grid) -> BoolArray:
    """Return the bins in which no channel changes for a quarter of a second."""
    still = np.ones(grid.n_bins, bool)
    for row in data:
        still[1:] &= row[1:] == row[:-1]
        if still.sum() < grid.bins(0.25):
            return np.zeros(grid.n_bins, bool)
    for start, stop in zip(*mask_to_spans(still), strict=True):
        still[start:stop] = stop - start >= grid.bins(0.25)
    return still


def huge_movements(
    data: FloatArray, size: FloatArray, grid: Grid, usable: BoolArray
) -> list[Damage]:
    """Return the spans with changes far beyond any that the eyes make.

    The largest blinks reach some 50 times a frontal channel's typical size, and are left alone
    however large if they are common.
    """
    lag, paired = _lagged(grid)
    weights = (1 / size).astype(np.float32)[:, None]

    def changes(start: int, stop: int) -> FloatArray:
        stop = min(stop, grid.n_bins - lag)
        steps = data[:, start + lag : stop + lag] - data[:, start:stop]
        steps *= weights
        return np.abs(steps, out=steps)

    level = np.zeros(grid.n_bins, np.float32)
    for start, stop in blocks(slice(0, grid.n_bins - lag), len(data)):
        level[start:stop] = changes(start, stop).max(axis=0)
    level *= paired
    if level.max() < _HUGE:
        return []
    peaks = maximum_filter1d(level * usable, grid.bins(2))[usable]
    limit = max(_HUGE, 4 * np.percentile(peaks, 60)) if len(peaks) else _HUGE
    # A movement lasts as long as it stays well above the ordinary.
    raised = grid.widen(level > limit / 4, 0.25)
    # An amplifier that rails is still between its two jumps.
    wild = grid.widen(level > limit, _PLATEAU / 2)
    raised |= ~grid.widen(~wild, _PLATEAU / 2)
    found = []
    for start, stop in grid.spans(raised):
        if level[start:stop].max() > limit:
            steps = changes(start, stop)
            found.append(
                Damage(
                    start, stop, (steps * paired[start:][: steps.shape[1]]).max(axis=1) > limit / 3
                )
            )
    return found


def mend(signals: FloatArray, damage: list[Damage], grid: Grid, usable: BoolArray) -> BoolArray:
    """Fill, in place, damage to a few rows from the other rows. Return the bins beyond repair."""
    broken, sound = np.zeros(grid.n_bins, bool), usable.copy()
    by_rows: dict[tuple[int, ...], list[slice]] = defaultdict(list)
    for each in damage:
        by_rows[tuple(np.flatnonzero(each.rows))].append(slice(each.start, each.stop))
        sound[each.start : each.stop] = False
    lag, paired = _lagged(grid)
    at = thin(paired & sound & np.roll(sound, -lag), 4000)
    if can_fill := bool(damage) and len(at) > len(signals):
        steps = (signals[:, at + lag] - signals[:, at]).astype(float)
        precision = np.linalg.inv(loaded(steps @ steps.T, 0.002))
    for rows, spans in by_rows.items():
        mask = np.zeros(grid.n_bins, bool)
        for span in spans:
            mask[span] = True
        if not can_fill or len(rows) > max(len(signals) / 4, len(signals) > 1):
            broken |= mask
            continue
        index = list(rows)
        # These filters give the rows less what the others predict for them.
        filters = np.linalg.solve(precision[np.ix_(index, index)], precision[index])
        rest = filters.astype(np.float32) @ signals
        held = rest.copy()
        hold_still(held, mask, grid)
        signals[index] += held - rest
    hold_still(signals, broken, grid)
    return broken


def confine(data: FloatArray, mask: BoolArray, grid: Grid) -> None:
    """Keep, in place, only the fast part of each masked span, on a line between its neighbours."""
    spans = grid.spans(mask)
    fast = [band_pass(data[:, a:b], grid.sfreq, _CONFINED, None, order=2) for a, b in spans]
    hold_still(data, mask, grid)
    for (start, stop), part in zip(spans, fast, strict=True):
        data[:, start:stop] += part


def hold_still(data: FloatArray, mask: BoolArray, grid: Grid) -> None:
    """Draw, in place, a line over each masked span of scaled data, and undo a jump that lasts."""
    reach = grid.bins(2)
    for start, stop in grid.spans(mask):
        first, last = grid.shift(np.array([start, stop - 1]), np.array([-reach, reach]))
        before = data[:, first:start][:, ~mask[first:start]]
        after = data[:, stop : last + 1][:, ~mask[stop : last + 1]]
        if before.size and after.size:
            jump = np.median(after, axis=1) - np.median(before, axis=1)
            rows = np.flatnonzero(np.abs(jump) > _JUMP)
            data[rows, stop : grid.shift(np.array(start), grid.n_bins) + 1] -= jump[rows, None]
        ends = [
            data[:, k]
            for k, side in [(start - 1, before), (stop % grid.n_bins, after)]
            if side.size
        ]
        ends = ends or [0 * data[:, start]]
        data[:, start:stop] = np.linspace(ends[0], ends[-1], stop - start + 2, axis=1)[:, 1:-1]
