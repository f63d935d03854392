"""The filtered private copy that components are learned from and judged on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from ..._core.signal import band_pass
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched

# Hertz. ICA does best without drift.
HIGH_PASS = 1.0

# Seconds: the most that is kept of a long recording, and the pieces it is taken in.
_LONGEST, _PIECE = 1200.0, 10.0
# Seconds around an event that still belong to it, once high-passed.
_MARGIN = 0.15
# How finely the logarithm of a unit, and a sample in that unit, are rounded.
_UNITS, _LEVELS = 2**11, 2**14


@dataclass(frozen=True)
class Excerpt:
    """Usable samples of a recording, high-passed, decimated and laid end to end.

    Attributes
    ----------
    sfreq : float
        The rate, about 75 to 150 Hz.
    data : ndarray, shape (n_channels, n_samples)
        The sensors, in scaled units.
    eog : ndarray, shape (n_eog, n_samples)
        The EOG or its stand-in, if asked for.
    events : ndarray of bool, shape (2, n_samples)
        The samples in blinks, and those in saccades.
    samples : ndarray of int, shape (n_samples,)
        Where each sample lies in the recording.
    """

    sfreq: float
    data: FloatArray
    eog: FloatArray
    events: BoolArray
    samples: FloatArray

    @classmethod
    def of(cls, recording: Searched, with_eog: bool, whole: bool = False) -> "Excerpt":
        """Return the excerpt of a recording: at most 20 minutes of it, unless ``whole``."""
        view, grid = recording.overview, recording.overview.grid
        kept = spread_pieces(view.usable, grid.sfreq, np.inf if whole else _LONGEST)

        def prepared(read: Callable[[int, int], FloatArray], kinds: FloatArray) -> FloatArray:
            signals = view.taught(_decimated(recording, read, kinds))
            return band_pass(signals, grid.sfreq, HIGH_PASS, None, grid.segments)[:, kept]

        data = prepared(recording.read, recording.ch_types)
        eog = data[:0]
        if with_eog:
            eog = prepared(
                lambda a, b: recording.eog.data[:, a:b], np.arange(len(recording.eog.data))
            )
        margin, samples = round(_MARGIN * recording.sfreq), grid.samples[kept]
        events = [
            recording.events.of_kind(kind).mask(recording.n_times, margin)[samples]
            for kind in ("blink", "saccade")
        ]
        return cls(grid.sfreq, data, eog, np.array(events), samples)

    def between(self, start: int, stop: int) -> "Excerpt":
        """Return the part that lies between two samples of the recording."""
        part = slice(*np.searchsorted(self.samples, [start, stop]))
        return replace(
            self,
            data=self.data[:, part],
            eog=self.eog[:, part],
            events=self.events[:, part],
            samples=self.samples[part],
        )


def _decimated(
    recording: Searched, read: Callable[[int, int], FloatArray], kinds: FloatArray
) -> FloatArray:
    """Return decimated signals that are the same to the last bit whatever the data's units.

    An ICA of many channels turns a change in the seventh digit into other components. So the
    unit of each kind of signal is set anew in double precision, within 0.03% of the scaled one,
    and the samples are rounded.
    """
    first = int(recording.usable.argmax())
    second = slice(first, first + round(recording.sfreq))
    steps = np.abs(np.diff(read(second.start, second.stop)[:, recording.usable[second]]))
    factor = np.ones((len(kinds), 1))
    for kind in np.unique(kinds):
        if size := steps[kinds == kind].sum():
            factor[kinds == kind] = np.exp(np.round(np.log(size) * _UNITS) / _UNITS) / size
    signals, _ = recording.overview.grid.decimate(lambda a, b: read(a, b) * factor, len(kinds))
    signals *= _LEVELS
    return np.divide(np.round(signals, out=signals), _LEVELS, out=signals)


def spread_pieces(mask: BoolArray, sfreq: float, seconds: float) -> FloatArray:
    """Return the indices of about that long of the True samples, in evenly spread pieces."""
    index = np.flatnonzero(mask)
    if len(index) <= seconds * sfreq:
        return index
    piece = np.arange(len(index)) // round(_PIECE * sfreq)
    chosen = np.linspace(0, piece[-1], round(seconds / _PIECE)).round()
    return index[np.isin(piece, chosen)]


def resampled(signals: FloatArray, sfreq: float, wanted: float) -> FloatArray:
    """Return the signals at another rate, to within a thousandth."""
    ratio = Fraction(wanted / sfreq).limit_denominator(1000)
    return resample_poly(signals, ratio.numerator, ratio.denominator, axis=-1)
