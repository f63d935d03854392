"""Learning offline ``auto``'s model from the last minutes of a stream."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np

from ...._core.events import mask_to_spans
from ...._core.log import logger
from ...._core.names import named_like_eog, named_like_other
from ...._core.typing import BoolArray, FloatArray
from ...._detect import Searched
from ...engine import Chunk, Layout
from ..method import learn
from .filter import CausalFilter

# Samples are kept at the lowest whole fraction of the rate that is this or more: any lower, and
# mains would alias into the bands of the eyes.
_RATE = 125.0
# In seconds: what is kept, when the first fit starts, and the longest time between two fits.
_KEPT = 90
_FIRST = 6
_INTERVAL = 60
# Seconds that are kept at the full rate, to bring a new filter up to the present.
_RUN_UP = 3
# A fit needs a few events. It replaces the last if it rests on as many, or on enough.
_FEWEST = 2
_ENOUGH = 12
_THREAD = "mne-ocular-learner"


class Lesson(NamedTuple):
    """The result of one fit."""

    filter: CausalFilter
    n_events: int


class Learner:
    """Keeps the stream in blocks of a second, and fits on them at set times.

    A fit runs in a thread, so that no chunk waits for it. Its result is taken up a set number of
    blocks later however long it took, so that the output does not depend on timing.
    """

    def __init__(self, layout: Layout, make: Callable[..., CausalFilter], threshold: float) -> None:
        self._layout, self._make, self._threshold = layout, make, threshold
        self._factor = max(1, int(layout.sfreq / _RATE))
        self._block = self._factor * round(layout.sfreq / self._factor)
        # Large arrays take longer to fit, and learn less from a few more seconds.
        hundreds = layout.n_channels // 100
        self._patience, self._rest = 1 + hundreds, 1 + 5 * hundreds
        self._time, self._due, self._n_events = 0, _FIRST + 2 * hundreds, 0
        self._job: _Job | None = None
        self._broke = False
        self._info = _thinned_info(layout, self._factor)

    def _allocate(self) -> None:
        """Make the buffers. A sample's channels lie together, which makes short chunks quick."""
        n_channels, n_rows = self._layout.n_channels, self._info["nchan"]
        n_kept = self._block // self._factor
        self._samples = np.zeros((self._block, n_rows))
        self._usable = np.zeros(self._block, bool)
        self._steps = np.zeros((_RUN_UP, self._block, n_channels))
        self._present = np.zeros(self._steps.shape, bool)
        self._kept = np.zeros((_KEPT, n_kept, n_rows))
        self._kept_present = np.zeros((_KEPT, n_kept, n_channels), bool)
        self._kept_usable = np.zeros((_KEPT, n_kept), bool)

    @property
    def room(self) -> int:
        """The most samples that the next call of `add` may bring."""
        return self._block - self._time % self._block

    def restart(self) -> None:
        """Learn nothing from the joint between the last sample and the next."""
        self._broke = self._time > 0

    def add(self, chunk: Chunk, steps: FloatArray, present: BoolArray) -> CausalFilter | None:
        """Take samples. Return a new filter, ready for the next sample, when one is due."""
        if not self._time:
            self._allocate()
        index, start = divmod(self._time, self._block)
        span, n = slice(start, start + steps.shape[1]), len(steps)
        self._samples[span, :n], self._samples[span, n:] = chunk.data.T, chunk.eog.T
        self._usable[span] = chunk.usable
        self._usable[start] &= not self._broke
        self._steps[index % _RUN_UP, span] = steps.T
        self._present[index % _RUN_UP, span] = present.T
        self._time, self._broke = self._time + steps.shape[1], False
        return None if span.stop < self._block else self._end_block(index)

    def _end_block(self, index: int) -> CausalFilter | None:
        def bins(x: np.ndarray) -> np.ndarray:
            return x.reshape(-1, self._factor, *x.shape[1:])

        self._kept[index % _KEPT] = bins(self._samples).mean(axis=1)
        self._kept_present[index % _KEPT] = self._present[index % _RUN_UP, :: self._factor]
        self._kept_usable[index % _KEPT] = bins(self._usable).all(axis=1)
        n_blocks = index + 1
        if n_blocks == self._due:
            order = np.arange(max(0, n_blocks - _KEPT), n_blocks) % _KEPT
            kept = (self._kept, self._kept_present, self._kept_usable)
            data, present, usable = (np.concatenate([x[k] for k in order]).T for x in kept)
            self._job = _Job(
                partial(
                    _fit,
                    self._info,
                    data,
                    present,
                    usable,
                    self._layout,
                    self._make,
                    self._threshold,
                )
            )
        if self._job is None or n_blocks < self._due + self._patience:
            return None
        job, self._job = self._job, None
        growth = 2 if self._n_events >= _ENOUGH else 1.4 if self._n_events else 1.25
        longest = _INTERVAL if self._n_events else _INTERVAL // 6
        self._due = max(n_blocks + self._rest, min(round(growth * self._due), self._due + longest))
        lesson = job.result()
        if lesson is None or lesson.n_events < min(self._n_events, _ENOUGH):
            return None
        self._n_events = lesson.n_events
        for k in np.arange(n_blocks - _RUN_UP, n_blocks) % _RUN_UP:
            lesson.filter.sources(self._steps[k].T, self._present[k].T)
        return lesson.filter


def _thinned_info(layout: Layout, factor: int) -> mne.Info:
    """Return the Info of the kept samples: the layout's channels, and then its EOG."""
    raw = mne.io.RawArray(np.zeros((layout.n_channels, 4 * factor)), layout.info, verbose="error")
    if layout.eog_names:
        names = [f"EOG {k} of the stream" for k in range(len(layout.eog_names))]
        info = mne.create_info(names, layout.sfreq, "eog")
        eog = mne.io.RawArray(np.zeros((len(names), raw.n_times)), info, verbose="error")
        raw.add_channels([eog], force_update_info=True)
    return raw.resample(layout.sfreq / factor, verbose="error").info


def _fit(
    info: mne.Info,
    data: FloatArray,
    present: BoolArray,
    usable: BoolArray,
    layout: Layout,
    make: Callable[..., CausalFilter],
    threshold: float,
) -> Lesson | None:
    """Fit on the channels that were mostly there, and the times at which they all were."""
    usable = usable & present.any(axis=0)
    if not usable.any():
        return None
    sound = present[:, usable].mean(axis=1) > 0.9
    usable &= present[sound].all(axis=0)
    if not sound.any() or usable.sum() < (_FIRST - 1) * info["sfreq"]:
        return None
    raw = mne.io.RawArray(np.ascontiguousarray(data), info, copy=None)
    raw.info["bads"] = [info["ch_names"][row] for row in np.flatnonzero(~sound)]
    start, stop = mask_to_spans(~usable)
    raw.annotations.append(
        start / info["sfreq"], (stop - start) / info["sfreq"], ["BAD_"] * len(start)
    )
    # Resolving picks costs as much as the fit, so leave them out where they are the default.
    usual = not any(named_like_eog(n) or named_like_other(n) for n in layout.info["ch_names"])
    recording = Searched(raw, picks=None if usual else np.flatnonzero(sound), threshold=threshold)
    if not recording.n_channels or not recording.usable.any():
        return None
    if len(recording.events) < _FEWEST or not (state := learn(recording)) or state["share"] < 1:
        return None
    found = make(state, recording.scale, recording.picks)
    return Lesson(found, len(recording.events))


class _Job:
    """A fit in a thread of its own, whose remarks stay out of the log."""

    def __init__(self, work: Callable[[], Lesson | None]) -> None:
        self._outcome: list[Lesson | Exception | None] = []
        logger.addFilter(_not_from_a_job)
        self._thread: threading.Thread | None = threading.Thread(
            target=self._run, args=(work,), name=_THREAD
        )
        self._thread.start()

    def _run(self, work: Callable[[], Lesson | None]) -> None:
        try:
            self._outcome.append(work())
        except Exception as error:
            self._outcome.append(error)

    def __getstate__(self) -> dict[str, Any]:
        self._wait()
        return vars(self)

    def _wait(self) -> None:
        if self._thread is not None:
            self._thread.join()
            self._thread = None

    def result(self) -> Lesson | None:
        self._wait()
        (outcome,) = self._outcome
        if isinstance(outcome, Exception):
            # One stretch that cannot be fitted must not end a live session.
            logger.warning(f"auto could not learn from the stream, and will try again: {outcome}")
            return None
        return outcome


def _not_from_a_job(record: logging.LogRecord) -> bool:
    return record.threadName != _THREAD
