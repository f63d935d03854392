"""Writing FIF, which holds neither every date nor every letter."""

import re
import unicodedata
from datetime import UTC, datetime
from pathlib import Path

import mne

from .._contract.deferred import reading_progress
from .._core.projectors import detach_projectors
from .._core.typing import Instance
from .header import from_first_sample

# The first is the default: MNE's own, "single", rounds small signals that lie on a large offset.
FORMATS = ("double", "single")
# FIF counts the seconds since 1970 in 32 bits, which reach from December 1901 to January 2038.
_MOST_SECONDS = 2**31 - 1
# The date that MNE gives to anonymised data. With no date at all, MNE-BIDS misplaces the events of
# a recording that has skips.
_PLACEHOLDER = datetime(2000, 1, 1, tzinfo=UTC)
# Bytes of samples from which MNE may split a file. It does so at 2 GiB, with all else counted.
_SPLIT_FROM = 2e9
# What FIF's Latin-1 lacks, and an ampersand that MNE could take for the start of a reference.
_NOT_LATIN = re.compile(r"[^\x00-\xff]|&")
_TEXTS = ("description", "experimenter", "proj_name")


def holds(date: datetime | None) -> bool:
    """Return whether a FIF file can have this date."""
    return date is None or abs(date.timestamp()) < _MOST_SECONDS


def set_placeholder_date(inst: Instance) -> str | None:
    """Replace a date that FIF cannot hold, and return it in ISO format. Others are left."""
    date = inst.info["meas_date"]
    if holds(date):
        return None
    inst.set_meas_date(_PLACEHOLDER)
    return date.isoformat().replace("+00:00", "Z")


def use_ascii_names(inst: Instance) -> dict[str, str]:
    """Rename the channels that MNE cannot save, and return their new names by the old."""
    renamed: dict[str, str] = {}
    for name in (name for name in inst.ch_names if not name.isascii()):
        new = _in_ascii(name)
        while new in (*inst.ch_names, *renamed.values()):
            new += "_"
        renamed[name] = new
    if renamed:
        detach_projectors(inst.info)
        inst.rename_channels(renamed, verbose="error")
    return renamed


def stem_for(inst: Instance, stem: str, fmt: str) -> str:
    """Return the stem, in ASCII if the file may be split: each part holds the next one's name."""
    n_epochs = len(inst) if isinstance(inst, mne.BaseEpochs) else 1
    size = n_epochs * len(inst.ch_names) * len(inst.times) * (8 if fmt == "double" else 4)
    return stem if size < _SPLIT_FROM or max(stem) <= "\xff" else _in_ascii(stem)


def _in_ascii(text: str) -> str:
    """Return the text without accents, and with the code, as in ``u0416``, for any other letter."""

    def spelled(letter: str) -> str:
        plain = unicodedata.normalize("NFKD", letter).replace("μ", "u")
        plain = "".join(part for part in plain if not unicodedata.combining(part))
        return plain if plain.isascii() else f"u{ord(letter):04x}"

    return "".join(map(spelled, text))


def escape_text(inst: Instance) -> None:
    """Rewrite the annotations and other texts such that MNE reads them back from FIF as they were.

    MNE writes a letter beyond Latin-1 as an XML reference, but decodes these only if one has six
    digits.
    """

    def escaped(texts: list[str]) -> list[str]:
        # Texts that are saved as one are decoded as one.
        if max(joined := "".join(texts), default="") <= "\xff" and "&#" not in joined:
            return texts
        return [_NOT_LATIN.sub(lambda found: f"&#{ord(found[0]):06};", text) for text in texts]

    if inst.annotations:
        labels = list(dict.fromkeys(inst.annotations.description))
        inst.annotations.rename(dict(zip(labels, escaped(labels), strict=True)))
    if isinstance(inst, mne.BaseEpochs):
        inst.event_id = dict(zip(escaped([*inst.event_id]), inst.event_id.values(), strict=True))
    person = inst.info["subject_info"] or {}
    for owner, keys in ((inst.info, _TEXTS), (person, list(person))):
        for key in (key for key in keys if isinstance(owner.get(key), str)):
            (owner[key],) = escaped([owner[key]])


def write_fif(
    raw: mne.io.BaseRaw,
    path: Path,
    markers: mne.Annotations,
    fmt: str = "double",
    split_size: str = "2GB",
) -> Path:
    """Write a FIF file, in splits if it is large, and return the first. This changes ``raw``."""
    set_placeholder_date(raw)
    if markers != from_first_sample(raw):  # Otherwise HED annotations can stay as they are.
        raw.set_annotations(markers)
    escape_text(raw)
    with reading_progress(raw, "Writing"):
        return Path(raw.save(path, fmt=fmt, split_size=split_size, split_naming="bids")[0])
