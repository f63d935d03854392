"""Folders that several runs share, and temporary ones that a killed run may leave behind."""

import errno
import os
import shutil
import socket
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# A full disk, a full quota, and a limit on the size of a file.
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_TEMPORARY_PREFIX = "mne-ocular-tmp-"
# Seconds. A folder whose lock cannot be seen from here is abandoned once it is older than any run.
_LONGEST_RUN = 24 * 3600
# Bytes. A folder without room for these is full: the files that we put there are smaller.
_PROBE = 2**22


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Keep other runs on this machine from locking the folder, and yield whether that worked.

    The lock ends with the process, however it dies. Windows and some file systems have none.
    """
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor, is_locked = os.open(folder, os.O_RDONLY), False
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            is_locked = True
        yield is_locked
    finally:
        os.close(descriptor)


@contextmanager
def private_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """Yield a new folder that is removed on leaving or, after a kill, by `remove_abandoned`."""
    with (
        tempfile.TemporaryDirectory(prefix=prefix + _machine(), dir=parent) as folder,
        locked(Path(folder)),
    ):
        yield Path(folder)


def remove_abandoned(parent: Path | None = None, prefix: str = _TEMPORARY_PREFIX) -> None:
    """Remove the private folders of runs that have died: by default, the temporary ones."""
    folders: list[Path] = []
    with suppress(OSError):
        folders += (parent or Path(tempfile.gettempdir())).glob(f"{prefix}*")
    for folder in folders:
        # An error means that it is another user's, or that its owner has just removed it.
        with suppress(OSError), locked(folder, wait=False) as is_free:
            # An empty one may be about to be locked.
            is_dead = is_free and folder.name.startswith(prefix + _machine()) and os.listdir(folder)
            if is_dead or time.time() - folder.stat().st_mtime > _LONGEST_RUN:
                shutil.rmtree(folder)


def _machine() -> str:
    return f"{zlib.crc32(os.fsencode(socket.gethostname())):08x}-"


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield a private folder among the system's temporary files."""
    remove_abandoned()
    with private_folder(Path(tempfile.gettempdir()), _TEMPORARY_PREFIX) as folder:
        yield folder


@contextmanager
def needing_temporary_files() -> Iterator[None]:
    """After an error in the block, say so if the system's temporary folder is full.

    NumPy and MNE do not always pass on why a write failed, so the folder is tried.
    """
    try:
        yield
    except Exception as error:
        try:
            with tempfile.TemporaryFile() as file:
                file.write(bytes(_PROBE))
        except OSError as probe:
            # Python raises FileNotFoundError if it can write to none of the usual folders.
            if probe.errno in (*NO_ROOM, errno.ENOENT):
                raise OSError(
                    f"There is no room for temporary files in {tempfile.tempdir or 'any folder'}. "
                    "Free some space there, or set TMPDIR to another folder.",
                ) from error
        raise
