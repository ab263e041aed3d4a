"""Collects this version's public surface, for later versions to keep: python tests/released/surface.py"""

import dataclasses
import hashlib
import inspect
import json
import tempfile
from enum import Enum
from importlib.metadata import entry_points, version
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from typer.testing import CliRunner

from windbook import api
from windbook.cli.main import build_app
from windbook.solvers.user.command_table import Command

REQUIRED = "required"
SOLVERS = ("frame", "hysteretic", "modal", "torsion")
PRIVATE_VIEWS = ("case_artifacts", "all_case_artifacts", "_labels", "_auto_steps")

BUILDINGS = {
    "frame": {"building": {"preset": "steel-37"}},
    "hysteretic": {"building": {"preset": "steel-60"}, "hysteresis": {"preset": "model-3"}},
    "modal": {"building": {"preset": "tower-12"}},
    "torsion": {"building": {"preset": "torsion-1"}},
}
STRATA = {
    "strata": 2,
    "samples": 2,
    "sectors": {"W": 1},
    "hazard": {"distribution": "weibull", "shape": 1.685, "scale": 17.36},
}


def collect(folder):
    """Nested dictionaries that end in values, or in lists of names. `folder` is for scratch files."""
    workspace = folder / "workspace"
    filled = _register_bare_cases(folder, workspace)
    found = entry_points(group="windbook.solvers")
    surface = {
        "api": {name: _member(getattr(api, name)) for name in api.__all__},
        "commands": dict(_commands(typer.main.get_command(build_app()), "windbook")),
        "solvers": {name: _solver(found[name].load()()) | {"filled": filled[name]} for name in SOLVERS},
        "reliability": dict(_tables(_model_with("hazard", "strata", "limit_states"))),
        "command": dict(_tables(Command)),
        "model files": dict(_tables(_model_with("materials", "sections", "members"))),
        "studies": sorted(api.studies()["name"]),
        "views": _views(workspace),
        "queries": _listed("query", workspace),
        "figures": _listed("plot", workspace),
    }
    return json.loads(json.dumps(surface, default=_plain))


def breaches(old, new, path=""):
    """What has gone, has changed, or is newly required. Other additions are no breach."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                yield from breaches(old[name], new[name], f"{path}/{name}")
            else:
                yield f"{path}/{name} is gone"
        for name in new.keys() - old.keys():
            if isinstance(new[name], str) and new[name].endswith(REQUIRED):
                yield f"{path}/{name} is new and required"
    elif isinstance(old, list) and isinstance(new, list):
        yield from (f"{path}/{name} is gone" for name in old if name not in new)
    elif old != new and not _relaxed(old, new):
        yield f"{path} was {old!r} and is {new!r}"


def dumps(value, indent=0):
    """JSON with as much on each line as fits in 110 columns."""
    whole, margin = json.dumps(value), " " * (indent + 1)
    if not isinstance(value, dict | list) or len(whole) + indent < 80:
        return whole
    if isinstance(value, dict):
        items = [f"{json.dumps(name)}: {dumps(item, indent + 1)}" for name, item in value.items()]
        nested = [isinstance(item, dict) for item in value.values()]
    else:
        items, nested = [json.dumps(item) for item in value], [False]
    lines = []
    for item in items:
        if lines and not any(nested) and len(f"{margin}{lines[-1]}, {item}") < 110:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return f"{whole[0]}\n" + ",\n".join(margin + line for line in lines) + f"\n{margin[1:]}{whole[-1]}"


def _relaxed(old, new):
    """Whether something required has only gained a default."""
    both_text = isinstance(old, str) and isinstance(new, str)
    return both_text and old.endswith(REQUIRED) and new.startswith(old.removesuffix(REQUIRED) + "=")


def _plain(value):
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Path):
        if not value.is_absolute():
            return value.as_posix()
        return f"file {hashlib.sha256(value.read_text(encoding='utf-8').encode()).hexdigest()[:16]}"
    return "<function>" if callable(value) else repr(value)


def _default(value):
    return "= " + json.dumps(value, default=_plain).replace('"', "'")


def _arguments(function):
    """Each argument's kind, its place if it can be given by position, and its default."""
    found = {}
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            found["*" if one.kind is one.VAR_POSITIONAL else "**"] = "any"
        elif one.name != "self" and not one.name.startswith("_"):
            kind = {one.KEYWORD_ONLY: "keyword", one.POSITIONAL_ONLY: f"only #{place}"}.get(one.kind)
            default = REQUIRED if one.default is one.empty else _default(one.default)
            found[one.name] = f"{kind or f'#{place}'} {default}"
    return found


def _member(item):
    if not inspect.isclass(item):
        return _arguments(item)
    own = [base for base in item.__mro__ if base.__module__.startswith("windbook")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    names = sorted(name for name in names if not name.startswith("_"))
    methods = [name for name in names if inspect.isroutine(getattr(item, name, None))]
    found = {
        "bases": [
            base.__name__ for base in item.__mro__[1:] if base not in own or base.__name__ in api.__all__
        ],
        "attributes": [name for name in names if name not in methods],
        "methods": {name: _arguments(getattr(item, name)) for name in methods},
        "abstract": dict.fromkeys(sorted(getattr(item, "__abstractmethods__", ())), REQUIRED),
    }
    found["bases"] = [name for name in found["bases"] if name != "object"]
    # Users build these. They only read the other classes, which may therefore gain fields freely.
    if item.__name__ in ("Check", "Failure", "Metric", "ParameterError", "Result"):
        found["arguments"] = _arguments(item)
    elif dataclasses.is_dataclass(item):
        found["fields"] = [one.name for one in dataclasses.fields(item) if not one.name.startswith("_")]
        found["attributes"] = [name for name in found["attributes"] if name not in found["fields"]]
    return {name: value for name, value in found.items() if value}


def _commands(command, name):
    found, place = {}, 0
    for one in command.params:
        many = "repeated " if one.multiple or one.nargs == -1 else ""
        switch = "switch " if getattr(one, "is_flag", False) else ""
        about = many + switch + (REQUIRED if one.required else _default(one.default))
        if one.param_type_name == "argument":
            names, place = [f"#{place}"], place + 1
        else:
            names = [*one.opts, *one.secondary_opts]
        found |= dict.fromkeys(names, about)
        if isinstance(one.default, Enum):
            found[f"{names[0]} choices"] = [choice.value for choice in type(one.default)]
    yield name, found
    for word, child in sorted(getattr(command, "commands", {}).items()):
        yield from _commands(child, f"{name} {word}")


def _solver(solver):
    outputs = {
        group: {one.name: one.unit for one in getattr(solver, group)}
        for group in ("metrics", "curves", "channels")
    }
    presets = {
        table: {name: {key: _default(value) for key, value in keys.items()} for name, keys in named.items()}
        for table, named in solver.presets.items()
    }
    sampled = [one.name for one in solver.metrics if one.sampled]
    return {"keys": dict(_tables(solver.parameters)), **outputs, "sampled": sampled, "presets": presets}


def _leaves(annotation):
    if get_origin(annotation) is Literal or not get_args(annotation):
        return [annotation]
    return [leaf for part in get_args(annotation) for leaf in _leaves(part)]


def _choices(field):
    literals = [leaf for leaf in _leaves(field.annotation) if get_origin(leaf) is Literal]
    return [choice for literal in literals for choice in get_args(literal)]


def _tables(model, path=""):
    """Each table's keys. A table that needs a `kind` is listed once for each, however many there are."""
    keys, inner = {}, []
    for name, field in model.model_fields.items():
        name = field.alias or name
        tables = [
            one for one in _leaves(field.annotation) if inspect.isclass(one) and issubclass(one, BaseModel)
        ]
        tables = [one for one in tables if one is not api.InputFile]
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        keys[name] = "= {}" if isinstance(default, BaseModel) else _default(default)
        if field.is_required():
            keys[name] = REQUIRED
        if name != "kind" or not field.is_required():
            keys |= {f"{name} choices": _choices(field)} if _choices(field) else {}
        for table in tables:
            kind = table.model_fields.get("kind")
            tags = [f"({tag})" for tag in _choices(kind)] if kind and kind.is_required() else [""]
            inner += [(table, f"{path}.{name}{tag}".lstrip(".")) for tag in tags]
    yield f"[{path}]", keys
    for table, place in inner:
        yield from _tables(table, place)


def _model_with(*keys):
    """The loaded table that has these keys, wherever it is defined and whatever it is called."""
    models = [BaseModel]
    for model in models:
        models += model.__subclasses__()
    own = {model for model in models if model.__module__.startswith("windbook.")}
    (found,) = (model for model in own if set(keys) <= set(model.model_fields))
    return found


def _register_bare_cases(folder, workspace):
    """The defaults that depend on the load, as a case that gives none of them is stored."""
    (folder / "record.csv").write_text("time,Fx\n" + "".join(f"{time},{time % 3}\n" for time in range(20)))
    record = {"kind": "record", "file": str(folder / "record.csv"), "x": "Fx"}
    pod = {"kind": "pod", "speed": 40}
    loads = {
        "frame": [pod, record | {"x": ["Fx"] * 37}, {"kind": "static"}],
        "hysteretic": [
            pod,
            record,
            {"kind": "wind", "speed": 40},
            {"kind": "target", "yield_level": 1, "r_yx": 1},
        ],
        "modal": [
            pod,
            record | {"x": ["Fx"] * 12},
            {"kind": "balance", "file": record["file"], "moment_y": "Fx"},
        ],
        "torsion": [pod, record, {"kind": "four-source", "force": 1, "correlation_x": 0, "correlation_y": 0}],
    }
    filled = {solver: {} for solver in SOLVERS}
    for solver in SOLVERS:
        for load in loads[solver]:
            name = f"{solver}-{load['kind']}"
            tables = {"building": {"preset": "portal"}} if load["kind"] == "static" else BUILDINGS[solver]
            api.register({"name": name, "solver": solver, **tables, "load": load}, workspace=workspace)
            case = api.sql("SELECT case_id FROM cases", campaign=name, workspace=workspace).iloc[0, 0]
            stored = api.show(case, workspace=workspace).parameters
            keys = stored["sampling"] | stored.get("analysis", {}) | stored["load"]
            wanted = ("samples", "duration", "discard", "dt", "method", "period")
            filled[solver][load["kind"]] = {key: keys[key] for key in wanted if key in keys}
    strata = {"load": {"kind": "pod"}, "reliability": STRATA}
    api.register({"name": "strata", "solver": "frame", **BUILDINGS["frame"], **strata}, workspace=workspace)
    return filled


def _views(workspace):
    columns = api.sql(
        """SELECT table_name, list(column_name ORDER BY ordinal_position) FROM information_schema.columns
           WHERE table_schema = 'main' AND table_name NOT LIKE '#%' GROUP BY ALL ORDER BY 1""",
        workspace=workspace,
    )
    return {view: list(names) for view, names in columns.to_numpy() if view not in PRIVATE_VIEWS}


def _listed(command, workspace):
    listing = CliRunner().invoke(build_app(), [command, "--format", "json", "--workspace", str(workspace)])
    assert listing.exit_code == 0, listing.output
    return {
        row["name"]: {
            flag.strip("[]"): "= default" if "[" in flag else REQUIRED for flag in row["options"].split()
        }
        for row in json.loads(listing.stdout)
    }


if __name__ == "__main__":
    target = Path(__file__).with_name(f"surface-{version('windbook')}.json")
    if target.exists():
        raise SystemExit(f"{target.name} exists and is never rewritten; raise the version first")
    with tempfile.TemporaryDirectory() as scratch:
        target.write_text(dumps(collect(Path(scratch))) + "\n", encoding="utf-8")
