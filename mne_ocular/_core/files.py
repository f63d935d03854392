"""Writing files so that none is overwritten unasked or left half-written."""

import os
import signal
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from .folders import NO_ROOM, private_folder

STAGING_PREFIX = ".partial-"


def check_writable(path: Path, overwrite: bool, remedy: str = "Pass overwrite=True") -> None:
    """Raise unless a file may be written at the path."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. {remedy} to replace it, or choose another name.")


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yield a path of the same name in a hidden folder, and move what is written there into place.

    Files written beside it, such as the splits of a large FIF file, move first. After an error
    nothing moves.
    """
    with staged_together(path.parent, [path.name]) as folder:
        yield folder / path.name


@contextmanager
def staged_together(
    folder: Path,
    names: Sequence[str],
    replacing: AbstractContextManager[Collection[Path]] | None = None,
) -> Iterator[Path]:
    """Yield a hidden folder, and move all files that are written there into place, or none.

    The named files move last, in their order. ``replacing`` is entered for the move alone. It may
    keep other runs out or refuse, and gives the files that the new ones make obsolete.
    """
    if not folder.is_dir():
        raise FileNotFoundError(f"The folder {folder} does not exist. Create it first.")
    order = {name: place for place, name in enumerate(names)}
    try:
        with private_folder(folder, STAGING_PREFIX) as drafts:
            yield drafts
            with replacing or nullcontext(()) as obsolete, _uninterrupted():
                files = sorted(drafts.iterdir(), key=lambda file: order.get(file.name, -1))
                for file in files:
                    os.replace(file, folder / file.name)
                for file in set(obsolete) - {folder / file.name for file in files}:
                    file.unlink(missing_ok=True)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        cause = os.strerror(error.errno)
        raise OSError(
            error.errno,
            f"There is no room for the output in {folder}. Free some space, or write to another "
            f"disk. The system reports: {cause}",
        ) from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handled = [
        each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) is not None
    ]
    before = [signal.signal(each, lambda number, _: received.append(number)) for each in handled]
    try:
        yield
    finally:
        for each, handler in zip(handled, before, strict=True):
            signal.signal(each, handler)
        for number in received[:1]:
            signal.raise_signal(number)
