"""Whether experimental conditions differ in eye activity."""

from .api import check_conditions
from .result import ConditionCheck

__all__ = ["ConditionCheck", "check_conditions"]
