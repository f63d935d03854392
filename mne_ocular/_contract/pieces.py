"""An artifact that is computed piece by piece, so that it is never held whole."""

from collections.abc import Callable, Iterator

import numpy as np

from .._core.signal import blocks
from .._core.typing import FloatArray


class OnDemand:
    """The pieces of an artifact, which can be computed in any order and more than once.

    Parameters
    ----------
    segments : list of slice
        Stretches that cover the recording. No piece crosses from one to the next.
    n_channels : int
        The number of channels in a piece.
    compute : callable
        Returns a new array with the artifact from a start to a stop, in scaled units. It must not
        hold on to the recording, whose memory is then freed after the cleaning.

    Attributes
    ----------
    spans : list of (int, int)
        The start and stop of each piece. Together they cover the recording.
    """

    def __init__(
        self, segments: list[slice], n_channels: int, compute: Callable[[int, int], FloatArray]
    ) -> None:
        self.spans = [span for segment in segments for span in blocks(segment, n_channels)]
        self._starts = np.array([start for start, _ in self.spans])
        self._compute = compute

    def __len__(self) -> int:
        return len(self.spans)

    def __iter__(self) -> Iterator[tuple[int, FloatArray]]:
        return ((start, self._compute(start, stop)) for start, stop in self.spans)

    def piece(self, index: int) -> FloatArray:
        """Return one piece, shape (n_channels, n_samples)."""
        return self._compute(*self.spans[index])

    def covering(self, start: int, stop: int) -> range:
        """Return the indices of the pieces that hold these samples."""
        first, last = np.searchsorted(self._starts, [start, stop - 1], "right")
        return range(first - 1, last)
