"""Independent component analysis of all channels, with MNE's ICA."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import mne
import numpy as np

from ..._core.log import counted, listed
from ..._core.names import named_like_eog, named_like_other
from ..._core.options import check_count, check_positive
from ..._core.typing import FloatArray
from ..._detect import Searched
from ..base import Method, Piece, State
from . import selectors, solve, stored, windows
from .account import account
from .evidence import Evidence
from .excerpt import Excerpt
from .project import back_projection
from .selectors import Selection
from .unmixing import Unmixing, check_ica, check_match, estimated

# The networks know the components of these solvers, and MEGnet twenty at a time.
_SOLVERS = {"iclabel": "extended infomax", "megnet": "infomax"}
_MEGNET_COMPONENTS = 20
# Seconds of usable data: the least to fit on, and the least to trust.
_SHORTEST, _SHORT = 2.0, 20.0


@dataclass(frozen=True, kw_only=True)
class Ica(Method):
    """Remove the independent components that are blinks or eye movements.

    An :class:`mne.preprocessing.ICA` is fitted on a filtered internal copy, within the rank of the
    data. The components are removed at all times, with any brain activity in them. A model
    from :func:`fit_ocular` has the ICA as ``ica_``, and the selector's table as ``scores_``.

    Parameters
    ----------
    select : str
        How components are chosen: ``"auto"``, ``"eog"``, ``"eyecatch"``, ``"nine_measures"``,
        ``"offset"``, ``"hurst"``, ``"iclabel"`` or ``"megnet"``. See
        :func:`find_ocular_components`.
    threshold : float | None
        The selector's threshold, as there.
    ica : mne.preprocessing.ICA | None
        A fitted ICA to use. It is not changed, and its ``exclude`` is ignored.
    n_components : int | None
        The number of components to fit, at most the rank of the data. None is up to 64, and fewer
        for less than about two and a half minutes of data.
    window : float | None
        Fit one extended Infomax for each window of this many seconds, with the EOG among its
        inputs. ``4.0`` is the set-up of Ghandeharion and Erfanian (2006), and ``"auto"`` then
        selects by their nine measures. None fits one ICA to all of the data.
    """

    summary = "independent component analysis"
    # An ICA is of use to look at even if it has no eyes, so `fit` does its own gating.
    gated = False
    epochwise = True

    select: str = "auto"
    threshold: float | None = None
    ica: mne.preprocessing.ICA | None = field(default=None, metadata={"saved": False})
    n_components: int | None = None
    window: float | None = None

    def __post_init__(self) -> None:
        selectors.check_options(self._selector, self.threshold)
        check_count("n_components", self.n_components, 2)
        traits: dict[str, Any] = {}
        if self.ica is not None:
            check_ica(self.ica)
            if self.n_components is not None or self.window is not None:
                raise ValueError(
                    "n_components and window say how to fit an ICA, and ica= is fitted already. "
                    "Give one or the other."
                )
            eog = "eog" in self.ica.info.get_channel_types()
            traits["needs_eog"] = eog or any(map(named_like_eog, self.ica.ch_names))
        if self.window is not None:
            self._check_window(self.window)
            traits.update(learns=False, gated=True, epochwise=False)
        vars(self).update(traits)

    def _check_window(self, window: float) -> None:
        check_positive("window", window)
        if window < windows.SHORTEST:
            raise ValueError(
                f"window={window!r} s is too short for an ICA. Use {windows.SHORTEST:g} s or more."
            )
        if self.select in _SOLVERS:
            raise ValueError(
                f"select={self.select!r} cannot score the components of one short window. Omit "
                "window=, or use select='nine_measures'."
            )

    @property
    def _selector(self) -> str:
        windowed = self.window is not None and isinstance(self.select, str)
        return "nine_measures" if windowed and self.select == "auto" else self.select

    def check(self, recording: Searched) -> None:
        """Refuse too few channels or samples, and data that the ICA or the selector cannot use."""
        rows = np.ones(recording.n_channels, bool)
        if self.ica is not None:
            rows = self._check_given(self.ica, recording)
        elif recording.rank + len(recording.real_eog) * (self.window is not None) < 2:
            raise ValueError(
                f"ICA needs two or more independent channels, and the data have {recording.rank}. "
                "Use method='auto' or 'wavelet', which work on one."
            )
        elif (seconds := recording.usable.sum() / recording.sfreq) < _SHORTEST:
            raise ValueError(
                f"ICA needs {_SHORTEST:g} s of data that are not marked BAD, NaN or constant, and "
                f"there are {seconds:.2g} s. Give a longer recording, or use method='auto'."
            )
        elif self.window is not None:
            longest = max(part.stop - part.start for part in recording.segments) / recording.sfreq
            if longest < windows.SHORTEST:
                raise ValueError(
                    f"An ICA for each window needs segments of {windows.SHORTEST:g} s, and the "
                    f"longest here has {longest:.2g} s. Omit window= to fit one ICA to them all."
                )
        selectors.check_data(self._selector, recording, rows)

    @staticmethod
    def _check_given(ica: mne.preprocessing.ICA, recording: Searched) -> FloatArray:
        """Return which of the recording's channels the ICA has."""
        info = recording.source.info
        check_match(ica, info)
        rows = np.isin(recording.ch_names, ica.ch_names)
        good = {info.ch_names[k] for k in mne.pick_types(info, meg=True, eeg=True, ref_meg=False)}
        left_out = [n for n in ica.ch_names if n in good and n not in recording.picked]
        left_out = [n for n in left_out if not named_like_eog(n) and not named_like_other(n)]
        if left_out or not rows.any():
            raise ValueError(
                f"The ICA needs {listed(left_out or ica.ch_names)}, which picks leaves out or are "
                "bad. Pick all of its channels, or omit ica= to fit one on those picked."
            )
        return rows

    def fit(self, recording: Searched) -> State:
        """Decompose the recording, and choose the ocular components."""
        with_eog = selectors.reads_eog(self.select, recording)
        if self.ica is None:
            excerpt = Excerpt.of(recording, with_eog)
            arrays, unmixing, found = self._solve(recording, excerpt)
        else:
            arrays = stored.to_arrays(self.ica, self.ica.info)
            unmixing = Unmixing.given(self.ica, recording)
            excerpt = Excerpt.of(recording, with_eog or unmixing.eog_filters.size > 0)
            found = self._choose(recording, excerpt, unmixing)
            lacking = [name for name in recording.ch_names if name not in self.ica.ch_names]
            if lacking:
                recording.doubt(f"{listed(lacking)}: not in the ICA, so not cleaned.")
        chosen = _vetted(recording, found)
        return {
            "ica": arrays,
            "chosen": chosen,
            "table": {**found.table, "ocular": np.isin(np.arange(len(found.scores)), chosen)},
            "unmixing": asdict(unmixing[chosen]),
            "components": asdict(unmixing),
            "covariance": np.atleast_2d(np.cov(excerpt.data)),
        }

    def _solve(
        self, recording: Searched, excerpt: Excerpt
    ) -> tuple[dict[str, Any], Unmixing, Selection]:
        n_samples = len(excerpt.samples)
        seconds = n_samples / excerpt.sfreq
        most = _MEGNET_COMPONENTS if self.select == "megnet" else solve.MOST_COMPONENTS
        wanted = self.n_components or min(most, solve.supported_components(seconds))
        solver, seed = _SOLVERS.get(self.select, "fastica"), int(recording.rng.integers(2**31))
        ica = solve.solve(excerpt.data, min(wanted, recording.rank, n_samples - 1), solver, seed)
        if self.n_components and ica.n_components_ < self.n_components:
            recording.note(f"The rank of the data allows only {ica.n_components_} components.")
        settled: list[int] = []
        for last in (False, False, True):
            unmixing = Unmixing.solved(ica, recording.n_channels)
            found = self._choose(recording, excerpt, unmixing)
            chosen = sorted(found.indices)
            if last or solver != "fastica" or not chosen or chosen == settled:
                break
            solve.settle(ica, excerpt.data, settled := chosen)
        if found.indices and seconds < _SHORT:
            recording.doubt(
                f"The ICA had only {seconds:.0f} s of data, so its eye "
                "components may contain much brain activity. Fit on a longer recording, or use "
                "method='auto'."
            )
        arrays = stored.to_arrays(ica, recording.info)
        arrays["pre_whitener_"] *= recording.scale[:, None]
        return arrays, unmixing, found

    def _choose(self, recording: Searched, excerpt: Excerpt, unmixing: Unmixing) -> Selection:
        evidence = Evidence(recording, excerpt, unmixing)
        return selectors.SELECTORS[self.select](evidence, self.threshold)

    def artifact(self, recording: Searched, state: State) -> Iterator[Piece]:
        """Yield the chosen components at the sensors."""
        if self.window is not None:
            yield from windows.by_window(
                recording, self.window, self._selector, self.threshold, self.n_components
            )
        elif state["chosen"]:
            yield from back_projection(recording, Unmixing(**state["unmixing"]))

    def adapt(self, state: State, transform: FloatArray) -> State | None:
        """Estimate the same sources from the channels as they are now."""
        old = Unmixing(**state["unmixing"])
        filters = estimated(old.filters, state["covariance"], transform)
        new = Unmixing(filters, old.eog_filters, old.levels, transform @ old.maps)
        return {**state, "unmixing": asdict(new)}

    def account(self, state: State, info: mne.Info) -> tuple[str, tuple[str, ...]]:
        """Name the algorithm and the selector."""
        if self.window is not None:
            return account(solve.SOLVERS[windows.SOLVER], self._selector, self.window)
        if not state:
            return super().account(state, info)
        rows = np.flatnonzero(np.isin(info.ch_names, state["ica"]["ch_names"]))
        by_map = (
            self.select == "auto"
            and selectors.count_placed(info, rows) >= selectors.FEWEST_FOR_MAPS
        )
        return account(state["ica"], "auto with maps" if by_map else self.select, None)

    @property
    def is_matrix(self) -> bool:
        """It is, unless it has a window or the EOG among its inputs."""
        return self.window is None and not self.needs_eog

    def matrix(self, state: State) -> FloatArray:
        """Return the identity less the chosen components' maps times their filters."""
        parts = Unmixing(**state["unmixing"])
        if parts.eog_filters.size:
            raise TypeError(
                "This ICA has EOG channels among its inputs, so it has no sensor matrix. Use "
                "method='spatial'."
            )
        return np.eye(len(parts.maps)) - parts.maps @ parts.filters

    def describe(self, state: State) -> str:
        """Return how many components are removed, and of how many."""
        if self.window is not None:
            return f"one ICA for each {self.window:g} s"
        if not state["chosen"]:
            return "nothing ocular found"
        return f"{len(state['chosen'])} of {counted(len(state['table']['score']), 'component')}"

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the chosen components' maps, named as in MNE."""
        maps = state["unmixing"]["maps"].T
        return {f"ICA{k:03d}": values for k, values in zip(state["chosen"], maps, strict=True)}

    def labels(self, state: State) -> list[str]:
        """Return the names of all components."""
        return [f"ICA{k:03d}" for k in range(len(state["table"]["score"]))]

    def excluding(self, state: State, labels: list[str]) -> State:
        """Choose these components in place of the selector's."""
        chosen = [self.labels(state).index(label) for label in labels]
        if "components" in state:
            parts = Unmixing(**state["components"])[chosen]
        elif set(chosen) <= set(state["chosen"]):
            parts = Unmixing(**state["unmixing"])[[state["chosen"].index(k) for k in chosen]]
        else:
            raise ValueError(
                "A model that version 0.1.0 saved cannot remove further components. Fit one with "
                "fit_ocular(raw, 'ica', ica=model.ica_), and edit that."
            )
        return {**state, "chosen": chosen, "unmixing": asdict(parts)}

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the chosen components, as ``ICA.get_sources`` does."""
        return Unmixing(**state["unmixing"]).read(recording, 0, recording.n_times)

    def attributes(self, state: State, info: mne.Info) -> dict[str, Any]:
        """Return MNE's ICA, with the chosen components excluded, and the selector's table."""
        ica = stored.from_arrays(state["ica"], info)
        ica.exclude, ica.labels_ = list(state["chosen"]), {"eog": list(state["chosen"])}
        return {"ica_": ica, "scores_": selectors.data_frame(state["table"])}


def _vetted(recording: Searched, found: Selection) -> list[int]:
    """Return the components to remove, and say what is doubtful about them."""
    if not len(recording.events):
        return []
    recording.note(str(found))
    chosen, total = found.indices, len(found.scores)
    if not chosen:
        recording.doubt(
            f"{counted(len(recording.events), 'ocular event')} found, but no component was chosen, "
            "so they are still in the data. Try another select=, or method='auto'."
        )
    elif len(chosen) >= total / 2:
        # Removing them all would leave nothing.
        chosen = chosen[: total - 1]
        recording.doubt(
            f"{len(chosen)} of only {total} components: much brain activity is removed with "
            "them. Use method='auto', which suits few channels."
        )
    return chosen
