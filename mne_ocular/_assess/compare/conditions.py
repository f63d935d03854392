"""Removal by condition: Table II of Kelly et al. (2011), whose data sets were tasks."""

from typing import NamedTuple

import mne
import numpy as np

from ..._core.events import spans_to_mask
from ..._core.typing import BoolArray
from ..quality.pair import Arrays, Pair

# Annotations that begin like this mark artifacts and joins, not conditions.
_NO_CONDITION = ("bad", "edge", "boundary", "blink", "saccade", "fixation")


class Removal(NamedTuple):
    """How many channel-trials held an artifact, and the percentage that no longer do."""

    n_artifacts: int
    pct: float


def removal_by_condition(pair: Pair, crossings: Arrays) -> dict[tuple[str, str], Removal]:
    """Return the removal for each sensor type and condition."""
    found, conditions = {}, _conditions(pair)
    for ch_type, rows in sorted(pair.types.items()):
        for condition, trials in conditions.items():
            was, still = (crossings[name][rows][:, trials] for name in ("was", "still"))
            count, removed = int(was.sum()), float((was & ~still).sum())
            found[ch_type, condition] = Removal(count, 100 * removed / (count or np.nan))
    return found


def _conditions(pair: Pair) -> dict[str, BoolArray]:
    """Return the trials of each event type of Epochs, or those lying mostly in each annotation."""
    inst = pair.recording.source.inst
    if isinstance(inst, mne.BaseEpochs):
        codes = inst.events[pair.trials // len(inst.times), 2]
        found = {str(name): codes == code for name, code in inst.event_id.items()}
    else:
        marks, found = inst.annotations, {}
        start = np.round((marks.onset - inst.first_time) * pair.sfreq).astype(np.intp)
        stop = start + np.round(marks.duration * pair.sfreq).astype(np.intp)
        lengths = np.diff(pair.trials, append=pair.n_times)
        for name in sorted(set(map(str, marks.description[stop > start]))):
            if not name.lower().startswith(_NO_CONDITION):
                mine = marks.description == name
                inside = spans_to_mask(start[mine], stop[mine], pair.n_times)
                found[name] = np.add.reduceat(inside, pair.trials, dtype=np.intp) > lengths / 2
    return {name: trials for name, trials in found.items() if trials.any()}
