"""Table I and the convergence curve of Pion-Tonachini et al. (2018), on mne.datasets.eegbci.

Every run starts cold and goes through OnlineCleaner. It prints the tables of
docs/benchmarks/rest.rst, and with --figure draws the curve.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from public_cases import SUBJECTS
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

import mne_ocular as mo

FRONT = {"reference": "average", "band": (1, 50)}
STAGES = {
    "FIR": {"asr": False, "orica": False},
    "ASR": {"orica": False},
    "ASR-ICA": {},
    "ICA": {"asr": False},
}
# Seconds left out of the SNR, in which ASR calibrates and ORICA converges.
WARM_UP = 20
PAPER_SECONDS, MATCH = 26, 0.9


def task_runs() -> Iterator[tuple[str, mne.io.BaseRaw]]:
    """Yield the 64-channel runs with open eyes, as they were recorded."""
    for subject in SUBJECTS:
        (path,) = mne.datasets.eegbci.load_data(subject, 3, update_path=False)
        raw = mne.io.read_raw_edf(path, preload=True)
        mne.datasets.eegbci.standardize(raw)
        yield Path(path).stem, raw


def eye_spans(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return masks of blinks, saccades and rest, by fixed rules on frontal channels."""
    sfreq = raw.info["sfreq"]
    fp1, fp2, f7, f8 = mne.filter.filter_data(raw.get_data(["Fp1", "Fp2", "F7", "F8"]), sfreq, 1, 8)
    lid, side = (fp1 + fp2) / 2, f7 - f8
    step = np.abs(uniform_filter1d(np.gradient(side), round(0.06 * sfreq))) * 0.06 * sfreq

    def around(trace: np.ndarray, height: float, seconds: float) -> np.ndarray:
        peaks = np.zeros(raw.n_times, bool)
        peaks[find_peaks(trace, height, distance=0.3 * sfreq)[0]] = True
        return maximum_filter1d(peaks, round(seconds * sfreq))

    height = max(60e-6, 0.5 * np.percentile(lid, 99.8))
    level = maximum_filter1d(np.abs(lid) + np.abs(side), round(sfreq))
    late = raw.times > WARM_UP
    return {
        "Blink": around(lid, height, 0.5) & late,
        "Saccade": around(step, 70e-6, 0.5) & ~around(lid, height, 1.2) & late,
        "rest": (level < np.percentile(level[late], 25)) & late,
    }


def snr_by_stage(raw: mne.io.BaseRaw, spans: dict[str, np.ndarray]) -> dict[str, list[float]]:
    """Return the variance at rest over that in each artifact, and rest's own over the FIR's."""
    found: dict[str, list[float]] = {}
    at_rest = []
    for options in STAGES.values():
        cleaner = mo.OnlineCleaner(raw.info, "rest", **FRONT, **options)
        x = np.pad(raw.get_data(), ((0, 0), (0, cleaner.latency)), "reflect")
        out = cleaner.process(x)[:, cleaner.latency :]
        at_rest.append(out[:, spans["rest"]].var(axis=1).mean())
        for name, mask in spans.items():
            if name != "rest" and mask.sum() > 2 * raw.info["sfreq"]:
                found.setdefault(name, []).append(at_rest[-1] / out[:, mask].var(axis=1).mean())
    return {**found, "Rest variance kept": list(np.divide(at_rest, at_rest[0]))}


def infomax_blink_map(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the map of the offline extended Infomax component that follows the lids best."""
    passed = raw.copy().filter(1, 50).set_eeg_reference()
    fit_params = {"ortho": False, "extended": True, "tol": 1e-3}
    ica = mne.preprocessing.ICA(30, method="picard", fit_params=fit_params, rng=0)
    ica.fit(passed, decim=2)
    lid = raw.copy().filter(1, 10).get_data(["Fp1", "Fpz", "Fp2"]).mean(axis=0)
    likeness = np.corrcoef(lid, ica.get_sources(passed).get_data())[0, 1:]
    return ica.get_components()[:, np.abs(likeness).argmax()]


def convergence(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return, every half second: time, the best removed map's match and score, and the index."""
    blink, cleaner, rows = infomax_blink_map(raw), mo.OnlineCleaner(raw.info, "rest"), []
    length, data = round(raw.info["sfreq"] / 2), raw.get_data()
    for stop in range(length, raw.n_times + 1, length):
        cleaner.process(data[:, stop - length : stop])
        match, score, removed = np.nan, np.nan, cleaner.removed_
        if removed.any():
            likeness = np.abs(np.corrcoef(blink, cleaner.maps_[:, removed].T)[0, 1:])
            match, score = likeness.max(), cleaner.scores_[removed][likeness.argmax()]
        rows.append((stop / raw.info["sfreq"], match, score, cleaner.nonstationarity_))
    return np.transpose(rows)


def draw(curves: dict[str, np.ndarray], path: Path) -> None:
    """Save the curves of all runs."""
    from matplotlib.figure import Figure

    figure = Figure((8, 5.5), layout="constrained")
    axes = figure.subplots(3, sharex=True)
    labels = "Correlation with\noffline Infomax", "Eye score", "Non-stationarity\nindex"
    for k, (ax, label) in enumerate(zip(axes, labels, strict=True), start=1):
        for curve in curves.values():
            ax.plot(curve[0], curve[k], color="#16405F", alpha=0.5, linewidth=1)
        ax.axvline(PAPER_SECONDS, color="#E8853D")
        ax.set_ylabel(label)
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_title(f"The blink component in {len(curves)} runs; the paper's 26 s in orange")
    axes[-1].set(xlabel="Time from a cold start (s)", xlim=(0, None), ylim=(0, None))
    figure.savefig(path, dpi=100)


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, help="where to save the convergence curve")
    parser.add_argument("--mobile", type=Path, help="Smarting_040319_1127.set of REST's demo data")
    args = parser.parse_args()
    mne.set_log_level("ERROR")

    table: dict[str, list[list[float]]] = {}
    curves = {}
    print(f"{'run':<10}{'first blink':>12}{'found (s)':>10}{'match':>7}{'held (%)':>9}")
    for name, raw in task_runs():
        for row, values in snr_by_stage(raw, eye_spans(raw)).items():
            table.setdefault(row, []).append(values)
        times, match, *_ = curves[name] = convergence(raw)
        found = times[match >= MATCH].min(initial=np.inf)
        lid = mne.filter.filter_data(raw.get_data(["Fp1", "Fp2"]).mean(0), raw.info["sfreq"], 1, 8)
        first = raw.times[np.argmax(lid > max(60e-6, 0.5 * np.percentile(lid, 99.8)))]
        late = np.nan_to_num(match[times >= PAPER_SECONDS])
        held = 100 * np.mean(late >= MATCH)
        print(f"{name:<10}{first:>12.1f}{found:>10.1f}{np.median(late):>7.3f}{held:>9.0f}")

    if args.mobile:
        mobile = mne.io.read_raw_eeglab(args.mobile)
        burst = (mobile.times > 32) & (mobile.times < 47)
        spans = {"Movement": burst, "rest": eye_spans(mobile)["rest"] & ~burst}
        table["Movement"] = [snr_by_stage(mobile, spans)["Movement"]]
    print(f"\n{'median SNR':<20}{'runs':>5}" + "".join(f"{stage:>9}" for stage in STAGES))
    for row, runs in table.items():
        print(f"{row:<20}{len(runs):>5}" + "".join(f"{v:>9.3g}" for v in np.median(runs, axis=0)))
    if args.figure:
        draw(curves, args.figure)


if __name__ == "__main__":
    main()
