"""MNE's ICA and ICLabel, as a user would run them. Their fits are cached in ``.cache``."""

from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import mne
import numpy as np
from joblib import Memory
from mne.io import BaseRaw
from mne.preprocessing import ICA

Cleaner = Callable[[BaseRaw], BaseRaw]

MOST_COMPONENTS = 20
# The correlation with an EOG from which a component is removed. MNE's default is a z-score of 3,
# which no component of ten or fewer can reach.
CORRELATION = 0.5

_memory = Memory(Path(__file__).with_name(".cache"), verbose=0)
_VERSIONS = [version(name) for name in ("mne", "mne-icalabel", "scikit-learn", "python-picard")]


@_memory.cache(ignore=["raw"])
def _decomposition(raw: BaseRaw, for_iclabel: bool, key: object) -> ICA:
    """Return a fitted ICA. ``key`` identifies the data and the versions for the cache."""
    rank = sum(mne.compute_rank(raw, tol=1e-6, tol_kind="relative").values())
    n_components = min(MOST_COMPONENTS, rank)
    if not for_iclabel:
        return ICA(n_components, max_iter=200, rng=0).fit(raw)
    from mne_icalabel import label_components

    infomax = {"ortho": False, "extended": True, "tol": 1e-3}
    ica = ICA(n_components, method="picard", fit_params=infomax, rng=0).fit(raw)
    labels = label_components(raw, ica, "iclabel")["labels"]
    ica.exclude = [k for k, label in enumerate(labels) if label == "eye blink"]
    return ica


def _fitted(raw: BaseRaw, for_iclabel: bool) -> ICA:
    return _decomposition(raw, for_iclabel, (raw.get_data(), raw.ch_names, _VERSIONS))


def _with_eog(raw: BaseRaw) -> BaseRaw:
    """Return the data with a vertical and a horizontal EOG, from frontal EEG if there is none."""
    if "eog" in raw:
        return raw
    above = raw.get_data(["Fp1", "Fp2"] if "Fp1" in raw.ch_names else ["AF7", "AF8"])
    left, right = raw.get_data(["F7", "F8"] if "F7" in raw.ch_names else ["AF7", "AF8"])
    info = mne.create_info(["VEOG", "HEOG"], raw.info["sfreq"], "eog")
    eog = mne.io.RawArray(np.array([above.mean(axis=0), left - right]), info)
    return raw.copy().add_channels([eog], force_update_info=True)


def fit_mne_ica(raw: BaseRaw) -> Cleaner:
    """Fit FastICA, and choose the components with ``find_bads_eog``."""
    ica = _fitted(raw, for_iclabel=False)
    ica.exclude, _ = ica.find_bads_eog(_with_eog(raw), threshold=CORRELATION, measure="correlation")
    return lambda data: ica.apply(data.copy())


def fit_iclabel(raw: BaseRaw) -> Cleaner:
    """Fit extended Infomax, and choose the components whose likeliest ICLabel class is the eyes."""
    ica = _fitted(raw, for_iclabel=True)
    return lambda data: ica.apply(data.copy())
