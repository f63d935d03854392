"""From what a table or an XDF file holds to a Raw."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import mne
import numpy as np
from numpy.typing import NDArray

from ..._core.log import counted, listed, logger
from ..._core.table import trigger_label
from ..._core.typing import FloatArray, IntArray
from . import timing
from .channels import VOLTAGES, Channel, volts_in

_TICKS = (1.0, 1e-3, 1e-6, 1e-9)  # seconds; the units that time stamps come in
# Hertz. Stamps of an unnamed unit are seconds if that gives a rate of EEG. The range spans a factor
# of 1,000, so that only one unit can fit.
_RATES = (20.0, 20_000.0)
# A measured rate this close to a whole number is that number: ten times a quartz clock's error.
_WHOLE_RATE = 1e-3
# Stamps that differ from the rate by more than this share get a warning. It is under the 2.4%
# between 250 and 256 Hz, the two closest rates in common use.
_OTHER_RATE = 0.02
# Volts. The median deviation of scalp EEG, drift included, is 1 µV to 1 mV. These limits are 30
# times beyond that.
_SIZES = (3e-8, 3e-2)
# Seconds since 1970, from 2001 to 2096. Stamps that are such a date in some unit have that unit.
UNIX_TIMES = (1e9, 4e9)

# An annotation's onset, duration and description.
Mark: TypeAlias = tuple[float, float, str]


@dataclass
class Contents:
    """What a file says, before the user's options fill in the rest."""

    channels: list[Channel]
    # The rate that the file states, and the rates and the unit that its device usually has.
    sfreq: float | None = None
    usual_rates: tuple[float, ...] = ()
    usual_unit: str | None = None
    # Whether to warn that the usual unit was assumed, since the format does not enforce it.
    unit_varies: bool = False
    # Each sample's time stamp, the seconds in their unit if known, and each sample's number.
    stamps: FloatArray | None = None
    tick: float | None = None
    counter: FloatArray | None = None
    # Columns with a marker or '' for each sample, by title.
    marker_columns: dict[str, NDArray[np.object_]] = field(default_factory=dict)
    # Other markers: in seconds on the clock of the stamps, and in samples.
    timed_marks: list[Mark] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


def to_raw(contents: Contents, sfreq: float | None, unit: str | None) -> mne.io.BaseRaw:
    """Return the channels in volts, with the markers and the breaks as annotations."""
    channels = contents.channels
    if not any(channel.kind in ("eeg", "eog") for channel in channels):
        others = f", only {listed([channel.name for channel in channels], 30)}" if channels else ""
        raise ValueError(f"The file has no EEG channel{others}. Name the EEG with ch_names=.")
    if sfreq and contents.sfreq and sfreq != contents.sfreq:
        _note(f"The file states {contents.sfreq:g} Hz. It is read at {sfreq:g} Hz, as given.")
    sfreq = sfreq or contents.sfreq
    times = _times(contents, sfreq)
    _check_known(contents, sfreq is not None or times is not None, unit)
    starts = _breaks(times, contents.counter)
    step = np.nan if times is None else timing.exact_step(times, starts)
    sfreq = _rate(sfreq, 1 / step if step > 0 else None, contents.usual_rates)
    info = mne.create_info([c.name for c in channels], sfreq, [c.kind for c in channels], False)
    raw = mne.io.RawArray(_in_volts(contents, unit), info, verbose=False)
    marks = contents.marks + _column_marks(contents.marker_columns)
    if contents.timed_marks and times is not None:
        marks += _timed_marks(contents.timed_marks, times, starts, step if step > 0 else 1 / sfreq)
    marks = [(first / sfreq, length / sfreq, text) for first, length, text in marks]
    annotate(raw, marks, starts / sfreq)
    return raw


def annotate(raw: mne.io.BaseRaw, marks: list[Mark], breaks: FloatArray) -> None:
    """Set the marks, and a boundary at each break, as the annotations. Times are in seconds."""
    marks = marks + [(time, 0, f"{word} boundary") for time in breaks for word in ("BAD", "EDGE")]
    if marks:
        annotations = mne.Annotations(*zip(*marks, strict=True))
        raw.set_annotations(annotations, emit_warning=False, verbose=False)
    if len(breaks):
        _note(
            f"Samples were lost, or the recording paused, at {counted(len(breaks), 'place')}, "
            f"first at {breaks[0]:.2f} s. Each is annotated as a boundary."
        )


def check_size(voltages: Iterable[FloatArray]) -> None:
    """Warn if these channels, in volts, are too large or too small to come from a head."""
    rows = (row[np.isfinite(row)] for row in voltages)
    sizes = [np.median(np.abs(row - np.median(row))) for row in rows if len(row)]
    size = np.median([size for size in sizes if size] or [_SIZES[0]])
    if not _SIZES[0] <= size <= _SIZES[1]:
        _note(
            f"The EEG's typical size is {size * 1e6:.3g} uV, which is unlikely. Check unit=, or "
            "the unit that the file states."
        )


def _note(text: str) -> None:
    warnings.warn(text, RuntimeWarning, stacklevel=2)


def _times(contents: Contents, sfreq: float | None) -> FloatArray | None:
    """Return each sample's time in seconds, or None if there are no stamps of a known unit."""
    stamps = contents.stamps
    if stamps is None or (known := np.flatnonzero(np.isfinite(stamps))).size < 2:
        return None
    if len(known) < len(stamps):
        stamps = np.interp(np.arange(len(stamps)), known, stamps[known])
    if not (step := timing.rough_step(stamps)) > 0:
        return None
    if contents.tick is not None:
        return stamps * contents.tick
    if sfreq is None:
        dated = (tick for tick in _TICKS if UNIX_TIMES[0] < stamps[0] * tick < UNIX_TIMES[1])
        fitting = [tick for tick in (1.0, *dated) if _RATES[0] <= 1 / (step * tick) < _RATES[1]]
        return stamps * fitting[0] if fitting else None
    # Stamps that count samples fit the last of these. They then tell of gaps, and not of the rate.
    ticks = [*_TICKS, 1 / sfreq] if step != 1 else [1 / sfreq]
    return stamps * min(ticks, key=lambda tick: abs(np.log(step * tick * sfreq)))


def _check_known(contents: Contents, has_rate: bool, unit: str | None) -> None:
    """Ask, in one error, for all that neither the file nor the user has said."""
    unknown = {}
    if not has_rate and not contents.usual_rates:
        unknown["its sampling rate"] = "sfreq= in hertz"
    is_bare = any(c.kind in VOLTAGES and volts_in(c.unit) is None for c in contents.channels)
    if is_bare and not (unit or contents.usual_unit):
        unknown["the unit of its EEG"] = "unit= as 'V', 'mV' or 'uV'"
    if unknown:
        remedy = " and ".join(unknown.values())
        raise ValueError(f"The file does not state {' or '.join(unknown)}. Pass {remedy}.")


def _breaks(times: FloatArray | None, counter: FloatArray | None) -> IntArray:
    """Return the first sample after each loss."""
    starts = np.empty(0, np.intp)
    if counter is not None:
        starts = np.flatnonzero(timing.counter_breaks(counter)) + 1
    if times is None:
        return starts
    # A counter that wraps is the device's own. It misses only whole rounds, and pauses.
    wraps = counter is not None and bool((np.diff(counter) < 0).any())
    step = timing.rough_step(times)
    found = np.flatnonzero(timing.clock_breaks(times, step, wraps * timing.CATCH_UP / 4)) + 1
    # The counter places a loss exactly, and stamps only to within their jitter.
    reach = timing.CATCH_UP / 2 / step
    is_new = np.searchsorted(starts, found - reach) == np.searchsorted(starts, found + reach)
    return np.union1d(starts, found[is_new])


def _rate(stated: float | None, measured: float | None, rates: tuple[float, ...]) -> float:
    """Return the sampling rate, and warn if the time stamps give another."""
    if measured is None:
        if not (stated or rates):
            raise ValueError("The time stamps give no sampling rate. Pass sfreq= in hertz.")
        return stated or rates[0]
    if rates and measured < _RATES[0]:
        raise ValueError(
            f"The file has {measured:.2g} rows a second, so it lacks most samples. Have the "
            "recorder save all: in Mind Monitor, set the recording interval to Constant."
        )
    usual = min(rates, key=lambda rate: abs(np.log(measured / rate)), default=None)
    if (rate := stated or usual) and abs(measured / rate - 1) <= _OTHER_RATE:
        return rate
    if rate:
        _note(
            f"The time stamps give {measured:.5g} Hz, where {rate:g} Hz was expected, so the rate "
            f"is wrong or samples were lost unnoticed. It is read at {stated or measured:.5g} Hz; "
            "sfreq= sets another rate."
        )
    whole = round(measured)
    return stated or (float(whole) if abs(whole / measured - 1) < _WHOLE_RATE else measured)


def _in_volts(contents: Contents, unit: str | None) -> FloatArray:
    """Return all channels' samples, with those of voltages in volts."""
    data = np.array([channel.values for channel in contents.channels], float)
    given = volts_in(unit or contents.usual_unit)
    stated = {k: volts_in(c.unit) for k, c in enumerate(contents.channels) if c.kind in VOLTAGES}
    for k, size in stated.items():
        data[k] *= size or given or 1.0
    if unit and {*stated.values()} - {None, given}:
        _note(f"The file states a unit other than {unit}. Where it does, unit= is not used.")
    if contents.unit_varies and not unit and None in stated.values():
        _note(
            f"The file does not state the unit of its EEG, which is taken to be "
            f"{contents.usual_unit}. If it is another, pass unit=."
        )
    check_size(data[k] for k in stated)
    return data


def _column_marks(columns: dict[str, NDArray[np.object_]]) -> list[Mark]:
    """Return the first sample, the length and the label of each run of one marker."""
    found = {}
    for title, cells in columns.items():
        codes = {cell: trigger_label(cell) for cell in set(cells)}
        labels = np.array([codes[cell] for cell in cells], object)
        edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
        runs = zip(edges[:-1], np.diff(edges), labels[edges[:-1]], strict=True)
        marks = [(first, n if n > 1 else 0, label) for first, n, label in runs if label]
        # Between codes of one sample, -1 is a line at rest. Between longer ones it is a class.
        if not any(length for _, length, label in marks if label != "-1"):
            marks = [mark for mark in marks if mark[2] != "-1"]
        if marks:
            found[title] = marks
    return [
        (first, length, f"{title}/{label}" if len(found) > 1 else label)
        for title, marks in found.items()
        for first, length, label in marks
    ]


def _timed_marks(
    markers: list[Mark], times: FloatArray, starts: IntArray, step: float
) -> list[Mark]:
    """Return marks in samples, for marks in seconds on the clock of the stamps."""
    samples = timing.samples_at(np.array([mark[0] for mark in markers]), times, starts, step)
    placed = zip(samples, markers, strict=True)
    marks = [(at, seconds / step, text) for at, (_, seconds, text) in placed if at >= 0]
    if n_outside := len(markers) - len(marks):
        logger.info(f"Left out {counted(n_outside, 'marker')} before or after the EEG.")
    return marks
