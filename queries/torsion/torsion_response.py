"""Mean peak motions against the frequency ratio, by correlation pair."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, grouped_lines, label, new_figure
from windbook.queries.named import Plot
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.torsion._torsion import BUILDING, FREQUENCY_RATIO, PAIR, families, torsion_cases
from windbook.queries.words import Words

MOTIONS = ("peak_x", "peak_y", "peak_theta", "peak_theta_dot", "peak_edge_acc_x", "peak_edge_acc_y")


def draw(snapshot: Snapshot, options: Options) -> Figure:
    cases = torsion_cases(snapshot, options)
    cases = cases.assign(model=cases["model_a_delta"].map({True: "A-Delta", False: "linear"}))
    needs = "torsion cases at several frequency ratios; try `windbook run torsion-study`"
    shown, remark = families(
        snapshot, cases, [FREQUENCY_RATIO, *PAIR, "model_a_delta"], [FREQUENCY_RATIO], needs
    )
    alone, words = len(shown) == 1, Words.of(snapshot, "torsion")
    title = ": ".join(filter(None, ("Mean peak response", shown[0][0] if alone else "")))
    layout, panel = ((3, 2), None) if alone else ((len(shown), len(MOTIONS)), (2.7, 2.1))
    figure, panels = new_figure(*layout, title=title, panel=panel)
    pairs = sorted({pair for _, family in shown for pair in family["pair"]})
    for row, (name, family) in zip(panels.reshape(len(shown), -1), shown, strict=True):
        # A family that lacks a pair or a model gets empty lines for it, so that styles agree across panels.
        blanks = [(pair, model) for pair in pairs for model in ("A-Delta", "linear")]
        family = family.merge(pd.DataFrame(blanks, columns=["pair", "model"]), how="outer")
        for axes, metric in zip(row, MOTIONS, strict=True):
            grouped_lines(axes, family, FREQUENCY_RATIO, metric, by=["pair"], dashed_by=["model"])
            label(axes, "Frequency ratio", textwrap.fill(words.label(metric), 26), "" if alone else name)
            axes.set_ylim(0, 1.08 * family[metric].max() or None)
    add_legend(figure, remark)
    return figure


PLOT = Plot(
    "Displacement, rotation, rotational velocity and acceleration against frequency ratio, by correlation pair",
    draw,
    solvers=("torsion",),
    options=(BUILDING,),
)
