"""A small copy of a recording that holds all that the eyes add to it."""

from dataclasses import dataclass, field

import numpy as np

from .._core import scratch
from .._core.cached import cached_property
from .._core.signal import band_pass
from .._core.typing import BoolArray, FloatArray
from .damage import hold_still
from .grid import Grid

# In the channels' typical size: a mean of an epoch that is electrode offsets, and no signal. It is
# some three times what the largest blinks give.
OFFSET = 10.0
_EYE_BAND = (0.6, 13.0)


@dataclass
class Overview:
    """A recording at about 75 to 150 Hz, held still wherever it is broken.

    Attributes
    ----------
    grid : Grid
        Its time axis.
    signals : ndarray, shape (n_channels + n_eog, n_bins)
        The sensors and then the EOG derivations that add to them, in scaled units, less an offset
        for each segment.
    levels : ndarray, shape (n_channels + n_eog, n_segments)
        Each segment's mean, with that offset.
    eog_labels : list of str
        The names of the EOG derivations.
    eog_scale : ndarray, shape (n_eog,)
        What they were divided by.
    usable : ndarray of bool, shape (n_bins,)
        The bins that may teach.
    broken : ndarray of bool, shape (n_bins,)
        The bins in gaps, dropouts and huge movements that other channels could not fill.
    searchable : ndarray of bool, shape (n_bins,)
        The bins that are neither broken nor marked bad.
    trusted : ndarray of bool, shape (n_channels,)
        The sensors that are neither dead nor noisy throughout.
    silent : dict
        For each sensor that is dead for part of the time, those bins. They are filled here.
    eog_shared : dict
        For each EOG derivation, the share of its variance that the sensors have too, or NaN.
    eog_faults : dict
        For each that disagrees with the sensors for so long that it was dropped, the first bin.
    """

    grid: Grid
    signals: FloatArray
    levels: FloatArray
    eog_labels: list[str]
    eog_scale: FloatArray
    usable: BoolArray
    broken: BoolArray
    searchable: BoolArray
    trusted: BoolArray
    silent: dict[int, BoolArray] = field(default_factory=dict)
    eog_shared: dict[str, float] = field(default_factory=dict)
    eog_faults: dict[str, int] = field(default_factory=dict)

    @property
    def data(self) -> FloatArray:
        """The sensors' rows of `signals`."""
        return self.signals[: len(self.signals) - len(self.eog_labels)]

    @property
    def eog(self) -> FloatArray:
        """The EOG's rows."""
        return self.signals[len(self.data) :]

    @property
    def has_offsets(self) -> BoolArray:
        """Which segments have electrode offsets in their mean."""
        return np.sqrt((self.levels[: len(self.data)] ** 2).mean(axis=0)) > OFFSET

    def taught(self, signals: FloatArray) -> FloatArray:
        """Return the signals held still outside usable time, so that no filter brings that in."""
        if self.usable.all():
            return signals
        signals = scratch.stacked(signals)
        hold_still(signals, ~self.usable, self.grid)
        return signals

    @cached_property
    def searched(self) -> FloatArray:
        """The signals in the band in which eye activity is sought."""
        return self.in_eye_band(self.signals)

    def in_eye_band(self, signals: FloatArray) -> FloatArray:
        """Return any signals on this grid in that band."""
        return band_pass(signals, self.grid.sfreq, *_EYE_BAND, self.grid.segments, order=2)
