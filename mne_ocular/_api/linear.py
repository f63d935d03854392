"""Applying a model that is one matrix to averages, covariances and forward models."""

from typing import TypeAlias

import mne
import numpy as np

from .._contract import rank
from .._core.log import listed
from .._core.typing import FloatArray
from .apply import Fitted

Derived: TypeAlias = mne.Evoked | mne.Covariance | mne.Forward


def matrix(fitted: Fitted, transform: FloatArray | None = None) -> FloatArray | None:
    """Return the model's matrix in scaled units, or None if its method is no such thing.

    ``transform`` is as in `Method.adapt`.
    """
    state = fitted.chosen
    if state and transform is not None:
        state = fitted.method.adapt(state, transform) or {}
    if not fitted.method.is_matrix:
        return None
    size = len(fitted.layout.scale) if transform is None else len(transform)
    return fitted.method.matrix(state) if state else np.eye(size)


def transformed(fitted: Fitted, inst: Derived, copy: bool) -> Derived:
    """Return the object as if it had been made from cleaned data."""
    what, layout = type(inst).__name__, fitted.layout
    if matrix(fitted) is None:
        raise TypeError(
            f"A model of method={fitted.name!r} is not a fixed spatial filter, so it cannot "
            f"clean {what} objects. Fit one with method='spatial', or clean the Raw or Epochs "
            "first."
        )
    is_cov, is_forward = isinstance(inst, mne.Covariance), isinstance(inst, mne.Forward)
    info = None if is_cov else inst["info"] if is_forward else inst.info
    names = list(inst["sol"]["row_names"] if is_forward else inst.ch_names)
    bads = inst["bads"] if info is None else info["bads"]
    if missing := [name for name in layout.ch_names if name not in names]:
        raise ValueError(
            f"The {what} lacks the model's channels {listed(missing)}. Make it with all of them, "
            "or fit the model on those that it has."
        )
    if info is not None:
        layout.check_grade(info)
    # A forward model is exact on every channel, and must get the very matrix that the data got.
    kept = [k for k, name in enumerate(layout.ch_names) if is_forward or name not in bads]
    chosen, types = [layout.ch_names[k] for k in kept], np.array(layout.ch_types)[kept]
    rows, scale = [names.index(name) for name in chosen], layout.scale[kept]
    null = layout.null[kept] if len(kept) == len(layout.ch_names) else np.empty((len(kept), 0))
    transform = None if len(kept) == len(layout.ch_names) else np.eye(len(layout.ch_names))[kept]
    if isinstance(inst, mne.Evoked):
        x = inst.data[rows] / scale[:, None]
        steps = np.diff(x) if x.shape[1] > 1 else x
        if steps.any() and (rank.share_along(null, steps) > 1e-4).any():
            raise ValueError(
                "The Evoked has another reference or other projectors than the data that the model "
                "was fitted on. Prepare both in the same way."
            )
        applied = rank.obeyed(rank.constraints(inst.info, chosen, types), steps)
        if np.abs(applied - null @ (null.T @ applied)).max(initial=0) > 1e-3:
            select = np.eye(len(layout.ch_names))[kept]
            transform = select - applied @ (applied.T @ select)
    operator = matrix(fitted, transform)
    assert operator is not None
    if is_forward:
        # It has neither reference nor projectors, so its sources are read as if it had the data's.
        operator += (np.eye(len(rows)) - operator) @ null @ null.T
    full = np.eye(len(names))
    full[np.ix_(rows, rows)] = operator * scale[:, None] / scale
    out = inst.copy() if copy else inst
    if is_cov:
        out["data"] = full @ (np.diag(out.data) if out["diag"] else out.data) @ full.T
        out.update(diag=False, eig=None, eigvec=None)
    elif is_forward:
        for owner, key in [
            (out["sol"], "data"),
            (out, "_orig_sol"),
            (out["sol_grad"] or {}, "data"),
            (out, "_orig_sol_grad"),
        ]:
            if owner.get(key) is not None:
                owner[key] = (full @ owner[key]).astype(owner[key].dtype)
    else:
        out.data[rows] = full[np.ix_(rows, rows)] @ out.data[rows]
    return out
