"""The descriptions of runs and experiments, as paragraphs of Markdown."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from windbook.tracker.mirror.outline import Outline
from windbook.tracker.numbers import is_number, pretty_unit, with_error

MAX_LEGEND = 8000
MAX_CAUSE = 1000
_ESCAPES = str.maketrans({"<": "&lt;", "\n": " ", **{letter: f"\\{letter}" for letter in "\\*`|"}})


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return text.translate(_ESCAPES).replace("](", "]\\(")


@lru_cache(maxsize=256)
def _unit(unit: str) -> str:
    return f" {_plain(pretty_unit(unit))}" if unit else ""


def describe_case(
    outline: Outline,
    varied: Mapping[str, Any],
    results: Mapping[str, Any],
    error: str | None,
    notices: Sequence[str],
    superseded: bool,
) -> list[str]:
    columns, lines, settings = outline.columns, [], []
    for name, value in varied.items():
        if value is not None:
            unit = _unit(columns[name].unit) if name in columns and is_number(value) else ""
            shown = (
                f"{value:.6g}"
                if isinstance(value, float)
                else value
                if isinstance(value, str)
                else json.dumps(value)
            )
            settings.append(f"{_plain(name)} = {_plain(shown[:100])}{unit}")
    for name in outline.headline:
        if (value := results.get(name)) is not None:
            column = columns[name]
            shown = (
                with_error(value, results.get(f"{name}_se"))
                if isinstance(value, float)
                else json.dumps(value)
            )
            meaning = f": {_plain(column.meaning)}" if column.meaning not in ("", name) else ""
            lines.append(f"- {name} = **{shown}{_unit(column.unit)}**{meaning}")
    return [
        "**Superseded:** a later release corrects this result." * superseded,
        f"**Failed:** {_plain(error[:MAX_CAUSE])}" if error else "",
        *(f"**Notice:** {_plain(text)}" for text in notices),
        "\n".join(lines),
        ", ".join(settings),
    ]


def describe_campaign(outline: Outline) -> list[str]:
    """The campaign's own description, and a legend that begins with the columns of the first page."""
    columns = outline.columns
    metrics = [name for name, column in columns.items() if column.role == "metric"]
    listed = [
        columns[name] for name in dict.fromkeys(outline.swept + outline.headline + metrics) if name in columns
    ]
    rows, room = ["| Name | Unit | Meaning |", "|---|---|---|"], MAX_LEGEND
    for column in listed + outline.curves:
        row = f"| {column.name} |{_unit(column.unit)} | {'Curve: ' * (column.role == 'curve')}{_plain(column.meaning)} |"
        if (room := room - len(row)) > 0:
            rows.append(row)
    has_errors = any(column.role == "error" for column in columns.values())
    return [
        outline.description or f"Results of the solver {outline.solver}, mirrored by windbook.",
        "\n".join(rows),
        "A metric that ends in _se is the standard error of the one before it." * has_errors,
    ]


def describe_summary(campaign: str, counts: Mapping[str, int]) -> list[str]:
    return [
        f"{_plain(campaign)} has {counts['cases']:,} cases: {counts['done']:,} done and {counts['failed']:,} failed. "
        f"{counts['mirrored']:,} have a run here. Its file, its revisions and its figures are under Artifacts."
    ]
