"""What `CausalFilter` computes frame by frame, for a whole case at once."""

import numpy as np
from scipy.signal import lfilter

from mne_ocular._core.typing import FloatArray
from mne_ocular._detect.eye_model import EyeModel
from mne_ocular._detect.features import OWNERS, Features, courses, filter_bank, powers
from mne_ocular._methods.auto.live.filter import CORNERS, decays

from .recordings import SFREQ


def _band(x: FloatArray, corners: FloatArray) -> FloatArray:
    steps = np.diff(x, prepend=x[..., :1])
    low, high = (lfilter([each], [1, -each], steps) for each in decays(corners, SFREQ))
    return (low - high).astype(np.float32)


def causal_bands(model: EyeModel, x: FloatArray) -> FloatArray:
    """Return the outputs of a causal model's filter bank, shape (n_bands, 5, n_times)."""
    filters, sizes = filter_bank(model)
    outputs = (filters / sizes[:, None]).astype(np.float32) @ x
    return np.array([_band(*pair) for pair in zip(outputs, CORNERS.T, strict=True)])


def delayed(x: FloatArray, lag: int) -> FloatArray:
    """Return the signals so many samples later, with zeros before them."""
    return np.concatenate([np.zeros_like(x[..., :lag]), x[..., : x.shape[-1] - lag]], axis=-1)


def causal_features(model: EyeModel, x: FloatArray, ahead: int) -> Features:
    """Return the features for a network that looks ahead by so many samples.

    The sources are that much later. The outputs of a frame are reached one frame after it.
    """
    bands = causal_bands(model, x)
    levels = powers(
        model, 2 * _band(x, CORNERS[0, [3, 7]]) - _band(x, CORNERS[0, [2, 7]]), bands[-1, 0]
    )
    frames = delayed(courses(bands, levels)[:, ::2], 1)
    frames = np.concatenate([frames, delayed(frames, round(ahead / 2))])
    sizes = filter_bank(model)[1].astype(np.float32)
    bands *= (sizes / sizes[OWNERS])[:, None]
    return Features(delayed(bands[None], ahead), levels[None, 1], frames[None])
