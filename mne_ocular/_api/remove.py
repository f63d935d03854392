"""The two entry points: clean a recording, or fit a model on it."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from time import perf_counter
from typing import Any

import mne

from .._contract.match import Layout
from .._core.log import log_level, logger
from .._core.typing import Eog, Instance, Marks, Picks, Rng, Verbose
from .._detect import Searched
from .._detect.doubts import about_evidence
from . import pipeline
from .apply import Fitted
from .model import OcularModel
from .run import attach_run
from .runs import join_runs


def remove_ocular(
    inst: Instance,
    method: str = "auto",
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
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
    rng : int | numpy.random.Generator | None
        The seed, for methods that draw random numbers. None is a fixed seed.
    n_jobs : int | None
        The number of threads, for methods that can split their work. It does not change the result.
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
    """
    started = perf_counter()
    with log_level(verbose):
        engine = pipeline.make_method(method, options)
        inst, copy = pipeline.loaded(inst, copy)
        recording = Searched(
            inst,
            picks=picks,
            eog=eog,
            events=events,
            rng=rng,
            n_jobs=n_jobs,
            threshold=engine.event_threshold,
        )
        pipeline.check(engine, recording)
        state = pipeline.learn(engine, recording)
        clean = pipeline.clean(engine, pipeline.artifact(engine, state, recording), recording, copy)
        attach_run(clean, pipeline.record(method, engine, state, recording, started))
    return clean


def fit_ocular(
    inst: Instance | Sequence[Instance],
    method: str = "auto",
    *,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks | Sequence[mne.Annotations] = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> OcularModel:
    """Learn how the eyes show in a recording, to clean it or others with the same channels.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs | list of mne.io.Raw | list of mne.Epochs
        The data to learn from. They are not changed. With ``method="auto"``, a Raw that is not
        preloaded is read in blocks. A list holds runs of one session, which are joined in memory:
        see :ref:`several-runs`.
    method : str
        A name in :data:`METHODS`. One with nothing to learn keeps its options, and the levels
        by which it cleans single epochs.
    picks, eog, events, rng, n_jobs, verbose
        As in :func:`remove_ocular`. For a list of runs, ``events`` is either descriptions, which
        are looked up in every run, or a list with one :class:`mne.Annotations` for each run.
    **options
        The method's own options: see its ``remove_*`` function.

    Returns
    -------
    model : OcularModel
        The fitted model.
    """
    started = perf_counter()
    with log_level(verbose):
        engine = pipeline.make_method(method, options)
        inst, marks, doubts = join_runs(inst, events)
        shared = {"picks": picks, "eog": eog, "events": marks, "rng": rng, "n_jobs": n_jobs}
        recording = Searched(inst, threshold=engine.event_threshold, **shared)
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
        layout = Layout.of(recording, recording.eog if engine.needs_eog else None)
        fitted = Fitted(
            method, engine, state, layout, eog, {} if engine.learns else recording.context
        )
        run = pipeline.record(method, engine, state, recording, started)
        return OcularModel(fitted, recording.info, run)
