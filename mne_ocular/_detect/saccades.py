"""The search for saccades, sideways and up or down, in the time between blinks."""

from dataclasses import dataclass

import numpy as np

from .._core.signal import covariance, thin
from .._core.typing import BoolArray, FloatArray, IntArray
from . import shapes
from .blinks import Blinks
from .looks import EVENT, POOLED, SIDEWAYS, UPWARD
from .scene import Scene, pooled
from .shapes import NONE, Shapes

# In standard deviations of the noise: a step worth a look, and one that is evidence.
_STEP, _CLEAR = 4.0, 5.0


@dataclass(frozen=True)
class Saccades:
    """Saccades along one axis, and their map."""

    found: Shapes = NONE
    pattern: FloatArray | None = None


def find_saccades(scene: Scene, blinks: Blinks, marked: Shapes) -> tuple[Saccades, Saccades]:
    """Return the horizontal and the vertical saccades, given spans known to hold some."""
    grid, looks = scene.grid, scene.looks
    free = scene.usable & ~grid.widen(blinks.found.mask(grid), 0.15)
    if free.sum() < grid.bins(2):
        return Saccades(), Saccades()
    search = _Search(scene, free, marked, blinks.pattern)
    lids = [] if blinks.pattern is None else [blinks.pattern]
    guesses = list(scene.eog)
    if lids:
        lid = search.source(lids, 0.1)
        guesses = [row - lid * (row @ lid) / (lid @ lid) for row in guesses]
    if looks.horizontal.any() and scene.n_channels > 1:
        others = [each[: scene.n_channels] for each in lids or [looks.vertical]]
        # The more channels, the better an adaptive filter cancels a map that is a little off.
        loading = max(scene.n_channels / 32, 1.0) ** 2
        guesses.append(search.source([looks.horizontal, *others], loading))
    if looks.test == "front":  # the MEG prior is too rough to rely on
        guesses += [scene.x[k] for k in search.most_jumpy(looks.front)]
    sideways = search.best(guesses, lids, SIDEWAYS) if len(scene.x) > 1 else Saccades()

    others = [] if sideways.pattern is None else [sideways.pattern]
    guesses = [search.source([*lids, *others], 0.1)] if lids else list(scene.eog)
    # Without blinks or an EOG, only a map can tell a vertical step from a sharp brain wave.
    if not lids and (looks.decisive or looks.test == "front"):
        guesses.append(search.source([looks.vertical], 1.0))
    return sideways, search.best(guesses, others, UPWARD)


class _Search:
    def __init__(
        self, scene: Scene, free: BoolArray, marked: Shapes, lid: FloatArray | None
    ) -> None:
        self.scene, self.free, self.lid = scene, free, lid
        self.marked = scene.grid.widen(marked.mask(scene.grid), 0.05)
        # Once blinks show that the eyes are open and reach the sensors, less evidence will do.
        self.enough = 2 if lid is not None or len(marked) else 4
        self.jumps = shapes.jumps(scene.x, scene.grid, thin(free, 1200))
        self.noise = covariance(self.jumps)

    def most_jumpy(self, rows: IntArray) -> IntArray:
        """Return those of the rows whose largest jumps stand out most."""
        usual, large = np.quantile(np.abs(self.jumps[rows]), [0.5, 0.995], axis=1)
        return rows[np.argsort(usual / (large + 1e-30))[:3]]

    def source(self, maps: list[FloatArray], loading: float) -> FloatArray:
        """Return the signal along the first map, free of the others."""
        return self.scene.weights(np.array(maps).T, self.noise, loading) @ self.scene.x

    def steps(self, signal: FloatArray) -> Shapes:
        """Return the steps of a signal. Within marked spans, smaller ones count."""
        found = shapes.steps(signal, self.scene.grid, self.free, _STEP / 2)
        return found[(np.abs(found.size) > _STEP) | self.marked[found.at]]

    def best(self, guesses: list[FloatArray], others: list[FloatArray], axis: int) -> Saccades:
        """Return the saccades of the first guess that holds, beginning with the strongest."""
        for found in sorted(map(self.steps, guesses), key=lambda each: -(each.size**2).sum()):
            first = self._like_eyes(found, axis)
            if first.pattern is None:
                continue
            if any(abs(self._cosine(first.pattern, other)) > 0.9 for other in others):
                continue
            again = self._like_eyes(self.steps(self.source([first.pattern, *others], 0.1)), axis)
            clear = (np.abs(again.found.size) > _CLEAR) | self.marked[again.found.at]
            if again.pattern is None or clear.sum() < self.enough:
                continue
            if self.scene.looks.score(again.pattern[:, None], axis)[0] > POOLED:
                return again
        return Saccades()

    def _like_eyes(self, found: Shapes, axis: int) -> Saccades:
        maps = self.scene.step_maps(found)
        good = self.scene.looks.score(maps, axis) > 0.8 * EVENT
        if self.scene.looks.test is None and axis == UPWARD and self.lid is not None:
            good &= np.abs(self.scene.cosines(maps, self.lid)) > 0.8
        return Saccades(found[good], pooled(maps[:, good])) if good.sum() > 1 else Saccades()

    @staticmethod
    def _cosine(a: FloatArray, b: FloatArray) -> float:
        return float(a @ b / np.linalg.norm(a) / np.linalg.norm(b))
