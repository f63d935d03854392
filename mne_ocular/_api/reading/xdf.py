"""XDF files, as LabRecorder writes them from Lab Streaming Layer."""

import gzip
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from sys import maxsize
from typing import Any, TypeAlias

import numpy as np

from ..._core.log import listed, logger, one_line
from ..._core.names import COUNTER, MARKER
from ..._core.options import import_extra
from ..._core.table import trigger_label
from .channels import VOLTAGES, Channel, kind_by_title, sorted_out, volts_in
from .contents import Contents, Mark
from .header import is_numeric

Stream: TypeAlias = dict[str, Any]

# mne-lsl gives a unit as its power of ten.
_POWERS = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
# Brain Products' programs send this in place of a trigger's code while it does not change.
_IDLE = "-1"


def read_xdf(path: Path, ch_names: list[str] | None) -> Contents:
    """Read the EEG stream, and the markers of all marker streams."""
    streams = _load(path)
    stream = _eeg_stream(streams, ch_names or [])
    if ch_names:
        is_stream_name = ch_names[0] == _name(stream) and ch_names[0] not in _labels(stream)
        ch_names = ch_names[is_stream_name:]
    if "footer" not in stream:
        warnings.warn("The recorder did not close this file, so its end may be lost.", stacklevel=1)
    contents = _contents(stream, ch_names)
    for other in streams:
        if _is_markers(other):
            contents.timed_marks += _markers(other)
        elif other is not stream and len(other["time_stamps"]):
            logger.info(f"Left out the stream {_name(other)!r}.")
    return contents


def _load(path: Path) -> list[Stream]:
    pyxdf = import_extra("pyxdf", "xdf", "Reading XDF")
    with path.open("rb") as file, _logged_errors() as errors:
        try:
            source = gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # noqa: SIM115
            # pyxdf's own dejittering would spread a loss of under 500 samples over the recording.
            streams, _ = pyxdf.load_xdf(source, dejitter_timestamps=False)
        except MemoryError:
            raise
        except Exception as error:  # A reader can fail in any way on a damaged file.
            raise ValueError(
                f"The file is not an XDF file, or is cut short or damaged ({one_line(error)}). "
                "Copy it again."
            ) from error
        if errors:
            raise ValueError(
                "The file is cut short or damaged. Copy it again, or, to clean what is left, read "
                "it with pyxdf.load_xdf."
            )
    return streams


@contextmanager
def _logged_errors() -> Iterator[list[logging.LogRecord]]:
    """Collect the errors that pyxdf logs as it reads past damage, and keep its log quiet."""
    log, handler = logging.getLogger("pyxdf"), BufferingHandler(maxsize)
    handler.setLevel(logging.ERROR)
    propagate, log.propagate = log.propagate, False
    log.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        log.removeHandler(handler)
        log.propagate = propagate


def _first(element: Any, tag: str) -> Any:
    """Return the first child of an element of the XML header, or '' if there is none."""
    return (element.get(tag) or [""])[0] or "" if isinstance(element, dict) else ""


def _name(stream: Stream) -> str:
    return _first(stream["info"], "name")


def _type(stream: Stream) -> str:
    return _first(stream["info"], "type").strip().lower()


def _rate(stream: Stream) -> float:
    return float(_first(stream["info"], "nominal_srate") or 0)


def _described(stream: Stream) -> list[Any]:
    """Return each channel's element in the header, or None if they do not match the samples."""
    channels = _first(_first(stream["info"], "desc"), "channels")
    elements = channels.get("channel", []) if isinstance(channels, dict) else []
    count = int(_first(stream["info"], "channel_count"))
    return elements if len(elements) == count else [None] * count


def _labels(stream: Stream) -> list[str]:
    elements = enumerate(_described(stream), 1)
    return [(_first(e, "label") or _first(e, "name") or f"Ch{k}").strip() for k, e in elements]


def _is_markers(stream: Stream) -> bool:
    if _first(stream["info"], "channel_format") == "string":
        return True
    return kind_by_title(_type(stream) or "none") == MARKER or (
        _type(stream) != "eeg" and not _rate(stream) and len(_labels(stream)) == 1
    )


def _eeg_stream(streams: list[Stream], ch_names: list[str]) -> Stream:
    """Return the stream that ``ch_names`` names, or else the only one of EEG."""
    signals = [s for s in streams if not _is_markers(s) and len(s["time_stamps"]) > 1]
    wanted = {name.casefold() for name in ch_names}
    found = (
        [s for s in signals if [_name(s)] == ch_names[:1]]
        or [s for s in signals if wanted and wanted <= {n.casefold() for n in _labels(s)}]
        or [s for s in signals if _type(s) in ("eeg", "exg")]
        or [s for s in signals if "eeg" in (_first(e, "type").lower() for e in _described(s))]
    )
    if len(found) == 1:
        return found[0]
    if not signals:
        raise ValueError("The file holds no stream with samples of a signal. Record it again.")
    names = [_name(stream) for stream in found or signals]
    if len({*names}) == 1 < len(names):
        raise ValueError(
            f"The file holds {len(names)} streams named {names[0]!r}. Read the one that you need "
            "with pyxdf.load_xdf."
        )
    raise ValueError(
        f"The file holds {len(found) or 'no'} streams of the type EEG. To read one as EEG, give "
        f"its name first in ch_names=. The choice is {listed(names, 20)}."
    )


def _contents(stream: Stream, ch_names: list[str] | None) -> Contents:
    data = np.asarray(stream["time_series"], float).T
    is_counts = _first(stream["info"], "channel_format").startswith("int")
    channels = []
    for name, element, values in zip(_labels(stream), _described(stream), data, strict=True):
        unit = _POWERS.get(unit := _first(element, "unit").strip(), unit)
        kind = _kind(name, _first(element, "type"), unit)
        # Programs that send floats have applied the factor, though some still state it.
        if is_counts and kind not in (COUNTER, MARKER):
            values *= _scaling_factor(element, name)
        channels.append(Channel(name, kind, values, unit if volts_in(unit) else ""))
    contents = Contents(
        [],
        sfreq=_rate(stream) or None,
        usual_unit="uV",
        unit_varies=True,
        stamps=np.asarray(stream["time_stamps"], float),
        tick=1.0,
    )
    for channel in sorted_out(channels, ch_names or None):
        if channel.kind == MARKER:
            codes = np.nan_to_num(np.asarray(channel.values))
            codes[codes == int(_IDLE)] = 0
            contents.marker_columns[channel.name] = codes.astype(str).astype(object)
        elif channel.kind == COUNTER:
            contents.counter = channel.values
        elif channel.kind in (*VOLTAGES, "misc"):
            contents.channels.append(channel)
    return contents


def _scaling_factor(element: Any, name: str) -> float:
    """Return the size of one count of a channel, in its unit."""
    text = _first(element, "scaling_factor").strip() or "1"
    # C++ programs write it with the decimal mark of their locale.
    if not is_numeric(text) or not (factor := float(text.replace(",", "."))):
        raise ValueError(
            f"The channel {name!r} has the scaling_factor {text!r}, so its size is not known. "
            "Read the file with pyxdf.load_xdf, and scale it yourself."
        )
    return factor


def _kind(label: str, declared: str, unit: str) -> str | None:
    """Return a channel's kind. Some programs declare all channels EEG, so the label counts too."""
    by_label, declared = kind_by_title(label, unit), declared.strip().lower()
    if declared in ("", "eeg", "exg"):
        return by_label
    if by_label in (COUNTER, MARKER):
        return by_label
    by_type = kind_by_title(declared)
    return by_type if by_type not in (None, "eeg") else "misc"


def _markers(stream: Stream) -> list[Mark]:
    """Return the time and the text of each marker. A regular stream of codes marks changes."""
    is_text, is_regular = _first(stream["info"], "channel_format") == "string", _rate(stream) > 0
    is_held = is_regular and not is_text
    markers, before = [], ""
    for time, sample in zip(stream["time_stamps"], stream["time_series"], strict=True):
        parts = [cell.strip() if is_text else f"{cell:.15g}" for cell in sample]
        parts = [part for part in parts if not (is_regular and part == _IDLE)]
        text = "/".join(filter(None, map(trigger_label, parts) if is_held else parts))
        if text and not (is_held and text == before):
            markers.append((float(time), 0.0, text))
        before = text
    return markers
