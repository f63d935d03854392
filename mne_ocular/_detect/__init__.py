"""Finding blinks and saccades."""

from .search import Detection
from .searched import Searched

__all__ = ["Detection", "Searched"]
