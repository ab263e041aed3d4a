"""What the command line needs of the lower layers, besides the calls: text in, messages and figures out.

Every command imports this, so it loads nothing heavy until it is called.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import DISK_FULL
from windbook.solvers.readers import Channels
from windbook.tracker.progress import Progress
from windbook.tracker.redaction import redact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "DISK_FULL",
    "Channels",
    "Progress",
    "check_figure_name",
    "parse_overrides",
    "redact",
    "save_figure",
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
