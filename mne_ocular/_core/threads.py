"""Threads that change no result: ours, which work through blocks in order, and those of BLAS."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import islice
from typing import TypeVar

from scipy import fft, linalg  # noqa: F401  (threadpoolctl finds only libraries that are loaded)
from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Items that go to a thread at once. A block takes a millisecond, too little to hand over singly.
_BATCH = 8
_WORKERS: ContextVar[int] = ContextVar("workers", default=1)
# BLAS has one setting for the whole process, which only the last of overlapping calls restores.
_BLAS_LOCK = threading.Lock()
_BLAS_LIMITS = ExitStack()
_blas_users = 0


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS on one thread, so that no result depends on the number of cores.

    How BLAS splits a sum changes its last bits, and a fit can carry those to the sixth digit.
    """
    global _blas_users
    with _BLAS_LOCK:
        _BLAS_LIMITS.enter_context(_blas().limit(limits=1))
        _blas_users += 1
    try:
        yield
    finally:
        with _BLAS_LOCK:
            _blas_users -= 1
            if not _blas_users:
                _BLAS_LIMITS.close()


@contextmanager
def threads(n_workers: int) -> Iterator[None]:
    """Let `in_order` and SciPy's transforms use that many threads, and BLAS only one."""
    token = _WORKERS.set(n_workers)
    try:
        with one_blas_thread(), fft.set_workers(n_workers):
            yield
    finally:
        _WORKERS.reset(token)


def in_order(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """Yield the function's result for each item. Only a few results wait at any time."""
    n_workers, items = _WORKERS.get(), iter(items)
    if n_workers == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(n_workers) as pool:
        waiting: deque[Future[list[_Result]]] = deque()
        while batch := list(islice(items, _BATCH)):
            waiting.append(pool.submit(lambda some: [*map(function, some)], batch))
            if len(waiting) > n_workers:
                yield from waiting.popleft().result()
        for future in waiting:
            yield from future.result()
