"""Which channels are cleaned."""

from collections.abc import Callable, Collection

import mne
import numpy as np

from .._core.log import listed
from .._core.names import named_like_eog, named_like_other
from .._core.positions import has_place
from .._core.typing import IntArray, Picks
from .source import Source

SENSOR_TYPES = ("eeg", "mag", "grad")


def pick_sensors(
    source: Source, picks: Picks, note: Callable[[str], None], eog: Collection[str] = ()
) -> IntArray:
    """Return the indices of the good EEG and MEG channels that ``picks`` selects.

    A channel that ``eog`` names is no sensor if it has no place on a head whose others have one.
    """
    info = source.info
    names, types = np.array(info.ch_names), np.array(info.get_channel_types())
    sensors = np.isin(types, SENSOR_TYPES)
    chosen, one_by_one = _resolve(info, picks)
    if one_by_one and (chosen & ~sensors).any():
        raise ValueError(
            f"Only EEG and MEG are cleaned, but picks has {listed(names[chosen & ~sensors])}. "
            "Leave these out, or correct their types with set_channel_types."
        )
    chosen &= sensors
    if not chosen.any() and "csd" in types:
        raise ValueError(
            "The data are current source density, in which the eyes cannot be recognised. Clean "
            "them before compute_current_source_density."
        )
    if not chosen.any():
        raise ValueError(
            f"There is no EEG or MEG channel to clean among types {listed(sorted(set(types)))}. "
            "Correct the types with set_channel_types, or widen picks."
        )
    good = ~np.isin(names, info["bads"])
    chosen &= good
    if not chosen.any():
        raise ValueError("Every picked channel is marked bad. Remove some from info['bads'].")
    eeg = good & (types == "eeg")
    odd = np.array([named_like_eog(name) or named_like_other(name) for name in names])
    if eog and (placed := has_place(info))[eeg].any():
        odd |= np.isin(names, list(eog)) & ~placed
    odd &= eeg & chosen
    if one_by_one or not odd.any() or (odd == chosen).all():
        return np.flatnonzero(chosen)
    if _sums_to_zero(source, np.flatnonzero(eeg)):
        note(
            f"{listed(names[odd])}: typed EEG but not named like it. They are part of the average "
            "reference, so they are cleaned too, to keep it."
        )
        return np.flatnonzero(chosen)
    note(f"{listed(names[odd])}: typed EEG but not named like it, so left as they are.")
    return np.flatnonzero(chosen & ~odd)


def _resolve(info: mne.Info, picks: Picks) -> tuple[np.ndarray, bool]:
    """Return the mask of picked channels, and whether they were given by name or number."""
    if picks is None:
        return np.ones(info["nchan"], bool), False
    try:
        kept = mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error")
        kept.pick(picks, verbose="error")
    except (ValueError, IndexError, RuntimeError) as error:
        raise ValueError(
            f"picks={picks!r} cannot be used: {error}. Give channel types, names or indices."
        ) from error
    items = [] if isinstance(picks, slice) else np.atleast_1d(np.asarray(picks)).tolist()
    one_by_one = any(not isinstance(item, str) or item in info.ch_names for item in items)
    return np.isin(info.ch_names, kept.ch_names), one_by_one


def _sums_to_zero(source: Source, picks: IntArray) -> bool:
    steps = np.diff(source.get(picks, 0, min(source.n_times, 500)))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    return bool(np.abs(steps.sum(axis=0)).sum() < 1e-4 * np.abs(steps).sum())
