"""Where the sensors are."""

import mne
import numpy as np

from .names import place_names, template
from .typing import BoolArray, FloatArray


def positions(info: mne.Info) -> FloatArray:
    """Return each channel's stored position, shape (n_channels, 3)."""
    return np.array([ch["loc"][:3] for ch in info["chs"]], float).reshape(-1, 3)


def has_position(info: mne.Info) -> BoolArray:
    """Return which channels have a position."""
    places = positions(info)
    return np.asarray(np.isfinite(places).all(axis=1) & places.any(axis=1))


def with_positions(info: mne.Info) -> mne.Info:
    """Return a copy in which EEG channels without a position have the one their name tells."""
    info = info.copy()
    eeg = mne.pick_types(info, eeg=True, exclude=())
    placed = has_position(info)
    told = place_names([info.ch_names[k] for k in eeg])
    missing = {
        k: template()[first] if second is None else (template()[first] + template()[second]) / 2
        for k, (first, second) in zip(eeg, told, strict=True)
        if first is not None and not placed[k]
    }
    if not missing:
        return info
    if placed[eeg].any() or info["dig"]:
        for k, place in missing.items():
            info["chs"][k]["loc"][:3] = place
        return info
    # A montage brings the landmarks and head shape that MNE's maps are drawn on.
    montage = mne.channels.make_dig_montage(
        {info.ch_names[k]: place for k, place in missing.items()},
        nasion=[0, 0.114, 0],
        lpa=[-0.0825, 0, 0],
        rpa=[0.0825, 0, 0],
        coord_frame="head",
    )
    return info.set_montage(montage, on_missing="ignore", verbose="error")


def has_place(info: mne.Info) -> BoolArray:
    """Return which channels have a position, or a name that tells one."""
    named = [first is not None for first, _ in place_names(info.ch_names)]
    return has_position(info) | np.array(named, bool)
