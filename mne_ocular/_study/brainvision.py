"""Writing EEG in BrainVision format, which BIDS allows and which holds floats.

pybv writes the required fields. It takes the samples only all at once, and has no arguments for
positions, filters or most types of marker, so these are added to its files.
"""

import re
import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from mne.io.constants import FIFF

from .._core.progress import tracked
from .._core.signal import blocks
from .._core.typing import FloatArray
from .header import MICROVOLTS, Header, Stored
from .tables import MISSING

ELECTRODES = ("eeg", "eog", "ecg", "emg")
# The units that MNE converts when it reads BrainVision.
_SCALES = {"V": 1.0, "mV": 1e-3, MICROVOLTS: 1e-6, "nV": 1e-9, "µS": 1e-6}
# MNE would prefer the table under this heading to the one that is written here.
_SOFTWARE_FILTERS = "S o f t w a r e  F i l t e r s"


def storage(raw: mne.io.BaseRaw, header: Header, voltages: Collection[str]) -> dict[str, Stored]:
    """Return how to store each channel: electrodes and other voltages in microvolts.

    Other channels keep the numbers of the source file. So do trigger codes, which scaling would
    round.
    """
    stored = {}
    for ch, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        name = ch["ch_name"]
        source = header.channels.get(name, Stored())
        is_voltage = kind in ELECTRODES or name in voltages and kind != "stim"
        if is_voltage and ch["unit"] == FIFF.FIFF_UNIT_V:
            source = replace(source, unit=MICROVOLTS, scale=_SCALES[MICROVOLTS])
        elif _SCALES.get(source.unit, 1.0) != source.scale or "," in source.unit:
            # Under the source's unit, MNE would read other values than it read from the source.
            source = replace(source, unit=MISSING, scale=1.0)
        stored[name] = source
    return stored


def write_brainvision(
    raw: mne.io.BaseRaw, path: Path, header: Header, markers: mne.Annotations
) -> None:
    """Write the header at the path, and the data and markers beside it."""
    import pybv

    stored = [header.channels[name] for name in raw.ch_names]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported (non-)?voltage units")
        pybv.write_brainvision(
            data=np.zeros((len(stored), 1)),
            sfreq=raw.info["sfreq"],
            ch_names=raw.ch_names,
            fname_base=path.stem,
            folder_out=path.parent,
            resolution=1.0,
            unit=[each.unit for each in stored],
            fmt="binary_float32",
        )
    _write_samples(raw, path.with_suffix(".eeg"), stored)
    settings = re.sub(
        r"(?m)^Ch(\d+)=[^,]*,",
        lambda entry: entry[0] + stored[int(entry[1]) - 1].reference,
        path.read_text(encoding="utf-8").rpartition("[Comment]")[0],
    )
    lines = [*_coordinates(raw.ch_names, header.positions), "[Comment]", ""]
    lines += _filters(raw.info, stored)
    if header.comment:
        comment = header.comment.replace(_SOFTWARE_FILTERS, "Software filters")
        lines += ["The source file has this comment:", "", *comment.splitlines()]
    path.write_text(settings + "\n".join(lines) + "\n", encoding="utf-8")
    with path.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
        file.writelines(f"Mk{k}={entry}\n" for k, entry in enumerate(_markers(raw, markers), 1))


def _write_samples(raw: mne.io.BaseRaw, path: Path, stored: list[Stored]) -> None:
    """Write the samples in blocks, as multiplexed 32-bit floats in each channel's unit."""
    scales = np.array([[each.scale] for each in stored])
    with path.open("wb") as file:
        for start, stop in tracked([*blocks(slice(0, raw.n_times), len(stored))], "Writing"):
            with np.errstate(over="ignore"):
                samples = (raw.get_data(None, start, stop) / scales).T.astype("<f4", order="C")
            if (infinite := np.isinf(samples).any(axis=0)).any():
                raise ValueError(
                    f"{raw.ch_names[infinite.argmax()]!r} has values that are infinite or too "
                    "large for BrainVision. Use 'mne-ocular clean', which writes FIF."
                )
            file.write(samples.data)


def _coordinates(names: list[str], positions: dict[str, FloatArray]) -> list[str]:
    """Return the section with each radius in millimetres, polar angle and azimuth in degrees."""
    if not positions.keys() & set(names):
        return []
    lines = ["[Coordinates]"]
    for number, name in enumerate(names, 1):
        x, y, z = 1e3 * positions.get(name, np.zeros(3))  # Zeros mean that it is unknown.
        theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        lines.append(f"Ch{number}={np.linalg.norm([x, y, z]):.9f},{theta:.9f},{phi:.9f}")
    return [*lines, ""]


def _filters(info: mne.Info, stored: list[Stored]) -> list[str]:
    """Return the table from which MNE reads the pass band, unless the data are unfiltered."""
    if not info["highpass"] and info["lowpass"] == info["sfreq"] / 2:
        return []
    lines = ["Channels", "--------"]
    lines.append("#  Name  Phys. Chn.  Resolution / Unit  Low Cutoff [Hz]  High Cutoff [Hz]")
    band = f"{info['highpass'] or 'DC'}  {info['lowpass']}"
    for number, (name, each) in enumerate(zip(info.ch_names, stored, strict=True), 1):
        # MNE counts the words of a name, and a space at either end as one more.
        label = re.sub(r"^(?=\s)|(?<=\s)$", "_", name)
        lines.append(f"{number}  {label}  {number}  1 {''.join(each.unit.split())}  {band}")
    return [*lines, ""]


def _markers(raw: mne.io.BaseRaw, markers: mne.Annotations) -> list[str]:
    """Return the entries of the marker file. The first opens the recording, and has its date."""
    date, sfreq = raw.info["meas_date"], raw.info["sfreq"]
    entries = ["New Segment,,1,1,0" + (f",{date.year:04}{date:%m%d%H%M%S%f}" if date else "")]
    starts = np.rint(markers.onset * sfreq).clip(0, raw.n_times - 1)
    lengths = np.minimum(np.rint(markers.duration * sfreq), raw.n_times - starts)
    for start, length, text, names in zip(
        starts, lengths, markers.description, markers.ch_names, strict=True
    ):
        # MNE reads a marker as its type, a slash and its description.
        text = " ".join(text.splitlines()).replace(",", r"\1")
        kind, label = text.split("/", 1) if "/" in text else ("Comment", text)
        numbers = [raw.ch_names.index(name) + 1 for name in names] or [0]
        entries += [f"{kind},{label},{start + 1:.0f},{length:.0f},{number}" for number in numbers]
    return entries
