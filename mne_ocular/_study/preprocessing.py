"""A new reference or filter that a method leaves in its output, which the metadata must state."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .tables import MISSING

_AVERAGE = "average"
# Samples of a stand-in recording, enough for MNE to filter.
_STAND_IN = 100


@dataclass(frozen=True)
class Preprocessing:
    """What was done to a recording besides the removal of artifacts.

    Attributes
    ----------
    referenced : tuple of str
        The channels that now have their average as reference.
    filtered : tuple of str
        The channels that were filtered.
    band : tuple
        The edges of that filter's pass band in hertz, or None for an open side.
    """

    referenced: tuple[str, ...] = ()
    filtered: tuple[str, ...] = ()
    band: tuple[float | None, float | None] = (None, None)

    @classmethod
    def of(
        cls, settings: dict[str, Any], raw: mne.io.BaseRaw, clean: mne.io.BaseRaw
    ) -> "Preprocessing":
        """Return what these settings did. Bad channels, and data without eye activity, get none."""
        options = settings["Options"] if settings["Method"] == "rest" else {}
        reference, band = options.get("reference"), options.get("band")
        if not reference and not band:
            return cls()
        changed = {
            raw.ch_names[k]: kind
            for k, kind in enumerate(raw.get_channel_types())
            if not np.array_equal(raw.get_data([k]), clean.get_data([k]), equal_nan=True)
        }
        return cls(
            tuple(name for name, kind in changed.items() if reference and kind == "eeg"),
            tuple(changed) if band else (),
            (band[0], band[1]) if band else (None, None),
        )

    def restate_info(self, clean: mne.io.BaseRaw) -> None:
        """Note the filter and the reference in the Info, as MNE's own functions would."""
        if not self.filtered and not self.referenced:
            return
        # These fields are locked, so MNE is given a stand-in to work on.
        with mne.use_log_level("error"):
            stand_in = mne.io.RawArray(np.zeros((len(clean.ch_names), _STAND_IN)), clean.info)
            good = mne.pick_types(clean.info, meg=True, eeg=True, ref_meg=False)
            if self.filtered and {clean.ch_names[k] for k in good} <= set(self.filtered):
                stand_in.filter(*self.band, method="iir")
            if self.referenced:
                with suppress(RuntimeError):  # MNE refuses while EEG projectors are pending.
                    stand_in.set_eeg_reference(list(self.referenced), ch_type="eeg")
        clean.info = stand_in.info

    def restate_channels(self, rows: list[dict[str, str]]) -> None:
        """Change the reference and the cutoffs in a table of channels."""
        for row in rows:
            if "reference" in row and row.get("name") in self.referenced:
                row["reference"] = _AVERAGE
            if row.get("name") not in self.filtered:
                continue
            for column, edge, narrower in zip(
                ("low_cutoff", "high_cutoff"), self.band, (max, min), strict=True
            ):
                if edge is not None:
                    try:
                        row[column] = str(narrower(float(edge), float(row.get(column, MISSING))))
                    except ValueError:
                        row[column] = str(float(edge))

    def restated(self, sidecar: dict[str, Any], info: mne.Info) -> dict[str, Any]:
        """Return a recording's JSON sidecar with the new reference and filter."""
        sidecar = dict(sidecar)
        if self.referenced:
            eeg = [info.ch_names[k] for k in mne.pick_types(info, eeg=True, exclude=())]
            others = ", ".join(name for name in eeg if name not in self.referenced)
            before = sidecar.get("EEGReference", MISSING)
            but = f" of the EEG channels except {others}, whose reference is unchanged ({before})"
            sidecar["EEGReference"] = _AVERAGE + (but if others else "")
        if self.filtered:
            edges = zip(("HighPassEdgeHz", "LowPassEdgeHz"), self.band, strict=True)
            new = {"Type": "minimum-phase FIR", "Channels": list(self.filtered)}
            earlier = sidecar.get("SoftwareFilters")
            sidecar["SoftwareFilters"] = (earlier if isinstance(earlier, dict) else {}) | {
                "OcularRemoval": {key: edge for key, edge in edges if edge is not None} | new
            }
        return sidecar
