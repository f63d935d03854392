"""What a cleaning removed, on the decimated copy of a recording, and the audit of it."""

from dataclasses import dataclass, field

import numpy as np

from ..._api.model import OcularModel
from ..._audit.audit import Measure, measure
from ..._audit.data import AuditData, can_audit
from ..._core.signal import thin
from ..._core.typing import FloatArray
from .pair import Pair

# A change under this share of a channel's typical size is rounding, as from saving in 32 bits.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Change:
    """A cleaning on the decimated time axis, in scaled units.

    Attributes
    ----------
    data : AuditData | None
        The data before cleaning, or None if too little of them is usable.
    removed : ndarray, shape (n_channels, n_bins) | None
        What was removed, or None if nothing was.
    measures : list of Measure
        What the audit found.
    """

    data: AuditData | None = None
    removed: FloatArray | None = None
    measures: list[Measure] = field(default_factory=list)

    @classmethod
    def of(cls, pair: Pair) -> "Change":
        """Return the change from the first of a pair to the second. Both are read in blocks."""
        recording, view = pair.recording, pair.recording.overview
        if not can_audit(recording):
            return cls()

        def difference(start: int, stop: int) -> FloatArray:
            change = pair.removed(slice(start, stop))
            return np.divide(change, recording.scale[:, None], out=change)

        data, change = AuditData(recording), view.grid.decimate(difference, recording.n_channels)[0]
        removed = view.taught(change) if np.ptp(change, axis=1).max() > _ROUNDING else None
        return cls(data, removed, measure(data, removed))

    def shares(self, pair: Pair, model: OcularModel) -> dict[str, float]:
        """Return the share of the removed power that each of the model's maps has, if known."""
        common = [name for name in pair.ch_names if name in model.ch_names]
        if self.data is None or self.removed is None or len(common) < len(model.maps_):
            return {}
        rows, own = ([names.index(k) for k in common] for names in (pair.ch_names, model.ch_names))
        maps = np.array([*model.maps_.values()]).T[own] / pair.recording.scale[rows, None]
        sample = self.removed[np.ix_(np.array(rows), thin(self.data.usable, 10_000))]
        power = np.linalg.lstsq(maps, sample)[0].var(axis=1) * (maps**2).sum(axis=0)
        return dict(zip(model.maps_, (power / (power.sum() or 1)).tolist(), strict=True))
