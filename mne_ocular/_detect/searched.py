"""A recording together with the eye activity in it, as methods receive it."""

from collections.abc import Callable
from copy import copy
from typing import Any

import mne
import numpy as np

from .._contract import Recording, marks
from .._contract import eog as eogs
from .._contract.trust import SHARED
from .._core.cached import cached_property
from .._core.events import Events, spans_to_mask
from .._core.log import listed
from .._core.typing import BoolArray, FloatArray, Instance
from .._gaze.events import GAP, gaze_events, gaze_picks
from .evidence import THRESHOLD
from .search import Detection, detect
from .watch import watch_for, watched


class Searched(Recording):
    """Adds to a recording its blinks and saccades, and an EOG. Each is found on first use.

    ``threshold`` is the probability from which an event counts. ``context`` is the `context` of the
    recording that a model was fitted on, which epochs that are cleaned separately go by.
    """

    def __init__(
        self,
        inst: Instance,
        *,
        threshold: float = THRESHOLD,
        context: dict[str, Any] | None = None,
        **shared: Any,
    ) -> None:
        super().__init__(inst, **shared)
        self.threshold = threshold
        self._known = (context or {}) if self.separately else {}
        self._usual: dict[str, Any] = {}
        # For a method to keep what its `fit` worked out and its `artifact` needs again.
        self.memo: dict[Any, Any] = {}
        self._as_surveyed = list(self.doubts), list(self.notes)

    def unsteered(self) -> "Searched":
        """Return this recording as it was before a method ran, with the default threshold.

        It shares the overview, and the search too unless that had another threshold.
        """
        other = copy(self)
        other.doubts, other.notes = (list(each) for each in self._as_surveyed)
        other.threshold, other.memo, other._usual = THRESHOLD, {}, {}
        for name in ("eog", *(() if self.threshold == THRESHOLD else ("detection", "events"))):
            vars(other).pop(name, None)
        return other

    @cached_property
    def gaze(self) -> tuple[FloatArray, mne.Info, BoolArray] | None:
        """An eye tracker's data, their Info and the samples in its gaps, if there is one."""
        source = self.source
        tracked = {"eyegaze", "pupil"} & set(source.info.get_channel_types())
        if not tracked or not len(picks := gaze_picks(source.info)):
            return None
        start, stop, labels = source.spans()
        gap = np.array([text == GAP for text in labels], bool)
        return (
            source.get(picks, 0, self.n_times),
            mne.pick_info(source.info, picks, verbose="error"),
            spans_to_mask(start[gap], stop[gap], self.n_times),
        )

    @cached_property
    def marked_events(self) -> Events:
        """The events known from outside the signals: given, annotated, or seen by a tracker."""
        if self.given_events is not None:
            return self.given_events
        seen = gaze_events(*self.gaze[:2], self.segments, self.gaze[2]) if self.gaze else Events()
        annotated = marks.annotated_events(self.source).apart_from(seen, self.n_times)
        return self.scope.unprotected(seen + annotated)

    @cached_property
    def detection(self) -> Detection:
        """What the search for eye activity found."""
        return detect(self, self.marked_events, self.threshold)

    @cached_property
    def events(self) -> Events:
        """The blinks and saccades: the user's if given, or else all that can be found."""
        if self.given_events is not None:
            return self.given_events
        if "watch" in self._known:
            seen = watched(self.overview, self._known["watch"])
            return self.marked_events + seen.apart_from(self.marked_events, self.n_times)
        return self.detection.events

    def usual(self, name: str, measure: Callable[[], Any]) -> Any:
        """Return a statistic of the whole recording. A single epoch takes the fitted one's."""
        if name in self._known and self._known["sfreq"] == self.sfreq:
            return self._known[name]
        self._usual[name] = measure()
        return self._usual[name]

    @property
    def context(self) -> dict[str, Any]:
        """Each `usual` statistic so far, and how to recognise this person's events in one epoch."""
        watch = watch_for(self.detection)
        return {**self._usual, "sfreq": self.sfreq, **({"watch": watch} if watch else {})}

    @cached_property
    def eog(self) -> eogs.EogSignals:
        """The real EOG, or else a stand-in made of the sensors with the largest blinks.

        An EOG that was found by its type or name, and disagrees with the sensors, is replaced too.
        """
        derivations = self.real_eog
        if fault := self.eog_disagreement():
            if self.eog_was_named or self.rank < 3:
                self.doubt(
                    f"{fault} Name another with eog=, or use method='auto', which needs none."
                )
            else:
                self.doubt(f"{fault} Frontal sensors are used in its place. To insist, pass eog=.")
                derivations = []
        return eogs.EogSignals(self.source, derivations or self._stand_in(), self.overview)

    def eog_disagreement(self) -> str:
        """Return in what way the real EOG does not show what the sensors show, if it does not."""
        view = self.overview
        for name, first in view.eog_faults.items():
            time = view.grid.samples[first] / self.sfreq
            return f"The EOG {name!r} is dead or loose for much of the time from {time:.0f} s on."
        unrelated = view.eog_shared and all(each < SHARED for each in view.eog_shared.values())
        if unrelated and self.detection.sources:
            return f"The EOG {listed(view.eog_shared)} explains none of the sensors' eye activity."
        return ""

    def _stand_in(self) -> list[eogs.Derivation]:
        for name, fault in self.eog_faults.items():
            which = "the only" if len(self.eog_faults) == 1 else "like every other"
            raise ValueError(
                f"{name!r} is {which} EOG channel, and it is {fault}. {eogs.remedy(fault)}"
            )
        if self.rank < 2:
            raise ValueError(
                "There is no EOG channel, and a single sensor cannot stand in for its own. Name "
                "one with eog=, or use method='auto' or 'wavelet', which need none."
            )
        found = eogs.stand_in(self.ch_names, self.ch_types, self.detection.blink_map)
        self.note(f"No EOG channel: {listed([*map(eogs.label, found)])} will stand in for it.")
        return found
