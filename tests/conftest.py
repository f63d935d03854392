import os
from pathlib import Path

# The tests run side by side, so each process gets one thread. BLAS reads these as it loads.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
os.environ["MNE_BROWSER_BACKEND"] = "matplotlib"  # MNE would load Qt, which needs a display.
# Lab Streaming Layer reads this once, as it loads, and then stays on loopback.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))

import pickle

import joblib
import matplotlib
import mne
import pytest
import scipy.linalg  # noqa: F401  (threadpoolctl finds only libraries that are loaded)
from threadpoolctl import threadpool_limits

matplotlib.use("Agg")

# Each worker takes about a gigabyte.
MOST_WORKERS = 8


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """Run named files in this process, and the whole suite on all cores.

    One more worker fills the time in which the tests of streams wait.
    """
    if config.args_source == pytest.Config.ArgsSource.ARGS or config.option.keyword:
        return 0
    return min(joblib.cpu_count() + 1, MOST_WORKERS)


def pytest_collection_modifyitems(items):
    """Begin with the tests that take longest or wait, so that no worker is left alone with them."""
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/study/test_w", "tests/stream")))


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
    with threadpool_limits(max(joblib.cpu_count(), 2), "blas"):
        yield


@pytest.fixture
def caplog(caplog):
    """MNE's log does not reach the root logger, which is all that older releases of pytest hear."""
    mne.utils.logger.addHandler(caplog.handler)
    yield caplog
    mne.utils.logger.removeHandler(caplog.handler)


@pytest.fixture
def no_figures(monkeypatch):
    """Keep the verdict and the tables of reports, but leave out the figures, which are slow."""
    for name in ("drawn", "inline"):
        monkeypatch.setattr(f"mne_ocular._assess.report.sections.{name}", lambda *_: "<p></p>")


@pytest.fixture(autouse=True, scope="session")
def _each_head_computed_once():
    """Most of a simulation's time goes to MNE's forward solution, and few heads differ."""
    from mne_ocular._simulate import head

    forward, known = head._forward, {}

    def remembered(info, places):
        sensors = [(ch["loc"], ch["coil_type"]) for ch in info["chs"]]
        key = pickle.dumps((sensors, info["dev_head_t"], places))
        if key not in known:
            known[key] = forward(info, places)
        return known[key].copy()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(head, "_forward", remembered)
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
