"""What a method gives the contract layer."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import mne
import numpy as np

from .._core.typing import BoolArray, FloatArray
from .._detect import Searched
from .._detect.evidence import THRESHOLD

# What a method has learned, as it is saved: numeric arrays, numbers, strings, None, and lists and
# dicts of these. Empty when nothing ocular was found.
State: TypeAlias = dict[str, Any]
# The first sample of a stretch, and what to subtract there: (n_channels, n_samples), scaled units.
Piece: TypeAlias = tuple[int, FloatArray]


def removed(state: State, labels: Iterable[str]) -> BoolArray:
    """Return which of these maps are removed: all, unless `Method.excluding` says otherwise."""
    return np.array([label in state.get("exclude", [label]) for label in labels], bool)


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to estimate the ocular artifact from plain arrays.

    A subclass is a frozen dataclass whose fields are the user's options, checked in
    ``__post_init__``. Its docstring, with a Parameters section for them, becomes that of its
    ``remove_*`` function. A field with ``metadata={"saved": False}`` stays out of model files.
    """

    # Prose that completes "Ocular artifacts were removed with ..." in a paper's methods section.
    summary: ClassVar[str]
    # Full references for that sentence.
    references: ClassVar[tuple[str, ...]] = ()
    # False if it has no `fit`: its model keeps the options alone, whatever the data's units.
    learns: ClassVar[bool] = True
    # True if it is run only when `Searched.events` has any: `fit` is, or else `artifact`.
    gated: ClassVar[bool] = True
    # True if it reads `Searched.eog`, which is then checked before any work.
    needs_eog: ClassVar[bool] = False
    # True if its artifact lies within the data's rank by construction, which saves projecting it.
    in_rank: ClassVar[bool] = False

    # True if, with `Searched.separately`, it cleans many epochs as it would clean each alone. Other
    # methods are given a model's epochs one at a time.
    epochwise: ClassVar[bool] = False
    # True if its option ``threshold`` is the `event_threshold`, so that warnings may name it.
    adjustable: ClassVar[bool] = False
    # True if it reads a Raw in blocks, and its `artifact` is `OnDemand` or empty. The commands then
    # clean a file without loading it.
    in_blocks: ClassVar[bool] = False

    @property
    def is_matrix(self) -> bool:
        """Whether it is one fixed `matrix` on the sensors."""
        return False

    def matrix(self, state: State) -> FloatArray:
        """Return that matrix, in scaled units."""
        raise NotImplementedError

    @property
    def event_threshold(self) -> float:
        """The probability from which an event counts."""
        return THRESHOLD

    def check(self, recording: Searched) -> None:  # noqa: B027
        """Raise a ValueError with cause and remedy if the method cannot run on this recording."""

    def fit(self, recording: Searched) -> State:
        """Learn from the recording's usable samples."""
        return {}

    @abstractmethod
    def artifact(self, recording: Searched, state: State) -> Iterable[Piece]:
        """Yield what to subtract, in pieces that do not overlap. Other samples stay as they are.

        With ``copy=False`` each piece is subtracted as it comes, so samples must not be read
        after their piece was yielded. A piece may be overwritten by the caller.
        """

    def adapt(self, state: State, transform: FloatArray) -> State | None:
        """Return the state for data that are ``transform @`` those it was fitted on, or None.

        Called when channels went bad, or a projector or the average reference was applied, between
        ``fit`` and ``apply``. ``transform`` is (n_channels_now, n_channels_then), in scaled units.
        None refuses the data.
        """
        return None

    def account(self, state: State, info: mne.Info) -> tuple[str, tuple[str, ...]]:
        """Return the `summary` and `references` of the stages that these options and data run."""
        return self.summary, self.references

    def migrate(self, state: State, version: int) -> State:
        """Return a state that was saved in an older format as the present one has it."""
        return state

    def describe(self, state: State) -> str:
        """Return a few words on what was learned, such as '2 eye maps'."""
        return ""

    def maps(self, state: State) -> dict[str, FloatArray]:
        """Return the labelled spatial patterns that are removed, in scaled units."""
        return {}

    def labels(self, state: State) -> list[str]:
        """Return the labels that a model's ``exclude`` may hold."""
        return list(self.maps(state))

    def excluding(self, state: State, labels: list[str]) -> State:
        """Return a state that removes only these maps. `artifact` reads them with `removed`."""
        return {**state, "exclude": labels}

    def sources(self, recording: Searched, state: State) -> FloatArray:
        """Return the time course of each of the `maps`. By default it is a least-squares fit."""
        return recording.filtered(np.linalg.pinv(np.array([*self.maps(state).values()]).T))

    def attributes(self, state: State, info: mne.Info) -> dict[str, Any]:
        """Return further attributes of the fitted model, their names ending in an underscore."""
        return {}
