"""Several methods side by side on one recording."""

from .api import compare
from .result import Comparison

__all__ = ["Comparison", "compare"]
