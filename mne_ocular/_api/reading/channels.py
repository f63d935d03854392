"""Telling EEG from all else that devices record, by one set of rules for every format."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._core.log import counted, listed, logger
from ..._core.names import (
    CLOCK,
    COUNTER,
    MARKER,
    UNUSED,
    kind_by_words,
    named_like_eog,
    named_like_other,
    standard_name,
)
from ..._core.typing import FloatArray

VOLTAGES = ("eeg", "eog", "ecg", "emg")

_VOLTS = {
    **dict.fromkeys(("v", "volt", "volts"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e-3),
    **dict.fromkeys(("uv", "\u03bcv", "microv", "microvolt", "microvolts"), 1e-6),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-9),
}
_OTHER_UNIT = re.compile(
    r"m?g|m?m/s.*|(deg|rad|°).*|dps|%|k?ohms?|k?ω|bpm|hz|db|[uμ][st]|lux|mmhg|cmh2o|mbar|k?pa|m?l/.*"
)
# Words that make a channel no EEG in a file, though a user may have an electrode under them.
_LIKELY = (
    (CLOCK, r"^t( ([mun]?s|sec))?$|^(ts|m?s|secs?|(milli)?seconds)$"),
    (COUNTER, r"row|unnamed|^samples?( (no|nr|num|number|id))?$|^(n|no|nr|id|)$"),
    ("misc", r"^[agm]?[xyz]$|^[xyz] dir$|aux|analog|digital|erg|^(pol )?dc$|^(bat|dt|fs|pr|pos)$"),
)
# A column with so few whole values is a code or a flag: no EEG is digitised with four bits.
_MOST_CODES = 16
# Fewer samples than this cannot tell a counter or a code from a signal.
_FEWEST_SAMPLES = 50
# The share of steps in which a counter, a clock or a held value does not go down. A counter that
# wraps after 25 samples, as Neurosity's does, has 96%. EEG goes down about as often as up.
_RISING = 0.95


@dataclass(frozen=True)
class Channel:
    """A channel or another column, with what the file says of it.

    ``kind`` is a type of MNE's, a kind of column such as ``CLOCK``, or None while it is not known.
    ``values`` is None for text, and ``unit`` is '' if the file states none.
    """

    name: str
    kind: str | None
    values: FloatArray | None
    unit: str = ""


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
    if kind := kind_by_words(title) or kind_by_words(title, _LIKELY):
        return kind
    if _OTHER_UNIT.fullmatch(unit.casefold()):
        return "misc"
    title = re.sub(r"(?<=.)[\[(].*", "", title).strip()
    if named_like_eog(title):
        return "eog"
    return "eeg" if standard_name(title) else None


def sorted_out(channels: Sequence[Channel], ch_names: list[str] | None) -> list[Channel]:
    """Return the channels with a kind each, from their titles, their values and ``ch_names``."""
    in_volts = {volts_in(c.unit) is not None for c in channels if c.kind == "eeg"} == {True}
    typed = [replace(channel, kind=_kind(channel, in_volts)) for channel in channels]
    if ch_names is not None:
        return named(typed, ch_names)
    guessed = [new for new, old in zip(typed, channels, strict=True) if old.kind is None]
    _tell_of_guesses(guessed, sum(channel.kind == "eeg" for channel in channels))
    return typed


def _kind(channel: Channel, eeg_states_unit: bool) -> str:
    """Return what a column is. If its title does not tell, it is EEG unless it looks otherwise."""
    if channel.values is None:
        return channel.kind if channel.kind in (CLOCK, MARKER) else UNUSED
    if channel.kind not in (None, MARKER):
        return channel.kind
    values = channel.values[np.isfinite(channel.values)]
    steps, is_long = np.diff(values), len(values) >= _FEWEST_SAMPLES
    if channel.kind == MARKER:
        # A light sensor that serves as a trigger would give an annotation for every sample.
        is_signal = is_long and len(values) == len(channel.values) and np.mean(steps != 0) > 0.5
        return "misc" if is_signal and len(np.unique(values)) > _MOST_CODES else MARKER
    if not len(values):
        return UNUSED
    if eeg_states_unit and volts_in(channel.unit) is None:
        return "misc"
    # A constant column with such a title is the reference, or an electrode that is off.
    if not is_long or not steps.any() and re.search(r"\d|ref", channel.name.lower()):
        return "eeg"
    return "misc" if np.mean(steps >= 0) > _RISING or _are_codes(values) else "eeg"


def _are_codes(values: FloatArray) -> bool:
    """Return whether these are a few whole numbers, which EDF may have scaled and rounded."""
    if len(levels := np.unique(values)) > _MOST_CODES:
        return False
    gaps = np.diff(levels) / np.diff(levels).min()
    return bool((levels == np.rint(levels)).all() or np.allclose(gaps, np.rint(gaps), atol=0.1))


def _tell_of_guesses(guessed: Sequence[Channel], n_electrodes: int) -> None:
    """Say what became of the columns whose titles did not tell."""
    remedy = "To choose or rename the EEG, pass ch_names=."
    if others := [channel.name for channel in guessed if channel.kind == "misc"]:
        warnings.warn(
            f"{listed(others)}: not taken as EEG, since the values look like a counter or like "
            f"event codes, or lack the EEG's unit. {remedy}",
            stacklevel=1,
        )
    if eeg := [channel.name for channel in guessed if channel.kind == "eeg"]:
        text = f"{listed(eeg)}: taken as EEG, though not named like an electrode. {remedy}"
        # Among electrodes' names, another name is suspect. On a cap that is numbered, it is not.
        if n_electrodes > sum(name[-1:].isdigit() for name in eeg):
            warnings.warn(text, stacklevel=1)
        else:
            logger.info(text)


def named(channels: Sequence[Channel], ch_names: list[str]) -> list[Channel]:
    """Return the channels once ``ch_names`` has chosen the EEG, or renamed it or all channels."""
    titles, wanted = [c.name for c in channels], {name.casefold() for name in ch_names}
    is_all = len(ch_names) == len(channels)
    if wanted <= {title.casefold() for title in titles}:
        return [replace(c, kind=_chosen(c, c.name.casefold() in wanted, is_all)) for c in channels]
    places = [k for k, channel in enumerate(channels) if is_all or channel.kind == "eeg"]
    if len(places) != len(ch_names):
        raise ValueError(
            f"ch_names= has {counted(len(ch_names), 'name')}, and the file has "
            f"{counted(len(places), 'EEG channel')}. Give a new name for each, or choose the EEG "
            f"from {listed(titles, 30)}."
        )
    renamed = list(channels)
    for k, name in zip(places, ch_names, strict=True):
        told = replace(channels[k], name=name, kind=kind_by_title(name) or channels[k].kind)
        renamed[k] = replace(told, kind=_kind(told, False)) if told.kind == MARKER else told
    names = [channel.name for channel in renamed]
    if taken := [name for name in ch_names if names.count(name) > 1]:
        raise ValueError(f"ch_names= has {listed(taken)}, as another channel is named. Change it.")
    return renamed


def _chosen(channel: Channel, is_wanted: bool, is_all: bool) -> str | None:
    """Return a channel's kind after a choice. A list of all the channels chooses no sensor."""
    if not is_wanted:
        return "misc" if channel.kind == "eeg" else channel.kind
    told = kind_by_title(channel.name)
    if told in (None, "eeg") or told == "misc" and not (is_all and named_like_other(channel.name)):
        return "eeg"
    return told if channel.kind == "eeg" else channel.kind
