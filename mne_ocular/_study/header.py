"""What a recording's data file says by itself, before its sidecars override it."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import mne

from .._api.reading import edf
from .._core.log import caught_warnings
from .._core.positions import has_position, positions
from .._core.typing import FloatArray
from .tables import MISSING, decoded

MICROVOLTS = "µV"
# The only units that MNE converts when it reads EDF or BDF.
_EDF_SCALES = {MICROVOLTS: 1e-6, "mV": 1e-3}


@dataclass(frozen=True)
class Stored:
    """How a channel is stored.

    Attributes
    ----------
    unit : str
        The unit that the file names.
    scale : float
        What MNE multiplies a value in that unit by.
    reference : str
        The reference electrode, if the file names one.
    """

    unit: str = MISSING
    scale: float = 1.0
    reference: str = ""


@dataclass(frozen=True)
class Header:
    """The parts of a data file that ``read_raw_bids`` replaces or does not return.

    Attributes
    ----------
    markers : mne.Annotations
        The file's own annotations, in seconds from its first sample.
    positions : dict of ndarray
        The positions of the channels that have one, in metres in the head frame.
    channels : dict of Stored
        How each channel of an EEG file is stored.
    comment : str
        The free text of a BrainVision header, which has the impedances.
    """

    markers: mne.Annotations = field(default_factory=lambda: mne.Annotations([], [], []))
    positions: dict[str, FloatArray] = field(default_factory=dict)
    channels: dict[str, Stored] = field(default_factory=dict)
    comment: str = ""


def read_header(path: Path) -> Header:
    """Return what the file holds besides its samples."""
    kind = path.suffix.lower()
    if kind not in (".vhdr", ".edf", ".bdf", ".set", ".fif", ".ds"):
        return Header()  # KIT and 4D files have no markers.
    options = {"allow_maxshield": "yes"} if kind == ".fif" else {}
    with caught_warnings():  # They were reported when the recording was read.
        raw = mne.io.read_raw(path, verbose="error", **options)
    placed = zip(raw.ch_names, positions(raw.info), has_position(raw.info), strict=True)
    channels, comment = {}, ""
    if kind == ".vhdr":
        settings, _, comment = decoded(path.read_bytes()).partition("[Comment]")
        channels = _brainvision_channels(settings, raw.info)
    elif kind == ".set":
        channels = dict.fromkeys(raw.ch_names, Stored(MICROVOLTS, 1e-6))
    elif kind in (".edf", ".bdf"):
        channels = _edf_channels(path, raw.info)
    places = {name: place for name, place, known in placed if known}
    return Header(from_first_sample(raw), places, channels, comment.strip())


def from_first_sample(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return a recording's annotations, with onsets that count from its first sample."""
    own = raw.annotations
    onsets = own.onset - raw.first_time
    return mne.Annotations(
        onsets, own.duration, own.description, ch_names=own.ch_names, extras=own.extras
    )


def _brainvision_channels(settings: str, info: mne.Info) -> dict[str, Stored]:
    section = settings.partition("[Channel Infos]")[2].partition("\n[")[0]
    entries = dict(re.findall(r"^Ch(\d+)\s*=(.*)$", section, re.MULTILINE | re.IGNORECASE))
    channels = {}
    for number, ch in enumerate(info["chs"], 1):
        _, reference, _, unit, *_ = (entries.get(str(number), "").strip() + ",,,").split(",")
        unit = _spelled(unit.replace("\xc2", "")) or MICROVOLTS
        channels[ch["ch_name"]] = Stored(unit, ch["range"], reference)
    return channels


def _edf_channels(path: Path, info: mne.Info) -> dict[str, Stored]:
    header = edf.read_header(path)
    labels, units = ([text.strip(" \0") for text in each] for each in (header.labels, header.units))
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    return {
        name: Stored(unit or MISSING, _EDF_SCALES.get(unit, 1.0))
        for name, unit in zip(labels, map(_spelled, units), strict=True)
        if types.get(name, "stim") != "stim"
    }


def _spelled(unit: str) -> str:
    """Return a unit with the micro sign that BrainVision and BIDS use."""
    return re.sub("^[uμ](?=[VS]$)", "µ", unit)
