import re

import mne
import numpy as np
import pytest
from helpers import CHANNELS
from numpy.testing import assert_allclose
from scipy import stats

import mne_ocular as mo
from mne_ocular._assess.conditions import statistics

# Microvolts: a look to the left, and a response over the left motor cortex.
LOOK = np.array([20, -20, 30, -30, 0, 8, -8, 0, 1, -1])
MOTOR = np.array([1, 0, 2, 0, 2, 10, 0, 3, 1, 0])
HAND = {"C3": 1, "C4": -1}
OPTIONS = {"tmin": 0.2, "tmax": 0.5, "events": "blink"}


def person(seed, look=0.0, brain=0.0, left=0.0, sfreq=40, codes=(1, 2)):
    """Return epochs of noise with these effects in "a", and the same with a share of the look."""
    rng = np.random.default_rng(seed)
    n_epochs = 20 + seed % 7
    is_a = rng.permutation(np.arange(n_epochs) % 2 == 0)
    noise = rng.normal(0, 5, (n_epochs, len(CHANNELS), sfreq))
    events = np.c_[sfreq * np.arange(n_epochs), 0 * is_a, np.where(is_a, *codes)]
    event_id = dict(sorted(zip("ab", codes, strict=True), key=lambda item: item[1]))
    info, both = mne.create_info(list(CHANNELS), sfreq, "eeg"), []
    for share in (1, left):
        effect = np.outer(is_a, share * look * LOOK + brain * MOTOR)[..., None]
        both.append(mne.EpochsArray(1e-6 * (noise + effect), info, events, 0, event_id))
    both[0].set_annotations(mne.Annotations([0.3], [0.2], ["blink"]))
    return both


def group(n=8, look=0.0, **options):
    sizes = np.linspace(0.5, 1.5, n)
    people = [person(k, look * size, **options) for k, size in enumerate(sizes)]
    return [list(each) for each in zip(*people, strict=True)]


def contrast(epochs, first, second):
    wave = mne.combine_evoked([epochs[name].average() for name in "ab"], [1, -1]).crop(0.2, 0.5)
    return 1e6 * wave.get_data([first, second]).mean(axis=1) @ [1, -1]


@pytest.fixture(scope="module")
def confounded():
    epochs, clean = group(look=1, brain=1, left=0.25)
    return epochs, clean, mo.check_conditions(epochs, clean, **OPTIONS)


def test_a_confound_and_what_is_left_of_it_are_found(confounded):
    _, clean, check = confounded
    assert check.differs_before and check.differs_after
    row = check.to_data_frame(tests=True).query("stage == 'after'").loc["horizontal_derivation"]
    values = [contrast(each, "F7", "F8") for each in clean]
    expected = np.mean(values), *stats.ttest_1samp(values, 0).confidence_interval()
    assert_allclose([row.estimate, row.ci_low, row.ci_high], expected, rtol=1e-3)
    assert (row.tmin, row.tmax) == (0.2, 0.5) and 2 / 2**8 <= row.p_value <= 0.05


@pytest.mark.parametrize("look", [0, 1])
def test_a_brain_effect_is_not_blamed_on_the_eyes(look):
    check = mo.check_conditions(*group(look=look, brain=2), **OPTIONS)
    assert (check.differs_before, check.differs_after) == (bool(look), False)


def test_people_who_look_in_opposite_directions_show_in_the_topography():
    people = [person(k, look=(-1) ** k, left=0.3) for k in range(8)]
    check = mo.check_conditions(*map(list, zip(*people, strict=True)), **OPTIONS)
    assert list(check.to_data_frame(tests=True).query("ocular").index) == ["topography"]


def test_the_sign_test_keeps_its_level_on_skewed_sizes():
    rng = np.random.default_rng(0)
    draws = rng.normal(size=(400, 10, 6)) * rng.lognormal(size=(400, 10, 1))
    fired = sum(statistics.permute_people(x, 200, rng)[1].min() <= 0.05 for x in draws)
    low, high = stats.binom.interval(0.99, 400, 0.05)
    assert low <= fired <= high


def test_columns_that_never_vary_get_the_exact_p():
    columns = np.c_[np.zeros(6), np.full(6, 100 / 3)]
    assert_allclose(statistics.permute_people(columns, 99, None)[1], [1, 2 / 2**6])


def test_the_effect_is_that_of_mnes_averages(confounded):
    epochs, clean, check = confounded
    table = check.effect(HAND)
    assert list(table) == ["before", "after", "removed"] and table.attrs["unit"] == "µV"
    assert_allclose(table.before, [contrast(each, "C3", "C4") for each in epochs])
    assert_allclose(table.after, [contrast(each, "C3", "C4") for each in clean])
    assert_allclose(table.removed, 0.75 * 16 * np.linspace(0.5, 1.5, 8))
    line = stats.linregress(table.removed, table.after)
    assert_allclose([table.attrs["slope"], table.attrs["intercept"]], line[:2])
    # A quarter is left for three that were removed, on top of the brain's 10 µV.
    assert table.attrs["slope_ci"][0] < 1 / 3 < table.attrs["slope_ci"][1]
    assert table.attrs["intercept_ci"][0] < 10 < table.attrs["intercept_ci"][1]


def test_the_errors_of_the_line_are_the_jackknifes():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 9))
    slope, line = statistics.fit_line(x, y, np.zeros(1))
    without = [np.polyfit(np.delete(x, k), np.delete(y, k), 1) for k in range(9)]
    expected = np.linalg.norm(without - np.polyfit(x, y, 1), axis=0)
    assert_allclose([slope.error, *line.error], expected)


def test_no_line_is_fitted_if_nothing_was_removed():
    epochs, _ = group(4, look=1)
    check = mo.check_conditions(epochs, epochs, **OPTIONS)
    assert np.isnan(check.effect(HAND).attrs["slope"])
    assert "No line was fitted" in check.plot_effect(HAND, show=False).axes[1].get_title("left")
    assert "With 4 people no p-value can be below 0.12" in repr(check)


def test_people_may_differ_in_bads_rates_codes_and_channel_order():
    epochs, clean = group(look=1)
    epochs[1], clean[1] = person(1, look=1, sfreq=50, codes=(7, 3))
    epochs[2].info["bads"], clean[3].info["bads"] = ["F7"], ["C3"]
    clean[4].reorder_channels(CHANNELS[::-1])
    check = mo.check_conditions(epochs, clean, **OPTIONS)
    assert check.differs_before and not check.differs_after
    table = check.effect(HAND)
    assert list(table.index[table.after.isna()]) == [3] and (table.removed.dropna() > 7).all()
    assert "horizontal derivation: F7 − F8 in 7, Fp1 − F8 in 1" in " ".join(repr(check).split())
    assert check.to_data_frame().n_epochs.sum() == sum(map(len, epochs))
    check.plot(show=False).canvas.draw()


def test_a_person_with_much_left_is_named():
    epochs, clean = group(look=1)
    clean[5] = epochs[5]
    assert re.search(
        r"by 7\d µV in person 5\.", repr(mo.check_conditions(epochs, clean, **OPTIONS))
    )


def test_a_list_of_one_is_one_person():
    epochs, clean = person(0, look=1)
    checks = [mo.check_conditions(*given) for given in ((epochs, clean), ([epochs], [clean]))]
    assert repr(checks[0]) == repr(checks[1]) and len(checks[0].effect(HAND)) == 1
    assert "No line" in checks[0].plot_effect(HAND, show=False).axes[1].get_title("left")


def test_the_report_has_the_effect(confounded):
    page = "".join(confounded[2].add_to_report(mne.Report(), weights=HAND).html)
    assert "less &#39;b&#39; (n = 8) is" in page and "is an extrapolation" in page


@pytest.mark.parametrize(
    ("weights", "error", "words"),
    [
        ("C3", TypeError, "dict of channels"),
        ({"C3": "1"}, TypeError, "dict of channels"),
        ({}, ValueError, "not all zero"),
        ({"C3": np.nan}, ValueError, "finite"),
        ({"C5": 1}, ValueError, "'C5': not among"),
    ],
)
def test_bad_weights_are_named(confounded, weights, error, words):
    with pytest.raises(error, match=words):
        confounded[2].effect(weights)


def test_groups_that_do_not_match_are_refused():
    epochs, clean = group(2)
    for given in ((epochs, clean[:1]), (epochs, clean[0]), ([], [])):
        with pytest.raises(ValueError, match="lists of the same length"):
            mo.check_conditions(*given)
    with pytest.raises(ValueError, match="Annotations for 1"):
        mo.check_conditions(epochs, clean, events=mne.Annotations([0], [1], ["blink"]))
    with pytest.raises(TypeError, match="Person 1: clean must be Epochs"):
        mo.check_conditions(epochs, [clean[0], None])
    with pytest.raises(ValueError, match="Person 1: The window is"):
        mo.check_conditions(*([each[0], each[1].copy().crop(0.2)] for each in (epochs, clean)))
    epochs[0].events[:4, 2], epochs[0].event_id["c"] = 3, 3
    with pytest.raises(ValueError, match="Choose two"):
        mo.check_conditions(epochs, clean)


def test_lists_in_different_orders_are_named():
    epochs, clean = group(8)
    # These two have the same number of epochs, at the same times.
    clean[0], clean[7] = clean[7], clean[0]
    words = repr(mo.check_conditions(epochs, clean, **OPTIONS))
    assert re.findall(r"Person (.): clean does not resemble", words) == ["0", "7"]


@pytest.mark.parametrize("power", [0, 1])
def test_the_interval_at_no_eye_movement_holds_the_truth_in_about_95_percent(power):
    rng, held = np.random.default_rng(0), []
    for removed in rng.gamma(4, size=(1000, 12)):
        after = 3 + 0.2 * removed + removed**power * rng.normal(size=12)
        low, high = statistics.fit_line(removed, after, np.zeros(1))[1].interval(0.05)
        held.append(low[0] < 3 < high[0])
    assert 0.92 < np.mean(held) < 0.98
