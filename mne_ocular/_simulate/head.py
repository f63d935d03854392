"""A spherical head: where its sources lie, and what the sensors see of them."""

from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from .._core.typing import FloatArray

CENTRE = np.array([0.0, 0.005, 0.042])
RADIUS = 0.09
EOG_NAMES = ("VEOG", "HEOG")

# Places are (azimuth to the right of the nose, elevation), in degrees, seen from the centre.
_MASTOIDS = ((-112, -32), (112, -32))
_EOG_PAIRS = (((-22, -10), (-22, -48)), ((46, -26), (-46, -26)))
_EYES = ((-22, -26), (22, -26))
_EYE_DEPTH = 0.80
# A face is upright where a sphere slopes under: tilt the eyes' axes to look out of the sphere.
_EYE_AXES = Rotation.from_euler("x", _EYES[0][1], degrees=True).as_matrix()


@dataclass(frozen=True)
class LeadField:
    """What channels read for 1 A·m to the right, forward and up: (n_channels, n_places, 3)."""

    eyes: FloatArray
    brain: FloatArray


def place(angles: ArrayLike, depth: ArrayLike = 1.0) -> FloatArray:
    """Return the head coordinates of (azimuth, elevation) pairs, at a share of the radius."""
    azimuth, elevation = np.moveaxis(np.radians(angles), -1, 0)
    level = np.cos(elevation)
    direction = np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)], -1)
    return CENTRE + RADIUS * np.asarray(depth)[..., np.newaxis] * direction


def lead_field(info: mne.Info, brain: FloatArray) -> LeadField:
    """Return the fields of the two eyes and of places in the brain, at the sensors and the EOG.

    EEG is referred to linked mastoids. The last two rows are the vertical and horizontal EOG.
    """
    places = np.vstack([place(_EYES, _EYE_DEPTH), brain])
    is_eeg = "eeg" in info.get_channel_types()
    electrodes = [place(_MASTOIDS), place(_EOG_PAIRS).reshape(-1, 3)]
    if is_eeg:
        electrodes.append(np.array([channel["loc"][:3] for channel in info["chs"]]))
    mastoids, eog, scalp = np.split(_forward(_electrodes(np.vstack(electrodes)), places), [2, 6])
    sensors = scalp - mastoids.mean(axis=0) if is_eeg else _forward(info, places)
    field = np.concatenate([sensors, eog[::2] - eog[1::2]])
    return LeadField(eyes=field[:, :2] @ _EYE_AXES, brain=field[:, 2:])


@cache
def _conductor() -> mne.bem.ConductorModel:
    """Return brain, skull and scalp, the skull conducting a twentieth as well as the others."""
    return mne.make_sphere_model(
        CENTRE, RADIUS, relative_radii=(0.87, 0.92, 1.0), sigmas=(0.33, 0.0165, 0.33)
    )


def _electrodes(positions: FloatArray) -> mne.Info:
    """Return electrodes at the points of the scalp that are nearest to the positions."""
    outward = positions - CENTRE
    on_scalp = CENTRE + RADIUS * outward / np.linalg.norm(outward, axis=1, keepdims=True)
    info = mne.create_info(len(positions), 1000.0, "eeg")
    for channel, position in zip(info["chs"], on_scalp, strict=True):
        channel["loc"][:6] = [*position, 0, 0, 0]
    return info


def _forward(info: mne.Info, places: FloatArray) -> FloatArray:
    upward = np.tile([0.0, 0.0, 1.0], (len(places), 1))
    sources = mne.setup_volume_source_space(pos={"rr": places, "nn": upward})
    forward = mne.make_forward_solution(info, None, sources, _conductor())
    return forward["sol"]["data"].reshape(len(info.ch_names), len(places), 3)
