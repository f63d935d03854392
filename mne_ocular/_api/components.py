"""Telling which components of the user's ICA are eyes."""

from typing import TYPE_CHECKING

import mne
import numpy as np

from .._contract.channels import SENSOR_TYPES
from .._contract.source import check_instance
from .._core.log import log_level, logger
from .._core.names import named_like_eog
from .._core.typing import Eog, FloatArray, Instance, Marks, Verbose
from .._detect import Searched
from .._methods.ica.evidence import Evidence
from .._methods.ica.excerpt import Excerpt
from .._methods.ica.selectors import SELECTORS, check_data, check_options, data_frame, reads_eog
from .._methods.ica.unmixing import Unmixing, check_ica, check_match

if TYPE_CHECKING:
    import pandas as pd


def find_ocular_components(
    ica: mne.preprocessing.ICA,
    inst: Instance,
    select: str = "auto",
    *,
    threshold: float | None = None,
    eog: Eog = None,
    events: Marks = None,
    return_table: bool = False,
    verbose: Verbose = None,
) -> "tuple[list[int], FloatArray] | tuple[list[int], FloatArray, pd.DataFrame]":
    """Find the components of a fitted ICA that are blinks or eye movements.

    Like :meth:`mne.preprocessing.ICA.find_bads_eog`, but with a choice of rules, and it changes
    neither argument. To remove them, pass the indices to ``ica.apply(inst, exclude=...)``.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A fitted ICA.
    inst : mne.io.Raw | mne.Epochs
        Data with the ICA's channels. They need no filtering: each rule filters an internal copy.
    select : str
        The rule, which also decides what the score is:

        ``"auto"``
            ``"eyecatch"`` if 8 or more electrodes have known positions, and ``"eog"`` otherwise,
            each with further checks. The log says which was used.
        ``"eog"``
            The strongest correlation with an EOG channel, with its sign. Without an EOG, frontal
            channels are used. It works with any number of components.
        ``"eyecatch"``
            The largest correlation of the topography with a library of ocular ones. EEG only.
        ``"nine_measures"``
            The number of measures of Ghandeharion and Erfanian (2006) in which the component ranks
            first or second.
        ``"offset"``, ``"hurst"``
            The distribution offset or the Hurst exponent, as in Kelly et al. (2011).
        ``"iclabel"``, ``"megnet"``
            That network's probability of an eye class: for EEG, or for a minute or more of MEG.
    threshold : float | None
        The score from which a component is ocular; for ``"hurst"``, its distance from 0.73. None
        uses the rule's default. It cannot be set for ``"auto"``.
    eog, events
        As in :func:`remove_ocular`.
    return_table : bool
        Whether to return a table of all measures.
    verbose : bool | str | int | None
        How much to log, as in MNE.

    Returns
    -------
    indices : list of int
        The ocular components, with the strongest evidence first.
    scores : ndarray, shape (n_components,)
        Each component's score, for ``ica.plot_scores``.
    table : pandas.DataFrame
        Only with ``return_table=True``. A row for each component: the rule's measures, ``score``
        and ``ocular``.

    See Also
    --------
    remove_ica : Fit an ICA, find these components and remove them, in one call.

    Examples
    --------
    >>> import mne
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> ica = mne.preprocessing.ICA(5, method="picard", rng=0).fit(raw.copy().filter(1, None))
    >>> indices, scores = mo.find_ocular_components(ica, raw)
    >>> clean = ica.apply(raw.copy(), exclude=indices)
    """
    check_ica(ica)
    check_instance(inst)
    check_options(select, threshold)
    check_match(ica, inst.info)
    with log_level(verbose):
        recording = Searched(inst, picks=_sensors(ica, inst.info), eog=eog, events=events)
        if not recording.n_channels or recording.overview.usable.sum() < 2:
            raise ValueError(
                "The components cannot be scored: all of the data are marked BAD, NaN "
                "or constant. Remove some BAD annotations, or give another recording."
            )
        check_data(select, recording, np.ones(recording.n_channels, bool))
        unmixing = Unmixing.given(ica, recording)
        with_eog = reads_eog(select, recording) or unmixing.eog_filters.size > 0
        excerpt = Excerpt.of(recording, with_eog)
        found = SELECTORS[select](Evidence(recording, excerpt, unmixing), threshold)
        if not len(recording.events):
            logger.info("No ocular activity was found in the data.")
        logger.info(str(found))
    if return_table:
        return found.indices, found.scores, data_frame(found.table)
    return found.indices, found.scores


def _sensors(ica: mne.preprocessing.ICA, info: mne.Info) -> list[str]:
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    names = [n for n in ica.ch_names if types[n] in SENSOR_TYPES and not named_like_eog(n)]
    if not names:
        raise ValueError(
            "The ICA has no EEG or MEG channel. Correct the types with set_channel_types."
        )
    return names
