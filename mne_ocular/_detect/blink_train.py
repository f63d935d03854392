"""The times of a recording's blinks, by which two devices' clocks can be matched."""

import re

import mne
import numpy as np

from .._contract.eog import with_sensor
from .._core.events import mask_to_spans, spans_to_mask
from .._core.signal import band_pass
from .._core.typing import BoolArray, FloatArray
from .._gaze.events import GAP, LONGEST_BLINK, gaze_blinks, gaze_picks
from .._gaze.trains import Train, annotated, onsets
from .searched import Searched


def blink_train(raw: mne.io.BaseRaw) -> Train:
    """Return the middle of each blink, as the recording's gaze channels or its sensors show it."""
    sfreq, picks = raw.info["sfreq"], gaze_picks(raw.info)
    times: FloatArray = np.empty(0)
    if len(picks):
        data, info = raw.get_data(picks), mne.pick_info(raw.info, picks)
        blinks = gaze_blinks(data, info, [slice(0, raw.n_times)], _mask(raw, f"{GAP}$"))
        times = (blinks.start + blinks.stop - 1) / 2 / sfreq
    elif {"eeg", "mag", "grad", "eog"} & set(raw.get_channel_types()):
        times = _blinks_in_sensors(raw)
    if not len(times):
        start, stop = mask_to_spans(_mask(raw, "(bad.)?blink"))
        times = ((start + stop - 1) / 2 / sfreq)[stop - start <= LONGEST_BLINK * sfreq]
    return Train(times, np.full(len(times), "blink", object))


def _mask(raw: mne.io.BaseRaw, pattern: str) -> BoolArray:
    chosen = annotated(raw, re.compile(pattern, re.I))
    start = np.rint(onsets(raw)[chosen] * raw.info["sfreq"]).astype(np.intp)
    length = np.rint(raw.annotations.duration[chosen] * raw.info["sfreq"]).astype(np.intp)
    return spans_to_mask(start, start + np.maximum(length, 1), raw.n_times)


def _blinks_in_sensors(raw: mne.io.BaseRaw) -> FloatArray:
    """Return the middle between the half heights of each blink, in the channel that shows most."""
    with mne.use_log_level("ERROR"):
        try:
            recording = Searched(with_sensor(raw))
        except ValueError:  # too slow a rate, or no good channel: nothing that shows a blink
            return np.empty(0)
        blinks = recording.events.of_kind("blink")
    sfreq, margin = recording.sfreq, round(0.2 * recording.sfreq)

    def around(start: int, stop: int) -> FloatArray:
        x = recording.read(max(start - margin, 0), stop + margin)
        x -= np.linspace(x[:, : margin // 2].mean(1), x[:, -margin // 2 :].mean(1), x.shape[1]).T
        return band_pass(x, sfreq, None, min(10, sfreq / 3))

    spans = list(zip(blinks.start, blinks.stop, strict=True))
    if not spans or not recording.n_channels:
        return np.empty(0)
    pattern = np.median([around(*span).mean(axis=1) for span in spans[:: len(spans) // 50 + 1]], 0)
    times = []
    for start, stop in spans:
        course = pattern @ around(start, stop)
        first, last = mask_to_spans(course >= min(course.max(), course.max() / 2))
        run = np.searchsorted(first, course.argmax(), "right") - 1
        times.append(max(start - margin, 0) + (first[run] + last[run] - 1) / 2)
    return np.unique(times) / sfreq
