"""Running a method under the contract."""

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from time import perf_counter
from typing import Any

import mne
import numpy as np

from .._contract.deferred import DeferredRaw, Subtractor
from .._contract.pieces import OnDemand
from .._contract.source import Source, check_instance
from .._contract.write import Correction, subtract
from .._core.events import Events
from .._core.log import counted, listed, logger
from .._core.options import check_choice
from .._core.typing import Instance
from .._detect import Searched, doubts
from .._detect.audit import Finding, audit
from .._detect.scene import Scene
from .._methods import TABLE, method_class
from .._methods.base import Method, Piece, State, removed
from .run import Run

NOTHING_FOUND = "No ocular activity was found, so the data are unchanged."
_UNCHANGED = "Nothing was removed, so the data are unchanged."


def make_method(name: str, options: dict[str, Any]) -> Method:
    """Return the method of that name, with its options checked."""
    check_choice("method", name, TABLE)
    cls = method_class(name)
    known = [each.name for each in fields(cls) if each.init]
    unknown = [option for option in options if option not in known]
    if unknown:
        raise TypeError(
            f"The method {name!r} has no option {listed(unknown)}. "
            + (f"Its own options are {listed(known, 30)}." if known else "It has none of its own.")
        )
    return cls(**options)


def options_of(method: Method) -> dict[str, Any]:
    """Return the options that are saved with a model."""
    saved = [each for each in fields(method) if each.init and each.metadata.get("saved", True)]
    return {each.name: getattr(method, each.name) for each in saved}


def loaded(inst: Instance, copy: bool) -> tuple[Instance, bool]:
    """Return the data in memory, and whether they must still be copied before they are changed."""
    check_instance(inst)
    if not isinstance(copy, bool):
        raise TypeError(f"copy must be True or False, not {copy!r}.")
    if inst.preload:
        return inst, copy
    return (inst.copy() if copy else inst).load_data(), False


def can_defer(method: Method, inst: Instance) -> bool:
    """Return whether the cleaned data can be computed as they are read, and need no memory."""
    return method.in_blocks and isinstance(inst, mne.io.BaseRaw)


def check(method: Method, recording: Searched) -> None:
    """Raise if the method cannot run on the recording."""
    if not recording.n_channels:
        return
    if method.needs_eog:
        recording.eog  # noqa: B018 (raises if there is none and no stand-in)
    method.check(recording)


def learn(method: Method, recording: Searched) -> State:
    """Return what the method learns from the recording: nothing, if nothing in it is ocular."""
    if not method.learns or not recording.n_channels:
        return {}
    if not recording.usable.any():
        raise ValueError(
            "There are no data to fit on: all of them are marked BAD, protected, NaN or "
            "constant. Remove some of those annotations, or fit on another recording."
        )
    return method.fit(recording) if not method.gated or len(recording.events) else {}


def artifact(method: Method, state: State, recording: Searched) -> Iterable[Piece]:
    """Return the method's artifact, if there is anything for it to work on."""
    ready = bool(state) if method.learns else not method.gated or bool(len(recording.events))
    if ready and recording.n_channels and not recording.scope.is_empty:
        return method.artifact(recording, state)
    return ()


def clean(
    method: Method,
    pieces: Iterable[Piece],
    recording: Searched,
    copy: bool,
    spares: bool = False,
    defer: bool = False,
) -> Instance:
    """Return the recording's data less the pieces of an artifact, and warn if that looks wrong.

    ``spares`` says that the user chose to keep some of the eye maps. With ``defer``, for which
    `can_defer` must hold, the result is a Raw that is not loaded.
    """
    inst, removed = recording.source.inst, None
    if defer and (n := recording.n_channels):
        if not isinstance(pieces, OnDemand):  # nothing is removed
            pieces = OnDemand(
                recording.segments, n, lambda start, stop: np.zeros((n, stop - start))
            )
        correction = Correction(recording, method.in_rank)
        removed = subtract(recording, pieces, correction, None)
        inst = DeferredRaw(Subtractor(inst, pieces, correction))
    else:
        inst = inst.copy() if copy else inst
        if recording.n_channels:
            correction = Correction(recording, method.in_rank)
            removed = subtract(recording, pieces, correction, Source(inst))
    n_doubts = len(recording.doubts)
    if "detection" in vars(recording):
        doubts.about_evidence(recording, method.adjustable)
    if recording.n_channels and recording.overview.usable.sum() >= recording.overview.grid.bins(1):
        scene = recording.detection.scene if "detection" in vars(recording) else None
        for finding in _unwanted(audit(scene or Scene(recording), removed), recording, spares):
            recording.doubt(doubts.in_words(recording, finding, method.adjustable))
    if removed is not None:
        logger.info(f"Removed ocular activity from {counted(recording.n_channels, 'channel')}.")
    else:
        steered = spares or recording.scope.weight is not None
        recording.note(_UNCHANGED if steered or len(recording.doubts) > n_doubts else NOTHING_FOUND)
    return inst


def _unwanted(findings: list[Finding], recording: Searched, spares: bool) -> Iterator[Finding]:
    """Yield the findings, without the eye activity that the user chose to keep."""
    weight = recording.scope.weight
    for finding in findings:
        if finding.kind != "left":
            yield finding
        elif not spares:
            at = (
                finding.samples if weight is None else finding.samples[weight[finding.samples] == 1]
            )
            if len(at):
                yield replace(finding, samples=at)


def record(
    name: str,
    method: Method,
    state: State,
    recording: Searched,
    started: float,
    before: Run | None = None,
) -> Run:
    """Return the record of a run, which goes on from that of an earlier fit."""
    searched = "detection" in vars(recording) or recording.given_events is not None
    info = recording.info if state else recording.source.info
    summary, references = (
        (before.summary, before.references) if before else method.account(state, info)
    )
    n_maps = int(removed(state, method.maps(state)).sum()) if state else 0
    return Run(
        method=name,
        options=options_of(method),
        summary=summary,
        references=references,
        learned=method.describe(state) if state or not method.learns else "nothing ocular found",
        doubts=tuple(dict.fromkeys([*(before.doubts if before else ()), *recording.doubts])),
        notes=tuple(dict.fromkeys([*(before.notes if before else ()), *recording.notes])),
        seconds=perf_counter() - started + (before.seconds if before else 0),
        events=recording.events if searched else Events(),
        untouched=recording.scope.untouched(),
        n_times=recording.n_times,
        search=recording.scope.marked is None,
        n_maps=None if type(method).maps is Method.maps else n_maps,
    )
