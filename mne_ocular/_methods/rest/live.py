"""The chain of Pion-Tonachini et al. (2018): ASR, ORICA and an eye-map classifier."""

from collections import deque
from copy import deepcopy

import numpy as np

from ..._core.options import check_choice, check_flag, check_positive
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..base import State
from ..blocks import BlockEngine
from ..engine import Chunk, Components, Layout, Queue
from ..offline import run_segment
from .asr_live import STEP, AsrEngine
from .asr_live import check_options as check_asr_options
from .classifier import Classifier
from .eye_stage import EyeStage
from .front import Band, Front
from .orica import SCHEMES

# With fewer channels, any map is like some eye's.
_FEWEST_CHANNELS = 4
# The score from which what ASR takes may hold a blink, among other things.
_MAY_BE_OCULAR = 0.85
# The most seconds of a calibration recording that ORICA goes through, the last ones.
_MOST_SECONDS = 600.0


def check_options(
    *,
    reference: str | None,
    band: Band | None,
    asr: bool,
    orica: bool,
    classifier: bool,
    cutoff: float,
    window: float,
    forgetting: str,
    memory: float | None,
) -> None:
    """Raise if an option of the chain makes no sense."""
    check_choice("reference", reference, (None, "average"))
    check_choice("forgetting", forgetting, SCHEMES)
    check_asr_options(cutoff, window)
    if memory is not None:
        check_positive("memory", memory)
        if memory < 1:
            raise ValueError(f"memory is in seconds, and at least 1, not {memory!r}.")
    for name, value in (("asr", asr), ("orica", orica), ("classifier", classifier)):
        check_flag(name, value)
    if band is None:
        return
    if not isinstance(band, tuple | list) or len(band) != 2:
        raise TypeError(f"band must be None or two frequencies, such as (1, 50), not {band!r}.")
    for edge in band:
        if edge is not None:
            check_positive("Each frequency of band", edge)
    if band[0] is band[1] is None or (band[0] or 0) >= (band[1] or np.inf):
        raise ValueError(f"band must go from low to high, such as (1, 50), not {band!r}.")


class RestEngine(BlockEngine):
    """Take out bursts, then the independent components whose maps are those of eyes."""

    def __init__(
        self,
        layout: Layout,
        *,
        reference: str | None = None,
        band: Band | None = None,
        asr: bool = True,
        orica: bool = True,
        classifier: bool = True,
        cutoff: float = 20.0,
        window: float = 0.5,
        forgetting: str = "adaptive",
        memory: float | None = None,
    ) -> None:
        check_options(
            reference=reference,
            band=band,
            asr=asr,
            orica=orica,
            classifier=classifier,
            cutoff=cutoff,
            window=window,
            forgetting=forgetting,
            memory=memory,
        )
        n_channels = layout.n_channels
        fewest = _FEWEST_CHANNELS if orica and classifier else 2
        if n_channels < fewest:
            raise ValueError(
                f"The REST chain separates sources by their maps, so it needs at least {fewest} "
                f"good channels, not {n_channels}. Use method='auto', which works on one."
            )
        step = max(1, round(STEP * layout.sfreq))
        self._asr = AsrEngine(layout, cutoff=cutoff, window=window) if asr else None
        super().__init__(layout, step, self._asr.lookahead if self._asr else 0)
        self.replaces = reference is not None or band is not None
        self._front = Front(layout, step, reference, band)
        self._classifier = Classifier(layout) if orica and classifier else None
        # A constant factor has to find the components too, so it must be larger than a floor.
        memory = memory or (2.0 if forgetting == "constant" else 10.0)
        self._eyes = EyeStage(layout, step, self._classifier, forgetting, memory) if orica else None
        self._samples = Queue(2 * n_channels, self.lookahead)
        # What the eye stage got at the end of each of the last few steps
        self._inputs = deque([np.zeros((2, n_channels, 1))], maxlen=4)
        self._shift: FloatArray | None = np.zeros((2, n_channels, 1))
        self._flags = Queue(n_channels + 1, self.lookahead, bool)

    @property
    def ready(self) -> bool:
        """Whether any stage has begun to clean."""
        if self._eyes is None:
            return self._asr is None or self._asr.ready
        return self._eyes.orica is not None or (self._asr is not None and self._asr.ready)

    def components(self) -> Components:
        """Return the independent components as they were last scored."""
        return self._eyes.components if self._eyes else super().components()

    def calibrate(self, recording: Searched) -> None:
        """Calibrate ASR, and let ORICA converge on the recording."""
        self.load(self.learn(recording), recording.scale)

    def learn(self, recording: Searched, state: State | None = None) -> State:
        """Return the state after a run over the recording, in its scaled units."""
        if state is None:
            state = {"asr": {}}
            if self._asr:
                state["asr"] = self._asr.learn(self._fronted(recording), recording)
        state = {**state, "eyes": {}}
        if self._eyes is None:
            return state
        later = np.cumsum(recording.usable[::-1]) > _MOST_SECONDS * recording.sfreq
        first, carried = int(later.sum()), None
        for segment in recording.segments:
            if segment.stop <= first:
                continue
            engine = deepcopy(self)
            engine.load(state, recording.scale)
            assert engine._eyes is not None
            if carried is not None:
                engine._eyes.take_over(carried)
            for _ in run_segment(engine, recording, slice(max(first, segment.start), segment.stop)):
                pass
            carried = engine._eyes
        return {**state, "eyes": carried.state(recording.scale) if carried else {}}

    def _fronted(self, recording: Searched) -> FloatArray:
        x = recording.read()
        if self.replaces:
            for segment in recording.segments:
                x[:, segment] = deepcopy(self._front).whole(x[:, segment])
        return x

    def load(self, state: State, scale: FloatArray) -> None:
        """Go on from an earlier run. A stage that it lacks starts cold."""
        if self._asr and state.get("asr"):
            self._asr.load(state["asr"], scale)
        if self._eyes and state.get("eyes"):
            self._eyes.load(state["eyes"], scale)

    def steps(self, chunk: Chunk) -> FloatArray:
        """Return what the stages take out of each step, or what they leave if they filter it."""
        n = self.layout.n_channels
        chunk = self._front(chunk)
        samples = self._samples.shift(np.vstack([chunk.data, chunk.bursts]))
        flags = self._flags.shift(np.vstack([chunk.good, chunk.usable]))
        delayed = Chunk(samples[:n], samples[:0], flags[:n], flags[n], samples[n:])
        artifact = self._asr.steps(chunk) if self._asr else np.zeros(chunk.data.shape)
        if self._eyes:
            artifact += self._eye_artifact(self._eyes, delayed, artifact * delayed.good)
        return delayed.data + delayed.bursts - artifact if self.replaces else artifact

    def _eye_artifact(self, eyes: EyeStage, chunk: Chunk, taken: FloatArray) -> FloatArray:
        """Return the eye components of what is left when ASR has taken its part."""
        steps = [slice(k, k + self.step) for k in range(0, taken.shape[1], self.step)]
        inputs, usable = np.stack([chunk.data - taken] * 2), chunk.usable.copy()
        for now in steps:
            if chunk.bursts[:, now].any():
                # What is left of a huge burst is still large, and would ring in the filters.
                inputs[:, :, now], usable[now], self._shift = self._inputs[0], False, None
                continue
            if self._is_ocular(taken[:, now]):
                # ASR takes large blinks too. ORICA must still see them, or it would lose their map.
                inputs[0, :, now] = chunk.data[:, now]
            if self._shift is None:  # So would the step to the level at which the burst ended.
                self._shift = self._inputs[0] - inputs[:, :, now.start : now.start + 1]
            inputs[:, :, now] += self._shift
            self._inputs.append(inputs[:, :, now.stop - 1 : now.stop].copy())
        learned, x = eyes.to_learn(inputs[0]), eyes.to_read(inputs[1])
        return np.hstack(
            [
                eyes.step(learned[:, now], x[:, now], chunk.good[:, now], usable[now])
                for now in steps
            ]
        )

    def _is_ocular(self, taken: FloatArray) -> bool:
        if self._classifier is None or self._eyes is None or not taken.any():
            return False
        peak = np.abs(taken / self._eyes.scale[:, None]).max(axis=0).argmax()
        return bool(self._classifier.score(taken[:, [peak]])[0] >= _MAY_BE_OCULAR)
