"""Checks of options, and of optional packages."""

from collections.abc import Collection
from importlib import import_module
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

from .log import listed
from .typing import Rng


def check_flag(name: str, value: object) -> None:
    """Raise a TypeError unless the option is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")


def check_count(name: str, value: object, least: int) -> None:
    """Raise unless the option is None or a whole number from ``least`` up."""
    if value is None:
        return
    message = f"{name} must be None or a whole number from {least} up, not {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)


def check_n_jobs(n_jobs: object) -> None:
    """Raise a ValueError unless this is None or a count of workers, as joblib takes it."""
    if n_jobs is None:
        return
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        )


def generator(rng: Rng) -> np.random.Generator:
    """Return the generator that an ``rng`` argument asks for. None is a fixed seed."""
    try:
        return np.random.default_rng(0 if rng is None else rng)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"rng must be None, an integer from 0 up or a numpy.random.Generator, not {rng!r}."
        ) from error


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an optional extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported ({error}). "
            f'In a clone of mne_ocular, run: pip install ".[{extra}]"'
        ) from error


def check_choice(name: str, value: object, choices: Collection[Any]) -> None:
    """Raise a ValueError unless the option is one of the choices."""
    if not any(np.isscalar(value) and value == choice or value is choice for choice in choices):
        raise ValueError(f"{name}={value!r} is not known. Use one of {listed(choices, 20)}.")


def check_positive(name: str, value: object) -> None:
    """Raise unless the option is a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number above 0, not {value!r}.")
    if not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number above 0, not {value!r}.")


def workers(n_jobs: int | None) -> int:
    """Return the number of threads that an ``n_jobs`` argument asks for."""
    check_n_jobs(n_jobs)
    if n_jobs is None:
        return 1
    from joblib import effective_n_jobs

    return effective_n_jobs(int(n_jobs))


def check_probability(name: str, value: object) -> None:
    """Raise unless the option is a number between 0 and 1, and neither of them."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a probability, such as 0.8, not {value!r}.")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} must be a probability above 0 and below 1, not {value!r}.")
