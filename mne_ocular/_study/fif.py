"""Writing MEG in FIF format."""

from datetime import UTC, datetime
from pathlib import Path

import mne

from .._contract.deferred import reading_progress
from .._core.typing import Instance
from .header import from_first_sample

# The first is the default: MNE's own, "single", rounds small signals that lie on a large offset.
FORMATS = ("double", "single")
# FIF counts the seconds since 1970 in 32 bits, which reach from December 1901 to January 2038.
_MOST_SECONDS = 2**31 - 1
# The date that MNE gives to anonymised data. With no date at all, MNE-BIDS misplaces the events of
# a recording that has skips.
_PLACEHOLDER = datetime(2000, 1, 1, tzinfo=UTC)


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
    with reading_progress(raw, "Writing"):
        return Path(raw.save(path, fmt=fmt, split_size=split_size, split_naming="bids")[0])
