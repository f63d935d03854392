"""From a recording and its cleaned copy to their metrics."""

from dataclasses import replace

import numpy as np

from ..._api.model import OcularModel
from ..._api.run import Run, run_of
from ..._core.log import log_level
from ..._core.typing import Eog, FloatArray, Instance, Marks, Picks, Verbose
from . import summaries, sums
from .catalogue import METRICS, Metric
from .change import Change
from .judge import judge
from .known import Known, pass_known_signals
from .pair import Arrays, Pair
from .result import Quality


def evaluate(
    raw: Instance,
    clean: Instance,
    *,
    model: OcularModel | None = None,
    truth: Instance | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: Marks = None,
    verbose: Verbose = None,
) -> Quality:
    """Judge a cleaning, and measure the eye activity it removed and the brain activity it kept.

    The verdict is "good", "check" or "bad": see :doc:`/reports`.

    Events and thresholds come from ``raw`` alone, so all cleanings of a recording are measured in
    the same way, whatever made them. Bad and flat channels, ``BAD_`` spans, NaNs, glitches and huge
    movements are left out. The data need no filtering. :doc:`/metrics` defines each metric.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs
        The data before cleaning.
    clean : mne.io.Raw | mne.Epochs
        The same samples after cleaning, with the same filters, reference and projectors.
    model : OcularModel | None
        The model that cleaned the data. With it, a minute of them is cleaned again with a known
        brain response and a known small eye movement added, to see how much of each comes through.
    truth : mne.io.Raw | mne.Epochs | None
        The same samples without the eyes, if they are known. This adds the errors against them.
    picks : str | array-like | slice | None
        The channels to measure. None is the good EEG and MEG channels. Events are looked for in
        all of those, whichever are picked.
    eog : str | list | None
        The channels, or bipolar pairs, that show the eyes, as in :func:`remove_ocular`.
    events : mne.Annotations | str | list of str | None
        Annotations that mark the ocular spans, as in :func:`remove_ocular`. None finds them.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    Quality
        The verdict, and the metrics for each sensor type and each channel. A metric that cannot be
        computed is NaN, with its reason in ``reasons``.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(verbose=False)
    >>> model = mo.fit_ocular(raw, verbose=False)
    >>> quality = mo.evaluate(raw, model.apply(raw, verbose=False), model=model, verbose=False)
    >>> quality.verdict, quality.warnings
    ('good', [])
    >>> quality["eeg"]["blink_left_pct"] < 10
    True
    """
    run = run_between(raw, clean, model)
    with log_level(verbose):
        pair = Pair(raw, clean, truth, picks=picks, eog=eog, events=events)
        parts = pair.collect(*PARTS)
        known = None if model is None else pass_known_signals(pair, model, events, run)
        return score(pair, parts, Change.of(pair, run), run, known)


def run_between(raw: Instance, clean: Instance, model: OcularModel | None = None) -> Run | None:
    """Return how the data were cleaned. Their own record has the doubts of the fit too."""
    if not isinstance(model, OcularModel | None):
        raise TypeError(f"model must come from fit_ocular, or be None, not {type(model).__name__}.")
    run, earlier = run_of(clean), run_of(raw)
    if run and earlier and run.seconds == earlier.seconds:
        run = None  # the record of an earlier cleaning, which a copy of raw took along
    if model is None:
        return run
    if run is None:
        fit, spares = run_of(model), bool(model._fitted.spared)
        if fit and model.maps_:
            fit = replace(fit, n_maps=len(model.exclude))
        return fit and replace(fit, spares=spares)
    if run.method != model.method:
        raise ValueError(
            f"clean was made by the method {run.method!r}, but model is one of {model.method!r}. "
            f"Pass the model that cleaned the data, or leave it out."
        )
    return run


# The `parts` that `score` takes.
PARTS = (sums.time_sums, summaries.blink_average, summaries.spectra)


def score(
    pair: Pair, parts: list[Arrays], change: Change, run: Run | None, known: Known | None = None
) -> Quality:
    """Return the verdict, and the metrics for each channel and pooled over each sensor type."""
    time_sums, blink_average, spectra = parts
    fractions = time_sums | sums.blink_sums(pair, blink_average) | sums.spectral_sums(pair, spectra)
    by_channel: Arrays = {}
    by_type: dict[str, dict[str, float]] = {ch_type: {} for ch_type in pair.types}
    reasons: dict[str, dict[str, str]] = {ch_type: {} for ch_type in pair.types}
    for name, metric in METRICS.items():
        if "truth" in metric.needs and not pair.has_truth:
            continue
        fraction = fractions.get(name, np.zeros((len(pair.ch_names), 2)))
        by_channel[name] = _value(metric, fraction)
        for ch_type, rows in pair.types.items():
            by_type[ch_type][name] = float(_value(metric, fraction[rows].sum(axis=0)))
            if np.isnan(by_type[ch_type][name]):
                reasons[ch_type][name] = _reason(metric, pair)
    return Quality(
        by_type=by_type,
        by_channel=by_channel,
        channels=dict(zip(pair.ch_names, map(str, pair.recording.ch_types), strict=True)),
        reasons=reasons,
        verdict=judge(pair, change, by_type, run, known),
        freqs=summaries.frequencies(pair),
        frequency_correlation=sums.correlation_curves(pair, spectra),
    )


def _value(metric: Metric, fraction: FloatArray) -> FloatArray:
    numerator, denominator = fraction.T
    with np.errstate(divide="ignore"):  # a cleaning without error has an infinite gain
        return metric.finish(numerator / np.where(denominator > 0, denominator, np.nan))


def _reason(metric: Metric, pair: Pair) -> str:
    if not pair.usable.any():
        return "every sample is in a BAD_ span or is not a number"
    if "blinks" in metric.needs and not len(pair.blink_peaks):
        found = len(pair.events.of_kind("blink"))
        return "every blink lies in a span that is left out" if found else "no blinks were found"
    if "events" in metric.needs and not pair.ocular.any():
        if len(pair.events):
            return "every ocular event lies in a span that is left out"
        return "no blinks or saccades were found"
    if "quiet" in metric.needs and not pair.quiet.any():
        return "no span is free of blinks and saccades"
    return metric.undefined
