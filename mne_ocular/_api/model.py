"""A fitted model."""

from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

import mne

from .._contract.eog import EogSignals, is_usable
from .._contract.match import Layout
from .._core.log import counted, listed, log_level
from .._core.typing import Eog, FloatArray, Instance, Marks, Rng, Verbose
from .._detect import Searched
from .._methods.base import Method, State
from . import model_file, pipeline
from .run import Run, attach_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class OcularModel:
    """What a method learned from a recording.

    Get one from :func:`fit_ocular` or :func:`read_ocular_model`; the constructor is not public.
    A model of ``method="ica"`` also has ``ica_``, its :class:`mne.preprocessing.ICA`.
    """

    def __init__(
        self, method: Method, state: State, layout: Layout, info: mne.Info, eog: Eog, run: Run
    ) -> None:
        self._method, self._state, self._layout = method, state, layout
        self._info, self._eog, self._run = info, eog, run
        attach_run(self, run)
        vars(self).update(method.attributes(state, info) if state else {})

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
    def warnings_(self) -> list[str]:
        """The reasons to distrust the fit, as they were logged."""
        return list(self._run.doubts)

    def __repr__(self) -> str:
        parts = [self.method, counted(len(self.ch_names), "channel"), self._run.learned]
        parts += [counted(len(self.warnings_), "warning")] if self.warnings_ else []
        return f"<OcularModel | {', '.join(filter(None, parts))}>"

    def apply(
        self,
        inst: Instance,
        *,
        events: Marks = None,
        rng: Rng = None,
        n_jobs: int | None = None,
        copy: bool = True,
        verbose: Verbose = None,
    ) -> Instance:
        """Clean data that have the channels, units and reference that the model was fitted on.

        The sampling rate and the order of the channels may differ.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The data.
        events, rng, n_jobs, copy, verbose
            As in :func:`remove_ocular`.

        Returns
        -------
        clean : mne.io.Raw | mne.Epochs
            The cleaned data, of the same type as ``inst``.
        """
        started = perf_counter()
        with log_level(verbose):
            inst, copy = pipeline.loaded(inst, copy)
            eog = self._eog if not self._method.learns or is_usable(inst, self._eog) else None
            layout, state, strict = self._layout, self._state, self._method.learns
            picks = layout.picks(inst, strict)
            units = dict(zip(layout.ch_names, layout.scale, strict=True)) if strict else None
            recording = Searched(
                inst,
                picks=picks,
                eog=eog,
                events=events,
                rng=rng,
                n_jobs=n_jobs,
                ordered=strict,
                units=units,
                threshold=self._method.event_threshold,
            )
            transform = layout.adopt(recording) if strict else None
            if strict and layout.eog:
                view = recording.overview
                recording.eog = EogSignals(recording.source, layout.eog, view, layout.eog_scale)
                if fault := recording.eog_disagreement():
                    recording.doubt(f"{fault} Fit a model of method='auto', which needs none.")
            if state and transform is not None:
                state = self._adapted(recording, transform)
            if not self._method.learns:
                pipeline.check(self._method, recording)
            clean = pipeline.clean(self._method, state, recording, copy)
            run = pipeline.record(self.method, self._method, state, recording, started, self._run)
        attach_run(clean, run)
        return clean

    def _adapted(self, recording: Searched, transform: FloatArray) -> State:
        state = self._method.adapt(self._state, transform)
        if state is not None:
            return state
        lost = [name for name in self.ch_names if name not in recording.ch_names]
        change = (
            f"{listed(lost)} went bad or flat" if lost else "a projector or reference was applied"
        )
        raise ValueError(
            f"Since the model was fitted, {change}, which the method {self.method!r} cannot "
            "follow. Fit it again on data prepared like these, or use method='auto'."
        )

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
        parts = self._state, self._layout, self._info, self._eog, self._run
        model_file.write(Path(fname).expanduser(), overwrite, *parts)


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
