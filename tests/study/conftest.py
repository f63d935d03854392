import shutil

import mne
import pytest
from bids_studies import no_sections, write_recording
from helpers import simulated


@pytest.fixture
def bare_reports(monkeypatch):
    monkeypatch.setattr("mne_ocular._assess.report.sections.add_sections", no_sections)


@pytest.fixture(scope="session")
def _template(tmp_path_factory):
    root = tmp_path_factory.mktemp("template")
    for seed, (subject, session, task) in enumerate(
        [("01", "a", "rest"), ("01", "b", "oddball"), ("02", "a", "oddball")]
    ):
        raw, _ = simulated(duration=20, rng=seed)
        raw.set_annotations(mne.Annotations([1, 5], [0, 0.5], ["tone, high", "BAD_move"]))
        write_recording(raw, root, subject, session=session, task=task)
    return root


@pytest.fixture
def study(_template, tmp_path):
    """A study of three simulated recordings, in a folder whose name means something to glob."""
    return shutil.copytree(_template, tmp_path / "study [1]")
