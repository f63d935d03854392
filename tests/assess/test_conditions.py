import doctest
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binom, kruskal, ttest_ind

import mne_ocular as mo
from mne_ocular._assess.conditions import person, statistics
from mne_ocular._detect import Searched

MONTAGE = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P3 Pz P4 O1 O2".split()
SFREQ, N_EPOCHS = 64, 120
ALTERNATE = np.arange(N_EPOCHS) % 2
QUICK = {"n_permutations": 200}


@cache
def recording(blink_rate, saccade_rate):
    rates = {"blink_rate": blink_rate, "saccade_rate": saccade_rate}
    return mo.simulate_recording(montage=MONTAGE, duration=N_EPOCHS, sfreq=SFREQ, **rates)


def cut(raw, labels, names=("a", "b")):
    """Return each second as an epoch, without the EOG."""
    data = raw.get_data("eeg").reshape(len(MONTAGE), N_EPOCHS, SFREQ).swapaxes(0, 1)
    events = np.c_[SFREQ * np.arange(N_EPOCHS), 0 * labels, labels + 1]
    event_id = {name: code for code, name in enumerate(names, 1)}
    info = mne.pick_info(raw.info, np.arange(len(MONTAGE)))
    return mne.EpochsArray(data, info, events, -0.25, event_id, baseline=(None, 0))


def pair(labels=ALTERNATE, names=("a", "b"), rates=(0.3, 0.2)):
    """Return epochs, and the same as a perfect cleaning would leave them."""
    return [cut(raw, labels, names) for raw in recording(*rates)]


def planted(epochs, pattern):
    """Return epochs in which those of the second condition hold a pattern from 0.2 s on."""
    step = np.outer(pattern, epochs.times >= 0.2) * (epochs.events[:, 2] == 2)[:, None, None]
    return epochs.copy().apply_function(lambda data: data + step, channel_wise=False)


def gaze_map(eog):
    """Return the simulated eyes' pattern for 12 µV in that EOG: about one degree."""
    dirty, truth = recording(0, 1)
    eyes, eogs = (dirty.get_data(k) - truth.get_data(k) for k in ("eeg", ["VEOG", "HEOG"]))
    return 12e-6 * np.linalg.lstsq(eogs.T, eyes.T)[0][["VEOG", "HEOG"].index(eog)]


def findings(check):
    tests = check.to_data_frame(tests=True)
    return {(name, row.stage) for name, row in tests[tests.ocular].iterrows()}


def test_with_no_confound_it_fires_in_about_5_percent_of_shuffles(monkeypatch):
    epochs = pair()[0]
    clean, rng, fired = mo.remove_ocular(epochs), np.random.default_rng(0), 0
    # The search for eye activity does not read the labels, so one will do.
    searched = Searched(epochs)
    monkeypatch.setattr(person, "Searched", lambda *args, **options: searched)
    for _ in range(200):
        epochs.events[:, 2] = rng.permutation(epochs.events[:, 2])
        check = mo.check_conditions(epochs, clean, n_permutations=40)
        fired += check.to_data_frame(tests=True).significant.any()
    low, high = binom.interval(0.99, 200, 0.05)
    assert low <= fired <= high


def test_planted_blinks_are_found():
    dirty, truth = (each.get_data("Fp1")[:, 0] for each in pair(rates=(0.3, 0)))
    blinks = np.ptp(dirty - truth, axis=1) > 60e-6
    labels = (np.random.default_rng(0).random(N_EPOCHS) < np.where(blinks, 0.9, 0.3)).astype(int)
    check = mo.check_conditions(*pair(labels, rates=(0.3, 0)), **QUICK)
    assert ("blink", "before") in findings(check)
    assert check.differs_before and not check.differs_after


def test_the_shares_count_the_epochs_with_an_event():
    # 12 blinks in the 60 epochs of one condition, and 3 saccades in those of the other.
    onsets = np.r_[np.arange(0, 24, 2), 1, 3, 5]
    marks = mne.Annotations(onsets + 0.1, 0.4, ["blink"] * 12 + ["saccade"] * 3)
    table = mo.check_conditions(*pair(), events=marks, **QUICK).to_data_frame()
    assert_allclose(table[["blink_pct", "saccade_pct"]], [[20, 0], [0, 5]])


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize(("eog", "source"), [("HEOG", "horizontal"), ("VEOG", "vertical")])
def test_a_gaze_shift_that_no_single_epoch_shows_is_found(eog, source, average):
    epochs, truth = pair(rates=(0.15, 0))
    shifted = planted(epochs, gaze_map(eog))
    assert np.abs(gaze_map(eog)).max() < truth.get_data().std(axis=(0, 2)).min()
    for each in (epochs, shifted, truth) if average else ():
        each.set_eeg_reference()
    assert not findings(mo.check_conditions(epochs, truth, **QUICK))
    check = mo.check_conditions(shifted, truth, **QUICK)
    assert findings(check) - {(f"{source}_derivation", "before")} == {(source, "before")}
    assert (check.to_data_frame(tests=True).query("significant").tmax > 0.2).all()
    assert mo.check_conditions(shifted, shifted, **QUICK).differs_after
    assert not findings(mo.check_conditions(shifted, truth, tmax=0.15, **QUICK))


def test_a_source_has_the_size_of_its_largest_sensor():
    epochs, truth = pair(rates=(0.3, 0.6))
    pattern = gaze_map("HEOG")
    table = mo.check_conditions(epochs, planted(epochs, pattern), tmin=0.25).to_data_frame()
    added = table.horizontal_after - table.horizontal_before
    assert_allclose(added, [0, 1e6 * np.abs(pattern).max()], rtol=0.25, atol=1e-6)


def test_the_brain_response_of_an_oddball_task_is_no_finding():
    raw, truth = recording(0.3, 0.2)
    both = [mne.Epochs(each, mne.find_events(raw), tmax=0.7) for each in (raw, truth)]
    assert not findings(mo.check_conditions(*both, **QUICK))
    assert not both[0].preload


def test_the_statistic_is_scipys():
    rng = np.random.default_rng(0)
    values, labels = rng.integers(5, size=(30, 1)).astype(float), np.arange(30) % 3
    cells = statistics.split_halves(labels)
    same = [lambda batch: np.tile(values.T, (len(batch), 1))]
    found, p_values = statistics.permute_epochs(values, same, cells, 4000, rng)
    expected = kruskal(*(values[labels == k, 0] for k in range(3)))
    assert_allclose(found, expected.statistic)
    assert_allclose(p_values, expected.pvalue, atol=0.04)


def test_a_look_that_a_spatial_filter_cancelled_and_so_left_is_found():
    shifted = planted(pair(rates=(0, 0))[0], 6 * gaze_map("HEOG"))
    data = shifted.get_data()
    wrong = gaze_map("HEOG") * np.linspace(0.5, 1.5, len(MONTAGE))
    weights = np.linalg.solve(np.cov(np.hstack(data)), wrong)
    removed = wrong[:, None] * (weights @ data)[:, None] / (weights @ wrong)
    clean = shifted.copy().apply_function(lambda x: x - removed, channel_wise=False)
    check = mo.check_conditions(shifted, clean, tmin=0.25, **QUICK)
    effect = check.effect({"F7": 1, "F8": -1})
    assert effect.after.item() > 0.9 * effect.before.item() > 30
    assert ("horizontal_derivation", "after") in findings(check) and check.differs_after


def test_real_looks_at_a_cue_are_found_with_their_direction(data_dir):
    runs = [mne.io.read_raw_edf(data_dir / "motor" / f"S008R{k}.edf") for k in ("07", "11")]
    raw = mne.concatenate_raws(runs).load_data().filter(0.1, 30)
    epochs = mne.Epochs(raw, event_id=["T1", "T2"], tmax=0.8, preload=True)
    check = mo.check_conditions(epochs, epochs, conditions=["T1", "T2"], tmin=0.1)
    # T1 is the cue on the left.
    tests = check.to_data_frame(tests=True)
    assert tests.ci_high["rightward"] < 0 and tests.ocular["horizontal_derivation"].all()


def test_what_is_left_is_compared_with_what_was_removed():
    epochs, truth = pair(rates=(0.15, 0))
    look = 10 * gaze_map("HEOG")
    check = mo.check_conditions(planted(epochs, look), planted(truth, look / 2), tmin=0.25)
    row = check.to_data_frame(tests=True).loc["topography"]
    assert row.ocular and row.correlation > 0.95
    assert_allclose(row.estimate, 1e6 * np.abs(look - look.mean()).max() / 2, rtol=0.15)


def test_noise_that_was_partly_removed_does_not_count_as_resemblance():
    rng, cells = np.random.default_rng(0), statistics.split_halves(np.arange(40) % 2)
    noise = rng.normal(size=(300, 40, 30))
    along = np.array([statistics.along_removed(cells[None], x, x)[0] for x in noise])
    differences = along[:, ::2].mean(axis=1) - along[:, 1::2].mean(axis=1)
    assert 0.4 < np.mean(differences > 0) < 0.6


def test_saccades_count_with_their_direction():
    epochs, truth = pair(rates=(0, 0))
    look = 10 * gaze_map("HEOG")
    step = np.outer(look, epochs.times >= 0.2)
    looking = planted(epochs, 2 * look).apply_function(lambda x: x - step, channel_wise=False)
    marks = mne.Annotations(np.arange(N_EPOCHS) + 0.17, 0.05, "saccade")
    tests = mo.check_conditions(looking, truth, events=marks, **QUICK).to_data_frame(tests=True)
    assert tests.p_value["saccade"] == tests.p_value["upward"] == 1
    # Everyone looks left in the first condition, and right in the second.
    assert tests.ocular["rightward"] and tests.estimate["rightward"] == -200


def test_no_finding_is_stated_with_welchs_interval():
    epochs, clean = pair()
    check = mo.check_conditions(epochs, clean, tmin=0.25, **QUICK)
    both = (1e6 * clean[k].get_data(["F7", "F8"], tmin=0.25).mean(axis=2) @ [1, -1] for k in "ab")
    low, high = ttest_ind(*both, equal_var=False).confidence_interval()
    row = check.to_data_frame(tests=True).query("stage == 'after'").loc["horizontal_derivation"]
    assert_allclose([row.ci_low, row.ci_high], [low, high], atol=1e-3)
    words = " ".join(repr(check).split())
    assert "does not rule one out" in words and f"(95% CI {low:.3g} to {high:.3g})" in words


def test_a_large_difference_is_named_even_if_it_is_not_significant():
    epochs, clean = pair()
    clean.get_data(copy=False)[0, MONTAGE.index("F7")] += 3000e-6
    check = mo.check_conditions(epochs, clean, **QUICK)
    size = abs(check.effect({"F7": 1, "F8": -1}).after.item())
    assert not check.differs_after and f"F7 − F8 still differs by {size:.0f} µV" in repr(check)


def test_the_fringe_of_a_large_brain_effect_is_not_put_down_to_the_eyes():
    motor = {"C3": 40, "F3": 20, "P3": 20, "T7": 16, "Cz": 16, "F7": 8}
    pattern = 1e-6 * np.array([motor.get(name, 0) for name in MONTAGE])
    check = mo.check_conditions(*(planted(each, pattern) for each in pair()), tmin=0.25, **QUICK)
    assert check.to_data_frame(tests=True).query("stage == 'after'").significant.any()
    assert not findings(check) and "brain activity alone" in " ".join(repr(check).split())


def test_another_reference_after_cleaning_is_named():
    epochs, clean = pair()
    assert "re-referenced" in repr(mo.check_conditions(epochs, clean.set_eeg_reference(), **QUICK))


def test_the_sme_is_mnes():
    epochs, clean = pair()
    table = mo.check_conditions(epochs, clean, tmin=0.25, tmax=0.5, **QUICK).to_data_frame()
    for column, inst in {"sme_before": epochs, "sme_after": clean}.items():
        sme = mne.stats.erp.compute_sme(inst["b"], 0.25, 0.5 + 1 / SFREQ)
        assert_allclose(table.loc["b", column], 1e6 * np.sqrt(np.mean(sme**2)))


def test_conditions_by_tag_and_by_metadata():
    epochs, clean = pair(np.arange(N_EPOCHS) % 4, ("x/a", "x/b", "y/a", "y/b"))
    epochs.metadata = pd.DataFrame({"rt": np.arange(N_EPOCHS)})
    for conditions, counts in [
        (None, [30] * 4),
        (["b", "x/a"], [60, 30]),
        (["rt < 20", "rt >= 70"], [20, 50]),
    ]:
        table = mo.check_conditions(epochs, clean, conditions=conditions, **QUICK).to_data_frame()
        assert table.n_epochs.tolist() == counts
    with pytest.raises(ValueError, match="'x' and 'a' share epochs"):
        mo.check_conditions(epochs, clean, conditions=["x", "a"])


def test_dropped_lone_and_nan_epochs_are_left_out():
    epochs, clean = pair(np.r_[2, ALTERNATE[1:]], ("a", "b", "lone"))
    epochs.get_data(copy=False)[2, 3, 10] = np.nan
    before = epochs.get_data()
    check = mo.check_conditions(epochs, clean.drop([5, 7]), **QUICK)
    table = check.to_data_frame()
    assert table.n_epochs.to_dict() == {"a": 58, "b": 58} and table.notna().all(axis=None)
    assert "'lone'" in repr(check) and "NaN: 1 epoch" in repr(check)
    assert_array_equal(epochs.get_data(), before)


def test_a_source_that_cannot_be_made_is_named():
    epochs, clean = (each.pick("Fp1") for each in pair())
    check = mo.check_conditions(epochs, clean, **QUICK)
    assert "horizontal source (eeg) was not tested" in repr(check)
    assert check.to_data_frame(tests=True).channels["vertical_derivation"].tolist() == ["Fp1"] * 2
    check.plot(show=False).canvas.draw()


def test_each_meg_type_has_its_sources():
    both = mo.simulate_recording("meg306", duration=30, sfreq=64, blink_rate=0.5)
    epochs, clean = (mne.Epochs(each, mne.find_events(both[0])) for each in both)
    check = mo.check_conditions(epochs, clean, **QUICK)
    table = check.to_data_frame()
    assert dict(zip(table.ch_type, table.unit, strict=True)) == {"mag": "fT", "grad": "fT/cm"}
    assert table.notna().all(axis=None)
    with pytest.raises(ValueError, match="units differ"):
        check.effect(dict.fromkeys(epochs.ch_names[:3], 1))
    check.plot(show=False).canvas.draw()


def test_names_stay_text(tmp_path):
    names = ("<script>x</script>", r"_$\oops$")
    check = mo.check_conditions(*pair(names=names), **QUICK)
    figure = check.plot(show=False)
    figure.canvas.draw()
    assert [text.get_text()[:1] for text in figure.legends[0].get_texts()] == ["<", "_"]
    check.add_to_report(mne.Report()).save(tmp_path / "r.html", open_browser=False)
    for page in (check._repr_html_(), (tmp_path / "r.html").read_text("utf-8")):
        assert names[0] not in page and "&lt;script&gt;x" in page


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"conditions": "a"}, TypeError, "list of texts"),
        ({"conditions": ["a"]}, ValueError, "only 'a'"),
        ({"conditions": ["a", "c"]}, ValueError, "'c' selects nothing"),
        ({"tmin": 300}, ValueError, "in seconds from -0.25"),
        ({"alpha": 5}, ValueError, "use 0.05"),
        ({"n_permutations": 10}, ValueError, "at least 20"),
    ],
)
def test_bad_options_are_named(options, error, words):
    with pytest.raises(error, match=words):
        mo.check_conditions(*pair(), **options)


def test_data_that_do_not_match_are_refused():
    epochs, clean = pair()
    with pytest.raises(TypeError, match="clean must be Epochs"):
        mo.check_conditions(epochs, clean.average())
    with pytest.raises(ValueError, match="different times"):
        mo.check_conditions(epochs, clean.copy().crop(0))
    with pytest.raises(ValueError, match="epochs lacks"):
        mo.check_conditions(epochs[:50], clean)
    with pytest.raises(ValueError, match="lacks the channels 'Cz'"):
        mo.check_conditions(epochs, clean.drop_channels("Cz"))


def test_the_example_runs():
    (example,) = doctest.DocTestFinder().find(mo.check_conditions)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed
