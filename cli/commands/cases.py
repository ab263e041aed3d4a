"""`status`, `show`, `diff`, `history` and `tag`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from windbook.cli.output import cell, print_outline, print_rows, say
from windbook.cli.shared import (
    CampaignsOption,
    CaseArgument,
    Format,
    FormatOption,
    TrustCodeOption,
    WorkspaceOption,
)

if TYPE_CHECKING:
    from windbook.api import Case

LISTED_FAILURES = 5


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run")(status)
    for command in (show, diff, history, tag):
        app.command(rich_help_panel="Inspect")(command)


def status(
    names: Annotated[list[str] | None, typer.Argument(metavar="[CAMPAIGN]...", help="Default: all.")] = None,
    campaign: CampaignsOption = None,
    failures: Annotated[
        bool, typer.Option("--failures", help="List every failed case with its cause.")
    ] = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Count each campaign's pending, running, done and failed cases."""
    from windbook.api._cases import FAILURE_COLUMNS, STATUS_COLUMNS, failure_rows, status_rows

    chosen = [*(names or ()), *(campaign or ())]
    if failures:
        print_rows(failure_rows(chosen, workspace), format, FAILURE_COLUMNS)
        return
    rows = status_rows(chosen, workspace)
    print_rows(rows, format, STATUS_COLUMNS)
    if any(row["superseded"] for row in rows) and format is Format.TABLE:
        say("`windbook run CAMPAIGN` gives current results for superseded ones, which are kept.")
    failed = sum(row["failed"] for row in rows)
    if failed and format is Format.TABLE:
        print()
        print_rows(failure_rows(chosen, workspace, LISTED_FAILURES))
        if failed > LISTED_FAILURES:
            say("`windbook status --failures` lists them all.")


def show(case: CaseArgument, format: FormatOption = Format.TABLE, workspace: WorkspaceOption = None) -> None:
    """Show one case: its notices, results, tags, parameters, provenance and log."""
    from windbook import api
    from windbook.api._cases import outline

    found = api.show(case, workspace=workspace)
    if format is not Format.TABLE:
        print_rows([asdict(found)] if format is Format.JSON else _case_rows(found), format)
        return
    leading, details = outline(found)
    print_outline(leading | details)
    if found.log:
        print("\nLog", *(f"  {cell(line)}" for line in found.log.rstrip().splitlines()), sep="\n")


def _case_rows(case: "Case") -> list[dict[str, Any]]:
    from windbook.api._cases import sections

    groups = sections(case) | {
        "campaigns": {one["campaign"]: _membership(one) for one in case.campaigns},
        "notices": {
            code: " ".join(one.text for one in case.notices if one.code == code)
            for code in (notice.code for notice in case.notices)
        },
        "tags": case.tags,
        "notes": {f"{note['created_at']} {note['author']}": note["text"] for note in case.notes},
        "attempts": {one["finished_at"]: f"{one['status']} on {one['host']}" for one in case.attempts},
        "files": {name: reference for reference, name in case.files.items()},
        "log": {"log": case.log} if case.log else {},
    }
    return [
        {
            "section": section,
            "name": name,
            "value": value,
            "unit": case.units.get(name.replace(".", "_")) if section in ("parameters", "metrics") else None,
        }
        for section, values in groups.items()
        for name, value in values.items()
    ]


def _membership(holding: dict[str, Any]) -> str:
    labels = (f"{name}={cell(value)}" for name, value in holding["labels"].items())
    return ", ".join([f"revision {holding['revision']}", *labels])


def diff(
    a: Annotated[str, typer.Argument(metavar="A", help="A case's id, or its first characters.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The case to compare it with.")],
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """List what differs between two cases."""
    from windbook.api._cases import DIFF_COLUMNS, diff_rows, readable_diff, show

    differences = readable_diff if format is Format.TABLE else diff_rows
    print_rows(differences(show(a, workspace=workspace), show(b, workspace=workspace)), format, DIFF_COLUMNS)


def history(
    case: CaseArgument,
    sample: Annotated[int, typer.Option(metavar="N", help="Which sample, counting from 0.")] = 0,
    floor: Annotated[
        int | None,
        typer.Option(metavar="N", help="Of a frame: this floor's motion and drift, counting from 1."),
    ] = None,
    trust_code: TrustCodeOption = False,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Print a sample's time history, recomputed from its seed, in SI units."""
    import pyarrow as pa

    from windbook.api._cases import history_columns

    columns, units = history_columns(case, sample, floor, trust_code, workspace)
    print_rows(pa.table(columns), format, units=units)


def tag(
    case: CaseArgument,
    tags: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME[=VALUE]]...", help="Tags to set.")
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="Add a note.")] = None,
    remove: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Remove a tag. Repeatable.")
    ] = None,
    format: FormatOption = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Tag a case or add a note to it, and list its tags and notes."""
    from windbook import api

    if tags or note or remove:
        api.tag(case, tags, remove=remove or (), note=note, workspace=workspace)
    found = api.show(case, workspace=workspace)
    rows = [{"kind": "tag", "name": name, "value": value} for name, value in found.tags.items()]
    rows += [{"kind": "note", "name": one["author"], "value": one["text"]} for one in found.notes]
    print_rows(rows, format, ("kind", "name", "value"))
