import gc
import pickle
import threading
from functools import partial

import mne
import pytest

from mne_ocular._core.log import logger
from mne_ocular._core.steps import Stepped, pause


def count(seen, n=5):
    for k in range(n):
        seen.append(k)
        pause()
    return seen


def test_it_runs_only_the_steps_that_are_asked_for():
    seen = []
    work = Stepped(partial(count, seen))
    assert not work.advance(0) and seen == []
    assert not work.advance(2) and seen == [0, 1]
    assert not work.advance(2) and seen == [0, 1]
    assert work.advance(100) and work.result() == [0, 1, 2, 3, 4]


def test_it_ends_at_the_same_step_however_it_got_there():
    one_by_one = Stepped(partial(count, []))
    ended = [one_by_one.advance(n) for n in range(8)]
    assert ended == [Stepped(partial(count, [])).advance(n) for n in range(8)]
    assert ended.index(True) == 6


def test_a_pause_does_nothing_in_a_plain_call():
    assert count([]) == [0, 1, 2, 3, 4]


def test_an_error_reaches_the_caller():
    work = Stepped(lambda: 1 / 0)
    assert work.advance(1)
    with pytest.raises(ZeroDivisionError):
        work.result()


def test_a_copy_gives_the_same_result():
    work = Stepped(partial(sorted, [2, 1]))
    work.advance(0)
    copy = pickle.loads(pickle.dumps(work))
    assert copy.advance(1) and copy.result() == [1, 2]


def test_its_messages_stay_out_of_the_log_and_others_do_not():
    with mne.utils.catch_logging() as log:
        Stepped(partial(logger.warning, "inside")).advance(1)
        logger.warning("outside")
    assert log.getvalue().split() == ["outside"]


def test_dropping_it_ends_its_thread_without_further_steps():
    before, seen = set(threading.enumerate()), []
    work = Stepped(partial(count, seen))
    work.advance(2)
    (thread,) = set(threading.enumerate()) - before
    del work
    gc.collect()
    thread.join(60)
    assert not thread.is_alive() and seen == [0, 1]
