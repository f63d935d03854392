"""The time courses of a model's maps, as an MNE object."""

import mne
import numpy as np

from .._contract.source import check_instance
from .._core.typing import Instance
from .apply import Fitted


def sources_of(fitted: Fitted, inst: Instance | mne.Evoked) -> Instance | mne.Evoked:
    """Return an object like this one, with a ``misc`` channel for each map of the model."""
    if isinstance(inst, mne.Evoked):
        one = mne.EpochsArray(
            inst.data[None].copy(), inst.info, tmin=inst.tmin, proj=False, verbose="error"
        )
        found = sources_of(fitted, one)
        return mne.EvokedArray(
            found.get_data()[0], found.info, inst.tmin, inst.comment, inst.nave, verbose="error"
        )
    check_instance(inst)
    recording, state = fitted.open(inst)
    labels = list(fitted.method.maps(fitted.chosen))
    if not recording.n_channels or list(fitted.method.maps(state)) != labels:
        raise ValueError(
            "The model's maps do not apply to these data, whose good channels or reference differ "
            "from those that it was fitted on. Fit a model on these data."
        )
    data, inst = fitted.method.sources(recording, state), recording.source.inst
    info = mne.create_info(labels, recording.sfreq, "misc")
    info.set_meas_date(inst.info["meas_date"])
    marks = inst.annotations
    if recording.is_epochs:
        by_epoch = np.stack(np.split(data, len(inst), axis=1))
        return mne.EpochsArray(
            by_epoch,
            info,
            inst.events,
            inst.tmin,
            inst.event_id,
            on_missing="ignore",
            metadata=inst.metadata,
            selection=inst.selection,
            drop_log=inst.drop_log,
            verbose="error",
        )
    raw = mne.io.RawArray(data, info, inst.first_samp, verbose="error")
    onset = marks.onset - inst.first_time
    moved = mne.Annotations(onset, marks.duration, marks.description, extras=marks.extras or None)
    return raw.set_annotations(moved, verbose="error")
