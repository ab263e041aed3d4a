"""How what the API returns shows itself in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from html import escape
from typing import Any

from windbook.tracker.numbers import as_text


class Summary:
    """A base for dataclasses of a few plain values, which then show as a table of one row."""

    def _repr_html_(self) -> str:
        own: Any = self
        names = [one.name for one in fields(own) if one.repr]
        return (
            f"<table>{_row('th', names)}{_row('td', (as_text(getattr(own, name)) for name in names))}</table>"
        )


def groups_html(
    shown: Mapping[str, Sequence[Sequence[str]]], folded: Mapping[str, Sequence[Sequence[str]]]
) -> str:
    """Groups of rows by their titles. Each of `folded` opens on a click."""
    top = "".join(_row("th", [title]) + _rows(rows) for title, rows in shown.items())
    return f"<table>{top}</table>" + "".join(
        f"<details><summary>{escape(title)}</summary><table>{_rows(rows)}</table></details>"
        for title, rows in folded.items()
    )


def _rows(rows: Iterable[Sequence[str]]) -> str:
    return "".join(_row("td", row) for row in rows)


def _row(tag: str, cells: Iterable[str]) -> str:
    return (
        "<tr>"
        + "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells)
        + "</tr>"
    )
