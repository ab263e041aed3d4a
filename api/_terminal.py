"""What the command line needs of the lower layers, besides the calls: text in, messages and figures out.

Every command imports this, so it loads nothing heavy until it is called.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.queries.tables.records import Records, plain, write_csv, write_json
from windbook.queries.tables.saving import save_tables, table_format
from windbook.solvers.base.errors import DISK_FULL
from windbook.solvers.readers import Channels
from windbook.tracker.numbers import as_text, is_number, pretty_unit, with_error
from windbook.tracker.progress import Progress
from windbook.tracker.redaction import redact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "DISK_FULL",
    "Channels",
    "Progress",
    "Records",
    "as_text",
    "check_figure_name",
    "is_number",
    "parse_overrides",
    "plain",
    "pretty_unit",
    "redact",
    "save_figure",
    "save_tables",
    "table_format",
    "with_error",
    "write_csv",
    "write_json",
]


def parse_overrides(texts: Iterable[str] | None) -> dict[str, Any]:
    """The keys and values of `--set KEY=VALUE`."""
    from windbook.tracker.campaign.file import parse_override

    return dict(map(parse_override, texts or ()))


def check_figure_name(path: Path | None) -> None:
    """Refuses a name of unknown format, before the work that the figure would show."""
    if path:
        from windbook.queries.drawing.saving import figure_format

        figure_format(path)


def save_figure(figure: "Figure", path: Path) -> Path:
    from windbook.queries.drawing import saving

    return saving.save_figure(figure, path)
