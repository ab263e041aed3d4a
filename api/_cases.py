"""Campaigns' progress, and single cases."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.tracker.catalogue import campaigns
from windbook.tracker.catalogue.case_outline import outline as outline
from windbook.tracker.catalogue.cases import Case, read_case
from windbook.tracker.catalogue.differences import DIFF_COLUMNS, diff_rows
from windbook.tracker.catalogue.differences import readable_diff as readable_diff
from windbook.tracker.catalogue.differences import sections as sections
from windbook.tracker.catalogue.tags import annotate
from windbook.tracker.trust import trusting

if TYPE_CHECKING:
    import pandas as pd

STATUS_COLUMNS = ("campaign", "solver", "revision", "cases", *campaigns.STATUSES, "superseded")
FAILURE_COLUMNS = ("campaign", "case_id", "error")


def frame(
    rows: Any, columns: Sequence[str] | None = None, units: Mapping[str, str] | None = None
) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(rows, columns=None if columns is None else list(columns))
    if units is not None:
        table.attrs["units"] = dict(units)
    return table


def status(campaign: Campaigns = None, *, workspace: Folder = None) -> "pd.DataFrame":
    """Each campaign's cases by status, over all its revisions, and how many of them are superseded."""
    return frame(status_rows(campaign, workspace), STATUS_COLUMNS)


def show(case: str, *, workspace: Folder = None) -> Case:
    """One case with its parameters, metrics and provenance."""
    with opened(workspace) as space, space.catalogue.read() as connection:
        return read_case(connection, case)


def history(
    case: str,
    sample: int = 0,
    *,
    floor: int | None = None,
    trust_code: bool = False,
    workspace: Folder = None,
) -> "pd.DataFrame":
    """One sample's time history, recomputed from its seed.

    Args:
        sample: Its number, counting from 0.
        floor: A floor of a frame, counting from 1, whose motion and story drift are wanted instead.
    """
    columns, units = history_columns(case, sample, floor, trust_code, workspace)
    return frame(columns, units=units)


def diff(a: str, b: str, *, workspace: Folder = None) -> "pd.DataFrame":
    """The parameters, metrics and provenance in which two cases differ.

    Args:
        a: One case's id, or the start of it.
        b: The other's.
    """
    return frame(diff_rows(show(a, workspace=workspace), show(b, workspace=workspace)), DIFF_COLUMNS)


def tag(
    case: str,
    tags: str | Sequence[str] | Mapping[str, str] | None = None,
    *,
    remove: str | Sequence[str] = (),
    note: str | None = None,
    workspace: Folder = None,
) -> None:
    """Set or remove a case's tags, or add a note. MLflow shows them after the next `run` or `sync`.

    Args:
        tags: A tag such as "paper" or "figure=3", a list of those, or a dictionary of names and values.
        remove: The tags to take off.
        note: Text to add.
    """
    if not isinstance(tags, Mapping):
        tags = {name: value for name, _, value in (str(text).partition("=") for text in several(tags))}
    with opened(workspace) as space:
        annotate(space, case, tags, several(remove), note)


# The command line takes its rows from the functions below, which spare it the import of pandas.


def status_rows(campaign: Campaigns, workspace: Folder) -> list[dict[str, Any]]:
    with opened(workspace) as space:
        return campaigns.status(space, several(campaign))


def failure_rows(campaign: Campaigns, workspace: Folder, limit: int | None = None) -> list[dict[str, Any]]:
    with opened(workspace) as space:
        return campaigns.failures(space, several(campaign), limit)


def history_columns(
    case: str, sample: int, floor: int | None, trust_code: bool, workspace: Folder
) -> tuple[Mapping[str, Any], dict[str, str]]:
    """With their units."""
    from windbook.tracker.run import replay

    with trusting(trust_code), opened(workspace) as space:
        columns, (solver, _) = replay.history(space, case, sample, floor), replay.load_case(space, case)
        return columns, {one.name: one.unit for one in solver.channels if one.unit and one.name in columns}
