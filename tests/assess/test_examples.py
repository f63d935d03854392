import doctest

import matplotlib.pyplot as plt
import pytest

import mne_ocular as mo

PLOTS = ["plot_traces", "plot_blink_average", "plot_removed", "plot_spectra", "plot_timeline"]


@pytest.mark.parametrize(
    "name", ["evaluate", "Quality", "compare", "Comparison", "add_to_report", *PLOTS]
)
def test_the_example_in_the_docstring_runs(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(mo, name))
    result = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert result.attempted and not result.failed
