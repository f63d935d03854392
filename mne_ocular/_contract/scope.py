"""Which samples a cleaning may change: none that are protected, and if asked only marked ones."""

from collections.abc import Callable

import mne
import numpy as np

from .._core.events import Events, mask_to_spans, spans_to_mask
from .._core.log import listed
from .._core.options import check_flag
from .._core.typing import BoolArray, FloatArray, Marks
from . import marks
from .source import Source

# Seconds over which the cleaning fades out beside a protected span, and in within a marked one.
# They are not tuned. The second is shorter than the rise of a blink, so that a mark which fits a
# blink closely still removes it.
_OUTSIDE, _INSIDE = 0.1, 0.04


class Scope:
    """What ``protect`` and ``search`` say about each sample.

    Attributes
    ----------
    protected : ndarray of bool, shape (n_times,)
        The samples that are neither used for fitting nor changed.
    marked : ndarray of bool, shape (n_times,) | None
        The only samples in which eye activity is sought, or None if it is sought everywhere.
    weight : ndarray, shape (n_times,) | None
        The share of the artifact that is subtracted, or None if all of it is, everywhere.
    """

    def __init__(
        self,
        source: Source,
        events: Marks,
        protect: Marks,
        search: bool,
        warn: Callable[[str], None],
    ) -> None:
        check_flag("search", search)
        self.protected = _protected(source, events, protect, warn)
        self.marked: BoolArray | None = None
        self.weight: FloatArray | None = None
        if self.protected.any():
            self.weight = _tapered(~self.protected, source, _OUTSIDE)
        if not search:
            exact = marks.given_events(source, events, exact=True)
            if exact is None:
                raise ValueError(
                    "search=False changes only the spans in events=, and none were given. Pass "
                    "events=, such as the result of annotate_ocular or review_ocular."
                )
            self.marked = exact.mask(source.n_times)
            inside = _tapered(self.marked, source, _INSIDE)
            self.weight = inside if self.weight is None else self.weight * inside

    @property
    def is_empty(self) -> bool:
        """Whether no sample may be changed."""
        return self.weight is not None and not self.weight.any()

    def untouched(self) -> tuple[tuple[int, int], ...]:
        """Return the start and stop of each span that may not be changed."""
        kept = self.protected if self.marked is None else self.protected | ~self.marked
        starts, stops = mask_to_spans(kept)
        return tuple(zip(starts.tolist(), stops.tolist(), strict=True))

    def unprotected(self, events: Events) -> Events:
        """Return the events whose middle is not protected."""
        middle = np.minimum((events.start + events.stop) // 2, len(self.protected) - 1)
        return events[~self.protected[middle]]


def _protected(
    source: Source, events: Marks, protect: Marks, warn: Callable[[str], None]
) -> BoolArray:
    """Return the samples that ``protect`` names, and those that ``events`` calls "protect"."""
    mask = np.zeros(source.n_times, bool)

    def add(annotations: mne.Annotations | None, wanted: Callable[[str], bool]) -> list[str]:
        start, stop, labels = source.spans(annotations)
        chosen = np.array([wanted(text) for text in labels], bool)
        mask[spans_to_mask(start[chosen], stop[chosen], source.n_times)] = True
        if (chosen & (start == stop) & (start > 0)).any() and not source.is_epochs:
            warn("Some annotations to protect have no duration, so they protect nothing. Set one.")
        return labels

    if isinstance(events, mne.Annotations):
        add(events, marks.is_protect)
        marks.check_within(source, events, "events=", warn, marks.is_protect)
    if isinstance(protect, mne.Annotations):
        # If one set of marks is given for both, what is not an event is protected.
        is_both = isinstance(events, mne.Annotations) and protect == events
        is_mixed = is_both or any(map(marks.is_protect, protect.description))

        def is_wanted(text: str) -> bool:
            return not (is_mixed and marks.is_ocular(text))

        if not add(protect, is_wanted) and len(protect) and not source.is_epochs:
            raise ValueError(
                "None of the annotations in protect= lies within the data. Check their onsets, "
                "which are in seconds, and their orig_time."
            )
        marks.check_within(source, protect, "protect=", warn, is_wanted)
    elif named := marks.descriptions(protect, "protect"):
        known = marks.known([source.inst])
        if missing := sorted(named - known):
            cause = (
                f"No annotation is called {listed(missing)}; the data have "
                f"{listed(sorted(known)) or 'none'}. Check the descriptions in protect=."
            )
            if not named & known:
                raise ValueError(cause)
            warn(cause)
        add(None, named.__contains__)
    return mask


def _tapered(free: BoolArray, source: Source, seconds: float) -> FloatArray:
    """Return 1 in the free samples and 0 elsewhere, with a raised cosine inside each free span.

    There is no taper at the end of a segment, so no epoch depends on its neighbor.
    """
    weight = free.astype(np.float32)
    # Its first value is 0, in case the user rounds a time to the other sample than we do.
    rise = np.sin(np.linspace(0, np.pi / 2, round(seconds * source.sfreq) + 2)[:-1]) ** 2
    for segment in source.segments:
        part = weight[segment]
        for start, stop in zip(*mask_to_spans(free[segment]), strict=True):
            span = part[start:stop]
            if start > 0:
                span[: len(rise)] *= rise[: len(span)]
            if stop < len(part):
                span[::-1][: len(rise)] *= rise[: len(span)]
    return weight
