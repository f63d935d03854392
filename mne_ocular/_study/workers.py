"""Running the same jobs in this process, on joblib's workers or on a Dask cluster."""

import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from typing import Any, TypeAlias
from uuid import uuid4

import joblib

from .. import __version__
from .._core.log import one_line

# A job catches its own errors, and returns them.
Job: TypeAlias = Callable[[], Any]
Results: TypeAlias = Generator[tuple[int, Any], None, None]
_DIED = "The process that cleaned it died, perhaps for lack of memory. Use fewer workers."


def run_with_joblib(jobs: Sequence[Job], n_jobs: int | None) -> Results:
    """Yield each job's index and result as it ends. That of a job whose worker dies is an error."""
    n_workers = joblib.effective_n_jobs(n_jobs)
    if n_workers == 1:
        yield from ((index, job()) for index, job in enumerate(jobs))
        return
    waiting = dict(enumerate(jobs))
    while waiting:
        try:
            yield from _on_pool(waiting, list(waiting), n_workers)
        except BrokenProcessPool:
            # One death ends the whole pool. Each job that was running gets a turn alone.
            for index in list(waiting)[:n_workers]:
                try:
                    yield from _on_pool(waiting, [index], n_workers)
                except BrokenProcessPool:
                    del waiting[index]
                    yield index, RuntimeError(_DIED)


def _on_pool(waiting: dict[int, Job], indices: list[int], n_workers: int) -> Results:
    parallel = joblib.Parallel(n_workers, return_as="generator_unordered", batch_size=1)
    calls = [joblib.delayed(_numbered)(index, waiting[index]) for index in indices]
    results = parallel(calls)
    try:
        for index, result in results:
            del waiting[index]
            yield index, result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # After Ctrl-C, joblib warns of the cancelled jobs.
            results.close()


def _numbered(index: int, job: Job) -> tuple[int, Any]:
    return index, job()


def connect(scheduler: Any, stack: ExitStack) -> Any:
    """Return a Dask client. One that is made here closes with the stack."""
    from .._core.options import import_extra

    distributed = import_extra("distributed", "dask", "Running on a Dask cluster")
    if isinstance(scheduler, distributed.Client):
        return scheduler
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str) or not address:
        raise TypeError(
            "scheduler must be an address such as 'tcp://127.0.0.1:8786', a Dask client or a Dask "
            f"cluster, not {scheduler!r}."
        )
    try:
        # A client that is refused its address hangs for a minute when Python ends.
        if not address.startswith("inproc://"):
            distributed.comm.get_address_host_port(address)
    except ValueError as error:
        raise ValueError(
            f"{address!r} is no address such as 'tcp://127.0.0.1:8786' ({one_line(error)})."
        ) from error
    try:
        return stack.enter_context(distributed.Client(scheduler, set_as_default=False))
    except OSError as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {address} ({one_line(error)}). Check the address."
        ) from error


def run_with_dask(jobs: Sequence[Job], client: Any) -> Results:
    """Yield each job's index and result as it ends. That of a job whose worker dies is an error."""
    from distributed import KilledWorker

    suspects = []
    for index, result in _on_cluster(dict(enumerate(jobs)), client):
        if isinstance(result, KilledWorker):
            suspects.append(index)
        else:
            yield index, result
    # Dask blames a death on all the jobs that the worker held. Each gets a turn alone.
    for index in suspects:
        for _, result in _on_cluster({index: jobs[index]}, client):
            yield index, RuntimeError(_DIED) if isinstance(result, KilledWorker) else result


def _on_cluster(jobs: dict[int, Job], client: Any) -> Results:
    from distributed import as_completed

    run = uuid4().hex  # Dask would answer a repeated key from memory.
    futures = {
        client.submit(_on_this_version, __version__, job, key=f"mne-ocular-{run}-{index}"): index
        for index, job in jobs.items()
    }
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                result = error
            yield futures[future], result
    finally:
        if unfinished := [future for future in futures if not future.done()]:
            client.cancel(unfinished)


def _on_this_version(version: str, job: Job) -> Any:
    if version != __version__:
        raise RuntimeError(
            f"The worker has mne_ocular {__version__}. Install {version}, which started the run."
        )
    return job()
