"""Every solver's campaign keys and outputs."""

from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from generators.shared import SOLVERS, code, table
from windbook.solvers.base.explanations import literal, models_in
from windbook.solvers.base.registry import load_solver
from windbook.solvers.user.command_table import Command, Curve
from windbook.tracker.catalogue.columns import alternatives, parameter_columns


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


def blocks() -> Iterator[str]:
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
    yield "## command"
    for title, model in (
        ("`[command]`", Command),
        ("an entry of `curves`, in place of its file's name", Curve),
    ):
        yield f"### command: {title}"
        yield table(("Key", "Unit", "Default", "Meaning"), key_rows(model))
