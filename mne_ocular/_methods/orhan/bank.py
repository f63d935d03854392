"""A modulated filter bank whose bands sum to their input."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..._core.typing import FloatArray, IntArray


class Bank:
    """One least-squares low-pass, shifted to every multiple of the bands' spacing.

    The low-pass is zero at every multiple of ``period`` samples from its centre, so its ``period``
    shifts add up to a unit impulse. For real input the shifts to +f and -f mirror each other, and
    count here as one band. Every input has ``margin`` samples of context on either side.
    """

    def __init__(self, sfreq: float, band_width: float, length: float) -> None:
        self.period = max(2, round(sfreq / band_width))
        self.margin = self.period * max(1, round(length * sfreq / self.period / 2))
        self.n_bands = self.period // 2 + 1
        self.freqs = np.arange(self.n_bands) * sfreq / self.period
        # The bands at 0 Hz and at the Nyquist frequency are their own mirrors.
        self.is_real = 2 * np.arange(self.n_bands) % self.period == 0
        self._lags = np.arange(-self.margin, self.margin)
        # The least-squares fit to a pass band whose edge is a ramp, a quarter of a band wide.
        cycles = self._lags / self.period
        self.prototype = np.sinc(cycles) * np.sinc(cycles / 4) / self.period
        self._responses: dict[tuple[int, int], FloatArray] = {}

    def magnitudes(self, x: FloatArray, hop: int) -> FloatArray:
        """Return the magnitude of every band at every ``hop``-th sample.

        The result is (n_channels, n_instants, n_bands). Folding the windowed samples onto one
        period gives all bands at an instant for the price of one.
        """
        windows = sliding_window_view(x[:, :-1], 2 * self.margin, axis=1)[:, ::hop]
        windows = windows.reshape(*windows.shape[:2], -1, self.period)
        folded = np.einsum("cipm,pm->cim", windows, self.prototype.reshape(-1, self.period))
        return np.abs(fft.rfft(folded))

    def bands(self, x: FloatArray, channels: IntArray, bands: IntArray) -> FloatArray:
        """Return the signals of these pairs of a channel and a band, without the margins."""
        n_fft = fft.next_fast_len(-(-x.shape[1] // self.margin) * self.margin, real=True)
        rows, row_of = np.unique(channels, return_inverse=True)
        spectra = fft.rfft(x[rows], n_fft)[row_of]
        for band in np.unique(bands):
            spectra[bands == band] *= self._response(int(band), n_fft)
        return fft.irfft(spectra, n_fft)[:, self.margin : x.shape[1] - self.margin]

    def _response(self, band: int, n_fft: int) -> FloatArray:
        if (band, n_fft) not in self._responses:
            shift = np.cos(2 * np.pi * (band * self._lags % self.period) / self.period)
            taps = np.zeros(n_fft)
            taps[self._lags] = self.prototype * shift * (1 if self.is_real[band] else 2)
            self._responses[band, n_fft] = fft.rfft(taps).real
        return self._responses[band, n_fft]
