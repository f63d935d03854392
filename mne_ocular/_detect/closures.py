"""The search for lids that stay shut longer than a blink."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import find_peaks

from .._core.signal import thin
from . import shapes
from .evidence import Source
from .scene import Scene
from .shapes import NONE, Shapes

_LONGEST = 6.0  # s


def find_closures(scene: Scene, blinks: Shapes, lids: Source) -> Shapes:
    """Return the spans from a rise to a like fall, both with the map and about the size of a blink.

    They are sought without a high-pass, which would leave only their edges.
    """
    grid, signals, pattern, weights = scene.grid, scene.view.signals, lids.pattern, lids.filter
    if pattern is None or weights is None:
        return NONE
    # The median takes out the blinks, and keeps edges.
    source = median_filter(weights @ signals, grid.bins(0.8) | 1)
    bins, reach = np.arange(grid.n_bins), grid.bins(0.75)
    edge = shapes.change(source, grid, bins, 0.2, 0.35)
    free = scene.usable & (grid.shift(bins, reach) - grid.shift(bins, -reach) == 2 * reach)
    if free.sum() < grid.bins(2):
        return NONE
    blink = np.median(weights @ scene.pulse_maps(blinks))
    least = max(0.4 * blink, 5 * np.median(np.abs(edge[thin(free, 2000)])) / 0.675)
    at, _ = find_peaks(np.abs(edge), height=least, distance=grid.bins(0.5))
    at = at[free[at]]
    at = at[np.abs(scene.cosines(shapes.change(signals, grid, at, 0.2, 0.35), pattern)) > 0.9]
    rise, fall = at[:-1], at[1:]
    ratio = -edge[fall] / edge[rise]
    paired = (edge[rise] > 0) & (ratio > 0.5) & (ratio < 2)
    paired &= fall <= grid.shift(rise, grid.bins(_LONGEST))
    # A run of fast blinks is a plateau too, but one with many crests.
    paired &= np.searchsorted(blinks.at, fall) - np.searchsorted(blinks.at, rise) < 3
    rise, fall, margin = rise[paired], fall[paired], grid.bins(0.5)
    start, stop = grid.shift(rise, -margin), grid.shift(fall, margin) + 1
    return Shapes((rise + fall) // 2, start, stop, edge[rise] / blink)
