"""What each part of the default method earns: its scores with that part taken out.

Run as ``python benchmarks/ablation.py``. The cases and most measures are those of ``public.py``.
The network is not trained again for any row, which overstates what a part earns.
"""

import argparse
import warnings
from contextlib import ExitStack
from unittest.mock import patch

import mne
import numpy as np
import public
import public_cases as cases

import mne_ocular as mo

# For each row, the values that replace constants in mne_ocular._detect.
ROWS = {
    "Nothing": {},
    "The third round": {"search.N_ROUNDS": 2},
    "The third map": {"head_model._ROWS_FOR_THREE": np.inf},
    "The contrast in the maps": {"sums._CONTRAST": 0},
    "The plain projection": {"estimate.SUMMING": np.eye(3, 5, dtype=np.float32)},
    "Shrinkage between bands": {"covariance._COMMON": 0},
    "Shrinkage to brain dipoles": {"covariance._ANY_SOURCE": 0},
    "Shrinkage of the slow bands": {"covariance._LEAST_SCARCITY": 0},
}
# Volts. People with a smaller difference between looks to the left and right are not scored.
LEAST_GAZE = 30e-6


def gaze_effect(raw: mne.io.BaseRaw) -> float:
    """Return F7 - F8 after cues on the left, less that after cues on the right."""
    epochs = mne.Epochs(raw, event_id=["T1", "T2"], tmin=-0.2, tmax=0.8, picks=["F7", "F8"])
    left, right = (epochs[cue].average().get_data(tmin=0.3).mean(axis=1) for cue in ("T1", "T2"))
    return float((left - right) @ [1, -1])


def looking_at_cues() -> list[mne.io.BaseRaw]:
    """Return the runs in which people look at the cue, high-passed at only 0.1 Hz."""
    runs = []
    for subject in cases.SUBJECTS:
        (path,) = mne.datasets.eegbci.load_data(subject, [3], update_path=False)
        runs.append(mne.io.read_raw_edf(path, preload=True).filter(0.1, 40))
        mne.datasets.eegbci.standardize(runs[-1])
    return [raw for raw in runs if abs(gaze_effect(raw)) > LEAST_GAZE]


def main() -> None:
    """Print a row for each part."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layout", default="19 EEG", choices=cases.LAYOUTS)
    layout = parser.parse_args().layout
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    runs = looking_at_cues()
    print("Taken out", *public.COLUMNS, "Held gaze left (%)", sep="; ")
    for name, values in ROWS.items():
        with ExitStack() as stack:
            for constant, value in values.items():
                stack.enter_context(patch(f"mne_ocular._detect.{constant}", value))
            left = [abs(gaze_effect(mo.remove_ocular(raw)) / gaze_effect(raw)) for raw in runs]
            figures = [*public.score(layout, "auto"), 100 * np.mean(left)]
        print(name, *(f"{figure:.1f}" for figure in figures), sep=", ", flush=True)


if __name__ == "__main__":
    main()
