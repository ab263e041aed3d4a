"""The public names of `windbook.api`, from their annotations and docstrings, in the order of their examples."""

import ast
import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from generators.shared import table
from windbook import api

EXAMPLES = Path(__file__).with_name("api_examples.py")
COMMON = {
    "workspace": "The workspace's folder. Default: as for the commands.",
    "campaign": "Only this campaign, or these. Default: all.",
    "case": "A case's id, or the start of it.",
    "overrides": 'Values for campaign keys, such as {"sampling.samples": 20}.',
    "building": "Keys of the campaign's building table.",
    "sheet": "The sheet of a workbook.",
    "current": "Keep only each campaign's current revision.",
    "superseded": "Use results that a correction has superseded, where there is no newer one.",
    "trust_code": "Let stored code run that came in an archive or from another user.",
    "workers": "How many processes solve. Default: one for each core.",
    "mlflow": "False leaves the mirror for a later `sync`.",
    "progress": "Called with a stage's name, the units done, and their total.",
}


def type_of(annotation: Any) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"ForwardRef\('(.*?)'\)", r"\1", text)
    text = re.sub(r"\b(?:[a-z_]\w*\.)+(?=\w)|[~+]|'(?=[A-Z])|(?<=Like)'", "", text)
    # `typing` caches equal literals, so their order depends on what was imported first.
    text = re.sub(r"(?<=Literal\[)[^]]*", lambda found: ", ".join(sorted(found[0].split(", "))), text)
    return re.sub(r"ndarray\[.*\]", "ndarray", re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text))


def signature(name: str, function: Any) -> str:
    found = inspect.signature(function)
    plain = [one.replace(annotation=one.empty) for one in found.parameters.values() if one.name != "self"]
    text = re.sub(r"<(?:built-in )?function (\w+)[^>]*>", r"\1", str(inspect.Signature(plain)))
    return f"{name}{text.replace('PydanticUndefined', '...')} -> {type_of(found.return_annotation)}"


def meanings(function: Any) -> dict[str, str]:
    """What each argument means: by the docstring's `Args:`, or else as everywhere."""
    section = inspect.getdoc(function).partition("\nArgs:\n")[2]
    own = dict(re.findall(r"^    \**(\w+): (.*(?:\n        .*)*)", section, re.MULTILINE))
    names = inspect.signature(function).parameters
    return {name: " ".join((COMMON | own).get(name, "").split()) for name in names}


def function_blocks(name: str, function: Any) -> Iterator[str]:
    wrapped = textwrap.fill(signature(name, function), 88, subsequent_indent="    ", break_on_hyphens=False)
    yield f"```text\n{wrapped}\n```"
    yield inspect.getdoc(function).partition("\nArgs:\n")[0].strip()
    types = {one.name: type_of(one.annotation) for one in inspect.signature(function).parameters.values()}
    if rows := [[f"`{one}`", f"`{types[one]}`", text] for one, text in meanings(function).items()]:
        yield table(("Argument", "Type", "Meaning"), rows)


def attribute_docstrings(owner: type) -> dict[str, str]:
    body = ast.parse(inspect.getsource(owner)).body[0].body
    return {
        first.target.id: second.value.value
        for first, second in pairwise(body)
        if isinstance(first, ast.AnnAssign) and isinstance(second, ast.Expr)
    }


def members(owner: type) -> Iterator[tuple[str, str | None]]:
    if not issubclass(owner, api.Table):
        described = attribute_docstrings(owner)
        for name, annotation in inspect.get_annotations(owner).items():
            if not isinstance(annotation, dataclasses.InitVar):
                yield f"{name}: {type_of(annotation)}", described.get(name)
    for name, member in vars(owner).items():
        if inspect.isfunction(member):
            yield signature(name, member), member.__doc__
        elif isinstance(member, property):
            yield f"{name}: {type_of(inspect.signature(member.fget).return_annotation)}", member.__doc__


def class_blocks(owner: type) -> Iterator[str]:
    yield inspect.getdoc(owner)
    public = [(name, " ".join((text or "").split())) for name, text in members(owner) if name[0] != "_"]
    if any(text for _, text in public):
        yield table(("Member", "Meaning"), ([f"`{name}`", text] for name, text in public))
    elif public:
        yield "\n".join(["```text", *(name for name, _ in public), "```"])


def examples() -> dict[str, tuple[str, str]]:
    """Each function's section of the page, and its example."""
    parts = re.split(r"^# %% (.+): (\w+)\n", EXAMPLES.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]
    return {name: (title, code.strip()) for title, name, code in zip(*[iter(parts)] * 3, strict=True)}


def blocks() -> Iterator[str]:
    shown, section = examples(), ""
    others = {
        name: ("Classes" if name[0].isupper() else "Other functions", "")
        for name in api.__all__
        if name not in shown
    }
    for name, (title, example) in (shown | others).items():
        if title != section:
            yield f"## {(section := title)}"
        yield f"### {name}"
        value = getattr(api, name)
        yield from class_blocks(value) if inspect.isclass(value) else function_blocks(name, value)
        if example:
            yield f"```py\n{example}\n```"
