from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import mne
import numpy as np
import pytest
from helpers import simulated
from lsl_helpers import DEADLINE, Reader, outlet_for, unique, wait_for
from scipy.signal import find_peaks

import mne_ocular as mo
from mne_ocular._stream.command import Cleaning, clean_stream
from mne_ocular._stream.relay import Relay
from mne_ocular._stream.source import Source

mne_lsl = pytest.importorskip("mne_lsl")

# LSL's estimate of the offset between two clocks, here one and the same, is this good under load.
CLOCK_ERROR = 0.02


@contextmanager
def relaying(name, make_cleaner):
    """Run a relay, and yield a function that waits for its next message with some words."""
    said, stop = [], Event()
    relay = Relay(Source(name, None, None, said.append), f"{name}-clean", make_cleaner, said.append)

    def hear(words):
        def heard():
            assert not running.done(), running.exception()
            return [k + 1 for k, text in enumerate(said) if words in text]

        count = wait_for(heard, repr(words))[0]
        text = said[count - 1]
        del said[:count]
        return text

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(relay.run, stop)
        try:
            yield hear
        finally:
            stop.set()
        running.result(DEADLINE)


def push(outlet, data, start):
    stamps = start + np.arange(data.shape[1]) / outlet.sfreq
    outlet.push_chunk(np.ascontiguousarray(data.T), stamps)
    return stamps


def test_a_stream_is_relayed_through_absence_stall_restart_and_change(tmp_path):
    dirty, _ = simulated()
    mo.fit_ocular(dirty).save(tmp_path / "model-ocular.h5")
    x = (dirty.get_data(tmax=24) * 1e6).astype(np.float32)
    x[-1] = np.arange(x.shape[1])
    direct = mo.OnlineCleaner(dirty.info).fit(dirty)
    latency, third = direct.latency, x.shape[1] // 3
    expected = direct.process(x.astype(float) * 1e-6)[:-1, latency:] * 1e6
    name = unique("Ann's EEG")
    neighbour = outlet_for(unique("neighbour"), dirty.info)

    with relaying(name, Cleaning(calibration=tmp_path / "model-ocular.h5").prepare()) as hear:
        assert neighbour.name in hear("No stream named")
        outlet = outlet_for(name, dirty.info, "float32")
        assert "94 ms" in hear("Publishing")
        reader = Reader(f"{name}-clean")
        described = reader.description
        assert described.get_channel_names() == dirty.ch_names
        assert described.get_channel_types() == [*["EEG"] * 10, "EOG", "EOG", "STIM"]
        assert described.get_channel_units() == ["microvolts"] * 13
        assert (described.stype, described.sfreq, described.dtype) == ("EEG", 128, np.float32)
        assert described.desc.child("acquisition").child_value("manufacturer") == "A & B <Ltd>"
        assert described.desc.child("mne_ocular").child_value("latency") == str(latency)

        stamps = [push(outlet, x[:, :third], 100)]
        hear("has stalled")
        stamps.append(push(outlet, x[:, third : 2 * third], 108))
        hear("sends samples again")
        got, _ = reader.read(2 * third - latency)
        np.testing.assert_allclose(got[:-1], expected[:, : got.shape[1]], atol=1e-2, rtol=0)
        assert np.abs(got[0] - x[0, : got.shape[1]]).max() > 50

        del outlet
        hear("Lost the stream")
        outlet = outlet_for(name, dirty.info, "float32")
        hear("What was learned is kept")
        x[:-1, 2 * third :] += 5000  # An amplifier comes back with other offsets.
        stamps.append(push(outlet, x[:, 2 * third :], 200))
        got, got_stamps = reader.read(3 * third - latency)
        # Every sample came once, in order, with its own time.
        np.testing.assert_array_equal(got[-1], x[-1, :-latency])
        np.testing.assert_allclose(got_stamps, np.hstack(stamps)[:-latency], atol=CLOCK_ERROR)
        late = np.s_[:, 2 * third + 3 * 128 :]
        np.testing.assert_allclose(got[:-1][late] - 5000, expected[late], atol=20)

        del outlet
        faster = outlet_for(name, dirty.copy().resample(256).info, "int16")
        assert "256 Hz" in hear("has changed")
        hear("Publishing")
        described = Reader(f"{faster.name}-clean").description
        assert (described.sfreq, described.dtype) == (256, np.float32)


def test_samples_pass_through_until_the_eyes_are_learned():
    dirty, _ = simulated()
    x, name = dirty.get_data(), unique()
    outlet = outlet_for(name, dirty.info, units="volts")
    with relaying(name, Cleaning(bads=["Fp2"]).prepare()) as hear:
        hear("Publishing")
        reader = Reader(f"{name}-clean")
        push(outlet, x[:, :-128], 100)
        push(outlet, x[:, -128:], 200)  # After a gap, the delayed samples are sent on.
        hear("Ready")
        reader.read(x.shape[1] - 12)
    got, _ = reader.read(x.shape[1])  # So they are at the end.
    first = mo.OnlineCleaner(dirty.info)
    first.process(x[:, : 2 * 128])
    assert not first.ready
    np.testing.assert_array_equal(got[:, : 2 * 128 - 12], x[:, : 2 * 128 - 12])
    np.testing.assert_array_equal(got[1], x[1])
    assert np.abs(got[0] - x[0]).max() > 50e-6


@pytest.mark.parametrize("method", ["auto", "spatial"])
def test_blinks_are_published_as_markers_and_dropped_samples_are_reported(method):
    dirty, truth = simulated()
    x, name = dirty.get_data(), unique()
    eyes = (x - truth.get_data())[:2].mean(axis=0)
    peaks, _ = find_peaks(eyes, prominence=50e-6, width=(0, 0.4 * 128), wlen=128)
    lost = (peaks[2] + peaks[3]) // 2
    outlet = outlet_for(name, dirty.info, units="volts")
    with relaying(name, lambda info: mo.OnlineCleaner(info, method).fit(dirty)) as hear:
        assert f"{name}-clean-blinks" in hear("Blinks are")
        reader = Reader(f"{name}-clean-blinks")
        assert (reader.description.stype, reader.description.sfreq) == ("Markers", 0)
        push(outlet, x[:, :lost], 100)
        push(outlet, x[:, lost + 3 :], 100 + (lost + 3) / 128)
        assert f"3 samples (23 ms) at {lost / 128:.1f} s" in hear("dropped")
        texts, stamps = zip(*(reader.marker() for _ in range(8)), strict=True)
    assert set(texts) == {"blink"}
    np.testing.assert_allclose(stamps, 100 + peaks[:8] / 128, atol=0.03 + CLOCK_ERROR, rtol=0)


def test_streams_that_cannot_be_cleaned_are_refused():
    lsl, info = mne_lsl.lsl, mne.create_info(["Fp1", "Cz"], 100, "eeg")
    markers = lsl.StreamOutlet(lsl.StreamInfo(unique(), "Markers", 1, 0, "string", "task"))
    with pytest.raises(ValueError, match="carries text.*EEG or MEG"):
        clean_stream(markers.name, Cleaning())

    name = unique()
    twins = [outlet_for(name, info, source_id=source_id) for source_id in ("left", "right")]
    with pytest.raises(ValueError, match="2 streams.*'left', 'right'.*--source-id"):
        clean_stream(name, Cleaning(), duration=1)
    with pytest.raises(ValueError, match="--bads names 'Oz'.*'Fp1', 'Cz'"):
        clean_stream(twins[0].name, Cleaning(bads=["Oz"]), source_id="left")


def test_a_stream_with_no_description_is_cleaned_where_the_user_says():
    lsl, said = mne_lsl.lsl, []
    bare = lsl.StreamOutlet(lsl.StreamInfo(unique(), "ExG", 3, 250, "float32", ""))
    with pytest.raises(ValueError, match="--picks, from '0', '1', '2'"):
        clean_stream(bare.name, Cleaning(), say=said.append)
    clean_stream(bare.name, Cleaning(picks=["0", "1"]), duration=0.1, say=said.append)
    assert any("does not name its channels" in text for text in said)
    assert any(text.startswith("Publishing") for text in said)


def test_an_undeclared_unit_can_be_stated(tmp_path):
    dirty, _ = simulated()
    mo.fit_ocular(dirty).save(tmp_path / "model-ocular.h5")
    make = Cleaning(calibration=tmp_path / "model-ocular.h5", unit="uV").prepare()
    x = dirty.get_data(tmax=10)
    expected = mo.OnlineCleaner(dirty.info).fit(dirty).process(x) * 1e6
    np.testing.assert_allclose(make(dirty.info).process(x * 1e6), expected, atol=1e-6)
