"""``review_ocular`` in both of MNE's browsers, offscreen."""

import os
import subprocess
import sys

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
import review_user
from helpers import simulated
from numpy.testing import assert_allclose, assert_array_equal
from review_user import DELETED, DRAWN, recording

import mne_ocular as mo


@pytest.fixture
def review(monkeypatch):
    """Review with Matplotlib, where ``user`` gets the figure in place of a person."""

    def run(raw, *arguments, user=lambda fig: None, **keywords):
        def wait(show=True, block=False, **_):
            if not block:
                return
            (fig,) = (each for each in map(plt.figure, plt.get_fignums()) if hasattr(each, "mne"))
            user(fig)
            plt.close("all")

        monkeypatch.setattr("mne.viz.utils.plt_show", wait)
        with mne.viz.use_browser_backend("matplotlib"):
            return mo.review_ocular(raw, *arguments, **keywords)

    return run


def check_edits(raw, marks):
    found = mo.annotate_ocular(raw)
    assert len(marks) == len(found) and "protect" in marks.description
    drawn = raw.copy().set_annotations(marks[marks.description == "protect"]).annotations
    assert_allclose(drawn.onset - raw.first_time, DRAWN[0], atol=0.1)
    assert_allclose(drawn.duration, DRAWN[1] - DRAWN[0], atol=0.1)

    cleaned = {}

    def change(tmin, tmax, **keywords):
        if (key := tuple(keywords)) not in cleaned:
            cleaned[key] = mo.remove_ocular(raw, **keywords)
        span = {"picks": "Fp1", "tmin": tmin, "tmax": tmax}
        return np.abs(cleaned[key].get_data(**span) - raw.get_data(**span)).max()

    assert change(DELETED - 0.2, DELETED + 0.2) > 1e-4 and change(9.2, 10.8) > 0
    assert change(DELETED - 0.2, DELETED + 0.2, events=marks, search=False) == 0
    assert change(20, 30, events=marks, protect=marks, search=False) > 1e-4
    assert change(9.2, 10.8, events=marks) == change(9.2, 10.8, protect=marks) == 0


@pytest.mark.parametrize("date", [None, 1e9])
def test_edits_with_matplotlib_come_back_and_steer_the_cleaning(review, date):
    raw = recording().set_meas_date(date).set_annotations(mne.Annotations(1, 1, "cue"))
    before = raw.copy()
    check_edits(raw, review(raw, user=review_user.edit_with_matplotlib))
    assert raw.annotations == before.annotations
    assert_array_equal(raw.get_data(), before.get_data())


def test_edits_with_qt_come_back_and_steer_the_cleaning(tmp_path):
    # In a process of its own, so that Qt's threads and event loop meet no other test.
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen", "_MNE_FAKE_HOME_DIR": str(tmp_path)}
    env["XDG_CONFIG_HOME"] = str(tmp_path)
    command = [sys.executable, review_user.__file__, tmp_path / "a-annot.fif"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=200)
    if "cannot open shared object file" in done.stderr:
        pytest.skip("needs Qt's system libraries, such as libEGL")
    assert done.returncode == 0, done.stderr
    check_edits(recording(), mne.read_annotations(tmp_path / "a-annot.fif"))


@pytest.mark.parametrize("method", ["auto", "wavelet"])
def test_it_shows_the_sources_and_the_channels_that_change_most(review, method):
    raw, views = simulated()[0], []
    review(raw, method, user=lambda fig: views.append(fig.mne.inst))
    (view,) = views
    assert view.ch_names[:-6] == list(mo.fit_ocular(raw, method).maps_)
    assert {"Fp1\nbefore", "Fp1\nafter", "Fp2\nbefore", "Fp2\nafter"} < set(view.ch_names)
    clean = mo.remove_ocular(raw, method)
    shown = view.get_data("Fp1\nbefore") - view.get_data("Fp1\nafter")
    assert np.corrcoef(shown, raw.get_data("Fp1") - clean.get_data("Fp1"))[0, 1] > 0.9


def test_a_review_goes_on_from_earlier_marks_and_takes_a_model(review):
    raw = recording().set_annotations(mne.Annotations(20, 2, "seizure"))
    first = review(raw, protect="seizure")
    assert first.onset[first.description == "protect"].tolist() == [20]
    again = review(raw, mo.fit_ocular(raw), events=first, search=False)
    assert_array_equal(again.description, first.description)
    assert_allclose([again.onset, again.duration], [first.onset, first.duration], atol=1e-5)


def test_a_recording_without_events_can_be_reviewed(review):
    assert not len(review(simulated()[1].set_annotations(None).pick(["C3", "C4", "Pz"])))


def test_a_browser_that_cannot_wait_gets_a_warning():
    with mne.viz.use_browser_backend("matplotlib"), mne.utils.catch_logging("warning") as log:
        mo.review_ocular(recording())
    assert "did not wait for edits" in log.getvalue()


def test_mistakes_are_named():
    raw = recording()
    with pytest.raises(TypeError, match="must be a Raw"):
        mo.review_ocular(mne.make_fixed_length_epochs(raw))
    with pytest.raises(ValueError, match="Leave them out"):
        mo.review_ocular(raw, mo.fit_ocular(raw), threshold=0.9)
