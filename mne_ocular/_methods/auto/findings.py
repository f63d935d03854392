"""The warnings of the default method."""

from ..._core.log import counted
from ..._detect import Searched
from ..._detect.findings import UNPLACED

# Not tuned: the events, the quiet seconds and the quiet share of the time that a fit needs, and the
# share of the time that may be broken without a warning.
_FEWEST_EVENTS, _LEAST_QUIET, _LEAST_QUIET_SHARE, _MOST_BROKEN = 5, 5.0, 0.1, 0.05


def warn_of_fit(recording: Searched) -> None:
    """Say what the fit could not check, and if it had too little to learn from."""
    found, view = recording.detection, recording.overview
    if found.measures["blink.unplaced"] and not recording.has_eog:
        recording.add(UNPLACED)
    if len(found.events) < _FEWEST_EVENTS:
        recording.warn(
            "few events",
            f"Only {counted(len(found.events), 'ocular event')} to learn from, so the eye maps "
            "contain some brain activity.",
            "If there is a longer recording, use fit_ocular on that.",
        )
    quiet = view.usable & ~view.grid.any_per_bin(found.events.mask(recording.n_times))
    seconds = quiet.sum() / view.grid.sfreq
    if seconds < _LEAST_QUIET or quiet.sum() < _LEAST_QUIET_SHARE * view.usable.sum():
        recording.warn(
            "little quiet time",
            f"The eyes are quiet for only {seconds:.1f} s, too little to learn the brain's "
            "activity well.",
            "If there is a longer or calmer recording, use fit_ocular on that.",
        )


def warn_of_gaps(recording: Searched) -> None:
    """Say how much time was left as it was."""
    view = recording.overview
    if broken := view.broken.sum() / view.grid.sfreq:
        tell = recording.warn if view.broken.mean() > _MOST_BROKEN else recording.note
        tell("gaps", f"{broken:.1f} s of gaps or huge movements were left as they were.")
