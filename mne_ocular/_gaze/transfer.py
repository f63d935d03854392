"""Carrying one recording's channels and annotations onto the clock of another.

``mne.preprocessing.realign_raw`` would not serve. It needs events that are already paired, knows no
pauses, crops the main recording, and turns a gaze channel into NaN if one blink has left a NaN.
"""

import re
from collections.abc import Sequence

import mne
import numpy as np
from scipy.ndimage import map_coordinates
from scipy.signal import resample_poly

from .._core.events import mask_to_spans
from .._core.log import listed, logger
from .._core.signal import band_pass
from .._core.typing import BoolArray, FloatArray
from .clock import Clock
from .events import GAP, LONGEST_BLINK, LOST
from .grid import interpolate
from .trains import onsets

_OCULAR = re.compile(r"(bad.)?(blink|saccade|fixation)$", re.I)
# These would make MNE, or this package, reject or split the main recording's good data.
_REJECTING = re.compile(r"bad|edge|boundary|new segment", re.I)
_SAFE = "other_"
# Channels that jump, and would ring if they were filtered.
_JUMPING = ("eyegaze", "pupil", "misc")


def add_recording(
    out: mne.io.BaseRaw, other: mne.io.BaseRaw, clocks: Sequence[Clock], spans: FloatArray
) -> None:
    """Add the other's channels and annotations to ``out``, by each clock within its span."""
    times = out.times
    at = np.full(len(times), np.nan)
    for clock, (start, stop) in zip(clocks, spans, strict=True):
        inside = (times >= start) & (times < stop)
        at[inside] = clock.to_other(times[inside])
    position = at * other.info["sfreq"]
    covered = (position >= -0.5) & (position <= other.n_times - 0.5)
    data = np.full((len(other.ch_names), len(times)), np.nan)
    ratio = out.info["sfreq"] / other.info["sfreq"]
    for pick, kind in enumerate(other.get_channel_types()):
        values = other.get_data([pick])[0]
        if kind == "stim":
            data[pick] = _triggers(np.nan_to_num(values), position, covered, ratio)
        elif kind in _JUMPING or not np.isfinite(values).all():
            samples = np.arange(len(values), dtype=float)
            data[pick, covered] = interpolate(samples, values[None], position[covered], 1, 0.5)[0]
        else:
            data[pick, covered] = _smooth(values, position[covered], ratio)
    names = _free_names(other.ch_names, out.ch_names)
    added = mne.io.RawArray(data, _info(other, out, names), out.first_samp, verbose=False)
    _add_channels(out, added)
    out.info["bads"] += [names[name] for name in other.info["bads"]]
    _add_annotations(out, other, clocks, spans, names)
    start, stop = np.array(mask_to_spans(~covered)) / out.info["sfreq"]
    out.annotations.append(out.first_time + start, stop - start, [GAP] * len(start))


def _add_channels(out: mne.io.BaseRaw, added: mne.io.BaseRaw) -> None:
    """Add channels, and undo what MNE's merge does to the rest, such as doubling the SSS record."""
    before = out.info.copy()
    out.add_channels([added], force_update_info=True)
    for key, value in before.items():
        if key == "temp":
            out.info[key] = value
        elif key not in ("chs", "ch_names") and isinstance(out.info.get(key), list):
            out.info[key][:] = value or []


def _smooth(values: FloatArray, position: FloatArray, ratio: float) -> FloatArray:
    """Return a band-limited signal at fractional samples, without aliasing."""
    mean = values.mean()
    if ratio < 0.99:
        values = band_pass(values[None], 1.0, None, 0.4 * ratio)[0]
    finer = resample_poly(values - mean, 2, 1, padtype="line", window=("kaiser", 8.0))
    return map_coordinates(finer, [2 * position], order=3, mode="nearest") + mean


def _triggers(
    values: FloatArray, position: FloatArray, covered: BoolArray, ratio: float
) -> FloatArray:
    """Return a stim channel in which every pulse starts at the closest sample, however short."""
    out = np.zeros(len(position))
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    where, at = np.flatnonzero(covered), position[covered]
    half = 0.5 / ratio
    out[where] = values[np.clip(np.floor(at + half), 0, len(values) - 1).astype(np.intp)]
    starts = starts[values[starts] != 0]
    closest = np.minimum(np.searchsorted(at, starts - half), len(at) - 1)
    seen = np.abs(at[closest] - starts) <= half if len(at) else np.zeros(len(starts), bool)
    out[where[closest[seen]]] = values[starts[seen]]
    return out


def _free_names(names: list[str], taken: list[str]) -> dict[str, str]:
    """Return a name for each channel that the main recording does not use."""
    free, used = {}, {*names, *taken}
    for name in names:
        free[name] = name
        while name in taken and free[name] in used:
            free[name] += "_other"
        used.add(free[name])
    if renamed := [new for name, new in free.items() if new != name]:
        logger.info(f"Both recordings have channels of the same name. Added as {listed(renamed)}.")
    return free


def _info(other: mne.io.BaseRaw, out: mne.io.BaseRaw, names: dict[str, str]) -> mne.Info:
    """Return the other's channels with their types, units and places, at the main rate."""
    info = mne.create_info(list(names.values()), out.info["sfreq"], "misc", verbose=False)
    has_stim = "stim" in out.get_channel_types()
    for new, old, kind in zip(
        info["chs"], other.info["chs"], other.get_channel_types(), strict=True
    ):
        # mne.find_events reads every stim channel, and would find each trigger twice.
        if not (kind == "stim" and has_stim):
            new.update({key: old[key] for key in ("kind", "coil_type", "unit", "coord_frame")})
            new.update(unit_mul=old["unit_mul"], loc=old["loc"].copy())
    return info


def _add_annotations(
    out: mne.io.BaseRaw,
    other: mne.io.BaseRaw,
    clocks: Sequence[Clock],
    spans: FloatArray,
    names: dict[str, str],
) -> None:
    notes, own = other.annotations, set(out.annotations.description)
    texts = [
        _description(*note, own) for note in zip(notes.description, notes.duration, strict=True)
    ]
    end = out.n_times / out.info["sfreq"]
    for clock, (low, high) in zip(clocks, np.clip(spans, 0, end), strict=True):
        start = clock.to_main(onsets(other))
        stop = start + notes.duration / clock.rate
        rows = np.flatnonzero((start < high) & ((stop > low) | (start >= low)))
        start, stop = np.maximum(start[rows], low), np.minimum(stop[rows], high)
        out.annotations.append(
            out.first_time + start,
            stop - start,
            [texts[row] for row in rows],
            ch_names=[tuple(names[n] for n in notes.ch_names[row] if n in names) for row in rows],
            extras=[notes.extras[row] for row in rows],
        )


def _description(text: str, duration: float, own: set[str]) -> str:
    """Return a description that rejects none of the main data, and doubles none of its events."""
    if text.lower() == "bad_acq_skip":
        return GAP
    if _OCULAR.match(text):
        return LOST if "blink" in text.lower() and duration > LONGEST_BLINK else text
    return _SAFE + text if _REJECTING.match(text) or text in own - {GAP, LOST} else text
