"""A recording with eye activity, and the same without."""

from collections.abc import Sequence
from numbers import Real

import mne
import numpy as np

from .._core.log import counted, listed, log_level, logger
from .._core.options import check_choice, check_flag, check_positive, generator
from .._core.typing import FloatArray, Rng, Verbose
from . import brain, eyes, head, sensors

_STIM_NAME = "STI 014"
_LOWEST_SFREQ = 32.0
# The sensors' own white noise, in V, T or T/m per √Hz.
_NOISE = {"eeg": 0.12e-6, "eog": 0.25e-6, "mag": 4e-15, "grad": 3e-13}


def simulate_recording(
    kind: str = "eeg",
    *,
    montage: str | mne.channels.DigMontage | Sequence[str] | None = None,
    duration: float = 60.0,
    sfreq: float | None = None,
    eog: bool = True,
    blink_rate: float = 0.25,
    saccade_rate: float = 0.2,
    rng: Rng = None,
    verbose: Verbose = None,
) -> tuple[mne.io.RawArray, mne.io.RawArray]:
    """Simulate a recording with blinks and saccades, and the same recording without them.

    All signals come from dipoles in a spherical head. The brain gives a 1/f background, alpha, mu
    and theta rhythms, and responses to the tones of an oddball task. Nothing is downloaded.

    Parameters
    ----------
    kind : "eeg" | "meg306"
        EEG referred to linked mastoids, or the 306 sensors of a Neuromag system.
    montage : str | mne.channels.DigMontage | list of str | None
        For EEG: the name of one of MNE's montages, a montage, or channel names of the 10-05
        system. None is ``"biosemi32"``.
    duration : float
        The length in seconds.
    sfreq : float | None
        The sampling rate in hertz, at least 32. None is 250 for EEG and 1000 for MEG.
    eog : bool
        Whether to add the bipolar channels ``"VEOG"`` and ``"HEOG"``. Like real ones, they pick up
        some brain activity too.
    blink_rate : float
        Blinks per second, from 0 to 1.5. The default is 15 a minute.
    saccade_rate : float
        Saccades per second, from 0 to 4. They come in pairs: a glance away, and back.
    rng : int | numpy.random.Generator | None
        The seed or source of randomness. None is seed 0. With one seed, the brain activity does
        not depend on ``eog`` or on the two rates.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    dirty : mne.io.RawArray
        The recording. Its last channel, ``"STI 014"``, marks standard tones with 1 and targets
        with 2. It has no annotations.
    truth : mne.io.RawArray
        The same recording without eye activity. Its annotations ``"blink"`` and ``"saccade"`` mark
        the events in ``dirty``.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> dirty, truth = mo.simulate_recording("eeg", montage=["Fp1", "Cz"])
    >>> dirty.ch_names
    ['Fp1', 'Cz', 'VEOG', 'HEOG', 'STI 014']
    """
    check_choice("kind", kind, ("eeg", "meg306"))
    if kind == "meg306" and montage is not None:
        raise ValueError("kind='meg306' has its own sensors. Leave montage out, or use kind='eeg'.")
    if sfreq is None:
        sfreq = 250.0 if kind == "eeg" else 1000.0
    times = _times(duration, sfreq)
    _check_rate("blink_rate", blink_rate, eyes.MAX_BLINK_RATE)
    _check_rate("saccade_rate", saccade_rate, eyes.MAX_SACCADE_RATE)
    check_flag("eog", eog)
    for_brain, for_noise, for_blinks, for_saccades = _generators(rng, 4)

    with mne.use_log_level("error"):
        if kind == "eeg":
            info = sensors.eeg_info("biosemi32" if montage is None else montage, sfreq)
        else:
            info = sensors.meg_info(sfreq)
        full_info = _with_extra_channels(info, eog)
        positions = brain.places(for_brain)
        field = head.lead_field(info, positions)

        n_signals = len(full_info.ch_names) - 1
        trigger = brain.stimuli(times, for_brain)
        maps, courses = brain.activity(field.brain, positions, trigger, sfreq, for_brain)
        truth = np.empty((n_signals + 1, len(times)))
        np.matmul(maps[:n_signals], courses, out=truth[:-1])
        for row, ch_type in zip(truth[:-1], full_info.get_channel_types()[:-1], strict=True):
            row += _NOISE[ch_type] * np.sqrt(sfreq / 2) * for_noise.standard_normal(len(times))
        truth[-1] = trigger

        lids, blinks = eyes.blinks(times, blink_rate, for_blinks)
        gaze, saccades = eyes.saccades(times, saccade_rate, for_saccades)
        eye_maps = np.vstack([field.eyes[:n_signals].reshape(-1, 6), np.zeros(6)])
        dirty = eye_maps @ (lids + gaze).reshape(6, -1)
        dirty += truth

        dirty_raw, truth_raw = (mne.io.RawArray(x, full_info.copy()) for x in (dirty, truth))
        onset, length = np.reshape(blinks + saccades, (-1, 2)).T
        names = ["blink"] * len(blinks) + ["saccade"] * len(saccades)
        truth_raw.set_annotations(mne.Annotations(onset, length, names))
    with log_level(verbose):
        logger.info(
            f"Simulated {duration:g} s of {counted(len(info.ch_names), 'channel')} with "
            f"{counted(len(blinks), 'blink')} and {counted(len(saccades), 'saccade')}."
        )
    return dirty_raw, truth_raw


def _times(duration: float, sfreq: float) -> FloatArray:
    check_positive("duration", duration)
    check_positive("sfreq", sfreq)
    if sfreq < _LOWEST_SFREQ:
        raise ValueError(
            f"sfreq={sfreq!r} is too low for the alpha rhythm. Use {_LOWEST_SFREQ:g} Hz or more."
        )
    if round(duration * sfreq) < 2:
        raise ValueError(f"duration={duration!r} s is under two samples. Use a longer one.")
    return np.arange(round(duration * sfreq)) / sfreq


def _check_rate(name: str, rate: float, most: float) -> None:
    if isinstance(rate, bool) or not isinstance(rate, Real):
        raise TypeError(f"{name} must be a number of events per second, not {rate!r}.")
    if not 0 <= rate <= most:
        raise ValueError(
            f"{name} is in events per second and must lie from 0 to {most:g}, not {rate!r}. "
            f"For 15 a minute, pass 0.25."
        )


def _generators(rng: Rng, count: int) -> list[np.random.Generator]:
    """Return independent streams, so that one part's options do not change another part."""
    seeds = generator(rng).integers(2**63, size=count)
    return [np.random.default_rng(seed) for seed in seeds]


def _with_extra_channels(info: mne.Info, eog: bool) -> mne.Info:
    """Return the sensors, followed by the EOG and the trigger channel."""
    names = [*head.EOG_NAMES, _STIM_NAME] if eog else [_STIM_NAME]
    taken = [name for name in names if name in info.ch_names]
    if taken:
        raise ValueError(
            f"montage has {listed(taken)}, which the simulation adds itself. Rename or drop it."
        )
    extra = mne.create_info(names, info["sfreq"], ["eog"] * (len(names) - 1) + ["stim"])
    raw, more = (mne.io.RawArray(np.zeros((len(i.ch_names), 1)), i) for i in (info.copy(), extra))
    return raw.add_channels([more], force_update_info=True).info
