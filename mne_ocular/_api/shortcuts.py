"""A ``remove_*`` function for each method, made from the method's class."""

import inspect
import re
from functools import cache
from typing import Any, Protocol

from .._core.typing import Instance
from .._methods import METHODS, method_class
from .remove import remove_ocular

_SECTION = re.compile(r"^(\w[\w ]*)\n-{4,}\n", re.MULTILINE)
_EXAMPLE = """
>>> import mne_ocular as mo
>>> raw, _ = mo.simulate_recording(duration=60, sfreq=128)
>>> clean = mo.remove_{method}(raw)
"""


class _Shortcut(Protocol):
    def __call__(self, inst: Instance, **options: Any) -> Instance: ...


# For type checkers: mypy crashes on names that __init__.pyi takes from __getattr__ alone.
remove_asr: _Shortcut
remove_channel_ica: _Shortcut
remove_filter_bank: _Shortcut
remove_ica: _Shortcut
remove_pca: _Shortcut
remove_regression: _Shortcut
remove_rest: _Shortcut
remove_sliding_regression: _Shortcut
remove_spatial: _Shortcut
remove_wavelet: _Shortcut


def __getattr__(name: str) -> _Shortcut:
    method = name.removeprefix("remove_")
    if method == name or method not in METHODS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _shortcut(method)


@cache
def _shortcut(method: str) -> _Shortcut:
    def remove(inst: Instance, **options: Any) -> Instance:
        return remove_ocular(inst, method, **options)

    cls = method_class(method)
    inst, _, *shared, _ = inspect.signature(remove_ocular).parameters.values()
    own = inspect.signature(cls).parameters.values()
    signature = inspect.Signature([inst, *own, *shared], return_annotation=Instance)
    remove.__signature__ = signature  # type: ignore[attr-defined]
    remove.__name__ = remove.__qualname__ = f"remove_{method}"
    remove.__doc__ = _docstring(method, inspect.getdoc(cls) or "", [each.name for each in shared])
    return remove


def _docstring(method: str, of_class: str, shared: list[str]) -> str:
    """Return the class's docstring with the shared parameters, the result and an example added."""
    summary, *rest = _SECTION.split(of_class)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    parameters = [
        "inst : mne.io.Raw | mne.Epochs\n    The data.",
        sections.pop("Parameters", "").strip(),
        f"{', '.join(shared)}\n    As in :func:`remove_ocular`.",
    ]
    sections = {
        "Parameters": "\n".join(filter(None, parameters)),
        "Returns": "clean : mne.io.Raw | mne.Epochs\n    The cleaned data.",
        **sections,
    }
    sections.setdefault("Examples", _EXAMPLE.format(method=method))
    parts = [f"{title}\n{'-' * len(title)}\n{text.strip()}" for title, text in sections.items()]
    return "\n\n".join([summary.strip(), *parts])
