"""What the JSON record of a cleaned recording says, apart from the settings."""

import math
import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .._assess.quality.verdict import Verdict

_PACKAGES = ("mne-ocular", "mne", "mne-bids", "numpy", "scipy")


def findings(verdict: "Verdict") -> dict[str, Any]:
    """Return the versions in use, and what the report found."""
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):  # MNE-BIDS is optional
            versions[name] = version(name)
    figures = verdict.numbers()
    return {
        "Versions": versions,
        "Verdict": verdict.level,
        "EyesLeftPercent": _rounded(figures["eyes_left_pct"]),
        "SuspectPercent": _rounded(figures["suspect_pct"]),
        "BrainLostPercent": _rounded(figures["brain_lost_pct"]),
        "ResponseKeptPercent": _rounded(figures["response_kept_pct"]),
        "Maps": verdict.cleaning.get("n_maps"),
        "Description": verdict.cleaning.get("description"),
        "References": verdict.cleaning.get("references"),
        "Blinks": verdict.n_blinks,
        "Saccades": verdict.n_saccades,
        "RemovedPercent": _rounded(verdict.removed_pct),
        "ChangedPercent": _rounded(verdict.changed_pct),
        "Warnings": list(verdict.warnings),
    }


def _rounded(value: float) -> float | None:
    return round(float(value), 2) if math.isfinite(value) else None
