"""Building an engine for a stream: cold, from a calibration recording, or from a model."""

from inspect import signature
from typing import Any

import mne
import numpy as np

from ..._contract import eog as eogs
from ..._contract.eog import EogSignals
from ..._core.log import listed, logger
from ..._core.options import check_choice
from ..._core.positions import with_positions
from ..._core.typing import Eog, FloatArray, Instance, Picks
from ..._detect import Searched
from ..._methods import LIVE_METHODS, engine_class
from ..._methods.engine import Engine, Layout
from ..model import OcularModel
from .channels import choose, unit_powers
from .line import Line


class Recipe:
    """What the user asked of a cleaner, checked."""

    def __init__(
        self, info: mne.Info, method: str, picks: Picks, eog: Eog, options: dict[str, Any]
    ) -> None:
        if not isinstance(info, mne.Info):
            raise TypeError(
                f"info must be an mne.Info, not {type(info).__name__}. Pass raw.info or "
                "stream.info, or make one with mne.create_info."
            )
        if not info["sfreq"] >= 20:
            raise ValueError(
                f"At {info['sfreq']:g} Hz a blink cannot be told from brain activity. Use a stream "
                "with a regular rate of 20 Hz or more."
            )
        check_choice("method", method, LIVE_METHODS)
        self.info, self.method, self._options = info.copy(), method, options
        self._class = engine_class(method)
        self._known = list(signature(self._class).parameters)[1:]
        if unknown := [name for name in options if name not in self._known]:
            raise TypeError(
                f"The online method {method!r} has no option {listed(unknown)}. Its own options "
                f"are {listed(self._known, 30)}."
            )
        self._eog = eog
        self.rows, self._derivations = choose(self.info, picks, eog, self._class)
        self.ch_names = [info["ch_names"][row] for row in self.rows]
        engine = self._engine(self.ch_names, self._derivations, options)
        self.cold = Line(self.info, engine, self._derivations, engine.latency)

    def _engine(
        self, names: list[str], derivations: list[eogs.Derivation], options: dict[str, Any]
    ) -> Engine:
        rows = [self.info["ch_names"].index(name) for name in names]
        info = with_positions(mne.pick_info(self.info, rows, verbose="error"))
        return self._class(Layout(info, tuple(map(eogs.label, derivations))), **options)

    def fitted(self, source: Instance | OcularModel) -> tuple[Line, FloatArray]:
        """Return a line that has learned from the source, and its channels' sizes there."""
        if isinstance(source, OcularModel):
            engine, derivations, scale = self._from_model(source)
        elif isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
            engine, derivations, scale = self._from_recording(source)
        else:
            raise TypeError(
                f"fit takes a Raw, Epochs or OcularModel, not {type(source).__name__}. Read a "
                "model with read_ocular_model, or wrap an array in mne.io.RawArray."
            )
        if lost := [name for name in self.ch_names if name not in engine.layout.info["ch_names"]]:
            logger.warning(
                f"These channels are bad, flat or absent in the calibration, and are not cleaned: "
                f"{listed(lost)}."
            )
        if not engine.ready:
            logger.info(f"{self.method} is not ready yet, and will be fitted on the stream.")
        gain = None
        if len(scale):
            names = self.info["ch_names"]
            shared = np.isin(names, source.info["ch_names"])
            common = np.array(names)[shared].tolist()
            gain = np.ones(len(names))
            gain[shared] = 10 ** (unit_powers(self.info, common) - unit_powers(source.info, common))
        line = Line(self.info, engine, derivations, max(engine.latency, self.cold.latency), gain)
        if len(scale):
            line.guard.expect(scale)
        return line, scale

    def _from_recording(self, inst: Instance) -> tuple[Engine, list[eogs.Derivation], FloatArray]:
        if not np.isclose(inst.info["sfreq"], self.info["sfreq"], rtol=1e-3):
            raise ValueError(
                f"The calibration is at {inst.info['sfreq']:g} Hz and the stream at "
                f"{self.info['sfreq']:g} Hz. Resample the calibration to the stream's rate."
            )
        derivations = self._derivations
        read = [name for each in derivations for name in each]
        needs_eog = self._class.needs_eog or self._eog is not None
        _check_channels(inst.info, self.ch_names + read * needs_eog, "calibration")
        recording = Searched(inst, picks=self.ch_names, eog=self._eog, ordered=True)
        if not recording.n_channels or not recording.usable.any():
            raise ValueError(
                "There is nothing to fit on: all of the calibration is marked BAD, NaN or "
                "constant. Fit on another recording."
            )
        if self._class.needs_eog:
            # The calibration knows better which channels are flat, and where blinks are largest.
            good = {*self.info["ch_names"]} - {*self.info["bads"]}
            if all(name in good for each in recording.eog.derivations for name in each):
                derivations = recording.eog.derivations
            recording.eog = EogSignals(recording.source, derivations, recording.overview)
        engine = self._engine(recording.ch_names, derivations, self._options)
        engine.calibrate(recording)
        return engine, derivations, recording.scale

    def _from_model(self, model: OcularModel) -> tuple[Engine, list[eogs.Derivation], FloatArray]:
        if model.method != self.method:
            raise ValueError(
                f"The model is of the method {model.method!r}, and the cleaner of {self.method!r}. "
                f"Fit one with fit_ocular(raw, method={self.method!r}), or fit on the recording."
            )
        options = {name: value for name, value in model.options.items() if name in self._known}
        options.update(self._options)
        derivations, state, fitted = self._derivations, model._state, model._layout
        if not state:
            return self._engine(self.ch_names, derivations, options), derivations, np.empty(0)
        _check_channels(self.info, model.ch_names, "stream")
        fitted.check_grade(self.info)
        kept = [k for k, name in enumerate(model.ch_names) if name in self.ch_names]
        if len(kept) < len(model.ch_names):
            select = np.eye(len(model.ch_names))[kept]
            adapted = model._method.adapt(state, select) if kept else None
            if adapted is None:
                raise ValueError(
                    "Some of the model's channels are bad or not picked in the stream, and this "
                    "method needs all. Fit on a recording, or on a model of the same channels."
                )
            state = adapted
        engine = self._engine([model.ch_names[k] for k in kept], derivations, options)
        engine.load(state, fitted.scale[kept])
        return engine, derivations, fitted.scale[kept]


def _check_channels(info: mne.Info, needed: list[str], what: str) -> None:
    if missing := [name for name in dict.fromkeys(needed) if name not in info["ch_names"]]:
        raise ValueError(
            f"The {what} lacks the channels {listed(missing)}. Give the stream and what it is "
            "fitted on the same channels, with the same names."
        )
