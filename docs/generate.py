"""Writes the pages that come from the code: `python docs/generate.py [PAGE ...]`."""

import dataclasses
import inspect
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer.main

from windbook import api
from windbook.cli.main import build_app
from windbook.cli.output import cell
from windbook.queries.named import find_plot, find_question, plot_names, question_sources
from windbook.solvers.base.explanations import literal, models_in
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.base.registry import load_solver
from windbook.tracker.catalogue.columns import alternatives, parameter_columns
from windbook.tracker.workspace import Workspace

DOCS = Path(__file__).parent
SOLVERS = ("hysteretic", "torsion", "frame")
MARK = "<!-- Everything below is written by docs/generate.py. -->\n"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(str(text).replace("|", "\\|") for text in line) + " |" for line in lines
    )


def code(names: Iterable[Any]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def key_rows(model: Any) -> Iterator[list[str]]:
    for column in parameter_columns(model):
        field = model.model_fields[column.path[0]]
        choices = [
            value
            for one in alternatives(field.annotation)
            if get_origin(one) is Literal
            for value in get_args(one)
        ]
        default = f"`{literal(column.defaults[''])}`" if column.defaults else ""
        if column.name != "kind":
            meaning = column.meaning + (f" ({code(choices)})" if choices else "")
            yield [f"`{'.'.join(column.path)}`", column.unit, default, meaning]


def reference() -> Iterator[str]:
    described: dict[Any, str] = {}
    for solver in map(load_solver, SOLVERS):
        yield f"## {solver.name}"
        for name, field in solver.parameters.model_fields.items():
            for model in models_in(field.annotation):
                kind = get_args(model.model_fields["kind"].annotation) if "kind" in model.model_fields else ()
                yield f"### {solver.name}: `[{name}]`" + "".join(f', `kind = "{one}"`' for one in kind)
                if name in solver.presets:
                    yield f"Presets: {code(solver.presets[name])}."
                if described.setdefault(model, solver.name) == solver.name:
                    yield table(("Key", "Unit", "Default", "Meaning"), key_rows(model))
                else:
                    yield f"The same keys as for `{described[model]}`."
        outputs = {"metrics": solver.metrics, "curves": solver.curves, "history": solver.channels}
        for title, metrics in outputs.items():
            if metrics:
                yield f"### {solver.name}: {title}"
                rows = ([f"`{one.name}`" + " ±" * one.sampled, one.unit, one.meaning] for one in metrics)
                yield table(("Name", "Unit", "Meaning"), rows)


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


def commands() -> Iterator[str]:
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


def signature(name: str, value: Any) -> str:
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        return f"class {name}" + f": {', '.join(fields)}" * bool(fields)
    if inspect.isclass(value):
        return f"class {name}"
    plain = [one.replace(annotation=one.empty) for one in inspect.signature(value).parameters.values()]
    return name + re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", str(inspect.Signature(plain)))


def member_rows(value: Any) -> Iterator[list[str]]:
    for name, member in vars(value).items() if inspect.isclass(value) else ():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            shown = re.sub(r"self(, )?", "", signature(name, member)) if callable(member) else name
            yield [f"`{shown}`", " ".join((member.__doc__ or "").split())]


def api_reference() -> Iterator[str]:
    for name in sorted(api.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(api, name)
        yield f"## {name}\n\n```text\n{signature(name, value)}\n```\n\n{inspect.getdoc(value)}"
        if members := list(member_rows(value)):
            yield table(("Member", "Meaning"), members)


def validation() -> Iterator[str]:
    for solver, found in groupby(
        api.validate([*SOLVERS, "reliability"]).itertuples(), lambda row: row.solver
    ):
        rows = list(found)
        reasons = list(
            dict.fromkeys(row.known_difference for row in rows if row.verdict == "known difference")
        )
        verdicts = [
            row.verdict + (f" {reasons.index(row.known_difference) + 1}" if row.verdict[0] == "k" else "")
            for row in rows
        ]
        yield f"## Results: {solver}"
        yield table(
            ("Check", "Source", "Expected", "Ours", "Tolerance", "Verdict"),
            (
                [row.check, row.source, cell(row.expected), cell(row.computed), row.tolerance, verdict]
                for row, verdict in zip(rows, verdicts, strict=True)
            ),
        )
        if reasons:
            yield "Known differences:\n\n" + "\n".join(
                f"{number}. {text}" for number, text in enumerate(reasons, 1)
            )


def notices() -> Iterator[str]:
    root, kinds = DOCS.parent, {}
    for path in sorted(root.glob("[aqst]*/**/*.py")):
        if path.relative_to(root).parts[0] != "tests" and "NoticeKind(" in path.read_text(encoding="utf-8"):
            module = import_module(".".join(["windbook", *path.relative_to(root).with_suffix("").parts]))
            for kind in vars(module).values():
                if isinstance(kind, NoticeKind) and kinds.setdefault(kind.code, kind) != kind:
                    raise ValueError(f"the notice {kind.code} is declared twice")
    yield table(
        ("Code", "What it means", "What to do"),
        ([f"`{name}`", kind.meaning, kind.remedy] for name, kind in sorted(kinds.items())),
    )


PAGES: dict[str, Callable[[], Iterator[str]]] = {
    "reference/keys": reference,
    "reference/commands": commands,
    "reference/api": api_reference,
    "reference/notices": notices,
    "methods/validation": validation,
}


def page(name: str) -> str:
    """The page's own introduction, followed by its generated part."""
    introduction = (DOCS / f"{name}.md").read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "".join(f"\n{block}\n" for block in PAGES[name]())


if __name__ == "__main__":
    for wanted in sys.argv[1:] or PAGES:
        (DOCS / f"{wanted}.md").write_text(page(wanted), encoding="utf-8")
