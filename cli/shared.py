"""Arguments and options that several commands have."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from windbook.api import InputError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


WORKSPACE = typer.Option(
    "--workspace", metavar="DIR", help="The workspace. Default: $WINDBOOK_WORKSPACE, else ./windbook-data."
)

WorkspaceOption = Annotated[Path | None, WORKSPACE]
FormatOption = Annotated[
    Format, typer.Option("--format", help="How to print the rows.", case_sensitive=False)
]
CampaignsOption = Annotated[
    list[str] | None, typer.Option("--campaign", metavar="NAME", help="Only this campaign. Repeatable.")
]
SupersededOption = Annotated[
    bool, typer.Option("--superseded", help="Use superseded results where there is no current one.")
]
CurrentOption = Annotated[bool, typer.Option("--current", help="Only each campaign's current revision.")]
WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="Processes that solve. Default: one for each core."),
]
StrictOption = Annotated[bool, typer.Option("--strict", help="Exit with 1 if there is any notice.")]
TrustCodeOption = Annotated[
    bool, typer.Option("--trust-code", help="Run stored code that came in an archive or from another user.")
]
CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case's id, or its first characters.")]

# For commands whose named question or figure declares options of its own.
OWN_OPTIONS = {"allow_extra_args": True, "ignore_unknown_options": True}


def own_options(arguments: Sequence[str]) -> dict[str, list[str]]:
    """Read `--name value` and `--name=value` pairs."""
    options: dict[str, list[str]] = {}
    rest = iter(arguments)
    for argument in rest:
        flag, equals, attached = argument.partition("=")
        value = attached if equals else next(rest, None)
        if not flag.startswith("--") or value is None:
            raise InputError(f"expected an option with its value, as --name VALUE, but found {argument!r}")
        options.setdefault(flag[2:].replace("-", "_"), []).append(value)
    return options
