"""Very large arrays in temporary files, of which only the part in use takes memory.

Even downsampled, a whole night is hundreds of megabytes, and a cleaning needs several such arrays.
These are ordinary NumPy arrays that give the same results as those in memory.
"""

import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from math import prod
from tempfile import TemporaryFile
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike

from .typing import BoolArray, FloatArray

# Bytes from which an array goes to a file. A cleaning holds about six such arrays at once, so
# smaller ones together take little more than Python does with MNE.
LARGE = 50_000_000
# The files' mappings, or None where no files may be made.
_MAPPED: ContextVar[WeakSet[mmap.mmap] | None] = ContextVar("mapped", default=None)


@contextmanager
def allowed() -> Iterator[None]:
    """Let large arrays go to temporary files. Each file is deleted with its array."""
    token = _MAPPED.set(WeakSet())
    try:
        yield
    finally:
        _MAPPED.reset(token)


def zeros(shape: tuple[int, ...], dtype: DTypeLike) -> FloatArray:
    """Return an array of zeros: in a file if it is large and there is room, or else in memory."""
    mapped, size = _MAPPED.get(), prod(shape) * np.dtype(dtype).itemsize
    # Without reserving the space, a full disk would kill the process at some later write.
    if mapped is not None and size >= LARGE and hasattr(os, "posix_fallocate"):
        with suppress(OSError), TemporaryFile(prefix="mne-ocular-") as file:
            os.posix_fallocate(file.fileno(), 0, size)
            mapped.add(mapping := mmap.mmap(file.fileno(), size))
            return np.frombuffer(mapping, dtype).reshape(shape)
    return np.zeros(shape, dtype)


def stacked(*parts: FloatArray) -> FloatArray:
    """Return a new array with the rows of all parts, as `zeros` places it."""
    if not _MAPPED.get():
        return np.concatenate(parts)
    out = zeros((sum(map(len, parts)), *parts[0].shape[1:]), np.result_type(*parts))
    for k, row in enumerate(row for part in parts for row in part):
        out[k] = row
        release()
    return out


def rows(x: FloatArray, kept: BoolArray) -> FloatArray:
    """Return ``x[kept]``, as `zeros` places it."""
    return stacked(x[:0], *(x[k : k + 1] for k in np.flatnonzero(kept)))


def release() -> None:
    """Give back the memory that the arrays in files take. They are read again when used."""
    for mapping in _MAPPED.get() or ():
        mapping.madvise(mmap.MADV_DONTNEED)
