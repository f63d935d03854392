"""Which of a model's matrices the data got, so that a covariance or a forward model gets the same.

The matrix depends on the channels that went bad and the projectors that were applied since the fit.
A forward model records no projectors, and often has older bad channels than the data.
"""

from dataclasses import dataclass, field

import mne
import numpy as np
from scipy import linalg

from .._contract import rank
from .._contract.match import Layout
from .._contract.recording import Recording
from .._core.cached import cached_property
from .._core.log import logger
from .._core.typing import FloatArray

# Projections that differ by less are the same. Projectors are stored with seven digits.
_SAME = 1e-5
# MNE drops a projector's direction whose singular value is below this share of the largest.
_DEPENDENT = 1e-2
# As for a Raw: data with this share of a channel's variance along a direction do use it.
_IN_USE = 1e-4
_REMEDY = "Give info=, the Info of the data as they were when this model cleaned them."


@dataclass(frozen=True, eq=False)
class Preparation:
    """How data differ from those that a model was fitted on.

    Attributes
    ----------
    layout : Layout
        The model's sensors.
    kept : list of int
        Those that are still good.
    applied : ndarray, shape (n_kept, n_applied)
        The directions that are projected out of these, as orthonormal columns.
    """

    layout: Layout
    kept: list[int]
    applied: FloatArray

    @property
    def ch_names(self) -> list[str]:
        return [self.layout.ch_names[k] for k in self.kept]

    @cached_property
    def transform(self) -> FloatArray:
        """The matrix from the fitted data to these, shape (n_kept, n_channels)."""
        select = np.eye(len(self.layout.ch_names))[self.kept]
        return select - self.applied @ (self.applied.T @ select)

    @cached_property
    def of_fields(self) -> FloatArray:
        """That matrix for fields, which also lack the reference and projectors of the fit."""
        return self.transform - self.transform @ self.layout.null @ self.layout.null.T

    @property
    def is_as_fitted(self) -> bool:
        return self == Preparation.of(self.layout)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Preparation) or self.kept != other.kept:
            return False
        return np.allclose(self.of_fields, other.of_fields, rtol=0, atol=_SAME)

    def can_follow(self, other: "Preparation") -> bool:
        """Return whether data like the other's become these by further steps."""
        if not set(self.kept) <= set(other.kept):
            return False
        return np.allclose(self.transform[:, other.kept] @ other.applied, 0, atol=_SAME)

    @classmethod
    def of(cls, layout: Layout, bads: list[str] | None = None) -> "Preparation":
        """Return that of data with no further projectors."""
        kept = [k for k, name in enumerate(layout.ch_names) if name not in (bads or [])]
        return cls(layout, kept, np.empty((len(kept), 0)))

    def with_projectors(self, projs: list[mne.Projection], average: bool = False) -> "Preparation":
        """Return it with all these projectors applied and, if asked, the average reference."""
        types = (
            np.array(self.layout.ch_types)[self.kept] if average else np.full(len(self.kept), "")
        )
        active = {"projs": [{**proj, "active": True} for proj in projs]}
        vectors = rank.constraints(active, self.ch_names, types).astype(float)
        applied = linalg.orth(vectors, rcond=_DEPENDENT) if vectors.size else vectors
        return Preparation(self.layout, self.kept, applied)

    def as_seen_in(self, samples: FloatArray, owner: mne.Info | mne.Covariance) -> "Preparation":
        """Return it with those of the owner's projectors that these scaled samples obey."""
        types = np.array(self.layout.ch_types)[self.kept]
        vectors = rank.constraints(owner, self.ch_names, types).astype(float)
        return Preparation(self.layout, self.kept, rank.obeyed(vectors, samples))


@dataclass
class History:
    """The preparations that a model has met. It has no effect on a Raw, Epochs or Evoked.

    Attributes
    ----------
    layout : Layout
        The model's sensors.
    info : mne.Info
        The Info of the fitted data.
    cleaned, corrected : list of Preparation
        Those of data, and those of covariances and forward models, the latest last.
    """

    layout: Layout
    info: mne.Info
    cleaned: list[Preparation] = field(default_factory=list)
    corrected: list[Preparation] = field(default_factory=list)

    def add_recording(self, recording: Recording) -> None:
        """Note the preparation of a Raw or Epochs that is being cleaned."""
        if not recording.n_channels:
            return
        kept = [self.layout.ch_names.index(name) for name in recording.ch_names]
        if (transform := self.layout.adopt(recording)) is None:
            self.add_cleaned(Preparation.of(self.layout))
        else:
            applied = linalg.null_space(transform.T, rcond=_DEPENDENT)
            self.add_cleaned(Preparation(self.layout, kept, applied))

    def add_cleaned(self, preparation: Preparation) -> None:
        """Note that of cleaned data, and warn if nothing that was corrected so far suits them."""
        if self.corrected and preparation not in self.corrected + self.cleaned:
            logger.warning(
                "These data have other bad channels or projectors than were assumed for each "
                f"Forward or Covariance that the model has corrected. Correct those anew. {_REMEDY}"
            )
        self.cleaned = [*(each for each in self.cleaned if each != preparation), preparation]

    def add_corrected(self, preparation: Preparation) -> None:
        """Note that of a covariance or a forward model."""
        if preparation not in self.corrected:
            self.corrected.append(preparation)

    def preparation_for(
        self,
        inst: mne.Evoked | mne.Covariance | mne.Forward,
        names: list[str],
        info: mne.Info | None,
    ) -> Preparation:
        """Return the preparation whose matrix an object with these channels is to get."""
        layout = self.layout
        absent = [name for name in layout.ch_names if name not in names]
        if isinstance(inst, mne.Evoked):
            return Preparation.of(layout, inst.info["bads"]) if absent else self._of_evoked(inst)
        if info is not None:
            average = info["custom_ref_applied"] and not self.info["custom_ref_applied"]
            active = [proj for proj in info["projs"] if proj["active"]]
            return Preparation.of(layout, info["bads"]).with_projectors(active, average)
        # MNE leaves bad channels out of a covariance, and does not say that it did.
        bads = absent + list(
            inst["info"]["bads"] if isinstance(inst, mne.Forward) else inst["bads"]
        )
        if not (own := Preparation.of(layout, bads)).kept:
            return Preparation.of(layout)
        if isinstance(inst, mne.Forward) or inst["diag"]:
            held, own = Preparation.of(layout, absent), own.with_projectors(self.info["projs"])
            is_sure = own.is_as_fitted
        else:
            rows, scale = [names.index(name) for name in own.ch_names], layout.scale[own.kept]
            variances, axes = np.linalg.eigh(inst.data[np.ix_(rows, rows)] / np.outer(scale, scale))
            held = own = own.as_seen_in(axes * np.sqrt(variances.clip(0)), inst)
            if own in self.cleaned:
                return own
            is_sure = not absent
        possible = [each for each in self.cleaned if each.can_follow(held)]
        possible = [each for each in possible if each.kept == own.kept] or possible
        if len(possible) != 1 and (self.cleaned or not is_sure):
            taken = (
                "those of the last data that suit it"
                if possible
                else "its own bad channels, and projectors as Epochs apply them"
            )
            logger.warning(
                f"The {type(inst).__name__} must get the matrix that the data got, which depends "
                f"on their bad channels and projectors. The model assumes {taken}. {_REMEDY}"
            )
        return possible[-1] if possible else own

    def _of_evoked(self, evoked: mne.Evoked) -> Preparation:
        layout = self.layout
        data = evoked.data[[evoked.ch_names.index(name) for name in layout.ch_names]]
        steps = (np.diff(data) if data.shape[1] > 1 else data) / layout.scale[:, None]
        # Flat and empty channels are left out, as they are of Epochs.
        has_signal = np.isfinite(steps).all(axis=1) & steps.any(axis=1)
        flat = [name for name, ok in zip(layout.ch_names, has_signal, strict=True) if not ok]
        if not (own := Preparation.of(layout, evoked.info["bads"] + flat)).kept:
            return Preparation.of(layout, evoked.info["bads"])
        # A constraint of the fit that involved a channel which is now bad binds the others no more.
        bad = np.isin(layout.ch_names, evoked.info["bads"]) | ~np.isfinite(steps).all(axis=1)
        null = layout.null[~bad]
        if np.abs(layout.null[bad]).max(initial=0) > _SAME:
            null = null @ linalg.null_space(layout.null[bad], rcond=_SAME)
        if (rank.share_along(null, steps[~bad]) > _IN_USE).any():
            raise ValueError(
                "The Evoked has another reference or other projectors than the data that the model "
                "was fitted on. Prepare both in the same way."
            )
        return own.as_seen_in(steps[own.kept], evoked.info)
