"""The last minutes of a stream, kept for fitting."""

from collections import deque
from typing import NamedTuple

import mne
import numpy as np

from ...._core.signal import quantile
from ...._core.typing import BoolArray, FloatArray
from ...engine import Chunk, Layout

# Samples are kept at the lowest whole fraction of the rate that is this or more: any lower, and
# mains would alias into the bands of the eyes.
_RATE = 125.0
# Seconds in a block: about the width of a blink, so that a block's mean shows one.
_BLOCK = 0.125
# Seconds that are kept, and the most values. The second bounds the longest step of a fit; it leaves
# 40 s of 306 channels.
_KEPT, _MOST_VALUES = 90.0, 1_530_000
# Seconds that are kept at the full rate too, to bring a new filter up to the present.
_RUN_UP = 3.0
# A deflection stands out if it is so many times the channel's median one of the last seconds (3.4
# standard deviations of normal noise), and at least that share of the largest in that time.
_STANDS_OUT, _COMPARED, _OF_LARGEST = 5.0, 8.0, 0.5


class Block(NamedTuple):
    """A short stretch at the low rate. Time is the first axis."""

    samples: FloatArray  # (n_times, n_channels + n_eog)
    present: BoolArray  # (n_times, n_channels)
    usable: BoolArray  # (n_times,)


class Memory:
    """Takes a stream in chunks of any length, and keeps it in blocks of one length.

    Attributes
    ----------
    info : mne.Info
        The channels and rate of the blocks: the layout's channels, and then its EOG.
    length : int
        The samples of the stream in one block.
    blocks : deque of Block
        The finished blocks, oldest first. None is ever changed, so a fit can keep them.
    run_up : int
        How many of the last samples `steps` can give, even after a further block.
    time : int
        The samples taken so far.
    """

    def __init__(self, layout: Layout) -> None:
        self._factor = max(1, int(layout.sfreq / _RATE))
        self.info = _thinned_info(layout, self._factor)
        rate, n_rows = self.info["sfreq"], self.info["nchan"]
        self.length = self._factor * round(_BLOCK * rate)
        per_second = layout.sfreq / self.length
        seconds = min(_KEPT, _MOST_VALUES / n_rows / rate)
        self.blocks: deque[Block] = deque(maxlen=round(seconds * per_second))
        self.run_up, self.time, self._broke = self.length * round(_RUN_UP * per_second), 0, False
        # A sample's channels lie together, which makes short chunks quick.
        self._samples, self._usable = np.zeros((self.length, n_rows)), np.zeros(self.length, bool)
        self._steps = np.zeros((self.run_up + self.length, layout.n_channels))
        self._present = np.zeros(self._steps.shape, bool)
        self._means: deque[FloatArray] = deque(maxlen=round(_COMPARED * per_second))

    @property
    def room(self) -> int:
        """The most samples that the next call of `add` may bring."""
        return self.length - self.time % self.length

    @property
    def n_blocks(self) -> int:
        """The number of blocks that were finished so far."""
        return self.time // self.length

    def restart(self) -> None:
        """Mark the joint between the last sample and the next as not usable."""
        self._broke = self.time > 0

    def add(self, chunk: Chunk, steps: FloatArray, present: BoolArray) -> bool:
        """Take samples, and return whether they finished a block."""
        at, start = self.time % len(self._steps), self.time % self.length
        span, n = slice(start, start + steps.shape[1]), len(steps)
        self._samples[span, :n], self._samples[span, n:] = chunk.data.T, chunk.eog.T
        self._usable[span] = chunk.usable
        self._usable[start] &= not self._broke
        ring = slice(at, at + steps.shape[1])
        self._steps[ring], self._present[ring] = steps.T, present.T
        self.time, self._broke = self.time + steps.shape[1], False
        if span.stop < self.length:
            return False
        samples = self._samples.reshape(-1, self._factor, self._samples.shape[1]).mean(axis=1)
        usable = np.asarray(self._usable.reshape(-1, self._factor).all(axis=1))
        present = self._present[ring.stop - self.length : ring.stop : self._factor].copy()
        self.blocks.append(Block(samples, present, usable))
        self._means.append(samples.mean(axis=0))
        return True

    def steps(self, first: int, stop: int) -> tuple[FloatArray, BoolArray]:
        """Return the steps at the full rate to these recent samples, and where they are present."""
        at = np.arange(first, stop) % len(self._steps)
        return self._steps[at].T, self._present[at].T

    def stands_out(self) -> bool:
        """Return whether any channel had an unusually large deflection two blocks ago."""
        if len(self._means) < 8:
            return False
        means = np.array(self._means)
        sizes = np.abs(2 * means[2:-2] - means[:-4] - means[4:]).T
        usual = quantile(sizes, 0.5)
        largest = (sizes[usual > 0] / usual[usual > 0, None]).max(axis=0, initial=0)
        return bool(largest[-1] > max(_STANDS_OUT, _OF_LARGEST * largest.max()))


def _thinned_info(layout: Layout, factor: int) -> mne.Info:
    raw = mne.io.RawArray(np.zeros((layout.n_channels, 4 * factor)), layout.info, verbose="error")
    if layout.eog_names:
        names = [f"EOG {k} of the stream" for k in range(len(layout.eog_names))]
        info = mne.create_info(names, layout.sfreq, "eog")
        eog = mne.io.RawArray(np.zeros((len(names), raw.n_times)), info, verbose="error")
        raw.add_channels([eog], force_update_info=True)
    return raw.resample(layout.sfreq / factor, verbose="error").info
