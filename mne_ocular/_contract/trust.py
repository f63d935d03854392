"""Finding channels that cannot be trusted, for all of the time or for part of it.

Neighbouring sensors see much the same, so each can be predicted from the others. A channel that
departs from its prediction alone has a fault of its own.
"""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.ndimage import uniform_filter1d

from .._core import scratch
from .._core.head import eye_fields
from .._core.signal import loaded, quantile, thin
from .._core.steps import pause
from .._core.typing import BoolArray, FloatArray
from .damage import Damage
from .grid import Grid

# The limits below lie well outside what good channels reach in the recordings that the detector
# was fitted on (see docs/methods/detection.rst), and well inside simulated faults.

# Times the typical channel of its type: a size that no EEG or MEG has.
_FOREIGN = 50.0
# A channel that correlates with no other by more than this is dead if its size is under the first
# share of the typical channel's, and noisy if over the second.
_UNRELATED, _DEAD_SIZE, _NOISY_SIZE = 0.35, 0.35, 3.0
# Sensors are predicted from one another if there are this many. Faults in time are sought in the
# channels of which the others explain at least this share.
FEWEST, _PREDICTABLE = 6, 0.5
# The power of a departure, over its usual power, at the peak of a fault and at its edges, and its
# least share of the channel's power.
_PEAK, _EDGE, _OWN = 64.0, 9.0, 0.6
# A channel is dead while it has under this share of the power that is predicted for it.
_SILENT = 0.02
# An electrode at which blinks are this many times larger than at any other cannot be predicted.
_SOLE = 2.0
# An EOG of which the sensors explain less than this share is unplugged, or sees no eyes.
SHARED = 0.08
# Independent samples in a second of the band that is searched.
_INDEPENDENT = 15.0


@dataclass(frozen=True)
class Faults:
    """Where rows depart from the others: each of shape (n_rows, n_bins), or (n_rows,)."""

    wild: BoolArray
    dead: BoolArray
    # The share of each row's variance that the sensors explain, or NaN if the data are too short.
    shared: FloatArray
    # The share of the activity predicted for each row that falls into its faults.
    missed: FloatArray

    def damage(self, grid: Grid, rows: BoolArray) -> list[Damage]:
        """Return the faults of these rows as spans to fill."""
        mask, alone = self.wild | self.dead, np.eye(len(rows), dtype=bool)
        # Each row is filled from the others as they are then, so the worst must come first.
        order = np.argsort(-mask.sum(axis=1), kind="stable")
        return [
            Damage(start, stop, alone[row][rows])
            for row in order[(rows & mask.any(axis=1))[order]]
            for start, stop in grid.spans(mask[row])
        ]


def foreign(size: FloatArray, types: FloatArray, placed: BoolArray) -> BoolArray:
    """Return the channels that are far too large for their type, such as accelerometers."""
    found = np.zeros(len(size), bool)
    for kind in set(types):
        mine = types == kind
        # Auxiliary inputs may outnumber the electrodes, but have no place on the head.
        anchors = size[mine & placed] if (mine & placed).any() else size[mine]
        found |= mine & (size > _FOREIGN * np.quantile(anchors, 0.5, method="lower"))
    return found


def unrelated(x: FloatArray, types: FloatArray, usable: BoolArray) -> dict[str, BoolArray]:
    """Return the sensors that are "dead" and those that are "noisy" throughout."""
    dead, noisy = np.zeros((2, len(x)), bool)
    x = x[:, thin(usable, 1500)]
    for kind in set(types) if x.shape[1] > 100 else ():
        rows = np.flatnonzero(types == kind)
        if len(rows) < 3:
            continue
        size = np.median(np.abs(x[rows]), axis=1) + 1e-12
        z = np.clip(x[rows] / size[:, None], -8, 8)
        z /= np.linalg.norm(z, axis=1, keepdims=True) + 1e-30
        alone = np.abs(z @ z.T - np.eye(len(rows))).max(axis=1) < _UNRELATED
        dead[rows] = alone & (size < _DEAD_SIZE * np.median(size))
        noisy[rows] = alone & (size > _NOISY_SIZE * np.median(size))
    return {"dead": dead, "noisy": noisy}


def subdued(x: FloatArray, noisy: BoolArray, sound: BoolArray, usable: BoolArray) -> FloatArray:
    """Return the weights on all rows that give the noisy ones with noise of an ordinary size.

    What the ``sound`` rows predict stays whole, so the eyes are still removed from those channels.
    """
    sample, weights = x[:, thin(usable, 3000)].astype(float), np.eye(len(x))[noisy]
    others = sample[sound]
    predict = np.zeros(weights.shape)
    predict[:, sound] = np.linalg.solve(loaded(others @ others.T, 0.05), others @ sample[noisy].T).T
    share = np.median(others.std(axis=1)) / sample[noisy].std(axis=1, keepdims=True)
    return predict + np.minimum(share, 1) * (weights - predict)


def sole_witness(info: mne.Info, trusted: BoolArray) -> BoolArray:
    """Return the electrode, if any, that alone is near the eyes. Its blinks look like pops."""
    pause()
    eeg = trusted & (np.array(info.get_channel_types()) == "eeg")
    field = eye_fields(info)[:, :, 2].sum(axis=1) if eeg.any() else np.zeros(len(eeg))
    placed = eeg & np.isfinite(field)
    if placed.sum() < 2:
        return np.zeros(len(eeg), bool)
    reach = np.where(placed, np.abs(field - np.median(field[placed])), 0)
    return reach > _SOLE * np.sort(reach)[-2]


def faults_in_time(
    x: FloatArray, n_sensors: int, grid: Grid, usable: BoolArray, exempt: BoolArray
) -> Faults:
    """Return when each row pops, is loose or is dead. The rows after the sensors are the EOG.

    The ``exempt`` sensors are not judged.
    """
    found = _faults(x, n_sensors, grid, usable, np.r_[exempt, np.zeros(len(x) - n_sensors, bool)])
    if len(x) > n_sensors and (found.wild | found.dead).any():
        # An EOG's faults come with eye movements. Fitted without those, sensors look faulty too.
        own = _faults(x[:n_sensors], n_sensors, grid, usable, exempt)
        found.wild[:n_sensors], found.dead[:n_sensors] = own.wild, own.dead
    return found


def _faults(
    x: FloatArray, n_sensors: int, grid: Grid, usable: BoolArray, exempt: BoolArray
) -> Faults:
    wild, dead = np.zeros((2, *x.shape), bool)
    n_independent = min(usable.sum() / grid.sfreq * _INDEPENDENT, 3000)
    if n_independent < 3 * n_sensors + 30 or n_sensors == len(x) < FEWEST:
        return Faults(wild, dead, np.full(len(x), np.nan), np.zeros(len(x)))
    hop = grid.bins(0.033)
    size = np.median(np.abs(x[:, thin(usable, 300)]), axis=1, keepdims=True) + 1e-9
    x, usable = x[:, ::hop] / size, usable[::hop]
    scratch.release()
    brief, long = (grid.bins(seconds) // hop | 1 for seconds in (0.2, 2.0))
    judged = ~exempt & ((np.arange(len(x)) >= n_sensors) | (n_sensors >= FEWEST))
    sound, own = usable, uniform_filter1d(x * x, brief)
    predicted, departure = powers = np.empty((2, *x.shape), x.dtype)
    for _ in range(2):  # the second time without the faults that the first one found
        departure[:], shared = _departures(x, n_sensors, sound)
        np.subtract(x, departure, out=predicted)
        uniform_filter1d(np.square(powers, out=powers), brief, output=powers)
        usual = quantile(departure[:, thin(sound, 600)], 0.3 if sound is usable else 0.5)[:, None]
        alone = (departure > np.maximum(own, predicted) * _OWN) & judged[:, None]
        excess = np.divide(departure, usual + 1e-6, out=departure)
        # A fault of one sensor shows a little in the prediction of its neighbours too.
        alone[:n_sensors] &= excess[:n_sensors] > 0.5 * excess[:n_sensors].max(axis=0)
        peaks = alone & (excess > _PEAK) & usable
        faulty, silent = np.zeros((2, *x.shape), bool)
        for row in np.flatnonzero(peaks.any(axis=1)):
            runs = np.cumsum(excess[row] <= _EDGE)
            faulty[row] = (excess[row] > _EDGE) & np.isin(runs, runs[peaks[row]])
        for row in np.flatnonzero(judged & ((own < _SILENT * predicted).sum(axis=1) > long)):
            # While another sensor is wild, so is the prediction.
            fair = ~np.delete(faulty[:n_sensors], np.s_[row : row + 1], axis=0).any(axis=0)
            sizes = np.sqrt(np.abs([own[row], predicted[row] * fair]))
            quiet, expected = uniform_filter1d(sizes, long)
            silent[row] = quiet**2 < _SILENT * expected**2
        sound = usable & ~(faulty | silent).any(axis=0)
        if sound.sum() < max(0.2 * usable.sum(), 3 * n_sensors) or (sound == usable).all():
            break
    faulty &= (shared > _PREDICTABLE)[:, None]
    for full, coarse, margin in ((wild, faulty, 0.15), (dead, silent, 1.0)):
        for row in np.flatnonzero(coarse.any(axis=1)):
            full[row] = grid.widen(np.repeat(coarse[row], hop)[: grid.n_bins], margin)
    missed = (predicted * (faulty | silent))[:, usable].sum(axis=1) / (
        predicted[:, usable].sum(axis=1) + 1e-30
    )
    return Faults(wild, dead, 1 - (1 - shared) / (1 - n_sensors / n_independent), missed)


def _departures(x: FloatArray, n: int, sound: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return each row less what the other sensors predict for it, and the share that they do."""
    sample = x[:, thin(sound, 3000)]
    covariance = (sample @ sample.T).astype(float)
    variance = covariance.diagonal() + 1e-12
    # Under an average reference any channel is the negative sum of the rest, faults and all. The
    # ridge makes that prediction too costly.
    precision = np.linalg.inv(covariance[:n, :n] + 0.05 * np.diag(variance[:n]))
    filters = np.eye(len(x))
    filters[:n, :n] = precision / precision.diagonal()[:, None]
    filters[n:, :n] = -covariance[n:, :n] @ precision
    left = ((filters @ covariance) * filters).sum(axis=1)
    return filters.astype(np.float32) @ x, 1 - left / variance
