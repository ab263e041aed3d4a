"""What the MLflow mirror asks of SQL. DuckDB and matplotlib are imported only if it does ask."""

from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.workspace import Workspace


def chosen_cases(workspace: Workspace, campaigns: list[str], where: str) -> dict[str, list[str]]:
    """Each campaign's cases that meet an SQL condition on `results`."""
    from windbook.queries.snapshot.connection import Snapshot

    with Snapshot(workspace, campaigns) as snapshot:
        rows = snapshot.rows(
            "SELECT campaign, list(case_id) AS ids FROM campaign_cases "
            f"WHERE case_id IN (SELECT case_id FROM results WHERE (\n{where}\n)) GROUP BY campaign"
        )
    if not rows:
        log.warning("No result meets the condition %s.", where)
    return {row["campaign"]: row["ids"] for row in rows}


def summary_figures(workspace: Workspace, campaign: str) -> dict[str, bytes]:
    """The files of a campaign's summary run. A figure that fails must not fail the run that it describes."""
    from windbook.queries.drawing.saving import render_figure
    from windbook.queries.named import campaign_figures
    from windbook.queries.snapshot.connection import Snapshot

    files = {}
    try:
        with Snapshot(workspace, [campaign]) as snapshot:
            for name, figure in campaign_figures(snapshot):
                files[f"figures/{name}.png"] = render_figure(figure, "png", dpi=110)
    except (WindbookError, ValueError, LookupError, ArithmeticError) as error:
        log.warning("The MLflow summary of %s lacks some figures: %s", campaign, error)
    return files
