"""The same study in this process, on joblib and on Dask."""

import logging
import os
from functools import partial
from pathlib import Path

import dask
import edfio
import joblib
import mne
import pytest
from bids_studies import contents, draw_no_figures, read_tsv, write_recording
from distributed import Client, LocalCluster
from joblib.externals.loky import get_reusable_executor

import mne_ocular as mo
from mne_ocular._cli import main
from mne_ocular._study import workers


@pytest.fixture(scope="module")
def cluster():
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster
    get_reusable_executor().shutdown()


def test_a_failure_on_dask_is_a_row_and_the_client_stays_open(study, cluster):
    (study / "sub-02/ses-a/eeg/sub-02_ses-a_task-oddball_eeg.eeg").unlink()
    with Client(cluster, set_as_default=False) as client:
        table = mo.clean_bids(study, sessions="a", scheduler=client)
        assert client.status == "running"
    assert (table["status"] == "failed").tolist() == [True, False]
    assert "missing" in table["message"][0]
    assert "<img" in Path(table["report"][1]).read_text(encoding="utf-8")


@pytest.mark.usefixtures("default_threads")
def test_ten_real_recordings_come_out_the_same_everywhere(data_dir, tmp_path, cluster, no_figures):
    """The first 15 s of each of the ten EDF runs."""
    files = sorted((data_dir / "mne_data").rglob("*.edf"))
    assert len(files) == 10
    root = tmp_path / "study"
    for file in files:
        edf = edfio.read_edf(file)
        edf.slice_between_seconds(0, 15)
        edf.write(tmp_path / file.name)
        raw = mne.io.read_raw(tmp_path / file.name, verbose="error")
        write_recording(raw, root, file.stem[1:4], task="motor", run=file.stem[5:])
    ways = {
        "serial": [],
        "joblib": ["--n-jobs", "2"],
        "dask": ["--scheduler", cluster.scheduler_address],
    }
    with Client(cluster, set_as_default=False) as client:
        client.run(draw_no_figures)
    with joblib.parallel_config("loky", initializer=draw_no_figures):
        for way, flags in ways.items():
            assert main(["bids", str(root), "--out", str(tmp_path / way), *flags]) == 0
    serial = contents(tmp_path / "serial")
    assert sum(name.endswith("_eeg.eeg") for name in serial) == 10
    assert sum(name.endswith("_report.html") for name in serial) == 10
    assert contents(tmp_path / "joblib") == serial
    assert contents(tmp_path / "dask") == serial
    blinks = {
        (row["subject"], row["run"]): int(row["n_blinks"])
        for row in read_tsv(tmp_path / "dask/recordings.tsv")
    }
    assert blinks["009", "03"] > 10 * blinks["004", "02"]  # without pause; eyes closed


@pytest.mark.parametrize("way", ["joblib", "dask"])
def test_a_job_that_ends_its_process_fails_alone(way, cluster):
    jobs = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3), partial(abs, -4)]
    if way == "joblib":
        results = dict(workers.run_with_joblib(jobs, 2))
    else:
        with Client(cluster, set_as_default=False) as client:
            results = dict(workers.run_with_dask(jobs, client))
    assert "died" in str(results.pop(1))
    assert results == {0: 1, 2: 3, 3: 4}
