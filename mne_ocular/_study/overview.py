"""A study's table and page, with the doubtful recordings first."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import quote

from .._assess.report.paragraph import software_text
from .._assess.summary import text
from .._assess.summary.entries import Cleaning, Entry, outliers
from .._core.files import staged
from .._core.html import bullets, join, tag
from .._core.log import counted
from .derivative import PAGE, TABLE, put
from .outputs import Outputs
from .recipe import new_report
from .tables import as_tsv, inert

Row: TypeAlias = dict[str, Any]

STATUSES = ("failed", "doubtful", "ok")
# From worst to best. A record of version 0.1.0 has none.
_VERDICTS = ("bad", "check", None, "good")
# The verdict's figures: their columns, and their keys in a record.
_FIGURES = {
    "eyes_left_pct": "EyesLeftPercent",
    "suspect_pct": "SuspectPercent",
    "brain_lost_pct": "BrainLostPercent",
    "response_kept_pct": "ResponseKeptPercent",
    "n_maps": "Maps",
}
COLUMNS = (
    "recording",
    "subject",
    "session",
    "task",
    "run",
    "status",
    "n_blinks",
    "n_saccades",
    "removed_pct",
    "changed_pct",
    "n_warnings",
    "message",
    "method",
    "settings",
    "version",
    "data",
    "report",
    "verdict",
    *_FIGURES,
    "outlier",
)


def rows_of(study: Iterable[Outputs]) -> dict[Outputs, Row]:
    """Return a row for each recording that was tried."""
    return {outputs: row for outputs in study if (row := _row(outputs))}


def ranked(rows: Iterable[Row]) -> list[Row]:
    """Return the rows with those that most need a look first, and why each stands out."""
    rows = list(rows)
    cleaned = [row for row in rows if "entry" in row]
    for row, reasons in zip(cleaned, outliers([row["entry"] for row in cleaned]), strict=True):
        row["outlier"] = " ".join(reasons)
    return sorted(
        rows,
        key=lambda row: (
            STATUSES.index(row["status"]),
            _VERDICTS.index(row["verdict"]),
            -(row["n_warnings"] or 0),
            -(row["changed_pct"] or 0),
            row["recording"],
        ),
    )


def _row(outputs: Outputs) -> Row | None:
    entities = outputs.source.entities
    row: Row = dict.fromkeys(COLUMNS) | {
        "recording": outputs.source.relative.as_posix(),
        "subject": entities["sub"],
        "session": entities.get("ses"),
        "task": entities.get("task"),
        "run": entities.get("run"),
    }
    if outputs.error.is_file():
        message = outputs.error.read_text(encoding="utf-8").strip()
        return row | {"status": "failed", "message": message}
    if (record := outputs.record()) is None:
        return None
    folder = outputs.source.relative.parent
    verdict = record.get("Verdict")
    row |= {name: record.get(key) for name, key in _FIGURES.items()}
    row |= {
        # A warning from reading the file is a reason to look too.
        "verdict": "check" if verdict == "good" and record["Warnings"] else verdict,
        "status": "doubtful" if record["Warnings"] else "ok",
        "n_blinks": record["Blinks"],
        "n_saccades": record["Saccades"],
        "removed_pct": record["RemovedPercent"],
        "changed_pct": record["ChangedPercent"],
        "n_warnings": len(record["Warnings"]),
        "message": " ".join(record["Warnings"]),
        "method": record["Method"],
        "settings": _settings(record),
        "version": record["Versions"]["mne-ocular"],
        "data": (folder / record["DataFile"]).as_posix(),
        "report": (folder / outputs.report.name).as_posix(),
    }
    return row | {"entry": _entry(row, record)}


def _entry(row: Row, record: dict[str, Any]) -> Entry:
    """Return a recording as the summary takes it. Older records lack some keys."""
    removed = row["removed_pct"]
    values = {name: row[name] for name in ("n_blinks", "n_saccades", *_FIGURES)}
    name = tag("a", Path(row["recording"]).stem, href=quote(row["report"]), class_="text-nowrap")
    return Entry(
        name=name,
        verdict=row["verdict"],
        warnings=record["Warnings"],
        values=values | {"blink_left_pct": None if removed is None else 100 - removed},
        method=row["method"],
        cleaning=Cleaning(
            record.get("Description") or f"the method {row['method']!r}",
            ", ".join(filter(None, [f"method={row['method']!r}", row["settings"]])),
            software_text(row["version"], record["Versions"].get("mne", "")),
        ),
        references=record.get("References") or (),
    )


def _settings(record: dict[str, Any]) -> str:
    shared = {"picks": "Picks", "eog": "EOG", "events": "Events", "rng": "Seed"}
    given = {name: record[key] for name, key in shared.items() if record[key]}
    given |= {"protect": record["Protect"]} if record.get("Protect") else {}
    given |= {} if record.get("Search", True) else {"search": False}
    return ", ".join(f"{name}={value!r}" for name, value in (record["Options"] | given).items())


def publish(out: Path, rows: list[Row], n_untried: int) -> None:
    """Write the table and the page, unless they are up to date."""
    safe = [{k: inert(v) if isinstance(v, str) else v for k, v in row.items()} for row in rows]
    put(out / TABLE, as_tsv(safe, COLUMNS))
    entries = [row["entry"] for row in rows if "entry" in row]
    sections = {"Summary": _summary(rows, n_untried), **(text.sections(entries) if entries else {})}
    page = out / PAGE
    shown = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    if not all(html in shown for html in sections.values()):
        report = new_report("Ocular artifact removal: the study")
        for title, html in sections.items():
            report.add_html(html, title=title, tags=("ocular",))
        with staged(page) as draft:
            report.save(draft, open_browser=False, verbose="error")


def tally(rows: list[Row]) -> str:
    """Return how many recordings have each status, in words."""
    counts = Counter(row["status"] for row in rows)
    words = f"{counted(len(rows), 'recording')}: " + ", ".join(f"{counts[s]} {s}" for s in STATUSES)
    verdicts = Counter(row["verdict"] for row in rows)
    judged = ", ".join(f"{verdicts[level]} {level}" for level in _VERDICTS if level)
    return f"{words}. Verdicts: {judged}" if any(verdicts) else words


def mixture(rows: list[Row]) -> str | None:
    """Return a warning if the recordings were not all cleaned alike."""
    if len({(row["method"], row["settings"], row["version"]) for row in rows if row["method"]}) < 2:
        return None
    return (
        "The recordings in this folder were not all cleaned with one method, options and version. "
        "Clean them alike before you compare them."
    )


def _summary(rows: list[Row], n_untried: int) -> str:
    untried = f" Not yet cleaned: {n_untried} more." if n_untried else ""
    warning = mixture(rows)
    failed = [
        join([tag("strong", Path(row["recording"]).stem), f" failed: {row['message']}"])
        for row in rows
        if row["status"] == "failed"
    ]
    return join(
        [
            tag("p", tag("strong", f"{tally(rows)}."), untried),
            tag("div", warning, class_="alert alert-warning") if warning else "",
            tag("div", bullets(failed), class_="alert alert-danger") if failed else "",
        ]
    )
