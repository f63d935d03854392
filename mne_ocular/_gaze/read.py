"""Reading an eye tracker's file, whatever its format."""

import os
from collections.abc import Mapping
from pathlib import Path

import mne

from .._core.log import counted, log_level, logger
from .._core.options import check_choice
from .._core.table import SECONDS, find_header, head
from .._core.text import TextFile
from .._core.typing import Verbose
from .bids import is_bids, read_bids
from .columns import checked_roles, read_columns
from .eyelink import is_eyelink, read_eyelink
from .pupil_core import GAZE_FILE, is_pupil_core, read_pupil_core
from .samples import BLINK, to_raw
from .tobii import is_tobii, read_tobii

_IF_BINARY = (
    "read_gaze does not know this format. Export the samples as text. If MNE reads the file, "
    "pass its Raw straight to align_recordings."
)


def read_gaze(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Read an eye tracker's recording.

    Parameters
    ----------
    path : path-like
        An EyeLink ASC file, a Tobii Pro Lab data export, Pupil Core's ``gaze_positions.csv`` or
        its folder, a BIDS ``*_physio.tsv.gz`` file, or any table, given ``columns``. The format is
        detected from the content, and the file may be gzipped.
    columns : dict | None
        For any other table, the title of the column, or its position from 0, for each role, such
        as ``{"time": "t", "x": "gaze_x", "y": "gaze_y", "pupil": "diameter"}``. The roles are
        ``"time"``, ``"trigger"`` and ``"message"``, and ``"x"``, ``"y"``, ``"pupil"``,
        ``"openness"`` and ``"valid"``, which may end in ``"_left"`` or ``"_right"``. The time and
        one of the gaze and the pupil are required.
    time_unit : str | None
        The unit of a table's time stamps: ``"s"``, ``"ms"``, ``"us"`` or ``"ns"``. None takes it
        from the header, and raises an error where it is ambiguous.
    encoding : str | None
        The code page of a file without a byte-order mark, such as ``"cp1251"``. None reads UTF-8
        or UTF-16, and else Windows-1252.
    verbose : bool | str | int | None
        How much to log, as in :func:`mne.set_log_level`.

    Returns
    -------
    raw : mne.io.Raw
        Channels of type ``eyegaze`` and ``pupil`` on a regular grid, and the openness of the eyes
        as ``misc``. Lengths are in metres and angles in radians, where the file names its units.
        Lost samples are NaN, except that EyeLink's lost pupil is 0, as in MNE. Annotations hold
        blinks (``BAD_blink``), triggers, messages, time without samples (``gaze_gap``) and losses
        of the eye that last over 2 s (``gaze_lost``).

    Raises
    ------
    ValueError
        If the file is not a gaze file, is truncated, holds several recordings or is ambiguous; if a
        line has over 1,000,000 characters; or if the time stamps span over 72 hours, or imply over
        2,000,000 samples and over 100 for each one in the file.

    See Also
    --------
    align_recordings : Put the result on the clock of an EEG or MEG recording.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> import pandas as pd
    >>> table = pd.DataFrame({"t": range(0, 2000, 10), "gx": 960, "gy": 540})
    >>> table.to_csv("gaze.csv", index=False)
    >>> gaze = mo.read_gaze("gaze.csv", columns={"time": "t", "x": "gx", "y": "gy"}, time_unit="ms")
    >>> gaze.ch_names, round(gaze.info["sfreq"])
    (['xpos', 'ypos'], 100)
    """
    check_choice("time_unit", time_unit, (None, *SECONDS))
    roles = None if columns is None else checked_roles(columns)
    file = TextFile(_file_at(path), encoding, _IF_BINARY)
    with log_level(verbose):
        raw = _read(file, roles, time_unit)
        n_blinks = int((raw.annotations.description == BLINK).sum())
        logger.info(
            f"Read {raw.n_times / raw.info['sfreq']:.1f} s of {', '.join(raw.ch_names)} at "
            f"{raw.info['sfreq']:g} Hz, with {counted(n_blinks, 'blink annotation')}."
        )
    return raw


def _file_at(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
    file = Path(path).expanduser()
    if file.is_dir():
        if not (file / f"{GAZE_FILE}.csv").is_file():
            raise IsADirectoryError(
                f"{file} is a folder without Pupil Core's {GAZE_FILE}.csv. Give the name of a file."
            )
        return file / f"{GAZE_FILE}.csv"
    if not file.is_file():
        raise FileNotFoundError(f"The gaze file {file} does not exist.")
    return file


def _read(
    file: TextFile, roles: dict[str, str | int] | None, time_unit: str | None
) -> mne.io.BaseRaw:
    if is_bids(file.path):
        return to_raw(read_bids(file, roles, time_unit))
    lines = head(file)
    if roles is not None:
        return to_raw([read_columns(file, lines, roles, time_unit)])
    if is_eyelink(lines):
        return read_eyelink(file)
    header = find_header(lines, lambda header: is_tobii(header) or is_pupil_core(header))
    if header is None:
        raise file.error(
            f"this is not a gaze file of EyeLink, Tobii Pro Lab, Pupil Core or BIDS. It starts "
            f"with {lines[0][1].strip()[:120]!r}. If it is a table of gaze samples, name its "
            "columns, as in columns={'time': 't', 'x': 'gaze_x', 'y': 'gaze_y', 'pupil': 'size'}."
        )
    if is_tobii(header):
        return to_raw([read_tobii(file, header, time_unit)])
    return to_raw(read_pupil_core(file, header, time_unit))
