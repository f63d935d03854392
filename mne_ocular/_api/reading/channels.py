"""Telling EEG from the other columns that devices record."""

import re
import unicodedata
import warnings
from collections.abc import Sequence

import numpy as np

from ..._core.log import counted, listed, logger
from ..._core.names import named_like_eog, standard_name
from ..._core.typing import FloatArray

# The kinds of column that are no channels.
CLOCK, COUNTER, MARKER, UNUSED = "clock", "counter", "marker", "unused"
VOLTAGES = ("eeg", "eog", "ecg", "emg")

_VOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e-3),
    **dict.fromkeys(("uv", "\u03bcv", "microvolt", "microvolts"), 1e-6),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-9),
}
_OTHER_UNIT = re.compile(r"m?g|m/s.*|(deg|rad|°).*|dps|%|k?ohms?|k?ω|bpm|hz|db|[uμ][st]|lux")
# The first kind that has one of a title's words applies.
_WORDS = {
    UNUSED: r"not used|other|date",
    CLOCK: r"\w*timestamps?|times?|clock|^t( ([mun]?s|sec))?$|^(ts|m?s|secs?|(milli)?seconds)$",
    COUNTER: r"\w*counter|count|cnt|index|idx|packets?|package|seq|sequence|frame|row|unnamed"
    r"|^samples?( (no|nr|num|number|id))?$|^(n|no|nr|id|)$",
    MARKER: r"markers?|triggers?|trig|events?|stim|sti|stimulus|annotations?|labels?|class|status",
    "ecg": r"ecg|ekg",
    "emg": r"emg",
    "misc": r"acc(el\w*)?[xyz]?|gyr(o\w*)?[xyz]?|mag(n\w*)?[xyz]?|^[agm]?[xyz]$|mot|motion|imu"
    r"|roll|pitch|yaw|quat\w*|aux|analog|digital|batt\w*|ppg|pulse|heart|hr|spo|gsr|eda|resp\w*"
    r"|temp|temperature|quality|cq|eq|hsi|imp|impedance|rssi|valid\w*|interpolated|pow|power"
    r"|delta|theta|alpha|beta|gamma|attention|meditation|epoch|trial|subject|session|condition"
    r"|rate|srate|sfreq|fs",
}
# A column with so few whole values is a code or a flag: no EEG is digitised with four bits.
_MOST_CODES = 16
# Fewer samples than this cannot tell a counter or a code from a signal.
_FEWEST_SAMPLES = 50
# The share of steps in which a counter goes up by at most 2. A counter that wraps after 128
# samples has over 99%, and EEG, which goes down as often as up, has about half at most.
_RISING = 0.95


def volts_in(unit: object) -> float | None:
    """Return the volts in one of this unit, or None if it is no voltage."""
    return _VOLTS.get(unicodedata.normalize("NFKC", str(unit)).casefold().strip())


def checked_names(ch_names: Sequence[str]) -> list[str]:
    """Return ``ch_names=`` as a list, or say what is wrong with it."""
    is_list = np.iterable(ch_names) and not isinstance(ch_names, str)
    names = list(ch_names) if is_list else []
    if not is_list or not all(isinstance(name, str) for name in names):
        raise TypeError(
            f"ch_names must be a list of names, such as ['Fp1', 'Fp2'], not {ch_names!r}."
        )
    if not names or not all(names) or len({*names}) < len(names):
        raise ValueError(f"ch_names= must hold each name once, and none empty, not {names!r}.")
    return [str(name) for name in names]


def kind_by_title(title: str, unit: str = "") -> str | None:
    """Return a channel type or another kind of column, or None if the title does not tell."""
    title = re.sub(r"(?<=.)[\[(].*", "", title).strip()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    spellings = [" ".join(re.findall(r"[^\W\d_]+", text)).casefold() for text in (title, spaced)]
    # A title such as "3" or "T3" is a channel's, though its letters alone would be an index's.
    is_numbered = re.fullmatch(r"[a-zA-Z]?\d[\d\W_]*", title)
    for kind, words in () if is_numbered else _WORDS.items():
        if any(re.search(rf"(?<!\w)({words})(?!\w)", text) for text in spellings):
            return kind
    if _OTHER_UNIT.fullmatch(unit.casefold()):
        return "misc"
    if named_like_eog(title):
        return "eog"
    return "eeg" if standard_name(title) else None


def sorted_out(
    titles: Sequence[str],
    told: Sequence[str | None],
    values: Sequence[FloatArray | None],
    ch_names: list[str] | None,
) -> tuple[list[str], list[str]]:
    """Return each column's name and kind, from what its title told, its values and ``ch_names``.

    A column of text has None as its values.
    """
    kinds = []
    for title, kind, numbers in zip(titles, told, values, strict=True):
        if numbers is None:
            kinds.append(kind if kind in (CLOCK, MARKER) else UNUSED)
        else:
            kinds.append(kind or _kind_by_values(title, numbers))
    if ch_names is not None:
        return named(titles, kinds, ch_names)
    _tell_of_guesses(titles, told, kinds)
    return list(titles), kinds


def _kind_by_values(title: str, values: FloatArray) -> str:
    """Return what a column is whose title does not tell: EEG, unless it counts or holds codes."""
    values = values[np.isfinite(values)]
    if not len(values):
        return UNUSED
    steps = np.diff(values)
    # A constant column with a numbered title is an electrode that is off, or saturated.
    if len(values) < _FEWEST_SAMPLES or not steps.any() and re.search(r"\d", title):
        return "eeg"
    is_whole = bool((values == np.rint(values)).all())
    if is_whole and len(np.unique(values)) <= _MOST_CODES:
        return "misc"
    if (steps >= 0).all() or is_whole and np.mean((steps >= 0) & (steps <= 2)) > _RISING:
        return "misc"
    return "eeg"


def _tell_of_guesses(names: Sequence[str], told: Sequence[str | None], kinds: list[str]) -> None:
    """Say what became of the columns whose titles did not tell."""
    guessed = [(n, kind) for n, t, kind in zip(names, told, kinds, strict=True) if t is None]
    remedy = "To choose the EEG yourself, pass ch_names=."
    if others := [name for name, kind in guessed if kind == "misc"]:
        warnings.warn(
            f"{listed(others)}: not taken as EEG, since the values look like a counter or like "
            f"event codes. {remedy}",
            stacklevel=1,
        )
    if eeg := [name for name, kind in guessed if kind == "eeg"]:
        text = f"{listed(eeg)}: taken as EEG, though not named like an electrode. {remedy}"
        # Among electrodes' names, another name is suspect. Where none is known, it is not.
        if "eeg" in told:
            warnings.warn(text, stacklevel=1)
        else:
            logger.info(text)


def named(
    titles: Sequence[str], kinds: Sequence[str], ch_names: list[str]
) -> tuple[list[str], list[str]]:
    """Return the channels' names and kinds once ``ch_names`` has chosen or renamed the EEG."""
    wanted = {name.casefold() for name in ch_names}
    chosen = [title.casefold() in wanted for title in titles]
    if wanted <= {title.casefold() for title in titles}:
        others = ["misc" if kind == "eeg" else kind for kind in kinds]
        return list(titles), ["eeg" if c else kind for c, kind in zip(chosen, others, strict=True)]
    eeg = [title for title, kind in zip(titles, kinds, strict=True) if kind == "eeg"]
    if len(eeg) != len(ch_names):
        raise ValueError(
            f"ch_names= has {counted(len(ch_names), 'name')}, and the file has "
            f"{counted(len(eeg), 'EEG channel')}. Give a new name for each, or choose the EEG from "
            f"{listed(titles, 30)}."
        )
    new = iter(ch_names)
    names = [next(new) if kind == "eeg" else t for t, kind in zip(titles, kinds, strict=True)]
    if taken := [name for name in ch_names if names.count(name) > 1]:
        raise ValueError(f"ch_names= has {listed(taken)}, as another channel is named. Change it.")
    return names, list(kinds)
