"""Looking after the record: checks, archives, removal and upgrades."""

import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.api._cases import frame
from windbook.solvers.base.errors import InputError, log
from windbook.tracker.catalogue.campaigns import remove_campaign
from windbook.tracker.catalogue.upgrade import HEAD, stored_revision
from windbook.tracker.catalogue.upgrade import upgrade as upgrade_catalogue
from windbook.tracker.mirror.location import store_file
from windbook.tracker.mirror.process import Mirror, MirrorError
from windbook.tracker.progress import Progress, silent
from windbook.tracker.run import check as integrity
from windbook.tracker.run import verify as verification
from windbook.tracker.run.pools import open_pool
from windbook.tracker.run.replay import TOLERANCE
from windbook.tracker.trust import trusting

if TYPE_CHECKING:
    import pandas as pd


def verify(
    cases: str | Sequence[str] = (),
    *,
    campaign: Campaigns = None,
    limit: int | None = None,
    tolerance: float = TOLERANCE,
    trust_code: bool = False,
    workers: int | None = None,
    workspace: Folder = None,
    progress: Progress = silent,
) -> "pd.DataFrame":
    """Solve stored cases again, and give each solver's largest relative difference in any metric.

    It takes all solved cases, or the given ones, or a repeatable sample of `limit` for each solver.
    `trust_code` lets stored code run that came in an archive or from another user.
    """
    if not 0 <= tolerance < math.inf or (limit is not None and limit < 1):
        raise InputError("the tolerance must be 0 or more, and the limit 1 or more")
    with trusting(trust_code), opened(workspace) as space, closing(open_pool(space, workers)) as pool:
        keys = verification.choose_cases(space, several(cases), several(campaign), limit)
        return frame(verification.verify(space, keys, pool, tolerance, progress), verification.COLUMNS)


def check(
    *,
    repair: bool = False,
    trust_code: bool = False,
    workers: int | None = None,
    workspace: Folder = None,
    progress: Progress = silent,
) -> "pd.DataFrame":
    """One row for each damaged part of the workspace. `repair` recomputes missing and corrupt artifacts.

    `trust_code` lets stored code run that came in an archive or from another user.
    """
    with trusting(trust_code), opened(workspace) as space, closing(open_pool(space, workers)) as pool:
        return frame(integrity.check(space, pool if repair else None, progress), integrity.COLUMNS)


def export_archive(
    path: str | Path, *, campaign: Campaigns = None, workspace: Folder = None
) -> dict[str, int]:
    """Write the workspace, or some campaigns, as one archive. Returns what it holds, as counts."""
    from windbook.tracker.archive import writing

    with opened(workspace) as space:
        return writing.export_archive(space, Path(path), several(campaign))


def import_archive(path: str | Path, *, workspace: Folder = None) -> dict[str, int]:
    """Merge an archive in, whole or not at all. Importing it again changes nothing."""
    from windbook.tracker.archive import merging

    with opened(workspace) as space:
        return merging.import_archive(space, Path(path))


def remove(campaign: str, *, workspace: Folder = None) -> dict[str, int]:
    """Delete a campaign, its MLflow experiment, and the cases that no other campaign holds."""
    with opened(workspace) as space:
        counts = remove_campaign(space, campaign)
        integrity.delete_unused_artifacts(space)
        if space.settings.tracking_uri or store_file(space.mlflow_folder).exists():
            try:
                with Mirror(space) as mirror:
                    mirror.remove(campaign)
            except MirrorError:
                log.warning("MLflow is unreachable; delete the experiment %s there.", campaign)
        return counts


def upgrade(*, workspace: Folder = None) -> dict[str, Any]:
    """Bring the catalogue to this release's schema, after backing it up if it is SQLite."""
    with opened(workspace) as space:
        catalogue = space.connect()
        try:
            with space.file_lock("schema"):
                before = stored_revision(catalogue)
                backup = upgrade_catalogue(catalogue)
        finally:
            catalogue.engine.dispose()
        return {"catalogue": catalogue.location, "from": before, "to": HEAD, "backup": backup and str(backup)}


def schema_revision(workspace: Folder) -> dict[str, str | None]:
    with opened(workspace) as space:
        return {"revision": stored_revision(space.connect()) if space.exists else None, "latest": HEAD}
