"""The formats that MNE reads, with the channel types and the units that it cannot know."""

import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._core.log import caught_warnings
from ..._core.names import CLOCK, COUNTER, MARKER, UNUSED
from ..._core.typing import FloatArray, Instance
from . import edf
from .channels import VOLTAGES, Channel, kind_by_title, named, sorted_out, volts_in
from .contents import check_size
from .neuroscan import open_neuroscan
from .whole import Unsuitable, load_whole

_FIF = (".fif", ".fif.gz")
# ANT Neuro's files begin so. They have the same ending as Neuroscan's.
_ANT = (b"RIFF", b"RF64")
# The channels are judged by so many stretches of so many samples, spread over the recording.
_N_STRETCHES, _STRETCH = 8, 500


def read_native(
    path: Path,
    ch_names: list[str] | None,
    unit: str | None,
    options: dict[str, Any],
    preload: bool,
) -> Instance:
    """Read a file with MNE, and type and name its channels as those of a table."""
    inst = load_whole(path, lambda: _open(path, options), preload=preload)
    is_edf = path.suffix.lower() in edf.ENDINGS and "units" not in options
    units = edf.stated_units(edf.read_header(path), inst.ch_names) if is_edf else []
    plain = [*map(edf.plain_unit, units)] or ["V"] * len(inst.ch_names)
    described = zip(inst.ch_names, inst.get_channel_types(), _excerpt(inst), plain, strict=True)
    channels = [Channel(*each) for each in described]
    # Only FIF holds the types that someone chose. Elsewhere EEG is what MNE assumes.
    if is_fif := path.name.lower().endswith(_FIF):
        _retype(inst, channels if ch_names is None else named(channels, ch_names))
    else:
        _retype(inst, sorted_out([_as_titled(channel) for channel in channels], ch_names))
    if is_edf:
        edf.scale_to_volts(inst, units, unit)
    kinds = inst.get_channel_types()
    if unit and all(volts_in(u) for u, kind in zip(plain, kinds, strict=True) if kind in VOLTAGES):
        warnings.warn("This file states its units, so unit= is not used.", stacklevel=1)
    if not is_fif:
        check_size(_excerpt(inst)[np.array(kinds) == "eeg"])
    return inst


def _as_titled(channel: Channel) -> Channel:
    kind = kind_by_title(channel.name, channel.unit) if channel.kind == "eeg" else channel.kind
    return Channel(channel.name, kind, channel.values, channel.unit)


def _excerpt(inst: Instance) -> FloatArray:
    """Return some samples of each channel, the same whether or not the data are loaded."""
    if isinstance(inst, mne.BaseEpochs):
        return np.hstack(inst.get_data(item=slice(_N_STRETCHES), verbose=False)).real
    starts = range(0, inst.n_times, max(inst.n_times // _N_STRETCHES, _STRETCH))
    return np.hstack([inst.get_data(start=k, stop=k + _STRETCH) for k in starts]).real


def _retype(inst: Instance, channels: list[Channel]) -> None:
    """Give the channels these names and types. Counters, time stamps and markers stay, as misc."""
    changed: dict[str, str | None] = {}
    for name, old, new in zip(inst.ch_names, inst.get_channel_types(), channels, strict=True):
        if new.kind in (CLOCK, COUNTER, MARKER, UNUSED):
            changed |= {name: "misc"} if old == "eeg" else {}
        elif new.kind != old:
            changed[name] = new.kind
    inst.set_channel_types(changed, on_unit_change="ignore", verbose=False)
    names = zip(inst.ch_names, channels, strict=True)
    inst.rename_channels({old: new.name for old, new in names if old != new.name}, verbose=False)


def _open(path: Path, options: dict[str, Any]) -> Instance:
    """Open the continuous data or the epochs in a file."""
    ending = path.suffix.lower()
    try:
        if path.name.lower().endswith(_FIF):
            return _open_fif(path, options)
        if ending in edf.ENDINGS:
            return _open_edf(path, options)
        if ending == ".cnt":
            with path.open("rb") as file:
                is_ant = file.read(4) in _ANT
            return mne.io.read_raw_ant(path, **options) if is_ant else open_neuroscan(path, options)
        return mne.io.read_raw(path, **options)
    except TypeError as error:
        if ending == ".set" and "number of trials" in str(error):
            return mne.read_epochs_eeglab(path, **options)
        if options and "unexpected keyword" in str(error):
            raise Unsuitable(f"MNE's reader {error}. Check the option's name.") from error
        raise
    except RuntimeError as error:
        # Where formats share an ending, MNE tries each reader, and hides that one lacked a package.
        if ending == ".dat" and find_spec("curryreader") is None:
            raise ImportError(
                "None of the installed readers opens this file. If it is from Curry, MNE needs "
                "the package curryreader. Run: pip install curryreader"
            ) from error
        raise


def _open_fif(path: Path, options: dict[str, Any]) -> Instance:
    try:
        return mne.io.read_raw_fif(path, **{"allow_maxshield": True} | options)
    except ValueError as error:
        if not str(error).startswith("No raw data"):
            raise
    try:
        # Projectors stay as they were saved.
        return mne.read_epochs(path, **{"proj": False} | options)
    except ValueError as error:
        if str(error).startswith("Could not find"):
            raise Unsuitable(
                "The file holds neither continuous data nor epochs. Give the recording that it was "
                "made from."
            ) from error
        raise


def _open_edf(path: Path, options: dict[str, Any]) -> Instance:
    with caught_warnings() as warned:
        raw = mne.io.read_raw(path, **options)
    has_pauses = edf.mark_pauses(raw, path, options.get("encoding", "utf8"))
    for line in warned:
        # The annotations that MNE found to lie past the end are back.
        if not (has_pauses and line.startswith(("Omitted", "Limited"))):
            warnings.warn(line, RuntimeWarning, stacklevel=1)
    return raw
