"""What the benchmarks share: the recordings, and timing."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter


@dataclass(frozen=True)
class Row:
    """A measured ratio beside its target, such as ``Row("auto / filter", 0.8, "<= 1")``."""

    name: str
    value: float
    target: str = ""


def data_dir() -> Path:
    """Return the folder of real recordings."""
    folder = os.environ.get("MNE_OCULAR_DATA")
    if not folder or not Path(folder).is_dir():
        sys.exit("This benchmark needs real recordings: set MNE_OCULAR_DATA to their folder.")
    return Path(folder).resolve()


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        function()
        times.append(perf_counter() - start)
    return min(times)
