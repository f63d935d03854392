"""How well a classifier tells looks to the left from looks to the right, after cleaning.

Simulated looks are added to real 64-channel EEG, at times that have nothing to do with its task.
So only the eyes tell the classes apart, and a perfect cleaning gives 50%. The peer is MNE's ICA,
with the components removed that follow the true gaze. Every cleaning is fitted on the whole run,
without the labels.

Usage: python benchmarks/decoding.py [METHOD ...]
"""

import argparse

import mne
import numpy as np
from common import data_dir
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_score

import mne_ocular as mo

SUBJECTS = (1, 2, 3, 7)
DEGREES = (2, 10)
# Seconds between looks, for which the gaze is held, and that a saccade takes.
PERIOD, HOLD, SACCADE = 1.5, 0.6, 0.04
# The simulated horizontal EOG, in volts per degree.
HEOG = 12e-6
# Enough for the eyes' components to separate, and few enough for a fit in seconds.
N_COMPONENTS = 30
# A component that correlates this well with the true gaze is removed. The best one always is.
OCULAR = 0.3


def background(subject: int) -> mne.io.BaseRaw:
    """Return a real run, with its own blinks."""
    (path,) = mne.datasets.eegbci.load_data(
        subject, [3], path=data_dir() / "mne_data", update_path=False
    )
    raw = mne.io.read_raw_edf(path, preload=True).set_annotations(None)
    mne.datasets.eegbci.standardize(raw)
    return raw.crop(0, 120)


def gaze_map(ch_names: list[str]) -> np.ndarray:
    """Return the potentials of a look one degree to the right."""
    both = mo.simulate_recording(montage=ch_names, duration=30, blink_rate=0, saccade_rate=1)
    eyes, eog = (both[0].get_data(k) - both[1].get_data(k) for k in ("eeg", ["HEOG", "VEOG"]))
    return HEOG * np.linalg.lstsq(eog.T, eyes.T)[0][0]


def looks(raw: mne.io.BaseRaw, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the events, with 1 for left and 2 for right, and the gaze, from -1 to 1."""
    rng = np.random.default_rng(seed)
    onsets = np.arange(1, raw.times[-1] - PERIOD, PERIOD)
    onsets += rng.uniform(0, 0.3, len(onsets))
    right = rng.permutation(np.arange(len(onsets)) % 2)
    lag = raw.times - onsets[:, None]
    courses = np.clip(lag / SACCADE, 0, 1) - np.clip((lag - HOLD) / SACCADE, 0, 1)
    return np.c_[raw.time_as_index(onsets), 0 * right, right + 1], (2 * right - 1) @ courses


def without_true_components(raw: mne.io.BaseRaw, gaze: np.ndarray) -> mne.io.BaseRaw:
    """Return the run less the independent components that follow the true gaze."""
    fast = raw.copy().filter(1, None)
    ica = mne.preprocessing.ICA(N_COMPONENTS, method="picard", rng=0, fit_params={"tol": 1e-4})
    sources = ica.fit(fast, decim=2).get_sources(fast).get_data()
    gaze = mne.filter.filter_data(gaze, raw.info["sfreq"], 1, None)
    match = np.abs(np.corrcoef(gaze, sources)[0, 1:])
    return ica.apply(raw.copy(), exclude=np.flatnonzero(match >= min(OCULAR, match.max())))


def accuracy(raw: mne.io.BaseRaw, events: np.ndarray) -> float:
    """Return the cross-validated percentage correct, from each channel's mean during the look."""
    epochs = mne.Epochs(raw, events, tmin=-0.2, tmax=HOLD, preload=True)
    features = 1e6 * epochs.get_data(tmin=SACCADE).mean(axis=2)
    classifier = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    folds = StratifiedKFold(10, shuffle=True, random_state=0)
    return 100 * cross_val_score(classifier, features, epochs.events[:, 2], cv=folds).mean()


def main() -> None:
    """Print the accuracies for each size of look."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", metavar="METHOD", help="by default, auto")
    methods = parser.parse_args().methods or ["auto"]
    if unknown := sorted(set(methods) - set(mo.METHODS)):
        parser.error(f"{', '.join(unknown)}: not known. Use any of {', '.join(mo.METHODS)}.")
    mne.set_log_level("ERROR")
    runs = {subject: background(subject) for subject in SUBJECTS}
    pattern = gaze_map(runs[SUBJECTS[0]].ch_names)
    for degrees in DEGREES:
        scores: dict[str, list[float]] = {}
        for subject, run in runs.items():
            events, gaze = looks(run, subject)
            raw = mne.io.RawArray(run.get_data() + degrees * np.outer(pattern, gaze), run.info)
            versions = {"no looks added": run, "before": raw}
            versions["MNE's ICA"] = without_true_components(raw, gaze)
            versions |= {method: mo.remove_ocular(raw, method) for method in methods}
            for label, version in versions.items():
                scores.setdefault(label, []).append(accuracy(version, events))
        print(f"Looks of {degrees} degrees: % correct, mean and subjects {SUBJECTS}")
        for label, values in scores.items():
            each = " ".join(f"{value:3.0f}" for value in values)
            print(f"  {label:<18} {np.mean(values):5.1f}   {each}")


if __name__ == "__main__":
    main()
