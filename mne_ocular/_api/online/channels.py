"""Which rows of a stream are cleaned, and which make its EOG."""

import mne
import numpy as np

from ..._contract import eog as eogs
from ..._contract.channels import pick_sensors
from ..._contract.source import Source
from ..._core.head import eye_fields
from ..._core.log import listed, logger
from ..._core.positions import with_positions
from ..._core.typing import Eog, FloatArray, IntArray, Picks
from ..._methods.engine import Engine


def choose(
    info: mne.Info, picks: Picks, eog: Eog, engine: type[Engine]
) -> tuple[IntArray, list[eogs.Derivation]]:
    """Return the rows to clean and the EOG, by the rules that hold for recordings."""
    # A stream has no samples yet. With noise in their place, only names and types decide.
    noise = np.random.default_rng(0).standard_normal((info["nchan"], 64))
    source = Source(mne.io.RawArray(noise, info, verbose="error"))
    named = [] if eog is None else eogs.named_eog(source, eog)
    rows = pick_sensors(source, picks, logger.info, {name for each in named for name in each})
    if named:
        return rows, named
    if not engine.needs_eog and not engine.welcomes_eog:
        return rows, []
    found, faults = eogs.found_eog(source, logger.info) if eog is None else ([], {})
    for name, fault in faults.items():
        if engine.needs_eog and not found:
            raise ValueError(f"The EOG channel {name!r} is {fault}. {eogs.remedy(fault)}")
        logger.warning(f"The EOG channel {name!r} is {fault}, and is not used.")
    if found or not engine.needs_eog:
        return rows, found
    return rows, _stand_in(mne.pick_info(info, rows, verbose="error"))


def _stand_in(info: mne.Info) -> list[eogs.Derivation]:
    types = np.array(info.get_channel_types())
    vertical = np.nan_to_num(eye_fields(with_positions(info))[:, :, 2].sum(axis=1))
    if len(types) < 2 or not vertical.any():
        cause = "names and positions do not tell which sensors are near the eyes"
        cause = "a single sensor cannot serve as its own EOG" if len(types) < 2 else cause
        raise ValueError(
            f"There is no EOG channel, and {cause}. Name one with eog=, or use method='auto', "
            "which needs none."
        )
    found = eogs.stand_in(info["ch_names"], types, vertical)
    logger.info(f"No EOG channel: {listed([*map(eogs.label, found)])} will be used in its place.")
    return found


def eog_reader(
    info: mne.Info, derivations: list[eogs.Derivation]
) -> tuple[IntArray, FloatArray | None]:
    """Return the rows that the EOG is made of, and its weights on them, or None if it is them."""
    names = list(dict.fromkeys(name for each in derivations for name in each))
    rows = np.array([info["ch_names"].index(name) for name in names], np.intp)
    weights = np.array([[each.get(name, 0.0) for name in names] for each in derivations])
    plain = not names or np.array_equal(weights, np.eye(len(names)))
    return rows, None if plain else weights


def unit_powers(info: mne.Info, names: list[str]) -> FloatArray:
    """Return the power of ten of each channel's unit, such as -6 for microvolts."""
    powers = {ch["ch_name"]: float(ch["unit_mul"]) for ch in info["chs"]}
    return np.array([powers[name] for name in names])
