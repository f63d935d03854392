"""The example in docs/contributing.rst, installed as the page says."""

import re
import sys
from pathlib import Path
from textwrap import dedent

import pytest
from helpers import gain_db, simulated
from numpy.testing import assert_allclose

import mne_ocular as mo
from mne_ocular import _methods


@pytest.fixture
def installed(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "contributing.rst").read_text("utf-8")
    code = re.search(r"code-block:: python\n((?:\n|   .*\n)+)", page)[1]
    (tmp_path / "blink_map.py").write_text(dedent(code))
    row = re.search(r'``"(blink_map)": \("(.+?)", None\)``', page)
    monkeypatch.setattr(_methods, "__path__", [*_methods.__path__, str(tmp_path)])
    monkeypatch.setitem(_methods.TABLE, row[1], (row[2], None))
    yield
    sys.modules.pop("mne_ocular._methods.blink_map", None)


def test_the_example_cleans_and_its_model_is_saved(installed, tmp_path):
    dirty, truth = simulated(saccade_rate=0)
    clean = mo.remove_ocular(dirty, "blink_map", h_freq=10)
    assert gain_db(dirty, clean, truth) > 6
    mo.fit_ocular(dirty, "blink_map", h_freq=10).save(tmp_path / "own-ocular.h5")
    again = mo.read_ocular_model(tmp_path / "own-ocular.h5").apply(dirty)
    assert_allclose(again.get_data(), clean.get_data(), rtol=0, atol=1e-17)
