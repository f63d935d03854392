"""Running each method on a copy of the recording, and measuring what it did."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple, TypeAlias

import mne
import numpy as np

from ..._api.remove import fit_ocular, remove_ocular
from ..._core.log import log_level, logger
from ..._core.options import check_choice
from ..._core.typing import Eog, Instance, Marks, Picks, Rng, Verbose
from ..._detect import Searched
from ..._methods import METHODS
from ..quality import sums
from ..quality.api import PARTS, run_between, score
from ..quality.change import Change
from ..quality.checks import check_has_channels, check_same_times, loaded
from ..quality.known import Known, summarise
from ..quality.pair import Arrays, Pair
from ..quality.probe import Probe
from .conditions import removal_by_condition
from .outcome import Outcome
from .result import Comparison

Cleaner: TypeAlias = Callable[[Instance], Instance]
Methods: TypeAlias = str | Cleaner | Iterable[str | Cleaner] | Mapping[str, str | Cleaner] | None
# From the note that a recording makes when sensors take the place of an EOG.
_STAND_IN = "will stand in for it"


class _Probed(NamedTuple):
    """A run with the known signals: their overlap with its result, and with a run without them."""

    with_signals: Arrays
    without: Arrays
    seconds: float
    # Why each signal that is missing has no result.
    reasons: dict[str, str]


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

    Each method cleans a copy of the data, for the metrics of :func:`evaluate`. It also cleans one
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
    probe = Probe(recording)

    outcomes = {}
    for number, (label, method) in enumerate(labelled.items(), 1):
        progress(f"comparing {label} ({number} of {len(labelled)})")
        # This comes first, so that its copies of the data are gone when the next is made.
        probed = _probed(method, inst, probe, **shared, rng=rng, n_jobs=n_jobs)
        cleaner = partial(by_name, method) if isinstance(method, str) else method
        outcomes[label] = _measure(cleaner, inst, truth, probe, probed, shared)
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
    inst: Instance,
    truth: Instance | None,
    probe: Probe,
    probed: _Probed,
    shared: dict[str, Any],
) -> Outcome:
    try:
        clean, seconds = _run(cleaner, inst.copy())
    except Exception as error:  # one method's failure must not cost the others' results
        return Outcome(reason=_reason(error))
    with mne.use_log_level("error"):  # all there is to say about the data has been said
        try:
            pair = Pair(inst, clean, truth, **shared)
            *parts, crossings = pair.collect(*PARTS, sums.crossings)
        except (ValueError, TypeError) as error:
            return Outcome(reason=f"Its result cannot be measured: {_reason(error)}")
        passed, known, run = {}, Known(reasons=probed.reasons), run_between(inst, clean)
        if probed.with_signals:
            passed = probe.passed(probed.with_signals, probed.without or probe.overlap(clean))
            known = summarise(pair, probe, passed, slice(0, pair.n_times))
        return Outcome(
            quality=score(pair, parts, Change.of(pair, run), run, known),
            removal=removal_by_condition(pair, crossings),
            passed=passed,
            no_probe=probed.reasons,
            stand_in=run is not None and any(_STAND_IN in note for note in run.notes),
            seconds=min(seconds, probed.seconds),  # the first may have paid for imports
        )


def _probed(method: str | Cleaner, inst: Instance, probe: Probe, **shared: Any) -> _Probed:
    """Clean the data with the known signals in them.

    A named method is fitted once, without them. Two fits leave different remains of the blinks,
    and that difference can be larger than the signals.
    """
    if probe.is_empty:
        return _Probed({}, {}, np.inf, probe.reasons)
    try:
        with mne.use_log_level("error"):
            cleaner, without, fitting = method, {}, 0.0
            if isinstance(cleaner, str):
                started = perf_counter()
                cleaner = _fitted(cleaner, inst, **shared)
                fitting = perf_counter() - started
                without = probe.overlap(cleaner(inst.copy()))
            clean, seconds = _run(cleaner, probe.add_to(inst.copy()))
        check_same_times(inst, clean, "the result")
        return _Probed(probe.overlap(clean), without, fitting + seconds, probe.reasons)
    except Exception as error:
        reason = f"the run with the known signals failed ({_reason(error)})"
        return _Probed({}, {}, np.inf, dict.fromkeys(probe.signals, reason))


def _fitted(name: str, inst: Instance, *, rng: Rng, **shared: Any) -> Cleaner:
    """Return a function that cleans data in place, with a model of ``inst``."""
    model = fit_ocular(inst, name, rng=deepcopy(rng), **shared)
    kept = {key: value for key, value in shared.items() if key not in ("picks", "eog")}
    return lambda data: model.apply(data, rng=deepcopy(rng), copy=False, **kept)


def _run(cleaner: Cleaner, copy: Instance) -> tuple[Instance, float]:
    started = perf_counter()
    clean = cleaner(copy)
    seconds = perf_counter() - started
    return loaded(clean, "What the function returns"), seconds


def _time(cleaner: Cleaner, inst: Instance) -> float:
    """Return the shorter of two runs, as for the methods compared, or NaN if it cannot run."""
    try:
        with mne.use_log_level("error"):
            return min(_run(cleaner, inst.copy())[1] for _ in range(2))
    except ValueError:
        return np.nan


def _reason(error: Exception) -> str:
    """Return a refusal in its own words, and any other error with its type."""
    words = " ".join(str(error).split())
    if words and isinstance(error, ValueError | TypeError | ImportError):
        return words
    return f"{type(error).__name__}: {words}".removesuffix(": ")
