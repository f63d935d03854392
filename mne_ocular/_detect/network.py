"""The trained network, run by onnxruntime. ``training/`` in the repository makes it."""

import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from .._core.typing import FloatArray

WEIGHTS = files(__package__).joinpath("weights")


@cache
def _session() -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    model = WEIGHTS.joinpath("offline.onnx").read_bytes()
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])


def run_network(courses: FloatArray, summary: FloatArray) -> FloatArray:
    """Return what `estimate.Network` describes."""
    return _session().run(None, {"courses": np.ascontiguousarray(courses), "summary": summary})[0]


@cache
def weights_name() -> str:
    """Return the name by which a paper can cite the weights: the start of their SHA-256."""
    contents = (each.read_bytes() for each in sorted(WEIGHTS.iterdir(), key=lambda x: x.name))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:8]
