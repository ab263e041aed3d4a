"""The one way to save a figure, or any other file that a user asks for."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import InputError
from windbook.tracker.store import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Dates are left out, so that the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def render_figure(figure: "Figure", kind: str, dpi: int = 200) -> bytes:
    """The bytes of a figure as "png", "svg" or "pdf"."""
    import matplotlib

    content = io.BytesIO()
    # Journals refuse matplotlib's default Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "windbook"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The figure itself shows the gap.
        figure.savefig(content, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return content.getvalue()


def figure_format(path: str | Path) -> str:
    """The format that a file's ending asks for. Call it before long work, to refuse a bad name early."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"cannot tell the format of the figure {path}; end its name in .png, .svg or .pdf")
    return kind


def save_figure(figure: "Figure", path: str | Path, dpi: int = 200) -> Path:
    """Write a PNG, SVG or PDF file. Raises `InputError` for another ending or an unwritable path."""
    return write_output(path, render_figure(figure, figure_format(path), dpi))


def write_output(path: str | Path, content: bytes) -> Path:
    """Write a file whole or not at all, making its folder. Raises `InputError` if that fails."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give the name of a file")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None
    return path
