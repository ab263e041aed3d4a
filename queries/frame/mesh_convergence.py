"""Load multipliers against the number of elements."""

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from windbook.queries.drawing.lines import answer_frame
from windbook.queries.drawing.style import GREY, add_legend, label, line_style, new_figure
from windbook.queries.named import Plot
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot

MULTIPLIERS = {"s_e": "First yield", "s_p": "Shakedown", "s_c": "Collapse"}
MAX_PROBLEMS = 4


def draw(snapshot: Snapshot, options: Options) -> Figure:
    table = answer_frame(snapshot, "mesh-convergence")
    problems = [rows for _, rows in table.groupby("problem")]
    title = "How the mesh changes the load multipliers"
    title += f" (first {MAX_PROBLEMS} of {len(problems)} problems)" * (len(problems) > MAX_PROBLEMS)
    problems = problems[:MAX_PROBLEMS]
    figure, panels = new_figure(len(problems), 2, title=title, panel=(4.0, 3.0), sharey="row")
    for (by_count, by_end), rows in zip(panels.reshape(-1, 2), problems, strict=True):
        graded = rows["building_end_length"].fillna(0) > 0
        sides = (
            (
                by_count,
                rows[~graded],
                "elements",
                "Elements in the frame",
                "Equal elements, or the file's mesh",
            ),
            (
                by_end,
                rows[graded],
                "building_end_length",
                "Share of a member in an end element",
                "Graded elements",
            ),
        )
        for axes, own, x, meaning, kind in sides:
            if own.empty:
                axes.remove()
                continue
            own = own.sort_values(x)
            for colour, (name, entry) in enumerate(MULTIPLIERS.items()):
                if own[name].notna().any():
                    axes.plot(own[x], own[name], label=entry, **line_style(colour))
                    axes.axhline(
                        rows[name].min(), color=GREY, linestyle=":", linewidth=0.8, label="Lowest found"
                    )
            axes.set_xscale("log")
            axes.set_xticks(own[x].unique(), [f"{value:g}" for value in own[x].unique()])
            axes.xaxis.set_minor_locator(NullLocator())
            axes.xaxis.set_inverted(axes is by_end)
            axes.tick_params(labelleft=True)
            label(
                axes,
                meaning,
                "Load multiplier",
                f"Problem {own['problem'].iloc[0]}: " * (len(problems) > 1) + kind,
            )
    add_legend(figure)
    return figure


PLOT = Plot(
    "First-yield, shakedown and collapse multipliers as the mesh is refined", draw, solvers=("frame",)
)
