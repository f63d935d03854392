"""What is learned about one person's eyes and brain, and the spatial filters that follow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.signal import unmixing
from .._core.typing import BoolArray, FloatArray
from .bands import MAIN

# The sources, in this order: blinks with all that shares their map, horizontal eye movements, and
# what vertical movements and the lids add to those two.
N_SOURCES = 3
# Times the typical channel's size: what frontal channels reach. Larger channels count less.
_NOISY = 3.0


@dataclass(frozen=True)
class EyeModel:
    """The eye maps and the brain's covariance. Rows are the sensors, and then the EOG.

    Attributes
    ----------
    maps : ndarray, shape (n_rows, n_maps)
        The topographies of one to three sources.
    covariances : ndarray, shape (n_bands, n_rows, n_rows)
        Those of the time between eye events, regularised.
    eye_covariances : ndarray, shape (n_bands, n_maps, n_maps)
        Those of the sources during eye events.
    real_shares : ndarray, shape (n_bands, n_maps)
        Of the power that the filters pass by ``covariances``, the share that is in the data and
        not in the regularisation.
    measures : dict
        Named measures of the maps and of the events. It is empty while the maps are still those
        of the head model.
    loading : float
        White noise that the filters assume, over the brain's power. A minimum-variance filter
        cancels a source whose map it does not know well, and with much of this it is a projection.
    """

    maps: FloatArray
    covariances: FloatArray
    eye_covariances: FloatArray
    real_shares: FloatArray
    measures: dict[str, float]
    loading: float = 0.0

    def on_rows(self, rows: BoolArray) -> "EyeModel":
        """Return the model of some rows, with no more maps than there are of those."""
        kept = slice(rows.sum())
        covariances = self.covariances if rows.all() else self.covariances[:, rows][:, :, rows]
        eyes, shares = self.eye_covariances[:, kept, kept], self.real_shares[:, kept]
        return EyeModel(self.maps[rows, kept], covariances, eyes, shares, self.measures)

    @cached_property
    def balance(self) -> FloatArray:
        """How much each row counts where no covariance weights it: less if it is noisy."""
        return balance(self.covariances[MAIN].sum(axis=0).diagonal())

    @cached_property
    def projection(self) -> FloatArray:
        """The filters of a plain least-squares fit of the maps, shape (n_maps, n_rows)."""
        return np.linalg.pinv(self.balance[:, None] * self.maps, 1e-6) * self.balance

    @cached_property
    def filters(self) -> FloatArray:
        """The minimum-variance filters, shape (n_bands, n_maps, n_rows)."""
        white = np.diag(self.loading / self.balance**2)
        powers = (self.covariances.diagonal(axis1=1, axis2=2) * self.balance**2).mean(axis=1)
        pairs = zip(self.covariances, powers, strict=True)
        return np.array([unmixing(self.maps, each + power * white) for each, power in pairs])

    @cached_property
    def noise(self) -> FloatArray:
        """The brain's power in each source, shape (n_bands, n_maps)."""
        return passed_power(self.filters, self.covariances) * self.real_shares

    @cached_property
    def sizes(self) -> FloatArray:
        """The brain's amplitude in each source, which is the network's unit."""
        return np.sqrt(self.noise[MAIN].sum(axis=0))

    @cached_property
    def basis(self) -> FloatArray:
        """Orthonormal columns that span the balanced maps."""
        return np.linalg.qr(self.balance[:, None] * self.maps)[0]

    @cached_property
    def prediction_errors(self) -> FloatArray:
        """The filters that give each row less what the others predict, in units of its usual size.

        The eyes are predicted too, so a pop, a movement or an unusual brain wave stands out.
        """
        eyes = self.maps @ self.eye_covariances[MAIN].sum(axis=0) @ self.maps.T
        precision = np.linalg.inv(self.covariances[MAIN].sum(axis=0) + eyes)
        return precision / np.sqrt(precision.diagonal())[:, None]

    @cached_property
    def outside(self) -> FloatArray:
        """The brain's power outside the span of the maps, in each band."""
        total = self.covariances.diagonal(axis1=1, axis2=2) @ self.balance**2
        inside = passed_power(self.basis.T * self.balance, self.covariances).sum(axis=1)
        return np.maximum(total - inside, 0) + 1e-3 * total


def balance(variances: FloatArray) -> FloatArray:
    """Return 1 for ordinary channels, and for noisy ones the factor that makes them ordinary."""
    return 1 / np.sqrt(np.maximum(variances / (np.median(variances) + 1e-30) / _NOISY**2, 1))


def passed_power(filters: FloatArray, covariances: FloatArray) -> FloatArray:
    """Return the power that each filter passes in each band, shape (n_bands, n_filters)."""
    return np.maximum(((filters @ covariances) * filters).sum(axis=-1), 1e-20)
