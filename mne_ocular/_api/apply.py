"""Running a fitted method on other data, and on each of their epochs alike."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import mne
import numpy as np

from .._contract.eog import EogSignals, is_usable
from .._contract.match import Layout
from .._contract.source import Source
from .._core.cached import cached_property
from .._core.log import listed
from .._core.typing import Eog, Instance
from .._detect import Searched
from .._methods.base import Method, Piece, State
from . import pipeline
from .run import Run, attach_run

# A method that learns nothing takes data in any units. What was usual in the fitted recording is
# used for epochs whose size is within this factor of it.
_SAME_UNITS = 30.0


@dataclass(frozen=True)
class Fitted:
    """All that a model holds to clean with.

    ``context`` is what `Searched.context` kept of the fitted recording. It stands in for the other
    epochs, which may not be looked at. ``exclude`` are the labels of the maps to remove, or None
    for those that were fitted.
    """

    name: str
    method: Method
    state: State
    layout: Layout
    eog: Eog
    context: dict[str, Any]
    exclude: list[str] | None = None

    @cached_property
    def chosen(self) -> State:
        """The state that removes the maps in ``exclude``."""
        if self.exclude is None or set(self.exclude) == set(self.fitted_labels):
            return self.state
        return self.method.excluding(self.state, self.exclude)

    @property
    def fitted_labels(self) -> list[str]:
        """The maps that the fit chose to remove."""
        return list(self.method.maps(self.state)) if self.state else []

    @property
    def spared(self) -> list[str]:
        """Those of them that the user chose to keep."""
        fitted = [] if self.exclude is None else self.fitted_labels
        return [label for label in fitted if label not in (self.exclude or [])]

    def clean(
        self,
        inst: Instance,
        fit: Run,
        copy: bool,
        defer: bool = False,
        opened: Callable[[Searched], None] | None = None,
        **shared: Any,
    ) -> Instance:
        """Return the cleaned data, with a record that goes on from that of the fit.

        ``opened`` is shown the data before they are cleaned.
        """
        started, spares = perf_counter(), bool(self.spared)
        defer = defer and pipeline.can_defer(self.method, inst)
        if not defer:
            inst, copy = pipeline.loaded(inst, copy)
        recording, state = self.open(inst, **shared)
        if opened:
            opened(recording)
        if spares:
            recording.note(f"{listed(self.spared)}: not in model.exclude, so not removed.")
        if not self.method.learns:
            pipeline.check(self.method, recording)
        pieces = self.artifact(recording, state, **shared)
        clean = pipeline.clean(self.method, pieces, recording, copy, spares, defer)
        run = pipeline.record(self.name, self.method, state, recording, started, fit)
        attach_run(clean, replace(run, spares=spares))
        return clean

    def open(self, inst: Instance, known: bool = True, **shared: Any) -> tuple[Searched, State]:
        """Return the data as the method is to see them, and the state that suits them."""
        layout, state, strict = self.layout, self.chosen, self.method.learns
        picks = layout.picks(inst, strict)
        eog = self.eog if not strict or is_usable(inst, self.eog) else None
        units = dict(zip(layout.ch_names, layout.scale, strict=True))
        known = strict or (known and isinstance(inst, mne.BaseEpochs) and picks == layout.ch_names)
        recording = Searched(
            inst,
            picks=picks,
            eog=eog,
            ordered=known,
            units=units if known else None,
            threshold=self.method.event_threshold,
            context=self.context if known else {},
            **shared,
        )
        if not strict and known and not self._is_like(recording):
            return self.open(inst, False, **shared)
        transform = layout.adopt(recording) if strict else None
        if known and layout.eog and (strict or not recording.real_eog):
            view = recording.overview
            recording.eog = EogSignals(recording.source, layout.eog, view, layout.eog_scale)
            if fault := recording.eog_disagreement():
                recording.doubt(f"{fault} Fit a model of method='auto', which needs none.")
        if state and transform is not None:
            state = self.adapted(recording.ch_names, transform)
        return recording, state

    def _is_like(self, recording: Searched) -> bool:
        ratio = np.log(recording.own_scale / recording.scale)
        same = recording.ch_names == self.layout.ch_names
        return same and bool((np.abs(ratio) < np.log(_SAME_UNITS)).all())

    def adapted(self, ch_names: list[str], transform: np.ndarray) -> State:
        """Return the state for these channels, whose data are ``transform @`` those of the fit."""
        # Projectors have single precision. What one removes must be empty in double precision too.
        left, lengths, right = np.linalg.svd(transform, full_matrices=False)
        if not lengths.round().all():
            transform = left * lengths.round() @ right
        state = self.method.adapt(self.chosen, transform)
        if state is not None:
            return state
        lost = [name for name in self.layout.ch_names if name not in ch_names]
        change = (
            f"{listed(lost)} went bad or flat" if lost else "a projector or reference was applied"
        )
        raise ValueError(
            f"Since the model was fitted, {change}, which the method {self.name!r} cannot "
            "follow. Fit it again on data prepared like these, or use method='auto'."
        )

    def artifact(self, recording: Searched, state: State, **shared: Any) -> Iterable[Piece]:
        """Return what to subtract. An epoch gets the same, whatever other epochs come with it."""
        epochs = recording.source.inst
        if not recording.is_epochs or len(epochs) == 1 or self._at_once(recording):
            return pipeline.artifact(self.method, state, recording)
        return self._one_by_one(recording, shared)

    def _one_by_one(self, recording: Searched, shared: dict[str, Any]) -> Iterator[Piece]:
        epochs = recording.source.inst
        for index in range(len(epochs)):
            with mne.use_log_level("error"):
                events = _within(shared["events"], epochs[index])
                alone, own = self.open(epochs[index], **{**deepcopy(shared), "events": events})
                rows = [recording.ch_names.index(name) for name in alone.ch_names]
                whole = np.zeros((recording.n_channels, alone.n_times))
                for start, piece in pipeline.artifact(self.method, own, alone):
                    whole[rows, start : start + piece.shape[1]] = piece * alone.scale[:, None]
            for doubt in alone.doubts:
                recording.doubt(doubt)
            yield index * alone.n_times, whole / recording.scale[:, None]

    def _at_once(self, recording: Searched) -> bool:
        """Return whether the method can take all epochs together, and none lacks a channel."""
        if not self.method.epochwise:
            return False
        data = recording.source.inst.get_data(copy=False)
        return all((np.ptp(epoch[recording.picks], axis=1) > 0).all() for epoch in data)


def _within(events: Any, epoch: mne.BaseEpochs) -> Any:
    """Return the ``events`` argument for one epoch, which may hold none of them."""
    if events is None:
        return None
    own = not isinstance(events, mne.Annotations)
    labels = Source(epoch).spans(None if own else events)[2]
    found = set(labels) & set(np.atleast_1d(events)) if own else labels
    return events if found else mne.Annotations([], [], [])
