"""The `windbook` command: it gathers the commands, and turns errors into one message and an exit status."""

import atexit
import gc
import logging
import os
import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from windbook.api import InputError, WindbookError
from windbook.api._terminal import DISK_FULL, redact
from windbook.cli import commands, shared
from windbook.cli.framework import complete
from windbook.cli.output import StandardErrorLog
from windbook.cli.signals import interrupted

PANELS = ("Start", "Run", "Ask", "Inspect", "MLflow", "Keep", "Engineering tools")
_NO_MEMORY = (
    "Error: there is not enough memory. Use a smaller file or fewer workers, or close other programs; "
    "everything stored so far is safe."
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"windbook {version('windbook')}")
        raise typer.Exit


def _start(
    workspace: Annotated[Path | None, shared.WORKSPACE] = None,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Track, solve and query wind-response campaigns for tall buildings. Start with `windbook demo`.

    Exit status: 0 for success, 1 if cases or checks failed, 2 for bad input.
    """
    if workspace is not None:
        # Commands then treat `windbook --workspace DIR run` and `windbook run --workspace DIR` alike.
        os.environ["WINDBOOK_WORKSPACE"] = str(workspace)


def build_app() -> typer.Typer:
    app = typer.Typer(
        name="windbook",
        callback=_start,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    for command in app.registered_commands:
        if command.rich_help_panel not in PANELS:
            command.rich_help_panel = PANELS[-1]
    app.registered_commands.sort(key=lambda command: PANELS.index(str(command.rich_help_panel)))
    complete(app)
    return app


def main() -> None:
    # At its default pace, and at exit, the collector spends a tenth of a command walking imported modules.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    logger = logging.getLogger("windbook")
    logger.addHandler(StandardErrorLog())
    logger.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        build_app()()
    except InputError as error:
        _fail(f"Error: {error}", 2)
    except WindbookError as error:
        _fail(f"Error: {error}", 1)
    except MemoryError:
        _fail(_NO_MEMORY, 1)
    except ImportError as error:
        # A library that is loaded on demand may be the first thing not to fit.
        if not re.search("failed to map segment|allocate memory|paging file", str(error)):
            raise
        _fail(_NO_MEMORY, 1)
    except OSError as error:
        remedy = "Free some disk space" if error.errno in DISK_FULL else "Mend that"
        _fail(f"Error: {error}. {remedy} and repeat the command; everything stored so far is safe.", 1)


def _fail(message: str, status: int) -> NoReturn:
    if not interrupted():
        print(redact(message), file=sys.stderr)
    sys.exit(status)
