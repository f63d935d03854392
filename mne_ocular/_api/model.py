"""A fitted model."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne

from .._core import html
from .._core.folders import needing_temporary_files
from .._core.log import counted, log_level
from .._core.options import check_flag, workers
from .._core.projectors import detach_projectors
from .._core.threads import threads
from .._core.typing import FloatArray, Instance, Marks, Rng, Verbose
from .._methods.base import State
from . import linear, model_file
from .apply import Fitted
from .exclude import Exclude
from .preparation import History
from .run import Run, attach_run
from .sources import sources_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class OcularModel:
    """A method fitted on a recording, ready to clean data with the same channels.

    Get one from :func:`fit_ocular` or :func:`read_ocular_model`; the constructor is not public.
    A model of ``method="ica"`` also has ``ica_``, its :class:`mne.preprocessing.ICA`.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> model = mo.fit_ocular(raw)
    >>> "blink" in model.maps_
    True
    >>> clean = model.apply(raw)
    """

    def __init__(self, fitted: Fitted, info: mne.Info, run: Run) -> None:
        self._as_fitted, self._info, self._run = fitted, info, run
        self._method, self._layout, state = fitted.method, fitted.layout, fitted.state
        attach_run(self, run)
        self._history = History(self._layout, info)
        self._attributes = self._method.attributes(state, info) if state else {}
        self._exclude = Exclude(
            self._method.labels(state) if state else [],
            fitted.fitted_labels if fitted.exclude is None else fitted.exclude,
            self._attributes.get("ica_"),
        )

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_attributes", ()):
            return super().__getattribute__(name)  # raises, with a property's own message
        with suppress(ValueError):  # a wrong edit can still be corrected through ica_
            self._exclude.get()
        return self._attributes[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._attributes]

    @property
    def _fitted(self) -> Fitted:
        return replace(self._as_fitted, exclude=list(self.exclude))

    @property
    def _state(self) -> State:
        return self._fitted.chosen

    @property
    def _all_maps(self) -> Fitted:
        """The model as if it removed all of `maps_`."""
        fitted = self._as_fitted
        return replace(fitted, exclude=list(dict.fromkeys(fitted.fitted_labels + self.exclude)))

    @property
    def exclude(self) -> list[str]:
        """The labels of the `maps_` that are removed. By default, all of them.

        Assign a list, or edit it in place. The change applies to all later cleaning, and is saved
        with the model. With ``method="ica"`` it is the same choice as ``ica_.exclude``, and
        any component may be added, as ``"ICA007"`` or ``7``.

        Examples
        --------
        >>> import mne_ocular as mo
        >>> raw, _ = mo.simulate_recording(duration=30)
        >>> model = mo.fit_ocular(raw)
        >>> model.exclude = ["blink"]
        >>> without_blinks = model.apply(raw)
        """
        return self._exclude.get()

    @exclude.setter
    def exclude(self, labels: Iterable[str | int]) -> None:
        self._exclude.set(labels)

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
        """The ocular topographies by label, with a value per channel in the data's units."""
        state = self._all_maps.chosen
        maps = self._method.maps(state) if state else {}
        return {label: values * self._layout.scale for label, values in maps.items()}

    @property
    def matrix_(self) -> FloatArray:
        """The cleaning matrix, shape (n_channels, n_channels), in the data's units.

        Only ``"spatial"`` and ``"ica"`` have one. Its rows and columns are `ch_names`.
        """
        matrix, scale = linear.matrix(self._fitted), self._layout.scale
        if matrix is None:
            raise AttributeError(
                f"A model of method={self.method!r} has no matrix_. Use method='spatial'."
            )
        return matrix * scale[:, None] / scale

    @property
    def warnings_(self) -> list[str]:
        """The warnings that were logged during the fit."""
        return list(self._run.doubts)

    def __repr__(self) -> str:
        parts = [self.method, counted(len(self.ch_names), "channel"), self._run.learned]
        if set(self.exclude) != set(self._as_fitted.fitted_labels):
            parts.append(f"exclude={self.exclude}")
        parts += [counted(len(self.warnings_), "warning")] if self.warnings_ else []
        return f"<OcularModel | {', '.join(filter(None, parts))}>"

    def _repr_html_(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        rows: list[tuple[str, object]] = [
            ("Options", options or None),
            ("Channels", len(self.ch_names)),
            ("Fitted", self._run.learned or None),
        ]
        for label, values in self.maps_.items():
            peak = self.ch_names[abs(values / self._layout.scale).argmax()]
            fate = "removed" if label in self.exclude else "kept"
            rows.append((f"Map: {label}", f"{fate}; largest at {peak}"))
        rows.append(("Warnings", html.bullets(self.warnings_) if self.warnings_ else "none"))
        return str(html.table(["OcularModel", self.method], rows))

    def apply(
        self,
        inst: Instance | linear.Derived,
        *,
        info: mne.Info | None = None,
        events: Marks = None,
        protect: Marks = None,
        search: bool = True,
        rng: Rng = None,
        n_jobs: int | None = None,
        copy: bool = True,
        verbose: Verbose = None,
    ) -> Instance | linear.Derived:
        """Clean data that have the channels, units and reference that the model was fitted on.

        The sampling rate and the order of the channels may differ. Each epoch is cleaned on its
        own, so its result does not depend on the others.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Covariance | mne.Forward
            The data. The last three need a model with a `matrix_`, such as that of ``"spatial"``.
        info : mne.Info | None
            For a Covariance or Forward: the Info of the data that it belongs to, as they were when
            they were cleaned. Their bad channels and applied projectors decide the matrix. None
            takes those of the data that this model has cleaned, and warns if that leaves a doubt.
            See :doc:`/methods/spatial`.
        events, protect, search, rng, n_jobs, copy, verbose
            As in :func:`remove_ocular`.

        Returns
        -------
        clean : mne.io.Raw | mne.Epochs | mne.Evoked | mne.Covariance | mne.Forward
            The cleaned data, of the same type as ``inst``.
        """
        fitted = self._fitted
        takes_info = isinstance(inst, mne.Covariance | mne.Forward) and isinstance(info, mne.Info)
        if info is not None and not takes_info:
            raise TypeError("info= takes an mne.Info, and only for a Covariance or a Forward.")
        with log_level(verbose), threads(workers(n_jobs)):
            if isinstance(inst, linear.Derived):
                check_flag("copy", copy)
                if protect is not None or not search:
                    raise ValueError(
                        "protect= and search=False need a Raw or Epochs, not "
                        f"{type(inst).__name__}. Clean those first, or leave the keyword out."
                    )
                return linear.transformed(fitted, inst, info, self._history, copy)
            shared: dict[str, Any] = {"events": events, "protect": protect, "search": search}
            shared["opened"] = self._history.add_recording if self._method.is_matrix else None
            return fitted.clean(inst, self._run, copy, rng=rng, n_jobs=n_jobs, **shared)

    def get_sources(
        self, inst: Instance | mne.Evoked, *, verbose: Verbose = None
    ) -> Instance | mne.Evoked:
        """Estimate the time course of each of the `maps_`, whether or not it is in `exclude`.

        As with :meth:`mne.preprocessing.ICA.get_sources`, the estimate is linear and is not
        filtered, so it also holds some brain activity. ``"auto"`` subtracts only part of it.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | mne.Evoked
            Data with the model's channels. They are not changed.
        verbose : bool | str | int | None
            How much to log, as in MNE.

        Returns
        -------
        sources : mne.io.Raw | mne.Epochs | mne.Evoked
            One ``misc`` channel for each map. A source times its map is in the data's units.

        Examples
        --------
        >>> import mne_ocular as mo
        >>> raw, _ = mo.simulate_recording(duration=30)
        >>> mo.fit_ocular(raw).get_sources(raw).ch_names[0]
        'blink'
        """
        self._check_maps()
        with log_level(verbose):
            return sources_of(self._all_maps, inst)

    def _check_maps(self) -> None:
        if not self.maps_:
            cause = (
                "no ocular activity was found when it was fitted"
                if self._method.learns and not self._state
                else f"the method {self.method!r} removes no fixed patterns"
            )
            raise ValueError(f"The model has no maps: {cause}. See plot_removed for what it does.")

    def plot_maps(self, *, show: bool = True) -> "Figure":
        """Plot the `maps_`.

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

        self._check_maps()
        return plot_maps(self.maps_, self._info, show=show)

    def save(self, fname: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Save the model as HDF5.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``-ocular.h5``.
        overwrite : bool
            Whether an existing file may be replaced.
        """
        info = detach_projectors(self._info.copy())  # its channels are renamed for the file
        with needing_temporary_files():
            model_file.write(Path(fname).expanduser(), overwrite, self._fitted, info, self._run)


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

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> mo.fit_ocular(raw).save("s01-ocular.h5")
    >>> clean = mo.read_ocular_model("s01-ocular.h5").apply(raw)
    """
    with needing_temporary_files():
        return OcularModel(*model_file.read(Path(fname).expanduser()))
