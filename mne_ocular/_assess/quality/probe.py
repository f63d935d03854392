"""Adding a known signal to a recording, to see how much of it a cleaning lets through."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import deepcopy
from typing import Any, TypeAlias

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..._api.model import OcularModel
from ..._api.remove import remove_ocular
from ..._contract.marks import bad_samples
from ..._contract.source import Source
from ..._core.log import counted, listed, log_level, logger
from ..._core.threads import one_blas_thread
from ..._core.typing import FloatArray, Instance, IntArray, Marks, Rng, Verbose
from .checks import check_has_channels, check_same_times, loaded

Cleaner: TypeAlias = Callable[[Instance], Instance]


def probe_cleaning(
    raw: mne.io.BaseRaw,
    evoked: mne.Evoked,
    events: ArrayLike,
    method: str | OcularModel | Cleaner = "auto",
    *,
    verbose: Verbose = None,
    **options: Any,
) -> mne.Evoked:
    """Add a response of your own to a recording, and return what a cleaning leaves of it.

    The recording is cleaned with and without the response, and the difference is averaged over the
    events. So its own activity cancels, and few events are enough. See :doc:`/probing`.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, before cleaning. It is not changed.
    evoked : mne.Evoked
        The response, with the rate, filters and reference of ``raw`` and any of its channels. It
        should begin and end near zero. Give it the EOG channels too, if a method uses them.
    events : array-like of int, shape (n_events, 3)
        Where its time 0 goes, as :func:`mne.find_events` returns them. Events are left out if the
        response would reach beyond the data, or into a ``BAD_`` span or a NaN.
    method : str | OcularModel | callable
        A name in :data:`METHODS`, a fitted model, or a function that takes a Raw and returns it
        cleaned. A named method is fitted on each version, so the response can affect the fit.
    verbose : bool | str | int | None
        How much to log, as in MNE.
    **options
        For a named method, the other keywords of :func:`remove_ocular`, except ``events``.

    Returns
    -------
    came : mne.Evoked
        The response less what the cleaning took of it, on the same channels and times. Its ``nave``
        is the number of events that were used.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30, verbose=False)
    >>> wave = 10e-6 * np.hanning(100)[None]
    >>> evoked = mne.EvokedArray(wave, raw.copy().pick("Pz").info, tmin=0.1)
    >>> came = mo.probe_cleaning(raw, evoked, mne.make_fixed_length_events(raw), verbose=False)
    >>> bool(came.data.max() > 0.9 * evoked.data.max())
    True
    """
    _check_response(raw, evoked)
    cleaner = _as_cleaner(method, options)
    with log_level(verbose):
        raw, names = loaded(raw, "raw"), evoked.ch_names
        starts = _starts(raw, evoked, events)
        ((_, lost),) = losses(
            raw, cleaner, names, [repeated(evoked.data, starts, raw.n_times)], names
        )
        logger.info(f"The response was added at {counted(len(starts), 'event')}.")
    came = evoked.copy()
    came.data = came.data - sum(lost[:, k : k + len(came.times)] for k in starts) / len(starts)
    came.nave = len(starts)
    return came


@np.errstate(invalid="ignore")
def _difference(a: ArrayLike, b: ArrayLike) -> FloatArray:
    return np.nan_to_num(np.subtract(a, b), posinf=0, neginf=0)


def losses(
    inst: Instance,
    cleaner: Cleaner,
    ch_names: Sequence[str],
    signals: Iterable[FloatArray],
    measured: Sequence[str],
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Add each signal to some channels. Yield it at the measured ones, and what is lost of it."""

    def cleaned(data: Instance) -> tuple[FloatArray, FloatArray]:
        before = _read(data, measured)
        clean = loaded(cleaner(data), "What the function returns")
        check_same_times(inst, clean, "the result")
        check_has_channels(clean, "the result", measured)
        return before, _difference(before, _read(clean, measured))

    picks, plain = np.array([*map(inst.ch_names.index, ch_names)]), None
    for signal in signals:
        plain, target = plain or cleaned(inst.copy()), Source(inst.copy())
        target.put(picks, 0, _read(inst, ch_names) + _with_baseline(signal, inst))
        sent, lost = map(_difference, cleaned(target.inst), plain)
        yield sent, lost


def repeated(waves: FloatArray, starts: IntArray, n_times: int) -> FloatArray:
    """Return a signal with a wave at each start: one (n_channels, n_lags) for all, or one each."""
    signal = np.zeros((waves.shape[-2], n_times))
    each = np.broadcast_to(waves, (len(starts), *waves.shape[-2:]))
    for start, wave in zip(starts, each, strict=True):
        signal[:, start : start + wave.shape[1]] += wave
    return signal


def _with_baseline(signal: FloatArray, inst: Instance) -> FloatArray:
    """Return a signal with the epochs' baseline, or else its correction would count as a loss."""
    baseline, times = getattr(inst, "baseline", None), inst.times
    if baseline is None or baseline[0] > times[-1] or baseline[1] < times[0]:  # or it was cropped
        return signal
    epochs = signal.reshape(len(signal), -1, len(times))
    return mne.baseline.rescale(epochs, times, baseline, verbose="error").reshape(signal.shape)


def cleaner_of(
    model: OcularModel, *, events: Marks = None, search: bool = True, rng: Rng = None
) -> Cleaner:
    """Return a function that applies a model in place, with no audit and no log."""

    def cleaner(inst: Instance) -> Instance:
        shared: dict[str, Any] = {"events": events, "search": search, "rng": deepcopy(rng)}
        with log_level("error"), one_blas_thread():
            return model._fitted.clean(inst, model._run, False, audit=False, **shared)

    return cleaner


def _as_cleaner(method: str | OcularModel | Cleaner, options: dict[str, Any]) -> Cleaner:
    if isinstance(method, str):  # both runs must draw the same numbers
        return lambda raw: remove_ocular(raw, method, verbose="error", **deepcopy(options))
    if not callable(method) and not isinstance(method, OcularModel):
        raise TypeError(f"method must be a name, an OcularModel or a function, not {method!r}.")
    if options:
        raise ValueError(f"A model or a function has its own options. Leave out {listed(options)}.")
    return cleaner_of(method) if isinstance(method, OcularModel) else method


def _read(inst: Instance, ch_names: Sequence[str]) -> FloatArray:
    source = Source(inst)
    return source.get(np.array([inst.ch_names.index(name) for name in ch_names]), 0, source.n_times)


def _check_response(raw: mne.io.BaseRaw, evoked: mne.Evoked) -> None:
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"raw must be a Raw, not {type(raw).__name__}. Pass the continuous data.")
    if not isinstance(evoked, mne.Evoked):
        raise TypeError(
            f"evoked must be an Evoked, not {type(evoked).__name__}. Average the epochs, or wrap "
            "an array in mne.EvokedArray."
        )
    if not np.isclose(evoked.info["sfreq"], raw.info["sfreq"], rtol=1e-6, atol=0):
        raise ValueError(
            f"raw is sampled at {raw.info['sfreq']:g} Hz, but evoked at "
            f"{evoked.info['sfreq']:g} Hz. Use evoked.resample first."
        )
    if missing := [name for name in evoked.ch_names if name not in raw.ch_names]:
        raise ValueError(f"raw lacks {listed(missing)}. Drop them from evoked, or rename them.")
    if np.iscomplexobj(evoked.data) or not np.isfinite(evoked.data).all():
        raise ValueError("evoked holds NaN, infinite or complex values. Drop those channels.")


def _starts(raw: mne.io.BaseRaw, evoked: mne.Evoked, events: ArrayLike) -> IntArray:
    """Return the first sample of each copy of the response that lies in good data."""
    array = np.asarray(events)
    if array.ndim != 2 or array.shape[1] != 3 or array.dtype.kind not in "iu":
        raise TypeError(
            "events must be an array of integers, of shape (n_events, 3). See mne.find_events and "
            "mne.events_from_annotations."
        )
    length, zero = len(evoked.times), round(evoked.times[0] * raw.info["sfreq"])
    starts = array[:, 0].astype(np.intp) - raw.first_samp + zero
    starts = starts[(starts >= 0) & (starts + length <= raw.n_times)]
    # A channel that is NaN throughout is not cleaned, and spoils no event.
    lacking = ~np.isfinite(_read(raw, evoked.ch_names))
    bad = bad_samples(Source(raw), None) | lacking[~lacking.all(axis=1)].any(axis=0)
    n_bad = np.r_[0, np.cumsum(bad)]
    if not len(starts := starts[n_bad[starts + length] == n_bad[starts]]):
        raise ValueError(
            "No event leaves room for the response within good data. Events count in samples, "
            f"here from {raw.first_samp} to {raw.last_samp}. Check them, or crop evoked."
        )
    return starts
