"""Bringing in past results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from windbook.api._arguments import Folder, opened, several
from windbook.queries.mirroring import summary_figures
from windbook.tracker.ingest import recording
from windbook.tracker.ingest.recording import IngestOptions, IngestSummary
from windbook.tracker.progress import Progress, silent
from windbook.tracker.run.rounds import mirror_campaign

if TYPE_CHECKING:
    import pandas as pd


def ingest(
    table: "str | Path | pd.DataFrame",
    *,
    campaign: str | None = None,
    parameters: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    labels: str | Sequence[str] = (),
    solver_name: str | None = None,
    sheet: str | None = None,
    dry_run: bool = False,
    mlflow: bool = True,
    workspace: Folder = None,
    progress: Progress = silent,
) -> IngestSummary:
    """Record a table of past results as solved cases, whole or not at all. Doing it again changes nothing.

    `table` is a CSV file, a workbook (`sheet` names the sheet), a Parquet file or a DataFrame. `parameters`
    names the columns that were inputs; rows in which they are equal are samples of one case. Other columns
    of numbers are metrics, in SI. Columns of text, and those named in `labels`, are labels.

    `rename` maps a column to its new name: "load.speed" for a parameter that a solver has, or "peak_x" for a
    metric. The name may end in the column's unit, as "peak_x [mm]". `campaign` is by default the file's
    name, and `solver_name` the campaign's. `dry_run` records nothing, and `mlflow=False` leaves the mirror
    for `sync`. Raises `InputError`, naming the row and column of a bad cell.
    """
    options = IngestOptions(
        campaign=campaign,
        parameters=list(map(str, several(parameters))),
        rename={str(old): str(new) for old, new in (rename or {}).items()},
        labels=list(map(str, several(labels))),
        solver_name=solver_name,
        sheet=sheet,
    )
    with opened(workspace) as space:
        summary = recording.ingest(space, table, options, dry_run, progress)
        if mlflow and not dry_run:
            mirror_campaign(space, summary.campaign, summary_figures, progress)
    return summary
