"""Working through blocks of samples in several threads, with the results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import TypeVar

from scipy import fft

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Items that go to a thread at once. A block takes a millisecond, too little to hand over singly.
_BATCH = 8
_WORKERS: ContextVar[int] = ContextVar("workers", default=1)


@contextmanager
def threads(n_workers: int) -> Iterator[None]:
    """Let `in_order` and SciPy's transforms use that many threads."""
    token = _WORKERS.set(n_workers)
    try:
        with fft.set_workers(n_workers):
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
