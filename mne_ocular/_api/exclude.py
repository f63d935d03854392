"""A model's list of the maps to remove, kept in step with that of its ICA."""

from collections.abc import Iterable
from numbers import Integral

import mne

from .._core.log import listed


class Exclude:
    """Holds the labels. The user may edit this list or the ICA's in place, so each use compares.

    ``known`` are all the labels that may be chosen; for an ICA, one for each component.
    """

    def __init__(
        self, known: list[str], chosen: Iterable[str], ica: mne.preprocessing.ICA | None
    ) -> None:
        self._known, self._ica = known, ica
        self.set(chosen)

    def set(self, items: Iterable[str | int] | str) -> None:
        """Replace the labels, or raise and keep them."""
        self._labels = self._checked(items)
        self._tell_ica()

    def get(self) -> list[str]:
        """Return the list itself, with any edit of the ICA's taken over."""
        if self._ica is not None and list(self._ica.exclude) != self._seen:
            self.set(self._ica.exclude)
        else:
            self._labels[:] = self._checked(self._labels)
            self._tell_ica()
        return self._labels

    def _tell_ica(self) -> None:
        self._seen = [self._known.index(label) for label in self._labels]
        if self._ica is not None and list(self._ica.exclude) != self._seen:
            self._ica.exclude = list(self._seen)

    def _checked(self, items: Iterable[str | int] | str) -> list[str]:
        if not isinstance(items, Iterable):
            raise TypeError(f"exclude must be a list of labels, not {items!r}. For none, pass [].")
        labels = []
        for item in [items] if isinstance(items, str) else items:
            is_index = isinstance(item, Integral) and not isinstance(item, bool)
            if is_index and 0 <= int(item) < len(self._known):
                item = self._known[int(item)]
            if item not in self._known:
                raise ValueError(
                    f"exclude has {item!r}, which is not a map of the model. Set it to some of "
                    f"[{listed(self._known)}]."
                )
            labels.append(str(item))
        return list(dict.fromkeys(labels))
