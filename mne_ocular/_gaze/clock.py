"""One clock against another, over a block of time in which neither paused."""

from dataclasses import dataclass

import numpy as np

from .._core.typing import FloatArray

# Clocks differ by tens of parts in a million, and a "60 Hz" that is 59.94 Hz by a thousand.
USUAL_DRIFT, LARGEST_DRIFT = 3e-4, 3e-3


@dataclass(frozen=True)
class Clock:
    """The other device's time as ``offset + rate * t``, where ``t`` is the main recording's."""

    offset: float
    rate: float

    def to_other(self, times: FloatArray | float) -> FloatArray:
        """Return what the other clock shows at these times of the main one."""
        return self.offset + self.rate * np.asarray(times)

    def to_main(self, times: FloatArray | float) -> FloatArray:
        """Return what the main clock shows at these times of the other one."""
        return (np.asarray(times) - self.offset) / self.rate

    @classmethod
    def fit(cls, main: FloatArray, other: FloatArray, noise: float = 0.0) -> "Clock":
        """Fit paired times by least squares.

        Equation 1 of Orhan and Mathan (2015) takes the rate from the first and the last pair alone.
        A few pairs with this much ``noise`` say little about it, so it is drawn towards 1.
        """
        centred, lead = main - main.mean(), other - main
        drift = (
            centred @ (lead - lead.mean()) / (centred @ centred + (noise / USUAL_DRIFT) ** 2 or 1)
        )
        drift = float(np.clip(drift, -LARGEST_DRIFT, LARGEST_DRIFT))
        return cls(float(lead.mean() - drift * main.mean()), 1 + drift)
