"""Artifact subspace reconstruction, on a whole recording."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..._core.typing import FloatArray
from ..._detect import Searched
from .. import offline
from ..base import Method, Piece, State
from . import asr_calibration, asr_live

REFERENCE = (
    "Kothe CAE, Jung T-P (2016). Artifact removal techniques with signal reconstruction. US patent "
    "application 14/895,440, published as US 2016/0113587 A1."
)


@dataclass(frozen=True, kw_only=True)
class Asr(Method):
    """Remove high-amplitude artifacts with artifact subspace reconstruction.

    ASR (Kothe and Jung, 2016) finds the principal components of each window that are much larger
    than in clean data, and reconstructs the channels from the others. It is not specific to the
    eyes: it removes movement artifacts, but also large brain events such as seizures.

    Parameters
    ----------
    cutoff : float
        How many standard deviations above its clean RMS a component must be. Lower removes more.
    window : float
        The length of the window in seconds. With many channels at a low rate it is
        lengthened to 1.5 samples per channel.
    """

    summary = "artifact subspace reconstruction (Kothe & Jung, 2016)"
    references = (REFERENCE,)
    gated = False

    cutoff: float = 20.0
    window: float = 0.5

    def __post_init__(self) -> None:
        asr_live.check_options(self.cutoff, self.window)

    def _engine(self, recording: Searched) -> asr_live.AsrEngine:
        return asr_live.AsrEngine(
            offline.layout_of(recording), cutoff=self.cutoff, window=self.window
        )

    def check(self, recording: Searched) -> None:
        """Raise if there are too few channels."""
        self._engine(recording)

    def fit(self, recording: Searched) -> State:
        """Calibrate on the clean stretches."""
        return self._engine(recording).learn(recording.read(), recording)

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Run the online engine over each segment."""
        doubt_steep_drift(recording)
        engine = self._engine(recording)
        engine.load(state, recording.scale)
        yield from offline.run(engine, recording)

    def adapt(self, state: State, transform: FloatArray) -> State:
        """Carry the calibration over to fewer channels or a lower rank."""
        return asr_calibration.transformed(state, transform)

    def describe(self, state: State) -> str:
        """Return the rank of the calibration."""
        return f"the clean statistics of {len(state['spread'])} components"


def doubt_steep_drift(recording: Searched) -> None:
    """Warn of a drift that ASR's baseline is slow to catch up with."""
    if offline.drift(recording, 0.5) > 1.5:
        recording.doubt(
            "The data drift so steeply that ASR may add slow waves, above all at the start of the "
            "recording or of each epoch. High-pass them at about 1 Hz first, or use method='auto'."
        )
