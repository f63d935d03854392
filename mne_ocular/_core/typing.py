"""Type aliases shared by the package."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import mne
import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[Any]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]

Instance: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
Picks: TypeAlias = str | slice | Sequence[str] | Sequence[int] | NDArray[Any] | None
Eog: TypeAlias = str | Sequence[str | Sequence[str]] | None
Marks: TypeAlias = mne.Annotations | str | Sequence[str] | None
Rng: TypeAlias = int | np.random.Generator | None
Verbose: TypeAlias = bool | str | int | None
