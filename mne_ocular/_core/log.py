"""The log, and the wording of messages."""

import logging
import warnings
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import mne

from .typing import Verbose

# MNE's own logger, so that mne.set_log_level and mne.set_log_file govern this package too.
logger = logging.getLogger("mne")


def log_level(verbose: Verbose) -> AbstractContextManager[Any]:
    """Return a context in which the log follows a ``verbose`` argument."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


def listed(items: Collection[Any], most: int = 6) -> str:
    """Return the first items, quoted, for a message."""
    shown = [repr(str(item) if isinstance(item, str) else item) for item in list(items)[:most]]
    return ", ".join(shown) + (f" and {len(items) - most} more" if len(items) > most else "")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as '1 blink' or '2 blinks'."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def one_line(error: BaseException | str) -> str:
    """Return an error's message on one line, with its type where the message alone says little."""
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    elif isinstance(error, MemoryError):
        text = f"Out of memory. {error}"
    else:
        text = str(error)
        explained = (str, ValueError, TypeError, OSError, ImportError, RuntimeError, Warning)
        if not text or not isinstance(error, explained):
            text = f"{type(error).__name__}: {text}".rstrip(": ")
    return " ".join(text.split())


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
    """Yield a list that, on leaving, holds each warning about the data once."""
    lines: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for category in (DeprecationWarning, FutureWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)
        try:
            yield lines
        finally:
            lines += dict.fromkeys(one_line(str(warning.message)) for warning in caught)
