"""Which recordings can be read in blocks from their files."""

from pathlib import Path

import mne

# The files of samples of FIF, EDF, BDF, BrainVision, EEGLAB, CTF and KIT. A compressed file is not
# among them, since every read would unpack it from its start.
_RANDOM_ACCESS = (".fif", ".edf", ".bdf", ".eeg", ".fdt", ".meg4", ".con", ".sqd")
# An EDF header has a fixed part that ends with the number of signals, and then each field for all
# signals in turn. These are the bytes of that part, of a label, and of a count of samples, and the
# bytes per signal before the counts.
_EDF_FIXED, _EDF_LABEL, _EDF_COUNT, _EDF_BEFORE_COUNTS = 256, 16, 8, 216


def reads_in_blocks(raw: mne.io.BaseRaw) -> bool:
    """Return whether any span of a Raw can be read quickly, and is then what loading would give."""
    files = [] if raw.preload else [file for file in raw.filenames if file is not None]
    return all(file.suffix.lower() in _RANDOM_ACCESS and not _is_resampled(file) for file in files)


def _is_resampled(path: Path) -> bool:
    """Return whether the signals have several rates. MNE then resamples each span on its own."""
    if path.suffix.lower() not in (".edf", ".bdf"):
        return False
    with path.open("rb") as file:
        n_signals = int(file.read(_EDF_FIXED)[-4:].partition(b"\0")[0])
        labels = [file.read(_EDF_LABEL) for _ in range(n_signals)]
        file.seek(_EDF_FIXED + n_signals * _EDF_BEFORE_COUNTS)
        counts = [file.read(_EDF_COUNT).strip(b" \0") for _ in range(n_signals)]
    pairs = zip(labels, counts, strict=True)
    return len({count for label, count in pairs if b"DF Annotations" not in label}) > 1
