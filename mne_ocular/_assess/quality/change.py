"""What a cleaning removed, on the decimated copy of a recording, and the audit of it."""

from dataclasses import dataclass

import numpy as np

from ..._api.model import OcularModel
from ..._api.run import Run
from ..._core.events import spans_to_mask
from ..._core.signal import thin
from ..._core.typing import BoolArray, FloatArray, IntArray
from ..._detect.audit import Audit, examine
from ..._detect.scene import Scene
from .pair import Pair

# A change under this share of a channel's typical size is rounding, as from saving in 32 bits.
_ROUNDING = 1e-3
# Fewer usable seconds than this cannot be audited.
_SHORTEST = 1.0
# Seconds beside a span that the user kept, in which the cleaning has under half its effect.
_FADE = 0.05


def untouched(pair: Pair, run: Run | None) -> IntArray:
    """Return the start and stop of each span that the user kept from being cleaned, in rows."""
    fits = run is not None and run.n_times == pair.n_times  # not so after cropping
    return np.array(run.untouched if run and fits else (), np.intp).reshape(-1, 2)


@dataclass(frozen=True)
class Change:
    """A cleaning on the time axis of a scene, in scaled units.

    Attributes
    ----------
    scene : Scene | None
        The data before cleaning, or None if too little of them is usable.
    removed : ndarray, shape (n_channels, n_bins) | None
        What was removed, or None if nothing was.
    audit : Audit
        Its faults and measures.
    spared : ndarray of bool, shape (n_bins,) | None
        The bins that the user kept from being cleaned, if any.
    """

    scene: Scene | None
    removed: FloatArray | None
    audit: Audit
    spared: BoolArray | None = None

    @classmethod
    def of(cls, pair: Pair, run: Run | None) -> "Change":
        """Return the change from the first of a pair to the second. Both are read in blocks."""
        recording, view = pair.recording, pair.recording.overview
        if view.usable.sum() < view.grid.bins(_SHORTEST):
            return cls(None, None, Audit())

        def difference(start: int, stop: int) -> FloatArray:
            change = pair.removed(slice(start, stop))
            return np.divide(change, recording.scale[:, None], out=change)

        scene, change = Scene(recording), view.grid.decimate(difference, recording.n_channels)[0]
        removed = view.taught(change) if np.ptp(change, axis=1).max() > _ROUNDING else None
        spared = None
        if len(spans := untouched(pair, run)):
            start, stop = np.searchsorted(view.grid.samples, spans).T
            spared = view.grid.widen(spans_to_mask(start, stop, view.grid.n_bins), _FADE)
        return cls(scene, removed, examine(scene, removed, spared), spared)

    def shares(self, pair: Pair, model: OcularModel) -> dict[str, float]:
        """Return the share of the removed power that each of the model's maps has, if known."""
        common = [name for name in pair.ch_names if name in model.ch_names]
        if self.scene is None or self.removed is None or len(common) < len(model.maps_):
            return {}
        rows, own = ([names.index(k) for k in common] for names in (pair.ch_names, model.ch_names))
        maps = np.array([*model.maps_.values()]).T[own] / pair.recording.scale[rows, None]
        sample = self.removed[np.ix_(np.array(rows), thin(self.scene.usable, 10_000))]
        power = np.linalg.lstsq(maps, sample)[0].var(axis=1) * (maps**2).sum(axis=0)
        return dict(zip(model.maps_, (power / (power.sum() or 1)).tolist(), strict=True))
