"""MNE's ICA as plain arrays, and back."""

from typing import Any

import mne
import numpy as np

from ..._core.typing import FloatArray

_ARRAYS = (
    "pre_whitener_",
    "pca_mean_",
    "pca_components_",
    "pca_explained_variance_",
    "unmixing_matrix_",
    "mixing_matrix_",
)


def to_arrays(ica: mne.preprocessing.ICA, info: mne.Info) -> dict[str, Any]:
    """Return a copy of all that `from_arrays` needs, for an ICA of the channels in ``info``."""
    plain = {k: v for k, v in ica.fit_params.items() if isinstance(v, bool | int | float | str)}
    return {
        **{name: np.array(getattr(ica, name)) for name in _ARRAYS},
        "ch_names": list(info.ch_names),
        "ch_types": list(info.get_channel_types()),
        "locations": np.array([ch["loc"] for ch in info["chs"]]),
        "method": ica.method,
        "fit_params": plain,
        "n_samples_": int(getattr(ica, "n_samples_", None) or 0),
        "n_iter_": int(getattr(ica, "n_iter_", None) or 0),
    }


def from_arrays(arrays: dict[str, Any], info: mne.Info) -> mne.preprocessing.ICA:
    """Return the ICA that `to_arrays` took apart. ``info`` may lack some of its channels."""
    ica = _blank(len(arrays["unmixing_matrix_"]), _info_of(arrays, info))
    for name in _ARRAYS:
        setattr(ica, name, arrays[name].copy())
    ica.method, ica.fit_params = arrays["method"], dict(arrays["fit_params"])
    ica.max_iter = ica.fit_params.get("max_iter", ica.max_iter)
    ica.n_samples_, ica.n_iter_ = arrays["n_samples_"], arrays["n_iter_"]
    if ica.pre_whitener_.shape[1] > 1:
        colouring = _colouring(ica)
        ica.noise_cov = mne.Covariance(colouring @ colouring.T, ica.ch_names, [], [], 0)
    return ica


def with_maps(maps: FloatArray, info: mne.Info) -> mne.preprocessing.ICA:
    """Return an ICA whose components have these linearly independent maps."""
    ica = _blank(maps.shape[1], info)
    basis, ica.mixing_matrix_ = np.linalg.qr(maps)
    ica.unmixing_matrix_, ica.pca_components_ = np.linalg.pinv(ica.mixing_matrix_), basis.T
    ica.pre_whitener_, ica.pca_mean_ = np.ones((len(maps), 1)), np.zeros(len(maps))
    return ica


def matrices(ica: mne.preprocessing.ICA) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return an ICA's filters, the sources' levels, the maps, and the covariance it was fitted to.

    All are in the data's units: ``sources = filters @ data - levels``.
    """
    # MNE's own transform knows of the projectors and the whitener.
    colouring = _colouring(ica)
    size = np.linalg.norm(colouring, axis=1)
    size[size == 0] = 1
    probe = mne.io.RawArray(np.c_[np.zeros(len(size)), np.diag(size)], ica.info, verbose="error")
    with mne.use_log_level("error"):
        answer = ica.get_sources(probe).get_data()
    modes = colouring @ ica.pca_components_.T
    return (
        (answer[:, 1:] - answer[:, :1]) / size,
        -answer[:, 0],
        colouring @ ica.get_components(),
        modes * ica.pca_explained_variance_[: modes.shape[1]] @ modes.T,
    )


def _colouring(ica: mne.preprocessing.ICA) -> FloatArray:
    """Return the matrix that undoes the pre-whitening."""
    if ica.pre_whitener_.shape[1] == 1:
        return np.diag(ica.pre_whitener_[:, 0])
    return np.linalg.pinv(ica.pre_whitener_, rcond=1e-14)


def _blank(n_components: int, info: mne.Info) -> mne.preprocessing.ICA:
    """Return an ICA whose arrays are yet to be set. Only a fit lets MNE name its components."""
    noise = np.random.default_rng(0).standard_normal((n_components, 4 * n_components))
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(noise, mne.create_info(n_components, 100.0, "eeg"))
        ica = mne.preprocessing.ICA(n_components, method="infomax", max_iter=1, rng=0).fit(raw)
    ica.info, ica.ch_names = info, info["ch_names"]
    return ica


def _info_of(arrays: dict[str, Any], info: mne.Info) -> mne.Info:
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(np.zeros((info["nchan"], 1)), info.copy())
        # The arrays already hold the projection. MNE would make it anew for just these channels.
        raw.info["projs"].clear()
        raw.info["comps"].clear()
        for name, kind, loc in zip(
            arrays["ch_names"], arrays["ch_types"], arrays["locations"], strict=True
        ):
            if name not in raw.ch_names:
                more = mne.io.RawArray([[0.0]], mne.create_info([name], info["sfreq"], kind))
                more.info["chs"][0]["loc"][:] = loc
                raw.add_channels([more], force_update_info=True)
        return raw.reorder_channels(arrays["ch_names"]).info
