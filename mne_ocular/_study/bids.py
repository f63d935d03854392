"""Cleaning a whole BIDS study."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import joblib

from .._core.files import STAGING_PREFIX
from .._core.folders import locked, remove_abandoned
from .._core.log import counted, log_level, logger, one_line
from .._core.options import check_choice, check_n_jobs, import_extra
from .._core.progress import bars_are_shown
from .._core.typing import Eog, Picks, Verbose
from . import derivative, fif, overview, workers
from .job import Job, Outcome
from .outputs import Outputs
from .recipe import Recipe
from .rooms import without_empty_rooms
from .scans import list_scans
from .sources import Labels, check_protected, find_sources, select

if TYPE_CHECKING:
    import pandas as pd


def clean_bids(
    root: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    method: str = "auto",
    subjects: str | Sequence[str] | None = None,
    sessions: str | Sequence[str] | None = None,
    tasks: str | Sequence[str] | None = None,
    picks: Picks = None,
    eog: Eog = None,
    events: str | Sequence[str] | None = None,
    protect: str | Sequence[str] | None = None,
    search: bool = True,
    rng: int | None = None,
    n_jobs: int | None = None,
    scheduler: Any = None,
    fmt: str = "double",
    overwrite: bool = False,
    verbose: Verbose = None,
    **options: Any,
) -> "pd.DataFrame":
    """Clean the EEG and MEG recordings of a BIDS study, and write them as a derivative.

    Each recording gets a report, and the study a table and a page. A recording that fails does not
    stop the others, and raises no error: look at the ``status`` column. Recordings whose output is
    up to date are not cleaned again. Needs the extra ``bids``.

    Parameters
    ----------
    root : path-like
        The study's top folder. Its data are never written to.
    out : path-like | None
        The derivative's folder: new, empty, or that of an earlier run. None is
        ``root/derivatives/mne-ocular``.
    method : str
        One of :data:`METHODS`.
    subjects, sessions, tasks : str | list of str | None
        The labels to clean, such as ``"01"`` or ``"sub-01"``. None takes all.
    picks : str | list of str | None
        The channel names or types to clean. None takes the good EEG and MEG channels.
    eog : str | list | None
        Channel names or bipolar pairs to use as EOG. None takes those that ``channels.tsv`` types
        as EOG.
    events : str | list of str | None
        The ``trial_type`` values in ``events.tsv`` that mark ocular spans. None detects them.
    protect : str | list of str | None
        The ``trial_type`` values of spans that are neither changed nor used for fitting. A
        recording that has none of them is cleaned throughout, and its record says so.
    search : bool
        If False, change only the spans in ``events``.
    rng : int | None
        The seed for every recording. None is 0.
    n_jobs : int | None
        How many recordings joblib cleans at once; -1 is one for each core. None is 1, unless
        ``joblib.parallel_config`` says otherwise.
    scheduler : str | distributed.Client | Dask cluster | None
        A Dask scheduler's address, or a client or cluster, to run on in place of joblib. Its
        workers must see ``root`` and ``out`` at the same paths. Needs the extra ``dask``.
    fmt : str
        The precision of MEG files: ``"double"``, or ``"single"``, which halves their size. EEG is
        always written as 32-bit floats.
    overwrite : bool
        Whether to clean again those recordings whose output is up to date. Output that was made
        with other options, or from data that have changed since, is replaced in any case.
    verbose : bool | str | int | None
        How much to log, as in MNE. ``"info"`` gives a line for each recording, and ``"debug"``
        the log of each cleaning too.
    **options
        The method's options, as for :func:`remove_ocular`.

    Returns
    -------
    table : pandas.DataFrame
        A row for each selected recording: failed ones first, then doubtful ones. The columns are
        those of the derivative's ``recordings.tsv`` (see :doc:`/studies`), with absolute paths in
        ``data`` and ``report``, and ``reused``, which is True where the output was up to date.

    Examples
    --------
    >>> import mne_bids
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(montage=["Fp1", "Fp2", "Cz"], duration=30, verbose=False)
    >>> path = mne_bids.BIDSPath(subject="01", task="oddball", datatype="eeg", root="my-study")
    >>> options = dict(allow_preload=True, format="BrainVision", verbose="error")
    >>> path = mne_bids.write_raw_bids(raw.pick("eeg"), path, **options)
    >>> table = mo.clean_bids("my-study", tasks="oddball", verbose="error")
    >>> list(table["status"])
    ['ok']
    """
    import pandas as pd

    recipe = Recipe(
        method=method,
        options=options,
        picks=picks,
        eog=eog,
        events=events,
        protect=protect,
        search=search,
        rng=rng,
    )
    with log_level(verbose):
        result = clean_study(
            Path(root),
            None if out is None else Path(out),
            recipe,
            labels={"subjects": subjects, "sessions": sessions, "tasks": tasks},
            n_jobs=n_jobs,
            scheduler=scheduler,
            fmt=fmt,
            overwrite=overwrite,
            progress=lambda line, failed: (logger.warning if failed else logger.info)("%s", line),
        )
        if result.warning:
            logger.warning(result.warning)
        logger.info("%s. See %s", overview.tally(result.rows), result.out / derivative.PAGE)
    table = pd.DataFrame(result.rows)
    for column in ("data", "report"):
        table[column] = [row[column] and str(result.out / row[column]) for row in result.rows]
    counts = dict.fromkeys(("n_blinks", "n_saccades", "n_warnings"), "Int64")
    return table.astype(counts | {"removed_pct": float, "changed_pct": float})


@dataclass(frozen=True)
class Result:
    """A run's folder, the rows of its recordings, and any warning about the folder as a whole."""

    out: Path
    rows: list[overview.Row]
    warning: str | None


def clean_study(
    root: Path,
    out: Path | None,
    recipe: Recipe,
    *,
    labels: dict[str, Labels],
    n_jobs: int | None,
    scheduler: Any,
    fmt: str,
    overwrite: bool,
    progress: Callable[[str, bool], None],
) -> Result:
    """Do the work of `clean_bids`. ``progress`` gets a line, and whether it tells of a failure."""
    for module in ("mne_bids", "pybv"):
        import_extra(module, "bids", "Cleaning a BIDS study")
    _check_workers(n_jobs, scheduler)
    check_choice("fmt", fmt, fif.FORMATS)
    root = root.expanduser().resolve()
    found = find_sources(root)
    sources = without_empty_rooms(found)
    default = root / "derivatives" / derivative.PIPELINE
    out = (default if out is None else out).expanduser().resolve()
    chosen = [Outputs(source, out) for source in select(sources, **labels)]
    derivative.check_folder(root, out, overwrite)
    check_protected(sources, recipe.settings()["Protect"] or [])
    level = logger.getEffectiveLevel()
    level = level if level <= logging.DEBUG else logging.ERROR
    # The bars of several workers would overwrite each other.
    shown = bars_are_shown() and scheduler is None and joblib.effective_n_jobs(n_jobs) == 1
    jobs = _without_twins([Job(each, recipe, overwrite, level, fmt, shown) for each in chosen])
    reused = {}
    with ExitStack() as stack:
        if scheduler is None:
            outcomes = workers.run_with_joblib(jobs, n_jobs)
        else:
            client = workers.connect(scheduler, stack)
            outcomes = workers.run_with_dask(jobs, client)
            if not client.nthreads():
                progress("The Dask cluster has no workers yet. Waiting for them.", False)
        _prepare(root, out, overwrite)
        study = [Outputs(source, out) for source in sources]
        listing = _Listing(root, out, study)
        listing.publish()
        if n_rooms := len(found) - len(sources):
            progress(f"Skipping {counted(n_rooms, 'empty-room recording')}", False)
        progress(f"Cleaning {counted(len(jobs), 'recording')} with {recipe.method}", False)
        for count, (index, outcome) in enumerate(stack.enter_context(closing(outcomes)), 1):
            if isinstance(outcome, Exception):
                outcome = Outcome(error=one_line(outcome))
            outputs = chosen[index]
            reused[outputs.source.relative.as_posix()] = outcome.reused
            with locked(out):
                state = _settle(outputs, outcome)
                list_scans(study, outputs)
            if not outcome.reused:  # The run may be killed at any time.
                listing.publish(outputs)
            line = f"[{count}/{len(jobs)}] {outputs.source.relative.name}: {state}"
            progress(line, outcome.error is not None)
    rows = listing.publish()
    mine = [
        {name: row[name] for name in overview.COLUMNS} | {"reused": reused[row["recording"]]}
        for row in rows
        if row["recording"] in reused
    ]
    return Result(out, mine, overview.mixture(rows))


def _prepare(root: Path, out: Path, overwrite: bool) -> None:
    """Make the folder a derivative of the study, and remove what killed runs have left."""
    out.mkdir(parents=True, exist_ok=True)
    with locked(out):
        derivative.check_folder(root, out, overwrite)  # Another run may have taken it meanwhile.
        derivative.describe(root, out)
    remove_abandoned()
    for folder, _, _ in os.walk(out):
        remove_abandoned(Path(folder), STAGING_PREFIX)


class _Listing:
    """The files about the whole study, which other runs into the folder write too."""

    def __init__(self, root: Path, out: Path, study: list[Outputs]) -> None:
        self._root, self._out, self._study = root, out, study
        self._rows: dict[Outputs, overview.Row] = {}
        self._table = b""

    def publish(self, changed: Outputs | None = None) -> list[overview.Row]:
        """Bring the files up to date, and return the rows in order.

        Only the ``changed`` recording is read again, unless another run has written the table.
        """
        table = self._out / derivative.TABLE
        with locked(self._out):
            if changed and table.is_file() and table.read_bytes() == self._table:
                self._rows |= overview.rows_of([changed])
            else:
                self._rows = overview.rows_of(self._study)
            rows = overview.ranked(self._rows.values())
            derivative.list_participants(self._root, self._out)
            overview.publish(self._out, rows, len(self._study) - len(rows))
            self._table = table.read_bytes()
        return rows


def _check_workers(n_jobs: object, scheduler: object) -> None:
    check_n_jobs(n_jobs)
    if n_jobs is not None and scheduler is not None:
        raise ValueError("A Dask cluster has its own workers. Give n_jobs or scheduler, not both.")


def _without_twins(jobs: list[Job]) -> list[Callable[[], Outcome]]:
    """Return the jobs, with a failure in place of those that would write the same files."""
    counts = Counter(job.outputs.sidecar for job in jobs)
    return [job if counts[job.outputs.sidecar] == 1 else _refuse_twin for job in jobs]


def _refuse_twin() -> Outcome:
    return Outcome(error="The study has this recording twice, which BIDS forbids. Remove one.")


def _settle(outputs: Outputs, outcome: Outcome) -> str:
    """Keep or clear the record of a failure, and return the outcome in words."""
    if outcome.error is None:
        outputs.error.unlink(missing_ok=True)
        return "up to date" if outcome.reused else "cleaned"
    message = outcome.error
    if earlier := outputs.record():
        message += f" The output of an earlier run (method {earlier['Method']!r}) is still there."
    derivative.put(outputs.error, message + "\n")
    return f"failed. {message}"
