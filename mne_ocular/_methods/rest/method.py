"""The REST chain, on a whole recording."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import mne
import numpy as np

from ..._core.log import counted
from ..._core.typing import FloatArray
from ..._detect import Searched
from .. import offline
from ..base import Method, Piece, State
from ..ica import eyecatch
from . import asr_calibration, live
from .asr import Asr, doubt_steep_drift

_REST = (
    "Pion-Tonachini L, Hsu S-H, Chang C-Y, Jung T-P, Makeig S (2018). Online automatic artifact "
    "rejection using the Real-time EEG Source-mapping Toolbox (REST). IEEE EMBS."
)
_ORICA = (
    "Hsu S-H, Mullen TR, Jung T-P, Cauwenberghs G (2016). Real-time adaptive EEG source separation "
    "using online recursive independent component analysis. IEEE Transactions on Neural Systems "
    "and Rehabilitation Engineering 24(3), 309-319."
)


@dataclass(frozen=True, kw_only=True)
class Rest(Method):
    """Remove bursts with ASR, then eye components with online ICA (Pion-Tonachini et al., 2018).

    Fitting runs the chain once, so that the decomposition has converged. Cleaning runs it again
    from there, and it continues to adapt. It needs four or more channels with known positions.

    Parameters
    ----------
    reference : None | "average"
        Whether to give the EEG an average reference first. It is then part of the output.
    band : tuple | None
        The edges in hertz of a causal FIR band-pass to apply first, such as the paper's
        ``(1, 50)``. It is then part of the output. The stages filter their own copies anyway.
    asr : bool
        Whether to run artifact subspace reconstruction.
    orica : bool
        Whether to run online recursive ICA (ORICA).
    classifier : bool
        Whether to score the components' maps, and remove those of eyes. Without it, ORICA is
        fitted but removes nothing.
    cutoff : float
        ASR's threshold, as in :func:`remove_asr`.
    window : float
        ASR's window in seconds, as in :func:`remove_asr`.
    forgetting : "adaptive" | "cooling" | "constant"
        How ORICA forgets. "cooling" starts fast and slows down to ``memory``. "adaptive" does too,
        but speeds up again when the non-stationarity index rises. "constant" stays at ``memory``.
    memory : float | None
        The time constant of ORICA's weights at their slowest, in seconds. By default 10, or 2
        for "constant".
    """

    summary = "the REST chain (Pion-Tonachini et al., 2018)"
    references = (_REST,)

    reference: str | None = None
    band: tuple[float | None, float | None] | None = None
    asr: bool = True
    orica: bool = True
    classifier: bool = True
    cutoff: float = 20.0
    window: float = 0.5
    forgetting: str = "adaptive"
    memory: float | None = None

    def __post_init__(self) -> None:
        live.check_options(**asdict(self))

    def _engine(self, recording: Searched) -> live.RestEngine:
        return live.RestEngine(offline.layout_of(recording), **asdict(self))

    def check(self, recording: Searched) -> None:
        """Raise if there are too few channels, or their places are unknown."""
        self._engine(recording)

    def fit(self, recording: Searched) -> State:
        """Calibrate ASR, and let ORICA converge."""
        state = self._engine(recording).learn(recording)
        if self.orica and self.classifier and not self.maps(state):
            recording.doubt(
                "There is eye activity, but ORICA found no ocular component. It needs "
                "about a minute of data, and electrodes near the eyes."
            )
        return state

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Run the online engine over each segment."""
        if (self.reference or self.band) and recording.scope.weight is not None:
            raise ValueError(
                "reference= and band= change every sample, which protect= and search=False forbid. "
                "Set the reference and filter the data first, and leave those two options out."
            )
        if self.asr and not (self.band and self.band[0]):
            doubt_steep_drift(recording)
        engine = self._engine(recording)
        if self.orica and not state["eyes"]:
            state = engine.learn(recording, state)
        engine.load(state, recording.scale)
        yield from offline.run(engine, recording)

    def adapt(self, state: State, transform: FloatArray) -> State | None:
        """Carry ASR's calibration over. ORICA learns again, so a choice of its maps cannot hold."""
        if "chosen" in state["eyes"]:
            return None
        carried = asr_calibration.transformed(state["asr"], transform) if state["asr"] else {}
        return {"asr": carried, "eyes": {}}

    def account(self, state: State, info: mne.Info) -> tuple[str, tuple[str, ...]]:
        """Name the stages that act on the output. ORICA without the classifier is none of them."""
        stages, references = [], [*self.references]
        if self.reference:
            stages.append("an average reference")
        if self.band:
            low, high = self.band
            edges = [f"high-pass at {low:g} Hz"] if low else []
            edges += [f"low-pass at {high:g} Hz"] if high else []
            stages.append(f"a minimum-phase FIR filter ({', '.join(edges)})")
        if self.asr:
            stages.append(Asr.summary)
            references += Asr.references
        if self.orica and self.classifier:
            stages.append(
                "online recursive ICA (Hsu et al., 2016) with a classifier of component "
                "topographies (after EyeCatch; Bigdely-Shamlo et al., 2013)"
            )
            references += [_ORICA, eyecatch.REFERENCE]
        chain = f"{self.summary}, consisting of {', then '.join(stages)}"
        return chain if stages else self.summary, tuple(references)

    def describe(self, state: State) -> str:
        """Return the number of eye components."""
        return (
            counted(len(self.maps(state)), "eye component") if self.orica else "ASR's calibration"
        )

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the maps that were being removed at the end of the fit."""
        eyes = state["eyes"]
        removed = np.flatnonzero(eyes["removed"] if eyes else [])
        return {f"component {k}": eyes["maps"][:, k] for k in removed}

    def excluding(self, state: State, labels: list[str]) -> State:
        """Remove these components throughout, in place of those that the classifier chooses."""
        chosen = [f"component {k}" in labels for k in range(len(state["eyes"]["removed"]))]
        return {**state, "eyes": {**state["eyes"], "chosen": np.array(chosen)}}

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the eye components by ORICA's weights at the end of the fit."""
        eyes = state["eyes"]
        return recording.filtered(np.linalg.pinv(eyes["maps"])[np.flatnonzero(eyes["removed"])])
