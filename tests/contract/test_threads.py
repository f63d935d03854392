"""Threads change no bit of the result."""

import threading

import numpy as np
import pytest
from helpers import simulated, with_data
from numpy.testing import assert_array_equal

import mne_ocular as mo
from mne_ocular._core import signal
from mne_ocular._core.threads import in_order, threads


@pytest.mark.parametrize("method", mo.METHODS)
def test_any_number_of_threads_gives_the_same(method, monkeypatch):
    monkeypatch.setattr(signal, "BLOCK", 2**10)  # many blocks, as in a long recording
    raw, _ = simulated(sfreq=256, duration=30)
    data = raw.get_data()
    data[3, 3000:3010], data[5, 5000] = np.nan, 0.1
    raw = with_data(raw, data)
    one, three = (mo.remove_ocular(raw, method, n_jobs=n).get_data() for n in (1, 3))
    assert_array_equal(one, three)
    assert not np.array_equal(one[0], data[0])


def test_the_work_leaves_the_calling_thread_and_comes_back_in_order():
    with threads(2):
        results = list(in_order(lambda k: (k, threading.get_ident()), range(100)))
    assert [k for k, _ in results] == list(range(100))
    assert threading.get_ident() not in {ident for _, ident in results}


def test_an_error_in_a_thread_reaches_the_caller():
    with threads(2), pytest.raises(ZeroDivisionError):
        list(in_order(lambda k: 1 / (k - 50), range(100)))
