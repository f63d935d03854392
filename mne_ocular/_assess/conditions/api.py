"""The check of whether a difference between conditions could come from the eyes."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._core.log import listed, log_level, logger
from ..._core.options import check_count, check_positive, generator
from ..._core.typing import Eog, Marks, Picks, Rng, Verbose
from . import tables, trials
from .findings import Findings
from .person import Person, measure_person
from .result import ConditionCheck


def check_conditions(
    epochs: mne.BaseEpochs | Sequence[mne.BaseEpochs],
    clean: mne.BaseEpochs | Sequence[mne.BaseEpochs],
    *,
    conditions: Sequence[str] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks | Sequence[mne.Annotations] = None,
    alpha: float = 0.05,
    n_permutations: int = 1024,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ConditionCheck:
    """Test whether conditions differ in eye activity, before and after cleaning.

    The measures are the blinks, the saccades with their direction, the vertical and horizontal
    eye sources and derivations, and how much of the removed topography is left. One permutation
    test covers them all: across epochs for one person, and across people for a group. See
    :doc:`/confounds`.

    Parameters
    ----------
    epochs : mne.Epochs | list of mne.Epochs
        The epochs before cleaning. For a group, a list with one entry for each person. People may
        differ in their bad channels, numbers of epochs and sampling rates.
    clean : mne.Epochs | list of mne.Epochs
        The same epochs, with the same reference, after cleaning by any method. Epochs that were
        dropped from ``clean`` are left out of both.
    conditions : list of str | None
        Two or more conditions, each as in ``epochs[condition]``: a name, a tag or a query of the
        metadata. None is all names in ``epochs.event_id``. A group needs exactly two. Signed
        differences are the first less the second.
    tmin, tmax : float | None
        The time window of the effect, in seconds. None is the start or the end of the epochs.
        For one person, shorter windows within it are tested too.
    picks, eog, events
        As in :func:`remove_ocular`. Keep the channels near the eyes in ``picks``. For a group,
        ``events`` is descriptions, or a list with one :class:`mne.Annotations` for each person.
    alpha : float
        The family-wise error rate: the chance of any finding if the conditions do not differ.
        Confidence intervals have the level ``1 - alpha``.
    n_permutations : int
        The number of permutations of the condition labels, or of the signs of people's effects.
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
        given = trials.by_person(epochs, clean, events)
        shared: dict[str, Any] = {"limits": (tmin, tmax), "picks": picks, "eog": eog}
        if len(given) > 1:
            people = _measure_group(given, conditions, **shared)
        else:
            ((before, after, marks),) = given
            people = [measure_person(before, after, conditions, False, events=marks, **shared)]
        findings = Findings(people, alpha, n_permutations, generator(rng))
        for line in tables.conclusion(findings):
            logger.info(line)
        for line in tables.cautions(findings):
            logger.warning(line)
    return ConditionCheck(findings)


def _measure_group(
    given: list[tuple[Any, Any, Any]], conditions: Sequence[str] | None, **shared: Any
) -> list[Person]:
    """Measure everyone in the same two conditions and the same window."""
    people: list[Person] = []
    for number, (epochs, clean, events) in enumerate(given):
        logger.info(f"Person {number}")
        try:
            person = measure_person(epochs, clean, conditions, True, events=events, **shared)
            conditions = conditions or person.conditions
            if len(conditions) > 2:
                raise ValueError(
                    f"A group is tested in two conditions, but there are {listed(conditions)}. "
                    "Choose two with conditions=."
                )
            people.append(person)
            _check_same_window(people[0], person)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Person {number}: {error}") from error
    return people


def _check_same_window(first: Person, other: Person) -> None:
    slack = 1.01 / min(first.info["sfreq"], other.info["sfreq"])
    if not np.allclose(first.seconds(), other.seconds(), rtol=0, atol=slack):
        raise ValueError(
            f"The window is {other.seconds()} s, but {first.seconds()} s for person 0. Give a tmin "
            "and a tmax that lie within everyone's epochs."
        )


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
