"""The check of whether a difference between conditions could come from the eyes."""

from collections.abc import Sequence

import mne
import numpy as np

from ..._core.log import counted, listed, log_level, logger
from ..._core.options import check_count, check_positive
from ..._core.typing import BoolArray, Eog, FloatArray, IntArray, Marks, Picks, Rng, Verbose
from ..._detect import Searched
from . import tables, trials
from .findings import SOURCES, STAGES, UNITS, Findings, Measure
from .permutation import permutation_test, windows
from .result import ConditionCheck
from .sources import eye_filters

# Sources are rounded to this share of their size before cleaning. Otherwise the ranks of a source
# that was removed exactly would be those of its rounding errors.
_RESOLUTION = 1e-5


def check_conditions(
    epochs: mne.BaseEpochs,
    clean: mne.BaseEpochs,
    *,
    conditions: Sequence[str] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    alpha: float = 0.05,
    n_permutations: int = 1024,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ConditionCheck:
    """Test whether conditions differ in eye activity, before and after cleaning.

    The measures are the blinks, the saccades, and the vertical and horizontal eye sources. The
    sources also show shifts of gaze that are too small to see in a single epoch. One permutation
    test covers all measures and times. See :doc:`/averages`.

    Parameters
    ----------
    epochs : mne.Epochs
        The epochs before cleaning.
    clean : mne.Epochs
        The same epochs, with the same reference, after cleaning by any method. Epochs that were
        dropped from ``clean`` are left out of both.
    conditions : list of str | None
        Two or more conditions, each as in ``epochs[condition]``: a name, a tag or a query of the
        metadata. None is all names in ``epochs.event_id``.
    tmin, tmax : float | None
        The time window of the effect, in seconds. None is the start or the end of the epochs.
    picks, eog, events
        As in :func:`remove_ocular`. Keep the channels near the eyes in ``picks``.
    alpha : float
        The family-wise error rate: the chance of any finding if the conditions do not differ.
    n_permutations : int
        The number of permutations of the condition labels.
    rng : int | numpy.random.Generator | None
        The seed of the permutations. None is a fixed seed.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    check : ConditionCheck
        The measures and tests, with a table, a figure and a report section.

    Examples
    --------
    >>> import mne
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(verbose=False)
    >>> events = mne.find_events(raw, verbose=False)
    >>> epochs = mne.Epochs(raw, events, {"standard": 1, "target": 2}, preload=True, verbose=False)
    >>> clean = mo.fit_ocular(raw, verbose=False).apply(epochs, verbose=False)
    >>> check = mo.check_conditions(epochs, clean, verbose=False)
    >>> list(check.to_data_frame().index)
    ['standard', 'target']
    """
    _check_test(alpha, n_permutations)
    with log_level(verbose):
        epochs, clean = trials.paired(epochs, clean)
        span = trials.time_span(epochs, tmin, tmax)
        names, labels = trials.label_epochs(epochs, conditions)
        recording = Searched(epochs, picks=picks, eog=eog, events=events, rng=rng)
        data = _sensor_data(recording, epochs, clean)
        finite = np.all([np.isfinite(each).all(axis=(1, 2)) for each in data.values()], axis=0)
        notes = [] if finite.all() else [f"Left out for NaN: {counted((~finite).sum(), 'epoch')}."]
        names, labels = _large_enough(names, np.where(finite, labels, -1), notes)
        kept = labels >= 0
        courses = _courses(recording, data, kept, notes)
        spans = windows(span, recording.sfreq)
        tests = permutation_test(
            list(courses.values()), labels[kept], spans, n_permutations, recording.rng
        )
        findings = Findings(
            conditions=names,
            labels=labels[kept],
            times=epochs.times.copy(),
            span=span,
            courses=courses,
            outcomes=dict(zip(courses, tests, strict=True)),
            sme=_sme(recording, data, labels, span),
            alpha=alpha,
            notes=notes,
        )
        for line in [tables.conclusion(findings), *notes]:
            logger.info(line)
    return ConditionCheck(findings)


def _check_test(alpha: float, n_permutations: int) -> None:
    check_positive("alpha", alpha)
    if alpha >= 1:
        raise ValueError(f"alpha is a probability, and {alpha!r} is not below 1. For 5%, use 0.05.")
    check_count("n_permutations", n_permutations, 1)
    if n_permutations is None or n_permutations * alpha < 1:
        raise ValueError(
            f"With n_permutations={n_permutations}, no p-value can reach alpha={alpha:g}. Use at "
            f"least {np.ceil(1 / alpha):.0f}."
        )


def _sensor_data(
    recording: Searched, epochs: mne.BaseEpochs, clean: mne.BaseEpochs
) -> dict[str, FloatArray]:
    """Return the good sensors at each stage, shape (n_epochs, n_channels, n_times)."""
    if not recording.n_channels:
        raise ValueError("Every picked channel is flat or NaN. Check epochs that hold a signal.")
    if missing := [name for name in recording.ch_names if name not in clean.ch_names]:
        raise ValueError(
            f"clean lacks the channels {listed(missing)}. Leave them out with picks=, or keep the "
            "same channels in both."
        )
    both = zip(STAGES, (epochs, clean), strict=True)
    return {stage: inst.get_data(recording.ch_names) for stage, inst in both}


def _large_enough(
    names: list[str], labels: IntArray, notes: list[str]
) -> tuple[list[str], IntArray]:
    """Return the names and labels without the conditions that have under two epochs."""
    enough = np.bincount(labels[labels >= 0], minlength=len(names)) >= 2
    kept = [name for name, keep in zip(names, enough, strict=True) if keep]
    if len(kept) < 2:
        raise ValueError(
            f"Two conditions with at least two epochs each are needed, but there is "
            f"{'only ' + listed(kept) if kept else 'none'}. Make the epochs with more event "
            "types, or give queries of the metadata in conditions=."
        )
    if small := [name for name in names if name not in kept]:
        notes.append(f"Left out for having under two epochs: {listed(small)}.")
    return kept, np.where((labels >= 0) & enough[labels], np.cumsum(enough)[labels] - 1, -1)


def _courses(
    recording: Searched, data: dict[str, FloatArray], kept: BoolArray, notes: list[str]
) -> dict[Measure, FloatArray]:
    """Return every measure in the kept epochs."""
    courses: dict[Measure, FloatArray] = {}
    for kind in ("blink", "saccade"):
        during = recording.events.of_kind(kind).mask(recording.n_times)
        courses[Measure(kind)] = during.reshape(len(kept), -1)[kept]
    for ch_type in dict.fromkeys(recording.ch_types.tolist()):
        rows = recording.ch_types == ch_type
        filters = eye_filters(recording, rows, data["before"][:, rows])
        for name in SOURCES:
            if name not in filters:
                notes.append(
                    f"The {name} source ({ch_type}) was not tested: the channels are too few, or "
                    "need positions from set_montage."
                )
                continue
            weights = UNITS[ch_type][1] * filters[name]
            both = {stage: weights @ data[stage][np.ix_(kept, rows)] for stage in STAGES}
            step = _RESOLUTION * both["before"].std() or 1.0
            for stage, source in both.items():
                courses[Measure(name, ch_type, stage)] = np.round(source / step) * step
    return courses


def _sme(
    recording: Searched, data: dict[str, FloatArray], labels: IntArray, span: slice
) -> dict[tuple[str, str], FloatArray]:
    """Return each condition's SME of the mean amplitude, as the RMS over a type's channels."""
    found = {}
    for stage, values in data.items():
        scores = values[..., span].mean(axis=2)
        groups = [scores[labels == label] for label in range(labels.max() + 1)]
        squares = np.array([group.var(axis=0) / len(group) for group in groups])
        for ch_type in dict.fromkeys(recording.ch_types.tolist()):
            mean = squares[:, recording.ch_types == ch_type].mean(axis=1)
            found[ch_type, stage] = UNITS[ch_type][1] * np.sqrt(mean)
    return found
