"""Reasons to distrust what the default method does."""

import numpy as np

from ..._core.log import counted
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from ..._detect.scene import pooled
from ..._detect.shapes import NONE


def about_search(recording: Searched, found_eyes: bool) -> None:
    """Say what the search could not check, and what it refused."""
    found = recording.detection
    if found.scene is None:
        return
    if found_eyes and not found.scene.looks.placed and not recording.has_eog:
        recording.doubt(
            "Neither names nor positions tell where the sensors are, so eyes were known by their "
            "waveform alone. Give the channels 10-05 names or a montage to have the maps checked."
        )
    if found_eyes and len(found.events) < 5:
        recording.doubt(
            f"Only {counted(len(found.events), 'ocular event')} to learn from, so the eye maps "
            "hold some brain. If there is a longer recording, use fit_ocular on that."
        )


def about_quiet(recording: Searched, quiet: BoolArray) -> None:
    """Say if the eyes hardly ever rest."""
    view = recording.overview
    seconds = quiet.sum() / view.grid.sfreq
    if seconds < 5 or quiet.sum() < 0.1 * view.usable.sum():
        recording.doubt(
            f"The eyes are quiet for only {seconds:.1f} s, too little to learn the brain's "
            "activity well. If there is a longer or calmer recording, use fit_ocular on that."
        )


def about_maps(recording: Searched, maps: FloatArray) -> None:
    """Say if the blinks of some stretch do not fit the maps: they changed, or are another's."""
    found, n = recording.detection, recording.n_channels
    if found.scene is None or n < 3 or len(found.found.get("blink", NONE)) < 8:
        return
    blinks = found.scene.pulse_maps(found.found.get("blink", NONE))[:n]
    basis = np.linalg.qr(maps[:n])[0]
    rest = blinks - basis @ (basis.T @ blinks)
    for part in np.array_split(np.arange(blinks.shape[1]), min(blinks.shape[1] // 8, 6)):
        chance = rest[:, part].var(axis=1, ddof=1).sum() / len(part)
        missed = (rest[:, part].mean(axis=1) ** 2).sum() - 3 * chance
        share = np.sqrt(max(missed, 0)) / np.linalg.norm(pooled(blinks[:, part]))
        if share > 0.1:
            start, stop = recording.overview.grid.samples[
                found.found.get("blink", NONE).at[part[[0, -1]]]
            ]
            recording.doubt(
                f"The blink map changed: from {start / recording.sfreq:.0f} to "
                f"{stop / recording.sfreq:.0f} s, {share:.0%} of a blink lies outside the maps and "
                "stays. A sensor or the head may have moved. Clean each part on its own."
            )
            return


def about_untouched(recording: Searched, foreign: FloatArray) -> None:
    """Say how much time was left as it was."""
    view = recording.overview
    broken = view.broken.sum() / view.grid.sfreq
    if broken:
        tell = recording.doubt if view.broken.mean() > 0.05 else recording.note
        tell(f"{broken:.1f} s of gaps or huge movements were left as they were.")
    other = (foreign > 0.5).sum() / view.grid.sfreq
    if other > 1:
        recording.note(f"For {other:.1f} s something other than the eyes dominated, and stayed.")
