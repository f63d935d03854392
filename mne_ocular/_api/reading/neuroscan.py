"""Neuroscan's CNT files, whose header often does not tell the size of a sample."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._core.log import logger
from .whole import Unsuitable

# Bytes: the places of two fields, the fixed part of the header, and each channel's part.
_N_CHANNELS_AT, _EVENTS_AT, _FIXED, _PER_CHANNEL = 370, 886, 900, 75
_EXAMINED = 2**22  # bytes of samples
# MNE can count the samples itself only in files under this size, in bytes.
_COUNTABLE = 2e9
# In samples of 32 bits, the lower half moves far more than the upper. In samples of 16 bits, the
# halves are neighbouring channels. With real EEG written in steps of 0.001 to 1 µV, the ratio was
# over 90 for the first, and about 2 at most for the second.
_ALIKE, _UNLIKE = 3, 10


def open_neuroscan(path: Path, options: dict[str, Any]) -> mne.io.BaseRaw:
    """Open the file. If MNE cannot tell the size of its samples, their values do."""
    try:
        return mne.io.read_raw_cnt(path, **options)
    except RuntimeError as error:
        if "data_format" in options or "data_format" not in str(error):
            raise
    found = {"data_format": _data_format(path)}
    logger.info(f"The samples look like {found['data_format']}.")
    recount = {"recompute_n_samples": path.stat().st_size < _COUNTABLE}
    return mne.io.read_raw_cnt(path, **found | recount | options)


def _data_format(path: Path) -> str:
    with path.open("rb") as file:
        header = file.read(_FIXED)
        (n_channels,) = struct.unpack_from("<H", header, _N_CHANNELS_AT)
        (end,) = struct.unpack_from("<I", header, _EVENTS_AT)
        start = file.seek(_FIXED + _PER_CHANNEL * n_channels)
        size = path.stat().st_size
        if size < _COUNTABLE and not start < end <= size:
            raise Unsuitable("The file is cut short, or is not Neuroscan's. Copy it again.")
        content = file.read(min(end - start, _EXAMINED) if size < _COUNTABLE else _EXAMINED)
    halves = np.frombuffer(content, "<i2", len(content) // (4 * n_channels) * 2 * n_channels)
    steps = np.abs(np.diff(halves.reshape(-1, n_channels, 2).astype(float), axis=0))
    lower, upper = np.median(steps.sum(axis=0), axis=0)
    if lower > _UNLIKE * upper:
        return "int32"
    if lower < _ALIKE * upper:
        return "int16"
    raise Unsuitable(
        "This Neuroscan file does not tell the size of its samples. Pass data_format='int16' or "
        "'int32', whichever gives EEG that looks right."
    )
