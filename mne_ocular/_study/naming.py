"""Names for output that differ wherever the inputs do."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import mne

_ENDING = re.compile(r"([-_](raw|epo))?\.[^.]+(\.gz)?$", re.IGNORECASE)
# The name of a FIF file that may be a further part, as Neuromag or BIDS has it.
_PART = re.compile(r"(-\d+|_split-\d+_.*)\.fif(\.gz)?$", re.IGNORECASE)
# Bytes at the end of a file of epochs, within which MNE puts the name of the next part.
_TAIL = 4096


def distinct_files(paths: Sequence[Path]) -> list[Path]:
    """Return the paths, without those that repeat an earlier one or are a further part of one."""
    first: dict[str, Path] = {}
    for path in paths:
        first.setdefault(os.path.realpath(path), path)
    maybe_parts = [path for path in first.values() if _PART.search(path.name)]
    for path in list(first.values()):
        beside = [each for each in maybe_parts if each.parent == path.parent and each != path]
        if beside and path.name.lower().endswith((".fif", ".fif.gz")):
            for part in _further_parts(path, beside):
                first.pop(os.path.realpath(part), None)
    return list(first.values())


def _further_parts(path: Path, candidates: list[Path]) -> list[Path]:
    """Return files in which a FIF file goes on. Their names alone do not tell."""
    with suppress(Exception):  # What is wrong with a file is told when it is cleaned.
        return list(mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error").filenames[1:])
    with suppress(OSError), path.open("rb") as file:  # MNE does not list the parts of epochs.
        file.seek(max(path.stat().st_size - _TAIL, 0))
        tail = file.read()
        names = {each: each.name.encode("latin-1", "xmlcharrefreplace") for each in candidates}
        # A tag's content follows the word that says that the next tag comes straight after it.
        return [each for each, name in names.items() if bytes(4) + name in tail]
    return []


def output_stems(paths: Sequence[Path]) -> list[str]:
    """Return a stem for each file's output: its own, and as much of its path as tells it apart.

    Stems that differ only in letter case count as alike, as they do on macOS and Windows.
    """
    paths = [Path(os.path.abspath(path)) for path in paths]
    stems = [_ENDING.sub("", path.name) or "recording" for path in paths]
    for group in _alike(stems):
        folders = [paths[index].parent.parts[1:] for index in group]
        for index, prefix in zip(group, _telling_parts(folders), strict=True):
            stems[index] = "_".join([*prefix, stems[index]])
    for group in _alike(stems):
        for index in group:
            ending = _ENDING.search(paths[index].name)
            stems[index] += re.sub(r"[-_.]+", "_", ending[0]) if ending else ""
    while groups := _alike(stems):
        for number, index in enumerate(groups[0], 1):
            stems[index] += f"_{number}"
    return stems


def _alike(stems: list[str]) -> list[list[int]]:
    """Return the indices of each set of stems that are alike."""
    folded = [stem.casefold() for stem in stems]
    return [
        [index for index, stem in enumerate(folded) if stem == repeated]
        for repeated, count in Counter(folded).items()
        if count > 1
    ]


def _telling_parts(folders: list[tuple[str, ...]]) -> list[list[str]]:
    """Return the parts of each folder that not all of them have."""
    shared = set(folders[0]).intersection(*folders)
    return [[part for part in folder if part not in shared] for folder in folders]
