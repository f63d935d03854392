"""The public face of every online method."""

from collections.abc import Sequence
from copy import deepcopy
from threading import RLock
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike

from ..._core import html
from ..._core.log import counted, log_level, logger
from ..._core.typing import BoolArray, Eog, FloatArray, Instance, Picks, Verbose
from ..._methods.engine import Components
from .history import History
from .line import Line
from .recipe import Recipe

if TYPE_CHECKING:
    from ..model import OcularModel

# Seconds after which the stream's size is compared with the calibration's.
_UNITS_CHECKED = 3.0


class OnlineCleaner:
    """Remove blinks and eye movements from samples as they arrive.

    The output is the input minus the artifact, delayed by ``latency`` samples. It does not depend
    on the lengths of the chunks. Without a call of :meth:`fit`, the cleaner is fitted on the stream
    itself, and samples are returned unchanged until it is ``ready``.

    Parameters
    ----------
    info : mne.Info
        The stream's channels and sampling rate.
    method : str
        ``"auto"``, ``"spatial"``, ``"sliding_regression"``, ``"asr"`` or ``"rest"``.
    picks : str | list | slice | None
        The channels to clean, by default all good EEG and MEG. The others are only delayed.
    eog : str | list | None
        The EOG channels, as names or bipolar pairs of names. By default those typed or named so.
    verbose : bool | str | int | None
        The level of MNE's log for this cleaner's messages.
    **options
        The method's options. ``"auto"`` has ``delay``, from 0 to 2 seconds (default 0.1).
        ``"auto"`` and ``"spatial"`` have ``threshold``, the probability from which an event counts
        as ocular (default 0.5). For the others, see :func:`remove_sliding_regression`,
        :func:`remove_asr` and :func:`remove_rest`.

    Examples
    --------
    Calibrate on 30 s, and then clean a chunk of 20 ms:

    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=40, sfreq=250)
    >>> cleaner = mo.OnlineCleaner(raw.info, verbose=False).fit(raw.copy().crop(0, 30))
    >>> cleaner.ready, cleaner.latency
    (True, 25)
    >>> chunk = raw.get_data(start=7500, stop=7505)
    >>> cleaner.process(chunk).shape == chunk.shape
    True
    """

    _line: Line

    def __init__(
        self,
        info: mne.Info,
        method: str = "auto",
        *,
        picks: Picks = None,
        eog: Eog = None,
        verbose: Verbose = None,
        **options: Any,
    ) -> None:
        self._verbose, self._lock, self._in_use = verbose, RLock(), False
        with log_level(verbose):
            self._recipe = Recipe(info, method, picks, eog, options)
        self._start, self._scale = self._recipe.cold, np.empty(0)
        self.reset()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return deepcopy({name: part for name, part in vars(self).items() if name != "_lock"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=RLock())

    def __repr__(self) -> str:
        parts = [self.method, counted(len(self.ch_names), "channel")]
        parts += [f"latency {counted(self.latency, 'sample')}", "not " * (not self.ready) + "ready"]
        return f"<OnlineCleaner | {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        removed, delay = self.removed_, 1e3 * self.latency / self.info["sfreq"]
        rows = [
            ("Channels", f"{len(self.ch_names)} of {self.info['nchan']} are cleaned"),
            ("Latency", f"{counted(self.latency, 'sample')} ({delay:.0f} ms)"),
            ("State", "ready" if self.ready else "not ready: samples pass through"),
            ("Maps", f"{removed.sum()} of {len(removed)} are removed" if len(removed) else None),
            ("Processed", f"{self._n_seen / self.info['sfreq']:.1f} s"),
        ]
        return str(html.table(["OnlineCleaner", self.method], rows))

    @property
    def info(self) -> mne.Info:
        """The stream's :class:`mne.Info`. Chunks have a row for each of its channels."""
        return self._recipe.info

    @property
    def method(self) -> str:
        """The method's name."""
        return self._recipe.method

    @property
    def ch_names(self) -> list[str]:
        """The channels that are cleaned."""
        return list(self._recipe.ch_names)

    @property
    def latency(self) -> int:
        """The fixed delay of the output, in samples."""
        return self._line.latency

    @property
    def ready(self) -> bool:
        """Whether it is fitted well enough to clean. Until then, samples are not changed."""
        return bool(self._line.engine.ready)

    @property
    def maps_(self) -> FloatArray:
        """The current topographies, shape (len(ch_names), n_components), in the stream's units.

        These are all independent components for ``"rest"``, and the eye maps for ``"auto"`` and
        ``"spatial"``. The other methods have none.
        """
        return self._components().maps

    @property
    def scores_(self) -> FloatArray:
        """How likely each component is to be ocular, from 0 to 1, shape (n_components,)."""
        return self._components().scores

    @property
    def removed_(self) -> BoolArray:
        """Which components are being removed, shape (n_components,)."""
        return self._components().removed

    @property
    def nonstationarity_(self) -> float:
        """For ``"rest"``, an index that rises when the ICA no longer fits the data. Else NaN."""
        return self._components().nonstationarity

    @property
    def _finds_blinks(self) -> bool:
        return self._line.engine.finds_blinks

    def _take_blinks(self) -> list[int]:
        """Return the peaks of the blinks found since the last call, in samples before the next."""
        with self._lock:
            return self._line.engine.take_blinks()

    def _components(self) -> Components:
        with self._lock:
            line = self._line
            found, scores, removed, index = line.engine.components()
            maps = np.zeros((self.info["nchan"], found.shape[1]))
            maps[line.rows] = found
            maps = maps if line.gain is None else maps / line.gain
            return Components(maps[self._recipe.rows], scores.copy(), removed.copy(), float(index))

    def fit(self, inst: "Instance | OcularModel") -> Self:
        """Start again from a calibration recording or a fitted model.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs | OcularModel
            About a minute with the stream's channels, rate and reference, or a model of the same
            method. The model's ``exclude`` is used, and so are its options unless the cleaner was
            given others. Units are converted if the two ``Info`` state different ones.

        Returns
        -------
        self : OnlineCleaner
            The cleaner.
        """
        with log_level(self._verbose):
            line, scale = self._recipe.fitted(inst)
        with self._lock:
            if self._in_use and line.latency != self.latency:
                raise ValueError(
                    f"The model's options need a latency of {line.latency} samples, but the stream "
                    f"is already running with {self.latency}. Fit a new cleaner before it starts."
                )
            self._start, self._scale = line, scale
            self.reset()
        return self

    def reset(self, *, keep_learned: bool = False) -> None:
        """Begin a new stream: go back to the state after ``fit``, or to that of a new cleaner.

        Parameters
        ----------
        keep_learned : bool
            Keep what was learned from the stream too, and drop only the delayed samples. Use this
            after a break in the stream.
        """
        with self._lock:
            if keep_learned:
                self._line.restart()
                return
            self._line = deepcopy(self._start)
            self._history = History(self.info["sfreq"])
            self._n_seen, self._said_ready, self._checked_units = 0, self.ready, False
            self._n_warned = 0

    def process(self, chunk: ArrayLike) -> FloatArray:
        """Take the next samples, and return as many cleaned ones.

        Parameters
        ----------
        chunk : array-like, shape (n_channels, n_times)
            A row for each channel of ``info``, and any number of samples. It is not changed.

        Returns
        -------
        clean : ndarray, shape (n_channels, n_times)
            The samples from ``latency`` earlier, in double precision. The first ``latency`` of a
            stream are zeros. NaNs and flat or railed stretches come back as they were.
        """
        x = self._checked(chunk)
        second = round(self.info["sfreq"])
        with self._lock:
            if 0 < x.shape[1] <= second:
                return self._advance(x)
            out = np.empty(x.shape)
            for start in range(0, x.shape[1], second):
                out[:, start : start + second] = self._advance(x[:, start : start + second])
            return out

    def _checked(self, chunk: ArrayLike) -> FloatArray:
        n_channels = self.info["nchan"]
        x = np.asarray(None if isinstance(chunk, mne.io.BaseRaw | mne.BaseEpochs) else chunk)
        if x.dtype.kind not in "fiu":
            found = x.dtype if isinstance(chunk, np.ndarray) else type(chunk).__name__
            raise TypeError(
                f"chunk must be an array of real numbers, not {found}. For a Raw, pass "
                "raw.get_data()."
            )
        if x.ndim != 2 or len(x) != n_channels:
            remedy = "Give a row for every channel of info, the unpicked ones too."
            if x.ndim == 2 and x.shape[1] == n_channels:
                remedy = "It looks transposed: pass chunk.T."
            elif x.shape == (n_channels,):
                remedy = "For one sample, pass chunk[:, None]."
            raise ValueError(
                f"chunk must have the shape ({n_channels}, n_times), not {x.shape}. {remedy}"
            )
        return x.astype(float, copy=False)

    def _advance(self, x: FloatArray) -> FloatArray:
        if not self._n_seen and not self.ready:
            with log_level(self._verbose):
                logger.info(f"{self.method} is not ready yet: samples pass through unchanged.")
        out = self._line(x)
        self._n_seen += x.shape[1]
        self._in_use = True
        if self._history.due(self._n_seen):
            self._history.add(self._n_seen, self._components())
            self._check_units()
        for text in self._line.engine.warnings[self._n_warned :]:
            self._n_warned += 1
            with log_level(self._verbose):
                logger.warning(text)
        was_ready, self._said_ready = self._said_ready, self.ready
        if self.ready and not was_ready:
            with log_level(self._verbose):
                logger.info(
                    f"{self.method} is ready, after {self._n_seen / self.info['sfreq']:.1f} s."
                )
        return out

    def _check_units(self) -> None:
        """Warn, once, if the stream is of quite another size than the calibration."""
        seconds = self._n_seen / self.info["sfreq"]
        if len(self._scale) and not self._checked_units and seconds > _UNITS_CHECKED:
            self._checked_units = True
            ratio = np.median(self._line.guard.usual_change() / self._scale)
            if ratio and not 1e-3 < ratio < 1e3:
                with log_level(self._verbose):
                    logger.warning(
                        f"The stream's amplitude is about {ratio:.0g} times the calibration's, so "
                        "their units differ and the output is wrong. Convert both to the same unit."
                    )

    def attach(self, stream: Any) -> Any:
        """Clean an ``mne_lsl`` stream from now on.

        Parameters
        ----------
        stream : mne_lsl.stream.StreamLSL
            A connected stream with the cleaner's channels. Its buffer then holds cleaned samples,
            with time stamps corrected for the delay.

        Returns
        -------
        stream : mne_lsl.stream.StreamLSL
            The same stream.
        """
        from ..._stream.attach import attach

        attached = attach(self, stream)
        self._in_use = True
        return attached

    def add_to_report(
        self,
        report: mne.Report,
        *,
        title: str = "Online cleaning",
        tags: str | Sequence[str] = ("ocular", "online"),
        replace: bool = False,
    ) -> mne.Report:
        """Add a section with the removed topographies, and how they converged.

        Parameters
        ----------
        report : mne.Report
            The report.
        title : str
            The section's title.
        tags : str | sequence of str
            Its tags.
        replace : bool
            Whether to replace a section of the same title, rather than add another.

        Returns
        -------
        report : mne.Report
            The same report.
        """
        from ..._assess.report.online import add_section
        from ..._assess.report.place import Place

        place = Place(report, title, tags, replace)
        with self._lock:
            history, present = deepcopy(self._history), self._components()
            seconds = self._n_seen / self.info["sfreq"]
        add_section(place, self, history, present, seconds)
        return report
