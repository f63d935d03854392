"""The causal network: one LSTM between two dense layers. ``training/`` makes its weights."""

from functools import cache

import numpy as np
from scipy.special import expit

from ...._core.typing import FloatArray
from ...._detect.bands import N_BANDS
from ...._detect.estimate import N_GAINS
from ...._detect.eye_model import N_SOURCES
from ...._detect.network import WEIGHTS


@cache
def weights() -> dict[str, FloatArray]:
    """Return each layer's matrix, whose last column is its bias."""
    with WEIGHTS.joinpath("live.npz").open("rb") as file, np.load(file) as saved:
        return {name: saved[name].astype(float) for name in saved}


def _layer(name: str, *inputs: FloatArray) -> FloatArray:
    return weights()[name] @ np.concatenate([*inputs, [1.0]])


def describe(summary: FloatArray) -> FloatArray:
    """Return what `step` needs of the inputs that do not change from frame to frame."""
    return np.maximum(_layer("summary", summary), 0)


def step(courses: FloatArray, described: FloatArray, state: FloatArray) -> FloatArray:
    """Return one frame of `estimate.Network`'s outputs, and update the state in place.

    It runs in double precision, so that rounding cannot depend on how a stream is cut.
    """
    x = np.maximum(_layer("first", courses, described), 0)
    gates = _layer("memory", x, state[0]).reshape(4, -1)
    enter, keep, _, leave = expit(gates)
    state[1] = keep * state[1] + enter * np.tanh(gates[2])
    state[0] = leave * np.tanh(state[1])
    outputs = _layer("last", np.maximum(_layer("hidden", x, state[0]), 0))
    gains = expit(outputs[:N_GAINS]).reshape(N_BANDS, -1)
    gains[:, N_SOURCES:] *= gains[:, :2]
    outputs[:N_GAINS] = gains.ravel()
    outputs[N_GAINS:-2] *= gains[2:6, :N_SOURCES].mean(axis=0)
    return outputs
