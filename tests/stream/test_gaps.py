import numpy as np
import pytest

from mne_ocular._stream.gaps import Gaps

SFREQ = 250


def stamps_without(lost, seconds=30, sfreq=SFREQ):
    return np.delete(1e5 + np.arange(seconds * SFREQ) / sfreq, lost)


def judged(stamps, n_chunks=500):
    said = []
    gaps = Gaps(SFREQ, said.append)
    for chunk in np.array_split(stamps, n_chunks):
        gaps.add(chunk)
    gaps.finish()
    return gaps.n_samples, gaps.n_gaps, said


def in_packets(stamps, jitter):
    """Return the stamps of a sender that dates each packet of 10 by when it arrived."""
    delays = np.random.default_rng(0).uniform(0, jitter, len(stamps) // 10 + 1)
    return stamps + np.repeat(delays, 10)[: len(stamps)]


@pytest.mark.parametrize("n_lost", [1, 2, 12, 2000])
@pytest.mark.parametrize("n_chunks", [1, 37, 5000])
def test_a_gap_of_any_length_is_reported_with_its_size_and_time(n_lost, n_chunks):
    n_samples, n_gaps, (text,) = judged(stamps_without(1000 + np.arange(n_lost)), n_chunks)
    assert (n_samples, n_gaps) == (n_lost, 1)
    assert f"dropped {n_lost} sample" in text and f"({4 * n_lost} ms) at 4.0 s" in text


@pytest.mark.parametrize("place", [1, 249, 250, 251, 30 * SFREQ - 2])
def test_a_gap_is_counted_once_wherever_it_is(place):
    assert judged(stamps_without([place]))[:2] == (1, 1)


@pytest.mark.parametrize("sfreq", [249.9, 250, 250.1])
@pytest.mark.parametrize("jitter", [0, 0.001, 0.03])
def test_jitter_and_an_inexact_rate_are_no_gaps(sfreq, jitter):
    assert judged(in_packets(stamps_without([], 120, sfreq), jitter)) == (0, 0, [])


def test_a_lost_packet_is_found_among_packets_that_jitter():
    n_samples, n_gaps, _ = judged(in_packets(stamps_without(np.arange(3000, 3010)), 0.008))
    assert n_gaps == 1 and abs(n_samples - 10) <= 2


def test_frequent_gaps_are_all_counted_in_few_messages():
    lost = np.arange(50, 30 * SFREQ, 100)
    n_samples, n_gaps, said = judged(stamps_without(lost))
    assert n_samples == n_gaps == len(lost)
    assert len(said) <= 4 and "gaps from" in said[0]


def test_a_clock_that_is_set_back_loses_no_samples():
    stamps = stamps_without([])
    stamps[3000:] -= 50
    assert judged(stamps) == (0, 0, [])
