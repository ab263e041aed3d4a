"""One fiber's stress against its strain."""

from matplotlib.figure import Figure

from windbook.queries.drawing.style import label, new_figure, outline
from windbook.queries.frame._frame import SECTION_OPTIONS, frame_case, section_trace
from windbook.queries.named import Plot
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError

FIBER = Option("fiber", "Which fiber, from 1; by default the most strained", type=int)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    from windbook.solvers.frame.structure.assembly import build_frame

    if all(law.fibers is None for law in build_frame(frame_case(snapshot, options).building).laws):
        raise NothingToShowError('this figure needs a frame with fibers; set building.section = "fiber"')
    traced, title = section_trace(snapshot, options)
    fibers, strains, stresses = traced.section.fibers, traced.section.strain, traced.section.stress
    if fibers is None or strains is None or stresses is None:
        raise NothingToShowError(
            f"element {traced.section.element} has no fibers; choose another with --element"
        )
    number = 1 + abs(strains).max(axis=0).argmax() if options["fiber"] is None else options["fiber"]
    if not 1 <= number <= len(fibers):
        raise InputError(f"there is no fiber {number}; choose from 1 to {len(fibers)}")
    strain, stress, (y, z, _) = (
        100 * strains[:, number - 1],
        stresses[:, number - 1] / 1e6,
        fibers[number - 1],
    )
    place = f"Fiber {number} of {len(fibers)}, at y = {y:.3g} m" + (
        "" if traced.plane else f", z = {z:.3g} m"
    )
    figure, (loop, by_strain, by_stress) = new_figure(1, 3, title=title, panel=(3.6, 3.0))
    loop.plot(strain, stress, linewidth=0.6)
    label(loop, "Strain (%)", "Stress (MPa)", place)
    for axes, values, name in ((by_strain, strain, "Strain (%)"), (by_stress, stress, "Stress (MPa)")):
        axes.plot(*outline(traced.time, values), linewidth=0.6)
        label(axes, "Time (s)", name)
        axes.margins(x=0)
    return figure


PLOT = Plot(
    "A fiber's stress against its strain", draw, solvers=("frame",), options=(*SECTION_OPTIONS, FIBER)
)
