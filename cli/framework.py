"""What windbook adds to typer's commands: `--save`, plain flags in the help, and a named query's own options."""

import inspect
import os
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import permutations
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from windbook.api import InputError
from windbook.cli.output import saving_to
from windbook.cli.shared import Format

SaveOption = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE", help="Save the rows as .csv, .xlsx (with units) or .parquet."),
]
# A user's query may be older than these flags, and have an option of the same name.
_YIELDING = ("--current", "--save", "--superseded")
_WRITTEN = ("save", "output", "figure")


def _without_types(parameters: list[Any]) -> list[Any]:
    """typer would show a flag's type as <bool>, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))

    def invoke(self, ctx: Any) -> Any:
        _spare_inputs(ctx.params)
        return super().invoke(ctx)


def _spare_inputs(arguments: dict[str, Any]) -> None:
    """Refuse to write over a file that the same command reads."""
    given = [
        (name, one)
        for name, value in arguments.items()
        for one in (value if isinstance(value, list | tuple) else [value])
        if isinstance(one, str | Path) and os.path.isfile(one)
    ]
    for (flag, output), (name, other) in permutations(given, 2):
        if flag in _WRITTEN and name not in _WRITTEN and os.path.samefile(output, other):
            raise InputError(
                f"--{flag} would overwrite {other}, which this command reads; choose another name"
            )


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class NamedCommand(Command):
    """`query NAME` or `plot NAME`, where the named thing declares options of its own."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {argument.partition("=")[0] for argument in args} & {"--help", *_YIELDING}
        if flags:
            others = [argument for argument in args if argument.partition("=")[0] not in flags]
            given = self.make_parser(ctx).parse_args(others)[0]
            if isinstance(name := given.get("name"), str):
                self._adapt(name, given.get("workspace"), "--help" in flags)
        return super().parse_args(ctx, args)

    def _adapt(self, name: str, workspace: Any, for_help: bool) -> None:
        from windbook.api._results import find_named

        named = find_named(str(self.name), name, workspace if isinstance(workspace, str) else None)
        taken = {option.flag for option in named.options} & {*_YIELDING}
        self.params = [parameter for parameter in self.params if taken.isdisjoint(parameter.opts)]
        if for_help:
            for parameter in self.params:
                parameter.rich_help_panel = f"Options of every {self.name}"  # type: ignore[attr-defined]
            common = [parameter for parameter in self.params if parameter.name != "name"]
            self.params = [*_shown_options(named.options), *common]
            self.help, self.options_metavar = f"{named.summary.rstrip('.')}.", f"{name} [OPTIONS]"


def _shown_options(options: Sequence[Any]) -> list[Any]:
    """typer makes options only from a function's signature."""

    def holder() -> None: ...

    declared = [
        typer.Option(
            ... if option.required else None,
            option.flag,
            metavar={int: "N", float: "NUMBER"}.get(option.type, "VALUE"),
            help=f"{option.help.rstrip('.')}." + " Repeatable." * option.repeated,
            show_default=option.shown_default or False,
        )
        for option in options
    ]
    holder.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(f"own_{number}", inspect.Parameter.KEYWORD_ONLY, default=option, annotation=str)
            for number, option in enumerate(declared)
        ]
    )
    app = typer.Typer(add_completion=False)
    app.command()(holder)
    return list(typer.main.get_command(app).params)


def complete(app: typer.Typer) -> None:
    """Give every command and group of `app` these habits."""
    app.info.cls = Group
    for command in app.registered_commands:
        command.cls = command.cls if command.cls is NamedCommand else Command
        if command.callback and "format" in inspect.signature(command.callback).parameters:
            command.callback = _with_save(command.callback)
    for group in app.registered_groups:
        if group.typer_instance:
            complete(group.typer_instance)


def _with_save(command: Callable[..., None]) -> Callable[..., None]:
    """What is saved is what the command prints for `--format csv`."""

    @wraps(command)
    def saving(*, save: Path | None = None, **arguments: Any) -> None:
        if save is None:
            return command(**arguments)
        for_programs = arguments["format"] is not Format.TABLE
        with saving_to(save, also_print=for_programs):
            return command(**arguments | ({} if for_programs else {"format": Format.CSV}))

    parameters = list(inspect.signature(command).parameters.values())
    place = [parameter.name for parameter in parameters].index("format")
    parameters.insert(place + 1, parameters[place].replace(name="save", default=None, annotation=SaveOption))
    saving.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    saving.__annotations__ = command.__annotations__ | {"save": SaveOption}
    return saving
