import os
from pathlib import Path

import matplotlib
import mne
import pytest
import scipy.linalg  # noqa: F401  (threadpoolctl finds only libraries that are loaded)
from threadpoolctl import threadpool_limits

matplotlib.use("Agg")
os.environ["MNE_BROWSER_BACKEND"] = "matplotlib"  # MNE would load Qt, which needs a display.
# Lab Streaming Layer reads this once, as it loads, and then stays on loopback.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings."""
    folder = os.environ.get("MNE_OCULAR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set MNE_OCULAR_DATA to their folder")
    return Path(folder)


@pytest.fixture
def default_threads():
    """Give BLAS a thread for each core, as users have it, in a test that compares two paths."""
    with threadpool_limits(max(os.cpu_count() or 1, 2), "blas"):
        yield


@pytest.fixture(autouse=True, scope="session")
def _quiet():
    with mne.use_log_level("WARNING"):
        yield


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
