"""Reasons to distrust what the default method does."""

from ..._core.log import counted
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from .changes import Change


def about_search(recording: Searched, found_eyes: bool) -> None:
    """Say what the search could not check, and what it refused."""
    found = recording.detection
    if found.scene is None:
        return
    if found_eyes and not found.scene.looks.placed and not recording.has_eog:
        recording.doubt(
            "Neither names nor positions tell where the sensors are, so eyes were known by their "
            "waveform alone. To have their topography checked too, "
            + (
                "give the channels 10-05 names or a montage."
                if "eeg" in recording.ch_types
                else "use four or more MEG sensors with positions."
            )
        )
    if found_eyes and len(found.events) < 5:
        recording.doubt(
            f"Only {counted(len(found.events), 'ocular event')} to learn from, so the eye maps "
            "contain some brain activity. If there is a longer recording, use fit_ocular on that."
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


def about_changes(recording: Searched, changes: list[Change]) -> None:
    """Say when the blink map differed from the fitted one."""
    times = recording.overview.grid.samples[[each.start for each in changes]] / recording.sfreq
    if changes:
        recording.note(
            "The blink map changed, and was estimated anew from "
            f"{', '.join(f'{t:.0f}' for t in times)} s on. A sensor or the head may have moved."
        )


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
