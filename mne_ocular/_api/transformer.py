"""Cleaning as a step of a scikit-learn pipeline. This module is imported on first use."""

from collections.abc import Sequence
from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._contract import marks
from .._contract.source import Source
from .._core.log import listed
from .._core.typing import Eog, FloatArray, Picks, Rng, Verbose
from .remove import fit_ocular
from .runs import join_runs


class OcularTransformer(TransformerMixin, BaseEstimator):
    """Remove eye activity in a scikit-learn pipeline, fitting on the training epochs only.

    Put it first, before any step that scales or mixes the channels.

    Parameters
    ----------
    info : mne.Info
        The channels and sampling rate of the data.
    method : str
        A name in :data:`METHODS`.
    picks, eog, rng, n_jobs, verbose
        As in :func:`remove_ocular`. Channels that are not cleaned are passed through.
    events, protect, search
        As in :func:`remove_ocular`, with descriptions only. They need Epochs that have these
        annotations, since an array has none.
    options : dict | None
        The method's own options: see its ``remove_*`` function.

    Attributes
    ----------
    model_ : OcularModel
        The fitted model.

    See Also
    --------
    check_conditions : Test whether the classes differ in eye activity.

    Examples
    --------
    >>> import mne
    >>> import mne_ocular as mo
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.model_selection import cross_val_score
    >>> from sklearn.pipeline import make_pipeline
    >>> raw, _ = mo.simulate_recording(verbose=False)
    >>> events = mne.find_events(raw, verbose=False)
    >>> epochs = mne.Epochs(raw, events, picks="eeg", preload=True, verbose=False)
    >>> pipeline = make_pipeline(
    ...     mo.OcularTransformer(epochs.info, verbose=False),
    ...     mne.decoding.Scaler(epochs.info),
    ...     mne.decoding.Vectorizer(),
    ...     LogisticRegression(solver="liblinear"),
    ... )
    >>> cross_val_score(pipeline, epochs.get_data(), epochs.events[:, 2], cv=3).shape
    (3,)
    """

    def __init__(
        self,
        info: mne.Info,
        method: str = "auto",
        *,
        picks: Picks = None,
        eog: Eog = None,
        events: str | Sequence[str] | None = None,
        protect: str | Sequence[str] | None = None,
        search: bool = True,
        options: dict[str, Any] | None = None,
        rng: Rng = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.info, self.method, self.picks, self.eog = info, method, picks, eog
        self.events, self.protect, self.search = events, protect, search
        self.options, self.rng, self.n_jobs, self.verbose = options, rng, n_jobs, verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the method on epochs.

        Parameters
        ----------
        X : array, shape (n_epochs, n_channels, n_times) | mne.Epochs | list of mne.Epochs
            The training data, with the channels of ``info``. They are not changed.
        y : None
            Not used: the cleaning does not depend on the labels.

        Returns
        -------
        self : OcularTransformer
            The fitted transformer.
        """
        if not isinstance(self.options, dict | None):
            raise TypeError(
                f"options must be a dict of the method's options, or None, not {self.options!r}."
            )
        epochs = self._as_epochs(X)
        keywords = {"picks": self.picks, "eog": self.eog, **self._shared(X, epochs)}
        self.model_ = fit_ocular(epochs, self.method, **keywords, **(self.options or {}))
        return self

    def transform(self, X: Any) -> FloatArray:
        """Clean epochs with the fitted model.

        Parameters
        ----------
        X : array, shape (n_epochs, n_channels, n_times) | mne.Epochs | list of mne.Epochs
            The data. They are not changed. The baseline of Epochs is applied again; an array has
            none.

        Returns
        -------
        clean : ndarray, shape (n_epochs, n_channels, n_times)
            The cleaned data.
        """
        check_is_fitted(self)
        epochs = self._as_epochs(X)
        clean = self.model_.apply(epochs, **self._shared(X, epochs))
        return np.asarray(clean.get_data(copy=False))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan = True
        return tags

    def _shared(self, X: Any, epochs: mne.BaseEpochs) -> dict[str, Any]:
        """Return the keywords for these epochs. A fold may hold none of the annotated spans."""
        shared = {name: getattr(self, name) for name in ("search", "rng", "n_jobs", "verbose")}
        parts = X if isinstance(X, list | tuple) else [X]
        known = marks.known(part for part in parts if isinstance(part, mne.BaseEpochs))
        for name in ("events", "protect"):
            if (value := getattr(self, name)) is None:
                continue
            if isinstance(value, mne.Annotations):
                raise TypeError(
                    f"{name} must be descriptions here. Set the annotations on the epochs, and "
                    f"name them in {name}=."
                )
            named = marks.descriptions(value, name)
            if missing := sorted(named - known):
                raise ValueError(
                    f"{name}= names {listed(missing)}, but X has no such annotation. Pass Epochs "
                    "that have it, not an array."
                )
            present = sorted(named & set(Source(epochs).spans()[2]))
            shared[name] = present or mne.Annotations([], [], [])
        return shared

    def _as_epochs(self, X: Any) -> mne.BaseEpochs:
        if not isinstance(self.info, mne.Info):
            raise TypeError(
                f"info must be an mne.Info, not {type(self.info).__name__}. Pass epochs.info."
            )
        # scikit-learn splits Epochs into lists of single epochs.
        parts = list(X) if isinstance(X, list | tuple) else [X]
        if parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
            if any(part.ch_names != self.info.ch_names for part in parts):
                raise ValueError(
                    "The epochs have other channels than info, or another order. Make the "
                    "transformer with the info of these epochs."
                )
            if len(parts) == 1:
                return parts[0]
            joined = join_runs(parts, None).inst
            joined.baseline, joined.detrend = parts[0].baseline, parts[0].detrend
            return joined
        if isinstance(X, mne.io.BaseRaw | mne.Evoked):
            raise TypeError(
                f"X must be Epochs or an array of epochs, not {type(X).__name__}. For continuous "
                "data, use fit_ocular."
            )
        data = np.asarray(X)
        if data.ndim != 3 or data.shape[1] != self.info["nchan"] or not data.size:
            raise ValueError(
                f"X must have the shape (n_epochs, {self.info['nchan']}, n_times), with the "
                f"channels of info, not {data.shape}. Pick the same channels in both, and put "
                "OcularTransformer before Vectorizer or CSP."
            )
        return mne.EpochsArray(data, self.info, proj=False, verbose="error")
