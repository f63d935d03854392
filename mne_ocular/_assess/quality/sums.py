"""Each metric as a numerator and a denominator per channel, so that channels can be pooled."""

import numpy as np

from ..._core.signal import band_pass, robust_std, thin
from ..._core.typing import BoolArray, FloatArray
from .pair import Arrays, Block, Pair
from .summaries import blink_core, frequencies

# Kelly et al. mark artifacts by a threshold on the data below 10 Hz.
_ARTIFACT_BAND = 10.0
# The threshold, in robust standard deviations of the input's quiet spans.
_THRESHOLD = 4.0
_ENOUGH_SAMPLES = 10_000
# A trial counts as partly clean when it has this many seconds of quiet samples.
_LEAST_QUIET = 0.2
_BRAIN_BAND = (10.0, 40.0)


def time_sums(pair: Pair, block: Block) -> Arrays:
    """Return the metrics that are sums over samples or trials, each (n_channels, 2)."""
    sums: Arrays = {}
    if pair.quiet.any():
        sums |= _preservation(pair, block)
        if pair.ocular.any():
            sums |= _removal(pair, block)
    return sums | _errors(block)


def crossings(pair: Pair, block: Block) -> Arrays:
    """Return the trials whose ocular spans pass the artifact threshold, before and after."""
    was, still = np.zeros((2, len(block.signal.before), len(pair.trials)), bool)
    if pair.quiet.any() and pair.ocular.any():
        before, after = (
            band_pass(x.astype(np.float32), pair.sfreq, None, _ARTIFACT_BAND, pair.segments)
            for x in (block.signal.before, block.signal.after)
        )
        spread = robust_std(before[:, thin(pair.quiet, _ENOUGH_SAMPLES)])[:, np.newaxis]
        ocular = _Trials(pair, pair.ocular)
        for crossed, x in ((was, before), (still, after)):
            crossed[:, ocular.present] = ocular.maxima(np.abs(ocular.take(x))) > _THRESHOLD * spread
    return {"was": was, "still": still}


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
    before, after = block.signal.before, block.signal.after
    quiet = _Trials(pair, pair.quiet)
    x, y = quiet.take(before), quiet.take(after)
    sums = {"quiet_change_pct": _fraction(_energy(y - x), _energy(x))}

    scored = quiet.counts >= max(_LEAST_QUIET * pair.sfreq, 2)
    x, y = quiet.centre(x), quiet.centre(y)
    var_x, var_y = quiet.means(x * x), quiet.means(y * y)
    change = quiet.take(block.stored.after - block.stored.before)
    whole = _Trials(pair, pair.usable)
    total = whole.means(whole.centre(whole.take(after)) ** 2)[:, quiet.present[whole.present]]
    by_trial = {
        "correlation": _correlation(quiet.means(x * y), var_x, var_y),
        "euclidean_distance": np.sqrt(quiet.means(change**2) * quiet.counts),
        "exterior_sd_difference": (np.sqrt(var_x) - np.sqrt(var_y)) ** 2,
        "total_sd_difference": np.sqrt(var_x) - np.sqrt(total),
    }
    scored = scored & (var_x > 0)
    return sums | {k: _fraction((v * scored).sum(1), scored.sum(1)) for k, v in by_trial.items()}


def _removal(pair: Pair, block: Block) -> Arrays:
    """Compare the ocular spans with the quiet ones, by power and by Kelly's threshold."""
    before, after = block.signal.before, block.signal.after
    ocular, quiet = _Trials(pair, pair.ocular), _Trials(pair, pair.quiet)
    # The input sets the yardstick: a cleaner must not gain by changing the quiet spans.
    brain = _energy(quiet.take(before)) / quiet.counts.sum()
    sums = {
        name: _fraction(_energy(ocular.take(x)) / ocular.counts.sum(), brain)
        for name, x in (("power_ratio_before", before), ("power_ratio", after))
    }
    crossed = crossings(pair, block)
    was, still = crossed["was"], crossed["still"]
    return sums | {"removal_pct": _fraction(np.sum(was & ~still, axis=1), was.sum(axis=1))}


def _errors(block: Block) -> Arrays:
    """Compare with the truth. Errors are plain differences, in which offsets count too."""
    if block.stored.truth is None or block.signal.truth is None:
        return {}
    artifact = _energy(block.stored.before - block.stored.truth)
    residual = _energy(block.stored.after - block.stored.truth)
    true, estimate = (
        x - x.mean(axis=1, keepdims=True) for x in (block.signal.truth, block.signal.after)
    )
    true_power, estimate_power = _energy(true), _energy(estimate)
    correlation = _correlation(np.vecdot(true, estimate), true_power, estimate_power)
    return {
        "gain_db": _fraction(residual, artifact),
        "error_pct": _fraction(residual, true_power),
        "truth_correlation": _fraction(correlation, true_power > 0),
        "residual_to_signal_pct": _fraction(residual, estimate_power),
        "residual_to_artifact_pct": _fraction(residual, artifact),
    }


class _Trials:
    """Some of the samples, grouped by the trials that have any of them."""

    def __init__(self, pair: Pair, mask: BoolArray) -> None:
        self._mask = mask
        counts = np.add.reduceat(mask, pair.trials, dtype=np.intp)
        self.present = counts > 0
        self.counts = counts[self.present]
        self._starts = np.cumsum(self.counts) - self.counts

    def take(self, x: FloatArray) -> FloatArray:
        return x.compress(self._mask, axis=1)

    def means(self, taken: FloatArray) -> FloatArray:
        return np.add.reduceat(taken, self._starts, axis=1) / self.counts

    def maxima(self, taken: FloatArray) -> FloatArray:
        return np.maximum.reduceat(taken, self._starts, axis=1)

    def centre(self, taken: FloatArray) -> FloatArray:
        return taken - np.repeat(self.means(taken), self.counts, axis=1)


def _correlation(cross: FloatArray, power_x: FloatArray, power_y: FloatArray) -> FloatArray:
    """Return a correlation, which is 0 for a signal that was flattened: nothing of it is left."""
    norm = np.sqrt(power_x) * np.sqrt(power_y)
    return np.clip(np.divide(cross, norm, out=np.zeros_like(cross), where=norm != 0), -1, 1)


def _energy(x: FloatArray) -> FloatArray:
    return np.vecdot(x, x)


def _fraction(numerator: FloatArray, denominator: FloatArray | float) -> FloatArray:
    return np.stack(np.broadcast_arrays(numerator, denominator), axis=1).astype(float)
