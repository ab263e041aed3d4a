"""The class of every figure. Importing it loads matplotlib."""

from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter

from windbook.queries.drawing.saving import render_figure
from windbook.queries.drawing.style import FONT_SIZE, R_YX


class PlainFigure(Figure):
    """A figure that never parses a user's text as mathtext, and which shows itself in a notebook."""

    def draw(self, renderer: RendererBase) -> None:
        self.letter_panels()
        powers = set()
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                ticks = axis.get_ticklabels(which="both")  # Asking for the labels also makes them.
                if isinstance(axis.get_major_formatter(), LogFormatter):
                    powers.update(ticks)
        for text in self.findobj(Text):
            if text not in powers and "$" in text.get_text().replace(R_YX, ""):
                text.set_parse_math(False)
        super().draw(renderer)

    def letter_panels(self) -> None:
        """Write (a), (b) and so on at the panels' upper left corners, once, if there are several."""
        places: dict[object, Axes] = {}
        for axes in self.axes:
            if axes.get_visible() and axes.axison and axes.get_label() != "<colorbar>":
                places.setdefault(axes.get_subplotspec(), axes)  # Twin axes are one panel.
        if len(places) < 2 or any(text.get_gid() == "panel-a" for axes in self.axes for text in axes.texts):
            return
        for number, axes in enumerate(places.values()):
            letter = ascii_lowercase[number % 26] * (1 + number // 26)
            place: dict[str, Any] = {
                "xycoords": "axes fraction",
                "textcoords": "offset points",
                "ha": "right",
                "va": "bottom",
            }
            axes.annotate(
                f"({letter})", (0, 1), (-9, 7), gid=f"panel-{letter}", size=FONT_SIZE, weight="bold", **place
            )

    def _repr_png_(self) -> bytes:
        return render_figure(self, "png", dpi=110)
