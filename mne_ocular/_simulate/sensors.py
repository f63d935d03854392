"""The channels of a simulated recording."""

from collections.abc import Sequence

import mne
import numpy as np

from .._core.log import listed

_TEN_FIVE = "colin27_1005"
# MNE's earlier names for the montages that it now calls colin27.
_OLD_PREFIX = "standard_"


def meg_info(sfreq: float) -> mne.Info:
    """Return the 306 Neuromag sensors, with the head well inside the helmet."""
    canonical = mne.channels.read_meg_canonical_info("neuromag")
    info = mne.create_info(canonical.ch_names, sfreq, canonical.get_channel_types())
    for channel, model in zip(info["chs"], canonical["chs"], strict=True):
        channel.update(loc=model["loc"].copy(), coil_type=model["coil_type"])
    device_to_head = np.eye(4)
    device_to_head[2, 3] = 0.06
    info["dev_head_t"] = mne.transforms.Transform("meg", "head", device_to_head)
    return info


def eeg_info(montage: str | mne.channels.DigMontage | Sequence[str], sfreq: float) -> mne.Info:
    """Return the electrodes of a montage, or the named ones of the 10-05 system."""
    if isinstance(montage, str):
        montage = _builtin(montage)
    if isinstance(montage, mne.channels.DigMontage):
        names = montage.ch_names
    else:
        names = _names(montage)
        montage = _ten_five(names)
    if not names:
        raise ValueError("montage has no channels. Give at least one, such as montage=['Fp1'].")
    info = mne.create_info(names, sfreq, "eeg")
    info.set_montage(montage, verbose="error")
    unplaced = [ch["ch_name"] for ch in info["chs"] if not np.isfinite(ch["loc"][:3]).all()]
    if unplaced:
        raise ValueError(f"montage has no position for {listed(unplaced)}. Leave them out.")
    return info


def _builtin(name: str) -> mne.channels.DigMontage:
    known = mne.channels.get_builtin_montages()
    current = name.replace(_OLD_PREFIX, "colin27_")
    if current not in known:
        raise ValueError(
            f"montage={name!r} is not one of MNE's montages: {listed(known, len(known))}. "
            f"To name channels, pass a list, such as ['Fp1', 'Cz']."
        )
    return mne.channels.make_standard_montage(current)


def _names(montage: Sequence[str]) -> list[str]:
    if not np.iterable(montage) or not all(isinstance(name, str) for name in montage):
        raise TypeError(
            f"montage must be a montage's name, a DigMontage or a list of channel names, "
            f"not {montage!r}."
        )
    names = [str(name) for name in montage]
    twice = sorted({name for name in names if names.count(name) > 1})
    if twice:
        raise ValueError(f"montage names {listed(twice)} more than once. Name each channel once.")
    return names


def _ten_five(names: list[str]) -> mne.channels.DigMontage:
    """Return the 10-05 positions under the given spellings."""
    places = mne.channels.make_standard_montage(_TEN_FIVE).get_positions()
    by_name = {name.lower(): place for name, place in places["ch_pos"].items()}
    unknown = [name for name in names if name.lower() not in by_name]
    if unknown:
        raise ValueError(
            f"montage names {listed(unknown)}, which the 10-05 system does not have. "
            f"Use names such as 'Fp1' and 'Cz', or pass a DigMontage."
        )
    return mne.channels.make_dig_montage(
        {name: by_name[name.lower()] for name in names},
        **{key: places[key] for key in ("nasion", "lpa", "rpa", "coord_frame")},
    )
