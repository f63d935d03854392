"""The first look at a recording: its overview, its channels' sizes and its usable time."""

import numpy as np

from .._core.typing import BoolArray, FloatArray
from . import eog as eogs
from .damage import Damage, dropouts, huge_movements, mend, spread
from .grid import Grid
from .overview import Overview
from .reader import Reader
from .source import Source


def survey(
    source: Source, reader: Reader, derivations: list[eogs.Derivation], bad: BoolArray
) -> tuple[Overview, FloatArray, dict[str, list[str]]]:
    """Return the overview, the channels' scales, and by fault those taken from the reader."""
    grid, left_out = Grid(source.sfreq, source.segments), dict[str, list[str]]()

    def leave_out(which: BoolArray, fault: str) -> None:
        if which.any():
            names = [source.info.ch_names[k] for k in reader.picks[which]]
            left_out.setdefault(fault, []).extend(names)
            reader.keep(~which)

    leave_out(reader.missing > min(np.median(reader.missing) + 0.25, 0.999), "mostly NaN")
    leave_out(reader.flat, "flat")
    eog_reader, weights = eogs.derive(source, derivations)
    data, offsets = grid.decimate(reader.read, len(reader.picks))
    eog, eog_offsets = grid.decimate(lambda a, b: weights @ eog_reader.read(a, b), len(weights))
    sound = ~grid.any_per_bin(reader.holes | eog_reader.holes)
    still = grid.widen(dropouts(data, grid), 0.05)
    good = ~grid.widen(grid.any_per_bin(bad), 0.05)
    usable = sound & good & ~still

    size = spread(data, grid, usable)
    scale = _scale_by_type(size, np.array(source.info.get_channel_types())[reader.picks])
    # Filtering or re-referencing turns a constant into rounding noise.
    faint = size < 1e-6 * scale
    faint[faint] = np.ptp(data[faint], axis=1) < 1e-4 * scale[faint]
    if faint.any():
        leave_out(faint, "flat")
        data, offsets, size, scale = (each[~faint] for each in (data, offsets, size, scale))
    eog_scale = spread(eog, grid, usable)
    eog_scale[eog_scale == 0] = 1
    units = np.r_[scale, eog_scale][:, None]
    signals = np.vstack([data, eog]) if len(eog) else data
    del data
    signals /= units.astype(np.float32)
    levels = np.vstack([offsets, eog_offsets]) / units + grid.segment_means(signals)

    n = len(scale)
    huge = huge_movements(signals[:n], np.maximum(size / scale, 1), grid, usable) if n else []
    moved = np.zeros(grid.n_bins, bool)
    for each in huge:
        moved[each.start : each.stop] = True
    # A line across a short hole is close to the lost signal. Across a longer one it is not.
    gaps = grid.widen(~grid.widen(sound, 0.03), 0.07)
    usable &= ~gaps & ~grid.widen(moved, 0.5)
    damage = []
    for start, stop in grid.spans(gaps | still | moved):
        span = grid.samples[start], grid.samples[stop - 1] + grid.factor
        rows = np.r_[reader.with_holes(*span), np.abs(weights) @ eog_reader.with_holes(*span) > 0]
        for each in huge:
            rows[:n] |= each.rows & (start <= each.start < stop)
        damage.append(Damage(start, stop, rows | still[start:stop].any()))
    broken = mend(signals, damage, grid, usable)
    labels = [eogs.label(each) for each in derivations]
    overview = Overview(grid, signals, levels, labels, eog_scale, usable, broken, good & ~broken)
    return overview, scale, left_out


def _scale_by_type(size: FloatArray, types: FloatArray) -> FloatArray:
    scale = np.ones(len(size))
    for kind in set(types[size > 0]):
        scale[types == kind] = np.median(size[(types == kind) & (size > 0)])
    return scale
