"""Ghandeharion and Erfanian (2006)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_ocular._methods.ica.nine_measures import (
    ENOUGH_MARKS,
    MEASURES,
    count_marks,
    nine_measures,
    waveforms,
)

TABLE_I = np.array(
    [
        [2.48, 0.954596, 0.000561, 96.193, 1.6519, 2.58141, 2.5927, 3.43809, 4.1781],
        [4.39526, 0.246878, 0.462938, 25.157, 46.892, 4.72823, 4.99101, 0.92918, 0.60834],
        [7.2593, -0.01872, 0.853149, 0.8449, 85.083, 8.22433, 5.34038, 1.92107, 9.31507],
        [-0.3300, 0.144577, 0.091772, 7.9573, 4.2027, -0.4052, -0.8974, 0.05282, 0.36144],
        [0.07657, -0.04851, -0.20169, 4.98596, 20.347, 1.57805, 0.81785, 0.61608, 0.5890],
        [-0.5056, -0.04791, 0.120806, 2.16919, 5.5036, -0.5112, 0.0165, 1.84604, 0.09749],
        [0.855196, 0.046864, 0.10239, 4.27473, 9.8104, 0.49068, -0.4418, 0.453, 1.22125],
        [0.221346, -0.01392, -0.00876, 1.49735, 1.0529, -0.0305, -0.613, 3.14775, 0.0118],
    ]
)


def test_table_i_gives_the_sources_that_the_paper_reports():
    assert (np.flatnonzero(count_marks(TABLE_I) >= ENOUGH_MARKS) + 1).tolist() == [1, 2, 3]


def test_the_measures_follow_their_equations():
    rng = np.random.default_rng(0)
    sources = stats.zscore(rng.laplace(size=(4, 1023)), axis=1)
    mixing = rng.normal(size=(2, 4))
    eog = mixing @ sources
    table = dict(zip(MEASURES, nine_measures(5 * sources + 3, eog).T, strict=True))
    assert_allclose(table["kurtosis"], stats.kurtosis(sources, axis=1))
    assert_allclose([table["r_v"], table["r_h"]], np.corrcoef(eog, sources)[:2, 2:])
    strength = 100 * np.abs(mixing) / np.sqrt((mixing**2).sum(axis=1, keepdims=True))
    assert_allclose([table["c_v"], table["c_h"]], strength)
    for level in (4, 5):
        expected = stats.kurtosis(waveforms(sources[2], level), axis=1)
        assert_allclose([table[f"kurtosis_{part}{level}"][2] for part in "ad"], expected)


@pytest.mark.parametrize(("level", "part", "hertz"), [(4, 0, 5), (4, 1, 12), (5, 0, 2), (5, 1, 6)])
def test_each_waveform_holds_its_octave(level, part, hertz):
    wave = np.sin(2 * np.pi * hertz * np.arange(1024) / 256)
    found = waveforms(wave, level)
    assert found[part].var() > 0.7 * wave.var() > 3 * found[1 - part].var()


def test_without_a_horizontal_eog_its_measures_mark_nothing():
    sources = np.random.default_rng(0).laplace(size=(5, 512))
    table = nine_measures(sources, sources[:1])
    assert np.isnan(table[:, [2, 4]]).all()
    assert count_marks(table).sum() == 2 * 7
