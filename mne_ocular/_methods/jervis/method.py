"""Regression in a sliding window, on a whole recording."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from scipy.signal import sosfilt, welch

from ..._core.typing import FloatArray
from ..._detect import Searched
from .. import offline
from ..base import Method, Piece, State
from ..blocks import MAINS, against_drift_and_mains
from . import live
from .live import SlidingRegressionEngine, solve_window


@dataclass(frozen=True, kw_only=True)
class SlidingRegression(Method):
    """Subtract the EOG with weights that follow a sliding window (Jervis et al., 2003).

    Each sample is corrected with the least-squares weights of the window that ends on it, with the
    window's means removed. Samples before the first window ends get that window's weights. Brain
    activity that the EOG picks up, or resembles by chance within a window, is subtracted too.

    Parameters
    ----------
    window : float
        The window in seconds. The paper found no distortion at 3.2 s, and some at 1.6 s.
    derivation : None | "vertical" | "vertical_radial"
        With None, the EOG signals are used as they are. Otherwise the first two are taken as V1
        and V2, above and below an eye, and replaced by the vertical EOG ``V1 - V2``, or by that
        and the radial EOG ``(V1 + V2) / 2``.
    prefilter : bool | None
        Whether to fit and subtract copies without drift (below 0.1 Hz) and line noise (50, 60 Hz).
        False is the paper's method, which mistakes both for eye activity. None turns it on if the
        recording has much of either, and logs that. For a stream, None means False.
    """

    summary = "least-squares subtraction of the EOG in a sliding window (Jervis et al., 2003)"
    references = (
        "Jervis BW, Garcia MIB, Thomlinson M, Lopez JML (2003). Online removal of ocular artefacts "
        "from the electroencephalogram. IEE Proceedings. doi:10.1049/ip-smt:20030757",
    )
    learns = False
    needs_eog = True

    window: float = 3.2
    derivation: str | None = None
    prefilter: bool | None = None

    def __post_init__(self) -> None:
        live.check_options(self.window, self.derivation, self.prefilter)

    def _engine(self, recording: Searched, prefilter: bool = False) -> SlidingRegressionEngine:
        layout = offline.layout_of(recording, with_eog=True)
        return SlidingRegressionEngine(
            layout, window=self.window, derivation=self.derivation, prefilter=prefilter
        )

    def check(self, recording: Searched) -> None:
        """Raise if the window or the EOG does not suit the options."""
        self._engine(recording)

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Run the online engine over each segment, and mend the start at which it was not ready."""
        lengths = [segment.stop - segment.start for segment in recording.segments]
        if np.median(lengths) < self.window * recording.sfreq / 2:
            recording.doubt(
                f"Most segments are under half the window of {self.window:g} s. Each is fitted "
                "alone, which also removes brain activity. Clean before epoching, or use "
                "method='regression'."
            )
        prefilter = bool(self.prefilter)
        if self.prefilter is None and recording.usual(
            "unfiltered",
            lambda: _has_mains(recording) or offline.drift(recording, 2 * self.window) > 1,
        ):
            prefilter = True
            recording.note(
                "The data have strong drift or line noise, so filtered copies are fitted."
            )
        fresh = self._engine(recording, prefilter)
        for segment in recording.segments:
            engine = deepcopy(fresh)
            head = _head(engine, recording, segment, prefilter)
            ready = segment.start + head.shape[1]
            if ready < segment.stop:
                for start, piece in offline.run_segment(engine, recording, segment):
                    if start + piece.shape[1] > ready:
                        yield max(start, ready), piece[:, max(ready - start, 0) :]
            yield segment.start, head


def _head(
    engine: SlidingRegressionEngine, recording: Searched, segment: slice, prefilter: bool
) -> FloatArray:
    """Return the artifact before the first window ends, by the first window's weights."""
    taught = np.flatnonzero(recording.usable[segment])[: engine.length]
    n_head = min(engine.length - 1, segment.stop - segment.start)
    if len(taught) < 4 * (len(engine.derive) + 1):
        return np.zeros((recording.n_channels, n_head))
    span = slice(segment.start, segment.start + max(taught[-1] + 1, n_head))
    x = recording.read(span.start, span.stop)
    eog = engine.derive @ (recording.eog.data[:, span] * recording.eog.scale[:, None])
    if prefilter:
        sections = against_drift_and_mains(recording.sfreq)
        x, eog = (sosfilt(sections, y - y[:, :1]) for y in (x, eog))
    weights, mean = solve_window(x[:, taught], eog[:, taught])
    return weights.T @ (eog[:, :n_head] - mean[:, None])


def _has_mains(recording: Searched) -> bool:
    """Return whether an EOG has a mains peak of a tenth of its usual power, or more."""
    length = min(round(recording.sfreq), recording.n_times)
    freqs, power = welch(recording.eog.data[:, : 120 * length], recording.sfreq, nperseg=length)
    for line in MAINS:
        at, beside = np.abs(freqs - line) <= 1.5, np.abs(np.abs(freqs - line) - 4.5) <= 1.5
        if at.any() and beside.any():
            peak = power[:, at].mean(axis=1)
            if ((3 * peak > 0.1) & (peak > 5 * power[:, beside].mean(axis=1))).any():
                return True
    return False
