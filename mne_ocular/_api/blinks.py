"""Blinks as data."""

from typing import TYPE_CHECKING

import numpy as np

from .._contract import eog as eogs
from .._core.events import Events
from .._core.log import counted, log_level, logger
from .._core.options import check_probability
from .._core.signal import band_pass
from .._core.typing import Eog, FloatArray, Instance, Picks, Verbose
from .._detect import Searched
from .._detect.doubts import about_evidence
from .._detect.evidence import THRESHOLD

if TYPE_CHECKING:
    import pandas as pd

# Hertz. It is not tuned: it lies above nearly all of a blink's power, and below muscle and mains.
_LOW_PASS = 15.0


def measure_blinks(
    inst: Instance,
    *,
    picks: Picks = None,
    eog: Eog = None,
    threshold: float = THRESHOLD,
    verbose: Verbose = None,
) -> "pd.DataFrame":
    """Detect blinks, and measure their timing and amplitude.

    The blinks are those that :func:`annotate_ocular` finds. An EOG alone is enough.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        The data. They are not changed.
    picks, eog
        As in :func:`remove_ocular`.
    threshold : float
        The lowest probability at which a blink is reported.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    blinks : pandas.DataFrame
        One row for each blink, in order of time. ``onset`` and ``peak`` are in seconds, as in
        ``inst.times``, and ``duration`` is that of the whole deflection. ``amplitude`` is the
        height of the peak above the line from the blink's start to its end, below 15 Hz and in the
        data's units. It is measured on ``channel``, the sensor with the largest blinks (EEG if
        there is any). ``probability`` is the probability that the event is a blink. For epochs, the
        first column is ``epoch``: the index in ``inst``, as ``inst.drop`` takes it.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> list(mo.measure_blinks(raw))
    ['onset', 'peak', 'duration', 'amplitude', 'probability', 'channel']
    """
    import pandas as pd

    with log_level(verbose):
        check_probability("threshold", threshold)
        searched = eogs.with_sensor(inst, eog)
        recording = Searched(searched, picks=picks, eog=eog, threshold=threshold)
        blinks = recording.events.of_kind("blink")
        about_evidence(recording, adjustable=True, removed=False)
        logger.info(f"Found {counted(len(blinks), 'blink')}.")
    channel, peak, amplitude = "", *np.full((2, len(blinks)), np.nan)
    if len(blinks) and recording.n_channels:
        channel, delay, amplitude = _peaks(recording, blinks)
        peak = delay / recording.sfreq
        if searched is not inst and recording.real_eog:
            channel = eogs.label(recording.real_eog[0])
    epoch, sample = np.divmod(blinks.start, len(inst.times))
    columns = {
        "onset": inst.times[sample],
        "peak": inst.times[sample] + peak,
        "duration": (blinks.stop - blinks.start) / recording.sfreq,
        "amplitude": amplitude,
        "probability": blinks.probability,
        "channel": [channel] * len(blinks),
    }
    return pd.DataFrame({"epoch": epoch, **columns} if recording.is_epochs else columns)


def _peaks(recording: Searched, blinks: Events) -> tuple[str, FloatArray, FloatArray]:
    """Return the channel with the largest blinks, and each blink's time to peak and height."""
    view, eeg = recording.overview, recording.ch_types == "eeg"
    pattern = recording.detection.blink_map
    if not pattern.any():  # all were marked, and none was found in the signals
        first, middle = (
            np.searchsorted(view.grid.samples, at, "right") - 1
            for at in (blinks.start, (blinks.start + blinks.stop) // 2)
        )
        pattern = (view.data[:, middle] - view.data[:, first]).mean(axis=1)
    row = int((np.abs(pattern) * view.trusted * (eeg if eeg.any() else 1)).argmax())
    signal = recording.filtered(np.eye(1, recording.n_channels, row))[0]
    signal *= recording.scale[row] * np.sign(pattern[row])
    signal = band_pass(signal, recording.sfreq, None, _LOW_PASS, recording.segments)
    waves = [signal[a : max(b, a + 1)] for a, b in zip(blinks.start, blinks.stop, strict=True)]
    waves = [wave - np.linspace(wave[0], wave[-1], len(wave)) for wave in waves]
    delay, height = np.array([(wave.argmax(), wave.max()) for wave in waves]).T
    return recording.ch_names[row], delay, height
