"""Subtracting an artifact from the user's data."""

from collections.abc import Iterable

import numpy as np

from .._core.log import listed
from .._core.signal import blocks
from .._core.typing import FloatArray, IntArray
from .recording import Recording
from .source import Source


def subtract(
    recording: Recording, pieces: Iterable[tuple[int, FloatArray]], target: Source, in_rank: bool
) -> FloatArray | None:
    """Subtract the pieces from the target's picked channels.

    Return what was subtracted at the overview's bins, in scaled units, or None if nothing was.

    A NaN in the target stays, as it survives the subtraction. Unless the pieces are known to be
    ``in_rank``, they are projected there, so that a reference or a projection still holds. Samples
    outside the recording's `scope` stay as they are, to the bit.
    """
    picks, scale, removed = recording.picks, recording.scale[:, None], None
    null = None if in_rank or recording.rank == recording.n_channels else recording.null
    view, weight = recording.overview, recording.scope.weight
    dead = {row: view.grid.per_sample(bins) for row, bins in view.silent.items()}
    null = recording.null if dead and recording.null.size else null
    lines = _trend_lines(target)
    trends = [] if lines is None else _trends(target, picks, lines)
    for first, piece in pieces:
        for start, stop in blocks(slice(0, piece.shape[1]), len(picks)):
            part = piece[:, start:stop]
            if weight is not None:
                part = part * weight[first + start : first + stop]
            largest = max(part.max(), -part.min())
            if not np.isfinite(largest):
                raise RuntimeError("The method's estimate is not finite. Please report this bug.")
            if largest == 0:
                continue
            for row, silent in dead.items():  # it holds no artifact, and would be given one
                part[row, silent[first + start : first + stop]] = 0
            if null is not None:
                part -= null @ (null.T @ part)
            if removed is None:
                removed = np.zeros(view.data.shape, np.float32)
            bins = slice(*np.searchsorted(view.grid.samples, [first + start, first + stop]))
            removed[:, bins] = part[:, view.grid.samples[bins] - first - start]
            data = target.get(picks, first + start, first + stop)
            data -= np.multiply(part, scale, out=part if part.dtype == float else None)
            target.put(picks, first + start, data)
    if removed is not None and target.is_epochs:
        if lines is not None:
            _restore_trends(recording, target, lines, trends)
        _redo_baseline(recording, target)
    return removed


def _trend_lines(target: Source) -> FloatArray | None:
    """Return orthonormal rows that span what the epochs were detrended of, if they were."""
    if not target.is_epochs or target.inst.detrend is None:
        return None
    times = target.inst.times
    return np.linalg.qr(np.vander(times, min(target.inst.detrend + 1, len(times)), True))[0].T


def _trends(target: Source, picks: IntArray, lines: FloatArray) -> list[FloatArray]:
    """Return each epoch's weights on the lines."""
    starts = range(0, target.n_times, lines.shape[1])
    return [np.nan_to_num(target.get(picks, k, k + lines.shape[1])) @ lines.T for k in starts]


def _restore_trends(
    recording: Recording, target: Source, lines: FloatArray, trends: list[FloatArray]
) -> None:
    """Detrend what was subtracted, as the artifact was when the epochs were made."""
    picks, weight = recording.picks, recording.scope.weight
    for start, before in zip(range(0, target.n_times, lines.shape[1]), trends, strict=True):
        if weight is not None and (weight[start : start + lines.shape[1]] < 1).any():
            continue  # a line would change the samples that must stay
        data = target.get(picks, start, start + lines.shape[1])
        target.put(picks, start, data + (before - np.nan_to_num(data) @ lines.T) @ lines)


def _redo_baseline(recording: Recording, target: Source) -> None:
    """Apply the baseline again on the picked channels. MNE's method would touch the others."""
    epochs, slack = target.inst, 5e-4 / target.sfreq
    if epochs.baseline is None:
        return
    times = epochs.times
    tmin, tmax = (
        default if limit is None else limit
        for limit, default in zip(epochs.baseline, times[[0, -1]], strict=True)
    )
    within = (times >= tmin - slack) & (times <= tmax + slack)
    if not within.any():
        recording.doubt("The baseline was cropped from the epochs, and cannot be applied again.")
        return
    weight, skipped = recording.scope.weight, []
    for index, start in enumerate(range(0, target.n_times, len(times))):
        data = target.get(recording.picks, start, start + len(times))
        finite = np.isfinite(data[:, within])
        mean = np.where(finite, data[:, within], 0).sum(axis=1) / np.maximum(finite.sum(axis=1), 1)
        # Epochs that were not corrected stay as they are, to the bit.
        if not (np.abs(mean) > 1e-9 * recording.scale).any():
            continue
        share = np.ones(len(times)) if weight is None else weight[start : start + len(times)]
        if (share[within] == 1).all():
            target.put(recording.picks, start, data - np.outer(mean, share))
        elif share[within].any():
            skipped.append(index)
    if skipped:
        recording.note(
            f"The baseline was not applied again to the epochs {listed(skipped)}, since that would "
            "change samples that are protected or not marked. To apply it, call apply_baseline."
        )
