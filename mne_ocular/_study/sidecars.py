"""The sidecars of a cleaned recording: the source's own, made true of the new file."""

import json
import math
import re
from pathlib import Path, PurePosixPath
from typing import Any

import mne
from mne.io.constants import FIFF

from .brainvision import ELECTRODES
from .header import Header, Stored
from .sources import Source, read_json
from .tables import MISSING, in_utf8, read_rows

# The name by which a derivative's BIDS URIs point into the study that it was made from.
SOURCE_LINK = "raw"
_BIDS_TYPES = {"stim": "TRIG", "temperature": "TEMP"} | {
    kind: kind.upper()
    for kind in ("eeg", "eog", "ecg", "emg", "resp", "gsr", "seeg", "ecog", "dbs")
}
_FIF_UNITS = {FIFF.FIFF_UNIT_V: "V", FIFF.FIFF_UNIT_T: "T", FIFF.FIFF_UNIT_T_M: "T/m"}
_PREFIXED = re.compile(r"[fpnuµμm]?(V|T|T/[cm]?m)")
# A sidecar's sampling rate that is off by less than this share is only rounded.
_ROUNDING = 1e-3


def as_json(content: dict[str, Any]) -> str:
    """Return the text of a JSON file."""
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def source_uri(relative: str | PurePosixPath) -> str:
    """Return the BIDS URI of a file in the source study."""
    return f"bids:{SOURCE_LINK}:{relative}"


def channel_rows(source: Source, raw: mne.io.BaseRaw, header: Header) -> list[dict[str, str]]:
    """Return the source's table of channels at the new rate, or for EEG, what its file said."""
    if table := source.table("channels"):
        rows = read_rows(table)
        for row in rows:
            if row.get("sampling_frequency", MISSING) != MISSING:
                row["sampling_frequency"] = str(raw.info["sfreq"])
        return rows
    if source.datatype == "meg":
        return []  # FIF holds all of it.
    rows = []
    for ch, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        name = ch["ch_name"]
        unit = header.channels.get(name, Stored()).unit
        if kind == "stim":  # MNE-BIDS gives it volts, unless the table says otherwise.
            unit = "arbitrary" if ch["unit"] == FIFF.FIFF_UNIT_NONE else MISSING
        status = "bad" if name in raw.info["bads"] else "good"
        bids_type = _BIDS_TYPES.get(kind, "MISC")
        rows.append({"name": name, "type": bids_type, "units": unit, "status": status})
    return rows


def voltages(rows: list[dict[str, str]]) -> list[str]:
    """Return the channels that a table gives in volts or a part of a volt."""
    return [row.get("name", "") for row in rows if row.get("units", MISSING).endswith("V")]


def restate_for_brainvision(
    rows: list[dict[str, str]], raw: mne.io.BaseRaw, stored: dict[str, Stored]
) -> None:
    """Change the voltages in a table of channels to the units written. The others are as stored."""
    electrodes = {
        raw.ch_names[k]
        for k in mne.pick_types(raw.info, **dict.fromkeys(ELECTRODES, True), exclude=())
    }
    for row in rows:
        name = row.get("name", "")
        if "units" in row and name in stored:
            unit = stored[name].unit
            if row["units"].endswith("V") or name in electrodes and unit.endswith("V"):
                row["units"] = unit


def restate_for_fif(rows: list[dict[str, str]], raw: mne.io.BaseRaw) -> None:
    """Change the units in a table of channels to those of FIF, which have no prefix."""
    units = {ch["ch_name"]: _FIF_UNITS.get(ch["unit"]) for ch in raw.info["chs"]}
    for row in rows:
        if declared := _PREFIXED.fullmatch(row.get("units", MISSING)):
            row["units"] = units.get(row.get("name", "")) or re.sub("/.*", "/m", declared[1])


def geometry_files(source: Source) -> dict[Path, bytes]:
    """Return the content of the files with the sensors' places, by their path in the study."""
    files = {}
    # A head shape's acq says how it was digitised, not which recording it belongs to.
    for file in {*source.geometry(), *source.sidecars("headshape.pos", free=["acq", "space"])}:
        content = file.read_bytes() if file.suffix == ".pos" else in_utf8(file)
        if file.name.endswith("coordsystem.json"):
            frames = read_json(file)
            if source.datatype == "meg" and source.path.suffix != ".fif":
                # MNE has moved the sensors into the frame of FIF files.
                frames |= {"MEGCoordinateSystem": "ElektaNeuromag", "MEGCoordinateUnits": "m"}
                frames.pop("MEGCoordinateSystemDescription", None)
            content = as_json(_pointing_back(frames, source)).encode()
        files[file.relative_to(source.root)] = content
    return files


def recording_sidecar(source: Source, sfreq: float, record: dict[str, Any]) -> dict[str, Any]:
    """Return the JSON sidecar of the cleaned data."""
    files = [file.relative_to(source.root).as_posix() for file in source.data_files()]
    metadata = _pointing_back(source.metadata(source.datatype), source)
    # MNE brings all channels of an EDF file to the highest of their rates.
    rate = metadata.get("SamplingFrequency")
    if not isinstance(rate, int | float) or not math.isclose(rate, sfreq, rel_tol=_ROUNDING):
        metadata["SamplingFrequency"] = sfreq
    return metadata | {
        "Description": f"Blinks and eye movements removed by mne_ocular ({record['Method']}).",
        "Sources": [source_uri(file) for file in files],
        "OcularRemoval": record,
    }


def _pointing_back(metadata: dict[str, Any], source: Source) -> dict[str, Any]:
    """Return the metadata, with their paths to other files turned into the source's."""
    bases = {"AssociatedEmptyRoom": "", "IntendedFor": f"{source.relative.parts[0]}/"}

    def turned(value: Any, base: str) -> Any:
        if isinstance(value, list):
            return [turned(item, base) for item in value]
        if not isinstance(value, str) or value == MISSING:
            return value
        if value.startswith("bids::"):
            return source_uri(value.removeprefix("bids::"))
        return value if value.startswith("bids:") else source_uri(base + value.lstrip("/"))

    return {
        key: turned(value, bases[key]) if key in bases else value for key, value in metadata.items()
    }
