"""Cleaning over Lab Streaming Layer. mne-lsl is imported on first use."""

from types import ModuleType

from .._core.options import import_extra


def mne_lsl() -> ModuleType:
    """Return the mne_lsl package, or say how to install it."""
    return import_extra("mne_lsl", "lsl", "Lab Streaming Layer")
