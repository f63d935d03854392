"""The public reader, which chooses by the file's name."""

import logging
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._core.log import caught_warnings, counted, listed, log_level, logger
from ..._core.options import check_positive
from ..._core.typing import Instance, Verbose
from .channels import checked_names, volts_in
from .contents import to_raw
from .native import read_native
from .tables import read_table
from .whole import check_present
from .xdf import read_xdf

_TABLE = re.compile(r"\.(csv|tsv|tab|txt|easy)(\.gz)?$", re.IGNORECASE)
_XDF = re.compile(r"\.(xdf|xdfz|xdf\.gz)$", re.IGNORECASE)


def read_recording(
    path: str | os.PathLike[str],
    *,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    unit: str | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> Instance:
    r"""Read a recording in one of MNE's formats, an XDF file, or a table of samples.

    Parameters
    ----------
    path : path-like
        A file that :func:`mne.io.read_raw` opens; epochs in a FIF or EEGLAB file; an XDF file; or
        a table named ``*.csv``, ``*.tsv``, ``*.txt`` or ``*.easy``, such as those of Muse, OpenBCI,
        Emotiv, Unicorn and Enobio headsets. See :doc:`/reading`.
    sfreq : float | None
        The sampling rate of a table or an XDF file, in hertz. None takes it from the file. A table
        without time stamps in a known unit needs it.
    ch_names : list of str | None
        The EEG channels. If the file has channels of all these names, they are the EEG, and other
        channels that would have been EEG are ``misc``. Otherwise they are new names, one for each
        EEG channel in the file's order, or one for each column. A name such as ``"VEOG"``,
        ``"Marker"`` or ``"Timestamp"`` means what it would mean in the file. In an XDF file with
        several EEG streams, the name of a stream chooses it.
    unit : str | None
        The unit of the EEG in a table, an XDF file or an EDF file that does not state it: ``"V"``,
        ``"mV"`` or ``"uV"``. None is the device's unit if the device is known, microvolts for XDF,
        volts for EDF, and an error for other tables.
    verbose : bool | str | int | None
        How much to log, as in :func:`mne.set_log_level`.
    **options
        Passed to MNE's reader of the format, such as ``encoding="latin1"`` for EDF or
        ``data_format="int32"`` for Neuroscan.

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
    return Reader(sfreq, ch_names, unit, options).read_at(verbose, path, preload=True)


@dataclass(frozen=True)
class Reader:
    """The options of `read_recording`."""

    sfreq: float | None = None
    ch_names: Sequence[str] | None = None
    unit: str | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def read(self, path: Path, preload: bool = True) -> Instance:
        """Read a file for a command, with its warnings even where the log is quiet."""
        return self.read_at(min(logger.getEffectiveLevel(), logging.WARNING), path, preload)

    def read_at(self, verbose: Verbose, path: str | os.PathLike[str], preload: bool) -> Instance:
        """Check the options, and read a file at this level of the log."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
        if self.sfreq is not None:
            check_positive("sfreq", self.sfreq)
        if self.unit is not None and volts_in(self.unit) is None:
            raise ValueError(f"unit={self.unit!r} is not known. Use one of 'V', 'mV', 'uV'.")
        names = None if self.ch_names is None else checked_names(self.ch_names)
        with log_level(verbose):
            with caught_warnings() as notes:
                inst = self._read(Path(path).expanduser(), names, preload)
            for note in notes if logger.isEnabledFor(logging.WARNING) else ():
                warnings.warn(note, RuntimeWarning, stacklevel=3)
            sfreq = inst.info["sfreq"]
            logger.info(f"Read {counted(len(inst.ch_names), 'channel')} at {sfreq:g} Hz.")
        return inst

    def _read(self, path: Path, names: list[str] | None, preload: bool) -> Instance:
        if path.is_dir() and not (path.suffix and is_native(path)):
            raise IsADirectoryError(
                "This is a folder. Name the recordings in it, or use 'mne-ocular bids' for a study."
            )
        if not is_native(path):
            if self.options:
                raise TypeError(
                    f"{listed(self.options)}: not an option for tables or XDF files, which take "
                    "sfreq=, ch_names= and unit=."
                )
            check_present(path)
            read = read_xdf if _XDF.search(path.name) else read_table
            return to_raw(read(path, names), self.sfreq, self.unit)
        inst = read_native(path, names, self.unit, self.options, preload)
        # The rate as a user types it may be rounded, as 600.6 for 600.615.
        if self.sfreq is not None and round(self.sfreq) != round(inst.info["sfreq"]):
            raise ValueError(
                f"The file was sampled at {inst.info['sfreq']:g} Hz, and not at {self.sfreq:g}. "
                "Leave out sfreq=, which does not resample."
            )
        return inst


def is_native(path: Path) -> bool:
    """Return whether the file is for MNE's readers, which know its rate and units."""
    if path.suffix.lower() == ".txt" and path.is_file():
        with path.open("rb") as file:
            return file.read(4) == b"BOXY"
    return not (_TABLE.search(path.name) or _XDF.search(path.name))
