"""A record of what an engine learned, whose size has a bound."""

import numpy as np

from ..._core.typing import FloatArray
from ..._methods.engine import Components

_MOST_ENTRIES = 128
# The components that are kept of each snapshot: those removed, then those that score highest.
_MOST_MAPS = 6


class History:
    """Snapshots over the whole run. When it is full, every second one is dropped."""

    def __init__(self, sfreq: float) -> None:
        self._sfreq = sfreq
        self._interval = max(1, round(sfreq / 2))
        self._due = 0
        self.times: list[float] = []
        self.entries: list[Components] = []

    def due(self, n_seen: int) -> bool:
        """Return whether a snapshot is wanted after so many samples."""
        return n_seen >= self._due

    def add(self, n_seen: int, components: Components) -> None:
        """Keep the best of the components."""
        best = np.lexsort((-components.scores, ~components.removed))[:_MOST_MAPS]
        maps: FloatArray = components.maps[:, best].astype(np.float32)
        self.times.append(n_seen / self._sfreq)
        self.entries.append(
            Components(
                maps, components.scores[best], components.removed[best], components.nonstationarity
            )
        )
        if len(self.times) > _MOST_ENTRIES:
            self.times, self.entries = self.times[::2], self.entries[::2]
            self._interval *= 2
        self._due = n_seen + self._interval
