"""What a channel's name tells of its place and purpose."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

import mne

from .typing import FloatArray

_PREFIX = re.compile(r"^(eeg|raw)[\s_:.-]*(?=[a-z])", re.IGNORECASE)
_EOG = re.compile(
    r"eog|^(pol )?([vh]eo[lrud]?|[lr][oul]c|[lis]o[12]|io|e[12][ :-]+([ma][12]|fpz))(?![a-z0-9])"
    r"|^((left|right|[lrhv])[ _-]?eye|eye[ _-]?(left|right|up|down|[lrhv]))$",
    re.IGNORECASE,
)
# What a device records beside its channels.
CLOCK, COUNTER, MARKER, UNUSED = "clock", "counter", "marker", "unused"
# Words that no electrode has in its name. The first row that has one of a name's words applies.
_WORDS = (
    # Emotiv's motion, band power, performance metrics, facial expressions and mental commands
    ("misc", r"^(mot|pow|pm|fe|mc) \w+"),
    (UNUSED, r"not used|other|date|(event|marker|stim\w*|trig\w*) duration"),
    (CLOCK, r"\w*timestamps?|times?|datetime|clock|unix\w*"),
    (MARKER, r"\w*(marker|trigger)\w*|trig|trg|ttl|events?|event(id|code|type)|stim|sti"),
    (MARKER, r"stimulus|annotations?|labels?|class|status"),
    (COUNTER, r"\w*counter|count|cnt|index|idx|packets?|package|seq|sequence|frame"),
    ("ecg", r"\w*(ecg|ekg)\w*"),
    ("emg", r"\w*emg\w*|chin|submental|legs?|tib(ial\w*)?"),
    # Motion
    ("misc", r"acc(el\w*)?[xyz]?|gyr(o\w*)?[xyz]?|mag(n\w*)?[xyz]?|mot|motion|imu|roll|pitch"),
    ("misc", r"yaw|quat\w*|position|activity"),
    # Breathing
    ("misc", r"resp\w*|breath\w*|\w*flow|nasal|cannula|therm\w*|thor(ax|acic)?|chest|abd(o\w*)?"),
    ("misc", r"belt|effort|snor\w*|pres(s|sure)?|[cb]i?pap|(et|tc)co|^co$|capno\w*"),
    # Pulse, oxygen and skin
    ("misc", r"ppg|bvp|plet\w*|puls\w*|heart\w*|hrv?|ibi|bpm|s[pa]o|o?sat|oxy\w*|oxim\w*"),
    ("misc", r"optics|gsr|eda|temp|temperature"),
    # The state of the device, and of its contacts
    ("misc", r"batt\w*|\w*quality|(raw)?cq|eq|hsi|imp|impedances?|resistance|contact|rssi"),
    ("misc", r"valid\w*|flag|interpolat\w*|headband\w*|head band|sync|buffer|poor signal"),
    # The surroundings
    ("misc", r"photic|photo\w*|light|sound|audio|mic"),
    # What was computed from the EEG, or describes the session
    ("misc", r"pow|power|delta|theta|alpha|beta|gamma|attention|meditation|mellow|concentration"),
    ("misc", r"engagement|excitement|stress|relaxation|interest|focus|calm|bursts|suppr"),
    ("misc", r"epoch|trial|subject|session|condition|rate|srate|sfreq"),
)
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
    """Return whether the name is that of neither EEG nor EOG, such as a pulse's or a counter's."""
    return kind_by_words(name) is not None


@lru_cache(2048)
def kind_by_words(name: str, words: tuple[tuple[str, str], ...] = _WORDS) -> str | None:
    """Return the first kind whose pattern is among a name's words, which are its letters."""
    name = re.sub(r"(?<=.)[\[(].*", "", name).strip()
    # A name such as "T3" or "1Z" is an electrode's, though its letter alone would be a sensor's.
    if re.fullmatch(r"[a-zA-Z]?\d[\d\W_]*|\d+[a-zA-Z]", name):
        return None
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    spellings = {" ".join(re.findall(r"[^\W\d_]+", text)).casefold() for text in (name, spaced)}
    for kind, pattern in words:
        if any(re.search(rf"(?<!\w)({pattern})(?!\w)", text) for text in spellings):
            return kind
    return None


def find_channel(name: str, ch_names: Sequence[str]) -> list[str]:
    """Return the channels that a name may mean, by the strictest rule that finds any."""
    for key in (str, _squeezed, lambda text: electrodes(text)[0] and electrodes(text)):
        found = [other for other in ch_names if key(name) and key(other) == key(name)]
        if found:
            return found
    return [other for other in ch_names if standard_name(other) == (standard_name(name) or "")]


def _squeezed(name: str) -> str:
    return re.sub(r"[\s._]+", "", name).lower()
