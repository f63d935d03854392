"""``protect`` and ``search`` in a study."""

import json

import mne
import numpy as np
import pytest
from bids_studies import read_recording, write_recording
from helpers import simulated

import mne_ocular as mo
from mne_ocular._cli import main

pytestmark = pytest.mark.usefixtures("bare_reports")


@pytest.fixture
def root(tmp_path):
    """Two recordings with one marked blink, at 6 s. The first has a seizure from 3 to 5.5 s."""
    raw = simulated()[0].crop(0, 30)
    marks = mne.Annotations([3, 6.1], [2.5, 0.5], ["seizure", "blink"])
    for subject, own in [("01", marks), ("02", marks[1:])]:
        write_recording(raw.set_annotations(own), tmp_path, subject)
    return tmp_path


def cleaned_at(root, *times):
    """Return, for each recording, whether Fp1 changed by more than rounding at these times."""
    found = []
    for source in sorted(root.glob("sub-*/eeg/*.vhdr")):
        (result,) = root.glob(f"derivatives/*/{source.parts[-3]}/eeg/*.vhdr")
        before, after = map(read_recording, (source, result))
        change = np.abs(after.get_data("Fp1") - before.get_data("Fp1"))[0]
        found.append((change[before.time_as_index(times)] > 1e-9).tolist())
    return found


def sidecar(root, subject):
    (path,) = root.glob(f"derivatives/*/sub-{subject}/eeg/*_eeg.json")
    return path, json.loads(path.read_text())


def test_only_the_recordings_that_have_the_span_are_protected(root):
    assert main(["bids", str(root), "--protect", "seizure"]) == 0
    assert cleaned_at(root, 4.7, 6.25) == [[False, True], [True, True]]
    notes = [" ".join(sidecar(root, each)[1]["OcularRemoval"]["Notes"]) for each in ("01", "02")]
    assert ["no such span was protected" in text for text in notes] == [False, True]
    table = mo.clean_bids(root, protect="seizure")
    assert table["reused"].all() and all("protect=['seizure']" in s for s in table["settings"])
    assert not mo.clean_bids(root)["reused"].any()


def test_without_search_only_the_marked_blink_goes(root):
    assert main(["bids", str(root), "--events", "blink", "--no-search"]) == 0
    assert cleaned_at(root, 4.7, 6.25) == [[False, True]] * 2
    assert not mo.clean_bids(root, events="blink")["reused"].any()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"protect": "siezure"}, "trial_type 'siezure'.*'blink', 'seizure'"),
        ({"protect": mne.Annotations(1, 1, "x")}, "every recording"),
        ({"search": False}, "events="),
    ],
)
def test_mistakes_are_refused_before_any_work(root, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mo.clean_bids(root, **keywords)
    assert not (root / "derivatives").exists()


def test_a_record_from_before_these_keywords_stands_for_their_defaults(root):
    mo.clean_bids(root, subjects="01")
    path, content = sidecar(root, "01")
    record = content["OcularRemoval"]
    del record["Protect"], record["Search"], record["Options"]["threshold"]
    path.write_text(json.dumps(content))
    assert mo.clean_bids(root, subjects="01")["reused"].all()
    assert not mo.clean_bids(root, subjects="01", threshold=0.9)["reused"].any()
