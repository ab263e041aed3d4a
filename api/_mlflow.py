"""The MLflow mirror and its user interface."""

from collections.abc import Callable

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.queries.mirroring import chosen_cases, summary_figures
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.mirror.driver import Mirror
from windbook.tracker.mirror.ui import show
from windbook.tracker.progress import Progress, silent


def sync(
    campaign: Campaigns = None,
    *,
    where: str | None = None,
    workspace: Folder = None,
    progress: Progress = silent,
) -> dict[str, int]:
    """Compare MLflow with the catalogue and write what it lacks. Returns each campaign's number of case runs.

    Text and tags that were typed in MLflow stay, and so do those of other workspaces.

    Args:
        campaign: The campaigns to mirror. Default: all.
        where: An SQL condition on `results`. The cases that meet it are mirrored even past the cap.
        workspace: The workspace's folder.
        progress: Called with a stage's name, the work done and the total.
    """
    with opened(workspace) as space, Mirror(space) as mirror:
        with space.catalogue.read() as connection:
            campaigns = campaign_names(connection, several(campaign))
        chosen = chosen_cases(space, campaigns, where) if where else {}
        return {
            name: mirror.catch_up(name, summary_figures, progress, chosen.get(name, ()), recheck=True)
            for name in campaigns
        }


def ui(
    campaign: Campaigns = None,
    *,
    port: int = 5000,
    workspace: Folder = None,
    on_ready: Callable[[str], None] = print,
    progress: Progress = silent,
) -> None:
    """Serve the MLflow UI on loopback until interrupted. With a team's server, report its address instead.

    Args:
        campaign: The campaign to open, or several to set side by side. Default: the one that was run last.
        port: The port on 127.0.0.1.
        workspace: The workspace's folder.
        on_ready: Called with the address of the first page, once the server answers.
        progress: Called while the workspace's own store is brought up to date with those campaigns.
    """
    with opened(workspace) as space:
        show(space, several(campaign), port, summary_figures, progress, on_ready)
