"""The nine measures of Ghandeharion and Erfanian (2006), and their decision rule."""

import numpy as np
import pywt

from ..._core.typing import BoolArray, FloatArray, IntArray

REFERENCE = (
    "Ghandeharion H, Erfanian A (2006). A fully automatic method for ocular artifact suppression "
    "from EEG data using wavelet transform and independent component analysis."
)
# The columns of the paper's Table I.
MEASURES = (
    "kurtosis",
    "r_v",
    "r_h",
    "c_v",
    "c_h",
    "kurtosis_a4",
    "kurtosis_a5",
    "kurtosis_d4",
    "kurtosis_d5",
)
# The paper's rate, at which levels 4 and 5 split the spectrum at 8 and 4 Hz.
SFREQ = 256.0
# Marks that make a source ocular.
ENOUGH_MARKS = 4

_WAVELET = "bior4.4"


def kurtosis(signals: FloatArray) -> FloatArray:
    """Return equation 1 for signals brought to zero mean and unit variance."""
    square = standardized(signals) ** 2
    return np.mean(square**2, axis=-1) - 3 * np.mean(square, axis=-1) ** 2


def standardized(signals: FloatArray) -> FloatArray:
    """Return each row at zero mean and unit variance, and a constant one as zeros."""
    centred = signals - signals.mean(axis=-1, keepdims=True)
    std = centred.std(axis=-1, keepdims=True)
    return centred / np.where(std > 0, std, np.inf)


def correlation(eog: FloatArray, sources: FloatArray) -> FloatArray:
    """Return Pearson's r, as (n_eog, n_sources)."""
    return standardized(eog) @ standardized(sources).T / sources.shape[-1]


def relative_strength(rows: FloatArray) -> FloatArray:
    """Return equation 2, in percent, for rows of the mixing matrix of unit-variance sources."""
    norm = np.linalg.norm(rows, axis=-1, keepdims=True)
    return 100 * np.abs(rows) / np.where(norm > 0, norm, np.inf)


def waveforms(source: FloatArray, level: int) -> list[FloatArray]:
    """Return the coarse and the detail waveform of one level, each as long as the source."""
    coarse = source
    for _ in range(level):
        coarse, detail = pywt.dwt(coarse, _WAVELET)
    finer = [None] * (level - 1)
    parts = ([coarse, np.zeros_like(detail), *finer], [np.zeros_like(coarse), detail, *finer])
    return [pywt.waverec(part, _WAVELET)[: len(source)] for part in parts]


def nine_measures(sources: FloatArray, eog: FloatArray) -> FloatArray:
    """Return the table of measures, (n_sources, 9), of signals sampled at `SFREQ`.

    ``eog`` holds the vertical EOG and, if there is one, the horizontal. Without it, that EOG's two
    measures are NaN. The EOG's rows of the mixing matrix are its least-squares weights on the
    sources, which they equal exactly if the EOG was among the inputs of the ICA.
    """
    sources = standardized(sources)
    r, c = np.full((2, 2, len(sources)), np.nan)
    r[: len(eog)] = correlation(eog, sources)
    c[: len(eog)] = relative_strength(np.linalg.lstsq(sources.T, standardized(eog).T)[0].T)
    a4, d4, a5, d5 = np.transpose(
        [kurtosis(np.array(waveforms(source, 4) + waveforms(source, 5))) for source in sources]
    )
    return np.column_stack([kurtosis(sources), *r, *c, a4, a5, d4, d5])


def count_marks(table: FloatArray) -> IntArray:
    """Return in how many measures each source has one of the two largest absolute values.

    With three sources or fewer only the largest is marked, or nearly all would be.
    """
    size = np.abs(table)
    rank = np.argsort(np.argsort(-size, axis=0, kind="stable"), axis=0)
    marked: BoolArray = (rank < (2 if len(table) > 3 else 1)) & np.isfinite(size)
    return np.count_nonzero(marked, axis=1)
