import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from helpers import CHANNELS, simulated, with_data
from scipy.signal import welch

import mne_ocular as mo
from mne_ocular._assess.figures.maps import plot_maps

PLOTS = [mo.plot_traces, mo.plot_blink_average, mo.plot_removed, mo.plot_spectra, mo.plot_timeline]


def plotted(plot, clean=None, **options):
    dirty, truth = simulated(saccade_rate=0)
    clean = truth if clean is None else clean(dirty)
    return plot(dirty, clean, events=truth.annotations, show=False, **options), dirty, truth


def labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_traces_differ_by_what_was_removed_in_microvolts():
    figure, dirty, truth = plotted(mo.plot_traces, picks=["Fp1"], start=4, duration=8)
    before, after = figure.axes[0].lines
    np.testing.assert_allclose(before.get_xdata(), dirty.times[512:1536])
    removed = 1e6 * (dirty.get_data("Fp1") - truth.get_data("Fp1"))[0, 512:1536]
    assert removed.max() > 100
    np.testing.assert_allclose(before.get_ydata() - after.get_ydata(), removed, atol=1)


def test_positions_in_millimetres_give_the_map_of_those_in_metres():
    info = simulated(eog=False)[0].pick("eeg").info
    other = info.copy()
    for channel in other["chs"]:
        channel["loc"][:3] *= 1000
    maps = {"blink": np.arange(len(info.ch_names), dtype=float)}
    metres, millimetres = (plot_maps(maps, k, show=False).axes[0].images[0] for k in (info, other))
    assert millimetres.get_extent() == pytest.approx(metres.get_extent(), abs=0.04)


def test_of_many_channels_the_traces_run_from_the_eyes_to_the_back():
    dirty, truth = mo.simulate_recording(duration=20, saccade_rate=0)
    ax = mo.plot_traces(dirty, truth, events=truth.annotations, show=False).axes[0]
    assert len(labels(ax)) == 8 and labels(ax)[0] in ("Fp1", "Fp2")
    assert labels(ax)[-1][0] in "TPO"
    first, last = ax.get_xlim()
    assert np.sum((truth.annotations.onset > first) & (truth.annotations.onset < last)) >= 2


def test_a_long_stretch_is_thinned_but_keeps_its_peaks():
    figure, dirty, truth = plotted(mo.plot_traces, picks=["Fp1"], duration=1000)
    line = figure.axes[0].lines[0].get_ydata()
    assert len(line) < dirty.n_times
    assert line.max() == pytest.approx(1e6 * dirty.get_data("Fp1").max(), rel=0.1)


def test_the_average_blink_peaks_at_zero_with_the_blinks_mean_size():
    figure, dirty, truth = plotted(mo.plot_blink_average, picks=["Fp1"])
    times, before = figure.axes[0].lines[1].get_data()
    eyes = 1e6 * (dirty.get_data("Fp1") - truth.get_data("Fp1"))[0]
    peaks = [eyes[k : k + 30].max() for k in dirty.time_as_index(truth.annotations.onset)]
    assert abs(times[before.argmax()]) < 0.02
    assert before.max() == pytest.approx(np.mean(peaks), rel=0.1)
    assert np.abs(figure.axes[1].lines[1].get_ydata()).max() < 15


def test_spectra_agree_with_welch():
    figure, dirty, _ = plotted(mo.plot_spectra, lambda raw: with_data(raw, raw.get_data() / 10))
    before, after = figure.axes[0].lines
    power = welch(1e6 * dirty.get_data("eeg"), 128, nperseg=256)[1].mean(axis=0)
    np.testing.assert_allclose(before.get_ydata()[2:], 10 * np.log10(power[3:-1]), atol=0.1)
    np.testing.assert_allclose(before.get_ydata() - after.get_ydata(), 20)


def test_the_time_line_marks_each_blink():
    figure, _, truth = plotted(mo.plot_timeline)
    bars = [path.vertices[:4, 0].mean() for path in figure.axes[0].collections[0].get_paths()]
    middles = truth.annotations.onset + truth.annotations.duration / 2
    np.testing.assert_allclose(bars, middles, atol=1 / 128)
    assert labels(figure.axes[0]) == ["Blinks (14)", "Saccades (0)"]


def test_what_was_removed_is_frontal_also_with_names_alone():
    dirty, truth = (raw.set_montage(None) for raw in simulated())
    figure = mo.plot_removed(dirty, truth, events=truth.annotations, show=False)
    image = figure.axes[0].images[0].get_array().filled(np.nan)
    assert np.nanmean(image[-20:]) > 3 * np.nanmean(image[:20]) > 0


def test_patterns_are_maps_or_bars():
    info = simulated()[0].pick("eeg").info
    pattern = np.linspace(-2, 1, len(CHANNELS))
    figure = plot_maps({f"${k}_$": pattern for k in range(5)}, info, show=False)
    figure.canvas.draw()
    assert sum(len(ax.images) for ax in figure.axes) == 5
    figure = plot_maps({"blink": pattern}, mne.create_info(10, 100.0, "eeg"), show=False)
    np.testing.assert_allclose([bar.get_height() for bar in figure.axes[0].patches], pattern / 2)


def test_maps_do_without_neuromag_names_unpaired_gradiometers_and_twin_electrodes():
    meg = mne.channels.read_meg_canonical_info("neuromag")
    meg = mne.pick_info(meg, np.arange(1, 306))
    mne.rename_channels(meg, lambda name: name[::-1])
    eeg = mne.create_info([*CHANNELS, "T3", "T7", "mystery"], 100.0, "eeg")
    for info, count in ((meg, 2), (eeg, 1)):
        figure = plot_maps({"blink": np.ones(info["nchan"])}, info, show=False)
        assert sum(len(ax.images) for ax in figure.axes) == count


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("kind", ["short epochs", "holes", "all bad"])
def test_awkward_data_are_drawn(plot, kind):
    raw = simulated(["Fp1"], eog=False)[0].crop(0, 10).rename_channels({"Fp1": "$^$"})
    if kind == "short epochs":
        raw = mne.make_fixed_length_epochs(raw, 0.1, preload=True)
    elif kind == "holes":
        raw[0, 100:400] = np.nan
    else:
        raw.set_annotations(mne.Annotations(0, 10, "BAD_all"))
    figure = plot(raw, raw.copy().apply_function(lambda x: 0 * x, "eeg"), show=False)
    figure.canvas.draw()
    assert any(ax.has_data() or ax.texts for ax in figure.axes)


@pytest.mark.parametrize("options", [{"start": 41}, {"start": -1}, {"duration": 0}])
def test_a_window_outside_the_data_is_refused(options):
    with pytest.raises(ValueError, match="outside the data|above 0"):
        plotted(mo.plot_traces, **options)
    assert not plt.get_fignums()


def test_blinks_and_saccades_differ_without_colour():
    dirty, truth = simulated()
    ax = mo.plot_traces(dirty, truth, duration=40, events=truth.annotations, show=False).axes[0]
    hatches = {each.get_label(): each.get_hatch() for each in ax.collections}
    assert hatches["Saccade"] and not hatches["Blink"]
