"""Score the eye-map classifier on expert-labelled maps: python benchmarks/eyecatch.py MAPS.npz.

The file holds maps of the ICLabel test set (Pion-Tonachini et al., 2019) as three arrays: ``topo``
(n_maps, 32, 32), with the nose at the last row and NaN outside the head; the experts' ``probs``
(n_maps, n_classes); and the names of the ``classes``, one of which is "eye".
"""

import argparse

import mne
import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates
from sklearn.metrics import roc_auc_score

from mne_ocular._methods.ica.eyecatch import TOLERANCE, EyeCatch, coverage

# name: a montage, and the electrodes to keep of it
LAYOUTS = {
    "8": ("biosemi64", "Fp1 Fp2 F7 F8 C3 C4 O1 O2"),
    "14": ("biosemi64", "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"),
    "19": ("biosemi64", "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"),
    "32": ("biosemi32", ""),
    "64": ("biosemi64", ""),
    "128": ("biosemi128", ""),
    "256": ("biosemi256", ""),
}


def at_electrodes(images: np.ndarray, montage: str, names: str) -> tuple[mne.Info, np.ndarray]:
    """Read square images of maps at a cap's electrodes, its lowest one at their rim."""
    cap = mne.channels.make_standard_montage(montage)
    places = np.array(list(cap.get_positions()["ch_pos"].values()))
    from_top = np.arccos(places[:, 2] / np.linalg.norm(places, axis=1))
    around = np.arctan2(places[:, 1], places[:, 0])
    radius = from_top / (1.02 * from_top.max())
    pixels = (images.shape[1] - 1) / 2 * (1 + radius * [np.sin(around), np.cos(around)])
    maps = []
    for image in images:
        _, nearest = distance_transform_edt(np.isnan(image), return_indices=True)
        maps.append(map_coordinates(image[tuple(nearest)], pixels, order=1))
    kept = names.split() or cap.ch_names
    info = mne.create_info(kept, 100.0, "eeg").set_montage(cap)
    return info, np.transpose(maps)[[cap.ch_names.index(name) for name in kept]]


def best_tolerance(shortfall: np.ndarray, is_eye: np.ndarray) -> float:
    """Return the tolerance with the best balanced accuracy over all layouts."""
    tried = np.arange(0.005, 0.3, 0.005)
    called = shortfall < tried[:, None, None]
    merit = called[..., is_eye].mean(axis=(1, 2)) - called[..., ~is_eye].mean(axis=(1, 2))
    return float(np.median(tried[merit == merit.max()]))


def main() -> None:
    """Print the ROC area, and the calls made when each map is left out of the calibration."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", help="the .npz file")
    labelled = np.load(parser.parse_args().maps)
    is_eye = labelled["classes"][labelled["probs"].argmax(axis=1)] == "eye"
    rows = []
    for layout in LAYOUTS.values():
        info, maps = at_electrodes(labelled["topo"], *layout)
        classifier = EyeCatch(info)
        rows.append((1 - classifier.score(maps)) / coverage(len(classifier.rows)))
    shortfall = np.array(rows)
    others = ~np.eye(len(is_eye), dtype=bool)
    called = shortfall < [best_tolerance(shortfall[:, kept], is_eye[kept]) for kept in others]

    print("electrodes  ROC area  eyes found  others taken for eyes")
    for name, row, calls in zip(LAYOUTS, shortfall, called, strict=True):
        print(
            f"{name:>10}  {roc_auc_score(is_eye, -row):8.3f}  {calls[is_eye].sum():4} of "
            f"{is_eye.sum()}  {calls[~is_eye].sum():4} of {(~is_eye).sum()}"
        )
    print(f"Tolerance from all maps: {best_tolerance(shortfall, is_eye):.3f}; in use: {TOLERANCE}")


if __name__ == "__main__":
    main()
