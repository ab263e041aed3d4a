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

    Columns of numbers that are not parameters become metrics, in SI. Columns of text become labels.
    Raises `InputError`, naming the row and column of a bad cell.

    Args:
        table: A CSV file, a workbook, a Parquet file or a DataFrame.
        campaign: The campaign's name. Default: the file's.
        parameters: The columns that were inputs. Rows in which they are equal are samples of one case.
        rename: New names for columns: "load.speed" for a parameter that a solver has, or "peak_x" for a
            metric. A name may end in the column's unit, as "peak_x [mm]".
        labels: Columns of numbers to keep as labels.
        solver_name: The name of what made the results. Default: the campaign's.
        dry_run: Record nothing.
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
