"""Time and peak memory of ``mne-ocular clean`` on long recordings, each as a whole process.

It needs Linux or macOS, and 8 GB in the folder for temporary files.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import mne
from common import Row

import mne_ocular as mo

# Seconds that are simulated. A longer recording repeats them.
SIMULATED = 600
MNE = """
import sys, mne
raw = mne.io.read_raw(sys.argv[1], preload=True)
raw.filter(1, 40).save(sys.argv[2], fmt=sys.argv[3])
"""
# A process inherits its parent's peak memory, so a small one starts each that is measured.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print([seconds, usage.ru_utime + usage.ru_stime, peak / 1e6])
"""


class Cost(NamedTuple):
    """Seconds on the clock, seconds of processor time, and peak resident megabytes."""

    seconds: float
    cpu: float
    peak: float


def rows() -> Iterator[Row]:
    """Yield the figures of an hour, and then those of a night."""
    yield from hour()
    yield from night()


def hour() -> Iterator[Row]:
    """Yield the cost of an hour of 64 EEG channels at 500 Hz, beside that of MNE's filter."""
    with TemporaryDirectory() as folder:
        file = _recording(Path(folder), "biosemi64", 500, hours=1)
        for method, fmt in (("auto", "double"), ("auto", "single"), ("spatial", "double")):
            theirs, ours = _filtered(file, fmt), _cleaned(file, method, fmt)
            name = f"1 h, 64 channels, {method}, {fmt}"
            yield from _ratios(f"{name}: clean / MNE's read, filter and save", ours, theirs, "<= 2")
            yield Row(f"{name}: peak memory in MB", ours.peak, "< 700")
        yield Row("1 h, 64 channels: MNE's peak memory in MB", theirs.peak)


def night() -> Iterator[Row]:
    """Yield the cost of eight hours of 32 EEG channels at 250 Hz, beside that of one hour."""
    with TemporaryDirectory() as folder:
        files = [_recording(Path(folder), "biosemi32", 250, hours) for hours in (1, 8)]
        for method in ("auto", "spatial"):
            one, eight = (_cleaned(file, method, "double") for file in files)
            yield from _ratios(f"32 channels, {method}: 8 h / 1 h", eight, one, "<= 8")
            yield Row(f"8 h, 32 channels, {method}: peak memory in MB", eight.peak, "< 1500")


def _ratios(name: str, first: Cost, second: Cost, target: str) -> Iterator[Row]:
    yield Row(name, first.seconds / second.seconds, target)
    yield Row("    the same in processor time", first.cpu / second.cpu)


def _recording(folder: Path, montage: str, sfreq: float, hours: int) -> Path:
    """Write simulated EEG, with two EOG channels and a trigger, in single precision."""
    raw, _ = mo.simulate_recording(montage=montage, duration=SIMULATED, sfreq=sfreq, rng=0)
    (part,) = raw.save(folder / "part_raw.fif", overwrite=True)
    whole = mne.concatenate_raws([mne.io.read_raw(part) for _ in range(hours * 3600 // SIMULATED)])
    return whole.set_annotations(None).save(folder / f"{hours}h_raw.fif")[0]


def _cleaned(file: Path, method: str, fmt: str) -> Cost:
    with TemporaryDirectory() as out:
        flags = ["--method", method, "--fmt", fmt, "--out", out]
        return _cost("-m", "mne_ocular", "clean", file, *flags)


def _filtered(file: Path, fmt: str) -> Cost:
    with TemporaryDirectory() as out:
        return _cost("-c", MNE, file, Path(out, "filtered_raw.fif"), fmt)


def _cost(*arguments: str | Path) -> Cost:
    command = [sys.executable, "-c", MEASURE, sys.executable, *arguments]
    return Cost(*json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
