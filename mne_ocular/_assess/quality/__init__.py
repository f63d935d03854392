"""How well a cleaning removed the eyes and kept the brain."""

from .api import evaluate
from .result import Quality

__all__ = ["Quality", "evaluate"]
