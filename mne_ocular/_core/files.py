"""Writing files so that none is overwritten unasked or left half-written."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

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
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")
    with TemporaryDirectory(prefix=STAGING_PREFIX, dir=path.parent) as folder:
        yield Path(folder, path.name)
        for file in sorted(Path(folder).iterdir(), key=lambda file: file.name == path.name):
            os.replace(file, path.parent / file.name)
