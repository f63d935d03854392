"""Checks that two objects hold the same recording."""

from collections.abc import Sequence

import mne
import numpy as np

from ..._contract.disk import reads_in_blocks
from ..._contract.source import check_instance
from ..._core.log import listed
from ..._core.typing import Instance

_LATER = "Crop, resample, drop and pick only after comparing, or do the same to both."


def loaded(inst: Instance, name: str) -> Instance:
    """Return the Raw or Epochs itself if it is in memory, or else a loaded copy."""
    check_instance(inst, name)
    if inst.preload:
        return inst
    with mne.use_log_level("error"):
        return inst.copy().load_data()


def readable(inst: Instance, name: str) -> Instance:
    """Return a Raw itself if it can be read in blocks, or else what `loaded` does."""
    in_blocks = isinstance(inst, mne.io.BaseRaw) and reads_in_blocks(inst)
    return inst if in_blocks else loaded(inst, name)


def check_same_times(raw: Instance, other: Instance, name: str) -> None:
    """Raise unless each sample of the other stands for the same moment as that of raw."""
    if _kind(other) != _kind(raw):
        raise TypeError(f"raw is {_kind(raw)}, but {name} is {_kind(other)}. Pass two of a kind.")
    sfreq = raw.info["sfreq"]
    # FIF files keep the rate in single precision.
    if not np.isclose(other.info["sfreq"], sfreq, rtol=1e-6, atol=0):
        raise ValueError(
            f"raw is sampled at {sfreq:g} Hz, but {name} at {other.info['sfreq']:g} Hz. {_LATER}"
        )
    if len(other.times) != len(raw.times):
        raise ValueError(
            f"raw has {len(raw.times)} samples, but {name} has {len(other.times)}. {_LATER}"
        )
    if isinstance(raw, mne.BaseEpochs):
        _check_same_epochs(raw, other, name)
    elif other.first_samp not in (raw.first_samp, 0):  # 0: made anew from an array
        raise ValueError(
            f"raw starts at sample {raw.first_samp}, but {name} at {other.first_samp}. {_LATER}"
        )


def check_has_channels(other: Instance, name: str, ch_names: Sequence[str]) -> None:
    """Raise unless the other has all the channels that are compared."""
    present = set(other.ch_names)
    missing = [ch_name for ch_name in ch_names if ch_name not in present]
    if missing:
        raise ValueError(
            f"{name} lacks {listed(missing)}, which raw has. "
            f"Name the channels that both have with picks=."
        )


def _check_same_epochs(raw: mne.BaseEpochs, other: mne.BaseEpochs, name: str) -> None:
    if len(other) != len(raw):
        raise ValueError(f"raw has {len(raw)} epochs, but {name} has {len(other)}. {_LATER}")
    if np.array_equal(other.events[:, 0], np.arange(len(other))):  # made anew from an array
        return
    if not np.array_equal(other.events[:, 0], raw.events[:, 0]):
        raise ValueError(f"The epochs of raw and {name} belong to different events. {_LATER}")
    if abs(other.tmin - raw.tmin) * raw.info["sfreq"] > 0.5:
        raise ValueError(
            f"The epochs of raw start at {raw.tmin:g} s, but those of {name} at "
            f"{other.tmin:g} s. {_LATER}"
        )


def _kind(inst: Instance) -> str:
    return "Epochs" if isinstance(inst, mne.BaseEpochs) else "Raw"
