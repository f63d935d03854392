"""The first stages of the REST chain: average reference and a causal band-pass."""

import mne
import numpy as np

from ..._core.typing import FloatArray
from ..engine import Chunk, Layout

Band = tuple[float | None, float | None]


class Front:
    """Re-reference and filter whole steps."""

    def __init__(self, layout: Layout, step: int, reference: str | None, band: Band | None) -> None:
        self._eeg = (layout.ch_types == "eeg") & (reference is not None)
        if reference is not None and self._eeg.sum() < 2:
            raise ValueError(
                "reference='average' needs at least 2 good EEG channels. Leave reference=None."
            )
        self._step = step
        self._taps: FloatArray | None = None
        if band is not None:
            if max(edge or 0 for edge in band) >= layout.sfreq / 2:
                raise ValueError(
                    f"band={band!r} reaches half the sampling rate, {layout.sfreq / 2:g} Hz. Lower "
                    "it, or use None for that side."
                )
            taps = mne.filter.create_filter(
                None, layout.sfreq, *band, phase="minimum", verbose="error"
            )
            # Each column gives one sample of a step from the samples up to it.
            self._taps = np.zeros((len(taps) - 1 + step, step))
            for k in range(step):
                self._taps[k : k + len(taps), k] = taps[::-1]
            self._past = np.zeros((layout.n_channels, len(taps) - 1))

    def __call__(self, chunk: Chunk) -> Chunk:
        """Return the chunk after both stages. Huge bursts go round the filter."""
        data = self._filtered(self._referenced(chunk.data))
        return chunk._replace(data=data, bursts=self._referenced(chunk.bursts))

    def whole(self, x: FloatArray) -> FloatArray:
        """Return a stretch of any length after both stages."""
        data = np.pad(x - x[:, :1], ((0, 0), (0, -x.shape[1] % self._step)))
        return self._filtered(self._referenced(data))[:, : x.shape[1]]

    def _filtered(self, x: FloatArray) -> FloatArray:
        if self._taps is None:
            return x
        joined = np.hstack([self._past, x])
        self._past = joined[:, x.shape[1] :].copy()
        starts = range(0, x.shape[1], self._step)
        return np.hstack([joined[:, k : k + len(self._taps)] @ self._taps for k in starts])

    def _referenced(self, x: FloatArray) -> FloatArray:
        if not self._eeg.any():
            return x
        return x - self._eeg[:, None] * (sum(x[self._eeg]) / self._eeg.sum())
