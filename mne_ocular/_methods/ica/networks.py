"""ICLabel and MEGnet, each fed a private copy like the data that it was trained on."""

import mne
import numpy as np

from ..._core.positions import has_position, positions
from ..._core.signal import band_pass
from ..._core.typing import BoolArray, FloatArray
from ..._detect import Searched
from .excerpt import resampled, spread_pieces
from .stored import with_maps
from .unmixing import Unmixing

ICLABEL_CLASSES = ("brain", "muscle", "eye", "heart", "line_noise", "channel_noise", "other")
MEGNET_CLASSES = ("brain_or_other", "blink", "heart", "eye_movement")

# Hertz: the band that passes, and where MNE's filter for that band has half its gain.
_BAND, _CUTOFFS = (1.0, 100.0), (0.5, 112.5)
_SFREQ = 250.0
# ICLabel takes any rate from that of its autocorrelation feature up.
_ICLABEL_SLOWEST = 100.0
# Seconds of data: the least that each network takes, and the most that it is given.
_ICLABEL_LEAST, _MEGNET_LEAST, _MOST = 2.0, 60.0, 240.0
# ICLabel's spectra are in decibels of microvolts, so it is shown sources of a usual size.
_USUAL_VOLTS = 20e-6
_FEWEST_SENSORS = 4


def check_iclabel(recording: Searched, rows: BoolArray) -> None:
    """Raise if ICLabel cannot judge components on these channels."""
    eeg = rows & (recording.ch_types == "eeg")
    if eeg.sum() < _FEWEST_SENSORS:
        raise ValueError(
            f"select='iclabel' needs at least {_FEWEST_SENSORS} EEG channels, and there are "
            f"{eeg.sum()}. Use select='auto', or 'megnet' for MEG."
        )
    if _placed(recording, rows, "eeg").sum() < max(_FEWEST_SENSORS, eeg.sum() / 2):
        raise ValueError(
            "select='iclabel' needs electrode positions, and the channels' names are not 10-05 "
            "names. Call set_montage() on the data, or use select='eog'."
        )
    _check_length(recording, "iclabel", _ICLABEL_LEAST)


def check_megnet(recording: Searched, rows: BoolArray) -> None:
    """Raise if MEGnet cannot judge components on these channels."""
    found = _placed(recording, rows, "mag").sum()
    if found < _FEWEST_SENSORS:
        raise ValueError(
            f"select='megnet' needs at least {_FEWEST_SENSORS} magnetometers with positions, and "
            f"there are {found}. Use select='auto', or 'iclabel' for EEG."
        )
    _check_length(recording, "megnet", _MEGNET_LEAST)


def iclabel(recording: Searched, unmixing: Unmixing) -> FloatArray:
    """Return each component's probabilities of `ICLABEL_CLASSES`."""
    from mne_icalabel.iclabel import iclabel_label_components

    rows = _placed(recording, unmixing.rows, "eeg")
    maps = unmixing.maps[rows] - unmixing.maps[rows].mean(axis=0)
    # Above the data's own band ICLabel continues the spectrum, and must not be shown a hole.
    sfreq = np.clip(np.floor(recording.sfreq), _ICLABEL_SLOWEST, _SFREQ)
    if recording.source.info["lowpass"] < _BAND[1]:
        recording.note(
            f"ICLabel was trained on 1 to 100 Hz. These data end at "
            f"{recording.source.info['lowpass']:g} Hz, which may make it less accurate."
        )
    sources = _USUAL_VOLTS * _sources(recording, unmixing, sfreq)
    found = []
    with mne.use_log_level("error"):
        info = _info(recording, rows, sfreq)
        for batch in _batches(maps):
            raw = mne.io.RawArray(maps[:, batch] @ sources[batch], info).set_eeg_reference()
            ica = with_maps(maps[:, batch], raw.info)
            found.append(iclabel_label_components(raw, ica, inplace=False, backend="onnx"))
    return np.vstack(found).astype(float)


def megnet(recording: Searched, unmixing: Unmixing) -> FloatArray:
    """Return each component's probabilities of `MEGNET_CLASSES`."""
    import matplotlib.pyplot as plt
    from mne_icalabel.megnet import megnet_label_components

    rows = _placed(recording, unmixing.rows, "mag")
    maps, sources = unmixing.maps[rows], _sources(recording, unmixing, _SFREQ)
    # Resampling may leave exactly a minute one sample short.
    short = max(round(_MEGNET_LEAST * _SFREQ) - sources.shape[1], 0)
    sources = np.pad(sources, [(0, 0), (0, short)], mode="reflect")
    line = recording.source.info["line_freq"]
    mains = [f for f in ([line, 2 * line] if line else [50, 60, 100]) if f <= _BAND[1]]
    found = []
    # The network is shown the maps as pictures, which must not open on the screen.
    with mne.use_log_level("error"), plt.ioff():
        if mains:
            sources = mne.filter.notch_filter(sources, _SFREQ, mains, notch_widths=1.0)
        sources /= sources.std(axis=1, keepdims=True)
        info = _info(recording, rows, _SFREQ)
        for batch in _batches(maps):
            raw = mne.io.RawArray(maps[:, batch] @ sources[batch], info)
            found.append(megnet_label_components(raw, with_maps(maps[:, batch], info)))
    return np.vstack(found).astype(float)


def _placed(recording: Searched, rows: BoolArray, kind: str) -> BoolArray:
    return rows & (recording.ch_types == kind) & has_position(recording.info)


def _check_length(recording: Searched, name: str, least: float) -> None:
    seconds = recording.usable.sum() / recording.sfreq
    if seconds < least - 1 / recording.sfreq:
        raise ValueError(
            f"select={name!r} needs {least:g} s of usable data, and there are {seconds:.1f} s. "
            "Give a longer recording, or use select='auto'."
        )


def _sources(recording: Searched, unmixing: Unmixing, sfreq: float) -> FloatArray:
    """Return the usable time courses in the networks' band, at this rate and unit variance."""
    kept = np.zeros(recording.n_times, bool)
    kept[spread_pieces(recording.usable, recording.sfreq, _MOST)] = True
    parts = []
    for segment in recording.segments:
        if kept[segment].any():
            sources = unmixing.read(recording, segment.start, segment.stop)
            parts.append(band_pass(sources, recording.sfreq, *_CUTOFFS, order=8)[:, kept[segment]])
    sources = resampled(np.hstack(parts), recording.sfreq, sfreq)
    return sources / sources.std(axis=1, keepdims=True)


def _info(recording: Searched, rows: BoolArray, sfreq: float) -> mne.Info:
    """Return a bare Info for channels of one type, which states the networks' band."""
    places, kind = positions(recording.info)[rows], str(recording.ch_types[rows][0])
    info = mne.create_info(len(places), sfreq, kind)
    if kind == "eeg":
        named = dict(zip(info.ch_names, places, strict=True))
        info.set_montage(mne.channels.make_dig_montage(named, coord_frame="head"))
    for ch, place in zip(info["chs"], places, strict=True):
        ch["loc"][:3] = place
    empty = mne.io.RawArray(np.zeros((len(places), 2)), info)
    return empty.filter(_BAND[0], _BAND[1] if sfreq > 2 * _BAND[1] else None).info


def _batches(maps: FloatArray) -> list[FloatArray]:
    """Return groups of components few enough for their maps to be independent on these sensors."""
    n_sensors, n_components = maps.shape
    return np.array_split(np.arange(n_components), -(-n_components // max(n_sensors // 2, 3)))
