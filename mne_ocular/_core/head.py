"""What dipoles at the eyes and in the brain look like at a recording's sensors."""

from functools import cache

import mne
import numpy as np

from .names import place_names, template
from .positions import has_position, positions
from .signal import unit
from .typing import FloatArray

# The centres of the left and right eye on the template head: metres, MNE's head frame.
EYES = np.array([[-0.032, 0.088, -0.008], [0.032, 0.088, -0.008]])
HEAD_CENTRE, _TEMPLATE_RADIUS = np.array([0.0, 0.015, 0.045]), 0.096
# How far the head frame's origin lies below a helmet's, when no head position was measured.
_USUAL_DEPTH = 0.045
_PLANAR_BASE, _AXIAL_BASE = 0.0168, 0.05


def eye_fields(info: mne.Info, shift: tuple[float, float, float] = (0, 0, 0)) -> FloatArray:
    """Return the fields of current dipoles at the eyes, in a uniform medium.

    This is a soft prior: it leaves out the skull and the volume currents.

    Parameters
    ----------
    info : mne.Info
        The channels. EEG needs 10-05 names or positions.
    shift : tuple of float
        Moves both eyes right, forward and up, in metres.

    Returns
    -------
    fields : ndarray, shape (n_channels, 2, 3)
        For the left and right eye, and dipoles that point right, forward and up. EEG is against a
        distant reference. The scale differs by sensor type. NaN where a place is unknown.
    """
    eyes = EYES + shift
    fields = np.full((info["nchan"], 2, 3), np.nan)
    eeg = mne.pick_types(info, eeg=True, exclude=())
    meg = mne.pick_types(info, meg=True, ref_meg=False, exclude=())
    if len(eeg):
        first, second = eeg_places(info, eeg)
        fields[eeg] = potential(first, eyes) - np.nan_to_num(potential(second, eyes))
    if len(meg):
        fields[meg] = _flux(info, meg, eyes)
    return fields


def eeg_places(info: mne.Info, eeg: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the electrodes' places on the template head, and the second ones of bipolar pairs.

    Names come first, because stored positions are often in another frame or unit than they claim.
    """
    told = place_names([info.ch_names[k] for k in eeg])
    first, second = (
        np.array([template()[name] if name else np.full(3, np.nan) for name in names])
        for names in zip(*told, strict=True)
    )
    stored = has_position(info)[eeg]
    if stored.sum() > 1.25 * np.isfinite(first[:, 0]).sum():
        first[stored] = _onto_template(positions(info)[eeg[stored]])
    return first, second


def _onto_template(places: FloatArray) -> FloatArray:
    if len(places) < 16:  # too few to tell the head's size
        return places
    design = np.c_[2 * places, np.ones(len(places))]
    centre = np.linalg.lstsq(design, (places**2).sum(axis=1))[0][:3]
    radius = np.linalg.norm(places - centre, axis=1).mean()
    return (places - centre) * (_TEMPLATE_RADIUS / radius) + HEAD_CENTRE


def potential(places: FloatArray, dipoles: FloatArray) -> FloatArray:
    """Return the potentials of unit dipoles along each axis: (n_places, n_dipoles, 3)."""
    ray = places[:, None] - dipoles
    # An eye is no point: the softening keeps electrodes on the face from outweighing all others.
    square = np.einsum("...i,...i->...", ray, ray)[..., None] + 0.015**2
    return ray / (square * np.sqrt(square))


def brain_places(count: int) -> FloatArray:
    """Return places spread evenly over the upper half of the head, 2 to 6 cm from its centre."""
    k = np.arange(count)
    height, turn = (k + 0.5) / count, np.pi * (3 - np.sqrt(5)) * k
    ring = np.sqrt(1 - height**2)
    radius = np.array([0.02, 0.03, 0.04, 0.05, 0.06])[k % 5, None]
    return HEAD_CENTRE + radius * np.c_[ring * np.cos(turn), ring * np.sin(turn), height]


@cache
def brain_dipoles() -> tuple[FloatArray, FloatArray]:
    """Return the places and moments, each (n_sources, 2, 3), of pairs of dipoles in the brain.

    Half of the pairs are mirror images in the two hemispheres, as sleep waves and generalised
    discharges are. The others are focal: their second dipole is silent.
    """
    places = brain_places(400)
    tilt = np.random.default_rng(0).normal(0, 0.5, places.shape)
    moments = unit(places - HEAD_CENTRE, 1) + tilt
    mirror = np.array([[1, 1, 1], [-1, 1, 1]])
    paired = np.c_[np.ones(len(places)), np.arange(len(places)) % 2][:, :, None]
    return places[:, None] * mirror, moments[:, None] * mirror * paired


def _flux(info: mne.Info, meg: FloatArray, eyes: FloatArray) -> FloatArray:
    to_head = np.eye(4) if info["dev_head_t"] is None else info["dev_head_t"]["trans"]
    if np.allclose(to_head, np.eye(4)):
        eyes = eyes - [0, 0, _USUAL_DEPTH]
    chs = [info["chs"][k] for k in meg]
    frames = np.array([ch["loc"] for ch in chs]).reshape(-1, 4, 3) @ to_head[:3, :3].T
    frames[~has_position(info)[meg]] = np.nan
    centre, along, normal = frames[:, 0] + to_head[:3, 3], frames[:, 1], frames[:, 3]

    def through(places: FloatArray) -> FloatArray:
        return np.cross(potential(places, eyes), normal[:, None])

    planar = np.array(info.get_channel_types(meg)) == "grad"
    axial = np.array(["GRAD" in str(ch["coil_type"]) for ch in chs]) & ~planar
    flux = through(centre)
    flux[axial] -= through(centre + _AXIAL_BASE * normal)[axial]
    half = _PLANAR_BASE / 2 * along
    flux[planar] = (through(centre + half) - through(centre - half))[planar] / _PLANAR_BASE
    return flux
