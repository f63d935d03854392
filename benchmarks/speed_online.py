"""Speed of the online methods in chunks of 20 ms.

For some of the online methods alone: OMP_NUM_THREADS=1 python benchmarks/speed_online.py auto
"""

import sys
from collections.abc import Iterator
from time import process_time

import mne
import numpy as np
from common import Row

import mne_ocular as mo

CHUNK = 0.02
# method: its simulated recording, and how many times real time it must run at
STREAMS = {
    "auto": ({"kind": "meg306", "sfreq": 1000}, 20),
    "spatial": ({"kind": "meg306", "sfreq": 1000}, 20),
    "sliding_regression": ({"kind": "eeg", "montage": "biosemi128", "sfreq": 500}, 100),
    "rest": ({"kind": "eeg", "montage": "biosemi64", "sfreq": 500}, 10),
}


def chunk_times(cleaner: mo.OnlineCleaner, data: np.ndarray) -> np.ndarray:
    """Return the CPU seconds of each chunk, so that other programs count little.

    The steps of a fit run in a second thread while the caller waits. The CPU time of the calling
    thread alone would miss them, so that of the process is taken.
    """
    length, times = round(CHUNK * cleaner.info["sfreq"]), []
    for start in range(0, data.shape[1], length):
        chunk = data[:, start : start + length].copy()
        began = process_time()
        cleaner.process(chunk)
        times.append(process_time() - began)
    return np.array(times)


def stream_rows(method: str) -> Iterator[Row]:
    """Yield the speed from a cold start, which includes all learning, and after a calibration."""
    recording, target = STREAMS[method]
    raw, _ = mo.simulate_recording(**recording, duration=100)
    data, slowest = raw.get_data(), "<= 1" if method in ("auto", "spatial") else ""
    for start in ("cold", "calibrated"):
        cleaner = mo.OnlineCleaner(raw.info, method)
        if start == "calibrated":
            cleaner.fit(raw)
        times = chunk_times(cleaner, data)
        name = f"online {method}, {len(cleaner.ch_names)} at {raw.info['sfreq']:g} Hz, {start}"
        yield Row(f"{name}: times real time", CHUNK / times.mean(), f">= {target}")
        yield Row(f"{name}: 99th percentile / chunk", np.percentile(times, 99) / CHUNK, "<= 1")
        yield Row(f"{name}: slowest / chunk", times.max() / CHUNK, slowest)


def rows() -> Iterator[Row]:
    """Yield every row."""
    with mne.use_log_level("ERROR"):
        for method in STREAMS:
            yield from stream_rows(method)


if __name__ == "__main__":
    with mne.use_log_level("ERROR"):
        for method in sys.argv[1:] or STREAMS:
            for row in stream_rows(method):
                print(f"{row.name:<72} {row.value:>9.3g}", flush=True)
