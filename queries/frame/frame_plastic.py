"""The plastic deformation left in each element, against its elevation."""

from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, line_style, new_figure
from windbook.queries.frame._frame import stored_curves
from windbook.queries.named import Plot
from windbook.queries.options import CASE, NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot

MEASURES = {"plastic_deformation": "Plastic rotation (rad)", "plastic_extension": "Plastic lengthening (m)"}
NAMED = 3


def draw(snapshot: Snapshot, options: Options) -> Figure:
    from windbook.solvers.frame.structure.assembly import build_frame

    case, curves, title = stored_curves(snapshot, options)
    if "plastic_deformation" not in curves:
        raise NothingToShowError(
            f"{title} has no plastic deformations; they need yielding without collapse, "
            'and analysis.method = "afna" or "strain-driven"'
        )
    elements = build_frame(case.building).mesh.elements
    table = curves[list(MEASURES)].dropna()
    numbers = table.index.to_numpy(int) - 1
    table = table.assign(elevation=elements.points[elements.nodes[numbers], 2].mean(axis=1))
    upright = abs(elements.axes[numbers, 0, 2]) > 0.5
    figure, panels = new_figure(1, 2, title=title, panel=(3.8, 4.2), sharey=True)
    for axes, (name, meaning) in zip(panels, MEASURES.items(), strict=True):
        for colour, (kind, own) in enumerate((("Columns", table[upright]), ("Beams", table[~upright]))):
            if len(own):
                look = line_style(colour) | {"linestyle": "none", "markersize": 3, "alpha": 0.7}
                axes.plot(own[name], own["elevation"], label=kind, **look)
        sizes = table[name].abs()
        largest = ", ".join(f"{number:.0f}" for number in sizes[sizes > 0].nlargest(NAMED).index)
        vertical = "Elevation (m)" if axes is panels[0] else ""
        label(axes, meaning, vertical, f"Largest in elements {largest}" if largest else "None in any element")
        axes.update_datalim([(0, elements.points[:, 2].min()), (0, elements.points[:, 2].max())])
        axes.autoscale_view()
        axes.locator_params(axis="x", nbins=5)
    add_legend(figure)
    return figure


PLOT = Plot(
    "Each yielded element's plastic rotation and lengthening", draw, solvers=("frame",), options=(CASE,)
)
