"""What the commands print."""

import re
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from .._study.files import Summary

PROGRAM = "mne-ocular"
# Errors name their remedy by Python's keywords. These are the flags for them.
_FLAGS = {
    "method=": "--method",
    "picks=": "--picks",
    "eog=": "--eog",
    "events=": "--events",
    "protect=": "--protect",
    "search=False": "--no-search",
    "threshold=": "--threshold",
    "info['bads']": "--bads",
    "sfreq=": "--sfreq",
    "unit=": "--unit",
    "ch_names=": "--ch-names",
    "data_format=": "--read-option data_format=...",
    "columns=": "--gaze-columns",
    "time_unit=": "--gaze-time-unit",
    "match=": "--gaze-match",
}


def say(text: str, file: TextIO | None = None) -> None:
    """Print a line at once, in characters that the terminal can show and will not act on."""
    file = file or sys.stdout
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
    encoding = file.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), file=file, flush=True)


def step(text: str) -> None:
    """Print the step that begins."""
    say(f"  {text} ...")


def show(summary: "Summary") -> None:
    """Print what was found in a recording, and where its output is."""
    for line in summary.lines:
        say(f"  {_with_flags(line)}")
    for label, path in summary.paths.items():
        say(f"  {label + ':':<8}{path}")


def complain(error: Exception, verbose: bool = False, about: Path | None = None) -> None:
    """Print an error as one line, after its traceback if asked for."""
    from .._core.log import one_line

    if verbose:
        traceback.print_exception(error)
    text = _with_flags(one_line(error))
    if about:
        # An error in a text file begins with the file's name, which need not stand twice.
        text = f"{about}: " + re.sub(rf"^{re.escape(about.name)}[,:] ", "", text)
    say(f"{PROGRAM}: error: {text}", sys.stderr)


def _with_flags(text: str) -> str:
    flags = [f"{key} is {flag}" for key, flag in _FLAGS.items() if f" {key}" in f" {text}"]
    return f"{text} (Here {', '.join(flags)}.)" if flags else text


@contextmanager
def terminated_like_interrupted() -> Iterator[None]:
    """Treat SIGTERM, which job schedulers send, as Ctrl-C, so that unfinished files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)
