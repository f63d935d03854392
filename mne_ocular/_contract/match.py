"""Checking that data are like those that a model was fitted on."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.linalg import null_space

from .._core.log import listed
from .._core.typing import FloatArray, Instance
from . import eog as eogs
from . import rank
from .channels import SENSOR_TYPES
from .recording import Recording
from .source import check_instance

_REFIT = "Fit a new model on these data, or prepare both recordings in the same way."


@dataclass(frozen=True)
class Layout:
    """The sensor space that a model was fitted in.

    Attributes
    ----------
    ch_names, ch_types : list of str
        The channels worked on.
    known : list of str
        Every EEG and MEG channel that the recording had.
    left_out : list of str
        Those that were bad or flat.
    scale : ndarray, shape (n_channels,)
        The unit of each channel.
    null : ndarray, shape (n_channels, n_null)
        The directions that the data did not use.
    eog : list of dict
        The EOG derivations that the method read, if it needs any.
    eog_scale : ndarray, shape (n_eog,)
        Their units.
    grade : int
        The grade of CTF gradient compensation of the channels worked on.
    """

    ch_names: list[str]
    ch_types: list[str]
    known: list[str]
    left_out: list[str]
    scale: FloatArray
    null: FloatArray
    eog: list[eogs.Derivation]
    eog_scale: FloatArray
    grade: int

    @classmethod
    def of(cls, recording: Recording, eog: eogs.EogSignals | None) -> "Layout":
        """Return the layout of a recording, and of the EOG if the method reads one."""
        info = recording.source.info
        known = _sensor_names(info)
        skipped = {*info["bads"], *recording.picked} - {*recording.ch_names}
        return cls(
            ch_names=recording.ch_names,
            ch_types=recording.ch_types.tolist(),
            known=known,
            left_out=[name for name in known if name in skipped],
            scale=recording.scale,
            null=recording.null,
            eog=eog.derivations if eog else [],
            eog_scale=eog.scale if eog else np.empty(0),
            grade=compensation_grade(info, recording.ch_names),
        )

    def picks(self, inst: Instance, strict: bool) -> list[str]:
        """Return the channels to clean in other data, or raise if theirs are not the same."""
        check_instance(inst)
        self._check_channels(inst.info)
        if strict:
            self.check_grade(inst.info)
        names = self.ch_names if strict else self.ch_names + self.left_out
        return [name for name in names if name in inst.ch_names]

    def adopt(self, recording: Recording) -> FloatArray | None:
        """Raise unless a recording of the `picks`, in this layout's units, fits the layout.

        Return the matrix that turns data like those fitted on into data like these, if they differ.
        """
        kept = [self.ch_names.index(name) for name in recording.ch_names]
        if not kept:
            return None
        self._check_reference(recording)
        ratio = recording.own_scale / self.scale[kept]
        if (np.abs(np.log10(ratio)) > 2).any():
            raise ValueError(
                f"The data are {ratio[np.abs(np.log(ratio)).argmax()]:.1g} times the size of those "
                f"that the model was fitted on, so their units differ. {_REFIT}"
            )
        for name, fault in eogs.faults(recording.source, self.eog).items():
            raise ValueError(f"The model reads {name!r} as EOG, but it is {fault}. {_REFIT}")
        info = recording.source.info
        mended = [n for n in self.left_out if n in info.ch_names and n not in info["bads"]]
        if mended:
            recording.doubt(
                f"{listed(mended)}: bad or flat when the model was fitted, so not cleaned. "
                "Interpolate bad channels after cleaning."
            )
        return self._transform(recording, kept)

    def check_grade(self, info: mne.Info) -> None:
        """Raise if the model's channels have another grade of CTF compensation in the data."""
        if (grade := compensation_grade(info, self.ch_names)) != self.grade:
            raise ValueError(
                f"The data have grade {grade} of gradient compensation, and the model was fitted "
                f"at grade {self.grade}. Call apply_gradient_compensation({self.grade}) on the "
                "data, or fit a new model on them."
            )

    def _check_channels(self, info: mne.Info) -> None:
        types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
        needed = dict.fromkeys([*self.ch_names, *(name for each in self.eog for name in each)])
        missing = [name for name in needed if name not in types]
        if missing:
            raise ValueError(f"The data lack the model's channels {listed(missing)}. {_REFIT}")
        extra = [name for name in _sensor_names(info) if name not in self.known]
        if extra:
            raise ValueError(f"The model does not know the channels {listed(extra)}. {_REFIT}")
        for name, kind in zip(self.ch_names, self.ch_types, strict=True):
            if types[name] != kind:
                raise ValueError(
                    f"The channel {name!r} is of type {types[name]}, but was {kind} when the "
                    f"model was fitted. {_REFIT}"
                )

    def _check_reference(self, recording: Recording) -> None:
        """Raise if an electrode has become the reference, which looks as if it had gone flat."""
        info = recording.source.info
        for name, kind in zip(self.ch_names, self.ch_types, strict=True):
            lost = kind == "eeg" and name not in recording.ch_names + info["bads"]
            if lost and info["custom_ref_applied"]:
                raise ValueError(
                    f"{name!r} is flat, so the data seem to have another reference than those that "
                    f"the model was fitted on. If it is broken instead, mark it bad. {_REFIT}"
                )

    def _transform(self, recording: Recording, kept: list[int]) -> FloatArray | None:
        select = np.eye(len(self.ch_names))[kept]
        steps = recording.steps
        if not steps.size:
            return None if len(kept) == len(self.ch_names) else select
        # A constraint that involved a channel now lost no longer binds the others.
        lost = np.delete(self.null, kept, axis=0)
        then = self.null[kept]
        if np.abs(lost).max(initial=0) > 1e-6:
            then = then @ null_space(lost, rcond=1e-6)
        known = rank.constraints(recording.source.info, recording.ch_names, recording.ch_types)
        applied = rank.obeyed(known, steps)
        transform = select - applied @ (applied.T @ select)
        expected = _span(np.hstack([then, applied]))
        if (rank.share_along(then, steps) > 1e-4).any() or recording.null.shape[1] > len(
            expected.T
        ):
            raise ValueError(
                "The data have another reference, other projectors or another rank than those "
                f"that the model was fitted on; interpolation and ICA lower the rank. {_REFIT}"
            )
        same = len(kept) == len(self.ch_names) and expected.shape[1] == then.shape[1]
        return None if same else transform


def compensation_grade(info: mne.Info, names: list[str]) -> int:
    """Return the grade of CTF gradient compensation of these channels. Other sensors have 0."""
    wanted = set(names)
    # The upper bits of a coil type hold the grade.
    grades = (int(ch["coil_type"]) >> 16 for ch in info["chs"] if ch["ch_name"] in wanted)
    return max(grades, default=0)


def _span(vectors: FloatArray) -> FloatArray:
    if not vectors.size:
        return vectors
    directions, lengths, _ = np.linalg.svd(vectors, full_matrices=False)
    return directions[:, lengths > 1e-3]


def _sensor_names(info: mne.Info) -> list[str]:
    types = info.get_channel_types()
    return [name for name, kind in zip(info.ch_names, types, strict=True) if kind in SENSOR_TYPES]
