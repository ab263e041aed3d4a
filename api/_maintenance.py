"""Looking after the record: checks, archives, removal, backups and upgrades."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.api._cases import frame
from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue.backup import write_backup
from windbook.tracker.catalogue.restore import restore_backup
from windbook.tracker.catalogue.upgrade import HEAD, stored_revision
from windbook.tracker.mirror.driver import Mirror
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

    Args:
        cases: Ids, or the starts of them. Default: all solved cases.
        limit: Take a repeatable sample of this many for each solver.
        tolerance: The largest relative difference that passes.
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
    """One row for each damaged part of the workspace.

    Args:
        repair: Recompute missing and corrupt artifacts.
    """
    with trusting(trust_code), opened(workspace) as space, closing(open_pool(space, workers)) as pool:
        return frame(integrity.check(space, pool if repair else None, progress), integrity.COLUMNS)


def export_archive(
    path: str | Path, *, campaign: Campaigns = None, workspace: Folder = None
) -> dict[str, int]:
    """Write the workspace, or some campaigns, as one archive. Returns what it holds, as counts.

    Exporting nothing raises `InputError`. If `path` is an archive that holds anything which the new one
    lacks, the old file is kept beside it, with its date in its name.

    Args:
        path: The zip file to write.
        campaign: The campaigns to export. Default: all.
        workspace: The workspace's folder.
    """
    from windbook.tracker.archive import writing

    with opened(workspace) as space:
        return writing.export_archive(space, Path(path), several(campaign))


def import_archive(
    path: str | Path,
    *,
    rename: str | Mapping[str, str] | None = None,
    take_theirs: bool = False,
    workspace: Folder = None,
) -> dict[str, int]:
    """Merge an archive in, whole or not at all. Importing it again changes nothing.

    Your own results, tags and current revisions stay as they are. Wherever the archive differs, that is
    logged as a warning.

    Args:
        path: The zip file that `export_archive` wrote.
        rename: New names for the archive's campaigns, by their old ones. For an archive of one campaign,
            the new name is enough.
        take_theirs: Where both have a campaign of the same name, make the archive's revision current.
        workspace: The workspace's folder.
    """
    from windbook.tracker.archive import merging

    with opened(workspace) as space:
        return merging.import_archive(space, Path(path), rename, take_theirs)


def remove(campaign: str, *, workspace: Folder = None) -> dict[str, int]:
    """Delete a campaign, the cases that no other campaign holds, and this workspace's runs of it in MLflow.

    Other people's runs stay in the experiment. Returns how many cases were removed, and how many were kept.

    Args:
        campaign: The campaign's name.
        workspace: The workspace's folder.
    """
    with opened(workspace) as space, Mirror(space) as mirror:
        counts = mirror.remove(campaign)
        integrity.delete_unused_artifacts(space)
        return counts


def backup(path: str | Path | None = None, *, workspace: Folder = None) -> Path:
    """Copy the catalogue, on SQLite or PostgreSQL, into one file, and return its path. Runs go on meanwhile.

    The copy has no input files and no artifacts; `export_archive` writes those too.

    Args:
        path: The file, or a folder for a dated file. Default: the workspace's `backups` folder. An earlier
            backup of that name is kept beside the new one.
        workspace: The workspace's folder.
    """
    with opened(workspace) as space:
        if not space.exists:
            raise InputError(f"there is no workspace at {space.root} to back up; name yours with --workspace")
        with closing(space.connect()) as catalogue:
            return write_backup(catalogue, space.backups() if path is None else Path(path))


def restore(path: str | Path, *, workspace: Folder = None) -> dict[str, Any]:
    """Put a backup in the catalogue's place, even if that is damaged or lost. It is refused during a run.

    Returns how many campaigns and cases the catalogue now has, and under "replaced" the file in the
    workspace's `backups` folder that keeps what was there before.

    Args:
        path: A file that `backup` or an upgrade wrote.
        workspace: The workspace's folder.
    """
    with opened(workspace) as space:
        return restore_backup(space, Path(path))


def upgrade(*, workspace: Folder = None) -> dict[str, Any]:
    """Bring the catalogue to this release's schema, after backing it up if it is SQLite."""
    with opened(workspace) as space, closing(space.connect()) as catalogue:
        before, copy = stored_revision(catalogue), space.upgrade(catalogue)
        return {"catalogue": catalogue.location, "from": before, "to": HEAD, "backup": copy and str(copy)}


def schema_revision(workspace: Folder) -> dict[str, str | None]:
    with (
        opened(workspace) as space,
        closing(space.connect() if space.exists else space.catalogue) as catalogue,
    ):
        return {"revision": stored_revision(catalogue), "latest": HEAD}
