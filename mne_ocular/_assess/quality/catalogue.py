"""The metrics by name: what each is called, how it is read, and what it needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mne.defaults import DEFAULTS

from ..._core.typing import FloatArray


def _percent(ratio: FloatArray) -> FloatArray:
    return 100 * ratio


def _rms_percent(ratio: FloatArray) -> FloatArray:
    return 100 * np.sqrt(ratio)


def _gain(ratio: FloatArray) -> FloatArray:
    return 10 * np.log10(1 / ratio)


@dataclass(frozen=True, kw_only=True)
class Metric:
    """How a ratio of two sums becomes a figure for the user."""

    label: str
    reading: str
    finish: Callable[[FloatArray], FloatArray] = np.asarray
    # Any of "events", "blinks", "quiet" and "truth".
    needs: tuple[str, ...] = ()
    # Why it has no value when all that it needs is there, but its denominator is zero.
    undefined: str = "the quiet spans are flat"
    # The power of the data's unit that it is in.
    dimension: int = 0


_NO_TRIAL = "no trial has enough quiet samples"
_NO_ARTIFACT = "raw equals the truth, so there was nothing to remove"
_FLAT_TRUTH = "the truth is flat"

METRICS = {
    "removal_pct": Metric(
        label="Trials brought below threshold (%)",
        reading="Percentage of contaminated trials that are below the threshold after cleaning. "
        "Higher is better, but erasing the data scores 100 too.",
        finish=_percent,
        needs=("events", "quiet"),
        undefined="no ocular event crosses the artifact threshold",
    ),
    "blink_left_pct": Metric(
        label="Average blink left (%)",
        reading="Amplitude of the blink-locked average, relative to the input. Lower is better. "
        "Brain activity keeps it above 0, especially with few blinks.",
        finish=_rms_percent,
        needs=("blinks",),
        undefined="the data are flat around the blinks",
    ),
    "power_ratio_before": Metric(
        label="Power ratio, ocular to quiet, before",
        reading="Power during blinks and saccades, divided by power in the quiet spans between.",
        needs=("events", "quiet"),
    ),
    "power_ratio": Metric(
        label="Power ratio, ocular to quiet, after",
        reading="1 is ideal. Above 1, artifact is left. Far below 1, brain activity was removed.",
        needs=("events", "quiet"),
    ),
    "quiet_change_pct": Metric(
        label="Change to quiet spans (%)",
        reading="RMS of the change between ocular events, relative to that of the input. "
        "Lower is better, though small eye movements are removed there too.",
        finish=_rms_percent,
        needs=("quiet",),
    ),
    "correlation": Metric(
        label="Correlation in quiet spans",
        reading="1 means that the signal kept its shape away from ocular events.",
        needs=("quiet",),
        undefined=_NO_TRIAL,
    ),
    "euclidean_distance": Metric(
        label="Euclidean distance in quiet spans",
        reading="0 means unchanged. It grows with the samples in a trial, so compare it only "
        "between cleanings of one recording.",
        needs=("quiet",),
        undefined=_NO_TRIAL,
        dimension=1,
    ),
    "exterior_sd_difference": Metric(
        label="Exterior SD difference",
        reading="The mean squared change in the standard deviation of quiet spans. 0 is ideal.",
        needs=("quiet",),
        undefined=_NO_TRIAL,
        dimension=2,
    ),
    "total_sd_difference": Metric(
        label="Total SD difference",
        reading="The standard deviation of the quiet input minus that of the whole output. "
        "Below 0, too little was removed. Above 0, too much.",
        needs=("quiet",),
        undefined=_NO_TRIAL,
        dimension=1,
    ),
    "frequency_correlation": Metric(
        label="Frequency correlation, 10 to 40 Hz",
        reading="1 means that the frequencies above those of eye activity are unchanged.",
        undefined="the rate is too low, or the epochs too short, to see 10 to 40 Hz",
    ),
    "gain_db": Metric(
        label="Gain against the truth (dB)",
        reading="Power of the artifact, divided by that of the error. Doing nothing scores 0.",
        finish=_gain,
        needs=("truth",),
        undefined=_NO_ARTIFACT,
    ),
    "error_pct": Metric(
        label="Error against the truth (%)",
        reading="RMS of the error, relative to that of the true signal. 0 is ideal.",
        finish=_rms_percent,
        needs=("truth",),
        undefined=_FLAT_TRUTH,
    ),
    "truth_correlation": Metric(
        label="Correlation with the truth",
        reading="1 means that the output has the shape of the true signal.",
        needs=("truth",),
        undefined=_FLAT_TRUTH,
    ),
    "residual_to_signal_pct": Metric(
        label="Residual over output power (%)",
        reading="The share of the cleaned signal's power that is error. 0 is ideal.",
        finish=_percent,
        needs=("truth",),
        undefined="the cleaned data are flat",
    ),
    "residual_to_artifact_pct": Metric(
        label="Residual over artifact power (%)",
        reading="Power of the error, relative to the artifact. Doing nothing scores 100.",
        finish=_percent,
        needs=("truth",),
        undefined=_NO_ARTIFACT,
    ),
}


def display_unit(ch_type: str) -> tuple[float, str]:
    """Return the factor from SI units to those that MNE plots in, and their name."""
    return DEFAULTS["scalings"].get(ch_type, 1.0), DEFAULTS["units"].get(ch_type, "AU")


def type_name(ch_type: str) -> str:
    """Return a sensor type as MNE titles it, such as 'Magnetometers'."""
    return DEFAULTS["titles"].get(ch_type, ch_type)
