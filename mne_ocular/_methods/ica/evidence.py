"""What can be measured of components to tell whether they are eyes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..._core.cached import cached_property
from ..._core.events import mask_to_spans
from ..._core.head import eye_fields
from ..._core.signal import band_pass
from ..._core.typing import FloatArray
from ..._detect import Searched
from .excerpt import Excerpt
from .nine_measures import correlation
from .unmixing import Unmixing

# Hertz. The band of MNE's find_bads_eog ends here too.
_LOW_PASS = 10.0
# Metres by which the eyes may be off in a helmet, forward and up.
_SHIFTS = (-0.015, 0.0, 0.015)


@dataclass(frozen=True)
class Evidence:
    """Components, and the data to judge them on. Each measure is worked out on first use."""

    recording: Searched
    excerpt: Excerpt
    unmixing: Unmixing

    @cached_property
    def sources(self) -> FloatArray:
        """The time courses in the excerpt."""
        sources = self.unmixing.sources(self.excerpt.data, self.excerpt.eog)
        return sources - sources.mean(axis=1, keepdims=True)

    @cached_property
    def slow(self) -> FloatArray:
        """The time courses in the band of the eyes."""
        return band_pass(self.sources, self.excerpt.sfreq, None, _LOW_PASS)

    @cached_property
    def eog_correlation(self) -> FloatArray:
        """The correlation with each row of the EOG, (n_eog, n_components)."""
        eog = band_pass(self.excerpt.eog.astype(float), self.excerpt.sfreq, None, _LOW_PASS)
        return correlation(eog, self.slow)

    @cached_property
    def event_ratio(self) -> FloatArray:
        """The power during blinks, or during saccades if more, over that between them."""
        power, events = self.slow**2, self.excerpt.events
        quiet = ~events.any(axis=0)
        if quiet.mean() > 0.05:
            between = power[:, quiet].mean(axis=1)
        else:  # The median square of a normal law is 0.455 of its mean.
            between = np.median(power, axis=1) / 0.455
        during = [power[:, kind].mean(axis=1) for kind in events if kind.any()]
        return np.max([0 * between, *during], axis=0) / np.where(between > 0, between, np.inf)

    def trials(self, seconds: float) -> list[FloatArray]:
        """Trials around blinks, and around saccades: (n_components, n_trials, n_samples)."""
        n_samples = self.sources.shape[1]
        length = min(round(seconds * self.excerpt.sfreq), n_samples)
        centres = [np.add(*mask_to_spans(kind)) // 2 for kind in self.excerpt.events if kind.any()]
        trials = []
        for at in centres or [np.arange(length // 2, n_samples, length)]:
            starts = np.clip(at - length // 2, 0, n_samples - length)
            trials.append(self.sources[:, starts[:, None] + np.arange(length)])
        return trials

    @cached_property
    def dipole_fit(self) -> FloatArray:
        """The multiple correlation of a MEG map with dipoles at the eyes, over sensor types."""
        recording, maps = self.recording, self.unmixing.maps
        fits = np.zeros((len(_SHIFTS) ** 2, 2, maps.shape[1]))
        for best, shift in zip(fits, product([0.0], _SHIFTS, _SHIFTS), strict=True):
            fields = eye_fields(recording.info, shift).reshape(-1, 6)
            for fit, kind in zip(best, ("mag", "grad"), strict=True):
                rows = (recording.ch_types == kind) & np.isfinite(fields[:, 0])
                rows &= self.unmixing.rows
                # Six dipoles fit anything on a few sensors.
                if rows.sum() < 30:
                    fit[:] = np.nan
                    continue
                part = np.where(rows[:, None], fields, 0)
                part = (part - recording.null @ (recording.null.T @ part))[rows]
                explained = np.linalg.qr(part)[0].T @ maps[rows]
                fit[:] = np.linalg.norm(explained, axis=0) / np.linalg.norm(maps[rows], axis=0)
        by_type = fits.max(axis=0)
        known = np.isfinite(by_type[:, 0])
        return by_type[known].mean(axis=0) if known.any() else np.zeros(maps.shape[1])
