"""The search for saccades, sideways and up or down, in the time between blinks."""

import numpy as np

from .._core.signal import covariance, thin, unit
from .._core.typing import FloatArray, IntArray
from . import evidence, measures, shapes
from .evidence import Source
from .scene import Scene, pooled
from .shapes import Shapes
from .topography import SIDEWAYS, UPWARD

# In standard deviations of the noise: the smallest step that is weighed.
_STEP = 2.8
# How many first guesses are refined for each axis.
_GUESSES = 2


class SaccadeSearch:
    """Finds candidate sources of saccades, given the blinks and the spans known to hold some.

    Parameters
    ----------
    scene : Scene
        What is searched.
    lids : Source
        The source of the blinks, which may be empty.
    awake : float
        The probability that the person blinks, however low.
    blinks, marked : Shapes
        The blinks that count, and the marked saccades.
    """

    def __init__(
        self, scene: Scene, lids: Source, awake: float, blinks: Shapes, marked: Shapes
    ) -> None:
        grid = scene.grid
        self._scene, self._awake = scene, awake
        self._lids = [] if lids.pattern is None else [lids.pattern]
        self._free = scene.usable & ~grid.widen(blinks.mask(grid), 0.15)
        self._marked = grid.widen(marked.mask(grid), 0.05)
        self.possible = self._free.sum() >= grid.bins(2)
        if self.possible:
            self._jumps = shapes.jumps(scene.x, grid, thin(self._free, 1200))
            self._noise = covariance(self._jumps)

    def sideways(self) -> list[Source]:
        """Return the candidate sources of horizontal saccades."""
        scene, looks = self._scene, self._scene.looks
        if not self.possible or len(scene.x) == 1:
            return []
        guesses = list(scene.eog)
        if self._lids:
            lid = self._filter(self._lids, 0.1) @ scene.x
            guesses = [row - lid * (row @ lid) / (lid @ lid) for row in guesses]
        if looks.horizontal.any() and scene.n_channels > 1:
            others = [each[: scene.n_channels] for each in self._lids or [looks.vertical]]
            # The more channels, the better an adaptive filter cancels a map that is a little off.
            loading = max(scene.n_channels / 32, 1.0) ** 2
            guesses.append(self._filter([looks.horizontal, *others], loading) @ scene.x)
        if len(looks.meg):  # the MEG's expected pattern is too rough to rely on
            guesses += [scene.x[k] for k in self._most_jumpy(looks.front)]
        return self._sources(guesses, self._lids, SIDEWAYS)

    def upward(self, sideways: Source) -> list[Source]:
        """Return the candidate sources of vertical saccades."""
        scene, n = self._scene, self._scene.n_channels
        if not self.possible:
            return []
        others = [] if sideways.pattern is None else [sideways.pattern]
        self._awake = max(self._awake, sideways.probability)
        if self._lids:
            guesses = [self._filter([*self._lids, *others], 0.1) @ scene.x]
        else:
            guesses = list(scene.eog)
            if scene.looks.vertical.any():
                maps = [scene.looks.vertical, *(each[:n] for each in others[: n - 1])]
                guesses.append(self._filter(maps, 1.0) @ scene.x)
        return self._sources(guesses, others, UPWARD)

    def _most_jumpy(self, rows: IntArray) -> IntArray:
        """Return those of the rows whose largest jumps stand out most."""
        usual, large = np.quantile(np.abs(self._jumps[rows]), [0.5, 0.995], axis=1)
        return rows[np.argsort(usual / (large + 1e-30))[:3]]

    def _filter(self, maps: list[FloatArray], loading: float) -> FloatArray:
        """Return the filter for the first map, which passes none of the others."""
        return self._scene.weights(np.array(maps).T, self._noise, loading)

    def _steps(self, signal: FloatArray) -> Shapes:
        return shapes.steps(signal, self._scene.grid, self._free, _STEP)

    def _sources(
        self, guesses: list[FloatArray], others: list[FloatArray], axis: int
    ) -> list[Source]:
        scene, sources = self._scene, list[Source]()
        found = [each for each in map(self._steps, guesses) if len(each)]
        for first in sorted(found, key=lambda each: -(each.size**4).sum()):
            maps = scene.step_maps(first)
            say = np.minimum(np.abs(first.size), 10) ** 2
            pattern = pooled(maps, say * np.exp(0.6 * scene.looks.likeness(maps, axis)))
            # A filter cannot tell two maps apart that are nearly the same.
            known = [*others, *(each.pattern for each in sources if each.pattern is not None)]
            if len(sources) < _GUESSES and all(abs(unit(pattern) @ unit(k)) < 0.9 for k in known):
                sources.append(self._weighed(pattern, others, axis))
        return [each for each in sources if each.pattern is not None]

    def _weighed(self, pattern: FloatArray, others: list[FloatArray], axis: int) -> Source:
        """Seek the steps of a guess's map anew, weigh each, and then weigh them together."""
        scene, weights = self._scene, self._filter([pattern, *others], 0.1)
        signal = weights @ scene.x
        found = self._steps(signal)
        if not len(found):
            return Source()
        maps = scene.step_maps(found)
        each = measures.of_steps(scene, signal, found, maps, pattern, axis)
        each["marked"] = self._marked[found.at].astype(float)
        chances = evidence.probability("saccade", each)
        counts = chances * np.minimum(np.abs(found.size), 10) ** 3
        pattern = pooled(maps, counts)
        together = {
            **evidence.means(each, counts),
            **scene.looks.measures(pattern, axis),
            **measures.of_step_train(found, chances),
            "awake": self._awake,
            "vertical": float(axis == UPWARD and not self._lids),
        }
        together["distance"] *= max(1 - 2 * together["in_eog"], 0)
        likely = float(evidence.probability("saccade_map", together))
        return Source(pattern, weights, found, chances, likely, each, together)
