"""Choosing what to match two recordings by, and how strictly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import mne
import numpy as np

from .._core.log import logger
from .._core.typing import BoolArray
from .clock import Clock
from .matching import LEAST_PAIRS, AmbiguousMatch, Block, PoorMatch, match_trains
from .trains import Train, merged, trigger_trains

_SOFTWARE_JITTER = 0.02  # s; of messages that software sends over a network
_BLINK_JITTER = 0.1  # s
_MOST_SOURCES = 4


@dataclass(frozen=True)
class Pairing:
    """The matched blocks, what they were matched by, and all events of that kind."""

    blocks: list[Block]
    kind: str
    main: Train
    other: Train


def pair_recordings(
    raw: mne.io.BaseRaw,
    other: mne.io.BaseRaw,
    match: str,
    tolerance: float | None,
    blink_train: Callable[[mne.io.BaseRaw], Train],
) -> Pairing:
    """Match triggers or else blinks, or raise a ValueError that says why neither can be trusted."""
    reasons = []
    if match != "blinks":
        try:
            return _by_triggers(raw, other, tolerance)
        except AmbiguousMatch as error:
            raise ValueError(
                f"The match of the triggers is ambiguous: {error}. A periodic train matches at "
                "several offsets. Pass match='blinks', or give one shared event a label of "
                "its own in both recordings. Check too that both files are from the same recording."
            ) from None
        except PoorMatch as error:
            reasons.append(f"Triggers: {error}.")
    if match != "triggers":
        trains = blink_train(raw), blink_train(other)
        try:
            blocks = match_trains(*trains, tolerance or _BLINK_JITTER, by_code=True)
        except AmbiguousMatch as error:
            reasons.append(f"Blinks: their match is ambiguous, since {error}.")
        except PoorMatch as error:
            reasons.append(f"Blinks: {error}.")
        else:
            if reasons:
                have_triggers = trigger_trains(raw) and trigger_trains(other)
                tell = logger.warning if have_triggers else logger.info
                tell(f"No shared triggers were found, so blinks are matched. {reasons[0]}")
            return Pairing([_polished(block) for block in blocks], "blinks", *trains)
    raise ValueError(
        f"The recordings match poorly or not at all. {' '.join(reasons)} Check that both files are "
        "from the same recording, and that they share triggers or blinks. If their timing has "
        "much jitter, pass a larger tolerance=."
    )


def _by_triggers(raw: mne.io.BaseRaw, other: mne.io.BaseRaw, tolerance: float | None) -> Pairing:
    # A trigger is seen at a sample, so each device errs by up to half of its own.
    rounding = 0.6 * (1 / raw.info["sfreq"] + 1 / other.info["sfreq"]) + 0.001
    errors: list[ValueError] = []
    for trains in _sources(trigger_trains(raw), trigger_trains(other)):
        found = []
        for by_code in (True, False):
            try:
                found.append(_strictest(*trains, rounding, tolerance, by_code))
            except (PoorMatch, AmbiguousMatch) as error:
                errors.append(error)
            if found and _n_pairs(found[0]) > 0.85 * min(map(len, trains)):
                break
        if found:
            # Equal codes are the better evidence, but some codes may have been changed.
            known = found[0][0]
            apart = [b.clock.to_other(known.main.times) - known.other.times for b in found[-1]]
            needed = 1.1 if np.abs(apart).min() < rounding else 1.5
            blocks = found[-1] if _n_pairs(found[-1]) > needed * _n_pairs(found[0]) else found[0]
            blocks = [part for block in blocks for part in _split_at_slips(block, 2 * rounding)]
            return Pairing([_polished(block) for block in blocks], "triggers", *trains)
    raise next((error for error in errors if isinstance(error, AmbiguousMatch)), errors[1])


def _sources(main: list[Train], other: list[Train]) -> Iterator[tuple[Train, Train]]:
    """Yield all events together, and then each source apart, since one may drown the others."""
    yield merged(main), merged(other)
    if len(main) * len(other) > 1:
        main, other = ([t for t in side if len(t) >= LEAST_PAIRS] for side in (main, other))
        yield from product(main[:_MOST_SOURCES], other[:_MOST_SOURCES])


def _strictest(
    main: Train, other: Train, rounding: float, tolerance: float | None, by_code: bool
) -> list[Block]:
    """Match as strictly as the triggers' own jitter allows, so that a slip of the clock shows."""
    if tolerance is not None:
        return match_trains(main, other, tolerance, by_code)
    loose = rounding + _SOFTWARE_JITTER
    try:
        blocks = match_trains(main, other, loose, by_code)
    except (PoorMatch, AmbiguousMatch) as error:
        try:
            return match_trains(main, other, rounding, by_code)
        except PoorMatch:
            raise error from None
    # From one pair to the next, which a step in the residuals does not inflate.
    steps = np.concatenate([np.diff(block.residuals) for block in blocks])
    strict = max(rounding, 4 * np.median(np.abs(steps)))
    if strict < loose and max(np.abs(block.residuals).max() for block in blocks) > strict / 2:
        try:
            closer = match_trains(main, other, strict, by_code)
        except (PoorMatch, AmbiguousMatch):
            return blocks
        if _n_pairs(closer) > 0.8 * _n_pairs(blocks):
            return closer
    return blocks


def _split_at_slips(block: Block, least: float) -> list[Block]:
    """Split a block where a few lost samples made a step that the drift would smear over it."""
    times, residuals, n = block.main.times, block.residuals, len(block.main)
    if n < 4 * LEAST_PAIRS:
        return [block]
    # Regress on a step after each pair, less what a line explains of that step.
    centred, before = times - times.mean(), np.arange(1, n)
    residuals = residuals - residuals.mean() - centred * (centred @ residuals) / (centred @ centred)
    power = before * (n - before) / n - np.cumsum(centred)[:-1] ** 2 / (centred @ centred)
    power = np.maximum(power, 1e-9)
    step = np.cumsum(residuals)[:-1] / power
    explained = np.where(np.minimum(before, n - before) >= LEAST_PAIRS, step**2 * power, 0)
    at = int(explained.argmax())
    if abs(step[at]) < least or explained[at] < 50 * (residuals @ residuals - explained[at]) / n:
        return [block]
    parts = (_refitted(block, keep) for keep in (np.arange(n) <= at, np.arange(n) > at))
    return [piece for part in parts for piece in _split_at_slips(part, least)]


def _refitted(block: Block, keep: BoolArray) -> Block:
    main, other = block.main[keep], block.other[keep]
    noise = float(Block(Clock.fit(main.times, other.times), main, other).residuals.std())
    return Block(Clock.fit(main.times, other.times, noise), main, other)


def _polished(block: Block) -> Block:
    """Fit a block again without the pairs that lie far from the rest."""
    for _ in range(2):
        error = np.abs(block.residuals - np.median(block.residuals))
        keep = error <= max(4 * np.percentile(error, 75), 1e-3)
        if keep.all() or keep.sum() < 2 * LEAST_PAIRS:
            break
        block = _refitted(block, keep)
    return block


def _n_pairs(blocks: list[Block]) -> int:
    return sum(len(block.main) for block in blocks)
