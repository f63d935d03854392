"""Putting two recordings on one clock."""

from typing import Literal, overload

import mne
import numpy as np
from scipy.special import bdtrc

from .._core.log import log_level, logger
from .._core.options import check_choice, check_positive
from .._core.typing import FloatArray, Verbose
from .._detect.blink_train import blink_train
from .._gaze.alignment import Alignment
from .._gaze.coverage import block_spans
from .._gaze.events import gaze_picks
from .._gaze.pairing import Pairing, pair_recordings
from .._gaze.transfer import add_recording

_SAME_BLINK = 0.25  # s


@overload
def align_recordings(
    raw: mne.io.BaseRaw,
    other: mne.io.BaseRaw,
    *,
    match: str = ...,
    tolerance: float | None = ...,
    sfreq: str = ...,
    return_fit: Literal[False] = ...,
    verbose: Verbose = ...,
) -> mne.io.BaseRaw: ...
@overload
def align_recordings(
    raw: mne.io.BaseRaw,
    other: mne.io.BaseRaw,
    *,
    match: str = ...,
    tolerance: float | None = ...,
    sfreq: str = ...,
    return_fit: Literal[True],
    verbose: Verbose = ...,
) -> tuple[mne.io.BaseRaw, Alignment]: ...
def align_recordings(
    raw: mne.io.BaseRaw,
    other: mne.io.BaseRaw,
    *,
    match: str = "auto",
    tolerance: float | None = None,
    sfreq: str = "raw",
    return_fit: bool = False,
    verbose: Verbose = None,
) -> mne.io.BaseRaw | tuple[mne.io.BaseRaw, Alignment]:
    """Add another device's channels and annotations to a copy of a recording, on its clock.

    Events that both devices recorded are paired, and an offset and a drift are fitted for each
    block between pauses. Triggers may be lost, doubled, labelled differently or all alike.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording whose clock is kept, usually the EEG or MEG. It is not changed.
    other : mne.io.Raw
        The other device's recording, such as the result of :func:`read_gaze`. It is not changed.
    match : str
        ``"triggers"`` pairs events from stim channels and annotations. ``"blinks"`` pairs the
        blinks in both recordings, which is less exact. ``"auto"`` uses blinks if no triggers are
        shared.
    tolerance : float | None
        How far apart, in seconds, the events of a pair may lie after the fit. None allows half a
        sample of each device and up to 20 ms of jitter for triggers, and 100 ms for blinks.
    sfreq : str
        Whose sampling rate the result has. ``"raw"`` leaves that recording's samples as they are.
        ``"other"`` resamples it to the other's rate, as Orhan and Mathan (2015) do.
    return_fit : bool
        Whether to return the fit too.
    verbose : bool | str | int | None
        How much to log, as in :func:`mne.set_log_level`.

    Returns
    -------
    aligned : mne.io.Raw
        The copy. Where the other device recorded nothing, its channels are NaN and annotated
        ``gaze_gap``. Its blinks stay ``BAD_blink``. Its other ``BAD`` spans, and labels that
        ``raw`` also uses, get the prefix ``other_``, so that they neither reject data nor
        duplicate events. Its stim channels become ``misc`` if ``raw`` has its own.
    fit : Alignment
        The pairs, drift and residuals. Only with ``return_fit=True``.

    Raises
    ------
    ValueError
        If the match is ambiguous, as for a strictly periodic train of triggers, or poor, as for a
        file from another recording.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> other = raw.copy().pick(["VEOG", "STI 014"]).crop(5)  # a device that started 5 s later
    >>> aligned = mo.align_recordings(raw, other)
    >>> aligned.ch_names[-2:]
    ['VEOG_other', 'STI 014_other']
    """
    for name, inst in (("raw", raw), ("other", other)):
        if not isinstance(inst, mne.io.BaseRaw):
            raise TypeError(
                f"{name} must be a Raw, not {type(inst).__name__}. Read a tracker's file with "
                "read_gaze, and align before cutting epochs."
            )
    check_choice("match", match, ("auto", "triggers", "blinks"))
    check_choice("sfreq", sfreq, ("raw", "other"))
    if tolerance is not None:
        check_positive("tolerance", tolerance)
    with log_level(verbose):
        pairing = pair_recordings(raw, other, match, tolerance, blink_train)
        spans, doubts = block_spans(pairing, raw, other)
        if pairing.kind == "triggers" and len(gaze_picks(other.info)):
            doubts += _blinks_disagree(pairing, spans, raw, other)
        out = raw.copy().load_data(verbose=False)
        if sfreq == "other":
            _resample(out, other.info["sfreq"])
        add_recording(out, other, [block.clock for block in pairing.blocks], spans)
        fit = Alignment._of(pairing, spans, doubts)
        logger.info(str(fit))
        for doubt in doubts:
            logger.warning(doubt)
    return (out, fit) if return_fit else out


def _resample(raw: mne.io.BaseRaw, sfreq: float) -> None:
    if not np.isfinite(raw.get_data()).all():
        raise ValueError(
            "raw holds NaNs, which resampling would spread over the whole recording. Use "
            "sfreq='raw', or interpolate the NaNs first."
        )
    raw.resample(sfreq, verbose=False)


def _blinks_disagree(
    pairing: Pairing, spans: FloatArray, raw: mne.io.BaseRaw, other: mne.io.BaseRaw
) -> list[str]:
    """Check the triggers by the blinks, since an experiment may send everyone the same triggers."""
    tracked = blink_train(other).times
    mapped = [block.clock.to_main(tracked) for block in pairing.blocks]
    tracked = np.concatenate(
        [t[(t >= low) & (t < high)] for t, (low, high) in zip(mapped, spans, strict=True)]
    )
    if len(tracked) < 10:
        return []
    seen = blink_train(raw).times
    seen = seen[(seen > tracked[0] - _SAME_BLINK) & (seen < tracked[-1] + _SAME_BLINK)]
    if len(seen) < 10:
        return []
    after = np.minimum(np.searchsorted(tracked, seen - _SAME_BLINK), len(tracked) - 1)
    n_both = int(np.sum(np.abs(tracked[after] - seen) <= _SAME_BLINK))
    chance = min(2 * _SAME_BLINK * len(tracked) / np.ptp(tracked), 1.0)
    if n_both >= min(len(seen), len(tracked)) / 2 or bdtrc(n_both - 1, len(seen), chance) < 0.01:
        return []
    return [
        f"The triggers match, but only {n_both} of the {len(seen)} blinks in raw coincide with one "
        f"of the tracker's {len(tracked)}, which could be chance. Check that both files are from "
        "the same person and run."
    ]
