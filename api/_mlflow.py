"""The MLflow mirror and its user interface."""

from collections.abc import Callable
from functools import partial

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.solvers.base.errors import WindbookError, log
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.mirror.process import Mirror
from windbook.tracker.progress import Progress, silent
from windbook.tracker.redaction import redact
from windbook.tracker.workspace import Workspace


def sync(
    campaign: Campaigns = None,
    *,
    where: str | None = None,
    workspace: Folder = None,
    progress: Progress = silent,
) -> dict[str, int]:
    """Compare MLflow with the catalogue and write what it lacks. Returns each campaign's number of case runs.

    `where` is an SQL condition on `results`; the cases that meet it are mirrored even past the cap.
    """
    with opened(workspace) as space, Mirror(space) as mirror:
        with space.catalogue.read() as connection:
            campaigns = campaign_names(connection, several(campaign))
        chosen = _chosen(space, campaigns, where) if where else {}
        return {
            name: mirror.catch_up(
                name, partial(figures, space, name), progress, chosen.get(name, ()), recheck=True
            )
            for name in campaigns
        }


def _chosen(workspace: Workspace, campaigns: list[str], where: str) -> dict[str, list[str]]:
    from windbook.queries.snapshot.connection import Snapshot

    with Snapshot(workspace, campaigns) as snapshot:
        rows = snapshot.rows(
            "SELECT campaign, list(case_id) AS ids FROM campaign_cases "
            f"WHERE case_id IN (SELECT case_id FROM results WHERE (\n{where}\n)) GROUP BY campaign"
        )
    if not rows:
        log.warning("No result meets the condition %s.", where)
    return {row["campaign"]: row["ids"] for row in rows}


def figures(workspace: Workspace, campaign: str) -> dict[str, bytes]:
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


def ui(*, port: int = 5000, workspace: Folder = None, on_ready: Callable[[str], None] = print) -> None:
    """Serve the MLflow UI on loopback until interrupted. With a team's server, report its address instead."""
    from windbook.tracker.mirror.ui import serve

    with opened(workspace) as space:
        if (space.settings.tracking_uri or "").startswith("http"):
            on_ready(redact(space.settings.tracking_uri))
        else:
            serve(space, port, on_ready)
