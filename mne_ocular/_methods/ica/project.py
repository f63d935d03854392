"""Projecting components back to the sensors, without what an ICA never saw of them.

An ICA is fitted without offsets, drift, mains and huge movements. Its filters let these through all
the same, and its maps would then spread them from one channel over the others.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._contract.pieces import OnDemand
from ..._core import scratch
from ..._core.signal import band_pass, blocks
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..kelly.baseline import baseline
from .unmixing import Unmixing

# Seconds: what is slower than this is level, not signal.
_LEVEL = 4.0
# Seconds over which cleaning stops and starts again.
_FADE = 0.1
# Hertz: below mains, above the eyes.
_LOW_PASS = 40.0
# In the channels' typical size: a level that filtered data do not have, and the most of fast
# signals that may be spread.
_LARGE_LEVEL, _FAST_LEAK = 1.0, 0.3


def back_projection(
    recording: Searched, unmixing: Unmixing, centre: bool = True
) -> Iterable[tuple[int, FloatArray]]:
    """Return the components at the sensors. On filtered data this is what ``ica.apply`` removes.

    With ``centre``, data that state no high-pass keep their mean however small it is.
    """
    scratch.release()
    sources = unmixing.read(recording, 0, recording.n_times)
    if recording.separately:
        return _by_epoch(recording, unmixing.maps, sources)
    window, segments = round(_LEVEL * recording.sfreq), recording.segments
    offset, drift = _slow_leaks(recording, unmixing.maps, sources)
    offset |= bool(recording.overview.has_offsets.any())
    if drift:
        recording.note(f"The data drift, so changes slower than {_LEVEL:g} s are left in them.")
        quiet = recording.usable & ~recording.events.mask(recording.n_times)
    unfiltered = centre and not recording.source.info["highpass"]
    for part in segments:
        signals, usable = sources[:, part], recording.usable[part]
        if drift and len(usable) > 1.5 * window:
            signals -= baseline(signals, quiet[part], usable, window)
        elif drift:
            signals[:] = detrended(signals, quiet[part])
        elif offset or (unfiltered and len(usable) > window):
            signals -= (signals[:, usable] if usable.any() else signals).mean(axis=1, keepdims=True)
    weight = trust(recording)
    if (weight < 1).any():
        for source, mended in zip(sources, _mended(recording, unmixing), strict=True):
            source += (1 - weight) * (mended - source)
    sources = without_mains(sources, unmixing.maps, recording.sfreq, segments)
    whole = [slice(0, recording.n_times)]
    return OnDemand(whole, recording.n_channels, lambda a, b: unmixing.maps @ sources[:, a:b])


def _by_epoch(
    recording: Searched, maps: FloatArray, sources: FloatArray
) -> Iterator[tuple[int, FloatArray]]:
    """Yield the same for each epoch on its own. Only electrode offsets and damage are kept out."""
    view = recording.overview
    offsets = view.has_offsets
    sound = ~view.grid.per_sample(view.broken)
    for part, offset in zip(recording.segments, offsets, strict=True):
        signals = sources[:, part]
        if offset and sound[part].any():
            signals = signals - np.median(signals[:, sound[part]], axis=1, keepdims=True)
        yield part.start, maps @ (signals * sound[part])


def trust(recording: Searched) -> FloatArray:
    """Return a weight for each sample, which fades to zero in gaps and huge movements."""
    view, weight = recording.overview, np.ones(recording.n_times)
    # What is unusable without being marked bad is damaged. A sample or two are bridged well enough.
    sound = view.grid.widen(view.usable | ~view.searchable, _FADE / 4) & ~view.broken
    if sound.all():
        return weight
    tell = recording.doubt if view.broken.mean() > 0.05 else recording.note
    tell(
        f"{(~sound).sum() / view.grid.sfreq:.1f} s of gaps or very large artifacts are cleaned "
        "in part or not at all, since the ICA would spread them to other channels."
    )
    weight -= view.grid.per_sample(view.grid.widen(~sound, _FADE / 2))
    for part in recording.segments:
        weight[part] = uniform_filter1d(weight[part], round(_FADE * recording.sfreq) | 1)
    return weight.round(9)


def detrended(sources: FloatArray, quiet: BoolArray) -> FloatArray:
    """Return the sources less the line through their quiet samples."""
    time = np.linspace(-1, 1, len(quiet))
    kept = quiet if quiet.mean() > 0.1 else np.ones_like(quiet)
    # A slope needs quiet samples at both ends.
    design = np.vander(time, 2 if np.ptp(time[kept]) > 1 else 1)
    return sources - (design @ np.linalg.lstsq(design[kept], sources[:, kept].T)[0]).T


def without_mains(
    sources: FloatArray, maps: FloatArray, sfreq: float, segments: list[slice] | None
) -> FloatArray:
    """Return the sources, low-passed if their fast part would show at the sensors."""
    slow = band_pass(sources, sfreq, None, _LOW_PASS, segments, order=12)
    power, gram = np.empty(sources.shape[1]), maps.T @ maps
    for start, stop in blocks(slice(0, len(power)), len(sources)):
        fast = sources[:, start:stop] - slow[:, start:stop]
        power[start:stop] = np.sum(fast * (gram @ fast), axis=0) / len(maps)
    return slow if np.median(power) > _FAST_LEAK**2 else sources


def tiles(segments: list[slice], length: int) -> Iterator[tuple[int, int]]:
    """Yield starts and stops that cut each segment evenly, into stretches of about that length."""
    for segment in segments:
        count = max(round((segment.stop - segment.start) / length), 1)
        edges = np.linspace(segment.start, segment.stop, count + 1).round().astype(int).tolist()
        yield from zip(edges[:-1], edges[1:], strict=True)


def _mended(recording: Searched, unmixing: Unmixing) -> Iterator[FloatArray]:
    """Yield each source in the overview, where a few damaged channels are filled from the rest."""
    view, grid = recording.overview, recording.overview.grid
    if unmixing.eog_filters.size:
        yield from np.zeros((len(unmixing.filters), recording.n_times))
        return
    spans = blocks(slice(0, grid.n_bins), recording.n_channels)  # spares a copy in double precision
    low = np.hstack([unmixing.filters @ view.data[:, start:stop] for start, stop in spans])
    low = band_pass(low, grid.sfreq, 1 / _LEVEL, None, grid.segments)
    low[:, view.broken] = 0
    scratch.release()
    for row in low[:, None]:
        yield np.hstack([grid.interpolate(row, k)[0] for k in range(len(grid.segments))])


def _slow_leaks(recording: Searched, maps: FloatArray, sources: FloatArray) -> tuple[bool, bool]:
    """Return whether the segments' offsets would leak, and whether drift within them would."""
    offsets, changes = [], []
    for segment in recording.segments:
        length = min(_LEVEL * recording.sfreq, (segment.stop - segment.start) / 2)
        spans = list(tiles([segment], round(max(length, recording.sfreq))))
        sound = [(a, b) for a, b in spans if recording.usable[a:b].all()]
        levels = np.array(
            [
                [recording.read(a, b).mean(axis=1), maps @ sources[:, a:b].mean(axis=1)]
                for a, b in sound or spans
            ]
        )
        offsets.append(levels.mean(axis=0))
        changes.append(levels - offsets[-1])
    return _leaks(np.array(offsets)), _leaks(np.concatenate(changes))


def _leaks(pairs: FloatArray) -> bool:
    """Return whether the levels are large even without the components, and mostly not theirs."""
    levels, spread = pairs[:, 0], pairs[:, 1]
    left = np.mean((levels - spread) ** 2, axis=1)
    return bool(np.median(left) > _LARGE_LEVEL**2 and left.mean() > 0.5 * np.mean(levels**2))
