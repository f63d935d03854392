"""The first look at a recording: its overview, its channels' sizes and its usable time."""

import mne
import numpy as np

from .._core import scratch
from .._core.log import listed
from .._core.positions import has_place
from .._core.typing import BoolArray, FloatArray
from . import eog as eogs
from . import trust
from .damage import Damage, confine, dropouts, huge_movements, mend, spread
from .grid import Grid
from .overview import Overview
from .reader import Reader
from .source import Source

FOREIGN = "far too large to be EEG or MEG"
# An EOG is dropped if it is faulty for more than this share of the time, or of the eye activity.
# What is fitted on the rest would still be biased by the time that had to be filled in.
_MOST_FAULTY = 0.2
# The size of a channel at the forehead, over the typical channel's.
_FRONTAL = 3.0


def survey(
    source: Source,
    reader: Reader,
    derivations: list[eogs.Derivation],
    bad: BoolArray,
    units: dict[str, float] | None,
) -> tuple[Overview, FloatArray, FloatArray, dict[str, list[str]]]:
    """Return the overview, its scales, the data's own scales, and by fault what was left out."""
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
    types = np.array(source.info.get_channel_types())[reader.picks]
    placed = has_place(source.info)[reader.picks] & (size > 0)
    scale = _scale_by_type(size, types, placed)
    # Filtering or re-referencing turns a constant into rounding noise.
    faint = size < 1e-6 * scale
    faint[faint] = np.ptp(data[faint], axis=1) < 1e-4 * scale[faint]
    # Auxiliary inputs may be so large that electrodes look flat beside them, so they go first.
    alien = trust.foreign(size, types, placed)
    separately = source.is_epochs and units is not None
    alien &= not separately
    if alien.any():
        scale = _scale_by_type(size * ~alien, types, placed & ~alien)
        faint &= size < 1e-6 * scale
    if (faint | alien).any():
        leave_out(faint, "flat")
        leave_out(alien[~faint], FOREIGN)
        kept = ~(faint | alien)
        data, offsets, size, scale = (
            scratch.rows(data, kept),
            offsets[kept],
            size[kept],
            scale[kept],
        )
    own_scale = scale
    if units is not None:
        scale = np.array([units[source.info.ch_names[k]] for k in reader.picks])
    eog_scale = spread(eog, grid, usable)
    eog_scale[eog_scale == 0] = 1
    divisors = np.r_[scale, eog_scale][:, None]
    signals = scratch.stacked(data, eog) if len(eog) else data
    del data
    signals /= divisors.astype(np.float32)
    levels = np.vstack([offsets, eog_offsets]) / divisors + grid.segment_means(signals)

    n = len(scale)
    sizes, typical = np.maximum(size, own_scale) / scale, usable
    if separately:  # the other epochs may not say what is typical
        sizes, typical = np.full(n, _FRONTAL), np.zeros_like(usable)
    huge = huge_movements(signals[:n], sizes, grid, typical) if n else []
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
    broken = mend(signals, damage, grid, usable & (not separately))
    if not good.all():
        confine(signals, ~good, grid)
    labels = [eogs.label(each) for each in derivations]
    overview = Overview(
        grid, signals, levels, labels, eog_scale, usable, broken, good & ~broken, np.ones(n, bool)
    )
    return overview, scale, own_scale, left_out


def distrust(view: Overview, info: mne.Info) -> list[str]:
    """Find the overview's faulty channels, keep them harmless in it, and return what to log."""
    grid, n, names = view.grid, len(view.data), np.array(info.ch_names)
    lines = []
    types = np.array(info.get_channel_types())
    unrelated = trust.unrelated(view.searched[:n], types, view.usable)
    for fault, rows in unrelated.items():
        view.trusted &= ~rows
        if rows.any():
            lines.append(f"{listed(names[rows])}: {fault}, so not used to find eye activity.")
    if (noisy := unrelated["noisy"]).any() and view.trusted.sum() >= trust.FEWEST:
        weights = trust.subdued(view.searched[:n], noisy, view.trusted, view.usable)
        for each in (view.signals, view.levels, view.searched):
            each[:n][noisy] = weights.astype(each.dtype) @ each[:n]
    exempt = ~view.trusted | trust.sole_witness(info, view.trusted)
    faults = trust.faults_in_time(view.searched, n, grid, view.usable, exempt)
    faulty = faults.wild | faults.dead
    view.eog_shared = dict(zip(view.eog_labels, faults.shared[n:].tolist(), strict=True))
    kept = np.maximum(faulty.mean(axis=1), faults.missed) <= _MOST_FAULTY
    kept[:n] = True
    at_times: dict[str, list[str]] = {}
    for row, name in enumerate([*info.ch_names, *view.eog_labels]):
        if not faulty[row].any():
            continue
        first = int(faulty[row].argmax())
        fault = "dead" if faults.dead[row].sum() > faults.wild[row].sum() else "popping or loose"
        seconds, onset = faulty[row].sum() / grid.sfreq, grid.samples[first] / info["sfreq"]
        when = f"{seconds:.1f} s from {onset:.0f} s on"
        if kept[row]:
            at_times.setdefault(fault, []).append(f"{name!r} ({when})")
        if not kept[row]:
            lines.append(f"The EOG {name!r} is {fault} for {when}, so it is not used to find eyes.")
            view.eog_faults[name] = first
        elif row < n and faults.dead[row].any():
            view.silent[row] = faults.dead[row]
    for fault, which in at_times.items():
        lines.append(f"{fault.capitalize()} at times, and not used there: {', '.join(which)}.")
    if not kept.all():
        view.signals, view.levels, view.searched = (
            scratch.rows(each, kept) for each in (view.signals, view.levels, view.searched)
        )
        view.eog_scale = view.eog_scale[kept[n:]]
        view.eog_labels = [name for name in view.eog_labels if name not in view.eog_faults]
    if damage := faults.damage(grid, kept):
        rows = faulty[kept].any(axis=1)
        view.levels[rows] -= grid.segment_means(view.signals[rows])
        filled = scratch.stacked(view.signals)
        if not mend(filled, damage, grid, view.usable).any():
            view.signals = filled
            view.searched[rows] = view.in_eye_band(filled[rows])
        view.levels[rows] += grid.segment_means(view.signals[rows])
    return lines


def _scale_by_type(size: FloatArray, types: FloatArray, placed: BoolArray) -> FloatArray:
    """Return each type's median size. Idle inputs may outnumber the sensors that have a place."""
    scale = np.ones(len(size))
    for kind in set(types[size > 0]):
        mine = (types == kind) & (size > 0)
        scale[types == kind] = np.median(size[mine & placed if (mine & placed).any() else mine])
    return scale
