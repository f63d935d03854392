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
        reading="The size of the blink-locked average, against its size before. Lower is better. "
        "Brain activity keeps it above 0, the more so with few blinks.",
        finish=_rms_percent,
        needs=("blinks",),
        undefined="the data are flat around the blinks",
    ),
    "power_ratio_before": Metric(
        label="Ocular over quiet power, before",
        reading="How many times stronger the input is in ocular spans than in quiet ones.",
        needs=("events", "quiet"),
    ),
    "power_ratio": Metric(
        label="Ocular over quiet power, after",
        reading="1 is ideal. Above it, artifact is left. Well below, brain went with it.",
        needs=("events", "quiet"),
    ),
    "quiet_change_pct": Metric(
        label="Change to quiet spans (%)",
        reading="The RMS of the change away from ocular events, against that of the signal. "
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
        reading="The standard deviation of the quiet input less that of the whole output. "
        "Below 0, too little was removed. Above 0, too much.",
        needs=("quiet",),
        undefined=_NO_TRIAL,
        dimension=1,
    ),
    "frequency_correlation": Metric(
        label="Frequency correlation, 10 to 40 Hz",
        reading="1 means that the band above the artifact's was left alone.",
        undefined="the rate is too low, or the epochs too short, to see 10 to 40 Hz",
    ),
    "gain_db": Metric(
        label="Gain against the truth (dB)",
        reading="The artifact's power over that of the error left. Doing nothing scores 0.",
        finish=_gain,
        needs=("truth",),
        undefined=_NO_ARTIFACT,
    ),
    "error_pct": Metric(
        label="Error against the truth (%)",
        reading="The RMS of the error, against that of the true signal. 0 is ideal.",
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
        reading="The error's power, against the artifact's. Doing nothing scores 100.",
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
