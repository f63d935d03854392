"""Match the blinks of annotate_ocular, one to one, with those that the data's authors marked.

Run as ``python benchmarks/marks.py``. No network was trained on these recordings.
"""

import json
from collections.abc import Iterator

import mne
import numpy as np
from common import data_dir
from scipy.optimize import linear_sum_assignment

import mne_ocular as mo


def spans(annotations: mne.Annotations, label: str) -> np.ndarray:
    """Return the start and end of each annotation with that label, shape (n, 2)."""
    own = annotations[annotations.description == label]
    return np.c_[own.onset, own.onset + own.duration]


def recordings() -> Iterator[tuple[str, mne.io.BaseRaw, np.ndarray, np.ndarray]]:
    """Yield each recording without its marks, the marked blinks, and spans marked as muscle."""
    for name in ("biosemi", "unnamed"):
        raw = mne.io.read_raw(data_dir() / "labelled" / f"{name}_raw.fif.gz")
        marked = spans(raw.annotations, "label_blink") - raw.first_time
        yield name, raw.set_annotations(None), marked, np.empty((0, 2))
    for name, row in json.loads((data_dir() / "clinic" / "index.json").read_text()).items():
        if "marked" in row:
            raw = mne.io.read_raw(data_dir() / "clinic" / f"{name}_raw.fif.gz")
            both = (
                np.reshape(row[key], (-1, 2)) / raw.info["sfreq"] for key in ("marked", "unsure")
            )
            yield name, raw.set_annotations(None), *both


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return which of the first spans overlap which of the second."""
    return (first[:, :1] < second[:, 1]) & (second[:, 0] < first[:, 1:])


def main() -> None:
    """Print the counts for each recording, and the precision and recall of all."""
    mne.set_log_level("error")
    counts = []
    for name, raw, marked, muscle in recordings():
        found = spans(raw.set_annotations(mo.annotate_ocular(raw)).annotations, "blink")
        found -= raw.first_time
        near = overlap(found, marked)
        rows, columns = linear_sum_assignment(near, maximize=True)
        extra = np.delete(found, rows[near[rows, columns]], axis=0)
        hidden = overlap(extra, muscle).any(axis=1).sum()
        counts.append([len(marked), len(found) - len(extra), len(extra), hidden])
        print(
            "{}: {} marked, {} of them found, {} more, {} of those in muscle".format(
                name, *counts[-1]
            )
        )
    marked, matched, extra, hidden = np.sum(counts, axis=0)
    print(f"Recall {matched / marked:.3f}, precision {matched / (matched + extra):.3f}")
    print(
        f"Precision outside the spans marked as muscle {matched / (matched + extra - hidden):.3f}"
    )


if __name__ == "__main__":
    main()
