import mne
import pytest

import mne_ocular as mo


@pytest.fixture(scope="module")
def raw():
    return mo.simulate_recording(montage="biosemi16", duration=30, sfreq=100)[0]


def test_a_section_of_an_online_cleaner_can_be_tagged_and_replaced(raw):
    cleaner = mo.OnlineCleaner(raw.info, "sliding_regression")
    cleaner.process(raw.get_data())
    report = mne.Report()
    cleaner.add_to_report(report, tags="live")
    cleaner.add_to_report(report, tags="live", replace=True)
    assert (len(report), report.tags) == (1, ("live",))
    with pytest.raises(TypeError, match="title must be some text"):
        cleaner.add_to_report(report, title=None)


def test_the_report_of_an_ica_lists_mne_once(raw):
    report = mo.add_to_report(mne.Report(), raw, mo.remove_ica(raw))
    assert "".join(report.html).count("fnins.2013.00267") == 1
