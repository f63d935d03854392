"""Whether check_conditions finds a real gaze confound, and what three cleanings leave of it.

In runs 3, 7 and 11 of PhysioNet's motor imagery set, the cue is on the left or the right of the
screen, and most people look at it. The yardstick is the difference between the cues in F7 - F8.

Usage: python benchmarks/conditions_motor.py
"""

from collections.abc import Callable

import mne
import numpy as np
from common import data_dir
from mne_icalabel import label_components

import mne_ocular as mo

SUBJECTS = (1, 2, 3, 4, 5, 7, 8, 9, 10, 11, 12, 24, 26, 79)
RUNS = ("03", "07", "11")
CUES = {"left": 1, "right": 2}
WINDOW = {"tmin": 0.3, "tmax": 0.8}
# Microvolts in F7 - F8: a person who differs by more must be flagged.
LARGE = 30
# Enough for the eyes' components to separate, and few enough for a fit in seconds.
N_COMPONENTS = 20


def recording(subject: int) -> mne.io.BaseRaw:
    """Return a person's runs end to end, from 0.1 to 30 Hz, with the average reference."""
    files = [file for run in RUNS for file in data_dir().rglob(f"S{subject:03}R{run}.edf")]
    raw = mne.concatenate_raws([mne.io.read_raw_edf(file, preload=True) for file in files])
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage("colin27_1005").filter(0.1, 30).set_eeg_reference()


def cut(raw: mne.io.BaseRaw) -> mne.Epochs:
    """Return the second after each cue."""
    events, _ = mne.events_from_annotations(raw, {"T1": CUES["left"], "T2": CUES["right"]})
    return mne.Epochs(raw, events, CUES, tmin=-0.2, tmax=1, preload=True)


def with_ica(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return the recording less the components of MNE's ICA that ICLabel calls eyes."""
    fast = raw.copy().filter(1, None)
    options = {"ortho": False, "extended": True, "tol": 1e-3}
    ica = mne.preprocessing.ICA(N_COMPONENTS, method="picard", rng=0, fit_params=options)
    labels = label_components(fast, ica.fit(fast, decim=4), "iclabel")["labels"]
    return ica.apply(raw.copy(), exclude=np.flatnonzero(np.array(labels) == "eye blink"))


def without_blinks(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return the recording with the main pattern of its average blink projected out."""
    blink = mne.preprocessing.create_eog_epochs(raw, "Fpz", baseline=(None, None)).average()
    return raw.copy().add_proj(mne.compute_proj_evoked(blink, n_eeg=1)).apply_proj()


CLEANINGS: dict[str, Callable[[mne.io.BaseRaw], mne.io.BaseRaw]] = {
    "auto": mo.remove_ocular,
    "ICA with ICLabel": with_ica,
    "blinks only": without_blinks,
}
DERIVATION = {"F7": 1, "F8": -1}


def each_person(name: str, epochs: list[mne.Epochs], clean: list[mne.Epochs]) -> None:
    """Print how many people differ much before and after cleaning, and how many are found."""
    checks = [mo.check_conditions(*both, **WINDOW) for both in zip(epochs, clean, strict=True)]
    for stage in ("before", "after"):
        sizes = [check.effect(DERIVATION)[stage].item() for check in checks]
        found = [getattr(check, f"differs_{stage}") for check in checks]
        large = np.flatnonzero(np.abs(sizes) > LARGE)
        print(
            f"{name}, {stage}: {sum(found)} people differ; of {len(large)} over {LARGE} µV, "
            f"{sum(found[k] for k in large)} do"
        )
        for k in (k for k in large if not found[k]):
            row = checks[k].to_data_frame(tests=True).query("stage == @stage")
            low, high = row.loc["horizontal_derivation", ["ci_low", "ci_high"]]
            warned = "F7 − F8 still differs" in " ".join(repr(checks[k]).split())
            print(f"  S{SUBJECTS[k]:03}: {sizes[k]:.0f} µV, CI {low:.0f} to {high:.0f}, {warned=}")


def whole_group(name: str, epochs: list[mne.Epochs], clean: list[mne.Epochs]) -> None:
    """Print the group's difference in F7 - F8, and the findings."""
    check = mo.check_conditions(epochs, clean, **WINDOW)
    for stage, tests in check.to_data_frame(tests=True).groupby("stage", sort=False):
        row = tests.loc["horizontal_derivation"]
        print(
            f"{name}, group {stage}: {row.estimate:.1f} µV, CI {row.ci_low:.1f} to "
            f"{row.ci_high:.1f}, p = {row.p_value:.2g}; put down to the eyes: "
            f"{tests.estimate[tests.ocular].round(1).to_dict()}",
            flush=True,
        )


def main() -> None:
    """Print the findings for each cleaning."""
    mne.set_log_level("ERROR")
    epochs, cleaned = [], {name: [] for name in CLEANINGS}
    for subject in SUBJECTS:
        raw = recording(subject)
        epochs.append(cut(raw))
        for name, cleaner in CLEANINGS.items():
            cleaned[name].append(cut(cleaner(raw)))
    for name, clean in cleaned.items():
        each_person(name, epochs, clean)
        whole_group(name, epochs, clean)


if __name__ == "__main__":
    main()
