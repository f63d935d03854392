"""No result depends on how many threads BLAS has, and the user's setting comes back."""

import mne
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import mne_ocular as mo
from mne_ocular._cli import main
from mne_ocular._core.threads import one_blas_thread

pytestmark = pytest.mark.usefixtures("default_threads")


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_functions_and_the_command_give_what_one_thread_gives(tmp_path, no_figures):
    """BLAS splits only large products, such as those of 306 channels."""
    raw, _ = mo.simulate_recording("meg306", duration=12, sfreq=100, blink_rate=0.5)
    (file,) = raw.save(tmp_path / "s_raw.fif")
    raw = mne.io.read_raw(file, preload=True)
    with threadpool_limits(1):
        expected = mo.remove_ocular(raw).get_data()
        applied = mo.fit_ocular(raw).apply(raw).get_data()
    assert_array_equal(mo.remove_ocular(raw).get_data(), expected)
    assert_array_equal(mo.fit_ocular(raw).apply(raw).get_data(), applied)
    assert main(["clean", str(file), "--out", str(tmp_path)]) == 0
    written = mne.io.read_raw(tmp_path / "s_clean_raw.fif").get_data()
    assert_allclose(written, expected, rtol=1e-12)


def test_the_last_of_two_overlapping_calls_restores_the_setting():
    if not (before := blas_threads()):
        pytest.skip("this BLAS has no setting for threads")
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert blas_threads() == {1}
    second.__exit__(None, None, None)
    assert blas_threads() == before != {1}
