"""Spatial filters for the vertical and horizontal eye sources.

They are made without the condition labels, which keeps the permutation test valid.
"""

import mne
import numpy as np

from ..._core.head import eye_fields
from ..._core.signal import covariance, loaded, thin, unit, unmixing
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched

# For each source: the detected maps that can serve, best first, and the axis of the eyes' dipole.
_AXES = {"vertical": (("blink", "vertical"), 2), "horizontal": (("horizontal",), 0)}
# The share of the mean variance that is added to each channel's. Less lets errors in the map cancel
# the eyes, and more lets brain responses in. It is the middle of the range, 0.001 to 0.1, in
# which four simulated oddball tasks gave a finding with a 1° gaze shift, and none without.
_LOADING = 0.01
# From this many electrodes on, a head model's map need not know the reference, as in the detector.
_MANY = 6
# Two maps with a larger cosine cannot be told apart, as in the detector.
_SAME = 0.9
# Enough samples for the covariance of 306 sensors.
_SAMPLES = 20_000


def eye_filters(recording: Searched, rows: BoolArray, data: FloatArray) -> dict[str, FloatArray]:
    """Return a filter for each eye source that these sensors, all of one type, can show.

    A source's map is the detected one, or else that of a head model, since movements too small to
    detect still add up in an average. Each filter gives the source's size at the sensor where it
    is largest. ``data`` has the shape (n_epochs, n_rows, n_times).
    """
    info = mne.pick_info(recording.info, np.flatnonzero(rows), verbose="error")
    model = np.nan_to_num(eye_fields(info).sum(axis=1))
    detected = recording.detection.sources
    maps: dict[str, FloatArray] = {}
    modelled = False
    for name, (kinds, axis) in _AXES.items():
        found = [detected[kind].pattern for kind in kinds if kind in detected]
        pattern = model[:, axis] if not found or found[0] is None else found[0][: len(rows)][rows]
        if pattern.any() and all(abs(unit(pattern) @ unit(m)) < _SAME for m in maps.values()):
            sign = -1 if pattern @ model[:, axis] < 0 and name == "horizontal" else 1
            maps[name] = sign * pattern / np.abs(pattern).max()
            modelled |= not found
    if not maps:
        return {}
    columns = np.array(list(maps.values())).T
    if rows.all():  # an applied projector changed the eyes' maps too
        columns -= recording.null @ (recording.null.T @ columns)
    if modelled and recording.ch_types[rows][0] == "eeg" and rows.sum() >= _MANY:
        columns = np.c_[columns, np.ones(len(columns))]

    quiet = recording.usable & ~recording.events.mask(recording.n_times)
    quiet = quiet if quiet.sum() > len(columns) else np.ones_like(quiet)
    epoch, time = np.divmod(thin(quiet, _SAMPLES), data.shape[2])
    samples = data[epoch, :, time] / recording.scale[rows]
    samples = samples[np.isfinite(samples).all(axis=1)]
    noise = covariance((samples - samples.mean(axis=0)).T)
    return dict(zip(maps, unmixing(columns, loaded(noise, _LOADING)), strict=False))
