import pytest
from bids_studies import no_sections
from helpers import simulated

from mne_ocular._cli import main


@pytest.fixture
def bare_reports(monkeypatch):
    monkeypatch.setattr("mne_ocular._assess.report.sections.add_sections", no_sections)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, and return its status, its output and its error lines."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.out, printed.err.splitlines()

    return run


@pytest.fixture
def raw(tmp_path):
    """A simulated recording, which is also saved as s_raw.fif."""
    raw, _ = simulated(duration=20)
    raw.save(tmp_path / "s_raw.fif", fmt="double")
    return raw
