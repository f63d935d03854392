"""How far beyond its pairs each block's clock may be trusted."""

import re

import mne
import numpy as np

from .._core.typing import FloatArray
from .clock import USUAL_DRIFT
from .events import GAP
from .matching import Block
from .pairing import Pairing
from .trains import annotated, boundaries, onsets

_HOLE = re.compile(rf"{GAP}$|bad_acq_skip", re.I)
_UNCERTAIN = 0.03  # s


def block_spans(
    pairing: Pairing, raw: mne.io.BaseRaw, other: mne.io.BaseRaw
) -> tuple[FloatArray, list[str]]:
    """Return each block's start and end on the main clock, and a warning for each lost stretch.

    A clock reaches to the end of the recordings, or to a marked pause. Where an unmarked pause lies
    somewhere between two pairs, the time between them belongs to no block.
    """
    blocks, doubts = pairing.blocks, []
    slack = 1 / other.info["sfreq"] + 1 / raw.info["sfreq"]
    spans = np.array([block.main.times[[0, -1]] + [-slack, slack] for block in blocks])
    joins = boundaries(raw), boundaries(other)
    holes = onsets(other)[annotated(other, _HOLE)]
    for index, (block, after) in enumerate(zip(blocks, blocks[1:], strict=False)):
        # The outermost pairs of a block may lie beyond the pause, and have met by chance.
        last, first = -1 - min(len(block.main) // 10, 2), min(len(after.main) // 10, 2)
        low, high = block.main.times[last], after.main.times[first]
        ends = block.other.times[last], after.other.times[first]
        spans[index, 1] = block.main.times[-1 - _is_dense(block)] + slack
        spans[index + 1, 0] = after.main.times[int(_is_dense(after))] - slack
        in_main = _between(joins[0], low, high)
        in_other = _between(joins[1], *ends)
        if not len(in_main) + len(in_other):
            in_other = _between(holes, *ends)
        stops = np.r_[in_main, block.clock.to_main(in_other)]
        starts = np.r_[in_main, after.clock.to_main(in_other)]
        if len(stops):
            spans[index, 1], spans[index + 1, 0] = np.clip([stops.min(), starts.max()], low, high)
        else:
            doubts.append(
                f"One device paused between {spans[index, 1]:.2f} and {spans[index + 1, 0]:.2f} s, "
                "and no annotation says when. The other device's channels are NaN there."
            )
        spans[index, 1] = min(spans[index, 1], spans[index + 1, 0])
    for index, side, end in ((0, -1, 0.0), (-1, 1, raw.n_times / raw.info["sfreq"])):
        block = blocks[index]
        outer = block.main.times[index]
        pauses = np.r_[joins[0], block.clock.to_main(joins[1])]
        beyond = pauses[side * (pauses - outer) > 0]
        limit = side * min(side * np.r_[beyond, end])
        if _match_ends(pairing, block, outer, limit):
            limit = outer + side * slack
            doubts.append(
                f"The {pairing.kind} stop matching {'after' if side > 0 else 'before'} "
                f"{outer:.2f} s, as if one device had paused. The other's data are left out there."
            )
        elif limit != end:
            doubts.append(
                f"No {pairing.kind} were matched {'after' if side > 0 else 'before'} the boundary "
                f"at {limit:.2f} s. The other's data are left out there."
            )
        spans[index, max(side, 0)] = limit
    for block, span in zip(blocks, spans, strict=True):
        span[:] = np.clip(span, *block.clock.to_main(other.times[[0, -1]]) + [-slack, slack])
    error = max(_uncertainty(b, span, slack) for b, span in zip(blocks, spans, strict=True))
    if error > _UNCERTAIN:
        doubts.append(
            f"The {pairing.kind} are too few or too close together to estimate the drift: far "
            f"from them, the alignment may be off by {1000 * error:.0f} ms or more."
        )
    return spans, doubts


def _uncertainty(block: Block, span: FloatArray, sample: float) -> float:
    """Return the standard error of a block's clock at the worse end of its span."""
    times = block.main.times
    noise = max(block.residuals.var(), sample**2 / 12)
    of_drift = 1 / (len(times) * times.var() / noise + 1 / USUAL_DRIFT**2)
    return float(np.sqrt(noise / len(times) + of_drift * np.abs(span - times.mean()).max() ** 2))


def _is_dense(block: Block) -> bool:
    """Return whether an event has a fair chance of meeting a wrong partner."""
    return bool(2 * np.abs(block.residuals).max() > 0.03 * np.median(np.diff(block.main.times)))


def _between(times: FloatArray, low: float, high: float) -> FloatArray:
    return times[(times >= low) & (times <= high)]


def _match_ends(pairing: Pairing, block: Block, last: float, limit: float) -> bool:
    """Return whether both devices went on with the paired kinds of event, and none of them pair."""
    counts, inside = [], []
    for train, paired, times in (
        (pairing.main, block.main, pairing.main.times),
        (pairing.other, block.other, block.clock.to_main(pairing.other.times)),
    ):
        kinds = {re.sub(r"\d+", "", label) for label in paired.labels}
        times = times[np.array([re.sub(r"\d+", "", t) in kinds for t in train.labels], bool)]
        times = times[np.diff(times, prepend=-np.inf) > 0.1]
        beyond = _between(times, *sorted((last, limit)))
        counts.append(np.sum(np.abs(beyond - last) > 0.2))
        inside.append(len(_between(times, *block.main.times[[0, -1]])))
    missed = 1 - min(len(block.main) / max(min(inside), 1), 0.95)
    if pairing.kind == "blinks":
        # Flutters and glances come in spells, in which the two devices count differently.
        missed = max(missed, 0.6)
    return bool(missed ** (2 * min(counts)) < 0.002)
