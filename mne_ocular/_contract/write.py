"""Subtracting an artifact from the user's data."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._core import scratch
from .._core.log import listed
from .._core.progress import progress
from .._core.signal import blocks
from .._core.threads import in_order
from .._core.typing import FloatArray, IntArray
from .recording import Recording
from .source import Source


class Correction:
    """Turns a method's pieces into what is subtracted. It keeps no samples of the recording.

    Unless the pieces are known to be ``in_rank``, they are projected there, so that a reference or
    a projection still holds. Samples outside the recording's `scope` get zeros.
    """

    def __init__(self, recording: Recording, in_rank: bool) -> None:
        view = recording.overview
        self.picks, self._scale = recording.picks, recording.scale[:, None]
        self._weight = recording.scope.weight
        self._dead = {row: view.grid.per_sample(bins) for row, bins in view.silent.items()}
        projected = (self._dead or not in_rank) and recording.null.size
        self._null = recording.null if projected else None

    def confined(self, start: int, part: FloatArray) -> FloatArray | None:
        """Return what may be subtracted of a block, in scaled units, or None if it is all zero."""
        span = slice(start, start + part.shape[1])
        if self._weight is not None:
            part = part * self._weight[span]
        largest = max(part.max(), -part.min())
        if not np.isfinite(largest):
            raise RuntimeError("The method's estimate is not finite. Please report this bug.")
        if largest == 0:
            return None
        for row, silent in self._dead.items():  # it holds no artifact, and would be given one
            part[row, silent[span]] = 0
        if self._null is not None:
            part -= self._null @ (self._null.T @ part)
        return part

    def in_units(self, part: FloatArray) -> FloatArray:
        """Return a block in the user's units. It may be overwritten."""
        return np.multiply(part, self._scale, out=part if part.dtype == float else None)


def subtract(
    recording: Recording,
    pieces: Iterable[tuple[int, FloatArray]],
    correction: Correction,
    target: Source | None,
) -> FloatArray | None:
    """Subtract the pieces from the target's picked channels. With no target, only look at them.

    Return what is subtracted at the overview's bins, in scaled units, or None if nothing is.
    A NaN in the target stays, as it survives the subtraction.
    """
    picks, view, removed = recording.picks, recording.overview, None
    lines = None if target is None else _trend_lines(target)
    trends = [] if target is None or lines is None else _trends(target, picks, lines)
    scratch.release()

    def parts() -> Iterator[tuple[int, FloatArray]]:
        for first, piece in pieces:
            for a, b in blocks(slice(0, piece.shape[1]), len(picks)):
                yield first + a, piece[:, a:b]

    def take_away(block: tuple[int, FloatArray]) -> tuple[int, slice, FloatArray | None]:
        start, stop = block[0], block[0] + block[1].shape[1]
        bins = slice(*np.searchsorted(view.grid.samples, [start, stop]))
        if (part := correction.confined(*block)) is None:
            return stop, bins, None
        at_bins = part[:, view.grid.samples[bins] - start]
        if target is not None:
            data = target.get(picks, start, stop)
            data -= correction.in_units(part)
            target.put(picks, start, data)
        return stop, bins, at_bins

    with progress("Cleaning", recording.n_times) as update:
        for done, bins, at_bins in in_order(take_away, parts()):
            update(done)
            if at_bins is not None:
                if removed is None:
                    removed = scratch.zeros(view.data.shape, np.float32)
                removed[:, bins] = at_bins
    if removed is not None and target is not None and target.is_epochs:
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
