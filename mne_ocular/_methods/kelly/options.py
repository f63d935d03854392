"""Checks of the options that the Kelly methods share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.log import listed
from ..._core.typing import FloatArray
from ..._detect import Searched
from .bands import has_stand_in


def check_per_type(name: str, value: object, check: Callable[[str, Any], None]) -> None:
    """Check an option that is None, one value, or a dict with a value for each sensor type."""
    if isinstance(value, dict):
        for kind, each in value.items():
            check(f"{name}[{kind!r}]", each)
    elif value is not None:
        check(name, value)


def per_channel(name: str, value: Any, recording: Searched) -> FloatArray:
    """Return an option given in the data's units in scaled ones, with channels on the last axis."""
    kinds = [str(kind) for kind in recording.ch_types]
    if not isinstance(value, dict):
        if "eeg" in kinds and {"mag", "grad"} & set(kinds):
            raise ValueError(
                f"{name}={value!r} cannot suit both EEG and MEG, whose units differ. Give a dict "
                f"with a value for each of {listed(sorted(set(kinds)))}, or use picks=."
            )
        value = dict.fromkeys(kinds, value)
    if missing := sorted(set(kinds) - set(value)):
        raise ValueError(
            f"{name} has no value for {listed(missing)}. Add one, or leave those channels out "
            "with picks=."
        )
    return np.array([value[kind] for kind in kinds], float).T / recording.scale


def check_reference(method: str, recording: Searched) -> None:
    """Refuse data that are no more than the stand-in for the EOG made from them."""
    if has_stand_in(recording) and recording.rank <= len(recording.eog.data):
        raise ValueError(
            f"method={method!r} needs an EOG. These data have none, and too few channels to use "
            "some of them as a substitute. Name an EOG with eog=, or use "
            "method='auto' or 'wavelet', which need none."
        )
