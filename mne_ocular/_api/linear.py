"""Applying a model that is one matrix to averages, covariances and forward models."""

from typing import TypeAlias

import mne
import numpy as np

from .._core.log import listed, logger
from .._core.typing import FloatArray
from .apply import Fitted
from .preparation import History, Preparation

Derived: TypeAlias = mne.Evoked | mne.Covariance | mne.Forward

# A singular value below this share of the largest is rounding. Projectors have seven digits.
_ROUNDING = 1e-5


def matrix(fitted: Fitted, preparation: Preparation | None = None) -> FloatArray | None:
    """Return the model's matrix in scaled units, or None if its method is no such thing."""
    if not fitted.method.is_matrix:
        return None
    state, size = fitted.chosen, len(preparation.kept if preparation else fitted.layout.scale)
    if state and preparation and not preparation.is_as_fitted:
        state = fitted.adapted(preparation.ch_names, preparation.transform)
    return fitted.method.matrix(state) if state else np.eye(size)


def transformed(
    fitted: Fitted, inst: Derived, info: mne.Info | None, history: History, copy: bool
) -> Derived:
    """Return the object as if it had been made from cleaned data, which have the ``info``."""
    what, layout = type(inst).__name__, fitted.layout
    if matrix(fitted) is None:
        raise TypeError(
            f"A model of method={fitted.name!r} is not a fixed spatial filter, so it cannot "
            f"clean {what} objects. Fit one with method='spatial', or clean the Raw or Epochs "
            "first."
        )
    is_forward = isinstance(inst, mne.Forward)
    names = list(inst["sol"]["row_names"] if is_forward else inst.ch_names)
    if not isinstance(inst, mne.Covariance):
        layout.check_grade(inst["info"] if is_forward else inst.info)
    preparation = history.preparation_for(inst, names, info)
    if missing := [name for name in preparation.ch_names if name not in names]:
        raise ValueError(
            f"The {what} lacks the model's channels {listed(missing)}. Make it with all of them, "
            "or fit the model on those that it has."
        )
    operator = matrix(fitted, preparation)
    assert operator is not None
    removal = np.eye(len(operator)) - operator
    # A forward model has neither reference nor projectors, so it is read as if it had the data's.
    # It is exact on bad channels too, which may have been part of those.
    columns = [k for k, n in enumerate(layout.ch_names) if n in names and is_forward]
    columns = columns or preparation.kept
    weights = removal @ (preparation.of_fields if is_forward else preparation.transform)[:, columns]
    if is_forward:
        _check_reference(weights, np.array(layout.ch_types)[columns])
    weights *= layout.scale[preparation.kept, None] / layout.scale[columns]
    rows = [names.index(name) for name in preparation.ch_names]
    inputs = [names.index(layout.ch_names[k]) for k in columns]

    def cleaned(data: FloatArray) -> FloatArray:
        result = data.copy()
        result[rows] -= weights @ data[inputs]
        return result

    out = inst.copy() if copy else inst
    if isinstance(out, mne.Evoked):
        out.data[:] = cleaned(out.data)
        history.add_cleaned(preparation)
        return out
    if is_forward:
        for owner, key in [
            (out["sol"], "data"),
            (out, "_orig_sol"),
            (out["sol_grad"] or {}, "data"),
            (out, "_orig_sol_grad"),
        ]:
            if owner.get(key) is not None:
                owner[key] = cleaned(owner[key])
    else:
        full = np.diag(out.data) if out["diag"] else out.data
        out.update(data=cleaned(cleaned(full).T), diag=False, eig=None, eigvec=None)
    history.add_corrected(preparation)
    _check_rank(operator, preparation)
    return out


def _check_reference(weights: FloatArray, types: FloatArray) -> None:
    """Warn if what is removed from a forward model depends on the EEG's reference."""
    if np.linalg.norm(weights @ (types == "eeg")) > _ROUNDING * np.linalg.norm(weights) * len(
        types
    ):
        logger.warning(
            "The EEG had no average reference over its good channels when it was cleaned, and a "
            "Forward does not know the reference electrode, so its correction is not exact. Call "
            "set_eeg_reference(projection=True) and apply_proj() before cleaning."
        )


def _check_rank(operator: FloatArray, preparation: Preparation) -> None:
    """Warn if the cleaning lowers the rank of the EEG or the MEG, which an Info cannot record."""
    is_eeg = np.array(preparation.layout.ch_types)[preparation.kept] == "eeg"
    for kind, rows in (("EEG", is_eeg), ("MEG", ~is_eeg)):
        before, after = (
            np.linalg.matrix_rank(each[rows], rtol=_ROUNDING) if rows.any() else 0
            for each in (preparation.of_fields, operator @ preparation.of_fields)
        )
        if after < before:
            logger.warning(
                f"The cleaning lowers the rank of the model's {kind} channels from {before} to "
                f"{after}. An Info cannot record that, and with too high a rank MNE misplaces "
                "sources. Give rank=mne.compute_rank(clean, tol=1e-5, tol_kind='relative') to "
                "MNE's covariance and inverse functions."
            )
