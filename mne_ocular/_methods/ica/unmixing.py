"""An ICA as it acts on the arrays of a recording."""

from dataclasses import dataclass

import mne
import numpy as np

from ..._core import scratch
from ..._core.log import listed
from ..._core.signal import blocks
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from .stored import matrices


@dataclass(frozen=True)
class Unmixing:
    """Components in scaled units: ``sources = filters @ data + eog_filters @ eog - levels``.

    Attributes
    ----------
    filters : ndarray, shape (n_components, n_channels)
    eog_filters : ndarray, shape (n_components, n_eog)
        With no columns unless EOG channels were among the inputs.
    levels : ndarray, shape (n_components,)
    maps : ndarray, shape (n_channels, n_components)
        Zero on channels that the ICA does not have.
    """

    filters: FloatArray
    eog_filters: FloatArray
    levels: FloatArray
    maps: FloatArray

    @classmethod
    def solved(cls, ica: mne.preprocessing.ICA, n_channels: int) -> "Unmixing":
        """Return that of an ICA of the scaled channels, and of any rows of the EOG after them."""
        filters, levels, maps, _ = matrices(ica)
        return cls(filters[:, :n_channels], filters[:, n_channels:], levels, maps[:n_channels])

    @classmethod
    def given(cls, ica: mne.preprocessing.ICA, recording: Searched) -> "Unmixing":
        """Return that of the user's ICA."""
        names, scale = list(recording.ch_names), recording.scale
        if recording.has_eog and set(recording.eog.names) & set(ica.ch_names) - set(names):
            names, scale = names + recording.eog.names, np.r_[scale, recording.eog.scale]
        # From the ICA's channels to the rows at hand. A channel that is EOG too is taken once.
        select = np.array([[name == other for other in ica.ch_names] for name in names], float)
        select[[name in names[:k] for k, name in enumerate(names)]] = 0
        select /= scale[:, None]
        filters, levels, maps, covariance = matrices(ica)
        lacking = [name for name in ica.ch_names if name not in names]
        if lacking:
            recording.doubt(
                f"{listed(lacking)}: in the ICA, but bad, flat or not EEG or MEG here. Its sources "
                "are estimated from the other channels."
            )
            filters = estimated(filters, covariance, select)
        else:
            filters = filters @ (select > 0).T * scale
        n_channels = recording.n_channels
        return cls(
            filters[:, :n_channels], filters[:, n_channels:], levels, (select @ maps)[:n_channels]
        )

    def __getitem__(self, index: list[int]) -> "Unmixing":
        return Unmixing(
            self.filters[index], self.eog_filters[index], self.levels[index], self.maps[:, index]
        )

    @property
    def rows(self) -> BoolArray:
        """Which of the recording's channels the ICA has."""
        return np.count_nonzero(self.maps, axis=1) > 0

    def sources(self, data: FloatArray, eog: FloatArray | None) -> FloatArray:
        """Return the components' time courses. The EOG is read only if it is an input."""
        sources = self.filters @ data - self.levels[:, None]
        return sources + self.eog_filters @ eog if self.eog_filters.shape[1] else sources

    def read(self, recording: Searched, start: int, stop: int) -> FloatArray:
        """Return the unfiltered time courses between two samples of a recording."""
        eog = recording.eog.data if self.eog_filters.shape[1] else None
        out = scratch.zeros((len(self.filters), stop - start), float)
        for a, b in blocks(slice(start, stop), recording.n_channels):
            own = None if eog is None else eog[:, a:b]
            out[:, a - start : b - start] = self.sources(recording.read(a, b), own)
        return out


def estimated(filters: FloatArray, covariance: FloatArray, transform: FloatArray) -> FloatArray:
    """Return the filters that best give the same sources from ``transform @ data``."""
    seen = transform @ covariance @ transform.T
    return filters @ covariance @ transform.T @ np.linalg.pinv(seen, rcond=1e-9, hermitian=True)


def check_ica(ica: object) -> None:
    """Raise unless this is a fitted ICA."""
    if not isinstance(ica, mne.preprocessing.ICA):
        raise TypeError(
            f"ica must be a fitted mne.preprocessing.ICA, not a {type(ica).__name__}. To use one "
            "from a file, read it with mne.preprocessing.read_ica."
        )
    if ica.current_fit == "unfitted":
        raise ValueError("The ICA is not fitted. Call ica.fit() on the data first.")


def check_match(ica: mne.preprocessing.ICA, info: mne.Info) -> None:
    """Raise unless data with this Info can be unmixed by the ICA."""
    missing = [name for name in ica.ch_names if name not in info.ch_names]
    if missing:
        raise ValueError(
            f"The data lack the ICA's channels {listed(missing)}. Give the data that it was fitted "
            "on, or fit another."
        )
    for ch in ica.info["chs"]:
        # The upper bits of a coil type hold the grade of CTF compensation.
        if (
            ch["coil_type"] >> 16
            != info["chs"][info.ch_names.index(ch["ch_name"])]["coil_type"] >> 16
        ):
            raise ValueError(
                "The ICA was fitted at another grade of gradient compensation. Match it with "
                "apply_gradient_compensation, or fit another."
            )
