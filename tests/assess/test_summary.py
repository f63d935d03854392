from copy import copy

import mne
import numpy as np
import pytest
from helpers import simulated

import mne_ocular as mo


@pytest.fixture(scope="module")
def quality():
    raw = simulated(duration=20)[0]
    return mo.evaluate(raw, mo.remove_regression(raw))


def varied(quality, **attributes):
    """Return a good result with other figures."""
    other = copy(quality)
    other.verdict, other.warnings = "good", []
    for name, value in attributes.items():
        old = getattr(other, name)
        setattr(other, name, old | value if isinstance(old, dict) else value)
    return other


def test_the_paragraph_has_means_ranges_and_the_method(quality):
    study = mo.summarize(varied(quality, n_blinks=n) for n in (4, 10, 17))
    assert "removed from 3 recordings with" in study.methods and "'regression'" in study.methods
    assert "blinks per recording was 10.3 (range 4 to 17)" in study.methods
    assert "(maps) removed was 2.0 (range 2 to 2)" in study.methods  # one for each EOG channel
    assert f"a mean of {quality['eeg']['blink_left_pct']:.0f}%" in study.methods
    assert "nan" not in study.methods and "lost" not in study.methods
    assert any("Gramfort" in each for each in study.references) and len(study.references) > 1
    assert study.to_data_frame().n_blinks.to_dict() == {0: 4, 1: 10, 2: 17}


def test_the_maps_that_were_removed_are_counted():
    raw = simulated(duration=20)[0]
    model = mo.fit_ocular(raw, "regression")
    model.exclude = model.exclude[:1]
    clean = model.apply(raw)
    unmarked = mne.io.RawArray(clean.get_data(), clean.info)
    qualities = [
        mo.evaluate(raw, clean),
        mo.evaluate(raw, unmarked, model=model),
        mo.evaluate(raw, unmarked),
        mo.evaluate(raw, mo.remove_wavelet(raw)),
    ]
    study = mo.summarize(qualities)
    np.testing.assert_array_equal(study.to_data_frame().n_maps, [1, 1, np.nan, np.nan])
    assert "1.0 (range 1 to 1, in 2 recordings)" in study.methods
    assert "1 recording with [method]" in study.methods and "'wavelet'" in study.methods


def test_outliers_have_their_reasons(quality):
    usual = {k: varied(quality, summary={"eyes_left_pct": 5 + k}) for k in range(6)}
    odd = {
        "left": varied(quality, summary={"eyes_left_pct": 40}),
        "slightly more": varied(quality, summary={"eyes_left_pct": 16}),
        "bad": varied(usual[2], verdict="bad"),
        "idle": varied(usual[2], cleaning={"n_maps": 0}),
        "other": varied(usual[2], cleaning={"method": "pca", "options": {}}),
    }
    study = mo.summarize(usual | odd)
    assert study.outliers == {
        "left": ["Eye activity left (%) is 40, and the median 7."],
        "bad": ["The verdict is bad."],
        "idle": ["No map was removed, unlike in most recordings."],
        "other": ["Unlike most, it was cleaned with method='pca'."],
    }
    assert list(study.to_data_frame().query("outlier").index) == list(study.outliers)


def test_only_the_worse_side_stands_out(quality):
    kept = [80, 81, 82, 79, 80, 100, 50]
    study = mo.summarize([varied(quality, summary={"response_kept_pct": k}) for k in kept])
    assert list(study.outliers) == [6]


def test_names_stay_text(quality):
    study = mo.summarize({"<b>x": varied(quality, verdict="bad", warnings=["<i>y"])})
    report = study.add_to_report(mne.Report())
    for page in ("".join(report.html), study._repr_html_()):
        assert "&lt;b&gt;x" in page and "&lt;i&gt;y" in page and "<b>x" not in page
    assert "Outlier <b>x: The verdict is bad." in repr(study)


def test_bad_input_is_named(quality):
    with pytest.raises(TypeError, match=r"pass \[quality\]"):
        mo.summarize(quality)
    with pytest.raises(TypeError, match=r"qualities\[1\] must be"):
        mo.summarize([quality, None])
    with pytest.raises(ValueError, match="empty"):
        mo.summarize([])
