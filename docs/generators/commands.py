"""The commands, bundled studies, named queries and figures."""

import inspect
import tempfile
from collections.abc import Iterator
from typing import Any

import typer.main

from generators.shared import table
from windbook import api
from windbook.cli.main import build_app
from windbook.queries.named import find_plot, find_question, plot_names, question_sources
from windbook.tracker.workspace import Workspace


def command_sections(command: Any, path: str) -> Iterator[str]:
    for name, child in getattr(command, "commands", {}).items():
        yield from command_sections(child, f"{path} {name}")
    if not hasattr(command, "commands"):
        yield f"### `{path}`"
        yield inspect.cleandoc(command.help)
        own = [one for one in command.params if one.name not in ("workspace", "format")]
        if own:
            names = [
                one.opts[0] if one.opts[0].startswith("-") else one.metavar or one.name.upper() for one in own
            ]
            yield table(
                ("Argument", "Meaning"),
                ([f"`{name}`", one.help] for name, one in zip(names, own, strict=True)),
            )


def blocks() -> Iterator[str]:
    yield "## Commands"
    yield from command_sections(typer.main.get_command(build_app()), "windbook")
    yield "## Bundled studies"
    yield table(
        ("Study", "Solver", "What it is"),
        ([f"`{row.name}`", row.solver, row.summary] for row in api.studies().itertuples()),
    )
    with tempfile.TemporaryDirectory() as folder:
        space = Workspace(folder)
        questions = {name: find_question(space, name) for name in question_sources(space)}
    for title, items in (
        ("Named queries", questions),
        ("Figures", {name: find_plot(name) for name in plot_names()}),
    ):
        yield f"## {title}"
        rows = (
            [
                f"`{name}`",
                item.summary,
                "<br>".join(f"`{option.flag}`: {option.help}" for option in item.options),
            ]
            for name, item in items.items()
        )
        yield table(("Name", "What it gives", "Options"), rows)
