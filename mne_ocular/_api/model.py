"""A fitted model."""

from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import mne

from .._core.log import counted, log_level
from .._core.options import check_flag
from .._core.typing import FloatArray, Instance, Marks, Rng, Verbose
from . import linear, model_file, pipeline
from .apply import Fitted
from .run import Run, attach_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class OcularModel:
    """What a method learned from a recording.

    Get one from :func:`fit_ocular` or :func:`read_ocular_model`; the constructor is not public.
    A model of ``method="ica"`` also has ``ica_``, its :class:`mne.preprocessing.ICA`.
    """

    def __init__(self, fitted: Fitted, info: mne.Info, run: Run) -> None:
        self._fitted, self._info, self._run = fitted, info, run
        self._method, self._state, self._layout = fitted.method, fitted.state, fitted.layout
        attach_run(self, run)
        vars(self).update(self._method.attributes(self._state, info) if self._state else {})

    @property
    def method(self) -> str:
        """The method's name in :data:`METHODS`."""
        return self._run.method

    @property
    def options(self) -> dict[str, Any]:
        """The method's options."""
        return dict(self._run.options)

    @property
    def ch_names(self) -> list[str]:
        """The channels that the model cleans."""
        return list(self._layout.ch_names)

    @property
    def info(self) -> mne.Info:
        """Their :class:`mne.Info`."""
        return self._info

    @property
    def maps_(self) -> dict[str, FloatArray]:
        """The patterns that are removed, by label: a value per channel, in the data's units."""
        maps = self._method.maps(self._state) if self._state else {}
        return {label: values * self._layout.scale for label, values in maps.items()}

    @property
    def matrix_(self) -> FloatArray:
        """The matrix that cleans, shape (n_channels, n_channels), in the data's units.

        Only ``"spatial"`` and ``"ica"`` are such a matrix. Its rows and columns are `ch_names`.
        """
        matrix, scale = linear.matrix(self._fitted), self._layout.scale
        if matrix is None:
            raise AttributeError(
                f"A model of method={self.method!r} has no matrix_. Use method='spatial'."
            )
        return matrix * scale[:, None] / scale

    @property
    def warnings_(self) -> list[str]:
        """The reasons to distrust the fit, as they were logged."""
        return list(self._run.doubts)

    def __repr__(self) -> str:
        parts = [self.method, counted(len(self.ch_names), "channel"), self._run.learned]
        parts += [counted(len(self.warnings_), "warning")] if self.warnings_ else []
        return f"<OcularModel | {', '.join(filter(None, parts))}>"

    def apply(
        self,
        inst: Instance | linear.Derived,
        *,
        events: Marks = None,
        rng: Rng = None,
        n_jobs: int | None = None,
        copy: bool = True,
        verbose: Verbose = None,
    ) -> Instance | linear.Derived:
        """Clean data that have the channels, units and reference that the model was fitted on.

        The sampling rate and the order of the channels may differ. Each epoch is cleaned on its own, so
        its result does not depend on the others.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Covariance | mne.Forward
            The data. The last three need a model with a `matrix_`, such as that of ``"spatial"``.
        events, rng, n_jobs, copy, verbose
            As in :func:`remove_ocular`.

        Returns
        -------
        clean : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Covariance | mne.Forward
            The cleaned data, of the same type as ``inst``.
        """
        started = perf_counter()
        with log_level(verbose):
            if isinstance(inst, linear.Derived):
                check_flag("copy", copy)
                return linear.transformed(self._fitted, inst, copy)
            inst, copy = pipeline.loaded(inst, copy)
            shared = {"events": events, "rng": rng, "n_jobs": n_jobs}
            recording, state = self._fitted.open(inst, **shared)
            if not self._method.learns:
                pipeline.check(self._method, recording)
            pieces = self._fitted.artifact(recording, state, **shared)
            clean = pipeline.clean(self._method, pieces, recording, copy)
            run = pipeline.record(self.method, self._method, state, recording, started, self._run)
        attach_run(clean, run)
        return clean

    def plot_maps(self, *, show: bool = True) -> "Figure":
        """Plot the patterns that are removed.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The maps, for each sensor type.
        """
        from .._assess.figures.maps import plot_maps

        if not self.maps_:
            cause = (
                "no ocular activity was found when it was fitted"
                if self._method.learns and not self._state
                else f"the method {self.method!r} removes no fixed patterns"
            )
            raise ValueError(f"The model has no maps: {cause}. See plot_removed for what it does.")
        return plot_maps(self.maps_, self._info, show=show)

    def save(self, fname: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Save the model as HDF5.

        Parameters
        ----------
        fname : path-like
            The file, by custom ending in ``-ocular.h5``.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        model_file.write(Path(fname).expanduser(), overwrite, self._fitted, self._info, self._run)


def read_ocular_model(fname: str | PathLike[str]) -> OcularModel:
    """Read a model that :meth:`OcularModel.save` wrote, with this release or an earlier one.

    Parameters
    ----------
    fname : path-like
        The file. It holds no code, and none is run.

    Returns
    -------
    model : OcularModel
        The model.
    """
    return OcularModel(*model_file.read(Path(fname).expanduser()))
