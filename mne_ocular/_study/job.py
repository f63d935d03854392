"""The work on one recording of a study, which is the same wherever it runs."""

import re
import threading
from dataclasses import dataclass
from typing import Any

import mne

from .._core import scratch
from .._core.folders import locked
from .._core.log import caught_warnings, logger, one_line
from .._core.progress import bars
from .._core.threads import one_blas_thread
from .outputs import Outputs
from .preprocessing import Preprocessing
from .recipe import Recipe, add_reading_notes
from .record import findings

# Of the many warnings that reading can give, these put the result in doubt.
_SERIOUS = re.compile(
    r"channels\.tsv sidecar|Cannot set|skipping channel|No BIDS -> MNE|Omitted \d+ annotation"
    r"|Number of records|could not be read"
)
_IRRELEVANT = (
    "Did not find any",
    "participants.tsv file",
    "Unable to map",
    "Not setting positions",
)
# Warnings, MNE's log level and Matplotlib are not thread-safe, and Dask workers may have threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Outcome:
    """Whether a recording's output was there already, or why it could not be made."""

    reused: bool = False
    error: str | None = None


@dataclass(frozen=True)
class Job:
    """Clean one recording, unless its output is up to date."""

    outputs: Outputs
    recipe: Recipe
    overwrite: bool
    log_level: int
    fmt: str
    shows_bars: bool

    def __call__(self) -> Outcome:
        try:
            with (
                _ONE_AT_A_TIME,
                one_blas_thread(),
                mne.use_log_level(self.log_level),
                bars(self.shows_bars),
            ):
                return self._run()
        except Exception as error:
            logger.debug("Cleaning %s failed.", self.outputs.source.path, exc_info=True)
            return Outcome(error=one_line(error))

    def _run(self) -> Outcome:
        source = self.outputs.source
        if not self.outputs.out.is_dir() or not source.root.is_dir():
            raise FileNotFoundError(
                "The worker does not see the study or the output folder. Put both on a file "
                "system that all workers share."
            )
        wanted = self.recipe.settings() | {"SourceSHA256": source.digest()}
        wanted["SourceTime"] = source.scan().get("acq_time")
        if source.datatype == "meg":
            wanted["Format"] = self.fmt
        if files := source.head_files():
            wanted["HeadFiles"] = [file.name for file in files]
        with locked(self.outputs.out):
            record = self.outputs.record()
            if record and not self.overwrite and _is_current(record, wanted):
                self.outputs.rename_events()
                return Outcome(reused=True)
        with source.opened(preload=not self.recipe.in_blocks) as (raw, notes):
            self._clean(raw, notes, wanted)
        return Outcome()

    def _clean(self, raw: mne.io.BaseRaw, notes: list[str], wanted: dict[str, Any]) -> None:
        notes = [note for note in notes if not note.startswith(_IRRELEVANT)]
        recipe, unprotected = self.recipe.suited_to(raw)
        with caught_warnings() as warned, scratch.allowed():
            clean, report, verdict = recipe.run(raw, self.outputs.source.relative.name)
            preprocessing = Preprocessing.of(wanted, raw, clean)
        # Data that were not loaded show their faults only now.
        notes += filter(_SERIOUS.search, warned)
        warned = [line for line in warned if line not in notes]
        add_reading_notes(report, notes)
        record = wanted | findings(verdict)
        record |= {
            "Warnings": [*verdict.warnings, *filter(_SERIOUS.search, notes)],
            "Notes": [note for note in notes if not _SERIOUS.search(note)] + unprotected + warned,
        }
        self.outputs.write(clean, preprocessing, report, record)


def _is_current(record: dict[str, Any], wanted: dict[str, Any]) -> bool:
    # Version 0.1.0 did not record these.
    earlier = {"Protect": None, "Search": True, "Format": "double"}
    record = {"SourceTime": wanted["SourceTime"], **earlier} | record
    if record.get("Method") == wanted["Method"]:  # nor the options that came later
        defaults = Recipe(method=wanted["Method"]).settings()["Options"]
        record["Options"] = defaults | record.get("Options", {})
    return all(record.get(key) == value for key, value in wanted.items())
