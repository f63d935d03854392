"""The tables that list a session's recordings, with the time of each."""

from collections.abc import Iterable

from .derivative import put
from .outputs import Outputs
from .sidecars import as_json
from .tables import as_sidecar


def list_scans(study: Iterable[Outputs], changed: Outputs) -> None:
    """Write the table of one recording's session, with the source's rows under the new names."""
    folder = changed.folder.parent
    rows = []
    for outputs in study:
        if outputs.folder.parent != folder or (record := outputs.record()) is None:
            continue
        row = outputs.source.scan()
        if "MeasurementDate" in record:
            row["acq_time"] = record["MeasurementDate"]
        files = [name for name in record["FileSizes"] if name.endswith((".vhdr", ".fif"))]
        rows += [row | {"filename": f"{outputs.folder.name}/{name}"} for name in files if row]
    table = folder / f"{'_'.join(folder.relative_to(changed.out).parts)}_scans.tsv"
    if not rows:
        for file in (table, table.with_suffix(".json")):
            file.unlink(missing_ok=True)
        return
    put(table, as_sidecar(rows, ["filename"]))
    if metadata := changed.source.metadata("scans"):
        put(table.with_suffix(".json"), as_json(metadata))
