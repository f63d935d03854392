"""Ocular events as plain arrays."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .typing import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Events:
    """Blinks and saccades, in samples from the start of a recording.

    Attributes
    ----------
    start, stop : ndarray of int, shape (n_events,)
        Each event's first sample, and the one after its last.
    kind : ndarray of str, shape (n_events,)
        ``"blink"`` or ``"saccade"``.
    probability : ndarray, shape (n_events,)
        That each is eye activity. It is 1 unless given.
    """

    start: IntArray = field(default_factory=lambda: np.empty(0, np.intp))
    stop: IntArray = field(default_factory=lambda: np.empty(0, np.intp))
    kind: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, "U7"))
    probability: FloatArray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if not len(self.probability):
            object.__setattr__(self, "probability", np.ones(len(self.start)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: BoolArray | IntArray) -> "Events":
        return Events(
            self.start[index], self.stop[index], self.kind[index], self.probability[index]
        )

    def __add__(self, other: "Events") -> "Events":
        both = Events(
            np.r_[self.start, other.start],
            np.r_[self.stop, other.stop],
            np.concatenate([self.kind, other.kind]),
            np.r_[self.probability, other.probability],
        )
        return both[np.argsort(both.start, kind="stable")]

    def of_kind(self, kind: str) -> "Events":
        """Return the blinks or the saccades."""
        return self[self.kind == kind]

    def apart_from(self, other: "Events", n_times: int) -> "Events":
        """Return the events that overlap none of the others."""
        covered = np.r_[0, np.cumsum(other.mask(n_times))]
        return self[covered[self.stop] == covered[self.start]]

    def mask(self, n_times: int, margin: int = 0) -> BoolArray:
        """Return which samples lie in an event, or within ``margin`` samples of one."""
        return spans_to_mask(self.start - margin, self.stop + margin, n_times)


def spans_to_mask(start: IntArray, stop: IntArray, n_times: int) -> BoolArray:
    """Return which samples lie in any of the half-open spans."""
    depth = np.zeros(n_times + 1, np.int32)
    np.add.at(depth, np.clip(start, 0, n_times), 1)
    np.add.at(depth, np.clip(stop, 0, n_times), -1)
    return np.cumsum(depth[:-1], dtype=np.int32) > 0


def mask_to_spans(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Return the starts and stops of the runs of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
