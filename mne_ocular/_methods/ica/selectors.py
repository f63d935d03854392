"""The rules by which components are called ocular."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._core.log import counted, listed
from ..._core.options import check_choice, check_positive
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..kelly.measures import (
    HURST_NEURAL,
    HURST_TOLERANCE,
    OFFSET_LIMIT,
    distribution_offset,
    hurst_exponent,
)
from . import networks, nine_measures
from .evidence import Evidence
from .excerpt import resampled
from .eyecatch import EyeCatch

if TYPE_CHECKING:
    import pandas as pd


# A component follows the eyes if it has this many times the power during their events. If its map
# is an eye's, the second is enough.
_FOLLOWS, _LINKED = 3.0, 2.0
# Correlations with the EOG: enough for a component that follows the eyes, and enough by itself.
_SOME_R, _STRONG_R = 0.3, 0.7
# The kurtosis above which a time course has the bursts of eyes, and not the swell of a rhythm.
_PEAKED = 1.0
# On fewer electrodes, too many brain maps look like an eye's.
FEWEST_FOR_MAPS = 8
# How well eye dipoles fit the MEG map of an eye, and how much of its power is below 10 Hz.
_MEG_FIT, _SLOW = 0.8, 0.5
# Seconds, as Kelly's trials: a short one shows a blink's offset, a long one spans more scales.
_SHORT_TRIAL, _LONG_TRIAL = 2.5, 5.0
# The Hurst exponent is estimated over scales counted in samples, so always at this rate.
_HURST_SFREQ = 75.0


@dataclass(frozen=True)
class Selection:
    """A selector's answer.

    Attributes
    ----------
    ocular : ndarray of bool, shape (n_components,)
    scores : ndarray, shape (n_components,)
    columns : dict of ndarray
        The measures behind the answer.
    reason : str
        The rule, in words.
    """

    ocular: BoolArray
    scores: FloatArray
    reason: str
    columns: dict[str, FloatArray] = field(default_factory=dict)
    neutral: float = 0.0

    @property
    def indices(self) -> list[int]:
        """The ocular components, the clearest first."""
        order = np.argsort(-np.abs(self.scores - self.neutral), kind="stable")
        return order[self.ocular[order]].tolist()

    @property
    def table(self) -> dict[str, FloatArray]:
        """The measures, the score and the verdict, by column."""
        return {**self.columns, "score": self.scores, "ocular": self.ocular}

    def __str__(self) -> str:
        found = f" ({listed(self.indices, 12)})" if self.indices else ""
        total = counted(len(self.ocular), "component")
        return f"{self.reason}. Ocular: {len(self.indices)} of {total}{found}."


def _eog(evidence: Evidence, threshold: float | None) -> Selection:
    recording, each = evidence.recording, evidence.eog_correlation
    r = np.take_along_axis(each, np.abs(each).argmax(axis=0)[None], axis=0)[0]
    least = threshold or _SOME_R
    # A stand-in is made of the sensors, so some component will correlate with it, eyes or none.
    strong = (np.abs(r) >= _STRONG_R) & recording.has_eog & evidence.excerpt.events.any()
    columns = {f"r {name}": row for name, row in zip(recording.eog.names, each, strict=True)}
    return Selection(
        (np.abs(r) >= least) & (strong | _follows(evidence)),
        r,
        f"Components were chosen by their correlation with {listed(recording.eog.names)}",
        {**columns, "event_ratio": evidence.event_ratio},
    )


def _eyecatch(evidence: Evidence, threshold: float | None) -> Selection:
    rows = np.flatnonzero(evidence.unmixing.rows)
    library = _library(evidence.recording.info, rows)
    scores, least = library.score(evidence.unmixing.maps[rows]), threshold or library.threshold
    reason = f"Components were chosen by a correlation of {least:.2f} or more with an eye map"
    return Selection(scores >= least, scores, reason)


def _nine_measures(evidence: Evidence, threshold: float | None) -> Selection:
    eog = evidence.excerpt.eog.astype(float)
    if len(eog) > 2:  # the horizontal one is that least like the vertical
        eog = eog[[0, 1 + np.abs(nine_measures.correlation(eog[:1], eog[1:])).argmin().item()]]
    sources, eog = (
        resampled(x, evidence.excerpt.sfreq, nine_measures.SFREQ) for x in (evidence.sources, eog)
    )
    table = nine_measures.nine_measures(sources, eog)
    marks, least = nine_measures.count_marks(table), threshold or nine_measures.ENOUGH_MARKS
    # Some component always ranks first, so the marks count only if it has to do with the eyes.
    ocular = (marks >= least) & (_follows(evidence) | _eog(evidence, None).ocular)
    columns = dict(zip(nine_measures.MEASURES, table.T, strict=True))
    return Selection(
        ocular,
        marks.astype(float),
        f"Components were chosen by a top rank in {least:g} or more of the nine measures",
        {**columns, "event_ratio": evidence.event_ratio},
    )


def _offset(evidence: Evidence, threshold: float | None) -> Selection:
    trials = evidence.trials(_SHORT_TRIAL)
    scores = np.max([distribution_offset(each).mean(axis=1) for each in trials], axis=0)
    limit = threshold or OFFSET_LIMIT
    return Selection(
        (scores > limit) & _follows(evidence),
        scores,
        f"Components were chosen by a distribution offset above {limit:g}",
        {"event_ratio": evidence.event_ratio},
    )


def _hurst(evidence: Evidence, threshold: float | None) -> Selection:
    trials = np.concatenate(evidence.trials(_LONG_TRIAL), axis=1)
    scores = hurst_exponent(resampled(trials, evidence.excerpt.sfreq, _HURST_SFREQ)).mean(axis=1)
    limit = threshold or HURST_TOLERANCE
    return Selection(
        (np.abs(scores - HURST_NEURAL) > limit) & _follows(evidence),
        scores,
        f"Components were chosen by a Hurst exponent outside {HURST_NEURAL} ± {limit:g}",
        {"event_ratio": evidence.event_ratio},
        neutral=HURST_NEURAL,
    )


def _iclabel(evidence: Evidence, threshold: float | None) -> Selection:
    chances = networks.iclabel(evidence.recording, evidence.unmixing)
    return _by_network("ICLabel", chances, networks.ICLABEL_CLASSES, ["eye"], threshold)


def _megnet(evidence: Evidence, threshold: float | None) -> Selection:
    chances = networks.megnet(evidence.recording, evidence.unmixing)
    eyes = ["blink", "eye_movement"]
    return _by_network("MEGnet", chances, networks.MEGNET_CLASSES, eyes, threshold)


def _by_network(
    name: str,
    chances: FloatArray,
    classes: tuple[str, ...],
    eyes: list[str],
    threshold: float | None,
) -> Selection:
    is_eye = np.isin(classes, eyes)
    scores = chances[:, is_eye].sum(axis=1)
    rule = f"a probability of {threshold:g} or more" if threshold else "their likeliest class"
    return Selection(
        scores >= (threshold or chances[:, ~is_eye].max(axis=1)),
        scores,
        f"Components were chosen by {rule} in {name}",
        dict(zip(classes, chances.T, strict=True)),
    )


def _auto(evidence: Evidence, threshold: None) -> Selection:
    recording = evidence.recording
    by_eog = _eog(evidence, None) if len(evidence.excerpt.eog) else _by_events(evidence)
    kurtosis = nine_measures.kurtosis(evidence.sources)
    peaked = (kurtosis > _PEAKED) & evidence.excerpt.events.any()
    linked = evidence.event_ratio >= _LINKED
    columns = {**by_eog.columns, "kurtosis": kurtosis}
    source = "the EOG" if recording.has_eog else "a substitute for the EOG"
    source = source if len(evidence.excerpt.eog) else "the times of blinks in place of an EOG"
    n_placed = count_placed(recording.info, np.flatnonzero(evidence.unmixing.rows))
    if n_placed >= FEWEST_FOR_MAPS:
        by_map = _eyecatch(evidence, None)
        ocular = by_map.ocular & (
            linked | by_eog.ocular | peaked & (np.abs(by_eog.scores) >= _SOME_R)
        )
        ocular |= by_eog.ocular & (np.abs(by_eog.scores) >= _STRONG_R)
        reason = (
            f"select='auto' chose 'eyecatch', because {n_placed} electrodes have positions, "
            f"and checked its choice against the time courses and {source}"
        )
        return Selection(ocular, by_map.scores, reason, columns)
    ocular, why = by_eog.ocular, f"fewer than {FEWEST_FOR_MAPS} electrodes have positions"
    if evidence.dipole_fit.any():
        slow = evidence.slow.var(axis=1) > _SLOW * evidence.sources.var(axis=1)
        ocular = ocular | (evidence.dipole_fit >= _MEG_FIT) & slow & (linked | peaked)
        columns["dipole_fit"] = evidence.dipole_fit
        why = "these are MEG data, and added slow components that dipoles at the eyes explain"
    reason = f"select='auto' chose 'eog', with {source}, because {why}"
    return Selection(ocular, by_eog.scores, reason, columns)


def _by_events(evidence: Evidence) -> Selection:
    """Stand in for `_eog`: the score is the root of the share of power that events add."""
    ratio = evidence.event_ratio
    scores = np.sqrt(1 - 1 / np.maximum(ratio, 1))
    return Selection(ratio >= _FOLLOWS**2, scores, "", {"event_ratio": ratio})


def _follows(evidence: Evidence) -> BoolArray:
    return evidence.event_ratio >= _FOLLOWS


def _library(info: mne.Info, rows: FloatArray) -> EyeCatch:
    return EyeCatch(mne.pick_info(info, rows, verbose="error"))


def count_placed(info: mne.Info, rows: FloatArray) -> int:
    """Return how many of these channels the eye-map classifier can use."""
    try:
        return len(_library(info, rows).rows)
    except ValueError:
        return 0


SELECTORS: dict[str, Callable[[Evidence, Any], Selection]] = {
    "auto": _auto,
    "eog": _eog,
    "eyecatch": _eyecatch,
    "nine_measures": _nine_measures,
    "offset": _offset,
    "hurst": _hurst,
    "iclabel": _iclabel,
    "megnet": _megnet,
}


def reads_eog(select: str, recording: Searched) -> bool:
    """Return whether the selector looks at the EOG or its stand-in."""
    if select != "auto":
        return select in ("eog", "nine_measures")
    try:
        return bool(recording.eog.derivations)
    except ValueError:  # a bad EOG: `Searched` has said so, and the maps are still there
        return False


def check_options(select: str, threshold: float | None) -> None:
    """Raise unless the selector is known and the threshold suits it."""
    check_choice("select", select, SELECTORS)
    if threshold is None:
        return
    if select == "auto":
        raise ValueError("select='auto' takes no threshold. Name another selector, or omit it.")
    check_positive("threshold", threshold)
    most = {"nine_measures": 9, "offset": 0.5}.get(select, 1)
    if threshold > most:
        raise ValueError(
            f"No score of select={select!r} can reach threshold={threshold!r}. Give {most} or less."
        )


def check_data(select: str, recording: Searched, rows: BoolArray) -> None:
    """Raise if the selector cannot judge components on these rows of the recording."""
    if select in ("eog", "nine_measures"):
        recording.eog  # noqa: B018 (raises if there is none and no stand-in)
    elif select == "eyecatch":
        _library(recording.info, np.flatnonzero(rows))
    elif select == "iclabel":
        networks.check_iclabel(recording, rows)
    elif select == "megnet":
        networks.check_megnet(recording, rows)


def data_frame(table: dict[str, FloatArray]) -> "pd.DataFrame":
    """Return a selection's table with a row for each component."""
    import pandas as pd

    return pd.DataFrame(table).rename_axis("component")
