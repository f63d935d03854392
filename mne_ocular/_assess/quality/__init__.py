"""How well a cleaning removed the eyes and kept the brain."""

from .api import evaluate
from .probe import probe_cleaning
from .result import Quality

__all__ = ["Quality", "evaluate", "probe_cleaning"]
