import pandas as pd
from bids_studies import write_recording
from helpers import simulated

import mne_ocular as mo


def test_the_page_and_the_table_put_a_bad_verdict_first(tmp_path, no_figures):
    write_recording(simulated(duration=20, blink_rate=0, saccade_rate=0)[0], tmp_path, "01")
    write_recording(simulated(duration=20)[0], tmp_path, "02")
    result = mo.clean_bids(tmp_path, method="asr", cutoff=1000)
    assert result[["subject", "verdict"]].to_numpy().tolist() == [["02", "bad"], ["01", "good"]]
    out = tmp_path / "derivatives" / "mne-ocular"
    table = pd.read_csv(out / "recordings.tsv", sep="\t")
    assert table["eyes_left_pct"][0] > 90 and table["brain_lost_pct"][0] < 5
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "1 bad, 0 check, 1 good" in page
    assert page.index("\N{NO-BREAK SPACE}bad<") < page.index("\N{NO-BREAK SPACE}good<")
    assert table["outlier"].fillna("").tolist() == ["The verdict is bad.", ""]
    assert "removed from 2 recordings with" in page and "cutoff=1000" in page
    assert f"blinks per recording was {table['n_blinks'].mean():.1f} (range 0 to" in page
