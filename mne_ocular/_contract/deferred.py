"""A cleaned recording that holds no samples: it reads the original, and subtracts the artifact."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np

from .._core.progress import progress
from .._core.typing import FloatArray, IntArray
from .pieces import OnDemand
from .write import Correction


class Subtractor:
    """Gives any samples of a cleaned Raw, equal bit for bit to those of a cleaning in memory.

    It computes the same pieces as that cleaning, and keeps the last one that was read, since MNE
    saves a recording in steps of about a second.
    """

    def __init__(self, raw: mne.io.BaseRaw, pieces: OnDemand, correction: Correction) -> None:
        self.raw, self._pieces, self._correction = raw, pieces, correction
        picks = correction.picks
        # A slice spares two copies of each piece.
        self._rows = slice(picks[0], picks[-1] + 1) if (np.diff(picks) == 1).all() else picks
        self._last: tuple[int, FloatArray] = (-1, np.empty(0))
        self.on_read: Callable[[int], None] | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> "Subtractor":
        return self  # copies of a Raw that is not loaded share its file too

    def removed(self, picks: IntArray, start: int, stop: int) -> FloatArray:
        """Return what is subtracted from these channels, in their units. No sample is read."""
        own = self._correction.picks
        out = np.empty((len(own), stop - start))
        for index, within, there in self._parts(start, stop):
            piece = self._piece(index)
            out[:, there] = 0 if piece is None else piece[:, within]
        if np.array_equal(picks, own):
            return out
        every = np.zeros((self.raw.info["nchan"], stop - start))
        every[own] = out
        return every[picks]

    def fill(self, out: FloatArray, picks: IntArray | slice, start: int, stop: int) -> None:
        """Write the cleaned samples into an array."""
        for index, within, there in self._parts(start, stop):
            if self._last[0] != index:
                data = self.raw.get_data(None, *self._pieces.spans[index])
                if (piece := self._piece(index)) is not None:
                    data[self._rows] -= piece
                self._last = index, data
            out[:, there] = self._last[1][picks, within]
        if self.on_read is not None:
            self.on_read(stop)

    def _piece(self, index: int) -> FloatArray | None:
        part = self._correction.confined(self._pieces.spans[index][0], self._pieces.piece(index))
        return None if part is None else self._correction.in_units(part)

    def _parts(self, start: int, stop: int) -> Iterator[tuple[int, slice, slice]]:
        """Yield each piece's index, the wanted samples within it, and their place in the output."""
        for index in self._pieces.covering(start, stop):
            first, last = self._pieces.spans[index]
            a, b = max(first, start), min(last, stop)
            yield index, slice(a - first, b - first), slice(a - start, b - start)


class DeferredRaw(mne.io.BaseRaw):
    """A cleaned Raw that is not loaded. The original must stay as it is while this is in use."""

    def __init__(self, subtractor: Subtractor) -> None:
        raw, self.subtractor = subtractor.raw, subtractor
        super().__init__(
            raw.info.copy(),
            first_samps=(raw.first_samp,),
            last_samps=(raw.last_samp,),
            raw_extras=[{"subtractor": subtractor, "first_samp": raw.first_samp}],
            buffer_size_sec=raw.buffer_size_sec,
            verbose="error",
        )
        self._annotations = raw.annotations.copy()  # set_annotations would shift and crop them

    def _read_segment_file(
        self,
        data: FloatArray,
        idx: IntArray | slice,
        fi: int,
        start: int,
        stop: int,
        cals: FloatArray | None,
        mult: FloatArray | None,
    ) -> None:
        """Read samples: the method that MNE asks of every subclass. They are calibrated already."""
        if mult is not None:
            raise RuntimeError("Load the cleaned data before applying a projector to them.")
        extras = self._raw_extras[fi]
        first = extras["first_samp"]
        extras["subtractor"].fill(data, idx, start - first, stop - first)


@contextmanager
def reading_progress(inst: object, title: str) -> Iterator[None]:
    """Show how far a deferred Raw has been read from start to end, as when it is saved."""
    if not isinstance(inst, DeferredRaw):
        yield
        return
    with progress(title, int(inst.n_times)) as inst.subtractor.on_read:
        try:
            yield
        finally:
            inst.subtractor.on_read = None
