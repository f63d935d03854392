"""The signals that are audited: the input, and what was removed from it."""

from functools import cached_property

import numpy as np

from .._contract import Recording
from .._core.head import EYES, potential
from .._core.names import template
from .._core.signal import thin
from .._core.typing import FloatArray
from .._detect.topography import SIDEWAYS, Topography

# Seconds. With fewer usable ones, nothing is audited.
_SHORTEST = 1.0
# Times the typical size: what frontal channels reach by blinks alone. Larger channels count less.
_NOISY = 3.0
# The share of a saccade's size at F7 that some electrode must see: between F3's and an ear's.
_LATERAL = 0.29
# From this many electrodes on, the expected pattern of a blink is one without the reference.
_CAP = 6
# Removed patterns under this share of the largest one's power are rounding, and are not filtered.
_NEGLIGIBLE = 1e-4
# The number of samples that those patterns are found in, and the seconds between candidates. Few
# rhythms are in step with those.
_SAMPLES, _STEP = 600, 0.07


def can_audit(recording: Recording) -> bool:
    """Return whether the recording has channels, and enough usable time."""
    view = recording.overview
    return bool(recording.n_channels and view.usable.sum() >= view.grid.bins(_SHORTEST))


class AuditData:
    """A recording before cleaning, on its decimated time axis. Nothing here is fitted.

    Attributes
    ----------
    x, eog : ndarray, shape (n_channels, n_bins) and (n_eog, n_bins)
        The sensors and the EOG, in the band of the eyes.
    size : ndarray, shape (n_channels,)
        Each sensor's typical size.
    weights : ndarray, shape (n_channels,)
        How much each sensor counts: less if it is noisy, and 0 if it is not trusted.
    topography : Topography
        The measures of maps.
    """

    def __init__(self, recording: Recording) -> None:
        view = recording.overview
        self.view, self.grid, self.usable = view, view.grid, view.usable
        self.x, self.eog = np.split(view.searched, [recording.n_channels])
        self.size = np.median(np.abs(self.x[:, thin(self.usable, 300)]), axis=1) + 1e-9
        self.weights = view.trusted / np.maximum(self.size / np.median(self.size) / _NOISY, 1)
        self.topography = Topography(recording.plain_info, self.weights)

    def weighted(self, maps: FloatArray) -> FloatArray:
        """Return maps, in columns, with each sensor weighted by how much it counts."""
        return self.weights[:, None] * maps

    @cached_property
    def vertical(self) -> FloatArray:
        """The weights on the sensors that show blinks, as upward peaks. Zeros if none do."""
        topography, pattern = self.topography, self.topography.vertical
        if not len(topography.eeg):
            pattern = self._most_skewed()
        elif not topography.dense:
            # One noisy electrode of a few would hide the blinks at the others.
            noise = self.size**2
            counts = np.minimum(noise[topography.eeg].min() / noise, 1) * (pattern != 0)
            if counts.any() and not len(topography.front) and len(topography.eeg) >= _CAP:
                # Blinks reach all of these with one sign, and would cancel in unbalanced weights.
                pattern = pattern - np.average(pattern, weights=counts)
            pattern = counts * pattern
        return (pattern * self.weights**2).astype(np.float32)

    @cached_property
    def horizontal(self) -> FloatArray:
        """The weights that show horizontal gaze. Zeros if it cannot be told from other waves.

        Some sensors must be near the eyes or the ears, and either on both sides or more sensitive
        to such a movement than to a blink.
        """
        topography, side = self.topography, self.topography.horizontal
        stronger = np.abs(side).max() > np.abs(topography.vertical).max()
        at_f7 = np.abs(potential(template()["F7"][None], EYES).sum(axis=1)[0, SIDEWAYS])
        near = len(topography.front) or np.abs(side).max() > _LATERAL * at_f7
        sees = topography.dense or (near and (side.min() < 0 < side.max() or stronger))
        return (side * self.weights**2 * bool(sees and len(topography.eeg))).astype(np.float32)

    def _most_skewed(self) -> FloatArray:
        """Return 1 or -1 at one sensor, for data in which nothing says exactly where to look."""
        pattern, front = np.zeros(len(self.x)), self.topography.front
        if len(rows := front if len(front) else np.flatnonzero(self.weights)):
            z = self.x[np.ix_(rows, thin(self.usable, 3000))] / self.size[rows, None]
            skew = (np.clip(z, -30, 30) ** 3).mean(axis=1)
            pattern[rows[np.abs(skew).argmax()]] = np.sign(skew[np.abs(skew).argmax()])
        return pattern


class Removal:
    """What a cleaning removed, from an array of shape (n_channels, n_bins), or None for nothing.

    Most methods remove a few patterns, so those are filtered in place of every channel.

    Attributes
    ----------
    broadband : ndarray, shape (n_channels, n_bins) | None
        That array.
    patterns : ndarray, shape (n_channels, n_patterns)
        Orthonormal patterns on the weighted sensors, the largest first.
    courses, unfiltered : ndarray, shape (n_patterns, n_bins)
        Their time courses in the band of the eyes, and as they are.
    """

    def __init__(self, data: AuditData, broadband: FloatArray | None) -> None:
        self.broadband, self._weights = broadband, data.weights
        self.patterns = np.zeros((len(data.x), 0))
        self.courses = self.unfiltered = data.x[:0]
        if broadband is None:
            return
        # Samples are taken where much was removed, however briefly. Their differences show the
        # patterns of slow removals and of fast ones alike.
        step = data.grid.bins(_STEP)
        total = np.cumsum(
            np.abs(broadband[:, ::step]).sum(axis=0, dtype=float) * data.usable[::step]
        )
        at = step * np.searchsorted(total, total[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
        steps = data.weighted(broadband[:, at] - broadband[:, data.grid.shift(at, step)])
        powers, patterns = np.linalg.eigh(steps @ steps.T)
        self.patterns = patterns[:, powers > _NEGLIGIBLE * powers[-1]][:, ::-1]
        self.unfiltered = data.weighted(self.patterns).T.astype(np.float32) @ broadband
        self.courses = data.view.in_eye_band(self.unfiltered)

    def reach(self, derivation: FloatArray) -> FloatArray:
        """Return how much of each course is in a derivation of the sensors."""
        unweighted = derivation / np.where(self._weights > 0, self._weights, 1)
        return (unweighted @ self.patterns).astype(np.float32)
