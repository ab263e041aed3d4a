"""The class of every figure. Importing it loads matplotlib."""

from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter

from windbook.queries.drawing.saving import render_figure
from windbook.queries.drawing.style import R_YX


class PlainFigure(Figure):
    """A figure that never parses a user's text as mathtext, and which shows itself in a notebook."""

    def draw(self, renderer: RendererBase) -> None:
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

    def _repr_png_(self) -> bytes:
        return render_figure(self, "png", dpi=110)
