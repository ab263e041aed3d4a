"""Campaigns' progress, and single cases."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from windbook.api._arguments import Campaigns, Folder, opened, several
from windbook.tracker.catalogue import campaigns
from windbook.tracker.catalogue.cases import Case, read_case
from windbook.tracker.catalogue.columns import flatten
from windbook.tracker.catalogue.tags import annotate

if TYPE_CHECKING:
    import pandas as pd

STATUS_COLUMNS = ("campaign", "solver", "revision", "cases", *campaigns.STATUSES, "superseded")
FAILURE_COLUMNS = ("campaign", "case_id", "error")
DIFF_COLUMNS = ("section", "name", "a", "b", "unit", "change_percent")


def frame(rows: Any, columns: Sequence[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=None if columns is None else list(columns))


def status(campaign: Campaigns = None, *, workspace: Folder = None) -> "pd.DataFrame":
    """Each campaign's cases by status, over all its revisions, and how many of them are superseded."""
    with opened(workspace) as space:
        return frame(campaigns.status(space, several(campaign)), STATUS_COLUMNS)


def show(case: str, *, workspace: Folder = None) -> Case:
    """One case with its parameters, metrics and provenance. `case` is its id, or the start of it."""
    with opened(workspace) as space, space.catalogue.read() as connection:
        return read_case(connection, case)


def history(case: str, sample: int = 0, *, workspace: Folder = None) -> "pd.DataFrame":
    """One sample's time history, recomputed from its seed. Samples count from 0."""
    from windbook.tracker.run import replay

    with opened(workspace) as space:
        return frame(replay.history(space, case, sample))


def diff(a: str, b: str, *, workspace: Folder = None) -> "pd.DataFrame":
    """The parameters, metrics and provenance in which two cases differ."""
    return frame(diff_rows(show(a, workspace=workspace), show(b, workspace=workspace)), DIFF_COLUMNS)


def diff_rows(a: Case, b: Case) -> list[dict[str, Any]]:
    rows = []
    sections_a, sections_b = sections(a), sections(b)
    for section in ("case", "parameters", "metrics", "provenance"):
        first, second = sections_a[section], sections_b[section]
        for name in first | second:
            one, other = first.get(name), second.get(name)
            if one != other and name not in ("case_id", "attempt", "started_at", "finished_at", "seconds"):
                numeric = section == "metrics" and isinstance(one, float) and isinstance(other, float) and one
                change = 100 * (other - one) / abs(one) if numeric else None  # type: ignore[operator,arg-type]
                unit = (a.units | b.units).get(name.replace(".", "_"))
                rows.append(dict(zip(DIFF_COLUMNS, (section, name, one, other, unit, change), strict=True)))
    return rows


def sections(case: Case) -> dict[str, dict[str, Any]]:
    """A case as flat groups of values. Its provenance is that of the attempt that gave its result."""
    settling = [attempt for attempt in case.attempts if attempt["status"] == case.status]
    about = {
        name: getattr(case, name)
        for name in ("case_id", "solver", "numerics_version", "superseded", "status")
    }
    provenance = dict(flatten(settling[-1], ".")) if settling else {}
    return {
        "case": about | ({"error": case.error} if case.error else {}),
        "parameters": dict(flatten(case.parameters, ".")),
        "metrics": case.metrics,
        "provenance": {name: value for name, value in provenance.items() if name not in ("status", "error")},
    }


def tag(
    case: str,
    tags: Mapping[str, str] | None = None,
    *,
    remove: Sequence[str] = (),
    note: str | None = None,
    workspace: Folder = None,
) -> None:
    """Set or remove a case's tags, or add a note. MLflow shows them after the next `run` or `sync`."""
    with opened(workspace) as space:
        annotate(space, case, tags or {}, several(remove), note)
