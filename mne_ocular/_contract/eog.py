"""EOG channels: finding them, and standing in for them."""

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .._core.cached import cached_property
from .._core.log import listed
from .._core.names import find_channel, named_like_eog, place_names
from .._core.signal import blocks
from .._core.typing import Eog, FloatArray, Instance
from .damage import spread
from .overview import Overview
from .reader import Reader
from .source import Source, check_instance

# An EOG signal as a weighted sum of channels.
Derivation: TypeAlias = dict[str, float]

_HORIZONTAL = re.compile(r"heo|eog[\s_-]*h|horiz", re.IGNORECASE)
_SIDES = [("F9", "F10"), ("F7", "F8"), ("AF7", "AF8"), ("FT9", "FT10"), ("FT7", "FT8")]


def label(derivation: Derivation) -> str:
    """Return a derivation's name, such as 'F7 - F8'."""
    plus = " + ".join(name for name, weight in derivation.items() if weight > 0)
    return " - ".join([plus, *(name for name, weight in derivation.items() if weight < 0)])


def derive(source: Source, derivations: Sequence[Derivation]) -> tuple[Reader, FloatArray]:
    """Return a reader of the derivations' channels, and the matrix that combines them."""
    names = list(dict.fromkeys(name for each in derivations for name in each))
    weights = np.array([[each.get(name, 0.0) for name in names] for each in derivations])
    picks = np.array([source.info.ch_names.index(name) for name in names], np.intp)
    return Reader(source, picks), weights.reshape(len(derivations), len(names))


class EogSignals:
    """EOG derivations at the full rate, read on first use. A model gives the ``scale`` it knew."""

    def __init__(
        self,
        source: Source,
        derivations: list[Derivation],
        view: Overview,
        scale: FloatArray | None = None,
    ) -> None:
        self._source, self._view, self.derivations = source, view, derivations
        self.names = [label(each) for each in derivations]
        if scale is not None:
            self.scale = scale

    @cached_property
    def _unscaled(self) -> FloatArray:
        reader, weights = derive(self._source, self.derivations)
        parts = blocks(slice(0, self._source.n_times), len(reader.picks))
        return np.hstack([weights @ reader.read(start, stop) for start, stop in parts])

    @cached_property
    def scale(self) -> FloatArray:
        """What each row of `data` was divided by."""
        low, _ = self._view.grid.decimate(lambda a, b: self._unscaled[:, a:b], len(self.names))
        size = spread(low, self._view.grid, self._view.usable)
        return np.where(size > 0, size, 1.0)

    @cached_property
    def data(self) -> FloatArray:
        """The signals: unfiltered, bridged and scaled, shape (n_eog, n_times)."""
        return self._unscaled / self.scale[:, None]


def faults(source: Source, derivations: Sequence[Derivation]) -> dict[str, str]:
    """Return what is wrong with each channel of the derivations that cannot be used."""
    reader, _ = derive(source, derivations)
    found = {}
    for pick, flat, missing in zip(reader.picks, reader.flat, reader.missing, strict=True):
        name = source.info.ch_names[pick]
        if name in source.info["bads"]:
            found[name] = "marked bad"
        elif missing > 0.5:
            found[name] = "mostly NaN"
        elif flat:
            found[name] = "flat"
    return found


def named_eog(source: Source, eog: Eog) -> list[Derivation]:
    """Return the derivations that the ``eog`` argument names, or raise."""
    items = [eog] if isinstance(eog, str) else eog
    if not isinstance(items, list | tuple) or not all(map(_is_name_or_pair, items)):
        raise TypeError(
            f"eog must be a channel name, or a list of names and of pairs of names, not {eog!r}. "
            "For a bipolar pair, write eog=[('above', 'below')]."
        )
    derivations = []
    for item in items:
        names = [_one_channel(source, name) for name in ([item] if isinstance(item, str) else item)]
        if len(set(names)) < len(names):
            raise ValueError(f"The pair {item!r} in eog= names one channel twice. Name two.")
        derivations.append(dict(zip(names, (1.0, -1.0), strict=False)))
    for name, fault in faults(source, derivations).items():
        raise ValueError(f"The EOG channel {name!r} is {fault}. {remedy(fault)}")
    return derivations


def is_usable(inst: Instance, eog: Eog) -> bool:
    """Return whether the data have the EOG that an ``eog`` argument names, in good order."""
    try:
        return eog is not None and bool(named_eog(Source(inst), eog))
    except ValueError:
        return False


def found_eog(
    source: Source, note: Callable[[str], None]
) -> tuple[list[Derivation], dict[str, str]]:
    """Return the good channels typed or named as EOG, vertical first, and the others' faults."""
    types = dict(zip(source.info.ch_names, source.info.get_channel_types(), strict=True))
    by_name = [n for n, kind in types.items() if kind in ("eeg", "misc") and named_like_eog(n)]
    if by_name:
        note(f"{listed(by_name)}: named like EOG but not typed so. Used as EOG.")
    names = [name for name, kind in types.items() if kind == "eog" or name in by_name]
    names.sort(key=lambda name: bool(_HORIZONTAL.search(name)))
    wrong = faults(source, [{name: 1.0} for name in names])
    return [{name: 1.0} for name in names if name not in wrong], wrong


def remedy(fault: str) -> str:
    """Return the ways out for an EOG channel with this fault."""
    mend = "Remove it from info['bads']" if fault == "marked bad" else "Drop it"
    return f"{mend}, name another with eog=, or use method='auto', which needs no EOG."


def stand_in(names: list[str], types: FloatArray, strength: FloatArray) -> list[Derivation]:
    """Return a vertical derivation of the sensors, and a horizontal one if names tell of any.

    ``strength`` is each channel's signed share in a blink.
    """
    eeg = [name for name, kind in zip(names, types, strict=True) if kind == "eeg"]
    at = {first: name for name, (first, _) in zip(eeg, place_names(eeg), strict=True)}
    chosen = [at[place] for place in ("Fp1", "Fp2") if place in at]
    if not chosen:
        size = np.abs(strength) * ((types == "eeg") if eeg else 1)
        best = int(size.argmax())
        alike = size * (types == types[best]) * (strength * strength[best] > 0)
        alike[best] = 0
        second = [names[alike.argmax()]] if alike.max() > size[best] / 2 else []
        chosen = [names[best], *second]
    derivations = [dict.fromkeys(chosen, 1 / len(chosen))]
    sides = [{at[a]: 1.0, at[b]: -1.0} for a, b in _SIDES if a in at and b in at]
    return derivations + (sides[:1] if len(eeg) > 2 else [])


def _is_name_or_pair(item: object) -> bool:
    if isinstance(item, list | tuple):
        return len(item) == 2 and all(isinstance(name, str) for name in item)
    return isinstance(item, str)


def _one_channel(source: Source, name: str) -> str:
    found = find_channel(name, source.info.ch_names)
    if len(found) != 1:
        cause = f"could be any of {listed(found)}" if found else "is not a channel of the data"
        raise ValueError(
            f"{name!r} in eog= {cause}. Give one of {listed(found or source.info.ch_names, 10)}."
        )
    return found[0]


def with_sensor(inst: Instance, eog: Eog = None) -> Instance:
    """Return the data, with a copy of the vertical EOG as a sensor if they have no other.

    The search for eye activity needs one. The copy has no name that tells a place or a polarity.
    """
    check_instance(inst)
    if {"eeg", "mag", "grad"} & set(inst.get_channel_types()):
        return inst
    source = Source(inst)
    found = found_eog(source, lambda text: None)[0] if eog is None else named_eog(source, eog)
    if not found:
        return inst
    sensor = inst.copy().load_data().pick([*found[0]][:1])
    sensor.rename_channels({sensor.ch_names[0]: "lids"})
    sensor.set_channel_types({"lids": "eeg"}, on_unit_change="ignore")
    sensor.info["chs"][0]["loc"][:] = np.nan
    data = np.tensordot([*found[0].values()], np.moveaxis(inst.get_data([*found[0]]), -2, 0), 1)
    sensor.apply_function(lambda x: data.reshape(x.shape), channel_wise=False)
    return inst.copy().load_data().add_channels([sensor], force_update_info=True)
