"""The examples in the docstrings and in the manual run as they are printed."""

import doctest
import inspect
import re
from pathlib import Path
from textwrap import dedent

import mne
import numpy as np
import pytest

import mne_ocular as mo

# The examples of these also log no warning.
SILENT = {"evaluate", "Quality", "compare", "Comparison", "add_to_report"}
SILENT |= {"plot_traces", "plot_blink_average", "plot_removed", "plot_spectra", "plot_timeline"}


@pytest.fixture(autouse=True)
def _quiet_and_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mne.use_log_level("error"):  # MNE logs to stdout, which doctest compares
        yield


def parsed(documented, name):
    return doctest.DocTestParser().get_doctest(inspect.getdoc(documented) or "", {}, name, None, 0)


@pytest.mark.parametrize("name", sorted(set(mo.__all__) - {"METHODS"}))
def test_each_public_function_and_class_has_an_example_that_runs(name):
    public = getattr(mo, name)
    assert "\nExamples\n--------\n" in inspect.getdoc(public)
    runner = doctest.DocTestRunner()
    with mne.use_log_level("warning" if name in SILENT else "error"):
        failed, tried = runner.run(parsed(public, name))[:2]
    assert tried and not failed
    members = vars(public) if inspect.isclass(public) else {}
    for member in (each for each in members if not each.startswith("_")):
        assert not runner.run(parsed(members[member], f"{name}.{member}")).failed


def test_coming_from_ica_runs_up_to_the_sources():
    page = (Path(__file__).parents[1] / "docs" / "from_ica.rst").read_text("utf-8")
    page = page.partition("\nMNE-BIDS-Pipeline\n")[0]
    names = {}
    for block in re.findall(r"code-block:: python\n((?:\n|   .*\n)+)", page):
        if "autoreject" not in block:  # not a dependency
            exec(dedent(block), names)
    assert np.isfinite(names["stc"].data).all()
    # The page relies on MNE to see the average reference and the removed maps in the covariance.
    model, rank = names["model"], mne.compute_rank(names["cov"], info=names["evoked"].info)
    assert rank == {"eeg": len(model.ch_names) - 1 - len(model.maps_)}
