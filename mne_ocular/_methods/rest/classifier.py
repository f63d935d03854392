"""Which independent components are removed."""

from copy import copy
from typing import Any

import numpy as np

from ..._core.typing import BoolArray, FloatArray
from ..engine import Layout
from ..ica.eyecatch import EyeCatch

# A removed component is let go when its score falls this many times as far short of 1.
_HYSTERESIS = 1.5
# The power, over the median component's, that one needs to be removed, and to stay so. Frontal
# brain sources and single electrodes can have maps like an eye's, but are seldom as large.
_POWER, _POWER_KEPT = 3.0, 2.0


class Classifier:
    """EyeCatch-style scores, with hysteresis."""

    def __init__(self, layout: Layout) -> None:
        self._library = EyeCatch(layout.info)
        self.threshold = float(self._library.threshold)
        self.release = 1 - _HYSTERESIS * (1 - self.threshold)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Classifier":
        return copy(self)  # The library is large, and never changes.

    def score(self, maps: FloatArray) -> FloatArray:
        """Return each map's likeness to an eye's."""
        return self._library.score(maps)

    def decide(self, scores: FloatArray, powers: FloatArray, removed: BoolArray) -> BoolArray:
        """Return the components to remove, given those that were."""
        alike = scores >= np.where(removed, self.release, self.threshold)
        return alike & (powers >= np.where(removed, _POWER_KEPT, _POWER) * np.median(powers))
