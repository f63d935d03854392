"""What ``mne-ocular stream`` does."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
from mne.io.constants import FIFF

from .._api.online.cleaner import OnlineCleaner
from .._api.reading.api import Reader, is_native
from .._core.log import listed
from .._core.options import check_positive
from .._core.typing import Eog, Instance
from . import mne_lsl
from .relay import Relay
from .replay import replayed
from .source import Source

_POWERS = {"V": FIFF.FIFF_UNITM_NONE, "mV": FIFF.FIFF_UNITM_M, "uV": FIFF.FIFF_UNITM_MU}


@dataclass(frozen=True)
class Cleaning:
    """How to clean a stream whose channels are not known yet."""

    method: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    calibration: Path | None = None
    picks: list[str] | None = None
    bads: list[str] | None = None
    eog: Eog = None
    # The unit is the stream's. Like the rate and the names, it also serves to read a table.
    unit: str | None = None
    sfreq: float | None = None
    ch_names: list[str] | None = None
    read_options: dict[str, Any] = field(default_factory=dict)

    def read(self, path: Path) -> Instance:
        """Read a recording to replay or to calibrate with."""
        unit = None if is_native(path) else self.unit
        try:
            return Reader(self.sfreq, self.ch_names, unit, self.read_options).read(path)
        except (OSError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from error

    def prepare(self, replay: Path | None = None) -> Callable[[mne.Info], OnlineCleaner]:
        """Read the calibration, and return a function that makes a cleaner for a stream."""
        # A table is converted to volts as it is read, and is replayed in volts.
        unit = self.unit if replay is None or is_native(replay) else None
        start: Any = None
        method = self.method or "auto"
        if self.calibration is not None and self.calibration.suffix.lower() in (".h5", ".hdf5"):
            from .._api.model import read_ocular_model

            start = read_ocular_model(self.calibration)
            method = self.method or start.method
        elif self.calibration is not None:
            start = self.read(self.calibration)

        def make(info: mne.Info) -> OnlineCleaner:
            info = info.copy()
            if unknown := sorted({*(self.bads or [])} - {*info["ch_names"]}):
                raise ValueError(
                    f"--bads names {listed(unknown)}, but the stream's channels are "
                    f"{listed(info['ch_names'], 12)}."
                )
            info["bads"] = sorted({*info["bads"], *(self.bads or [])})
            if set(info.get_channel_types()) <= {"misc", "stim"}:
                _type_as_eeg(info, self.picks or [])
            for channel in info["chs"] if unit else []:
                if channel["unit"] == FIFF.FIFF_UNIT_V:
                    channel["unit_mul"] = _POWERS[str(unit)]
            cleaner = OnlineCleaner(info, method, picks=self.picks, eog=self.eog, **self.options)
            return cleaner if start is None else cleaner.fit(start)

        return make


def clean_stream(
    name: str | None,
    cleaning: Cleaning,
    *,
    source_id: str | None = None,
    out: str | None = None,
    replay: Path | None = None,
    view: bool = False,
    duration: float | None = None,
    timeout: float | None = None,
    say: Callable[[str], None] = print,
) -> None:
    """Relay a stream until Ctrl-C, the end of the duration, or the window is closed."""
    name = name or (replay.name.partition(".")[0] if replay else None)
    if not name:
        raise ValueError("Give the NAME of a stream, or a recording to play with --replay FILE.")
    if out in ("", name):
        raise ValueError(f"The cleaned stream needs a name of its own, such as --out {name}-clean.")
    if replay is not None and source_id is not None:
        raise ValueError("--source-id chooses among live streams. Leave it out with --replay.")
    for flag, seconds in (("--duration", duration), ("--timeout", timeout)):
        if seconds is not None:
            check_positive(flag, seconds)
    mne_lsl().set_log_level("ERROR")
    make_cleaner = cleaning.prepare(replay)

    with ExitStack() as stack:
        if replay is not None:
            raw = cleaning.read(replay)
            if not isinstance(raw, mne.io.BaseRaw):
                raise ValueError(f"{replay} holds epochs. Replay a continuous recording.")
            # The file's own Info, since bad channels and active projectors do not cross LSL.
            cleaner = make_cleaner(raw.info)
            make_cleaner = lambda info: cleaner  # noqa: E731
            source_id = stack.enter_context(replayed(raw, name))
            say(f"Replaying {replay.name} as {name!r}, in a loop of {raw.duration:.0f} s.")
        window = _open_window(name, say) if view else None
        source = Source(name, source_id, timeout, say)
        watch = None if window is None else window.recent.add
        relay = Relay(source, out or f"{name}-clean", make_cleaner, say, watch)
        stop = stack.enter_context(_set_on_interrupt())
        if window is None:
            relay.run(stop, duration)
        else:
            # Windows need the main thread, and samples must not wait for one to be drawn.
            with ThreadPoolExecutor(1) as pool:
                running = pool.submit(relay.run, stop, duration)
                try:
                    window.run(lambda: stop.is_set() or running.done())
                finally:
                    stop.set()
                running.result()
    say(f"Stopped after {relay.summary()}.")


def _type_as_eeg(info: mne.Info, picks: list[str]) -> None:
    """Let the user say which channels are EEG in a stream that does not."""
    if not picks or not {*picks} <= {*info["ch_names"]}:
        raise ValueError(
            "The stream does not say which of its channels are EEG. Name them with --picks, from "
            f"{listed(info['ch_names'], 12)}."
        )
    info.set_channel_types(dict.fromkeys(picks, "eeg"), on_unit_change="ignore")


def _open_window(name: str, say: Callable[[str], None]) -> Any:
    from .view import Window

    window = Window(name)
    if not window.on_screen:
        say(
            "--view cannot open a window here: it needs a display, and Tk or Qt for Matplotlib. "
            "Cleaning without it."
        )
        window.close()
        return None
    return window


@contextmanager
def _set_on_interrupt() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C and SIGTERM set. A second Ctrl-C interrupts as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def handle(number: int, frame: object) -> None:
        stop.set()
        signal.signal(number, signal.default_int_handler)

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
