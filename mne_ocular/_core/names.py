"""What a channel's name tells of its place and purpose."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

import mne

from .typing import FloatArray

_PREFIX = re.compile(r"^(eeg|raw)[\s_:.-]*(?=[a-z])", re.IGNORECASE)
_EOG = re.compile(r"eog|^(loc|roc|lo[12]|io[12]|so[12])(?![a-z0-9])", re.IGNORECASE)
_NOT_BRAIN = re.compile(r"ecg|ekg|emg|^(status|trigger|marker)$", re.IGNORECASE)
# In "Fp1-A1" these are the common reference, not the other end of a bipolar pair.
_REFERENCES = {"A1", "A2", "M1", "M2"}


@cache
def template() -> dict[str, FloatArray]:
    """Return the 10-05 positions on a template head, in metres, in MNE's head frame."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    to_head = mne.channels.compute_native_head_t(montage)
    places = montage.get_positions()["ch_pos"]
    return {name: mne.transforms.apply_trans(to_head, place) for name, place in places.items()}


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in template()}


@lru_cache(2048)
def electrodes(name: str) -> tuple[str | None, str | None]:
    """Return the 10-05 electrode that a name tells, and the second one of a bipolar pair."""
    parts = re.split(r"[\s_:/.-]+", _PREFIX.sub("", name.strip()).lower())
    first, second, *_ = [_spellings().get(part) for part in [*parts, ""]]
    return first, None if first is None or second in _REFERENCES else second


def standard_name(name: str) -> str | None:
    """Return the 10-05 name in a loose one, such as 'Fp1' for 'EEG FP1-REF', or None."""
    return electrodes(name)[0]


def place_names(names: Sequence[str]) -> list[tuple[str | None, str | None]]:
    """Return `electrodes` for each of a recording's EEG channels.

    On caps numbered by bank (A1 to A32, B1, ...), 'C3' or 'F7' tells no place.
    """
    banked = sum(bool(re.fullmatch(r"A[3-9]|[BD]\d+", name.strip())) for name in names) > 2
    return [
        (None, None) if banked and re.fullmatch(r"[A-H]\d+", name.strip()) else electrodes(name)
        for name in names
    ]


def named_like_eog(name: str) -> bool:
    """Return whether the name is that of an EOG channel."""
    return bool(_EOG.search(_PREFIX.sub("", name.strip())))


def named_like_other(name: str) -> bool:
    """Return whether the name is that of a heart, muscle or trigger channel."""
    return bool(_NOT_BRAIN.search(name.strip()))


def find_channel(name: str, ch_names: Sequence[str]) -> list[str]:
    """Return the channels that a name may mean, by the strictest rule that finds any."""
    for key in (str, _squeezed, lambda text: electrodes(text)[0] and electrodes(text)):
        found = [other for other in ch_names if key(name) and key(other) == key(name)]
        if found:
            return found
    return [other for other in ch_names if standard_name(other) == (standard_name(name) or "")]


def _squeezed(name: str) -> str:
    return re.sub(r"[\s._]+", "", name).lower()
