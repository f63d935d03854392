"""Blinks and saccades as annotations."""

import mne

from .._contract.eog import with_sensor
from .._contract.marks import as_annotations
from .._core.log import counted, log_level, logger
from .._core.options import check_probability
from .._core.typing import Eog, Picks, Verbose
from .._detect import Searched
from .._detect.doubts import about_evidence
from .._detect.evidence import THRESHOLD


def annotate_ocular(
    raw: mne.io.BaseRaw,
    *,
    picks: Picks = None,
    eog: Eog = None,
    threshold: float = THRESHOLD,
    verbose: Verbose = None,
) -> mne.Annotations:
    """Find blinks and saccades.

    Events are detected in the EEG or MEG, the EOG and an eye tracker's channels, whichever the
    recording has. An EOG alone is enough. ``BAD`` spans are skipped, except ocular ones such as
    ``BAD_blink``.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed.
    picks, eog
        As in :func:`remove_ocular`.
    threshold : float
        The lowest probability at which an event is reported.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    annotations : mne.Annotations
        Spans called ``"blink"`` and ``"saccade"``, ready for ``raw.set_annotations``. Their
        ``orig_time`` is the recording's ``meas_date``. If that is None, onsets count from the
        first sample, as ``set_annotations`` expects. Each has ``extras["probability"]``, the
        probability that it is eye activity.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> marks = mo.annotate_ocular(raw, threshold=0.8)
    >>> min(each["probability"] for each in marks.extras) >= 0.8
    True
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be a Raw, not {type(raw).__name__}. Annotate the continuous recording, "
            "and make epochs from it afterwards."
        )
    with log_level(verbose):
        check_probability("threshold", threshold)
        recording = Searched(with_sensor(raw, eog), picks=picks, eog=eog, threshold=threshold)
        events = recording.events
        about_evidence(recording, adjustable=True, removed=False)
        counts = [counted(len(events.of_kind(kind)), kind) for kind in ("blink", "saccade")]
        logger.info(f"Found {' and '.join(counts)}.")
    return as_annotations(events, raw)
