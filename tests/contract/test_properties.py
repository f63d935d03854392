"""The contract, on data of any length, rate, channel count and scale, and on any sensors."""

import mne
import numpy as np
import pytest
from helpers import CHANNELS, gain_db
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mne_ocular as mo
from mne_ocular._contract.grid import Grid

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=15)


def _blinking(n_times, sfreq, n_channels, scale):
    rng = np.random.default_rng(n_times)
    times = np.arange(n_times) / sfreq
    lid = 200 * np.exp(-(((times % 2.3 - 1) / 0.08) ** 2))
    reach = np.array([1, 1, 0.4, 0.4, 0.3, 0.1, 0.1, 0.05, 0, 0, 2])[[*range(n_channels), -1]]
    data = rng.normal(0, 8, (n_channels + 1, n_times)) + np.outer(reach, lid) + 500
    info = mne.create_info([*CHANNELS[:n_channels], "EOG"], sfreq, ["eeg"] * n_channels + ["eog"])
    return mne.io.RawArray(data * scale, info)


@pytest.mark.parametrize("method", mo.METHODS)
@seeded
@given(
    seconds=st.sampled_from([0, 0.02, 0.4, 1.7, 6, 14]),
    extra=st.integers(1, 9),
    sfreq=st.floats(40, 600),
    n_channels=st.integers(1, 10),
    exponent=st.integers(-14, 6),
)
def test_any_input_is_cleaned_or_refused(method, seconds, extra, sfreq, n_channels, exponent):
    n_times = int(seconds * sfreq) + extra
    raw, plain = (_blinking(n_times, sfreq, n_channels, s) for s in (10.0**exponent, 1))
    try:
        clean = mo.remove_ocular(raw, method).get_data()
    except ValueError as error:
        # A refusal is this package's own: a cause, and a remedy in a second sentence.
        assert str(error).count(". ") >= 1 and str(error).endswith(".")
        assert method != "auto"
        return
    assert_array_equal(clean[-1], raw.get_data()[-1])
    expected = mo.remove_ocular(plain, method).get_data()
    np.testing.assert_allclose(clean / 10.0**exponent, expected, atol=0.05)
    assert np.abs(expected - 500).max() <= 1.5 * np.abs(plain.get_data() - 500).max()


@seeded
@given(sfreq=st.floats(50, 5000), n_times=st.integers(3000, 9000))
def test_the_overview_keeps_what_the_eyes_add(sfreq, n_times):
    wave = np.sin(2 * np.pi * 7 * np.arange(n_times) / sfreq)[None]
    grid = Grid(sfreq, [slice(0, n_times)])
    low, offset = grid.decimate(lambda start, stop: wave[:, start:stop], 1)
    inner = slice(int(0.15 * sfreq), -int(0.15 * sfreq))
    assert np.abs(grid.interpolate(low, 0) + offset - wave)[0, inner].max() < 0.01


@pytest.mark.parametrize("method", mo.METHODS)
def test_reference_channels_and_mixed_types(method):
    """A third of the MEG, as axial gradiometers with reference channels, beside EEG."""
    pair = mo.simulate_recording("meg306", duration=30, sfreq=100)
    eeg = mo.simulate_recording(montage=list(CHANNELS), duration=30, sfreq=100)
    for meg, other in zip(pair, eeg, strict=True):
        meg.pick([*meg.ch_names[2:306:6], *meg.ch_names[306:]])
        for ch in meg.info["chs"][:51]:
            ch["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_CTF_GRAD
        meg.set_channel_types({meg.ch_names[50]: "ref_meg"}, on_unit_change="ignore")
        meg.add_channels([other.pick("eeg")], force_update_info=True)
    dirty, truth = pair
    clean = mo.remove_ocular(dirty, method)
    assert_array_equal(clean.get_data("ref_meg"), dirty.get_data("ref_meg"))
    assert min(gain_db(dirty, clean, truth, kind) for kind in ("mag", "eeg")) > 0
