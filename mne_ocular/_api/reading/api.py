"""The public reader, which chooses by the file's name."""

import logging
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..._core.log import caught_warnings, counted, log_level, logger
from ..._core.options import check_positive
from ..._core.typing import Instance, Verbose
from .channels import checked_names, named, volts_in
from .contents import to_raw
from .native import open_native
from .tables import read_table
from .whole import check_present, load_whole
from .xdf import read_xdf

_TABLE = re.compile(r"\.(csv|tsv|tab|txt)(\.gz)?$", re.IGNORECASE)
_XDF = re.compile(r"\.(xdf|xdfz|xdf\.gz)$", re.IGNORECASE)


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    unit: str | None = None,
    verbose: Verbose = None,
) -> Instance:
    r"""Read a recording in one of MNE's formats, an XDF file, or a table of samples.

    Parameters
    ----------
    path : path-like
        A file that :func:`mne.io.read_raw` opens; epochs in a FIF or EEGLAB file; an XDF file; or
        a table named ``*.csv``, ``*.tsv`` or ``*.txt``, such as those of muse-lsl and the OpenBCI
        GUI. See :doc:`/reading`.
    sfreq : float | None
        The sampling rate of a table or an XDF file, in hertz. None takes it from the file. A table
        without time stamps in a known unit needs it.
    ch_names : list of str | None
        The EEG channels. If the file has channels of all these names, they are the EEG, and other
        channels that would have been EEG are ``misc``. Otherwise they are new names, one for each
        EEG channel in the file's order. In an XDF file with several EEG streams, the name of a
        stream chooses it.
    unit : str | None
        The unit of the EEG in a table or an XDF file that does not state it: ``"V"``, ``"mV"`` or
        ``"uV"``. None is microvolts for muse-lsl, OpenBCI and XDF, and an error for other tables.
    verbose : bool | str | int | None
        How much to log, as in :func:`mne.set_log_level`.

    Returns
    -------
    inst : mne.io.Raw | mne.Epochs
        The loaded data, with EEG in volts; epochs only if the file holds epochs. From tables and
        XDF files, markers become annotations, other sensors become ``misc`` channels, and counters
        and time stamps are left out. Each place where samples were lost is annotated
        ``BAD boundary`` and ``EDGE boundary``, as by :func:`mne.concatenate_raws`.

    Raises
    ------
    ValueError
        If the file is damaged or truncated, or needs ``sfreq``, ``ch_names`` or ``unit``.
    ImportError
        If the format needs a package that is not installed.

    See Also
    --------
    read_gaze : Read an eye tracker's file.

    Examples
    --------
    >>> from pathlib import Path
    >>> import mne_ocular as mo
    >>> _ = Path("eeg.csv").write_text("Fp1,Fp2,Marker\n12.5,8.0,0\n14.0,9.5,3\n11.0,7.5,0\n")
    >>> raw = mo.read_recording("eeg.csv", sfreq=128, unit="uV")
    >>> raw.ch_names, raw.annotations.description.tolist()
    (['Fp1', 'Fp2'], ['3'])
    """
    return _checked_read(path, sfreq, ch_names, unit, verbose, preload=True)


def _checked_read(
    path: str | os.PathLike[str],
    sfreq: float | None,
    ch_names: Sequence[str] | None,
    unit: str | None,
    verbose: Verbose,
    preload: bool,
) -> Instance:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
    if sfreq is not None:
        check_positive("sfreq", sfreq)
    if unit is not None and volts_in(unit) is None:
        raise ValueError(f"unit={unit!r} is not known. Use one of 'V', 'mV', 'uV'.")
    names = None if ch_names is None else checked_names(ch_names)
    with log_level(verbose):
        with caught_warnings() as notes:
            inst = _read(Path(path).expanduser(), sfreq, names, unit, preload)
        for note in notes if logger.isEnabledFor(logging.WARNING) else ():
            warnings.warn(note, RuntimeWarning, stacklevel=3)
        logger.info(f"Read {counted(len(inst.ch_names), 'channel')} at {inst.info['sfreq']:g} Hz.")
    return inst


@dataclass(frozen=True)
class Reader:
    """The options of `read_recording`, as a command was given them."""

    sfreq: float | None = None
    ch_names: Sequence[str] | None = None
    unit: str | None = None

    def read(self, path: Path, preload: bool = True) -> Instance:
        """Read a file, with its warnings even where the log is quiet."""
        level = min(logger.getEffectiveLevel(), logging.WARNING)
        return _checked_read(path, self.sfreq, self.ch_names, self.unit, level, preload)


def is_native(path: Path) -> bool:
    """Return whether the file is for MNE's readers, which know its rate and units."""
    if path.suffix.lower() == ".txt" and path.is_file():
        with path.open("rb") as file:
            return file.read(4) == b"BOXY"
    return not (_TABLE.search(path.name) or _XDF.search(path.name))


def _read(
    path: Path, sfreq: float | None, names: list[str] | None, unit: str | None, preload: bool
) -> Instance:
    if path.is_dir() and not (path.suffix and is_native(path)):
        raise IsADirectoryError(
            "This is a folder. Name the recordings in it, or use 'mne-ocular bids' for a study."
        )
    if is_native(path):
        return _read_native(path, sfreq, names, unit, preload)
    check_present(path)
    read = read_xdf if _XDF.search(path.name) else read_table
    return to_raw(read(path, names), sfreq, unit)


def _read_native(
    path: Path, sfreq: float | None, names: list[str] | None, unit: str | None, preload: bool
) -> Instance:
    inst = load_whole(path, lambda: open_native(path), preload=preload)
    # The rate as a user types it may be rounded, as 600.6 for 600.615.
    if sfreq is not None and round(sfreq) != round(inst.info["sfreq"]):
        raise ValueError(
            f"The file was sampled at {inst.info['sfreq']:g} Hz, and not at {sfreq:g}. Leave out "
            "sfreq=, which does not resample."
        )
    if unit is not None:
        warnings.warn("This format states its units, so unit= is not used.", stacklevel=1)
    if names is not None:
        before = inst.get_channel_types()
        new, kinds = named(inst.ch_names, before, names)
        changed = {n: k for n, k, old in zip(inst.ch_names, kinds, before, strict=True) if k != old}
        inst.set_channel_types(changed, on_unit_change="ignore", verbose=False)
        inst.rename_channels(dict(zip(inst.ch_names, new, strict=True)), verbose=False)
    return inst
