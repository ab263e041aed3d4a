"""The MLflow mirror and its user interface."""

from collections.abc import Callable
from functools import partial

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.queries.mirroring import chosen_cases, summary_figures
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.mirror.process import Mirror
from windbook.tracker.progress import Progress, silent
from windbook.tracker.redaction import redact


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
        chosen = chosen_cases(space, campaigns, where) if where else {}
        return {
            name: mirror.catch_up(
                name, partial(summary_figures, space, name), progress, chosen.get(name, ()), recheck=True
            )
            for name in campaigns
        }


def ui(*, port: int = 5000, workspace: Folder = None, on_ready: Callable[[str], None] = print) -> None:
    """Serve the MLflow UI on loopback until interrupted. With a team's server, report its address instead."""
    from windbook.tracker.mirror.ui import serve

    with opened(workspace) as space:
        if (space.settings.tracking_uri or "").startswith("http"):
            on_ready(redact(space.settings.tracking_uri))
        else:
            serve(space, port, on_ready)
