"""Each metric as a numerator and a denominator per channel, so that channels can be pooled."""

from collections.abc import Callable

import numpy as np

from ..._core.signal import band_pass, robust_std, thin
from ..._core.typing import FloatArray
from .pair import Arrays, Pair, Part
from .stretch import Block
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


def _start_time_sums(pair: Pair) -> Callable[[Block], Arrays]:
    has_quiet, has_events, peaks = pair.quiet.any(), pair.ocular.any(), _start_crossings(pair)

    def measure(block: Block) -> Arrays:
        sums = _errors(block) | peaks(block)
        if has_quiet:
            sums |= _preservation(pair, block)
        if has_quiet and has_events:
            ocular = pair.ocular[block.stretch.runs]
            sums["ocular"] = _fraction(block.power.before @ ocular, block.power.after @ ocular)
        return sums

    return measure


def _finish_time_sums(pair: Pair, totals: Arrays) -> Arrays:
    """Return the metrics that are sums over samples or trials, each (n_channels, 2)."""
    sums = {name: x for name, x in totals.items() if name not in ("ocular", "truth", *_PEAKS)}
    if "ocular" in totals:
        sums |= _removal(pair, totals)
    if "truth" in totals:
        sums |= _against_truth(totals["truth"], pair.n_times)
    return sums


def _start_crossings(pair: Pair) -> Callable[[Block], Arrays]:
    """Return what takes each trial's ocular peak below 10 Hz, and some of the quiet samples.

    It works at the overview's rate: at full rate, this filter is half of all the measuring.
    """
    if not (pair.quiet.any() and pair.ocular.any()):
        return lambda block: {}
    share = _ENOUGH_SAMPLES / pair.quiet.sum()

    def measure(block: Block) -> Arrays:
        stretch, grid = block.stretch, block.stretch.grid
        own = slice(*np.searchsorted(grid.samples, [stretch.inner.start, stretch.inner.stop]))
        samples = grid.samples[own] + stretch.span.start
        both = np.vstack([block.signal.before, block.signal.after], dtype=np.float32)
        both, offsets = grid.decimate(lambda start, stop: both[:, start:stop], len(both))
        both += np.repeat(offsets, [part.stop - part.start for part in grid.segments], axis=1)
        both = band_pass(both, grid.sfreq, None, _ARTIFACT_BAND, grid.segments)[:, own]
        size = np.abs(both) * pair.ocular[samples]
        peaks = np.maximum.reduceat(size, np.searchsorted(samples, stretch.trials), axis=1)
        n_quiet = max(round(share * np.count_nonzero(pair.quiet[stretch.own])), 1)
        quiet = both[: len(both) // 2, thin(pair.quiet[samples], n_quiet)]
        return dict(zip(_PEAKS, (quiet, *np.split(peaks, 2)), strict=True))

    return measure


def _finish_crossings(pair: Pair, totals: Arrays) -> Arrays:
    """Return the trials whose ocular spans pass the artifact threshold, before and after."""
    if not totals:
        was, still = np.zeros((2, len(pair.ch_names), len(pair.trials)), bool)
        return {"was": was, "still": still}
    limit = _THRESHOLD * robust_std(totals["quiet"])[:, np.newaxis]
    return {"was": totals["peak_before"] > limit, "still": totals["peak_after"] > limit}


time_sums = Part(_start_time_sums, _finish_time_sums, _PEAKS)
crossings = Part(_start_crossings, _finish_crossings, _PEAKS)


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
    """Return Kelly's frequency correlation above the artifact's band."""
    freqs = frequencies(pair)
    band = (freqs >= _BRAIN_BAND[0]) & (freqs <= _BRAIN_BAND[1])
    if not band.any() or not pair.usable.any():
        return {}
    correlation = _frequency_correlation({k: x[:, band].sum(axis=1) for k, x in spectra.items()})
    return {"frequency_correlation": _fraction(correlation, 1)}


def correlation_curves(pair: Pair, spectra: Arrays) -> Arrays:
    """Return each sensor type's mean correlation at each frequency."""
    curves = _frequency_correlation(spectra)
    return {ch_type: curves[rows].mean(axis=0) for ch_type, rows in pair.types.items()}


def _frequency_correlation(spectra: Arrays) -> FloatArray:
    """Return equation 2 of Kelly et al. (2011), from densities summed over its window."""
    return _correlation(spectra["cross"], spectra["before"], spectra["after"])


def _preservation(pair: Pair, block: Block) -> Arrays:
    """Compare the quiet spans before and after: as a whole, and trial by trial as Kelly does."""
    stretch, x, y = block.stretch, block.signal.before, block.signal.after
    quiet, usable = pair.quiet[stretch.runs], pair.usable[stretch.runs]
    sums = {"quiet_change_pct": _fraction(block.removed_power @ quiet, block.power.before @ quiet)}

    def means(by_run: FloatArray, mask: FloatArray = quiet) -> FloatArray:
        counts = stretch.by_trial(stretch.lengths * mask)
        return stretch.by_trial(by_run * mask) / np.maximum(counts, 1)

    sum_y = stretch.by_run(y)
    mean_x, mean_y = means(stretch.by_run(x)), means(sum_y)
    sd_x = _deviation(means(block.power.before), mean_x)
    sd_y = _deviation(means(block.power.after), mean_y)
    covariance = means(stretch.by_run(x * y)) - mean_x * mean_y
    change = block.stored.after - block.stored.before
    change = stretch.by_run(np.square(change, out=change))
    total = _deviation(means(block.power.after, usable), means(sum_y, usable))
    by_trial = {
        "correlation": _correlation(covariance, sd_x**2, sd_y**2),
        "euclidean_distance": np.sqrt(stretch.by_trial(change * quiet)),
        "exterior_sd_difference": (sd_x - sd_y) ** 2,
        "total_sd_difference": sd_x - total,
    }
    enough = stretch.by_trial(stretch.lengths * quiet) >= max(_LEAST_QUIET * pair.sfreq, 2)
    scored = enough & (sd_x > 0)
    return sums | {k: _fraction((v * scored).sum(1), scored.sum(1)) for k, v in by_trial.items()}


def _removal(pair: Pair, totals: Arrays) -> Arrays:
    """Compare the ocular spans with the quiet ones, by power and by Kelly's threshold."""
    # The input sets the yardstick: a cleaner must not gain by changing the quiet spans.
    brain = totals["quiet_change_pct"][:, 1] / pair.quiet.sum()
    before, after = totals["ocular"].T / pair.ocular.sum()
    crossed = _finish_crossings(pair, totals)
    was, still = crossed["was"], crossed["still"]
    return {
        "power_ratio_before": _fraction(before, brain),
        "power_ratio": _fraction(after, brain),
        "removal_pct": _fraction(np.sum(was & ~still, axis=1), was.sum(axis=1)),
    }


def _errors(block: Block) -> Arrays:
    """Return the sums that `_against_truth` takes. In the errors, offsets count too."""
    stored, signal = (
        each.map(lambda x: x[:, block.stretch.inner]) for each in (block.stored, block.signal)
    )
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
