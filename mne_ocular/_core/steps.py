"""Running a long computation a few steps at a time, as a stream needs it."""

import logging
import threading
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from .log import logger
from .progress import bars

_Result = TypeVar("_Result")


def pause() -> None:
    """End a step, if the caller runs as a `Stepped`. Otherwise do nothing.

    Whether this is reached must depend on the data alone: never call it from a function that
    is cached between runs, or inside a context that changes global state.
    """
    if isinstance(thread := threading.current_thread(), _Worker):
        thread.end_step()


class Stepped(Generic[_Result]):
    """A function that runs only inside `advance`, from one `pause` to another. It logs nothing.

    A thread holds the function's place between calls, but never runs beside its caller. A copy
    starts the function again, and repeats the steps that were done.
    """

    def __init__(self, function: Callable[[], _Result]) -> None:
        self._function = function
        self._worker: _Worker | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._function,)

    def advance(self, n_steps: int) -> bool:
        """Go on until so many steps are done in all. Return whether the function has ended."""
        if self._worker is None:
            logger.addFilter(_not_from_a_worker)
            self._worker = _Worker(self._function)
            weakref.finalize(self, self._worker.abandon).atexit = False
            self._worker.start()
        self._worker.run_to(n_steps)
        return self._worker.ended

    def result(self) -> _Result:
        """Return what the function returned, or raise what it raised."""
        assert self._worker is not None and self._worker.ended
        if self._worker.error is not None:
            raise self._worker.error
        return self._worker.value


class _Abandoned(BaseException):
    """Unwinds a function whose result nobody can ask for any more."""


class _Worker(threading.Thread):
    def __init__(self, function: Callable[[], Any]) -> None:
        super().__init__(name="mne-ocular-steps", daemon=True)
        self.ended, self._abandoned = False, False
        self.value: Any = None
        self.error: Exception | None = None
        self._function, self._done, self._allowed = function, 0, 0
        self._turn = threading.Condition()

    def run_to(self, n_steps: int) -> None:
        with self._turn:
            self._allowed = n_steps
            if self._done < n_steps:
                self._turn.notify()
                self._turn.wait_for(lambda: self.ended or self._done >= n_steps)

    def abandon(self) -> None:
        with self._turn:
            self._abandoned = True
            self._turn.notify()

    def run(self) -> None:
        with self._turn:
            try:
                self._wait()
                with bars(False):  # it is slow only because it waits between its steps
                    self.value = self._function()
            except _Abandoned:
                pass
            except Exception as error:
                self.error = error
            finally:
                self.ended = True
                self._turn.notify()

    def end_step(self) -> None:
        self._done += 1
        self._wait()

    def _wait(self) -> None:
        if self._done >= self._allowed:
            self._turn.notify()
            self._turn.wait_for(lambda: self._abandoned or self._done < self._allowed)
        if self._abandoned:
            raise _Abandoned


def _not_from_a_worker(record: logging.LogRecord) -> bool:
    return not isinstance(threading.current_thread(), _Worker)
