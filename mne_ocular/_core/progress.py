"""Progress bars for long steps, drawn by MNE's ProgressBar."""

import logging
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

import mne

from .log import logger

_Item = TypeVar("_Item")

# Seconds that a step runs before it gets a bar. It is not tuned: a shorter wait is hardly noticed.
DELAY = 1.0
_FORMAT = "  {desc}: {percentage:3.0f}%|{bar}| {remaining} left"
# None follows the log: bars are shown from the level "info", as in MNE.
_SHOWN: ContextVar[bool | None] = ContextVar("shown", default=None)


def bars_are_shown() -> bool:
    """Return whether a long step would get a bar."""
    shown = _SHOWN.get()
    return logger.isEnabledFor(logging.INFO) if shown is None else shown


@contextmanager
def bars(shown: bool) -> Iterator[None]:
    """Show or hide the bars, whatever the level of the log."""
    token = _SHOWN.set(shown)
    try:
        yield
    finally:
        _SHOWN.reset(token)


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with how much of the total is done. Steps within get no bar."""
    due, bar = monotonic() + DELAY if bars_are_shown() else float("inf"), None

    def update(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done)
        elif monotonic() >= due:
            with mne.use_log_level("info"):
                bar = mne.utils.ProgressBar(
                    total, done, title, leave=False, mininterval=0.2, bar_format=_FORMAT
                )

    outer = _SHOWN.get()
    _SHOWN.set(False)
    try:
        yield update
    finally:
        if _SHOWN.get() is False:  # A generator that an error abandoned ends at any later time.
            _SHOWN.set(outer)
        bar = None  # deleting it is MNE's only public way to close it, short of starting a thread


def tracked(items: Collection[_Item], title: str) -> Iterator[_Item]:
    """Yield the items, with a bar if working through them takes long."""
    with progress(title, len(items)) as update:
        for done, item in enumerate(items):
            update(done)
            yield item
