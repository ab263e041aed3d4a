"""Exceedance curves."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from windbook.queries.drawing.style import add_legend, label, line_style, with_unit
from windbook.queries.named import Plot, Question
from windbook.queries.options import Option, Options
from windbook.queries.reliability._options import CLIMATE, between
from windbook.queries.reliability._panels import blocks, by_campaign
from windbook.queries.reliability._responses import METRIC, Response, responses
from windbook.queries.snapshot.connection import Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

THRESHOLD = Option(
    "threshold",
    "A value to reach; by default 20 that span the samples",
    type=between(-1e300, 1e300),
    repeated=True,
)


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    rows = []
    for response in responses(snapshot, options):
        thresholds = options["threshold"] or response.thresholds(20).tolist()
        for curve in response.curves:
            for threshold, (pf, se, sector) in zip(
                thresholds, response.exceedance(curve, thresholds), strict=True
            ):
                rows.append(
                    {
                        "campaign": response.study.name,
                        "metric": response.metric,
                        "curve": curve.name,
                        "threshold": threshold,
                        "pf": pf,
                        "pf_se": se if pf else None,
                        "sector": response.study.sectors[sector] if pf else None,
                    }
                )
    return rows


QUESTION = Question(
    "The probability that peak and residual responses reach a threshold, overall and given shakedown",
    answer,
    options=(METRIC, THRESHOLD, *CLIMATE),
)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    groups = by_campaign(responses(snapshot, options), lambda response: response.study.name)
    sizes = {name: len(group) for name, group in groups.items()}
    columns = 4 if max(sizes.values()) > 4 else 2
    figure, panels = blocks("Exceedance curves, with one standard error", sizes, columns, panel=(3.1, 2.6))
    for group in groups.values():
        for response in group:
            axes, prefix = next(panels)
            _curves(axes, response)
            quantity = textwrap.fill(
                with_unit(response.meaning, response.unit), 40, max_lines=2, placeholder="…"
            )
            label(axes, quantity, f"Probability in {response.study.period}", prefix.rstrip(": "))
    add_legend(figure)
    return figure


def _curves(axes: Axes, response: Response) -> None:
    thresholds = response.thresholds(150)
    lowest = 1.0
    for number, curve in enumerate(response.curves):
        pf, se, _ = np.array(list(response.exceedance(curve, thresholds))).T
        seen = pf > 0.0
        style = line_style(number, number, markers=False)
        entry = f"{curve.name}, AFNA" if number == 1 and len(response.curves) == 3 else curve.name
        axes.step(thresholds[seen], pf[seen], where="post", label=entry, **style)
        band = thresholds[seen], (pf - se)[seen], (pf + se)[seen]
        axes.fill_between(*band, step="post", color=style["color"], alpha=0.13, linewidth=0)
        lowest = pf[seen].min(initial=lowest)
    axes.set_yscale("log")
    axes.set_ylim(lowest / 3.0, min(axes.get_ylim()[1], 1.5))
    if thresholds[0] > 0.0 and thresholds[-1] > 20.0 * thresholds[0]:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter("")


PLOT = Plot(
    "The probability of reaching each peak and residual response, overall and given shakedown",
    draw,
    options=(METRIC, *CLIMATE),
)
