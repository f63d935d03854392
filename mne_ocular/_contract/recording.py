"""A recording as a method sees it."""

import mne
import numpy as np

from .._core.cached import cached_property
from .._core.log import listed, logger
from .._core.names import place_names
from .._core.options import check_n_jobs, generator
from .._core.positions import with_positions
from .._core.signal import blocks, thin
from .._core.typing import Eog, FloatArray, Instance, Marks, Picks, Rng
from . import eog as eogs
from . import marks, rank
from .channels import pick_sensors
from .reader import Reader
from .scope import Scope
from .source import Source
from .survey import FOREIGN, distrust, survey

# Eye activity reaches 10 Hz and more.
_LOWEST_RATE = 20


class Recording:
    """The picked channels of a Raw, or of Epochs laid end to end, as plain arrays.

    Parameters
    ----------
    inst : Raw | Epochs
        The data. They are read in blocks, and never changed.
    picks, eog, events, protect, search, rng, n_jobs
        As in :func:`remove_ocular`.
    ordered : bool
        Keep the order of the names in ``picks``, rather than that of the data.
    units : dict | None
        A fitted model's `scale`, by channel. Epochs are then surveyed `separately`.

    Attributes
    ----------
    sfreq : float
        The sampling rate.
    n_times : int
        The number of samples.
    segments : list of slice
        The stretches that nothing is filtered across.
    ch_names : list of str
        The channels that are picked, good and not flat.
    ch_types : ndarray of str, shape (n_channels,)
        Their types.
    scale : ndarray, shape (n_channels,)
        What `read` divides by: one typical size for each sensor type, in the user's units.
    own_scale : ndarray, shape (n_channels,)
        That size in these data, which differs if ``units`` were given.
    separately : bool
        Whether these are epochs none of which may influence what happens to another.
    usable : ndarray of bool, shape (n_times,)
        The samples that may teach: not in ``BAD`` or protected spans, holes, dropouts or huge
        movements.
    scope : Scope
        The samples that may be changed.
    overview : Overview
        A decimated copy.
    doubts, notes : list of str
        What was logged as a warning, and as information.
    """

    def __init__(
        self,
        inst: Instance,
        *,
        picks: Picks = None,
        eog: Eog = None,
        events: Marks = None,
        protect: Marks = None,
        search: bool = True,
        rng: Rng = None,
        n_jobs: int | None = None,
        ordered: bool = False,
        units: dict[str, float] | None = None,
    ) -> None:
        self.source = source = Source(inst)
        self.sfreq, self.n_times, self.is_epochs = source.sfreq, source.n_times, source.is_epochs
        if self.sfreq < _LOWEST_RATE:
            raise ValueError(
                f"At {self.sfreq:g} Hz a blink cannot be told from brain activity. Clean the data "
                f"before resampling them to less than {_LOWEST_RATE} Hz."
            )
        self.segments = source.segments
        check_n_jobs(n_jobs)
        self.rng = generator(rng)
        self.doubts: list[str] = []
        self.notes: list[str] = []
        given = marks.given_events(source, events)
        self.scope = Scope(source, events, protect, search, self.doubt)
        self.given_events = None if given is None else self.scope.unprotected(given)
        bad = marks.bad_samples(source, events) | self.scope.protected
        named = None if eog is None else eogs.named_eog(source, eog)
        picked = pick_sensors(source, picks, self.note, {n for each in named or [] for n in each})
        if ordered:
            place = {name: k for k, name in enumerate(np.asarray(picks))}
            picked = picked[np.argsort([place[source.info.ch_names[k]] for k in picked])]
        self.real_eog, self.eog_faults = (
            eogs.found_eog(source, self.note) if named is None else (named, {})
        )
        for name, fault in self.eog_faults.items():
            self.doubt(f"The EOG channel {name!r} is {fault}, and is not used.")
        self.has_eog, self.eog_was_named = bool(self.real_eog), named is not None
        self.picked = [source.info.ch_names[k] for k in picked]
        self._reader = Reader(source, picked)
        # An EOG made of the sensors themselves tells nothing that they do not.
        further = [each for each in self.real_eog if not set(each) <= set(self.picked)]
        self.separately = self.is_epochs and units is not None
        self.overview, self.scale, self.own_scale, left_out = survey(
            source, self._reader, further, bad, units
        )
        if self.scope.marked is not None:
            self.overview.searchable &= self.overview.grid.any_per_bin(self.scope.marked)
        self.usable = self.overview.grid.per_sample(self.overview.usable)
        self.picks = self._reader.picks
        self.ch_names = [source.info.ch_names[k] for k in self.picks]
        self.ch_types = np.array(source.info.get_channel_types())[self.picks]
        self.n_channels = len(self.picks)
        for fault, names in left_out.items():
            tell = self.note if fault in ("flat", FOREIGN) and self.n_channels else self.doubt
            tell(f"{listed(names)}: {fault}, so left as they are.")
        self._check_one_head()
        for line in (
            distrust(self.overview, self.plain_info)
            if self.n_channels and not self.separately
            else []
        ):
            self.note(line)

    def _check_one_head(self) -> None:
        eeg = [
            name for name, kind in zip(self.ch_names, self.ch_types, strict=True) if kind == "eeg"
        ]
        places = [place for place in place_names(eeg) if place[0]]
        if len(places) >= 4 and len(set(places)) <= len(places) / 2:
            twins = [
                name
                for name, place in zip(eeg, place_names(eeg), strict=True)
                if place == places[0]
            ]
            self.doubt(
                f"Electrodes occur more than once, as in {listed(twins)}, so the data seem to be "
                "from several people. Clean each person's channels in turn, with picks=."
            )

    def note(self, text: str) -> None:
        """Log a fact, and keep it for the report."""
        if text not in self.notes:
            self.notes.append(text)
            logger.info(text)

    def doubt(self, text: str) -> None:
        """Log a reason to distrust the result, and keep it for the report's verdict."""
        if text not in self.doubts:
            self.doubts.append(text)
            logger.warning(text)

    def read(self, start: int = 0, stop: int | None = None) -> FloatArray:
        """Return scaled samples with their holes bridged, shape (n_channels, stop - start)."""
        stop = self.n_times if stop is None else min(stop, self.n_times)
        data = self._reader.read(max(start, 0), stop)
        data *= 1 / self.scale[:, None]
        return data

    def has_holes(self, span: slice) -> bool:
        """Return whether `read` bridges any of these samples."""
        return bool(self._reader.holes[span].any())

    def filtered(self, filters: FloatArray) -> FloatArray:
        """Return what spatial filters give on the scaled samples, shape (n_filters, n_times)."""
        spans = blocks(slice(0, self.n_times), self.n_channels)
        return np.hstack([filters @ self.read(start, stop) for start, stop in spans])

    @cached_property
    def plain_info(self) -> mne.Info:
        """The Info of the channels worked on. It may be the user's own: do not change it."""
        info = self.source.info
        if np.array_equal(self.picks, np.arange(info["nchan"])):
            return info
        return mne.pick_info(info, self.picks, verbose="error")

    @cached_property
    def info(self) -> mne.Info:
        """A copy of that Info, with EEG positions from the names where there were none."""
        return with_positions(self.plain_info)

    @cached_property
    def steps(self) -> FloatArray:
        """Differences between samples from all over the usable time, each of unit length."""
        usable = self.usable if self.usable.sum() > 2 else ~self._reader.holes
        wanted = 2 * self.n_channels + 100
        # Reading is by stretches, so take a dozen of them.
        starts = thin(usable, 12)
        length = min(max(self.n_times // 12, 1), max(round(self.sfreq), wanted // 8))
        parts = [np.empty((self.n_channels, 0))]
        for start in starts:
            at = thin(usable[start : start + length], wanted // 8)
            parts.append(self.read(start, start + length)[:, at])
        samples = np.hstack(parts)
        # A sample that comes twice adds no direction, and must not count as if it could.
        _, first = np.unique(np.sin(np.arange(1, len(samples) + 1)) @ samples, return_index=True)
        steps = np.diff(samples[:, np.sort(first)])
        lengths = np.linalg.norm(steps, axis=0)
        return steps[:, lengths > 0] / lengths[lengths > 0]

    @cached_property
    def null(self) -> FloatArray:
        """The directions that the data do not use, as orthonormal columns."""
        known = rank.constraints(self.source.info, self.ch_names, self.ch_types)
        if not self.steps.size:
            return known[:, :0]
        return rank.null_space(self.steps, known)

    @property
    def rank(self) -> int:
        """The number of directions that the data use."""
        return self.n_channels - self.null.shape[1]
