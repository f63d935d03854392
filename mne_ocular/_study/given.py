"""What the user gives ``mne-ocular clean`` beside the recipe: bad channels, a model and events."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from .._api.model import OcularModel, read_ocular_model
from .._api.remove import Cleaning, apply_and_find, remove_and_fit
from .._contract.marks import check_within
from .._contract.source import Source
from .._core.cached import cached_property
from .._core.log import listed
from .._core.typing import Instance, Marks
from .._methods import method_class
from .event_file import read_events
from .recipe import Recipe


@dataclass(frozen=True)
class Given:
    """The channels to mark as bad, and the files of a model and of events."""

    bads: Sequence[str] = ()
    model_path: Path | None = None
    events_path: Path | None = None

    @cached_property
    def _model(self) -> OcularModel | None:
        return None if self.model_path is None else read_ocular_model(self.model_path)

    @cached_property
    def _events(self) -> mne.Annotations | None:
        return None if self.events_path is None else read_events(self.events_path)

    def check(self, recipe: Recipe) -> None:
        """Raise if a file cannot be read, or the recipe asks for what the model has settled."""
        self._events  # noqa: B018 (raises if the file cannot be read)
        if self._model is None:
            return
        other = recipe.method not in ("auto", self._model.method)
        if other or recipe.options or recipe.picks or recipe.eog:
            raise ValueError(
                "A model has its own method, options, channels and EOG. With --model, leave out "
                "--method, --option, --threshold, --picks and --eog."
            )

    def settings(self, recipe: Recipe) -> dict[str, Any]:
        """Return the recipe's settings, with what was given here."""
        settings = recipe.settings() | {"Bads": list(self.bads)}
        if self._model is not None:
            own = Recipe(method=self._model.method, options=self._model.options).settings()
            settings |= {"Method": own["Method"], "Options": own["Options"]}
            settings |= {"Model": str(self.model_path), "Exclude": list(self._model.exclude)}
        return settings

    def in_blocks(self, recipe: Recipe) -> bool:
        """Return whether the method that will run cleans a file without loading it."""
        return method_class(self._model.method if self._model else recipe.method).in_blocks

    def clean(self, inst: Instance, recipe: Recipe) -> tuple[Cleaning, Marks]:
        """Mark the bad channels. Return the cleaning, and the ``events=`` that it was given."""
        if unknown := [name for name in self.bads if name not in inst.ch_names]:
            raise ValueError(
                f"--bads names {listed(unknown)}, which the recording does not have. Its channels "
                f"are {listed(inst.ch_names, 10)}."
            )
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *self.bads]))
        keywords = recipe.keywords()
        if self._events is not None:
            check_within(Source(inst), self._events, str(self.events_path), warnings.warn)
            keywords["events"] = self._events
        if self._model is None:
            options = dict(recipe.options)
            cleaning = remove_and_fit(inst, recipe.method, options, defer=True, **keywords)
        else:
            del keywords["picks"], keywords["eog"]
            cleaning = apply_and_find(self._model, inst, defer=True, **keywords)
        return cleaning, keywords["events"]
