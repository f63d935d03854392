"""The two entry points: clean a recording, or fit a model on it."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import mne

from .._contract.match import Layout
from .._core.events import Events
from .._core.log import log_level, logger
from .._core.options import workers
from .._core.threads import one_blas_thread, threads
from .._core.typing import Eog, Instance, Marks, Picks, Rng, Verbose
from .._detect import Searched
from .._detect.doubts import about_evidence
from .._methods.base import Method, State
from . import pipeline
from .apply import Fitted
from .model import OcularModel
from .run import Run, attach_run, run_of
from .runs import join_runs


def remove_ocular(
    inst: Instance,
    method: str = "auto",
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    protect: Marks = None,
    search: bool = True,
    rng: Rng = None,
    n_jobs: int | None = None,
    copy: bool = True,
    verbose: Verbose = None,
    **options: Any,
) -> Instance:
    """Remove blinks and eye movements from EEG and MEG.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. They need no filtering, montage or EOG, and need not be preloaded.
    method : str
        A name in :data:`METHODS`.
    picks : str | array-like | slice | None
        The channels to clean, as MNE takes them. None is all EEG and MEG channels. Bad and flat
        channels are always left as they are.
    eog : str | list of (str | tuple of str) | None
        The channels that record the eyes: names, or pairs of names for bipolar derivations. None
        takes those typed or named as EOG.
    events : mne.Annotations | str | list of str | None
        Annotations that mark the ocular spans, or descriptions of the data's own. None finds them.
    protect : mne.Annotations | str | list of str | None
        Spans that come back bit for bit and are not used for fitting, given in the same way. The
        cleaning fades out over 0.1 s on each side of them. See :doc:`/steering`.
    search : bool
        If False, look for no events beyond ``events``, and change only the samples within those.
    rng : int | numpy.random.Generator | None
        The seed, for methods that draw random numbers. None is a fixed seed.
    n_jobs : int | None
        The number of threads for the passes over the samples. It does not change the result.
    copy : bool
        If False, load ``inst`` and clean it in place.
    verbose : bool | str | int | None
        How much to log, as in MNE.
    **options
        The method's own options: see its ``remove_*`` function.

    Returns
    -------
    clean : mne.io.Raw | mne.Epochs
        The cleaned data, of the same type as ``inst``.

    See Also
    --------
    fit_ocular : Learn on one recording and clean others.
    add_to_report : Show what was removed.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(verbose=False)
    >>> clean = mo.remove_ocular(raw, verbose=False)
    >>> bool(clean.get_data("Fp1").std() < raw.get_data("Fp1").std() / 2)
    True
    """
    shared = {"picks": picks, "eog": eog, "events": events, "protect": protect, "search": search}
    with log_level(verbose), threads(workers(n_jobs)):
        return _removed(inst, method, options, copy, False, rng=rng, n_jobs=n_jobs, **shared)[0]


class Cleaning(NamedTuple):
    """All that one cleaning gives.

    Attributes
    ----------
    clean : mne.io.Raw | mne.Epochs
        The cleaned data.
    model : OcularModel | None
        The model, if a channel has a signal.
    events : Events
        The blinks and saccades.
    searched : Searched | None
        The input as `evaluate` would search it, if the cleaning has done that work already.
    """

    clean: Instance
    model: OcularModel | None
    events: Events
    searched: Searched | None = None


@one_blas_thread()
def remove_and_fit(
    inst: Instance, method: str, options: dict[str, Any], *, defer: bool = False, **shared: Any
) -> Cleaning:
    """Return what `remove_ocular` does, with the model and the events.

    With ``defer``, a method that works in blocks returns a Raw that is not loaded, and reads from
    ``inst``.
    """
    clean, engine, state, recording, fit = _removed(inst, method, options, True, defer, **shared)
    if not recording.n_channels or recording.scope.is_empty:
        return Cleaning(clean, None, fit.events)
    recording.doubts[:] = fit.doubts
    if "detection" in vars(recording):
        with log_level("error"):  # the cleaning has logged it
            about_evidence(recording, engine.adjustable)
    fit = replace(fit, doubts=tuple(recording.doubts))
    model, events = _model(engine, state, recording, shared.get("eog"), fit), recording.events
    steered = shared.get("protect") or not shared.get("search", True)
    return Cleaning(clean, model, events, None if steered else recording.unsteered())


@one_blas_thread()
def apply_and_find(
    model: OcularModel, inst: Instance, *, defer: bool = False, **shared: Any
) -> Cleaning:
    """Return what ``model.apply`` does, and the events, even if the method did not need them."""
    clean = model._fitted.clean(inst, model._run, True, defer, **shared)
    if (run := run_of(clean)) and len(run.events):
        return Cleaning(clean, model, run.events)
    return Cleaning(clean, model, find_events(model, inst, **shared))


def find_events(model: OcularModel, inst: Instance, **shared: Any) -> Events:
    """Return the events that a search of the model's channels finds, with the model's threshold."""
    picks = [name for name in model.ch_names if name in inst.ch_names]
    with log_level("error"):
        return Searched(inst, picks=picks, threshold=model._method.event_threshold, **shared).events


def _removed(
    inst: Instance,
    method: str,
    options: dict[str, Any],
    copy: bool,
    defer: bool,
    **shared: Any,
) -> tuple[Instance, Method, State, Searched, Run]:
    """Return the cleaned data and what a model is made of. The last is the record of the fit."""
    started, state = perf_counter(), {}
    engine = pipeline.make_method(method, options)
    defer = defer and pipeline.can_defer(engine, inst)
    if not defer:
        inst, copy = pipeline.loaded(inst, copy)
    recording = Searched(inst, threshold=engine.event_threshold, **shared)
    if not recording.scope.is_empty:
        pipeline.check(engine, recording)
        state = pipeline.learn(engine, recording)
    # What is said from here on concerns these data only, not others that the model may clean.
    doubts, notes = tuple(recording.doubts), tuple(recording.notes)
    pieces = pipeline.artifact(engine, state, recording)
    clean = pipeline.clean(engine, pieces, recording, copy, defer=defer)
    run = pipeline.record(method, engine, state, recording, started)
    attach_run(clean, run)
    return clean, engine, state, recording, replace(run, doubts=doubts, notes=notes)


def _model(engine: Method, state: State, recording: Searched, eog: Eog, run: Run) -> OcularModel:
    layout = Layout.of(recording, recording.eog if engine.needs_eog else None)
    context = {} if engine.learns else recording.context
    return OcularModel(Fitted(run.method, engine, state, layout, eog, context), recording.info, run)


def fit_ocular(
    inst: Instance | Sequence[Instance],
    method: str = "auto",
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks | Sequence[mne.Annotations] = None,
    protect: Marks | Sequence[mne.Annotations] = None,
    search: bool = True,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> OcularModel:
    """Fit a model on one recording, to clean it or others with the same channels.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | list of mne.io.Raw | list of mne.Epochs
        The data to learn from. They are not changed. With ``method="auto"``, a Raw that is not
        preloaded is read in blocks. A list holds runs of one session, which are joined in memory:
        see :ref:`several-runs`.
    method : str
        A name in :data:`METHODS`. One with nothing to learn keeps its options, and the levels
        by which it cleans single epochs.
    picks, eog, events, protect, search, rng, n_jobs, verbose
        As in :func:`remove_ocular`. For a list of runs, ``events`` and ``protect`` are either
        descriptions, which are looked up in every run, or a list with one :class:`mne.Annotations`
        for each run. They and ``search`` act on the fit only: give them again to ``apply``.
    **options
        The method's own options: see its ``remove_*`` function.

    Returns
    -------
    model : OcularModel
        The fitted model.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(verbose=False)
    >>> model = mo.fit_ocular(raw.copy().crop(0, 40), verbose=False)
    >>> list(model.maps_)
    ['blink', 'horizontal']
    >>> clean = model.apply(raw, verbose=False)
    """
    # MNE's readers are not known to be safe in threads.
    started, n_threads = perf_counter(), workers(n_jobs) if getattr(inst, "preload", True) else 1
    with log_level(verbose), threads(n_threads):
        engine = pipeline.make_method(method, options)
        inst, marks, kept, doubts = join_runs(inst, events, protect)
        shared = {"picks": picks, "eog": eog, "events": marks, "rng": rng, "n_jobs": n_jobs}
        recording = Searched(
            inst, threshold=engine.event_threshold, protect=kept, search=search, **shared
        )
        for doubt in doubts:
            recording.doubt(doubt)
        if not recording.n_channels:
            raise ValueError("Every picked channel is flat or NaN. Fit on data that hold a signal.")
        pipeline.check(engine, recording)
        state = pipeline.learn(engine, recording)
        if "detection" in vars(recording):
            about_evidence(recording, engine.adjustable)
        if engine.learns and not state and not recording.doubts:
            logger.info("No ocular activity was found, so the model will leave data unchanged.")
        if not engine.learns:
            # It is run once, to find what is usual here. That stands in for the other epochs.
            with log_level("error"), suppress(ValueError):
                deque(pipeline.artifact(engine, state, recording), maxlen=0)
        run = pipeline.record(method, engine, state, recording, started)
        return _model(engine, state, recording, eog, run)
