"""Measure how well ``auto`` and ``spatial`` clean a stream, on real recordings.

python benchmarks/online_auto.py [gain] [cold] [brain_only] [pops] [seizure] [markers]
"""

import json
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import mne
import numpy as np
from common import data_dir

import mne_ocular as mo

Raw = mne.io.BaseRaw
CALIBRATION = 60.0
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
MONTAGES = {"64": None, "19": TEN_TWENTY, "8": "Fp1 Fp2 F7 F8 C3 C4 O1 O2".split()}
CLEANERS = {
    "auto, 100 ms": {},
    "auto, 50 ms": {"delay": 0.05},
    "auto, no delay": {"delay": 0},
    "spatial": {"method": "spatial"},
}


def live(cleaner: mo.OnlineCleaner, x: np.ndarray) -> np.ndarray:
    """Return the samples as cleaned from the cleaner's start, with the delay taken out."""
    cleaner.reset()
    flush = np.full((len(x), cleaner.latency), np.nan)
    return cleaner.process(np.hstack([x, flush]))[:, cleaner.latency :]


def in_band(x: np.ndarray, sfreq: float, low: float | None) -> np.ndarray:
    """Return the signals between that frequency and 30 Hz."""
    return mne.filter.filter_data(x, sfreq, low, 30)


def mixtures(names: list[str] | None) -> Iterator[tuple[Raw, np.ndarray]]:
    """Yield one person's EEG with another's eye activity added, and the EEG alone."""
    for path in sorted((data_dir() / "known_truth").glob("*.npz")):
        with np.load(path) as case:
            every, brain = case["names"].tolist(), case["truth_tenth_microvolts"] * 1e-7
            both = np.array([brain + case["maps"] @ case["sources"], brain])
        both = both[:, [every.index(name) for name in names or every]]
        both -= both.mean(axis=1, keepdims=True) * (names is None)
        yield mne.io.RawArray(both[0], mne.create_info(names or every, 160, "eeg")), both[1]


def calibrated(raw: Raw, **options: Any) -> mo.OnlineCleaner:
    """Return a cleaner that was fitted on the first minute."""
    return mo.OnlineCleaner(raw.info, **options).fit(raw.copy().crop(0, CALIBRATION))


def gain() -> None:
    """Print the mean and the least gain after the first minute, and the change to the EEG alone."""
    for montage in ("64", "8"):
        scores, later = defaultdict(list), np.s_[:, round(160 * CALIBRATION) :]
        for raw, brain in mixtures(MONTAGES[montage]):
            x, alone = raw.get_data(), mne.io.RawArray(brain, raw.info)
            outputs = {"offline": [mo.remove_ocular(r).get_data()[later] for r in (raw, alone)]}
            for name, options in CLEANERS.items():
                cleaner = calibrated(raw, **options)
                outputs[name] = [live(cleaner, each[later]) for each in (x, brain)]
            eyes, truth = (np.sum(in_band(y[later], 160, None) ** 2) for y in (x - brain, brain))
            for name, pair in outputs.items():
                error, harm = (np.sum(in_band(y - brain[later], 160, None) ** 2) for y in pair)
                scores[name].append((10 * np.log10(eyes / error), 100 * np.sqrt(harm / truth)))
        for name, rows in scores.items():
            gains, harms = np.transpose(rows)
            print(f"{montage:>2} channels, {name:26} gain {gains.mean():.1f} dB", end=" ")
            print(f"(least {gains.min():.1f}), change {harms.mean():.0f}%", flush=True)


def marked_recordings() -> Iterator[tuple[str, Raw, dict]]:
    """Yield the recordings from other laboratories in which the clearest blinks are marked."""
    folder = data_dir() / "field"
    for name, row in json.loads((folder / "index.json").read_text()).items():
        if "blinks" in row:
            raw = mne.io.read_raw(folder / f"{name}_raw.fif.gz", preload=True)
            source = name.partition("_")[0]
            yield source if source in ("children", "muse") else "other", raw, row["blinks"]


def blink_size(raw: Raw, x: np.ndarray, marks: dict) -> float:
    """Return the size of the marked blinks' average, in the derivations that they were seen in."""
    sfreq, half = raw.info["sfreq"], round(0.25 * raw.info["sfreq"])
    weights = np.array([[each.get(n, 0) for n in raw.ch_names] for each in marks["weights"]])
    seen = in_band(weights @ (x - np.median(x, axis=1, keepdims=True)), sfreq, 1)
    average = np.mean([seen[:, at - half : at + half] for at in marks["samples"]], axis=0)
    return float(np.sqrt(average.var(axis=1).sum()))


def cold() -> None:
    """Print what is left of the average blink with no calibration, and offline."""
    left = defaultdict(list)
    for source, raw, marks in marked_recordings():
        x, cleaner = raw.get_data(), mo.OnlineCleaner(raw.info)
        outputs = live(cleaner, x), mo.remove_ocular(raw).get_data()
        sizes = np.array([blink_size(raw, y, marks) for y in (x, *outputs)])
        for group in (source, "all"):
            left[group].append(100 * sizes[1:] / sizes[0])
    for group, rows in left.items():
        medians, over = np.median(rows, axis=0).round(), (np.array(rows) > 40).sum(axis=0)
        print(f"{group:8} n={len(rows)} cold, offline: left {medians}%, over 40%: {over}")


def brain_only() -> None:
    """Print the largest change to any channel of sleep and patient EEG, with no calibration."""
    folder = data_dir() / "field"
    for name, row in json.loads((folder / "index.json").read_text()).items():
        if "brain" in row:
            raw = mne.io.read_raw(folder / f"{name}_raw.fif.gz", preload=True)
            x, sfreq = raw.get_data(), raw.info["sfreq"]
            span = slice(*(round(time * sfreq) for time in row["brain"]))
            both = live(mo.OnlineCleaner(raw.info), x) - x, x - x.mean(axis=1, keepdims=True)
            change, size = (np.linalg.norm(in_band(y, sfreq, 0.5)[:, span], axis=1) for y in both)
            print(f"{name:20} change {100 * (change / size).max():.0f}%", flush=True)


def pops() -> None:
    """Print how much of a 300 µV pop of one frontal electrode reaches any other channel."""
    time = np.arange(4 * 160) / 160
    shapes = {
        "step, decaying in 0.3 s": np.exp(-time / 0.3),
        "step, decaying in 1 s": np.exp(-time),
        "smooth, 0.5 s long": np.pad(np.hanning(80), (0, len(time) - 80)),
    }
    starts = np.arange(5, 50, 10) * 160
    for montage, names in MONTAGES.items():
        spread = defaultdict(list)
        for raw, brain in mixtures(names):
            cleaner, x = calibrated(raw), brain[:, 60 * 160 : 110 * 160]
            plain = live(cleaner, x)
            for name, shape in shapes.items():
                popped, rows = x.copy(), []
                for start, channel in zip(starts, ["Fp1", "F7", "Fp2", "F8", "Fp1"], strict=True):
                    rows.append(raw.ch_names.index(channel))
                    popped[rows[-1], start : start + len(time)] += 300e-6 * shape
                change = np.abs(live(cleaner, popped) - plain)
                for start, row in zip(starts, rows, strict=True):
                    others = np.delete(change[:, start - 80 : start + len(time)], row, axis=0)
                    spread[name].append(100 * others.max() / 300e-6)
        for name, values in spread.items():
            median, high = np.percentile(values, [50, 90])
            print(f"{montage:>2} channels, {name:24} median {median:.0f}%, 90th pct. {high:.0f}%")


def seizure() -> None:
    """Print the change to spike-and-wave, by cleaners that learned blinks before it began."""
    files = [data_dir() / "clinical" / f"EEG_{part}.txt" for part in ("background", "absence")]
    renamed = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "FP1": "Fp1", "FP2": "Fp2"}
    names = [renamed.get(name, name) for name in files[0].read_text().split()[:19]]
    before, during = (1e-6 * np.loadtxt(f, skiprows=1, usecols=range(19)).T for f in files)
    x = mne.filter.resample(np.hstack([before, during]), 5, 8)
    span = np.s_[:, before.shape[1] * 5 // 8 :]
    x = x[[[name.lower() for name in names].index(name.lower()) for name in TEN_TWENTY]]
    for method in ("auto", "spatial"):
        changes = []
        for raw, _ in mixtures(TEN_TWENTY):
            change = in_band(live(calibrated(raw, method=method), x) - x, 160, 1)
            changes.append(100 * np.linalg.norm(change[span]) / np.linalg.norm(x[span]))
        print(f"{method:8} change: median {np.median(changes):.0f}%, most {max(changes):.0f}%")


def blink_times(cleaner: mo.OnlineCleaner, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds of the blinks that would be published, and how long after they are."""
    sfreq, found = cleaner.info["sfreq"], []
    length = round(0.05 * sfreq)
    for stop in range(length, x.shape[1], length):
        cleaner.process(x[:, stop - length : stop])
        found += [(stop - ago, ago) for ago in cleaner._take_blinks()]
    times, delays = np.reshape(found, (-1, 2)).T / sfreq
    return times, delays


def markers() -> None:
    """Print how the blink markers agree with the marks of people, and with the offline search."""
    paths = [data_dir() / "labelled" / f"{name}_raw.fif.gz" for name in ("biosemi", "unnamed")]
    for path in paths + sorted((data_dir() / "mne_data").rglob("*R03.edf")):
        raw = mne.io.read_raw(path, preload=True)
        marks = raw.annotations[raw.annotations.description == "label_blink"]
        raw.set_annotations(None)
        if not len(marks):
            marks = mo.annotate_ocular(raw)
            marks = marks[["blink" in text for text in marks.description]]
        times, delays = blink_times(mo.OnlineCleaner(raw.info).fit(raw), raw.get_data())
        start = marks.onset - raw.first_time
        inside = (times[:, None] > start - 0.1) & (times[:, None] < start + marks.duration + 0.1)
        print(
            f"{path.name:20} {inside.any(axis=0).sum()} of {len(marks)} marks found, "
            f"{(~inside.any(axis=1)).sum()} of {len(times)} markers elsewhere, "
            f"median delay {np.median(delays):.2f} s"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    mne.set_log_level("ERROR")
    parts = {part.__name__: part for part in (gain, cold, brain_only, pops, seizure, markers)}
    for name in sys.argv[1:] or parts:
        parts[name]()
