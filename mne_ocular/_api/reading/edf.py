"""What MNE does not take from an EDF or BDF file: its pauses, and the less common units."""

import re
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .channels import VOLTAGES, volts_in
from .contents import Mark, annotate

ENDINGS = (".edf", ".bdf")
# The header has a fixed part, and then each of these fields for all signals in turn.
_FIXED = 256  # bytes
_FIELDS = {"label": 16, "sensor": 80, "unit": 8, "ranges": 32, "filter": 80, "count": 8}
# The volts in the units that MNE knows. It takes any other for volts.
_KNOWN_TO_MNE = {"uV": 1e-6, "\xb5V": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
# A list of annotations in EDF+: an onset, perhaps a duration, and texts.
_ANNOTATIONS = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


@dataclass(frozen=True)
class EdfHeader:
    """The layout of a file's records, and each signal's label, unit and bytes in a record."""

    may_pause: bool
    n_records: int  # -1 if the recorder did not know
    record_seconds: float
    labels: list[str]
    units: list[str]
    sizes: list[int]


def read_header(path: Path) -> EdfHeader:
    """Return the header of a file that MNE has opened, with its text as MNE has it."""
    with path.open("rb") as file:
        fixed = file.read(_FIXED)
        signals = range(int(_number(fixed[252:])))
        fields = {name: [file.read(n).strip() for _ in signals] for name, n in _FIELDS.items()}
    sample_size = 3 if path.suffix.lower() == ".bdf" else 2
    return EdfHeader(
        may_pause=fixed[192:].startswith((b"EDF+D", b"BDF+D")),
        n_records=int(_number(fixed[236:244])),
        record_seconds=_number(fixed[244:252]),
        labels=[label.decode("latin-1") for label in fields["label"]],
        units=[unit.decode("latin-1") for unit in fields["unit"]],
        sizes=[int(_number(count)) * sample_size for count in fields["count"]],
    )


def _number(field: bytes) -> float:
    return float(field.partition(b"\0")[0])


def stated_units(header: EdfHeader, ch_names: list[str]) -> list[str]:
    """Return the unit of each channel. MNE numbers repeated labels, and can cut off their types."""
    units = dict(zip(header.labels, header.units, strict=True))
    units = {label.partition(" ")[2]: unit for label, unit in units.items()} | units
    return [units.get(name, units.get(name.rpartition("-")[0], "")) for name in ch_names]


def plain_unit(unit: str) -> str:
    """Return a unit without padding, and with "u" for the ways in which a mu is encoded."""
    return re.sub("^(\xc2\xb5|\xce\xbc|\x83\xca|\xe6)", "u", unit.strip(" \0"))


def scale_to_volts(raw: mne.io.BaseRaw, units: list[str], given: str | None) -> None:
    """Scale the voltages that MNE left in another unit. ``given`` stands in for unknown units."""
    for index, (kind, unit) in enumerate(zip(raw.get_channel_types(), units, strict=True)):
        volts = volts_in(plain_unit(unit)) or volts_in(given) or 1.0
        if kind in VOLTAGES and (factor := volts / _KNOWN_TO_MNE.get(unit, 1.0)) != 1:
            raw.load_data(verbose=False)
            raw[index] = raw.get_data([index]) * factor


def mark_pauses(raw: mne.io.BaseRaw, path: Path, encoding: str) -> bool:
    """Annotate each pause, and move later annotations to their samples. Return if there was one.

    MNE joins the records of a discontinuous file, but leaves its annotations on the clock.
    """
    header = read_header(path)
    signals = [k for k, label in enumerate(header.labels) if label.endswith("DF Annotations")]
    if not header.may_pause or not signals:
        return False
    seconds, edges = header.record_seconds, np.cumsum([0, *header.sizes])
    n_records = round(raw.n_times / raw.info["sfreq"] / seconds)
    starts, found = np.empty(n_records), []
    with path.open("rb") as file:
        for record in range(n_records):
            lists = []
            for k in signals:
                file.seek(_FIXED * len(edges) + record * edges[-1] + edges[k])
                lists += _ANNOTATIONS.findall(file.read(header.sizes[k]))
            # A record's first list tells when the record began.
            starts[record] = float(lists[0][0]) if lists else np.nan
            found += lists
    pauses, half_sample = np.diff(starts) - seconds, 0.5 / raw.info["sfreq"]
    if not (pauses > -half_sample).all():
        raise ValueError("the records of this discontinuous file lack times, or are out of order")
    if not (pauses > half_sample).any():
        return False
    # The time in the joined samples stands still during a pause.
    clock = np.maximum.accumulate(np.c_[starts, starts + seconds].ravel())
    joined = (np.arange(n_records)[:, np.newaxis] + [0, 1]).ravel() * seconds
    marks: list[Mark] = []
    for onset, duration, texts in found:
        for text in filter(None, texts.split(b"\x14")):
            span = float(onset), float(onset) + float(duration or 0)
            first, last = np.interp(span, clock, joined)
            marks.append((first, last - first, text.decode(encoding)))
    annotate(raw, marks, (np.flatnonzero(pauses > half_sample) + 1) * seconds)
    return True
