from ._api.align import align_recordings
from ._api.annotate import annotate_ocular
from ._api.blinks import measure_blinks
from ._api.components import find_ocular_components
from ._api.model import OcularModel, read_ocular_model
from ._api.online.cleaner import OnlineCleaner
from ._api.reading.api import read_recording
from ._api.remove import fit_ocular, remove_ocular
from ._api.review import review_ocular
from ._api.shortcuts import (
    remove_asr,
    remove_channel_ica,
    remove_filter_bank,
    remove_ica,
    remove_pca,
    remove_regression,
    remove_rest,
    remove_sliding_regression,
    remove_spatial,
    remove_wavelet,
)
from ._api.transformer import OcularTransformer
from ._assess.compare import Comparison, compare
from ._assess.conditions import ConditionCheck, check_conditions
from ._assess.figures import (
    plot_blink_average,
    plot_removed,
    plot_spectra,
    plot_timeline,
    plot_traces,
)
from ._assess.quality import Quality, evaluate
from ._assess.report.api import add_to_report
from ._assess.summary import StudySummary, summarize
from ._gaze.alignment import Alignment
from ._gaze.read import read_gaze
from ._methods import METHODS
from ._simulate import simulate_recording
from ._study.bids import clean_bids

__version__: str
__all__ = [
    "METHODS",
    "Alignment",
    "Comparison",
    "ConditionCheck",
    "OcularModel",
    "OcularTransformer",
    "OnlineCleaner",
    "Quality",
    "StudySummary",
    "add_to_report",
    "align_recordings",
    "annotate_ocular",
    "check_conditions",
    "clean_bids",
    "compare",
    "evaluate",
    "find_ocular_components",
    "fit_ocular",
    "measure_blinks",
    "plot_blink_average",
    "plot_removed",
    "plot_spectra",
    "plot_timeline",
    "plot_traces",
    "read_gaze",
    "read_ocular_model",
    "read_recording",
    "remove_asr",
    "remove_channel_ica",
    "remove_filter_bank",
    "remove_ica",
    "remove_ocular",
    "remove_pca",
    "remove_regression",
    "remove_rest",
    "remove_sliding_regression",
    "remove_spatial",
    "remove_wavelet",
    "review_ocular",
    "simulate_recording",
    "summarize",
]
