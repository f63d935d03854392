"""Blinks and saccades as annotations."""

import mne

from .._core.log import counted, log_level, logger
from .._core.typing import Eog, Picks, Verbose
from .._detect import Searched


def annotate_ocular(
    raw: mne.io.BaseRaw, *, picks: Picks = None, eog: Eog = None, verbose: Verbose = None
) -> mne.Annotations:
    """Find blinks and saccades.

    They are sought in the EEG or MEG itself, in the EOG, and in an eye tracker's channels,
    whichever the recording has. ``BAD`` spans that are not ocular yield none.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed.
    picks, eog, verbose
        As in :func:`remove_ocular`.

    Returns
    -------
    annotations : mne.Annotations
        Spans called ``"blink"`` and ``"saccade"``, ready for ``raw.set_annotations``. Their
        ``orig_time`` is the recording's ``meas_date``. If that is None, onsets count from the
        first sample, as ``set_annotations`` expects.
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be a Raw, not {type(raw).__name__}. Annotate the continuous recording, "
            "and make epochs from it afterwards."
        )
    with log_level(verbose):
        events = Searched(raw, picks=picks, eog=eog).events
        counts = [counted(len(events.of_kind(kind)), kind) for kind in ("blink", "saccade")]
        logger.info(f"Found {' and '.join(counts)}.")
    sfreq, date = raw.info["sfreq"], raw.info["meas_date"]
    onset = events.start / sfreq + (0 if date is None else raw.first_time)
    return mne.Annotations(onset, (events.stop - events.start) / sfreq, events.kind.tolist(), date)
