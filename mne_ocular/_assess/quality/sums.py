"""Each metric as a numerator and a denominator per channel, so that channels can be pooled."""

import numpy as np

from ..._contract.grid import Grid
from ..._core.signal import band_pass, robust_std, thin
from ..._core.typing import FloatArray
from .catalogue import BANDS
from .pair import Arrays, Pair, Part
from .stretch import Stretch
from .summaries import blink_core, frequencies

# Kelly et al. mark artifacts by a threshold on the data below 10 Hz.
_ARTIFACT_BAND = 10.0
# The threshold, in robust standard deviations of the input's quiet spans.
_THRESHOLD = 4.0
_ENOUGH_SAMPLES = 10_000
# A trial counts as partly clean when it has this many seconds of quiet samples.
_LEAST_QUIET = 0.2
_BRAIN_BAND = (10.0, 40.0)
_PEAKS = ("quiet", "peak_before", "peak_after")


def _time_sums(pair: Pair, stretch: Stretch) -> Arrays:
    sums = _errors(stretch) | _preservation(pair, stretch) | _peaks(pair, stretch)
    before, after = (
        x @ pair.ocular[stretch.own] for x in (stretch.power.before, stretch.power.after)
    )
    return sums | {"ocular": _fraction(before, after)}


def _finish_time_sums(pair: Pair, totals: Arrays) -> Arrays:
    """Return the metrics that are sums over time, each (n_channels, 2), and the crossings.

    These are the trials whose ocular spans pass the artifact threshold: "was" before, and "still".
    """
    was, still = np.zeros((2, len(pair.ch_names), len(pair.trials)), bool)
    if "quiet" in totals:
        limit = _THRESHOLD * robust_std(totals["quiet"])[:, np.newaxis]
        was, still = totals["peak_before"] > limit, totals["peak_after"] > limit
        # The input sets the yardstick: a cleaner must not gain by changing the quiet spans.
        brain = totals["quiet_change_pct"][:, 1] / pair.quiet.sum()
        before, after = totals["ocular"].T / pair.ocular.sum()
        totals["power_ratio_before"] = _fraction(before, brain)
        totals["power_ratio"] = _fraction(after, brain)
        totals["removal_pct"] = _fraction(np.sum(was & ~still, axis=1), was.sum(axis=1))
    if "truth" in totals:
        totals |= _against_truth(totals["truth"], pair.n_times)
    return totals | {"was": was, "still": still}


def _peaks(pair: Pair, stretch: Stretch) -> Arrays:
    """Return each trial's ocular peak below 10 Hz, and some of the quiet samples.

    It works on a decimated copy: at full rate, this filter is half of all the measuring.
    """
    if not {"quiet"} < pair.in_events.keys():
        return {}
    grid, inner = (
        Grid(pair.sfreq, stretch.segments),
        np.array([stretch.own.start, stretch.own.stop]),
    )
    own = slice(*np.searchsorted(grid.samples, inner - stretch.span.start))
    samples = grid.samples[own] + stretch.span.start
    both = np.vstack([stretch.signal.before, stretch.signal.after], dtype=np.float32)
    both, offsets = grid.decimate(lambda start, stop: both[:, start:stop], len(both))
    both += np.repeat(offsets, [part.stop - part.start for part in grid.segments], axis=1)
    both = band_pass(both, grid.sfreq, None, _ARTIFACT_BAND, grid.segments)[:, own]
    trials = np.searchsorted(samples, stretch.owned(pair.trials))
    peaks = np.maximum.reduceat(np.abs(both) * pair.ocular[samples], trials, axis=1)
    n_quiet = -(-_ENOUGH_SAMPLES // len(pair.own_spans))
    quiet = both[: len(both) // 2, thin(pair.quiet[samples], n_quiet)]
    return dict(zip(_PEAKS, (quiet, *np.split(peaks, 2)), strict=True))


time_sums = Part(_time_sums, _finish_time_sums, _PEAKS)


def blink_sums(pair: Pair, average: Arrays) -> Arrays:
    """Return the power of the average blink after and before, weighted to its main channels."""
    if not len(pair.blink_peaks):
        return {}
    core = blink_core(pair)
    before, after = (np.nansum(average[name][:, core] ** 2, axis=1) for name in ("before", "after"))
    # On the many channels that blinks hardly reach, the average is all brain: they must not count.
    weight = pair.blink_size**4
    return {"blink_left_pct": _fraction(weight * after, weight * before)}


def spectral_sums(pair: Pair, spectra: Arrays) -> Arrays:
    """Return the power lost in each band, and Kelly's frequency correlation above the eyes'."""
    freqs, sums = frequencies(pair), {}
    for name, (low, high) in BANDS.items():
        band = (freqs >= low) & (freqs < high) & (low < pair.recording.source.info["lowpass"])
        before, after = (spectra[k][:, band].sum(axis=1) for k in ("quiet_before", "quiet_after"))
        sums[f"{name}_lost_pct"] = _fraction(before - after, before)
    band = (freqs >= _BRAIN_BAND[0]) & (freqs <= _BRAIN_BAND[1])
    if band.any() and pair.usable.any():
        totals = {name: x[:, band].sum(axis=1) for name, x in spectra.items()}
        sums["frequency_correlation"] = _fraction(_frequency_correlation(totals), 1)
    return sums


def correlation_curves(pair: Pair, spectra: Arrays) -> Arrays:
    """Return each sensor type's mean correlation at each frequency."""
    curves = _frequency_correlation(spectra)
    return {ch_type: curves[rows].mean(axis=0) for ch_type, rows in pair.types.items()}


def _frequency_correlation(spectra: Arrays) -> FloatArray:
    """Return equation 2 of Kelly et al. (2011), from densities summed over its window."""
    return _correlation(spectra["cross"], spectra["before"], spectra["after"])


def _preservation(pair: Pair, stretch: Stretch) -> Arrays:
    """Compare the quiet spans before and after: as a whole, and trial by trial as Kelly does."""
    x, y = stretch.inner(stretch.signal.before), stretch.inner(stretch.signal.after)
    quiet, usable, power = 1.0 * pair.quiet[stretch.own], pair.usable[stretch.own], stretch.power
    starts = stretch.owned(pair.trials) - stretch.own.start

    def total(values: FloatArray | float, mask: FloatArray = quiet) -> FloatArray:
        return np.add.reduceat(values * mask, starts, axis=-1)

    def mean(values: FloatArray, mask: FloatArray = quiet) -> FloatArray:
        return total(values, mask) / np.maximum(total(1.0, mask), 1)

    mean_x, mean_y = mean(x), mean(y)
    sd_x, sd_y = _deviation(mean(power.before), mean_x), _deviation(mean(power.after), mean_y)
    change = stretch.inner(stretch.stored.after) - stretch.inner(stretch.stored.before)
    by_trial = {
        "correlation": _correlation(mean(x * y) - mean_x * mean_y, sd_x**2, sd_y**2),
        "euclidean_distance": np.sqrt(total(change * change)),
        "exterior_sd_difference": (sd_x - sd_y) ** 2,
        "total_sd_difference": sd_x - _deviation(mean(power.after, usable), mean(y, usable)),
    }
    scored = (total(1.0) >= max(_LEAST_QUIET * pair.sfreq, 2)) & (sd_x > 0)
    sums = {k: _fraction((v * scored).sum(1), scored.sum(1)) for k, v in by_trial.items()}
    return sums | {
        "quiet_change_pct": _fraction(stretch.removed_power @ quiet, power.before @ quiet)
    }


def _errors(stretch: Stretch) -> Arrays:
    """Return the sums that `_against_truth` takes. In the errors, offsets count too."""
    stored, signal = stretch.stored.map(stretch.inner), stretch.signal.map(stretch.inner)
    if stored.truth is None or signal.truth is None:
        return {}
    errors = [_energy(x - stored.truth) for x in (stored.before, stored.after)]
    true, estimate = signal.truth, signal.after
    powers = [_energy(true), _energy(estimate), np.vecdot(true, estimate)]
    return {"truth": np.stack([*errors, true.sum(axis=1), estimate.sum(axis=1), *powers], axis=1)}


def _against_truth(sums: FloatArray, n_times: int) -> Arrays:
    artifact, residual, true, estimate, true_power, estimate_power, cross = sums.T
    true_power = np.maximum(true_power - true**2 / n_times, 0)
    estimate_power = np.maximum(estimate_power - estimate**2 / n_times, 0)
    correlation = _correlation(cross - true * estimate / n_times, true_power, estimate_power)
    return {
        "gain_db": _fraction(residual, artifact),
        "error_pct": _fraction(residual, true_power),
        "truth_correlation": _fraction(correlation, true_power > 0),
        "residual_to_signal_pct": _fraction(residual, estimate_power),
        "residual_to_artifact_pct": _fraction(residual, artifact),
    }


def _deviation(mean_square: FloatArray, mean: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(mean_square - mean**2, 0))


def _correlation(cross: FloatArray, power_x: FloatArray, power_y: FloatArray) -> FloatArray:
    """Return a correlation, which is 0 for a signal that was flattened: nothing of it is left."""
    norm = np.sqrt(power_x) * np.sqrt(power_y)
    return np.clip(np.divide(cross, norm, out=np.zeros_like(cross), where=norm != 0), -1, 1)


def _energy(x: FloatArray) -> FloatArray:
    return np.vecdot(x, x)


def _fraction(numerator: FloatArray, denominator: FloatArray | float) -> FloatArray:
    return np.stack(np.broadcast_arrays(numerator, denominator), axis=1).astype(float)
