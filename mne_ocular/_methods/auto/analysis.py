"""One recording seen through a fitted model: its eye sources, and when to leave them alone."""

import numpy as np
from scipy.linalg import cholesky

from ..._core import scratch
from ..._core.cached import cached_property
from ..._core.signal import quantile, thin, unmixing
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..._detect.intruders import Windows
from ..._detect.scene import Scene, balance
from ..base import State
from . import bands, courses, filters, gains

# With fewer seconds of quiet, a recording is cleaned by the levels of the one that was fitted.
_ENOUGH_QUIET = 8.0
# Seconds around an event that count as near it, and that it explains.
_NEAR, _EXPLAINED = 0.5, 0.25
# Between these probabilities that something else rules a source, its removal fades out.
_INTRUSION = (0.4, 0.8)
# In standard deviations of the noise: what stands in for an event where none are sought, and what
# a source must reach somewhere for a recording without events to be changed at all.
_ACTIVE, _STANDS_OUT = 4.0, 7.0


def quiet_bins(recording: Searched, scene: Scene) -> BoolArray:
    """Return the usable bins between events, with narrower margins if those leave too few."""
    grid, events = scene.grid, recording.detection.events
    blinks, saccades = (scene.spans(events.of_kind(k)).mask(grid) for k in ("blink", "saccade"))
    for margin in (0.3, 0.15, 0.0):
        quiet = scene.usable & ~grid.widen(blinks, margin) & ~grid.widen(saccades, margin / 3)
        if quiet.sum() > 0.15 * scene.usable.sum():
            break
    return quiet if quiet.sum() > grid.bins(0.25) else scene.usable


def event_bins(recording: Searched, scene: Scene) -> BoolArray:
    """Return the bins in blinks and saccades."""
    return scene.spans(recording.detection.events).mask(scene.grid)


def intrusion(windows: Windows) -> FloatArray:
    """Return, from 0 to 1 for each bin, how much of the removal is held back."""
    return np.interp(windows.probability(), _INTRUSION, (0, 1))


def own_time(
    recording: Searched, scene: Scene, labels: list[str], maps: FloatArray, weights: FloatArray
) -> BoolArray:
    """Return the usable bins in which nothing but the eyes rules these sources."""
    explained = scene.grid.widen(event_bins(recording, scene), _EXPLAINED)
    windows = Windows(scene.view, scene.balance, labels, maps, weights, explained)
    return scene.usable & (intrusion(windows) < 0.5)


class Analysis:
    """The eye sources of a recording, by the maps and covariances of a state.

    The gains compare each moment with the recording's usual levels, its `norms`. Epochs that are
    cleaned separately, and very short recordings, take those of the state instead, and are not
    searched for events. Nothing then depends on any sample outside its own epoch.

    Attributes
    ----------
    scene : Scene | None
        What was searched, or None if the norms are the state's.
    norms : dict
        For each fine band and source, the ``spread`` of quiet time, and the ``ratio`` of the mean
        power to that; for each band, the ``agreement`` of the EOG; the share of the time that is
        ``busy`` with events; and the ``usual`` powers and ``drift`` that intruders are told by.
    foreign : ndarray, shape (n_bins,)
        How much of the removal is held back in each bin, from 0 to 1.
    """

    def __init__(self, recording: Searched, state: State) -> None:
        self._recording, self._state = recording, state
        self._view = view = recording.overview
        self.scene = scene = None if recording.separately else recording.detection.scene
        if scene is not None:
            self._quiet, self._events = quiet_bins(recording, scene), event_bins(recording, scene)
            if "norms" in state and self._quiet.sum() < view.grid.bins(_ENOUGH_QUIET):
                self.scene = scene = None
        self.norms = {} if scene else dict(state["norms"])
        maps, covariances, self._as_fitted = _with_eog(recording, state)
        self._maps, self._covariances = maps, covariances
        self._blink_filters = unmixing(maps, covariances[bands.BLINKS].sum(axis=0))
        self._filters = filters.by_band(maps, covariances)
        self._u = self._sources()
        n = recording.n_channels
        self._drifting, self.norms["drift"] = gains.drifting(
            view, maps[:n], self._slow_filters[:, :n], self.norms.get("drift")
        )
        if scene is None:
            weights = balance(np.sqrt(covariances[bands.BLINKS].sum(axis=0).diagonal()[:n]))
            self._events = np.ones(view.grid.n_bins, bool)
        else:
            weights = scene.balance
            self.norms["busy"] = float(view.grid.widen(self._events, _NEAR).mean())
        explained = view.grid.widen(self._events, _EXPLAINED)
        windows = Windows(
            view,
            weights,
            state["labels"],
            maps,
            self._blink_filters,
            explained,
            self.norms.get("usual"),
        )
        self.norms["usual"], self.foreign = windows.usual, intrusion(windows)
        self._whiten()

    def _sources(self) -> FloatArray:
        """Return the sources in the fine bands."""
        view, maps, covariances = self._view, self._maps, self._covariances
        u = filters.applied(self._filters, view)
        if self.scene is not None:
            self.norms["agreement"] = np.ones(len(u))
            if len(view.eog):
                self.norms["agreement"] = filters.agreement(
                    view, maps, covariances, u, self._quiet, self._events
                )
        doubt = (1 - self.norms["agreement"]).astype(np.float32)[:, None, None]
        self._slow_filters = self._filters[0]
        if len(view.eog):
            alone = filters.sensors_only(
                maps, covariances, self._state["eye_covariances"], len(view.data)
            )
            self._slow_filters = alone[0]
            if doubt.any():
                for band, other in enumerate(filters.applied(alone, view)):
                    u[band] += doubt[band] * (other - u[band])
                    scratch.release()
        return u

    def _whiten(self) -> None:
        """Split off what follows the events, and express the rest in units of its noise."""
        view, grid, norms = self._view, self._view.grid, self.norms
        self._levels = self._slow_filters @ view.levels
        followed = []
        if self.scene is not None:
            own = self.foreign < 0.5
            followed = courses.of_events(
                self._recording, view.signals, self._maps, self._blink_filters, own
            )
        self._fitted, self._level_fit = courses.follow(
            self._u, self._levels, grid, followed, view.usable
        )
        # In these coordinates the noise is white, and each source adds only to those before it.
        noise = self._filters @ self._covariances @ self._filters.transpose(0, 2, 1)
        whiten = np.array([cholesky(np.linalg.inv(each)) for each in noise])[bands.OWNER]
        z = scratch.zeros(self._u.shape, np.float32)
        for band, each in enumerate(whiten.astype(np.float32)):
            z[band] = each @ (self._u[band] - self._fitted[band])
            scratch.release()
        if self.scene is not None:
            spread = quantile(np.abs(z[..., thin(self._quiet, 1500)]), 0.5) / 0.675
            largest = np.maximum(z.max(axis=-1), -z.min(axis=-1))
            norms["spread"] = np.maximum(spread, 1e-3 * largest + 1e-12)
        self._z = np.divide(z, norms["spread"][..., None].astype(np.float32), out=z)
        self._whitening = whiten / norms["spread"][..., None]
        if self.scene is not None:
            at = thin(view.usable, 4000)
            norms["ratio"] = ((self._whitening @ self._u[..., at]) ** 2).mean(axis=-1)

    @property
    def still(self) -> bool:
        """Whether there is no event, and no source ever exceeds what the brain gives it."""
        if self._recording.separately or (self.scene is not None and self._events.any()):
            return False
        weights = self._blink_filters
        noise = (weights @ self._covariances[:-1].sum(axis=0) @ weights.T).diagonal()
        largest = np.abs(weights.astype(np.float32) @ self._view.searched).max(axis=1)
        return bool((largest < _STANDS_OUT * np.sqrt(noise)).all())

    @cached_property
    def eyes(self) -> FloatArray:
        """The sources that are removed, shape (n_maps, n_bins)."""
        view, grid = self._view, self._view.grid
        events = self._events
        if self.scene is None:
            events = (self._z[bands.CORE] ** 2).mean(axis=0).max(axis=0) > _ACTIVE**2
        colour = np.linalg.inv(self._whitening)
        gate = gains.Gate.of(
            self._as_fitted[:, None] * self._maps @ colour,
            np.outer(self._as_fitted, self._as_fitted) * self._covariances[bands.OWNER],
            self.norms,
            self._state["separable"],
        )
        times = gains.Times(
            grid.widen(events, _NEAR),
            np.zeros(1) if self.scene is None else self._recording.detection.idle,
            bands.smooth(self.foreign, grid, 0.15),
            self._drifting,
        )
        eyes = self._fitted.sum(axis=0) + gains.gated(self._z, colour, gate, times, grid)
        if self.scene is None:
            levels = gains.own_levels(self._levels, view, eyes, self._whitening, gate, times)
        else:
            levels = courses.level_sources(self._level_fit, self._whitening[len(bands.FINER)], grid)
        eyes += np.repeat(levels, [part.stop - part.start for part in grid.segments], axis=1)
        if view.broken.any():
            eyes *= 1 - bands.smooth(grid.widen(view.broken, 0.1).astype(float), grid, 0.1)
        return eyes * self._state["share"]


def _with_eog(recording: Searched, state: State) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the maps and covariances with a row for each EOG that these data have.

    The third value brings each row back to the scale that it had in the fit.
    """
    view, eog, n = recording.overview, state["eog"], recording.n_channels
    full = np.zeros((len(state["covariances"]), *[n + len(eog["labels"])] * 2))
    full[:, :n, :n], full[:, n:] = state["covariances"], eog["covariances"]
    full[:, :n, n:] = full[:, n:, :n].transpose(0, 2, 1)
    convert = np.eye(n + len(view.eog), full.shape[1])
    convert[n:] = 0
    for row, (label, scale) in enumerate(zip(view.eog_labels, view.eog_scale, strict=True), n):
        if label in eog["labels"]:
            k = eog["labels"].index(label)
            convert[row, n + k] = eog["scale"][k] / scale
    # An EOG that the model does not know gets no map and no tie to the rest, and so no weight.
    unknown = ~convert.any(axis=1)
    return (
        convert @ np.vstack([state["maps"], eog["maps"]]),
        convert @ full @ convert.T + np.diag(unknown),
        1 / (convert.sum(axis=1) + unknown),
    )
