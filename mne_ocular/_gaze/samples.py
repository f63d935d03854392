"""From a tracker's time stamps and columns to a Raw."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF

from .._core.events import mask_to_spans
from .._core.log import logger
from .._core.table import SECONDS
from .._core.text import TextFile
from .._core.typing import BoolArray, FloatArray, IntArray
from .events import GAP, LONGEST_BLINK, LOST, OPENNESS, gaze_blinks, gaze_picks, gaze_seen
from .grid import interpolate, regular_grid

BLINK = "BAD_blink"
LEAST_CONFIDENCE = 0.6
RATES = (5.0, 4000.0)  # Hz; less than a factor of 1,000 apart, so that only one unit can fit
LONGEST_RECORDING = 72 * 3600.0  # s
# The regular grid may be this many times larger than the file, or hold this many samples.
_MOST_PER_ROW, _ALWAYS_ALLOWED = 100, 2_000_000
_DISORDER = 0.5  # s; samples of two cameras may be written out of order by this much

_UNITS = {
    **dict.fromkeys(("px", "pixel", "pixels", "dacspx", "mcspx"), (FIFF.FIFF_UNIT_PX, 1.0)),
    **dict.fromkeys(("mm", "dacsmm", "millimeters", "millimetres"), (FIFF.FIFF_UNIT_M, 1e-3)),
    **dict.fromkeys(("deg", "degree", "degrees", "\xb0"), (FIFF.FIFF_UNIT_RAD, np.pi / 180)),
    **dict.fromkeys(("rad", "radian", "radians"), (FIFF.FIFF_UNIT_RAD, 1.0)),
    "cm": (FIFF.FIFF_UNIT_M, 1e-2),
    "m": (FIFF.FIFF_UNIT_M, 1.0),
}
# part: the channel's name, and its type
_PARTS = {
    "x": ("xpos", "eyegaze"),
    "y": ("ypos", "eyegaze"),
    "pupil": ("pupil", "pupil"),
    "openness": (OPENNESS, "misc"),
}


class Trace(NamedTuple):
    """One of ``x``, ``y``, ``pupil`` and ``openness``, of the ``left``, ``right`` or '' eye."""

    part: str
    eye: str
    unit: str
    values: FloatArray

    @property
    def name(self) -> str:
        """The channel's name, as MNE's EyeLink reader spells it."""
        stem = _PARTS[self.part][0]
        # A channel named "pupil" could not be told from the type in `picks`.
        return f"{stem}_{self.eye}" if self.eye else stem.replace("pupil", "pupil_size")


class Mark(NamedTuple):
    """An annotation in the file's own time, in seconds, and the eye that it belongs to, if any."""

    onset: float
    duration: float
    text: str
    eye: str | None = None


@dataclass
class Stream:
    """Traces that share their time stamps, in seconds, and the lines that these came from."""

    file: TextFile
    times: FloatArray
    lines: IntArray
    traces: list[Trace]
    # How sure the tracker was of each sample, from 0 to 1.
    confidence: FloatArray | None = None
    marks: list[Mark] = field(default_factory=list)


def fitting_time_unit(stamps: FloatArray) -> str | None:
    """Return the unit in which the time stamps give the rate of an eye tracker."""
    intervals = np.abs(np.diff(stamps[np.isfinite(stamps)]))
    if not intervals.any():
        return None
    step = np.median(intervals[intervals > 0])
    return next(
        (u for u, size in SECONDS.items() if RATES[0] <= 1 / (step * size) <= RATES[1]), None
    )


def check_extent(file: TextFile, duration: float, sfreq: float, n_rows: int) -> None:
    """Refuse time stamps that imply far more samples than the file holds."""
    if not duration <= LONGEST_RECORDING:
        raise file.error(
            f"the time stamps span {duration / 3600:.4g} hours, and the limit on the duration is "
            f"{LONGEST_RECORDING / 3600:g}. One of them is damaged, their unit is wrong, or the "
            "file holds several recordings."
        )
    if duration * sfreq > max(_MOST_PER_ROW * n_rows, _ALWAYS_ALLOWED):
        raise file.error(
            f"{n_rows} samples at {sfreq:.4g} Hz are spread over a duration of {duration:.0f} s, "
            f"past the limit of {_MOST_PER_ROW} times what they cover. A time stamp is damaged, or "
            "the file holds several recordings. Export each to a file of its own."
        )


def went_back(file: TextFile, seconds: float, line: int) -> ValueError:
    """Return the error for time stamps that start over."""
    return file.error(
        f"time goes back by {seconds:.6g} s, so the file holds several recordings, or its rows "
        "were sorted. Export each recording to a file of its own, in the order of time.",
        line,
    )


def to_raw(streams: Sequence[Stream]) -> mne.io.BaseRaw:
    """Return the streams on the regular grid of the first one, with blinks and gaps annotated."""
    streams = [_ordered(stream) for stream in streams]
    main = streams[0]
    sfreq, _ = regular_grid(main.times)
    first, duration = main.times[0], main.times[-1] - main.times[0]
    if not RATES[0] <= sfreq <= RATES[1]:
        raise main.file.error(
            f"the time stamps give {sfreq:.4g} samples a second, and eye trackers give "
            f"{RATES[0]:g} to {RATES[1]:g}. Their unit is wrong (pass time_unit=), or the rows "
            "are events instead of samples."
        )
    check_extent(main.file, duration, sfreq, len(main.times))
    grid = np.arange(round(duration * sfreq) + 1) / sfreq
    data, covered = zip(*(_on_grid(stream, grid + first) for stream in streams), strict=True)
    traces = [trace for stream in streams for trace in stream.traces]
    rows = [
        (t, row) for t, row in zip(traces, np.vstack(data), strict=True) if np.isfinite(row).any()
    ]
    if all(trace.part == "openness" for trace, _ in rows):
        raise main.file.error("the gaze and pupil columns hold no valid sample.")
    info = _info([trace for trace, _ in rows], sfreq)
    values = [row * _UNITS.get(trace.unit, (0, 1.0))[1] for trace, row in rows]
    raw = mne.io.RawArray(np.array(values), info, verbose=False)
    marks = [m._replace(onset=m.onset - first) for stream in streams for m in stream.marks]
    annotate(raw, marks, ~np.any(covered, axis=0))
    if any(s.file.guessed for s in streams):
        warn_of_code_page(main.file, marks)
    return raw


def annotate(raw: mne.io.BaseRaw, marks: list[Mark], gaps: BoolArray) -> None:
    """Set the marks, the gaps, long losses, and blinks from the signal if the marks have none."""
    sfreq, picks = raw.info["sfreq"], gaze_picks(raw.info)
    data, info = raw.get_data(picks), mne.pick_info(raw.info, picks)
    marks = [
        mark._replace(text=LOST) if mark.text == BLINK and mark.duration > LONGEST_BLINK else mark
        for mark in marks
    ]
    spans = {GAP: mask_to_spans(gaps)}
    if not any(mark.text in (BLINK, LOST) for mark in marks):
        blinks = gaze_blinks(data, info, [slice(0, raw.n_times)], gaps)
        spans[BLINK] = blinks.start, blinks.stop
        start, stop = mask_to_spans(~gaze_seen(data, info) & ~gaps & ~blinks.mask(raw.n_times))
        long = stop - start > LONGEST_BLINK * sfreq
        spans[LOST] = start[long], stop[long]
    for text, (start, stop) in spans.items():
        eye = "" if text == BLINK else None
        marks += [
            Mark(a / sfreq, (b - a) / sfreq, text, eye) for a, b in zip(start, stop, strict=True)
        ]
    end = raw.n_times / sfreq
    inside = [m for m in marks if m.onset + m.duration >= -1 / sfreq and m.onset < end]
    if len(inside) < len(marks):
        logger.info(f"Left out {len(marks) - len(inside)} events before or after the samples.")
    onset = np.array([mark.onset for mark in inside])
    stop = np.clip(onset + [mark.duration for mark in inside], 0, end)
    onset = np.maximum(onset, 0)
    names = {eye: [n for n in info.ch_names if n.endswith(eye)] for eye in ("left", "right", "")}
    annotations = mne.Annotations(
        onset,
        stop - onset,
        [mark.text for mark in inside],
        ch_names=[() if mark.eye is None else names[mark.eye] for mark in inside],
    )
    raw.set_annotations(annotations, emit_warning=False, verbose=False)


def warn_of_code_page(file: TextFile, marks: Iterable[Mark]) -> None:
    """Say that the letters of a message are a guess."""
    if text := next((mark.text for mark in marks if not mark.text.isascii()), None):
        logger.warning(
            f"{file.path.name} is not UTF-8, and was read as Windows-1252. If messages such as "
            f"{text[:60]!r} look wrong, pass the file's code page as encoding=."
        )


def _ordered(stream: Stream) -> Stream:
    """Return the stream sorted by time, with one sample for each time stamp."""
    file, times, lines = stream.file, stream.times, stream.lines
    if np.isnan(times).any():
        raise file.error("the time stamp is missing.", lines[np.isnan(times).argmax()])
    if len(times) < 2:
        raise file.error("there are no samples below the header, or only one: it is cut short.")
    check_extent(file, float(times.max()) - float(times.min()), 0, len(times))
    back = np.maximum.accumulate(times) - times
    if back.max() > min(_DISORDER, np.ptp(times) / 4):
        raise went_back(file, back.max(), lines[back.argmax()])
    order = np.argsort(times, kind="stable")
    new = np.diff(times[order], prepend=-np.inf) > 0
    values = np.nan_to_num([trace.values[order] for trace in stream.traces])
    clash = ~new[1:] & (values[:, 1:] != values[:, :-1]).any(axis=0)
    if clash.mean() > 0.25 or new.sum() < 2:
        raise file.error(
            "many rows share a time stamp. The stamps were rounded, as a spreadsheet does, or the "
            "rows are of several eyes or recordings. Export one row for each sample.",
            lines[order[1 + clash.argmax()]],
        )
    keep = order[new]
    traces = [trace._replace(values=trace.values[keep]) for trace in stream.traces]
    confidence = None if stream.confidence is None else np.nan_to_num(stream.confidence[keep])
    return Stream(file, times[keep], lines[keep], traces, confidence, stream.marks)


def _on_grid(stream: Stream, grid: FloatArray) -> tuple[FloatArray, BoolArray]:
    sfreq, longest = regular_grid(stream.times)
    data = np.array([trace.values for trace in stream.traces])
    for row, trace in zip(data, stream.traces, strict=True):
        if trace.part == "pupil" and np.any(row > 0):
            # Trackers write 0 or -1 for a lost pupil, and anything at all for its gaze.
            lost = (row == 0) | (row == -1)
            same_eye = [t.eye == trace.eye and t.part != "openness" for t in stream.traces]
            data[np.ix_(same_eye, lost)] = np.nan
    values, covered = interpolate(stream.times, data, grid, longest, 0.5 / sfreq)
    if stream.confidence is not None:
        sure = stream.confidence >= LEAST_CONFIDENCE
        # A shut eye takes the confidence close to 0. A long, shallow dip is only poor tracking.
        for start, stop in zip(*mask_to_spans(~sure), strict=True):
            if stream.times[stop - 1] - stream.times[start] > longest / 2:
                sure[start:stop] = np.median(stream.confidence[start:stop]) >= LEAST_CONFIDENCE / 2
        values[:] = np.nan
        if sure.sum() > 1:
            values, _ = interpolate(stream.times[sure], data[:, sure], grid, longest, 0.5 / sfreq)
    return values, covered


def _info(traces: list[Trace], sfreq: float) -> mne.Info:
    types = [_PARTS[trace.part][1] for trace in traces]
    info = mne.create_info([trace.name for trace in traces], sfreq, types, verbose=False)
    for channel, trace in zip(info["chs"], traces, strict=True):
        channel["unit"] = _UNITS.get(trace.unit, (FIFF.FIFF_UNIT_NONE,))[0]
        if trace.part != "openness":
            channel["loc"][3] = {"left": -1, "right": 1}.get(trace.eye, 0)
            channel["loc"][4] = {"x": -1, "y": 1}.get(trace.part, np.nan)
    return info
