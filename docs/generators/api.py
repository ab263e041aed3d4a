"""The public names of `windbook.api`."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from typing import Any

from generators.shared import table
from windbook import api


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


def blocks() -> Iterator[str]:
    for name in sorted(api.__all__, key=lambda name: (name[0].isupper(), name)):
        value = getattr(api, name)
        yield f"## {name}\n\n```text\n{signature(name, value)}\n```\n\n{inspect.getdoc(value)}"
        if members := list(member_rows(value)):
            yield table(("Member", "Meaning"), members)
