import numpy as np
import pytest

from mne_ocular._methods.kelly.measures import distribution_offset, hurst_exponent


def fractional_noise(hurst, shape, rng):
    """Draw fractional Gaussian noise exactly, by embedding its autocovariance in a circulant."""
    lag = np.arange(shape[-1] + 1.0)
    cov = ((lag + 1) ** (2 * hurst) - 2 * lag ** (2 * hurst) + abs(lag - 1) ** (2 * hurst)) / 2
    power = np.fft.rfft(np.r_[cov, cov[-2:0:-1]]).real
    white = rng.standard_normal((*shape[:-1], 2 * shape[-1]))
    return np.fft.irfft(np.fft.rfft(white) * np.sqrt(power))[..., : shape[-1]]


@pytest.mark.parametrize(("hurst", "error"), [(0.3, 0.1), (0.5, 0.06), (0.73, 0.02), (0.9, 0.1)])
def test_hurst_exponent_of_fractional_noise(hurst, error):
    noise = fractional_noise(hurst, (4, 10, 4000), np.random.default_rng(0))
    estimates = hurst_exponent(noise)
    assert estimates.shape == (4, 10)
    assert estimates.mean() == pytest.approx(hurst, abs=error)
    assert estimates.std() < 0.05


@pytest.mark.parametrize("measure", [distribution_offset, hurst_exponent])
def test_measures_ignore_scale_sign_and_offset(measure):
    sources = np.random.default_rng(0).exponential(size=(3, 501))
    np.testing.assert_allclose(measure(-1e-13 * sources + 1e-10), measure(sources))


def test_hurst_exponent_is_nan_where_undefined():
    assert np.isnan(hurst_exponent(np.full(100, 0.1)))
    assert np.isnan(hurst_exponent(np.arange(62.0).reshape(2, 31))).all()


def test_distribution_offset_of_known_distributions():
    pulse = np.r_[np.ones(10), np.zeros(90)]
    assert distribution_offset(pulse) == pytest.approx(0.4)
    exponential = np.random.default_rng(0).exponential(size=100_000)
    assert distribution_offset(exponential) == pytest.approx(0.5 - np.exp(-1), abs=0.005)
