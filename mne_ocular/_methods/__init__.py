"""The table of methods."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .base import Method
    from .engine import Engine

# name: its class, and its engine for streams if it has one. Each is imported on first use.
TABLE = {
    "auto": ("auto.method:Auto", "auto.live.engine:AutoEngine"),
    "wavelet": ("kelly.wavelet:Wavelet", None),
    "regression": ("kelly.regression:Regression", None),
    "pca": ("kelly.pca:Pca", None),
    "channel_ica": ("kelly.channel_ica:ChannelIca", None),
    "ica": ("ica.method:Ica", None),
    "sliding_regression": (
        "jervis.method:SlidingRegression",
        "jervis.live:SlidingRegressionEngine",
    ),
    "filter_bank": ("orhan.filter_bank:FilterBank", None),
    "asr": ("rest.asr:Asr", "rest.asr_live:AsrEngine"),
    "rest": ("rest.method:Rest", "rest.live:RestEngine"),
    "spatial": ("auto.spatial:Spatial", "auto.live.spatial:SpatialEngine"),
}
METHODS: tuple[str, ...] = tuple(TABLE)
LIVE_METHODS: tuple[str, ...] = tuple(name for name, (_, engine) in TABLE.items() if engine)


def method_class(name: str) -> type["Method"]:
    """Return the class of a method in `METHODS`."""
    return resolve_name(f"{__name__}.{TABLE[name][0]}")


def engine_class(name: str) -> type["Engine"]:
    """Return the engine of a method in `LIVE_METHODS`."""
    return resolve_name(f"{__name__}.{TABLE[name][1]}")
