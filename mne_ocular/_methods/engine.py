"""What an online method gives the cleaner."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import mne
import numpy as np

from .._core.typing import BoolArray, FloatArray
from .._detect import Searched
from .base import State


@dataclass(frozen=True)
class Layout:
    """The channels that an engine cleans, in the order of its rows."""

    # EEG positions are filled in from the names where they are missing.
    info: mne.Info
    # The rows of `Chunk.eog`: none unless the engine needs or welcomes an EOG, or one was named.
    eog_names: tuple[str, ...] = ()

    @property
    def sfreq(self) -> float:
        """The sampling rate in hertz."""
        return float(self.info["sfreq"])

    @property
    def n_channels(self) -> int:
        """The number of channels."""
        return len(self.info["ch_names"])

    @property
    def ch_types(self) -> np.ndarray:
        """The sensor type of each channel."""
        return np.array(self.info.get_channel_types())


class Chunk(NamedTuple):
    """One or more guarded samples, in the user's units. An engine must not write to them.

    Every value is the same, bit for bit, however the stream was cut into chunks.
    """

    # (n_channels, n), finite. Each channel starts at 0; drift and line noise are still there. While
    # a channel is not good, it holds its last good value, and it comes back without a huge step.
    data: FloatArray
    # (n_eog, n), treated likewise
    eog: FloatArray
    # (n_channels, n): False where a channel is NaN, flat, railed or in a huge burst
    good: BoolArray
    # (n,): False where nothing may be learned, as in a huge burst on many channels
    usable: BoolArray
    # (n_channels, n): the huge bursts that were kept out of `data`, and 0 elsewhere
    bursts: FloatArray


class Components(NamedTuple):
    """What an engine has learned so far."""

    maps: FloatArray  # (n_channels, n_components), in the units of the chunks
    scores: FloatArray  # (n_components,): how much each looks like an eye, from 0 to 1
    removed: BoolArray  # (n_components,)
    nonstationarity: float = np.nan


class Engine(ABC):
    """A causal estimator of the artifact, on plain arrays.

    A subclass takes the user's options as keyword-only arguments after ``layout``, and checks them.
    The cleaner builds a new one for each ``fit``, and keeps a deep copy of it for ``reset``.
    Its output must not depend on how the stream is cut, so it updates on a fixed grid of samples.
    """

    # True if it reads `Chunk.eog`, which is a frontal stand-in when there is no EOG channel.
    needs_eog: ClassVar[bool] = False

    # True if it reads `Chunk.eog` where there are good EOG channels, and works without too.
    welcomes_eog: ClassVar[bool] = False

    # True if `take_blinks` gives any.
    finds_blinks: ClassVar[bool] = False

    # The delay of what `process` returns, in samples. It never changes.
    latency: int = 0

    # True if `process` returns the output itself, as when that is filtered, and not the artifact.
    replaces: bool = False

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        # Reasons to distrust the output, which the cleaner logs as they are added.
        self.warnings: list[str] = []

    @property
    @abstractmethod
    def ready(self) -> bool:
        """Whether it has learned enough to clean. Until then, ``process`` returns zeros."""

    @abstractmethod
    def process(self, chunk: Chunk) -> FloatArray:
        """Return what to subtract from the samples ``latency`` before those of the chunk.

        The result has the shape and units of ``chunk.data``, and the caller may overwrite it. The
        cleaner leaves samples that are NaN, flat or railed as they are, whatever it says there.
        """

    @abstractmethod
    def calibrate(self, recording: Searched) -> None:
        """Learn from a recording with the layout's channels and rate, before any chunk.

        Chunks are in the units of ``recording.read() * recording.scale[:, None]``.
        """

    @abstractmethod
    def load(self, state: State, scale: FloatArray) -> None:
        """Start from what the offline method of the same name learned, before any chunk.

        ``state`` is for the layout's channels, each divided by its ``scale``. It may be empty, and
        it may have been learned at another rate.
        """

    def begin(self, sample: FloatArray) -> None:  # noqa: B027
        """Take note of a stretch's first sample, which chunks no longer hold. It may have NaNs."""

    def restart(self) -> None:  # noqa: B027
        """Take note that the stream broke. The next chunk is joined on without a huge step.

        The cleaner ignores the next ``latency`` samples of the artifact.
        """

    def take_blinks(self) -> list[int]:
        """Return the peaks of the blinks found since the last call, in samples before the next."""
        return []

    def components(self) -> Components:
        """Return the present maps and scores. Called about once a second, so keep it cheap."""
        return Components(np.empty((self.layout.n_channels, 0)), np.empty(0), np.empty(0, bool))


class Queue:
    """Samples that leave in the order they came. One that starts with n zeros delays by n."""

    def __init__(self, n_rows: int, n_zeros: int = 0, dtype: type = float) -> None:
        self._held: FloatArray = np.zeros((n_rows, n_zeros), dtype)

    def __len__(self) -> int:
        return self._held.shape[1]

    def put(self, samples: FloatArray) -> None:
        """Add a copy of the samples."""
        self._held = np.concatenate([self._held, samples], axis=1)

    def take(self, n_times: int) -> FloatArray:
        """Remove the oldest samples, and return them."""
        taken, self._held = self._held[:, :n_times], self._held[:, n_times:]
        return taken

    def shift(self, samples: FloatArray) -> FloatArray:
        """Add the samples, and take as many."""
        self.put(samples)
        return self.take(samples.shape[1])
