"""The set-up of Ghandeharion and Erfanian (2006): one ICA for each window, EOG among its inputs."""

from collections.abc import Iterator

import numpy as np

from ..._core.log import counted
from ..._core.signal import blocks
from ..._core.typing import FloatArray
from ..._detect import Searched
from .evidence import Evidence
from .excerpt import Excerpt
from .project import detrended, tiles, trust, without_mains
from .selectors import SELECTORS, reads_eog
from .solve import MOST_COMPONENTS, solve, supported_components
from .unmixing import Unmixing

# Seconds of usable data that a window needs.
SHORTEST = 1.0

# Seconds by which a window reaches into each neighbour, fading out as that fades in.
_REACH = 0.25
SOLVER = "gradual infomax"


def by_window(
    recording: Searched,
    seconds: float,
    select: str,
    threshold: float | None,
    n_components: int | None,
) -> Iterator[tuple[int, FloatArray]]:
    """Yield the ocular components of each window that holds an event, at the sensors."""
    whole = Excerpt.of(recording, recording.has_eog or reads_eog(select, recording), whole=True)
    seed, reach = int(recording.rng.integers(2**31)), round(_REACH * recording.sfreq)
    ocular = recording.events.mask(recording.n_times)
    quiet = recording.usable & ~recording.events.mask(recording.n_times, reach)
    found, n_tried, weight = [], 0, trust(recording)
    for segment in recording.segments:
        for first, last in tiles([segment], round(seconds * recording.sfreq)):
            start, stop = max(first - reach, segment.start), min(last + reach, segment.stop)
            if not ocular[start:stop].any():
                continue
            n_tried += 1
            unmixing = _ocular_part(
                recording, whole.between(start, stop), select, threshold, n_components, seed
            )
            if unmixing is not None:
                sources = detrended(unmixing.read(recording, start, stop), quiet[start:stop])
                sources = without_mains(sources, unmixing.maps, recording.sfreq, None)
                sources *= weight[start:stop]
                fade = np.sin(np.pi / 2 * (np.arange(2 * reach) + 0.5) / (2 * reach)) ** 2
                if start < first:
                    sources[:, : 2 * reach] *= fade
                if stop > last:
                    sources[:, -2 * reach :] *= fade[::-1]
                found.append((start, stop, unmixing.maps, sources))
    tell = recording.note if len(found) >= n_tried / 2 else recording.doubt
    tell(
        f"Components chosen by {select!r} were removed from {len(found)} of the "
        f"{counted(n_tried, 'window')} with ocular activity."
    )
    for a, b in blocks(slice(0, recording.n_times), recording.n_channels):
        piece = np.zeros((recording.n_channels, b - a))
        for start, stop, maps, sources in found:
            low, high = max(start, a), min(stop, b)
            if low < high:
                piece[:, low - a : high - a] += maps @ sources[:, low - start : high - start]
        yield a, piece


def _ocular_part(
    recording: Searched,
    excerpt: Excerpt,
    select: str,
    threshold: float | None,
    n_components: int | None,
    seed: int,
) -> Unmixing | None:
    if len(excerpt.samples) < 0.9 * SHORTEST * excerpt.sfreq:
        return None
    # A stand-in is made of channels that are inputs already.
    inputs = np.vstack([excerpt.data, excerpt.eog]) if recording.has_eog else excerpt.data
    rank = recording.rank + len(inputs) - recording.n_channels
    seconds = inputs.shape[1] / excerpt.sfreq
    most = n_components or min(MOST_COMPONENTS, supported_components(seconds))
    ica = solve(inputs, min(most, rank, inputs.shape[1] - 1), SOLVER, seed)
    unmixing = Unmixing.solved(ica, recording.n_channels)
    chosen = SELECTORS[select](Evidence(recording, excerpt, unmixing), threshold).indices
    return unmixing[chosen[: ica.n_components_ - 1]] if chosen else None
