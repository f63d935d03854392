"""How a methods section names an ICA's algorithm and the rule that chose its components."""

from typing import Any

from .. import kelly
from . import eyecatch, nine_measures

_FASTICA = (
    "Hyvärinen A (1999). Fast and robust fixed-point algorithms for independent component "
    "analysis. IEEE Transactions on Neural Networks 10(3), 626-634. doi:10.1109/72.761722"
)
_INFOMAX = (
    "Bell AJ, Sejnowski TJ (1995). An information-maximization approach to blind separation and "
    "blind deconvolution. Neural Computation 7(6), 1129-1159. doi:10.1162/neco.1995.7.6.1129"
)
_EXTENDED = (
    "Lee T-W, Girolami M, Sejnowski TJ (1999). Independent component analysis using an extended "
    "infomax algorithm for mixed subgaussian and supergaussian sources. Neural Computation 11(2), "
    "417-441. doi:10.1162/089976699300016719"
)
_PICARD = (
    "Ablin P, Cardoso J-F, Gramfort A (2018). Faster independent component analysis by "
    "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing 66(15), "
    "4040-4049. doi:10.1109/TSP.2018.2844203"
)
_ICLABEL = (
    "Pion-Tonachini L, Kreutz-Delgado K, Makeig S (2019). ICLabel: An automated "
    "electroencephalographic independent component classifier, dataset, and website. NeuroImage "
    "198, 181-197. doi:10.1016/j.neuroimage.2019.05.026"
)
_MEGNET = (
    "Treacher AH, Garg P, Davenport E, Godwin R, Proskovec A, Bezerra LG, Murugesan G, Wagner B, "
    "Whitlow CT, Stitzel JD, Maldjian JA, Montillo AA (2021). MEGnet: Automatic ICA-based artifact "
    "removal for MEG using spatiotemporal convolutional neural networks. NeuroImage 241, 118402. "
    "doi:10.1016/j.neuroimage.2021.118402"
)
_BY_MAP = "their correlation with eye topographies (after EyeCatch; Bigdely-Shamlo et al., 2013)"

# Each entry has the words for the paragraph, and then their references.
_ALGORITHMS = {
    "fastica": ("FastICA; Hyvärinen, 1999", _FASTICA),
    "infomax": ("Infomax; Bell & Sejnowski, 1995", _INFOMAX),
    "extended infomax": ("extended Infomax; Lee et al., 1999", _EXTENDED),
    "picard": ("Picard; Ablin et al., 2018", _PICARD),
}
# "auto" is the package's own rule, which uses the maps if enough electrodes have positions.
_RULES: dict[str, tuple[str, ...]] = {
    "auto": ("their association with the ocular events",),
    "auto with maps": (f"their time courses and {_BY_MAP}", eyecatch.REFERENCE),
    "eog": ("their correlation with the EOG or with channels near the eyes",),
    "eyecatch": (_BY_MAP, eyecatch.REFERENCE),
    "nine_measures": (
        "the nine measures of Ghandeharion and Erfanian (2006)",
        nine_measures.REFERENCE,
    ),
    "offset": ("their distribution offset (Kelly et al., 2011)", kelly.REFERENCE),
    "hurst": ("their Hurst exponent (Kelly et al., 2011)", kelly.REFERENCE),
    "iclabel": ("ICLabel (Pion-Tonachini et al., 2019)", _ICLABEL),
    "megnet": ("MEGnet (Treacher et al., 2021)", _MEGNET),
}


def account(solver: dict[str, Any], rule: str, window: float | None) -> tuple[str, tuple[str, ...]]:
    """Return the words for an ICA and its selector, and their references.

    ``solver`` has the ``method`` and ``fit_params`` of MNE's ICA.
    """
    extended = solver["method"] == "infomax" and solver["fit_params"].get("extended")
    algorithm, source = _ALGORITHMS["extended infomax" if extended else solver["method"]]
    criterion, *sources = _RULES[rule]
    each = "" if window is None else f" in each window of {window:g} s"
    words = f"independent component analysis ({algorithm}){each}, with components chosen by "
    return words + criterion, (source, *sources)
