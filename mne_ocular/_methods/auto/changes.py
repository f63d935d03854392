"""Following a blink map that changes, as when a cap slips or a head moves in the helmet."""

from typing import NamedTuple

import numpy as np

from ..._core.typing import FloatArray
from ..._detect.scene import Scene
from ..._detect.shapes import Shapes

# The fewest blinks that a stretch of its own is estimated from.
_FEWEST = 5
# In standard deviations of the noise. Smaller blinks are found when brain waves add to them, and
# those would pass for a change of map.
_CLEAR = 8.0
# The share of a blink by which a map must differ, beyond this many times what noise would give. The
# maps of undisturbed recordings wander by about half of that share.
_CHANGE, _CHANCE = 0.1, 3.0


class Change(NamedTuple):
    """A stretch of bins, and what must be added to the blink map there."""

    start: int
    stop: int
    pattern: FloatArray


def find_changes(scene: Scene, blinks: Shapes, maps: FloatArray, eyes: FloatArray) -> list[Change]:
    """Return the stretches in which the blinks leave a pattern behind, once the eyes are removed.

    ``maps`` has the blink's first, and ``eyes`` holds the sources that are removed.
    """
    n, grid, blinks = scene.n_channels, scene.grid, blinks[blinks.size > _CLEAR]
    if n < 3 or len(blinks) < _FEWEST:
        return []
    sources = scene.pulse_maps(blinks, scene.view.in_eye_band(eyes))
    left, sizes = scene.pulse_maps(blinks)[:n] - maps @ sources, sources[0]
    # What lies along the maps is no change of map: only less of a source was removed there.
    basis = np.linalg.qr(scene.balanced(maps))[0]
    new = scene.balanced(left) - basis @ (basis.T @ scene.balanced(left))
    least = _CHANGE**2 * np.sum((scene.balance * maps[:, 0]) ** 2)

    def estimate(part: slice) -> tuple[FloatArray, float]:
        """Return the pattern that goes with the blinks' size, and the power of its error."""
        total = sizes[part] @ sizes[part] + 1e-30
        pattern = new[:, part] @ sizes[part] / total
        errors = (new[:, part] - np.outer(pattern, sizes[part])) * sizes[part]
        # The scatter of a few blinks tends to understate it, as Student's t allows for.
        return pattern, float(np.sum(errors**2) / total**2) / (1 - 3 / errors.shape[1])

    def excess(pattern: FloatArray, error: float) -> float:
        return float(pattern @ pattern) - _CHANCE * error

    def split(first: int, last: int) -> list[int]:
        """Return where the pattern changes, by binary segmentation."""
        cuts = np.arange(first + _FEWEST, last - _FEWEST + 1)
        if not len(cuts):
            return []
        sums = np.cumsum(new[:, first:last] * sizes[first:last], axis=1)
        totals, k = np.cumsum(sizes[first:last] ** 2) + 1e-30, cuts - first - 1
        fits = (sums[:, k] ** 2).sum(axis=0) / totals[k]
        fits += ((sums[:, -1:] - sums[:, k]) ** 2).sum(axis=0) / (totals[-1] - totals[k] + 1e-30)
        cut = int(cuts[fits.argmax()])
        (a, error_a), (b, error_b) = estimate(slice(first, cut)), estimate(slice(cut, last))
        if excess(a - b, error_a + error_b) < least:
            return []
        return [*split(first, cut), cut, *split(cut, last)]

    cuts = split(0, len(blinks))
    edges = [0, *((blinks.at[k - 1] + blinks.at[k]) // 2 for k in cuts), grid.n_bins]
    changes = []
    for k, part in enumerate(map(slice, [0, *cuts], [*cuts, len(blinks)])):
        pattern, error = estimate(part)
        if excess(pattern, error) > (0 if cuts else least):
            whole = left[:, part] @ sizes[part] / (sizes[part] @ sizes[part] + 1e-30)
            changes.append(Change(int(edges[k]), int(edges[k + 1]), whole))
    return changes
