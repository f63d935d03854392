"""Running each method on a copy of the recording, and measuring what it did."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any, TypeAlias

import mne
import numpy as np

from ..._api.remove import fit_ocular, remove_ocular
from ..._core.log import log_level, logger
from ..._core.options import check_choice
from ..._core.typing import Eog, Instance, Marks, Picks, Rng, Verbose
from ..._detect import Searched
from ..._methods import METHODS
from ..quality.api import PARTS, run_between, score
from ..quality.change import Change
from ..quality.checks import check_has_channels, check_same_times, loaded
from ..quality.known import KnownResults, pass_known_signals
from ..quality.pair import Pair
from ..quality.probe import Cleaner
from .conditions import removal_by_condition
from .outcome import Outcome
from .result import Comparison

Methods: TypeAlias = str | Cleaner | Iterable[str | Cleaner] | Mapping[str, str | Cleaner] | None


def compare(
    inst: Instance,
    methods: Methods = None,
    *,
    truth: Instance | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Comparison:
    """Clean a recording with several methods, measure each in the same way, and recommend one.

    Each method cleans a copy of the data, for the metrics of :func:`evaluate`. It also cleans some
    with known brain signals and small eye movements added, to see how much of each comes through.
    A method that cannot run gets a row with the reason. See :doc:`/comparing`.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. They are not changed.
    methods : list | dict | str | None
        Names in :data:`METHODS`, or functions that take the data and return them cleaned. A dict
        gives each a label of your own. None is every method.
    truth : mne.io.Raw | mne.Epochs | None
        The same samples without the eyes, if they are known. This adds the errors against them.
    picks, eog, events
        As in :func:`remove_ocular`, for the measuring and for the methods given by name.
    rng, n_jobs
        As in :func:`remove_ocular`, for the methods given by name.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    Comparison
        The methods in order, the recommendation, and all metrics.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30, verbose=False)
    >>> comparison = mo.compare(raw, {"default": "auto", "nothing": lambda x: x}, verbose="error")
    >>> comparison.recommended
    'default'
    """
    with log_level(verbose):
        return run_comparison(
            inst, methods, truth=truth, picks=picks, eog=eog, events=events, rng=rng, n_jobs=n_jobs
        )


def run_comparison(
    inst: Instance,
    methods: Methods,
    *,
    progress: Callable[[str], None] = logger.info,
    truth: Instance | None = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    **shared: Any,
) -> Comparison:
    """Do what `compare` does, and tell ``progress`` of each method before it runs."""
    by_name = partial(_by_name, **shared, rng=rng, n_jobs=n_jobs)
    labelled = _labelled(methods)
    inst = loaded(inst, "inst")
    recording = Searched(inst, **shared, rng=rng, n_jobs=n_jobs)
    if not recording.n_channels:
        raise ValueError("Every picked channel is flat or NaN. Compare on data with a signal.")
    if truth is not None:
        truth = loaded(truth, "truth")
        check_same_times(inst, truth, "truth")
        check_has_channels(truth, "truth", recording.ch_names)
    outcomes = {}
    for number, (label, method) in enumerate(labelled.items(), 1):
        progress(f"comparing {label} ({number} of {len(labelled)})")
        # This comes first, so that the run that is timed does not pay for imports.
        known = _probed(method, recording, **shared, rng=rng, n_jobs=n_jobs)
        cleaner = partial(by_name, method) if isinstance(method, str) else method
        outcomes[label] = _measure(cleaner, recording, truth, known, shared)
        if outcomes[label].reason:
            logger.info(f"{label} did not run: {outcomes[label].reason}")

    yardsticks = [outcomes[label] for label, m in labelled.items() if m == "regression"]
    unit = yardsticks[0].seconds if yardsticks else _time(partial(by_name, "regression"), inst)
    return Comparison(
        outcomes={k: replace(v, relative_time=v.seconds / unit) for k, v in outcomes.items()},
        ch_types=sorted(set(map(str, recording.ch_types))),
        n_blinks=len(recording.events.of_kind("blink")),
        n_saccades=len(recording.events.of_kind("saccade")),
        has_truth=truth is not None,
    )


def _labelled(methods: Methods) -> dict[str, str | Cleaner]:
    """Return the methods by label, or raise before any of them has run."""
    if methods is None:
        methods = METHODS
    elif isinstance(methods, str) or callable(methods):
        methods = [methods]
    if isinstance(methods, Mapping):
        pairs = [(str(label), method) for label, method in methods.items()]
    elif isinstance(methods, Iterable):
        pairs = [(_label(method), method) for method in methods]
    else:
        raise TypeError(f"methods must be a list, a dict or None, not {methods!r}.")
    if not pairs:
        raise ValueError("methods is empty. Name some, or pass None to compare them all.")
    labelled: dict[str, str | Cleaner] = {}
    for label, method in pairs:
        if isinstance(method, str):
            check_choice("method", method, METHODS)
        elif not callable(method):
            raise TypeError(
                f"The method {label!r} must be a name or a function of the data, not {method!r}. "
                "For options, use functools.partial(remove_ocular, method=..., option=...)."
            )
        if label in labelled:
            raise ValueError(f"Two methods are called {label!r}. Pass a dict of label: method.")
        labelled[label] = method
    return labelled


def _label(method: object) -> str:
    if isinstance(method, partial):
        return str(method.keywords.get("method") or _label(method.func))
    return str(getattr(method, "__name__", type(method).__name__) if callable(method) else method)


def _by_name(name: str, inst: Instance, *, rng: Rng, **shared: Any) -> Instance:
    # Every run of a method must draw the same numbers.
    return remove_ocular(inst, name, rng=deepcopy(rng), copy=False, **shared)


def _measure(
    cleaner: Cleaner,
    recording: Searched,
    truth: Instance | None,
    known: KnownResults,
    shared: dict[str, Any],
) -> Outcome:
    inst = recording.source.inst
    try:
        clean, seconds = _run(cleaner, inst.copy())
    except Exception as error:  # one method's failure must not cost the others' results
        return Outcome(reason=_reason(error))
    with mne.use_log_level("error"):  # all there is to say about the data has been said
        try:
            pair = Pair(inst, clean, truth, **shared, searched=recording)
            parts = pair.collect(*PARTS)
        except (ValueError, TypeError) as error:
            return Outcome(reason=f"Its result cannot be measured: {_reason(error)}")
        run = run_between(inst, clean)
        return Outcome(
            quality=score(pair, parts, Change.of(pair), run, known),
            removal=removal_by_condition(pair, parts[0]),
            known=known,
            stand_in=run is not None and run.found("stand-in EOG"),
            seconds=seconds,
        )


def _probed(method: str | Cleaner, recording: Searched, *, rng: Rng, **shared: Any) -> KnownResults:
    """Clean the data with the known signals in them. A named method is fitted once, without."""
    try:
        with mne.use_log_level("error"):
            if not isinstance(method, str):
                return pass_known_signals(recording, method)
            model = fit_ocular(recording.source.inst, method, rng=deepcopy(rng), **shared)
            return pass_known_signals(recording, model, shared.get("events"), rng=rng)
    except Exception as error:
        return KnownResults({}, failure=f"the run with the known signals failed ({_reason(error)})")


def _run(cleaner: Cleaner, copy: Instance) -> tuple[Instance, float]:
    started = perf_counter()
    clean = cleaner(copy)
    seconds = perf_counter() - started
    return loaded(clean, "What the function returns"), seconds


def _time(cleaner: Cleaner, inst: Instance) -> float:
    """Return the time of a second run, as for the methods compared, or NaN if it cannot run."""
    try:
        with mne.use_log_level("error"):
            return [_run(cleaner, inst.copy())[1] for _ in range(2)][-1]
    except ValueError:
        return np.nan


def _reason(error: Exception) -> str:
    """Return a refusal in its own words, and any other error with its type."""
    words = " ".join(str(error).split())
    if words and isinstance(error, ValueError | TypeError | ImportError):
        return words
    return f"{type(error).__name__}: {words}".removesuffix(": ")
